"""Wu's double-ratio geometric process."""

from functools import cached_property, reduce

import numpy as np

from wearout.numerics.arithmetic import bounded_exp, pick, quiet, times
from wearout.numerics.quadrature import integrate_unit
from wearout.numerics.tolerances import QUADRATURE_ACCURACY
from wearout.parameters import REAL, Flags, Number, Numbers, Parameters, parameter, require
from wearout.processes.based import BasedProcess, LogMoments

_FARTHEST = 300  # ln(a_k / b_k) beyond which the base distribution is continued as a power law.


def _net(elasticity: Numbers, age: Numbers, hazard: Numbers) -> Numbers:
    """e (age - hazard) - age, in an order that keeps a small `hazard` where e is 1 and `age` drops out."""
    return pick(elasticity == 1, -hazard, times(elasticity, age - hazard) - age)


def _settled(slope: Numbers) -> Numbers:
    """A measured power without its rounding noise, which a long extrapolation would blow up."""
    return np.round(np.where(np.isfinite(slope), slope, 0), 11)[()]


class Progression(Parameters):
    """A sequence that starts at 1: v^(k-1) for `geometric`, k^v for `power`.

    Parameters
    ----------
    form : {"geometric", "power"}
        v^(k-1) or k^v.
    value : float or array_like
        The number v.

    Examples
    --------
    >>> from wearout.processes import Progression
    >>> sequence = Progression(form="geometric", value=1.05)
    """

    form: str = parameter(("geometric", "power"), "v^(k-1) or k^v")
    value: Number = parameter(REAL, "the number v")

    def check(self) -> None:
        require((self.value > 0) | (self.form == "power"), "value", "must be above 0 for the form geometric")

    def log_at(self, k: Numbers) -> Numbers:
        return (k - 1) * np.log(self.value) if self.form == "geometric" else self.value * np.log(k)

    def slope(self, k: Numbers) -> Numbers:
        """Of the logarithm."""
        return np.log(self.value) if self.form == "geometric" else self.value / k


