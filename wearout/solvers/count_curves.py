"""The cost around the best count."""

from collections.abc import Iterator

import numpy as np

from wearout.policies import Scenario
from wearout.policies.nth_failure.counting import LAST_COUNT, Counting
from wearout.solvers.optimum import Optimum

_MOST_TERMS = 2**20


def count_curve(scenario: Scenario, optimum: Optimum, high: float) -> tuple[np.ndarray, np.ndarray]:
    reward = scenario.costs.reward_per_time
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


def _count_rates(scenario: Scenario) -> Iterator[tuple[np.ndarray, np.ndarray, float]]:
    """Blocks of n with their loss rates, and an upper bound on all later ones."""
    walk = Counting(scenario, 1, exact=_MOST_TERMS)
    while walk.done < LAST_COUNT:
        counts, sums = walk.advance()
        later = walk.remainder().upper_bound(walk.totals.loss, walk.totals.time)
        later = np.where(walk.ruled_out()[2], np.inf, later)
        yield counts, np.where(walk.meets, sums.loss / sums.time, np.inf)[:, 0], later[0]


def near_counts(scenario: Scenario, optimum: Optimum, dearest: float) -> tuple[float, float]:
    best = optimum.parameters["n"][0]
    low = high = 0.0
    for counts, rates, later in _count_rates(scenario):
        dear = ~(rates <= dearest * (1 + 1e-13))
        low = counts[dear & (counts < best)].max(initial=low)
        beyond = counts[dear & (counts > best)].min(initial=np.inf)
        high = counts[counts < beyond].max(initial=high)
        if beyond < np.inf:
            return low + 1, max(high, best)
        if counts[-1] >= best and later <= dearest:
            break
    return low + 1, np.inf
