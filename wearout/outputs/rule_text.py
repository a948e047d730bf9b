"""A rule as a person would say it, at each length, and what it means for the unit in service."""

import math
from typing import TYPE_CHECKING, Any

from wearout.analyses.decisions import Decision
from wearout.analyses.in_service import KEEP_REPAIRING, NO_RULE, REPLACE_NOW, InService
from wearout.numerics.arithmetic import two_digits
from wearout.outputs.policy_wording import Wording, wording
from wearout.outputs.wording import DOWN, NEAREST, UP, Units, number, ordinal, rounded
from wearout.policies import NthFailure, Policy
from wearout.solvers.optimum import EVALUATED, INFEASIBLE, NEVER_REPLACE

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
    return bool(runs and not solution.is_batch and solution.outcome == NEVER_REPLACE and not runs.selection.trend.found)


def decision(solution: "Solution") -> str:
    """What to do, in one sentence."""
    chosen, n = solution.parameters, solution.counted_failure
    if solution.outcome == INFEASIBLE:
        reaches = "reaches" if solution.certified else "was found to reach"
        return f"No rule of the policy {solution.policy} {reaches} an availability of {required(solution)}."
    if solution.outcome == NEVER_REPLACE:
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
    return words.instruction() if (words := _wording(solution)) else "Keep repairing."


def _wording(solution: "Solution") -> Wording | None:
    """None where the answer has no rule."""
    if next(iter(solution.parameters.values())) is None:
        return None
    return wording(solution.scenario.policy, solution.parameters, lambda key: _length(solution, key))


def _time_of_many(solution: "Solution") -> str:
    """How long a unit is kept, if the rule counts more failures than anyone would."""
    length = solution.cycle_length
    many = (solution.counted_failure or 0) > MANY_FAILURES and length is not None and math.isfinite(length)
    return about(length, solution.units) if many else ""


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
    return f"replace {wording(decision, values, lambda key: units.duration(number(values[key], 3))).when()}"


def terse_rule(policy: Policy, chosen: dict[str, Any]) -> str:
    """Such as "9th failure", for a table of many assets."""
    return wording(policy, chosen).terse() if any(chosen.values()) else "never"


def required(solution: "Solution") -> str:
    return f"{100 * solution.scenario.constraints.min_availability:.10g}%"


def _length(solution: "Solution", key: str) -> str:
    """Few digits, but enough to stay near the optimum where the cost jumps, or a constraint binds, beside it."""
    value, digits = solution.parameters[key], 12
    if key in solution.scenario.policy.searched:
        low, high = solution.near_optimal or (0, math.inf)
        inside = (
            (d, way) for d in range(4, 17) for way in (NEAREST, DOWN, UP) if low <= rounded(value, d, way) <= high
        )
        return solution.units.duration(number(value, *next(inside, (17, NEAREST))))
    return solution.units.duration(number(value, digits))


def in_service_text(solution: "Solution", unit: InService) -> str:
    """What to do with the unit in service, and what its failures alone cannot tell."""
    done, chosen, n = unit.failures_so_far, solution.parameters, solution.counted_failure
    had = f"It has had {f'{done:,}' if done else 'no'} failure{'s' * (done != 1)}"
    if unit.action == NO_RULE:
        return f"{had}, but without a rule that meets the constraint there is no advice for it."
    if unit.action == KEEP_REPAIRING:
        return f"{had}. Keep repairing it."
    if unit.action == REPLACE_NOW:
        return (
            f"Replace it now. {had}, and no further repair pays for itself. If it is running again, replace it at its "
            "next failure."
        )
    if done >= (n or chosen.get("n") or math.inf):
        more = "this one" if unit.repairs_left == 1 else f"this one and {int(unit.repairs_left or 0) - 1:,} more"
        text = f"{had}, so the rule would replace it, but its next runs are worth their repairs. Repair {more}"
        return f"{text}, and replace at the failure after. {_time_left(solution, unit)}".strip()
    if n:
        left = n - 1 - done
        more = f"Repair {left:,} more and replace at the one after" if left else "Replace it at the next"
        if left > MANY_FAILURES and unit.running_time_left:
            time = about(unit.running_time_left, solution.units)
            return f"{had}. It has {time} of running left, to its {ordinal(n)} failure."
        return " ".join(filter(None, [f"{had}. {more}.", _time_left(solution, unit)]))
    if "s" in chosen:
        row, run = chosen["consecutive"], _length(solution, "s")
        last = "its last run was" if row == 1 else f"its last {row} runs were each"
        check = f"If {last} shorter than {run}, replace it now; otherwise keep it." if done >= row else "Keep it."
        time = _time_left(solution, unit) or "How long it has left cannot be told from that count alone."
        known = unit.running_time_left is not None or unit.running_time_range
        caveat = "That assumes that its last run was not short." if row > 1 and done and known else ""
        return " ".join(filter(None, [f"{had}.", check, time, caveat]))
    if not solution.scenario.policy.is_planned:
        return f"{had}. Apply the rule at its next failure. {_time_left(solution, unit)}".strip()
    limit = f", or at its {ordinal(chosen['n'])} failure" if chosen["n"] else ""
    text = f"{had}. Replace it once its total running time reaches {_length(solution, 'age')}{limit}."
    if unit.typical_age is None:
        return f"{text} {_time_left(solution, unit)}".strip()
    duration, rest = solution.units.duration, chosen["age"] - unit.typical_age
    guide = f"would leave up to {duration(number(rest, 3))}" if rest > 0 else "is past that age"
    typical = duration(number(unit.typical_age, 3))
    text += " Its age is not known here, so read its meter."
    return f"{text} An average unit has run {typical} by this failure, which {guide}."


def _time_left(solution: "Solution", unit: InService) -> str:
    duration = solution.units.duration
    since = "its last repair" if unit.failures_so_far else "new"
    if unit.running_time_range:
        least, most = (number(time, 3) for time in unit.running_time_range)
        return f"From {since}, expect {least} to {duration(most)} of running, by its kind, which is not known here."
    if unit.running_time_left is None:
        return ""
    text = f"From {since}, expect about {duration(number(unit.running_time_left, 3))} of running"
    if not solution.counted_failure and unit.repairs_left:
        text += f" and {number(unit.repairs_left, 2)} repairs"
    average = unit.failures_so_far and not solution.scenario.independent
    return text + (" for an average unit; an older one has less left if it wears." if average else ".")
