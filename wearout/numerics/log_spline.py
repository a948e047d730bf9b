"""A positive curve whose log is linear between knots, with its integral and the inverse of that."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from wearout.numerics.arithmetic import quiet
from wearout.parameters import Numbers

_GENTLE = 2  # The most that the log may change in a piece, if one Gauss rule is to cover it.


class Piece(NamedTuple):
    """From `start` on the curve is height e^(slope (x - start)). `area` is its integral up to the start."""

    start: Numbers
    area: Numbers
    height: Numbers
    slope: Numbers

    def at(self, x: Numbers) -> Numbers:
        return self.height * np.exp(np.where(self.slope == 0, 0, self.slope * (x - self.start)))

    def height_at_area(self, area: Numbers) -> Numbers:
        return self.height + self.slope * (area - self.area)

    def place_of(self, area: Numbers) -> Numbers:
        return self.start + _width(self.height, self.slope, area - self.area)


def _area(height: Numbers, slope: Numbers, width: Numbers) -> Numbers:
    return height * np.where(slope == 0, width, np.expm1(slope * width) / slope)[()]


def _width(height: Numbers, slope: Numbers, area: Numbers) -> Numbers:
    return np.where(slope == 0, area / height, np.log1p(np.maximum(slope * area / height, 2**-53 - 1)) / slope)[()]


@dataclass(frozen=True)
class LogSpline:
    """Each array has the pieces on axis 0, and then the axes of a batch of curves.

    The first piece starts at 0 and the last has no end; both are level. `knots` need not have the batch's axes.
    """

    knots: np.ndarray
    areas: np.ndarray
    heights: np.ndarray
    slopes: np.ndarray

    @classmethod
    @quiet
    def through(cls, places: Sequence[Numbers], values: Sequence[Numbers]) -> Self:
        table = np.array(np.broadcast_arrays(0.0, *places, values[0], *values))
        knots, heights = table[: len(places) + 1], table[len(places) + 1 :]
        widths, slopes, areas = np.diff(knots, axis=0), np.zeros(knots.shape), np.zeros(knots.shape)
        slopes[1:-1] = np.diff(np.log(heights[1:]), axis=0) / widths[1:]
        areas[1:] = np.cumsum(_area(heights[:-1], slopes[:-1], widths), axis=0)
        return cls(knots if any(map(np.ndim, places)) else np.array([0.0, *places]), areas, heights, slopes)

    def in_gentle_pieces(self) -> Self:
        """The same curve, with more knots where it is steep."""
        changes = np.abs(np.diff(np.log(self.heights), axis=0)).reshape(len(self.knots) - 1, -1)
        parts = np.ceil(changes.max(axis=1, initial=_GENTLE) / _GENTLE).astype(int)
        if parts.max() == 1:
            return self
        places = [
            before + (after - before) * (part + 1) / count
            for before, after, count in zip(self.knots, self.knots[1:], parts, strict=False)
            for part in range(count)
        ]
        return self.through(places, [self.at(place) for place in places])

    @cached_property
    def members(self) -> np.ndarray:
        """The place of each curve in the flattened batch."""
        return np.arange(self.areas[0].size).reshape(self.areas.shape[1:])

    def piece(self, index: np.ndarray, member: np.ndarray | None = None) -> Piece:
        flat = index * self.members.size + (self.members if member is None else member)
        start = self.knots.take(index if self.knots.ndim == 1 else flat)
        return Piece(start, self.areas.take(flat), self.heights.take(flat), self.slopes.take(flat))

    @quiet
    def at(self, x: Numbers) -> Numbers:
        return self.piece(_index(self.knots, x)).at(x)

    @quiet
    def area_to(self, x: Numbers) -> Numbers:
        piece = self.piece(_index(self.knots, x))
        return piece.area + _area(piece.height, piece.slope, x - piece.start)

    @quiet
    def place_of(self, area: Numbers) -> Numbers:
        """The inverse of `area_to`."""
        return self.piece(_index(self.areas, area)).place_of(area)

    @quiet
    def area_over(self, x: Numbers, width: Numbers) -> Numbers:
        """The integral from x to x + width, which keeps its digits however far out x is."""
        first, last = _index(self.knots, x), _index(self.knots, x + width)
        here, following, there = map(self.piece, (first, np.minimum(first + 1, last), last))
        near = _area(here.at(x), here.slope, np.where(first == last, width, following.start - x))
        far = there.area - following.area + _area(there.height, there.slope, width - (there.start - x))
        return np.where(first == last, near, near + far)[()]

    @quiet
    def width_of(self, x: Numbers, area: Numbers) -> Numbers:
        """The inverse of `area_over`."""
        here = self.piece(_index(self.knots, x))
        total = here.area + _area(here.height, here.slope, x - here.start) + area
        there = self.piece(_index(self.areas, total))
        return np.where(there.start <= x, _width(here.at(x), here.slope, area), there.place_of(total) - x)[()]


def _index(starts: np.ndarray, x: Numbers) -> np.ndarray:
    """The last piece that starts at or before x."""
    if starts.ndim == 1:
        return np.asarray(starts[1:].searchsorted(x, side="right"))
    return np.asarray(sum(x >= start for start in starts[1:]))
