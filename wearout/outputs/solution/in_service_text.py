"""What a solution means for the unit in service."""

import math
from typing import TYPE_CHECKING

from wearout.analyses.in_service import CONTINUE, KEEP_REPAIRING, NO_RULE, REPLACE_NOW, InService
from wearout.outputs.rule_text import MANY_FAILURES, about, length_of
from wearout.outputs.wording import number, ordinal

if TYPE_CHECKING:
    from wearout.outputs.solution.result import Solution

_IF_RUNNING = " If it is running again, replace it at its next failure."


def in_service_text(solution: "Solution", unit: InService) -> str:
    """What to do with the unit in service, and what its failures alone cannot tell."""
    done, chosen, n = unit.failures_so_far or 0, solution.parameters, solution.counted_failure
    had = _has_had(solution, unit)
    if solution.scenario.policy.has_services and chosen["interval"]:
        return _serviced(solution, unit)
    if unit.cheaper == "replace":
        return f"Replace it now. {had}, and the repair in hand is not worth its quote."
    if (
        unit.cheaper == "repair"
        and unit.action == CONTINUE
        and unit.running_time_left is None
        and unit.repairs_left == 1
    ):
        return f"{had}. It is due, but this repair is cheap enough. Make it, and decide again at the next failure."
    if unit.goes_by_age:
        return _by_age(solution, unit)
    if unit.action == NO_RULE:
        return f"{had}, but without a rule that meets the constraint there is no advice for it."
    if unit.action == KEEP_REPAIRING:
        return f"{had}. Keep repairing it."
    if unit.action == REPLACE_NOW:
        return f"Replace it now. {had}, and no further repair pays for itself.{_IF_RUNNING}"
    if unit.failures_so_far is None:
        return f"{had}. The rule goes by its failures, so add failures_so_far."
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
        row, run = chosen["consecutive"], length_of(solution, "s")
        last = "its last run was" if row == 1 else f"its last {row} runs were each"
        check = f"If {last} shorter than {run}, replace it now; otherwise keep it." if done >= row else "Keep it."
        time = _time_left(solution, unit) or "How long it has left cannot be told from that count alone."
        known = unit.running_time_left is not None or unit.running_time_range
        caveat = "That assumes that its last run was not short." if row > 1 and done and known else ""
        return " ".join(filter(None, [f"{had}.", check, time, caveat]))
    if not solution.scenario.policy.is_planned:
        return f"{had}. Apply the rule at its next failure. {_time_left(solution, unit)}".strip()
    limit = f", or at its {ordinal(chosen['n'])} failure" if chosen["n"] else ""
    text = f"{had}. Replace it once its total running time reaches {length_of(solution, 'age')}{limit}."
    if unit.typical_age is None:
        return f"{text} {_time_left(solution, unit)}".strip()
    duration, rest = solution.units.duration, chosen["age"] - unit.typical_age
    guide = f"would leave up to {duration(number(rest, 3))}" if rest > 0 else "is past that age"
    typical = duration(number(unit.typical_age, 3))
    text += " Its age is not known here, so read its meter."
    return f"{text} An average unit has run {typical} by this failure, which {guide}."


def _serviced(solution: "Solution", unit: InService) -> str:
    had, n = _has_had(solution, unit), solution.parameters["n"]
    if unit.action == KEEP_REPAIRING:
        return f"{had}. Keep repairing and servicing it."
    if unit.action == REPLACE_NOW:
        return f"Replace it now. {had}, which is as far as the rule goes."
    if unit.goes_by_age:
        time = solution.units.duration(number(unit.running_time_left or 0, 3))
        return f"{had}. If it has been serviced by this rule, replace it after another {time} of running."
    if unit.repairs_left is None:
        return f"{had}. The rule goes by its {'failures, so add failures' if n else 'running time, so add age'}_so_far."
    more = f"Repair {unit.repairs_left:,} more and replace at the one after" if unit.repairs_left else ""
    return f"{had}. {more or 'Replace it at the next'}."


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


def _has_had(solution: "Solution", unit: InService) -> str:
    done, age, facts = unit.failures_so_far, unit.age_so_far, []
    if age is not None:
        facts.append(f"run for {solution.units.duration(number(age))}")
    if done is not None:
        count = f"{done:,}" if done else "no"
        facts.append(f"had {count} failure{'s' * (done != 1)}")
    return f"It has {' and '.join(facts)}"


def _by_age(solution: "Solution", unit: InService) -> str:
    """For a unit whose own age has been gone by."""
    if unit.action == REPLACE_NOW:
        why = "keeping it costs more than a new unit does"
        return f"Replace it now. {_has_had(solution, unit)}, and {why}." + _IF_RUNNING * (
            not solution.scenario.policy.is_planned
        )
    time = solution.units.duration(number(unit.running_time_left or 0, 3))
    if solution.parameters.get("age"):
        limit = f", or at its {ordinal(n)} failure" if (n := solution.parameters["n"]) else ""
        return f"{_has_had(solution, unit)}. Replace it after another {time} of running{limit}."
    left = int(unit.repairs_left or 0)
    more = f"make {left:,} more repair{'s' * (left != 1)} after the last, and replace it at the failure after"
    more = more if left else "replace it at the next failure"
    return f"{_has_had(solution, unit)}. At its age, {more}. That leaves about {time} of running."


def repair_limit_text(solution: "Solution", unit: InService) -> str:
    limit, quote = unit.repair_limit, unit.repair_quote
    if limit is None:
        return "" if quote is None else "none can be worked out for this unit, so the quote was not judged"

    def money(amount: float, digits: int = 3) -> str:
        return f"{number(float(f'{amount:.{digits}g}'), digits)} {solution.scenario.money_unit or ''}".rstrip()

    failure = (
        f"its {ordinal(max(unit.failures_so_far, 1))} failure" if unit.failures_so_far is not None else "a failure now"
    )
    text = f"The repair of {failure} is worth at most {money(limit)}."
    text = text if limit else f"Even a free repair of {failure} would not pay."
    if unit.age_so_far is None and (solution.scenario.costs.by_age or not solution.scenario.independent):
        text += " That is for a unit of average age; give age_so_far for this one."
    if quote is None:
        return text
    advice = "Repair" if unit.cheaper == "repair" else "Replace"
    saves = f", by about {money(abs(limit - quote), 2)}" * (limit > 0)
    close = " It is a close call." * (abs(limit - quote) < 0.02 * limit)
    return f"{advice}: at a quote of {money(quote, 7)}, that is the cheaper{saves}. {text}{close}"
