"""Where a monotone condition starts to hold."""

from collections.abc import Callable

import numpy as np

from wearout.parameters import Numbers

_LARGEST = np.float64(1e300)


def positive_crossing(holds: Callable[[Numbers], Numbers], shape: tuple[int, ...]) -> Numbers:
    """The least x > 0 at which `holds`, for all elements of `shape` at once; 1e300 if there is none.

    Positive floats are in the order of their bit patterns, so bisection on those finds any of them to the last
    digit in 63 steps, with no bracket to guess and no need for a continuous function.
    """
    low, high = np.zeros(shape, np.int64), np.full(shape, _LARGEST.view(np.int64))
    for _ in range(63):
        middle = np.asarray(high - (high - low) // 2)
        reached = holds(middle.view(np.float64))
        low, high = np.where(reached, low, middle), np.where(reached, middle, high)
    return high.view(np.float64)[()]
