"""Maximum likelihood for one process on one base distribution, on whatever stretches the log covers.

Renewal, geometric, alpha series and, for each change point, threshold geometric are regressions, as ln X_k is linear in
their parameters. A gamma base takes the same Newton steps with a guard. The other processes climb from the best of a
grid of starts. A floor or ceiling can push the likelihood up without limit by meeting one gap exactly, and such a climb
is discarded.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from wearout.errors import ParameterError
from wearout.fitting.history import History
from wearout.fitting.likelihood.change_points import SHORTEST_SEGMENT, segmented
from wearout.fitting.likelihood.coordinates import Free, base_map, base_parameters, covariance_from, estimates
from wearout.fitting.likelihood.multistart import highest
from wearout.fitting.likelihood.recipes import DOUBLE_RATIOS, FALLING, Recipe, recipe
from wearout.fitting.likelihood.regression import Regression, regress
from wearout.fitting.likelihood.surface import Peak, Surface
from wearout.fitting.likelihood.terms import log_likelihood
from wearout.fitting.model import NUMERICAL_FAULTS, Estimate, ModelFit
from wearout.numerics.arithmetic import quiet
from wearout.parameters import Numbers, floats, keys_of
from wearout.processes import PROCESSES, Process
from wearout.processes.families.minimal_repair import FallingLogLinear

FAMILIES = ("weibull", "exponential", "gamma", "lognormal", "loglogistic")

# Where ln g(k) is linear in the parameters' coordinates: each parameter with its column of the design.
LINEAR: dict[str, list[tuple[Free, Callable[[Numbers], Numbers]]]] = {
    "renewal": [],
    "geometric": [(Free("ratio"), lambda k: 1 - k)],
    "alpha_series": [(Free("exponent", low=-np.inf), lambda k: -np.log(k))],
}
_SIMPLE = (*LINEAR, "power_law", "log_linear", "kijima_1", "kijima_2", "rate_randomized")
_LISTED = (*_SIMPLE, "kijima", "rate_curve")
FITTED = (*_SIMPLE, *(name for name, kind in PROCESSES.items() if kind.has_distribution and name not in _LISTED))
_SEGMENTS = {"threshold_geometric": 2} | {f"threshold_geometric_{count}": count for count in (3, 4, 5)}
BY_NAME = (*DOUBLE_RATIOS, *list(_SEGMENTS)[1:], "rate_curve")  # Fitted only when they are named.

_NO_PEAK = "the likelihood has no maximum: the gaps are identical, or follow this model's trend without any scatter"
_SPIKE = "the likelihood has no maximum, as it rises without limit where the model's bound meets one of the gaps"
NEEDS_PAST = "it needs each unit's earlier failures, which the log does not cover"
NEEDS_TIMES = "it needs the time of each failure, and the log has only counts"
NO_FACTORS = "a covariate or frailty multiplies the failure rate, which this model does not allow for"


class _Unfit(Exception):
    """Why this model cannot be fitted to this history."""


def kind_of(variant: str) -> type[Process]:
    if variant == FALLING:
        return FallingLogLinear
    return PROCESSES[variant if variant in PROCESSES else variant.rpartition("_")[0]]


def variant_of(model: Any, process: str) -> str:
    """The name under which this model of the process is asked for."""
    if process == "kijima":
        return f"kijima_{model.type}"
    if process == "double_ratio":
        forms = model.age.form, model.hazard.form
        return next((name for name, own in list(DOUBLE_RATIOS.items())[:2] if own == forms), process)
    return (
        f"{process}_{len(model.segments)}" if process == "threshold_geometric" and len(model.segments) > 2 else process
    )


def takes_family(variant: str) -> bool:
    return "distribution" in keys_of(kind_of(variant))


def takes_counts(variant: str) -> bool:
    """Whether all the failures at one instant enter the fit, as they can under minimal repair."""
    return kind_of(variant).as_bad_as_old


def needs_only_age(variant: str, family: str | None) -> bool:
    """Whether the failures form a Poisson process, so that earlier ones do not matter."""
    return takes_counts(variant) or (variant, family) == ("renewal", "exponential")


def takes_factors(variant: str, family: str | None) -> bool:
    """Whether a unit whose failure rate is a multiple of this model's has a model of the same family."""
    return kind_of(variant).takes_rate_factors and (family in ("weibull", "exponential") or not takes_family(variant))


