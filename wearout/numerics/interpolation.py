"""Many values of a slow, smooth function, from a few."""

from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any

import numpy as np

USUAL_ERROR = 1e-8
_STRETCH = 32  # Knots that are worked out together, so that no value depends on what was asked before.
_NEIGHBOURS = np.arange(-4, 6)  # The knots of one polynomial, counted from the one below the point.
_FROM_POWERS = np.linalg.inv(np.vander(_NEIGHBOURS - 0.5, increasing=True))
_REMAINDER = 2.4e-4  # Lagrange's, in the middle of those knots, as a share of the tenth difference.

Function = Callable[[np.ndarray], np.ndarray]


def in_log_steps(function: Function, step: float = 0.12, error: float = USUAL_ERROR) -> Function:
    """The function for x above 0, by polynomials in ln x through values that it keeps. It may have rows of its own.

    Where they may be off by more than `error`, as at a kink, every value is worked out instead.
    """
    stretch = cache(lambda number: function(np.exp(step * (_STRETCH * number + np.arange(_STRETCH)))))

    def interpolated(x: np.ndarray) -> np.ndarray:
        low, weights = _weights(np.asarray(x, float).tobytes(), step)
        high = low + weights.shape[1] - 1
        values = np.concatenate(list(map(stretch, range(low // _STRETCH, high // _STRETCH + 1))), axis=-1)
        values = values[..., low % _STRETCH :][..., : high - low + 1]
        if not _REMAINDER * np.abs(np.diff(values, len(_NEIGHBOURS))).max(initial=0) < error:
            return function(x)
        return np.asarray(weights @ values.T).T

    return interpolated


@lru_cache(8)
def _weights(points: bytes, step: float) -> tuple[int, Any]:
    """The first knot, and the matrix from the knots' values to the points'. A lattice asks for its points often."""
    from scipy.sparse import csr_array

    below, shift = np.divmod(np.log(np.frombuffer(points)) / step, 1)
    knots = below.astype(int)[:, None] + _NEIGHBOURS
    weights = np.vander(shift - 0.5, len(_NEIGHBOURS), increasing=True) @ _FROM_POWERS
    weights /= weights.sum(axis=1, keepdims=True)  # A probability of 1 must keep its last digits.
    starts = np.arange(0, knots.size + 1, len(_NEIGHBOURS))
    return int(knots.min()), csr_array((weights.ravel(), knots.ravel() - knots.min(), starts))
