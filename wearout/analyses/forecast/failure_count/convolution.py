"""The count for independent gaps: an estimate of fourth order where they are smooth, between proved bounds.

Each gap is shared between its two neighbours on a lattice, which keeps its mean, and the gaps are convolved by FFT. The
error is of second order in the step, and Richardson's extrapolation removes its leading part. Constant and listed gaps
are added exactly while their sums are few. A cdf that is itself an integral is interpolated, where the error stays
below 1e-8, and the bounds allow for that.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, repeat

import numpy as np

from wearout.analyses.forecast.diagnostics import Code
from wearout.analyses.forecast.failure_count.result import (
    NEGLIGIBLE,
    FailureCount,
    as_chances,
    most_failures,
)
from wearout.analyses.forecast.failure_count.tail import ExplosionTime, later_failures, renewal_bounds
from wearout.analyses.forecast.failure_count.walk import Gaps, exact_terms, lattice_terms
from wearout.numerics.convolution import Transform

# Work is counted in lattice points passed through, some tens of millions to a second.
_WORK, _WORK_FOR_TOLERANCE, _MOST_CELLS = 4e7, 1e8, 2**21
_MOST_UNENDING = 20_000


@dataclass(frozen=True)
class Size:
    """About how many failures the horizon holds, and the work for each cell of the lattice and each failure."""

    failures: int
    effort: float


def size_of(gaps: Gaps, horizon: float) -> Size:
    runs, number = gaps.runs, 64
    while True:
        means = np.fmin(runs.mean(gaps.first + np.arange(float(number))), horizon)
        if means.sum() > horizon or number >= min(runs.term_limit, 2**18):
            break
        number *= 4
    # Where failures pile up, only those that take nearly all the time need resolving.
    failures = (
        int(np.searchsorted(np.cumsum(means), min(horizon, 0.9 * means.sum()) if means.sum() <= horizon else horizon))
        + 1
    )
    reach = gaps.reach(gaps.first + failures // 2, horizon)
    window = min(1, 8 / np.sqrt(failures) + reach)
    each_cdf = 0 if runs.repeats(gaps.first) else 2 * runs.cdf_effort
    return Size(failures, window + reach * (1 + each_cdf))


def cells_for(size: Size, times: np.ndarray) -> int:
    """A multiple of twice the number of intervals, so that the times lie on a lattice of double the step too."""
    affordable = _WORK / (size.effort * (size.failures + 30))
    cells = np.clip(min(max(8000, 200 * size.failures), affordable), 800, _MOST_CELLS)
    unit = 2 * (len(times) - 1)
    return unit * max(1, round(cells / unit))


def followed(
    terms: Iterator[np.ndarray], gaps: Gaps, times: np.ndarray, onset: ExplosionTime
) -> tuple[np.ndarray, bool]:
    """The terms for as long as they matter, and whether they came to an end or levelled off."""
    finite = onset.finite(times)
    most, found = most_failures(times), []
    most = min(most, 2**18 // gaps.runs.cdf_effort)
    unending = min(_MOST_UNENDING, max(gaps.runs.term_limit // 64, 2000))
    for number, term in enumerate(terms, 1):
        found.append(term)
        if term[-1] < NEGLIGIBLE:
            return np.array(found), True
        if number >= most:
            break
        if finite[-1] or (finite[1:].any() and term[finite][-1] >= NEGLIGIBLE):
            continue
        if number % 16 == 0 and gaps.runs.tail(gaps.first + number).total < 1e-8 * times[-1]:
            return np.array(found), True
        if number >= unending or (number >= 2000 and found[number // 4][-1] < 0.999):
            break
    return np.array(found), False


def estimated_terms(
    gaps: Gaps, times: np.ndarray, cells: int, onset: ExplosionTime
) -> tuple[np.ndarray, np.ndarray, bool]:
    """The estimate, those of its first rows that are exact, and whether the table is whole."""
    exact, whole = followed(exact_terms(gaps, times), gaps, times, onset)
    if whole:
        return exact, exact, True
    table, whole = followed(lattice_terms(gaps, times, cells, "split"), gaps, times, onset)
    if gaps.runs.atoms(gaps.first) is None:  # Richardson's extrapolation, which needs a smooth law.
        for row, coarse in zip(table, lattice_terms(gaps, times, cells // 2, "split"), strict=False):
            row += (row - coarse) / 3
        table[:, 0] = 0
    exact = exact[: len(table)]
    table[: len(exact)] = exact
    return table, exact, whole


def renewal_estimate(gaps: Gaps, times: np.ndarray) -> np.ndarray:
    """n(t) for gaps that are all alike, from the series 1 / (1 - F), damped so that it does not wrap round."""
    each = max(1, 2**19 // (len(times) - 1))
    cells = each * (len(times) - 1)
    gap = gaps.on_lattice(gaps.first, times[-1], cells, "split")[: cells + 1]
    circle = Transform(cells + 1, 4 * cells, np.exp(-28))
    spectrum = circle.of(gap)
    masses = circle.masses(spectrum / (1 - spectrum))
    return np.append(0, (np.cumsum(masses) - masses / 2)[each::each])


def count_on_lattice(
    gaps: Gaps, times: np.ndarray, onset: ExplosionTime, size: Size, tolerance: float | None
) -> FailureCount:
    """The figures mean something only at the times where n(t) is finite; `lower` holds at all of them."""
    runs, cells, finite = gaps.runs, cells_for(size, times), onset.finite(times)
    table, exact, whole = estimated_terms(gaps, times, cells, onset)
    rows = len(table)
    lower, upper = renewal_bounds(runs, gaps.first, times)
    error = 2 * runs.accuracy * np.arange(1, len(exact) + 1)[:, None]

    def narrow(cells: int) -> float:
        """Tighten the bounds on this lattice, and give their greatest width."""
        low, high = np.maximum(exact - error, 0).sum(axis=0), (exact + error).sum(axis=0)
        last = exact[-1] + error[-1]
        if len(exact) < rows:
            most = lattice_terms(gaps, times, cells, "down") if finite.any() else repeat(last)
            pairs = zip(lattice_terms(gaps, times, cells, "up"), most, strict=True)
            for least, last in islice(pairs, len(exact), rows):
                low, high = low + least, high + last
        np.maximum(lower, low, out=lower)
        if not finite.any():
            return 0.0
        np.minimum(upper, high + later_failures(runs, gaps.first, rows, times, last, onset), out=upper)
        return float((upper - lower)[finite].max())

    width = 0.0 if onset.infinite(times[1]) else narrow(cells)
    unit = len(times) - 1
    most = min(_MOST_CELLS, _WORK_FOR_TOLERANCE / (size.effort * rows))
    while tolerance and tolerance < width < np.inf and len(exact) < rows and 1.2 * cells < most:
        cells = unit * int(np.ceil(min(most, 1.25 * cells * width / tolerance) / unit))
        width = narrow(cells)

    notes = () if whole else ((Code.LATTICE_CUT_SHORT, rows, np.clip(table[-1, -1], 0, 1)),)
    # A sum is the mean only where the terms have died away and those after them are bounded.
    summed = np.isfinite(upper) & (whole | (table[-1] * rows < 1e-6))
    expected = np.where(summed, np.clip(table.sum(axis=0), lower, upper), np.nan)
    return FailureCount(times, expected, lower, upper, as_chances(table), "lattice", diagnostics=notes)
