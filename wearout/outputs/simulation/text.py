"""A simulation in plain words."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

from wearout.outputs.policy_wording import wording
from wearout.outputs.wording import labelled, number, ordinal, paragraph, percent

if TYPE_CHECKING:
    from wearout.outputs.simulation.result import Scatter, Simulation


def simulation_text(result: "Simulation") -> str:
    units, formula = result.units, result.formula_cost_rate
    sign = -1 if result.cost_rate < 0 else 1
    noisy = result.standard_error > result.rounding
    # Enough digits to show the standard error's first two.
    digits = 2 + math.ceil(math.log10(abs(result.cost_rate) / result.standard_error + 1)) if noisy else 7

    def rate(cost: float) -> str:
        return f"{'a profit of ' * (sign < 0)}{units.rate(number(sign * cost, digits, trim=not noisy))}"

    def money(amount: str) -> str:
        return f"{amount} {units.money or ''}".strip()

    error = number(result.standard_error, 2, trim=False) if noisy else "0"
    discounted = ", discounted" * result.scenario.discounted
    availability = result.solution and result.solution.availability
    rows = [
        ("Simulated", f"{rate(result.cost_rate)}{discounted}, with a standard error of {error}"),
        ("Formula", "" if formula is None else rate(formula) + (_distance(result, formula) if noisy else "")),
        (
            "Availability",
            (percent(result.availability) + (f" (formula: {percent(availability)})" if availability else ""))
            * result.scenario.has_downtime,
        ),
        ("Cycle cost", _spread(result.cycle_cost, money) + ", not discounted" * result.scenario.discounted),
        ("Cycle length", _spread(result.cycle_length, units.duration)),
        ("Repairs", f"{number(result.repairs_per_cycle, 3)} per cycle on average"),
        ("Cycles", f"{result.cycles:,}, each from one new unit to the next, with seed {result.seed}"),
        ("Scenario", result.scenario.name),
        *(("Warning", warning) for warning in result.warnings),
    ]
    table = [labelled(label, text) for label, text in rows if text]
    return "\n".join([paragraph(headline(result)), verdict(result), "", *table])


def verdict(result: "Simulation") -> str:
    if result.agrees is None:
        return "This cost is simulated only."
    return f"The simulation {'agrees' if result.agrees else 'DOES NOT AGREE'} with the formula."


def headline(result: "Simulation") -> str:
    chosen = result.parameters
    words = wording(result.scenario.policy, chosen, lambda key: result.units.duration(number(chosen[key] or 0)))
    if not chosen.keys() <= {"n", "age", "s", "consecutive", "interval", "services"}:
        return words.instruction()  # A contributed policy has limits that the words below would leave out.
    n, age, s, in_a_row = (chosen.get(key) for key in ("n", "age", "s", "consecutive"))
    repairs = result.solution.repairs_per_cycle if result.solution else None
    if s and result.scenario.policy.searched and repairs is not None and repairs < 1e-9:
        return "Replace at every failure."
    if s:
        runs = "a run" if in_a_row == 1 else f"{in_a_row} runs in a row"
        return f"Replace after {runs} shorter than {result.units.duration(number(s))}."
    if not (n or age or in_a_row) or chosen.get("interval"):
        return words.instruction()
    count = n or in_a_row  # Every run is shorter than an infinite threshold.
    limits = [f"after {result.units.duration(number(age))} of running"] if age else []
    limits += [f"at the {ordinal(count)} failure"] if count else []
    return f"Replace {' or '.join(limits)}{', whichever comes first' * (len(limits) > 1)}."


def _distance(result: "Simulation", formula: float) -> str:
    return f", which is {abs(formula - result.cost_rate) / result.standard_error:,.1f} standard errors away"


def _spread(spread: "Scatter", named: Callable[[str], str]) -> str:
    mean = named(number(spread.mean))
    if spread.sd <= 1e-9 * abs(spread.mean):
        return f"{mean} every time"
    middle = f"90% lie between {number(spread.p5)} and {number(spread.p95)}"
    return f"{mean} on average (standard deviation {number(spread.sd, 3)}); {middle}"
