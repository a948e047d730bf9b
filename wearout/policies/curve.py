"""A price that changes with a unit's running age, or with its count of repairs."""

from dataclasses import replace
from functools import cached_property, reduce
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from wearout.errors import ParameterError
from wearout.numerics.arithmetic import annuity_factor, pick, times
from wearout.parameters import NON_NEGATIVE, POSITIVE, REAL, Number, Numbers, Parameters, parameter, require

_OLDEST = 1e100  # Later ages count as this one, and no price grows more than e^300-fold, so that sums stay finite.
_MOST_GROWTH = 300
_FORMS = "write {start, slope}, {start, growth}, {start, factor} or a table {ages: [...], values: [...]}"


class _Segment(NamedTuple):
    start: Numbers
    end: Numbers
    slope: Numbers


class Curve(Parameters):
    """A price that changes with the running age or the count: `start` with one way to change, or a table.

    Parameters
    ----------
    start : float or array_like, optional
        The value for a new unit. At least 0.
    slope : float or array_like, optional
        The rise per time unit of age: start + slope x age.
    growth : float or array_like, optional
        The rate of growth per time unit of age: start x exp(growth x age).
    until : float or array_like, optional
        The age from which growth goes on straight, or level if it falls. Above 0.
    factor : float or array_like, optional
        The factor from one repair to the next: start x factor^(k-1). Above 0.
    ages : list of float, optional
        A table's ages, in rising order. At least 0.
    values : list of float, optional
        Its values: straight between the ages, and level beyond them.
    scale : float or array_like, optional
        The multiple of the table's values that holds; 1 by default. At least 0.

    Examples
    --------
    >>> from wearout import Curve
    >>> curve = Curve(start=6000, slope=900)
    """

    start: Number = parameter(NON_NEGATIVE, "the value for a new unit", None)
    slope: Number = parameter(REAL, "the rise per time unit of age: start + slope x age", None)
    growth: Number = parameter(REAL, "the rate of growth per time unit of age: start x exp(growth x age)", None)
    factor: Number = parameter(POSITIVE, "the factor from one repair to the next: start x factor^(k-1)", None)
    ages: tuple[Numbers, ...] = parameter(NON_NEGATIVE, "a table's ages, in rising order", None, many=True)
    values: tuple[Numbers, ...] = parameter(
        REAL, "its values: straight between the ages, and level beyond them", None, many=True
    )
    scale: Number = parameter(NON_NEGATIVE, "the multiple of the table's values that holds; 1 by default", None)
    until: Number = parameter(POSITIVE, "the age from which growth goes on straight, or level if it falls", None)

    def check(self) -> None:
        ways = [name for name in ("slope", "growth", "factor") if getattr(self, name) is not None]
        require(self.until is None or self.growth is not None, "until", "ends only a growth; give one, or leave it out")
        if self.ages is None and self.values is None:
            require(self.start is not None, "start", f"is missing; {_FORMS}")
            require(self.scale is None, "scale", "multiplies only a table; change start instead")
            if len(ways) > 1:
                raise ParameterError(ways[1], f"cannot be given with {ways[0]}; keep one way for the price to change")
            return
        for name in ("start", *ways):
            require(getattr(self, name) is None, name, f"cannot stand beside a table; {_FORMS}")
        for name in ("ages", "values"):
            require(getattr(self, name) is not None, name, "is missing; a table needs one value for each of its ages")
        counts = f"lists {len(self.values)} for {len(self.ages)} ages"
        require(len(self.ages) == len(self.values), "values", f"{counts}; give one value for each age")
        for place, (before, age) in enumerate(pairwise(self.ages), 1):
            require(age > before, f"ages.{place}", "is not above the age before it; list each age once, youngest first")
        for place, value in enumerate(self.values):
            remedy = "write 0 or more. What it costs to scrap a unit belongs in costs.replacement"
            require(value >= 0, f"values.{place}", f"is negative, which no price can be; {remedy}")
        self.__dict__["scale"] = np.float64(1) if self.scale is None else self.scale

    @classmethod
    def of(cls, price: "Numbers | Curve | None") -> "Curve":
        return price if isinstance(price, Curve) else cls(start=0 if price is None else price)

    def multiplied(self, by: Numbers) -> Self:
        if self.ages:
            return replace(self, scale=by * self.scale)
        return replace(self, start=by * self.start, slope=None if self.slope is None else by * self.slope)

    @cached_property
    def first(self) -> Numbers:
        """For a new unit."""
        return self.scale * self.values[0] if self.ages else self.start

    @cached_property
    def _segments(self) -> list[_Segment]:
        """A falling line ends where it reaches 0."""
        if self.ages:
            pairs = pairwise(zip(self.ages, self.values, strict=True))
            found = [_Segment(a, b, self.scale * (v - u) / (b - a)) for (a, u), (b, v) in pairs]
        elif self.slope is not None:
            with np.errstate(all="ignore"):
                found = [_Segment(0.0, pick(self.slope < 0, -self.start / self.slope, np.float64(np.inf)), self.slope)]
        else:
            found = []
        return [segment for segment in found if np.any((segment.slope != 0) & (segment.end > 0))]

    @cached_property
    def grows(self) -> bool:
        """Whether it is an exponential of the age, falling or rising."""
        return self.growth is not None and bool(np.any(self.growth * self.start))

    @property
    def grows_for_ever(self) -> bool:
        """Whether it is an exponential at every age."""
        return self.grows and self.until is None

    @cached_property
    def by_age(self) -> bool:
        return self.grows or bool(self._segments)

    @cached_property
    def by_count(self) -> bool:
        return self.factor is not None and bool(np.any((self.factor - 1) * self.start))

    @cached_property
    def log_factor(self) -> Numbers:
        return pick(self.start > 0, np.log(self.factor), np.float64(0)) if self.by_count else np.float64(0)

    @cached_property
    def corners(self) -> list[Numbers]:
        """The ages at which its slope jumps."""
        ends = (end for segment in self._segments for end in segment[:2])
        return [end for end in ends if np.any((end > 0) & (end < np.inf))]

    @cached_property
    def bends(self) -> list[Numbers]:
        """The ages at which its formula changes."""
        return [self.until] if self.grows and self.until is not None else self.corners

    def at(self, age: Numbers, k: Numbers = 1.0) -> Numbers:
        """At this age, for the k-th repair. The age may be infinite."""
        if self.by_count:
            return self.start * np.exp(np.minimum(self.log_factor * (k - 1), _MOST_GROWTH))
        if self.grows:
            return self.start * np.exp(self._exponent(age)) + self._last_slope * self._beyond(age)
        value = self.first + self.change(age)
        return np.where(value > 1e-14 * self.first, value, 0)[()]  # The segments' rounding must not leave a rest.

    def _exponent(self, age: Numbers) -> Numbers:
        return np.minimum(self.growth * np.minimum(age, self._until), _MOST_GROWTH)

    @property
    def _until(self) -> Numbers:
        return _OLDEST if self.until is None else self.until

    def _beyond(self, age: Numbers) -> Numbers:
        """The part of this age in which a growth has become a straight line."""
        return np.maximum(np.minimum(age, _OLDEST) - self._until, 0)

    @cached_property
    def _last_slope(self) -> Numbers:
        if self.until is None:
            return 0.0
        return np.maximum(self.growth, 0) * self.start * np.exp(self._exponent(self.until))

    def change(self, age: Numbers) -> Numbers:
        """From new to this age."""
        if self.grows:
            return self.start * np.expm1(self._exponent(age)) + self._last_slope * self._beyond(age)
        age = np.minimum(age, _OLDEST)
        return sum((slope * (np.clip(age, a, b) - a) for a, b, slope in self._segments), 0 * age)

    def total_change(self, age: Numbers, rate: Numbers) -> Numbers:
        """The integral of e^(-rate t) change(t) up to this age."""
        age = np.minimum(age, _OLDEST)
        if self.grows:
            net, beyond, age = rate - self.growth, self._beyond(age), np.minimum(age, self._until)
            grown = annuity_factor(np.where(net * age < -_MOST_GROWTH, _MOST_GROWTH / -net, age), net)
            curved = self.start * (grown - annuity_factor(age, rate))
            if self.until is None:
                return curved
            line = self.change(age) * annuity_factor(beyond, rate) + self._last_slope * _present_ramp(beyond, rate)
            return curved + np.exp(-rate * age) * line
        total = 0 * age
        for a, b, slope in self._segments:
            ramp, level = np.clip(age, a, b) - a, np.maximum(age - b, 0)
            after = ramp * np.exp(-rate * ramp) * annuity_factor(level, rate) if np.any(b < np.inf) else 0
            total = total + slope * np.exp(-rate * a) * (_present_ramp(ramp, rate) + after)
        return total

    def between(self, young: Numbers, old: Numbers) -> tuple[Numbers, Numbers]:
        """Its least and greatest value over these ages."""
        values = [self.at(young), self.at(old)]
        values += [np.where((bend > young) & (bend < old), self.at(bend), values[0]) for bend in self.bends]
        return reduce(np.minimum, values), self._unbounded(reduce(np.maximum, values), old)

    def _unbounded(self, value: Numbers, age: Numbers) -> Numbers:
        rises = self.growth * self.start > 0 if self.grows else self.slope is not None and self.slope > 0
        return np.where(rises & np.isinf(age), np.inf, value)[()]

    @cached_property
    def last(self) -> Numbers:
        """Its limit as the age, or the count, grows without end."""
        if self.by_count:
            return times(self.start, np.exp(times(self.log_factor, np.float64(np.inf))))
        return self._unbounded(self.at(np.float64(np.inf)), np.inf)

    def slopes_between(self, young: Numbers, old: Numbers) -> tuple[Numbers, Numbers]:
        """Its least and greatest slope over these ages."""
        if self.grows:
            ends = [times(self.growth, value) for value in self.between(young, old)]
            if self.until is not None:
                ends = [
                    np.where(age < self.until, self.growth * self.at(age), self._last_slope) for age in (young, old)
                ]
            return np.minimum(ends[0], ends[1]), np.maximum(ends[0], ends[1])
        slopes = [np.where((b > young) & (a < old), slope, np.nan) for a, b, slope in self._segments]
        # Wherever no segment lies, it is level.
        ends = [0.0, *(end for segment in self._segments for end in segment[:2]), np.inf]
        holes = zip(ends[::2], ends[1::2], strict=True)
        slopes += [np.where((b > young) & (a < old) & (a < b), 0, np.nan) for a, b in holes]
        return np.nan_to_num(reduce(np.fmin, slopes)), np.nan_to_num(reduce(np.fmax, slopes))


def _present_ramp(length: Numbers, rate: Numbers) -> Numbers:
    """The integral of t e^(-rate t) up to this length."""
    if not np.any(rate):
        return length**2 / 2
    x = rate * length
    series = 1 / 2 - x * (1 / 3 - x * (1 / 8 - x / 30))
    return length**2 * np.where(x < 1e-3, series, (-np.expm1(-x) - x * np.exp(-x)) / x / x)
