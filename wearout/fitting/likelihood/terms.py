"""What each gap adds to a model's log-likelihood. Parameters that are arrays need a last axis of length 1."""

from functools import cache
from typing import Any

import numpy as np

from wearout.fitting.history import History
from wearout.numerics.arithmetic import quiet
from wearout.parameters import Numbers
from wearout.processes import Process, RateRandomized

# A difference of larger cumulative hazards has lost its digits, and could pass for a good fit.
_MOST_HAZARD = 1e7


@quiet
def residuals(model: Process, history: History) -> np.ndarray:
    """Each gap's cumulative hazard: standard exponential, and censored where the gap is, if the model is right."""
    if not model.independent:
        aging: Any = model
        return aging.hazard_over(virtual_ages(aging, history), history.gap)
    below = model.cdf(history.k, history.gap)
    return np.where(below < 0.5, -np.log1p(-below), -np.log(np.maximum(model.survival(history.k, history.gap), 1e-300)))


@quiet
def log_likelihood(model: Process, history: History) -> Numbers:
    k, gap, failed = history.k, history.gap, history.failed
    if not model.independent:
        aging: Any = model
        ages = virtual_ages(aging, history)
        before, after = aging.cumulative_hazard(ages), aging.cumulative_hazard(ages + gap)
        exposure = np.where(before < _MOST_HAZARD, after - before, np.inf).sum(axis=-1)
        log_hazards = aging.log_hazard((ages + gap)[..., failed], after[..., failed])
        if history.count is not None and model.as_bad_as_old:  # Only here can several failures share an instant.
            log_hazards = log_hazards * history.count[failed]
        return log_hazards.sum(axis=-1) - exposure
    found = np.log(model.density(k[failed], gap[failed])).sum(axis=-1)
    return found + np.log(model.survival(k[~failed], gap[~failed])).sum(axis=-1) if history.censored else found


def virtual_ages(model: Any, history: History) -> np.ndarray:
    """The virtual age at the start of each gap."""
    if not model.has_kijima_ages:
        ages = np.zeros(np.broadcast_shapes(model.batch_shape, history.gap.shape))
        for k in range(2, int(history.k.max()) + 1):
            rows = np.flatnonzero(history.k == k)
            ages[..., rows] = model.next_age(ages[..., rows - 1], history.gap[rows - 1])
        return ages
    if model.type == 1:
        return model.q * history.age
    # v_k is the sum of q^d x_(k-d); each pass doubles how far back it reaches.
    ages, carried, back = model.q * np.where(history.k > 1, np.roll(history.gap, 1), 0), model.q, 1
    while back < history.k.max():
        ages[..., back:] += np.where(history.k[back:] > back + 1, carried * ages[..., :-back], 0)
        carried, back = carried * carried, 2 * back
    return ages


@cache
def _gauss_rule() -> tuple[np.ndarray, np.ndarray]:
    nodes, weights = np.polynomial.legendre.leggauss(40)
    return (nodes + 1) / 2, weights / 2


def quick_random_rate_likelihood(model: RateRandomized, history: History) -> Numbers:
    """For a ratio Z uniform on (1, tau): Asadi and Wu's (1) by one fixed rule, for use inside a search.

    With m = k - 1 and u = m ln Z, the gap is Y e^-u. Only the u that put Y within its usual range matter.
    """
    base, high, total = model.distribution, model.ratio.support[1], 0.0
    tiny, rest = np.float64(1e-10), np.float64(1 - 1e-10)
    usual = np.log(base.quantile(tiny, rest)), np.log(base.quantile(rest, tiny))
    for failed in (True, False):
        rows = history.failed == failed
        first, later = history.gap[rows & (history.k == 1)], rows & (history.k > 1)
        total += (base.log_density(first) if failed else base.log_survival(first)).sum(axis=-1)
        logs, power = np.log(history.gap[later]), history.k[later] - 1
        span, margin = power * np.log(high), (usual[1] - usual[0]) / 10
        start = np.clip(usual[0] - logs, 0, np.maximum(span - margin, 0))
        stop = np.clip(usual[1] - logs, np.minimum(start + margin, span), span)
        found = 0.0 if failed else np.expm1(start / power)
        for node, weight in zip(*_gauss_rule(), strict=True):
            u = start + node * (stop - start)
            y = np.exp(logs + u)
            log_part = base.log_density(y) + u if failed else np.log(base.survival(y))
            found = found + np.exp(log_part + u / power) * (weight * (stop - start) / power)
        total += np.log(found / (high - 1)).sum(axis=-1)
    return total
