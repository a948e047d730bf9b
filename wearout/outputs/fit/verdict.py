"""What a fit means, in sentences: the verdict, and what to beware of."""

from typing import TYPE_CHECKING, Any

from wearout.fitting.belief.plain_tests import GROWING, SHRINKING, STEADY, UNKNOWN
from wearout.fitting.likelihood.maximum import variant_of
from wearout.outputs.wording import chance_text, number

if TYPE_CHECKING:
    from wearout.outputs.fit.result import Fit

_PLAIN_NAMES = {"renewal": "no trend", "kijima": "imperfect repair", "threshold_geometric": "a change in trend"}
SURE = 0.9  # The chance from which machines are said to wear, and not only probably.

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


def parameter_title(name: str, fit: Any) -> str:
    """A curve's rates mean nothing without their ages."""
    key, _, place = name.partition(".")
    if key != "rates":
        return name
    return f"rate at age {number(float(fit.model.kinds[0][1].ages[int(place)]), 3)}"


def p_value_text(p_value: float) -> str:
    return "p < 0.001" if p_value < 0.001 else f"p = {number(p_value, 2)}"


def trend(fit: "Fit") -> str:
    worse, better = (SHRINKING, GROWING) if fit.noun == "run" else (GROWING, SHRINKING)
    return {worse: "wear", better: "improvement", STEADY: "none", UNKNOWN: "unknown"}[fit.selection.trend.direction]


def verdict(fit: "Fit") -> str:
    return f"{_of_trend(fit)} {fit.preventive.verdict if fit.preventive else ''}".strip()


def _of_trend(fit: "Fit") -> str:
    """The words follow the chance of wear."""
    chance, likely = fit.chance_of_wear, "probably " * (fit.chance_of_wear < SURE)
    if fit.noun == "repair":
        lead = f"Repairs are {likely}getting slower" if chance > 0.5 else "No sign that repairs are getting slower"
        return f"{lead}: the chance of that is {chance_text(chance)}."
    subject = "The machine is" if len(fit.selection.history.names) == 1 else "The machines are"
    if fit.selection.request.wears:
        return f"{subject} wearing, as you have stated."
    evidence = f"the chance that the failure rate rises is {chance_text(chance)}"
    if chance > 0.5:
        unshown = " The log alone does not show it: that chance allows for how common wear is."
        return f"{subject} {likely}wearing: {evidence}." + unshown * (chance < SURE and fit.trend != "wear")
    falls = " It has fallen, by more than chance explains." if fit.trend == "improvement" else _still_possible(fit)
    return f"No sign of wear: {evidence}.{falls}"


def _still_possible(fit: "Fit") -> str:
    """No evidence of a trend is not evidence of none, so say how large a trend the log leaves open."""
    doublings = fit.selection.trend.most_shape - 1
    if not doublings > 0:
        return ""
    if doublings > _MOST_DOUBLINGS:
        return " The log sets no limit on how fast the failure rate may rise with age."
    return f" At twice the age, it could still be up to {number(100 * (2**doublings - 1), 2)}% higher."
