"""Asadi and Wu's rate-randomized geometric process."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from wearout.distributions.distribution import Distribution
from wearout.numerics.arithmetic import bounded_exp, pick, quiet, times
from wearout.numerics.tolerances import QUADRATURE_ACCURACY
from wearout.parameters import Flags, Numbers, parameter, require
from wearout.processes.based import BasedProcess, variance_from_log_moments
from wearout.processes.families.geometric import Geometric
from wearout.processes.process import Process
from wearout.processes.rate_factors import ScalesWithBase
from wearout.processes.scaled import scaled_discounted_mean, scaled_discounted_survival


class RateRandomized(ScalesWithBase, BasedProcess):
    """Gap k is Z^(k-1) Y, with a new factor Z for each k (Asadi and Wu 2024, Definition 4).

    Parameters
    ----------
    distribution : Distribution
        The base distribution Y.
    ratio : Distribution, optional
        The distribution of the ratio, which divides the gap. Give either ratio or factor.
    factor : Distribution, optional
        The distribution of the factor, which multiplies it. Give either ratio or factor.

    Examples
    --------
    >>> from wearout.processes import RateRandomized, Uniform, Weibull
    >>> runs = RateRandomized(factor=Uniform(low=0.8, high=0.98), distribution=Weibull(shape=2, mean=100))
    """

    name = "rate_randomized"
    use = "Geometric wear where the quality of each repair is a matter of chance."
    source = "Asadi and Wu 2024"
    discounting_effort = 20_000
    cdf_effort = 400
    slow_probabilities = True
    one_of = (("ratio", "factor"),)
    ratio: Distribution = parameter(Distribution, "the distribution of the ratio, which divides the gap", None)
    factor: Distribution = parameter(Distribution, "the distribution of the factor, which multiplies it", None)

    def check(self) -> None:
        key = "factor" if self.ratio is None else "ratio"
        require(self.rate.cdf(1e-300) < 1e-3, key, "must not be 0; give it values above 0")

    @property
    def rate(self) -> Distribution:
        return self.factor if self.ratio is None else self.ratio

    @property
    def _sign(self) -> int:
        return 1 if self.ratio is None else -1

    @cached_property
    def _factor_range(self) -> tuple[Numbers, Numbers]:
        low, high = self.rate.support
        return (low, high) if self.ratio is None else (1 / high, 1 / low)

    def _log_moment(self, k: Numbers, power: int) -> Numbers:
        """ln E Z^(power (k-1))."""
        return pick(k == 1, 0.0, self.rate.log_moment(self._sign * power * (k - 1.0)))

    def _factor_chance(self, z: Numbers, below: bool) -> Numbers:
        """P(Z < z), or P(Z >= z)."""
        if self.ratio is None:
            return self.factor.cdf(z) if below else self.factor.survival(z)
        return self.ratio.exceeds(1 / z) if below else self.ratio.at_most(1 / z)

    @property
    def first_gap(self) -> tuple[Distribution, Numbers]:
        return self.distribution, 1.0

    def first_gap_from(self, y: Numbers) -> Numbers:
        return y

    def log_mean(self, k: Numbers) -> Numbers:
        return np.minimum(self._log_moment(k, 1), 1e300) + self.distribution.log_average

    @quiet
    def variance(self, k: Numbers) -> Numbers:
        """Their (4), as E X^2 - (E X)^2."""
        k = np.asarray(k, float)
        second = self._log_moment(k, 2) + self.distribution.log_moment(2.0)
        return variance_from_log_moments(self.log_mean(k), second)

    def growth(self, k: Numbers) -> tuple[Numbers, Numbers]:
        """Moments are log-convex, so the growth rises from its present value towards ln sup Z."""
        now, then = self._log_moment(k, 1), self._log_moment(k + 1, 1)
        least, most = map(np.log, self._factor_range)
        step = then - now - self.accuracy * (1 + np.abs(now))
        return np.fmax(step, least), most

    @cached_property
    def limit(self) -> Numbers:
        share_at_one = self._factor_chance(np.float64(1), below=False)
        return times(pick(self._factor_range[1] > 1, np.inf, share_at_one), self.distribution.average)

    @property
    def endless(self) -> Flags:
        """The means add up to E Y E 1 / (1 - Z), which diverges if Z has some density at 1."""
        dense = (self._factor_range[1] == 1) & self.rate.dense_at_ends[self.ratio is None]
        return (self.limit > 0) | (dense & (self.distribution.average > 0))

    def order(self, k: Numbers) -> tuple[Flags, Flags]:
        """Their Proposition 1."""
        low, high = self._factor_range
        return high <= 1, low >= 1

    def cdf_bounds(self, k: Numbers, x: Numbers) -> tuple[Numbers, Numbers]:
        """Whatever the order: Z below some z <= 1 makes gap j at most z^(k-1) Y, and likewise above 1."""
        least, most = super().cdf_bounds(k, x)
        for edge in np.exp(np.array([0, -1, -0.1]) / np.sqrt(k)):
            pull = bounded_exp((k - 1) * np.log(edge))
            short = self._factor_chance(edge, below=True) * self.distribution.cdf(x / pull)
            long = self._factor_chance(1 / edge, below=False) * self.distribution.survival(x * pull)
            least, most = np.maximum(least, short), np.minimum(most, 1 - long)
        return least, most

    @quiet
    def cdf(self, k: Numbers, x: Numbers) -> Numbers:
        return self._chance(k, x, below=True)

    @quiet
    def rough_cdf(self, k: Numbers, x: Numbers) -> Numbers:
        """Two steps of the quadrature that agree to five places leave the finer one with eight."""
        return self._chance(k, x, below=True, reach=2.75, floor=1e-5)

    @quiet
    def survival(self, k: Numbers, x: Numbers) -> Numbers:
        return self._chance(k, x, below=False)

    def _chance(self, k: Numbers, x: Numbers, below: bool, **accuracy: float) -> Numbers:
        base = self.distribution.cdf if below else self.distribution.survival
        found = self._mixed(
            k, x, lambda y, _: base(y), lambda z, *_: self._factor_chance(z, below), (below, not below), **accuracy
        )
        return np.where(np.less_equal(x, 0) | np.isinf(x), base(np.maximum(x, 0)), np.clip(found, 0, 1))[()]

    @quiet
    def density(self, k: Numbers, x: Numbers) -> Numbers:
        def of_base(y: Numbers, x: Numbers) -> Numbers:
            return times(np.exp(self.distribution.log_density(y)), y) / x

        def of_factor(z: Numbers, x: Numbers, power: Numbers) -> Numbers:
            rate = z**self._sign
            return times(np.exp(self.rate.log_density(rate)), rate) / (x * power)

        return np.where(np.less_equal(x, 0), 0, self._mixed(k, x, of_base, of_factor, outside=(False, False)))[()]

    @cached_property
    def _scatters(self) -> tuple[Numbers, Numbers]:
        return _scatter(self.rate), _scatter(self.distribution)

    def _mixed(
        self,
        k: Numbers,
        x: Numbers,
        of_base: Callable[[Numbers, Numbers], Numbers],
        of_factor: Callable[[Numbers, Numbers, Numbers], Numbers],
        outside: tuple[bool, bool],
        **accuracy: float,
    ) -> Numbers:
        """Their (1): E of_base(x / Z^(k-1)), which is also E of_factor((x / Y)^(1/(k-1))).

        We average over Z unless Z^(k-1) scatters far more than Y, so that the integrand is gentle, and only
        where the other is inside its support, so that it has no kink. `outside` says whether the rest counts
        in full: where the product is surely below x, and where it is surely not.
        """
        k, x = np.asarray(k, float), np.clip(x, 1e-300, 1e300)
        shape = np.broadcast_shapes(k.shape, x.shape, self.batch_shape)
        power, base, rate = np.maximum(k - 1, 1), self.distribution, self.rate
        rate_scatter, base_scatter = self._scatters
        over_rate = rate_scatter * power <= 3 * base_scatter  # The rate's nodes serve every k and x.
        in_rows = not self.batch_shape and k.shape[1:] == (1,) and x.ndim < 2
        if in_rows and over_rate.any() and not over_rate.all():
            found = np.empty(shape)
            for rows in (over_rate[:, 0], ~over_rate[:, 0]):
                found[rows] = self._mixed(k[rows], x, of_base, of_factor, outside, **accuracy)
            return found

        def average(inner: Distribution, function: Callable, ends: list, wanted: Flags, flip: bool) -> Numbers:
            low, high = ends[::-1] if flip else ends
            if not np.any(wanted):
                return 0.0
            if not inner.has_density or (np.all(low <= inner.support[0]) and np.all(high >= inner.support[1])):
                return inner.expect(lambda value: np.where(wanted, function(value), 0), shape, None, **accuracy)
            first, last = outside[::-1] if flip else outside
            middle = inner.expect(lambda value: np.where(wanted, function(value), 0), shape, (low, high), **accuracy)
            return middle + first * inner.cdf(low) + last * inner.survival(high)

        by_rate = average(
            rate,
            lambda z: of_base(x * bounded_exp(-self._sign * power * np.log(z)), x),
            [(x / end) ** (self._sign / power) for end in base.support[::-1]],
            over_rate & (k > 1),
            flip=self._sign < 0,
        )
        by_base = average(
            base,
            lambda y: of_factor((x / y) ** (1 / power), x, power),
            [x / end**power for end in self._factor_range[::-1]],
            ~over_rate & (k > 1),
            flip=False,
        )
        later = np.where(over_rate, by_rate, by_base)
        return np.where(k == 1, of_base(x, x), later) if np.any(k == 1) else later

    def _log_scale(self, k: Numbers, drawn: Numbers) -> Numbers:
        return times(self._sign * (k - 1), np.log(drawn))

    def draw(self, k: Numbers, random: np.random.Generator, shape: tuple[int, ...]) -> Numbers:
        scale = bounded_exp(self._log_scale(k, self.rate.sample(random, shape)))
        return scale * self.distribution.sample(random, shape)

    def given_luck(self, k: Numbers, uniform: Callable[[], np.ndarray]) -> Process:
        rate = np.maximum(self.rate.quantile(uniform()), 1e-300)
        return Geometric(distribution=self.distribution, factor=rate**self._sign)

    def atoms(self, k: float) -> np.ndarray | None:
        base: Any = self.distribution
        rate: Any = self.rate
        if base.has_density or (rate.has_density and k > 1):
            return None
        return base.atoms if k == 1 else np.outer(bounded_exp(self._log_scale(k, rate.atoms)), base.atoms).ravel()

    def shortest(self, k: Numbers) -> Numbers:
        return self.distribution.support[0] * self._factor_range[0] ** (k - 1)

    def slow_cdf(self, k: Numbers, x: Numbers) -> Numbers:
        """Where Z ends at 1 with a density of at least d, P(Z >= e^-s) >= min(1, d (1 - e^-s)), which is concave.

        So (j - 1) P(Z^(j-1) y >= x) is at least that bound at j = k times k - 1, for any y.
        """
        if not self._reaches_one or k < 2:
            return super().slow_cdf(k, x)
        shares = np.arange(1, 33).reshape(-1, *[1] * np.ndim(x)) / 33
        room = np.maximum(np.log(self.distribution.quantile(shares, 1 - shares) / x), 0)
        probabilities = np.minimum(1, -self.rate.least_density * np.expm1(-room / (k - 1)))
        return 1 - (k - 1) / k * probabilities.sum(axis=0) / 33

    @property
    def _reaches_one(self) -> bool:
        return bool(self._factor_range[1] == 1 and self.rate.least_density > 0)

    def stays_finite(self, k: float) -> bool:
        """If Z reaches 1, j E(1 - e^(-u X_j)) grows like ln u, and so passes 1."""
        return self._reaches_one or super().stays_finite(k)

    def discounted_mean(self, k: Numbers, rate: Numbers) -> Numbers:
        base, shape = self.distribution, np.broadcast_shapes(np.shape(k), np.shape(rate), self.batch_shape)
        return self.rate.expect(
            lambda z: scaled_discounted_mean(base, self._log_scale(k, z), rate), shape, floor=1e-290
        )

    def discounted_survival(self, k: Numbers, x: Numbers, rate: Numbers) -> Numbers:
        base, shape = self.distribution, np.broadcast_shapes(np.shape(k), np.shape(x), np.shape(rate), self.batch_shape)
        return self.rate.expect(
            lambda z: scaled_discounted_survival(base, self._log_scale(k, z), x, rate), shape, reach=3.25, floor=1e-14
        )

    @property
    def accuracy(self) -> float:
        return QUADRATURE_ACCURACY

    @property
    def term_limit(self) -> int:
        return 2**16

    @quiet
    def describe(self, noun: str) -> str:
        if np.isinf(self._log_moment(10.0, 1)):
            return f"repairs vary so much that later {noun}s have an infinite mean"
        return f"repairs vary in their effect; on average {super().describe(noun)}"

    @quiet
    def warnings(self, noun: str) -> list[str]:
        low, high = self._factor_range
        if not low < 1 < high:
            return []
        return [
            f"The random factor of the {noun}s can lie on either side of 1. In this model the rare high values "
            f"then make the mean {noun} grow without limit, however short the typical one gets. If the machine "
            "only gets worse, keep the factor on one side of 1."
        ]


def _scatter(distribution: Distribution) -> Numbers:
    """The width of the middle 80% on a log scale; none for listed values, which are summed exactly."""
    if not distribution.has_density:
        return np.float64(0)
    tenth, rest = np.float64(0.1), np.float64(0.9)
    return np.log(distribution.quantile(rest, tenth) / distribution.quantile(tenth, rest))
