"""The means over one cycle, and the figures of a rule that follow from them."""

from typing import NamedTuple

import numpy as np

from wearout.policies.scenario import Scenario

ENDLESS = 1e90  # A cycle's length.


class Sums(NamedTuple):
    """Of cycles. The loss and the time are discounted if the scenario is, and the others go by the clock."""

    loss: np.ndarray
    time: np.ndarray
    uptime: np.ndarray
    standing: np.ndarray
    repairs: np.ndarray


class Figures(NamedTuple):
    """Of rules. NaN is for unknown."""

    rate: np.ndarray  # The loss rate.
    downtime: np.ndarray  # The share of the time that is spent standing.
    length: np.ndarray  # Of a cycle, by the clock.
    time: np.ndarray  # The same, discounted.
    repairs: np.ndarray  # In a cycle.

    @classmethod
    def of(cls, sums: Sums, shares: np.ndarray, by_position: bool) -> "Figures":
        """From the sums and shares of the kinds of unit, which are on axis 0.

        Fresh draws make one mean cycle. Positions renew on their own, so it is their ratios that are averaged.
        """
        if not by_position:
            sums, shares = Sums(*np.sum(shares * np.array(sums), axis=1, keepdims=True)), np.ones(1)
        length = sums.uptime + sums.standing
        ratios = sums.loss / sums.time, sums.standing / length, 1 / length, 1 / sums.time, sums.repairs / length
        rate, downtime, renewals, present_renewals, repairs = np.sum(shares * np.array(ratios), axis=1)
        rate = np.where(renewals > 1 / ENDLESS, rate, np.nan)
        return cls(rate, downtime, 1 / renewals, 1 / present_renewals, repairs / renewals)

    def at(self, *index: int | slice | np.ndarray) -> "Figures":
        return Figures(*(figure[index] for figure in self))

    def allowed(self, scenario: Scenario) -> np.ndarray:
        """The loss rates, infinite where the rule misses the constraints."""
        return np.where(self.downtime > scenario.allowed_downtime, np.inf, self.rate)
