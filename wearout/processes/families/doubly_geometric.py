"""Wu's doubly geometric process."""

from functools import cached_property

import numpy as np

from wearout.numerics.arithmetic import bounded_exp, interval_product, pick, quiet, times
from wearout.parameters import Domain, Number, Numbers, parameter, require
from wearout.processes.based import LogMoments, MappedProcess
from wearout.processes.scaled import RatioOrFactor

_STEP = 1e-3  # Of the secants that bound the slope of ln E Y^u, which is convex in u.


class DoublyGeometric(LogMoments, RatioOrFactor, MappedProcess):
    """Gap k has the cdf F(a^(k-1) x^h), where h = (1 + log10 k)^b (Yin and Wu 2022, Definition 7).

    That is (Y / a^(k-1))^u with u = 1 / h. A power of a time has no unit, so the model changes with the unit.

    Parameters
    ----------
    distribution : Distribution
        The base distribution Y.
    ratio : float or array_like, optional
        Divides the gap: 1.05 shortens it, 0.95 lengthens it. Above 0. Give either ratio or factor.
    factor : float or array_like, optional
        Multiplies the gap: 0.95 shortens it, 1.05 lengthens it. Above 0. Give either ratio or factor.
    shape_exponent : float or array_like
        b: above 0 makes later gaps scatter less. From -10 to 10.

    Examples
    --------
    >>> from wearout.processes import DoublyGeometric, Weibull
    >>> runs = DoublyGeometric(ratio=1.05, shape_exponent=0.3, distribution=Weibull(shape=2, mean=100))
    """

    name = "doubly_geometric"
    use = "Repairs change the scatter of the gaps as well as their length. Its answer depends on the time unit."
    source = "Wu 2018, in Yin and Wu 2022"
    shape_exponent: Number = parameter(Domain(-10, 10), "b: above 0 makes later gaps scatter less")

    def check(self) -> None:
        require(
            (self.shape_exponent >= 0) | np.isfinite(self.distribution.log_moment(1e6 * (self.shape_exponent < 0))),
            "shape_exponent",
            "below 0 gives this heavy-tailed distribution an infinite mean later on; use weibull, gamma or lognormal",
        )

    def _power(self, k: Numbers) -> Numbers:
        return (1 + np.log10(k)) ** -self.shape_exponent

    def _log_moment(self, k: Numbers, order: int) -> Numbers:
        power = order * self._power(k)
        return (k - 1) * self.log_factor * power + self.distribution.log_moment(power)

    def base_value(self, k: Numbers, x: Numbers) -> Numbers:
        k = np.asarray(k, float)
        return np.exp(np.log(np.maximum(x, 0)) / self._power(k) - (k - 1) * self.log_factor)

    @quiet
    def density(self, k: Numbers, x: Numbers) -> Numbers:
        y = self.base_value(k, x)
        inside = times(np.exp(self.distribution.log_density(y)), y) / (x * self._power(k))
        return np.where(np.greater(x, 0), inside, 0)[()]

    def gap_from(self, k: Numbers, y: Numbers) -> Numbers:
        return bounded_exp((np.log(y) + (k - 1) * self.log_factor) * self._power(k))

    def growth(self, k: Numbers) -> tuple[Numbers, Numbers]:
        """With m(u) = ln E Y^u and l = ln(10 j), the log mean has the slope

            u (ln(factor) (1 - b (j - 1) / (j l)) - m'(u) b / (j l)),

        and each part is bounded over all j >= k.
        """
        b, power, moment = self.shape_exponent, self._power(k), self.distribution.log_moment
        # Where u rises, so does m'(u), but ever more slowly than j: take each rung's m' with the j before it.
        rungs = np.minimum(k * 2.0 ** (2.0 ** np.arange(11) - 1), 1e300).reshape(-1, *[1] * len(self.batch_shape))
        highest = np.maximum(self._power(rungs[1:]), power)
        above = np.fmin((moment(highest * (1 + _STEP)) - moment(highest)) / (highest * _STEP), np.inf)
        most = np.max(np.maximum(above, 0) / (rungs[:-1] * np.log(10 * rungs[:-1])), axis=0)
        lowest = pick(b > 0, 0.0, 1.0)
        least = np.minimum(moment(lowest) - moment(lowest - _STEP), 0) / (_STEP * k * np.log(10 * k))

        by_factor = interval_product((self.log_factor,), (1, 1 - b / np.log(10 * k)))
        by_shape = interval_product((-b,), (least, most))
        last_power = pick(b > 0, 0.0, pick(b < 0, np.inf, 1.0))
        return interval_product((power, last_power), (by_factor[0] + by_shape[0], by_factor[1] + by_shape[1]))

    def cdf_bounds(self, k: Numbers, x: Numbers) -> tuple[Numbers, Numbers]:
        """The log of a^(j-1) x^h has the slope ln a + ln(x) b h / (j l), whose second part fades once l >= b - 1."""
        b, span, now = self.shape_exponent, np.log(10 * k), self.cdf(k, x)
        pull, fades = times(np.log(x), b) / (self._power(k) * k * span), span >= b - 1
        rises, falls = np.minimum(pull, 0) >= self.log_factor, np.maximum(pull, 0) <= self.log_factor
        return pick(fades & rises, now, np.float64(0)), pick(fades & falls, now, np.float64(1))

    @cached_property
    def limit(self) -> Numbers:
        base, b = self.distribution, self.shape_exponent
        rising = pick(base.support[1] > 1, np.inf, base.survival(np.float64(1)))
        level = pick(b > 0, base.exceeds(np.float64(0)), pick(b < 0, rising, base.average))
        return pick(self.log_factor == 0, level, times(pick(self.log_factor < 0, 0.0, np.inf), base.average))

    @property
    def explodes(self) -> bool:
        """The log of gap k falls like k over a power of ln k, which outruns every multiple of ln k."""
        return bool(self.log_factor < 0)

    def warnings(self, noun: str) -> list[str]:
        if self.shape_exponent == 0:
            return []
        return [
            f"The doubly geometric model of the {noun}s depends on the time unit: in days it is another model than "
            "in hours. Use the unit in which its parameters were fitted."
        ]
