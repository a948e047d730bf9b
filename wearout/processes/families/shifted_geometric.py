"""Jiang's three extensions: a geometric process moved up, turned over or moved down by a constant."""

from abc import abstractmethod
from functools import cached_property
from typing import ClassVar

import numpy as np
from scipy.special import exprel

from wearout.numerics.arithmetic import annuity_factor, over, pick, quiet, times
from wearout.parameters import NON_NEGATIVE, POSITIVE, Flags, Number, Numbers, parameter, require
from wearout.processes.based import BasedProcess
from wearout.processes.families.geometric import Geometric
from wearout.processes.scaled import RatioOrFactor

_SLACK = 1 + 1e-12  # A mean of exactly 0 is allowed, however it rounds.


class ShiftedGeometric(RatioOrFactor, BasedProcess):
    """Gap k is shift + sign factor^(k-1) Y."""

    sign: ClassVar[int] = 1

    @property
    @abstractmethod
    def shift(self) -> Numbers: ...

    @cached_property
    def _moving(self) -> Geometric:
        return Geometric(distribution=self.distribution, ratio=self.ratio, factor=self.factor)

    def _require_factor(self, holds: Numbers, trend: str) -> None:
        key = "factor" if self.ratio is None else "ratio"
        require(holds, key, f"would make later mean gaps negative; in this model factor^(k-1) must not {trend}")

    def log_mean(self, k: Numbers) -> Numbers:
        moving = self._moving.log_mean(k)
        shifted = np.log(np.maximum(self.shift + self.sign * np.exp(moving), 0))
        return pick((moving > 700) | (self.shift == 0), moving, shifted)

    @quiet
    def total_time(self, k: Numbers) -> Numbers:
        """His (3.4), (4.3) and (5.4)."""
        series = k * exprel(np.multiply(k, self.log_factor)) / exprel(self.log_factor)
        return self.shift * k + self.sign * self.distribution.average * series

    def variance(self, k: Numbers) -> Numbers:
        return self._moving.variance(k)

    @quiet
    def cdf(self, k: Numbers, x: Numbers) -> Numbers:
        if self.sign > 0:
            return self._moving.cdf(k, x - self.shift)
        return pick(x > self.shift, 1.0, self.distribution.exceeds(self.base_value(k, x)))

    @quiet
    def survival(self, k: Numbers, x: Numbers) -> Numbers:
        if self.sign > 0:
            return self._moving.survival(k, x - self.shift)
        return pick(x > self.shift, 0.0, self.distribution.at_most(self.base_value(k, x)))

    def base_value(self, k: Numbers, x: Numbers) -> Numbers:
        return self._moving.base_value(k, self.sign * (x - self.shift))

    def density(self, k: Numbers, x: Numbers) -> Numbers:
        return self._moving.density(k, self.sign * (x - self.shift))

    def gap_at(self, k: Numbers, below: Numbers, above: Numbers) -> Numbers:
        return super().gap_at(k, *(below, above)[:: self.sign])

    def gap_from(self, k: Numbers, y: Numbers) -> Numbers:
        return self.shift + self.sign * self._moving.gap_from(k, y)

    def discounted_range(self, k: Numbers, rate: Numbers) -> tuple[Numbers, Numbers]:
        least, most = super().discounted_range(k, rate)
        return np.maximum(least, annuity_factor(self.shift, rate)) if self.sign > 0 else least, most

    def growth(self, k: Numbers) -> tuple[Numbers, Numbers]:
        """The step moves steadily from its present value to that of whichever part outlasts the other."""
        share = 1 / (1 + self.sign * over(self.shift, self._moving.mean(k)))
        share = pick(self.log_mean(k) == -np.inf, self.sign * np.inf, share)
        now = np.log1p(times(np.expm1(self.log_factor), share))
        last = pick(self.shift == 0, self.log_factor, np.maximum(self.log_factor, 0))
        return np.minimum(now, last), np.maximum(now, last)

    def order(self, k: Numbers) -> tuple[Flags, Flags]:
        return self.sign * self.log_factor <= 0, self.sign * self.log_factor >= 0

    def cdf_bounds(self, k: Numbers, x: Numbers) -> tuple[Numbers, Numbers]:
        least, most = super().cdf_bounds(k, x)
        if self.sign > 0:
            return least, pick(x <= self.shift, np.float64(0), most)
        return pick(x > self.shift, np.float64(1), least), most

    @cached_property
    def limit(self) -> Numbers:
        return np.maximum(self.shift + self.sign * self._moving.limit, 0)

    def excess(self, k: Numbers) -> Numbers:
        return pick(self.log_factor < 0, self._moving.mean(k) / -np.expm1(self.log_factor), np.inf)

    @quiet
    def describe(self, noun: str) -> str:
        levels_off = self.log_factor < 0 and self.shift > 0
        return super().describe(noun) + (f"; the mean {noun} levels off at {self.shift:,.6g}" if levels_off else "")

    def warnings(self, noun: str) -> list[str]:
        probability = float(self.cdf(1, 0.0))
        if probability == 0:
            return []
        return [
            f"In this model a {noun} can be negative: the first is, with a chance of {100 * probability:.2g}%. "
            "The figures "
            "count such gaps as they are. A bounded distribution, such as uniform or beta, can rule them out."
        ]


