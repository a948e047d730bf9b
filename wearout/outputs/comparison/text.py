"""A comparison in plain words: the winner, what it is worth, the table, and why some rules are out."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from wearout.outputs.comparison.saving import in_profit, ties, versus, worth
from wearout.outputs.rule_text import decision
from wearout.outputs.solution.in_service_text import in_service_text, overhaul_text, repair_limit_text
from wearout.outputs.solution.text import UNITS_DIFFER, discounting_text
from wearout.outputs.wording import aligned, labelled, number, paragraph, percent

if TYPE_CHECKING:
    from wearout.outputs.comparison.result import Comparison, Option

_HINT = "To see a saving against what you do today, give it as the policy, as in --set policy.{}=3."


def comparison_text(comparison: "Comparison") -> str:
    scenario, best = comparison.scenario, comparison.best
    marks = note_marks(comparison.policies)
    rows = [("Scenario", scenario.name or ""), ("Discounting", discounting_text(scenario, comparison.units))]
    if scenario.constrained:
        rows.append(("Constraint", f"an availability of at least {100 * scenario.constraints.min_availability:.10g}%"))
    if best and best.solution and best.solution.in_service:
        rows.append(("In service", in_service_text(best.solution, best.solution.in_service)))
        rows.append(("Repair limit", repair_limit_text(best.solution, best.solution.in_service)))
        rows.append(("Overhaul", overhaul_text(best.solution, best.solution.in_service)))
    rows += [("Warning", warning) for warning in comparison.warnings]
    table = table_rows(comparison, comparison.policies, marks)
    hint = _HINT.format("n" if comparison._repairs else "age") * (comparison.baseline.name != "current")
    lead = [headline(comparison), worth(comparison, best)[1] if best else "", *reasons(comparison)]
    return "\n".join(
        [
            *map(paragraph, filter(None, lead)),
            "",
            *aligned(table, "<<".ljust(len(table[0]) - 1, ">") + "<"),
            "",
            paragraph(f"{legend(comparison)} {hint}"),
            *(paragraph(note, f"{mark} ") for note, mark in marks.items()),
            *(labelled(label, text) for label, text in rows if text),
        ]
    )


def note_marks(options: Sequence["Option"]) -> dict[str, str]:
    notes = dict.fromkeys(filter(None, (option.note for option in options)))
    return {note: f"[{place}]" for place, note in enumerate(notes, 1)}


def headline(comparison: "Comparison") -> str:
    best = comparison.best
    if best is None:
        return "No rule was found that meets the minimum availability."
    proof = "" if best.certified else " NOT CERTIFIED."
    return f"Best: {decision(best.solution) if best.solution else 'Keep repairing; never replace.'}{proof}"


def reference(comparison: "Comparison") -> "Option | None":
    """What the rows are set against: current practice, or else the best rule, since nobody follows a straw man."""
    return comparison.baseline if comparison.baseline.name == "current" else comparison.best


def difference(comparison: "Comparison", option: "Option") -> tuple[float | None, float | None]:
    """What the option gains on the reference, per time and in percent."""
    other = reference(comparison)
    saving, share = option.against(other) if other else (None, None)
    return (0, 0) if ties(comparison, option, saving) else (saving, share)


def distinct(comparison: "Comparison") -> list["Option"]:
    """The rules that have a cost, without those whose best form is a rule that stands higher."""
    first: dict[str, Option] = {}
    for option in comparison.policies:
        if option.cost_rate is not None or option.solution or option.name == "never_replace":
            first.setdefault(option.name if option.name == "current" else option.rule or option.name, option)
    return list(first.values())


def reasons(comparison: "Comparison") -> list[str]:
    best = comparison.best
    if best is None or not comparison._repairs:
        return []
    lines, counting = [], comparison["nth_failure"]
    if best.name not in ("never_replace", "every_failure", "nth_failure") and counting.eligible:
        if counting.cost_rate != comparison.baseline.cost_rate or comparison.baseline.name != "current":
            lines.append(versus(comparison, best, counting, "the best failure count"))
        if best.policy == "threshold" and len(comparison.scenario.uptime.kinds) > 1:
            lines.append(UNITS_DIFFER)
    for option in comparison.policies:
        lead = option.against(best)[0]
        if option.eligible and not option.certified and lead and lead > 0 and not ties(comparison, option, lead):
            lines.append(f"{option.label} looks better, but only by an estimate whose error could be as large.")
    return list(filter(None, lines))


def table_rows(comparison: "Comparison", options: Sequence["Option"], marks: dict[str, str]) -> list[list[str]]:
    profit, sign = in_profit(comparison), 1 if comparison.baseline.name == "current" else -1
    stops = any(option.availability is not None and option.availability < 1 for option in comparison.policies)
    rows = [["policy", "replace", "profit" if profit else "cost", _change(comparison), "%", *["uptime"] * stops, ""]]
    for option in options:
        cost, (saving, share) = option.cost_rate, difference(comparison, option)
        remarks = [marks.get(option.note), "NOT CERTIFIED" if cost is not None and not option.certified else ""]
        rows.append(
            [
                option.label,
                option.rule or "-",
                "-" if cost is None or math.isinf(cost) else number(-cost if profit else cost, trim=False),
                "-" if saving is None else number(sign * saving, trim=False),
                "-" if share is None else f"{sign * share + 0.0:,.1f}",
                *["-" if option.availability is None else percent(option.availability)] * stops,
                " ".join(filter(None, remarks)),
            ]
        )
    return rows


def _change(comparison: "Comparison") -> str:
    if comparison.baseline.name == "current":
        return "gain" if in_profit(comparison) else "saving"
    return "shortfall" if in_profit(comparison) else "extra"


def legend(comparison: "Comparison") -> str:
    figure, change, other = "Profit" if in_profit(comparison) else "Cost", _change(comparison), reference(comparison)
    if other is None:
        return f"{figure} is in {comparison.units.rate_label}."
    rival = "current practice" if other.name == "current" else "the best rule"
    return (
        f"{figure} and {change} are in {comparison.units.rate_label}. The {change} is against {rival}, also in % of "
        f"its {'profit' if (other.cost_rate or 0) < 0 else 'cost'}. Of rules that tie, the simpler comes first."
    )
