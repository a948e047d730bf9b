"""What each gap adds to a model's log-likelihood. Parameters that are arrays need a last axis of length 1.

A failure adds the log density of its gap, and an unfinished gap its log survival, given the virtual age where there is
one. A life table with late entry holds only survivors. So with a frailty of variance v the intensity is integrated from
age 0 there, and the unit gains ln(1 + v H) / v, where H is the cumulative hazard at entry.
"""

from functools import cache
from typing import Any

import numpy as np
from scipy import special

from wearout.fitting.history import History
from wearout.fitting.likelihood.ages import serviced_ages, virtual_ages
from wearout.numerics.arithmetic import quiet
from wearout.parameters import Numbers, floats
from wearout.processes import PowerLaw, Process, RateRandomized, Weibull
from wearout.processes.scaled import ScaledProcess

# A difference of larger cumulative hazards has lost its digits, and could pass for a good fit.
_MOST_HAZARD = 1e7


@quiet
def residuals(model: Process, history: History) -> np.ndarray:
    """Each gap's cumulative hazard: standard exponential, and censored where the gap is, if the model is right."""
    if history.serviced:
        return np.add.reduceat(stretch_hazards(model, history), history.stretches.starts, axis=-1)
    if not model.independent:
        aging: Any = model
        return aging.hazard_over(virtual_ages(aging, history), history.gap)
    if not history.survivors:
        return floats(model.gap_hazard(history.k, history.gap))
    return floats(model.gap_hazard(1.0, history.age + history.gap) - model.gap_hazard(1.0, history.age))


@quiet
def stretch_hazards(model: Any, history: History, share: Numbers = 1.0) -> np.ndarray:
    """The cumulative hazard over this share of each stretch of a serviced history, if it was watched."""
    parts, lengths = history.stretches, share * history.stretches.length
    if model.independent:
        return np.where(parts.watched, model.gap_hazard(history.k[parts.row], lengths), 0)
    return np.where(parts.watched, model.hazard_over(serviced_ages(model, parts), lengths), 0)


def counts_of(model: Process, history: History) -> np.ndarray:
    """The failures that a model sees in each row. Only under minimal repair can several share an instant."""
    return history.counts if model.as_bad_as_old or history.grouped else history.failed.astype(int)


@quiet
def log_likelihood(
    model: Process,
    history: History,
    log_factors: np.ndarray | None = None,
    frailty: Numbers | None = None,
    dispersion: float = 1,
) -> Numbers:
    """The sum of ln(intensity) at the failures, less L, the integral of the intensity while units were watched.

    `log_factors` has ln of each system's rate factor on its last axis. With a gamma frailty of mean 1 and variance v,
    a unit with n failures has sum over j < n of ln(1 + v j) - (n + 1/v) ln(1 + v L) in place of -L.

    Where failures come in bursts, each counts as 1 / `dispersion` of one. The units still count in full.
    """
    history = history.restarted if model.independent else history
    k, gap, failed = history.k, history.gap, history.failed
    plain = log_factors is None and frailty is None and not (history.survivors or history.grouped)
    if model.independent and plain and not _is_scaled_weibull(model):
        found = np.log(model.density(k[failed], gap[failed])).sum(axis=-1)
        *distinct, repeats = history.distinct_censored
        return found + np.log(model.survival(*distinct)) @ repeats if history.censored else found
    found, exposure, factors = _with_factors(model, history, log_factors)
    history = history.windows if by_windows(model, history) else history
    if frailty is None:
        return (found - (exposure * factors).sum(axis=-1)) / dispersion
    frailty = np.maximum(frailty, 1e-14)
    seen, exposure = _by_unit(model, history, exposure * factors)
    if history.survivors:  # Those that lasted until their entry are the sturdier ones.
        earlier = factors * residuals(model, history.before_entry)
        found, exposure = found + (np.log1p(frailty * earlier) / frailty).sum(axis=-1), exposure + earlier
    if dispersion > 1:
        shape, seen = 1 / np.maximum(frailty, 1e-7), seen / dispersion
        own = special.gammaln(seen + shape) - special.gammaln(shape) - seen * np.log(shape)
        return found / dispersion + (own - (seen + shape) * np.log1p(exposure / dispersion / shape)).sum(axis=-1)
    beyond = len(seen) - np.cumsum(np.bincount(seen))  # How many units have more than j failures.
    found = found + np.log1p(frailty * np.arange(len(beyond))) @ beyond
    return found - ((seen + 1 / frailty) * np.log1p(frailty * exposure)).sum(axis=-1)


@quiet
def unit_totals(
    model: Process, history: History, log_factors: np.ndarray | None
) -> tuple[Numbers, np.ndarray, np.ndarray]:
    """All that any frailty's likelihood needs: the sum of ln(intensity), and each unit's n and L."""
    history = history.restarted if model.independent else history
    found, exposure, factors = _with_factors(model, history, log_factors)
    return found, *_by_unit(model, history.windows if by_windows(model, history) else history, exposure * factors)


def _with_factors(
    model: Process, history: History, log_factors: np.ndarray | None
) -> tuple[Numbers, np.ndarray, Numbers]:
    """The intensities' two parts, and each row's rate factor, which the first part includes."""
    found, exposure = _intensities(model, history)
    if log_factors is None:
        return found, exposure, 1.0
    history = history.windows if by_windows(model, history) else history
    found = found + log_factors @ np.bincount(history.system, counts_of(model, history), log_factors.shape[-1])
    return found, exposure, np.exp(log_factors)[..., history.system]


