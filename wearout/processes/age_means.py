"""The mean of every gap of one virtual-age model, from the recursion, with an estimate of its error.

Beyond 2^32 gaps or the grid's end, the trend is extrapolated, which the bounds do not cover. At q = 1, for Weibull
shapes from 0.3 to 20, the tests hold the means to 1e-8 of the closed form up to the millionth gap.
"""

from functools import cached_property
from typing import Any

import numpy as np

from wearout.numerics.arithmetic import quiet
from wearout.parameters import Numbers
from wearout.processes.age_grid import AgeGrid, squared
from wearout.processes.virtual_age import VirtualAge

NEAR = 512  # Gaps worked out one by one. Later ones are interpolated between 16 to each doubling.
_LAST = 2**32
_NOISE = 1e-10


class AgeMeans:
    """A table of ln mean against k. It ends where the age leaves the grid; from there its trend is carried on."""

    @quiet
    def __init__(self, model: VirtualAge) -> None:
        self.grid, coarse = model.grid, model.coarse_grid
        self.gaps = gaps = self.grid.mean_gaps()
        changes, ages = np.diff(np.log(gaps)), self.grid.ages
        self.falls, self.rises = bool(changes.max() < 1e-8), bool(changes.min() > -1e-8)
        self.last_slope = changes[-1] / np.log(ages[-1] / ages[-2])
        # What one failure multiplies a great age by. The gap counts only if it grows in step with the age.
        factor = model.next_age(ages[-1], gaps[-1] if self.last_slope > 0.999 else 0.0) / ages[-1]
        self.ordered = model.has_kijima_ages  # Another rule may make an old unit younger than a young one.
        self.levels_off, self.geometric = factor < 1, factor > 1

        rows, rough_rows, rough_gaps = _first_rows(self.grid), _first_rows(coarse), coarse.mean_gaps()
        means, count = rows @ gaps, max(_usable(rows, gaps), 3)
        self._weights, self.near = rows[-1].copy(), np.log(np.maximum(means[:count], 1e-300))
        errors = np.abs(np.cumsum(rough_rows @ rough_gaps - means) / np.cumsum(means))
        self.error = float(errors[: min(count, max(_usable(rough_rows, rough_gaps), 3))].max()) + 1e-9
        if self.levels_off and count < NEAR:  # The level was not quite reached.
            self.error += abs(self.near[-1] - self.near[-2]) / (1 - factor)

    @cached_property
    @quiet
    def table(self) -> tuple[np.ndarray, np.ndarray]:
        k, logs = list(range(1, len(self.near) + 1)), list(self.near)
        power, stride, weights = self.grid.step, 1, self._weights
        while NEAR <= k[-1] < _LAST and not (self.levels_off and abs(logs[-1] - logs[-17]) < 1e-13):
            while stride < k[-1] // 16:
                power, stride = squared(power), 2 * stride
                power /= power.sum(axis=1, keepdims=True)
            rows = np.array([weights := weights @ power for _ in range(16)])
            count = _usable(rows, self.gaps)
            k.extend(k[-1] + stride * np.arange(1, count + 1))
            logs.extend(np.log(rows[:count] @ self.gaps))
            if count < 16:
                break
        return np.array(k, float), np.array(logs)

    @cached_property
    def _spline(self) -> Any:
        from scipy.interpolate import make_interp_spline

        k, logs = self.table
        return make_interp_spline(np.log(k), logs, k=min(5, len(k) - 1))

    @cached_property
    def _trend(self) -> float:
        """The slope of ln mean after the table: against k if geometric, otherwise against ln k."""
        k, logs = self.table
        if self.levels_off or abs(self.last_slope) < 1e-7:
            return 0.0
        return (logs[-1] - logs[-2]) / (k[-1] - k[-2] if self.geometric else np.log(k[-1] / k[-2]))

    def log_mean(self, k: np.ndarray) -> np.ndarray:
        if k.max() <= len(self.near) and (k == np.floor(k)).all():
            return self.near[k.astype(int) - 1]
        last = self.table[0][-1]
        beyond = np.maximum(k - last if self.geometric else np.log(k / last), 0)
        return self._spline(np.log(np.minimum(k, last))) + self._trend * beyond

    def growth(self, start: float) -> tuple[float, float]:
        """Bounds on ln(x_(j+1) / x_j) from `start` on. The age only grows in law, so monotone gaps carry over."""
        rises, falls = self.ordered and self.rises, self.ordered and self.falls
        least, most = 0 if rises else -np.inf, 0 if falls else np.inf
        if start < NEAR / 2 and (falls or rises) and not self.geometric:
            return least, most
        k, logs = self.table
        changes = np.diff(logs)
        slopes = (np.where(np.abs(changes) < _NOISE, 0, changes) / np.diff(k))[k[1:] > start]
        last = [self._trend] if self.geometric else [self._trend / max(start, k[-1]), 0]
        # A slope in the table is the mean over a stride, so single steps need some room.
        slopes = np.concatenate([slopes * 0.9, slopes * 1.1, last])
        return float(np.clip(slopes.min(), least, most)), float(np.clip(slopes.max(), least, most))

    @cached_property
    def limit(self) -> Numbers:
        if self.levels_off:
            return np.exp(self.table[1][-1])
        return self.gaps[-1] if abs(self.last_slope) < 1e-7 else np.inf if self.last_slope > 0 else 0.0


def _first_rows(grid: AgeGrid) -> np.ndarray:
    rows = np.empty((NEAR, len(grid.ages)))
    weights = grid.new_unit()
    for k, row in enumerate(rows):
        row[:], weights = weights, weights @ grid.step
        weights[np.abs(weights) < 1e-150] = 0  # Numbers near underflow are very slow.
        if k % 16 == 0 and np.all(np.abs(weights - row) <= 1e-14 * np.abs(row) + 1e-30):  # The age has levelled off.
            rows[k:] = row
            break
    return rows


def _usable(rows: np.ndarray, gaps: np.ndarray) -> int:
    """How many of these laws come before the first that leans on the end of the grid, or is lost in noise."""
    means, sizes = rows @ gaps, np.abs(rows)
    at_end = np.maximum(sizes[:, -5:].sum(axis=1), sizes[:, -5:] @ gaps[-5:] / means)
    return int(np.argmin(np.append((at_end < 1e-7) & (sizes @ gaps < 1e3 * means), False)))
