"""Where candidates come from. A group is a batch of assets that share their kinds of process and policy."""

from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from wearout.analyses.fleet.columns import Columns
from wearout.errors import ParameterError
from wearout.parameters import floats
from wearout.policies import Costs, Curve, NthFailure, Scenario
from wearout.policies.costs import Curves
from wearout.policies.nth_failure.counting import Counting
from wearout.policies.renewal_reward import Amounts, term_limit
from wearout.solvers.never_replacing import never_replacing
from wearout.solvers.optimise import optimise
from wearout.solvers.optimum import Optimum

MOST_LISTED = 8_000_000  # Counts listed one by one, over the whole fleet.
_LONGEST_LIST = 2**13
_MOST_LATE = 2**21  # Steps added up for a sample of later counts, over a batch.
_WIDE = 2.0 ** np.array([-4, -3, -2, -1.5, -1, -0.6, -0.3, 0.3, 0.6, 1, 1.5, 2, 3, 4])
_CLOSE = np.array([0.92, 0.97, 0.99, 1.01, 1.03, 1.08])


@dataclass(frozen=True, eq=False)
class Group:
    scenario: Scenario
    assets: np.ndarray  # Their numbers in the fleet.

    def __post_init__(self) -> None:
        self.scenario.policy.require_known_plan("a fleet")

    def take(self, rows: np.ndarray) -> "Group":
        return Group(self.scenario.take(rows, self.assets.shape), self.assets[rows])

    def solved(self, scenario: Scenario) -> Optimum:
        found = optimise(scenario)
        return found[np.arange(len(self.assets)) % len(found.outcome)]

    @cached_property
    def own(self) -> Optimum:
        return self.solved(self.scenario)

    def menu_of(self, found: Optimum) -> Columns:
        """One candidate for each asset, from a result of this scenario with any costs."""
        scenario, length = self.scenario, np.nan_to_num(found.cycle_length, nan=np.inf)
        spending = scenario.costs.replacement / length
        if scenario.policy.is_planned and scenario.costs.planned_replacement is not None:
            spending = self._age_spending(found, spending)
        down = 1 - found.availability
        crews = np.maximum(down - scenario.replacement_time / length, 0)
        cost = np.where(down <= scenario.allowed_downtime + 1e-12, found.cost_rate, np.inf)
        return Columns.of(self.assets, list(found.parameters.values()), [cost, spending, crews, down])

    def _age_spending(self, found: Optimum, spending: np.ndarray) -> np.ndarray:
        """A cycle ends at one of two prices."""
        rows = np.flatnonzero(~np.isnan(self.scenario.policy.planned_age(found.parameters)))
        if len(rows):
            some = self.take(rows)
            prices = replace(priced(some.scenario, np.array([0, 1, 0, 0])), discount_rate=0)
            spending[rows] = some.given(prices, found[rows].parameters).cost_rate
        return spending

    def given(self, scenario: Scenario, values: dict[str, Any]) -> Optimum:
        """A batch of rules has a parameter throughout or not at all, so each sort is costed on its own."""
        sorts = sum(2**place * np.isnan(column) for place, column in enumerate(values.values())) + 0 * self.assets
        places, parts = [np.flatnonzero(sorts == sort) for sort in np.unique(sorts)], []
        for rows in places:
            own = {key: (column + np.zeros(len(sorts)))[rows] for key, column in values.items()}
            some = replace(scenario.take(rows, sorts.shape).unconstrained, policy=scenario.policy.decided(own))
            parts.append(replace(Group(some, self.assets[rows]).solved(some), parameters=own))
        return Optimum.joined(parts)[np.argsort(np.concatenate(places))]

    def around(self, found: Optimum, wide: bool) -> list[Columns]:
        """Candidates with the main parameter at multiples of that found, and at that itself."""
        key = self.scenario.policy.parameter_names[0]
        rows = np.flatnonzero(np.isfinite(found.parameters[key]))
        menus = self._without_age(found.parameters["n"]) if self.scenario.policy.is_planned else []
        if not len(rows):
            return menus
        some, values = self.take(rows), found[rows].parameters
        multiples = _WIDE if wide else [1, *_CLOSE]
        for place, multiple in enumerate(multiples if key in self.scenario.policy.searched else [1]):
            value = values[key] * multiple
            if self.scenario.policy.is_whole(key):  # Near a small count, take its neighbours.
                value = np.maximum(np.round(value) + (0 if wide else [0, -3, -2, -1, 1, 2, 3][place]), 1)
            try:
                menus.append(some.menu_of(some.given(some.scenario, values | {key: value})))
            except ParameterError:  # Such as an age with too many failures to add up.
                continue
        return menus

    def _without_age(self, n: np.ndarray) -> list[Columns]:
        """Running to the n-th failure, where there is one."""
        rows = np.flatnonzero(np.isfinite(n))
        names = self.scenario.policy.parameter_names
        if not len(rows) or names[0] not in self.scenario.policy.searched:
            return []
        some = self.take(rows)
        found = some.solved(replace(some.scenario.unconstrained, policy=NthFailure(n=n[rows])))
        return [
            some.menu_of(replace(found, parameters=dict.fromkeys(names, np.full(len(rows), np.nan)) | {"n": n[rows]}))
        ]

    def never(self, stand_in: bool = False) -> list[Columns]:
        """Unless the policy fixes a limit that rules it out."""
        policy = self.scenario.policy
        if not policy.reaches_never:
            return []
        found = never_replacing(self.scenario, len(self.assets))
        nothing = dict.fromkeys(policy.parameter_names, np.full(len(self.assets), np.nan))
        menus = [self.menu_of(replace(found, parameters=nothing))]
        if (
            stand_in
        ):  # Where its figures are not known it cannot be chosen, but the lower bound must still allow for it.
            down = np.nan_to_num(1 - found.availability)
            unknown = np.isnan(found.cost_rate + found.availability) & (down <= self.scenario.allowed_downtime)
            menus.append(
                Columns.of(self.assets, [np.nan], [np.where(unknown, found.lower, np.inf), 0, down, down], False)
            )
        return menus

    @property
    def counts_freely(self) -> bool:
        policy = self.scenario.policy
        return policy.counts_only and bool(policy.searched) and not self.scenario.uptime.by_position

    @property
    def proved_mix(self) -> bool:
        """Such assets may have no best rule of their own to certify, yet the lower bounds on their candidates hold."""
        scenario = self.scenario
        estimated = scenario.uptime.by_position or scenario.uptime.unproved or scenario.repair_time.unproved
        return len(scenario.kinds) > 1 and not (estimated or scenario.policy.has_services)

    @property
    def longest_list(self) -> int:
        return min(_LONGEST_LIST, term_limit(self.scenario))

    def listed(self, last: int) -> list[Columns]:
        """Every n up to `last`, never replacing, and the stand-in for the counts between."""
        scenario, size, menus = self.scenario, len(self.assets), []
        price, reward, waiting = scenario.costs.replacement, scenario.costs.reward_per_time, scenario.replacement_time
        paying, standing = Counting(scenario.unconstrained, size, last), Counting(scenario.downtime, size, last)
        blocks: tuple[list[Amounts], list[Amounts]] = [], []
        for walk, found in zip((paying, standing), blocks, strict=True):
            while walk.done < last:
                found.append(walk.advance()[1])
        menus.append(self._counted(np.arange(1.0, last + 1), *blocks))

        later, paid, rest = paying.remainder(), paying.totals, standing.remainder()
        down, time = standing.totals.loss, standing.totals.time
        if len(scenario.kinds) > 1:  # For a mix, never replacing is not the limit of ever later counts.
            menus += self.never(stand_in=True) + (self._late() if last >= self.longest_list else [])
        else:
            (low, high), (least, most) = later.limit(paid.loss, paid.time), rest.limit(down, time)
            known = (high - low <= 1e-9 * high) & (most - least <= 1e-9) & (most <= scenario.allowed_downtime)
            menus.append(Columns.of(self.assets, [np.nan], [np.where(known, high - reward, np.inf), 0, most, most]))
        least_down = rest.lower_bound(down, time)
        cost = np.where(
            least_down <= scenario.allowed_downtime, later.lower_bound(paid.loss, paid.time) - reward, np.inf
        )
        spending = price / (time + rest.run.total + rest.repair.total)  # type: ignore[union-attr]
        spending = np.maximum(spending, 1e-300 * (price > 0))  # However late, a replacement must be paid for.
        lower_bounds = [cost, spending, rest.lower_bound(down - waiting, time), least_down]
        return [
            *menus,
            Columns.of(self.assets, [last], [np.nan_to_num(f, posinf=np.inf) for f in lower_bounds], real=False),
        ]

    def _counted(self, counts: np.ndarray, paid: list[Amounts], stood: list[Amounts]) -> Columns:
        """From blocks of the sums of cost and of downtime, with a row for each count."""
        scenario = self.scenario
        cost = np.vstack([sums.loss / sums.time for sums in paid]) - scenario.costs.reward_per_time
        down, time = (np.vstack([getattr(sums, name) for sums in stood]) for name in ("loss", "time"))
        cost = floats(np.where(down <= scenario.allowed_downtime * time, cost, np.inf))
        uses = [scenario.costs.replacement / time, (down - scenario.replacement_time) / time, down / time]
        return Columns.of(self.assets, [counts[:, None]], [cost, *uses])

    def _late(self) -> list[Columns]:
        """A sample of the counts beyond the longest list, each at least a quarter more than the last."""
        size, menus, wanted = len(self.assets), [], 1.25 * self.longest_list
        paying, standing = Counting(self.scenario.unconstrained, size), Counting(self.scenario.downtime, size)
        while paying.done < min(paying.exact, _MOST_LATE // size):
            paying.advance()
            while standing.done < paying.done:
                standing.advance()
            if standing.done == paying.done >= wanted:
                menus.append(self._counted(np.array([paying.done]), [paying.totals], [standing.totals]))
                wanted = 1.25 * paying.done
        return menus


def priced(scenario: Scenario, weights: np.ndarray) -> Scenario:
    """Without discounting, the weighted sum of the measures is the cost rate of this scenario."""
    costs, (own, budget, crews, downtime) = scenario.costs, weights
    planned = None if costs.planned_replacement is None else (own + budget) * costs.planned_replacement
    services = (
        own * costs.preventive + (crews + downtime) * scenario.preventive.time if scenario.prices_services else None
    )
    return replace(
        scenario,
        costs=Costs(
            preventive=services,
            replacement=(own + budget) * costs.replacement,
            planned_replacement=planned,
            **{name: _multiple(getattr(costs, name), own) for name in Curves._fields},
            repair_per_time=own * costs.repair_per_time + crews + downtime,
            replacement_per_time=own * costs.replacement_per_time + downtime,
            reward_per_time=own * costs.reward_per_time,
        ),
    )


def _multiple(price: Any, by: float) -> Any:
    if price is None:
        return None
    return price.multiplied(by) if isinstance(price, Curve) else by * price


class ColumnGeneration:
    """All candidates so far. It grows towards whatever the prices make attractive."""

    def __init__(self, groups: list[Group], own: Columns) -> None:
        self.groups, self.lasts = groups, np.zeros(len(own.asset), int)
        self.refined: list[Group] = []  # Those whose candidates are a sample, not a full list.
        parts, room = [own], MOST_LISTED
        for group in groups:
            if group.counts_freely:
                wanted = np.maximum(2 * np.nan_to_num(group.own.parameters["n"]), 32 if len(own.asset) > 200 else 256)
                lasts = 2 ** np.ceil(np.log2(wanted)).astype(int)
                if lasts.max() <= group.longest_list and lasts.sum() <= room:
                    self.lasts[group.assets], room = lasts, room - lasts.sum()
                    continue
            if group.scenario.policy.searched:
                self.refined.append(group)
                parts += group.around(group.own, wide=True) + (group.never() if len(group.assets) <= 1000 else [])
        self._sampled = Columns.joined(parts)
        self.menu = Columns.joined([self._sampled, *self._lists(self.lasts > 0)])

    def copy(self) -> "ColumnGeneration":
        """One that can grow without changing this one."""
        other = copy(self)
        other.lasts = self.lasts.copy()
        return other

    def _lists(self, wanted: np.ndarray) -> list[Columns]:
        menus = []
        for group in self.groups:
            lasts = np.where(wanted, self.lasts, 0)[group.assets]
            for last in np.unique(lasts[lasts > 0]):
                rows = np.flatnonzero(lasts == last)
                for some in np.array_split(rows, 1 + len(rows) * last // 2**18):
                    menus += group.take(some).listed(int(last)) if len(some) else []
        return menus

    def lengthen(self, assets: np.ndarray) -> bool:
        """List four times as many counts for these assets, as far as there is room."""
        wanted = np.zeros(len(self.lasts), bool)
        wanted[assets] = True
        for group in self.groups:
            wanted[group.assets] &= self.lasts[group.assets] < group.longest_list
        if not wanted.any() or self.lasts.sum() + 3 * self.lasts[wanted].sum() > 1.5 * MOST_LISTED:
            return False
        for group in self.groups:
            rows = group.assets[wanted[group.assets]]
            self.lasts[rows] = np.minimum(4 * self.lasts[rows], group.longest_list)
        own = self._sampled[wanted[self._sampled.asset]]
        self.menu = Columns.joined([self.menu[~wanted[self.menu.asset]], own, *self._lists(wanted)])
        return True

    def refine(self, weights: np.ndarray) -> np.ndarray:
        """Add the best sampled policies at these weights. Gives a lower bound for each such asset, or NaN."""
        lower_bounds, parts = np.full(len(self.lasts), np.nan), [self.menu]
        best = self.menu[self.menu.cheapest(weights)[0]]
        for group in self.refined:
            names = group.scenario.policy.parameter_names
            found = replace(group.own, parameters=dict(zip(names, best.values[:, group.assets], strict=False)))
            if not group.scenario.discounted:
                try:
                    found = group.solved(priced(group.scenario, weights))
                    lower_bounds[group.assets] = np.where(found.certified, found.lower, np.nan)
                except ParameterError:  # Such as prices at which an age of 0 wins.
                    pass
            parts += group.around(found, wide=False)
        self.menu = Columns.joined(parts) if self.refined else self.menu
        return lower_bounds
