"""Processes that only rescale one base distribution: gap k is g(k) Y."""

from abc import abstractmethod
from functools import cached_property

import numpy as np
from scipy.special import gammainc

from wearout.distributions.distribution import Distribution
from wearout.numerics.arithmetic import bounded_exp, pick, quiet, times
from wearout.parameters import POSITIVE, Flags, Numbers, Parameters, parameter
from wearout.processes.based import MappedProcess
from wearout.processes.rate_factors import OnWeibullBase


class RatioOrFactor(Parameters):
    """The literature uses one letter for both, so we take either: ratio divides and factor multiplies."""

    one_of = (("ratio", "factor"),)
    ratio: Numbers = parameter(POSITIVE, "divides the gap: 1.05 shortens it, 0.95 lengthens it", None)
    factor: Numbers = parameter(POSITIVE, "multiplies the gap: 0.95 shortens it, 1.05 lengthens it", None)

    @cached_property
    def log_factor(self) -> Numbers:
        return np.log(self.factor) if self.ratio is None else -np.log(self.ratio)


class ScaledProcess(OnWeibullBase, MappedProcess):
    """A family gives `log_scale`, `growth` and `drift`; the rest follows."""

    @abstractmethod
    def log_scale(self, k: Numbers) -> Numbers:
        """ln g(k)."""

    @property
    @abstractmethod
    def drift(self) -> Numbers:
        """Negative where g(k) tends to 0, positive where it tends to infinity, and 0 where it levels off."""

    @cached_property
    def limit(self) -> Numbers:
        level = np.exp(self.log_scale(np.float64(1e300)))
        scale = pick(self.drift == 0, level, pick(self.drift < 0, np.float64(0), np.float64(np.inf)))
        return times(scale, self.distribution.average)

    @property
    def first_gap(self) -> tuple[Distribution, Numbers]:
        return self.distribution, np.exp(self.log_scale(np.float64(1)))

    @property
    def log_concave(self) -> bool:
        return self.distribution.log_concave

    def order(self, k: Numbers) -> tuple[Flags, Flags]:
        least, most = self.growth(k)
        return most <= 0, least >= 0

    def cdf_bounds(self, k: Numbers, x: Numbers) -> tuple[Numbers, Numbers]:
        base = self.distribution
        least, most = (base.cdf(x * bounded_exp(base.log_average - np.log(end))) for end in self.mean_range(k)[::-1])
        return least, most

    def log_mean(self, k: Numbers) -> Numbers:
        return self.log_scale(k) + self.distribution.log_average

    def _shrinkage(self, k: Numbers) -> Numbers:
        return bounded_exp(-self.log_scale(np.asarray(k, float)[()]))

    def base_value(self, k: Numbers, x: Numbers) -> Numbers:
        return np.maximum(x, 0) * self._shrinkage(k)

    @quiet
    def gap_hazard(self, k: Numbers, x: Numbers) -> Numbers:
        return -self.distribution.log_survival(self.base_value(k, x))

    @quiet
    def variance(self, k: Numbers) -> Numbers:
        return times(self._shrinkage(k) ** -2.0, self.distribution.variance)

    @quiet
    def density(self, k: Numbers, x: Numbers) -> Numbers:
        shrinkage = self._shrinkage(k)
        inside = np.exp(self.distribution.log_density(np.maximum(x, 0) * shrinkage) + np.log(shrinkage))
        return np.where(np.less(x, 0), 0, inside)[()]

    def gap_from(self, k: Numbers, y: Numbers) -> Numbers:
        return y / self._shrinkage(k)

    def discounted_mean(self, k: Numbers, rate: Numbers) -> Numbers:
        return scaled_discounted_mean(self.distribution, self.log_scale(k), rate)

    def limited_mean(self, k: Numbers, x: Numbers, rate: Numbers) -> Numbers:
        power, most = self.distribution.hazard_elasticity
        if rate or power != most:
            return super().limited_mean(k, x, rate)
        spent = self.gap_hazard(k, x)  # A power of x, as on a Weibull base.
        return np.where(spent > 1e-17, self.mean(k) * gammainc(power, spent), x)

    def discounted_survival(self, k: Numbers, x: Numbers, rate: Numbers) -> Numbers:
        return scaled_discounted_survival(self.distribution, self.log_scale(k), x, rate)

    def discounted_range(self, k: Numbers, rate: Numbers) -> tuple[Numbers, Numbers]:
        base = self.distribution
        log_scales = (np.nan_to_num(np.log(end) - base.log_average) for end in self.mean_range(k))
        least, most = (scaled_discounted_mean(base, log_scale, rate) for log_scale in log_scales)
        return least, most


def scaled_discounted_mean(base: Distribution, log_scale: Numbers, rate: Numbers) -> Numbers:
    scale = np.exp(np.minimum(log_scale, 300))
    return scale * base.discounted_mean(rate * scale)


def scaled_discounted_survival(base: Distribution, log_scale: Numbers, x: Numbers, rate: Numbers) -> Numbers:
    scale = np.exp(np.clip(log_scale, -600, 300))
    return base.discounted_survival(x / scale, rate * scale)
