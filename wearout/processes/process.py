"""A process is the law of its k-th gap, for k = 1, 2, ..."""

import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, ClassVar, NoReturn

import numpy as np

from wearout.distributions.distribution import Distribution
from wearout.errors import InputError, ParameterError
from wearout.numerics.arithmetic import annuity_factor, pick, quiet
from wearout.numerics.quadrature import integrate_unit
from wearout.numerics.roots import positive_crossing
from wearout.numerics.tolerances import CLOSED_FORM_ACCURACY, QUADRATURE_ACCURACY
from wearout.parameters import Flags, Floats, Numbers, Parameters, floats, identity
from wearout.processes.service import Service
from wearout.processes.trend_words import trend_in_words

Seed = int | np.random.Generator | None

_FAR = np.array([1e4, 1e9])  # Gaps by which every trend has settled, or else nothing is claimed.
_STEP = 1e-5  # In ln x. A central difference then loses as much to curvature as to rounding.
BY_QUADRATURE = (
    "The mean gaps are integrals of the process's cdf, whose far tail cannot be seen, so they are not proved."
)


@dataclass(frozen=True)
class Tail:
    """What holds for the mean x_j of every gap j from some k on. A certificate rests on these bounds."""

    log_first: Numbers  # ln x_k
    low: Numbers  # low <= x_j <= high
    high: Numbers
    growth_low: Numbers  # growth_low <= ln(x_(j+1) / x_j) <= growth_high
    growth_high: Numbers
    excess: Numbers  # at least the sum of x_j - low
    limit: Numbers  # of x_j
    endless: Flags  # true only where the sum of x_j is known to be infinite

    @property
    def total(self) -> Numbers:
        """At least the sum of x_j."""
        return pick(self.low > 0, np.inf, self.excess)


