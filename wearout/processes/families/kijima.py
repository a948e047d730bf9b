"""Kijima's imperfect repair: between as good as new and as bad as old."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, Self

import numpy as np

from wearout.distributions.distribution import Distribution
from wearout.distributions.lifetimes import Exponential, Weibull
from wearout.numerics.arithmetic import pick, quiet
from wearout.parameters import NON_NEGATIVE, Flags, Number, Numbers, parameter, require
from wearout.processes.age_means import NEAR, AgeMeans
from wearout.processes.families.geometric import Renewal
from wearout.processes.paths import Paths
from wearout.processes.process import Process
from wearout.processes.rate_factors import OnWeibullBase
from wearout.processes.virtual_age import VirtualAge

ESTIMATED = (
    "The mean gaps of a Kijima model come from a numerical recursion on the virtual age. Its error was estimated "
    "on a second grid and is included in the bounds, but it is not proved."
)


class Kijima(OnWeibullBase, VirtualAge):
    """After a gap x the virtual age v becomes v + q x (type 1) or q (v + x) (type 2) (Kijima 1989).

    Parameters
    ----------
    distribution : Distribution
        The time to the first failure of a new unit.
    type : {1, 2}
        1: a repair acts on the last run's ageing; 2: on all ageing so far.
    q : float or array_like
        The share of ageing left by a repair: 0 is as good as new, 1 as bad as old. At least 0.

    Examples
    --------
    >>> from wearout.processes import Kijima, Weibull
    >>> runs = Kijima(type=1, q=0.4, distribution=Weibull(shape=2, mean=100))
    """

    name = "kijima"
    use = "A repair takes back part of the ageing: of the last run only (type 1), or of the whole life (type 2)."
    source = "Kijima 1989"
    distribution: Distribution = parameter(Distribution, "the time to the first failure of a new unit")
    type: int = parameter((1, 2), "1: a repair acts on the last run's ageing; 2: on all ageing so far")
    q: Number = parameter(NON_NEGATIVE, "the share of ageing left by a repair: 0 is as good as new, 1 as bad as old")

    def check(self) -> None:
        low, high = self.distribution.support
        require(
            self.distribution.has_density & (low == 0) & np.isinf(high),
            "distribution",
            "must allow a failure at every age from 0 up, because the virtual age can take any value; "
            "use weibull, gamma, lognormal, loglogistic or exponential",
        )
        require(np.isfinite(self.distribution.average), "distribution", "has no finite mean; use a lighter tail")

    @property
    def first_gap(self) -> tuple[Distribution, Numbers]:
        return self.distribution, 1.0

    def cumulative_hazard(self, age: Numbers) -> Numbers:
        return -self.distribution.log_survival(age)

    def age_at(self, cumulative_hazard: Numbers) -> Numbers:
        return self.distribution.from_log_survival(-cumulative_hazard)

    @quiet
    def hazard(self, age: Numbers) -> Numbers:
        return np.exp(self.distribution.log_hazard(age))

    def log_hazard(self, age: Numbers, cumulative_hazard: Numbers) -> Numbers:
        if isinstance(self.distribution, Weibull | Exponential):  # The sum would lose its digits at a great age.
            return self.distribution.log_hazard(age)
        return self.distribution.log_density(age) + cumulative_hazard

    @cached_property
    def _unit(self) -> tuple[Any, float]:
        return self.unscaled

    @cached_property
    def _means(self) -> AgeMeans | None:
        """Of one model, unscaled; None where age makes no difference."""
        if self.age_per_running_time == 0:
            return None
        means = self._unit[0].shared("means", lambda: AgeMeans(self._unit[0]))
        return None if means.falls and means.rises else means

    @quiet
    def log_mean(self, k: Numbers) -> Numbers:
        def of(one: Self, k: np.ndarray) -> Numbers:
            if (k == 1).all() or not one._means:
                return one.distribution.log_average
            return one._means.log_mean(k) + np.log(one._unit[1])

        return self.each(of, k)

    def over_ages(self, k: Numbers, x: Numbers, function: Callable[[Self, Numbers, Numbers], Numbers]) -> Numbers:
        def one(model: Self, k: np.ndarray, x: np.ndarray) -> np.ndarray:
            found, k = np.empty(len(k)), np.round(k) if k.max() > 1 and model._means else np.ones(len(k))
            for gap in np.unique(k):
                weights = model.grid.weights(int(gap))
                used = np.flatnonzero(weights)
                found[k == gap] = weights[used] @ function(model, model.grid.ages[used, None], x[k == gap])
            return found

        return self.each(one, k, x)

    @quiet
    def variance(self, k: Numbers) -> Numbers:
        return pick(np.isinf(self.distribution.variance), np.inf + 0 * self.mean(k), super().variance(k))

    def draw(self, k: Numbers, random: np.random.Generator, shape: tuple[int, ...]) -> Numbers:
        last = int(np.ceil(np.max(k)))
        require(last <= 10**5, "k", "is too late to sample, as every earlier gap must be drawn; stay within 100,000")
        found, paths = np.zeros(shape), Paths(self, shape, random)
        for before in range(last):
            found = np.where(k > before, paths.draw(), found)
        return found[()]

    @quiet
    def growth(self, k: Numbers) -> tuple[Numbers, Numbers]:
        def side(end: int) -> Numbers:
            return self.each(lambda one, k: np.asarray([one._means.growth(j)[end] for j in k]) if one._means else 0, k)

        return side(0), side(1)

    @cached_property
    def limit(self) -> Numbers:
        return self.each(lambda one: one._means.limit * one._unit[1] if one._means else one.distribution.average)

    @property
    def endless(self) -> Flags:
        # Unless repairs multiply it, the age can only grow without limit if the running time does.
        tame = self.has_kijima_ages & ((self.type == 1) | (self.q <= 1))
        return tame if np.all(tame) else tame | (self.limit > 0)

    @property
    def simplest(self) -> Process:
        ageless = self.age_per_running_time == 0 or all(end == 1 for end in self.distribution.hazard_elasticity)
        return Renewal(distribution=self.distribution) if ageless else self

    def poisson_mean(self, age: Numbers, time: Numbers) -> Numbers | None:
        return self.hazard_over(age, time) if self.age_per_running_time == 1 else None

    def stays_finite(self, k: float) -> bool:
        """Unless repairs multiply it, the age stays bounded in a bounded time, and so gaps cannot dwindle."""
        growth = self.distribution.hazard_growth
        bounded_age = self.has_kijima_ages and (self.type == 1 or self.q <= 1) and (k == 1 or np.isfinite(growth))
        return bool(bounded_age or growth == 0)

    @property
    def explodes(self) -> bool:
        """The age grows like q^k, so a hazard that grows like a power of it shrinks the gaps geometrically."""
        return bool(self.has_kijima_ages and self.type == 2 and self.q > 1 and self.distribution.hazard_growth > 0)

    @cached_property
    def accuracy(self) -> float:
        return max([self.distribution.accuracy, *(one._means.error for one in self.singles if one._means)])

    @property
    def unproved(self) -> str:
        return ESTIMATED

    @property
    def term_limit(self) -> int:
        # Means that keep growing soon leave the grid, and what follows is only their trend.
        growing = any(one._means and not (one._means.falls or one._means.levels_off) for one in self.singles)
        return NEAR if growing else 2**14
