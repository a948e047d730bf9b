"""The best threshold of a whole batch at once, where the weights are log-concave in ln s.

That gives a bound of second order, so a few dozen points prove what branch and bound needs hundreds for. A scenario
that it does not settle goes to the general search.

If the runs rescale a Weibull, gamma, lognormal, log-logistic or exponential base Y, ln Y has a log-concave density, and
hence a log-concave survival. So each ln w_k is concave in ln s. Take the level just below the best loss rate, and drop
the terms beyond the last negative margin. On a span between two thresholds, as functions of ln s:

1. ln w_k lies above its chord. So the surplus is at least a sum of exponentials, which is convex and lies above its
   tangent in the middle.
2. ln w_k lies below the continued chord of the span before, or in the first span below its starting value. So the
   deficit is at most a convex function, which lies below its own chord.
3. That tangent less that chord is a straight line, so it is enough that it is at least 0 at both ends.

The first-order bound serves wherever it is higher, and outside the outermost thresholds. The error falls with the
square of the width. This needs one kind of unit, one short run, and no discounting, constraint or price by age.
"""

from collections.abc import Iterator

import numpy as np

from wearout.parameters import Numbers, floats
from wearout.policies import Scenario, Threshold
from wearout.policies.remainder import Remainder
from wearout.policies.renewal_reward import HUGE, Amounts, rounding, steps
from wearout.policies.threshold.run_weights import has_tail_bounds, plain_sums
from wearout.solvers.count import CountSearch, counted_optimum, search_counts
from wearout.solvers.optimum import OPTIMAL, Optimum, allowed_gap, rounded_outward

_MOST_TERMS = 2048
_MOST_RUNS = 2**10  # Of the best counts of a piece together, so that its weights stay in the processor's cache.
_SCANNED, _MOST_STEPS, _POINTS = 12, 12, (32, 80, 240)
_SIDES = np.array([[-1], [0], [1]])
_STEP = 1e-4  # In ln s. A central difference then loses as much to curvature as to rounding.
_NEGLIGIBLE = 1e-12  # Of a sum, for the terms that are left out.


def applies(scenario: Scenario) -> bool:
    policy = scenario.policy
    plain = not (scenario.discounted or scenario.constrained or scenario.costs.by_age) and len(scenario.kinds) == 1
    one_short_run = isinstance(policy, Threshold) and policy.searched == ("s",) and np.all(policy.consecutive == 1)
    return bool(one_short_run and plain and scenario.uptime.log_concave and has_tail_bounds(scenario))


