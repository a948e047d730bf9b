"""Failures, spares and cost over a horizon."""

import numbers
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from wearout.analyses.decisions import decision_of
from wearout.analyses.forecast.budget.budget import budget
from wearout.analyses.forecast.diagnostics import Code
from wearout.analyses.forecast.failure_count.count import FailureCount, count_failures
from wearout.analyses.forecast.kept import count_kept, only_repairs
from wearout.analyses.forecast.next_failure import assumptions, next_failure, next_failure_kept
from wearout.analyses.forecast.spares import Demand
from wearout.analyses.upkeep import NEEDS_COUNT, given_limit, in_first_run, logged_interval, service_interval
from wearout.api.arguments import whole_number
from wearout.api.sources import Overrides, Source, fits_of, load
from wearout.errors import InputError, ParameterError
from wearout.inputs import ScenarioFile
from wearout.inputs.horizon import read_horizon
from wearout.outputs.forecast.diagnostic_text import worded
from wearout.outputs.forecast.result import Forecast, Outlook, PolicyBudget, Shared
from wearout.outputs.machines import log_of, services_note
from wearout.outputs.solution.result import Solution
from wearout.policies.scenario import Scenario
from wearout.policies.stopping import Rule
from wearout.processes import Process
from wearout.processes.heterogeneous import Heterogeneous
from wearout.solvers import optimise
from wearout.solvers.optimum import INFEASIBLE

if TYPE_CHECKING:
    from wearout.analyses.forecast.believed import Believed

PERIODS = 10


