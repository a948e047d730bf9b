"""The result of `solve`."""

import math
from collections.abc import Callable
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Protocol, Self

import numpy as np

from wearout import solvers
from wearout.analyses.decisions import has_rule
from wearout.analyses.in_service import InService, counted_failure, in_service
from wearout.analyses.round_interval import round_interval
from wearout.analyses.switch import Contest, Switch
from wearout.errors import InputError
from wearout.outputs.answer import Answer, Details
from wearout.outputs.cautions import warnings_of_each
from wearout.outputs.diagnostic_text import worded
from wearout.outputs.result import Result
from wearout.outputs.solution.answer import solution_answer
from wearout.outputs.solution.doubt_text import group_notes
from wearout.outputs.solution.text import solution_rows
from wearout.outputs.solution.turns import Turn, beyond_text, model_turns, turn_texts
from wearout.outputs.tables import strict_json
from wearout.outputs.wording import Units
from wearout.outputs.workbook.book import Book
from wearout.outputs.workbook.inputs import input_rows
from wearout.parameters import Floats
from wearout.policies.scenario import Constraints, Scenario
from wearout.solvers.optimum import EVALUATED, INFEASIBLE, NEVER_REPLACE, Optimum, Outcome

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

    from wearout.analyses.look_again import LookAgain
    from wearout.analyses.representative import Leader
    from wearout.analyses.uncertainty import Spread
    from wearout.outputs.comparison.result import Comparison
    from wearout.outputs.fit.result import Fit
    from wearout.outputs.plan.result import ReplacementPlan

_FIGURES = ("availability", "cycle_length", "repairs_per_cycle")
_KEYS = ("policy", "outcome", "parameters", "cost_rate", "bounds", "certified", *_FIGURES)


class Doubts(Protocol):
    """What the logs of a scenario leave open."""

    @property
    def spread(self) -> "Spread | str": ...
    @property
    def leaders(self) -> "list[Leader]": ...
    @property
    def look_again(self) -> "LookAgain | None": ...


class Advice(Protocol):
    """What a scenario's other rules and other readings would give."""

    @property
    def best(self) -> "Solution | None": ...
    @property
    def rivals(self) -> "Comparison | None": ...
    @property
    def turns(self) -> list[Turn]: ...


