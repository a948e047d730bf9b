"""What a fit means, in sentences: the verdict, and what to beware of."""

import math
from typing import TYPE_CHECKING, Any

from wearout.fitting.evidence import BY_AGE, GROWING, SHRINKING, STEADY, UNKNOWN
from wearout.fitting.likelihood.maximum import variant_of
from wearout.outputs.wording import number

if TYPE_CHECKING:
    from wearout.outputs.fit.result import Fit

_PLAIN_NAMES = {"renewal": "no trend", "kijima": "imperfect repair", "threshold_geometric": "a change in trend"}

_MOST_DOUBLINGS = 7  # Of the failure rate at twice the age. No machine wears so fast, so it is no limit.


def title(fit: Any) -> str:
    """Such as "geometric (weibull)"."""
    name = fit.process if fit.model is None else variant_of(fit.model, fit.process)
    return (f"{name} ({fit.family})" if fit.family else name) + of_services(fit)


def of_services(fit: Any) -> str:
    """How the model takes the log's services, where its name does not say."""
    runs = fit.model and fit.model.kinds[0][1]
    if not (runs and runs.service):
        return ""
    return (
        " with no service effect"
        if runs.service.inert
        else f" with type {runs.service.type} services" * runs.as_bad_as_old
    )


def plain_title(fit: Any) -> str:
    """Such as "imperfect repair (the Kijima 2 process) with Weibull scatter"."""
    name = f"the {title(fit).split()[0].replace('_', ' ').replace('kijima', 'Kijima')} process"
    name = f"{_PLAIN_NAMES[fit.process]} ({name})" if fit.process in _PLAIN_NAMES else name
    scatter = f" with {fit.family.replace('weibull', 'Weibull')} scatter" if fit.family else ""
    return name + scatter + of_services(fit).replace(" with ", " and " if scatter else " with ")


def p_value_text(p_value: float) -> str:
    return "p < 0.001" if p_value < 0.001 else f"p = {number(p_value, 2)}"


def trend(fit: "Fit") -> str:
    worse, better = (SHRINKING, GROWING) if fit.noun == "run" else (GROWING, SHRINKING)
    return {worse: "wear", better: "improvement", STEADY: "none", UNKNOWN: "unknown"}[fit.selection.trend.direction]


def verdict(fit: "Fit") -> str:
    return f"{_of_trend(fit)} {fit.preventive.verdict if fit.preventive else ''}".strip()


def _of_trend(fit: "Fit") -> str:
    found, noun = fit.selection.trend, fit.noun
    if found.direction == UNKNOWN:
        return f"There are too few repeated failures to tell whether the {noun}s change from one to the next."
    way = "shorter" if found.direction == SHRINKING else "longer"
    evidence = p_value_text(found.p_value)
    if found.pooled is not None:
        return (
            f"No clear evidence of wear ({evidence}). Pooled, the {noun}s seem to change "
            f"({p_value_text(found.pooled)}), but that is explained by machines that differ: only the bad ones reach "
            "a high count."
        )
    if found.unconfirmed:
        return (
            f"Probable wear: failures come faster with age ({evidence}), but too few machines have failed again to "
            "show whether a repair takes that age away."
        )
    way += " with age" * (found.with_age and noun == "run")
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
    if tested and tested.process == BY_AGE and fit.selection.history.hides_past:
        doublings = tested.estimates["shape"].high - 1
        if not doublings < _MOST_DOUBLINGS:
            return "The log sets no limit on how fast the failure rate may rise with age."
        rise = 2**doublings - 1
        return f"At twice the age, the failure rate could still be up to {number(100 * rise, 2)}% higher." * (rise > 0)
    ratio = fit.selection.fits.bare(
        "geometric", (tested and tested.family) or "weibull", bool(tested and tested.frail)
    ).estimates.get("ratio")
    if ratio is None or not 0 < ratio.low < ratio.high < math.inf:
        return ""
    change, way = (1 - 1 / ratio.high, "shorter") if fit.noun == "run" else (1 / ratio.low - 1, "longer")
    if not 0 < change < 0.9:
        return "The log is too short to rule it out." if change > 0 else ""
    return f"Each {fit.noun} could still be up to {number(100 * change, 2)}% {way} than the one before."