def forecast(
    scenario: Source,
    horizon: float | str,
    *,
    tolerance: float | None = None,
    service_level: float = 0.95,
    units: int = 1,
    mission: float | None = None,
    with_policy: bool = False,
    periods: int | None = None,
    seed: int = 0,
    overrides: Overrides = None,
    in_service: bool = False,
    assets: Any = None,
) -> Any:
    """The failures to expect if no replacement is planned, and the spares that they need.

    Parameters
    ----------
    scenario : path, mapping or Scenario
        A scenario file, a mapping with its keys, or a Scenario.
    horizon : float or str
        The running time to look ahead, with the downtime for the budget. Or a calendar time such as "1 year", in
        which each machine runs its yearly use.
    tolerance : float, optional
        The widest that the bounds should lie apart, in failures.
    service_level : float, default 0.95
        The probability with which the spares must suffice.
    units : int, default 1
        How many like units share the spares.
    mission : float, optional
        A running time to get through without a failure.
    with_policy : bool, default False
        Add the budget under the scenario's policy. The spares are then those under the policy.
    periods : int, optional
        Into how many equal parts the budget cuts the horizon.
    seed : int, default 0
        The same seed gives the same result.
    overrides : mapping, optional
        Values to change in the scenario, by dotted path, as in `{"costs.replacement": 4000}`.
    in_service : bool, default False
        Forecast each machine of the log from the end of its record, and the fleet.
    assets : path or DataFrame, optional
        An asset table, whose machines are then those in service.

    Returns
    -------
    Forecast or FleetForecast
        The second is for the machines in service. The first has a budget unasked where the count has no mean.

    Raises
    ------
    InputError
        For bad input, with the place, the cause and the remedy.

    Examples
    --------
    >>> import wearout
    >>> runs = {"process": "geometric", "ratio": 1.05, "distribution": {"family": "weibull", "shape": 2, "mean": 100}}
    >>> scenario = {"uptime": runs, "costs": {"replacement": 5000, "repair": 800}}
    >>> wearout.forecast(scenario, horizon=500, with_policy=True).spares
    8
    """
    if not isinstance(with_policy, bool):
        raise InputError(f"with_policy: must be True or False, not {with_policy!r}; the policy is the scenario's")
    ahead, units = read_horizon(horizon), whole_number("units", units, 1, 10**6)
    level = _within("service_level", service_level, 1e-6, 0.999999, "above 0 and at most 0.999999, as 0.95")
    if tolerance is not None:
        tolerance = _within("tolerance", tolerance, 1e-100, 1e100, "a number of failures above 0, such as 0.001")
    if mission is not None:
        mission = _within("mission", mission, 0, 1e100, "a running time of 0 or more, in the scenario's unit")
    parts, seed = (
        whole_number("periods", PERIODS if periods is None else periods, 1, 1000),
        whole_number("seed", seed, 0, 2**64),
    )
    if in_service or assets is not None:
        from wearout.api.fleet_forecast import forecast_in_service

        others = {
            "with_policy": with_policy,
            "units": units != 1,
            "periods": periods,
            "mission": mission,
            "tolerance": tolerance,
        }
        if name := next((name for name, given in others.items() if given), None):
            raise InputError(
                f"{name}: does not apply to the machines in service; leave it out. For replacements, use plan"
            )
        return forecast_in_service(scenario, assets, ahead, level, seed, overrides)
    source = load(scenario, overrides)
    source.require_one_model("forecast")
    request = Outlook(ahead.of_one(source), level, units, with_policy)
    model, fits = source.scenario, fits_of(source)
    _check_countable(model)
    done = int(model.failures_so_far or 0)
    if done and source.never_repaired:  # A count needs no prices, but it does need to know what a repair did.
        source.require_complete()
    runs, start = _from_its_age(model)
    interval = np.asarray(service_interval(model, log_of(fits), advised=False)).item()
    upkeep = Rule(n=float(given_limit(model)), interval=interval)
    under_way = in_first_run(model) and start is None and not model.never_fails
    if believed := _believed(source, upkeep, seed):
        upkeep, interval = believed.upkeep, float(believed.upkeep.interval)
    weighed = believed is not None and not believed.evidence.named
    from_age = start is not None or under_way or weighed
    if model.age_so_far and model.failures_so_far is None and not model.never_fails:
        if 1 < upkeep.n < np.inf:
            raise InputError(f"failures_so_far: {NEEDS_COUNT}")
        if not from_age and not all(kind.identical for _, kind in runs.kinds):
            raise InputError("failures_so_far: is missing, and in this model a unit's future depends on it; add it")
    together = None
    try:
        central = None if weighed else _count(model, runs, upkeep, request.horizon, tolerance, seed, start)
        count = believed.count(request.horizon, central) if believed else central
        if believed and count and request.units > 1:
            together = believed.of_units(request.horizon, request.units, count.expected[-1])
    except ParameterError as error:
        if not with_policy or error.key != "horizon":
            raise
        count = _uncounted(request.horizon)
    assert count is not None
    plan, notes = None, []
    if with_policy or count.finite is not True or model.never_fails:
        try:
            source.require_complete()
            source.require_service_price()
            plan = _plan(Solution.of(model, optimise(model), fits), request.horizon, parts, seed)
        except InputError as error:
            if with_policy:
                raise
            notes.append(f"There is no forecast under the scenario's policy. {error}.")
    elif periods is not None:
        notes.append("The periods are not used: they divide the budget, which --with-policy adds.")
    if model.age_so_far and not from_age and not model.never_fails:
        notes.append(
            "The count starts with a fresh run, and does not use age_so_far, as the time of the last failure is not "
            "known. If the unit has had none, add failures_so_far: 0."
        )
    if interval < np.inf:
        notes.append(services_note(model, fits, interval))
    if interval < np.inf or under_way:
        coming = next_failure_kept(believed.serviced(model) if believed else model, interval, mission, seed)
    else:
        coming = next_failure(runs, done, mission, start)
    if believed and interval == np.inf:
        coming = believed.next_failure(coming)
    if weighed and tolerance is not None:
        notes.append("The tolerance is not used: a log leaves far more doubt than the arithmetic does.")
    assumes = " ".join(worded(assumptions(runs))) if done and start is None else ""
    shared = Shared(together, _under_policy(believed, plan, request), not weighed) if believed else None
    coming = replace(coming, assumes=assumes)
    return Forecast(model, fits, request, count, coming, plan, notes, from_age, upkeep, shared)


def budget_forecast(solution: Solution, horizon: float) -> Forecast:
    """Only the budget under this rule, without the count of a unit that is never replaced, which is slow."""
    model, request = solution.scenario, Outlook(horizon=horizon, service_level=0.95, units=1, with_policy=True)
    _check_countable(model)
    coming = next_failure(model.uptime, 0, None, None)
    plan, interval = _plan(solution, horizon, PERIODS, 0), _beside_the_rule(solution)
    notes = [services_note(model, solution.fits, interval)] if interval < np.inf else []
    return Forecast(
        model, solution.fits, request, _uncounted(horizon), coming, plan, notes, _upkeep=Rule(interval=interval)
    )


