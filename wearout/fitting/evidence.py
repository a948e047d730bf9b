"""Whether a history shows a trend, with the count or with age, and whether its units differ."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from wearout.fitting.diagnostics.order import order_within_units
from wearout.fitting.diagnostics.residual_checks import dispersion, fit_residuals, goodness_of_fit
from wearout.fitting.fits import LEVEL, RENEWAL, Fits, base_score, lowest, p_value, rankable
from wearout.fitting.likelihood.fixed_age import fixed_age_height
from wearout.fitting.likelihood.maximum import FAMILIES, takes_factors
from wearout.fitting.likelihood.two_kinds import two_kinds_height
from wearout.fitting.model import ModelFit

BY_COUNT, BY_AGE = ("geometric", "alpha_series"), "power_law"
SHRINKING, GROWING, STEADY, UNKNOWN = "shrinking", "growing", "steady", "unknown"
# Each test's p-value is multiplied by these, which by simulation keep false trends near LEVEL for all together.
_FOR_COUNT, _FOR_GUARD = 4.0, 1.4
_TOWARDS_WEAR, _AWAY_FROM_WEAR = 0.5, 3.0  # To miss wear costs more than to miss an improvement.
_IF_POISSON_FITS = 0.4
_FEWEST_WHOLE, _RULED_OUT = 15, 3
_FOR_TWO_KINDS = 1.0  # Of log-likelihood, for their one more parameter.
_WORTH_A_CHECK, _ALIKE = 0.25, 0.01  # A p-value, and the variance of a frailty.
_FEWEST_REPEATS = 40  # Failures after a unit's first. With fewer, the order within units is too erratic to overrule.
_SHORTFALL = 1.2  # In standard errors. Under a true trend, the shortfall has a standard deviation of about 0.5.
_CLEAR = 0.002  # So clear a rise stands by itself, if minimal repair fits about as well as renewal.


@dataclass(frozen=True)
class Trend:
    """Which way the gaps go. `fit` is the trend model whose test came out strongest.

    `pooled` is the p-value of a trend that was set aside because it comes from differences between units.
    `unconfirmed` marks a rate that clearly rises with age, where too few units failed again to rule out renewal.
    """

    direction: str
    p_value: float = math.nan
    fit: ModelFit | None = None
    pooled: float | None = None
    unconfirmed: bool = False

    @property
    def found(self) -> bool:
        return self.direction in (SHRINKING, GROWING)

    @property
    def with_age(self) -> bool:
        return self.fit is not None and self.fit.process == BY_AGE


def find_trend(fits: Fits, wear: str = SHRINKING) -> Trend:
    """Only bad units reach a high count, so units that differ look like wear. Both hypotheses allow for them."""
    if own := _if_repairs_renew(fits):
        return find_trend(own, wear)
    frail = fits.history.can_differ
    found = _strongest(fits, frail, wear)
    if frail and found.direction == UNKNOWN:  # Too few failures for one more parameter.
        return _strongest(fits, False, wear)
    if frail and not found.found and (pooled := _by_count(fits, False, wear)) and pooled.p_value < LEVEL:
        return replace(found, pooled=pooled.p_value) if differences(fits, found) < LEVEL else found
    return found


def _if_repairs_renew(fits: Fits) -> Fits | None:
    """The lives that were watched whole, if they rule out the minimal repair on which a test of the rest would rest."""
    history = fits.history
    if history.grouped or not history.hides_past:
        return None
    whole = history.take((np.bincount(history.life, history.unwatched) == 0)[history.life])
    if whole.failures < _FEWEST_WHOLE:
        return None
    own, frail = Fits(whole), whole.can_differ
    return own if _height(own, RENEWAL, "weibull", frail) > _height(own, BY_AGE, None, frail) + _RULED_OUT else None


def _strongest(fits: Fits, frail: bool, wear: str) -> Trend:
    tests = list(filter(None, (_by_count(fits, frail, wear), _by_age(fits, frail, wear))))
    if not tests:
        return Trend(UNKNOWN)
    checked = []
    for test in sorted(tests, key=lambda test: (test.p_value >= LEVEL, test.unconfirmed, test.p_value)):
        checked.append(_checked_within_units(fits, test, frail) if test.p_value < LEVEL else test)
        if checked[-1].p_value < LEVEL:
            return checked[-1]
    return replace(min(checked, key=lambda test: test.p_value), direction=STEADY)


def _checked_within_units(fits: Fits, test: Trend, frail: bool) -> Trend:
    """On a long log, a trend can make up for a wrong distribution of the gaps or of the units.

    The order within units cannot be misled so, but has less power. It decides only where the model does not fit, or
    where it falls well short of what the model expects, as in Hausman's test.
    """
    history = fits.history
    if history.hides_past or history.serviced or np.sum(history.k[history.failed] > 1) < _FEWEST_REPEATS:
        return test
    fit = fits.bare("kijima_1", "weibull", frail) if test.with_age else test.fit
    assert fit is not None
    order = order_within_units(fit.peak)
    if (p_within := min(2 * float(special.ndtr(-order.seen)), 1)) < LEVEL:
        return test
    gain = fit.log_likelihood - fits.bare(RENEWAL, fit.family, frail).log_likelihood
    expected, own = min(order.expected, math.sqrt(max(2 * gain, 0))), fit.peak.surface.history
    misfits = expected > _SHORTFALL and goodness_of_fit(own, fit, fit_residuals(own, fit)).p_value < LEVEL
    return replace(test, p_value=p_within, unconfirmed=False) if misfits or order.seen < expected - _SHORTFALL else test


def _weighed(fit: ModelFit, probability: float, wear: str) -> tuple[str, float]:
    name, level = {"geometric": ("ratio", 1), "alpha_series": ("exponent", 0), BY_AGE: ("shape", 1)}[fit.process]
    direction = SHRINKING if fit.estimates[name].value > level else GROWING
    return direction, probability * (_TOWARDS_WEAR if direction == wear else _AWAY_FROM_WEAR)


def _by_count(fits: Fits, frail: bool, wear: str) -> Trend | None:
    """The better of two trends against renewal. An exponential base would take widely scattered gaps for a trend."""
    models = [(variant, family) for family in FAMILIES if family != "exponential" for variant in BY_COUNT]
    models = [model for model in models if _sound(fits.bare(*model))]
    if frail and models:  # A frailty takes a search, so it is tried on the Weibull and the best base alone.
        best = min(models, key=lambda model: base_score(fits.bare(*model)))[1]
        models = [model for model in models if model[1] in (best, "weibull")]
    fit = lowest(filter(_sound, (fits.bare(*model, frail) for model in models)))
    if fit is None or not rankable(plain := fits.bare(RENEWAL, fit.family, frail)):
        return None
    direction, probability = _weighed(fit, _FOR_COUNT * _however_units_differ(plain, fit), wear)
    return Trend(direction, min(probability, 1), fit)


def _by_age(fits: Fits, frail: bool, wear: str) -> Trend | None:
    """The power law against a constant rate.

    Parts that age but are repaired as good as new pass that test too. So Kijima's model must also beat Weibull renewal,
    where the log lets it be fitted. Where it does not, the test allows for failures that come in bursts.
    """
    history = fits.history
    fit, constant = fits.bare(BY_AGE, None, frail), fits.bare(RENEWAL, "exponential", frail)
    if not (_sound(fit) and rankable(constant)):
        return None
    if history.hides_past:
        direction, probability = _weighed(fit, p_value(constant, fit, dispersion(fit)), wear)
        return Trend(direction, min(probability, 1), fit)
    plain = fits.bare(RENEWAL, "weibull", frail)
    if history.longest < 2 or not rankable(plain):
        return None
    direction, probability = _weighed(fit, p_value(constant, fit), wear)
    aging = fits.bare("kijima_1", "weibull", frail)
    if not rankable(aging):
        return None
    agrees = (aging.estimates["distribution.shape"].value > 1) == (direction == SHRINKING)
    guard = _FOR_GUARD * _however_units_differ(plain, aging) / 2 if agrees else 1
    lead = _height(fits, BY_AGE, None, frail) - _height(fits, RENEWAL, "weibull", frail)
    guard *= _IF_POISSON_FITS if lead > 0 else 1
    if max(probability, guard) < LEVEL and _only_reshapes(fits, aging):
        guard = 1
    if guard >= LEVEL and direction == wear and probability < _CLEAR and lead > -1:
        return Trend(direction, probability, fit, unconfirmed=True)
    return Trend(direction, min(max(probability, guard), 1), fit)


def _only_reshapes(fits: Fits, aging: ModelFit) -> bool:
    """Whether a virtual age that never grows fits as well as Kijima's.

    A slight age cuts off the start of the Weibull's hazard. That alone suits lognormal repair times, or runs with a
    bathtub hazard, so much better that it would pass for a trend.
    """
    shape = aging.estimates["distribution.shape"].value
    return not fits.history.serviced and fixed_age_height(fits.history, shape) > aging.log_likelihood


def _however_units_differ(simple: ModelFit, rich: ModelFit) -> float:
    """The p-value, where each model may have two kinds of unit in place of its gamma frailty.

    A few very bad units do not suit a gamma, and since they supply the late failures, a trend would make up for that.
    """
    found = p_value(simple, rich)
    if found > _WORTH_A_CHECK or simple.peak.frailty < _ALIKE:
        return found
    if (height := two_kinds_height(simple.peak) - _FOR_TWO_KINDS) <= simple.log_likelihood:
        return found
    rival = max(two_kinds_height(rich.peak) - _FOR_TWO_KINDS, rich.log_likelihood)
    return max(p_value(replace(simple, log_likelihood=height), replace(rich, log_likelihood=rival)), found)


def _height(fits: Fits, variant: str, family: str | None, frail: bool) -> float:
    """The log-likelihood, where a frailty must earn its place."""
    return float(
        np.fmax(fits.bare(variant, family).log_likelihood, fits.bare(variant, family, frail).log_likelihood - 2)
    )


def _sound(fit: ModelFit) -> bool:
    return rankable(fit) and fit.regular


def differences(fits: Fits, trend: Trend) -> float:
    """The p-value for units that differ: the best simple model with a frailty against the best without.

    A variance of 0 lies on the boundary, which halves the chi-square tail (Self and Liang 1987).
    """
    if not fits.history.can_differ:
        return math.nan
    variants = (RENEWAL, *BY_COUNT, BY_AGE, "kijima_1") if trend.found else (RENEWAL,)
    models = [(v, f) for v in variants for f in (("weibull",) if v == "kijima_1" else FAMILIES)]
    plain = lowest(filter(rankable, (fits.bare(*model) for model in models)))
    usable = [model for model in models if takes_factors(*model) or (plain and model[1] == plain.family)]
    frail = lowest(filter(rankable, (fits.bare(*model, True) for model in usable)))
    if not (plain and frail):
        return math.nan
    ratio = (base_score(plain) - base_score(frail) + 2) / (dispersion(frail) if fits.history.hides_past else 1)
    return float(special.chdtrc(1, ratio) / 2) if ratio > 1e-6 else 1.0
