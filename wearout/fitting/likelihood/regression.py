"""Censored regression of log gaps by Newton's method, for many data sets at once.

    ln X = design @ coefficients + W / shape

W is the standard extreme-value, normal or logistic variable for a Weibull, lognormal or log-logistic base. The
log-likelihood is then concave in (shape, shape x coefficients), so it has one peak, found at any time scale.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from wearout.numerics.arithmetic import quiet
from wearout.processes import Gamma

Terms = tuple[np.ndarray, np.ndarray, np.ndarray]  # Each gap's log-likelihood, and its two derivatives in z.

_HIGHEST_SHAPE = 1e6


@dataclass(frozen=True)
class Regression:
    """One row for each data set. `point` is ln(shape) and then the coefficients; the first is ln(scale).

    The shape of a lognormal is 1 / sigma, and of an exponential 1. The scale of a gamma is its mean here.
    """

    point: np.ndarray
    covariance: np.ndarray
    log_likelihood: np.ndarray  # -inf where there is no maximum.


def _extreme_value(z: np.ndarray, failed: np.ndarray) -> Terms:
    hazard = np.exp(z)
    return failed * z - hazard, failed - hazard, -hazard


def _logistic(z: np.ndarray, failed: np.ndarray) -> Terms:
    below, both = special.expit(z), 1.0 + failed
    return failed * z + both * special.log_expit(-z), failed - both * below, -both * below * (1 - below)


def _normal(z: np.ndarray, failed: np.ndarray) -> Terms:
    value, slope, curvature = -z * z / 2 - np.log(2 * np.pi) / 2, -z, np.full(z.shape, -1.0)
    open_ended = np.broadcast_to(~failed, z.shape)
    survival = special.log_ndtr(-z[open_ended])
    hazard = np.exp(value[open_ended] - survival)
    value[open_ended], slope[open_ended], curvature[open_ended] = survival, -hazard, -hazard * (hazard - z[open_ended])
    return value, slope, curvature


def _log_gamma(residual: np.ndarray, failed: np.ndarray, log_shape: np.ndarray) -> Terms:
    shape, unit = np.exp(log_shape), np.exp(residual + log_shape)
    value = shape * (residual + log_shape) - unit - special.gammaln(shape)
    slope, curvature = shape - unit, -unit
    open_ended = np.broadcast_to(~failed, unit.shape)
    if open_ended.any():
        shapes = np.clip(np.nan_to_num(np.broadcast_to(shape, unit.shape)[open_ended]), 1e-300, None)
        survival = Gamma(shape=shapes, scale=1).log_survival(unit[open_ended])
        hazard = np.exp(value[open_ended] - survival)
        curvature[open_ended] = -hazard * (slope[open_ended] + hazard)
        value[open_ended], slope[open_ended] = survival, -hazard
    return value, slope, curvature


_LAWS = {"weibull": _extreme_value, "exponential": _extreme_value, "lognormal": _normal, "loglogistic": _logistic}


class _Problem:
    """The log-likelihood in the coordinates that Newton's method likes. Axes: data set, coordinate, gap."""

    def __init__(self, family: str, columns: np.ndarray, failed: np.ndarray, present: np.ndarray | None) -> None:
        self.family, self.columns, self.failed, self.present = family, columns, failed, present
        self.failures = failed.sum(axis=-1)

    def _counted(self, terms: Terms) -> Terms:
        return terms if self.present is None else tuple(np.where(self.present, t, 0) for t in terms)  # type: ignore[return-value]

    def __call__(self, point: np.ndarray) -> Terms:
        """The value, gradient and Hessian."""
        columns, first = self.columns, point[:, 0]
        if self.family == "gamma":
            return self._gamma(point)
        value, slope, curvature = self._counted(_LAWS[self.family]((point[:, None] @ columns)[:, 0], self.failed))
        gradient, hessian = (columns @ slope[..., None])[..., 0], (columns * curvature[:, None]) @ columns.mT
        gradient[:, 0] += self.failures / first
        hessian[:, 0, 0] -= self.failures / first**2
        if self.family == "exponential":
            gradient[:, 0] = hessian[:, 0] = hessian[:, :, 0] = 0
            hessian[:, 0, 0] = -1
        return value.sum(axis=-1) + self.failures * np.log(first), gradient, hessian

    def _gamma(self, point: np.ndarray) -> Terms:
        """The first coordinate is ln(shape). A censored gap has no closed derivative in it, so we difference."""
        columns, step = self.columns, 1e-3
        residual = columns[:, 0] + (point[:, None, 1:] @ columns[:, 1:])[:, 0]
        low, here, high = (
            self._counted(_log_gamma(residual, self.failed, point[:, :1] + shift)) for shift in (-step, 0, step)
        )
        before, value, after = (terms[0].sum(axis=-1) for terms in (low, here, high))
        gradient, hessian = (columns @ here[1][..., None])[..., 0], (columns * here[2][:, None]) @ columns.mT
        hessian[:, 0] = hessian[:, :, 0] = (columns @ (high[1] - low[1])[..., None])[..., 0] / (2 * step)
        gradient[:, 0], hessian[:, 0, 0] = (after - before) / (2 * step), -np.abs(after - 2 * value + before) / step**2
        return value, gradient, hessian

    def start(self) -> np.ndarray:
        """Least squares, moved so that an exponential would expect as many failures as were seen."""
        logs, design = self.columns[:, 0], self.columns[:, 1:]
        counted = design if self.present is None else design * self.present[:, None]
        coefficients = -_solve(counted @ design.mT, (counted @ logs[..., None])[..., 0])
        residual = logs + (coefficients[:, None] @ design)[:, 0]
        present = True if self.present is None else self.present
        spread = np.maximum(np.sqrt(np.mean(residual**2, axis=-1, where=present)), 1e-4)
        first = np.ones(len(logs)) if self.family in ("exponential", "gamma") else 1.2 / spread
        point = np.column_stack([first, coefficients * first[:, None]])
        if self.family in ("weibull", "exponential", "gamma"):
            total = np.exp(np.minimum(residual * first[:, None], 700)).sum(axis=-1, where=present)
            point[:, 1] += np.log(total / np.maximum(self.failures, 1))
        if self.family == "gamma":
            point[:, 0] = np.log(1 / spread**2 + 0.3)
        return point


