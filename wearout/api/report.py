"""One HTML file for the people who decide."""

import math
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from wearout.api.compare import compare
from wearout.api.fleet import fleet
from wearout.api.forecast import budget_forecast
from wearout.api.history import history_of
from wearout.api.plan import plan as plan_of
from wearout.api.plan import sets_availability
from wearout.api.sampling import Variants, affordable
from wearout.api.sensitivity import sensitivity_of
from wearout.api.solve import solution_of
from wearout.api.sources import Overrides, Source, load
from wearout.errors import InputError
from wearout.inputs.horizon import read_horizon
from wearout.outputs.files import check_target, write_file
from wearout.outputs.input_names import input_name
from wearout.outputs.report import sections
from wearout.outputs.report.page import page
from wearout.outputs.report.parts import Section, WhatIf
from wearout.outputs.report.source import scenario_text
from wearout.outputs.rule_text import brief_rule
from wearout.outputs.sensitivity.result import Sensitivity
from wearout.outputs.solution.answer import advised, cost_row
from wearout.outputs.solution.result import Solution
from wearout.outputs.wording import number, sentence
from wearout.parameters import floats
from wearout.progress import Progress
from wearout.solvers.batches import INVALID, optimise_rows
from wearout.solvers.optimum import INFEASIBLE
from wearout.solvers.work import Work

_SUFFIXES = (".html", ".htm")


def report(
    scenario: Source,
    path: str | os.PathLike[str],
    *,
    assets: Any = None,
    horizon: float | str | None = None,
    overrides: Overrides = None,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Progress = iter,
) -> Path:
    """Write the decision, and all that supports it, as one HTML file that needs no network.

    Parameters
    ----------
    scenario : path, mapping or Scenario
        A scenario file, a mapping with its keys, or a Scenario.
    path : path
        The file to write.
    assets : path or DataFrame, optional
        Adds a fleet plan, as for `fleet`; or as for `plan`, if the scenario has that block.
    horizon : float or str, optional
        The budget's, in the scenario's unit or such as "5 years". The default is about two cycles.
    overrides : mapping, optional
        Values to change in the scenario, by dotted path, as in `{"costs.replacement": 4000}`.
    jobs : int, default 1
        How many cores to spread the work over. It does not change the result.
    scheduler : str, optional
        The address of a Dask cluster to spread the work over.
    progress : callable, optional
        Wraps the list of things to do, as `tqdm` does.

    Returns
    -------
    pathlib.Path
        The file that was written.

    Raises
    ------
    InputError
        For bad input, with the place, the cause and the remedy.

    Examples
    --------
    >>> import wearout
    >>> runs = {"process": "geometric", "ratio": 1.05, "distribution": {"family": "weibull", "shape": 2, "mean": 100}}
    >>> scenario = {"uptime": runs, "costs": {"replacement": 5000, "repair": 800}}
    >>> wearout.report(scenario, "report.html").name
    'report.html'
    """
    ahead = None if horizon is None else read_horizon(horizon)
    target, source, work = Path(os.path.expanduser(path)), load(scenario, overrides), Work(jobs, scheduler, progress)
    table = Path(assets) if isinstance(assets, str | os.PathLike) else None
    inputs = [file for file in (source.path, table, *source.logs) if file]
    check_target(target, _SUFFIXES, inputs)
    if source.scenario.batch_shape:
        raise InputError("scenario: it holds arrays; report on one of its scenarios")
    length = ahead.of_one(source) if ahead else None
    planned = source.scenario.plan and not sets_availability(source.scenario)
    of_assets = None if assets is None else (plan_of if planned else fleet)(scenario, assets, overrides=overrides)
    inputs += of_assets._inputs if of_assets else []
    check_target(target, inputs=inputs)

    given = solution_of(source, work)
    solution = advised(given)
    schedule = of_assets if planned and of_assets else given._schedule or (plan_of(source) if planned else None)
    searched = given if source.scenario.policy.searched else given._advice.best if given._advice else None
    doubts = _attempt(lambda: sensitivity_of(source, work, with_zeros=False, solution=searched))
    comparison = _attempt(lambda: compare(source, progress=progress))
    wanted = length or not schedule  # A plan has its own budget.
    budget = wanted and _attempt(lambda: budget_forecast(solution, float(length or _two_cycles(solution))))
    rule = solution._answer
    parts = [
        sections.attempted(sections.plan, schedule),
        sections.UNPLANNED if source.scenario.plan and not planned else None,
        sections.attempted(sections.history, history_of(source.fits["uptime"].log, source.scenario.money_unit))
        if "uptime" in source.fits
        else None,
        sections.attempted(sections.of_result, "The fleet's rules", None if planned else of_assets, False),
        of_assets and Section("The rule for a typical machine", f"{rule.decision} {rule.rule}", rows=rule.rows),
        sections.attempted(sections.cost_curve, solution),
        sections.attempted(sections.policies, comparison),
        sections.attempted(sections.of_result, "What drives the answer", doubts, False),
        sections.attempted(sections.of_result, "What to budget for", budget or None),
        *(sections.data(key, fit, source.scenario.time_unit) for key, fit in solution.fits.items()),
        sections.attempted(sections.backtest, solution.fits.get("uptime")),
        sections.basis(solution),
    ]
    first = of_assets or given
    html = page(
        source.scenario.name,
        first._answer,
        [part for part in parts if part],
        doubts and _what_if(doubts, work),
        first._rest(),
        scenario_text(source.values, source.scenario),
        inputs,
    )
    write_file(target, html.encode(errors="replace"), inputs)
    return target


