"""All that is fitted to one history: the belief, and the ranking of every process by its maximum likelihood."""

import copy
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Self

import numpy as np

from wearout.errors import InputError
from wearout.fitting.belief.belief import Belief
from wearout.fitting.belief.named import named_belief
from wearout.fitting.belief.plain_tests import Tests, plain_tests
from wearout.fitting.belief.weighing import LIVES, REPAIRS, RUNS, Evidence, belief_of, weigh
from wearout.fitting.fits import BY_AGE, LEVEL, RENEWAL, Fits, Request, base_score, lowest, p_value, rankable
from wearout.fitting.history import History
from wearout.fitting.likelihood.maximum import FAMILIES, FITTED, NO_FACTORS, takes_factors, takes_family, variant_of
from wearout.fitting.model import LIKELIHOOD, ModelFit
from wearout.fitting.population import fleet_model
from wearout.fitting.ranking import Ranking, by_aicc, by_squared_error, nothing_fits
from wearout.fitting.readings import Readings
from wearout.fitting.service_effect import AGEING, Effect
from wearout.processes import Process
from wearout.progress import Progress

TRENDS = ("geometric", "alpha_series", BY_AGE)
FAST = (RENEWAL, *TRENDS)
FEWEST_FAILURES = 3
# The most gaps for which a default ranking fits the slow models on every base, and on two.
_EVERY_BASE, _TWO_BASES = 40, 500
_FAR_AHEAD = 10  # Of AICc. That is worth a look, even among dozens of models.
_FAR_OFF = 1.5  # The failures that a model expects of the log, over those in it.
_PER_PARAMETER = 6  # In place of AIC's 2, among least-squares fits.


