"""The mean cumulative function, of a log and of a model."""

import numpy as np

from wearout.fitting.history import History
from wearout.processes import Kijima, Process
from wearout.processes.paths import Paths

MOST_STEPS = 2000


def mean_cumulative(history: History) -> tuple[np.ndarray, np.ndarray]:
    """Nelson's estimate of the failures per unit by each age: a failure adds 1 over the lives watched that long."""
    ages = history.age + history.gap
    ends, times = np.sort(np.maximum.reduceat(ages, history.starts)), np.sort(np.repeat(ages, history.counts))
    counts = np.cumsum(np.append(0, 1 / (len(ends) - np.searchsorted(ends, times))))
    return np.concatenate([[0], times, ends[-1:]]), np.append(counts, counts[-1])


def fitted_failures(model: Process, horizon: float, longest: int) -> tuple[np.ndarray, np.ndarray, int | None]:
    """Ages, the mean failures by then, and the cap on one unit's count if over 1% of the units reach it.

    Shrinking gaps can add up to a finite time, and the mean is then infinite; hence the cap.
    """
    cap = 2 * longest + 20
    if not model.has_distribution or (cap > MOST_STEPS and not isinstance(model, Kijima)):
        k = np.unique(np.linspace(1, cap, 400).round())
        return np.append(0, model.total_time(k)), np.append(0, k), None
    cap = min(cap, MOST_STEPS)
    units, random = int(np.clip(2e5 / cap, 100, 4000)), np.random.default_rng(0)
    ages, counts, age = np.linspace(0, horizon, 200), np.zeros(200), np.zeros(units)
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
