"""The recursion on the virtual age, as a matrix on a grid of ages. docs/methods.md has the method."""

from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from wearout.numerics.arithmetic import quiet
from wearout.parameters import Numbers, floats

if TYPE_CHECKING:
    from wearout.processes.virtual_age import VirtualAge

_KNOTS = 16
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
        place = np.append(0, np.cumsum(np.diff(logs) * (density[1:] + density[:-1]) / 2))
        return np.interp(np.linspace(0, place[-1], int(min(place[-1], 160) / spacing)), place, logs)

    @cached_property
    def gaps(self) -> np.ndarray:
        """The gap from each age, at each node of the rule."""
        return np.minimum(self.model.gap_after(self.ages[:, None], self.nodes), 1e290)

    def mean_gaps(self, rate: float = 0.0) -> np.ndarray:
        """The mean discounted gap from each age."""
        return discounted(self.gaps, rate) @ self.node_weights

    @cached_property
    def step(self) -> np.ndarray:
        return self.transition()

    def transition(self, s: float = 0.0, rate: float = 0.0) -> np.ndarray:
        """Takes f to E[e^(-rate X) f(next age); X >= s], for each age."""
        size, spent = len(self.ages), self.model.hazard_over(self.ages, s)
        rows = np.flatnonzero(spent < 700)
        used = self.nodes < (700 if self.heavy_tailed else 60)
        ages = self.ages[rows, None]
        gaps = self.model.gap_after(ages, floats(spent)[rows, None] + self.nodes[used]) if s else self.gaps[:, used]
        gaps = np.minimum(gaps, 1e290)
        probability = self.node_weights[used] * np.exp(-floats(spent)[rows, None] - rate * gaps)
        logs = np.clip(np.log(self.model.next_age(ages, gaps) / self.unit), self._logs[0], self._logs[-1])
        cell = np.searchsorted(self._logs, logs, side="right") - 1
        offsets = logs - self._stencils[:, cell]
        shares = self._barycentric[:, cell] / np.where(offsets == 0, 1e-100, offsets)
        shares *= probability / shares.sum(axis=0)
        columns = np.clip(cell + np.arange(2 - _STENCIL // 2, 2 + _STENCIL // 2)[:, None, None], 1, size - 1)
        places = (rows[:, None] * size + columns).ravel()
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
        weights, power, left = self.new_unit(), self.step, k - 1
        while left > 64:
            weights, power, left = weights @ power if left % 2 else weights, squared(power), left // 2
            power /= power.sum(axis=1, keepdims=True)
        for _ in range(left):
            weights = weights @ power
        return weights

    def walk(
        self, s: float = 0.0, rate: float = 0.0, consecutive: int = 1, exact: float = np.inf
    ) -> Iterator[tuple[np.ndarray, int, np.ndarray]]:
        """Blocks of (k, stride, sums), without end, for a cycle that `consecutive` runs shorter than s would end.

        The two rows of `sums` are E[e^(-rate T_(k-1)); run k is reached], and the same with the discounted
        run k as a factor, each summed over `stride` runs from k on. After `exact` runs the stride starts to double.
        """
        with np.errstate(all="ignore"):
            matrix = self.transition(s, rate)
            if consecutive > 1:  # The state also counts the short runs in a row so far.
                to_start = np.zeros((consecutive, consecutive))
                to_start[:, 0] = 1
                short = self.transition(0.0, rate) - matrix
                matrix = np.kron(to_start, matrix) + np.kron(np.eye(consecutive, k=1), short)
            values = np.tile([np.ones(len(self.ages)), self.mean_gaps(rate)], consecutive).T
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


def late_discounted_means(model: Any, k: np.ndarray, rate: np.ndarray) -> np.ndarray:
    """Under minimal repair, for a large k. The cumulative hazard u at the failure before has a gamma law.

    Weighted by the discount, ln u has the log density (k - 1) ln u - u - rate T(u), which is summed around its peak.
    """
    if len(k) > 2 * _KNOTS and np.ptp(rate) == 0 and 1 < k.max() / k.min() <= 16:  # It is smooth in ln k.
        curve = np.polynomial.Chebyshev.interpolate(
            lambda knots: np.log(late_discounted_means(model, np.exp(knots), rate[:_KNOTS])),
            _KNOTS - 1,
            np.log([k.min(), k.max()]),
        )
        return np.asarray(np.exp(curve(np.log(k))))
    low, high = np.full(len(k), -30.0), np.log(k)
    for _ in range(24):
        u = np.exp(middle := (low + high) / 2)
        rises = k - 1 > u + rate * u / model.hazard(model.age_at(u))
        low, high = np.where(rises, middle, low), np.where(rises, high, middle)
    logs = low + np.linspace(-16, 16, 65)[:, None] / np.sqrt(k)
    ages = model.age_at(np.exp(logs))
    density = (k - 1) * (logs - low) - np.exp(logs) - rate * ages
    shares = np.exp(density - density.max(axis=0))
    nodes, weights = exponential_rule(0.25)
    gaps = np.minimum(model.gap_after(ages[..., None], nodes), 1e290)
    means = np.where(rate[:, None] > 0, -np.expm1(-rate[:, None] * gaps) / rate[:, None], gaps) @ weights
    return np.asarray((shares * means).sum(axis=0) / shares.sum(axis=0))
