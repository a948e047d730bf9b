"""Minimal repair: each repair leaves the unit as bad as old, so failures form a Poisson process."""

from collections.abc import Callable
from dataclasses import replace
from typing import ClassVar, Self

import numpy as np
from scipy import special

from wearout.distributions.distribution import Distribution
from wearout.distributions.lifetimes import Gamma, Weibull
from wearout.numerics.arithmetic import pick, quiet
from wearout.parameters import POSITIVE, Domain, Flags, Floats, Number, Numbers, floats, parameter
from wearout.processes.virtual_age import VirtualAge


class MinimalRepair(VirtualAge):
    """The cumulative hazard is E N(t). At the k-th failure it has a gamma distribution of shape k."""

    as_bad_as_old = takes_rate_factors = True
    q: ClassVar[float] = 1.0
    type: ClassVar[int] = 1

    def check(self) -> None:
        if not self.has_kijima_ages:
            raise TypeError("the closed forms of minimal repair hold for no other next_age; extend Kijima instead")

    def over_ages(self, k: Numbers, x: Numbers, function: Callable[[Self, Numbers, Numbers], Numbers]) -> Numbers:
        later = np.greater(k, 1)
        shape = np.broadcast_shapes(np.shape(k), np.shape(x), self.batch_shape)
        hazards = Gamma(shape=np.where(later, np.subtract(k, 1), 1), scale=1)
        return hazards.expect(lambda hazard: function(self, later * self.age_at(hazard), x), shape, floor=1e-30)

    def draw(self, k: Numbers, random: np.random.Generator, shape: tuple[int, ...]) -> Numbers:
        return self.next_gap(k, self.age_at(random.gamma(k - 1, size=shape)), random, shape)[0]

    @quiet
    def next_gaps(self, k: np.ndarray, state: np.ndarray, random: np.random.Generator) -> tuple[Floats, Floats]:
        """The cumulative hazard only adds up, so they need not be drawn one by one."""
        hazards = np.add.accumulate(random.standard_exponential((len(k), len(state))))
        times = np.maximum.accumulate(np.minimum(self.gap_after(state, hazards), 1e300))
        return floats(np.diff(times, axis=0, prepend=0)), floats(np.minimum(state + times[-1], 1e300))

    def poisson_mean(self, age: Numbers, time: Numbers) -> Numbers | None:
        return self.hazard_over(age, time)

    def stays_finite(self, k: float) -> bool:
        return True

    @property
    def endless(self) -> Flags:
        return True

    @property
    def accuracy(self) -> float:
        return 1e-11


class PowerLaw(MinimalRepair):
    """E N(t) = (t / scale)^shape. The k-th failure comes on average at scale Gamma(k + 1/shape) / Gamma(k).

    Parameters
    ----------
    shape : float or array_like
        Above 1 failures come ever faster; below 1 reliability grows. Above 0.
    scale : float or array_like
        The running time by which one failure is expected. Above 0.

    Examples
    --------
    >>> from wearout.processes import PowerLaw
    >>> runs = PowerLaw(shape=1.5, scale=100)
    """

    name = "power_law"
    use = "Crow-AMSAA: a repair fixes one part of many and leaves the machine as old as it was."
    source = "Crow 1974; Jiang (3.6)"
    shape: Number = parameter(POSITIVE, "above 1 failures come ever faster; below 1 reliability grows")
    scale: Number = parameter(POSITIVE, "the running time by which one failure is expected")

    @property
    def first_gap(self) -> tuple[Distribution, Numbers]:
        return Weibull(shape=self.shape, scale=self.scale), 1.0

    def with_rate(self, factor: Numbers) -> Self:
        return replace(self, scale=self.scale * factor ** (-1 / self.shape))

    @property
    def rate_exponent(self) -> Numbers:
        return 1 / self.shape

    @property
    def unscaled(self) -> tuple[Self, float]:
        return replace(self, scale=1), float(self.scale)

    def cumulative_hazard(self, age: Numbers) -> Numbers:
        return (age / self.scale) ** self.shape

    def age_at(self, cumulative_hazard: Numbers) -> Numbers:
        return self.scale * cumulative_hazard ** (1 / self.shape)

    def hazard(self, age: Numbers) -> Numbers:
        return self.shape / self.scale * (age / self.scale) ** (self.shape - 1)

    @quiet
    def gap_after(self, age: Numbers, hazard: Numbers) -> Numbers:
        spent = self.cumulative_hazard(age)
        old = age * np.expm1(np.log1p(hazard / spent) / self.shape)
        if np.all(used := spent > 1e-20 * hazard):
            return old
        return np.where(used, old, np.maximum(self.age_at(spent + hazard) - age, 0))[()]

    @quiet
    def hazard_over(self, age: Numbers, gap: Numbers) -> Numbers:
        share = -np.expm1(-self.shape * np.log1p(np.divide(gap, age)))
        return np.where(np.equal(gap, 0), 0, share * self.cumulative_hazard(age + gap))[()]

    def log_mean(self, k: Numbers) -> Numbers:
        power = 1 / self.shape - 1
        rising = np.log(special.poch(k, power))
        if np.any(overflowed := ~(rising < np.inf)):
            rising = np.where(overflowed, special.gammaln(np.abs(power)) - special.betaln(k, np.abs(power)), rising)[()]
        return np.log(self.scale / self.shape) + rising

    @quiet
    def total_time(self, k: Numbers) -> Numbers:
        return self.scale * special.poch(k, 1 / self.shape)

    def growth(self, k: Numbers) -> tuple[Numbers, Numbers]:
        now = np.log1p((1 / self.shape - 1) / k)
        return np.minimum(now, 0), np.maximum(now, 0)

    @property
    def limit(self) -> Numbers:
        return pick(self.shape == 1, self.scale, pick(self.shape > 1, np.float64(0), np.float64(np.inf)))

    @property
    def term_limit(self) -> int:
        return 2**21


