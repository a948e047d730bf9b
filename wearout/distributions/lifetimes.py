"""Distributions without an upper end."""

from functools import cached_property

import numpy as np
from scipy import special

from wearout.distributions.derived import deriving
from wearout.distributions.distribution import Distribution
from wearout.numerics.arithmetic import annuity_factor, pick, times
from wearout.parameters import POSITIVE, Flags, Number, Numbers, parameter, require

_UNDERFLOW = -600  # A log survival near which the survival itself is lost.


def _log_gamma(x: Numbers) -> Numbers:
    """ln Gamma(x), but infinite for x <= 0, where the moment that it stands for diverges."""
    return pick(x > 0, special.gammaln(x), np.inf)


def _minus_log(above: Numbers, below: Numbers) -> Numbers:
    return np.where(below < 0.5, -np.log1p(-below), -np.log(above))


@deriving(mean=lambda self: self.average, scale=lambda self: self.size)
class ShapeAndScale(Distribution):
    """Y = scale U, where U has one shape parameter. Subclasses describe U."""

    one_of = (("scale", "mean"),)
    shape: Numbers = parameter(POSITIVE, "the shape; the larger it is, the less the values scatter")
    scale: Numbers = parameter(POSITIVE, "the scale, in time units", None)
    mean: Numbers = parameter(POSITIVE, "the mean, in time units", None)

    def unit_log_moment(self, power: Numbers) -> Numbers:
        raise NotImplementedError

    def check(self) -> None:
        require(self.size > 0, "shape", "gives no finite mean; raise it, or give the scale instead of the mean")

    @cached_property
    def size(self) -> Numbers:
        """The scale, however it was given."""
        return self.scale if vars(self)["mean"] is None else self.mean * np.exp(-self.unit_log_moment(1.0))

    @property
    def unscaled(self) -> tuple[Distribution, float]:
        return type(self)(shape=self.shape, scale=1), float(self.size)

    def log_moment(self, power: Numbers) -> Numbers:
        return power * np.log(self.size) + self.unit_log_moment(power)


class Weibull(ShapeAndScale):
    """P(Y >= x) = exp(-(x / scale)^shape).

    Parameters
    ----------
    shape : float or array_like
        The shape; the larger it is, the less the values scatter. Above 0.
    scale : float or array_like, optional
        The scale, in time units. Above 0. Give either scale or mean.
    mean : float or array_like, optional
        The mean, in time units. Above 0. Give either scale or mean.

    Examples
    --------
    >>> from wearout.processes import Weibull
    >>> life = Weibull(shape=2, scale=100)
    """

    name = "weibull"
    log_concave = True

    @property
    def hazard_rises(self) -> Flags:
        return self.shape > 1

    def _cdf(self, x: Numbers) -> Numbers:
        return -np.expm1(-((x / self.size) ** self.shape))

    def _survival(self, x: Numbers) -> Numbers:
        return np.exp(-((x / self.size) ** self.shape))

    def log_survival(self, x: Numbers) -> Numbers:
        return -((x / self.size) ** self.shape)

    def from_log_survival(self, log_survival: Numbers) -> Numbers:
        return self.size * (-log_survival) ** (1 / self.shape)

    @property
    def hazard_elasticity(self) -> tuple[Numbers, Numbers]:
        return 1 / self.shape, 1 / self.shape

    @property
    def hazard_growth(self) -> Numbers:
        return np.maximum(self.shape - 1, 0)

    def _log_hazard_at(self, log_unit: Numbers) -> Numbers:
        rise = (self.shape - 1) * log_unit if np.all(self.shape != 1) else times(self.shape - 1, log_unit)
        return np.log(self.shape / self.size) + rise

    def log_hazard(self, x: Numbers) -> Numbers:
        return self._log_hazard_at(np.log(x) - np.log(self.size))

    def log_density(self, x: Numbers) -> Numbers:
        log_unit = np.minimum(np.log(x) - np.log(self.size), 700)
        return self._log_hazard_at(log_unit) - np.exp(self.shape * log_unit)

    def _quantile(self, below: Numbers, above: Numbers) -> Numbers:
        return self.size * _minus_log(above, below) ** (1 / self.shape)

    def sample(self, random: np.random.Generator, shape: tuple[int, ...]) -> Numbers:
        return self.from_log_survival(np.log(1 - random.random(shape)))

    def unit_log_moment(self, power: Numbers) -> Numbers:
        return _log_gamma(1 + power / self.shape)


