"""The likelihood fits of one history, each made once and only when asked for, and how two of them compare."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special

from wearout.fitting.diagnostics.means import mean_against_data
from wearout.fitting.history import History
from wearout.fitting.likelihood.maximum import (
    FITTED,
    NEEDS_PAST,
    fit_model,
    needs_only_age,
    takes_counts,
    takes_family,
    with_frailty,
)
from wearout.fitting.likelihood.recipes import FALLING
from wearout.fitting.model import LIKELIHOOD, NUMERICAL_FAULTS, ModelFit
from wearout.fitting.population import fleet_model
from wearout.numerics.arithmetic import quiet

RENEWAL, BY_AGE = "renewal", "power_law"
LEVEL = 0.05

# The AICc by which a base must beat the Weibull. The others have heavier tails, so a chance win moves the mean a lot.
_BASE_MARGIN = 4
TAKEN_AS_NEW = (
    "This model needs each unit's earlier failures, which the log does not cover. So a unit is taken as new at its "
    "first failure on record, which hides its age and can hide wear. Leave the process open, or name power_law."
)


@dataclass(frozen=True)
class Request:
    """What to fit. An empty tuple leaves the choice open, and so does None for the frailty."""

    variants: tuple[str, ...] = ()
    families: tuple[str, ...] = ()
    method: str = LIKELIHOOD
    sequence: Any = None  # For the extended geometric process.
    frailty: bool | None = None
    to_solve: bool = False  # Whether the model must have a long run.
    wears: bool = False  # Whether the user knows that the machines do.


class Fits:
    """Likelihoods compare only on the same data. So where failures share an instant and models of gaps are among the
    rivals, a minimal-repair fit estimates from them all but is ranked by its likelihood of the gaps.
    """

    def __init__(self, history: History, request: Request | None = None) -> None:
        self.history, self.request = history, request or Request()
        ties = history.count is not None and not history.grouped
        self._stops = replace(history, count=None) if ties else None
        self._ranked_on_gaps = ties and not all(map(takes_counts, self.request.variants or FITTED))
        named = [(variant, family) for variant in self.request.variants for family in self.request.families or [None]]
        self._needs_past = history.hides_past and not history.grouped and not all(needs_only_age(*one) for one in named)
        self._made: dict[tuple[str, str | None, bool, bool], ModelFit] = {}
        self._vetted: dict[tuple[str, str | None, bool], ModelFit] = {}

    def bare(self, variant: str, family: str | None, frailty: bool = False, ties: bool = False) -> ModelFit:
        """A fit for a test: the same whatever was asked for, and of the stops unless `ties` lets all failures count."""
        family, ties = family if takes_family(variant) else None, ties and bool(self._stops) and takes_counts(variant)
        if (key := (variant, family, frailty, ties)) not in self._made:
            history = self.history if ties else self._stops or self.history
            self._made[key] = (
                with_frailty(self.bare(variant, family, False, ties))
                if frailty
                else fit_model(history, variant, family, self.request.sequence)
            )
        return self._made[key]

    def get(self, variant: str, family: str | None, frailty: bool = False) -> ModelFit:
        """A fit to rank and to use."""
        if (key := (variant, family if takes_family(variant) else None, frailty)) not in self._vetted:
            fit = self._offered(*key)
            self._vetted[key] = vetted(fit.peak.surface.history if fit.peak else self.history, fit)
        return self._vetted[key]

    def made(self, fit: ModelFit) -> bool:
        return any(fit is one for one in self._vetted.values())

    def _offered(self, variant: str, family: str | None, frailty: bool) -> ModelFit:
        fit = self.bare(variant, family, frailty, ties=True)
        if variant == "log_linear" and not self.request.to_solve and not (fit.model and fit.regular):
            falling = self.bare(FALLING, None, frailty, ties=True)
            if falling.model and falling.regular:
                variant, fit = FALLING, falling
        if self._needs_past and variant in self.request.variants:
            whole = self.history.from_failures
            needs = fit.reason == NEEDS_PAST
            fit = fit_model(whole.as_new if needs else whole, variant, family, self.request.sequence)
            fit = with_frailty(fit) if frailty else fit
            return replace(fit, notes=(TAKEN_AS_NEW,) * needs + fit.notes)
        if self._ranked_on_gaps and takes_counts(variant) and fit.model is not None:
            return replace(fit, log_likelihood=self.bare(variant, family, frailty).log_likelihood)
        return fit

    @quiet
    def works(self, fit: ModelFit) -> bool:
        """Try what is too slow to try on every model. One that fails is unfitted from then on."""
        try:
            if fit.model is not None:
                fit.model.describe("run"), fit.model.limit
        except NUMERICAL_FAULTS as error:
            self._vetted |= {key: unusable(fit, error) for key, made in self._vetted.items() if made is fit}
            return False
        return fit.model is not None


@quiet
def vetted(history: History, fit: ModelFit) -> ModelFit:
    """The fit with its mean set against the data's, or without its model if that cannot be worked with."""
    if fit.model is None:
        return fit
    try:
        fleet_model(fit)
        if fit.model.independent:  # The later means of the others take a recursion, too slow to try on every rival.
            fit.model.describe("run"), fit.model.limit
            first = fit.model.mean(1)
        else:
            first = fit.model.first_gap[0].average if fit.model.first_gap else fit.model.mean(1)
        if not np.isfinite(first):
            return replace(fit, finite_mean=False, mean_ratio=math.inf, mean_misfit=math.inf)
        ratio, misfit = mean_against_data(history, fit)
    except NUMERICAL_FAULTS as error:
        return unusable(fit, error)
    return replace(fit, mean_ratio=ratio, mean_misfit=misfit)


def unusable(fit: ModelFit, error: Exception) -> ModelFit:
    cause = str(getattr(error, "reason", error)).split(";")[0]
    return replace(fit, model=None, reason=f"its mean gaps cannot be worked out ({cause})")


def rankable(fit: ModelFit) -> bool:
    return fit.model is not None and math.isfinite(fit.aicc)


def base_score(fit: ModelFit) -> float:
    """The AICc, with a handicap for the bases that have to be clearly better."""
    return fit.aicc + _BASE_MARGIN * (fit.family not in ("weibull", "exponential", None))


def lowest(fits: Iterable[ModelFit]) -> ModelFit | None:
    return min(fits, key=base_score, default=None)


def p_value(simple: ModelFit, rich: ModelFit, dispersion: float = 1.0) -> float:
    """The likelihood-ratio test of nested fits, referred to F because chi-square rejects too often on short logs.

    With n failures and p parameters, d of them extra, F = (e^(LR/n) - 1) (n - p + 1) / d. That is exact for a
    lognormal base without censoring. `dispersion` is how much more the counts vary than the models allow.
    """
    extra, spare = max(rich.parameter_count - simple.parameter_count, 1), rich.failures - rich.parameter_count + 1
    ratio = max(2 * (rich.log_likelihood - simple.log_likelihood), 0) / dispersion
    return float(special.fdtrc(extra, spare, math.expm1(min(ratio / rich.failures, 700)) * spare / extra))
