"""Jiang's extended power-law and log-linear models, which give the mean time to each failure and nothing more."""

from abc import abstractmethod

import numpy as np

from wearout.parameters import NON_NEGATIVE, POSITIVE, Domain, Flags, Number, Numbers, parameter
from wearout.processes.process import Process


class MeanOnly(Process):
    """The mean time to failure j is a j + b curve(j), for a rising, concave curve."""

    has_distribution = False
    a: Numbers = parameter(NON_NEGATIVE, "the mean gap that the machine settles at")
    b: Numbers = parameter(POSITIVE, "the size of the early gaps above that")

    @abstractmethod
    def _curve(self, k: Numbers) -> Numbers: ...

    @abstractmethod
    def _rise(self, k: Numbers) -> Numbers:
        """curve(k) - curve(k - 1), without the subtraction."""

    def total_time(self, k: Numbers) -> Numbers:
        return self.a * k + self.b * self._curve(np.asarray(k, float))

    def log_mean(self, k: Numbers) -> Numbers:
        return np.log(self.a + self.b * self._rise(k))

    def growth(self, k: Numbers) -> tuple[Numbers, Numbers]:
        """The means are log-convex, so no later step falls more steeply."""
        return self.log_mean(k + 1) - self.log_mean(k) - self.accuracy, np.float64(0)

    @property
    def limit(self) -> Numbers:
        return self.a

    @property
    def endless(self) -> Flags:
        return True


class ExtendedPowerLaw(MeanOnly):
    """The mean time to failure j is a j + b j^c (Jiang, (3.8)).

    Parameters
    ----------
    a : float or array_like
        The mean gap that the machine settles at. At least 0.
    b : float or array_like
        The size of the early gaps above that. Above 0.
    c : float or array_like
        The power: the lower, the sooner it settles. Above 0 and below 1.

    Examples
    --------
    >>> from wearout.processes import ExtendedPowerLaw
    >>> runs = ExtendedPowerLaw(a=20, b=100, c=0.5)
    """

    name = "extended_power_law"
    use = "Wear that levels off slowly, where only the mean gaps are known. Serves nth_failure alone."
    source = "Jiang (3.8)"
    c: Number = parameter(Domain(0, 1, open_low=True, open_high=True), "the power: the lower, the sooner it settles")

    def _curve(self, k: Numbers) -> Numbers:
        return k**self.c

    def _rise(self, k: Numbers) -> Numbers:
        return -(k**self.c) * np.expm1(self.c * np.log1p(-1 / k))


class ExtendedLogLinear(MeanOnly):
    """The mean time to failure j is a j + b ln(1 + j / c) (Jiang, (3.9)).

    Parameters
    ----------
    a : float or array_like
        The mean gap that the machine settles at. At least 0.
    b : float or array_like
        The size of the early gaps above that. Above 0.
    c : float or array_like
        About how many failures it takes to settle half way. Above 0.

    Examples
    --------
    >>> from wearout.processes import ExtendedLogLinear
    >>> runs = ExtendedLogLinear(a=20, b=100, c=3)
    """

    name = "extended_log_linear"
    use = "Wear that levels off after about c failures, where only the mean gaps are known. Serves nth_failure alone."
    source = "Jiang (3.9)"
    c: Number = parameter(POSITIVE, "about how many failures it takes to settle half way")

    def _curve(self, k: Numbers) -> Numbers:
        return np.log1p(k / self.c)

    def _rise(self, k: Numbers) -> Numbers:
        return np.log1p(1 / (self.c + (k - 1)))
