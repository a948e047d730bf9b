"""Which units in service a plan replaces now."""

import numpy as np

from wearout.analyses.fleet.candidates import Group, priced
from wearout.analyses.fleet.columns import COST
from wearout.analyses.fleet.fleet import Fleet
from wearout.analyses.fleet.planning import Plan
from wearout.analyses.in_service import repairs_worth_making
from wearout.numerics.arithmetic import quiet


@quiet
def repairs_left(fleet: Fleet, plan: Plan) -> np.ndarray:
    """For each part of the plan at or past its count or age: how many more repairs pay, 0 if it is due. Else NaN.

    Budget, crews and downtime are charged at the prices of the limits, so that a unit is kept only if the fleet gains.
    """
    if plan.chosen is None:
        return np.zeros(0)
    chosen, counts = plan.chosen, np.full(len(plan.chosen.asset), np.nan)
    too_old = np.zeros(len(counts), bool)
    for group, parts in fleet.by_group(chosen.asset):
        values = dict(zip(group.scenario.policy.parameter_names, chosen.values[:, parts], strict=False))
        if group.scenario.age_so_far is not None:
            too_old[parts] = group.scenario.age_so_far >= group.scenario.policy.planned_age(values)
        counts[parts] = values.get("n", np.nan)
    done = fleet.failures_so_far[chosen.asset]
    left, past = np.where(done >= counts, 0, np.nan), np.flatnonzero(done > counts)
    weights = np.where(np.arange(4) == COST, 1, plan.weights)
    for group, places in fleet.by_group(chosen.asset[past]):
        if group.counts_freely:  # A count that the user fixed is an order.
            parts = past[places]
            left[parts] = _in_a_good_spell(group, weights, chosen.measures[:, parts], counts[parts], done[parts])
    return np.where(too_old, 0, left)


def _in_a_good_spell(
    group: Group, weights: np.ndarray, measures: np.ndarray, count: np.ndarray, done: np.ndarray
) -> np.ndarray:
    scenario = priced(group.scenario, weights)
    rate = weights @ measures + scenario.costs.reward_per_time
    more = repairs_worth_making(scenario, done, rate)
    # Where going on pays from the count itself, a constraint chose that count, and it holds for this unit too.
    kept = count + repairs_worth_making(scenario, count, rate) < done
    return np.where(kept, more, 0)
