"""What the age adds to a cycle's loss, beyond a new unit's prices. Every policy takes means of these three."""

from typing import NamedTuple

import numpy as np

from wearout.numerics.arithmetic import bounded_exp
from wearout.parameters import Numbers, floats
from wearout.policies.costs import Costs
from wearout.policies.renewal_reward import Amounts

RESTS_ON_FREAKS = (
    "the mean cost rests on a few freakishly long runs, in which a price that keeps growing with the age has no limit, "
    "so it is infinite or cannot be worked out. Give that price as a table, which is level after its last age, or "
    "use the policy age"
)
MOST_ERROR = 0.1  # Of an estimated cost. Beyond it there is no answer.


class CycleEstimate(NamedTuple):
    paid: Amounts  # Discounted, if the scenario is.
    plain: Amounts  # By the clock. Its loss is the time spent standing.
    error: float  # Of the loss rate. A sample's is the standard error for independent units, which overstates it.


class AgeCosts(NamedTuple):
    """Present values, as if the unit never stood still."""

    repair: np.ndarray  # Added to a repair at this age.
    running: np.ndarray  # Added to all the running up to it.
    replacement: np.ndarray  # Added to a replacement at it: the resale value that is lost.

    @classmethod
    def at(cls, costs: Costs, ages: Numbers, rate: Numbers) -> "AgeCosts":
        (repair, _, resale), discount = costs.curves, np.exp(-rate * ages) if np.any(rate) else 1.0
        upkeep = cls.of_running(costs, ages, rate)
        return cls(*map(floats, (discount * repair.change(ages), upkeep, -discount * resale.change(ages))))

    @staticmethod
    def of_running(costs: Costs, ages: Numbers, rate: Numbers, now: float = 0.0) -> Numbers:
        """For a unit that has the age `now`."""
        running = costs.curves.running
        upkeep = running.total_change(ages, rate)
        return (upkeep - running.total_change(np.float64(now), rate)) * bounded_exp(rate * now) if now else upkeep
