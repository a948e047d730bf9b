"""A rule as a person would say it, at each length."""

import math
from typing import TYPE_CHECKING, Any

from wearout.analyses.decisions import Decision
from wearout.numerics.arithmetic import two_digits
from wearout.outputs.policy_wording import Wording, term, wording
from wearout.outputs.wording import DOWN, NEAREST, UP, Units, number, ordinal, rounded
from wearout.parameters import floats
from wearout.policies import NthFailure, Policy
from wearout.solvers.optimum import EVALUATED, INFEASIBLE, RUN_TO_FAILURE

if TYPE_CHECKING:
    from wearout.outputs.solution.result import Solution

MANY_FAILURES = 100  # Nobody counts further, so a rule beyond this is told by its time.
_DAYS = {"day": 1, "week": 7, "month": 30.4375, "year": 365.25}


def about(time: float, units: Units) -> str:
    """A long time in two digits, such as "about 12 years"."""
    size, shown = told_in(time, units)
    return f"about {shown.duration(number(two_digits(time / size)))}"


def told_in(time: float, units: Units) -> tuple[float, Units]:
    """The unit for such a time, and its size. Many days are years, but hours are read off a meter, and stay."""
    days = _DAYS.get(units.one_time.lower(), 0)
    return (_DAYS["year"] / days, Units("year")) if time * days >= 2 * _DAYS["year"] else (1, units)


def wear_not_shown(solution: "Solution") -> bool:
    """Whether the advice never to replace rests only on a log that shows no trend."""
    runs = solution.fits.get("uptime")
    return bool(runs and solution._only_repairs and runs.chance_of_wear <= 0.5 and runs.trend != "improvement")


def decision(solution: "Solution") -> str:
    """What to do, in one sentence."""
    chosen, n = solution.parameters, solution.counted_failure
    if solution.outcome == INFEASIBLE:
        reaches = "reaches" if solution.certified else "was found to reach"
        return f"No rule of this kind {reaches} an availability of {required(solution)}."
    if solution._only_repairs:
        if wear_not_shown(solution):
            return "Keep repairing for now; the log does not show wear."
        if solution.fits or not solution.certified:
            return "Keep repairing" + "; by this log, replacing does not pay" * bool(solution.fits) + "."
        limited = not solution.scenario.policy.counts_only or solution.scenario.constrained
        return f"Keep repairing; no {'rule of this kind does better' if limited else 'replacement pays for itself'}."
    if n and not (solution.outcome == EVALUATED and math.isfinite(chosen.get("s", math.inf))):
        if time := _time_of_many(solution):
            count = f", at the {ordinal(n)} failure" * (not solution.fits)
            return f"Replace after {time} of running{count}, and repair every failure until then."
        return wording(NthFailure(), {"n": n}).instruction()
    if solution.scenario.never_fails:
        return f"Replace after {length_of(solution, 'age')} of running."
    return words.instruction() if (words := _wording(solution)) else "Keep repairing."


def brief_rule(solution: "Solution") -> str:
    """In two digits, such as "replace after about 12 years"."""
    if solution.outcome == INFEASIBLE:
        return "no rule meets the constraint"
    if time := _time_of_many(solution):
        return f"replace after {time}"
    if (n := solution.counted_failure) and "s" not in solution.parameters:
        return wording(NthFailure(), {"n": n}).clause()
    chosen, scenario = solution.parameters, solution.scenario
    if next(iter(chosen.values())) is None:
        return "replace only at a failure" if solution.outcome == RUN_TO_FAILURE else "keep repairing"
    words = wording(scenario.policy, chosen, lambda key: _roughly(solution, key), scenario.independent)
    return words.clause()


def _roughly(solution: "Solution", key: str) -> str:
    value = solution.parameters[key]
    if key not in solution.scenario.policy.searched:
        return solution.units.duration(number(value, 12))
    return about(value, solution.units) if key == "age" else solution.units.duration(number(two_digits(value)))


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
    """A count is told by its running time too, where it comes from a log or prices grow."""
    costs, length = solution.scenario.costs, solution.cycle_length
    told = (solution.fits or costs.by_age or costs.by_count) and (solution.counted_failure or 0) > 1
    if not told or _time_of_many(solution) or not length:
        return ""
    return f"That takes {about(length * solution.availability, solution.units)} on average."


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
    if solution.fits and not solution.scenario.constrained:  # No log pins a time down to three digits.
        return _roughly(solution, key)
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
