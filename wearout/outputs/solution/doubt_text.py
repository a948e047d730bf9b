"""What a log leaves open about a solution: the advice of other models, when to look again, and each class's answer."""

from typing import TYPE_CHECKING

from wearout.outputs.answer import Table
from wearout.outputs.rule_text import MANY_FAILURES, about, rule_in_words, short_rule, wear_not_shown
from wearout.outputs.wording import between, chance_text, number, ordinal, rough

if TYPE_CHECKING:
    from wearout.outputs.solution.result import Solution


def look_again_text(solution: "Solution") -> str:
    if not (look := solution.look_again):
        return ""
    fit, count = solution.fits["uptime"], look["failure"]
    return (
        f"Look again after {about(look['age'], solution.units)} of running"
        + f", or at the {ordinal(count)} failure" * (count <= MANY_FAILURES)
        + f": by then, wear{' or a rise in prices' * bool(fit.prices and fit.prices_used)} that the log cannot rule "
        "out would make replacing pay."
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


def group_table(solution: "Solution") -> Table:
    """The decision for each class."""
    rows = [["Class", "Failures", "Chance of wear", "Replace", f"Cost ({solution.units.rate_label})", "90% interval"]]
    for name, one in solution.groups.items():
        if isinstance(one, str):
            rows.append([name, "-", "-", "no answer", "-", ""])
            continue
        fit, interval = one.fits["uptime"], between(*one._spread.cost_rate[::2]) if one._spread else ""
        rule = "not for now" if wear_not_shown(one) else short_rule(one) or "no rule meets the constraint"
        cost = "-" if one.cost_rate is None else rough(one.cost_rate)
        rows.append([name, f"{fit.data['failures']:,}", chance_text(fit.chance_of_wear), rule, cost, interval])
    return Table(rows, "<><<>>")


def group_notes(solution: "Solution") -> list[str]:
    return [
        f"{name}: {text}"
        for name, one in solution.groups.items()
        for text in ([f"no answer: {one}."] if isinstance(one, str) else one.warnings)
        if text not in solution.warnings
    ]
