"""A rule as a person would say it, at each length."""

import math
from typing import TYPE_CHECKING, Any

from wearout.analyses.decisions import Decision
from wearout.numerics.arithmetic import two_digits
from wearout.outputs.policy_wording import Wording, term, wording
from wearout.outputs.wording import DOWN, NEAREST, UP, Units, number, ordinal, rounded
from wearout.parameters import floats
from wearout.policies import NthFailure, Policy
from wearout.solvers.optimum import EVALUATED, INFEASIBLE

if TYPE_CHECKING:
    from wearout.outputs.solution.result import Solution

MANY_FAILURES = 100  # Nobody counts further, so a rule beyond this is told by its time.
_DAYS = {"second": 1 / 86400, "minute": 1 / 1440, "hour": 1 / 24, "day": 1, "week": 7, "month": 30.4375, "year": 365.25}


def about(time: float, units: Units) -> str:
    """A long time in two digits, such as "about 12 years". Hours stay hours, as they are read off a meter."""
    unit = units.one_time.lower()
    years = time * _DAYS.get(unit, 0) / _DAYS["year"]
    if years < 2:
        return f"about {units.duration(number(two_digits(time)))}"
    if _DAYS[unit] < 1:
        return f"about {units.duration(number(two_digits(time)))} ({number(two_digits(years))} years around the clock)"
    return f"about {number(two_digits(years))} years"


def wear_not_shown(solution: "Solution") -> bool:
    """Whether the advice never to replace rests only on a log that shows no trend."""
    runs = solution.fits.get("uptime")
    return bool(runs and solution._only_repairs and runs.chance_of_wear <= 0.5 and runs.trend != "improvement")


def decision(solution: "Solution") -> str:
    """What to do, in one sentence."""
    chosen, n = solution.parameters, solution.counted_failure
    if solution.outcome == INFEASIBLE:
        reaches = "reaches" if solution.certified else "was found to reach"
        return f"No rule of the policy {solution.policy} {reaches} an availability of {required(solution)}."
    if solution._only_repairs:
        if wear_not_shown(solution):
            return "Keep repairing for now; the log does not show wear."
        if not solution.certified:
            return "Keep repairing."
        limited = not solution.scenario.policy.counts_only or solution.scenario.constrained
        return f"Keep repairing; no {'rule of this policy does better' if limited else 'replacement pays for itself'}."
    if n and not (solution.outcome == EVALUATED and math.isfinite(chosen.get("s", math.inf))):
        if time := _time_of_many(solution):
            return f"Replace after {time}, at the {ordinal(n)} failure, and repair every failure until then."
        return wording(NthFailure(), {"n": n}).instruction()
    if solution.scenario.never_fails:
        return f"Replace after {length_of(solution, 'age')} of running."
    return words.instruction() if (words := _wording(solution)) else "Keep repairing."


def _wording(solution: "Solution") -> Wording | None:
    """None where the answer has no rule."""
    if next(iter(solution.parameters.values())) is None:
        return None
    scenario = solution.scenario
    return wording(scenario.policy, solution.parameters, lambda key: length_of(solution, key), scenario.independent)


def _time_of_many(solution: "Solution") -> str:
    """How long a unit is kept, if the rule counts more failures than anyone would."""
    length = solution.cycle_length
    many = (solution.counted_failure or 0) > MANY_FAILURES and length is not None and math.isfinite(length)
    return about(length, solution.units) if many else ""


def usual_age(solution: "Solution") -> str:
    """A log's many days are told in years. Where prices grow, a count is told by its running time too."""
    costs, length, age = solution.scenario.costs, solution.cycle_length, solution.parameters.get("age")
    if age and solution.fits and solution.units.one_time.lower() in ("day", "week", "month"):
        return f"That is {about(age, solution.units)}." * ("years" in about(age, solution.units))
    if not (costs.by_age or costs.by_count) or not solution.counted_failure or _time_of_many(solution) or not length:
        return ""
    return f"An average unit gets there after {about(length * solution.availability, solution.units)} of running."


def short_rule(solution: "Solution") -> str:
    """When to replace, in a few words for a table."""
    if solution.outcome == INFEASIBLE:
        return ""
    if time := _time_of_many(solution):
        return f"after {time}"
    if n := solution.counted_failure:
        return wording(NthFailure(), {"n": n}).short()
    return words.short() if (words := _wording(solution)) else "never"


def rule_in_words(decision: Decision, units: Units) -> str:
    """Such as "replace at the 9th failure"."""
    if decision is None:
        return "never replace"
    values = decision.values
    return wording(decision, values, lambda key: units.duration(number(floats(values[key]), 3))).clause()


def terse_rule(policy: Policy, chosen: dict[str, Any]) -> str:
    """Such as "9th failure", for a table of many assets."""
    return wording(policy, chosen).terse() if any(chosen.values()) else "never"


def required(solution: "Solution") -> str:
    return f"{100 * solution.scenario.constraints.min_availability:.10g}%"


def length_of(solution: "Solution", key: str) -> str:
    """Few digits, but enough to stay near the optimum where the cost jumps, or a constraint binds, beside it."""
    value, digits = solution.parameters[key], 12
    if key in solution.scenario.policy.searched:
        scenario, fewest = solution.scenario, term(key).digits
        # The range is slow to find over positions, whose cost is smooth: a thousandth either way lies within it.
        smooth = scenario.uptime.by_position and not (scenario.constrained or solution.certified)
        low, high = (0.999 * value, 1.001 * value) if smooth else solution.near_optimal or (0, math.inf)
        near = [rounded(value, d, way, fewest > 2) for d in range(fewest, 17) for way in (NEAREST, DOWN, UP)]
        inside = (one for one in near if low <= one <= high and abs(float(one) / value - 1) < 0.02)
        short = next(inside, rounded(value, 17))
        return solution.units.duration(number(float(short), len(short.as_tuple().digits)))
    return solution.units.duration(number(value, digits))
