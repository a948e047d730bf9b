"""What each limit costs, found by easing it by a natural step and solving again."""

import math
import time
from dataclasses import dataclass, replace

import numpy as np

from wearout.analyses.fleet.columns import BUDGET, COST, CREWS
from wearout.analyses.fleet.fleet import Fleet
from wearout.analyses.fleet.planning import GOOD_ENOUGH, SMALL_FLEET, Plan
from wearout.analyses.fleet.programme import Settings


@dataclass(frozen=True)
class Eased:
    """`limit` is in the user's terms. The best plan there saves between `bounds`; the one found saves `saving`."""

    limit: float
    saving: float  # NaN if there was no time to look.
    bounds: tuple[float, float]


def eased_limits(fleet: Fleet, plan: Plan, settings: Settings) -> dict[int, Eased]:
    """For each limit that is set, with the others as they are. They share the time limit of `settings`."""
    if plan.chosen is None:
        return {}
    found, cost, deadline = {}, plan.totals[COST], time.monotonic() + settings.time_limit
    large = len(fleet.names) > SMALL_FLEET
    # Those with no price come first: they are quick, and leave their time to the others.
    measures = sorted(fleet.goal.limited.tolist(), key=lambda measure: plan.weights[measure] > 0)
    for done, measure in enumerate(measures):
        limit, limits = _one_step(fleet, measure), fleet.goal.limits.copy()
        limits[measure] = limit if measure in (BUDGET, CREWS) else (1 - limit) * fleet.counts.sum()
        seconds = (deadline - time.monotonic()) / (len(measures) - done)
        if seconds <= 0:
            found[measure] = Eased(limit, np.nan, (0, np.inf))
            continue
        if large and plan.weights[measure] == 0 and (slack := _slack(fleet, plan, settings)) <= GOOD_ENOUGH * abs(cost):
            found[measure] = Eased(limit, 0, (0, slack))
            continue
        again = fleet.plan(replace(settings, time_limit=seconds), replace(fleet.goal, limits=limits), plan)
        saving = max(cost - again.totals[COST], 0)
        least = min(max(plan.lower_bound - again.totals[COST], 0), saving)
        found[measure] = Eased(limit, saving, (least, max(cost - again.lower_bound, saving)))
    return found


def _slack(fleet: Fleet, plan: Plan, settings: Settings) -> float:
    """The most that easing a limit without a price can save: the prices' lower bound does not depend on it."""
    if settings.constrain or plan.chosen is fleet.own:
        return np.inf
    lower_bound = min(fleet.goal.lower_bound(plan.weights, fleet.pool.menu.least(plan.weights)), plan.lower_bound)
    return float(max(plan.totals[COST] - lower_bound, 0))


def _one_step(fleet: Fleet, measure: int) -> float:
    """One more crew, a tenth more budget, or a point less availability; above 99%, a tenth of a point, and so on."""
    limit = float(fleet.goal.limits[measure])
    if measure == CREWS:
        return limit + 1
    if measure == BUDGET:
        return float(f"{1.1 * limit:.12g}" if limit else f"{0.1 * fleet.own.measures[BUDGET] @ fleet.counts:.2g}")
    least = float(fleet.limits.min_availability)
    step = min(10.0 ** math.floor(math.log10(1 - least) + 1e-6), 0.01) if least < 1 else 0.01
    return max(round(least - step, 14), 0)
