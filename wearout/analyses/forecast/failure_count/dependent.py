"""The count without a lattice: Poisson for minimal repair, and simulated where nothing better exists."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from wearout.analyses.forecast.diagnostics import Code, Diagnostic
from wearout.analyses.forecast.failure_count.result import NEGLIGIBLE, FailureCount, most_failures, too_many_failures
from wearout.numerics.tolerances import LONG_SUM_WITHIN
from wearout.processes.paths import Paths
from wearout.processes.process import Process

_DRAWS, _MOST_UNITS, _FEWEST_UNITS = 1e7, 200_000, 400
_STANDARD_ERRORS = 4
Chances = Callable[[int, int], np.ndarray]  # The `probabilities` of so many units, followed up to so many failures.


def _rows_for(mean: float) -> float:
    """A Poisson count all but never reaches this."""
    return mean + 8 * np.sqrt(mean) + 20


def poisson_count(runs: Process, times: np.ndarray, age: float = 0) -> FailureCount:
    """From a known age, N(t) is Poisson and its mean is the cumulative hazard."""
    mean = np.asarray(runs.poisson_mean(np.float64(age), times))
    if not _rows_for(mean[-1]) <= most_failures(times):
        raise too_many_failures()
    probabilities = special.gammainc(np.arange(1, _rows_for(mean[-1]))[:, None], mean)
    return FailureCount(times, mean, mean * (1 - 1e-11), mean * (1 + 1e-11), _trimmed(probabilities), "closed_form")


def mixed_poisson_count(runs: Any, times: np.ndarray, so_far: int) -> FailureCount | None:
    """After failure k the cumulative hazard is gamma with shape k, and N(t) is Poisson given that.

    The trapezoid rule in normal scores averages over it. None where that does not settle in bounded time.
    """
    scores = np.linspace(-8, 8, 161)
    weights = np.exp(-(scores**2) / 2)
    small = special.ndtr(-np.abs(scores))
    spent = np.where(scores < 0, special.gammaincinv(so_far, small), special.gammainccinv(so_far, small))
    means = runs.poisson_mean(runs.age_at(spent)[:, None], times)
    if not _rows_for(means.max()) * len(times) <= 1e5:
        return None
    counts = np.arange(1, _rows_for(means.max()))[:, None]
    halves, mean_halves = np.zeros((2, len(counts), len(times))), np.zeros((2, len(times)))
    for node, (weight, mean) in enumerate(zip(weights / weights.sum(), means, strict=True)):
        halves[node % 2] += weight * special.gammainc(counts, mean)
        mean_halves[node % 2] += weight * mean
    if np.abs(halves[0] - halves[1]).max() > 1e-4:
        return None
    mean = mean_halves.sum(axis=0)
    error = np.abs(mean_halves[0] - mean_halves[1]) + 1e-9 * mean
    notes = ((Code.AGE_INTEGRATED,),)
    probabilities = _trimmed(np.minimum(halves.sum(axis=0), 1))
    return FailureCount(times, mean, mean - error, mean + error, probabilities, "closed_form", False, diagnostics=notes)


def _trimmed(probabilities: np.ndarray) -> np.ndarray:
    return probabilities[: np.count_nonzero(probabilities[:, -1] >= NEGLIGIBLE) + 1]


def simulated_count(
    chances: Chances, times: np.ndarray, finite: bool, other_draws: float, effort: float
) -> FailureCount:
    """As many units as a fixed number of draws allows, judged from a small first batch; times the `effort`.

    `other_draws` are those that a unit takes besides its failures in this time.
    """
    most = most_failures(times) if finite else min(2000, most_failures(times))
    probabilities = chances(_FEWEST_UNITS, most)
    units = int(max(effort * min(_DRAWS / (probabilities[:, -1].sum() + other_draws + 1), _MOST_UNITS), _FEWEST_UNITS))
    if units > _FEWEST_UNITS and not (finite and probabilities[-1, -1]):
        probabilities = chances(units, most)
    if finite and probabilities[-1, -1]:
        raise too_many_failures()
    mean = probabilities.sum(axis=0)
    square = (2 * np.arange(len(probabilities)) + 1.0) @ probabilities
    error = np.sqrt(np.maximum(square - mean**2, 0) / (units - 1))
    # The second part covers events too rare to have been drawn.
    margin = (_STANDARD_ERRORS * error + 10 / units) * (times > 0)
    notes: list[Diagnostic] = [(Code.SIMULATED, units, _STANDARD_ERRORS)]
    if probabilities[-1, -1]:
        notes.append((Code.SIMULATION_CUT_SHORT, most))
    lower, upper = np.maximum(mean - margin, 0), mean + margin
    return FailureCount(
        times, mean, lower, upper, probabilities, "simulation", False, True, float(error[-1]), tuple(notes)
    )


def simulated_chances(
    runs: Process, times: np.ndarray, so_far: int, random: np.random.Generator, age: float | None, units: int, most: int
) -> np.ndarray:
    paths = Paths(runs, units, random, so_far, age)
    clock, rows, ends = np.zeros(units), list[np.ndarray](), times * LONG_SUM_WITHIN
    while len(clock) and len(rows) < most:
        clock = clock + np.maximum(paths.draw(), 1e-300)
        inside = clock <= ends[-1]
        clock = clock[inside]
        paths.keep(inside)
        nearest = (clock / times[1] + 0.5).astype(int)  # The times are evenly spaced, so this takes no search.
        rows.append(np.cumsum(np.bincount(nearest + (clock > ends[nearest]), minlength=len(times))) / units)
    return np.array(rows)
