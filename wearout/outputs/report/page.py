"""The report's first screen, and the page around its sections."""

import re
from collections.abc import Collection, Iterable
from dataclasses import asdict, dataclass, replace
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

from wearout.outputs.comparison.result import Comparison, Option
from wearout.outputs.comparison.saving import worth
from wearout.outputs.files import without_folders
from wearout.outputs.fit.backtest import backtest_warnings
from wearout.outputs.fleet.result import FleetPlan
from wearout.outputs.fleet.text import headline as fleet_headline
from wearout.outputs.report.parts import Section, WhatIf
from wearout.outputs.report.plain import for_readers, sentences
from wearout.outputs.report.sections import money, sentence
from wearout.outputs.rule_text import decision
from wearout.outputs.sensitivity import text as sensitivity_text
from wearout.outputs.sensitivity.result import RULE_IS_FIXED, Sensitivity
from wearout.outputs.solution.result import Solution
from wearout.outputs.solution.text import explanation, solution_rows
from wearout.outputs.spread import spread_text
from wearout.outputs.wording import number, percent
from wearout.policies import Scenario
from wearout.solvers.optimum import INFEASIBLE

if TYPE_CHECKING:
    from jinja2 import Environment

_LABELS = {"Log": "The log as read", "Log's prices": "The log's prices"}
_TYPICAL = "The rule above is for the typical asset on its own; the fleet plan below gives each asset its rule."
_ASSUMPTIONS = (
    "Figures are long-run averages; any one cycle can cost more or less.",
    "A replacement is as good as the first unit was, at the same prices. Repair times do not depend on the runs.",
    "A proof is about the model and the figures that were given. It cannot tell whether they fit the machine.",
)


@dataclass(frozen=True)
class FirstScreen:
    name: str
    decision: str
    explanation: str
    cards: list[tuple[str, str]]
    warnings: list[str]


