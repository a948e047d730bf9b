"""How the machines of a log differ, in words: rate ratios, bad actors and classes."""

import math
from typing import TYPE_CHECKING

from wearout.fitting.model import Estimate
from wearout.outputs.fit.verdict import p_value_text, title
from wearout.outputs.wording import Units, aligned, chance_text, number, paragraph

if TYPE_CHECKING:
    from wearout.outputs.fit.result import Fit

_MOST_ACTORS = 10


def fleet_rows(fit: "Fit") -> list[tuple[str, str]]:
    """Rows of a summary, by their labels."""
    rows = [("Rate ratio", _ratio(fit, path, ratio)) for path, ratio in fit.rate_ratios.items()]
    return [*rows, ("Differences", _differences(fit))] if fit.selection.chosen.frail else rows


def quoted_rows(fit: "Fit") -> list[tuple[str, str]]:
    def text(estimate: Estimate, meaning: str) -> str:
        interval = f" (95% interval {number(estimate.low, 3)} to {number(estimate.high, 3)})" * (estimate.low > 0)
        return f"{Units(fit.time_unit).duration(number(estimate.value, 3))}{interval}: {meaning}"

    history = fit.selection.history
    unseen = "; no unit was watched so young" * bool(history.age.min() > fit.b10_life.value)
    rows = [
        ("B10 life", fit.b10_life, f"by then a tenth of new units have had a failure{unseen}"),
        ("MTBF now", fit.present_mtbf, "by this model, for the machines as they are at the end of their records"),
    ]
    return [(label, text(*rest)) for label, *rest in rows if rest[0].value < 1e299]  # type: ignore[attr-defined,arg-type]


def _ratio(fit: "Fit", path: str, ratio: Estimate) -> str:
    covariates = fit.selection.history.covariates
    assert covariates is not None
    place, term = next((place, term) for place, term in enumerate(covariates.terms) if term.path == path)
    values, step = covariates.values[:, place], 1.0
    if term.level is not None:
        who, other = f"{term.column} {term.level} fails", f" as {term.reference}"
    elif set(values.tolist()) == {0, 1}:
        who, other = f"a machine with {term.column} 1 fails", " as one with 0"
    else:  # A step that is not lost in rounding.
        step = 10.0 ** math.floor(math.log10(values.max() - values.min()) - 0.3)
        who, other = f"for each {number(step)} more of {term.column}, a machine fails", ""
    coefficient = fit.chosen.parameters[path]
    value, low, high = (math.exp(min(step * x, 700)) for x in (coefficient.value, coefficient.low, coefficient.high))
    interval = f" (95% interval {number(low, 3)} to {number(high, 3)})" * (not math.isnan(low + high))
    doubt = ", so there may be no effect" * (not (ratio.low > 1 or ratio.high < 1))
    return f"{who} {number(value, 3)} times as often{other}{interval}{doubt}"


def _differences(fit: "Fit") -> str:
    from scipy import special

    variance, chance = fit.selection.chosen.estimates["frailty"].value, fit.selection.differences
    evidence = "" if math.isnan(chance) else f" ({p_value_text(chance)})"
    if variance < 1e-4:
        return "the machines are alike, as far as the log shows"
    low, high = (number(variance * special.gammaincinv(1 / variance, share), 2) for share in (0.1, 0.9))
    lead = "the machines differ" if chance < 0.05 else "the machines may differ"
    return (
        f"{lead}{evidence}: the best tenth fail under {low} times as often as the average, the worst over {high} times"
    )


def bad_actor_table(fit: "Fit") -> list[list[str]]:
    rows = [
        [
            one.system,
            f"{one.failures:,}",
            number(one.expected, 3),
            number(one.rate_factor, 3),
            f"{number(one.low, 2)} to {number(one.high, 2)}",
        ]
        for one in fit.bad_actors[:_MOST_ACTORS]
    ]
    return [["Bad actor", "Failures", "Expected", "Rate factor", "95% interval"], *rows] if rows else []


def bad_actor_note(fit: "Fit") -> str:
    more = f" Shown: the worst {_MOST_ACTORS} of {len(fit.bad_actors):,}." * (len(fit.bad_actors) > _MOST_ACTORS)
    return (
        "Expected is what an average machine would have had in the same time. The rate factor is this machine's "
        f"multiple of that, less what chance may explain.{more}"
    )


def bad_actor_lines(fit: "Fit") -> list[str]:
    return [*aligned(table), paragraph(bad_actor_note(fit)), ""] if (table := bad_actor_table(fit)) else []


def group_lines(fit: "Fit") -> list[str]:
    if not fit.groups:
        return []
    rows, notes = [["Class", "Machines", "Failures", "MTBF", "Chance of wear", "Model"]], []
    for name, one in fit.groups.items():
        if isinstance(one, str):
            notes.append(paragraph(f"Not fitted: {name}: {one}."))
            continue
        data, chance, chosen = one.data, chance_text(one.chance_of_wear), one.selection.chosen
        model = title(chosen) + ", machines differ" * chosen.frail
        rows.append([name, f"{data['systems']:,}", f"{data['failures']:,}", number(data["mtbf"]), chance, model])
    return [*aligned(rows, "<>>>><"), *notes, "", "All classes together:", ""]
