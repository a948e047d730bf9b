"""Whether a history shows a trend at all. It takes only the fast fits."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from wearout.fitting.diagnostics.means import mean_against_data
from wearout.fitting.history import History
from wearout.fitting.likelihood.maximum import FAMILIES, fit_model, takes_counts, takes_family
from wearout.fitting.model import NUMERICAL_FAULTS, ModelFit
from wearout.numerics.arithmetic import quiet

RENEWAL = "renewal"
TRENDS = ("geometric", "alpha_series")
SHRINKING, GROWING, STEADY, UNKNOWN = "shrinking", "growing", "steady", "unknown"

LEVEL = 0.05
# The AICc by which a base must beat the Weibull. The others have heavier tails, so a chance win moves the mean a lot.
_BASE_MARGIN = 4


class Fits:
    """The likelihood fits of one history, each made once and only when asked for.

    Likelihoods compare only on the same data. So where failures share an instant and models of gaps are among the
    `rivals`, a minimal-repair fit estimates from them all but is ranked by its likelihood of the gaps.
    """

    def __init__(self, history: History, rivals: Iterable[str] = ()) -> None:
        self.history = history
        self._ranked_on_gaps = history.count is not None and not all(map(takes_counts, rivals))
        self._made: dict[tuple[str, str | None], ModelFit] = {}

    def get(self, variant: str, family: str | None) -> ModelFit:
        key = variant, family if takes_family(variant) else None
        if key not in self._made:
            fit = fit_model(self.history, *key)
            if self._ranked_on_gaps and takes_counts(variant) and fit.model is not None:
                fit = replace(fit, log_likelihood=fit_model(replace(self.history, count=None), *key).log_likelihood)
            self._made[key] = vetted(self.history, fit)
        return self._made[key]

    @quiet
    def works(self, fit: ModelFit) -> bool:
        """Try what is too slow to try on every model. One that fails is unfitted from then on."""
        try:
            if fit.model is not None:
                fit.model.describe("run"), fit.model.limit
        except NUMERICAL_FAULTS as error:
            self._made |= {key: unusable(fit, error) for key, made in self._made.items() if made is fit}
            return False
        return fit.model is not None


@quiet
def vetted(history: History, fit: ModelFit) -> ModelFit:
    """The fit with its mean set against the data's, or without its model if that cannot be worked with."""
    if fit.model is None:
        return fit
    try:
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


@dataclass(frozen=True)
class Trend:
    """Which way the gaps go. `fit` is the trend model that was tested against renewal.

    `between_units` marks a trend that was set aside because it comes from differences between units.
    `unconfirmed` marks one that stands, though single units have too few failures to show it by themselves.
    """

    direction: str
    p_value: float = math.nan
    fit: ModelFit | None = None
    between_units: bool = False
    unconfirmed: bool = False

    @property
    def found(self) -> bool:
        return self.direction in (SHRINKING, GROWING)


def rankable(fit: ModelFit) -> bool:
    return fit.model is not None and math.isfinite(fit.aicc)


def base_score(fit: ModelFit) -> float:
    """The AICc, with a handicap for the bases that have to be clearly better."""
    return fit.aicc + _BASE_MARGIN * (fit.family not in ("weibull", "exponential", None))


def p_value(simple: ModelFit, rich: ModelFit) -> float:
    """The likelihood-ratio test of nested fits, referred to F because chi-square rejects too often on short logs.

    With n failures and p parameters, d of them extra, F = (e^(LR/n) - 1) (n - p + 1) / d. That is exact for a
    lognormal base without censoring.
    """
    extra, spare = max(rich.parameter_count - simple.parameter_count, 1), rich.failures - rich.parameter_count + 1
    ratio = max(2 * (rich.log_likelihood - simple.log_likelihood), 0)
    return float(special.fdtrc(extra, spare, math.expm1(min(ratio / rich.failures, 700)) * spare / extra))


def find_trend(fits: Fits) -> Trend:
    """Test the better of two simple trends against renewal, on the base that suits the data.

    The base always has a free shape: an exponential one would take widely scattered gaps for a trend.
    """
    pairs = [(fits.get(RENEWAL, f), fits.get(v, f)) for f in FAMILIES if f != "exponential" for v in TRENDS]
    pairs = [(plain, fit) for plain, fit in pairs if rankable(plain) and rankable(fit) and fit.regular]
    if not pairs:
        return Trend(UNKNOWN)
    plain, fit = min(pairs, key=lambda pair: base_score(pair[1]))
    # The better of two is tested. They nearly always agree, so that costs a factor of 1.5 and not of 2.
    probability = min(1.5 * p_value(plain, fit), 1)
    if probability >= LEVEL:
        return Trend(STEADY, probability, fit)
    assert fit.model is not None
    change = fit.estimates["ratio" if fit.process == "geometric" else "exponent"].value
    slope = -math.log(change) if fit.process == "geometric" else -change
    direction = SHRINKING if slope < 0 else GROWING
    history = fits.history
    if len(history.starts) == 1:
        return Trend(direction, probability, fit)
    # Only bad units reach a high failure count, so units that differ look like wear when they are pooled.
    within, error = _slope_within_lives(history, history.k if fit.process == "geometric" else np.log(history.k))
    within, cut = within * math.copysign(1, slope), -special.ndtri(LEVEL) * error
    if within > cut:
        return Trend(direction, probability, fit)
    if abs(slope) - within > cut:
        return Trend(STEADY, probability, fit, between_units=True)
    return Trend(direction, probability, fit, unconfirmed=True)


def _slope_within_lives(history: History, position: np.ndarray) -> tuple[float, float]:
    """The slope of log gaps, each life about its own mean, and its standard error when there is no trend.

    Without a trend the whole gaps of one life could have come in any order, whatever the unit and however its
    observation ended. The error is that of all these orders.
    """
    life = history.life[history.failed]
    counts = np.bincount(life)

    def centred(values: np.ndarray) -> np.ndarray:
        return values - np.bincount(life, values)[life] / counts[life]

    x, y = centred(position[history.failed]), centred(np.log(history.gap[history.failed]))
    variance = np.sum(np.bincount(life, x * x) * np.bincount(life, y * y) / np.maximum(counts - 1, 1))
    return (float(x @ y / (x @ x)), float(np.sqrt(variance) / (x @ x))) if variance > 0 else (0.0, math.inf)


def lowest(fits: Iterable[ModelFit]) -> ModelFit | None:
    return min(fits, key=base_score, default=None)
