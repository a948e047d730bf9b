"""Whether the mean count is finite, and a bound on the failures that come after those followed.

Bordes and Mercier (2013) bound the later terms only for growing gaps; this holds for shrinking ones too. Write f_j = E
e^(-u X_j) for any u > 0, and bound it by rounding the gap down.

1. Markov's inequality and independence give P(T_k <= t) <= e^(ut) f_1 ... f_k. No term exceeds the last one followed,
   either. The lesser bound is summed up to some gap i - 1.
2. Suppose that j X_j / i is stochastically at least some Z for all j >= i, and put c = i E(1 - e^(-u Z)). As 1 - e^-x
   is concave and 0 at 0, 1 - f_j >= E(1 - e^(-u Z i / j)) >= c / j.
3. Put p_j = (1 - c / i) ... (1 - c / j). Then (j - 1) p_(j-1) - j p_j = (c - 1) p_(j-1). For c > 1 the sum telescopes,
   and the p_j from i on add up to at most i p_i / (c - 1) = (i - c) / (c - 1).
4. So the terms from gap i on add up to at most e^(ut) f_1 ... f_(i-1) (i - c) / (c - 1). The best u on a grid is used.

A large i and u make c > 1, so the mean is finite at all times if the gaps shrink no faster than 1 / k. This includes
the border, where their Proposition 4.1 also asks for a large enough mean. If instead the gaps have a finite sum (their
Lemma 4.1), it can come arbitrarily close to the sum of their lower ends. The mean is finite before that time, and
infinite after it.

So failures pile up under:

- geometric, threshold_geometric, extended_poisson and doubly_geometric, if the gaps shrink by a ratio in the end;
- alpha_series, if the exponent is above 1;
- extended_geometric, if the factor is below 1, except for log_power with an exponent below 1, or of 1 with a factor of
  at least 1 / e;
- floor_geometric, if the floor is 0 and the factor below 1;
- rate_randomized, if the factor stays below some number under 1; the mean is finite if it can be 1 or more, or is
  uniform up to 1;
- double_ratio, if all quantiles fall faster than 1 / k; the mean is finite if none does;
- kijima of type 2, with q and the shape above 1; the mean is finite for type 1, q <= 1 or a bounded hazard.

Otherwise the mean is finite. In the cases that the last three leave open, and where the terms die away too slowly,
there is only a lower bound.
"""

from dataclasses import dataclass

import numpy as np

from wearout.numerics.arithmetic import quiet
from wearout.numerics.tolerances import LONG_SUM_WITHIN
from wearout.parameters import Numbers
from wearout.processes.process import Process

_MOST_GAPS = 2**19


@dataclass(frozen=True)
class ExplosionTime:
    """n(t) is proved finite before `finite_before` and infinite after `infinite_after`."""

    finite_before: float
    infinite_after: float
    earliest: np.ndarray | None = None  # Where failures pile up, the earliest time of each.

    def finite(self, times: np.ndarray) -> np.ndarray:
        return times * LONG_SUM_WITHIN < self.finite_before

    def infinite(self, times: np.ndarray) -> np.ndarray:
        return times > self.infinite_after


@quiet
def explosion_time(runs: Process, first: int) -> ExplosionTime:
    """Gaps with a finite sum all fit into any time above the sum of their lower ends, with a chance above 0."""
    if runs.stays_finite(first):
        return ExplosionTime(np.inf, np.inf)
    gaps = first + np.arange(2.0**16)
    earliest = np.cumsum(runs.shortest(gaps))
    if not runs.explodes:
        return ExplosionTime(earliest[-1], np.inf, earliest)
    if earliest[-1] == 0:
        return ExplosionTime(0, 0, earliest)
    rest = runs.tail(gaps[-1] + 1).total
    if (shrinks := runs.growth(gaps[-1])[1]) < 0 and not np.isfinite(rest):  # The mean is infinite.
        rest = np.asarray(runs.shortest(gaps[-1:]))[0] / -np.expm1(shrinks)
    return ExplosionTime(earliest[-1], float(np.fmin((earliest[-1] + rest) * LONG_SUM_WITHIN, np.inf)), earliest)


@quiet
def later_failures(
    runs: Process, first: int, done: int, times: np.ndarray, last: np.ndarray, onset: ExplosionTime
) -> np.ndarray:
    """At least the sum of P(T_k <= t) over k > done, where `last` is at least P(T_done <= t).

    Each term is at most `last`, and at most e^(ut) prod E e^(-u X_j) for any u > 0 (Chernoff). From some gap k
    on, E e^(-u X_j) <= 1 - c / j, and the products of these add up to (k - c) / (c - 1) if c > 1.
    """
    if onset.earliest is not None:
        possible = np.searchsorted(onset.earliest, times * LONG_SUM_WITHIN, side="right")
        return np.where(onset.finite(times), last * np.maximum(possible - done, 0), np.inf)
    some = np.unique(np.linspace(0, len(times) - 1, 21).astype(int))  # The sum rises with t, so a few times serve.
    ends, rates = times[some, None] * LONG_SUM_WITHIN, 2.0 ** np.arange(-2, 26, 0.5) / times[-1]
    edges = times[-1] * 2.0 ** np.arange(-36, 1, 0.25)
    # With each gap rounded down to an edge, 1 - E e^(-uX) is a sum of survivals with these weights.
    weights = np.diff(-np.expm1(-np.append(0, edges)[:, None] * rates), axis=0)

    def progress(cdf: Numbers) -> np.ndarray:
        return np.maximum(1 - cdf - 2 * runs.accuracy, 0) @ weights

    logs, total, best = np.zeros(len(rates)), np.zeros(len(some)), np.full(len(some), np.inf)
    count, limit = 0, max(2 * done, min(_MOST_GAPS, 64 * done + 1024, 2**20 // runs.cdf_effort))
    while count < limit:
        size = min(max(done, 16), 1024)
        gaps = np.float64(first + count) + np.arange(1 if runs.repeats(first + count) else size)[:, None]
        steps = np.broadcast_to(np.log1p(-progress(runs.cdf(gaps, edges))), (size, len(rates)))
        products = logs + np.cumsum(steps, axis=0)
        terms = np.exp((products[max(done - count, 0) :, None] + ends * rates).min(axis=2))
        total += np.minimum(terms, last[some]).sum(axis=0)
        logs, count = products[-1], count + size
        if count >= done:
            k = np.float64(first + count)
            pace = k * progress(runs.slow_cdf(k, edges) + 0 * edges)
            rest = np.where(pace > 1 + 1e-6, logs + np.log((k - pace) / (pace - 1)), np.inf)
            rest = np.exp((rest + ends * rates).min(axis=1))
            best = np.minimum(best, total + rest)
            if rest[-1] < 1e-10:
                break
    return best[np.searchsorted(some, np.arange(len(times)))] * (1 + 1e-6)


def renewal_bounds(runs: Process, first: int, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For gaps that are all alike: t / mean - 1 <= n(t) <= t / mean + variance / mean^2 (Wald; Lorden 1970)."""
    if not runs.repeats(first) or not np.isfinite(mean := runs.mean(first)):
        return np.zeros(len(times)), np.full(len(times), np.inf)
    try:
        scatter = np.fmin(runs.variance(np.float64(first)) / mean**2, np.inf)
    except ValueError:  # The variance is out of reach.
        scatter = np.inf
    slack = 1e-9 * (1 + times / mean + np.where(np.isfinite(scatter), scatter, 0))
    return np.maximum(times / mean - 1 - slack, 0), times / mean + scatter + slack
