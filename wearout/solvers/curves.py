"""The cost around the best choice: its curve, and the range that is nearly as good. One scenario at a time."""

from collections.abc import Iterator
from typing import cast

import numpy as np

from wearout.numerics.arithmetic import quiet
from wearout.policies import Age, NthFailure, Scenario, Threshold
from wearout.policies.nth_failure.counting import LAST_COUNT, Counting
from wearout.policies.threshold.dependent_runs import DependentRuns
from wearout.policies.threshold.short_runs import ShortRuns
from wearout.solvers.age.curves import age_curve, near_ages
from wearout.solvers.mixed_limits import best_within_reach
from wearout.solvers.optimum import NEARLY, OPTIMAL, Optimum
from wearout.solvers.threshold.estimated import last_within

_MOST_TERMS = 2**20


@quiet
def near_optimal(scenario: Scenario, optimum: Optimum) -> tuple[float, float] | None:
    """The unbroken range of the parameter around the best whose cost is within 1% of it."""
    if optimum.outcome[0] != OPTIMAL:
        return None
    cost = best_within_reach(optimum)
    ceiling = max(cost + NEARLY * abs(cost), optimum.cost_rate[0]) + scenario.costs.reward_per_time
    if isinstance(scenario.policy, NthFailure):
        return _near_counts(scenario, optimum.parameters["n"][0], ceiling)
    if isinstance(scenario.policy, Age):
        return near_ages(scenario, optimum, ceiling)
    s = optimum.parameters["s"][0]
    if np.isinf(s):
        return None
    if not scenario.independent:
        runs = DependentRuns(scenario, optimum.parameters["consecutive"][0])
        return last_within(runs, s, ceiling, -1), last_within(runs, s, ceiling, 1)
    costs = ShortRuns(scenario, optimum.parameters["consecutive"][0])
    return _last_within(costs, s, ceiling, -1), _last_within(costs, s, ceiling, 1)


@quiet
def cost_curve(scenario: Scenario, optimum: Optimum) -> tuple[np.ndarray, np.ndarray]:
    """Values of the parameter from well below to well above the chosen one, and their cost rates."""
    reward, (_, high) = scenario.costs.reward_per_time, near_optimal(scenario, optimum) or (0, 0)
    high = high if np.isfinite(high) else 0
    if isinstance(scenario.policy, NthFailure):
        n = optimum.parameters["n"][0]
        last = 50 if np.isnan(n) else max(3 * n, 1.3 * high, 10)
        blocks = []
        for counts, rates, _ in _count_rates(scenario.unconstrained):
            blocks.append((counts, rates))
            if counts[-1] >= last:
                break
        counts, rates = np.hstack(blocks)
        shown = np.searchsorted(counts, np.append(np.geomspace(1, last, 400).round(), np.nan_to_num(n)))
        shown = np.unique(np.minimum(shown, len(counts) - 1))
        return counts[shown], rates[shown] - reward
    if isinstance(scenario.policy, Age):
        return age_curve(scenario, optimum, high)
    s = optimum.parameters["s"][0]
    last = max(3 * s, 1.3 * high) if np.isfinite(s) else 2 * scenario.uptime.mean(1)
    row = 1 if "consecutive" in scenario.policy.searched else cast(Threshold, scenario.policy).consecutive
    row = np.nan_to_num(optimum.parameters["consecutive"][0], nan=row)
    if not scenario.independent:
        runs = DependentRuns(scenario, row)
        thresholds = np.unique(np.append(np.linspace(0, last, 61)[1:], s if np.isfinite(s) else last))
        return thresholds, np.array([runs.on_grid(each, coarse=each != s).rate for each in thresholds]) - reward
    cycles = ShortRuns(scenario.unconstrained, row).evaluate(
        np.unique(np.append(np.linspace(0, last, 121)[1:], s if np.isfinite(s) else last)),
        lambda c: c.known_to(1e-5),
        most_terms=_MOST_TERMS // 4,
    )
    known = cycles.known_to(1e-3)
    return cycles.s[known], cycles.estimate[known] - reward


def _count_rates(scenario: Scenario) -> Iterator[tuple[np.ndarray, np.ndarray, float]]:
    """Blocks of n with their loss rates, and a ceiling over all later ones."""
    walk = Counting(scenario, 1, exact=_MOST_TERMS)
    while walk.done < LAST_COUNT:
        counts, sums = walk.advance()
        later = walk.remainder().upper_bound(walk.totals.loss, walk.totals.time)
        later = np.where(walk.ruled_out()[2], np.inf, later)
        yield counts, np.where(walk.meets, sums.loss / sums.time, np.inf)[:, 0], later[0]


def _near_counts(scenario: Scenario, best: float, ceiling: float) -> tuple[float, float]:
    low = high = 0.0
    for counts, rates, later in _count_rates(scenario):
        dear = ~(rates <= ceiling * (1 + 1e-13))
        low = counts[dear & (counts < best)].max(initial=low)
        beyond = counts[dear & (counts > best)].min(initial=np.inf)
        high = counts[counts < beyond].max(initial=high)
        if beyond < np.inf:
            return low + 1, max(high, best)
        if counts[-1] >= best and later <= ceiling:
            break
    return low + 1, np.inf


def _last_within(costs: ShortRuns, best: float, ceiling: float, direction: int) -> float:
    """Step away from the best s in growing strides until the cost is too high, then close in on that place."""

    def first_dear(shifts: np.ndarray) -> int:
        cycles = costs.evaluate(
            best * np.exp(shifts),
            lambda c: (c.low > ceiling) | (c.high <= ceiling) | c.known_to(1e-9),
            most_terms=_MOST_TERMS,
        )
        return int(
            np.argmax(
                np.append((cycles.estimate > ceiling) | (cycles.downtime_surplus > cycles.downtime_deficit), True)
            )
        )

    inside = 0.0
    for shifts in direction * np.geomspace(1e-3, 100, 64).reshape(-1, 4):
        at = first_dear(shifts)
        inside = shifts[at - 1] if at else inside
        if at < len(shifts):
            outside = shifts[at]
            break
    else:
        return np.inf if direction > 0 else 0.0
    while abs(outside - inside) > 1e-6:
        shifts = np.linspace(inside, outside, 6)
        at = first_dear(shifts[1:-1])
        inside, outside = shifts[at], shifts[at + 1]
    return float(best * np.exp(inside))
