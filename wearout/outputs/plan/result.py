"""The result of `plan`."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from wearout.analyses.fleet.programme import Settings
from wearout.analyses.forecast.next_failure import INTERVAL
from wearout.analyses.machines.expected import Group, is_sampled
from wearout.analyses.plan.network import Network
from wearout.analyses.plan.search import GOOD_ENOUGH, Schedules, best_schedules, least_spending
from wearout.analyses.plan.spread import running_costs
from wearout.outputs.answer import Answer, Details
from wearout.outputs.differences import by_unit_text
from wearout.outputs.fleet.result import FEASIBLE, NO_PLAN
from wearout.outputs.machines import Roster
from wearout.outputs.plan.text import plan_answer, plan_details, plan_warnings
from wearout.outputs.result import Result
from wearout.outputs.tables import strict_json
from wearout.outputs.wording import Units
from wearout.policies.scenario import Planning, Scenario
from wearout.solvers.optimum import INFEASIBLE, OPTIMAL

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

MORE = 1.1


@dataclass(frozen=True, eq=False, repr=False)
class ReplacementPlan(Result):
    """Which machines to replace in which period, and what the budget costs. `print` it to read it in words.

    Attributes
    ----------
    cost : float or None
        The present value of everything; None without a plan.
    periods, assets : list of dict
        As in the JSON. Periods count from 1.

    Examples
    --------
    >>> import wearout
    >>> runs, costs = {"process": "power_law", "shape": 2, "scale": 1}, {"replacement": 5000, "repair": 800}
    >>> found = wearout.plan({"uptime": runs, "costs": costs, "age_so_far": 9, "plan": {"periods": 2, "period": 1}})
    >>> isinstance(found, wearout.ReplacementPlan), found.assets[0]["replace_in"]
    (True, [1])
    """

    scenario: Scenario
    _roster: Roster
    _network: Network
    _found: Schedules
    _settings: Settings
    _labels: list[str]
    _lengths: np.ndarray
    _inputs: list[Path]
    _groups: list[Group]
    _must_go: np.ndarray
    _due_by_unit: Callable[[], list[str] | None]
    _doubts: Callable[[], list[str]] = list

    @property
    def units(self) -> Units:
        return Units(self.scenario.time_unit, self.scenario.money_unit)

    @property
    def _planning(self) -> Planning:
        return self.scenario.plan or Planning()

    @cached_property
    def _is_sampled(self) -> bool:
        return any(one.believed or is_sampled(one, self._lengths[one.machines.assets]) for one in self._groups)

    @property
    def cost(self) -> float | None:
        return None if self._found.replaced is None else float(self._found.cost)

    @cached_property
    def later_cost(self) -> float | None:
        """The part of `cost` that falls after the last period. Below 0 where the machines are then sold."""
        return None if self._found.replaced is None else self._network.later_cost(self._found.replaced)

    @property
    def bounds(self) -> tuple[float, float] | None:
        """No plan within the budgets costs less than the first."""
        return None if self.cost is None else (min(float(self._found.lower_bound), self.cost), self.cost)

    @cached_property
    def gap(self) -> float | None:
        if self.bounds is None or self._found.replaced is None:
            return None
        return (self.bounds[1] - self.bounds[0]) / (np.abs(self._network.measures(self._found.replaced)[0]).sum() or 1)

    @property
    def outcome(self) -> str:
        if self.gap is None:
            return INFEASIBLE if self._found.lower_bound == np.inf else NO_PLAN
        return OPTIMAL if self.gap <= GOOD_ENOUGH else FEASIBLE

    def _solved(self, budgets: np.ndarray) -> Schedules:
        return best_schedules(
            self._network, budgets, self._settings, self._roster.names, self._found if self.cost is not None else None
        )

    @cached_property
    def unlimited_cost(self) -> float | None:
        """With no budget."""
        limited = np.isfinite(budgets := self._planning.budgets).any()
        cost = self._solved(np.full(len(budgets), np.inf)).cost if limited else self._found.cost
        return float(cost) if cost < np.inf else None

    @cached_property
    def more_budget(self) -> dict[str, Any] | None:
        """What 10% more in every period saves, by solving again, with bounds. None without a budget or a plan."""
        if self.bounds is None or not np.isfinite(budgets := self._planning.budgets).any():
            return None
        (lower, cost), found = self.bounds, self._solved(MORE * budgets)
        least, most = max(lower - found.cost, 0), cost - min(found.lower_bound, found.cost)
        return strict_json({"saving": max(cost - found.cost, 0), "saving_bounds": (least, most)})

    @cached_property
    def shortfalls(self) -> list[dict[str, Any]]:
        """Without a plan: the periods whose budgets cannot cover what no schedule avoids."""
        if self.cost is not None:
            return []
        needs, budgets, names = least_spending(self._network), self._planning.budgets, self._roster.names
        return strict_json(
            [
                {
                    "period": period + 1,
                    "label": self._labels[period],
                    "budget": budgets[period],
                    "needed": needs[period].sum(),
                    "shortfall": needs[period].sum() - budgets[period],
                    "assets": [names[n] for n in np.flatnonzero(needs[period] > 0)],
                }
                for period in np.flatnonzero(needs.sum(axis=1) > budgets * (1 + 1e-12)).tolist()
            ]
        )

    @cached_property
    def periods(self) -> list[dict[str, Any]]:
        """`spent` and `replacements` are the planned ones, and only they count against the budget.

        `forced_replacements` are those to expect at a failure, for `unplanned_cost`. `cost` is all that is paid, less
        what old units fetch, undiscounted, and `cost_interval` holds 90% of its futures.
        """
        if (replaced := self._found.replaced) is None:
            return []
        network = self._network
        forced, cost = network.running(replaced, "forced"), network.outlays(replaced).sum(axis=1)
        running = network.running(replaced, "cost").sum(axis=1)
        futures = running_costs(self._groups, self._lengths, network.origins(replaced)[1:], running)
        low, high = np.quantile(futures, INTERVAL, axis=0) + cost - running
        columns = {
            "period": np.arange(1, len(replaced) + 1),
            "label": np.array(self._labels),
            "budget": self._planning.budgets,
            "spent": network.measures(replaced)[1:].sum(axis=1),
            "replacements": replaced.sum(axis=1),
            "forced_replacements": forced.sum(axis=1),
            "unplanned_cost": forced @ network.lives.forced_price,
            "failures": network.running(replaced, "failures").sum(axis=1),
            "cost": cost,
            "cost_interval": np.column_stack([np.minimum(low, cost), np.maximum(high, cost)]).tolist(),
        }
        return strict_json([dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)])

    @cached_property
    def assets(self) -> list[dict[str, Any]]:
        """`replace_in` lists the periods. `cost_of_waiting` is below 0 where waiting one period pays."""
        if (replaced := self._found.replaced) is None:
            return []
        periods, network = np.arange(1, len(replaced) + 1), self._network
        waiting = strict_json(network.cost_of_waiting)
        columns = (
            self._roster.rows(),
            replaced.T,
            waiting,
            network.lives.price.tolist(),
            network.measures(replaced)[0].tolist(),
        )
        return [
            row | {"replace_in": periods[own].tolist(), "cost_of_waiting": loss, "price": price, "cost": cost}
            for row, own, loss, price, cost in zip(*columns, strict=True)
        ]

    @cached_property
    def replace_now(self) -> list[dict[str, Any]]:
        """The first period's list, the dearest to put off first."""
        return _by_urgency([row for row in self.assets if 1 in row["replace_in"]])

    @cached_property
    def put_off(self) -> list[dict[str, Any]]:
        """Those that a plan with no budget replaces now, and that wait."""
        return _by_urgency(
            [row for row in self.assets if 1 not in row["replace_in"] and self._wanted_now[row["asset"]]]
        )

    @cached_property
    def _differences(self) -> str:
        due = [name for name, wanted in self._wanted_now.items() if wanted]
        return by_unit_text(due, self._due_by_unit())

    @cached_property
    def _wanted_now(self) -> dict[str, bool]:
        schedule = self._network.onward(self._network.costs).schedule
        schedule[0, self._must_go] = True
        return dict(zip(self._roster.names, schedule[0].tolist(), strict=True))

    @cached_property
    def warnings(self) -> list[str]:
        return plan_warnings(self)

    def to_dict(self) -> dict[str, Any]:
        """Strict JSON, in which whatever is infinite or does not apply is None."""
        figures = (
            "outcome",
            "cost",
            "later_cost",
            "bounds",
            "gap",
            "unlimited_cost",
            "more_budget",
            "shortfalls",
            "periods",
            "assets",
        )
        lists = {key: [row["asset"] for row in getattr(self, key)] for key in ("replace_now", "put_off")}
        return strict_json({key: getattr(self, key) for key in figures} | lists | {"warnings": self.warnings})

    def to_frame(self) -> "pd.DataFrame":
        """One row for each asset."""
        return self._frame(self.assets)

    def _frame(self, assets: list[dict[str, Any]], between: str = " ") -> "pd.DataFrame":
        import pandas as pd

        rows = [{**row, "replace_in": between.join(self._labels[n - 1] for n in row["replace_in"])} for row in assets]
        return pd.DataFrame(rows, columns=None if rows else ["asset", "age", "replace_in", "cost_of_waiting"])

    def _sheets(self) -> "dict[str, pd.DataFrame]":
        import pandas as pd

        if not self.periods:
            return {}
        periods = pd.DataFrame(list(map(dict, self.periods))).drop(columns="period")
        periods[["cost_low", "cost_high"]] = list(map(list, periods.pop("cost_interval")))
        lengths = dict(zip(self._roster.names, self._lengths, strict=True))
        schedule = pd.DataFrame(
            {"label": label, "asset": row["asset"], "wait": before * lengths[row["asset"]], "price": row["price"]}
            for before, label in enumerate(self._labels)
            for row in _by_urgency(self.assets)
            if before + 1 in row["replace_in"]
        )
        lists = {"Replace now": self._frame(self.replace_now, ", "), "Must wait": self._frame(self.put_off, ", ")}
        return lists | {"Schedule": schedule, "Periods": periods, "Machines": self._frame(self.assets, ", ")}

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw each machine's life as a bar, with a mark at each replacement."""
        from wearout.outputs.plan.plot import plot_timeline

        return plot_timeline(self, ax)

    def draw(self, figure: Any) -> None:
        """Fill a figure with that timeline, and the spending against the budgets."""
        from wearout.outputs.plan.plot import draw_plan

        draw_plan(self, figure)

    def _short(self) -> Answer:
        return plan_answer(self)

    def _rest(self) -> Details:
        return plan_details(self)

    def __repr__(self) -> str:
        cost = "" if self.cost is None else f", cost={self.cost:.7g}, gap={self.gap:.2g}"
        return (
            f"<ReplacementPlan: {len(self._roster.names):,} assets, {len(self._labels)} periods, {self.outcome}{cost}>"
        )


def _by_urgency(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    return sorted(rows, key=lambda row: -np.inf if row["cost_of_waiting"] is None else -row["cost_of_waiting"])
