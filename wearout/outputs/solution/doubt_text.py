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
        judged = solution._spread and not fit.selection.named and next(iter(solution.parameters)) in ("n", "age")
        return "No wear that the log leaves open would make replacing pay at these prices." if judged else ""
    return (
        f"Look again at the {ordinal(look['failure'])} failure, or after {about(look['age'], solution.units)} of "
        f"running: by then, wear{' or a rise in prices' * bool(fit.prices and fit.prices_used)} that the log "
        "cannot rule out would make replacing pay."
    )


def leader_rows(solution: "Solution") -> list[tuple[str, str]]:
    if not solution._doubts:
        return []
    from wearout.outputs.fit.verdict import title

    texts = []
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
    from wearout.outputs.fit.verdict import chance_text

    head = ["Class", "Failures", "Chance of wear", "Replace", f"Cost ({solution.units.rate_label})", "90% interval"]
    rows, notes = [head], []
    for name, one in solution.groups.items():
        if isinstance(one, str):
            notes.append(f"No answer for {name}: {one}.")
            continue
        fit, ends = one.fits["uptime"], one._spread.cost_rate[::2] if one._spread else ()
        rule = "not for now" if wear_not_shown(one) else short_rule(one) or "no rule meets the constraint"
        cost = number(math.nan if one.cost_rate is None else one.cost_rate)
        interval = " to ".join(number(end, 3) for end in ends)
        rows.append([name, f"{fit.data['failures']:,}", chance_text(fit.chance_of_wear), rule, cost, interval])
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
