"""What a fit means, in sentences: the verdict, and what to beware of."""

import math
from typing import TYPE_CHECKING, Any

from wearout.fitting.evidence import GROWING, LEVEL, RENEWAL, SHRINKING, STEADY, UNKNOWN
from wearout.outputs.wording import Units, number

if TYPE_CHECKING:
    from wearout.outputs.fit.result import Fit

_SHORT_LOG = 10
# An AICc this far ahead of the chosen model's is worth a look, even among dozens of models.
_FAR_AHEAD = 10
# Several checks run on every log, so only a clear failure is raised to a warning.
_CLEAR_FAILURE = 0.01
_TREND_CHECKS = ("laplace", "mil_hdbk_189", "lewis_robinson")


def title(fit: Any) -> str:
    """Such as "geometric (weibull)"."""
    name = f"kijima_{fit.model.type}" if fit.process == "kijima" and fit.model is not None else fit.process
    return f"{name} ({fit.family})" if fit.family else name


def chance(p_value: float) -> str:
    return "p < 0.001" if p_value < 0.001 else f"p = {number(p_value, 2)}"


def trend(fit: "Fit") -> str:
    worse, better = (SHRINKING, GROWING) if fit.noun == "run" else (GROWING, SHRINKING)
    return {worse: "wear", better: "improvement", STEADY: "none", UNKNOWN: "unknown"}[fit.selection.trend.direction]


def verdict(fit: "Fit") -> str:
    found, noun = fit.selection.trend, fit.noun
    if found.direction == UNKNOWN:
        return f"There are too few repeated failures to tell whether the {noun}s change from one to the next."
    way = "shorter" if found.direction == SHRINKING else "longer"
    evidence = chance(found.p_value)
    if found.between_units:
        return (
            f"No evidence of wear. Pooled, the {noun}s seem to change ({evidence}), but within each unit they do "
            "not. Units that differ from each other give this pattern; fit like units together."
        )
    if found.unconfirmed:
        lead = "Possible wear" if fit.trend == "wear" else "Possible improvement, not wear"
        return (
            f"{lead}: the {noun}s get {way} when the units are pooled ({evidence}), but not clearly within each unit."
        )
    if fit.trend == "wear":
        lead = "The machine is getting worse" if noun == "run" else "Repairs are getting slower"
        return f"{lead}: the {noun}s get {way}, by more than chance explains ({evidence})."
    if fit.trend == "improvement":
        lead = "This is reliability growth, not wear" if noun == "run" else "Repairs are getting quicker"
        return f"{lead}: the {noun}s get {way}, by more than chance explains ({evidence})."
    lead = "No clear evidence of wear" if noun == "run" else "No clear trend in repair times"
    return f"{lead}: chance can explain how the {noun}s vary ({evidence}). {_still_possible(fit)}".strip()


def _still_possible(fit: "Fit") -> str:
    """No evidence of a trend is not evidence of none, so say how large a trend the log leaves open."""
    tested = fit.selection.trend.fit
    ratio = fit.selection.fits.get("geometric", tested.family if tested else None).estimates.get("ratio")
    if ratio is None or not 0 < ratio.low < ratio.high < math.inf:
        return ""
    change, way = (1 - 1 / ratio.high, "shorter") if fit.noun == "run" else (1 / ratio.low - 1, "longer")
    if not 0 < change < 0.9:
        return "The log is too short to rule it out." if change > 0 else ""
    return f"Each {fit.noun} could still be up to {number(100 * change, 2)}% {way} than the one before."


