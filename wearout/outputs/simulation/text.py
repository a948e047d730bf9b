"""A simulation in plain words."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

from wearout.outputs.answer import Answer, Details
from wearout.outputs.evidence import log_rows
from wearout.outputs.policy_wording import wording
from wearout.outputs.rule_text import decision
from wearout.outputs.simulation.doubts import doubts
from wearout.outputs.wording import number, percent, rough

if TYPE_CHECKING:
    from wearout.outputs.simulation.result import Scatter, Simulation


def simulation_answer(result: "Simulation") -> Answer:
    units, formula = result.units, result.formula_cost_rate
    sign, noisy = -1 if result.cost_rate < 0 else 1, result.standard_error > result.rounding
    # Enough digits to show the standard error's first two.
    digits = 2 + math.ceil(math.log10(abs(result.cost_rate) / result.standard_error + 1)) if noisy else 7

    def rate(cost: float) -> str:
        return f"{'A profit of ' * (sign < 0)}{units.rate(number(sign * cost, digits, trim=not noisy))}"

    error = number(result.standard_error, 2, trim=False) if noisy else "0"
    discounted, expected = result.scenario.discounted, result.solution and result.solution.availability
    availability = percent(result.availability) + (f" (formula: {percent(expected)})" if expected else "")
    rows = [
        ("Simulated", f"{rate(result.cost_rate)}{', discounted' * discounted}, with a standard error of {error}."),
        ("Formula", "" if formula is None else f"{rate(formula)}{_distance(result, formula) if noisy else ''}."),
        ("Availability", f"{availability}." * result.scenario.has_downtime),
        ("Cycle cost", _spread(result.cycle_cost, units.amount) + ", not discounted" * discounted + "."),
        ("Cycle length", f"{_spread(result.cycle_length, units.duration)}."),
        *log_rows(result.fits, "A simulation checks the arithmetic, and not the model."),
    ]
    return Answer(headline(result), verdict(result), rows, warnings=doubts(result, result._tally))


def simulation_details(result: "Simulation") -> Details:
    cost, length = number(result.cycle_cost.sd, 3), result.units.duration(number(result.cycle_length.sd, 3))
    rows = [
        ("Scatter", f"a cycle's standard deviation is {result.units.amount(cost)} in cost and {length} in length"),
        ("Repairs", f"{number(result.repairs_per_cycle, 3)} per cycle on average"),
        ("Cycles", f"{result.cycles:,}, each from one new unit to the next, with seed {result.seed}"),
        ("Scenario", result.scenario.name or ""),
    ]
    return Details(rows, notes=result.warnings)


def verdict(result: "Simulation") -> str:
    if result.agrees is None:
        return "This cost is simulated only."
    return f"The simulation {'agrees' if result.agrees else 'DOES NOT AGREE'} with the formula."


def headline(result: "Simulation") -> str:
    if result.solution:
        return decision(result.solution)
    chosen, duration = result.parameters, result.units.duration
    return wording(result.scenario.policy, chosen, lambda key: duration(number(chosen[key] or 0))).instruction()


def _distance(result: "Simulation", formula: float) -> str:
    return f", which is {abs(formula - result.cost_rate) / result.standard_error:,.1f} standard errors away"


def _spread(spread: "Scatter", named: Callable[[str], str]) -> str:
    if spread.sd <= 1e-9 * abs(spread.mean):
        return f"{named(number(spread.mean))} every time"
    return f"{named(rough(spread.mean))} on average; 90% lie between {rough(spread.p5)} and {rough(spread.p95)}"
