"""Dependent gaps: a repaired unit fails like an unrepaired one of some virtual age."""

from abc import abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import Any, Self

import numpy as np

from wearout.numerics.arithmetic import annuity_factor, pick, quiet, times
from wearout.parameters import Flags, Numbers, identity, require
from wearout.processes.age_grid import AgeGrid, exponential_rule
from wearout.processes.process import Process
from wearout.processes.service import Service, kijima_age
from wearout.progress import stop_if_cancelled

# Beyond this cumulative hazard, differences of it lose their digits, and a local power law is the better one.
_OLD = 1e5
_MOST_DISCOUNTED = 2**16
_LISTED, _KNOTS = 32, 24


class VirtualAge(Process):
    """From virtual age v, P(gap >= x) = exp(H(v) - H(v + x)), where H is the cumulative hazard (Kijima 1989).

    A family gives H, its inverse and the hazard, and has `q` and `type`: after a gap x the age is v + q x for
    type 1, and q (v + x) for type 2. Any other rule overrides `next_age`. `survival`, `cdf`, `density` and `sample`
    are those of gap k on its own, so their product over k means nothing.
    """

    independent = False
    discounting_effort = 4096

    @abstractmethod
    def cumulative_hazard(self, age: Numbers) -> Numbers: ...

    @abstractmethod
    def age_at(self, cumulative_hazard: Numbers) -> Numbers:
        """The inverse of the cumulative hazard."""

    @abstractmethod
    def hazard(self, age: Numbers) -> Numbers: ...

    def log_hazard(self, age: Numbers, cumulative_hazard: Numbers) -> Numbers:
        """For likelihoods, which have the cumulative hazard at this age at hand."""
        return np.log(self.hazard(age))

    @abstractmethod
    def over_ages(self, k: Numbers, x: Numbers, function: Callable[[Self, Numbers, Numbers], Numbers]) -> Numbers:
        """The mean of function(model, age, x) over the age at which gap k starts."""

    def next_age(self, age: Numbers, gap: Numbers) -> Numbers:
        """The virtual age after this gap and its repair. Likelihoods, grids and samplers all go by this."""
        model: Any = self  # q and type are keys of one family and constants of the others.
        return kijima_age(model.type, model.q, age, gap)

    def after_stop(self, service: Service, age: Numbers, run: Numbers, failed: Flags) -> tuple[Numbers, Numbers]:
        """A minimal repair is no work in this sense, so the next service still acts on the running before it."""
        repaired = (age, run) if self.as_bad_as_old or failed is False else (self.next_age(age, run), 0.0)
        serviced = (
            (age, run) if failed is True or service.inert else (kijima_age(service.type, service.q, age, run), 0.0)
        )
        return pick(failed, repaired[0], serviced[0]), pick(failed, repaired[1], serviced[1])

    @property
    def has_kijima_ages(self) -> bool:
        """Whether `q` and `type` tell all about `next_age`. No shortcut may use them otherwise."""
        return self.__class__.next_age is VirtualAge.next_age

    @property
    def age_per_running_time(self) -> Numbers | None:
        """For one model: the virtual age over the running time so far, if that is a constant."""
        model: Any = self
        return model.q if self.has_kijima_ages and (model.type == 1 or model.q in (0, 1)) else None

    def first_gap_landmarks(self, hazards: np.ndarray) -> np.ndarray:
        return np.asarray(self.age_at(hazards))

    def steepness(self, age: Numbers) -> Numbers:
        """d ln H / d ln age: the shape of the Weibull that fits at this age."""
        return np.log(self.cumulative_hazard(age * np.exp(1e-4)) / self.cumulative_hazard(age * np.exp(-1e-4))) / 2e-4

    @quiet
    def gap_after(self, age: Numbers, hazard: Numbers) -> Numbers:
        """The gap from this age in which so much more cumulative hazard builds up."""
        spent = self.cumulative_hazard(age)
        near = np.maximum(self.age_at(np.minimum(spent, _OLD) + hazard) - age, 0)
        if np.all(spent <= _OLD):
            return near
        far = age * np.expm1(np.log1p(hazard / spent) / self.steepness(age))
        return np.where(spent <= _OLD, near, np.where(np.isnan(far), 0, far))[()]

    @quiet
    def hazard_over(self, age: Numbers, gap: Numbers) -> Numbers:
        """The cumulative hazard that builds up in a gap from this age."""
        spent = self.cumulative_hazard(age)
        found = np.maximum(self.cumulative_hazard(age + gap) - spent, 0)
        if not np.all(spent <= _OLD):
            found = np.where(spent <= _OLD, found, spent * np.expm1(np.log1p(gap / age) * self.steepness(age)))
        return np.where(np.equal(gap, 0), 0, np.where(np.isnan(found), np.inf, found))[()]

    @quiet
    def survival(self, k: Numbers, x: Numbers) -> Numbers:
        found = self.over_ages(k, np.maximum(x, 0), lambda model, age, x: np.exp(-model.hazard_over(age, x)))
        return np.clip(found, 0, 1)

    @quiet
    def cdf(self, k: Numbers, x: Numbers) -> Numbers:
        found = self.over_ages(k, np.maximum(x, 0), lambda model, age, x: -np.expm1(-model.hazard_over(age, x)))
        return np.clip(found, 0, 1)

    @quiet
    def density(self, k: Numbers, x: Numbers) -> Numbers:
        def at_age(model: Self, age: Numbers, x: Numbers) -> Numbers:
            return times(np.exp(-model.hazard_over(age, x)), model.hazard(age + x))

        return np.where(np.less(x, 0), 0, np.maximum(self.over_ages(k, np.maximum(x, 0), at_age), 0))[()]

    @quiet
    def variance(self, k: Numbers) -> Numbers:
        def scatter(model: Self, age: Numbers, mean: Numbers) -> Numbers:
            rule = zip(*exponential_rule(0.1), strict=True)
            return sum((np.sqrt(weight) * (model.gap_after(age, node) - mean)) ** 2 for node, weight in rule)

        return self.over_ages(k, self.mean(k), scatter)

    @quiet
    def next_gap(
        self, k: Numbers, state: Numbers, random: np.random.Generator, shape: tuple[int, ...]
    ) -> tuple[Numbers, Numbers]:
        gap = np.minimum(self.gap_after(state, random.standard_exponential(shape)), 1e300)
        return gap, np.minimum(self.next_age(state, gap), 1e300)

    @quiet
    def discounted_mean(self, k: Numbers, rate: Numbers) -> Numbers:
        """(1 - E e^(-rate T_k) / E e^(-rate T_(k-1))) / rate, where T_k is the sum of the first k gaps.

        An estimate from the recursion. Beyond 65,536 gaps its ratio to the plain mean is held fixed. Minimal repair
        has an integral.
        """

        def one(model: Self, k: np.ndarray, rates: np.ndarray) -> np.ndarray:
            if model.as_bad_as_old and np.isfinite(found := _under_minimal_repair(model, k, rates)).all():
                return found
            found, near = np.empty(len(k)), np.minimum(k, _MOST_DISCOUNTED)
            for rate in np.unique(rates):
                stop_if_cancelled()
                here = rates == rate
                means = model.grid.discounted_means(float(rate), int(np.ceil(near[here].max())))
                found[here] = np.interp(near[here], np.arange(1, len(means) + 1), means)
            return found * np.exp(model.log_mean(k) - model.log_mean(near)) if (k > near).any() else found

        return self.each(one, k, rate)

    @cached_property
    def grid(self) -> AgeGrid:
        require(self.batch_shape == (), "process", "must be one model here, not an array of them")
        return self.shared("grid", lambda: AgeGrid(self))

    @cached_property
    def coarse_grid(self) -> AgeGrid:
        return self.shared("coarse grid", lambda: AgeGrid(self, coarse=True))

    @cached_property
    def singles(self) -> list[Self]:
        """The models of the flattened batch; equal ones are the same object."""
        shape, seen = self.batch_shape, dict[Any, Self]()
        models = (self.take(index, shape) for index in range(int(np.prod(shape))))
        return [seen.setdefault(identity(model), model) for model in models]

    def each(self, function: Callable[..., Numbers], *arguments: Numbers) -> Numbers:
        """Call function(single model, *flat arguments) for each model, and put the results in broadcast shape."""
        which = np.arange(len(self.singles)).reshape(self.batch_shape)
        which, *arrays = np.broadcast_arrays(which, *(np.asarray(argument, float) for argument in arguments))
        found = np.empty(which.shape)
        for index, model in enumerate(self.singles):
            stop_if_cancelled()
            here = which == index
            if here.any():
                found[here] = function(model, *(array[here] for array in arrays))
        return found[()]


