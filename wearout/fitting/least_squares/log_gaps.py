"""Least squares on the logarithms of the gaps (Lam 2007; Yin and Wu 2022, section 3).

Each model gives a curve for the mean of ln X_k. The base distribution is that of the gaps with the curve taken out.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from itertools import product
from typing import Any

import numpy as np
from scipy import special

from wearout.fitting.history import History
from wearout.fitting.least_squares.squares import ByNumber, empirical_base, log_gap_notes, log_gaps, minimise
from wearout.fitting.model import Estimate, ModelFit
from wearout.processes import (
    AlphaSeries,
    DoublyGeometric,
    ExtendedPoisson,
    Geometric,
    Process,
    Renewal,
    Segment,
    ThresholdGeometric,
)

_SHORTEST_SEGMENT = 3


@dataclass(frozen=True)
class _Curve:
    """ln X_k = (ln Y + shift) / power at each k. `doubt` says why the fit is not regular."""

    build: Callable[..., Process]
    estimates: dict[str, Estimate] = field(default_factory=dict)
    shift: np.ndarray | float = 0.0
    power: np.ndarray | float = 1.0
    doubt: str = ""


def _decline(gaps: ByNumber, x: np.ndarray) -> Estimate:
    """Minus the slope on x, with Student's interval."""
    slope, error, _ = gaps.line(x)
    half = float(special.stdtrit(gaps.count.sum() - 2, 0.975)) * error
    return Estimate(-slope, error, -slope - half, -slope + half)


def _geometric(gaps: ByNumber) -> _Curve:
    log = _decline(gaps, gaps.k)
    ratio, low, high = np.exp([log.value, log.low, log.high]).tolist()
    estimates = {"ratio": Estimate(ratio, ratio * log.standard_error, low, high)}
    return _Curve(partial(Geometric, ratio=ratio), estimates, -log.value * (gaps.k - 1))


def _alpha_series(gaps: ByNumber) -> _Curve:
    found = _decline(gaps, np.log(gaps.k))
    return _Curve(partial(AlphaSeries, exponent=found.value), {"exponent": found}, -found.value * np.log(gaps.k))