class Selection:
    """The models of one history, whose gaps are the `subject`. Each part is worked out on first use."""

    at: np.ndarray | None = None  # The covariates for which the model is wanted, if not the systems' own.

    def __init__(self, history: History, request: Request, progress: Progress = iter, subject: str = RUNS) -> None:
        self.history, self.request, self._progress = history, request, progress
        self.subject = LIVES if history.survivors else subject
        self._readings = Readings(history, request)
        self._families = request.families or tuple(FAMILIES)

    @property
    def named(self) -> bool:
        """Whether the user has asked for models that the fixed list does not stand for."""
        return bool(self.request.variants) or self.request.method != LIKELIHOOD or "weibull" not in self._families

    @cached_property
    def _evidence(self) -> Evidence:
        self._require_data()
        return weigh(self.history, self.subject, None if self.named else self.request.frailty)

    @cached_property
    def weighed(self) -> Belief:
        """Over the fixed list of candidates, whatever was asked for."""
        return belief_of(self._evidence, self.request.wears)

    @cached_property
    def belief(self) -> Belief:
        if not self.named:
            return self.weighed
        return named_belief([(fit, self._with_free_shape(fit)) for fit in self._named_fits], self.request.wears)

    @cached_property
    def chosen(self) -> ModelFit:
        """The representative model. A scenario may put another of the belief's in its place."""
        alone = self.named and len(self._named_fits) == 1
        return self._named_fits[0] if alone else self.belief.central

    @property
    def described(self) -> ModelFit:
        """The chosen model; or where that is only the present rate of a curve, the curve, which suits the past."""
        levelled = not self.named and self.chosen is self.belief.steady and self.belief.chance_of_wear <= 0.5
        if not levelled:
            return self.chosen
        # A curve that has traded places with the calendar's drift suits the past only together with that.
        seen, expected = (counts.sum() for counts in self.belief.likeliest.peak.by_unit)
        return self.belief.likeliest if 1 / _FAR_OFF < expected / seen < _FAR_OFF else self.chosen

    @cached_property
    def trend(self) -> Tests:
        """A property of the data: it is the same whatever was asked for."""
        return plain_tests(self._evidence)

    @property
    def differences(self) -> float:
        """The p-value for units that differ beyond their covariates; NaN where the log cannot show that."""
        return self.trend.differences

    def using(self, fit: ModelFit) -> Self:
        other = copy.copy(self)
        other.chosen = fit
        return other

    def given(self, at: np.ndarray | None) -> Self:
        other = self.using(self.chosen)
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
    def frail(self) -> bool:
        """Whether the ranked models get a frailty."""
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
        bases, fits, others = self._slow_bases(), [], []
        steps = [
            (variant, family)
            for variant in self.request.variants or FITTED
            for family in ([None] if not takes_family(variant) else self._families if variant in FAST else bases)
        ]
        for variant, family in self._progress(steps):
            fits.append(self.get(variant, family))
            simple = variant in (*FAST, *AGEING) and family in (None, "weibull")
            if rankable(fits[-1]) and (self.request.variants or simple):
                others += self._readings.others(variant, family, self.frail)
        return by_aicc(fits + others, bases if bases != self._families else ())

    @property
    def rival(self) -> ModelFit | None:
        """A sound ranked model that fits far better than any that the belief holds or stands for."""
        if self.request.method != LIKELIHOOD:
            return None
        sound = [fit for fit in self.ranking.fitted if fit.regular and not _misses_the_mean(fit)]
        weighed = [fit for fit in self.ranking.fitted if fit.process in (*FAST, "kijima") and _on_weibull(fit)]
        if not self.named and self.belief.components[0].fit.process == "rate_curve":  # The ranking leaves it out.
            weighed += [self.belief.components[0].fit, *filter(rankable, [self.get("rate_curve", None)])]
        own = min((fit.aicc for fit in ([self.chosen] if self.named else weighed)), default=np.inf)
        return sound[0] if sound and own - sound[0].aicc > _FAR_AHEAD else None

    @cached_property
    def _named_fits(self) -> list[ModelFit]:
        """Each process that was asked for, on its best base."""
        self._require_data()
        if self.request.method != LIKELIHOOD:
            return [self._best_estimate()]
        best: dict[str, ModelFit] = {}
        asked = self.request.variants
        variants = asked or ((RENEWAL,) if self.subject == LIVES else FAST)
        fits = self.ranking.fitted if asked else [self.get(v, f) for v in variants for f in self._families]
        for fit in sorted((fit for fit in fits if fit.model), key=self._merit):
            variant = variant_of(fit.model, fit.process)
            if variant not in best and self.fits.works(fit):
                best[variant] = fit
        if not best:
            raise nothing_fits(
                [replace(fit, reason=fit.reason or "its mean gaps cannot be worked out") for fit in fits]
            )
        if len(variants) > 1 and RENEWAL in best:
            best[RENEWAL] = self.best_base(RENEWAL) or best[RENEWAL]
            if not self.trend.found:  # An improvement that may be chance would make the long run free.
                free = 0.0 if self.subject == REPAIRS else np.inf
                best = {name: fit for name, fit in best.items() if fit.model and fit.model.limit != free} or best
        first, *rest = best.values()
        return [first, *filter(self._choosable, rest)]

    def _merit(self, fit: ModelFit) -> tuple[bool | float, ...]:
        flaws = not self._eligible(fit), fit.contradicted, not fit.regular, _misses_the_mean(fit)
        return *flaws, base_score(fit) + 2 * fit.parameter_count

    def _eligible(self, fit: ModelFit) -> bool:
        """Where units differ, a model that leaves that out would take it for wear."""
        # A share that is fitted can say "nothing" itself, but a restart cannot, and so competes with doing nothing.
        restarts = bool(self.request.variants and fit.model and fit.model.independent)
        return fit.frail == self.frail and (not self.history.services or self.fits.made(fit) or restarts)

    def _choosable(self, fit: ModelFit) -> bool:
        return rankable(fit) and fit.regular and not fit.contradicted and self._eligible(fit)

    def best_base(self, variant: str) -> ModelFit | None:
        families = [family for family in self._families if not self.frail or takes_factors(variant, family)]
        fits = list(filter(self._choosable, (self.get(variant, family) for family in families)))
        fits = [fit for fit in fits if not _misses_the_mean(fit)] or fits
        best = lowest(fits)
        if best and best.family == "exponential" and self._rejects_exponential(variant):
            return lowest(fit for fit in fits if fit is not best) or best
        return best

    def _rejects_exponential(self, variant: str) -> bool:
        simple, rich = self.get(variant, "exponential"), self.get(variant, "weibull")
        return rankable(simple) and rankable(rich) and p_value(simple, rich) < LEVEL

    def _with_free_shape(self, fit: ModelFit) -> ModelFit:
        """For draws: an exponential base that merely was not rejected must not pass for known."""
        if fit.family != "exponential" or self.request.families or self.history.hides_past or not fit.peak:
            return fit
        other = self.get(variant_of(fit.model, fit.process), "weibull")
        return other if other.model is not None and other.regular else fit

    def _slow_bases(self) -> tuple[str, ...]:
        """An exponential is the Weibull of shape 1; a richer trend may well leave less scatter than that."""
        size = len(self.history.gap)
        if self.request.variants or self.request.families or size <= _EVERY_BASE or self.history.hides_past:
            return self._families
        fits = sorted(filter(None, map(self.best_base, TRENDS if self.trend.found else (RENEWAL,))), key=base_score)
        fits += sorted(filter(rankable, (self.get(v, f) for v in FAST for f in FAMILIES)), key=lambda fit: fit.aicc)
        names = ["weibull" if _on_weibull(fit) else str(fit.family) for fit in fits]
        return tuple(dict.fromkeys([*names, "weibull"]))[: 2 if size <= _TWO_BASES else 1]

    def _best_estimate(self) -> ModelFit:
        fitted: Sequence[ModelFit] = self.ranking.fitted
        if len(fitted) > 1 and self.weighed.likeliest.process == RENEWAL:
            if plain := [fit for fit in fitted if fit.process == RENEWAL]:
                return plain[0]
            if not self.request.variants and (found := self.best_base(RENEWAL)):
                return found  # The method has no model without a trend, and noise must not pass for one.

        def score(fit: ModelFit) -> tuple[bool, bool, float]:
            misfit = self.history.failures * np.log(max(fit.details["squared_error"], 1e-300))
            return fit.contradicted, not fit.regular, misfit + _PER_PARAMETER * fit.parameter_count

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


def _on_weibull(fit: ModelFit) -> bool:
    return fit.family in ("weibull", "exponential", None)


def _misses_the_mean(fit: ModelFit) -> bool:
    """Costs rest on the mean, so one that is a standard error off gives way to any that is nearer."""
    return fit.mean_misfit > 1
