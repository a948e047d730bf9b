"""The result of `sensitivity`."""

import math
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from wearout.analyses.decisions import Decision
from wearout.analyses.sensitivity import OFF_BY, Effect
from wearout.analyses.uncertainty import Uncertainty
from wearout.outputs.answer import Answer, Details
from wearout.outputs.input_names import input_name
from wearout.outputs.result import Result
from wearout.outputs.sensitivity.text import RULE_IS_FIXED, sensitivity_answer, sensitivity_details
from wearout.outputs.solution.result import Solution
from wearout.outputs.spread import spread_dict
from wearout.outputs.tables import strict_json
from wearout.outputs.wording import sentence
from wearout.policies import Scenario

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Sensitivity(Result):
    """What drives the answer, how far it holds, and which decision is safest. `print` it to read it in words.

    Attributes
    ----------
    inputs : dict
        For each dotted path: its elasticity, the range over which the decision holds, and the regret.
    uncertainty : dict or None
        What follows when all the uncertain inputs vary at once.

    Examples
    --------
    >>> import wearout
    >>> runs = {"process": "power_law", "shape": 2, "scale": 100}
    >>> scenario = {"uptime": runs, "costs": {"replacement": 5000, "repair": 800}}
    >>> found = wearout.sensitivity(scenario)
    >>> isinstance(found, wearout.Sensitivity), round(found.inputs["uptime.scale"]["elasticity"], 3)
    (True, -1.0)
    """

    solution: Solution
    _effects: list[Effect]
    _uncertainty: Uncertainty | None
    _rule_was_given: bool

    policy = property(lambda self: self.solution.policy)
    outcome = property(lambda self: self.solution.outcome)
    parameters = property(lambda self: self.solution.parameters)
    cost_rate = property(lambda self: self.solution.cost_rate)
    certified = property(lambda self: self.solution.certified)

    @cached_property
    def _ranked(self) -> list[Effect]:
        """The inputs that move the cost most come first."""
        cost = self.solution.cost_rate

        def swing(effect: Effect) -> float:
            return max((abs(other - cost) for other in effect.cost_rate if not math.isnan(other)), default=0)

        return sorted(self._effects, key=swing, reverse=True)

    @cached_property
    def _shown(self) -> list[Effect]:
        """For the text and the pictures: not the inputs that are 0, nor those that change nothing at any value."""
        return [
            effect
            for effect in self._ranked
            if effect.input.value and (self._moves(effect) or not all(map(math.isinf, effect.stable_range)))
        ]

    def _moves(self, effect: Effect) -> bool:
        cost = self.solution.cost_rate
        return any(abs(other - cost) > 1e-5 * abs(cost) for other in effect.cost_rate)

    def _name(self, path: str) -> str:
        return (
            f"model of the {self.solution.fits[path].noun}s"
            if path in self.solution.fits
            else input_name(self.solution.scenario, path)
        )

    @cached_property
    def inputs(self) -> dict[str, dict[str, Any]]:
        """By path, as in the JSON. Each pair is for the input 20% nearer `measured_from`, and 20% further off."""
        return strict_json(
            {
                effect.input.path: {
                    "value": effect.input.value,
                    "measured_from": effect.input.origin,
                    "elasticity": effect.elasticity,
                    "stable_range": effect.stable_range,
                    "values": effect.input.moved(-OFF_BY, OFF_BY),
                    "cost_rate": effect.cost_rate,
                    "regret": effect.regret,
                }
                for effect in self._ranked
            }
        )

    @cached_property
    def uncertainty(self) -> dict[str, Any] | None:
        """As in the JSON; None without an `uncertainty` block or a fitted log."""
        found = self._uncertainty
        if not found:
            return None
        robust = {
            **_decision_dict(found.robust),
            "cost_rate": found.robust_cost_rate,
            "expected_regret": found.robust_regret,
            "chance_meets_constraints": found.robust_meets,
        }
        inputs = {}
        for path, influence in found.inputs.items():
            inputs[path] = asdict(influence)
            for order in ("first_order", "total_order"):
                inputs[path][order], *inputs[path][f"{order}_interval"] = inputs[path][order]
        spread = spread_dict(found.spread, self.solution.scenario.policy)
        return strict_json(spread | {"robust": robust, "expected_regret": found.nominal_regret, "inputs": inputs})

    @cached_property
    def warnings(self) -> list[str]:
        notes, found = list(self.solution.warnings), self._uncertainty
        if self._rule_was_given:
            notes.append(RULE_IS_FIXED)
        unproved = not all(effect.certified for effect in self._effects) or (found and found.spread.uncertified)
        if self.solution.certified and unproved:
            notes.append("Some of the varied scenarios could not be certified; their best found answers were used.")
        if found and found.invalid:
            notes.append(f"{found.invalid:,} samples were left out as invalid ({found.invalid_reason}).")
        if self.solution.fits and not (found and self.solution.fits.keys() <= found.inputs.keys()):
            notes.append("No plausible variants of a fitted model could be drawn, so its uncertainty is left out.")
        return notes

    def to_dict(self) -> dict[str, Any]:
        """Strict JSON, in which whatever is infinite or does not apply is None."""
        keys = ("policy", "outcome", "parameters", "cost_rate", "certified", "inputs", "uncertainty", "warnings")
        return strict_json({key: getattr(self, key) for key in keys})

    def to_frame(self) -> "pd.DataFrame":
        """One row for each input."""
        import pandas as pd

        rows: dict[str, dict[str, Any]] = {}
        for part in (self.inputs, self.uncertainty["inputs"] if self.uncertainty else {}):
            for path, figures in part.items():
                row = rows.setdefault(path, {"input": path})
                for name, value in figures.items():
                    row |= (
                        {f"{name}_low": value[0], f"{name}_high": value[1]}
                        if isinstance(value, list)
                        else {name: value}
                    )
        return pd.DataFrame(rows.values())

    def _sheets(self) -> "dict[str, pd.DataFrame]":
        table = self.to_frame()
        return {"Inputs": table.assign(input=[sentence(self._name(path))[:-1] for path in table.get("input", ())])}

    @property
    def _basis(self) -> Scenario:
        return self.solution.scenario

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the tornado chart."""
        from wearout.outputs.sensitivity.plot import plot_tornado

        return plot_tornado(self, ax)

    def draw(self, figure: "Figure") -> None:
        """Fill a figure with the tornado chart and, if there is one, the uncertainty analysis."""
        from wearout.outputs.sensitivity.plot import draw_sensitivity

        draw_sensitivity(self, figure)

    def _short(self) -> Answer:
        return sensitivity_answer(self)

    def _rest(self) -> Details:
        return sensitivity_details(self)

    def __repr__(self) -> str:
        return f"<Sensitivity: {len(self._effects)} inputs, led by {', '.join(list(self.inputs)[:3])}>"


def _decision_dict(decision: Decision) -> dict[str, Any]:
    if decision is None:
        return {"policy": "never_replace", "parameters": {}}
    values = decision.values
    whole = {key for key, value in values.items() if value is not None and decision.is_whole(key)}
    return {"policy": decision.name, "parameters": {key: int(v) if key in whole else v for key, v in values.items()}}
