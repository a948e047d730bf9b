"""Processes whose gaps are all made from one base distribution."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from wearout.distributions.distribution import Distribution
from wearout.numerics.arithmetic import annuity_factor, quiet, times
from wearout.numerics.quadrature import integrate_unit
from wearout.parameters import Numbers, parameter
from wearout.processes.process import Process


class BasedProcess(Process):
    """A process whose gaps are all made from one base distribution."""

    discounting_effort = 200
    distribution: Distribution = parameter(Distribution, "the base distribution Y")

    def gap_from(self, k: Numbers, y: Numbers) -> Numbers:
        """Gap k when the base distribution gives y. It must be monotone in y."""
        raise NotImplementedError

    def gap_at(self, k: Numbers, below: Numbers, above: Numbers) -> Numbers:
        return self.gap_from(k, self.distribution.quantile(below, above))

    @property
    def has_density(self) -> bool:
        return self.distribution.has_density

    def first_gap_landmarks(self, hazards: np.ndarray) -> np.ndarray:
        base = self.distribution
        values = np.concatenate([base.from_log_survival(-hazards), base.support, base.atoms])
        return np.asarray(self.first_gap_from(values))

    def first_gap_from(self, y: Numbers) -> Numbers:
        return self.gap_from(np.float64(1), y)

    def draw(self, k: Numbers, random: np.random.Generator, shape: tuple[int, ...]) -> Numbers:
        return self.gap_from(k, self.distribution.sample(random, shape))

    def discounted_mean(self, k: Numbers, rate: Numbers) -> Numbers:
        shape = np.broadcast_shapes(np.shape(k), np.shape(rate), self.batch_shape)
        floor = 1e-22 * np.min(self.distribution.average)
        return self.distribution.expect(lambda y: annuity_factor(self.gap_from(k, y), rate), shape, floor=floor)

    def discounted_survival(self, k: Numbers, x: Numbers, rate: Numbers) -> Numbers:
        base, shape = self.distribution, np.broadcast_shapes(np.shape(k), np.shape(x), np.shape(rate), self.batch_shape)
        if not base.has_density:
            return base.expect(lambda y: np.exp(-rate * (gap := self.gap_from(k, y))) * (gap >= x * (1 - 1e-13)), shape)
        short, long = self.cdf(k, x), self.survival(k, x)
        rises = np.all(self.gap_from(1.0, base.average) <= self.gap_from(1.0, 2 * base.average))

        def integrand(u: Numbers, rest: Numbers) -> Numbers:
            probabilities = np.minimum(short + long * u, 1), long * rest
            gap = self.gap_from(k, base.quantile(*probabilities[:: 1 if rises else -1]))
            return np.where(long > 0, long * np.exp(-rate * gap), 0)

        return integrate_unit(integrand, shape, reach=3.25)

    def limited_mean(self, k: Numbers, x: Numbers, rate: Numbers) -> Numbers:
        base, shape = self.distribution, np.broadcast_shapes(np.shape(k), np.shape(x))
        if type(self).gap_from is BasedProcess.gap_from:
            return super().limited_mean(k, x, rate)
        if not base.has_density:
            return base.expect(lambda y: annuity_factor(np.minimum(self.gap_from(k, y), x), rate), shape)
        short, long = self.cdf(k, x), self.survival(k, x)
        rises = np.all(self.gap_from(1.0, base.average) <= self.gap_from(1.0, 2 * base.average))

        def integrand(u: Numbers, rest: Numbers) -> Numbers:
            probabilities = short * u, np.minimum(long + short * rest, 1)
            gap = self.gap_from(k, base.quantile(*probabilities[:: 1 if rises else -1]))
            return long * annuity_factor(x, rate) + np.where(short > 0, short * annuity_factor(gap, rate), 0)

        return integrate_unit(integrand, shape, reach=3.25, floor=1e-290)

    def atoms(self, k: float) -> np.ndarray | None:
        base: Any = self.distribution
        return None if base.has_density else np.asarray(self.gap_from(np.float64(k), base.atoms))

    def shortest(self, k: Numbers) -> Numbers:
        low = self.distribution.support[0]
        return self.gap_from(k, low) if low > 0 else 0 * k

    @property
    def accuracy(self) -> float:
        return self.distribution.accuracy


class MappedProcess(BasedProcess):
    """Gap k rises with Y, so its probabilities are those of the base."""

    @abstractmethod
    def base_value(self, k: Numbers, x: Numbers) -> Numbers:
        """The Y that makes gap k last x."""

    @quiet
    def survival(self, k: Numbers, x: Numbers) -> Numbers:
        return self.distribution.survival(self.base_value(k, x))

    @quiet
    def cdf(self, k: Numbers, x: Numbers) -> Numbers:
        return self.distribution.cdf(self.base_value(k, x))


class LogMoments(ABC):
    """The mean and the variance, for a process that gives the log of any moment of gap k."""

    @abstractmethod
    def _log_moment(self, k: Numbers, order: int) -> Numbers: ...

    def log_mean(self, k: Numbers) -> Numbers:
        return self._log_moment(k, 1)

    @quiet
    def variance(self, k: Numbers) -> Numbers:
        first, second = (self._log_moment(np.asarray(k, float), order) for order in (1, 2))
        return variance_from_log_moments(first, second)


def variance_from_log_moments(first: Numbers, second: Numbers) -> Numbers:
    """E X^2 - (E X)^2."""
    return times(np.exp(second), -np.expm1(np.fmin(2 * first - second, 0)))
