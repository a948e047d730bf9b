"""A policy for each asset of a fleet, under limits that they share."""

import time
from collections.abc import Callable
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from wearout.analyses.fleet.easing import eased_limits
from wearout.analyses.fleet.fleet import Fleet
from wearout.analyses.fleet.programme import Settings, check_solver
from wearout.api.sources import Overrides, Source, fits_of, load
from wearout.errors import InputError
from wearout.inputs import ScenarioFile
from wearout.inputs.assets import Reload, read_assets, solved_group
from wearout.outputs.fleet.result import FleetPlan, described_model


def fleet(
    scenario: Source,
    assets: Any = None,
    *,
    overrides: Overrides = None,
    solver: str = "highs",
    time_limit: float = 60,
    constrain: Callable[[Any], object] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> FleetPlan:
    """Choose one policy for each asset so that the total cost rate is least, within the scenario's `fleet` limits.

    Parameters
    ----------
    scenario : path, mapping or Scenario
        A scenario file, a mapping with its keys, or a Scenario.
    assets : path or DataFrame, optional
        One row for each asset, with its own values. By default, the machines of the log.
    overrides : mapping, optional
        Values to change in the scenario, by dotted path, as in `{"costs.replacement": 4000}`.
    solver : str, default "highs"
        The integer solver, by its name in Pyomo.
    time_limit : float, default 60
        The longest that the search may take, in seconds.
    constrain : callable, optional
        Is called with each Pyomo model before it is solved, and may add constraints to it.
    sheet : str, optional
        The worksheet of a workbook.
    encoding : str, optional
        The encoding of a text file, if it is not detected.
    decimal : str, optional
        The decimal mark, if it is not detected.

    Returns
    -------
    FleetPlan
        A policy for each asset, and what the shared limits cost.

    Raises
    ------
    InputError
        For bad input, with the place, the cause and the remedy.

    Examples
    --------
    >>> import wearout
    >>> runs = {"process": "geometric", "ratio": 1.05, "distribution": {"family": "weibull", "shape": 2, "mean": 100}}
    >>> scenario = {"uptime": runs, "costs": {"replacement": 5000, "repair": 800}}
    >>> import pandas as pd
    >>> assets = pd.DataFrame({"asset": ["north", "south"], "costs.repair": [400, 800]})
    >>> [row["parameters"]["n"] for row in wearout.fleet(scenario, assets).assets]
    [18, 13]
    """
    base, reload = opened(scenario, overrides, solver, time_limit, decimal)
    base.require_one_model("fleet")
    base.require_service_price()
    if assets is None:
        problem, sources, path, warnings = _of_the_log(base, reload)
    else:
        reading = {"sheet": sheet, "encoding": encoding, "decimal": decimal}
        problem, sources, table, warnings = read_assets(assets, base, reload, **reading)
        path = table.path
        for source in sources:
            source.require_one_model("fleet")
    hook = constrain and (lambda programme: constrain(described_model(problem, programme)))
    settings = Settings(solver, float(time_limit), hook)
    deadline = time.monotonic() + settings.time_limit
    plan = problem.plan(settings)
    rest = replace(settings, time_limit=deadline - time.monotonic())
    nearest = problem.nearest_limits(settings) if plan.chosen is None and not plan.timed_out else {}
    # The user's function is called now, while it still means what it meant. Otherwise this can wait until it is read.
    eased = eased_limits(problem, plan, rest) if constrain else rest
    logs = [log for source in (base, *sources) for log in source.logs]  # An asset may have a log of its own.
    inputs = list(filter(None, (path, *logs)))
    shared = fits_of(base)
    fits = [shared if source is base else fits_of(source) for source in sources]
    return FleetPlan(base.scenario, problem, plan, nearest, eased, fits, warnings, inputs)


def opened(
    scenario: Source, overrides: Overrides, solver: str = "highs", time_limit: float = 60, decimal: str | None = None
) -> tuple[ScenarioFile, Reload]:
    """For the verbs that take assets: the scenario, and what reads it again with a row's cells."""
    if isinstance(time_limit, bool) or not isinstance(time_limit, Real) or not 0 < float(time_limit) < 1e9:
        raise InputError(f"time_limit: must be a number of seconds above 0, not {time_limit!r}")
    if decimal not in (None, ".", ","):
        raise InputError(f"decimal: must be '.' or ',', not {decimal!r}")
    if solver != "highs":
        check_solver(str(solver))
    base = load(scenario, overrides)
    if base.scenario.batch_shape:
        raise InputError("scenario: it holds arrays; give the values that differ in the asset table")
    return base, lambda cells: load(scenario, {**(overrides or {}), **cells}, base)


def _of_the_log(base: ScenarioFile, reload: Reload) -> tuple[Fleet, list[ScenarioFile], None, list[str]]:
    """Each machine with its own rate, age and count."""
    if "uptime" not in base.fits:
        raise InputError("assets: give an asset table, or name a log in the scenario (uptime: {data: ...})")
    from wearout.inputs.in_service import read_in_service

    found = read_in_service(base, None, reload)
    (machines,) = found.groups
    runs = base.scenario.uptime if base.fits["uptime"].history.fresh_draws else machines.successors
    costs = machines.renewed.scenario.costs
    group = solved_group(
        replace(base.scenario, uptime=runs, costs=costs, age_so_far=machines.state.age), machines.assets
    )
    fleet = Fleet(found.names, np.ones(len(found.names)), machines.state.failures, [group], base.scenario.fleet)
    hidden = base.fits["uptime"].history.hides_past and base.scenario.policy.limits_count
    note = "Failures from before the records are not counted, so more machines may be due; try the policy age."
    return fleet, [base], None, [*found.warnings, *[note] * bool(hidden)]
