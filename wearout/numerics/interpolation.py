"""Many values of a slow, smooth function, from a few."""

from collections.abc import Callable
from functools import cache

import numpy as np

_STEP, _ERROR = 0.12, 1e-8
_STRETCH = 32  # Knots that are worked out together, so that no value depends on what was asked before.
_NEIGHBOURS = np.arange(-4, 6)  # The knots of one polynomial, counted from the one below the point.
_FROM_POWERS = np.linalg.inv(np.vander(_NEIGHBOURS - 0.5, increasing=True))
_REMAINDER = 2.4e-4  # Lagrange's, in the middle of those knots, as a share of the tenth difference.

Function = Callable[[np.ndarray], np.ndarray]


def in_log_steps(function: Function) -> Function:
    """The function for x above 0, by polynomials in ln x through values that it keeps. It may have rows of its own.

    Where their error may pass 1e-8, as at a kink, every value is worked out instead.
    """
    from scipy.sparse import csr_array

    stretch = cache(lambda number: function(np.exp(_STEP * (_STRETCH * number + np.arange(_STRETCH)))))

    def interpolated(x: np.ndarray) -> np.ndarray:
        below, shift = np.divmod(np.log(x) / _STEP, 1)
        knots = below.astype(int)[:, None] + _NEIGHBOURS
        low, high = knots.min(), knots.max()
        values = np.concatenate(list(map(stretch, range(low // _STRETCH, high // _STRETCH + 1))), axis=-1)
        values = values[..., low % _STRETCH :][..., : high - low + 1]
        if not _REMAINDER * np.abs(np.diff(values, len(_NEIGHBOURS))).max(initial=0) < _ERROR:
            return function(x)
        weights = np.vander(shift - 0.5, len(_NEIGHBOURS), increasing=True) @ _FROM_POWERS
        weights /= weights.sum(axis=1, keepdims=True)  # A probability of 1 must keep its last digits.
        starts = np.arange(0, knots.size + 1, len(_NEIGHBOURS))
        return np.asarray(csr_array((weights.ravel(), knots.ravel() - low, starts)) @ values.T).T

    return interpolated
