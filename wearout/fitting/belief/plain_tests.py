"""Two plain likelihood-ratio tests, for the reader. No decision rests on them."""

import math
from dataclasses import dataclass, replace

from scipy import special

from wearout.fitting.belief import priors
from wearout.fitting.belief.candidates import ByAge, scatter
from wearout.fitting.belief.posterior import Posterior, posterior
from wearout.fitting.belief.priors import Prior
from wearout.fitting.belief.weighing import Evidence
from wearout.fitting.fits import LEVEL

SHRINKING, GROWING, STEADY, UNKNOWN = "shrinking", "growing", "steady", "unknown"
_ANY_SHAPE, _NO_TREND = Prior(1.0, 2.0), Prior(1.0, 0.0)


@dataclass(frozen=True)
class Tests:
    """Which way the gaps go, with its p-value; and that for units that differ. NaN where the log cannot show it.

    `most_shape` is the top of the 95% interval of the power law's shape.
    """

    direction: str = UNKNOWN
    p_value: float = math.nan
    most_shape: float = math.nan
    differences: float = math.nan

    @property
    def found(self) -> bool:
        return self.direction in (SHRINKING, GROWING)


def plain_tests(evidence: Evidence) -> Tests:
    """A rate that is a power of the age, against a level one and against one without a frailty.

    All allow for the scatter of the runs, for services and for the calendar, as the likeliest model does. A variance
    of 0 lies on the boundary, which halves the chi-square tail (Self and Liang 1987).
    """
    likeliest = evidence.likeliest.likelihood
    history, own = likeliest.candidate.history, likeliest.candidate
    if history.longest < 2 and not history.hides_past:
        return Tests()
    shared = scatter(history, priors.SCATTER) | {name: own.priors[name] for name in own.priors.keys() & {"service"}}
    if own.restarts:
        history = replace(history, services=history.services and replace(history.services, type=0))
    setting = likeliest.setting._replace(frail=history.can_differ)

    def fitted(shape: Prior, frail: bool) -> Posterior:
        candidate = ByAge("power_law", 1, history, {"shape": shape} | shared, own.restarts)
        return posterior(candidate, setting._replace(frail=frail))

    def p_value(simple: Posterior) -> float:
        gain = max(rich.height - simple.height, 0)
        return float(special.chdtrc(1, 2 * gain))

    rich = fitted(_ANY_SHAPE, setting.frail)
    chance, score, error = p_value(fitted(_NO_TREND, setting.frail)), rich.mode[0], math.hypot(*rich.root[0])
    direction = STEADY if not chance < LEVEL else SHRINKING if score > 0 else GROWING
    differences = math.nan
    if setting.frail:
        gain = (rich.log_likelihood - fitted(_ANY_SHAPE, False).log_likelihood) / setting.dispersion
        differences = float(special.chdtrc(1, 2 * gain) / 2) if gain > 0 else 1.0
    return Tests(direction, chance, float(_ANY_SHAPE.at(score + 1.96 * error)), differences)
