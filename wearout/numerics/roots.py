"""Where a monotone condition starts to hold."""

from collections.abc import Callable, Iterable

import numpy as np

from wearout.parameters import Flags, Floats, Numbers, floats

_LARGEST = np.float64(1e300)


def positive_crossing(holds: Callable[[Floats], Flags], shape: tuple[int, ...]) -> Numbers:
    """The least x > 0 at which `holds`, for all elements of `shape` at once; 1e300 if there is none.

    Positive floats are in the order of their bit patterns, so bisection on those finds any of them to the last
    digit in 63 steps, with no bracket to guess and no need for a continuous function.
    """
    low, high = np.zeros(shape, np.int64), np.full(shape, _LARGEST.view(np.int64))
    for _ in range(63):
        middle = np.asarray(high - (high - low) // 2)
        reached = holds(floats(middle.view(np.float64)))
        low, high = np.where(reached, low, middle), np.where(reached, middle, high)
    return high.view(np.float64)[()]


def last_inside(
    start: float,
    outward: Iterable[np.ndarray],
    fails: Callable[[np.ndarray], np.ndarray],
    between: Callable[[float, float], np.ndarray],
) -> float | None:
    """The end of the unbroken range from `start` in which nothing `fails`; None if nothing in `outward` does.

    `outward` gives blocks of points that lead away from the start. `between` gives points that lead from the last
    good one to the first that fails, without those two, and none once they are close enough.
    """

    def bracket(inside: float, points: np.ndarray, outside: float | None) -> tuple[float, float | None]:
        at = int(np.argmax(np.append(fails(points), True)))
        return float(points[at - 1]) if at else inside, float(points[at]) if at < len(points) else outside

    inside, outside = start, None
    for block in outward:
        inside, outside = bracket(inside, block, None)
        if outside is not None:
            break
    while outside is not None and len(points := between(inside, outside)):
        inside, outside = bracket(inside, points, outside)
    return None if outside is None else inside


def evenly(inside: float, outside: float, count: int, resolution: float) -> np.ndarray:
    """Points for `last_inside`."""
    return np.linspace(inside, outside, count + 2)[1:-1] if abs(outside - inside) > resolution else np.empty(0)