def rendered(template: str, **values: Any) -> str:
    """A template of the report or of the app. Whatever comes from a user stays text."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f]", " ", _templates().get_template(template).render(**values))


@cache
def _templates() -> "Environment":
    from jinja2 import Environment, PackageLoader, PrefixLoader, StrictUndefined

    folders = {"report": "outputs/report", "app": "app/templates"}
    loader = PrefixLoader({name: PackageLoader("wearout", folder) for name, folder in folders.items()})
    return Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)


def first_screen(
    once: "Once",
    solution: Solution,
    comparison: Comparison | None = None,
    sensitivity: Sensitivity | None = None,
    fleet: FleetPlan | None = None,
    backtested: bool = True,
) -> FirstScreen:
    rows = dict(solution_rows(solution)) if solution.in_service else {}
    cards = [
        ("What it comes to", _figures(solution)),
        _worth(solution, comparison),
        ("The unit in service", rows.get("In service", "")),
        ("How sure", _certainty(solution, sensitivity)),
        ("The fleet", f"{_TYPICAL} {fleet_headline(fleet)}" if fleet else ""),
    ]
    warnings = [text for text in (sensitivity or solution).warnings if text != RULE_IS_FIXED]  # That is the saving.
    if backtested and "uptime" in solution.fits:
        warnings = [*backtest_warnings(solution.fits["uptime"]), *warnings]
    warnings = [re.sub(r"(as invalid) \(.*\)", r"\1", text) for text in warnings]  # The reason is an error message.
    name = solution.scenario.name or "Replacement decision"
    return FirstScreen(
        name, once(decision(solution)), once(explanation(solution)), once.rows(cards), once.each(warnings)
    )


def page(
    solution: Solution,
    comparison: Comparison | None,
    sensitivity: Sensitivity | None,
    fleet: FleetPlan | None,
    sections: list[Section],
    what_if: WhatIf | str,
    source: str,
    files: Collection[Path],
) -> str:
    """`what_if` is the stored sweep, or the reason why there is none. `files` are those that were read."""
    # These rows are on the first screen or under a chart, or are for whoever runs the program.
    elsewhere = {"Scenario", "Verdict", "Cost", "Profit", "Availability", "Within 1%", "Fitted", "Note", "In service"}
    elsewhere |= {"90% interval"} if solution._spread or (sensitivity and sensitivity._uncertainty) else set()
    elsewhere |= {label for label, key in (("Runs", "uptime"), ("Repairs", "repair_time")) if key in solution.fits}
    elsewhere -= {"Cost", "Profit"} if solution.scenario.discounted else set()
    rows, once = solution_rows(solution), Once(solution.scenario, files)
    return rendered(
        "report/page.html",
        first=first_screen(once, solution, comparison, sensitivity, fleet),
        sections=list(map(once.section, sections)),
        what_if=what_if if isinstance(what_if, str) else asdict(what_if),
        basis=once.rows((_LABELS.get(label, label), sentence(text)) for label, text in rows if label not in elsewhere),
        assumptions=_ASSUMPTIONS[: 2 if solution.fits else 3],  # A fit's certificate says the last itself.
        source=source,
        version=version("wearout"),
    )


class Once:
    """Rewords text for the reader, and drops each sentence that the page has said higher up."""

    def __init__(self, scenario: Scenario, files: Collection[Path] = ()) -> None:
        self.scenario, self.files, self.said = scenario, files, set[str]()

    def _reworded(self, text: str) -> str:
        return for_readers(without_folders(text, self.files), self.scenario)

    def __call__(self, text: str) -> str:
        plain = sentences(self._reworded(text))
        fresh = [one for one in plain if one not in self.said]
        self.said.update(plain)
        return " ".join(fresh)

    def each(self, texts: Iterable[str]) -> list[str]:
        return list(filter(None, map(self, texts)))

    def rows(self, rows: Iterable[tuple[str, str]]) -> list[tuple[str, str]]:
        return [(label, plain) for label, text in rows if (plain := self(text))]

    def section(self, section: Section) -> Section:
        if not section.picture:
            return replace(section, lead=without_folders(section.lead, self.files))
        picture = replace(section.picture, caption=self(section.picture.caption))
        # A footnote stays with its table, and an estimate with its name, even if another reads the same.
        rows = [(label, self._reworded(text)) for label, text in section.rows]
        notes = [self._reworded(text) if text.startswith("[") else self(text) for text in section.notes]
        return replace(section, picture=picture, rows=rows, notes=list(filter(None, notes)))


def _figures(solution: Solution) -> str:
    if solution.outcome == INFEASIBLE or solution.cost_rate is None:
        return (
            ""
            if solution.availability is None
            else f"The best availability within reach is {percent(solution.availability)}."
        )
    stops = solution.availability is not None and solution.availability < 1
    running = f", running {percent(solution.availability)} of the time" if stops else ""
    return f"{money(solution.units, solution.cost_rate)}{running}."


def _worth(solution: Solution, comparison: Comparison | None) -> tuple[str, str]:
    if comparison is None or solution.cost_rate is None:
        return "", ""
    ours, best = Option.of("own", solution.scenario, solution._optimum, solution), comparison.best
    saving, text = worth(comparison, ours, digits=3)
    label = "Saving" if saving else "Early or late" if text else "Other rules"
    if best and (best.against(ours)[1] or 0) > 0.1:
        rule = f"replace {best.rule}".replace("replace never", "never replace")
        text += f" Another kind of rule does {number(best.against(ours)[1] or 0, 2)}% better still: {rule}."
    return label, text.strip()


def _certainty(solution: Solution, sensitivity: Sensitivity | None) -> str:
    model = "the fitted model" if solution.fits else "the figures given"
    parts = [
        f"Proved for {model}."
        if solution.certified
        else "NOT CERTIFIED: this is the best that was found, without a proof."
    ]
    if solution.fits:
        parts += [fit.verdict for key, fit in solution.fits.items() if key == "uptime"]
    together = dict(sensitivity_text.uncertainty_rows(sensitivity)).get("90% interval") if sensitivity else None
    if not together and solution._spread:
        together = spread_text(solution._spread, solution.scenario.policy, solution.units)
    if together:
        parts.append(f"In 90% of plausible cases {together}.")
    elif sensitivity:
        parts.append(sensitivity_text.worst_case(sensitivity))
    return " ".join(parts)
