"""What a fit means, in sentences: the verdict, and what to beware of."""

import math
from typing import TYPE_CHECKING, Any

from wearout.fitting.evidence import GROWING, SHRINKING, STEADY, UNKNOWN
from wearout.outputs.wording import number

if TYPE_CHECKING:
    from wearout.outputs.fit.result import Fit

_PLAIN_NAMES = {"renewal": "no trend", "kijima": "imperfect repair", "threshold_geometric": "a change in trend"}


def title(fit: Any) -> str:
    """Such as "geometric (weibull)"."""
    name = f"kijima_{fit.model.type}" if fit.process == "kijima" and fit.model is not None else fit.process
    return f"{name} ({fit.family})" if fit.family else name


def plain_title(fit: Any) -> str:
    """Such as "imperfect repair (the Kijima 2 process) with Weibull scatter"."""
    name = f"the {title(fit).split()[0].replace('_', ' ').replace('kijima', 'Kijima')} process"
    name = f"{_PLAIN_NAMES[fit.process]} ({name})" if fit.process in _PLAIN_NAMES else name
    return f"{name} with {fit.family.replace('weibull', 'Weibull')} scatter" if fit.family else name


def p_value_text(p_value: float) -> str:
    return "p < 0.001" if p_value < 0.001 else f"p = {number(p_value, 2)}"


def trend(fit: "Fit") -> str:
    worse, better = (SHRINKING, GROWING) if fit.noun == "run" else (GROWING, SHRINKING)
    return {worse: "wear", better: "improvement", STEADY: "none", UNKNOWN: "unknown"}[fit.selection.trend.direction]


def verdict(fit: "Fit") -> str:
    found, noun = fit.selection.trend, fit.noun
    if found.direction == UNKNOWN:
        return f"There are too few repeated failures to tell whether the {noun}s change from one to the next."
    way = "shorter" if found.direction == SHRINKING else "longer"
    evidence = p_value_text(found.p_value)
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