class Gamma(ShapeAndScale):
    """Density proportional to x^(shape - 1) exp(-x / scale).

    Parameters
    ----------
    shape : float or array_like
        The shape; the larger it is, the less the values scatter. Above 0.
    scale : float or array_like, optional
        The scale, in time units. Above 0. Give either scale or mean.
    mean : float or array_like, optional
        The mean, in time units. Above 0. Give either scale or mean.

    Examples
    --------
    >>> from wearout.processes import Gamma
    >>> life = Gamma(shape=3, mean=100)
    """

    name = "gamma"
    log_concave = slow_probabilities = True

    @property
    def hazard_rises(self) -> Flags:
        return self.shape > 1

    def _cdf(self, x: Numbers) -> Numbers:
        return special.gammainc(self.shape, x / self.size)

    def _survival(self, x: Numbers) -> Numbers:
        return self._both_tails(x)[1]

    def _both_tails(self, x: Numbers) -> tuple[Numbers, Numbers]:
        """Near 0, scipy's upper tail takes many times as long as the lower. There it is the complement."""
        unit = x / self.size
        if not np.ndim(unit):
            return special.gammainc(self.shape, unit), special.gammaincc(self.shape, unit)
        shape, unit = np.broadcast_arrays(self.shape, unit)
        near, below = unit <= np.maximum(shape, 1), np.ones(unit.shape)
        below[near] = special.gammainc(shape[near], unit[near])
        far, above = below > 0.95, 1 - below
        above[far] = special.gammaincc(shape[far], unit[far])
        return np.where(far, 1 - above, below), above

    def log_survival(self, x: Numbers) -> Numbers:
        below, above = self._both_tails(np.maximum(x, 0.0))
        near = -_minus_log(above, below)
        if np.all(near > _UNDERFLOW):
            return near
        unit = np.minimum(x / self.size, 1e300)
        return pick(near > _UNDERFLOW, near, self._far_log_survival(unit)[0])

    def _far_log_survival(self, unit: Numbers) -> tuple[Numbers, Numbers]:
        """The log survival and the hazard of U where the survival underflows, by Legendre's continued fraction."""
        fraction = unit
        for term in range(12, 0, -1):
            fraction = unit + 2 * term - 1 - self.shape - term * (term - self.shape) / fraction
        log_survival = self.shape * np.log(unit) - unit - special.gammaln(self.shape) - np.log(fraction)
        return log_survival, fraction / unit

    def from_log_survival(self, log_survival: Numbers) -> Numbers:
        near = super().from_log_survival(np.maximum(log_survival, _UNDERFLOW))
        if np.all(log_survival >= _UNDERFLOW):
            return near
        unit, wanted = near / self.size, np.maximum(log_survival, -1e300)
        for _ in range(8):  # Newton's method
            reached, hazard = self._far_log_survival(unit)
            unit = unit + (reached - wanted) / hazard
        return np.where(log_survival >= _UNDERFLOW, near, self.size * unit)[()]

    @property
    def hazard_elasticity(self) -> tuple[Numbers, Numbers]:
        return np.minimum(1, 1 / self.shape), np.maximum(1, 1 / self.shape)

    def discounted_mean(self, rate: Numbers) -> Numbers:
        growth = np.log1p(rate * self.size)
        return self.size * annuity_factor(self.shape, growth) / special.exprel(growth)

    def discounted_survival(self, x: Numbers, rate: Numbers) -> Numbers:
        whole = np.exp(-self.shape * np.log1p(rate * self.size))
        return whole * special.gammaincc(self.shape, x * (rate + 1 / self.size))

    @property
    def hazard_growth(self) -> Numbers:
        return np.float64(0)

    def log_density(self, x: Numbers) -> Numbers:
        unit = np.minimum(x / self.size, 1e300)
        return special.xlogy(self.shape - 1, unit) - unit - special.gammaln(self.shape) - np.log(self.size)

    def _quantile(self, below: Numbers, above: Numbers) -> Numbers:
        shape, below, above = np.broadcast_arrays(self.shape, below, above)
        unit, lower = np.empty(below.shape), below < 0.9  # Up to there, the upper tail's inverse can be very slow.
        unit[lower] = special.gammaincinv(shape[lower], below[lower])
        unit[~lower] = special.gammainccinv(shape[~lower], above[~lower])
        return self.size * unit

    def sample(self, random: np.random.Generator, shape: tuple[int, ...]) -> Numbers:
        return random.gamma(self.shape, self.size, shape)

    def unit_log_moment(self, power: Numbers) -> Numbers:
        # The difference of two log-gammas would lose its digits at a large shape.
        rising = special.poch(self.shape, power)
        usable = (self.shape + power > 0) & (rising > 1e-300) & (rising < np.inf)
        return pick(usable, np.log(rising), _log_gamma(self.shape + power) - special.gammaln(self.shape))