class FloorGeometric(ShiftedGeometric):
    """Gap k is floor + factor^(k-1) Y (Jiang, EGP-1).

    Parameters
    ----------
    distribution : Distribution
        The base distribution Y.
    ratio : float or array_like, optional
        Divides the gap: 1.05 shortens it, 0.95 lengthens it. Above 0. Give either ratio or factor.
    factor : float or array_like, optional
        Multiplies the gap: 0.95 shortens it, 1.05 lengthens it. Above 0. Give either ratio or factor.
    floor : float or array_like
        The length that the gaps shrink towards. At least 0.

    Examples
    --------
    >>> from wearout.processes import FloorGeometric, Weibull
    >>> runs = FloorGeometric(floor=10, factor=0.8, distribution=Weibull(shape=2, mean=100))
    """

    name = "floor_geometric"
    use = "Wear that levels off: the gaps shrink towards a floor, not towards zero."
    source = "Jiang, EGP-1"
    floor: Number = parameter(NON_NEGATIVE, "the length that the gaps shrink towards")

    @property
    def shift(self) -> Numbers:
        return self.floor


class CeilingGeometric(ShiftedGeometric):
    """Gap k is ceiling - factor^(k-1) Y (Jiang, EGP-2).

    Parameters
    ----------
    distribution : Distribution
        The base distribution Y.
    ratio : float or array_like, optional
        Divides the gap: 1.05 shortens it, 0.95 lengthens it. Above 0. Give either ratio or factor.
    factor : float or array_like, optional
        Multiplies the gap: 0.95 shortens it, 1.05 lengthens it. Above 0. Give either ratio or factor.
    ceiling : float or array_like
        The length that the gaps grow towards. Above 0.

    Examples
    --------
    >>> from wearout.processes import CeilingGeometric, Uniform
    >>> runs = CeilingGeometric(ceiling=20, factor=0.8, distribution=Uniform(low=5, high=15))
    """

    name = "ceiling_geometric"
    use = "Repair times that grow towards a ceiling, or reliability growth that levels off."
    source = "Jiang, EGP-2"
    sign = -1
    ceiling: Number = parameter(POSITIVE, "the length that the gaps grow towards")

    def check(self) -> None:
        negative = "makes the first mean gap negative; it must be at least the mean of the distribution"
        require(self.ceiling * _SLACK >= self.distribution.average, "ceiling", negative)
        self._require_factor(self.log_factor <= 0, "grow")

    @property
    def shift(self) -> Numbers:
        return self.ceiling


class OffsetGeometric(ShiftedGeometric):
    """Gap k is factor^(k-1) Y - offset (Jiang, EGP-3).

    Parameters
    ----------
    distribution : Distribution
        The base distribution Y.
    ratio : float or array_like, optional
        Divides the gap: 1.05 shortens it, 0.95 lengthens it. Above 0. Give either ratio or factor.
    factor : float or array_like, optional
        Multiplies the gap: 0.95 shortens it, 1.05 lengthens it. Above 0. Give either ratio or factor.
    offset : float or array_like
        The length taken off every gap. At least 0.

    Examples
    --------
    >>> from wearout.processes import OffsetGeometric, Uniform
    >>> runs = OffsetGeometric(offset=2, factor=1.1, distribution=Uniform(low=5, high=15))
    """

    name = "offset_geometric"
    use = "Reliability growth that is fastest at first and never stops."
    source = "Jiang, EGP-3"
    offset: Number = parameter(NON_NEGATIVE, "the length taken off every gap")

    def check(self) -> None:
        negative = "makes the first mean gap negative; it must be at most the mean of the distribution"
        require(self.offset <= self.distribution.average * _SLACK, "offset", negative)
        self._require_factor((self.log_factor >= 0) | (self.offset == 0), "shrink")

    @property
    def shift(self) -> Numbers:
        return -self.offset