def _running_lines(count: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The intercept, slope and squared error of the line through the first 1, 2, ... points, at x = 0, 1, ..."""
    x = np.arange(len(y), dtype=float)
    size, sx, sy, sxx, sxy, syy = (np.cumsum(count * term) for term in (1, x, y, x * x, x * y, y * y))
    cross = sxy - sx * sy / size
    slope = cross / (sxx - sx * sx / size)
    return (sy - slope * sx) / size, slope, syy - sy * sy / size - slope * cross


def _threshold(gaps: ByNumber) -> _Curve:
    """Two lines, with every change point tried."""
    y, last = gaps.mean - gaps.average(gaps.mean), len(gaps.k)
    first_level, first_slope, first_error = _running_lines(gaps.count, y)
    last_level, back_slope, last_error = _running_lines(gaps.count[::-1], y[::-1])
    sizes = np.arange(_SHORTEST_SEGMENT, last - _SHORTEST_SEGMENT + 1)
    size = int(sizes[np.argmin(first_error[sizes - 1] + last_error[last - sizes - 1])])
    rest = last - size - 1
    early, late = -first_slope[size - 1], back_slope[rest]
    jump = last_level[rest] + late * rest - first_level[size - 1]
    ratio, late_ratio, multiplier = np.exp([early, late, jump]).tolist()
    segments = (Segment(start=1, ratio=ratio), Segment(start=size + 1, ratio=late_ratio, multiplier=multiplier))
    values = {"0.ratio": ratio, "1.start": size + 1, "1.ratio": late_ratio, "1.multiplier": multiplier}
    return _Curve(
        partial(ThresholdGeometric, segments=segments),
        {f"segments.{key}": Estimate(value) for key, value in values.items()},
        np.where(gaps.k <= size, -early * (gaps.k - 1), jump - late * (gaps.k - size - 1)),
        doubt="The change point lies on a boundary: one segment has only the three gaps that it must have."
        * (size in (sizes[0], sizes[-1])),
    )


def _extended_poisson(gaps: ByNumber) -> _Curve:
    """Searched from the best points of a grid, in the weight's log-odds and each ratio's effect over the log."""
    from scipy.optimize import least_squares

    span, coarse = len(gaps.k) - 1, gaps.coarse

    def shift(point: np.ndarray, k: np.ndarray) -> np.ndarray:
        odds, wear, early = point
        return np.logaddexp(0, odds) - np.logaddexp(odds + wear * (k - 1) / span, early * (k - 1) / span)

    def misses(point: np.ndarray) -> np.ndarray:
        miss = coarse.mean - shift(point, coarse.k)
        return np.sqrt(coarse.count) * (miss - coarse.average(miss))

    slope, _, line_error = coarse.line(coarse.k)
    bounds = np.array([[-25, -10.0 * span, -10.0 * span], [25, 10.0 * span, 0]])
    straight = np.clip([25, -slope * span, 0], *bounds)
    grid = np.clip(list(product((-20, -10, -5, -2, 0, 2), straight[1] + np.array([-1, 0, 1, 3, 8, 20]), [0])), *bounds)
    starts = []
    for early in (0, -1.5, -5, -span / 2, -3 * span):
        grid[:, 2] = early
        starts += sorted(grid.copy(), key=lambda point: np.sum(misses(point) ** 2))[:2]
    runs = [least_squares(misses, start, bounds=bounds, max_nfev=60, ftol=1e-10) for start in starts]
    best = min(runs, key=lambda run: run.cost)
    point, doubt = best.x, ""
    singular = np.linalg.svd(best.jac, compute_uv=False)
    if coarse.within + 2 * best.cost >= line_error * (1 - 1e-7) - 1e-18:
        point = straight
        doubt = "The fit is no better than the geometric process, so the weight and ratio_b are not identifiable."
    elif np.isclose(point, bounds, rtol=1e-3, atol=1e-4).any() or singular[-1] < 1e-4 * singular[0]:
        doubt = "The fit lies on a boundary of its parameters' range, so their values should not be read one by one."
    values: dict[str, Any] = {
        "weight": 1.0 if point is straight else float(special.expit(point[0])),
        "ratio_a": float(np.exp(point[1] / span)),
        "ratio_b": float(np.exp(point[2] / span)),
    }
    return _Curve(
        partial(ExtendedPoisson, **values),
        {key: Estimate(value) for key, value in values.items()},
        -point[1] * (gaps.k - 1) / span if point is straight else shift(point, gaps.k),
        doubt=doubt,
    )


def _doubly_geometric(gaps: ByNumber) -> _Curve:
    """Their Lemma 4. For a given shape exponent, h ln X_k is a line in k with the weights 1 / h^2."""

    def line(groups: ByNumber, exponent: float) -> tuple[float, float, float]:
        power = (1 + np.log10(groups.k)) ** exponent
        return ByNumber(groups.k, groups.count / power**2, groups.mean * power, groups.within).line(groups.k)

    # Beyond this exponent the base values X^h leave the range of floating point.
    highest = np.log(150 / np.clip(np.abs(gaps.mean).max(), 1, 100)) / np.log1p(np.log10(len(gaps.k)))
    exponent, at_end = minimise(lambda exponent: line(gaps.coarse, exponent)[2], -10, min(highest, 10))
    slope = line(gaps, exponent)[0]
    values: dict[str, Any] = {"ratio": float(np.exp(-slope)), "shape_exponent": exponent}
    return _Curve(
        partial(DoublyGeometric, **values),
        {key: Estimate(value) for key, value in values.items()},
        slope * (gaps.k - 1),
        (1 + np.log10(gaps.k)) ** exponent,
        "There is no interior minimum: the shape exponent lies on the boundary of its range." * at_end,
    )


# Each process's fitter, and the parameters of its curve with the level.
CURVES: dict[str, tuple[Callable[[ByNumber], _Curve], int]] = {
    "renewal": (lambda _: _Curve(Renewal), 1),
    "geometric": (_geometric, 2),
    "alpha_series": (_alpha_series, 2),
    "doubly_geometric": (_doubly_geometric, 3),
    "extended_poisson": (_extended_poisson, 4),
    "threshold_geometric": (_threshold, 5),
}


def fit_least_squares(history: History, process: str) -> ModelFit:
    fitter, parameters = CURVES[process]
    gaps = log_gaps(history, parameters, 2 * _SHORTEST_SEGMENT if fitter is _threshold else parameters)
    curve = fitter(gaps)
    shift, power = (np.broadcast_to(values, gaps.k.shape) for values in (curve.shift, curve.power))
    level = gaps.average((gaps.mean - shift / power) / power) / gaps.average(power**-2)
    error = gaps.squared_error((level + shift) / power)
    index = history.k[history.failed].astype(int) - 1
    base = empirical_base(np.log(history.gap[history.failed]) * power[index] - shift[index])
    return ModelFit(
        process,
        "empirical",
        "least_squares",
        curve.build(distribution=base),
        estimates={**curve.estimates, "distribution.mean": Estimate(float(base.average))},
        parameter_count=parameters,
        failures=history.failures,
        regular=not curve.doubt,
        notes=tuple(filter(None, [curve.doubt, *log_gap_notes(history)])),
        details={
            "squared_error": error,
            "log_mean": float(level),
            "log_sigma": float(np.sqrt(error / (history.failures - parameters))),
        },
    )