def settled(scenario: Scenario, size: int) -> Iterator[tuple[np.ndarray, Optimum]]:
    """Rows of a flat batch with their certified answers. Some rows may be missing."""
    counts = search_counts(scenario, size)
    # Every threshold rule is a mixture of counting rules, so where no count pays, no threshold does.
    never = counts.falling | (
        counts.never & (counts.limit_high - counts.lower <= allowed_gap(scenario, counts.limit_high))
    )
    if never.any():
        yield np.flatnonzero(never), counted_optimum(scenario, counts, ("s", "consecutive"))[never]
    n = counts.cycle[3]
    pending = np.flatnonzero(~never & ~counts.never & (n > 1) & (4 * n <= _MOST_TERMS))
    pending = pending[np.argsort(n[pending], kind="stable")]
    for rows in np.split(pending, 1 + np.flatnonzero(np.diff(np.cumsum(n[pending] + 8) // _MOST_RUNS))):
        if len(rows := np.sort(rows)):
            proved, found = _searched(_some(scenario, rows, size), counts, rows)
            if proved.any():
                yield rows[proved], found if proved.all() else found[proved]


def _some(scenario: Scenario, rows: np.ndarray, size: int) -> Scenario:
    return scenario if len(rows) == size else scenario.take(rows, (size,))


def _searched(scenario: Scenario, counts: CountSearch, rows: np.ndarray) -> tuple[np.ndarray, Optimum]:
    """The answers, and which of them are proved."""
    n = counts.cycle[3, rows]
    amounts = _amounts(scenario, int(4 * n.max()) + 16, len(rows))
    s, width = _scanned(scenario, amounts, n)
    # Later runs are shorter, if anything, so the weights go on fading at least as fast as the last two.
    last = _weights(scenario, amounts.shape[1], s[None] * np.exp(-width / 4))[-2:, 0]
    further = np.nan_to_num(np.log(last[1] / (_NEGLIGIBLE / 100)) / np.log(last[0] / last[1]))
    terms = int(min(amounts.shape[1] + np.clip(further.max(), 0, 6 * amounts.shape[1]), _MOST_TERMS))
    amounts = _amounts(scenario, terms, len(rows))
    s = _polished(scenario, amounts, s, width)
    weights = _weights(scenario, terms + 1, s[None])[:, 0]
    sums, rest = (amounts * weights[:-1]).sum(axis=1), Remainder.after(scenario, terms)
    more = next(plain_sums(scenario, s, rest, terms, 1))
    rate = sums[0] / sums[1]
    level, high = rate - allowed_gap(scenario, rate) / 2, (sums[0] + weights[-1] * more.loss) / sums[1]
    proved = np.all([weights[-1] * late <= _NEGLIGIBLE * total for late, total in zip(more, sums, strict=True)], 0)
    proved &= (rest.least_rate >= level) & (amounts[1].max(axis=0) < HUGE)
    # Replacing at every failure, and never, are told in words of their own.
    proved &= rate * (1 + 1e-9) < np.minimum(amounts[0, 0] / amounts[1, 0], counts.limit_low[rows])
    margins, open_ = amounts[0] - level * amounts[1], np.flatnonzero(proved)
    # A term that is not negative may be left out of a lower bound. The first try keeps only those that count.
    kept = np.flatnonzero(((margins < 0) | (weights[:-1] > scenario.tolerance / 100)).any(axis=1)).max(initial=0) + 2
    for points, count in zip(_POINTS, (max(kept, int(3 * n.max()) + 8), terms, terms), strict=True):
        if len(open_):
            open_ = open_[~_none_below(_some(scenario, open_, len(rows)), margins[:count, open_], s[open_], points)]
    proved[open_] = False
    bounds = rounded_outward(scenario, level, high, terms)
    found = Optimum.from_loss_rates(scenario, OPTIMAL, {"s": s, "consecutive": 1}, rate, bounds, Amounts(*sums))
    return proved & found.certified, found


def _amounts(scenario: Scenario, terms: int, size: int) -> np.ndarray:
    """The four Amounts of each step, with k on axis 1 and scenarios on axis 2."""
    amounts = np.empty((4, terms, size))
    amounts[0], amounts[1], amounts[2], amounts[3] = steps(scenario, np.arange(1.0, terms + 1)[:, None])
    return amounts


def _weights(scenario: Scenario, terms: int, s: np.ndarray) -> np.ndarray:
    """w_k for k on axis 0, thresholds on axis 1 and scenarios on axis 2."""
    weights = np.ones((terms, *s.shape))
    np.cumprod(scenario.uptime.survival(np.arange(1.0, terms)[:, None, None], s), axis=0, out=weights[1:])
    return weights


def _rates(scenario: Scenario, amounts: np.ndarray, s: np.ndarray) -> np.ndarray:
    loss, time = np.einsum("akb,kpb->apb", amounts[:2], _weights(scenario, amounts.shape[1], s))
    return np.asarray(loss / time)


def _scanned(scenario: Scenario, amounts: np.ndarray, n: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Near the best of some thresholds that end a cycle around the best count `n`, and their distance in ln s."""
    runs, each = scenario.uptime, np.arange(len(n))
    low, high = runs.gap_at(n, 0.02 / n, 1 - 0.02 / n), runs.gap_at(np.float64(1), 0.999, 0.001)
    width = np.log(high / low) / (_SCANNED - 1)
    rates = _rates(scenario, amounts, low * np.exp(width * np.arange(_SCANNED)[:, None]))
    best = np.clip(rates.argmin(axis=0), 1, _SCANNED - 2)
    return low * np.exp(width * (best + _vertex(rates[best + _SIDES, each], 1))), width


def _polished(scenario: Scenario, amounts: np.ndarray, s: np.ndarray, width: np.ndarray) -> np.ndarray:
    """Newton's method in ln s. NaN where it does not settle."""
    for _ in range(_MOST_STEPS):
        move = _STEP * _vertex(_rates(scenario, amounts, s * np.exp(_STEP * _SIDES)), width / (2 * _STEP))
        s = s * np.exp(move)
        if not (np.abs(move) > _STEP).any():
            break
    return np.where(np.abs(move) <= _STEP, s, np.nan)


def _vertex(values: np.ndarray, furthest: Numbers) -> np.ndarray:
    """Of the parabola through three values, in steps from the middle one. It goes downhill where there is none."""
    before, here, after = values
    return np.asarray(np.clip((before - after) / (2 * np.abs(before + after - 2 * here)), -furthest, furthest))


def _none_below(scenario: Scenario, margins: np.ndarray, best: np.ndarray, points: int) -> np.ndarray:
    """Whether sum(w_k d_k) >= 0 for every threshold, where `margins` are the d_k = c_k - level t_k."""
    terms, runs = len(margins), scenario.uptime
    error = 8 * rounding(scenario, terms)  # Continuing a chord magnifies it.
    positive, negative = np.maximum(margins, 0) * (1 - error), np.maximum(-margins, 0) * (1 + error)
    deficit, totals = negative.sum(axis=0), np.cumsum(margins, axis=0)
    # Below the first point nearly every unit lives until its sum is safely above 0, and beyond the last hardly any
    # outlives its first run.
    safe = 1.0 + np.minimum(terms - np.argmax(totals[::-1] < np.minimum(deficit / 4, totals[-1]), axis=0), terms - 1)
    seldom = np.clip(totals[safe.astype(int) - 1, np.arange(len(best))] / deficit, 1e-6, 0.25) / (4 * safe)
    hardly = np.clip(0.5 * positive[0] / deficit, 1e-12, 0.01)
    ends = np.log([runs.gap_at(safe, seldom, 1 - seldom), runs.gap_at(np.float64(1), 1 - hardly, hardly)] / best)
    # The points crowd around the best, where there is least to spare.
    near = np.sqrt(scenario.tolerance)
    first, last = np.arcsinh(ends / near)
    logs = near * np.sinh(np.linspace(first, last, points))
    return _lower_bound(_weights(scenario, terms, best * np.exp(logs)), np.diff(logs, axis=0), positive, negative) >= 0


def _lower_bound(weights: np.ndarray, widths: np.ndarray, positive: np.ndarray, negative: np.ndarray) -> np.ndarray:
    """Of sum(w_k (positive_k - negative_k)) over all s, from the weights at points that lie `widths` apart in ln s."""

    def summed(amounts: np.ndarray, by: np.ndarray) -> np.ndarray:
        return np.asarray(np.einsum("kb,kpb->pb", amounts, by))

    surplus, deficit = summed(positive, weights), summed(negative, weights)
    # Between two points a weight lies above its chord in logs, and so above that curve's tangent in the middle.
    left, right = weights[:, :-1], weights[:, 1:]
    middle, falls = np.sqrt(left * right), np.where(right > 1e-150, np.log(left / right), 0)
    middle[right <= 1e-150] = 0
    level, slope = summed(positive, middle), summed(positive, middle * falls) / 2
    # It also lies below the continued chord of the span before, and so below that curve's own chord.
    most = summed(negative, left[:, 1:] * np.exp(-falls[:, :-1] * (widths[1:] / widths[:-1])))
    second_order = np.minimum(level + slope - deficit[:-1], level - slope - np.vstack([deficit[:1], most]))
    inside = np.maximum(second_order, surplus[1:] - deficit[:-1]).min(axis=0)
    outside = np.minimum(surplus[0] - negative.sum(axis=0), positive[0] - deficit[-1])
    return floats(np.where((widths > 0).all(axis=0), np.minimum(inside, outside), -np.inf))
