"""When a simulation's figures should not be taken at face value."""

import math
from typing import TYPE_CHECKING

import numpy as np

from wearout.analyses.tally import Tally
from wearout.outputs.wording import percent

if TYPE_CHECKING:
    from wearout.outputs.simulation.result import Simulation
    from wearout.outputs.solution.result import Solution

_ENOUGH = 30  # Cycles that a standard error must rest on; it is then itself good to about a tenth.


def doubts(result: "Simulation", tally: Tally) -> list[str]:
    """Warnings, in whole sentences, the gravest first."""
    shaky, found = _shaky_error(result, tally), []
    margin = 4 * result.availability_standard_error
    expected = result.solution.availability if result.solution else None
    if result.agrees is False:
        advice = (
            "The simulation may be the one that is off: see the next warning."
            if shaky
            else "Chance hardly explains that. Try another seed; if they still differ, rely on neither and report it."
        )
        found.append(f"The simulation and the formula differ by more than four standard errors. {advice}")
    if shaky:
        found.append(shaky)
    if result.solution and endless(result.solution):
        found.append(
            "Under this rule the mean cycle is infinite. The discounted cost holds, but the simulated availability "
            "and the means per cycle do not settle."
        )
    elif result.agrees and not shaky and expected is not None and abs(result.availability - expected) > margin + 1e-6:
        found.append(
            "The simulated availability differs from the formula's by more than four standard errors. Rare and "
            "very long cycles may not have turned up; simulate more cycles."
        )
    least = float(result.scenario.constraints.min_availability)
    if least and result.availability + margin < least * (1 - 1e-12):
        found.append(f"This rule misses the least availability of {percent(least)}.")
    return found


def endless(solution: "Solution") -> bool:
    """Whether the formula finds a cycle's mean length, or its mean number of repairs, to be infinite."""
    return math.inf in (solution.cycle_length, solution.repairs_per_cycle)


def _shaky_error(result: "Simulation", tally: Tally) -> str:
    if heavy := _infinite_variance(result, tally.most_repairs):
        return (
            f"The {heavy} have so heavy a tail that their variance is infinite. The standard error cannot be trusted, "
            "and more cycles help only slowly."
        )
    if result.standard_error <= result.rounding:
        if result.agrees is False or result.agrees is None:
            return (
                "Every simulated cycle cost the same per time, so the standard error says nothing about events too "
                f"rare to turn up in {result.cycles:,} cycles."
            )
    elif result.cycles < 10 * _ENOUGH:
        return f"{result.cycles} cycles are too few for a trustworthy standard error; simulate at least 1,000."
    elif tally.cost_rate.telling_cycles < _ENOUGH:
        return (
            "A few extreme cycles hold most of the variation (a heavy tail, or a rare and costly event), so the "
            "standard error cannot be trusted and may be too small. Simulate more cycles."
        )
    return ""


def _infinite_variance(result: "Simulation", most_repairs: int) -> str:
    """Which gaps have one, among those that the cycles reached. Discounting, or a planned age, cuts a tail off."""
    scenario = result.scenario
    if scenario.discounted:
        return ""
    most_runs = 0 if result.parameters.get("age") or result.parameters.get("interval") else most_repairs + 1
    for noun, gaps, last in (("runs", scenario.uptime, most_runs), ("repairs", scenario.repair_time, most_repairs)):
        for _, kind in gaps.kinds if last else ():
            with np.errstate(all="ignore"):
                if any(np.isposinf(kind.variance(np.float64(k))) for k in {1, last if kind.independent else 1}):
                    return noun
    return ""