def fit_model(history: History, process: str, family: str | None, sequence: Any = None) -> ModelFit:
    """The fit of one of FITTED or BY_NAME without frailty, or the reason why there is none."""
    blank = ModelFit(kind_of(process).name, family if takes_family(process) else None, failures=history.failures)
    if history.hides_past and not needs_only_age(process, family):
        return replace(blank, reason=NEEDS_TIMES if history.grouped else NEEDS_PAST)
    if history.covariates and not takes_factors(process, family):
        return replace(blank, reason=NO_FACTORS)
    if process in _SEGMENTS:
        return _attempt(blank, lambda: _with_change_points(history, _SEGMENTS[process], blank))
    if process in LINEAR:
        return _attempt(blank, lambda: _linear(history, process, blank))
    return _attempt(blank, lambda: _searched(history, process, blank, sequence))


def with_frailty(plain: ModelFit) -> ModelFit:
    """The same model, for units whose failure rates differ by a gamma factor."""
    if plain.peak is None:
        return plain
    return _attempt(ModelFit(plain.process, plain.family, failures=plain.failures), lambda: _frail(plain))


@quiet
def _attempt(blank: ModelFit, fit: Callable[[], ModelFit]) -> ModelFit:
    try:
        return fit()
    except _Unfit as error:
        return replace(blank, reason=str(error))
    except ParameterError as error:
        return replace(blank, reason=f"the best fit is no usable model ({error})")
    except NUMERICAL_FAULTS as error:
        return replace(blank, reason=f"the search for the best fit failed ({error})")


def _require_data(history: History, count: int, positions: int) -> None:
    """An interval needs one failure more than there are parameters, and a trend needs failures to compare."""
    if history.failures <= count:
        raise _Unfit(
            f"too few failures: {count} parameters need at least {count + 1}, and there are {history.failures}"
        )
    if history.longest < positions:
        raise _Unfit(f"too few failures of one unit: this model needs a unit that failed at least {positions} times")
    if history.grouped and len(history.gap) < count:
        raise _Unfit(f"too few counts: {count} parameters need at least as many")


def design_of(process: str, k: np.ndarray) -> np.ndarray:
    return np.array([np.ones_like(k), *(column(k) for _, column in LINEAR[process])])


def _linear(history: History, process: str, blank: ModelFit) -> ModelFit:
    surface = Surface(kind_of(process), blank.family, Recipe([free for free, _ in LINEAR[process]]), history)
    _require_data(history, len(surface.parameters), 1 + len(LINEAR[process]))
    history = history.restarted
    lengths = history.age + history.gap if history.survivors else history.gap
    found = regress(str(blank.family), np.log(lengths), design_of(process, history.k), history.failed)
    return _from_regression(blank, surface, found)


def _from_regression(blank: ModelFit, surface: Surface, found: Regression) -> ModelFit:
    """A regression knows no late entry, counts or covariates. With those, its peak is where the search starts."""
    if not np.isfinite(found.log_likelihood[0]):
        raise _Unfit(_NO_PEAK)
    history, matrix = surface.history, base_map(str(blank.family), found.point.shape[1])
    point, covariance = matrix @ found.point[0], matrix @ found.covariance[0] @ matrix.T
    if history.survivors or history.grouped or history.covariates:
        return _climbed(blank, surface, np.append(point, np.zeros(len(surface.coefficients))), wide=False)
    return _described(blank, Peak(surface, point, covariance), found.log_likelihood[0])


def _with_change_points(history: History, segments: int, blank: ModelFit) -> ModelFit:
    _require_data(history, len(base_parameters(blank.family)) + 3 * segments - 2, segments * SHORTEST_SEGMENT)
    starts, how, found, every_place = segmented(history.restarted, str(blank.family), segments)
    fit = _from_regression(blank, Surface(kind_of("threshold_geometric"), blank.family, how, history), found)
    notes = ["The log is long, so the change point was sought from coarse to fine, not at every gap."] * (
        not every_place
    )
    notes += ["The change points were moved one at a time, so a better set of them may exist."] * (segments > 2)
    return replace(
        fit,
        estimates=fit.estimates | {f"segments.{n}.start": Estimate(start) for n, start in enumerate(starts, 1)},
        parameter_count=fit.parameter_count + len(starts),
        notes=(*fit.notes, *notes, "The intervals take the change point as known, so they are too narrow."),
    )


