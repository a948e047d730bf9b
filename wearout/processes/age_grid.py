"""The recursion on the virtual age, as a matrix on a grid of ages.

The mean of any function of the next age is the matrix times its values on the grid, and squaring the matrix reaches
late gaps. Restricted to runs of at least s, it gives the weights and running times of a threshold.
"""

from collections.abc import Iterator
from functools import cached_property, lru_cache, partial
from typing import TYPE_CHECKING

import numpy as np

from wearout.numerics.arithmetic import quiet
from wearout.parameters import Numbers, floats

if TYPE_CHECKING:
    from wearout.processes.virtual_age import VirtualAge

_STENCIL = 10  # Ages that each local polynomial passes through.


def exponential_rule(step: float) -> tuple[np.ndarray, np.ndarray]:
    """Nodes and weights for the mean over a unit exponential (Takahasi and Mori 1974)."""
    z = np.arange(-3.6, 6.5, step)
    nodes = np.exp(z - np.exp(-z))
    weights = nodes * (1 + np.exp(-z)) * np.exp(-nodes)
    return nodes, weights / weights.sum()


def discounted(gap: Numbers, rate: float) -> Numbers:
    """(1 - e^(-rate gap)) / rate, which tends to the gap as the rate tends to 0.

    Unlike `annuity_factor` it cuts no gap short, as a heavy tail needs all of them.
    """
    return np.where(rate * gap < 1e-17, gap, -np.expm1(-rate * gap) / rate) if rate else gap


