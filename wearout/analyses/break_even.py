"""How far one input can move before a decision no longer holds."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from wearout.numerics.roots import evenly, last_inside

_ROUGH, _FINE = 1e-2, 1e-5  # The resolution where costs are estimates, whose noise would swamp the usual one.
_LAST_STEP = 5  # Times the resolution.
_TIE_RESOLUTION = 1e-4  # Of a step of the ladder. A search must be able to tell the two sides apart.

Margin = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True)
class BreakEven:
    """`margin` is above 0 where the decision no longer holds, and NaN where it has no answer. Each takes a search."""

    margin: Margin
    tie: Callable[[float, float], float] | None  # A guess between two values that takes no search, or NaN.
    is_valid: Callable[[float], bool]  # Whether there is a scenario to search at all.
    present: float
    whole: bool  # Whether the margin only jumps.
    quick: bool  # Whether many values take as long as one.
    rough: bool

    def along(self, ladder: np.ndarray, steady: np.ndarray) -> float:
        """The break-even value, or NaN if the decision holds as far as the model goes.

        From a `steady` value on, the decision holds all the way if it holds at the last.
        """
        inside, size = self.present, 12 if self.quick else 1
        for start in range(0, len(ladder), size):
            values = np.append(inside, ladder[start : start + size])
            margins = np.append(-1, self.margin(values[1:]))
            if at := int(np.argmax(~(margins <= 0))):
                return self._within_step(values[at - 1], values[at], margins[at])
            inside = values[-1]
            if not self.quick and steady[start] and start and self.margin(ladder[-1:])[0] <= 0:
                break
        return np.nan

    def _within_step(self, inside: float, outside: float, beyond: float) -> float:
        if np.isnan(beyond) and not self.quick and (edge := self._edge(inside, outside)) is not None:
            outside = edge
            if (beyond := self.margin(np.array([outside]))[0]) <= 0:
                return np.nan
        if self.tie and np.isfinite(value := self.tie(inside, outside)):
            around = value + _TIE_RESOLUTION * (outside - inside) * np.array([-1, 1])
            if (self.margin(around) == [-1, 1]).all():  # No other count, and no constraint, has come first.
                return value
        return self._between(inside, outside, beyond)

    def _edge(self, inside: float, outside: float) -> float | None:
        """The last valid value; None if `outside` is valid too."""
        resolution = abs(outside - inside) * (1e-3 if self.rough else 1e-7)
        return last_inside(
            inside,
            [np.array([outside])],
            lambda values: np.array([not self.is_valid(value) for value in values]),
            partial(evenly, count=1, resolution=resolution),
        )

    def _between(self, inside: float, outside: float, beyond: float) -> float:
        resolution = _ROUGH if self.rough else _FINE
        for _ in range(7 if self.quick else 24):
            if not self.whole and not np.isnan(beyond):
                return self._root(inside, outside, resolution)
            if self.rough and abs(outside - inside) < resolution * min(abs(inside - self.present), abs(inside)):
                break
            values = np.linspace(inside, outside, 33 if self.quick else 3)
            margins = np.concatenate([[-1], self.margin(values[1:-1]), [beyond]])
            at = int(np.argmax(~(margins <= 0)))
            inside, outside, beyond = values[at - 1], values[at], margins[at]
        return np.nan if np.isnan(beyond) else inside

    def _root(self, inside: float, outside: float, resolution: float) -> float:
        """The margin is nearly straight, so the last step is a line through the two values nearest to the root."""
        from scipy.optimize import brentq

        tried: dict[float, float] = {}

        def one_margin(value: float) -> float:
            found = tried[value] = float(np.nan_to_num(self.margin(np.array([value]))[0], nan=1))
            return found * (abs(found) > _LAST_STEP * resolution)

        root = brentq(one_margin, inside, outside, xtol=resolution * abs(outside - inside))
        if abs(tried[root]) > _LAST_STEP * resolution:  # It jumps.
            return float(root)
        other = min((value for value in tried if (tried[value] > 0) != (tried[root] > 0)), key=lambda v: abs(v - root))
        return float(root + (other - root) * tried[root] / (tried[root] - tried[other]))
