"""The best replacement policy, or the cost of a given one."""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from wearout.analyses.switch import Contest
from wearout.api.advice import ScenarioAdvice
from wearout.api.sources import Overrides, Source, fits_of, hedged, load
from wearout.errors import InputError
from wearout.inputs import ScenarioFile
from wearout.outputs.solution.result import Solution
from wearout.solvers import optimise
from wearout.solvers.work import Work

if TYPE_CHECKING:
    from wearout.analyses.in_service import InService
    from wearout.inputs.scenario.log_fit import LogFit
    from wearout.outputs.plan.result import ReplacementPlan


def solve(scenario: Source, *, overrides: Overrides = None, jobs: int = 1, scheduler: str | None = None) -> Solution:
    """Find when to replace, what that costs, and how sure the answer is.

    Parameters
    ----------
    scenario : path, mapping or Scenario
        A scenario file, a mapping with its keys, or a Scenario.
    overrides : mapping, optional
        Values to change in the scenario, by dotted path, as in `{"costs.replacement": 4000}`.
    jobs : int, default 1
        How many cores to spread a log's classes and its interval over. It does not change the result.
    scheduler : str, optional
        The address of a Dask cluster to spread the work over.

    Returns
    -------
    Solution
        A Scenario that holds arrays gives a Solution of arrays of the same shape.

    Raises
    ------
    InputError
        For bad input, with the place, the cause and the remedy.

    Examples
    --------
    >>> import wearout
    >>> runs = {"process": "geometric", "ratio": 1.05, "distribution": {"family": "weibull", "shape": 2, "mean": 100}}
    >>> scenario = {"uptime": runs, "costs": {"replacement": 5000, "repair": 800}}
    >>> wearout.solve(scenario).parameters
    {'n': 13}
    """
    work = Work(jobs, scheduler)
    return solution_of(load(scenario, overrides), work)


def solution_of(source: ScenarioFile, work: Work | None = None) -> Solution:
    source.require_complete()
    source.require_service_price()
    if not source.scenario.new_model:
        return _with_log(Solution.of(source.scenario, optimise(source.scenario), fits_of(source)), source, work)
    if source.scenario.batch_shape:
        raise InputError("new_model: cannot be weighed in a scenario that holds arrays; give the arrays to sweep")
    contest = Contest.of(source.scenario)
    old = _with_log(Solution.of(contest.old.scenario, contest.old.optimum, fits_of(source)), source, work)
    if not contest.better[0]:
        return replace(old, _contest=contest)
    new = Solution.of(contest.new.scenario, contest.new.optimum, old.fits)
    replaced = partial(_old_units, source, contest, old)
    new = with_advice(new, replace(source, scenario=contest.new.scenario))
    return replace(new, _contest=contest, _replaced=replaced, _classes=old._classes, _plans=old._plans)


def _old_units(source: ScenarioFile, contest: Contest, old: Solution) -> Solution:
    """Their rule and the advice for the one in service, with the new model to follow them."""
    found = contest.defender or contest.old
    solution = Solution.of(found.scenario, found.optimum, old.fits)
    return replace(solution, _plans=old._plans, _unit=partial(_old_unit, source, contest))


def _old_unit(source: ScenarioFile, contest: Contest, solution: Solution) -> "InService":
    if "uptime" not in source.fits:
        return contest.old_unit()
    from wearout.api.unit import unit_of_log  # It brings in the planning code.

    return unit_of_log(source, solution, contest.old_unit)


def _with_log(solution: Solution, source: ScenarioFile, work: Work | None) -> Solution:
    if solution.is_batch:
        return solution
    solution = with_advice(solution, source, work)
    if not source.fits:
        return solution
    from wearout.api.doubts import LogDoubts

    work = (work or Work()).doing("Solving the classes")
    return replace(
        solution,
        _doubts=LogDoubts(replace(source, scenario=solution.scenario), solution._optimum, work),
        _classes=partial(_of_classes, source, work),
        _plans=partial(_plan_of_log, source, solution.cycle_length),
    )


def with_advice(solution: Solution, source: ScenarioFile, work: Work | None = None) -> Solution:
    """With what its short answer needs, and the advice for the unit in service from the log, if there is one."""
    advice = ScenarioAdvice(replace(source, scenario=solution.scenario), solution, partial(solution_of, work=work))
    return replace(solution, _advice=advice, _unit=partial(_unit_of_log, source) if "uptime" in source.fits else None)


def _unit_of_log(source: ScenarioFile, solution: Solution) -> "InService":
    from wearout.api.unit import unit_of_log  # It brings in the planning code.

    return unit_of_log(replace(source, scenario=solution.scenario), solution)


def _plan_of_log(source: ScenarioFile, life: float | None, budgeted: bool) -> "ReplacementPlan | None":
    from wearout.api.plan import plan_of_log  # It brings in the planning code.

    return plan_of_log(source, life, budgeted)


def _of_classes(source: ScenarioFile, work: Work) -> dict[str, Solution | str]:
    """For the option `by`: each class's own answer, or why it has none."""
    fits = source.fits["uptime"].classes(work) if "uptime" in source.fits else {}
    return dict(zip(fits, work.map(partial(_of_class, source), list(fits.values())), strict=True))


def _of_class(source: ScenarioFile, fit: "LogFit | str") -> Solution | str:
    if isinstance(fit, str):
        return fit
    if source.asset and source.asset not in fit.history.names:
        source = source.without_unit()
    try:
        solution = solution_of(hedged(source.with_runs(fit)))
        solution._spread, solution.warnings  # noqa: B018  The long part, which is for the worker to do.
    except InputError as error:
        return str(error)
    return solution
