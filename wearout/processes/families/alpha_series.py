"""The alpha-series process."""

import numpy as np

from wearout.numerics.arithmetic import pick
from wearout.parameters import REAL, Flags, Number, Numbers, parameter
from wearout.processes.scaled import ScaledProcess


class AlphaSeries(ScaledProcess):
    """Gap k is Y / k^e (Braun, Li and Zhao 2005; Yin and Wu 2022, Definition 4).

    Parameters
    ----------
    distribution : Distribution
        The base distribution Y.
    exponent : float or array_like
        Gap k is divided by k to this power: above 0 shortens it.

    Examples
    --------
    >>> from wearout.processes import AlphaSeries, Weibull
    >>> runs = AlphaSeries(exponent=0.4, distribution=Weibull(shape=2, mean=100))
    """

    name = "alpha_series"
    use = "The first repairs do most of the harm, and each later one matters less."
    source = "Braun, Li and Zhao 2005, in Yin and Wu 2022"
    exponent: Number = parameter(REAL, "gap k is divided by k to this power: above 0 shortens it")

    def log_scale(self, k: Numbers) -> Numbers:
        return -self.exponent * np.log(k)

    def growth(self, k: Numbers) -> tuple[Numbers, Numbers]:
        step = -self.exponent * np.log1p(1 / k)
        return np.minimum(step, 0), np.maximum(step, 0)

    @property
    def drift(self) -> Numbers:
        return -self.exponent

    @property
    def endless(self) -> Flags:
        return (self.exponent <= 1) & (self.distribution.average > 0)

    def excess(self, k: Numbers) -> Numbers:
        return pick(self.exponent > 1, self.mean(k) * (1 + k / (self.exponent - 1)), np.inf)

    def slow_cdf(self, k: Numbers, x: Numbers) -> Numbers:
        return self.cdf(k, x) if self.exponent <= 1 else super().slow_cdf(k, x)
