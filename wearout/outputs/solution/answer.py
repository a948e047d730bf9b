"""A solution's short answer."""

import math
from typing import TYPE_CHECKING

from wearout.outputs.answer import Answer, Row
from wearout.outputs.diagnostic_text import never_replace_reason
from wearout.outputs.evidence import backtest_line, read_text, wear_text
from wearout.outputs.plan import text as of_plan
from wearout.outputs.policy_wording import term, wording
from wearout.outputs.rule_text import brief_rule, decision, required, usual_age
from wearout.outputs.solution.doubt_text import group_table, look_again_text
from wearout.outputs.solution.in_service_text import choice_text, unit_rows
from wearout.outputs.solution.reasons import reasons
from wearout.outputs.solution.saving import SLIGHT, gain, saving_text
from wearout.outputs.solution.service_text import round_interval_text
from wearout.outputs.solution.switch_text import switch_rows, switch_text
from wearout.outputs.solution.text import constraint_text, near_optimal_text
from wearout.outputs.spread import interval_text
from wearout.outputs.wording import DOWN, UP, counted, digits_known, number, ordinal, percent, rough, sentence
from wearout.solvers.optimum import EVALUATED, INFEASIBLE, RUN_TO_FAILURE

if TYPE_CHECKING:
    from wearout.outputs.solution.result import Solution

_RIVAL_SAVES = 2  # Percent, from which another kind of rule is mentioned.
_MOST_LISTED = 10
_OWN_STATE = "These machines will cost more than new ones in their places, by more than their price."


def solution_answer(given: "Solution") -> Answer:
    """It leads with the most pressing choice: for one unit, of a model, of a better rule, for a fleet, or the rule."""
    solution, old = advised(given), given._old_units or given
    for_unit = choice_text(old)
    plan = None if for_unit else given._schedule
    leads = bool(plan and solution is given and (plan.replace_now or plan.put_off or not given._only_repairs))
    choices = list(filter(None, [for_unit, switch_text(given), of_plan.headline(plan) if plan and leads else ""]))
    rule = decision(solution)
    if choices or given.groups:
        whom = "the new model" if given._old_units else "an average machine" if given._plans else "a new unit"
        rule = f"{brief_rule(solution)}." if solution.fits and not solution.scenario.constrained else rule
        rule = f"For {whom}{' of any class' * bool(given.groups)}: {rule[0].lower()}{rule[1:]}"
    lead = [*choices, rule, usual_age(solution)]
    whose = "By your rule: " * (solution is not given)
    figures = [
        cost_row(solution),
        ("Saving", (of_plan.saving_text(plan) if plan and leads else "") or _saving(solution, given)),
        ("Constraint", sentence(constraint_text(solution))),
        ("Why", _OWN_STATE if plan and plan.replace_now and solution._only_repairs else _why(solution)),
    ]
    rows = [
        *((label, text and whose + text) for label, text in unit_rows(old)),
        *switch_rows(given),
        *figures * (not for_unit),
        ("How sure", _how_sure(solution)),
        ("Due", whose + of_plan.due_text(plan, leads) if plan else _past_it(solution)),
        ("Better", "" if for_unit else _rival(solution)),
        ("Read", read_text(given.fits)),
    ]
    asides = [
        *figures[::3] * bool(for_unit),
        ("Also", of_plan.unplanned_text(plan) if plan and leads and given.scenario.plan else ""),
        ("Rounded", sentence(round_interval_text(solution))),
        ("Within 1%", "" if solution.fits else sentence(near_optimal_text(solution))),
        ("Later", look_again_text(solution)),
    ]
    tables = [group_table(given)] if given.groups else []
    tables += [of_plan.list_table(plan, _MOST_LISTED)] if plan and (plan.replace_now or plan.put_off) else []
    warnings = [*solution._turns[:2], plan._differences if plan and plan.cost is not None else "", *solution._turns[2:]]
    return Answer(lead[0], " ".join(filter(None, lead[1:])), rows, tables, warnings, asides)


def advised(given: "Solution") -> "Solution":
    """The best rule of its kind, where that beats the one that the scenario fixes."""
    best = given._advice.best if given._advice and given.outcome == EVALUATED else None
    if best is None or best.cost_rate is None or given.cost_rate is None or given.switch:
        return given
    return best if _misses(given) or best.cost_rate < given.cost_rate - SLIGHT * abs(best.cost_rate) else given


def _past_it(solution: "Solution") -> str:
    """For a log of one machine, which has no plan."""
    if not (fit := solution.fits.get("uptime")) or fit.data["systems"] > 1 or solution.in_service or solution.switch:
        return ""
    history, n, planned = fit.selection.history, solution.counted_failure, solution.parameters.get("age")
    failures, age = history.counts[history.life == history.life[-1]].sum(), history.age[-1] + history.gap[-1]
    past = (n and failures >= n) or (planned and age >= planned)
    return f"The log's machine is past that, with {counted(int(failures), 'failure')}." * bool(past)


def _misses(solution: "Solution") -> bool:
    down = 1 - (solution.availability or 0)
    return bool(solution.scenario.constrained and down > solution.scenario.allowed_downtime + 1e-9)


