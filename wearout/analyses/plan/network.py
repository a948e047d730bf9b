"""Each asset's schedules as the paths of a network, whose arcs are the lives of its units.

An arc runs from an origin to the period at whose start the unit is replaced, or to the plan's end. Origin 0 is the
unit in service, and origin s + 1 a new one from period s. Periods count from 0. Assets lie on the last axis.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from wearout.analyses.machines.ahead import Ahead
from wearout.analyses.machines.expected import Group, expected
from wearout.analyses.machines.stops import change_loss
from wearout.analyses.machines.worth import best_chain, following, look_ahead, replacing_costs, worth_of_keeping
from wearout.numerics.arithmetic import quiet

_NEVER = 1e50


@dataclass(frozen=True)
class LifeCosts:
    """`old` is what lies ahead of the unit in service, and `new` of a new one, for as many periods as the plan has.

    `sold` is what replacing it costs at the start of each period and at the end, and `left` what it is charged if the
    plan ends there; both undiscounted, and for the old and the new on axis 0.
    """

    old: Ahead
    new: Ahead
    sold: np.ndarray
    left: np.ndarray
    price: np.ndarray  # Of a planned replacement.
    forced_price: np.ndarray  # Of one at the failure limit.

    @classmethod
    def joined(cls, parts: "list[LifeCosts]", order: np.ndarray) -> "LifeCosts":
        old, new, *rest = (
            np.concatenate([getattr(one, name) for one in parts], -1)[..., order] for name in vars(parts[0])
        )
        return cls(Ahead(*old), Ahead(*new), *rest)


@quiet
def lives_of(
    group: Group, length: np.ndarray, interest: float, periods: int, goes_on: bool, fleet_size: int
) -> LifeCosts:
    """`interest` is the discount rate per period, and `length` each machine's running in one."""
    scenario, zeros, both = group.machines.scenario, np.zeros(len(length)), (group, replace(group, renewed=True))
    reach, never = look_ahead(both[1], length, interest, fleet_size) if goes_on else (0, zeros)
    tables = [expected(one, length, interest / length, periods + reach, fleet_size) for one in both]
    sold = np.array([replacing_costs(one.now, table) for one, table in zip(both, tables, strict=True)])
    price, ends = scenario.costs.planned + group.machines.dearer_by + zeros, slice(periods + 1)
    if goes_on:
        chain = best_chain(tables[1], sold[1], never, interest)
        chains = [following(chain, one.now) for one in both]
        left = sold - [worth_of_keeping(*unit, interest) for unit in zip(tables, sold, chains, strict=True)]
    else:
        left = sold - price - np.array([change_loss(one.now.scenario) + zeros for one in both])[:, None]
    old, new = (Ahead(*(values[:periods].copy() for values in table)) for table in tables)
    return LifeCosts(old, new, sold[:, ends], left[:, ends], price, scenario.costs.replacement + zeros)


class ShortestPaths(NamedTuple):
    least: np.ndarray  # The least cost from each origin on, and a last row of 0.
    schedule: np.ndarray  # Whether the cheapest path from origin 0 replaces in each period.

    @property
    def cost(self) -> np.ndarray:
        """Of each asset's whole schedule."""
        return self.least[0]


