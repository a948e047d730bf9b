"""Planned age in closed form: replacing at the first failure, and minimal repair, under a piecewise monotone hazard h.

With A(s) = exp(-rate s - ending H(s)), U the integral of A and M that of A h, both the loss and the time of a cycle are
linear in U and M (Barlow and Hunter 1960; Fox 1966).

Write r for the rate, W for the replacement time, and w and y for the discounted times of a replacement and a repair.
`ending` is 1 for n = 1, which has y = 0, and otherwise r y. With the losses P of a planned replacement and F of a
failure, a cycle has the loss P A + F M and the time w + e^(-r W) (U + y M), and A = 1 - r U - ending M. So the cost's
slope has the sign of

    h (C w - y P) + e^(-r W) C (h U - M) - P,

where C is what a failure adds: F under minimal repair, and F - P for n = 1. If h rises, this crosses 0 at most once,
from below. If h never rises, the cost is lowest at one end.
"""

from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import Any, cast

import numpy as np
from scipy.special import gammainc

from wearout.distributions.distribution import Distribution
from wearout.numerics.arithmetic import annuity_factor, bounded_exp, over, quiet, times
from wearout.numerics.quadrature import integrate_unit
from wearout.parameters import Flags, Numbers, floats
from wearout.policies.renewal_reward import Amounts, Prices
from wearout.policies.rules import Age
from wearout.policies.scenario import Scenario
from wearout.processes.families.minimal_repair import PowerLaw
from wearout.processes.process import Process


def planned_loss(scenario: Scenario) -> Numbers:
    """The loss of one planned replacement, with the time that it takes."""
    costs = scenario.costs
    return Prices.of(replace(scenario, costs=replace(costs, replacement=costs.planned))).replacement


@dataclass(frozen=True)
class _Stretched:
    """The hazard of `stretch` times a value from `base`."""

    base: Distribution
    stretch: Numbers

    def cumulative_hazard(self, age: Numbers) -> Numbers:
        return -self.base.log_survival(age / self.stretch)

    def age_at(self, cumulative_hazard: Numbers) -> Numbers:
        return self.stretch * self.base.from_log_survival(-cumulative_hazard)

    @quiet
    def hazard(self, age: Numbers) -> Numbers:
        return np.exp(self.base.log_hazard(age / self.stretch)) / self.stretch


def _first_run(runs: Process) -> tuple[Any, bool]:
    """A model with the hazard of the first run, and whether that is a power of the age."""
    first = runs.first_gap
    if first is None:
        return runs, False
    run, (least, most) = _Stretched(*first), first[0].hazard_elasticity
    if np.all(least == most):
        return PowerLaw(shape=1 / least, scale=run.age_at(np.float64(1))), True
    return run, False


def has_closed_form(scenario: Scenario) -> bool:
    n, runs = cast(Age, scenario.policy).n, scenario.uptime
    if runs.hazard_rises is None and not runs.bends:
        return False
    if n is None:
        return runs.as_bad_as_old and scenario.repair_time.identical
    return not isinstance(n, str) and bool(np.all(n == 1))


def takes_batches(scenario: Scenario) -> bool:
    return scenario.has_plain_prices and has_closed_form(scenario)


