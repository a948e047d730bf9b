"""Many values of a slow, smooth function, from a few."""

from collections.abc import Callable

import numpy as np

_STEP, _ERROR = 0.12, 1e-8


def in_log_steps(function: Callable[[np.ndarray], np.ndarray], x: np.ndarray) -> np.ndarray:
    """Its values, on the last axis, by a spline in ln x for x above 0.

    Where splines of two orders differ by over 1e-8, as at a kink, every value is worked out instead.
    """
    from scipy.interpolate import make_interp_spline

    logs = np.log(x)
    knots = np.linspace(logs.min(), logs.max(), 8 + int(np.ptp(logs) / _STEP))
    if 1.5 * len(knots) < len(x) and np.isfinite(values := function(np.exp(knots))).all():
        rough, fine = (make_interp_spline(knots, values, order, axis=-1)(logs) for order in (5, 7))
        if np.abs(fine - rough).max() < _ERROR:
            return np.asarray(fine)
    return function(x)
