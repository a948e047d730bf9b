"""From what happens in each period to the columns of a budget."""

import numpy as np

from wearout.parameters import Numbers
from wearout.policies.costs import Costs, first

COLUMNS = ("failures", "replacements", "services", "downtime", "cost")

NEGATIVE_GAPS = (
    "uptime, repair_time: a run or a repair can have a negative length, which a budget in calendar time cannot "
    "take; use a bounded distribution, such as uniform or beta, that rules this out, or replace sooner"
)


def amounts(costs: Costs, ends: np.ndarray, *happenings: np.ndarray, changes: Numbers = 0) -> np.ndarray:
    """The COLUMNS on the first axis, and on the last the periods and then their total.

    `happenings` are, by period: repairs, replacements at a failure, those of a unit that was already overdue by its
    count, those at a planned age, services, and the time under repair, replacement and service. `changes` is what
    prices that change add to a new unit's.
    """
    repairs, at_failure, overdue, planned, services, in_repair, in_change, in_service = happenings
    downtime = in_repair + in_change + in_service
    cost = (
        first(costs.repair) * repairs
        + (costs.replacement - first(costs.resale)) * (at_failure + overdue)
        + (costs.planned - first(costs.resale)) * planned
        + first(costs.preventive) * services
        + costs.repair_per_time * in_repair
        + costs.replacement_per_time * in_change
        + (first(costs.running) - costs.reward_per_time) * (np.diff(ends, prepend=0) - downtime)
        + changes
    )
    table = np.array([repairs + at_failure, at_failure + overdue + planned, services, downtime, cost])
    return np.concatenate([table, table.sum(axis=-1, keepdims=True)], axis=-1)