def cost_row(solution: "Solution") -> Row:
    return "Profit" if (solution.cost_rate or 0) < 0 else "Cost", cost_text(solution)


def cost_text(solution: "Solution") -> str:
    cost, running = solution.cost_rate, solution.availability
    if solution.outcome == INFEASIBLE:
        return "" if running is None else f"The best availability within reach is {percent(running)}."
    if cost is None or math.isinf(cost):
        return "It could not be worked out." if cost is None else "It grows without limit in the long run."
    if cost == 0 and solution._only_repairs:
        return "It tends to 0 in this model, but no machine improves for ever, so do not budget on that."
    if solution.fits:
        digits = digits_known(cost, *solution._spread.cost_rate[::2]) if solution._spread else 2
        text = f"about {solution.units.rate(rough(abs(cost), digits))}"
    else:
        text = solution.units.rate(number(abs(float(cost)), trim=False))
    several = "uptime" in solution.fits and solution.fits["uptime"].data["systems"] > 1
    text += " for each machine" * several + ", discounted" * bool(solution.scenario.discounted)
    stops = running is not None and solution.scenario.has_downtime
    return sentence(text + (f", running {percent(running)} of the time" if stops else ""))


def _saving(solution: "Solution", given: "Solution") -> str:
    if solution is not given:
        digits, (label, _) = 2 if given.fits else 4, cost_row(given)
        figure = given.units.rate(rough(abs(given.cost_rate), digits))
        yours = f"Your rule is to {brief_rule(given)}, for a {label.lower()} of {figure}."
        if _misses(given):
            return f"{yours} It misses the required availability."
        return f"{yours} The advice saves {gain(solution, given.cost_rate, max(digits - 1, 2))}."
    if given.outcome == EVALUATED:
        return "This is your rule, and no other of its kind does better." * bool(given._advice and given._advice.best)
    rivals = solution._advice.rivals if solution._advice and solution.fits else None
    return saving_text(solution, rivals["never_replace"].cost_rate if rivals and rivals._repairs else None)


def _rival(solution: "Solution") -> str:
    rivals = solution._advice.rivals if solution._advice else None
    if not (rivals and (best := rivals.best) and best.cost_rate is not None):
        return ""
    if not best.solution:
        return _against_never(solution, best.cost_rate)
    if solution.cost_rate is None or solution.outcome == INFEASIBLE:
        return f"Another kind of rule gets there: {brief_rule(best.solution)}."
    if not solution.cost_rate - best.cost_rate > _RIVAL_SAVES / 100 * min(abs(solution.cost_rate), 1e300):
        return ""
    by_age = best.name == "age" and solution.counted_failure
    kind = "Going by age, not by failures," if by_age else "Another kind of rule"
    return f"{kind} saves {gain(best.solution, solution.cost_rate)} more: {brief_rule(best.solution)}."


def _against_never(solution: "Solution", never: float) -> str:
    """Where a count that the user fixed forces replacements. One at the first failure says that none is repaired."""
    cost, n = solution.cost_rate, solution.scenario.policy.values.get("n")
    if cost is None or isinstance(n, str | None) or n == 1 or not cost - never > _RIVAL_SAVES / 100 * abs(cost):
        return ""
    saved = solution.units.rate(rough(cost - never, 2))
    return f"Replacing at the {ordinal(float(n))} failure is your own limit. Repairing for ever would save {saved}."


def _why(solution: "Solution") -> str:
    scenario = solution.scenario
    if solution.outcome == INFEASIBLE:
        return ""
    if solution._only_repairs and "uptime" in solution.fits and solution.fits["uptime"].chance_of_wear <= 0.5:
        return "The log does not show failures coming faster with age, and no cost rises enough to pay for a new unit."
    if solution._only_repairs:
        # Under another policy or a constraint, a replacement might pay and still be out of reach.
        plain = scenario.policy.counts_only or not solution._optimum.diagnostics[0]
        reason = never_replace_reason(scenario) if plain and not solution.constraint_cost else ""
        return f"{'Services do not pay.' * scenario.policy.has_services} {reason}".strip()
    return wording(scenario.policy, {}).needless if solution.outcome == RUN_TO_FAILURE else reasons(solution)


def _how_sure(solution: "Solution") -> str:
    if solution.fits:
        return " ".join(filter(None, [wear_text(solution.fits), interval_text(solution), backtest_line(solution.fits)]))
    rivals = " and ".join(term(key).noun for key in solution.scenario.open_choices)
    claim = {EVALUATED: "this rule's cost", INFEASIBLE: f"that none reaches {required(solution)}"}.get(
        str(solution.outcome), f"that no other {rivals} does better"
    )
    if solution.certified:
        return f"Certified: for the figures given, there is proof {'of ' * (solution.outcome == EVALUATED)}{claim}."
    lower, upper = solution.bounds
    text = f"NOT CERTIFIED: there is no proof {'of ' * (solution.outcome == EVALUATED)}{claim}."
    if lower is None or upper is None or not math.isfinite(upper - lower):
        return text
    low, high = (-upper, -lower) if upper < 0 else (lower, upper)
    ends = f"{number(low, 4, DOWN)} and {solution.units.rate(number(high, 4, UP))}"
    return f"{text} The {'profit' if upper < 0 else 'cost'} is estimated to lie between {ends}."