def _searched(history: History, process: str, blank: ModelFit, sequence: Any) -> ModelFit:
    _require_data(history, 2, 1)
    how = recipe(process, history.restarted if kind_of(process).independent else history, blank.family, sequence)
    surface = Surface(kind_of(process), blank.family, how, history)
    _require_data(history, len(surface.parameters), 1 + len(surface.recipe.parameters) if blank.family else 1)
    if blank.family and fit_model(replace(history, covariates=None), "geometric", blank.family).reason == _NO_PEAK:
        raise _Unfit(_NO_PEAK)
    return _climbed(blank, surface, None, wide=True)


def _frail(plain: ModelFit) -> ModelFit:
    peak: Any = plain.peak
    surface, (seen, expected) = replace(peak.surface, frailty=True), peak.by_unit
    _require_data(surface.history, plain.parameter_count + 1, 1)
    # The score for the variance at 0. A trend that stands in for the frailty can hide it, so we try in any case.
    excess = np.sum((seen - expected) ** 2 - seen) / np.sum(expected**2)
    start = np.append(peak.point, np.sqrt(np.clip(excess, 0.1 / (1 + expected.mean()), 2)))
    wide = not plain.regular and all(free.starts for free in surface.recipe.parameters)
    blank = ModelFit(plain.process, plain.family, failures=plain.failures)
    fit = _climbed(blank, surface, start, wide)
    if fit.log_likelihood < plain.log_likelihood + 1e-6:
        fit = _climbed(blank, surface, np.append(peak.point, 0), wide=False)
    fixed = {path: one for path, one in plain.estimates.items() if path not in fit.estimates}
    notes = plain.notes[sum(note.startswith(("The fit lies", "The model is not")) for note in plain.notes) :]
    count = plain.parameter_count + 1
    return replace(fit, estimates=fit.estimates | fixed, parameter_count=count, notes=(*fit.notes, *notes))


def _climbed(blank: ModelFit, surface: Surface, near: np.ndarray | None, wide: bool) -> ModelFit:
    found = highest(surface, near, wide)
    if not found:
        raise _Unfit(_SPIKE if any(free.spike for free in surface.parameters) else "the search found no maximum")
    point, maximum, hessian = found
    if surface.recipe.log_likelihood is not log_likelihood:  # The search used a quicker stand-in.
        maximum = floats(log_likelihood(surface.model(point), surface.history))
    if not np.isfinite(maximum):
        raise _Unfit("the search found no maximum")
    pairs = list(zip(surface.parameters, point, strict=True))
    signs = np.where(np.asarray([free.squared and free.value(x + 1e-9) < free.value(x) for free, x in pairs]), -1, 1)
    point = np.array([free.coordinate(free.value(x)) if free.squared else x for free, x in pairs])
    return _described(blank, Peak(surface, point, covariance_from(hessian * np.outer(signs, signs))), maximum)


def _described(blank: ModelFit, peak: Peak, maximum: float) -> ModelFit:
    surface, point, covariance = peak.surface, peak.point, peak.covariance
    found, notes = estimates(surface.parameters, point, covariance, blank.failures)
    if surface.coefficients:  # The level is told for covariates as they stand.
        moved = surface.uncentred(point + 1e-6 * np.eye(len(point) + 1, len(point)))
        point, covariance = moved[-1], covariance.copy()
        for level in surface.levels:
            slopes = (moved[:-1, level] - point[level]) / 1e-6
            used = np.flatnonzero(slopes)
            covariance[level, level] = slopes[used] @ peak.covariance[np.ix_(used, used)] @ slopes[used]
        found = estimates(surface.parameters, point, covariance, blank.failures)[0]
    return replace(
        blank,
        model=surface.model(peak.point),
        peak=peak,
        estimates=found,
        log_likelihood=float(maximum),
        parameter_count=len(point),
        regular=not notes,
        notes=tuple(notes),
    )