class LogLinear(MinimalRepair):
    """E N(t) = a (e^(t/b) - 1). The mean of gap k is b times the integral of e^(-a u) (1 + u)^-k over u > 0.

    Parameters
    ----------
    a : float or array_like
        Sets the level: a new unit fails at the rate a / b. Above 0.
    b : float or array_like
        The running time in which the failure rate grows 2.72-fold. Above 0.

    Examples
    --------
    >>> from wearout.processes import LogLinear
    >>> runs = LogLinear(a=5, b=500)
    """

    name = "log_linear"
    use = "Repairs leave the machine as old as it was, and its failure rate grows by a fixed percentage a year."
    source = "Cox and Lewis 1966; Jiang (3.7)"
    a: Number = parameter(POSITIVE, "sets the level: a new unit fails at the rate a / b")
    b: Number = parameter(POSITIVE, "the running time in which the failure rate grows 2.72-fold")

    def with_rate(self, factor: Numbers) -> Self:
        return replace(self, a=self.a * factor)

    @property
    def hazard_rises(self) -> Flags:
        return True

    def cumulative_hazard(self, age: Numbers) -> Numbers:
        return self.a * np.expm1(age / self.b)

    def age_at(self, cumulative_hazard: Numbers) -> Numbers:
        return self.b * np.log1p(cumulative_hazard / self.a)

    def hazard(self, age: Numbers) -> Numbers:
        return self.a / self.b * np.exp(age / self.b)

    @quiet
    def gap_after(self, age: Numbers, hazard: Numbers) -> Numbers:
        return self.age_at(hazard * np.exp(-age / self.b))

    @quiet
    def hazard_over(self, age: Numbers, gap: Numbers) -> Numbers:
        return np.where(np.equal(gap, 0), 0, np.exp(age / self.b) * self.cumulative_hazard(gap))[()]

    def log_mean(self, k: Numbers) -> Numbers:
        # The trapezoid rule in ln u errs by about e^(-pi^2 / step), far below rounding.
        low = -36 - np.log(self.a + k)
        high = np.log(np.minimum(40 / self.a, np.expm1(np.divide(45, np.maximum(k - 1, 0)))))
        count = int(np.max(high - low) / 0.25) + 1
        step, total = (high - low) / count, 0.0
        for node in range(count + 1):
            log_u = low + node * step
            u = np.exp(log_u)
            total = total + np.exp(log_u - self.a * u - k * np.log1p(u))
        return np.log(self.b * step * total)

    def growth(self, k: Numbers) -> tuple[Numbers, Numbers]:
        # The mean of gap k lies between b / (a + k) and b / (a + k - 1).
        return -np.log1p(2 / (self.a + (k - 1))), np.float64(0)

    @property
    def limit(self) -> Numbers:
        return np.float64(0)

    @property
    def term_limit(self) -> int:
        return 2**17


class FallingLogLinear(LogLinear):
    """The same with a and b below 0. E N(t) tends to -a, so a unit may never fail again, and no gap has a mean.

    A log can show this, but it has no long run to solve for.
    """

    a: Number = parameter(Domain(high=0, open_high=True), "minus the mean number of all failures")
    b: Number = parameter(Domain(high=0, open_high=True), "minus the time in which the failure rate falls 2.72-fold")

    @property
    def hazard_rises(self) -> Flags:
        return False

    @quiet
    def age_at(self, cumulative_hazard: Numbers) -> Numbers:
        return self.b * np.log1p(np.maximum(cumulative_hazard / self.a, -1))

    def log_mean(self, k: Numbers) -> Numbers:
        return np.inf + 0 * k * self.a

    def growth(self, k: Numbers) -> tuple[Numbers, Numbers]:
        return -np.inf, np.inf

    @property
    def limit(self) -> Numbers:
        return np.float64(np.inf)

    def describe(self, noun: str) -> str:
        return f"the failure rate halves in every {-np.log(2) * self.b:,.4g} of running time"
