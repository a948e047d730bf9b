"""From what happens in each period to the four columns of a budget."""

import numpy as np

from wearout.parameters import Numbers
from wearout.policies.costs import Costs, first

COLUMNS = ("failures", "replacements", "downtime", "cost")

NEGATIVE_GAPS = (
    "uptime, repair_time: a run or a repair can have a negative length, which a budget in calendar time cannot "
    "take; use a bounded distribution, such as uniform or beta, that rules this out, or replace sooner"
)


def amounts(costs: Costs, ends: np.ndarray, *happenings: np.ndarray, changes: Numbers = 0) -> np.ndarray:
    """The COLUMNS on the first axis, and on the last the periods and then their total.

    `happenings` are, by period: repairs, replacements at a failure, those of a unit that was already overdue by its
    count, those at a planned age, the time under repair and the time under replacement. `changes` is what
    prices that change add to a new unit's.
    """
    repairs, at_failure, overdue, planned, in_repair, in_change = happenings
    downtime = in_repair + in_change
    cost = (
        first(costs.repair) * repairs
        + (costs.replacement - first(costs.resale)) * (at_failure + overdue)
        + (costs.planned - first(costs.resale)) * planned
        + costs.repair_per_time * in_repair
        + costs.replacement_per_time * in_change
        + (first(costs.running) - costs.reward_per_time) * (np.diff(ends, prepend=0) - downtime)
        + changes
    )
    table = np.array([repairs + at_failure, at_failure + overdue + planned, downtime, cost])
    return np.concatenate([table, table.sum(axis=-1, keepdims=True)], axis=-1)