class LogLogistic(ShapeAndScale):
    """P(Y >= x) = 1 / (1 + (x / scale)^shape).

    Parameters
    ----------
    shape : float or array_like
        The shape; the larger it is, the less the values scatter. Above 0.
    scale : float or array_like, optional
        The scale, in time units. Above 0. Give either scale or mean.
    mean : float or array_like, optional
        The mean, in time units. Above 0. Give either scale or mean.

    Examples
    --------
    >>> from wearout.processes import LogLogistic
    >>> life = LogLogistic(shape=3, scale=100)
    """

    name = "loglogistic"
    log_concave = True

    def _cdf(self, x: Numbers) -> Numbers:
        return special.expit(self.shape * np.log(x / self.size))

    def _survival(self, x: Numbers) -> Numbers:
        return special.expit(-self.shape * np.log(x / self.size))

    def log_survival(self, x: Numbers) -> Numbers:
        return special.log_expit(-self.shape * np.log(x / self.size))

    def from_log_survival(self, log_survival: Numbers) -> Numbers:
        return self.size * np.exp((np.log(-np.expm1(log_survival)) - log_survival) / self.shape)

    @property
    def hazard_elasticity(self) -> tuple[Numbers, Numbers]:
        return 1 / self.shape, np.float64(np.inf)

    @property
    def hazard_growth(self) -> Numbers:
        return np.float64(0)

    def log_density(self, x: Numbers) -> Numbers:
        unit = np.minimum(x / self.size, 1e300)
        return np.log(self.shape / self.size) + special.xlogy(self.shape - 1, unit) + 2 * self.log_survival(x)

    def _quantile(self, below: Numbers, above: Numbers) -> Numbers:
        return self.size * (below / above) ** (1 / self.shape)

    def unit_log_moment(self, power: Numbers) -> Numbers:
        return _log_gamma(1 + power / self.shape) + _log_gamma(1 - power / self.shape)


class Exponential(Distribution):
    """P(Y >= x) = exp(-x / mean).

    Parameters
    ----------
    mean : float or array_like
        The mean, in time units. Above 0.

    Examples
    --------
    >>> from wearout.processes import Exponential
    >>> life = Exponential(mean=100)
    """

    name = "exponential"
    log_concave = True
    mean: Number = parameter(POSITIVE, "the mean, in time units")

    @property
    def scale(self) -> Numbers:
        return self.mean

    @property
    def unscaled(self) -> tuple[Distribution, float]:
        return Exponential(mean=1), float(self.mean)

    @property
    def hazard_rises(self) -> Flags:
        return False

    def _cdf(self, x: Numbers) -> Numbers:
        return -np.expm1(-x / self.mean)

    def _survival(self, x: Numbers) -> Numbers:
        return np.exp(-x / self.mean)

    def log_survival(self, x: Numbers) -> Numbers:
        return -x / self.mean

    def from_log_survival(self, log_survival: Numbers) -> Numbers:
        return -self.mean * log_survival

    @property
    def hazard_elasticity(self) -> tuple[Numbers, Numbers]:
        return np.float64(1), np.float64(1)

    def discounted_mean(self, rate: Numbers) -> Numbers:
        return self.mean / (1 + rate * self.mean)

    def discounted_survival(self, x: Numbers, rate: Numbers) -> Numbers:
        return np.exp(-x * (rate + 1 / self.mean)) / (1 + rate * self.mean)

    @property
    def hazard_growth(self) -> Numbers:
        return np.float64(0)

    def log_density(self, x: Numbers) -> Numbers:
        return -x / self.mean - np.log(self.mean)

    def _quantile(self, below: Numbers, above: Numbers) -> Numbers:
        return self.mean * _minus_log(above, below)

    def sample(self, random: np.random.Generator, shape: tuple[int, ...]) -> Numbers:
        return self.from_log_survival(np.log(1 - random.random(shape)))

    def log_moment(self, power: Numbers) -> Numbers:
        return power * np.log(self.mean) + _log_gamma(1 + power)