def _attempt(verb: Callable[[], Any]) -> Any:
    """The result, or None if this scenario has none. The error is for whoever runs that verb, not for the reader."""
    try:
        return verb()
    except InputError:
        return None


def _two_cycles(solution: Solution) -> float:
    length = solution.cycle_length
    usual = 1 if solution.scenario.never_fails else solution.scenario.uptime.mean(1)
    length = 2 * length if length and math.isfinite(length) else floats(10 * usual)
    return float(f"{length:.1g}")


def _what_if(doubts: Sensitivity, work: Work) -> WhatIf | None:
    solution = doubts.solution
    scenario = solution.scenario
    inputs = [effect.input for effect in doubts._shown if effect.input.value != effect.input.origin][:2]
    if len(inputs) < 2:
        return None
    shares = np.linspace(-0.5, 0.5, {1024: 11, 64: 5, 16: 3}[affordable(scenario)])
    # Round values, which a reader can type into the scenario to check.
    axes = [
        [float(f"{one.origin + float(f'{value - one.origin:.3g}'):.12g}") for value in one.moved(*shares)]
        for one in inputs
    ]
    for one, axis in zip(inputs, axes, strict=True):
        axis[len(shares) // 2] = one.value
    grid = (values.ravel() for values in np.meshgrid(*axes, indexing="ij"))
    found = optimise_rows(
        Variants(scenario, {}),
        {one.path: values for one, values in zip(inputs, grid, strict=True)},
        work,
    )

    def cell(row: int) -> tuple[str, str]:
        if found.outcome[row] in (INVALID, INFEASIBLE):
            return "No rule meets the constraints." if found.outcome[row] == INFEASIBLE else "No answer.", ""
        one = Solution.of(scenario, found[np.array([row])], solution.fits)
        return sentence(brief_rule(one)), ": ".join(cost_row(one))

    cells = [[cell(row * len(shares) + column) for column in range(len(shares))] for row in range(len(shares))]
    return WhatIf(
        [one.path for one in inputs],
        [sentence(input_name(scenario, one.path))[:-1] for one in inputs],
        [[number(value) for value in axis] for axis in axes],
        [len(shares) // 2] * 2,
        cells,
    )
