"""Newton's method with differenced derivatives, from several starts at once.

Models take arrays of parameters, so all the differences of all the starts are one call of the likelihood.
"""

from collections.abc import Callable
from itertools import combinations

import numpy as np

from wearout.progress import stop_if_cancelled

Objective = Callable[[np.ndarray], np.ndarray]  # Points in rows, to their values; -inf where there is no model.

_STRIDES = np.array([2.5, 1, 0.4, 0.1, 0.02, 0.002])
_FULL, _LONGEST_STEP = 1, 2
_ROUNDS = 80  # After these, a climb along a curved ridge goes on only while it gains something.


def maximise(
    objective: Objective,
    starts: np.ndarray,
    runs_away: Callable[[np.ndarray], np.ndarray],
    enough: float = 1e-8,
    dear: bool = False,
) -> tuple[np.ndarray, float, np.ndarray] | None:
    """The highest peak reached, its value and its Hessian. A climb that `runs_away` up a spike does not count.

    A climb ends when a round gains no more than `enough`. A `dear` objective gets fewer points, in more calls.
    """
    points, values = starts.copy(), objective(starts)
    widths, hessians = np.full(starts.shape, 1e-5), np.full((*starts.shape, starts.shape[1]), np.nan)
    going = np.flatnonzero(np.isfinite(values))
    for round_ in range(3 * _ROUNDS):
        if not len(going):
            break
        stop_if_cancelled()
        gradient, hessians[going] = derivatives(objective, points[going], values[going], widths[going], dear)
        curvature = np.abs(np.einsum("ijj->ij", hessians[going]))
        widths[going] = np.where(
            np.isfinite(curvature), np.clip(3e-3 / np.sqrt(curvature), 1e-10, 1e-2), widths[going] / 30
        )
        step = uphill(gradient, hessians[going])
        trials = points[going, None] + _STRIDES[:, None] * step[:, None]
        if dear:
            reached = _full_step_first(objective, trials, values[going], (gradient * step).sum(axis=1) / 2, enough)
        else:
            reached = objective(trials.reshape(-1, starts.shape[1])).reshape(len(going), -1)
        gain = reached.max(axis=1) - values[going]
        rose = gain > 0
        points[going[rose]] = trials[rose, reached.argmax(axis=1)[rose]]
        values[going[rose]] += gain[rose]
        values[runs_away(points)] = -np.inf
        hopeful = values[going] + 30 * gain >= values.max() if round_ >= 5 else np.isfinite(values[going])
        hopeful &= np.isfinite(values[going])
        going = going[hopeful & ((gain > enough * (1 if round_ < _ROUNDS else 1e3)) | (round_ == 0))]
        going = going[~_follows(points, values, hessians, going)] if len(starts) > 1 else going
    best = int(np.argmax(values))
    return (points[best], float(values[best]), hessians[best]) if np.isfinite(values[best]) else None


def _full_step_first(
    objective: Objective, trials: np.ndarray, values: np.ndarray, expected: np.ndarray, enough: float
) -> np.ndarray:
    """The values of the trials. The other strides are left out where the full one gains about what was expected."""
    reached, others = np.full(trials.shape[:2], -np.inf), np.arange(len(_STRIDES)) != _FULL
    reached[:, _FULL] = objective(trials[:, _FULL])
    if (missed := ~(np.abs(reached[:, _FULL] - values - expected) < 0.15 * expected + enough)).any():
        more = objective(trials[missed][:, others].reshape(-1, trials.shape[2]))
        reached[np.ix_(missed, others)] = more.reshape(missed.sum(), -1)
    return reached


def _follows(points: np.ndarray, values: np.ndarray, hessians: np.ndarray, going: np.ndarray) -> np.ndarray:
    """Whether each climb has come so near a higher one, by the curvature of either, that both will end alike."""
    apart = points[going, None] - points
    own = np.einsum("ijk,ikl,ijl->ij", np.abs(apart), np.abs(hessians[going]), np.abs(apart))
    other = np.einsum("ijk,jkl,ijl->ij", np.abs(apart), np.abs(hessians), np.abs(apart))
    near = (np.maximum(own, other) < 1) & (np.abs(apart).max(axis=2) < 0.3)
    return np.asarray((near & (values > values[going, None])).any(axis=1))


def derivatives(
    objective: Objective, points: np.ndarray, values: np.ndarray, widths: np.ndarray, thrifty: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    """Central differences. If `thrifty`, the mixed ones are one-sided, which costs them about four digits."""
    size = points.shape[1]
    axes, pairs = np.eye(size), np.array(list(combinations(range(size), 2)), int).reshape(-1, 2).T
    both = axes[pairs[0]] + axes[pairs[1]]
    probes = points[:, None] + np.vstack([axes, -axes, both, *[-both] * (not thrifty)]) * widths[:, None]
    rises = objective(probes.reshape(-1, size)).reshape(len(points), -1) - values[:, None]
    up, down, forth, back = np.split(rises, np.cumsum([size, size, len(both)]), axis=1)
    mixed = forth - up[:, pairs[0]] - up[:, pairs[1]]
    hessian = (up + down)[:, :, None] * axes
    hessian[:, pairs[0], pairs[1]] = hessian[:, pairs[1], pairs[0]] = (
        mixed if thrifty else (mixed + back - down[:, pairs[0]] - down[:, pairs[1]]) / 2
    )
    return (up - down) / (2 * widths), hessian / (widths[:, None] * widths[:, :, None])


def uphill(gradient: np.ndarray, hessian: np.ndarray) -> np.ndarray:
    """Newton's step, with every curvature taken as downward so that a saddle is left behind."""
    gradient, hessian = (np.where(np.isfinite(part), part, 0) for part in (gradient, hessian))
    unit = 1 / np.sqrt(np.abs(np.einsum("ijj->ij", hessian)) + np.abs(gradient) / 10 + 1e-6)
    curvatures, axes = np.linalg.eigh(hessian * unit[:, None] * unit[:, :, None])
    along = np.einsum("ijk,ij->ik", axes, gradient * unit) / np.maximum(np.abs(curvatures), 1e-6)
    step = unit * np.einsum("ijk,ik->ij", axes, along)
    return step / np.maximum(np.abs(step).max(axis=1, keepdims=True) / _LONGEST_STEP, 1)
