"""A comparison in plain words: the winner, what it is worth, and the rules that differ from it."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from wearout.outputs.answer import Answer, Details, Table
from wearout.outputs.comparison.saving import in_profit, ties, worth
from wearout.outputs.evidence import log_rows
from wearout.outputs.rule_text import decision
from wearout.outputs.solution.answer import cost_text
from wearout.outputs.solution.in_service_text import unit_rows
from wearout.outputs.solution.reasons import reasons
from wearout.outputs.solution.text import discounting_text
from wearout.outputs.spread import interval_text
from wearout.outputs.wording import joined, number, percent, rough

if TYPE_CHECKING:
    from wearout.outputs.comparison.result import Comparison, Option

_HINT = "To see a saving against what you do today, give it as the policy, as in --set policy.{}=3."


def comparison_answer(comparison: "Comparison") -> Answer:
    best, fits = comparison.best, comparison._fits
    tables = [_table(comparison, options)] if (options := distinct(comparison)) else []
    if best is None:
        return Answer(headline(comparison), rows=log_rows(fits), tables=tables)
    proof = "Certified, for the figures given." if best.certified else "NOT CERTIFIED: the best rule is an estimate."
    solution, rate = best.solution, comparison.units.rate(figure(comparison, best))
    rows = [
        ("Cost", cost_text(solution) if solution else f"{'A profit of ' * in_profit(comparison)}{rate}."),
        ("Saving", worth(comparison, best, 2 if fits else 4)[1]),
        ("Why", reasons(solution) if solution else ""),
        *(log_rows(fits, interval_text(solution) if solution else "") or [("How sure", proof)]),
    ]
    rivals = [
        f"{option.label} looks better, but only by an estimate whose error could be as large. "
        f"You would then replace {option.rule}."
        for option in comparison.policies
        if option.eligible and (lead := option.against(best)[0]) and lead > 0 and not ties(comparison, option, lead)
    ]
    return Answer(headline(comparison), "", rows, tables, [*rivals[:1], *(solution._turns if solution else ())])


def comparison_details(comparison: "Comparison") -> Details:
    scenario, solution = comparison.scenario, comparison.best and comparison.best.solution
    notes = dict.fromkeys(filter(None, (option.note for option in comparison.policies)))
    marks = {note: f"[{place}]" for place, note in enumerate(notes, 1)}
    rows = [(mark, note) for note, mark in marks.items()]
    rows += [("Scenario", scenario.name or ""), ("Discounting", discounting_text(scenario, comparison.units))]
    if scenario.constrained:
        rows.append(("Constraint", f"an availability of at least {100 * scenario.constraints.min_availability:.10g}%"))
    rows += unit_rows(solution) if solution else []
    if comparison.baseline.name != "current":
        rows.append(("Saving", _HINT.format("n" if comparison._repairs else "age")))
    cells = [["Kind of rule", "Replace", "Cost", "Extra", "Uptime", ""]]
    for option in comparison.policies:
        cost, saving = option.cost_rate, _gain(comparison, option)
        cells.append(
            [
                option.label,
                option.rule or "-",
                number(cost, trim=False) if _has_cost(option) and cost is not None else "-",
                "-" if saving is None else number(-saving, trim=False),
                "-" if option.availability is None else percent(option.availability),
                joined(marks.get(option.note, ""), "NOT CERTIFIED" * unproved(comparison, option)),
            ]
        )
    note = (
        f"Cost and extra are {comparison.units.in_rate}, and a profit is a negative cost. The extra is against "
        f"{rival_name(comparison)}. Of rules that tie, the simpler comes first."
    )
    return Details(rows, [Table(cells, "<<>>><", note)], comparison.warnings)


def headline(comparison: "Comparison") -> str:
    if (best := comparison.best) is None:
        return "No rule was found that meets the minimum availability."
    return decision(best.solution) if best.solution else "Keep repairing; never replace."


def reference(comparison: "Comparison") -> "Option | None":
    """What the rows are set against: current practice, or else the best rule, since nobody follows a straw man."""
    return comparison.baseline if comparison.baseline.name == "current" else comparison.best


def rival_name(comparison: "Comparison") -> str:
    return "current practice" if comparison.baseline.name == "current" else "the best rule"


def distinct(comparison: "Comparison") -> list["Option"]:
    """Current practice, and the rules that have a cost and do not tie with one that stands higher."""
    shown: list[Option] = []
    for option in filter(_has_cost, comparison.policies):
        rules = (one for one in shown if one.name != "current")
        tied = any(one.rule == option.rule or ties(comparison, option, option.against(one)[0]) for one in rules)
        if option.name == "current" or not tied:
            shown.append(option)
    return shown


def figure(comparison: "Comparison", option: "Option") -> str:
    """Its cost, or its profit. A log does not tell the fourth digit."""
    value = (option.cost_rate or 0) * (-1 if in_profit(comparison) else 1)
    return rough(value) if comparison._fits else number(value, trim=False)


def against(comparison: "Comparison", option: "Option") -> str:
    """How it stands to the reference, such as "9.3% worse"."""
    other, saving = reference(comparison), _gain(comparison, option)
    if not option.eligible:
        return "misses the availability"
    if other is None or option is other or saving is None:
        return ""
    if not saving:
        return "the same"
    share, way = option.against(other)[1], "better" if saving > 0 else "worse"
    if share is None:
        return way
    if abs(share) < 100.5:
        return f"{number(abs(share), 2)}% {way}"
    return f"{'over 10' if abs(share) > 900 else number(1 + abs(share) / 100, 2)} times as much"


def unproved(comparison: "Comparison", option: "Option") -> bool:
    """Proof is spoken of only for a stated model."""
    return _has_cost(option) and not (option.certified or comparison._fits)


def _has_cost(option: "Option") -> bool:
    return option.cost_rate is not None and math.isfinite(option.cost_rate)


def _gain(comparison: "Comparison", option: "Option") -> float | None:
    saving = option.against(other)[0] if (other := reference(comparison)) else None
    return 0 if ties(comparison, option, saving) else saving


def _table(comparison: "Comparison", options: Sequence["Option"]) -> Table:
    noun, stops = "Profit" if in_profit(comparison) else "Cost", comparison.scenario.has_downtime
    cells = [["Kind of rule", "Replace", noun, *["Uptime"] * stops, f"Against {rival_name(comparison)}"]]
    for option in options:
        label = option.label + " *" * unproved(comparison, option)
        uptime = "-" if option.availability is None else percent(option.availability)
        cells.append([label, option.rule, figure(comparison, option), *[uptime] * stops, against(comparison, option)])
    starred = "* NOT CERTIFIED: an estimate." * any(unproved(comparison, option) for option in options)
    return Table(cells, "<<>" + ">" * stops + "<", joined(f"{noun} is {comparison.units.in_rate}.", starred))
