"""What every distribution offers."""

from collections.abc import Callable
from functools import cached_property
from typing import ClassVar

import numpy as np

from wearout.distributions.derived import drop_derived
from wearout.numerics.arithmetic import annuity_factor, pick, quiet
from wearout.numerics.quadrature import integrate_unit
from wearout.numerics.tolerances import CLOSED_FORM_ACCURACY
from wearout.parameters import Flags, Numbers, Parameters


class Distribution(Parameters):
    """The law of a quantity Y that is never negative. Arguments broadcast against the parameters."""

    name: ClassVar[str]
    has_density: ClassVar[bool] = True
    slow_probabilities: ClassVar[bool] = False  # Whether estimates do better to interpolate its cdf.
    # The relative error that bounds must allow for in each figure.
    accuracy: ClassVar[float] = CLOSED_FORM_ACCURACY

    def __post_init__(self) -> None:
        for group in self.one_of:
            drop_derived(self, group)
        super().__post_init__()

    @cached_property
    def mean(self) -> Numbers:
        """The mean, however the distribution was given."""
        return self.average

    @quiet
    def cdf(self, x: Numbers) -> Numbers:
        """P(Y < x). Strict, because a run of exactly s is not shorter than s."""
        return self._cdf(np.maximum(np.asarray(x), 0.0))

    @quiet
    def survival(self, x: Numbers) -> Numbers:
        """P(Y >= x)."""
        return self._survival(np.maximum(np.asarray(x), 0.0))

    def sf(self, x: Numbers) -> Numbers:
        """The survival function, 1 - cdf(x)."""
        return self.survival(x)

    @quiet
    def pdf(self, x: Numbers) -> Numbers:
        """The density."""
        x = np.asarray(x, float)[()]
        density = np.where(np.isnan(x), np.nan, np.exp(self.log_density(np.maximum(x, 0.0))))
        return np.where((x < 0) | np.isinf(x), 0, density)[()]

    @quiet
    def hazard(self, x: Numbers) -> Numbers:
        """The failure rate at age x, pdf(x) / sf(x); NaN beyond the highest value, and at infinity."""
        x = np.asarray(x, float)[()]
        reached = (x < np.inf) & (x <= self.support[1])
        return np.where(x < 0, 0, np.where(reached, np.exp(self.log_hazard(np.maximum(x, 0.0))), np.nan))[()]

    def quantile(self, below: Numbers, above: Numbers | None = None) -> Numbers:
        """The x with the probability `below` under it. `above` is 1 - below, and may be given to keep its digits."""
        return self.ppf(below) if above is None else self._quantile(below, above)

    @quiet
    def ppf(self, probability: Numbers) -> Numbers:
        """The inverse of `cdf`, so that ppf(0.1) is the B10 life; NaN outside 0 to 1."""
        probability = np.asarray(probability, float)
        valid = (probability >= 0) & (probability <= 1)
        below = np.where(valid, probability, 0.5)
        found = np.where(below == 1, self.support[1], self.quantile(below, 1 - below))
        return np.where(valid, found, np.nan)[()]

    # A family gives these three, which may take it that their arguments are in range, and the two after them.

    def _cdf(self, x: Numbers) -> Numbers:
        raise NotImplementedError

    def _survival(self, x: Numbers) -> Numbers:
        raise NotImplementedError

    def _quantile(self, below: Numbers, above: Numbers) -> Numbers:
        raise NotImplementedError

    def log_density(self, x: Numbers) -> Numbers:
        raise NotImplementedError

    def log_moment(self, power: Numbers) -> Numbers:
        """ln E Y^power for any real power; infinite where the integral diverges."""
        raise NotImplementedError

    def at_most(self, x: Numbers) -> Numbers:
        """P(Y <= x)."""
        return self.cdf(x if self.has_density else x * (1 + 2e-13) + 1e-300)

    def exceeds(self, x: Numbers) -> Numbers:
        """P(Y > x)."""
        return self.survival(x) if self.has_density else 1 - self.at_most(x)

    def log_survival(self, x: Numbers) -> Numbers:
        """ln P(Y >= x), which is minus the cumulative hazard."""
        below = self.cdf(x)
        return np.where(below < 0.5, np.log1p(-below), np.log(self.survival(x)))[()]

    def from_log_survival(self, log_survival: Numbers) -> Numbers:
        """The x at which ln P(Y >= x) has this value."""
        return self.quantile(-np.expm1(log_survival), np.exp(log_survival))

    def log_hazard(self, x: Numbers) -> Numbers:
        """Far out, density over survival loses its digits, and the slope of the cumulative hazard takes over."""
        spent = -self.log_survival(x)
        near = self.log_density(x) + spent
        if not np.any(spent > 1e5):
            return near
        steepness = np.log(self.log_survival(x * np.exp(1e-4)) / self.log_survival(x * np.exp(-1e-4))) / 2e-4
        return np.where(spent > 1e5, np.where(np.isinf(spent), np.inf, np.log(steepness * spent / x)), near)[()]

    @property
    def support(self) -> tuple[Numbers, Numbers]:
        return np.float64(0), np.float64(np.inf)

    @property
    def unscaled(self) -> "tuple[Distribution, float]":
        """For one distribution: one that all its multiples have in common, and its own scale."""
        return self, 1.0

    @property
    def dense_at_ends(self) -> tuple[Flags, Flags]:
        """Whether the density is known to stay above 0 at the lowest and at the highest value."""
        return False, False

    @property
    def log_concave(self) -> bool:
        """Whether ln P(Y >= x) is known to be concave in ln x, as it is where ln Y has a log-concave density."""
        return False

    @property
    def hazard_elasticity(self) -> tuple[Numbers, Numbers]:
        """Bounds on d ln x / d ln H, where H is the cumulative hazard. For a Weibull it is 1 / shape."""
        return np.float64(0), np.float64(np.inf)

    @property
    def hazard_rises(self) -> Flags | None:
        """True where the hazard rises and false where it never does; None unless it is known to be monotone."""
        return None

    @property
    def atoms(self) -> np.ndarray:
        """Where there is no density: the equally likely values, in rising order along axis 0."""
        return np.empty(0)

    @property
    def least_density(self) -> Numbers:
        """At most the density anywhere between the lowest and the highest value."""
        return np.float64(0)

    @property
    def hazard_growth(self) -> Numbers:
        """The power of x that the hazard grows like far out: 0 if it stays bounded, and NaN if it is not known."""
        return np.float64(np.nan)

    @cached_property
    def log_average(self) -> Numbers:
        return self.log_moment(1.0)

    @property
    def variance(self) -> Numbers:
        spread = np.expm1(self.log_moment(2.0) - 2 * self.log_average)
        return pick(np.isfinite(self.log_average), np.exp(2 * self.log_average) * spread, self.average)

    @property
    def average(self) -> Numbers:
        return np.exp(self.log_average)

    def sample(self, random: np.random.Generator, shape: tuple[int, ...]) -> Numbers:
        above = 1 - random.random(shape)
        return self.quantile(1 - above, above)

    def expect(
        self,
        function: Callable[[Numbers], Numbers],
        shape: tuple[int, ...],
        between: tuple[Numbers, Numbers] | None = None,
        **accuracy: float,
    ) -> Numbers:
        """E[function(Y); low <= Y < high], of the given shape. The function gets values along a new axis 0."""
        if between is None:
            return integrate_unit(lambda u, rest: function(self.quantile(u, rest)), shape, **accuracy)
        low, high = between
        before, after = self.cdf(low), self.survival(high)
        width = np.maximum(np.where(before < 0.5, self.cdf(high) - before, self.survival(low) - after), 0)

        def integrand(u: Numbers, rest: Numbers) -> Numbers:
            value = function(self.quantile(np.minimum(before + width * u, 1), np.minimum(after + width * rest, 1)))
            return np.where(width > 0, width * value, 0)

        return integrate_unit(integrand, shape, **accuracy)

    def discounted_mean(self, rate: Numbers) -> Numbers:
        """E (1 - e^(-rate Y)) / rate."""
        shape = np.broadcast_shapes(np.shape(rate), self.batch_shape)
        return self.expect(lambda y: annuity_factor(y, rate), shape, floor=1e-290)

    def discounted_survival(self, x: Numbers, rate: Numbers) -> Numbers:
        """E[e^(-rate Y); Y >= x]."""
        shape = np.broadcast_shapes(np.shape(x), np.shape(rate), self.batch_shape)
        return self.expect(lambda y: np.exp(-rate * y), shape, (x, np.inf), reach=3.25)

    def log_moment_by_quadrature(self, power: Numbers) -> Numbers:
        """For a bounded Y: dividing by the end that dominates keeps every value at most 1."""
        low, high = self.support
        end = np.where((power < 0) & (low > 0), low, high)
        shape = np.broadcast_shapes(np.shape(power), self.batch_shape)
        return power * np.log(end) + np.log(self.expect(lambda y: (y / end) ** power, shape, reach=6, floor=0))
