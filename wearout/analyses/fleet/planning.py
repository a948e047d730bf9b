"""From prices to a plan: solve the programme on the few candidates that the prices leave open."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from wearout.analyses.fleet.candidates import ColumnGeneration
from wearout.analyses.fleet.columns import BUDGET, Columns
from wearout.analyses.fleet.multipliers import Goal, Multipliers, find_prices
from wearout.analyses.fleet.programme import Answer, Programme, Settings

GOOD_ENOUGH = 1e-4  # The relative gap at which a plan is called optimal.
SMALL_FLEET = 60  # Assets, up to which we look for the very best plan.


@dataclass(frozen=True)
class Plan:
    """`units` follow each candidate of `chosen`. Both are None without a plan; an infinite bound rules one out."""

    chosen: Columns | None
    units: np.ndarray | None
    lower_bound: float
    proved: bool  # Whether the lower bound holds for all policies, and not only for the candidates.
    weights: np.ndarray
    timed_out: bool = False

    @property
    def totals(self) -> np.ndarray:
        return np.full(4, np.inf) if self.chosen is None else self.chosen.measures @ self.units


def make_plan(
    pool: ColumnGeneration, goal: Goal, settings: Settings, names: Sequence[Any], start: Plan | None = None
) -> Plan:
    """`start` is a plan that is known to meet the limits."""
    planner = _Planner(pool, goal, settings, names)
    if start and not settings.constrain:  # The user's constraints may name candidates that it would rule out.
        planner.best = replace(planner.best, chosen=start.chosen, units=start.units)
    return planner.plan()


class _Planner:
    def __init__(self, pool: ColumnGeneration, goal: Goal, settings: Settings, names: Sequence[Any]) -> None:
        self.pool, self.goal, self.settings, self.names = pool, goal, settings, names
        self.deadline = time.monotonic() + settings.time_limit
        self.best = Plan(None, None, -np.inf, not pool.refined, np.zeros(4))
        self.small = len(goal.counts) <= SMALL_FLEET

    @property
    def menu(self) -> Columns:
        """With no budget at all, later counts are out of reach, however little they spend."""
        menu = self.pool.menu
        return menu if self.goal.limits[BUDGET] > 0 else menu[menu.real | (menu.measures[BUDGET] == 0)]

    @property
    def value(self) -> float:
        return self.best.totals[self.goal.objective]

    @property
    def closed(self) -> bool:
        wanted = 1e-9 if self.small else GOOD_ENOUGH / 2
        gap = self.value - self.best.lower_bound
        return self.best.lower_bound == np.inf or (np.isfinite(gap) and gap <= wanted * abs(self.value))

    def plan(self) -> Plan:
        prices = self._settled_prices()
        if prices.overbooked:
            return replace(self.best, lower_bound=np.inf)
        most = np.inf if self.settings.constrain else 400
        while not (self.closed or self.best.timed_out):
            menu = self.menu
            extra = menu.cheapest(prices.weights)[1]
            # A candidate that costs more than the gap, at these prices, is in no better plan.
            open_ = extra <= (self.value - prices.lower_bound) * (1 + 1e-9) + 1e-12 * abs(prices.lower_bound)
            real = np.flatnonzero(open_ & menu.real)
            whole = len(real) - len(self.goal.counts) <= most
            kept = real if whole else real[np.argsort(extra[real], kind="stable")[: len(self.goal.counts) + int(most)]]
            before = self.value
            answer = self._solve(np.sort(kept), prices, offer=True)
            if time.monotonic() > self.deadline and not (whole and self.menu.real.all()):
                # A solver that finds no plan at once never looks at the clock, and the next model would be larger.
                self.best = replace(self.best, timed_out=not self.closed)
            if not whole:
                most *= 1 if self.value < before and np.isinf(before) else 6
                if most > 100_000 and np.isfinite(self.value):
                    break
                continue
            later = np.flatnonzero(~menu.real & (extra <= self.value - prices.lower_bound))
            if len(later) and not self.best.timed_out:
                if self.pool.lengthen(menu.asset[later]):
                    continue
                answer = (
                    self._solve(np.union1d(kept, later), prices, offer=False)
                    if not self.settings.constrain
                    else Answer(None, -np.inf)
                )
            if len(later) and self.best.timed_out:
                break
            if not self.pool.refined:
                self.best = replace(
                    self.best, lower_bound=max(self.best.lower_bound, min(answer.lower_bound, self.value))
                )
            elif self.best.chosen is None and answer.lower_bound == np.inf:
                self.best = replace(self.best, lower_bound=np.inf, proved=False)
            break
        return self.best

    def _settled_prices(self) -> Multipliers:
        """Price the limits, and add candidates until those prices favour nothing outside the pool."""
        pool, goal = self.pool, self.goal
        for round_ in range(12):
            menu = self.menu
            prices = find_prices(menu, goal)
            chosen = menu.cheapest(prices.weights)[0]
            least = prices.weights @ menu.measures[:, chosen]
            if prices.fitting is not None and not self.settings.constrain:
                self._offer(menu[prices.fitting], goal.counts)
            lower_bounds = pool.refine(prices.weights)
            sampled = np.concatenate([group.assets for group in pool.refined] or [np.array([], int)])
            proved = not np.isnan(lower_bounds[sampled]).any()
            lower_bound = goal.lower_bound(prices.weights, np.fmin(least, lower_bounds))
            if lower_bound > self.best.lower_bound or not (proved and self.best.proved):
                self.best = replace(self.best, lower_bound=lower_bound, proved=proved, weights=prices.weights)
            improved = goal.lower_bound(prices.weights, self.menu.least(prices.weights))
            grown = prices.lower_bound - improved > 1e-6 * abs(prices.lower_bound) and round_ < 5
            if time.monotonic() > self.deadline:
                self.best = replace(self.best, timed_out=True)
                return replace(prices, overbooked=False)
            if not (pool.lengthen(np.flatnonzero(~menu.real[chosen])) | grown):
                break
        if (
            prices.overbooked
        ):  # It is a proof if even the most sparing choices use more, at these prices, than there is.
            weights = np.where(np.isfinite(goal.limits), prices.weights, 0)
            least = self.menu.least(weights)
            least[sampled] = pool.refine(weights)[sampled]
            self.best = replace(self.best, proved=goal.lower_bound(weights, least) > 0)
        return replace(prices, lower_bound=min(prices.lower_bound, improved))

    def _solve(self, kept: np.ndarray, prices: Multipliers, offer: bool) -> Answer:
        menu = self.menu
        real = np.flatnonzero(menu.real)
        menu = menu[np.union1d(kept, real[menu[real].cheapest(prices.weights)[0]])]
        base, constrain = menu.cheapest(prices.weights)[0], self.settings.constrain
        if len(base) == len(menu.asset) and not constrain:
            totals = menu.measures @ self.goal.counts
            answer = (
                Answer(self.goal.counts, totals[self.goal.objective])
                if self.goal.allows(totals)
                else Answer(None, np.inf)
            )
        else:
            programme = self.programme(menu, base)
            gap = abs(prices.lower_bound) * (1e-10 if self.small else GOOD_ENOUGH / 10)
            answer = programme.solve(self.settings, self.deadline - time.monotonic(), gap)
        if offer and answer.units is not None:
            self._offer(menu[answer.units > 0], answer.units[answer.units > 0])
        self.best = replace(self.best, timed_out=answer.timed_out)
        return answer

    def programme(self, menu: Columns, base: np.ndarray) -> Programme:
        programme = Programme(menu, self.goal, base, self.names, keep_all=bool(self.settings.constrain))
        if self.settings.constrain:
            self.settings.constrain(programme)
        return programme

    def _offer(self, chosen: Columns, units: np.ndarray) -> None:
        if chosen.measures[self.goal.objective] @ units < self.value:
            self.best = replace(self.best, chosen=chosen, units=units)