class DoubleRatio(LogMoments, BasedProcess):
    """Gap k has the survival (1 - F(a_k x))^(b_k / a_k) (Yin and Wu 2022, Definition 8).

    With H the cumulative hazard of Y and E exponential, that is H^-1(E a_k / b_k) / a_k.

    Parameters
    ----------
    distribution : Distribution
        The base distribution Y.
    age : Progression
        a_k, which speeds up the ageing in gap k.
    hazard : Progression
        b_k, which multiplies the hazard in gap k.

    Examples
    --------
    >>> from wearout.processes import DoubleRatio, Progression, Weibull
    >>> base = Weibull(shape=2, mean=100)
    >>> age, hazard = Progression(form="geometric", value=1.05), Progression(form="power", value=0.5)
    >>> runs = DoubleRatio(age=age, hazard=hazard, distribution=base)
    """

    name = "double_ratio"
    use = "Each repair both speeds up the ageing and raises the hazard, by separate amounts."
    source = "Wu 2022, in Yin and Wu 2022"
    age: Progression = parameter(Progression, "a_k, which speeds up the ageing in gap k")
    hazard: Progression = parameter(Progression, "b_k, which multiplies the hazard in gap k")

    def check(self) -> None:
        require(self.distribution.has_density, "distribution", "needs a hazard; use a family such as weibull")

    @property
    def _is_power_law(self) -> bool:
        """Whether H is a power of x, which makes each gap a multiple of Y."""
        return np.array_equal(*self.distribution.hazard_elasticity)

    def _log_stretch(self, k: Numbers) -> Numbers:
        return self.age.log_at(k) - self.hazard.log_at(k)

    def _log_moment(self, k: Numbers, order: int) -> Numbers:
        stretch, base = self._log_stretch(k), self.distribution
        if self._is_power_law:
            moved = _net(base.hazard_elasticity[0], self.age.log_at(k), self.hazard.log_at(k))
            return base.log_moment(float(order)) + order * moved
        near = np.clip(stretch, -_FARTHEST, _FARTHEST)
        unaged = self._integral(near, order)
        found = unaged - order * self.age.log_at(k)
        if np.all(near == stretch):
            return found
        slope = _settled((unaged - self._integral(near - np.sign(near), order)) * np.sign(near) / order)
        far = unaged + order * (_net(slope, self.age.log_at(k), self.hazard.log_at(k)) - slope * near)
        return np.where(near == stretch, found, far)[()]

    def _integral(self, log_stretch: Numbers, order: int) -> Numbers:
        stretch, base = np.exp(log_stretch), self.distribution

        def integrand(u: Numbers, rest: Numbers) -> Numbers:
            return base.from_log_survival(stretch * np.where(u < 0.5, np.log1p(-u), np.log(rest))) ** order

        shape = np.broadcast_shapes(np.shape(stretch), base.batch_shape)
        return np.log(integrate_unit(integrand, shape, reach=6, floor=1e-290))

    def _log_survival(self, k: Numbers, x: Numbers) -> Numbers:
        k, base = np.asarray(k, float), self.distribution
        if self._is_power_law:
            return base.log_survival(np.maximum(x, 0) * bounded_exp(base.log_average - self.log_mean(k)))
        age, hazard, log_x = self.age.log_at(k), self.hazard.log_at(k), np.log(np.maximum(x, 0))
        # In logarithms, because a_k x and b_k / a_k can both be out of range where the result is not.
        near = np.clip(log_x + age, -_FARTHEST, _FARTHEST)
        spent, before = (np.log(-base.log_survival(np.exp(at))) for at in (near, near - np.sign(near)))
        slope = _settled((spent - before) * np.sign(near))
        far = spent + times(slope, log_x - near) + (slope - 1) * age + hazard
        return -np.exp(np.where(near == log_x + age, spent + hazard - age, far))[()]

    @quiet
    def survival(self, k: Numbers, x: Numbers) -> Numbers:
        return np.exp(self._log_survival(k, x))

    @quiet
    def cdf(self, k: Numbers, x: Numbers) -> Numbers:
        return np.abs(np.expm1(self._log_survival(k, x)))

    @quiet
    def density(self, k: Numbers, x: Numbers) -> Numbers:
        k, base, log_survival = np.asarray(k, float), self.distribution, self._log_survival(k, x)
        if self._is_power_law:
            log_age = log_level = base.log_average - self.log_mean(k)
        else:
            log_age, log_level = self.age.log_at(k), self.hazard.log_at(k)
        log_hazard = log_level + base.log_hazard(np.maximum(x, 0) * bounded_exp(log_age))
        inside = np.greater_equal(x, 0) & (log_survival > -700) & ~np.isnan(log_hazard)
        return np.where(inside, np.exp(log_hazard + log_survival), 0)[()]

    def gap_from(self, k: Numbers, y: Numbers) -> Numbers:
        base = self.distribution
        if self._is_power_law:
            return y * bounded_exp(self.log_mean(k) - base.log_average)
        log_survival = base.log_survival(y) * bounded_exp(self._log_stretch(k))
        return base.from_log_survival(log_survival) * bounded_exp(-self.age.log_at(k))

    def _slopes(self, k: Numbers) -> list[Numbers]:
        """The log of any quantile moves by -a' + e (a' - b'), where e is the elasticity of H^-1."""
        age, hazard = self.age.slope(k), self.hazard.slope(k)
        return [_net(elasticity, age, hazard) for elasticity in self.distribution.hazard_elasticity]

    def growth(self, k: Numbers) -> tuple[Numbers, Numbers]:
        # The slope is linear in both 1 / j and e, so its extremes lie at the corners.
        corners = self._slopes(k) + self._slopes(np.inf)
        return reduce(np.minimum, corners), reduce(np.maximum, corners)

    def order(self, k: Numbers) -> tuple[Flags, Flags]:
        least, most = self.growth(k)
        return most <= 0, least >= 0

    def slow_cdf(self, k: Numbers, x: Numbers) -> Numbers:
        """j times the slope is linear in j, so it stays above -1 if it starts there and does not fall."""
        if np.min(np.asarray(self._slopes(k))) >= -1 / k and np.min(np.asarray(self._slopes(np.inf))) >= 0:
            return self.cdf(k, x)
        return super().slow_cdf(k, x)

    @property
    def explodes(self) -> bool:
        """In the end every quantile falls faster than 1 / j."""
        far = 2.0**300
        falls = np.max(np.asarray(self._slopes(far))) * far < -1 - 1e-12 and np.isfinite(self.distribution.average)
        return bool(falls) or super().explodes

    @cached_property
    def limit(self) -> Numbers:
        """A slope that keeps its sign is at least a constant over j, which adds up to infinity."""
        one, other = self._slopes(1e100)
        level = pick((one == 0) & (other == 0), self.distribution.average, np.nan)
        return pick((one < 0) & (other < 0), np.float64(0), pick((one > 0) & (other > 0), np.float64(np.inf), level))

    @property
    def accuracy(self) -> float:
        return self.distribution.accuracy if self._is_power_law else QUADRATURE_ACCURACY

    @property
    def term_limit(self) -> int:
        return super().term_limit if self._is_power_law else 2**12
