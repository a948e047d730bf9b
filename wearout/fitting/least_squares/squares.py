"""What the least-squares estimators share: sums by gap number, a line, a search and an empirical base."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from wearout.fitting.history import History
from wearout.processes import Empirical

_MOST_GROUPS = 3000
_MOST_VALUES = 1000


class NoFit(Exception):
    """The data cannot support the model; the message says why."""


@dataclass(frozen=True, eq=False)
class ByNumber:
    """Values averaged over the lives for each gap number k. A sum of squares about a curve in k needs no more."""

    k: np.ndarray
    count: np.ndarray
    mean: np.ndarray
    within: float  # The part of the sum of squares that no curve can remove.

    @classmethod
    def of(cls, history: History, values: np.ndarray, parameters: int, numbers: int) -> Self:
        """Group one value for each failure. The model has `parameters` and needs a life of `numbers` failures."""
        if history.failures < parameters + 2:
            raise NoFit(f"too few failures: it needs {parameters + 2}, and the log has {history.failures}")
        if history.longest < numbers:
            raise NoFit(f"too few failures of one unit: it needs {numbers}, and the most is {history.longest}")
        index = history.k[history.failed].astype(int) - 1
        count = np.bincount(index).astype(float)
        mean = np.bincount(index, values) / count
        return cls(np.arange(1.0, len(count) + 1), count, mean, float(np.sum((values - mean[index]) ** 2)))

    @cached_property
    def coarse(self) -> "ByNumber":
        """For searches on a very long life: neighbouring k merged, in groups never more than 1% wide."""
        if len(self.k) <= _MOST_GROUPS:
            return self
        spacings = [space(1, len(self.k), _MOST_GROUPS // 2) for space in (np.geomspace, np.linspace)]
        starts = np.unique(np.concatenate(spacings).astype(int)) - 1
        count = np.add.reduceat(self.count, starts)
        k, mean = (np.add.reduceat(self.count * values, starts) / count for values in (self.k, self.mean))
        return ByNumber(k, count, mean, self.within)

    def average(self, values: np.ndarray) -> float:
        return np.sum(self.count * values) / self.count.sum()

    def squared_error(self, curve: np.ndarray | float) -> float:
        return float(self.within + np.sum(self.count * (self.mean - curve) ** 2))

    def line(self, x: np.ndarray) -> tuple[float, float, float]:
        """The slope on x, its standard error and the squared error."""
        x, level, size = x - self.average(x), self.average(self.mean), self.count.sum()
        spread = np.sum(self.count * x * x)
        slope = np.sum(self.count * x * (self.mean - level)) / spread
        error = self.squared_error(level + slope * x)
        return float(slope), float(np.sqrt(error / (size - 2) / spread)), error


def log_gaps(history: History, parameters: int, numbers: int) -> ByNumber:
    return ByNumber.of(history, np.log(history.gap[history.failed]), parameters, numbers)


def minimise(error: Callable[[float], float], low: float, high: float) -> tuple[float, bool]:
    """Where the error is least, and whether an end of the range is as good. The error is of order 1 or more."""
    from scipy.optimize import minimize_scalar

    grid = np.linspace(low, high, 121)
    values = np.nan_to_num([error(point) for point in grid], nan=np.inf, posinf=np.inf)
    best = int(np.argmin(values))
    around = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
    found = minimize_scalar(error, bounds=around, method="bounded", options={"xatol": 1e-10})
    point, least = (found.x, found.fun) if found.fun < values[best] else (grid[best], values[best])
    end = 0 if values[0] <= values[-1] else -1
    if values[end] <= least * (1 + 1e-8) + 1e-18:
        return float(grid[end]), True
    return float(point), False


def empirical_base(log_values: np.ndarray) -> Empirical:
    """The gaps with the trend taken out. Very many are stood for by the means of equal slices."""
    values = np.sort(np.exp(log_values))
    if not 1e-150 < values[0] <= values[-1] < 1e150:
        raise NoFit("the best curve is so steep that the base distribution is out of numerical range")
    if len(values) > _MOST_VALUES:
        totals = np.append(0, np.cumsum(values))
        edges = np.linspace(0, len(values), _MOST_VALUES + 1)
        values = np.diff(np.interp(edges, np.arange(len(totals)), totals)) / edges[1]
    return Empirical(values=tuple(values.tolist()))


def pooling_notes(history: History) -> list[str]:
    lives = len(history.starts)
    return [f"The {lives:,} lives are pooled: one curve serves them all, each counted from new."] * (lives > 1)


def censoring_notes(history: History, treatment: str) -> list[str]:
    """What was done with the unfinished gaps, and a warning where they are more than a tenth of all."""
    if not history.censored:
        return []
    notes = [f"Unfinished gaps ({history.censored:,} of {len(history.gap):,}) {treatment}."]
    if history.censored > 0.1 * len(history.gap):
        notes.append(
            "With so many unfinished gaps this method is biased and can show a trend that is not there, "
            "because only short gaps fit in before observation ends. Decide from the likelihood fit instead."
        )
    return notes


def log_gap_notes(history: History) -> list[str]:
    notes = censoring_notes(history, "are left out, since least squares needs a gap's whole length")
    if history.failures > _MOST_VALUES:
        notes.append(f"The base distribution lists the means of {_MOST_VALUES:,} equal slices of the rescaled gaps.")
    return notes + pooling_notes(history)
