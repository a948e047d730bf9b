"""Each result as a section of the report."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from wearout.errors import InputError
from wearout.outputs.comparison import text as comparison_text
from wearout.outputs.comparison.plot import plot_comparison
from wearout.outputs.comparison.result import REFUSED, SAME_AS_COUNTING, Comparison
from wearout.outputs.figures import BLUE, GREY, SKY, dress, literal
from wearout.outputs.fit.backtest import backtest_table, backtest_text, backtest_warnings
from wearout.outputs.fit.fleet_text import bad_actor_note, bad_actor_table, fleet_rows, quoted_rows
from wearout.outputs.fit.result import Fit
from wearout.outputs.fit.text import estimate_text
from wearout.outputs.fit.verdict import title
from wearout.outputs.fleet import text as fleet_text
from wearout.outputs.fleet.result import FleetPlan
from wearout.outputs.forecast.budget import budget_totals, plot_budget
from wearout.outputs.forecast.diagnostic_text import worded
from wearout.outputs.forecast.result import Forecast
from wearout.outputs.input_names import parameter_name
from wearout.outputs.plan import text as plan_text
from wearout.outputs.plan.result import ReplacementPlan
from wearout.outputs.report.parts import Picture, Section
from wearout.outputs.report.plain import in_words
from wearout.outputs.sensitivity import text as sensitivity_text
from wearout.outputs.sensitivity.result import Sensitivity
from wearout.outputs.solution import text as solution_text
from wearout.outputs.solution.result import Solution
from wearout.outputs.wording import Units, number
from wearout.solvers.optimum import INFEASIBLE

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

COST_CURVE, POLICIES, DRIVERS = "Cost against the rule", "The policies compared", "What drives the answer"
FORECAST, DATA, FLEET = "What to budget for", "The data and the fit", "The fleet plan"
BACKTEST, PLAN = "How the model would have done", "Which machines to replace when"
NOT_POSSIBLE = "it could not be worked out for this model."
_MOST_ASSETS = 200


def money(units: Units, cost: float) -> str:
    return f"{'A profit' if cost < 0 else 'A cost'} of {units.rate(number(abs(cost), 3, trim=False))}"


def sentence(text: str) -> str:
    return text and f"{text[0].upper()}{text[1:].removesuffix('.')}."


def _titled(ax: "Axes", title: str | None = None) -> None:
    """The page has said the decision already, so a chart does not say it again."""
    ax.set_title(literal(title or "", 70), loc="left", fontsize=11)


def cost_curve(solution: Solution) -> Section:
    near = dict(solution_text.solution_rows(solution)).get("Within 1%", "")
    best = "the best" if solution.certified else "the best that was found"
    if solution.outcome == INFEASIBLE:
        caption = "This is what each choice would cost if the required availability were dropped."
    elif solution._only_repairs:
        caption = "No point on the curve beats the dashed line, which is never replacing."
    elif near and not near.startswith("no "):
        caption = f"The marked choice is {best}, but it need not be hit exactly. Within 1% of it: {near}."
    else:
        caption = f"The marked choice is {best}."

    def draw(figure: "Figure") -> None:
        _titled(solution.plot(figure.subplots()), solution.scenario.name)

    return Section(COST_CURVE, picture=Picture.of(draw, caption))


def policies(comparison: Comparison) -> Section:
    shown = comparison_text.distinct(comparison)
    marks, notes = comparison_text.note_marks(shown), [comparison_text.legend(comparison)]
    rest = [option for option in comparison.policies if option not in shown]
    same = [option.label for option in rest if option.solution or option.note == SAME_AS_COUNTING]
    unsolved = [option.label for option in rest if option.label not in same]
    for labels, why in ((same, "their best form is a rule above"), (unsolved, "they cannot be worked out here")):
        notes += [f"Kinds of rule not shown, as {why}: {', '.join(labels).lower()}."] * bool(labels)
    caption = ["Each kind of rule at its best, with the best on top.", *comparison_text.reasons(comparison)]

    def draw(figure: "Figure") -> None:
        figure.set_figheight(1.2 + 0.42 * len(shown))
        _titled(plot_comparison(comparison, figure.subplots(), rules=False))

    return Section(
        POLICIES,
        picture=Picture.of(draw, " ".join(caption)),
        table=comparison_text.table_rows(comparison, shown, marks),
        notes=[*notes, *(f"{mark} {_unquoted(note)}" for note, mark in marks.items())],
    )


def _unquoted(note: str) -> str:
    return "It cannot be worked out for this model." if note.startswith(REFUSED) else note


UNPLANNED = Section(PLAN, "Left out: a plan by periods cannot keep to the minimum availability.")


def attempted(title: str, make: Callable[..., Section], *results: Any, reason: str = NOT_POSSIBLE) -> Section:
    """The section, or why it is left out. An error's own words are for whoever runs that verb, not for the reader."""
    if results[0] is not None:
        with suppress(InputError):
            return make(*results)
    return Section(title, f"Left out: {reason}")


