"""The result of `fleet`."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from wearout.analyses.fleet.columns import COST, DOWNTIME, Columns
from wearout.analyses.fleet.due import repairs_left
from wearout.analyses.fleet.easing import Eased, eased_limits
from wearout.analyses.fleet.fleet import Fleet
from wearout.analyses.fleet.planning import GOOD_ENOUGH, Plan
from wearout.analyses.fleet.programme import LIMIT_NAMES, Programme, Settings
from wearout.analyses.fleet.queueing import Queue, queues
from wearout.outputs.answer import Answer, Details
from wearout.outputs.diagnostic_text import worded
from wearout.outputs.fleet.cautions import asset_warnings, queue_warning
from wearout.outputs.fleet.text import fleet_answer, fleet_details
from wearout.outputs.result import Result
from wearout.outputs.tables import strict_json
from wearout.outputs.wording import Units
from wearout.outputs.workbook.book import Book
from wearout.policies import Scenario
from wearout.solvers.optimum import EVALUATED, INFEASIBLE, NEVER_REPLACE, OPTIMAL, RUN_TO_FAILURE

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

    from wearout.outputs.fit.result import Fit

FEASIBLE, NO_PLAN = "feasible", "no_plan"


@dataclass(frozen=True, eq=False, repr=False)
class FleetPlan(Result):
    """A policy for each asset, and what the shared limits cost. `print` it to read it in words.

    Attributes
    ----------
    assets : list of dict
        Each asset's rule and figures, in the table's order.
    cost_rate : float or None
        Of the whole fleet, if every repair starts at once; None if no plan meets the limits.
    queue : dict or None
        With a limit on crews: the estimated `cost_rate` and `availability` if repairs wait their turn.

    Examples
    --------
    >>> import wearout
    >>> runs = {"process": "power_law", "shape": 2, "scale": 100}
    >>> scenario = {"uptime": runs, "costs": {"replacement": 5000, "repair": 800}}
    >>> import pandas as pd
    >>> plan = wearout.fleet(scenario, pd.DataFrame({"asset": ["north", "south"]}))
    >>> isinstance(plan, wearout.FleetPlan), plan.assets[0]["parameters"]
    (True, {'n': 6})
    """

    scenario: Scenario
    _fleet: Fleet
    _plan: Plan
    _nearest: dict[int, tuple[float, float]]
    _eased: dict[int, Eased] | Settings  # Or how to work them out on first use.
    _fits: "list[dict[str, Fit]]"  # For each group of assets.
    _table_warnings: list[str]
    _inputs: list[Path]

    @property
    def units(self) -> Units:
        return Units(self.scenario.time_unit, self.scenario.money_unit)

    @property
    def cost_rate(self) -> float | None:
        return None if self._plan.chosen is None else float(self._plan.totals[COST])

    @property
    def unlimited_cost_rate(self) -> float:
        """With every asset at its own optimum."""
        return float(self._fleet.own.measures[COST] @ self._fleet.counts)

    @property
    def bounds(self) -> tuple[float, float] | None:
        cost = self.cost_rate
        return None if cost is None else (min(float(self._plan.lower_bound), cost), cost)

    @property
    def gap(self) -> float | None:
        """How much cheaper any plan could be, relative to this one."""
        if self.bounds is None:
            return None
        lower, cost = self.bounds
        return (cost - lower) / max(
            abs(cost), 1e-2 * np.abs(self._fleet.own.measures[COST]) @ self._fleet.counts, 1e-300
        )

    @property
    def outcome(self) -> str:
        if self.gap is None:
            return INFEASIBLE if self._plan.lower_bound == math.inf else NO_PLAN
        return OPTIMAL if self.gap <= GOOD_ENOUGH and not self._plan.timed_out else FEASIBLE

    @property
    def certified(self) -> bool:
        """Whether the lower bound, or that no plan exists, is proved over all policies."""
        return bool(self._plan.proved) and self.outcome != NO_PLAN

    @cached_property
    def _queues(self) -> list[Queue]:
        return queues(self._fleet, self._plan)

    @cached_property
    def queue(self) -> dict[str, Any] | None:
        """The plan's figures if repairs wait for its whole `crews`. None where there is no queue to estimate."""
        keys = ("crews", "waiting", "cost_rate", "availability")
        return strict_json({key: getattr(self._queues[0], key) for key in keys}) if self._queues else None

    @cached_property
    def limits(self) -> dict[str, dict[str, Any]]:
        """Each measure's limit and use, its price at the margin, and what solving again with it eased saves."""
        eased = eased_limits(self._fleet, self._plan, self._eased) if isinstance(self._eased, Settings) else self._eased
        found, plan, units = {}, self._plan, self._fleet.counts.sum()
        for measure, name in list(enumerate(LIMIT_NAMES))[1:]:
            totals = np.array([plan.totals[measure], *self._nearest.get(measure, (np.inf, np.inf))])
            used, nearest, alone = 1 - totals / units if measure == DOWNTIME else totals
            price = plan.weights[measure] * (units if measure == DOWNTIME else 1) if plan.chosen else 0.0
            limit = getattr(self._fleet.limits, name)
            found[name] = {"limit": limit, "used": used, "binding": bool(price > 0), "price": price}
            step = eased.get(measure, Eased(np.nan, np.nan, (np.nan, np.nan)))
            bounds = None if np.isnan(step.saving) else step.bounds
            found[name] |= {"eased_limit": step.limit, "saving": step.saving, "saving_bounds": bounds}
            if measure in self._nearest:
                at_fault = totals[1 if np.isfinite(totals[1]) else 2] > self._fleet.goal.limits[measure]
                found[name] |= {"at_fault": bool(at_fault), "nearest": nearest, "nearest_alone": alone}
        return strict_json(found)

    @cached_property
    def assets(self) -> list[dict[str, Any]]:
        """In the table's order; figures are for one unit. Where a count is split, `split` lists its parts."""
        fleet, chosen = self._fleet, self._plan.chosen
        if chosen is None or self._plan.units is None:
            return []
        policies, owns = fleet.policies, _options(fleet, fleet.own)
        parts: list[list[dict[str, Any]]] = [[] for _ in fleet.names]
        options = owns if chosen is fleet.own else _options(fleet, chosen)
        for asset, count, option in zip(chosen.asset.tolist(), self._plan.units.tolist(), options, strict=True):
            same = [part for part in parts[asset] if part["parameters"] == option["parameters"]]
            if same:
                same[0]["count"] += int(count)
            else:
                parts[asset].append({"count": int(count), **option})
        found = []
        for name, policy, own, split in zip(fleet.names, policies, owns, parts, strict=True):
            count = sum(part["count"] for part in split)
            row = {"asset": name, "policy": policy.name, **max(split, key=lambda part: part["count"]), "count": count}
            if len(split) > 1:
                row |= {key: sum(part["count"] * part[key] for part in split) / count for key in _FIGURES}
            own_optimum = {"own_parameters": own["parameters"], "own_cost_rate": own["cost_rate"]}
            extra = max(row["cost_rate"] - own["cost_rate"], 0.0)
            found.append(row | own_optimum | {"extra_cost_rate": extra, "split": split if len(split) > 1 else []})
        return found

    @cached_property
    def replace_now(self) -> list[dict[str, Any]]:
        """The assets past their rule with no good runs to come, by what one more repair would lose per time."""
        fleet, due = self._fleet, []
        for place, count in self._units_where(self._repairs_left == 0).items():
            row, done = self.assets[place], fleet.failures_so_far[place]
            urgency = float(fleet.next_step_rates[place] - row["cost_rate"])
            failures = None if np.isnan(done) else int(done)
            due.append({"asset": row["asset"], "count": count, "failures_so_far": failures, "urgency": urgency})
        return sorted(due, key=lambda row: -row["urgency"])

    @cached_property
    def _repairs_left(self) -> np.ndarray:
        return repairs_left(self._fleet, self._plan)

    def _units_where(self, parts: np.ndarray) -> dict[int, int]:
        """How many units these parts of the plan hold, by the place of their asset."""
        if self._plan.chosen is None or self._plan.units is None:
            return {}
        units = np.bincount(self._plan.chosen.asset, self._plan.units * parts)
        return {place: int(units[place]) for place in np.flatnonzero(units).tolist()}

    @cached_property
    def warnings(self) -> list[str]:
        notes = [queue_warning(self._queues), *asset_warnings(self)]
        if self._plan.timed_out:
            notes.append("The time limit was reached, so a better plan may exist; raise it to search further.")
        if not self._plan.proved:
            notes.append("The bound holds for the candidates that were tried, and is not proved for all policies.")
        for group in self._fleet.groups:
            alone = "Without the fleet's limits: " * (group.proved_mix and self._plan.chosen is not self._fleet.own)
            notes += [alone + worded(status) for status in dict.fromkeys(group.own.status) if status]
            notes += map(worded, dict.fromkeys(group.own.diagnostics))
        scenarios = [group.scenario for group in self._fleet.groups]
        uncounted = any(
            not (one.policy.counts_only or (one.policy.is_planned and one.age_so_far is not None)) for one in scenarios
        )
        if uncounted and (self._fleet.failures_so_far >= 0).any():
            notes.append(
                "Only a failure limit can make an asset due here; check last runs yourself, or give age_so_far."
            )
        return list(dict.fromkeys(filter(None, [*notes, *self._table_warnings])))

    @cached_property
    def model(self) -> Any:
        """The Pyomo model over all candidates. `candidates[asset, option]` describes each of its `units`."""
        return described_model(self._fleet, self._fleet.full_programme())

    def to_dict(self) -> dict[str, Any]:
        """Strict JSON, in which whatever is infinite or does not apply is None."""
        keys = ("outcome", "cost_rate", "bounds", "gap", "certified", "unlimited_cost_rate", "queue", "limits")
        return strict_json({key: getattr(self, key) for key in (*keys, "replace_now", "assets", "warnings")})

    def to_frame(self) -> "pd.DataFrame":
        """One row for each asset, or for each part of one that is split."""
        import pandas as pd

        rank, rows = {row["asset"]: place for place, row in enumerate(self.replace_now, 1)}, []
        chosen = self._plan.chosen[self._repairs_left == 0] if self._plan.chosen else self._fleet.own[:0]
        options = _options(self._fleet, chosen)
        replaced = {(place, option["parameters"].get("n")) for place, option in zip(chosen.asset, options, strict=True)}
        for place, row in enumerate(self.assets):
            for part in row["split"] or [row]:
                due = (place, part["parameters"].get("n")) in replaced
                rows.append(
                    {"asset": row["asset"], "count": part["count"], "policy": row["policy"], "outcome": part["outcome"]}
                    | part["parameters"]
                    | {key: part[key] for key in _FIGURES}
                    | {f"own_{key}": value for key, value in row["own_parameters"].items()}
                    | {"own_cost_rate": row["own_cost_rate"], "replace_now": rank[row["asset"]] if due else None}
                )
        frame = pd.DataFrame(rows, columns=None if rows else ["asset", "count", "policy", "outcome", "cost_rate"])
        whole = {"n", "own_n", "consecutive", "own_consecutive", "services", "own_services", "replace_now"}
        return frame.astype(dict.fromkeys(whole & set(frame.columns), "Int64"))

    def _book(self) -> Book:
        book, own = super()._book(), "Where the asset table gives a machine figures of its own, they come first."
        return replace(book, inputs=[*book.inputs, ("Each machine", own)])

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the total cost against the replacement budget."""
        from wearout.outputs.fleet.plot import plot_fleet

        return plot_fleet(self, ax)

    def _short(self) -> Answer:
        return fleet_answer(self)

    def _rest(self) -> Details:
        return fleet_details(self)

    def __repr__(self) -> str:
        cost = "" if self.cost_rate is None else f", cost_rate={self.cost_rate:.7g}, gap={self.gap:.2g}"
        return f"<FleetPlan: {len(self._fleet.names):,} assets, {self.outcome}{cost}>"


_FIGURES = ("cost_rate", "replacement_per_time", "repair_crews", "availability")


def _value(value: float, whole: bool) -> float | None:
    if math.isnan(value):
        return None
    return int(value) if whole else value


def _options(fleet: Fleet, menu: Columns) -> list[dict[str, Any]]:
    """Each candidate's outcome, parameters and figures."""
    policies, found = fleet.policies, []
    kinds = {
        id(policy): (policy.parameter_names, policy.searched, set(filter(policy.is_whole, policy.parameter_names)))
        for policy in (group.scenario.policy for group in fleet.groups)
    }
    for asset, values, (*figures, down) in zip(
        menu.asset.tolist(), menu.values.T.tolist(), menu.measures.T.tolist(), strict=True
    ):
        names, searched, whole = kinds[id(policies[asset])]
        chosen = {key: _value(value, key in whole) for key, value in zip(names, values, strict=False)}
        outcome = OPTIMAL if searched else EVALUATED
        if chosen[names[0]] is None:
            outcome = RUN_TO_FAILURE
        if None in chosen.values() and not policies[asset].ever_replaces(dict(zip(names, values, strict=False))):
            outcome = NEVER_REPLACE
        found.append(
            {"outcome": outcome, "parameters": chosen, **dict(zip(_FIGURES, (*figures, 1 - down), strict=True))}
        )
    return found


def described_model(fleet: Fleet, programme: Programme) -> Any:
    programme.model.candidates = dict(zip(programme.keys, _options(fleet, programme.menu), strict=True))
    return programme.model
