"""Each result as a section of the report, in the words of its short answer. None is for one that does not apply."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from wearout.errors import InputError
from wearout.outputs.answer import Table, filled
from wearout.outputs.comparison.plot import plot_comparison
from wearout.outputs.comparison.result import Comparison
from wearout.outputs.figures import BLUE, GREY, SKY, dress
from wearout.outputs.fit.backtest import backtest_table, backtest_text
from wearout.outputs.fit.fleet_text import bad_actor_note, bad_actor_table, quoted_rows
from wearout.outputs.fit.result import Fit
from wearout.outputs.plan import text as plan_text
from wearout.outputs.plan.result import ReplacementPlan
from wearout.outputs.report.parts import Section, drawn
from wearout.outputs.result import Result
from wearout.outputs.solution.result import Solution
from wearout.outputs.solution.text import assumptions
from wearout.outputs.wording import Units, sentence
from wearout.solvers.optimum import INFEASIBLE

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PLAN = "Which machines to replace when"
UNPLANNED = Section(_PLAN, "There is no plan by periods, as that cannot keep to the minimum availability.")
_SAID_ABOVE = ("How sure", "Read", "Why")


def attempted(make: Callable[..., Section | None], *arguments: Any) -> Section | None:
    """An error is for whoever runs that verb, not for the reader."""
    with suppress(InputError):
        return None if None in arguments else make(*arguments)
    return None


def of_result(title: str, result: Result, leads: bool = True) -> Section:
    """With its own decision and figures if it `leads`; otherwise only its picture and tables."""
    answer = result._answer
    rows = [row for row in answer.all_rows() if leads and row[0] not in _SAID_ABOVE]
    return Section(title, answer.decision * leads, drawn(result.draw, title), answer.tables, rows)


def history(result: Result) -> Section:
    return of_result("What happened", result)


def policies(comparison: Comparison) -> Section | None:
    (table,), title = comparison._answer.tables, "Other kinds of rule"
    height = 0.9 + 0.42 * len(table.cells)
    picture = drawn(lambda figure: plot_comparison(comparison, figure.subplots(), rules=False), title, height)
    return Section(title, picture=picture, tables=[table]) if len(table.cells) > 2 else None


def cost_curve(solution: Solution) -> Section:
    lead = "Where the curve is flat, the rule need not be hit exactly."
    if solution.outcome == INFEASIBLE:
        lead = "This is what each choice would cost if the required availability were dropped."
    elif solution._only_repairs:
        lead = "No point on the curve beats the dashed line, which is never replacing."
    return Section("Replacing earlier or later", lead, drawn(solution.draw, lead))


def plan(result: ReplacementPlan) -> Section | None:
    if result.cost is None or not any(row["replace_in"] for row in result.assets):
        return None
    tables = [plan_text.list_table(result, len(result.assets), later=True)]
    rows = [("Budget", plan_text.budget_text(result)), ("Unplanned", plan_text.unplanned_text(result))]
    return Section(
        _PLAN, "", drawn(result.draw, _PLAN, titled=True), [plan_text.period_table(result), *tables], filled(rows)
    )


def data(key: str, fit: Fit, time_unit: str | None) -> Section:
    labelled = replace(fit, time_unit=Units(fit.time_unit or time_unit).times)
    rows = quoted_rows(labelled) if key == "uptime" else []
    lead = f"{fit.verdict} The model fits if its line follows the steps, and the residuals follow the diagonal."
    return Section(
        "The evidence for wear" if key == "uptime" else "The repair times",
        lead,
        drawn(lambda figure: labelled.plot(figure=figure), key, titled=True),
        [Table(actors, note=bad_actor_note(fit))] if (actors := bad_actor_table(fit)) else [],
        [(label, sentence(text)) for label, text in rows],
    )


def backtest(fit: Fit) -> Section | None:
    if "reason" in (found := fit.backtest):
        return None

    def draw(figure: "Figure") -> None:
        ax, values = figure.subplots(), [found[key] for key in ("observed", "forecast", "constant_rate")]
        ax.barh(["Happened", "Forecast", "At a constant rate"], values, 0.6, color=[GREY, BLUE, SKY])
        ax.hlines(1, found["interval"][0], found["interval"][1], "black")
        ax.invert_yaxis()
        dress(ax, "Failures in the hidden quarter, with the forecast's 90% interval", "")

    tables = [Table(cells)] if (cells := backtest_table(found)) else []
    return Section("How the model would have done", backtest_text(found), drawn(draw, "backtest", 1.9), tables)


def basis(solution: Solution) -> Section:
    lead = (
        "Figures are long-run averages, and any one machine can cost more or less. A replacement is as good as the "
        "first unit was, at the same prices, and repair times do not depend on the runs."
    )
    rows = [(label, sentence(text)) for label, text in filled(assumptions(solution)) if label != "Scenario"]
    return Section("What this rests on", lead, rows=rows)
