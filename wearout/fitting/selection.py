"""Fit the models that were asked for, and choose the simplest that the evidence supports."""

import copy
import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Self

import numpy as np

from wearout.errors import InputError
from wearout.fitting.diagnostics.residual_checks import dispersion, lost_to_base
from wearout.fitting.evidence import BY_AGE, BY_COUNT, GROWING, SHRINKING, UNKNOWN, Trend, differences, find_trend
from wearout.fitting.fits import (
    LEVEL,
    RENEWAL,
    Fits,
    Request,
    base_score,
    lowest,
    p_value,
    rankable,
)
from wearout.fitting.history import History
from wearout.fitting.likelihood.maximum import (
    FAMILIES,
    FITTED,
    NO_FACTORS,
    takes_factors,
    takes_family,
    variant_of,
)
from wearout.fitting.model import LIKELIHOOD, ModelFit
from wearout.fitting.population import fleet_model
from wearout.fitting.ranking import Ranking, akaike_weights, by_aicc, by_squared_error, nothing_fits
from wearout.fitting.readings import Readings
from wearout.fitting.service_effect import AGEING, Effect
from wearout.numerics.arithmetic import quiet
from wearout.processes import Process
from wearout.progress import Progress

TRENDS = (*BY_COUNT, BY_AGE)
FAST = (RENEWAL, *TRENDS)
FEWEST_FAILURES = 3
# The most gaps for which a default ranking fits the slow models on every base, and on two.
_EVERY_BASE, _TWO_BASES = 40, 500
# The AICc by which a slow model must beat the fast ones (20 times the weight), and more for each further parameter.
_MARGIN, _MARGIN_PER_PARAMETER = 6, 2
# Its fit changes with the unit of time, and a decision must not.
_ONLY_BY_NAME = "doubly_geometric"
# An AICc this far ahead of the chosen model's is worth a look, even among dozens of models.
_FAR_AHEAD, _HINT = 10, 5
# The slow models that are quick enough to try on any log of up to so many gaps, even one with no steady trend.
_LOOKOUTS = {
    "log_linear": math.inf,
    **dict.fromkeys(("threshold_geometric", "kijima_1", "kijima_2", _ONLY_BY_NAME), 5000),
    "extended_geometric": _TWO_BASES,
}
_ONE_WAY = {"ceiling_geometric": GROWING, "offset_geometric": GROWING, "rate_randomized": SHRINKING}
_LEAST_WEIGHT, _NO_TREND = 0.02, 0.4


