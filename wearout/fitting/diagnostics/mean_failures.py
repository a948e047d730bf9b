"""The mean cumulative function, of a log and of a model."""

import numpy as np

from wearout.fitting.history import History
from wearout.fitting.likelihood.terms import stretch_hazards
from wearout.fitting.model import ModelFit
from wearout.processes import Kijima, Process
from wearout.processes.paths import Paths

MOST_STEPS = 2000


def mean_cumulative(history: History) -> tuple[np.ndarray, np.ndarray]:
    """Nelson's estimate of the failures per unit by each age: a failure adds 1 over the lives watched at that age.

    Grouped failures are spread evenly over their rows.
    """
    ends, (since, until) = history.age + history.gap, windows(history)
    times = np.repeat(ends, history.counts)
    if history.grouped:
        row = np.repeat(np.arange(len(ends)), history.counts)
        times -= history.gap[row] * (np.arange(len(row)) - np.searchsorted(row, row) + 0.5) / history.counts[row]
    times = np.sort(times)
    watched = np.searchsorted(since, times) - np.searchsorted(until, times)
    counts = np.cumsum(np.append(0, 1 / np.maximum(watched, 1)))
    return np.concatenate([since[:1], times, until[-1:]]), np.append(counts, counts[-1])


def windows(history: History) -> tuple[np.ndarray, np.ndarray]:
    """The ages at which windows of observation open, and those at which they close, each in rising order."""
    first = np.flatnonzero(history.opens_window)
    return np.sort(history.age[first]), np.sort(np.maximum.reduceat(history.age + history.gap, first))


def rates_by_age(history: History) -> tuple[np.ndarray, np.ndarray]:
    """The edges of some bands of age, and the failures per running time in each."""
    since, until, counts = history.age, history.age + history.gap, history.counts
    edges = np.linspace(since.min(), until.max(), int(np.clip(np.sqrt(counts.sum()), 3, 12)) + 1)
    inside = np.diff(np.clip(edges[:, None], since, until), axis=0)
    seen = inside @ (counts / history.gap) if history.grouped else np.histogram(until, edges, weights=counts)[0]
    return edges, seen / inside.sum(axis=1)


def while_watched(history: History, ages: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """A model's curve without what it gains at the ages at which no unit was watched, as the log's curve is."""
    if history.unwatched is None:
        return counts
    since, until = windows(history)
    lost = zip(np.append(0, until[:-1]), since, strict=True)
    holes = [(low, high) for low, high in lost if high > low]
    return counts - sum(
        np.interp(np.clip(ages, *hole), ages, counts) - np.interp(hole[0], ages, counts) for hole in holes
    )


def serviced_failures(fit: ModelFit) -> tuple[np.ndarray, np.ndarray]:
    """Ages, and the failures per unit that the fit expects by then, given the log's own services and repairs."""
    history, shares = fit.peak.surface.history, np.linspace(0, 1, 17)[:, None]
    parts, (since, until) = history.stretches, windows(history)
    hazards = np.diff([stretch_hazards(fit.model, history, share) for share in shares], axis=0)
    factors = (
        fit.peak.hazards * fit.peak.own_factors / np.maximum(np.add.reduceat(hazards.sum(axis=0), parts.starts), 1e-300)
    )
    ages = parts.age + parts.length * (shares[1:] + shares[:-1]) / 2
    watched = np.maximum(np.searchsorted(since, ages) - np.searchsorted(until, ages), 1)
    counts, edges = np.histogram(ages, 100, (0, until[-1]), weights=hazards * factors[parts.row] / watched)
    return edges, np.append(0, np.cumsum(counts))


def fitted_failures(
    model: Process, horizon: float, longest: int, first_only: bool = False
) -> tuple[np.ndarray, np.ndarray, int | None]:
    """Ages, the mean failures by then, and the cap on one unit's count if over 1% of the units reach it.

    Shrinking gaps can add up to a finite time, and the mean is then infinite; hence the cap. `first_only` is for a life
    table, whose units leave when they fail, so that its curve is the cumulative hazard.
    """
    cap, ages = 2 * longest + 20, np.linspace(0, horizon, 200)
    if first_only and model.has_distribution:
        return ages, -np.log(model.survival(1.0, ages)), None
    means = [(share, one.poisson_mean(np.float64(0), ages)) for share, one in model.kinds if one.has_distribution]
    if means and all(mean is not None for _, mean in means):
        return ages, np.sum(np.array([share * mean for share, mean in means if mean is not None]), axis=0), None
    if len(model.kinds) > 1:  # A unit keeps its kind.
        curves = [(share, *fitted_failures(one, horizon, longest)) for share, one in model.kinds]
        # A rare kind whose curve ends early must not end that of all.
        ages = ages[np.sum([share * (ages > x[-1]) for share, x, _, _ in curves], axis=0) <= 0.01]
        capped = sum(share for share, _, _, own in curves if own) > 0.01
        return ages, np.sum([s * np.interp(ages, x, y) for s, x, y, _ in curves], axis=0), cap if capped else None
    if not model.has_distribution or (cap > MOST_STEPS and not isinstance(model, Kijima)):
        k = np.unique(np.linspace(1, cap, 400).round())
        return np.append(0, model.total_time(k)), np.append(0, k), None
    cap = min(cap, MOST_STEPS)
    units, random = int(np.clip(2e5 / cap, 100, 4000)), np.random.default_rng(0)
    counts, age = np.zeros(len(ages)), np.zeros(units)
    paths = Paths(model, units, random)
    for _ in range(cap):
        age = age + np.maximum(paths.draw(), 0)
        counts += np.searchsorted(np.sort(age), ages) / units
        if not np.any(age < horizon):
            break
    if cap < 2 * longest:
        known = ages <= np.quantile(age, 0.01)
        return ages[known], counts[known], None
    return ages, counts, cap if np.mean(age < horizon) > 0.01 else None