def cautions(fit: "Fit") -> list[str]:
    """What a user of the chosen model must know."""
    selection = fit.selection
    chosen, found, request = selection.chosen, selection.trend, selection.request
    texts = [*fit.log_warnings, *chosen.notes]
    history = selection.history
    if history.count is not None and not (chosen.model is not None and chosen.model.as_bad_as_old):
        texts.append(
            f"The model takes the failures of one instant as one, so it knows {history.failures:,} stops and not "
            f"{history.total_failures:,} failures: price a repair as one stop. The process power_law counts them all."
        )
    if chosen.process != RENEWAL and not found.found:
        texts.append(
            f"The log does not establish the trend in {title(chosen)}, so a decision based on it may rest on noise. "
            "With process auto, a trend is used only where the evidence supports it."
        )
    if chosen.process == RENEWAL and found.found:
        texts.append(f"The {fit.noun}s show a trend, which the renewal model leaves out.")
    if found.unconfirmed:
        texts.append(
            "Units that merely differ from each other can show this trend too, and the log cannot tell the two "
            "apart. Make sure that the units are alike before you act on it."
        )
    if chosen.failures < _SHORT_LOG:
        texts.append(f"With only {selection.history.failures} failures, every figure is rough.")
    if chosen.model is not None and not math.isfinite(chosen.model.mean(1)):
        texts.append("The fitted distribution has no finite mean, so it cannot be solved; choose another family.")
    if request.families and not fit.by_likelihood:
        texts.append(f"The method {request.method} takes no family, so the one given was not used.")
    dissent = [check for check in fit.checks if check.name in _TREND_CHECKS and check.p_value < LEVEL]
    if dissent and chosen.process == RENEWAL and found.direction == STEADY and not found.between_units:
        texts.append(
            f"The tests disagree: the {dissent[0].title} does see a change ({chance(dissent[0].p_value)}). "
            "Fit the process geometric to see what a trend would mean for the decision."
        )
    if chosen.method != request.method:
        texts.append(f"The method {request.method} has no model without a trend, so renewal by likelihood is chosen.")
    failed = [check for check in fit.checks if check.name not in _TREND_CHECKS and check.p_value < _CLEAR_FAILURE]
    of = "" if fit.noun == "run" else ", for repair times"
    return texts + [f"{check.title}{of} ({chance(check.p_value)}): {check.conclusion}" for check in failed]


def ranking_cautions(fit: "Fit") -> list[str]:
    best = next((model for model in fit.models if model.regular), fit.chosen)
    if fit.chosen.aicc - best.aicc > _FAR_AHEAD:
        return [
            f"{title(best)} fits much better than the chosen model, by {number(fit.chosen.aicc - best.aicc, 3)} in "
            "AICc. Look at the plot, and see whether the decision changes if you fit that model by name."
        ]
    return []


def scenario_cautions(fit: "Fit", time_unit: str | None) -> list[str]:
    """What to know when the chosen model stands in a scenario with this unit of time."""
    source = fit.path.name if fit.path else "the log"
    texts = [
        f"The {fit.noun}s are fitted to {source}. Any certificate holds for the fitted model only: it does not "
        "cover the error in the estimates, or in the choice of model."
    ]
    ours, theirs = Units(fit.time_unit), Units(time_unit)
    if fit.time_unit and time_unit and _unit(fit.time_unit) != _unit(time_unit):
        texts.append(
            f"The units differ: {source} is read in {ours.times}, but the scenario is in {theirs.times}. Nothing "
            "is converted, so the figures may be wrong. Change units.time or, for dates, set time_unit beside data."
        )
    return texts + cautions(fit)


def _unit(name: str) -> str:
    plain = name.strip().lower()
    plain = plain.removesuffix("s") or plain
    return {"h": "hour", "hr": "hour", "d": "day", "min": "minute", "s": "second", "sec": "second"}.get(plain, plain)


def beyond_the_log(fit: "Fit", failures: float) -> str:
    """The warning for a rule that lets a unit reach so many failures, if no unit in the log did."""
    seen, needed = fit.selection.history.longest, failures - (fit.noun == "repair")
    if not needed > seen or (fit.selection.chosen.process == RENEWAL and fit.noun == "repair"):
        return ""
    counted = "failure" if fit.noun == "run" else "repair"
    return (
        f"The answer lies beyond the failure counts observed: no unit in the log has more than {seen:,} "
        f"{counted}{'s' * (seen != 1)}, and later {fit.noun}s are extrapolated. Fit again as the log grows."
    )
