"""What keeping a unit is worth.

Let g be the least cost per period of a chain of new units. Then W = max over T >= 0 of g T - (the unit's cost over
T periods) - (what replacing it then costs more than now), all discounted. A unit is due when W is 0.

The functions of tables take any columns: machines with their costs averaged over a belief, or a machine's draws.
"""

from typing import NamedTuple

import numpy as np

from wearout.analyses.machines.ahead import Ahead, usual_failures
from wearout.analyses.machines.expected import Group, expected, is_sampled
from wearout.analyses.machines.state import Machines
from wearout.analyses.machines.stops import change_loss

_LONGEST_EXACT, _LONGEST_SAMPLED = 2**10, 2**6  # Periods for which a unit is followed, to find its best life.
_MOST_FAILURES = 1000  # Of a sampled unit on that way.
_SCOUTING = 16


class Chain(NamedTuple):
    """Of new units. Where `never` replacing is best, `level` is the late cost, and a new one has an `excess`."""

    level: np.ndarray  # g, paid at the start of each period.
    never: np.ndarray
    excess: np.ndarray


def replacing_costs(machines: Machines, table: Ahead) -> np.ndarray:
    """At the start of each period of the table and at its end, less the resale, undiscounted."""
    costs = machines.scenario.costs
    now = costs.curves.resale.at(machines.state.age) + np.zeros(table.worth.shape[1:])
    return np.asarray(
        costs.planned + machines.dearer_by + change_loss(machines.scenario) - np.vstack([now, table.worth])
    )


def look_ahead(new: Group, length: np.ndarray, interest: float, fleet_size: int) -> tuple[int, np.ndarray]:
    """The periods that hold a new unit's best life, from a small sample; and where it has none within reach.

    Where it has none, what an old unit costs more is counted for as long as the log's oldest machine has run. The log
    says nothing of a lead that lasts longer, and with no interest the least one would pay for any price.
    """
    if sampled := is_sampled(new, length):
        reach, most = 8, min(_LONGEST_SAMPLED, int(_MOST_FAILURES / (1 + usual_failures(new.now, length))))
    else:
        reach, most = 16, min(_LONGEST_EXACT, max(2 ** (20 if new.believed else 24) // len(length), 64))
    while True:
        scout = expected(new, length, interest / length, reach, _SCOUTING * fleet_size)
        best = best_life(scout, replacing_costs(new.now, scout), interest)[1]
        # So late, the cost of a life falls more slowly than a sample scatters.
        never = best >= (0.75 * reach if sampled and reach >= most else reach)
        # Forced replacements can make a late life the best again.
        if reach >= most or not (never.any() or (scout.forced.any() and reach < 32)):
            if new.evidence and new.believed:
                best = np.where(never, np.minimum(new.evidence.history.oldest / length, reach), best)
            return int(min(best.max() * 1.25 + 2, reach)), never
        reach = min(4 * reach, most)


def best_chain(new: Ahead, sold: np.ndarray, never: np.ndarray, interest: float) -> Chain:
    """`sold` is from `replacing_costs`, and `interest` the discount rate per period."""
    discounts = np.exp(-interest * np.arange(len(new.present)))
    late = slice(len(discounts) // 2, None)
    level = np.where(never, new.present[late].sum(axis=0) / discounts[late].sum(), best_life(new, sold, interest)[0])
    return Chain(level, never, never * (new.present.sum(axis=0) - level * discounts.sum()))


def following(chain: Chain, machines: Machines) -> Chain:
    """As these machines see it. One of an older model does not come to cost what the chain does if it is kept."""
    return chain._replace(never=np.zeros_like(chain.never)) if machines.scenario.new_model else chain


def worth_of_keeping(unit: Ahead, sold: np.ndarray, chain: Chain, interest: float) -> np.ndarray:
    """W at the start of each period and at the end, by backward induction.

    With V the least cost from then on above g: V = min(replacing, a period's cost - g + the discounted next V), and
    W = replacing - V. Where replacing never pays, a unit may also be kept for ever.
    """
    steps = len(unit.present)
    above = unit.present * np.exp(np.minimum(interest * np.arange(steps), 600))[:, None] - chain.level
    replacing = sold + chain.excess
    least = replacing.copy()
    least[-1] = np.where(chain.never, np.minimum(least[-1], 0), least[-1])
    for period in reversed(range(steps)):
        least[period] = np.minimum(least[period], above[period] + np.exp(-interest) * least[period + 1])
    return np.asarray(replacing - least)


def best_life(new: Ahead, sold: np.ndarray, interest: float) -> tuple[np.ndarray, np.ndarray]:
    """The least cost per period of a chain of new units, paid at its start, and the periods that each is kept."""
    discounts = np.exp(-interest * np.arange(len(sold)))[:, None]
    levels = (np.cumsum(new.present, axis=0) + discounts[1:] * sold[1:]) / np.cumsum(discounts[:-1], axis=0)
    # Under discounting late lives differ by less than rounding, and that must not pass for a best one.
    falling = levels[-1] <= levels.min(axis=0) + 1e-12 * np.abs(levels[-1])
    return levels.min(axis=0), np.where(falling, len(levels), levels.argmin(axis=0) + 1)