def _count(
    model: Scenario, runs: Process, upkeep: Rule, horizon: float, tolerance: float | None, seed: int, start: Any
) -> FailureCount:
    """With the model taken as true."""
    if model.never_fails or only_repairs(model, upkeep):
        done = int(model.failures_so_far or 0)
        return count_failures(runs, horizon, done, tolerance=tolerance, seed=seed, virtual_age=start)
    return count_kept(model, upkeep, horizon, seed, tolerance)


def _believed(source: ScenarioFile, upkeep: Rule, seed: int) -> "Believed | None":
    if "uptime" not in source.fits:
        return None
    from wearout.analyses.forecast.believed import Believed  # They bring in the fitting code.
    from wearout.analyses.machines.draws import Evidence

    evidence = Evidence.of(source.fits["uptime"].selection)
    return Believed.of(source.scenario, upkeep, evidence, seed) if evidence else None


def _under_policy(believed: "Believed", plan: PolicyBudget | None, request: Outlook) -> Demand | None:
    if not plan or not (demand := plan.demand(request.units)):
        return None
    return believed.widened(demand, min(request.horizon, plan.solution.cycle_length or np.inf))


def _from_its_age(scenario: Scenario) -> tuple[Process, float | None]:
    """The unit's own runs and its virtual age, where its age tells that."""
    if scenario.age_so_far is None or any(runs.independent for _, runs in scenario.uptime.kinds):
        return scenario.uptime, None
    from wearout.analyses.machines.state import of_figures  # It brings in the fitting code.

    with suppress(ParameterError), np.errstate(all="ignore"):
        unit = of_figures(scenario, np.zeros(1, int), np.inf)
        runs = scenario.uptime
        if isinstance(runs, Heterogeneous) and unit.runs is not runs:  # The frailty that its failures leave open.
            spread = runs.frailty / (1 + runs.frailty * unit.state.failures[0])
            runs = Heterogeneous(process=unit.runs.take(0), frailty=spread)
        return runs, float((unit.state.virtual + unit.state.run)[0])
    return scenario.uptime, None


def _uncounted(horizon: float) -> FailureCount:
    """Replacements can keep a budget within reach where the count without them is not."""
    notes = ((Code.UNCOUNTED,),)
    blank, bounds = np.full(2, np.nan), (np.zeros(2), np.full(2, np.inf))
    method: Any = "none"
    return FailureCount(np.array([0, horizon]), blank, *bounds, blank[None], method, False, None, diagnostics=notes)


def _plan(solution: Solution, horizon: float, periods: int, seed: int) -> PolicyBudget:
    model = solution.scenario
    if solution.outcome == INFEASIBLE:
        raise InputError(
            "constraints.min_availability: no policy meets it, so there is none to budget for. "
            "Lower it (wearout solve shows what is within reach), or give the policy its numbers"
        )
    found = budget(
        model, decision_of(model.policy, solution._optimum), horizon, periods, seed, _beside_the_rule(solution)
    )
    return PolicyBudget(solution, found)


def _beside_the_rule(solution: Solution) -> float:
    """The interval of the log's services, which go on unless the policy has a say in them."""
    model = solution.scenario
    return np.inf if model.policy.has_services else logged_interval(model, log_of(solution.fits))


def _within(name: str, value: Any, low: float, high: float, expected: str) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or value < low or not value <= high:
        raise InputError(f"{name}: must be {expected}, not {value!r}")
    return float(value)


def _check_countable(scenario: Scenario) -> None:
    if scenario.batch_shape:
        raise InputError("scenario: it holds arrays; forecast one of its scenarios at a time")
    for _, runs in scenario.uptime.kinds:
        if not runs.has_distribution:
            raise InputError(
                f"uptime: the process {runs.name} gives only the mean gaps, so failures by a date cannot be counted; "
                "floor_geometric levels off in the same way and can be forecast"
            )