class Selection:
    """The models of one history. Each part is worked out on first use, and takes only the fits that it needs.

    `wear` is the way that the gaps go if the machine gets worse.
    """

    at: np.ndarray | None = None  # The covariates for which the model is wanted, if not the systems' own.
    passed_over: ModelFit | None = None  # The simplest supported model, where another is in use.

    def __init__(self, history: History, request: Request, progress: Progress = iter, wear: str = SHRINKING) -> None:
        self.history, self.request, self.wear, self._progress = history, request, wear, progress
        self._readings = Readings(history, request)
        self._families = request.families or tuple(FAMILIES)

    def using(self, fit: ModelFit) -> Self:
        """With another model as the chosen one. One that is not supported stands alone."""
        self.supported, self.rival  # noqa: B018  They stay those of the log.
        other = copy.copy(self)
        other.chosen, other.passed_over = fit, self.passed_over or self.chosen
        if fit not in dict(self.supported):
            other.supported = [(fit, 1.0)]
        return other

    def given(self, at: np.ndarray | None) -> Self:
        self.chosen  # noqa: B018  So that every copy has it.
        other = copy.copy(self)
        other.at = at
        return other

    def model_of(self, fit: ModelFit) -> Process:
        """The process of the whole fleet, with all that makes its units differ."""
        return fleet_model(fit, at=self.at)

    @property
    def effect(self) -> Effect:
        return self._readings.effect

    @property
    def fits(self) -> Fits:
        return self._readings.fits

    @cached_property
    def trend(self) -> Trend:
        """A property of the data: it is the same whatever was asked for."""
        return find_trend(self._readings.evidence, self.wear)

    @cached_property
    def differences(self) -> float:
        """The p-value for units that differ beyond their covariates; NaN where the log cannot show that."""
        return differences(self._readings.evidence, self.trend)

    @cached_property
    def frail(self) -> bool:
        """Whether the models get a frailty."""
        if self.request.frailty is not None:
            return self.request.frailty and len(self.history.sharing) > 1
        models = [(variant, family) for variant in self.request.variants or FAST for family in self._families]
        return any(takes_factors(*model) for model in models) and self.differences < LEVEL

    def get(self, variant: str, family: str | None) -> ModelFit:
        """A model that can take no frailty is still ranked without one, unless one was asked for."""
        if not self.frail or takes_factors(variant, family):
            return self.fits.get(variant, family, self.frail)
        fit = self.fits.get(variant, family)
        return replace(fit, model=None, reason=NO_FACTORS) if self.request.frailty else fit

    @cached_property
    def ranking(self) -> Ranking:
        self._require_data()
        if self.request.method != LIKELIHOOD:
            return by_squared_error(self.history, self.request, self._progress)
        bases = self._slow_bases()
        return by_aicc(self._on_every_base(self.request.variants or FITTED), bases if bases != self._families else ())

    def _on_every_base(self, variants: Sequence[str]) -> list[ModelFit]:
        bases = self._slow_bases()
        steps = [
            (variant, family)
            for variant in variants
            for family in ([None] if not takes_family(variant) else self._families if variant in FAST else bases)
        ]
        for step in self._progress(steps):
            self.get(*step)
        self._simplest  # noqa: B018  Choosing may show that a model does not work.
        fits = [self.get(*step) for step in steps]
        for (variant, family), fit in zip(steps, list(fits), strict=True):
            if rankable(fit) and (
                self.request.variants or (variant in (*FAST, *AGEING) and family in (None, "weibull"))
            ):
                fits += self._readings.others(variant, family, self.frail)
        return fits

    @cached_property
    def chosen(self) -> ModelFit:
        self._require_data()
        if self.request.method != LIKELIHOOD:
            return self._chosen_estimate()
        if self._simplest:
            return self._simplest
        fitted = self.ranking.fitted
        order = sorted(
            fitted, key=lambda fit: (not self._eligible(fit), fit.contradicted, not fit.regular, *_merit(fit))
        )
        if found := next(filter(self.fits.works, order), None):
            return found
        raise nothing_fits([replace(fit, reason="its mean gaps cannot be worked out") for fit in fitted])

    @cached_property
    def _simplest(self) -> ModelFit | None:
        """The choice where no trend is among the options, which needs few fits."""
        variants = self.request.variants or FITTED
        if len(variants) == 1 or RENEWAL not in variants:
            return None
        return next(filter(self._holds_up, self._trends if self.trend.found else ()), None) or self.best_base(RENEWAL)

    @cached_property
    def supported(self) -> list[tuple[ModelFit, float]]:
        """The processes that the log leaves open, each on its best base, with weights and the likeliest first.

        The weights are Akaike's, after the handicaps that the choice uses. But no trend is only one value of a
        trend's parameter, so where none is shown it gets a fixed share, however little the log can tell.
        """
        chosen, variants = self.chosen, self.request.variants or FITTED
        if self.request.method != LIKELIHOOD or len(variants) == 1:
            return [(chosen, 1.0)]
        if self.trend.found or RENEWAL not in variants:
            trends = self._trends
        else:
            trends = [
                fit for v in TRENDS if v in variants and self.trend.direction != UNKNOWN and (fit := self.best_base(v))
            ]
        plain = self.best_base(RENEWAL) if RENEWAL in variants else None
        others = self._readings.others(variant_of(chosen.model, chosen.process), chosen.family, self.frail)
        fits = list(dict.fromkeys(filter(None, (chosen, plain, *trends, *filter(lambda fit: fit.regular, others)))))
        # Where failures come in bursts, the likelihood overstates what the log knows.
        doubt = 1 - 1 / dispersion(chosen) if self.history.hides_past else 0
        scores = [self._trend_score(fit) + 2 * doubt * fit.log_likelihood for fit in fits]
        weights = dict(zip(fits, akaike_weights(scores), strict=True))
        if chosen is plain and (rest := sum(weights[fit] for fit in fits[1:])) > _LEAST_WEIGHT:
            weights[chosen] = rest * _NO_TREND / (1 - _NO_TREND)
        least = _LEAST_WEIGHT * sum(weights.values())
        kept = [
            fit for fit in fits if fit is chosen or (weights[fit] > least and (fit is plain or self._holds_up(fit)))
        ]
        total = sum(max(weights[fit], least) for fit in kept)
        return sorted(((fit, max(weights[fit], least) / total) for fit in kept), key=lambda pair: -pair[1])

    @cached_property
    def rival(self) -> ModelFit | None:
        """A sound model that fits far better than the chosen one. All are fitted only if the quick ones hint at one."""
        chosen = self.chosen
        if self.request.method != LIKELIHOOD:
            return None
        if self.request.variants:
            fits = self.ranking.fitted
        else:
            fits = [self.get(variant, family) for variant in FAST for family in self._families]
            slow = FITTED if self.trend.found else [v for v, most in _LOOKOUTS.items() if len(self.history.gap) <= most]
            fits += [self.get(variant, self._slow_base(chosen)) for variant in slow if self._can_follow(variant)]
            if chosen.aicc - _soundest(fits, chosen).aicc + self._better_base(chosen) > _HINT:
                fits += self._on_every_base(list(filter(self._can_follow, FITTED)))
        best = _soundest(fits, chosen)
        return best if chosen.aicc - best.aicc > _FAR_AHEAD else None

    def _better_base(self, chosen: ModelFit) -> float:
        """The AICc that a slow model might gain on another base, going by the fast trends."""
        if chosen.process in FAST:
            return 0.0
        own = filter(rankable, (self.get(variant, self._slow_base(chosen)) for variant in BY_COUNT))
        gains = (fit.aicc - _soundest([self.get(fit.process, f) for f in self._families], fit).aicc for fit in own)
        return max(gains, default=math.inf)

    def _can_follow(self, variant: str) -> bool:
        """A model that can only go against the trend is no rival, and its search creeps on for long."""
        return not self.trend.found or _ONE_WAY.get(variant) in (None, self.trend.direction)

    def _slow_base(self, simple: ModelFit) -> str | None:
        """An exponential is the Weibull of shape 1; a richer trend may well leave less scatter than that."""
        if simple.family in ("exponential", None) and "weibull" in self._families:
            return "weibull"
        return simple.family or self._families[0]

    @cached_property
    def _trends(self) -> list[ModelFit]:
        """The models with a trend that may be chosen, best first. A slow one must itself beat renewal."""
        variants = self.request.variants or FITTED
        fast = [fit for variant in TRENDS if variant in variants and (fit := self.best_base(variant))]
        first = min(fast, key=_score, default=None) or self.best_base(RENEWAL)
        if first is None:
            return []
        slow = [v for v in variants if v not in FAST and (self.request.variants or v != _ONLY_BY_NAME)]
        base = self._slow_base(first)
        plain = self.get(RENEWAL, "exponential" if self.history.hides_past else base)
        slow = [v for v in slow if self._can_follow(v) and (not self.frail or takes_factors(v, base))]
        rivals = filter(self._choosable, (self.get(variant, base) for variant in self._progress(slow)))
        fits = fast + [fit for fit in rivals if rankable(plain) and p_value(plain, fit) < LEVEL]
        return sorted(fits, key=lambda fit: (_doubt(fit), self._trend_score(fit)))

    def _trend_score(self, fit: ModelFit) -> float:
        """Where no base suits the runs, that is held against no process. Otherwise a few very short runs would decide
        for whichever makes them least unlikely, however badly it follows the wear.
        """
        return _score(fit) - (lost_to_base(fit) if self._no_base_suits else 0)

    @cached_property
    def _no_base_suits(self) -> bool:
        fits = [fit for v in FAST if v in (self.request.variants or FAST) and (fit := self.best_base(v))]
        return bool(fits) and lost_to_base(min(fits, key=_score)) > 0

    @quiet
    def _holds_up(self, fit: ModelFit) -> bool:
        """Whether it can be worked with, and its gaps do not end up going the other way, as a last segment may."""
        if not self.fits.works(fit):
            return False
        assert fit.model is not None
        if not self.trend.found:
            return True
        first, limit = fit.model.mean(1), fit.model.limit
        return not (limit > first if self.trend.direction == SHRINKING else limit < first)

    def _eligible(self, fit: ModelFit) -> bool:
        """Where units differ, a model that leaves that out would take it for wear."""
        # A share that is fitted can say "nothing" itself, but a restart cannot, and so competes with doing nothing.
        own = (
            not self.history.services
            or self.fits.made(fit)
            or (self.request.variants and fit.model and fit.model.independent)
        )
        return fit.frail == self.frail and bool(own)

    def _choosable(self, fit: ModelFit) -> bool:
        return rankable(fit) and fit.regular and not fit.contradicted and self._eligible(fit)

    def best_base(self, variant: str) -> ModelFit | None:
        families = [family for family in self._families if not self.frail or takes_factors(variant, family)]
        fits = list(filter(self._choosable, (self.get(variant, family) for family in families)))
        fits = [fit for fit in fits if not _doubt(fit)] or fits
        best = lowest(fits)
        if best and best.family == "exponential" and self.rejects_exponential(variant):
            return lowest(fit for fit in fits if fit is not best) or best
        return best

    def rejects_exponential(self, variant: str) -> bool:
        simple, rich = self.get(variant, "exponential"), self.get(variant, "weibull")
        return rankable(simple) and rankable(rich) and p_value(simple, rich) < LEVEL

    def _slow_bases(self) -> tuple[str, ...]:
        size = len(self.history.gap)
        if self.request.variants or self.request.families or size <= _EVERY_BASE or self.history.hides_past:
            return self._families
        variants = TRENDS if self.trend.found else (RENEWAL,)
        fits = sorted(filter(None, map(self.best_base, variants)), key=_score)
        fits += sorted(filter(rankable, (self.get(v, f) for v in FAST for f in FAMILIES)), key=lambda f: f.aicc)
        names = [str(self._slow_base(fit)) for fit in fits]
        return tuple(dict.fromkeys([*names, "weibull"]))[: 2 if size <= _TWO_BASES else 1]

    def _chosen_estimate(self) -> ModelFit:
        fitted = self.ranking.fitted
        plain = [fit for fit in fitted if fit.process == RENEWAL]
        if len(fitted) > 1 and not self.trend.found:
            if plain:
                return plain[0]
            if not self.request.variants and (found := self.best_base(RENEWAL)):
                return found  # The method has no model without a trend, and noise must not pass for one.

        def score(fit: ModelFit) -> tuple[bool, bool, float]:
            misfit = self.history.failures * math.log(max(fit.details["squared_error"], 1e-300))
            return fit.contradicted, not fit.regular, misfit + _MARGIN * fit.parameter_count

        return min(fitted, key=score)

    def _require_data(self) -> None:
        history = self.history
        if history.failures < FEWEST_FAILURES:
            raise InputError(
                f"too few failures to fit a model: there are {history.failures}, and even the simplest needs "
                f"{FEWEST_FAILURES}. A trend takes 10 or more to show. Add the logs of like machines, or wait for more"
            )
        shortest = history.gap[history.failed].min()
        if (
            history.gap.max() <= shortest * (1 + 1e-9)
            and not history.grouped
            and self.request.families != ("exponential",)
        ):
            raise InputError(
                f"all {history.failures:,} gaps are identical ({shortest:.6g}), so there is no trend and no scatter "
                f"to fit. Check that these are not planned services; if they are right, write {shortest:.6g} in the "
                "scenario in place of a process"
            )


def _score(fit: ModelFit) -> float:
    """The AICc, with the handicap that a model must overcome to be preferred to the two plainest trends."""
    handicap = (
        0
        if fit.process in (RENEWAL, "geometric", BY_AGE)
        else _MARGIN_PER_PARAMETER
        if fit.process in FAST
        else _MARGIN
    )
    return base_score(fit) + handicap + _MARGIN_PER_PARAMETER * fit.parameter_count


def _merit(fit: ModelFit) -> tuple[bool, float]:
    return _doubt(fit), _score(fit)


def _soundest(fits: Sequence[ModelFit], otherwise: ModelFit) -> ModelFit:
    sound = [fit for fit in fits if rankable(fit) and fit.regular and not _doubt(fit)]
    return min(sound, key=lambda fit: fit.aicc, default=otherwise)


def _doubt(fit: ModelFit) -> bool:
    """Costs rest on the mean, so one that is a standard error off gives way to any that is nearer."""
    return fit.mean_misfit > 1