class Process(Parameters, ABC):
    """Runs between failures, or repair times. `k` and `x` may be arrays and broadcast against the parameters.

    A family gives `cdf` and `limit`. All else has a default that is right, if slow, and that proves nothing.
    """

    name: ClassVar[str]
    use: ClassVar[str]  # When to choose it, for the catalogue.
    source: ClassVar[str]
    independent: ClassVar[bool] = True  # Whether a gap says nothing about the next.
    discounting_effort: ClassVar[int] = 2**14  # About how many plain probabilities one discounted one costs.
    cdf_effort: ClassVar[int] = 1  # About how many closed-form probabilities one probability costs.
    has_distribution: ClassVar[bool] = True  # False where a model gives only the means.
    identical: ClassVar[bool] = False  # Whether all gaps have one law, whatever the parameters.
    as_bad_as_old: ClassVar[bool] = False  # Whether the failures form a Poisson process, as under minimal repair.
    takes_rate_factors: ClassVar[bool] = False  # Whether it has `with_rate`.
    by_position: ClassVar[bool] = False  # Whether a new unit is of the same kind as the one that it replaces.
    slow_probabilities: ClassVar[bool] = False  # Whether each probability of an independent gap is itself an integral.
    service: Service | None = field(default=None, repr=False)  # Of a fitted model: what the log's services do.

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if not cls.has_distribution:
            for name in ("cdf", "survival", "draw", "variance", "discounted_mean"):
                setattr(cls, name, _refuse)

    @abstractmethod
    def cdf(self, k: Numbers, x: Numbers) -> Numbers:
        """The probability that the k-th gap is shorter than x."""

    def rough_cdf(self, k: Numbers, x: Numbers) -> Numbers:
        """The same to about 1e-8, where that is quicker."""
        return self.cdf(k, x)

    @property
    @abstractmethod
    def limit(self) -> Numbers:
        """The limit of the mean gap: 0, a number or infinity; NaN if it is not known."""

    @quiet
    def mean(self, k: Numbers) -> Numbers:
        """The mean of the k-th gap."""
        return np.exp(self.log_mean(np.asarray(k, float)[()]))

    def log_mean(self, k: Numbers) -> Numbers:
        return np.log(self._expect(k, lambda gap: gap))

    @quiet
    def total_time(self, k: Numbers) -> Numbers:
        """The mean of the first k gaps together: for runs, the running time to the k-th failure."""
        k = np.asarray(k)
        dimensions = len(np.broadcast_shapes(k.shape, self.batch_shape))
        totals = np.cumsum(self.mean(np.arange(1, k.max() + 1).reshape(-1, *[1] * dimensions)), axis=0)
        return np.take_along_axis(totals, (k.astype(int) - 1).reshape(*[1] * (1 + dimensions - k.ndim), *k.shape), 0)[0]

    def mtbf(self, k: Numbers) -> Numbers:
        """The mean of the first k gaps: for runs, the cumulative MTBF."""
        return self.total_time(k) / k

    def variance(self, k: Numbers) -> Numbers:
        """The variance of the k-th gap."""
        mean = self.mean(k)
        return self._expect(k, lambda gap: (gap - mean) ** 2)

    def survival(self, k: Numbers, x: Numbers) -> Numbers:
        """The probability that the k-th gap lasts at least x."""
        return 1 - self.cdf(k, x)

    @quiet
    def gap_hazard(self, k: Numbers, x: Numbers) -> Numbers:
        """The cumulative hazard of the k-th gap at x."""
        below = self.cdf(k, x)
        return np.where(below < 0.5, -np.log1p(-below), -np.log(np.maximum(self.survival(k, x), 1e-300)))

    @quiet
    def density(self, k: Numbers, x: Numbers) -> Numbers:
        """The density of the k-th gap at x."""
        low, high = x * np.exp(-_STEP), x * np.exp(_STEP)
        below = self.cdf(k, high)
        between = np.where(below < 0.5, below - self.cdf(k, low), self.survival(k, low) - self.survival(k, high))
        return np.where(np.greater(x, 0), between / (high - low), 0)[()]

    @quiet
    def gap_at(self, k: Numbers, below: Numbers, above: Numbers) -> Numbers:
        """Gap k as a rising function of a uniform probability. `above` is 1 - below, with all its digits."""
        shape = np.broadcast_shapes(np.shape(k), np.shape(below), self.batch_shape)
        return positive_crossing(
            lambda x: np.where(below < 0.5, self.cdf(k, x) > below, self.survival(k, x) <= above), shape
        )

    def _expect(self, k: Numbers, function: Callable[[Numbers], Numbers], *more: Numbers, x: Numbers = 0.0) -> Numbers:
        """E[function(X); X >= x] for the k-th gap X. `more` is whatever else the function broadcasts against."""
        shape = np.broadcast_shapes(*map(np.shape, (k, x, *more)), self.batch_shape)
        short, long = (self.cdf(k, x), self.survival(k, x)) if np.any(x) else (0.0, 1.0)

        def integrand(u: Numbers, rest: Numbers) -> Numbers:
            return np.where(long > 0, long * function(self.gap_at(k, short + long * u, long * rest)), 0)

        try:
            return integrate_unit(integrand, shape, reach=3.25, floor=1e-15 if np.any(x) else 0)
        except ParameterError:
            cause = f"an integral over the cdf of {type(self).__name__} does not settle by gap {np.max(k):.0f}"
            remedy = "give the family log_mean and variance if its tail is heavy, or a cdf that keeps its digits there"
            raise ParameterError("process", f"{cause}; {remedy}") from None

    def sample(self, k: Numbers, size: int | tuple[int, ...] = (), seed: Seed = None) -> Numbers:
        """Independent draws of the k-th gap, in an array of the shape that `size` and `k` broadcast to."""
        shape = np.broadcast_shapes(size, np.shape(k), self.batch_shape)
        with np.errstate(all="ignore"):
            return self.draw(np.asarray(k, float)[()], np.random.default_rng(seed), shape)

    def draw(self, k: Numbers, random: np.random.Generator, shape: tuple[int, ...]) -> Numbers:
        above = 1 - random.random(shape)
        return self.gap_at(k, 1 - above, above)

    def next_gap(
        self, k: Numbers, state: Numbers, random: np.random.Generator, shape: tuple[int, ...]
    ) -> tuple[Numbers, Numbers]:
        """Draw gap k of each unit, and the state that its next gap depends on. A new unit's state is 0."""
        return self.draw(k, random, shape), state

    def next_gaps(self, k: np.ndarray, state: np.ndarray, random: np.random.Generator) -> tuple[Floats, Floats]:
        """The same for a column of consecutive k."""
        gaps = np.empty((len(k), len(state)))
        after: Numbers = state
        if self.independent:
            gaps[:], after = self.next_gap(k, state, random, gaps.shape)
        else:
            for row, number in enumerate(k[:, 0]):
                gaps[row], after = self.next_gap(number, after, random, np.shape(after))
        return floats(gaps), floats(after)

    def given_luck(self, k: Numbers, uniform: Callable[[], np.ndarray]) -> "Process":
        """Where gap k hangs on a second chance, and so is slow to invert: its law given these draws of that chance."""
        return self

    def after_stop(self, service: Service, age: Numbers, run: Numbers, failed: Flags) -> tuple[Numbers, Numbers]:
        """The state after a repair, where `failed`, or else a service.

        A state is the virtual age that the last work left, and the running since which no work has yet acted on.
        """
        return age, np.where(failed is True or failed | (not service.inert), 0, run)

    @property
    def kinds(self) -> "list[tuple[Numbers, Process]]":
        """The kinds of unit with their shares: one, unless this is a mix."""
        return [(1.0, self)]

    def with_rate(self, factor: Numbers) -> "Process":
        """The process of a unit whose failure rate is at all times this multiple."""
        cause = f"cannot be applied to the process {self.name}"
        raise ParameterError("frailty", f"{cause}; use geometric, power_law or kijima, or describe the units as a mix")

    @property
    def rate_exponent(self) -> Numbers | None:
        """The p for which a rate factor z only divides all times by z^p, if there is one."""
        return None

    def discounted_mean(self, k: Numbers, rate: Numbers) -> Numbers:
        """E (1 - e^(-rate X)) / rate for the k-th gap X."""
        return self._expect(k, lambda gap: annuity_factor(gap, rate), rate)

    def limited_mean(self, k: Numbers, x: Numbers, rate: Numbers) -> Numbers:
        """The same for min(X, x)."""
        ladder = self.mean(k) * 4.0 ** np.arange(1, 40).reshape(-1, *[1] * np.ndim(k))
        end = np.minimum(x, np.where(self.survival(k, ladder) < 1e-20, ladder, np.inf).min(axis=0))
        return integrate_unit(lambda u, _: end * np.exp(-rate * end * u) * self.survival(k, end * u), end.shape, 3.25)

    def discounted_survival(self, k: Numbers, x: Numbers, rate: Numbers) -> Numbers:
        """E[e^(-rate X); X >= x] for the k-th gap X."""
        return self._expect(k, lambda gap: np.exp(-rate * gap), rate, x=x)

    @property
    def has_density(self) -> bool:
        """False where a gap takes some value with a probability above 0."""
        return True

    @property
    def bends(self) -> tuple[Numbers, ...]:
        """The virtual ages at which the failure rate has a corner, so that integrals over the age must be cut there.

        If there are any, the rate is monotone between them and level beyond the last.
        """
        return ()

    def first_gap_landmarks(self, hazards: np.ndarray) -> np.ndarray:
        """The first gap at these cumulative hazards, and wherever else its cdf is known not to be smooth."""
        return np.asarray(self.gap_at(np.float64(1), -np.expm1(-hazards), np.exp(-hazards)))

    @property
    def lacks_distribution(self) -> str:
        """What to tell a user who asks a mean-only model for more."""
        return (
            f"the process {self.name} gives only the mean gaps, not their distribution, so it serves the policy "
            "nth_failure alone, without discounting; floor_geometric levels off in the same way and has a distribution"
        )

    def describe(self, noun: str) -> str:
        """What happens from one gap to the next, in words; `noun` is "run" or "repair"."""
        with np.errstate(all="ignore"):
            first, second, tenth = (float(self.log_mean(np.float64(k))) for k in (1, 2, 10))
        return trend_in_words(first, second, tenth, noun)

    def warnings(self, noun: str) -> list[str]:
        """What a user of this model must know, in whole sentences."""
        return []

    # What follows is for certificates. The defaults claim nothing; a family overrides what it can prove.

    @property
    def first_gap(self) -> tuple[Distribution, Numbers] | None:
        """A distribution and the number that stretches it into the first gap, if there are such."""
        return None

    @property
    def hazard_rises(self) -> Flags | None:
        """As for a distribution, of the first gap. Without `first_gap`, only a virtual age model may declare it."""
        first = self.first_gap
        return None if first is None else first[0].hazard_rises

    @property
    def log_concave(self) -> bool:
        """As for a distribution, of every gap. The gaps must be independent."""
        return False

    def growth(self, k: Numbers) -> tuple[Numbers, Numbers]:
        """Bounds on ln(x_(j+1) / x_j) for every j >= k, where x_j is the mean of gap j."""
        return -np.inf, np.inf

    @property
    def endless(self) -> Flags:
        """Whether the mean gaps are known to add up to infinity."""
        return self.limit > 0

    def excess(self, k: Numbers) -> Numbers:
        """At least the sum over j >= k of x_j - limit, where the means fall from k on."""
        return np.inf

    def order(self, k: Numbers) -> tuple[Flags, Flags]:
        """Whether each gap from k on is stochastically at most, and at least, the one before."""
        return False, False

    def mean_range(self, k: Numbers) -> tuple[Numbers, Numbers]:
        """Bounds on the mean of every gap from the k-th on."""
        least, most = self.growth(k)
        now, falls, rises = np.exp(self.log_mean(k)), most <= 0, least >= 0
        return (
            pick(rises, now, pick(falls, np.fmax(self.limit, 0), np.float64(0))),
            pick(falls, now, pick(rises, np.fmin(self.limit, np.inf), np.float64(np.inf))),
        )

    @quiet
    def tail(self, k: Numbers) -> Tail:
        """Bounds on the means of all gaps from the k-th on."""
        k = np.float64(k)
        log_first, limit = self.log_mean(k), self.limit
        first = np.exp(log_first)
        (least, most), (low, high) = self.growth(k), self.mean_range(k)
        falls, rises = most <= 0, least >= 0
        geometric_sum = pick(most < 0, first / -np.expm1(most), np.inf)
        return Tail(
            log_first=log_first,
            low=low,
            high=high,
            growth_low=least,
            growth_high=most,
            excess=pick(falls, pick(rises, np.float64(0), np.fmin(geometric_sum, self.excess(k))), np.inf),
            limit=limit,
            endless=self.endless,
        )

    def cdf_bounds(self, k: Numbers, x: Numbers) -> tuple[Numbers, Numbers]:
        """Bounds on the probability that gap j is shorter than x, for every j >= k."""
        shrinks, grows = self.order(k)
        now = self.cdf(k, x)
        return pick(shrinks, now, np.float64(0)), pick(grows, now, np.float64(1))

    def discounted_range(self, k: Numbers, rate: Numbers) -> tuple[Numbers, Numbers]:
        """Bounds on the discounted mean of every gap from the k-th on; the fallback is Jensen's inequality."""
        (shrinks, grows), now = self.order(k), self.discounted_mean(k, rate)
        return pick(grows, now, np.float64(0)), pick(shrinks, now, annuity_factor(self.mean_range(k)[1], rate))

    # What follows is for counting the failures by a given time. Each takes one model, not an array of them.

    @property
    def simplest(self) -> "Process":
        """The same model as a member of the plainest family that holds it."""
        return self

    def poisson_mean(self, age: Numbers, time: Numbers) -> Numbers | None:
        """The mean count in so much more running time from this age, if failures form a Poisson process."""
        return None

    def atoms(self, k: float) -> np.ndarray | None:
        """The values of gap k, if it takes only a few that are equally likely."""
        return None

    def shortest(self, k: Numbers) -> Numbers:
        """The lower end of the range of gap k. It matters only where failures pile up."""
        return 0 * k

    def repeats(self, k: float) -> bool:
        """Whether the gaps from the k-th on are known to be independent and all alike."""
        return self.independent and all(self.order(np.float64(k)))

    def slow_cdf(self, k: Numbers, x: Numbers) -> Numbers:
        """At least the cdf of a W such that j E(1 - e^(-u X_j)) >= k E(1 - e^(-u W)) for all u > 0 and j >= k.

        By concavity it is enough that j / k times gap j is stochastically at least W.
        """
        return self.cdf_bounds(k, x)[1]

    def stays_finite(self, k: float) -> bool:
        """Whether the mean count from gap k on is proved finite at all times: gaps fall no faster than 1 / j."""
        lengths = 10.0 ** np.arange(-100, 100, 0.5)  # Well inside the range to which scales are clipped.
        if not self.independent or self.explodes:
            return False
        return any(np.any(self.slow_cdf(far, lengths) < 1 - 1e-9) for far in _FAR)

    @property
    def explodes(self) -> bool:
        """Whether all the gaps together are proved to take a finite time."""
        if not self.independent:
            return False
        return any(self.growth(far)[1] < 0 or self.tail(far).total < np.inf for far in _FAR)

    @property
    def accuracy(self) -> float:
        """The relative error that bounds must allow for in each mean and probability."""
        return QUADRATURE_ACCURACY if self._has_default_means else CLOSED_FORM_ACCURACY

    @property
    def unproved(self) -> str:
        """Why this model's figures are only estimates, or "" where they can carry a proof."""
        return BY_QUADRATURE if self._has_default_means else ""

    @property
    def term_limit(self) -> int:
        """How many gaps can be worked out one by one in about a second."""
        return 2**11 if self._has_default_means else 2**23

    @property
    def _has_default_means(self) -> bool:
        return not self.overrides("log_mean")

    def shared(self, what: Hashable, build: Callable[[], Any]) -> Any:
        """Build once for equal models, as in a sweep over costs. Only the latest few are kept."""
        shelf = _shelf(identity(self), threading.get_ident())
        if what not in shelf:
            shelf[what] = build()
        return shelf[what]

    @property
    def unscaled(self) -> "tuple[Process, float]":
        """For one model: a process that all its rescalings in time have in common, and its own scale."""
        return self, 1.0

    def overrides(self, *names: str) -> bool:
        """Whether the family has its own version of any of these members."""
        return any(getattr(self.__class__, name) is not getattr(Process, name) for name in names)


@lru_cache(32)
def _shelf(model: Hashable, thread: int) -> dict[Hashable, Any]:
    """Grids go on growing as they are used, so threads must not share them."""
    return {}


def _refuse(process: Process, *_: object, **__: object) -> NoReturn:
    raise InputError(process.lacks_distribution)
