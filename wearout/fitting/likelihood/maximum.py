"""Maximum likelihood, with right censoring, for one process on one base distribution."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from wearout.errors import ParameterError
from wearout.fitting.history import History
from wearout.fitting.likelihood.coordinates import (
    Free,
    base_distribution,
    base_map,
    base_parameters,
    covariance_from,
    estimates,
)
from wearout.fitting.likelihood.multistart import Search
from wearout.fitting.likelihood.recipes import recipe
from wearout.fitting.likelihood.regression import Regression, regress
from wearout.fitting.likelihood.terms import log_likelihood, residuals
from wearout.fitting.model import NUMERICAL_FAULTS, Estimate, ModelFit
from wearout.numerics.arithmetic import quiet
from wearout.parameters import Numbers, keys_of
from wearout.processes import PROCESSES, Segment, ThresholdGeometric

__all__ = ["FAMILIES", "FITTED", "LINEAR", "fit_model", "residuals", "takes_counts", "takes_family"]

FAMILIES = ("weibull", "exponential", "gamma", "lognormal", "loglogistic")

# Where ln g(k) is linear in the parameters' coordinates: each parameter with its column of the design.
LINEAR: dict[str, list[tuple[Free, Callable[[Numbers], Numbers]]]] = {
    "renewal": [],
    "geometric": [(Free("ratio"), lambda k: 1 - k)],
    "alpha_series": [(Free("exponent", low=-np.inf), lambda k: -np.log(k))],
}
_SIMPLE = (*LINEAR, "power_law", "log_linear", "kijima_1", "kijima_2", "rate_randomized")
FITTED = (*_SIMPLE, *(n for n, kind in PROCESSES.items() if kind.has_distribution and n not in (*_SIMPLE, "kijima")))

_SHORTEST_SEGMENT = 3
_NO_PEAK = "the likelihood has no maximum: the gaps are identical, or follow this model's trend without any scatter"
_SPIKE = "the likelihood has no maximum, as it rises without limit where the model's bound meets one of the gaps"


class _Unfit(Exception):
    """Why this model cannot be fitted to this history."""


def _process_name(variant: str) -> str:
    return "kijima" if variant in ("kijima_1", "kijima_2") else variant


def takes_family(variant: str) -> bool:
    return "distribution" in keys_of(PROCESSES[_process_name(variant)])


def takes_counts(variant: str) -> bool:
    """Whether all the failures at one instant enter the fit, as they can under minimal repair."""
    return PROCESSES[_process_name(variant)].as_bad_as_old


@quiet
def fit_model(history: History, process: str, family: str | None, near: ModelFit | None = None) -> ModelFit:
    """The fit of one of FITTED, or the reason why there is none. A search also starts from the like fit `near`."""
    blank = ModelFit(_process_name(process), family if takes_family(process) else None, failures=history.failures)
    try:
        if process == "threshold_geometric":
            return _with_change_point(history, blank)
        return _linear(history, process, blank) if process in LINEAR else _searched(history, process, blank, near)
    except _Unfit as error:
        return replace(blank, reason=str(error))
    except ParameterError as error:
        return replace(blank, reason=f"the best fit is no usable model ({error})")
    except NUMERICAL_FAULTS as error:
        return replace(blank, reason=f"the search for the best fit failed ({error})")


def _require_data(history: History, count: int, positions: int) -> None:
    """AICc needs two failures more than there are parameters, and a trend needs failures to compare."""
    if history.failures < count + 2:
        raise _Unfit(
            f"too few failures: {count} parameters need at least {count + 2}, and there are {history.failures}"
        )
    if history.longest < positions:
        raise _Unfit(f"too few failures of one unit: this model needs a unit that failed at least {positions} times")


def design_of(process: str, k: np.ndarray) -> np.ndarray:
    return np.array([np.ones_like(k), *(column(k) for _, column in LINEAR[process])])


def _linear(history: History, process: str, blank: ModelFit) -> ModelFit:
    family, own = str(blank.family), [free for free, _ in LINEAR[process]]
    _require_data(history, len(base_parameters(family) + own), 1 + len(own))
    found = regress(family, np.log(history.gap), design_of(process, history.k), history.failed)
    fit, values = _from_regression(blank, own, found)
    keys = {free.path: values[free.path] for free in own}
    return replace(fit, model=PROCESSES[process](**keys | {"distribution": base_distribution(family, values)}))


def _from_regression(blank: ModelFit, own: list[Free], found: Regression) -> tuple[ModelFit, dict[str, float]]:
    if not np.isfinite(found.log_likelihood[0]):
        raise _Unfit(_NO_PEAK)
    matrix = base_map(str(blank.family), found.point.shape[1])
    point, covariance = matrix @ found.point[0], matrix @ found.covariance[0] @ matrix.T
    fit = _described(blank, base_parameters(blank.family) + own, point, covariance, found.log_likelihood[0])
    return fit, {path: estimate.value for path, estimate in fit.estimates.items()}


def _described(
    blank: ModelFit, free: list[Free], point: np.ndarray, covariance: np.ndarray, maximum: float
) -> ModelFit:
    found, notes = estimates(free, point, covariance, blank.failures)
    return replace(
        blank,
        estimates=found,
        log_likelihood=float(maximum),
        parameter_count=len(free),
        regular=not notes,
        notes=tuple(notes),
    )


def _with_change_point(history: History, blank: ModelFit) -> ModelFit:
    """Two segments: one regression for each place where the second could start."""
    family, k = str(blank.family), history.k
    own = [Free("segments.0.ratio"), Free("segments.1.multiplier"), Free("segments.1.ratio")]
    _require_data(history, len(base_parameters(family) + own) + 1, 2 * _SHORTEST_SEGMENT)

    def fitted(starts: np.ndarray) -> Regression:
        start = starts[:, None]
        later = k >= start
        design = np.stack(np.broadcast_arrays(1.0, ~later * (1 - k), later, later * (start - k)), axis=1)
        return regress(family, np.log(history.gap), design, history.failed)

    starts = np.arange(_SHORTEST_SEGMENT + 1.0, history.longest - _SHORTEST_SEGMENT + 2)
    most, notes = max(2**19 // len(k), 12), []
    while True:
        tried = starts[np.unique(np.linspace(0, len(starts) - 1, min(most, len(starts))).round().astype(int))]
        chunks = np.array_split(tried, min(len(tried), 1 + len(tried) * len(k) // 2**16))
        best = int(np.argmax(np.concatenate([fitted(chunk).log_likelihood for chunk in chunks])))
        if len(tried) == len(starts):
            break
        starts = starts[(starts >= tried[max(best - 1, 0)]) & (starts <= tried[min(best + 1, len(tried) - 1)])]
        notes = ["The log is long, so the change point was sought from coarse to fine, not at every gap."]

    fit, values = _from_regression(blank, own, fitted(tried[[best]]))
    first = Segment(start=1, ratio=values[own[0].path])
    second = Segment(start=tried[best], multiplier=values[own[1].path], ratio=values[own[2].path])
    return replace(
        fit,
        model=ThresholdGeometric(distribution=base_distribution(family, values), segments=(first, second)),
        estimates=fit.estimates | {"segments.1.start": Estimate(float(tried[best]))},
        parameter_count=fit.parameter_count + 1,
        notes=(*fit.notes, *notes, "The intervals take the change point as known, so they are too narrow."),
    )


def _searched(history: History, process: str, blank: ModelFit, near: ModelFit | None) -> ModelFit:
    _require_data(history, 2, 1)
    search = Search(PROCESSES[blank.process], blank.family, recipe(process, history, blank.family))
    own = len(search.recipe.parameters)
    _require_data(history, len(search.parameters), 1 + own if blank.family else 1)
    if blank.family and fit_model(history, "geometric", blank.family).reason == _NO_PEAK:
        raise _Unfit(_NO_PEAK)
    start = np.array(
        [free.coordinate(near.estimates[free.path].value) for free in search.parameters] if near else [np.nan]
    )
    found = search.maximum(history, start if np.isfinite(start).all() else None)
    if not found:
        raise _Unfit(_SPIKE if any(free.spike for free in search.parameters) else "the search found no maximum")
    point, _, hessian = found
    model = search.model(point)
    maximum = log_likelihood(model, history)
    if not np.isfinite(maximum):
        raise _Unfit("the search found no maximum")
    return replace(_described(blank, search.parameters, point, covariance_from(hessian), maximum), model=model)
