"""What the two formulas for services share. docs/methods.md derives them."""

from abc import ABC, abstractmethod

import numpy as np

from wearout.numerics.arithmetic import annuity_factor
from wearout.parameters import Numbers
from wearout.policies.age.hazard import planned_loss
from wearout.policies.cycles import Sums
from wearout.policies.renewal_reward import Prices
from wearout.policies.scenario import Scenario


def service_loss(scenario: Scenario) -> Numbers:
    """The loss of one service, with the reward that is forgone while it lasts."""
    waiting = annuity_factor(scenario.preventive.time, scenario.discount_rate)
    return scenario.costs.preventive + scenario.costs.reward_per_time * waiting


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
        self.totals = Sums(*np.zeros((len(Sums._fields), len(intervals), 1)))

    @abstractmethod
    def steps(self, count: int) -> tuple[Sums, Numbers]:
        """The sums of so many more steps, each on its own, and the loss of a replacement at the end of each."""

    def advance(self, count: int) -> Sums:
        """The sums of the cycles that end with each of the next steps."""
        steps, replacement = self.steps(count)
        lived, waiting = np.array(self.totals) + np.cumsum(steps, axis=-1), self.scenario.replacement_time
        sums, self.totals, self.done = Sums(*lived), Sums(*lived[..., -1:]), self.done + count
        time = annuity_factor(waiting, self.rate) + np.exp(-self.rate * waiting) * sums.time
        return sums._replace(loss=sums.loss + replacement, time=time, standing=sums.standing + waiting)

    def keep(self, rows: np.ndarray) -> None:
        self.intervals, self.totals = self.intervals[rows], Sums(*(total[rows] for total in self.totals))
