"""The running time T_k to the k-th failure, with every gap moved onto the points 0, step, 2 step, ..."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import count
from typing import Any, Literal

import numpy as np

from wearout.numerics.convolution import Summand, split_masses
from wearout.parameters import Numbers
from wearout.processes.process import Process

Rounding = Literal["down", "up", "nearest", "split"]


def gauss_rule(edges: np.ndarray, order: int) -> tuple[np.ndarray, np.ndarray]:
    """Gauss-Legendre nodes and weights, with one row for each cell between the edges."""
    nodes, weights = np.polynomial.legendre.leggauss(order)
    half = np.diff(edges)[:, None] / 2
    return edges[:-1, None] + half * (1 + nodes), half * weights


_FEW = 24  # Cells.
_PAIR = (1 + np.array([-1, 1]) / np.sqrt(3)) / 2
# The first cell is cut ever finer towards 0, where a density may be infinite or a whole gap may lie.
_NEAR, _NEAR_WEIGHTS = (part.ravel() for part in gauss_rule(np.append(0, 2.0 ** np.arange(-20, 1)), 4))


@dataclass(frozen=True)
class Lattice:
    """`size` points, `step` apart. Probability that falls beyond the last point is dropped.

    Rounding every gap "down" makes P(T_k <= t) too high, and "up" too low. With "nearest" and "split", the
    probability up to point j is a second-order estimate of P(T_k <= (j + 1/2) step). "split" shares each gap between
    its two neighbours so that its mean is kept, even where it is far shorter than the step.
    """

    step: float
    size: int
    rounding: Rounding = "split"

    def rounded(self, cdf: Callable[[Numbers], Numbers]) -> np.ndarray:
        """The probability up to each point, on the last axis, of a gap with this P(X < x)."""
        points = np.arange(self.size)
        if self.rounding != "split":
            shift = {"down": 1, "nearest": 0.5, "up": 0}[self.rounding]
            return np.asarray(cdf((points + shift) * self.step))
        values = cdf(np.concatenate([_NEAR, points[1:] + _PAIR[0], points[1:] + _PAIR[1]]) * self.step)
        near, left, right = np.split(values, [len(_NEAR), len(_NEAR) + self.size - 1], axis=-1)
        return np.concatenate([(near @ _NEAR_WEIGHTS)[..., None], (left + right) / 2], axis=-1)

    def failure_times(self, runs: Process) -> Iterator[np.ndarray]:
        """For k = 1, 2, ...: the probability that T_k is at most each point. The gaps must be independent."""
        masses, alike, reached = np.ones(1), runs.repeats(1), self
        for k in count(1.0):
            if k == 1 or not alike:
                below = reached._gap(runs, np.float64(k))
                gap = Summand(np.diff(below, prepend=0))
                # No later gap reaches the points that this one does not, if the gaps only shrink.
                size = max(int(np.searchsorted(below, 1 - 1e-15)) + 2, 2 * _FEW)
                if k % 8 == 1 and size < 0.8 * reached.size and runs.order(np.float64(k))[0]:
                    reached = replace(self, size=size)
            masses = gap.added_to(masses)[: self.size]
            yield np.clip(np.cumsum(masses), 0, 1)

    def _gap(self, runs: Process, k: Numbers) -> np.ndarray:
        """Two nodes to a cell miss the mean of a gap that lies in a few cells, so those are cut finer."""
        found = self.rounded(partial(runs.cdf, k))
        if self.rounding == "split" and self.size > _FEW and found[_FEW // 2] - found[0] > 0.1:
            finer = Lattice(self.step / 8, 8 * _FEW).rounded(partial(runs.cdf, k))
            found[:_FEW] = finer.reshape(_FEW, 8).mean(axis=1)
        return found

    def ageing_failure_times(self, runs: Any) -> Iterator[np.ndarray]:
        """The same where the virtual age is q times the running time, as in Kijima's type 1.

        T_k is then a Markov chain. Rounding moves the age too, so "down" and "up" prove no bounds here.
        """
        points = np.arange(self.size)
        ages = runs.age_per_running_time * self.step * points[:, None]
        gaps = np.diff(self.rounded(lambda x: -np.expm1(-runs.hazard_over(ages, x))), prepend=0)
        moves = np.triu(np.take_along_axis(gaps, np.abs(points - points[:, None]), axis=1))
        masses = moves[0]
        while True:
            yield np.clip(np.cumsum(masses), 0, 1)
            masses = masses @ moves

    def of_sample(self, times: np.ndarray) -> np.ndarray:
        """The share of these times up to each point, each split between its two neighbours."""
        return np.minimum(np.cumsum(split_masses(times / self.step, 1.0, self.size)) / len(times), 1)
