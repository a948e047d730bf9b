"""Which machines to replace in which period, within each period's budget."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from wearout.analyses.fleet.programme import Settings
from wearout.analyses.plan.network import LifeCosts, Network, allowed_arcs, lives_of, must_go
from wearout.analyses.plan.search import best_schedules, with_pins
from wearout.analyses.upkeep import given_limit
from wearout.api.fleet import opened
from wearout.api.in_service import in_service
from wearout.api.sources import Overrides, Source, fits_of
from wearout.api.turns import turns_of
from wearout.errors import InputError
from wearout.inputs import ScenarioFile
from wearout.inputs.assets import Reload
from wearout.inputs.own_costs import differences_are_open
from wearout.inputs.periods import read_periods, read_pins
from wearout.inputs.spelling import shown
from wearout.outputs.machines import Roster
from wearout.outputs.plan.result import ReplacementPlan
from wearout.outputs.solution.turns import turn_texts
from wearout.policies.scenario import Planning, Scenario

_MOST_ARCS = 4e7
_PERIODS_IN_A_LIFE = 20
_USUAL = Settings("highs", 60.0, None)
_KEPT_BY = {"constraints": "solve", "fleet": "fleet"}


def plan(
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
) -> ReplacementPlan:
    """Choose the replacements of each period so that the present value is least, within the scenario's `plan`.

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
    ReplacementPlan
        The replacements of each period, and what the budget costs.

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
    >>> aged = {"uptime": {"process": "power_law", "shape": 2, "scale": 1}, "plan": {"periods": 3, "period": 1}}
    >>> assets = pd.DataFrame({"asset": ["north", "south"], "age_so_far": [0.5, 9]})
    >>> [row["replace_in"] for row in wearout.plan(scenario | aged, assets).assets]
    [[3], [1]]
    """
    base, reload = opened(scenario, overrides, solver, time_limit, decimal)
    settings = Settings(solver, float(time_limit), constrain)
    options: dict[str, Any] = {"sheet": sheet, "encoding": encoding, "decimal": decimal}
    result = _planned(base, assets, reload, settings, **options)
    result = replace(result, _doubts=partial(_turns, base))
    if constrain:  # The user's function is called now, while it still means what it meant.
        result.more_budget, result.unlimited_cost  # noqa: B018
    return result


def plan_of_log(source: ScenarioFile, life: float | None, budgeted: bool) -> ReplacementPlan | None:
    """For the log's machines in service, within the scenario's budget or with none. None where no plan can be made.

    Where the scenario does not tell how long a period is, it is a small part of the `life` that the best rule gives.
    """
    if "uptime" not in source.fits or len(source.fits["uptime"].history.names) < 2:
        return None
    source = source.without_unit() if budgeted else _without_budget(source.without_unit())
    planning = source.scenario.plan or Planning()
    for period in [None, life / _PERIODS_IN_A_LIFE] if life and planning.period is None else [planning.period]:
        timed = replace(source, scenario=replace(source.scenario, plan=replace(planning, period=period)))
        with suppress(InputError):
            return _planned(timed, None, partial(_same, timed), _USUAL)
    return None


def _same(source: ScenarioFile, _: Any) -> ScenarioFile:
    return source


def _turns(base: ScenarioFile) -> list[str]:
    with suppress(InputError):  # An asset table may give what the scenario lacks.
        return turn_texts(turns_of(replace(base, scenario=replace(base.scenario, new_model=None))))
    return []


def _without_budget(base: ScenarioFile) -> ScenarioFile:
    planning = base.scenario.plan or Planning()
    free = replace(planning, periods=len(planning.budgets), budget=None)
    return replace(base, scenario=replace(base.scenario, plan=free))


def _due_by_unit(base: ScenarioFile, assets: Any, reload: Reload, options: dict[str, Any]) -> list[str] | None:
    """What `differences: unit` would decide; None where that is no open question."""
    with suppress(InputError):
        if differences_are_open(base):
            found = _planned(_without_budget(base), assets, reload, _USUAL, other_reading=True, **options)
            return [row["asset"] for row in found.replace_now]
    return None


def _planned(base: ScenarioFile, assets: Any, reload: Reload, settings: Settings, **options: Any) -> ReplacementPlan:
    fleet, groups = in_service(base, assets, reload, **options)
    _refuse_min_availability([base.scenario, *(one.scenario for one in fleet.groups)])
    planning, size = base.scenario.plan or Planning(), len(fleet.names)
    budgets = planning.budgets
    if size * (len(budgets) + 1) ** 2 > _MOST_ARCS:
        raise InputError(f"plan.periods: {len(budgets)} are too many for {size:,} assets; use fewer and longer ones")
    if any(np.any(one.scenario.discount_rate != base.scenario.discount_rate) for one in fleet.groups):
        raise InputError("discount_rate: must be the same for all assets of a plan; remove its column")
    periods = read_periods(base.scenario, fleet, len(budgets))
    interest, goes_on = float(base.scenario.discount_rate) * periods.usual, planning.end == "continue"
    parts = [
        lives_of(one, periods.lengths[one.machines.assets], interest, len(budgets), goes_on, size) for one in groups
    ]
    lives = LifeCosts.joined(parts, np.argsort(np.concatenate([one.machines.assets for one in groups])))
    pinned, barred, latest = read_pins(fleet, periods, options.get("decimal"))
    roster = Roster(fleet.names, [one.machines for one in groups], fits_of(base), fleet.warnings)
    ages = roster.each(lambda one: one.state.age)
    network = Network(lives, interest, allowed_arcs(len(budgets), pinned, barred, ages, periods.lengths, latest))
    if (stuck := np.isinf(network.onward(network.costs).cost)).any():
        raise InputError(
            f"asset {shown(fleet.names[stuck.argmax()])}: no schedule meets its replace_in, not_in and latest_age "
            "together, or it fails too often in one period to be followed; ease those, or use shorter periods"
        )
    asked = roster.each(lambda one: given_limit(one.scenario)) < np.inf
    urgent = must_go(network, asked, roster.each(lambda one: one.state.failures >= one.limit) > 0)
    network = with_pins(network, urgent, budgets[0])
    found = best_schedules(network, budgets, settings, fleet.names)
    by_unit = partial(_due_by_unit, base, assets, reload, options)
    calendar = periods.labels, periods.lengths
    return ReplacementPlan(
        base.scenario, roster, network, found, settings, *calendar, fleet.files, groups, urgent, by_unit
    )


def sets_availability(scenario: Scenario) -> str | None:
    """The block that has a minimum availability, which a plan cannot keep to."""
    return next((key for key in _KEPT_BY if np.any(getattr(scenario, key).min_availability)), None)


def _refuse_min_availability(scenarios: list[Scenario]) -> None:
    if key := next(filter(None, map(sets_availability, scenarios)), None):
        raise InputError(
            f"{key}.min_availability: a plan by periods cannot keep to a minimum availability. Remove it and price "
            f"the downtime (costs.repair_per_time, costs.replacement_per_time); or use {_KEPT_BY[key]}, which keeps "
            "to it"
        )