class HazardCycles:
    """The cycles of a flat batch of scenarios that have a closed form, at one age each."""

    def __init__(self, scenario: Scenario, size: int) -> None:
        self.scenario, self.size = scenario, size
        self.model, self._is_power = _first_run(scenario.uptime)
        self.repairs = cast(Age, scenario.policy).n is None
        self.rate, prices = scenario.discount_rate, Prices.of(scenario)
        self.planned, self.waiting = planned_loss(scenario), annuity_factor(scenario.replacement_time, self.rate)
        self.fade = bounded_exp(-self.rate * scenario.replacement_time)
        # For one failure: its repair time, its loss, and the share of the cycle's future that it takes away.
        self.repair: Numbers = 0.0
        self.failure, self.ending = prices.replacement, cast(Numbers, 1.0)
        self.extra = scenario.costs.replacement - scenario.costs.planned
        if self.repairs:
            gaps, one = scenario.repair_time, np.float64(1)
            self.repair = gaps.discounted_mean(one, self.rate) if scenario.discounted else gaps.mean(one)
            self.failure = self.extra = floats(prices.repair + prices.repair_time * self.repair)
            self.ending = self.rate * self.repair

    @property
    def wears(self) -> Flags | None:
        """Whether the hazard rises, or else never does. None if it goes both ways."""
        return self.scenario.uptime.hazard_rises

    def age_at_fade(self, log_fade: float) -> Numbers:
        """An age beyond which the rest of a cycle counts e^-log_fade at most, or the hazard overflows."""
        by_failures = self.model.age_at(np.minimum(np.divide(log_fade, self.ending), 1e100))
        return np.broadcast_to(np.fmin(np.fmin(by_failures, np.divide(log_fade, self.rate)), 1e200), self.size)

    def _sums(self, age: Numbers) -> tuple[Numbers, Numbers]:
        """U and M: the discounted running time and number of failures."""
        model, rate, ending = self.model, self.rate, self.ending
        spent = model.cumulative_hazard(age)
        if not self.scenario.discounted:
            if self.repairs:
                return age, spent
            if self._is_power:
                share = np.where(spent > 1e-17, gammainc(1 / model.shape, spent), age / model.mean(1))
                return model.mean(1) * share, -np.expm1(-spent)
        end = np.minimum(age, self.age_at_fade(750))

        def parts(start: Numbers, width: Numbers, u: Numbers, _: Numbers) -> Numbers:
            s = start + width * u
            hazard, discount = model.cumulative_hazard(s), np.exp(-rate * s)
            counted = rate * discount * annuity_factor(hazard, ending)
            return width * np.concatenate([discount * np.exp(-ending * hazard), counted], axis=1)

        uptime, earlier = totals = np.zeros((2, self.size))
        for start, stop in pairwise([0.0, *(np.minimum(bend, end) for bend in self.scenario.uptime.bends), end]):
            if np.any(stop != start):
                floor = 1e-290 + 1e-14 * totals
                totals += integrate_unit(partial(parts, start, stop - start), totals.shape, reach=3.5, floor=floor)
        return uptime, np.exp(-rate * end) * annuity_factor(model.cumulative_hazard(end), ending) + earlier

    def at(self, age: Numbers) -> Amounts:
        uptime, failures = self._sums(age)
        reached = np.exp(-self.rate * age - times(self.ending, self.model.cumulative_hazard(age)))
        time = self.waiting + self.fade * (uptime + times(self.repair, failures))
        return Amounts(
            self.planned * reached + times(self.failure, failures), time, uptime, 1 + self.repairs * failures
        )

    def slope(self, age: Numbers) -> tuple[Numbers, Numbers]:
        """A log ratio with the sign of the cost's slope, nearly linear in ln age, and its derivative in ln age."""
        (uptime, failures), hazard = self._sums(age), self.model.hazard(age)
        growth = np.log(self.model.hazard(age * np.exp(1e-5)) / hazard) / 1e-5
        standing = hazard * (self.extra * self.waiting - self.repair * self.planned)
        up, down, weight = np.maximum(standing, 0), np.maximum(-standing, 0), self.fade * self.extra
        gain, price = up + weight * (hazard * uptime - failures), self.planned + down
        derivative = growth * ((up + weight * hazard * uptime) / gain - down / price)
        return np.log(np.fmax(gain, 0) / price), derivative

    def without_age(self) -> Numbers:
        """The loss rate of never replacing as planned."""
        if self.repairs and not self.scenario.discounted:
            return over(self.failure, self.scenario.uptime.limit + self.repair)
        cycle = self.at(self.age_at_fade(750))
        return cycle.loss / cycle.time
