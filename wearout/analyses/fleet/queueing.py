"""An estimate of what waiting for a crew would add to a plan, which itself lets every repair start at once."""

import math
from dataclasses import dataclass

import numpy as np

from wearout.analyses.fleet.columns import COST, CREWS, DOWNTIME
from wearout.analyses.fleet.fleet import Fleet
from wearout.analyses.fleet.planning import Plan
from wearout.numerics.arithmetic import quiet

# A queue matters if it adds this share to the cost, takes this much off the availability, or leaves this share of
# the downtime over what the minimum availability allows.
_DEARER, _LESS_AVAILABLE, _SHORT = 0.02, 0.01, 0.1
_MOST_REPAIRS = 1000  # Of a cycle, whose lengths are sampled.


@dataclass(frozen=True)
class Queue:
    """The plan's figures if repairs wait their turn for so many crews."""

    crews: int
    waiting: float  # Units, on average.
    cost_rate: float
    availability: float
    harm: float  # From 1 the queue matters.

    @property
    def negligible(self) -> bool:
        return self.harm < 0.5


@quiet
def queues(fleet: Fleet, plan: Plan) -> list[Queue]:
    """With the limit rounded up to whole crews, and with more of them until the queue hardly matters."""
    limit = fleet.goal.limits[CREWS]
    if plan.chosen is None or plan.units is None or not (plan.totals[CREWS] > 0 and np.isfinite(limit)):
        return []
    units, (cost, busy, down) = plan.units, plan.chosen.measures[[COST, CREWS, DOWNTIME]]
    mean, square = _repair_moments(fleet, plan)
    price, reward = (fleet.price(name)[plan.chosen.asset] for name in ("repair_per_time", "reward_per_time"))
    stuck = busy > 0.999  # Such a unit ends up under repair for good, and keeps a crew to itself.
    load = np.where(stuck, 0, busy)
    rate = np.nan_to_num(load / mean, posinf=0)
    if not units @ rate > 0:
        return []
    # Unlike units queue as fewer like ones would. `spread` is 1/2 for equal repairs, and 1 for exponential ones.
    sources = (units @ load) ** 2 / (units @ load**2)
    spread = (units @ np.where(rate > 0, rate * square, 0)) * (units @ rate) / (2 * (units @ load) ** 2)
    spread = float(np.clip(np.nan_to_num(spread, nan=1), 0.5, max(sources / 2, 1)))
    found: list[Queue] = []
    while not found or (not found[-1].negligible and len(found) < 100):
        crews = found[-1].crews + 1 + found[-1].crews // 100 if found else math.ceil(limit)
        waiting = _waiting(sources, units @ load, max(crews - int(units @ stuck), 1), spread)
        delay = waiting / (units @ rate * (1 - waiting / sources))  # Of each repair, by Little's law.
        share = rate * delay / (1 + rate * delay)  # A unit that waits pays for downtime, and does not wear.
        extra, lost = units @ (share * (price - cost)), units @ (share * (1 - down)) / units.sum()
        availability = 1 - units @ down / units.sum() - lost
        short = (fleet.limits.min_availability or 0) - availability
        # Earnings that nearly cancel the costs must not make every queue look large.
        size = max(abs(units @ cost), units @ (cost + reward) / 2)
        harm = np.nanmax([extra / size / _DEARER, lost / _LESS_AVAILABLE, short / (1 - availability) / _SHORT])
        found.append(Queue(crews, *map(float, (units @ share, units @ cost + extra, availability, harm))))
    return found


def _waiting(sources: float, load: float, crews: int, spread: float) -> float:
    """The mean queue of the machine-repair model, M/M/c with a finite source, that keeps `load` busy if none waits.

    The queue moves in steps of `spread`. That scales a short one by (1 + cv^2) / 2, as in Pollaczek and Khinchine's
    formula, and one at full load by the root of that, as in the diffusion limit.
    """
    if crews >= sources or crews > load + 10 * math.sqrt(load) + 10:
        return 0.0
    reach = int(min(15 * math.sqrt(sources) + 50, 1e6))
    standing = np.arange(max(crews - reach, 0), crews + reach, dtype=float)
    queue = np.minimum(spread * np.maximum(standing - crews, 0), sources - crews)
    running = np.maximum(sources - np.minimum(standing, crews) - queue, 0)
    steps = np.log(running * load / (sources - load) / np.minimum(standing + 1, crews))
    logs = np.concatenate([[0], np.cumsum(steps[:-1])])
    return float(np.average(queue, weights=np.exp(logs - logs.max())))


def _repair_moments(fleet: Fleet, plan: Plan) -> np.ndarray:
    """For each part of the plan, the mean and mean square of a repair's length, over a sample of a cycle's repairs."""
    assert plan.chosen is not None
    moments, places = np.zeros((2, len(plan.chosen.asset))), (np.arange(16)[:, None] + 0.5) / 16
    failures = fleet.failures_reached(plan.chosen)
    for group, parts in fleet.by_group(plan.chosen.asset):
        repairs = group.scenario.repair_time
        k = np.ceil(places * np.clip(failures[parts] - 1, 1, _MOST_REPAIRS))
        mean = repairs.mean(k) + 0 * k
        variance = repairs.variance(k) if all(one.has_distribution for _, one in repairs.kinds) else mean**2
        moments[:, parts] = mean.mean(axis=0), (variance + mean**2).mean(axis=0)
    return moments
