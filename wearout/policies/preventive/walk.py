"""What the three ways of costing services share. docs/methods.md derives their formulas."""

from abc import ABC, abstractmethod

import numpy as np

from wearout.numerics.arithmetic import annuity_factor, times
from wearout.parameters import Numbers
from wearout.policies.age.hazard import planned_loss
from wearout.policies.renewal_reward import Prices
from wearout.policies.scenario import Scenario

# The sums of a cycle. The first two are discounted if the scenario is, and the others go by the clock.
LOSS, TIME, UPTIME, STANDING, REPAIRS = range(5)


def service_loss(scenario: Scenario) -> Numbers:
    """The loss of one service, with the reward that is forgone while it lasts."""
    waiting = annuity_factor(scenario.preventive.time, scenario.discount_rate)
    return scenario.costs.preventive + scenario.costs.reward_per_time * waiting


def only_failures_matter(scenario: Scenario) -> bool:
    """Whether a cycle's cost follows from its mean number of failures."""
    level = not (scenario.discounted or scenario.costs.by_age or scenario.costs.by_count)
    return level and scenario.repair_time.identical and scenario.policy.goes_by_age(scenario.uptime)


class Walk(ABC):
    """The lives of one kind of unit, with a row for each interval. A step ends where the unit could be replaced."""

    most_steps = 2**14

    def __init__(self, scenario: Scenario, intervals: np.ndarray) -> None:
        self.scenario, self.intervals, self.done = scenario, intervals[:, None], 0
        self.prices, self.rate, self.service = Prices.of(scenario), float(scenario.discount_rate), scenario.service
        self.service_loss, self.service_wait = service_loss(scenario), annuity_factor(self.service.time, self.rate)
        self.last_loss = (
            planned_loss(scenario) if scenario.policy.goes_by_age(scenario.uptime) else self.prices.replacement
        )
        self.totals = np.zeros((5, len(intervals), 1))

    @abstractmethod
    def steps(self, count: int) -> tuple[np.ndarray, Numbers]:
        """The sums of so many more steps, each on its own, and the loss of a replacement at the end of each."""

    def of_failures(self, failures: np.ndarray) -> np.ndarray:
        """The sums of the next steps from their mean numbers of failures, with no discount and level prices."""
        prices, repair = self.prices, self.scenario.repair_time.mean(1)
        serviced = self.done + np.arange(failures.shape[1]) > 0
        running = np.broadcast_to(self.intervals, failures.shape)
        standing = times(repair, failures) + serviced * self.service.time
        loss = times(prices.repair + prices.repair_time * repair, failures) + prices.running * running
        return np.array([loss + serviced * self.service_loss, running + standing, running, standing, failures])

    def advance(self, count: int) -> np.ndarray:
        """The sums of the cycles that end with each of the next steps."""
        steps, replacement = self.steps(count)
        sums, waiting = self.totals + np.cumsum(steps, axis=-1), self.scenario.replacement_time
        self.totals, self.done = sums[..., -1:].copy(), self.done + count
        sums[LOSS] += replacement
        sums[TIME] = annuity_factor(waiting, self.rate) + np.exp(-self.rate * waiting) * sums[TIME]
        sums[STANDING] += waiting
        return sums

    def keep(self, rows: np.ndarray) -> None:
        self.intervals, self.totals = self.intervals[rows], self.totals[:, rows]
