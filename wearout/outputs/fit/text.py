"""A fit in plain words: the verdict, the chosen model, the ranking, the checks, and how the log was read."""

import math
from typing import TYPE_CHECKING, Any

from wearout.fitting.model import LIKELIHOOD, Estimate
from wearout.outputs.answer import Answer, Details
from wearout.outputs.fit.backtest import backtest_table, backtest_text
from wearout.outputs.fit.fleet_text import bad_actor_lines, fleet_rows, group_lines, quoted_rows
from wearout.outputs.fit.verdict import SURE, of_services, p_value_text, parameter_title, title
from wearout.outputs.wording import LABEL_WIDTH, Units, aligned, labelled, number, paragraph, sentence

if TYPE_CHECKING:
    from wearout.outputs.fit.result import Fit, FittedModel

_ROWS = 8
_INDENT = " " * LABEL_WIDTH


def fit_text(fit: "Fit") -> str:
    chosen, unserviced = fit.chosen, ", if there are no services" * bool(fit.preventive)
    lines = [*(labelled(*row) for row in what_was_read(fit)), "", *group_lines(fit), paragraph(fit.verdict), ""]
    lines += _rows("Chosen", [f"{title(chosen)}: {chosen.model.describe(fit.noun)}{unserviced}"])
    for name, estimate in chosen.parameters.items():
        lines.append(f"{_INDENT}{parameter_title(name, chosen)} = {estimate_text(estimate)}")
    if not fit.selection.named and 1 - SURE < fit.chance_of_wear < SURE:
        side = "wear" if fit.chance_of_wear > 0.5 else "no wear"
        lines.append(labelled("", f"These intervals take it as given that there is {side}."))
    if chosen.method != LIKELIHOOD:
        figures = [(name, value) for name, value in chosen.details.items() if isinstance(value, int | float)]
        lines += [f"{_INDENT}{name} = {number(value, 5)}" for name, value in figures]
    lines += [labelled(*row) for row in (*quoted_rows(fit), *fleet_rows(fit))]
    if fit.repairs:
        repairs = fit.repairs.summary()
        model = f" Model: {title(fit.repairs.selection.chosen)}." if repairs["chosen"] else ""
        lines += _rows("Repairs", [repairs["verdict"] + model])
    if fit.prices:
        lines += _rows("Prices", [fit.prices.verdict])
        lines += [f"{_INDENT}{name} = {estimate_text(estimate)}" for name, estimate in fit.prices.parameters.items()]
    lines += _rows("Log", fit.understood)
    lines += [line for warning in fit.warnings for line in _rows("Warning", [warning])]
    if fit._with_backtest:
        table = backtest_table(fit.backtest)
        lines += ["", labelled("Backtest", backtest_text(fit.backtest)), *(["", *aligned(table)] if table else [])]
    lines += ["", *bad_actor_lines(fit), *_ranking(fit), "", "Checks"]
    for check in fit.checks:
        evidence = f" ({p_value_text(check.p_value)})" if math.isfinite(check.p_value) else ""
        lines.append("  " + paragraph(f"{check.title}{evidence}: {check.conclusion}", "    ").lstrip())
    return "\n".join(lines)


def fit_answer(fit: "Fit") -> tuple[Answer, Details]:
    """For its workbook."""
    chosen, trial = fit.chosen, backtest_text(fit.backtest) if fit._with_backtest else ""
    rows = [*quoted_rows(fit), *fleet_rows(fit), ("Prices", fit.prices.verdict if fit.prices else "")]
    rows += [("Repairs", fit.repairs.summary()["verdict"] if fit.repairs else ""), ("Backtest", trial)]
    rest = [("Chosen model", title(chosen))]
    rest += [(parameter_title(name, chosen), estimate_text(one)) for name, one in chosen.parameters.items()]
    rest += [*(("Log", text) for text in fit.understood), *((check.title, check.conclusion) for check in fit.checks)]
    trend = sentence(chosen.model.describe(fit.noun))
    return Answer(fit.verdict, trend, rows + what_was_read(fit), (), fit.warnings), Details(rest, notes=fit.warnings)


