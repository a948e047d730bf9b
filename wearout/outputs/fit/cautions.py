"""What to beware of in a fit, each warning with its kind."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from wearout.fitting.fits import LEVEL, RENEWAL, TAKEN_AS_NEW
from wearout.outputs.fit.prices import price_cautions
from wearout.outputs.fit.services import service_cautions
from wearout.outputs.fit.verdict import SURE, p_value_text, plain_title
from wearout.outputs.threats import Caution, Threat
from wearout.outputs.wording import Units, number
from wearout.parameters import Flags, Numbers
from wearout.processes.families.minimal_repair import FallingLogLinear

if TYPE_CHECKING:
    from wearout.outputs.fit.result import Fit

_SHORT_LOG = 10
# Several checks run on every log, so only a clear failure is raised to a warning.
_CLEAR_FAILURE = 0.01
# The reader's warnings that only account for a few rows. Any other may mean that the whole log was misread.
_BOOKKEEPING = ("Failures at the same instant", "A failure at the very start", "Repairs that took no", "Repairs of unk")


def cautions(fit: "Fit") -> Iterator[Caution]:
    """What a user of the chosen model must know."""
    for text in fit.log_warnings:
        yield Threat.DETAIL if text.startswith(_BOOKKEEPING) else Threat.MISREAD_LOG, text
    yield from _of_trend(fit)
    yield from _of_mean(fit)
    yield from price_cautions(fit)
    yield from service_cautions(fit)
    history, chosen, request = fit.selection.history, fit.selection.chosen, fit.selection.request
    yield from ((Threat.MISREAD_LOG if note == TAKEN_AS_NEW else Threat.ODD_MODEL, note) for note in chosen.notes)
    yield from (differ := list(_of_differences(fit)))
    if (
        history.count is not None
        and not history.grouped
        and not (chosen.model is not None and chosen.model.as_bad_as_old)
    ):
        text = (
            f"The model takes the failures of one instant as one, so it knows {history.failures:,} stops and not "
            f"{history.total_failures:,} failures: price a repair as one stop. A power law would count them all."
        )
        yield Threat.MISREAD_LOG, text
    if chosen.failures < _SHORT_LOG:
        counted = "failures" if fit.noun == "run" else "repair times"
        yield Threat.LITTLE_DATA, f"With only {history.failures} {counted}, every figure is rough."
    if request.families and not fit.by_likelihood:
        yield Threat.DETAIL, f"The method {request.method} takes no family, so the one given was not used."
    if chosen.method != request.method:
        text = f"The method {request.method} has no model without a trend, so renewal by likelihood is chosen."
        yield Threat.DETAIL, text
    of = "" if fit.noun == "run" else ", for repair times"
    # Lam's tests are of the geometric process, so they say nothing against another.
    heeded = ["goodness_of_fit", *["systems_differ"] * (not differ)]
    heeded += ["turning_points", "difference_signs"] * (
        chosen.process in (RENEWAL, "geometric") and not history.services
    )
    for check in fit.checks:
        if check.name.startswith(tuple(heeded)) and check.p_value < _CLEAR_FAILURE:
            yield Threat.FAILED_CHECK, f"{check.title}{of} ({p_value_text(check.p_value)}): {check.conclusion}"


def _of_differences(fit: "Fit") -> Iterator[Caution]:
    selection = fit.selection
    if selection.request.frailty and not selection.frail:
        yield Threat.DETAIL, "The log has one machine, so there is no frailty to fit."
    told = selection.named or selection.request.frailty is False
    if fit.noun == "run" and told and not selection.chosen.frail and selection.differences < LEVEL:
        text = (
            f"The machines differ by more than chance ({p_value_text(selection.differences)}), but the model takes "
            "them as alike, which can look like wear and makes the intervals too narrow. Set the option frailty to "
            "true, or leave the choice of model open."
        )
        yield Threat.DOUBTFUL_TREND, text


def _of_trend(fit: "Fit") -> Iterator[Caution]:
    """Only what the user names or states can be at odds with the evidence."""
    chosen, found, texts = fit.selection.chosen, fit.selection.trend.found, []
    sure = fit.chance_of_wear >= SURE
    if fit.selection.named and chosen.process != RENEWAL and not (found or sure):
        texts.append(
            f"The log does not establish the trend that the model of the {fit.noun}s assumes, so a decision based on "
            "it may rest on noise. If no model is named, a trend is weighed against the chance that there is none."
        )
    if fit.selection.named and chosen.process == RENEWAL and found:
        texts.append(f"The {fit.noun}s show a trend, which the model in use leaves out.")
    if fit.selection.request.wears and fit.trend == "improvement":
        texts.append(
            "The option wears says that the machines wear, but the log's failure rate has fallen, by more than chance "
            "explains. See what the advice is without that option."
        )
    if fit.selection.history.longest < 2 and chosen.process != RENEWAL and not fit._life_table:
        texts.append(
            "If a repair leaves these machines as good as new, as when the worn part is changed, replacing them does "
            "not pay. The log cannot rule that out, so check what a repair involves."
        )
    return ((Threat.DOUBTFUL_TREND, text) for text in texts)


def _of_mean(fit: "Fit") -> Iterator[Caution]:
    chosen = fit.selection.chosen
    if isinstance(chosen.model, FallingLogLinear):
        text = "A rate that keeps falling like this has no long run, so it cannot be solved; power_law can fall too."
        yield Threat.WRONG_MEAN, text
    elif not chosen.finite_mean:
        text = "The fitted distribution has no finite mean, so it cannot be solved; choose another family."
        yield Threat.WRONG_MEAN, text
    elif chosen.contradicted:
        ratio = chosen.mean_ratio
        size = "over 1,000 times" if ratio > 1000 else f"{number(ratio, 2)} times" if ratio > 0.01 else "under 1% of"
        text = (
            f"The log contradicts the model: its mean {fit.noun} is {size} the mean in the log, so the cost and the "
            "availability are wrong too. Leave the choice of model open, or try a gamma distribution."
        )
        yield Threat.WRONG_MEAN, text


def better_model(fit: "Fit") -> Iterator[Caution]:
    if rival := fit.selection.rival:
        text = (
            f"Another model of the {fit.noun}s fits much better than the one in use: {plain_title(rival)}. Name it to "
            "see whether the decision changes."
        )
        yield Threat.BETTER_MODEL, text


def beyond_the_log(fit: "Fit", failures: Numbers) -> Iterator[tuple[Caution, Flags]]:
    """The warnings for a rule that lets a unit reach so many failures, and whether each holds."""
    chosen, seen, repairs = fit.selection.chosen, fit.selection.history.longest, fit.noun == "repair"
    if repairs and chosen.process == RENEWAL:
        return
    history, model = fit.selection.history, chosen.model
    if (
        history.unwatched is not None and model is not None and model.as_bad_as_old and not history.services
    ):  # The early counts are not known.
        oldest = (history.age + history.gap).max()
        text = (
            "The answer lies beyond the ages observed: no unit in the log has run for more than "
            f"{Units(fit.time_unit).duration(number(oldest, 3))}, and later runs are extrapolated. Fit again as the "
            "log grows."
        )
        yield (Threat.EXTRAPOLATION, text), np.round(failures, 6) > model.poisson_mean(np.float64(0), oldest) + 1  # type: ignore[operator]
        return
    text = (
        f"The answer lies beyond the failure counts observed: no unit in the log has more than {seen:,} "
        f"{'repair' if repairs else 'failure'}{'s' * (seen != 1)}, and later {fit.noun}s are extrapolated. "
        "Fit again as the log grows."
    )
    yield (Threat.EXTRAPOLATION, text), np.round(failures, 6) - repairs > seen


def downtime(runs: "Fit", repair_time: Numbers) -> Iterator[tuple[Caution, Flags]]:
    """What became of the log's repair durations, in a scenario with this mean repair time and no fit of them."""
    if math.isnan(runs.mean_repair):
        return
    mean = Units(runs.time_unit).duration(number(runs.mean_repair, 3))
    left_out = (
        f"The downtime in the log, {mean} a repair on average, is left out, so repairs take no time here. It is used "
        "if downtime has a price (costs.repair_per_time) and no other repair time is given."
    )
    yield (Threat.DOWNTIME, left_out), repair_time == 0
    constant = f"Every repair is taken to last {mean}, the mean in the log, without scatter or trend."
    yield (Threat.DOWNTIME, constant), np.isclose(repair_time, runs.mean_repair, 1e-12, 0)
