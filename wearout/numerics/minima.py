"""Closing in on the lowest point of a scan. Nothing here proves that there is no lower one."""

from collections.abc import Callable, Sequence

import numpy as np

_STEPS_AT_ONCE = 2, 2, 4, 8, 8, 16


def lowest_dips(values: np.ndarray, depth: float = 0.0) -> np.ndarray:
    """The places of the three lowest local minima, ends included. A dip falls by more than the share `depth`."""
    padded = np.concatenate([[np.inf], values, [np.inf]])
    dips = np.flatnonzero((values < padded[:-2] * (1 - depth)) & (values <= padded[2:]))
    return dips[np.argsort(values[dips])[:3]]


def zoomed(
    values_at: Callable[[np.ndarray], np.ndarray],
    points: np.ndarray,
    best: int,
    between: Callable[[float, float], np.ndarray],
) -> tuple[float, float]:
    """The least value and its point, by ever finer scans between the neighbours of the best point so far.

    It suits a function that jumps, or that takes many points at once. It ends when `between` gives no new point.
    """
    value = None
    while True:
        finer = between(points[max(best - 1, 0)], points[min(best + 1, len(points) - 1)])
        if np.isin(finer, points).all():
            return float(values_at(points[[best]])[0] if value is None else value), float(points[best])
        points = np.union1d(finer, points[best])
        values = values_at(points)
        best, value = int(values.argmin()), values.min()


def polished(
    value_at: Callable[[float], float], centre: float, shifts: Sequence[float], resolution: float, steps: int
) -> tuple[float, float]:
    """The same by Brent's method, for a smooth function whose points are dear. `shifts` bound ln(point / centre)."""
    from scipy.optimize import minimize_scalar

    found = minimize_scalar(
        lambda shift: min(value_at(centre * np.exp(shift)), 1e300),
        bounds=shifts,
        method="bounded",
        options={"xatol": resolution, "maxiter": steps},
    )
    return float(found.fun), float(centre * np.exp(found.x))


def downhill(values_at: Callable[[np.ndarray], np.ndarray], start: float, step: float, resolution: float) -> float:
    """The bottom of the dip in which `start` lies, in few calls: steps in ln x until it rises, and then a parabola."""
    shifts = np.array([-step, 0, step])
    values = values_at(start * np.exp(shifts))
    if values[0] < values[-1]:  # So that downhill is onwards.
        step, shifts, values = -step, shifts[::-1], values[::-1]
    for count in _STEPS_AT_ONCE:
        if not values[-1] < values[-2] - 1e-9 * abs(values[-1]) or values[-1] > values.min():
            break
        more = shifts[-1] + step * np.arange(1, count + 1)
        shifts, values = np.append(shifts, more), np.append(values, values_at(start * np.exp(more)))
    best = 1 + int(np.argmax(values[1:] <= values[1:].min() + 1e-9 * abs(values[1:].min())))
    if best == len(values) - 1:
        return float(start * np.exp(shifts[best]))
    before, least, after = values[best - 1 : best + 2]
    curved = 2 * least < before + after < np.inf
    shift = step * (before - after) / (2 * (before - 2 * least + after)) if curved else 0
    point = float(start * np.exp(shifts[best]))
    # At a kink the parabola misleads.
    gains = resolution < abs(shift) < abs(step) and values_at(point * np.exp([shift]))[0] < least
    return point * float(np.exp(shift)) if gains else point
