"""The running time T_k to the k-th failure, with every gap moved onto the points 0, step, 2 step, ..."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

import numpy as np

from wearout.numerics.interpolation import in_log_steps
from wearout.parameters import Numbers
from wearout.processes.based import MappedProcess
from wearout.processes.process import Process

Rounding = Literal["down", "up", "nearest", "split"]


def gauss_rule(edges: np.ndarray, order: int) -> tuple[np.ndarray, np.ndarray]:
    """Gauss-Legendre nodes and weights, with one row for each cell between the edges."""
    nodes, weights = np.polynomial.legendre.leggauss(order)
    half = np.diff(edges)[:, None] / 2
    return edges[:-1, None] + half * (1 + nodes), half * weights


def estimated_cdf(runs: Process, k: Numbers) -> Callable[[np.ndarray], Any]:
    """With a row for each k, if there are several. A slow one is interpolated, from values that all lattices share."""
    cdf: Any = partial(runs.rough_cdf, np.asarray(k)[:, None] if np.ndim(k) else np.float64(k))
    if not (runs.slow_probabilities or (isinstance(runs, MappedProcess) and runs.distribution.slow_probabilities)):
        return cdf

    def interpolated() -> Callable[[np.ndarray], Any]:
        # Where each value is an integral, the knots in a smooth tail are read off still fewer.
        return in_log_steps(in_log_steps(cdf, 0.48, 1e-9) if runs.slow_probabilities else cdf)

    return runs.shared(("cdf", np.shape(k), np.asarray(k, float).tobytes()), interpolated)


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

    def rounded(self, cdf: Callable[[Any], Any]) -> np.ndarray:
        """The probability up to each point, on the last axis, of a gap with this P(X < x)."""
        points = np.arange(self.size)
        if self.rounding != "split":
            shift = {"down": 1, "nearest": 0.5, "up": 0}[self.rounding]
            return np.asarray(cdf((points + shift) * self.step))
        nodes = np.concatenate([_NEAR, points[1:] + _PAIR[0], points[1:] + _PAIR[1]]) * self.step
        near, left, right = np.split(cdf(nodes), [len(_NEAR), len(_NEAR) + self.size - 1], axis=-1)
        return np.concatenate([(near @ _NEAR_WEIGHTS)[..., None], (left + right) / 2], axis=-1)
