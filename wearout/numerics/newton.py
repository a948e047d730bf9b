"""Newton's method with differenced derivatives, from several starts at once.

Models take arrays of parameters, so all the differences of all the starts are one call of the likelihood.
"""

from collections.abc import Callable
from itertools import combinations

import numpy as np

from wearout.progress import stop_if_cancelled

Objective = Callable[[np.ndarray], np.ndarray]  # Points in rows, to their values; -inf where there is no model.

_STRIDES = np.array([2.5, 1, 0.4, 0.1, 0.02, 0.002])
_LONGEST_STEP = 2
_ROUNDS = 80  # After these, a climb along a curved ridge goes on only while it gains something.


def maximise(
    objective: Objective, starts: np.ndarray, runs_away: Callable[[np.ndarray], np.ndarray], enough: float = 1e-8
) -> tuple[np.ndarray, float, np.ndarray] | None:
    """The highest peak reached, its value and its Hessian. A climb that `runs_away` up a spike does not count.

    A climb ends when a round gains no more than `enough`.
    """
    points, values = starts.copy(), objective(starts)
    widths, hessians = np.full(starts.shape, 1e-5), np.full((*starts.shape, starts.shape[1]), np.nan)
    going = np.flatnonzero(np.isfinite(values))
    for round_ in range(3 * _ROUNDS):
        if not len(going):
            break
        stop_if_cancelled()
        gradient, hessians[going] = derivatives(objective, points[going], values[going], widths[going])
        curvature = np.abs(np.einsum("ijj->ij", hessians[going]))
        widths[going] = np.where(
            np.isfinite(curvature), np.clip(3e-3 / np.sqrt(curvature), 1e-10, 1e-2), widths[going] / 30
        )
        trials = points[going, None] + _STRIDES[:, None] * uphill(gradient, hessians[going])[:, None]
        reached = objective(trials.reshape(-1, starts.shape[1])).reshape(len(going), -1)
        gain = reached.max(axis=1) - values[going]
        rose = gain > 0
        points[going[rose]] = trials[rose, reached.argmax(axis=1)[rose]]
        values[going[rose]] += gain[rose]
        values[runs_away(points)] = -np.inf
        hopeful = values[going] + 30 * gain >= values.max() if round_ >= 5 else np.isfinite(values[going])
        going = going[
            hopeful & np.isfinite(values[going]) & ((gain > enough * (1 if round_ < _ROUNDS else 1e3)) | (round_ == 0))
        ]
    best = int(np.argmax(values))
    return (points[best], float(values[best]), hessians[best]) if np.isfinite(values[best]) else None


def derivatives(
    objective: Objective, points: np.ndarray, values: np.ndarray, widths: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Central differences."""
    size = points.shape[1]
    axes, pairs = np.eye(size), np.array(list(combinations(range(size), 2)), int).reshape(-1, 2).T
    moves = np.vstack([axes, axes[pairs[0]] + axes[pairs[1]]])
    probes = points[:, None] + np.vstack([moves, -moves]) * widths[:, None]
    up, down = np.split(objective(probes.reshape(-1, size)).reshape(len(points), -1), 2, axis=1)
    curvatures = up + down - 2 * values[:, None]
    hessian = curvatures[:, :size, None] * axes
    mixed = (curvatures[:, size:] - curvatures[:, pairs[0]] - curvatures[:, pairs[1]]) / 2
    hessian[:, pairs[0], pairs[1]] = hessian[:, pairs[1], pairs[0]] = mixed
    return (up - down)[:, :size] / (2 * widths), hessian / (widths[:, None] * widths[:, :, None])


def uphill(gradient: np.ndarray, hessian: np.ndarray) -> np.ndarray:
    """Newton's step, with every curvature taken as downward so that a saddle is left behind."""
    gradient, hessian = (np.where(np.isfinite(part), part, 0) for part in (gradient, hessian))
    unit = 1 / np.sqrt(np.abs(np.einsum("ijj->ij", hessian)) + np.abs(gradient) / 10 + 1e-6)
    curvatures, axes = np.linalg.eigh(hessian * unit[:, None] * unit[:, :, None])
    along = np.einsum("ijk,ij->ik", axes, gradient * unit) / np.maximum(np.abs(curvatures), 1e-6)
    step = unit * np.einsum("ijk,ik->ij", axes, along)
    return step / np.maximum(np.abs(step).max(axis=1, keepdims=True) / _LONGEST_STEP, 1)
