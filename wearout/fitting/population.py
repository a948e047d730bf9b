"""A fit as the process of a whole fleet: its ordinary unit, with the frailty and the covariates' factors."""

from typing import Any

import numpy as np

from wearout.fitting.likelihood.surface import Surface
from wearout.fitting.model import ModelFit
from wearout.numerics.quadrature import gauss_nodes
from wearout.processes import Process
from wearout.processes.heterogeneous import KINDS, MOST_FRAILTY, Heterogeneous, RateClass

_MOST_ROWS = 500  # Of covariates, for a batch of models.
_NO_FRAILTY = 1e-9


def fleet_model(fit: ModelFit, points: np.ndarray | None = None, at: np.ndarray | None = None) -> Process:
    """At the peak, or as a batch at `points` in rows. `at` has each system's covariates, if not its own."""
    assert fit.model is not None
    if fit.peak is None:
        return fit.model
    surface, point = fit.peak.surface, fit.peak.point if points is None else points
    process, keys = fit.model if points is None else surface.model(points.T), dict[str, Any]()
    if surface.frailty and np.any((variance := surface.variance(point)[..., 0]) > _NO_FRAILTY):
        keys["frailty"] = np.minimum(variance, MOST_FRAILTY)
    if surface.coefficients:
        factors, shares = _classes(surface, point, surface.history.covariates.values if at is None else at)
        if len(factors) == 1:
            process = process.with_rate(factors[0])
        else:  # The process is told as that of an average machine.
            process, factors = process.with_rate(mean := (factors * shares).sum(axis=0)), factors / mean
            keys["classes"] = [RateClass(share=s, rate_factor=z) for s, z in zip(shares, factors, strict=True)]
    if not keys:
        return process
    return Heterogeneous(process=process, differences="unit" if surface.history.fresh_draws else "position", **keys)


def _classes(surface: Surface, point: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Rate factors and shares on axis 0: the systems' own, or a Gauss rule that stands for many."""
    if point.ndim > 1 and len(values) > _MOST_ROWS:
        order = np.argsort(np.asarray(surface.log_factors(point.mean(axis=0), values)))
        values = values[order[((np.arange(_MOST_ROWS) + 0.5) * len(values) / _MOST_ROWS).astype(int)]]
    rows, counts = np.unique(values, axis=0, return_counts=True)
    logs, shares = np.broadcast_arrays(
        np.clip(np.asarray(surface.log_factors(point, rows)), -50, 50), counts / counts.sum()
    )
    if len(rows) > KINDS:
        logs, shares = gauss_nodes(logs, shares, KINDS)
    return np.exp(logs.T), shares.T
