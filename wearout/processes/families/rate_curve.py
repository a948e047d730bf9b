"""Minimal repair under a failure rate of any shape, such as a bathtub."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np

from wearout.numerics.arithmetic import pick, quiet
from wearout.numerics.log_spline import LogSpline
from wearout.numerics.quadrature import GAMMA_TAIL, gamma_mean, gamma_span
from wearout.numerics.roots import positive_crossing
from wearout.parameters import NON_NEGATIVE, POSITIVE, Flags, Numbers, floats, parameter, require
from wearout.processes.families.minimal_repair import MinimalRepair
from wearout.processes.trend_words import curve_in_words


class RateCurve(MinimalRepair):
    """The log of the failure rate is linear between the ages. Before the first and beyond the last the rate is level.

    Parameters
    ----------
    ages : list of float or array_like
        Running times, each later than the one before. At least 0.
    rates : list of float or array_like
        The failures per unit of running time at each age. Above 0.

    Examples
    --------
    >>> from wearout.processes import RateCurve
    >>> runs = RateCurve(ages=[0, 200, 1000, 2000], rates=[0.03, 0.01, 0.01, 0.08])
    """

    name = "rate_curve"
    use = "Repairs leave the machine as old as it was, and its failure rate has any shape, such as a bathtub."
    source = "a log-linear rate (Cox and Lewis 1966) between each two ages"
    ages: tuple[Numbers, ...] = parameter(NON_NEGATIVE, "running times, each later than the one before", many=True)
    rates: tuple[Numbers, ...] = parameter(POSITIVE, "the failures per unit of running time at each age", many=True)

    def check(self) -> None:
        super().check()
        lengths = f"there are {len(self.ages)} ages and {len(self.rates)} rates"
        require(len(self.rates) == len(self.ages), "rates", f"must list one rate for each age; {lengths}")
        for place, (before, after) in enumerate(pairwise(self.ages), 1):
            require(after > before, f"ages.{place}", "must be later than the age before it")

    @cached_property
    def _curve(self) -> LogSpline:
        return LogSpline.through(self.ages, self.rates)

    @cached_property
    def _gentle(self) -> LogSpline:
        return self._curve.in_gentle_pieces()

    def with_rate(self, factor: Numbers) -> Self:
        return replace(self, rates=tuple(rate * factor for rate in self.rates))

    def hazard(self, age: Numbers) -> Numbers:
        return self._curve.at(age)

    def cumulative_hazard(self, age: Numbers) -> Numbers:
        return self._curve.area_to(age)

    def age_at(self, cumulative_hazard: Numbers) -> Numbers:
        return self._curve.place_of(cumulative_hazard)

    def hazard_over(self, age: Numbers, gap: Numbers) -> Numbers:
        return self._curve.area_over(age, gap)

    def gap_after(self, age: Numbers, hazard: Numbers) -> Numbers:
        return self._curve.width_of(age, hazard)

    @property
    def bends(self) -> tuple[Numbers, ...]:
        return self.ages

    def log_mean(self, k: Numbers) -> Numbers:
        return np.log(self._mean_inverse_rate(k, *gamma_span(k)))

    @quiet
    def discounted_mean(self, k: Numbers, rate: Numbers) -> Numbers:
        """m / (1 + rate m), where m is the mean of 1 / h at failure k, weighted by its discount (by parts).

        A discount acts as one more hazard, so the weight lies where both together reach the span of the gamma law.
        """
        shape = np.broadcast_shapes(np.shape(k), np.shape(rate), self.batch_shape)
        ends = np.array(gamma_span(np.broadcast_to(k, shape)))
        ages = positive_crossing(lambda age: self.cumulative_hazard(age) + rate * age > ends, ends.shape)
        low, high = floats(self.cumulative_hazard(ages))
        mean = self._mean_inverse_rate(k, low, high, rate)
        return mean / (1 + rate * mean)

    @quiet
    def _mean_inverse_rate(self, k: Numbers, low: Numbers, high: Numbers, discount: Numbers = 0.0) -> Numbers:
        """E 1 / h at failure k, which is the mean of gap k, from the cumulative hazards between `low` and `high`."""
        curve = self._gentle
        k, low, high, discount, member = np.broadcast_arrays(k, low, high, discount, curve.members)
        found = np.array(np.broadcast_to(self.limit, k.shape))
        bent = low < curve.areas[-1]
        discount, member = discount[bent], member[bent]

        def inverse_rate(hazard: np.ndarray, row: np.ndarray, piece: np.ndarray) -> Numbers:
            return 1 / curve.piece(piece, member[row]).height_at_area(hazard)

        def log_discount(hazard: np.ndarray, row: np.ndarray, piece: np.ndarray) -> Numbers:
            return -discount[row] * curve.piece(piece, member[row]).place_of(hazard)

        cuts = curve.areas.reshape(len(curve.areas), -1)[1:, member]
        found[bent] = gamma_mean(
            inverse_rate, k[bent], low[bent], high[bent], cuts, log_discount if discount.any() else None
        )
        return found[()]

    def _over_hazards(
        self, k: Numbers, cuts: list[Numbers], function: Callable[..., Numbers], *arguments: Numbers
    ) -> Numbers:
        """E function(model, u, *arguments) for a gamma u of shape k. The function is smooth between the cuts."""
        shape = np.broadcast_shapes(self.batch_shape, *map(np.shape, (k, *cuts, *arguments)))
        k, *flat = (np.broadcast_to(value, shape).ravel() for value in (k, *arguments))
        rising = np.sort([np.broadcast_to(cut, shape).ravel() for cut in cuts], axis=0)

        def at_nodes(hazard: np.ndarray, row: np.ndarray, _: np.ndarray) -> Numbers:
            return function(self.take(row, shape), hazard, *(value[row] for value in flat))

        return gamma_mean(at_nodes, k, *gamma_span(k), rising).reshape(shape)[()]

    def over_ages(self, k: Numbers, x: Numbers, function: Callable[[Self, Numbers, Numbers], Numbers]) -> Numbers:
        def after_hazard(model: Self, hazard: Numbers, x: Numbers, later: Flags) -> Numbers:
            return function(model, later * model.age_at(hazard), x)

        # The law of a gap bends where the gap starts at one of the ages, and where it ends at one.
        cuts = [self.cumulative_hazard(np.maximum(age - back, 0)) for age in self._gentle.knots for back in (0, x)]
        later = np.greater(k, 1)
        return self._over_hazards(np.where(later, np.subtract(k, 1), 1), cuts, after_hazard, x, later)

    @quiet
    def variance(self, k: Numbers) -> Numbers:
        def square(model: Self, hazard: Numbers, age: Numbers, mean: Numbers) -> Numbers:
            return (model.gap_after(age, hazard) - mean) ** 2

        def scatter(model: Self, age: Numbers, mean: Numbers) -> Numbers:
            cuts = [model.hazard_over(age, np.maximum(knot - age, 0)) for knot in model._gentle.knots]
            return model._over_hazards(1.0, cuts, square, age, mean)

        return self.over_ages(k, self.mean(k), scatter)

    def total_time(self, k: Numbers) -> Numbers:
        return self._over_hazards(k, list(self._gentle.areas), RateCurve.age_at)

    @property
    def limit(self) -> Numbers:
        return 1 / self.rates[-1]

    @cached_property
    def _directions(self) -> tuple[Flags, Flags]:
        """Whether the rate never falls, and whether it never rises."""
        return np.all(self._curve.slopes >= 0, axis=0), np.all(self._curve.slopes <= 0, axis=0)

    def order(self, k: Numbers) -> tuple[Flags, Flags]:
        return self._directions

    @property
    def hazard_rises(self) -> Flags | None:
        never_falls, never_rises = self._directions
        return np.logical_not(never_rises) if np.all(never_falls | never_rises) else None

    @quiet
    def mean_range(self, k: Numbers) -> tuple[Numbers, Numbers]:
        """A mean gap is a mean of 1 / h, and failure k and all later ones almost surely come after a certain age."""
        earliest = self.age_at(gamma_span(k)[0])
        low = high = 1 / self.hazard(earliest)
        for age, rate in zip(self.ages, self.rates, strict=True):
            later = pick(age > earliest, 1 / rate, self.limit)
            low, high = np.minimum(low, later), np.maximum(high, later)
        return low * (1 - GAMMA_TAIL), high + GAMMA_TAIL / self._curve.heights.min(axis=0)

    def growth(self, k: Numbers) -> tuple[Numbers, Numbers]:
        (low, high), (never_falls, never_rises) = self.mean_range(k), self._directions
        spread = np.log(high / low)
        return pick(never_rises, np.float64(0), -spread), pick(never_falls, np.float64(0), spread)

    @property
    def term_limit(self) -> int:
        return 2**18

    def describe(self, noun: str) -> str:
        return curve_in_words(np.array(self.ages, float), np.array(self.rates, float))