def drivers(result: Sensitivity) -> Section:
    header = ["input", "value", "effect", "decision holds", "loss at -20%", "loss at +20%"]
    header, *rows = sensitivity_text.table_rows(result, header, named=True)
    rows = [[name[0].upper() + name[1:], *rest] for name, *rest in rows]
    # The first screen gives the interval or, without one, the worst case.
    together = sensitivity_text.uncertainty_rows(result)[1:]
    caption = [sensitivity_text.headline(result), *[sensitivity_text.worst_case(result)] * bool(together)]

    def draw(figure: "Figure") -> None:
        result.draw(figure)
        _titled(figure.axes[0])
        if together:
            _titled(figure.axes[1], "Best choice in each case; dashed, the safest")

    return Section(
        DRIVERS,
        picture=Picture.of(draw, " ".join(caption)),
        table=[header, *rows] if rows else [],
        rows=[(label, sentence(text)) for label, text in together],
        notes=sensitivity_text.legend(result, ("Effect", "Loss")) if rows else [],
    )


def forecast(result: Forecast) -> Section:
    plan, units = result._plan, result.labels
    if plan is None or not plan.budget.finite:
        return Section(FORECAST, "Left out: under this rule failures could pile up without limit, so have no average.")
    budget, horizon = plan.budget, units.duration(number(plan.budget.ends[-1]))
    events, cost = budget_totals(budget, 1, units)
    columns = {"failures": budget.failures.round(3), "replacements": budget.replacements.round(3)}
    columns |= {"services": budget.services.round(3)} if budget.services.any() else {}
    columns |= {f"{units.times} down": budget.downtime} if budget.downtime.any() else {}
    columns[f"cost {units.money or ''}"] = budget.cost
    table = [[number(end), *map(_rounded, row)] for end, *row in zip(budget.ends, *columns.values(), strict=True)]
    spares = (
        []
        if result.spares is None or math.isinf(result.spares)
        else [f"Stock for {result.spares:,.0f} failure{'s' * (result.spares != 1)} is enough in 95% of cases."]
    )

    def draw(figure: "Figure") -> None:
        figure.set_figheight(3.2)
        plot_budget(budget, 1, units, ax := figure.subplots())
        _titled(ax)

    return Section(
        FORECAST,
        picture=Picture.of(draw, f"Over {horizon}, expect {events} for one unit under this rule, at {cost}."),
        table=[[f"{units.times} up to", *columns], *table],
        notes=[*spares, *["A negative cost is a profit."] * bool((budget.cost < 0).any()), *worded(budget.diagnostics)],
    )


def _rounded(value: float) -> str:
    """Three digits, also before the point; and nothing for what is only numerical dust."""
    return number(float(f"{round(value, 6):.3g}"), 3)


