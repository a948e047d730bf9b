"""The number of failures by time t: its mean n(t) = sum of P(T_k <= t), bounds on that, and its distribution."""

from dataclasses import replace
from functools import partial
from numbers import Real
from typing import Any

import numpy as np

from wearout.analyses.forecast.diagnostics import Code, Diagnostic
from wearout.analyses.forecast.failure_count.convolution import (
    cells_for,
    count_on_lattice,
    estimated_terms,
    renewal_estimate,
    size_of,
)
from wearout.analyses.forecast.failure_count.dependent import (
    mixed_poisson_count,
    poisson_count,
    simulated_chances,
    simulated_count,
)
from wearout.analyses.forecast.failure_count.result import FailureCount, Method, most_failures, too_many_failures
from wearout.analyses.forecast.failure_count.tail import ExplosionTime, explosion_time, renewal_bounds
from wearout.analyses.forecast.failure_count.walk import Gaps
from wearout.numerics.arithmetic import quiet
from wearout.parameters import require
from wearout.processes.heterogeneous import Heterogeneous
from wearout.processes.process import Process

_METHODS: tuple[Method, ...] = ("closed_form", "lattice", "simulation")


@quiet
def count_failures(
    runs: Process,
    horizon: float,
    failures_so_far: int = 0,
    points: int = 101,
    tolerance: float | None = None,
    seed: int = 0,
    virtual_age: float | None = None,
) -> FailureCount:
    """Count the failures in `horizon` of running time, from new or from the repair of failure `failures_so_far`.

    A failure at exactly t counts. `tolerance` is the widest that the bounds should lie apart, in failures. Dependent
    runs start from `virtual_age`, if that is known.
    """
    _require_whole(failures_so_far, "failures_so_far", 0, 10**9 if runs.independent else 10**5)
    _require_whole(points, "points", 2, 100_001)
    _require_whole(seed, "seed", 0, 2**64)
    if tolerance is not None:
        _require_positive(tolerance, "tolerance")
    so_far = int(failures_so_far)
    frail = isinstance(runs, Heterogeneous) and np.any(runs.frailty)
    if isinstance(runs, Heterogeneous) and runs.process.as_bad_as_old:  # More kinds make the counts less lumpy.
        runs = replace(runs, count=4 * runs.count)
    kinds = countable_kinds(runs, horizon, so_far + 1)
    times, random = np.linspace(0, horizon, int(points)), np.random.default_rng(int(seed))
    # Samples in proportion to the shares give the mean the same error as equal ones, with fewer draws.
    squares = sum(share**2 for share, _ in kinds)
    counts = [
        (share, _count_kind(one, times, so_far, tolerance, random, virtual_age, share / squares))
        for share, one in kinds
    ]
    count = counts[0][1] if len(counts) == 1 else _mixed(counts)

    notes = [*count.diagnostics, (Code.BY_KINDS,)] if frail else [*count.diagnostics]
    if so_far and virtual_age is None and (len(kinds) > 1 or not kinds[0][1].independent):
        notes.append((Code.TYPICAL_UNIT, so_far))
    return against_tolerance(
        replace(count, certified=count.certified and not frail, diagnostics=tuple(notes)), tolerance
    )


def against_tolerance(count: FailureCount, tolerance: float | None) -> FailureCount:
    """With a note, if its bounds lie further apart."""
    width = (count.upper - count.lower)[np.isfinite(count.expected)].max(initial=0)
    if tolerance and width > tolerance:
        return replace(count, diagnostics=(*count.diagnostics, (Code.TOLERANCE_MISSED, tolerance, width)))
    return count


@quiet
def lower_bound_of_lemma(runs: Process, horizon: float, shortest: float) -> float:
    """n^c(t), the mean count of the failures before the first gap shorter than c = `shortest`.

    It is finite, at most n(t), and tends to n(t) as c falls to 0 (Bordes and Mercier 2013, Lemmas 4.2 and 4.3).
    """
    _require_positive(shortest, "shortest")
    total = 0.0
    for share, one in countable_kinds(runs, horizon, 1):
        require(one.independent, "process", "has dependent gaps, for which the lemma fails; use count_failures")
        gaps, times = Gaps(one, 1, float(shortest)), np.array([0.0, horizon])
        cells = cells_for(size_of(gaps, horizon), times)
        table, _, whole = estimated_terms(gaps, times, 2 * cells, ExplosionTime(np.inf, np.inf))
        require(whole, "shortest", "leaves too many failures to follow; raise it, or shorten the horizon")
        total += share * max(float(table[:, -1].sum()), 0)
    return total


def _require_positive(value: float, key: str) -> None:
    require(isinstance(value, Real) and 1e-150 < float(value) < 1e150, key, "must be one finite number above 0")


def _require_whole(value: int, key: str, least: int, most: int) -> None:
    whole = isinstance(value, Real) and float(value).is_integer()
    require(whole and least <= value <= most, key, f"must be a whole number from {least} to {most:,}")


