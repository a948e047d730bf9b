"""Fit the models that were asked for, rank them, and choose the simplest that the evidence supports."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from wearout.errors import InputError
from wearout.fitting.evidence import (
    LEVEL,
    RENEWAL,
    SHRINKING,
    TRENDS,
    Fits,
    Trend,
    base_score,
    find_trend,
    lowest,
    p_value,
    rankable,
    vetted,
)
from wearout.fitting.history import History
from wearout.fitting.likelihood.maximum import FAMILIES, FITTED, takes_family
from wearout.fitting.model import LIKELIHOOD, ModelFit
from wearout.numerics.arithmetic import quiet
from wearout.progress import Progress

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
    "power_law": math.inf,
    "log_linear": math.inf,
    **dict.fromkeys(("threshold_geometric", "kijima_1", "kijima_2", _ONLY_BY_NAME), 5000),
    "extended_geometric": _TWO_BASES,
}


@dataclass(frozen=True)
class Request:
    """What to fit. An empty tuple leaves the choice open."""

    variants: tuple[str, ...] = ()
    families: tuple[str, ...] = ()
    method: str = LIKELIHOOD
    sequence: Any = None  # For the semiparametric method.


@dataclass(frozen=True)
class Ranking:
    """Fits, best first, with their Akaike weights. `bases` are those of the slow models, if not all were tried."""

    fitted: list[ModelFit]
    weights: list[float]
    unfitted: list[ModelFit]
    bases: tuple[str, ...] = ()


class Selection:
    """The models of one history. Each part is worked out on first use, and takes only the fits that it needs."""

    def __init__(self, history: History, request: Request, progress: Progress = iter) -> None:
        self.history, self.request, self._progress = history, request, progress
        self.fits = Fits(history, request.variants or FITTED)
        self._families = request.families or tuple(FAMILIES)

    @cached_property
    def trend(self) -> Trend:
        """A property of the data: it is the same whatever was asked for."""
        return find_trend(self.fits)

    @cached_property
    def ranking(self) -> Ranking:
        self._require_data()
        if self.request.method != LIKELIHOOD:
            return self._by_squared_error()
        variants, bases = self.request.variants or FITTED, self._slow_bases()
        steps = [
            (variant, family)
            for variant in variants
            for family in (self._families if variant in FAST else bases if takes_family(variant) else [None])
        ]
        for step in self._progress(steps):
            self.fits.get(*step)
        self._supported  # noqa: B018  Choosing may show that a model does not work.
        fits = [self.fits.get(*step) for step in steps]
        fitted = sorted(filter(rankable, fits), key=lambda fit: fit.aicc)
        unfitted = [_with_reason(fit) for fit in fits if not rankable(fit)]
        if not fitted:
            raise _nothing_fits(unfitted)
        odds = [math.exp((fitted[0].aicc - fit.aicc) / 2) for fit in fitted]
        return Ranking(fitted, [odd / sum(odds) for odd in odds], unfitted, bases if bases != self._families else ())

    @cached_property
    def chosen(self) -> ModelFit:
        self._require_data()
        if self.request.method != LIKELIHOOD:
            return self._chosen_estimate()
        if self._supported:
            return self._supported
        fitted = self.ranking.fitted
        order = sorted(fitted, key=lambda fit: (fit.contradicted, not fit.regular, _doubt(fit), _score(fit)))
        if found := next(filter(self.fits.works, order), None):
            return found
        raise _nothing_fits([replace(fit, reason="its mean gaps cannot be worked out") for fit in fitted])

    @cached_property
    def _supported(self) -> ModelFit | None:
        """The choice where no trend is among the options, which needs few fits."""
        variants = self.request.variants or FITTED
        if len(variants) == 1 or RENEWAL not in variants:
            return None
        return (self.trend.found and self._simplest_trend(variants)) or self._best_base(RENEWAL)

    @cached_property
    def rival(self) -> ModelFit | None:
        """A sound model that fits far better than the chosen one. All are fitted only if the quick ones hint at one."""
        chosen = self.chosen
        if self.request.method != LIKELIHOOD:
            return None
        if self.request.variants:
            fits = self.ranking.fitted
        else:
            fits = [self.fits.get(variant, family) for variant in FAST for family in self._families]
            slow = FITTED if self.trend.found else [v for v, most in _LOOKOUTS.items() if len(self.history.gap) <= most]
            fits += [self.fits.get(variant, self._slow_base(chosen)) for variant in slow]
            if chosen.aicc - _soundest(fits, chosen).aicc > _HINT or chosen.process not in FAST:
                fits += self.ranking.fitted
        best = _soundest(fits, chosen)
        return best if chosen.aicc - best.aicc > _FAR_AHEAD else None

    def _slow_base(self, simple: ModelFit) -> str | None:
        """An exponential is the Weibull of shape 1; a richer trend may well leave less scatter than that."""
        if simple.family in ("exponential", None) and "weibull" in self._families:
            return "weibull"
        return simple.family or self._families[0]

    def _simplest_trend(self, variants: Sequence[str]) -> ModelFit | None:
        fast = [fit for variant in TRENDS if variant in variants and (fit := self._best_base(variant))]
        first = min(fast, key=_score, default=None) or self._best_base(RENEWAL)
        if first is None:
            return None
        slow = [v for v in variants if v not in FAST and (self.request.variants or v != _ONLY_BY_NAME)]
        base = self._slow_base(first)
        plain = self.fits.get(RENEWAL, base)
        rivals = [self.fits.get(variant, base) for variant in self._progress(slow)]
        rivals = [fit for fit in rivals if rankable(fit) and fit.regular and rankable(plain)]
        rivals = [fit for fit in rivals if p_value(plain, fit) < LEVEL]
        order = sorted(fast + rivals, key=lambda fit: (_doubt(fit), _score(fit)))
        working = (fit for fit in order if not fit.contradicted and self.fits.works(fit))
        return next((fit for fit in working if fit in fast or not self._turns_round(fit)), None)

    @quiet
    def _turns_round(self, fit: ModelFit) -> bool:
        """Whether the gaps end up going the other way, as a last segment may by chance."""
        assert fit.model is not None
        first, limit = fit.model.mean(1), fit.model.limit
        return bool(limit > first if self.trend.direction == SHRINKING else limit < first)

    def _best_base(self, variant: str) -> ModelFit | None:
        fits = [self.fits.get(variant, family) for family in self._families]
        fits = [fit for fit in fits if rankable(fit) and fit.regular and not fit.contradicted]
        fits = [fit for fit in fits if not _doubt(fit)] or fits
        best = lowest(fits)
        if best and best.family == "exponential" and self.rejects_exponential(variant):
            return lowest(fit for fit in fits if fit is not best) or best
        return best

    def rejects_exponential(self, variant: str) -> bool:
        simple, rich = self.fits.get(variant, "exponential"), self.fits.get(variant, "weibull")
        return rankable(simple) and rankable(rich) and p_value(simple, rich) < LEVEL

    def _slow_bases(self) -> tuple[str, ...]:
        size = len(self.history.gap)
        if self.request.variants or self.request.families or size <= _EVERY_BASE:
            return self._families
        variants = TRENDS if self.trend.found else (RENEWAL,)
        fits = sorted(filter(None, map(self._best_base, variants)), key=_score)
        fits += sorted(filter(rankable, (self.fits.get(v, f) for v in FAST for f in FAMILIES)), key=lambda f: f.aicc)
        names = ["weibull" if fit.family == "exponential" else str(fit.family) for fit in fits]
        return tuple(dict.fromkeys([*names, "weibull"]))[: 2 if size <= _TWO_BASES else 1]

    def _by_squared_error(self) -> Ranking:
        from wearout.fitting.least_squares.estimators import METHODS, estimate

        method = self.request.method
        processes = self._progress(self.request.variants or METHODS[method])
        history, sequence = self.history, self.request.sequence
        fits = [vetted(history, estimate(history, method, process, sequence)) for process in processes]
        fitted = sorted((fit for fit in fits if fit.model is not None), key=lambda fit: fit.details["squared_error"])
        unfitted = [fit for fit in fits if fit.model is None]
        if not fitted:
            raise _nothing_fits(unfitted)
        return Ranking(fitted, [math.nan] * len(fitted), unfitted)

    def _chosen_estimate(self) -> ModelFit:
        fitted = self.ranking.fitted
        plain = [fit for fit in fitted if fit.process == RENEWAL]
        if len(fitted) > 1 and not self.trend.found:
            if plain:
                return plain[0]
            if not self.request.variants and (found := self._best_base(RENEWAL)):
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
        if history.gap.max() <= shortest * (1 + 1e-9) and self.request.families != ("exponential",):
            raise InputError(
                f"all {history.failures:,} gaps are identical ({shortest:.6g}), so there is no trend and no scatter "
                f"to fit. Check that these are not planned services; if they are right, write {shortest:.6g} in the "
                "scenario in place of a process"
            )


def _score(fit: ModelFit) -> float:
    """The AICc, with the handicap that a model must overcome to be preferred to the geometric process."""
    handicap = 0 if fit.process in (RENEWAL, "geometric") else _MARGIN_PER_PARAMETER if fit.process in FAST else _MARGIN
    return base_score(fit) + handicap + _MARGIN_PER_PARAMETER * fit.parameter_count


def _soundest(fits: Sequence[ModelFit], otherwise: ModelFit) -> ModelFit:
    sound = [fit for fit in fits if rankable(fit) and fit.regular and not _doubt(fit)]
    return min(sound, key=lambda fit: fit.aicc, default=otherwise)


def _doubt(fit: ModelFit) -> bool:
    """Costs rest on the mean, so one that is a standard error off gives way to any that is nearer."""
    return fit.mean_misfit > 1


def _with_reason(fit: ModelFit) -> ModelFit:
    if fit.model is None:
        return fit
    count = fit.parameter_count
    return replace(fit, model=None, reason=f"too few failures: {count} parameters need at least {count + 2}")


def _nothing_fits(unfitted: list[ModelFit]) -> InputError:
    reasons: dict[str, dict[str, None]] = {}
    for fit in unfitted:
        reasons.setdefault(fit.reason, {})[fit.process] = None
    lines = [f"  {', '.join(processes)}: {reason}" for reason, processes in reasons.items()]
    return InputError("\n".join(["no model could be fitted; try a simpler process or family", *lines]))
