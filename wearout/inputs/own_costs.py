"""The costs of a log's machines, each at its own prices."""

from dataclasses import replace
from typing import Any

import numpy as np

from wearout.analyses.machines.state import Machines
from wearout.fitting.own_prices import repair_factors
from wearout.inputs import ScenarioFile
from wearout.policies import Curve
from wearout.policies.costs import first

_ALIKE = 0.1  # The most by which the multiples of machines that count as alike differ.


def at_own_prices(machines: Machines, source: ScenarioFile, systems: np.ndarray) -> Machines:
    """For the prices that come from the log. `systems` are the machines' numbers there."""
    fit, fleet, costs = source.fits["uptime"], source.scenario.costs, machines.scenario.costs
    fresh = fit.history.fresh_draws != machines.other_reading
    for name, factor in _factors(source).items():
        price = getattr(costs, name)
        from_log = first(price) == first(getattr(fleet, name))  # An asset table may give another.
        own = np.where(from_log & ~(fresh & fit.log.record.renewed[systems]), factor[systems], 1)
        if np.any(own != 1):
            scaled: Any = price.multiplied(own) if isinstance(price, Curve) else price * own
            costs = replace(costs, **{name: scaled})
    if costs is machines.scenario.costs:
        return machines
    later = machines.scenario.costs if fresh else None
    return replace(machines, scenario=replace(machines.scenario, costs=costs), successor_costs=later)


def differences_are_open(source: ScenarioFile) -> bool:
    """Whether the log's machines differ in rate or price, and the user has not said what a new unit inherits."""
    fit = source.fits.get("uptime")
    if fit is None or fit.options.differences is not None:
        return False
    return fit.chosen.frail or any(np.ptp(factor) > _ALIKE for factor in _factors(source).values())


def _factors(source: ScenarioFile) -> dict[str, np.ndarray]:
    """Each machine's multiples of the prices that come from the log."""
    factors, history = {}, source.fits["uptime"].history
    if prices := source.logged_prices:
        factors["repair"] = repair_factors(prices, source.scenario.costs.curves.repair)
    if work := source.planned_work:
        factors["running"] = work.factors(history, factors.get("repair", np.ones(len(history.names))))
    return factors
