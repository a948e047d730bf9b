"""The result of `compare`."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Self

from wearout.outputs.answer import Answer, Details
from wearout.outputs.comparison.text import comparison_answer, comparison_details
from wearout.outputs.diagnostic_text import worded
from wearout.outputs.result import Result
from wearout.outputs.rule_text import short_rule
from wearout.outputs.solution.result import Solution, plain
from wearout.outputs.tables import strict_json
from wearout.outputs.wording import Units, percent
from wearout.policies import Scenario
from wearout.solvers.optimum import INFEASIBLE, Optimum, allowed_gap

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

    from wearout.outputs.fit.result import Fit

NOT_APPLICABLE = "not_applicable"
REFUSED = "It does not apply here"
SAME_AS_COUNTING = "With runs of one kind that are independent, its best form is to count failures."

# From the simplest rule to the most involved, which is how ties are broken.
LABELS = {
    "never_replace": "Never replacing",
    "every_failure": "Never repairing",
    "nth_failure": "Counting failures",
    "age": "Planned age",
    "threshold": "One short run",
    "own": "The scenario's policy",
    "age_and_count": "Age and count",
    "short_runs": "Short runs in a row",
    "preventive": "Regular services",
    "current": "Current practice",
}
_KEYS = ("name", "policy", "outcome", "parameters", "cost_rate", "bounds", "certified", "availability")
_KEYS_OF_COMPARISON = ("eligible", "saving", "saving_percent", "note")


@dataclass(frozen=True)
class Option:
    """One row. It is `eligible` if it has a finite cost and meets the constraints; if not, `note` says why."""

    name: str
    policy: str | None
    outcome: str = NOT_APPLICABLE
    parameters: dict[str, Any] = field(default_factory=dict)
    cost_rate: float | None = None
    bounds: tuple[float | None, float | None] = (None, None)
    certified: bool = False
    availability: float | None = None
    eligible: bool = False
    saving: float | None = None
    saving_percent: float | None = None
    note: str = ""
    solution: Solution | None = field(default=None, repr=False)

    @classmethod
    def of(cls, name: str, scenario: Scenario, found: Optimum, solution: Solution | None = None) -> Self:
        cost, lower, upper, availability = (
            plain(values.item()) for values in (found.cost_rate, found.lower, found.upper, found.availability)
        )
        outcome, reached = found.outcome[0], "unknown" if availability is None else percent(availability)
        reason = ""
        if outcome == INFEASIBLE:
            reason = f"It misses the minimum availability: the best within reach is {reached}."
        elif cost is None or math.isinf(cost):
            reason = "Its cost could not be worked out." if cost is None else "Its cost grows without limit."
        elif scenario.constrained and not 1 - found.availability[0] <= scenario.allowed_downtime + 1e-9:
            reason = f"It misses the minimum availability, with {reached}."
        return cls(
            name=name,
            policy=solution.policy if solution else None,
            outcome=outcome,
            parameters=solution.parameters if solution else {},
            cost_rate=cost,
            bounds=(lower, upper),
            certified=bool(found.certified[0]),
            availability=availability,
            eligible=not reason,
            note=" ".join(
                filter(None, [reason, worded(found.status[0]), "" if reason else worded(found.diagnostics[0])])
            ),
            solution=solution,
        )

    @property
    def label(self) -> str:
        return LABELS[self.name]

    @property
    def rule(self) -> str:
        """When it replaces, in a few words."""
        return short_rule(self.solution) if self.solution else "never" * (self.name == "never_replace")

    def against(self, other: "Option") -> tuple[float | None, float | None]:
        """The saving per time, and in percent of the other's figure unless one is a cost and the other a profit."""
        mine, theirs = self.cost_rate, other.cost_rate
        if mine is None or theirs is None or not math.isfinite(mine - theirs):
            return None, None
        return theirs - mine, 100 * (theirs - mine) / abs(theirs) if theirs and mine * theirs >= 0 else None


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Result):
    """Every policy at its own optimum, the best first. `print` it to read it in words.

    `best` is None where no rule is eligible. Each `saving` is against `baseline`, which is current practice if the
    scenario gives one. If not, it is replacing at every failure, and the text and the plot claim no saving against it.

    Attributes
    ----------
    policies : tuple
        A row for each policy, with the keys of the JSON result as attributes.
    best, baseline
        Two of those rows.

    Examples
    --------
    >>> import wearout
    >>> runs = {"process": "power_law", "shape": 2, "scale": 100}
    >>> scenario = {"uptime": runs, "costs": {"replacement": 5000, "repair": 800}}
    >>> comparison = wearout.compare(scenario)
    >>> isinstance(comparison, wearout.Comparison), comparison["nth_failure"].parameters
    (True, {'n': 6})
    """

    policies: tuple[Option, ...]
    best: Option | None
    baseline: Option
    warnings: list[str]
    scenario: Scenario

    @classmethod
    def of(cls, scenario: Scenario, options: Sequence[Option], warnings: list[str]) -> Self:
        named = {option.name: option for option in options}
        baseline = named.get("every_failure") or named["never_replace"]
        baseline = named["current"] if "current" in named and named["current"].solution else baseline
        rows = []
        for option in (named[name] for name in LABELS if name in named):
            saving, share = option.against(baseline)
            rows.append(replace(option, saving=saving, saving_percent=share))
        ranked, left = [], [row for row in rows if row.eligible]
        while left:
            ranked.append(left.pop(_cheapest(scenario, left)))
        best = ranked[0] if ranked else None
        ranked += [row for row in rows if not row.eligible]
        return cls(tuple(ranked), best, next(row for row in rows if row.name == baseline.name), warnings, scenario)

    def __getitem__(self, name: str) -> Option:
        return {option.name: option for option in self.policies}[name]

    @property
    def _repairs(self) -> bool:
        """Whether rules that repair are among the rows."""
        return any(option.name == "nth_failure" for option in self.policies)

    @property
    def _fits(self) -> "dict[str, Fit]":
        return next((option.solution.fits for option in self.policies if option.solution), {})

    @property
    def units(self) -> Units:
        return Units(self.scenario.time_unit, self.scenario.money_unit)

    def to_dict(self) -> dict[str, Any]:
        """Strict JSON, in which whatever is infinite or does not apply is None."""
        rows = [{key: getattr(option, key) for key in (*_KEYS, *_KEYS_OF_COMPARISON)} for option in self.policies]
        best = self.best.name if self.best else None
        return strict_json({"best": best, "baseline": self.baseline.name, "policies": rows, "warnings": self.warnings})

    def to_frame(self) -> "pd.DataFrame":
        """One row for each policy."""
        import pandas as pd

        kinds = {"n": "Int64", "s": float, "consecutive": "Int64", "age": float}
        kinds |= {key: float for option in self.policies for key in option.parameters if key not in kinds}
        figures = ("cost_rate", "certified", "availability", *_KEYS_OF_COMPARISON)
        rows = [
            {"name": option.name, "policy": option.policy, "outcome": option.outcome}
            | {key: option.parameters.get(key) for key in kinds}
            | {key: getattr(option, key) for key in figures}
            for option in self.policies
        ]
        return pd.DataFrame(rows).astype(kinds)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw a bar for each policy that has a cost."""
        from wearout.outputs.comparison.plot import plot_comparison

        return plot_comparison(self, ax)

    def _short(self) -> Answer:
        return comparison_answer(self)

    def _rest(self) -> Details:
        return comparison_details(self)

    def __repr__(self) -> str:
        best = f"best: {self.best.name}, cost_rate={self.best.cost_rate:.7g}" if self.best else "none eligible"
        return f"<Comparison: {len(self.policies)} policies, {best}>"


def _cheapest(scenario: Scenario, options: Sequence[Any]) -> int:
    """The place of the first option that no other beats by more than its own error; a proved one, if there is one."""

    def ceiling(option: Any) -> float:
        upper = option.bounds[1]
        if upper is None or math.isinf(upper):  # With no error bar, no lead is safe against a proof.
            return math.inf if not option.certified and any(other.certified for other in options) else option.cost_rate
        return max(upper, option.cost_rate)

    lowest = min(map(ceiling, options))
    lowest += allowed_gap(scenario, max(lowest + scenario.costs.reward_per_time, 0))
    unbeaten = [place for place, option in enumerate(options) if option.cost_rate <= lowest]
    return next((place for place in unbeaten if options[place].certified), unbeaten[0])