def what_was_read(fit: "Fit") -> list[tuple[str, str]]:
    """The totals by which a reader who knows the plant sees a misread."""
    data, skipped = fit.data, fit.skipped
    reasons = ", ".join(f"{count:,} {reason}" for reason, count in skipped.items())
    times = [Units(fit.time_unit).duration(number(data[key])) for key in ("exposure", "mtbf")]
    totals = ("Running time", "MTBF") if fit.noun == "run" else ("Repair time", "MTTR")
    return [
        ("Machines", f"{data['systems']:,}"),
        ("Failures", f"{data['failures']:,} used"),
        *([("Services", _services(fit))] if fit.preventive else []),
        ("Rows skipped", f"{sum(skipped.values()):,}: {reasons}" if len(skipped) > 1 else reasons or "none"),
        *zip(totals, times, strict=True),
    ]


def _services(fit: "Fit") -> str:
    assert fit.preventive is not None
    count, usual = fit.preventive.count, fit.preventive.usual_interval
    return f"{count:,} used" + f", usually after {Units(fit.time_unit).duration(number(usual, 3))}" * (usual > 0)


def estimate_text(estimate: Estimate) -> str:
    text = number(estimate.value, 5)
    if math.isnan(estimate.low) or math.isnan(estimate.high):
        return text
    return f"{text} (95% interval {number(estimate.low)} to {number(estimate.high)})"


def _rows(label: str, texts: list[str]) -> list[str]:
    return [labelled("" if place else label, text) for place, text in enumerate(texts)]


def _ranking(fit: "Fit") -> list[str]:
    """The best base of each process, so that a screenful shows models that really differ."""
    frail = "frailty" in fit.chosen.parameters
    several = len({model.process for model in fit.models}) > 1
    best: dict[Any, FittedModel] = {}
    for model in fit.models:
        best.setdefault((title(model).split()[0] if several else model.family, of_services(model)), model)
    inert = [model for model in fit.models if (service := model.model.kinds[0][1].service) and service.inert]
    kept = [*list(best.values())[:_ROWS], *filter(fit.chosen.is_like, fit.models), *inert[:1]]
    shown = [(rank, model) for rank, model in enumerate(fit.models, 1) if model in kept]
    head = ["log-lik.", "AIC", "AICc", "BIC", "weight"] if fit.by_likelihood else ["squared error"]
    rows = [["", "model", "parameters", *head, ""]]
    for rank, model in shown:
        figures = [
            f"{value:.2f}".replace("nan", "-") for value in (model.log_likelihood, model.aic, model.aicc, model.bic)
        ]
        figures = [*figures, f"{model.weight:.1%}"] if fit.by_likelihood else [number(model.details["squared_error"])]
        marks = ["chosen"] * model.is_like(fit.chosen) + ["no frailty"] * (frail and "frailty" not in model.parameters)
        marks += ["irregular"] * (not model.regular)
        rows.append([str(rank), title(model), str(model.parameter_count), *figures, ", ".join(marks)])
    lines = aligned(rows, "><".ljust(len(rows[0]) - 1, ">") + "<")
    return lines + [paragraph(note) for note in _footnotes(fit, [model for _, model in shown])]


def _footnotes(fit: "Fit", shown: "list[FittedModel]") -> list[str]:
    notes, ranking = [], fit.selection.ranking
    if len(shown) < len(fit.models):
        notes.append(f"Shown: the best base of the leading processes. --json and --output give all {len(fit.models)}.")
    if not fit.selection.named:
        notes.append("This ranking is by maximum likelihood, and decides nothing: the first may lead by chance.")
    elif fit.chosen is not fit.models[0]:
        notes.append("The chosen model is the simplest that the evidence supports; the first may lead by chance.")
    if not any(map(fit.chosen.is_like, fit.models)):
        notes.append("The chosen model is not among those that are ranked.")
    if not all(model.regular for model in shown):
        notes.append("An irregular fit lies on a boundary or is not identifiable.")
    if ranking.bases:
        notes.append(f"To save time, the slower processes were fitted on {' and '.join(ranking.bases)} only.")
    reasons: dict[str, dict[str, list[str]]] = {}
    for model in ranking.unfitted:
        reasons.setdefault(model.reason, {}).setdefault(model.process, []).append(model.family or "")
    fitted = {model.process for model in fit.models}
    for reason, processes in reasons.items():
        names = [
            f"{name} ({', '.join(dict.fromkeys(bases))})" if name in fitted else name
            for name, bases in processes.items()
        ]
        notes.append(f"Not fitted: {', '.join(names)}: {reason.rstrip('.')}.")
    return notes