def countable_kinds(runs: Process, horizon: float, first: int) -> list[tuple[float, Process]]:
    _require_positive(horizon, "horizon")
    require(runs.batch_shape == (), "process", "must be one model here, not an array of them")
    kinds = [(float(share), one.simplest) for share, one in runs.kinds]
    for _, one in kinds:
        require(one.has_distribution, "process", one.lacks_distribution)
        if not one.independent:
            continue
        negative = float(one.cdf(np.float64(first), np.float64(0)))
        require(
            negative == 0,
            "process",
            f"lets a run be negative, with a chance of {100 * negative:.2g}%, so failures cannot be counted in time; "
            "use a bounded distribution, such as uniform or beta, that keeps every run above 0",
        )
        listed = one.atoms(first)
        require(listed is None or listed.max() > 0, "process", "has runs of no length; give them a length above 0")
    return kinds


def _count_kind(
    runs: Process,
    times: np.ndarray,
    so_far: int,
    tolerance: float | None,
    random: np.random.Generator,
    age: float | None,
    effort: float,
) -> FailureCount:
    onset, count = explosion_time(runs, so_far + 1), None
    finite = bool(onset.finite(times)[-1])
    if runs.independent:
        gaps = Gaps(runs, so_far + 1)
        size = size_of(gaps, times[-1])
        if finite and size.failures > most_failures(times):
            raise too_many_failures()
        # A lattice coarser than the gaps keeps their mean but overstates their scatter.
        if not finite or cells_for(size, times) >= 2 * size.failures or runs.atoms(so_far + 1) is not None:
            count = count_on_lattice(gaps, times, onset, size, tolerance)
    elif runs.poisson_mean(np.float64(0), times) is not None:
        count = (
            mixed_poisson_count(runs, times, so_far) if so_far and age is None else poisson_count(runs, times, age or 0)
        )
    if count is None:
        chances = partial(simulated_chances, runs, times, so_far, random, age)
        count = simulated_count(chances, times, finite, so_far, effort)
        lower, upper = renewal_bounds(runs, so_far + 1, times)
        if np.isfinite(upper[-1]):
            expected = np.clip(renewal_estimate(Gaps(runs, so_far + 1), times), lower, upper)
            note = (Code.CHANCES_SIMULATED,)
            count = FailureCount(times, expected, lower, upper, count.probabilities, "lattice", diagnostics=(note,))
    return without_truncated_sums(count, onset)


def without_truncated_sums(count: FailureCount, onset: ExplosionTime) -> FailureCount:
    """Keep the mean only at the times where it is proved to be finite."""
    times = count.times
    finite, infinite = onset.finite(times), onset.infinite(times)
    expected = np.where(finite, count.expected, np.where(infinite, np.inf, np.nan))
    lower, upper = np.where(infinite, np.inf, count.lower), np.where(np.isfinite(expected), count.upper, np.inf)
    if count.probabilities[0, 0] == 0:  # No run takes no time.
        expected[0] = lower[0] = upper[0] = 0
    count = replace(count, expected=expected, lower=lower, upper=upper)
    if np.isfinite(expected[-1]):
        return count
    if finite[-1]:
        note: Diagnostic = (Code.LONG_BURSTS,)
    elif infinite[-1]:
        note = (Code.INFINITE_AFTER, onset.infinite_after) if onset.infinite_after else (Code.INFINITE_AT_ONCE,)
    else:
        note = (Code.MAY_BE_INFINITE,)
    finding = False if infinite[-1] else None
    return replace(count, finite=finding, standard_error=np.nan, diagnostics=(note, *count.diagnostics))


def _mixed(counts: list[tuple[float, FailureCount]]) -> FailureCount:
    """Every figure but the quantiles is linear in the shares. A shorter table stays at its last row."""
    rows = np.arange(max(len(count.probabilities) for _, count in counts))
    expected, lower, upper = sum(share * np.array([one.expected, one.lower, one.upper]) for share, one in counts)  # type: ignore[misc]
    findings = [count.finite for _, count in counts]
    undecided = None in findings and False not in findings
    finite = None if undecided else all(findings)
    errors = [share * count.standard_error for share, count in counts if count.method == "simulation"]
    notes: list[Any] = [note for _, count in counts for note in count.diagnostics]
    units = sum(note[1] for note in notes if note[0] == Code.SIMULATED)
    notes = [(note[0], units, *note[2:]) if note[0] == Code.SIMULATED else note for note in notes]
    return FailureCount(
        times=counts[0][1].times,
        expected=np.where(np.isinf(lower), np.inf, expected),
        lower=lower,
        upper=upper,
        probabilities=np.asarray(
            sum(share * count.probabilities.take(rows, axis=0, mode="clip") for share, count in counts)
        ),
        method=max((count.method for _, count in counts), key=_METHODS.index),
        certified=all(count.certified for _, count in counts),
        finite=finite,
        standard_error=float(np.linalg.norm(errors)) if errors and finite else np.nan,
        diagnostics=tuple(notes),
    )