def _by_unit(model: Process, history: History, exposure: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return np.add.reduceat(counts_of(model, history), history.sharing), np.add.reduceat(exposure, history.sharing, -1)


def by_windows(model: Process | type[Process], history: History) -> bool:
    """Whether the intensity depends on the age alone, and the failures' ages are known."""
    return model.as_bad_as_old and not (history.grouped or history.serviced)


def _intensities(model: Any, history: History) -> tuple[Numbers, np.ndarray]:
    """The sum of the log intensities at the failures, and the integral over each row (minimal repair: window)."""
    if by_windows(model, history):
        windows = history.windows
        if type(model) is PowerLaw:  # Its log intensity is linear in the log of the age.
            found = np.log(model.hazard(np.exp([history.mean_log_age]))) @ [windows.total_failures]
        else:
            found = np.log(model.hazard(history.failure_ages[0])) @ history.failure_ages[1]
        return found, _between(model.cumulative_hazard(windows.age), model.cumulative_hazard(windows.age + windows.gap))
    failed, counts = history.failed, counts_of(model, history)[history.failed]
    if history.grouped:  # Poisson counts.
        means = residuals(model, history)
        return np.log(means[..., failed]) @ counts - special.gammaln(counts + 1).sum(), means
    if _is_scaled_weibull(model) and not history.survivors:
        return _of_scaled_weibull(model, history)
    if model.independent:
        k, ends = history.k[failed], (history.age + history.gap if history.survivors else history.gap)[failed]
        values, spent = model.base_value(k, ends), residuals(model, history)
        if history.survivors or not np.all(spent < 1e5):
            return (model.distribution.log_hazard(values) - model.log_scale(k)).sum(axis=-1), spent
        return (model.distribution.log_density(values) + spent[..., failed] - model.log_scale(k)).sum(axis=-1), spent
    parts = history.stretches if history.serviced else None
    ages = serviced_ages(model, parts) if parts else virtual_ages(model, history)
    ends, failed = ages + (parts.length if parts else history.gap), parts.failed if parts else failed
    before, after = model.cumulative_hazard(ages), model.cumulative_hazard(ends)
    log_hazards, spent = model.log_hazard(ends[..., failed], after[..., failed]), _between(before, after)
    return log_hazards @ counts, np.add.reduceat(
        np.where(parts.watched, spent, 0), parts.starts, -1
    ) if parts else spent


def _is_scaled_weibull(model: Process) -> bool:
    return isinstance(model, ScaledProcess) and type(model.distribution) is Weibull


def _of_scaled_weibull(model: Any, history: History) -> tuple[Numbers, np.ndarray]:
    """In logarithms it takes one exponential a row, and g(k) once for each k. Most searches are of this kind."""
    shape, numbers = model.distribution.shape, np.arange(1.0, history.k.max() + 1)
    log_scales = model.log_scale(numbers) + np.log(model.distribution.size) + 0 * numbers
    log_spent = shape * (history.log_gap - log_scales[..., history.k.astype(int) - 1])
    failed = history.failed.astype(float)
    found = log_spent @ failed + np.log(np.atleast_1d(shape))[..., 0] * history.failures - history.log_gap @ failed
    return found, np.exp(log_spent)


def _between(before: np.ndarray, after: np.ndarray) -> np.ndarray:
    return np.where(before < _MOST_HAZARD, after - before, np.inf)


@cache
def _gauss_rule(order: int) -> tuple[np.ndarray, np.ndarray]:
    nodes, weights = np.polynomial.legendre.leggauss(order)
    return (nodes + 1) / 2, weights / 2


def quick_random_rate_likelihood(model: RateRandomized, history: History) -> Numbers:
    """For a ratio Z uniform on (1, tau): Asadi and Wu's (1) by one Gauss rule, for use inside a search.

    With m = k - 1 and u = m ln Z, the gap is Y e^-u. Only the u that put Y within its usual range matter, and the
    less of that range they cover, the fewer nodes do.
    """
    history = history.restarted
    base, high, total = model.distribution, model.ratio.support[1], 0.0
    tiny, rest = np.float64(1e-10), np.float64(1 - 1e-10)
    usual = np.log(base.quantile(tiny, rest)), np.log(base.quantile(rest, tiny))
    for failed in (True, False):
        rows = history.failed == failed
        first, later = history.gap[rows & (history.k == 1)], rows & (history.k > 1)
        total += np.sum(base.log_density(first) if failed else base.log_survival(first), axis=-1)
        logs, power = np.log(history.gap[later]), history.k[later] - 1
        span, margin = power * np.log(high), (usual[1] - usual[0]) / 10
        start = np.clip(usual[0] - logs, 0, np.maximum(span - margin, 0))
        stop = np.clip(usual[1] - logs, np.minimum(start + margin, span), span)
        found = 0.0 if failed else np.expm1(start / power)
        share = np.nan_to_num((stop - start) / (usual[1] - usual[0]), nan=1).max(initial=0)
        for node, weight in zip(*_gauss_rule(min(6 + int(60 * min(share, 1)), 40)), strict=True):
            u = start + node * (stop - start)
            y = np.exp(logs + u)
            log_part = base.log_density(y) + u if failed else np.log(base.survival(y))
            found = found + np.exp(log_part + u / power) * (weight * (stop - start) / power)
        total += np.log(found / (high - 1)).sum(axis=-1)
    return total