def _solve(matrix: np.ndarray, vector: np.ndarray) -> np.ndarray:
    return np.linalg.solve(_steadied(matrix), vector[..., None])[..., 0]


def _steadied(matrix: np.ndarray) -> np.ndarray:
    """A positive semi-definite matrix, made safe to invert."""
    identity = np.eye(matrix.shape[-1])
    return np.where(np.isfinite(matrix), matrix, identity) * (1 + 1e-13 * identity) + 1e-100 * identity


@quiet
def regress(
    family: str, log_gaps: np.ndarray, design: np.ndarray, failed: np.ndarray, present: np.ndarray | None = None
) -> Regression:
    """Fit each data set. `design` has one row for each coefficient, the first all ones, and gaps on the last axis.

    Any argument may have a leading axis of data sets. `present` leaves gaps out, so that the sets can differ in size.
    """
    shape = np.broadcast_shapes(np.atleast_2d(log_gaps).shape, design[..., 0, :].shape)
    failed = failed if present is None else failed & present
    centre = np.mean(np.broadcast_to(log_gaps, shape), axis=-1, where=True if present is None else present)
    columns = np.empty((shape[0], 1 + design.shape[-2], shape[1]))
    columns[:, 0], columns[:, 1:] = log_gaps - centre[:, None], -design
    problem = _Problem(family, columns, failed, present)

    point = problem.start()
    value, gradient, hessian = problem(point)
    stride = np.ones(len(point))
    for _ in range(100):
        step = _solve(-hessian, gradient)
        gain = np.einsum("ij,ij->i", step, gradient)
        if family == "gamma":  # Not concave: far from the peak, go uphill one coordinate at a time.
            step = np.where(gain[:, None] < 0, gradient / np.abs(np.einsum("ijj->ij", hessian)), step)
            step, gain = step / np.maximum(np.abs(step[:, :1]), 1), np.abs(gain)
        shapes = np.exp(point[:, 0]) if family == "gamma" else point[:, 0]
        going = (gain > 1e-13 * (100 + problem.failures)) & (stride > 1e-9) & (shapes < _HIGHEST_SHAPE)
        if not going.any():
            break
        trial = point + np.where(going[:, None], stride[:, None] * step, 0)
        found = problem(trial)
        better = found[0] >= value - 1e-12 * np.abs(value)
        if better.all():
            point, (value, gradient, hessian) = trial, found
        else:
            for old, new in zip((point, value, gradient, hessian), (trial, *found), strict=True):
                old[better] = new[better]
        stride = np.where(better, 1, stride / 3)

    peaked = (gain < 1e-5) & (shapes < _HIGHEST_SHAPE) & np.isfinite(value)
    value = np.where(peaked, value - np.sum(np.where(failed, log_gaps, 0), axis=-1), -np.inf)
    point, covariance = _as_log_shape_and_coefficients(family, point + peaked[:, None] * step, hessian)
    point[:, 1] += centre
    return Regression(point, covariance, value)


def _as_log_shape_and_coefficients(
    family: str, point: np.ndarray, hessian: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    covariance = np.linalg.inv(_steadied(-hessian))
    if family == "gamma":
        return point, covariance
    shape = point[:, :1]
    jacobian = np.eye(point.shape[1]) / shape[..., None]
    jacobian[:, 1:, 0] = -point[:, 1:] / shape**2
    if family == "exponential":
        covariance[:, 0, 0] = 0
    return np.column_stack([np.log(shape), point[:, 1:] / shape]), jacobian @ covariance @ jacobian.mT