class AgeGrid:
    """One model's ages, with 0 first. A row of weights on them stands for the law of the age.

    Weights come from interpolation, so some are negative: they are good for means of smooth functions only.
    The `coarse` grid is worse in every respect, so that the difference estimates the error.
    """

    @quiet
    def __init__(self, model: "VirtualAge", coarse: bool = False) -> None:
        self.model, self.coarse = model, coarse
        self.unit = float(model.age_at(np.float64(1)))
        self.nodes, self.node_weights = exponential_rule(0.12 if coarse else 0.08)
        logs = self._log_ages(*((0.3, 1e-11, 1e12, 60) if coarse else (0.2, 1e-13, 1e14, 70)))
        self.ages = np.append(0, self.unit * np.exp(logs))
        # Beyond its ends the grid repeats the end values; one-sided polynomials would be unstable.
        beyond = np.arange(1, _STENCIL // 2 + 1)
        self._logs = logs
        padded = np.concatenate(
            [logs[0] - (logs[1] - logs[0]) * beyond[::-1], logs, logs[-1] + (logs[-1] - logs[-2]) * beyond]
        )
        self._stencils = np.lib.stride_tricks.sliding_window_view(padded[1:], _STENCIL).T.copy()
        apart = self._stencils[:, None] - self._stencils[None] + np.eye(_STENCIL)[:, :, None]
        self._barycentric = 1 / apart.prod(axis=1)
        around = np.arange(len(logs)) + np.arange(2 - _STENCIL // 2, 2 + _STENCIL // 2)[:, None]
        self._columns = np.clip(around, 1, len(logs))
        # None of these depends on a price, so a change of prices finds them ready.
        self.totals = lru_cache(1024)(self._totals)
        self.whole_step = lru_cache(2)(partial(self.transition, 0.0))
        self.mean_gaps = lru_cache(2)(self._mean_gaps)
        self._discounted: dict[float, tuple[list[float], np.ndarray]] = {}

    def _log_ages(self, spacing: float, least: float, most_hazard: float, most_log: float) -> np.ndarray:
        """Even in the logarithm, but closer where the hazard is steep, and wider where age hardly matters."""
        model = self.model
        steepness = 1 / np.log(model.age_at(np.exp(0.5)) / model.age_at(np.exp(-0.5)))
        low, high = np.log(model.age_at(np.array([least, most_hazard])) / self.unit)
        low, high = np.clip(low, -400, np.log(least)), min(high, most_log)
        logs = np.sinh(np.linspace(np.arcsinh(low * 100), np.arcsinh(high * 100), 4000)) / 100
        hazard = model.cumulative_hazard(self.unit * np.exp(logs))
        young = np.exp(np.minimum(logs, 0) * min(steepness, 1) / 10) * np.where(logs < 0, np.minimum(steepness, 1), 1)
        young = np.maximum(young, 1 / (1 + np.exp(-logs / 3))) / np.sqrt(1 + np.maximum(logs, 0) / 20)
        density = np.sqrt(young**2 + (steepness / np.cosh(logs)) ** 2 + np.gradient(np.log1p(hazard), logs) ** 2)
        if model.bends:  # Where the rate itself turns sharply.
            density = np.hypot(density, 2 * np.gradient(np.log(model.hazard(self.unit * np.exp(logs))), logs))
        place = np.append(0, np.cumsum(np.diff(logs) * (density[1:] + density[:-1]) / 2))
        return np.interp(np.linspace(0, place[-1], int(min(place[-1], 160) / spacing)), place, logs)

    @cached_property
    def gaps(self) -> np.ndarray:
        """The gap from each age, at each node of the rule."""
        return np.minimum(self.model.gap_after(self.ages[:, None], self.nodes), 1e290)

    def _mean_gaps(self, rate: float = 0.0) -> np.ndarray:
        """The mean discounted gap from each age."""
        return discounted(self.gaps, rate) @ self.node_weights

    @cached_property
    def step(self) -> np.ndarray:
        return self.transition()

    def transition(self, s: float = 0.0, rate: float = 0.0, youngest: float = 0.0) -> np.ndarray:
        """Takes f to E[e^(-rate X) f(next age); X >= s], for age 0 and the ages from just below `youngest` on."""
        size, spent = len(self.ages), self.model.hazard_over(self.ages, s)
        rows = np.flatnonzero(spent < 700)
        rows = rows[(rows == 0) | (rows >= np.searchsorted(self.ages, youngest) - _STENCIL)]
        used = self.nodes < (700 if self.heavy_tailed else 60)
        ages = self.ages[rows, None]
        gaps = self.model.gap_after(ages, floats(spent)[rows, None] + self.nodes[used]) if s else self.gaps[:, used]
        gaps = np.minimum(gaps, 1e290)
        probability = self.node_weights[used] * np.exp(-floats(spent)[rows, None] - rate * gaps)
        logs = np.clip(np.log(self.model.next_age(ages, gaps) / self.unit), self._logs[0], self._logs[-1])
        cell = np.searchsorted(self._logs, logs, side="right") - 1
        shares = self._barycentric.take(cell, axis=1)
        shares /= (logs - self._stencils.take(cell, axis=1)) + 1e-100  # An age may lie on the grid.
        shares *= probability / shares.sum(axis=0)
        places = (self._columns.take(cell, axis=1) + rows[:, None] * size).ravel()
        return np.bincount(places, shares.ravel(), size * size).reshape(size, size).astype(float, copy=False)

    @cached_property
    def heavy_tailed(self) -> bool:
        return bool(self.gaps[0, self.nodes > 60] @ self.node_weights[self.nodes > 60] > 1e-17 * self.unit)

    def new_unit(self, consecutive: int = 1) -> np.ndarray:
        weights = np.zeros(consecutive * len(self.ages))
        weights[0] = 1
        return weights

    @quiet
    def weights(self, k: int) -> np.ndarray:
        """The law of the age at which gap k starts."""
        if k == 1:
            return self.new_unit()
        weights, power, left = self.new_unit(), self.step, k - 1
        while left > 64:
            weights, power, left = weights @ power if left % 2 else weights, squared(power), left // 2
            power /= power.sum(axis=1, keepdims=True)
        for _ in range(left):
            weights = weights @ power
        return weights

    @quiet
    def _chain(self, s: float, rate: float, consecutive: int) -> tuple[np.ndarray, np.ndarray]:
        """The step from one run to the next, and for each state 1 and the discounted run."""
        # Where any short run ends the cycle, no repair leaves a unit younger than one after a run of s.
        ends_at_once = consecutive == 1 and self.model.has_kijima_ages and s < np.inf
        matrix = self.transition(s, rate, floats(self.model.next_age(0.0, s)) if ends_at_once else 0.0)
        if consecutive > 1:  # The state also counts the short runs in a row so far.
            to_start = np.zeros((consecutive, consecutive))
            to_start[:, 0] = 1
            short = self.whole_step(rate) - matrix
            matrix = np.kron(to_start, matrix) + np.kron(np.eye(consecutive, k=1), short)
        return matrix, np.tile([np.ones(len(self.ages)), self.mean_gaps(rate)], consecutive).T

    @quiet
    def _totals(self, s: float, rate: float, consecutive: int, discount: float) -> tuple[float, float]:
        """The repairs and the running time of a whole cycle, as the geometric series of `walk`'s matrix.

        Both are discounted, by `discount` for each repair. They mean nothing where the series diverges.
        """
        matrix, values = self._chain(s, rate, consecutive)
        live = np.flatnonzero(matrix.any(axis=1))
        start = self.new_unit(consecutive)
        try:
            visits = np.linalg.solve(np.eye(len(live)) - discount * matrix[np.ix_(live, live)].T, start[live])
        except np.linalg.LinAlgError:
            return np.nan, np.nan
        repairs, running = visits @ matrix[live] @ values
        return repairs, values[0, 1] + discount * running

    @quiet
    def discounted_means(self, rate: float, count: int) -> list[float]:
        """Of at least the first so many gaps, each given the discount up to its start."""
        means, weights = self._discounted.get(rate) or ([], self.new_unit())
        means, matrix, gaps = list(means), self.whole_step(rate), self.mean_gaps(rate)
        while len(means) < count:
            means.append(weights @ gaps)
            weights = weights @ matrix
            weights /= weights.sum()
        self._discounted = {rate: (means, weights)}
        return means

    def walk(
        self, s: float = 0.0, rate: float = 0.0, consecutive: int = 1, exact: float = np.inf
    ) -> Iterator[tuple[np.ndarray, int, np.ndarray]]:
        """Blocks of (k, stride, sums), without end, for a cycle that `consecutive` runs shorter than s would end.

        The two rows of `sums` are E[e^(-rate T_(k-1)); run k is reached], and the same with the discounted
        run k as a factor, each summed over `stride` runs from k on. After `exact` runs the stride starts to double.
        """
        matrix, values = self._chain(s, rate, consecutive)
        weights, done, stride = self.new_unit(consecutive), 0, 1
        while True:
            with np.errstate(all="ignore"):
                if done >= exact * stride:
                    values, matrix, stride = values + matrix @ values, squared(matrix), 2 * stride
                rows = np.empty((32, len(weights)))
                for row in rows:
                    row[:], weights = weights, weights @ matrix
                sums = (rows @ values).T
            yield done + 1.0 + stride * np.arange(32), stride, sums
            done += 32 * stride


def squared(matrix: np.ndarray) -> np.ndarray:
    """Entries near underflow are dropped first: they count for nothing and are very slow to multiply."""
    matrix = np.where(np.abs(matrix) < 1e-150, 0, matrix)
    return matrix @ matrix
