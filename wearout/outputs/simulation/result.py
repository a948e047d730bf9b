"""The result of `simulate`."""

import math
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from wearout.analyses.tally import Ratio, Tally
from wearout.outputs.answer import Answer, Details
from wearout.outputs.cautions import scenario_warnings
from wearout.outputs.result import Result
from wearout.outputs.simulation.doubts import doubts
from wearout.outputs.simulation.text import simulation_answer, simulation_details
from wearout.outputs.tables import strict_json
from wearout.outputs.wording import Units
from wearout.policies.scenario import Scenario

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

    from wearout.outputs.fit.result import Fit
    from wearout.outputs.solution.result import Solution

AGREEMENT = 4  # Standard errors. Chance alone goes beyond them once in 16,000 times.

_COSTS = ("cost_rate", "standard_error", "formula_cost_rate", "agrees")
_FIGURES = ("cycles", "seed", *_COSTS, "availability", "availability_standard_error", "repairs_per_cycle")
_SPREADS = ("cycle_cost", "cycle_length")


@dataclass(frozen=True)
class Scatter:
    """How a figure varies from cycle to cycle. The percentiles are those of the first 100,000 cycles or so."""

    mean: float
    sd: float
    p5: float
    median: float
    p95: float

    @classmethod
    def of(cls, mean: Ratio, kept: np.ndarray) -> Self:
        return cls(mean.value, mean.deviation, *np.percentile(kept, [5, 50, 95]).tolist())


@dataclass(frozen=True, eq=False, repr=False)
class Simulation(Result):
    """What a policy cost on random units, beside what the formula says. `print` it to read it in words.

    Only `cost_rate` and its `standard_error` are discounted. `solution` is the formula's answer, if there is one.

    Attributes
    ----------
    cost_rate, standard_error : float
        The simulated cost per time, and its noise.
    agrees : bool or None
        Whether the formula lies within four standard errors.

    Examples
    --------
    >>> import wearout
    >>> runs = {"process": "power_law", "shape": 2, "scale": 100}
    >>> scenario = {"uptime": runs, "costs": {"replacement": 5000, "repair": 800}}
    >>> check = wearout.simulate(scenario, cycles=2000)
    >>> isinstance(check, wearout.Simulation), check.agrees
    (True, True)
    """

    policy: str
    parameters: dict[str, float | None]
    cycles: int
    seed: int
    cost_rate: float
    standard_error: float
    availability: float
    availability_standard_error: float
    repairs_per_cycle: float
    cycle_cost: Scatter
    cycle_length: Scatter
    scenario: Scenario
    solution: "Solution | None"
    fits: "dict[str, Fit]"
    _tally: Tally = field(repr=False)
    _refusal: str = field(repr=False)

    @classmethod
    def of(
        cls,
        scenario: Scenario,
        values: dict[str, Any],
        tally: Tally,
        seed: int,
        solution: "Solution | None",
        refusal: str,
        fits: "dict[str, Fit]",
    ) -> Self:
        kept, parameters = tally.kept, {}
        for name, value in values.items():
            kind = int if scenario.policy.is_whole(name) else float
            parameters[name] = None if value is None or math.isinf(value) else kind(value)
        return cls(
            policy=scenario.policy.name,
            parameters=parameters,
            cycles=tally.count,
            seed=seed,
            cost_rate=tally.cost_rate.value,
            standard_error=tally.cost_rate.standard_error,
            availability=tally.availability.value,
            availability_standard_error=tally.availability.standard_error,
            repairs_per_cycle=tally.repairs.value,
            cycle_cost=Scatter.of(tally.cost, kept.cost),
            cycle_length=Scatter.of(tally.length, kept.length),
            scenario=scenario,
            solution=solution,
            fits=fits,
            _tally=tally,
            _refusal=refusal,
        )

    @property
    def units(self) -> Units:
        return Units(self.scenario.time_unit, self.scenario.money_unit)

    @property
    def formula_cost_rate(self) -> float | None:
        return self.solution.cost_rate if self.solution else None

    @property
    def rounding(self) -> float:
        """A difference in cost rate that is too small to mean anything."""
        return 1e-9 * max(self._tally.cost_rate.scale, float(self.scenario.costs.reward_per_time))

    @property
    def agrees(self) -> bool | None:
        """Whether the formula lies within four standard errors; None where there is no formula."""
        if self.formula_cost_rate is None:
            return None
        return abs(self.cost_rate - self.formula_cost_rate) <= AGREEMENT * self.standard_error + self.rounding

    @cached_property
    def warnings(self) -> list[str]:
        """Why the simulated figures may mislead, and then anything to know about the formula or the model."""
        found = doubts(self, self._tally)
        if self.solution:
            return found + self.solution.warnings
        model = scenario_warnings(self.scenario, self.fits, self.repairs_per_cycle + 1)
        return [*found, f"There is no formula to compare with. {self._refusal}", *model]

    def to_dict(self) -> dict[str, Any]:
        """Strict JSON, in which whatever is infinite or does not apply is None."""
        figures = {key: getattr(self, key) for key in ("policy", "parameters", *_FIGURES)}
        return strict_json(
            figures | {key: asdict(getattr(self, key)) for key in _SPREADS} | {"warnings": self.warnings}
        )

    def to_frame(self) -> "pd.DataFrame":
        """One row."""
        import pandas as pd

        figures = {key: getattr(self, key) for key in _FIGURES}
        spreads = {f"{key}_{part}": value for key in _SPREADS for part, value in asdict(getattr(self, key)).items()}
        row = {"policy": self.policy, **self.parameters, **figures, **spreads, "note": " ".join(self.warnings)}
        return pd.DataFrame([row])

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the cost and length of simulated cycles."""
        from wearout.outputs.simulation.plot import plot_simulation

        return plot_simulation(self, self._tally.kept, ax)

    def _short(self) -> Answer:
        return simulation_answer(self)

    def _rest(self) -> Details:
        return simulation_details(self)

    def __repr__(self) -> str:
        rule = "".join(f"{key}={value:.7g}, " for key, value in self.parameters.items() if value is not None)
        figures = f"cost_rate={self.cost_rate:.7g}, standard_error={self.standard_error:.2g}"
        return f"<Simulation: {self.policy}, {rule}{figures}, {self.cycles} cycles>"
