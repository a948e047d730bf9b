"""The one cost formula: a cycle is a sequence of steps, and a policy gives each step a weight.

    loss rate = sum(w_k c_k) / sum(w_k t_k)

Step 1 is the first run and the replacement; step k > 1 is repair k - 1 and run k. We count the reward as lost
while the machine stands, not as earned while it runs. That adds `reward_per_time` to every cost rate and makes
every term positive, so no sum loses digits. The result is the loss rate.

Prices that change with the age enter here as a new unit's. `age_costs` adds what the age changes.

A replacement's loss is its price less a new unit's resale value, and the fall of that value is a cost of running. No
resale value may exceed the price, so a cycle's loss stays at least 0.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from wearout.numerics.arithmetic import annuity_factor, times
from wearout.numerics.tolerances import QUADRATURE_ACCURACY
from wearout.parameters import Numbers, floats
from wearout.policies.costs import first
from wearout.policies.scenario import Scenario

# Longer gaps are cut to this. They then swamp every other term, as they should, but sums stay finite.
HUGE = 1e200


@dataclass(frozen=True)
class Prices:
    """The loss of one replacement less the resale, of one repair, and of one time unit under repair or running."""

    replacement: Numbers
    repair: Numbers
    repair_time: Numbers
    running: Numbers = 0.0

    @classmethod
    def of(cls, scenario: Scenario) -> "Prices":
        """For a new unit."""
        costs = scenario.costs
        waiting = scenario.replacement_time
        waiting = floats(annuity_factor(waiting, scenario.discount_rate)) if scenario.discounted else waiting
        standing = (costs.replacement_per_time + costs.reward_per_time) * waiting
        replacement = costs.replacement - first(costs.resale) + standing
        return cls(
            replacement, first(costs.repair), costs.repair_per_time + costs.reward_per_time, first(costs.running)
        )

    @classmethod
    def between(cls, scenario: Scenario, young: Numbers, old: Numbers) -> "tuple[Prices, Prices]":
        """The least and the greatest over these ages. The fall of the resale value counts as a cost of running."""
        new, (repair, running, resale) = cls.of(scenario), scenario.costs.curves
        repairs, upkeep = repair.between(young, old), running.between(young, old)
        worth, gains = resale.between(young, old)[::-1], resale.slopes_between(young, old)[::-1]
        least, most = (
            cls(new.replacement + resale.first - worth[end], repairs[end], new.repair_time, upkeep[end] - gains[end])
            for end in (0, 1)
        )
        return least, most

    def timed(self, share: Numbers) -> Numbers:
        """The loss per time, with this share of it under repair."""
        if isinstance(self.running, float) and not self.running:
            return self.repair_time * share
        return self.repair_time * share + times(self.running, 1 - share)


def repair_price(scenario: Scenario, k: Numbers) -> Numbers:
    """Of the k-th repair, with the age left out."""
    costs = scenario.costs
    return costs.repair.at(0.0, k) if costs.by_count else first(costs.repair)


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
    loss, down = repair_price(scenario, k - 1) + prices.repair_time * repair, repair
    if k[0] == 1:
        loss, down = (
            np.where(k == 1, prices.replacement, loss),
            np.where(k == 1, scenario.replacement_time, down),
        )
    loss, time = loss + prices.running * run if scenario.costs.has_running else loss, run + down
    if time.max() >= HUGE:
        time = np.where(np.minimum(run, down) > 1e-20 * HUGE, np.nan, time)
    return Amounts(loss, time, run, np.ones_like(k))


def rounding(scenario: Scenario, terms: Numbers) -> Numbers:
    """The relative error to allow for in a weighted sum of so many steps."""
    accuracy = max(scenario.uptime.accuracy, scenario.repair_time.accuracy)
    by_quadrature = scenario.discounted or scenario.costs.by_age
    return accuracy * (1 + terms / 100) + by_quadrature * QUADRATURE_ACCURACY * (1 + terms / 1000)


def term_limit(scenario: Scenario) -> int:
    """How many steps can be worked out one by one in about a second."""
    processes = [one for process in (scenario.uptime, scenario.repair_time) for _, one in process.kinds]
    limit = min(scenario.most_terms, *(one.term_limit for one in processes))
    limit = min(limit, 2**13) if scenario.costs.by_age else limit
    return min(limit, 2**26 // max(one.discounting_effort for one in processes)) if scenario.discounted else limit