def _under_minimal_repair(model: VirtualAge, k: np.ndarray, rate: np.ndarray) -> np.ndarray:
    """The discounted means. At one rate they are kept: the first in a list, and the rest as smooth curves in ln k."""
    if np.ptp(rate) > 0 or (k[k <= _LISTED] % 1).any():
        return _by_integral(model, k, rate)
    kept = model.shared(("discounted means", rate[0]), dict)
    found, bands = np.empty(len(k)), np.ceil(np.log2(np.maximum(k / _LISTED, 1)) / 4).astype(int)

    def exact(k: np.ndarray) -> np.ndarray:
        return _by_integral(model, k, np.full(len(k), rate[0]))

    for band in np.unique(bands):
        if band not in kept and band:
            ends = np.log(_LISTED * 16.0 ** np.array([band - 1, band]))
            kept[band] = np.polynomial.Chebyshev.interpolate(lambda x: np.log(exact(np.exp(x))), _KNOTS - 1, ends)
        elif band not in kept:
            kept[band] = exact(np.arange(1.0, _LISTED + 1))
        some = k[bands == band]
        found[bands == band] = np.exp(kept[band](np.log(some))) if band else kept[band][some.astype(int) - 1]
    return found


def _by_integral(model: VirtualAge, k: np.ndarray, rate: np.ndarray) -> np.ndarray:
    """The cumulative hazard u at failure k - 1 has a gamma law, and T(u) is the age then.

    Weighted by the discount, ln u has the log density (k - 1) ln u - u - rate T(u). By parts, the mean is that of
    u T'(u) / (k - 1) under this law, which is summed around its peak.
    """
    before = np.maximum(k - 1, 1)
    low, high = np.log(before) - 60, np.log(before)
    for _ in range(int(9 + np.log2(before.max()) / 2)):
        u = np.exp(middle := (low + high) / 2)
        rises = before > u + rate * u / model.hazard(model.age_at(u))
        low, high = np.where(rises, middle, low), np.where(rises, high, middle)
    shifts = np.arange(*((-34, 12, 0.125) if before.min() < 32 else (-12, 12, 0.25)))[:, None] / np.sqrt(before)
    u = np.exp(low + shifts)
    ages = model.age_at(u)
    density = before * shifts - np.exp(low) * np.expm1(shifts) - rate * ages
    shares = np.exp(density - density.max(axis=0))
    found = np.sum(times(shares, u / model.hazard(ages)), axis=0) / shares.sum(axis=0) / before
    if (first := k == 1).any():
        nodes, weights = exponential_rule(0.04)
        found[first] = annuity_factor(model.age_at(nodes), rate[first, None]) @ weights
    return np.asarray(found)
