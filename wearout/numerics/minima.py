"""Closing in on the lowest point of a scan. Nothing here proves that there is no lower one."""

from collections.abc import Callable, Sequence

import numpy as np


def polished(
    value_at: Callable[[float], float], centre: float, shifts: Sequence[float], resolution: float, steps: int
) -> tuple[float, float]:
    """The least value and its point by Brent's method, for a smooth function whose points are dear.

    `shifts` bound ln(point / centre).
    """
    from scipy.optimize import minimize_scalar

    found = minimize_scalar(
        lambda shift: min(value_at(centre * np.exp(shift)), 1e300),
        bounds=shifts,
        method="bounded",
        options={"xatol": resolution, "maxiter": steps},
    )
    return float(found.fun), float(centre * np.exp(found.x))
