"""The one cost formula: a cycle is a sequence of steps, and a policy gives each step a weight.

    loss rate = sum(w_k c_k) / sum(w_k t_k)

Step 1 is the first run and the replacement; step k > 1 is repair k - 1 and run k. We count the reward as lost
while the machine stands, not as earned while it runs. That adds `reward_per_time` to every cost rate and makes
every term positive, so no sum loses digits. The result is the loss rate.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import expit

from wearout.numerics.arithmetic import annuity_factor, over, pick, times
from wearout.numerics.tolerances import QUADRATURE_ACCURACY
from wearout.parameters import Numbers
from wearout.policies.scenario import Scenario
from wearout.processes.process import Tail

# Longer gaps are cut to this. They then swamp every other term, as they should, but sums stay finite.
HUGE = 1e200


@dataclass(frozen=True)
class Prices:
    """The loss of one replacement, of one repair, and of one time unit under repair."""

    replacement: Numbers
    repair: Numbers
    repair_time: Numbers

    @classmethod
    def of(cls, scenario: Scenario) -> "Prices":
        costs = scenario.costs
        waiting = scenario.replacement_time
        waiting = annuity_factor(waiting, scenario.discount_rate) if scenario.discounted else waiting
        standing = (costs.replacement_per_time + costs.reward_per_time) * waiting
        return cls(costs.replacement + standing, costs.repair, costs.repair_per_time + costs.reward_per_time)


@dataclass(frozen=True)
class Amounts:
    """The mean loss, time, running time and number of runs: of single steps, or summed."""

    loss: Numbers
    time: Numbers
    uptime: Numbers
    runs: Numbers

    def __iter__(self) -> Iterator[Numbers]:
        return iter((self.loss, self.time, self.uptime, self.runs))


def steps(scenario: Scenario, k: np.ndarray) -> Amounts:
    """The steps k, given as a rising column. Time is NaN where both gaps are too long to be compared."""
    prices = Prices.of(scenario)
    run = np.minimum(np.exp(scenario.uptime.log_mean(k)), HUGE)
    repair = np.minimum(np.exp(scenario.repair_time.log_mean(np.maximum(k - 1, 1))), HUGE)
    loss, down = prices.repair + prices.repair_time * repair, repair
    if k[0] == 1:
        loss, down = (
            np.where(k == 1, prices.replacement, loss),
            np.where(k == 1, scenario.replacement_time, down),
        )
    time = run + down
    if time.max() >= HUGE:
        time = np.where(np.minimum(run, down) > 1e-20 * HUGE, np.nan, time)
    return Amounts(loss, time, run, np.ones_like(k))


def rounding(scenario: Scenario, terms: Numbers) -> Numbers:
    """The relative error to allow for in a weighted sum of so many steps."""
    accuracy = max(scenario.uptime.accuracy, scenario.repair_time.accuracy)
    return accuracy * (1 + terms / 100) + scenario.discounted * QUADRATURE_ACCURACY * (1 + terms / 1000)


def term_limit(scenario: Scenario) -> int:
    """How many steps can be worked out one by one in about a second."""
    processes = [one for process in (scenario.uptime, scenario.repair_time) for _, one in process.kinds]
    limit = min(scenario.most_terms, *(one.term_limit for one in processes))
    return min(limit, 2**26 // max(one.discounting_effort for one in processes)) if scenario.discounted else limit


@dataclass(frozen=True)
class Remainder:
    """Bounds on all the steps that come after the first few."""

    prices: Prices
    run: Tail
    repair: Tail

    @classmethod
    def after(cls, scenario: Scenario, done: float) -> "Remainder":
        return cls(Prices.of(scenario), scenario.uptime.tail(done + 1), scenario.repair_time.tail(done))

    def _rate(self, run: Numbers, repair: Numbers, unknown_share: Numbers) -> Numbers:
        """c / t of one step. The share of it under repair is unknown where both gaps are 0 or infinite."""
        share = _share(run, repair, unknown_share)
        return over(self.prices.repair, run + repair) + self.prices.repair_time * share

    def _least_rate(self, run: Numbers, unknown_share: Numbers) -> Numbers:
        # c / t is monotone in the repair time, so its extremes lie at the ends.
        return np.minimum(*(self._rate(run, end, unknown_share) for end in (self.repair.low, self.repair.high)))

    @cached_property
    def _shares(self) -> tuple[Numbers, Numbers]:
        """Bounds on the share of any step under repair, from which gaps grow faster."""
        run, repair = self.run, self.repair
        now = expit(repair.log_first - run.log_first)
        return (
            pick(repair.growth_low >= run.growth_high, now, np.float64(0)),
            pick((repair.growth_high <= run.growth_low) | (repair.high == 0), now, np.float64(1)),
        )

    @cached_property
    def _last_shares(self) -> tuple[Numbers, Numbers]:
        (least, most), run, repair = self._shares, self.run, self.repair
        return (
            pick((repair.growth_low > run.growth_high) & (repair.high > 0), np.float64(1), least),
            pick(repair.growth_high < run.growth_low, np.float64(0), most),
        )

    @cached_property
    def least_rate(self) -> Numbers:
        """No step has a lower c / t."""
        share = self._shares[0]
        return np.maximum(self._least_rate(self.run.high, share), self.prices.repair_time * share)

    @cached_property
    def most_rate(self) -> Numbers:
        """No step has a higher c / t."""
        share, run, repair = self._shares[1], self.run, self.repair
        corners = np.maximum(self._rate(run.low, repair.low, share), self._rate(run.low, repair.high, share))
        return np.minimum(corners, over(self.prices.repair, run.low + repair.low) + self.prices.repair_time * share)

    @cached_property
    def least_rate_without_excess(self) -> Numbers:
        """No step has a lower c / t once its run is cut down to the shortest."""
        return self._least_rate(self.run.low, 1.0 * (self.run.low == 0))

    @property
    def endless(self) -> Numbers:
        return self.run.endless | self.repair.endless

    @property
    def last_availability(self) -> Numbers:
        """The share of the time that very late steps spend running; NaN if that is not known."""
        least, most = self._last_shares
        return 1 - _share(self.run.limit, self.repair.limit, pick(most - least < 1e-9, least, np.nan))

    @cached_property
    def last_rates(self) -> tuple[Numbers, Numbers]:
        """Bounds on c / t of very late steps; NaN if a limit is not known."""
        least, most = (self._rate(self.run.limit, self.repair.limit, share) for share in self._last_shares)
        return least, most

    def lower_bound(self, loss: Numbers, time: Numbers) -> Numbers:
        """No cycle that adds further steps to these sums has a lower loss rate."""
        by_rate = np.minimum(loss / time, self.least_rate)
        by_excess = np.minimum(loss / (time + self.run.excess), self.least_rate_without_excess)
        return np.maximum(np.maximum(by_rate, by_excess), loss / (time + self.run.total + self.repair.total))

    def upper_bound(self, loss: Numbers, time: Numbers) -> Numbers:
        """No cycle that adds further steps to these sums has a higher loss rate."""
        by_totals = (loss + times(self.prices.repair_time, self.repair.total)) / time
        return np.minimum(np.maximum(loss / time, self.most_rate), pick(self.prices.repair > 0, np.inf, by_totals))

    def limit(self, loss: Numbers, time: Numbers) -> tuple[Numbers, Numbers]:
        """Bounds on the loss rate of repairing for ever: that of very late steps, if the sums diverge."""
        least, most = self.last_rates
        diverges = (self.endless | (self.prices.repair > 0)) & ~np.isnan(least)
        if np.all(diverges):
            return least, most
        return pick(diverges, least, self.lower_bound(loss, time)), pick(diverges, most, self.upper_bound(loss, time))


def _share(run: Numbers, repair: Numbers, unknown: Numbers) -> Numbers:
    share = 1 / (1 + np.divide(run, repair))
    return pick(np.isnan(share), unknown, share)
