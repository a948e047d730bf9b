"""What the age adds to a cycle's loss, beyond a new unit's prices. A count takes means of these three."""

from typing import NamedTuple

import numpy as np

from wearout.parameters import Numbers, floats
from wearout.policies.costs import Costs

RESTS_ON_FREAKS = (
    "the mean cost rests on a few freakishly long runs, in which a price that keeps growing with the age has no limit, "
    "so it is infinite or cannot be worked out. Give that price as a table, which is level after its last age, or "
    "use the policy age"
)
MOST_ERROR = 0.1  # Of an estimated cost. Beyond it there is no answer.


class AgeCosts(NamedTuple):
    """Present values, as if the unit never stood still."""

    repair: np.ndarray  # Added to a repair at this age.
    running: np.ndarray  # Added to all the running up to it.
    replacement: np.ndarray  # Added to a replacement at it: the resale value that is lost.

    @classmethod
    def at(cls, costs: Costs, ages: Numbers, rate: Numbers) -> "AgeCosts":
        (repair, running, resale), discount = costs.curves, np.exp(-rate * ages) if np.any(rate) else 1.0
        upkeep = running.total_change(ages, rate)
        return cls(*map(floats, (discount * repair.change(ages), upkeep, -discount * resale.change(ages))))
