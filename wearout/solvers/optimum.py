"""What a solver finds, with one status for each element of a batch."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Literal, Self

import numpy as np

from wearout.numerics.arithmetic import pick
from wearout.parameters import Floats, Index, Numbers, floats
from wearout.policies import Scenario
from wearout.policies.renewal_reward import HUGE, Amounts, Prices, rounding
from wearout.solvers.diagnostics import NONE, Code, Diagnostics, note

Outcome = Literal["optimal", "evaluated", "never_replace", "run_to_failure", "infeasible"]
OPTIMAL, EVALUATED, NEVER_REPLACE = "optimal", "evaluated", "never_replace"
RUN_TO_FAILURE, INFEASIBLE = "run_to_failure", "infeasible"
NEARLY = 0.01  # A rule that costs this much more than the best is nearly as good.


@dataclass(frozen=True)
class Optimum:
    """Flat arrays over the batch. NaN stands for a figure that does not apply, such as n when never replacing.

    `status` says why an element is not certified, and is empty where it is. `diagnostics` is anything else to know.
    Each element of both is a set of diagnostics.
    """

    outcome: np.ndarray
    cost_rate: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    availability: np.ndarray
    cycle_length: np.ndarray
    repairs_per_cycle: np.ndarray
    status: np.ndarray
    diagnostics: np.ndarray
    parameters: dict[str, np.ndarray] = field(default_factory=dict)

    @property
    def certified(self) -> np.ndarray:
        return ~self.status.astype(bool)

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """One batch from several, in order."""
        if len(parts) == 1:
            return parts[0]
        names = [item.name for item in fields(cls) if item.name != "parameters"]
        columns = {name: np.concatenate([getattr(part, name) for part in parts]) for name in names}
        chosen = {key: np.concatenate([part.parameters[key] for part in parts]) for key in parts[0].parameters}
        return cls(**columns, parameters=chosen)

    def __getitem__(self, index: Index) -> Self:
        columns = {item.name: getattr(self, item.name)[index] for item in fields(self) if item.name != "parameters"}
        return type(self)(**columns, parameters={key: values[index] for key, values in self.parameters.items()})

    @classmethod
    def infeasible(cls, keys: Sequence[str]) -> Self:
        """For one scenario. The caller of the solver fills in how near one can get."""
        outcome, status, diagnostics = np.array([[INFEASIBLE], [NONE], [NONE]], object)
        cost_rate, lower, upper, availability, length, repairs = np.full((6, 1), np.nan)
        nothing = {key: np.full(1, np.nan) for key in keys}
        return cls(outcome, cost_rate, lower, upper, availability, length, repairs, status, diagnostics, nothing)

    @classmethod
    def from_loss_rates(
        cls,
        scenario: Scenario,
        outcome: str | np.ndarray,
        parameters: Mapping[str, Numbers],
        rate: np.ndarray,
        bounds: tuple[Numbers, Numbers],
        cycle: Amounts,
        availability: Numbers | None = None,
        status: Diagnostics | np.ndarray = NONE,
        diagnostics: Diagnostics | np.ndarray = NONE,
    ) -> Self:
        """Take the reward off again, and certify only where the bounds have closed."""

        def column(value: object, kind: type = float) -> np.ndarray:
            filled: np.ndarray = np.empty(rate.shape, kind)
            filled[:] = value
            return filled

        reward, (lower, upper) = scenario.costs.reward_per_time, bounds
        rate = np.maximum(rate, 0)  # Discounted sums subtract, so rounding can take a loss below 0.
        statuses = column(status, object)
        is_open = ~(upper - lower <= allowed_gap(scenario, rate)) & (lower != upper)
        if np.any(is_open):
            statuses[is_open & ~statuses.astype(bool)] = note(Code.GAP_OPEN)
        return cls(
            outcome=column(outcome, object),
            cost_rate=rate - reward,
            lower=column(lower - reward * (1 + 4e-16)),
            upper=column(upper - reward * pick(upper == 0, 1, 1 - 4e-16)),
            availability=column(cycle.uptime / cycle.time if availability is None else availability),
            cycle_length=column(np.where(cycle.time >= HUGE, np.inf, cycle.time)),
            repairs_per_cycle=column(np.maximum(cycle.runs - 1, 0)),
            status=statuses,
            diagnostics=column(diagnostics, object),
            parameters={key: column(value) for key, value in parameters.items()},
        )


Solver = Callable[[Scenario], Optimum]


def rounded_outward(scenario: Scenario, low: Numbers, high: Numbers, terms: Numbers) -> tuple[Floats, Floats]:
    """Bounds on a loss rate that allow for rounding. Discounted sums subtract, so they can lose more."""
    error = 2 * rounding(scenario, terms)
    lost = error * scenario.discount_rate * Prices.of(scenario).replacement if scenario.discounted else 0
    return floats(np.maximum(low * (1 - error) - lost, 0)), floats(high * (1 + error) + lost)


def allowed_gap(scenario: Scenario, loss_rate: Numbers) -> Floats:
    """The tolerance is relative to the cost rate, which near break-even needs a floor."""
    size = np.abs(loss_rate - scenario.costs.reward_per_time)
    return floats(scenario.tolerance * np.minimum(np.maximum(size, 1e-2 * loss_rate), np.minimum(loss_rate, 1e300)))


def outcomes(condition: np.ndarray, outcome: str, otherwise: str | np.ndarray) -> np.ndarray:
    """One shared string per element, where np.where would copy it a million times."""
    chosen: np.ndarray = np.empty(condition.shape, object)
    chosen[:] = otherwise
    chosen[condition] = outcome
    return chosen


def unproved(scenario: Scenario) -> Diagnostics:
    """The reasons that the scenario's processes give why their own figures are estimates."""
    reasons = filter(None, (scenario.uptime.unproved, scenario.repair_time.unproved))
    return NONE.union(*(note(Code.UNPROVED_PROCESS, reason) for reason in reasons))
