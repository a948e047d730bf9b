"""What a log leaves open about a solution: the advice of other models, when to look again, and each class's answer."""

import math
from typing import TYPE_CHECKING

from wearout.outputs.rule_text import about, rule_in_words, short_rule, wear_not_shown
from wearout.outputs.wording import aligned, number, ordinal, paragraph

if TYPE_CHECKING:
    from wearout.outputs.solution.result import Solution


def look_again_text(solution: "Solution") -> str:
    if not (solution.look_again or (wear_not_shown(solution) and solution._doubts)):
        return ""
    fit, look = solution.fits["uptime"], solution.look_again
    if look is None:
        return "No wear that the log leaves open would make replacing pay at these prices."
    if look["age"] is None:
        when = f"once several units have had a {ordinal(look['failure'])} failure"
        return f"The log cannot show whether runs get shorter. Fit it again {when}."
    history = fit.selection.history
    past = history.longest >= look["failure"] or (
        history.hides_past and (history.age + history.gap).max() > look["age"]
    )
    return (
        f"Look again at the {ordinal(look['failure'])} failure, or after {about(look['age'], solution.units)} of "
        f"running: from then on, wear{' or a rise in prices' * bool(fit.prices and fit.prices_used)} that the log "
        "cannot rule out would make replacing pay."
        + " The log already reaches that far, so watch the oldest units, and add the logs of like machines."
        * bool(past)
    )


def leader_rows(solution: "Solution") -> list[tuple[str, str]]:
    if not solution._doubts:
        return []
    from wearout.outputs.fit.verdict import title

    texts = []
    if (runs := solution.fits.get("uptime")) and (passed := runs.selection.passed_over):
        policy = solution.scenario.policy
        why = "the advice of the one in use loses least if another is right."
        if passed.model and passed.model.explodes and policy.goes_by_age(passed.model):
            why = "its runs add up to a finite time, so it has no cost by age alone. The policy nth_failure uses it."
        if policy.has_services:
            why = "it has no age for a service to take a share of."
        texts.append(f"The simplest model is {title(passed)}, but {why}")
    for one in solution._doubts.leaders:
        loss = (
            "far more"
            if not one.excess < 1
            else f"{number(100 * one.excess, 2)}% more"
            if one.excess > 5e-4
            else "no more"
        )
        advice = rule_in_words(one.decision, solution.units)
        texts.append(
            f"{title(one.fit)}, with a weight of {one.weight:.0%}: {advice}. The advice above would cost {loss}."
        )
    return [("" if place else "Other models", text) for place, text in enumerate(texts)]


def group_table(solution: "Solution") -> tuple[list[list[str]], list[str]]:
    """The decision for each class, and the notes that go with it."""
    rows, notes = [["Class", "Failures", "Trend", "Replace", f"Cost ({solution.units.rate_label})", "90% interval"]], []
    for name, one in solution.groups.items():
        if isinstance(one, str):
            notes.append(f"No answer for {name}: {one}.")
            continue
        fit, ends = one.fits["uptime"], one._spread.cost_rate[::2] if one._spread else ()
        rule = "not for now" if wear_not_shown(one) else short_rule(one) or "no rule meets the constraint"
        cost = number(math.nan if one.cost_rate is None else one.cost_rate)
        rows.append(
            [name, f"{fit.data['failures']:,}", fit.trend, rule, cost, " to ".join(number(end, 3) for end in ends)]
        )
        own = [text for text in one.warnings if text not in solution.warnings]
        notes += (
            [f"{name}: {own[0]}" + f" It has {len(own) - 1} more warning{'s' * (len(own) > 2)}." * (len(own) > 1)]
            if own
            else []
        )
    return rows, notes


def group_lines(solution: "Solution") -> list[str]:
    if not solution.groups:
        return []
    rows, notes = group_table(solution)
    return [*aligned(rows, "<><<>>"), *map(paragraph, notes), "", "One rule for all classes together:", ""]
