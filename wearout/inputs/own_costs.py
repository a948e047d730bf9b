"""The costs of a log's machines, each at its own prices."""

from dataclasses import replace
from typing import Any

import numpy as np

from wearout.analyses.machines.state import Machines
from wearout.fitting.own_prices import repair_factors
from wearout.inputs import ScenarioFile
from wearout.policies import Curve
from wearout.policies.costs import first


def at_own_prices(machines: Machines, source: ScenarioFile, systems: np.ndarray) -> Machines:
    """For the prices that come from the log. `systems` are the machines' numbers there."""
    fit, fleet, costs = source.fits["uptime"], source.scenario.costs, machines.scenario.costs
    factors, fresh = {}, fit.history.fresh_draws
    dearness = np.ones(len(fit.history.names))
    if prices := source.logged_prices:
        factors["repair"] = dearness = repair_factors(prices, fleet.curves.repair)
    if work := source.planned_work:
        factors["running"] = work.factors(fit.history, dearness)
    for name, factor in factors.items():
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
