"""Distributions with a highest value."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy import special

from wearout.distributions.distribution import Distribution
from wearout.errors import InputError
from wearout.numerics.arithmetic import pick
from wearout.numerics.tolerances import ONE_GAP_REACHES, QUADRATURE_ACCURACY
from wearout.parameters import NON_NEGATIVE, POSITIVE, Flags, Number, Numbers, parameter, require


class OnInterval(Distribution):
    low: Numbers
    high: Numbers

    def check(self) -> None:
        require(self.high > self.low, "high", "must be above low; for one fixed value use the family constant")

    @property
    def support(self) -> tuple[Numbers, Numbers]:
        return self.low, self.high

    def _share_below(self, x: Numbers) -> Numbers:
        return np.clip((x - self.low) / (self.high - self.low), 0, 1)

    def _share_above(self, x: Numbers) -> Numbers:
        return np.clip((self.high - x) / (self.high - self.low), 0, 1)

    def _inside(self, x: Numbers, unit_log_density: Numbers) -> Numbers:
        return pick((x >= self.low) & (x <= self.high), unit_log_density - np.log(self.high - self.low), -np.inf)


class Uniform(OnInterval):
    """Every value from low to high is as likely.

    Parameters
    ----------
    low : float or array_like
        The lowest value. At least 0.
    high : float or array_like
        The highest value. Above 0.

    Examples
    --------
    >>> from wearout.processes import Uniform
    >>> life = Uniform(low=50, high=150)
    """

    name = "uniform"
    low: Number = parameter(NON_NEGATIVE, "the lowest value")
    high: Number = parameter(POSITIVE, "the highest value")

    def _cdf(self, x: Numbers) -> Numbers:
        return self._share_below(x)

    def _survival(self, x: Numbers) -> Numbers:
        return self._share_above(x)

    def log_density(self, x: Numbers) -> Numbers:
        return self._inside(x, 0)

    @property
    def least_density(self) -> Numbers:
        return 1 / (self.high - self.low)

    def _quantile(self, below: Numbers, above: Numbers) -> Numbers:
        return self.low * above + self.high * below

    def log_moment(self, power: Numbers) -> Numbers:
        """(high^(p+1) - low^(p+1)) / ((p + 1)(high - low)), in a form that keeps its digits for any p."""
        span = -np.log1p((self.high - self.low) / self.low)
        steep = (power + 1) * span
        general = np.maximum(steep, 0) + np.log(special.exprel(-np.abs(steep)) / special.exprel(span))
        from_zero = pick(power > -1, -np.log1p(power), np.inf)
        return power * np.log(self.high) + pick(self.low > 0, general, from_zero)

    @property
    def dense_at_ends(self) -> tuple[Flags, Flags]:
        return True, True


class Beta(OnInterval):
    """Density proportional to (x - low)^(a - 1) (high - x)^(b - 1).

    Parameters
    ----------
    low : float or array_like, default 0
        The lowest value. At least 0.
    high : float or array_like, default 1
        The highest value. Above 0.
    a : float or array_like
        The first shape; a larger one favours high values. Above 0.
    b : float or array_like
        The second shape; a larger one favours low values. Above 0.

    Examples
    --------
    >>> from wearout.processes import Beta
    >>> life = Beta(a=2, b=3, low=0, high=200)
    """

    name = "beta"
    accuracy = QUADRATURE_ACCURACY
    a: Number = parameter(POSITIVE, "the first shape; a larger one favours high values")
    b: Number = parameter(POSITIVE, "the second shape; a larger one favours low values")
    low: Number = parameter(NON_NEGATIVE, "the lowest value", 0)
    high: Number = parameter(POSITIVE, "the highest value", 1)

    def _cdf(self, x: Numbers) -> Numbers:
        if np.all(self.b == 1):  # Asadi and Wu's case is a power, which is many times as quick.
            return self._share_below(x) ** (self.a * self.b)
        return special.betainc(self.a, self.b, self._share_below(x))

    def _survival(self, x: Numbers) -> Numbers:
        if np.all(self.b == 1):
            below, above = self._share_below(x), self._share_above(x)
            return -np.expm1(self.a * self.b * np.where(below < 0.5, np.log(below), np.log1p(-above)))
        return special.betainc(self.b, self.a, self._share_above(x))

    def log_density(self, x: Numbers) -> Numbers:
        rise = special.xlogy(self.a - 1, self._share_below(x)) + special.xlogy(self.b - 1, self._share_above(x))
        return self._inside(x, rise - special.betaln(self.a, self.b))

    def _quantile(self, below: Numbers, above: Numbers) -> Numbers:
        lower = below < 0.5
        near, far = pick(lower, self.a, self.b), pick(lower, self.b, self.a)
        probability = np.minimum(below, above)
        share = special.betaincinv(near, far, probability)
        # scipy gives up on very small probabilities, where the first term of the series is exact.
        series = np.exp((np.log(probability * near) + special.betaln(near, far)) / near)
        share = np.where(np.isnan(share) | (series * (1 + far) < 1e-17), series, share) * (self.high - self.low)
        return np.where(lower, self.low + share, np.maximum(self.high - share, self.low))

    def sample(self, random: np.random.Generator, shape: tuple[int, ...]) -> Numbers:
        return self.low + (self.high - self.low) * random.beta(self.a, self.b, shape)

    @cached_property
    def log_average(self) -> Numbers:
        return np.log(self.low + (self.high - self.low) * self.a / (self.a + self.b))

    def log_moment(self, power: Numbers) -> Numbers:
        unit = special.betaln(self.a + power, self.b) - special.betaln(self.a, self.b)
        from_zero = pick(self.a + power > 0, power * np.log(self.high) + unit, np.inf)
        if not np.any(self.low):
            return from_zero
        return pick(self.low > 0, self.log_moment_by_quadrature(pick(self.low > 0, power, 0.0)), from_zero)

    @property
    def dense_at_ends(self) -> tuple[Flags, Flags]:
        return self.a <= 1, self.b <= 1


class Listed(Distribution):
    """A few values, each as likely as the others."""

    has_density = False

    @property
    def atoms(self) -> np.ndarray:
        """The values in rising order along axis 0."""
        raise NotImplementedError

    def _along_first_axis(self, dimensions: int) -> np.ndarray:
        atoms = self.atoms
        return atoms.reshape(len(atoms), *[1] * (dimensions + 1 - atoms.ndim), *atoms.shape[1:])

    def _cdf(self, x: Numbers) -> Numbers:
        if self.atoms.ndim == 1:
            below = np.searchsorted(self.atoms, x * ONE_GAP_REACHES) / len(self.atoms)
        else:
            below = np.mean(self._along_first_axis(np.ndim(x)) < x * ONE_GAP_REACHES, axis=0)
        return np.where(np.isnan(x), np.nan, below)[()]

    def _survival(self, x: Numbers) -> Numbers:
        return 1 - self.cdf(x)

    def log_density(self, x: Numbers) -> Numbers:
        raise InputError(f"the family {self.name} has no density; use a continuous family such as weibull")

    def _quantile(self, below: Numbers, above: Numbers) -> Numbers:
        count = len(self.atoms)
        place = np.minimum(np.asarray(below * count).astype(int), count - 1)
        atoms = self._along_first_axis(place.ndim)
        return np.take_along_axis(atoms, place.reshape([1] * (atoms.ndim - place.ndim) + [*place.shape]), 0)[0]

    def expect(
        self,
        function: Callable[[Numbers], Numbers],
        shape: tuple[int, ...],
        between: tuple[Numbers, Numbers] | None = None,
        **accuracy: float,
    ) -> Numbers:
        low, high = between or (0, np.inf)
        total = np.zeros(shape)
        atoms = self._along_first_axis(len(shape))
        for some in np.array_split(atoms, min(len(atoms), 1 + len(atoms) * total.size // 2**20)):
            total += np.where((some >= low * ONE_GAP_REACHES) & (some < high * ONE_GAP_REACHES), function(some), 0).sum(
                axis=0
            )
        return total[()] / len(atoms)

    def log_moment(self, power: Numbers) -> Numbers:
        low, high = self.support
        if len(self.atoms) == 1:
            return special.xlogy(power, high)
        at_zero = ((power < 0) & (low == 0)) | (high == 0)
        return pick(at_zero, special.xlogy(power, low), self.log_moment_by_quadrature(power))

    @property
    def support(self) -> tuple[Numbers, Numbers]:
        return self.atoms[0], self.atoms[-1]

    @property
    def dense_at_ends(self) -> tuple[Flags, Flags]:
        return True, True


class Constant(Listed):
    """Always the same value.

    Parameters
    ----------
    value : float or array_like
        The value. At least 0.

    Examples
    --------
    >>> from wearout.processes import Constant
    >>> repair_time = Constant(value=8)
    """

    name = "constant"
    value: Number = parameter(NON_NEGATIVE, "the value")

    @cached_property
    def atoms(self) -> np.ndarray:
        return self.value[None]

    def _quantile(self, below: Numbers, above: Numbers) -> Numbers:
        return self.value + np.zeros(np.shape(below))

    def sample(self, random: np.random.Generator, shape: tuple[int, ...]) -> Numbers:
        return self.value + np.zeros(shape)


class Empirical(Listed):
    """One of the listed values, each as likely as the others.

    Parameters
    ----------
    values : list of float
        The observed values. At least 0.

    Examples
    --------
    >>> from wearout.processes import Empirical
    >>> repair_time = Empirical(values=[4, 6, 6, 12])
    """

    name = "empirical"
    values: tuple[Numbers, ...] = parameter(NON_NEGATIVE, "the observed values", many=True)

    @cached_property
    def atoms(self) -> np.ndarray:
        return np.sort(np.asarray(np.broadcast_arrays(*self.values) if self.batch_shape else self.values), axis=0)
