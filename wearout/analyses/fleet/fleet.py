"""A fleet's assets and limits, its plan, and what to say when there is none."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from wearout.analyses.fleet.candidates import ColumnGeneration, Group
from wearout.analyses.fleet.columns import BUDGET, COST, Columns
from wearout.analyses.fleet.multipliers import Goal, find_prices
from wearout.analyses.fleet.planning import Plan, make_plan
from wearout.analyses.fleet.programme import Programme, Settings
from wearout.numerics.arithmetic import quiet, times
from wearout.policies import Policy
from wearout.policies.renewal_reward import Prices
from wearout.policies.scenario import FleetLimits
from wearout.solvers.positions import typical


@dataclass(frozen=True, eq=False)
class Fleet:
    names: list[str]
    counts: np.ndarray
    failures_so_far: np.ndarray  # NaN where not known.
    groups: list[Group]
    limits: FleetLimits

    @cached_property
    def policies(self) -> list[Policy]:
        """Of each asset."""
        policies = np.empty(len(self.names), object)
        for group in self.groups:
            policies[group.assets] = group.scenario.policy
        return list(policies)

    @cached_property
    def goal(self) -> Goal:
        limits, least = self.limits, self.limits.min_availability
        down = None if least is None else (1 - least) * self.counts.sum()
        given = [None, limits.replacement_budget_per_time, limits.repair_crews, down]
        return Goal(COST, np.array([np.inf if limit is None else limit for limit in given], float), self.counts)

    @cached_property
    @quiet
    def own(self) -> Columns:
        """Each asset's own optimum."""
        return Columns.joined([group.menu_of(group.own) for group in self.groups])

    @cached_property
    @quiet
    def pool(self) -> ColumnGeneration:
        return ColumnGeneration(self.groups, self.own)

    @quiet
    def plan(self, settings: Settings, goal: Goal | None = None, start: Plan | None = None) -> Plan:
        """For the fleet's own limits, or for another `goal` that the plan `start` meets."""
        certified = all(group.own.certified.all() for group in self.groups)
        lower_bound = sum(group.own.lower @ self.counts[group.assets] for group in self.groups)
        goal = goal or self.goal
        if goal.allows(self.own.measures @ self.counts) and not settings.constrain:
            return Plan(self.own, self.counts, lower_bound, certified, np.eye(4)[COST])
        plan = make_plan(self.pool.copy() if start else self.pool, goal, settings, self.names, start)
        rounding = 1e-10 * self.counts @ np.abs(self.own.measures[COST])
        sound = all(group.own.certified.all() or group.proved_mix for group in self.groups)
        return replace(plan, lower_bound=plan.lower_bound - rounding, proved=plan.proved and sound)

    @quiet
    def nearest_limits(self, settings: Settings) -> dict[int, tuple[float, float]]:
        """For each limit, the least total that a plan can have: within the other limits (inf if none), and alone."""
        share = settings.time_limit / max(2 * len(self.goal.limited), 1)
        found, settings = {}, replace(settings, constrain=None, time_limit=share)
        for measure in self.goal.limited.tolist():
            others = np.where(np.arange(4) == measure, np.inf, self.goal.limits)
            goals = [Goal(measure, limits, self.counts) for limits in (others, np.full(4, np.inf))]
            together, alone = (make_plan(self.pool, goal, settings, self.names).totals[measure] for goal in goals)
            found[measure] = together, min(alone, together)
        return found

    @quiet
    def full_programme(self) -> Programme:
        menu = self.pool.menu[self.pool.menu.real]
        return Programme(menu, self.goal, menu.cheapest(np.eye(4)[COST])[0], self.names, keep_all=True)

    @quiet
    def cost_against_budget(self, used: float) -> tuple[np.ndarray, np.ndarray]:
        """Budgets, and the least cost at each within the other limits, if units could be split."""
        menu, wanted = self.pool.menu[self.pool.menu.real], self.own.measures[BUDGET] @ self.counts

        def least_cost(budget: float) -> float:
            prices = find_prices(
                menu, Goal(COST, np.where(np.arange(4) == BUDGET, budget, self.goal.limits), self.counts)
            )
            return np.nan if prices.overbooked else prices.lower_bound

        # As far below the plan as it is below what the assets want, but for the other limits.
        lowest, reach = min(used, wanted), max(abs(wanted - used), 0.15 * wanted)
        budgets = np.linspace(
            max(lowest - reach, 0), max(used, wanted) + 0.3 * reach, 30 if len(menu.asset) < 1e6 else 8
        )
        budgets = np.unique([*budgets, used, wanted])
        return budgets, np.array([least_cost(budget) for budget in budgets])

    def by_group(self, assets: np.ndarray) -> Iterator[tuple[Group, np.ndarray]]:
        """These assets, which may repeat, as batches, each with its places among them."""
        number, row = np.zeros((2, len(self.names)), int)
        for place, group in enumerate(self.groups):
            number[group.assets], row[group.assets] = place, np.arange(len(group.assets))
        for place in np.unique(number[assets]):
            places = np.flatnonzero(number[assets] == place)
            yield self.groups[place].take(row[assets[places]]), places

    def price(self, name: str) -> np.ndarray:
        """One of the costs, for each asset."""
        prices = np.zeros(len(self.names))
        for group in self.groups:
            prices[group.assets] = getattr(group.scenario.costs, name)
        return prices

    def failures_reached(self, chosen: Columns) -> np.ndarray:
        """How many failures each candidate lets a unit reach: its count, or else their mean. Infinite for never."""
        reached = np.where(np.isnan(chosen.values).all(axis=0), np.inf, chosen.values[0])
        for group, places in self.by_group(chosen.asset):
            names, values = group.scenario.policy.parameter_names, chosen.values[:, places]
            if names[0] == "n":
                continue
            reached[places] = np.nan_to_num(values[names.index("n")], nan=np.inf) if "n" in names else np.inf
            if len(rows := np.flatnonzero(~np.isnan(values[0]))):
                some = group.take(rows)
                found = some.given(some.scenario, dict(zip(names, values[:, rows], strict=False)))
                reached[places[rows]] = np.nan_to_num(
                    np.round(found.repairs_per_cycle + 1, 6), nan=np.inf, posinf=np.inf
                )
        return reached

    @cached_property
    @quiet
    def next_step_rates(self) -> np.ndarray:
        """For each asset, the cost rate of one more repair and the run that follows it, at the prices of its age."""
        rates = np.full(len(self.names), np.nan)
        for group in self.groups:
            rows = np.flatnonzero((self.failures_so_far[group.assets] >= 1) | (group.scenario.age_so_far is not None))
            if len(rows):
                some = group.take(rows)
                scenario, done = typical(some.scenario), np.fmax(self.failures_so_far[some.assets], 1)
                age = scenario.age_so_far
                if age is None:
                    age = scenario.uptime.total_time(np.minimum(done, 2**12)) if scenario.costs.by_age else 0.0
                prices, run = (
                    Prices.between(scenario, age, age * (1 + 1e-9) + 1e-100)[0],
                    scenario.uptime.mean(done + 1),
                )
                repair = np.minimum(scenario.repair_time.mean(done), 1e200)
                loss = (
                    scenario.costs.curves.repair.at(age, done)
                    + prices.repair_time * repair
                    + times(prices.running, run)
                )
                rates[some.assets] = loss / (repair + run) - scenario.costs.reward_per_time
        return rates