def data(key: str, fit: Fit, time_unit: str | None) -> Section:
    counts, chosen = fit.data, fit.chosen
    labelled = replace(fit, time_unit=Units(fit.time_unit or time_unit).times)
    log = f"{counts['failures']:,} {'failures' if key == 'uptime' else 'repairs'}"
    log += f" of {counts['systems']:,} system{'s' * (counts['systems'] != 1)}"
    rows = [("Log", f"{fit.path.name if fit.path else 'Given in the scenario'}: {log}.")]
    rows.append(("Model", sentence(f"{in_words(title(chosen))}: {chosen.model.describe(fit.noun)}")))
    for path, estimate in chosen.parameters.items():
        rows.append((sentence(parameter_name(chosen.model, path, fit.noun))[:-1], estimate_text(estimate)))
    if key == "uptime":
        rows += [(label, sentence(text)) for label, text in (*quoted_rows(labelled), *fleet_rows(fit))]
        rows += [("Prices", fit.prices.verdict)] if fit.prices else []
    actors = bad_actor_table(fit)
    caption = f"{fit.verdict} The model fits if its line follows the steps, and the residuals follow the diagonal."
    found: dict[str, list[str]] = {}
    for check in fit.checks:
        # A check that is failed clearly is among the warnings.
        if math.isfinite(check.p_value) and not any(text.startswith(check.title) for text in fit.warnings):
            found.setdefault(check.conclusion, []).append(check.title)
    return Section(
        DATA if key == "uptime" else "The repair times and their fit",
        picture=Picture.of(lambda figure: labelled.plot(figure=figure), caption),
        table=actors,
        rows=rows,
        notes=[
            *[bad_actor_note(fit)] * bool(actors),
            *fit.warnings,
            *(f"{' and '.join(by) if len(by) < 3 else f'{len(by)} other tests'}: {text}" for text, by in found.items()),
        ],
    )


def fleet(plan: FleetPlan) -> Section:
    shown = fleet_text.giving_way_first(plan)[:_MOST_ASSETS]
    notes = [f"Cost and extra are for one unit, in {plan.units.rate_label}."] * bool(shown)
    if len(shown) < len(plan.assets):
        notes.append(f"Shown: the {len(shown)} of {len(plan.assets):,} assets that give way most.")
    caption = "Where the curve is steep, more budget saves much; where it is level, more would not be used."
    return Section(
        FLEET,
        "",
        Picture.of(lambda figure: plan.plot(figure.subplots()), caption),
        fleet_text.table_rows(shown) if shown else [],
        fleet_text.summary_rows(plan),
        [*notes, *plan.warnings],
    )


def backtest(fit: Fit) -> Section:
    if "reason" in (found := fit.backtest):
        return Section(BACKTEST, f"Left out: {found['reason']}.")

    def draw(figure: "Figure") -> None:
        figure.set_figheight(1.9)
        ax, values = figure.subplots(), [found[key] for key in ("observed", "forecast", "constant_rate")]
        ax.barh(["Happened", "Forecast", "At a constant rate"], values, 0.6, color=[GREY, BLUE, SKY])
        ax.hlines(1, found["interval"][0], found["interval"][1], "black")
        ax.invert_yaxis()
        dress(ax, "Failures in the hidden quarter, with the forecast's 90% interval", "")

    picture = Picture.of(draw, backtest_text(found))
    return Section(BACKTEST, picture=picture, table=backtest_table(found), notes=backtest_warnings(fit))


def plan(result: ReplacementPlan) -> Section:
    if result.cost is None:
        return Section(PLAN, plan_text.headline(result))
    rows = [(label, sentence(text)) for label, text in plan_text.summary_rows(result) if label != "Scenario"]
    head, *periods = plan_text.period_rows(result)
    rows += [
        (row[0], sentence(", ".join(f"{name} {cell}" for name, cell in zip(head[1:], row[1:], strict=True))))
        for row in periods
    ]
    table = plan_text.list_rows(result, _MOST_ASSETS)
    picture, notes = Picture.of(result.draw, plan_text.headline(result)), [plan_text.WAITING] * (len(table) > 1)
    return Section(
        PLAN, result._roster.census, picture, table if len(table) > 1 else [], rows, [*notes, *result.warnings]
    )
