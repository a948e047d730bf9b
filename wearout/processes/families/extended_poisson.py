"""The extended Poisson process."""

import numpy as np
from scipy.special import expit

from wearout.numerics.arithmetic import pick, quiet
from wearout.parameters import FRACTION, POSITIVE, Domain, Number, Numbers, parameter
from wearout.processes.scaled import ScaledProcess


class ExtendedPoisson(ScaledProcess):
    """Gap k is Y / (w a^(k-1) + (1 - w) b^(k-1)) (Yin and Wu 2022, Definition 6).

    Parameters
    ----------
    distribution : Distribution
        The base distribution Y.
    weight : float or array_like
        The share w of a new unit's failures that follow ratio_a. From 0 to 1.
    ratio_a : float or array_like
        The ratio a of wear: above 1 shortens the gaps. Above 0.
    ratio_b : float or array_like
        The ratio b at which early faults die away. Above 0 and at most 1.

    Examples
    --------
    >>> from wearout.processes import Exponential, ExtendedPoisson
    >>> runs = ExtendedPoisson(weight=0.1, ratio_a=1.2, ratio_b=0.6, distribution=Exponential(mean=100))
    """

    name = "extended_poisson"
    use = "A bathtub: early faults die away while wear builds up, so gaps first grow and then shrink."
    source = "Wu and Clements-Croome 2006, in Yin and Wu 2022"
    weight: Number = parameter(FRACTION, "the share w of a new unit's failures that follow ratio_a")
    ratio_a: Number = parameter(POSITIVE, "the ratio a of wear: above 1 shortens the gaps")
    ratio_b: Number = parameter(Domain(0, 1, open_low=True), "the ratio b at which early faults die away")

    @quiet
    def _log_terms(self, k: Numbers) -> tuple[Numbers, Numbers]:
        wear = np.log(self.weight) + (k - 1) * np.log(self.ratio_a)
        return wear, np.log1p(-self.weight) + (k - 1) * np.log(self.ratio_b)

    def log_scale(self, k: Numbers) -> Numbers:
        return -np.logaddexp(*self._log_terms(k))

    def growth(self, k: Numbers) -> tuple[Numbers, Numbers]:
        """A sum of exponentials is log-convex, so the growth falls from its present value to the drift."""
        wear, early = self._log_terms(k)
        step = -np.log1p(expit(wear - early) * (self.ratio_a - 1) + expit(early - wear) * (self.ratio_b - 1))
        return self.drift, np.maximum(step, self.drift)

    @property
    def drift(self) -> Numbers:
        return -np.log(np.maximum(pick(self.weight > 0, self.ratio_a, 0), pick(self.weight < 1, self.ratio_b, 0)))
