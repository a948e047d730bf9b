"""From what happens in each period to the four columns of a budget."""

import numpy as np

from wearout.policies import Costs

COLUMNS = ("failures", "replacements", "downtime", "cost")

NEGATIVE_GAPS = (
    "uptime, repair_time: a run or a repair can have a negative length, which a budget in calendar time cannot "
    "take; use a bounded distribution, such as uniform or beta, that rules this out, or replace sooner"
)


def amounts(costs: Costs, ends: np.ndarray, *happenings: np.ndarray) -> np.ndarray:
    """The COLUMNS on the first axis, and on the last the periods and then their total.

    `happenings` are, by period: repairs, replacements at a failure, those of a unit that was already overdue by its
    count, those at a planned age, the time under repair and the time under replacement.
    """
    repairs, at_failure, overdue, planned, in_repair, in_change = happenings
    downtime = in_repair + in_change
    cost = (
        costs.repair * repairs
        + costs.replacement * (at_failure + overdue)
        + costs.planned * planned
        + costs.repair_per_time * in_repair
        + costs.replacement_per_time * in_change
        - costs.reward_per_time * (np.diff(ends, prepend=0) - downtime)
    )
    table = np.array([repairs + at_failure, at_failure + overdue + planned, downtime, cost])
    return np.concatenate([table, table.sum(axis=-1, keepdims=True)], axis=-1)
