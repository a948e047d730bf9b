"""Closing in on the lowest point of a scan. Nothing here proves that there is no lower one."""

from collections.abc import Callable, Sequence

import numpy as np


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