@deriving(mean=lambda self: self.average, median=lambda self: np.exp(self.log_median))
class LogNormal(Distribution):
    """ln Y is normal with standard deviation sigma.

    Parameters
    ----------
    sigma : float or array_like
        The standard deviation of the logarithm. Above 0.
    median : float or array_like, optional
        The median, in time units. Above 0. Give either median or mean.
    mean : float or array_like, optional
        The mean, in time units. Above 0. Give either median or mean.

    Examples
    --------
    >>> from wearout.processes import LogNormal
    >>> life = LogNormal(sigma=0.5, median=100)
    """

    name = "lognormal"
    log_concave = True
    one_of = (("median", "mean"),)
    sigma: Number = parameter(POSITIVE, "the standard deviation of the logarithm")
    median: Number = parameter(POSITIVE, "the median, in time units", None)
    mean: Number = parameter(POSITIVE, "the mean, in time units", None)

    @cached_property
    def log_median(self) -> Numbers:
        return np.log(self.median) if vars(self)["mean"] is None else np.log(self.mean) - self.sigma**2 / 2

    @property
    def scale(self) -> Numbers:
        return self.median

    @property
    def unscaled(self) -> tuple[Distribution, float]:
        return LogNormal(sigma=self.sigma, median=1), float(np.exp(self.log_median))

    def _score(self, x: Numbers) -> Numbers:
        return (np.log(x) - self.log_median) / self.sigma

    def _cdf(self, x: Numbers) -> Numbers:
        return special.ndtr(self._score(x))

    def _survival(self, x: Numbers) -> Numbers:
        return special.ndtr(-self._score(x))

    def log_survival(self, x: Numbers) -> Numbers:
        return special.log_ndtr(-self._score(x))

    def from_log_survival(self, log_survival: Numbers) -> Numbers:
        return np.exp(self.log_median - self.sigma * special.ndtri_exp(log_survival))

    @property
    def hazard_growth(self) -> Numbers:
        return np.float64(0)

    def log_density(self, x: Numbers) -> Numbers:
        return pick(x > 0, -(self._score(x) ** 2) / 2 - np.log(x * self.sigma * np.sqrt(2 * np.pi)), -np.inf)

    def _quantile(self, below: Numbers, above: Numbers) -> Numbers:
        score = special.ndtri(np.minimum(below, above)) * np.where(below < above, 1, -1)
        return np.exp(self.log_median + self.sigma * score)

    def log_moment(self, power: Numbers) -> Numbers:
        if vars(self)["mean"] is None:
            return power * self.log_median + (power * self.sigma) ** 2 / 2
        return power * np.log(self.mean) + power * (power - 1) * self.sigma**2 / 2  # Exact for the mean itself.


class Pareto(Distribution):
    """P(Y >= x) = (scale / x)^shape for x above the scale.

    Parameters
    ----------
    shape : float or array_like
        The tail index; the mean is finite above 1. Above 0.
    scale : float or array_like
        The smallest value. Above 0.

    Examples
    --------
    >>> from wearout.processes import Pareto
    >>> life = Pareto(shape=3, scale=50)
    """

    name = "pareto"
    shape: Number = parameter(POSITIVE, "the tail index; the mean is finite above 1")
    scale: Number = parameter(POSITIVE, "the smallest value")

    def log_survival(self, x: Numbers) -> Numbers:
        return -self.shape * np.log(np.maximum(x / self.scale, 1))

    def from_log_survival(self, log_survival: Numbers) -> Numbers:
        return self.scale * np.exp(-log_survival / self.shape)

    def _cdf(self, x: Numbers) -> Numbers:
        return np.abs(np.expm1(self.log_survival(x)))

    def _survival(self, x: Numbers) -> Numbers:
        return np.exp(self.log_survival(x))

    def log_density(self, x: Numbers) -> Numbers:
        return pick(x >= self.scale, np.log(self.shape / x) + self.log_survival(x), -np.inf)

    def _quantile(self, below: Numbers, above: Numbers) -> Numbers:
        return self.scale * above ** (-1 / self.shape)

    def log_moment(self, power: Numbers) -> Numbers:
        return pick(power < self.shape, power * np.log(self.scale) - np.log1p(-power / self.shape), np.inf)

    @property
    def support(self) -> tuple[Numbers, Numbers]:
        return self.scale, np.float64(np.inf)

    @property
    def dense_at_ends(self) -> tuple[Flags, Flags]:
        return True, False
