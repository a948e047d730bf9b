"""The cost formula under a continuous discount rate r.

The rate times the present value is again sum(w_k c_k) / sum(w_k t_k). The weights now carry the discount at the failure
before each step, and each gap X counts as E (1 - e^(-r X)) / r. A step of discounted length u puts the replacement off,
which saves r u times its price.

The derivation: with D the discount factor over a cycle, the present value of all cycles is that of one over 1 - E D.
The cost rate is r times that: the cycle's present cost over its discounted length (1 - E D) / r. Let x and y be a run
and a repair, counted as above, and W the replacement time. A step lasts u = y + (1 - r y) x, multiplies the discount by
1 - r u, and has the time e^(-r W) u. Its loss is the repair's, with y as its length, less r u times the replacement's.

The weight w_k is the mean discount at failure k - 1, counted as 0 where run k is not reached. It still falls with k and
with a threshold, so the certificates carry over, and the discounted time that remains is at most w_k / r. No formula
subtracts nearly equal numbers as r goes to 0.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from wearout.numerics.arithmetic import annuity_factor, pick, times
from wearout.parameters import Flags, Numbers, floats
from wearout.policies.remainder import Remainder
from wearout.policies.renewal_reward import Amounts, Prices, repair_price
from wearout.policies.scenario import Scenario
from wearout.processes.process import Tail


def discounted_steps(scenario: Scenario, k: np.ndarray) -> tuple[Amounts, Numbers, Numbers]:
    """The steps k of one kind of unit, the discount over each one's repair, and the log discount over all of it."""
    rate, prices, first = scenario.discount_rate, Prices.of(scenario), k == 1
    repair = np.where(first, 0, scenario.repair_time.discounted_mean(np.maximum(k - 1, 1), rate))
    through_repair = np.maximum(1 - rate * repair, 0)
    run = through_repair * scenario.uptime.discounted_mean(k, rate)
    length = repair + run
    loss = np.where(first, prices.replacement, repair_price(scenario, k - 1) + prices.repair_time * repair)
    loss = loss + prices.running * run if scenario.costs.has_running else loss
    time = first * annuity_factor(scenario.replacement_time, rate) + _through_replacement(scenario) * length
    log_discount = np.maximum(np.log1p(-np.minimum(rate * length, 1)), -700)
    return Amounts(loss - rate * prices.replacement * length, time, run, np.ones_like(k)), through_repair, log_discount


def _through_replacement(scenario: Scenario) -> Numbers:
    return np.exp(-np.minimum(scenario.discount_rate * scenario.replacement_time, 200))


@dataclass(frozen=True)
class Stretch:
    """The rest of the cycle for one kind of unit: bounds on its loss rate, and on its time."""

    least_rate: Numbers
    most_rate: Numbers
    least_time: Numbers
    most_time: Numbers

    def scaled(self, least: Numbers, most: Numbers) -> "Stretch":
        return Stretch(self.least_rate, self.most_rate, times(least, self.least_time), times(most, self.most_time))


def for_ever(scenario: Scenario, done: float, age: Numbers = 0.0) -> Stretch:
    """All the steps after `done` for one kind of unit that is at least this old, discounted to their start."""
    rate, plain, k = scenario.discount_rate, Remainder.after(scenario, done, age), np.float64(done)
    runs: tuple[Numbers, ...]
    repairs, runs = scenario.repair_time.discounted_range(k, rate), scenario.uptime.discounted_range(k + 1, rate)
    runs = tuple(run * np.maximum(1 - rate * repair, 0) for run, repair in zip(runs, repairs[::-1], strict=True))
    run, repair = (Tail(0, low, high, -np.inf, np.inf, np.inf, np.nan, False) for low, high in (runs, repairs))
    rest, dearest = replace(plain, run=run, repair=repair, price=None), plain.dearest
    free = (dearest.repair == 0) & ((plain.repair.high == 0) | (dearest.repair_time == 0))
    fade = _through_replacement(scenario)
    return Stretch(
        (rest.least_rate - rate * dearest.replacement) / fade,
        (pick(free, np.maximum(dearest.running, 0), rest.most_rate) - rate * plain.cheapest.replacement) / fade,
        fade * plain.endless / rate,
        fade * np.minimum(1 / rate, plain.run.total + plain.repair.total),
    )


def lowest_rate(loss: Numbers, time: Numbers, stretches: Sequence[Stretch]) -> Numbers:
    """The least loss rate that these sums can reach with the stretches added."""
    return np.maximum(_extreme(loss, time, [(s.least_rate, s.least_time, s.most_time) for s in stretches]), 0)


def highest_rate(loss: Numbers, time: Numbers, stretches: Sequence[Stretch]) -> Numbers:
    return -_extreme(-loss, time, [(-s.most_rate, s.least_time, s.most_time) for s in stretches])


def _extreme(loss: Numbers, time: Numbers, stretches: list[tuple[Numbers, Numbers, Numbers]]) -> Numbers:
    """At the extreme, the stretches up to some rate are long and the others short. Every such choice is tried."""
    level = np.nan
    for limit in (np.nan, *(rate for rate, _, _ in stretches)):
        # No sum reaches 1e220, so these swamp it as infinity would, and a long stretch swamps a short one.
        lengths: list[Numbers] = [
            np.where(rate <= limit, np.minimum(most, 1e250), np.minimum(least, 1e220))
            for rate, least, most in stretches
        ]
        total = time + sum(lengths)
        added: Numbers = sum(
            np.where(length > 1, rate * (length / total), times(rate, length) / total)
            for (rate, _, _), length in zip(stretches, lengths, strict=True)
        )
        level = floats(np.fmin(level, loss / total + added))
    return level


@dataclass(frozen=True)
class DiscountedRemainder:
    """What Remainder tells of counting further, under discounting."""

    stretches: list[Stretch]
    endless: Flags
    last_availability: Numbers

    def lower_bound(self, loss: Numbers, time: Numbers) -> Numbers:
        return lowest_rate(loss, time, [stretch.scaled(0, 1) for stretch in self.stretches])

    def upper_bound(self, loss: Numbers, time: Numbers) -> Numbers:
        return highest_rate(loss, time, [stretch.scaled(0, 1) for stretch in self.stretches])

    def limit(self, loss: Numbers, time: Numbers) -> tuple[Numbers, Numbers]:
        return lowest_rate(loss, time, self.stretches), highest_rate(loss, time, self.stretches)
