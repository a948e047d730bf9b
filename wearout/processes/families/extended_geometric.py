"""Bordes and Mercier's extended geometric process."""

import numpy as np
from scipy import special

from wearout.numerics.arithmetic import pick, times
from wearout.parameters import POSITIVE, Flags, Number, Numbers, Parameters, parameter, require
from wearout.processes.scaled import RatioOrFactor, ScaledProcess


class Exponents(Parameters):
    """The rising sequence b_k: (k-1)^e for `power`, (ln k)^e for `log_power`, k^e for `index_power`.

    `power_log` is k^e (ln k)^f (Bordes and Mercier 2013, Example 4.1).

    Parameters
    ----------
    form : {"power", "log_power", "index_power", "power_log"}
        (k-1)^e, (ln k)^e, k^e or k^e (ln k)^f.
    exponent : float or array_like
        The exponent e. Above 0.
    log_exponent : float or array_like, optional
        The exponent f, for power_log. Above 0.

    Examples
    --------
    >>> from wearout.processes import Exponents
    >>> sequence = Exponents(form="power", exponent=0.5)
    """

    form: str = parameter(("power", "log_power", "index_power", "power_log"), "(k-1)^e, (ln k)^e, k^e or k^e (ln k)^f")
    exponent: Number = parameter(POSITIVE, "the exponent e")
    log_exponent: Number = parameter(POSITIVE, "the exponent f, for power_log", None)

    def check(self) -> None:
        remedy = (
            "is missing; add it, or use the form index_power" if self.log_exponent is None else "is only for power_log"
        )
        require((self.log_exponent is None) != (self.form == "power_log"), "log_exponent", remedy)

    def at(self, k: Numbers) -> Numbers:
        base = np.log(k) if self.form == "log_power" else k - (self.form == "power")
        factor = 1 if self.log_exponent is None else np.log(k) ** self.log_exponent
        return np.minimum(base**self.exponent * factor, 1e300)

    def steps(self, k: Numbers) -> tuple[Numbers, Numbers]:
        """Bounds on b_(j+1) - b_j for j >= k, from the slope of b."""
        power = self.exponent
        if self.form == "log_power":
            steepest = np.maximum(np.log(k), power - 1)
            return np.float64(0), power * np.exp(special.xlogy(power - 1, steepest) - steepest)
        if self.form == "power_log":  # The slope is k^(e-1) (e l^f + f l^(f-1)), with l = ln k.
            slope = power * k ** (power - 1) * np.log(k) ** self.log_exponent
            return pick(power >= 1, slope, np.float64(0)), np.float64(np.inf)
        slope = power * (k - (self.form == "power")) ** (power - 1)
        return pick(power >= 1, slope, np.float64(0)), pick(power <= 1, slope, np.float64(np.inf))

    def sum_after(self, k: Numbers, decay: Numbers) -> Numbers:
        """At least the sum over j > k of exp(-decay b_j), by the integral from k."""
        power = self.exponent
        if self.form == "log_power":
            order = decay * np.log(k) ** (power - 1)
            return pick((power >= 1) & (order > 1), k ** (1 - order) / (order - 1), np.inf)
        share = np.maximum(special.gammaincc(1 / power, decay * self.at(k)), 1e-300)
        if self.form == "power_log":  # The later logarithms are at least this one.
            decay = decay * np.log(k) ** self.log_exponent
        return np.exp(np.log(share) + special.gammaln(1 + 1 / power) - np.log(decay) / power)


class ExtendedGeometric(RatioOrFactor, ScaledProcess):
    """Gap k is a^(b_k) Y, where a is the factor (Bordes and Mercier 2013, section 2.1).

    Parameters
    ----------
    distribution : Distribution
        The base distribution Y.
    ratio : float or array_like, optional
        Divides the gap: 1.05 shortens it, 0.95 lengthens it. Above 0. Give either ratio or factor.
    factor : float or array_like, optional
        Multiplies the gap: 0.95 shortens it, 1.05 lengthens it. Above 0. Give either ratio or factor.
    sequence : Exponents
        The exponents b_k of the factor.

    Examples
    --------
    >>> from wearout.processes import Exponents, ExtendedGeometric, Weibull
    >>> base = Weibull(shape=2, mean=100)
    >>> runs = ExtendedGeometric(factor=0.9, sequence=Exponents(form="power", exponent=0.5), distribution=base)
    """

    name = "extended_geometric"
    use = "Wear that slows down or speeds up from one repair to the next, instead of keeping one percentage."
    source = "Bordes and Mercier 2013"
    sequence: Exponents = parameter(Exponents, "the exponents b_k of the factor")

    def log_scale(self, k: Numbers) -> Numbers:
        return self.sequence.at(k) * self.log_factor

    def growth(self, k: Numbers) -> tuple[Numbers, Numbers]:
        ends = [times(step, self.log_factor) for step in self.sequence.steps(k)]
        return np.minimum(ends[0], ends[1]), np.maximum(ends[0], ends[1])

    @property
    def drift(self) -> Numbers:
        return self.log_factor

    @property
    def endless(self) -> Flags:
        """Their Example 4.1."""
        power = self.sequence.exponent
        slow = (self.sequence.form == "log_power") & ((power < 1) | ((power == 1) & (self.log_factor >= -1)))
        return (slow | (self.log_factor >= 0)) & (self.distribution.average > 0)

    def excess(self, k: Numbers) -> Numbers:
        return self.mean(k) + self.distribution.average * self.sequence.sum_after(k, -self.log_factor)

    def slow_cdf(self, k: Numbers, x: Numbers) -> Numbers:
        """With l = ln j, ln(j g(j)) = l + ln(factor) l^e is convex for e <= 1, and least where its slope is 0."""
        if self.log_factor >= 0 or not self.endless:
            return super().slow_cdf(k, x)
        power = self.sequence.exponent
        turn = (-self.log_factor * power) ** (1 / (1 - power)) if power < 1 else 0.0
        lowest = np.clip(turn, np.log(k), 1e300)
        return self.distribution.cdf(x * k * np.exp(-lowest - self.log_factor * lowest**power))

    def stays_finite(self, k: float) -> bool:
        return bool(self.endless)

    @property
    def explodes(self) -> bool:
        """Their Example 4.1 is an equivalence. A log power of 1 needs a finite mean; faster falls need less."""
        borderline = self.sequence.form == "log_power" and self.sequence.exponent == 1
        return not self.endless and bool(np.isfinite(self.distribution.average) or not borderline)
