"""The running time T_k to the k-th failure, with every gap moved onto the points 0, step, 2 step, ..."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal, cast

import numpy as np

from wearout.numerics.convolution import running_sums, split_masses
from wearout.numerics.interpolation import in_log_steps
from wearout.numerics.recent import recent
from wearout.numerics.rows import closes, opens
from wearout.parameters import Numbers, identity
from wearout.processes.based import MappedProcess
from wearout.processes.process import Process
from wearout.processes.scaled import ScaledProcess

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
    known = recent("cdfs", identity(runs), dict[Any, Any], 2)
    if (key := (np.shape(k), np.asarray(k, float).tobytes())) not in known:
        # Where each value is an integral, the knots in a smooth tail are read off still fewer.
        known[key] = in_log_steps(in_log_steps(cdf, 0.48, 1e-9) if runs.slow_probabilities else cdf)
    return known[key]


_FEW = 24  # Cells.
_SHARP = 0.95  # Of a gap's probability, at three points.
_BLOCK = 64.0  # Gaps at a time.
_SCALE_STEPS = 6  # Gaps are mixed across so many steps, as a share of the lattice, in their scale.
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

    def failure_times(self, runs: Process) -> Iterator[np.ndarray]:
        """For k = 1, 2, ...: the probability that T_k is at most each point. The gaps must be independent."""
        below = self._gaps(runs, np.ones(1))[0]
        yield np.clip(below, 0, 1)
        masses, reached, first = np.diff(below, prepend=0), self, 2
        while True:
            k = first + np.arange(min(1.0 + first // 4, _BLOCK))
            anchors, weights = self._anchors(runs, k)
            below = reached._gaps(runs, anchors)
            span = min(np.sum(below.min(axis=0) < 1 - 1e-15) + 2, reached.size)
            for sums in running_sums(masses, np.diff(below[:, :span], prepend=0), weights):
                yield from np.clip(totals := np.cumsum(sums, axis=1), 0, 1, out=totals)
            # No later gap reaches the points that these do not, if the gaps only shrink.
            if max(span, 2 * _FEW) < 0.8 * reached.size and runs.order(k[-1])[0]:
                reached = replace(self, size=max(span, 2 * _FEW))
            masses, first = sums[-1], first + len(k)

    def _anchors(self, runs: Process, k: np.ndarray) -> tuple[np.ndarray, np.ndarray | None]:
        """A few of these gaps, and the weights that mix each gap from them; or else all of them.

        Gaps of nearly one scale are mixed from two around them, so that the mean is kept. As with splitting, the
        error is of second order in the step. So are gaps in stochastic order, which differ no more than their means.
        """
        if runs.repeats(1):
            return k[:1], np.ones((len(k), 1))
        scaled = isinstance(runs, ScaledProcess)
        if self.rounding == "split" and len(k) > 4 and (scaled or (runs.slow_probabilities and any(runs.order(k[0])))):
            logs = (cast(ScaledProcess, runs).log_scale(k) if scaled else runs.log_mean(k)) + 0 * k
            order = np.argsort(logs)
            bins = np.floor((logs[order] - logs.min()) * self.size / _SCALE_STEPS)
            ends = order[opens(bins) | closes(bins)]
            if 2 * len(ends) <= len(k):
                scales = np.exp(logs - logs.max())
                return k[ends], np.transpose([np.interp(scales, scales[ends], one) for one in np.eye(len(ends))])
        return k, None

    def _gaps(self, runs: Process, k: np.ndarray) -> np.ndarray:
        """A row for each k. Two nodes to a cell miss the mean of a gap in a few cells, so those are cut finer."""
        cdf = estimated_cdf(runs, k) if self.rounding == "split" else partial(runs.cdf, k[:, None])
        found = np.array(np.broadcast_to(self.rounded(cdf), (len(k), self.size)))
        if self.rounding == "split" and self.size > _FEW and (few := found[:, _FEW // 2] - found[:, 0] > 0.1).any():
            finer = np.broadcast_to(Lattice(self.step / 8, 8 * _FEW).rounded(cdf), (len(k), 8 * _FEW))
            found[few, :_FEW] = finer[few].reshape(-1, _FEW, 8).mean(axis=-1)
        if self.rounding == "split":
            self._keep_means(runs, k, found)
        return found

    def _keep_means(self, runs: Process, k: np.ndarray, below: np.ndarray) -> None:
        """The nodes miss the mean of a gap that hardly scatters, and that adds up. Its own cell makes up for it."""
        rows = np.flatnonzero((below[:, 0] < 0.999) & (below[:, -1] > 1 - 1e-14))

        def at(cells: np.ndarray) -> np.ndarray:
            return np.where(cells < 0, 0, below[rows, np.clip(cells, 0, self.size - 1)])

        median = np.argmax(below > 0.5, axis=1)[rows]
        if (rows := rows[at(median + 1) - at(median - 2) > _SHARP]).size:
            means = np.broadcast_to(runs.mean(k[rows]), rows.shape) / self.step
            cells = np.minimum(means, self.size - 1).astype(int)
            right = at(cells) + np.sum(1 - below[rows], axis=1) - means
            below[rows, cells] = np.clip(right, at(cells - 1), at(cells + 1))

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