@dataclass(frozen=True, eq=False, repr=False)
class Solution(Result):
    """When to replace, what that costs, and how sure the answer is. `print` it to read it in words.

    A figure that does not apply is None. For a Scenario that holds arrays, every figure is an array of the
    scenario's shape, with NaN in place of None.

    Attributes
    ----------
    outcome : str
        "optimal", "evaluated", "never_replace", "run_to_failure" or "infeasible".
    parameters : dict
        The rule's numbers, such as n.
    cost_rate : float
        The long-run cost per time; a profit is negative.
    bounds : tuple of float
        The best cost rate lies between these, by proof if `certified`.

    Examples
    --------
    >>> import wearout
    >>> runs = {"process": "power_law", "shape": 2, "scale": 100}
    >>> scenario = {"uptime": runs, "costs": {"replacement": 5000, "repair": 800}}
    >>> solution = wearout.solve(scenario)
    >>> isinstance(solution, wearout.Solution), solution.parameters, solution.certified
    (True, {'n': 6}, True)
    """

    policy: str
    outcome: Outcome | np.ndarray
    parameters: dict[str, Floats]
    cost_rate: Floats
    bounds: tuple[Floats, Floats]
    certified: Any
    availability: Floats
    cycle_length: Floats
    repairs_per_cycle: Floats
    scenario: Scenario
    _optimum: Optimum = field(repr=False)
    fits: "dict[str, Fit]" = field(default_factory=dict)  # Of the processes that came from a log, by key.
    _doubts: Doubts | None = None
    _classes: "Callable[[], dict[str, Solution | str]]" = dict
    _plans: "Callable[[bool], ReplacementPlan | None] | None" = None  # Within the budget, or with none.
    _advice: Advice | None = None
    _unit: "Callable[[Solution], InService] | None" = None
    _contest: Contest | None = None
    _replaced: "Callable[[], Solution] | None" = None
    _savings: np.ndarray | None = None  # Of a new model, at some points of a sweep.

    @classmethod
    def of(cls, scenario: Scenario, optimum: Optimum, fits: "dict[str, Fit] | None" = None) -> Self:
        shape = scenario.batch_shape

        def shaped(values: np.ndarray, whole: bool = False) -> Any:
            return values.reshape(shape) if shape else plain(values.item(), whole)

        return cls(
            policy=scenario.policy.name,
            outcome=shaped(optimum.outcome),
            parameters={key: shaped(v, scenario.policy.is_whole(key)) for key, v in optimum.parameters.items()},
            cost_rate=shaped(optimum.cost_rate),
            bounds=(shaped(optimum.lower), shaped(optimum.upper)),
            certified=shaped(optimum.certified),
            **{name: shaped(getattr(optimum, name)) for name in _FIGURES},
            scenario=scenario,
            _optimum=optimum,
            fits=fits or {},
        )

    @property
    def is_batch(self) -> bool:
        return isinstance(self.outcome, np.ndarray)

    @property
    def _only_repairs(self) -> bool:
        """Whether the answer is to repair every failure, and do nothing else."""
        return not self.is_batch and not has_rule(self._optimum)[0]

    @property
    def units(self) -> Units:
        return Units(self.scenario.time_unit, self.scenario.money_unit)

    @cached_property
    def warnings(self) -> list[str]:
        """Why the answer is not certified, if it is not, and then anything else to know."""
        texts = list(dict.fromkeys(text for texts in dict.fromkeys(self._notes) for text in texts))
        return [*texts, f"There is no 90% interval: {self._no_interval}."] if self._no_interval else texts

    @cached_property
    def _notes(self) -> list[tuple[str, ...]]:
        """The warnings of each scenario in the batch."""
        rows = zip(self._optimum.status, self._optimum.diagnostics, self._model_notes, strict=True)
        # Tuples of text, because a million lists would keep the garbage collector busy.
        return [
            tuple(filter(None, (worded(status), worded(diagnostics), *model))) if status or diagnostics else model
            for status, diagnostics, model in rows
        ]

    @property
    def model_warnings(self) -> list[list[str]]:
        """For each scenario in the batch, the warnings about its prices, its processes and their fits."""
        return list(map(list, self._model_notes))

    @cached_property
    def _model_notes(self) -> list[tuple[str, ...]]:
        found = self._optimum
        reached = np.where(found.outcome == NEVER_REPLACE, np.inf, found.repairs_per_cycle + 1)
        intervals = np.where(found.parameters.get("services") == 0, np.nan, found.parameters.get("interval", np.nan))
        return warnings_of_each(self.scenario, self.fits, reached, intervals + np.zeros(len(reached)))

    @cached_property
    def near_optimal(self) -> tuple[float, float] | None:
        """The unbroken range of the policy's parameter, around the best, that costs within 1% of the best."""
        if self.is_batch:
            return None
        ends = solvers.near_optimal(self.scenario, self._optimum)
        whole = self.scenario.policy.is_whole(next(iter(self.parameters)))
        return None if ends is None else (plain(float(ends[0]), whole), plain(float(ends[1]), whole))

    @cached_property
    def round_interval(self) -> dict[str, Any] | None:
        """The rule and the `cost_rate` at the round figure nearest to the best interval between services."""
        if self.is_batch or not (found := round_interval(self.scenario, self._optimum)):
            return None
        return (one := self.of(self.scenario, found)).parameters | {"cost_rate": one.cost_rate}

    @property
    def counted_failure(self) -> int | None:
        """The failure at which the rule always replaces, if it comes down to counting."""
        return None if self.is_batch else counted_failure(self._optimum)

    @cached_property
    def unconstrained(self) -> "Solution":
        """The answer without the constraints. It is solved on first use."""
        if not self.scenario.constrained:
            return self
        free = replace(self.scenario, constraints=Constraints(min_availability=np.zeros(self.scenario.batch_shape)))
        return self.of(free, solvers.optimise(free), self.fits)

    @cached_property
    def constraint_cost(self) -> Floats | None:
        """What meeting the constraints adds to the cost rate. None without any, if infeasible, or for a given rule."""
        if not self.scenario.constrained or np.all(self._optimum.outcome == EVALUATED):
            return None
        try:
            free = self.unconstrained._optimum
        except InputError:  # Without the constraint there may be no answer, as where standing still is free.
            return None
        with np.errstate(invalid="ignore"):
            extra = self._optimum.cost_rate - free.cost_rate
            # A difference within the tolerance is the search's own noise.
            extra = np.where(
                extra <= self.scenario.tolerance.max() * np.abs(self._optimum.cost_rate), 0 * np.abs(extra), extra
            )
        return extra.reshape(self.scenario.batch_shape) if self.is_batch else plain(extra.item())

    @property
    def equivalent_annual_cost(self) -> Floats | None:
        """For a machine that never fails: the cost rate with the interest on the first unit's price."""
        scenario = self.scenario
        if not scenario.never_fails or self.cost_rate is None:
            return None
        return self.cost_rate + scenario.discount_rate * scenario.costs.planned

    @property
    def switch(self) -> Switch | None:
        """With `new_model`: its `saving` per time, its `break_even_price`, and the `age` at which old units go."""
        return self._contest.switch if self._contest else None

    @cached_property
    def _old_units(self) -> "Solution | None":
        """Their rule, where the new model is the better."""
        return self._replaced() if self._replaced else None

    @cached_property
    def in_service(self) -> InService | None:
        """What to do with the unit in service, if the scenario gives `asset`, `failures_so_far` or `age_so_far`."""
        if self._old_units:
            return self._old_units.in_service
        if self.is_batch or (self.scenario.failures_so_far is None and self.scenario.age_so_far is None):
            return None
        unit = self._unit(self) if self._unit else in_service(self.scenario, self._optimum)
        fit = self.fits.get("uptime")
        unrepaired = fit and fit._life_table and self.parameters.get("n") == 1 and unit.repair_quote is None
        return replace(unit, repair_limit=None, repair_limit_interval=None) if unrepaired else unit

    @cached_property
    def _refitted(self) -> "Spread | str":
        return self._doubts.spread if self._doubts else ""

    @property
    def _spread(self) -> "Spread | None":
        return None if isinstance(self._refitted, str) else self._refitted

    @property
    def _no_interval(self) -> str:
        """Why a fitted scenario has no interval, if it has none."""
        return self._refitted if isinstance(self._refitted, str) else ""

    @property
    def uncertainty(self) -> dict[str, Any] | None:
        """For a fitted process, the 90% interval of the answer, as in the JSON. Found on first use."""
        if not self._spread:
            return None
        from wearout.outputs.spread import spread_dict

        return strict_json(spread_dict(self._spread, self.scenario.policy))

    @cached_property
    def other_models(self) -> list[dict[str, Any]]:
        """The advice of a log's likeliest other models, and the share by which this advice costs more there."""
        return [
            {
                "process": one.fit.process,
                "family": one.fit.family,
                "weight": one.weight,
                "outcome": one.optimum.outcome[0],
                "parameters": {
                    k: plain(v.item(), self.scenario.policy.is_whole(k)) for k, v in one.optimum.parameters.items()
                },
                "cost_rate": one.optimum.cost_rate.item(),
                "excess": one.excess,
            }
            for one in (self._doubts.leaders if self._doubts else ())
        ]

    @cached_property
    def look_again(self) -> dict[str, Any] | None:
        """If a log says never to replace: the `failure` and `age` from which what it leaves open makes that pay."""
        keeps = "uptime" in self.fits and self._only_repairs
        found = self._doubts.look_again if self._doubts and keeps else None
        return asdict(found) if found else None

    @cached_property
    def groups(self) -> "dict[str, Solution | str]":
        """With the log option `by`: the answer for each class, or why it has none."""
        return self._classes()

    @cached_property
    def machines_due(self) -> list[str] | None:
        """The log's machines in service that a plan with no budget replaces now; None if there is no plan."""
        return None if self._free_plan is None else [row["asset"] for row in self._free_plan.replace_now]

    @cached_property
    def _free_plan(self) -> "ReplacementPlan | None":
        return self._plans(False) if self._plans else None

    @cached_property
    def _schedule(self) -> "ReplacementPlan | None":
        """For the log's machines in service, within the scenario's budget if it has one."""
        return (
            self._plans(True) if self._plans and self.scenario.plan and self.scenario.plan.budget else self._free_plan
        )

    @cached_property
    def _turns(self) -> list[str]:
        """What could change the decision, each with what it would then be."""
        turns = turn_texts([*(self._advice.turns if self._advice else ()), *model_turns(self)])
        return list(filter(None, [*turns, beyond_text(self)]))

    def cost_curve(self) -> tuple[np.ndarray, np.ndarray]:
        """Values of the policy's parameter around the answer, and the cost rate at each."""
        if self.is_batch:
            raise InputError("a batch has no single cost curve; solve one of its scenarios, or use sweep")
        if self.outcome == INFEASIBLE:
            return self.unconstrained.cost_curve()
        return solvers.cost_curve(self.scenario, self._optimum)

    def to_dict(self) -> dict[str, Any]:
        """Strict JSON, in which whatever is infinite or does not apply is None."""
        result = {key: getattr(self, key) for key in (*_KEYS, "near_optimal", "warnings")}
        if self.scenario.constrained:
            result["constraint_cost"] = self.constraint_cost
        if self.scenario.policy.has_services:
            result["round_interval"] = self.round_interval
        if self.scenario.never_fails:
            result["equivalent_annual_cost"] = self.equivalent_annual_cost
        if self.machines_due is not None:
            result["machines_due"] = self.machines_due
        if self.switch:
            result["switch"] = asdict(self.switch)
        if self.in_service:
            result["in_service"] = asdict(self.in_service)
        if self.fits:
            result["fits"] = {key: fit.summary() for key, fit in self.fits.items()}
            result["uncertainty"] = self.uncertainty
            result |= {"other_models": self.other_models, "look_again": self.look_again}
        if self.groups:
            result["groups"] = [
                {"group": name} | ({"reason": one} if isinstance(one, str) else one.to_dict())
                for name, one in self.groups.items()
            ]
        return strict_json(result)

    def to_frame(self) -> "pd.DataFrame":
        """One row, one for each class, or one for each scenario of a batch, with the last axis changing fastest."""
        import pandas as pd

        if self.groups:
            each = [
                pd.DataFrame({"note": [one]}) if isinstance(one, str) else one.to_frame()
                for one in self.groups.values()
            ]
            table = pd.concat(each, keys=list(self.groups), names=["group"])
            return table[[*table.columns.drop("note"), "note"]].reset_index("group").reset_index(drop=True)
        found = self._optimum
        frame = pd.DataFrame(
            {
                "policy": self.policy,
                "outcome": found.outcome,
                **found.parameters,
                "cost_rate": found.cost_rate,
                "lower_bound": found.lower,
                "upper_bound": found.upper,
                "certified": found.certified,
                **{name: getattr(found, name) for name in _FIGURES},
                "note": [" ".join(texts) for texts in self._notes],
            }
        )
        return frame.astype({key: "Int64" for key in found.parameters if self.scenario.policy.is_whole(key)})

    def _sheets(self) -> "dict[str, pd.DataFrame]":
        # A proof says little of a fitted model, and one rule's notes have a sheet of their own.
        left_out = ["certified", "lower_bound", "upper_bound"] * bool(self.fits)
        rules = self.to_frame().drop(columns=left_out + ["note"] * (not self.groups), errors="ignore")
        return (self._schedule._sheets() if self._schedule else {}) | {"Rule": rules}

    @property
    def _basis(self) -> Scenario:
        return self._contest.scenario if self._contest else self.scenario

    def _book(self) -> Book:
        if self.is_batch:
            return Book({"Rules": self.to_frame()}, self.units, self.scenario.name, inputs=input_rows(self.scenario))
        return super()._book()

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the cost curve, the answer and the range within 1% of it."""
        from wearout.outputs.solution.plot import plot_solution

        return plot_solution(self, ax)

    def _short(self) -> Answer:
        return solution_answer(self)

    def _rest(self) -> Details:
        return Details(solution_rows(self), notes=[*self.warnings, *group_notes(self)])

    def __str__(self) -> str:
        return str(self.to_frame()) if self.is_batch else super().__str__()

    def details(self) -> str:
        """The short answer and all that it leaves out, as `--details` prints it."""
        return str(self) if self.is_batch else super().details()

    def __repr__(self) -> str:
        if isinstance(self.outcome, np.ndarray):
            proved = f"{self.certified.sum()} of {self.certified.size} certified"
            return f"<Solution: {self.policy}, batch of shape {self.outcome.shape}, {proved}>"
        figures = {**self.parameters, "cost_rate": self.cost_rate}
        shown = [f"{key}={value:.7g}" for key, value in figures.items() if value is not None]
        proof = "certified" if self.certified else "NOT CERTIFIED"
        return f"<Solution: {', '.join([self.policy, self.outcome, *shown, proof])}>"


def plain(value: Any, whole: bool = False) -> Any:
    """None for NaN, and an int for a count."""
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else value
    return int(value) if whole else value