@dataclass(frozen=True, eq=False)
class Network:
    """`allowed` says which arcs the user leaves open."""

    lives: LifeCosts
    interest: float
    allowed: np.ndarray

    @property
    def periods(self) -> int:
        return len(self.lives.old.present)

    @cached_property
    def discounts(self) -> np.ndarray:
        return np.exp(-self.interest * np.arange(self.periods + 1))

    @cached_property
    def free_costs(self) -> np.ndarray:
        """The present value of each arc, with origins on axis 0 and ends on axis 1."""
        lives, last = self.lives, self.periods
        found = np.full((last + 1, *lives.sold.shape[1:]), np.inf)
        for origin in range(last + 1):
            start, unit = max(origin - 1, 0), min(origin, 1)
            spent = np.cumsum(
                np.vstack([0 * lives.price, (lives.old, lives.new)[unit].present[: last - start]]), axis=0
            )
            ends = np.vstack([lives.sold[unit, : last - start], lives.left[unit, last - start]])
            found[origin, origin:] = (self.discounts[start] * spent + self.discounts[start:, None] * ends)[unit:]
        return np.where(found < _NEVER, found, np.inf)

    @cached_property
    def costs(self) -> np.ndarray:
        return np.where(self.allowed, self.free_costs, np.inf)

    def charges(self, prices: np.ndarray) -> np.ndarray:
        """What each arc takes from the budgets, at these prices of theirs. Only planned replacements take any."""
        return np.asarray(np.append(prices, 0)[None, :, None] * self.lives.price)

    def onward(self, costs: np.ndarray) -> ShortestPaths:
        """By backward induction: least[origin] = min over ends of costs[origin, end] + least[end + 1]."""
        last, assets = self.periods, np.arange(costs.shape[-1])
        least, ends = np.zeros((last + 2, len(assets))), np.zeros((last + 1, len(assets)), int)
        for origin in range(last, -1, -1):
            options = costs[origin, origin:] + least[origin + 1 :]
            ends[origin] = last - options[::-1].argmin(axis=0)  # Of equal choices, the latest.
            least[origin] = options[ends[origin] - origin, assets]
        schedule, due = np.zeros((last, len(assets)), bool), ends[0]
        for period in range(last):
            schedule[period] = due == period
            due = np.where(schedule[period], ends[period + 1], due)
        return ShortestPaths(least, schedule)

    def excess(self, costs: np.ndarray) -> np.ndarray:
        """What the cheapest schedule through each arc costs more than the asset's cheapest."""
        least, before = self.onward(costs).least, np.zeros((self.periods + 1, costs.shape[-1]))
        for period in range(self.periods):
            before[period + 1] = (before[: period + 1] + costs[: period + 1, period]).min(axis=0)
        return before[:, None] + costs + least[None, 1:] - least[0]

    def origins(self, schedule: np.ndarray) -> np.ndarray:
        """Of the unit that runs in each period, after a first row for the unit in service."""
        marks = schedule * np.arange(1, self.periods + 1)[:, None]
        return np.maximum.accumulate(np.vstack([0 * marks[:1], marks]), axis=0)

    def arcs(self, schedule: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        end, asset = np.nonzero(np.vstack([schedule, np.ones(schedule.shape[1], bool)]))
        return self.origins(schedule)[end, asset], end, asset

    def running(self, schedule: np.ndarray, field: str) -> np.ndarray:
        """A field of `Ahead` in each period."""
        origin, period = self.origins(schedule)[1:], np.arange(self.periods)[:, None]
        new = np.take_along_axis(getattr(self.lives.new, field), np.minimum(period - origin + 1, period), axis=0)
        return np.where(origin > 0, new, getattr(self.lives.old, field))

    def measures(self, schedule: np.ndarray) -> np.ndarray:
        """Each asset's present value, and then what it takes from each budget."""
        origin, end, asset = self.arcs(schedule)
        present_value = np.bincount(asset, self.costs[origin, end, asset])
        return np.vstack([present_value, schedule * self.lives.price])

    def outlays(self, schedule: np.ndarray) -> np.ndarray:
        """All that is paid in each period, less what old units fetch, undiscounted."""
        origin, period = self.origins(schedule)[:-1], np.arange(self.periods)[:, None]
        sold = self.lives.sold[np.minimum(origin, 1), period - np.maximum(origin - 1, 0), np.arange(schedule.shape[1])]
        return np.asarray(self.running(schedule, "cost") + schedule * sold)

    def later_cost(self, schedule: np.ndarray) -> float:
        """The present value of what the units are charged at the plan's end."""
        origin = self.origins(schedule)[-1]
        left = self.lives.left[np.minimum(origin, 1), self.periods - np.maximum(origin - 1, 0), np.arange(len(origin))]
        return float(self.discounts[-1] * left.sum())

    @cached_property
    def cost_of_waiting(self) -> np.ndarray:
        """Of replacing the unit in service at the start of the second period and not the first, with no budget."""
        least = self.onward(self.free_costs).least
        now, after_one_period = (self.free_costs[0, end] + least[end + 1] for end in (0, 1))
        return np.asarray(after_one_period - now)


def must_go(network: Network, asked: np.ndarray, overdue: np.ndarray) -> np.ndarray:
    """The assets that are `overdue` for a failure limit, or will probably reach it in the first period; surest first.

    A limit that the user `asked` for is a rule to replace at that failure, and not before.
    """
    forced = network.lives.old.forced[0]
    assets = np.flatnonzero((overdue | ((forced > 0.5) & ~asked)) & network.allowed[0, 0])
    return assets[np.argsort(-forced[assets], kind="stable")]


def allowed_arcs(
    periods: int, pinned: np.ndarray, barred: np.ndarray, age: np.ndarray, length: np.ndarray, latest: np.ndarray
) -> np.ndarray:
    """`pinned` is the period of the first replacement, or -1. No unit may begin a period at its `latest` age."""
    origin, end = np.arange(periods + 1)[:, None, None], np.arange(periods + 1)[None, :, None]
    allowed = (origin > 0) | (pinned < 0) | (end == pinned)
    allowed = allowed & ~np.vstack([barred, np.zeros(len(age), bool)])
    oldest = np.where(origin > 0, (end - origin) * length, age + (end - 1) * length)  # At the start of its last period.
    return np.asarray(allowed & ((oldest < latest * (1 - 1e-12)) | (end == 0)))
