"""Whether the failures of each cause come faster as units age."""

import numpy as np
from scipy import special

from wearout.fitting.diagnostics.outcome import LEVEL
from wearout.fitting.history import History

RISING, FALLING, NO_TREND, TOO_FEW = "rising", "falling", "none", "too few"
_FEWEST = 8


def cause_trends(runs: History, row: np.ndarray, cause: np.ndarray, number: np.ndarray, size: int) -> list[str]:
    """Of `size` causes, whose failures end these rows of the `runs`. At most 5% of the trends found are chance.

    Laplace's test: z = sum of (t - m) / sqrt(d x sum of v), over a cause's failures at the ages t. m and v are the mean
    and variance of the ages at which that unit was watched, so each is compared only with itself. d allows for bursts
    (Lewis and Robinson, 1974). Where every failure ends its unit, m and v are those of all the units together.
    The level holds over all the causes (Benjamini and Hochberg, 1995).
    """
    if not runs.grouped:  # Rows of one cause at one instant are one piece of evidence.
        cause, row = np.divmod(np.unique(cause * len(runs.gap) + row), len(runs.gap))
        number = np.ones(len(row))
    last = np.isin(row, runs.lasts) & (not runs.grouped)
    pooled = not runs.grouped and not np.delete(runs.failed, runs.lasts).any() and bool(last.any())
    unit = runs.life * (not pooled)
    if not pooled:  # A failure that ends the record had to come last.
        cause, row, number = cause[~last], row[~last], number[~last]
    gap, within = runs.gap / runs.oldest, 0 if runs.grouped else runs.gap / runs.oldest
    middle, watched = runs.age / runs.oldest + gap / 2, np.bincount(unit, gap)
    apart = middle - (np.bincount(unit, gap * middle) / watched)[unit]
    spread = (np.bincount(unit, gap * (apart**2 + within**2 / 12)) / watched)[unit[row]]
    score = np.bincount(cause, number * (apart + within / 2)[row], size)
    variance = np.bincount(cause, number * spread, size)
    if not runs.grouped and not pooled:
        variance = variance * _dispersion(cause, unit[row], np.cumsum(gap)[row], size)
    tested = np.bincount(cause, number * (spread > 1e-20), size) >= _FEWEST
    p = 2 * special.ndtr(-np.abs(score[tested]) / np.sqrt(variance[tested]))
    passing = np.sort(p)[np.sort(p) <= LEVEL * np.arange(1, len(p) + 1) / max(len(p), 1)]
    trends = np.full(size, TOO_FEW, object)
    trends[tested] = np.where(p > passing.max(initial=-1), NO_TREND, np.where(score[tested] > 0, RISING, FALLING))
    return list(map(str, trends))


def _dispersion(cause: np.ndarray, unit: np.ndarray, time: np.ndarray, size: int) -> np.ndarray:
    """The scatter of each cause's gaps within a unit, over that of a Poisson process; at least 1.

    For n exponential gaps, the sum of (gap / mean - 1)^2 has the mean n (n - 1) / (n + 1).
    """
    same = (np.diff(cause) == 0) & (np.diff(unit) == 0)
    gaps, cause = np.diff(time)[same], cause[1:][same]
    group = np.cumsum(~same)[same]
    n = np.bincount(group)[group]
    found = np.bincount(cause, (gaps * n / np.bincount(group, gaps)[group] - 1) ** 2, size)
    expected = np.bincount(cause, (n - 1) / (n + 1), size)
    return np.maximum(np.divide(found, expected, out=np.ones(size), where=expected > 0), 1)
