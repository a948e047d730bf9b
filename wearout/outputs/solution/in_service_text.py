"""What a solution means for the unit in service."""

import math
from functools import partial
from typing import TYPE_CHECKING

from wearout.analyses.in_service import CONTINUE, KEEP_REPAIRING, NO_RULE, REPLACE_NOW, InService
from wearout.outputs.rule_text import MANY_FAILURES, about, length_of
from wearout.outputs.wording import number, ordinal, rough, sentence

if TYPE_CHECKING:
    from wearout.outputs.solution.result import Solution

_IF_RUNNING = " If it is running again, replace it at its next failure."


def unit_rows(solution: "Solution") -> list[tuple[str, str]]:
    if not (unit := solution.in_service):
        return []
    texts = {"This unit": in_service_text, "Repair": repair_limit_text, "Overhaul": overhaul_text}
    return [(label, sentence(text(solution, unit))) for label, text in texts.items()]


def in_service_text(solution: "Solution", unit: InService) -> str:
    """What to do with the unit in service, and what its failures alone cannot tell."""
    done, chosen, n = unit.failures_so_far or 0, solution.parameters, solution.counted_failure
    had = _has_had(solution, unit)
    if unit.cheaper == "overhaul":
        return f"{had}. Overhaul it, and decide again at its next failure."
    if unit.cheaper == "replace":
        price = "usual price" if unit.repair_quote is None else "quote"
        return f"Replace it now. {had}, and the repair in hand is not worth its {price}."
    if (
        unit.cheaper == "repair"
        and unit.action == CONTINUE
        and unit.running_time_left is None
        and unit.repairs_left == 1
    ):
        return f"{had}. It is due, but this repair is cheap enough. Make it, and decide again at the next failure."
    by_rule = not unit.asset and chosen.get("age") and unit.running_time_left
    if unit.repair_limit_interval and unit.goes_by_age and unit.action == CONTINUE and not by_rule:
        left = unit.running_time_left
        return f"{had}. " + (f"Keep it for {about(left, solution.units)} more." if left else "Keep it for now.")
    if solution.scenario.policy.has_services and chosen["interval"] and not (unit.asset and unit.action == REPLACE_NOW):
        return _serviced(solution, unit)
    if unit.goes_by_age:
        return _by_age(solution, unit)
    if unit.action == NO_RULE:
        return f"{had}, but without a rule that meets the constraint there is no advice for it."
    if unit.action == KEEP_REPAIRING:
        return f"{had}. Keep repairing it."
    if unit.action == REPLACE_NOW:
        return f"Replace it now. {had}, and no further repair pays for itself.{_IF_RUNNING}"
    if unit.failures_so_far is None:
        return f"{had}. The rule goes by its failures, so give their number too."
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
        return f"{had}. The rule goes by its {'failures, so give their number' if n else 'age, so give that'} too."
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


def _money(solution: "Solution", amount: float, digits: int = 3) -> str:
    return solution.units.amount(rough(amount, digits))


def choice_text(solution: "Solution") -> str:
    """The first line of the answer for a named machine, a quote or an overhaul."""
    unit, offer = solution.in_service, solution.scenario.overhaul
    if not unit or not (unit.asset or unit.cheaper):
        return ""
    name = unit.asset or "this unit"
    if unit.cheaper:
        by = _money(solution, unit.cheaper_by or 0, 2)
        other = "the next best choice" if offer else "a new unit" if unit.cheaper == "repair" else "its repair"
        return f"{unit.cheaper.title()} {name}: that is about {by} cheaper than {other}.{_chance(unit)}"
    if unit.action == REPLACE_NOW:
        return f"Replace {name}: it is due."
    if unit.repair_limit is None:
        return f"Keep {name} for now." * (unit.repair_quote is None and unit.action != NO_RULE)
    return f"Repair {name} if it fails, for up to {_money(solution, unit.repair_limit)}."


def _chance(unit: InService) -> str:
    if (chance := unit.chance_of_other) is None:
        return ""
    figure = "under 5%" if chance < 0.05 else f"about {5 * round(20 * chance)}%"
    return f" The chance that {'the other' if unit.overhaul_limit is None else 'another'} is the cheaper is {figure}."


def overhaul_text(solution: "Solution", unit: InService) -> str:
    if not (offer := solution.scenario.overhaul):
        return ""
    if unit.overhaul_limit is None:
        return "no limit can be worked out for this unit, so the offer was not judged"
    text = f"It is worth at most {_money(solution, unit.overhaul_limit)}, and costs {_money(solution, offer.cost, 7)}."
    text += " It is taken to do what the log's services did." * (offer.q is None)
    return text + " With no quote, the repair is taken at its usual price." * (unit.repair_quote is None)


def repair_limit_text(solution: "Solution", unit: InService) -> str:
    limit, quote, money = unit.repair_limit, unit.repair_quote, partial(_money, solution)
    if limit is None:
        return "" if quote is None else "none can be worked out for this unit, so the quote was not judged"
    counted = unit.failures_so_far is not None and not unit.asset
    failure = f"its {ordinal(max(unit.failures_so_far or 0, 1))} failure" if counted else "a failure now"
    text = f"The repair of {failure} is worth at most {money(limit)}"
    text = text if limit else f"Even a free repair of {failure} would not pay"
    ends = unit.repair_limit_interval
    text += f" (90% interval: {money(ends[0], 2)} to {money(ends[1], 2)})." if ends and ends[1] else "."
    if unit.age_so_far is None and (solution.scenario.costs.by_age or not solution.scenario.independent):
        text += " That is for a unit of average age; give its age for this one."
    if unit.asset and not ends:
        text += " That is for an average machine with its age and failures, and leaves out its own rate and prices."
    if quote is None:
        return text
    close = " It is a close call." * (abs(limit - quote) < 0.02 * limit)
    return f"{text} The quote is {money(quote, 7)}.{close}"
