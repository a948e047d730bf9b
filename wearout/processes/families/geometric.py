"""The renewal process and Lam's geometric process."""

import numpy as np

from wearout.distributions.bounded import Constant
from wearout.parameters import Numbers, floats
from wearout.processes.scaled import RatioOrFactor, ScaledProcess
from wearout.processes.trend_words import in_words


class Renewal(ScaledProcess):
    """Gap k is Y: every repair is as good as new.

    Parameters
    ----------
    distribution : Distribution
        The base distribution Y.

    Examples
    --------
    >>> from wearout.processes import Renewal, Weibull
    >>> runs = Renewal(distribution=Weibull(shape=2, mean=100))
    """

    name = "renewal"
    use = "No wear: every repair is as good as new. The baseline that any trend has to beat."
    source = "classical renewal theory"
    identical = True

    def log_scale(self, k: Numbers) -> Numbers:
        return 0 * k

    def growth(self, k: Numbers) -> tuple[Numbers, Numbers]:
        return np.float64(0), np.float64(0)

    @property
    def drift(self) -> Numbers:
        return 0


class Geometric(RatioOrFactor, ScaledProcess):
    """Gap k is Y / a^(k-1), where a is the ratio (Lam 1988).

    Parameters
    ----------
    distribution : Distribution
        The base distribution Y.
    ratio : float or array_like, optional
        Divides the gap: 1.05 shortens it, 0.95 lengthens it. Above 0. Give either ratio or factor.
    factor : float or array_like, optional
        Multiplies the gap: 0.95 shortens it, 1.05 lengthens it. Above 0. Give either ratio or factor.

    Examples
    --------
    >>> from wearout.processes import Geometric, Weibull
    >>> runs = Geometric(ratio=1.05, distribution=Weibull(shape=2, mean=100))
    """

    name = "geometric"
    use = "Each repair changes the gap by the same percentage. Start here."
    source = "Lam 1988"

    def log_scale(self, k: Numbers) -> Numbers:
        return (k - 1) * self.log_factor

    def growth(self, k: Numbers) -> tuple[Numbers, Numbers]:
        return self.log_factor, self.log_factor

    @property
    def drift(self) -> Numbers:
        return self.log_factor

    def describe(self, noun: str) -> str:
        return in_words(floats(self.log_factor), noun)


_NO_GAPS = Renewal(distribution=Constant(value=0))  # The default repair time, built once.


def constant_gaps(length: Numbers) -> Renewal:
    """What a number stands for where a process is wanted."""
    if np.asarray(length).dtype.kind not in "iuf":
        raise TypeError(f"must be a process or a number, not {length!r}")
    return _NO_GAPS if type(length) is int and length == 0 else Renewal(distribution=Constant(value=length))
