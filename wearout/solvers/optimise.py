"""From a scenario to its solver."""

from math import prod

import numpy as np

from wearout.errors import ParameterError
from wearout.numerics.arithmetic import quiet
from wearout.policies import Scenario
from wearout.solvers.mixed_limits import with_true_never
from wearout.solvers.optimum import EVALUATED, GAP_OPEN, INFEASIBLE, Optimum, sentences
from wearout.solvers.searches import search_for

_CHUNK = 4096  # Scenarios at a time: their first terms then fit in the processor's cache.

DISCOUNTED_BY_RECURSION = "Gaps that depend on each other are discounted by a numerical recursion, which is not proved."
MISSES = "This rule does not meet the minimum availability."
NOT_RULED_OUT = "No rule was found that meets the minimum availability, but it is not proved that there is none."


@quiet
def optimise(scenario: Scenario) -> Optimum:
    """The best policy, or the cost of the given one, for every element of the flattened batch."""
    shape = scenario.batch_shape
    size = prod(shape)
    if size == 0:
        raise ParameterError("scenario", "holds an empty array; give at least one value")
    if not shape:
        return _doubted(scenario, _solved(scenario, 1))
    # The sums differ with and without discounting, so each sort is solved on its own.
    discounted = np.broadcast_to(scenario.discount_rate > 0, shape).ravel()
    step = _CHUNK if search_for(scenario).takes_batches(scenario) else 1
    sorts = [np.flatnonzero(discounted == sort) for sort in (False, True)]
    parts = []
    for rows in (sort[start : start + step] for sort in sorts for start in range(0, len(sort), step)):
        try:
            parts.append(_solved(scenario.take(rows if step > 1 else rows[0], shape), len(rows)))
        except ParameterError as error:
            refused = np.zeros(size, bool)
            refused[rows] = error.refused if np.shape(error.refused) == rows.shape else True
            raise ParameterError(error.key, error.reason, refused.reshape(shape)) from None
    found = Optimum.joined(parts)
    return _doubted(scenario, found[np.argsort(np.concatenate(sorts))] if all(map(len, sorts)) else found)


def _solved(scenario: Scenario, size: int) -> Optimum:
    """What every policy says about its constraints: that a given rule misses them, or how near one can get."""
    search = search_for(scenario)
    found = with_true_never(scenario, search.solve(scenario, size), search.solve)
    if not scenario.constrained:
        return found
    misses = (found.outcome == EVALUATED) & (1 - found.availability > scenario.allowed_downtime + 1e-15)
    found.remark[misses] = [f"{MISSES} {remark}".strip() for remark in found.remark[misses]]
    infeasible = found.outcome == INFEASIBLE
    if infeasible.any():
        nearest = (search.least_downtime or search.solve)(scenario.downtime, size)
        nearest = with_true_never(scenario.downtime, nearest, search.solve)
        proved = nearest.certified & (nearest.lower > scenario.allowed_downtime)
        found.availability[infeasible] = nearest.availability[infeasible]
        found.doubt[infeasible] = sentences(proved, "", NOT_RULED_OUT)[infeasible]
        for row in np.flatnonzero(infeasible):
            chosen = [f"{key} = {v[row]:.6g}" for key, v in nearest.parameters.items() if not np.isnan(v[row])]
            found.remark[row] = f"The highest availability comes with {', '.join(chosen) or 'never replacing'}."
    return found


def _doubted(scenario: Scenario, optimum: Optimum) -> Optimum:
    """No result is proved that rests on a process whose own figures are estimates."""
    reasons = list(dict.fromkeys(filter(None, (scenario.uptime.unproved, scenario.repair_time.unproved))))
    aging = any(not one.independent for _, one in (*scenario.uptime.kinds, *scenario.repair_time.kinds))
    if aging and scenario.discounted and not reasons and not scenario.policy.is_planned:
        reasons = [DISCOUNTED_BY_RECURSION]
    if reasons:
        for doubt in set(optimum.doubt):
            others = [] if doubt in ("", GAP_OPEN) else [doubt]
            optimum.doubt[optimum.doubt == doubt] = " ".join(reasons + others)
    return optimum


@quiet
def never_replace_reason(scenario: Scenario) -> str:
    """Why no replacement pays, for one scenario with that outcome."""
    uptime, costs = scenario.uptime, scenario.costs
    if scenario.discounted and uptime.limit < uptime.mean(1):
        return "At this discount rate a new unit never pays for itself. Check that the rate is per time unit."
    if len(scenario.kinds) > 1 and not scenario.discounted:
        return "That holds on average over the kinds of unit; one that turns out bad may cost far more."
    if np.isinf(uptime.limit):
        return "The mean run grows without limit as repairs go on, so a new unit would be a step back."
    if np.isinf(scenario.repair_time.limit) or (uptime.limit == 0 and scenario.repair_time.limit > 0):
        return (
            "The machine does wear out, but a replacement never earns back its price. In the end the old unit is "
            "under repair all the time, and even that costs less: check the costs, or consider scrapping it."
        )
    if uptime.limit == 0 and costs.repair == 0:
        return "Repairs cost nothing, so even very short runs are cheaper than a replacement."
    if uptime.limit >= uptime.mean(1):
        return "The runs do not get shorter, so a new unit gains too little to pay for itself."
    return "The wear levels off, and the longer first runs of a new unit do not pay for it."
