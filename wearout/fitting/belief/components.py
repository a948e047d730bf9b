"""From the posteriors of one process to the belief's components: draws in the terms that a scenario has."""

from dataclasses import replace

import numpy as np
from scipy import special

from wearout.fitting.belief import priors
from wearout.fitting.belief.belief import Component
from wearout.fitting.belief.candidates import Candidate
from wearout.fitting.belief.posterior import Posterior, scatter_of
from wearout.fitting.history import History
from wearout.fitting.likelihood.surface import Peak, Surface
from wearout.fitting.model import Estimate, ModelFit
from wearout.processes.heterogeneous import MOST_FRAILTY

_DRAWS = 1000  # Of each process.
_RECENT = 0.25  # Of the calendar, or else of each record.


def components(group: list[tuple[Posterior, float]], whole: History, random: np.random.Generator) -> list[Component]:
    """Those draws of one process that wear, and those that do not."""
    total = sum(weight for _, weight in group)
    counts = [(one, round(_DRAWS * weight / total)) for one, weight in group]
    drawn = [_points(one, one.draws(count, random), whole) for one, count in counts if count]
    points, wear = (np.concatenate(column) for column in zip(*drawn, strict=True))
    best = max(group, key=lambda pair: pair[1])[0]
    surface = _surface(best.likelihood.candidate, whole, best.likelihood.setting.frail)
    usable = surface.valid_models(points, np.flatnonzero(np.isfinite(points).all(axis=1)))[1]
    order = usable[np.argsort(wear[usable], kind="stable")]
    found = []
    for wears in (False, True):
        own = points[order[(wear[order] > 0) == wears]]
        if len(own) > 1:
            one = Component(_described(surface, own), total * len(own) / len(order), wears, own)
            curved = not wears and surface.kind.name == "rate_curve"
            found.append(replace(one, levelled=_levelled(one, best, random)) if curved else one)
    return found


def _levelled(curve: Component, found: Posterior, random: np.random.Generator) -> Component:
    """A constant rate: that of the log's recent running, with the doubt of its count.

    The curve's own last rate will not do. It may be one machine's, or have traded places with the calendar.
    """
    peak, history = curve.fit.peak, curve.fit.peak.surface.history
    if history.dates is not None and np.ptp(history.dates):
        (start, end), since = history.dates.T, history.dates.max() - _RECENT * np.ptp(history.dates)
    else:
        start, end = history.age, history.age + history.gap
        since = (end[history.lasts] - _RECENT * np.bincount(history.life, history.gap))[history.life]
    share = np.clip((end - since) / np.maximum(end - start, 1e-300), 0, 1)
    factors = peak.surface.log_factors(peak.point)
    exposure = (share * history.gap) @ (np.ones(len(share)) if factors is None else np.exp(factors)[history.system])
    count = history.counts @ (share if history.grouped else share > 0)
    shape = scatter_of(found.likelihood.values(found.mode[None])).weibull_shape
    variance = (
        found.likelihood.setting.dispersion
        * np.ravel(special.gamma(1 + 2 / shape) / special.gamma(1 + 1 / shape) ** 2 - 1)[0]
    )
    rest = peak.draws[:, len(priors.KNOTS) :]
    rates = random.gamma((count + 0.5) / variance, variance / exposure, len(rest))
    surface = replace(Candidate("constant", 0, history, {}).surface, frailty=peak.surface.frailty)
    points = np.column_stack([-np.log(rates), rest])
    return Component(_described(surface, points), curve.weight, False, points)


def _surface(candidate: Candidate, whole: History, frail: bool) -> Surface:
    history = candidate.history
    if len(history.gap) < len(whole.gap):
        taken = history.services.type if history.services else 0
        history = replace(whole, services=whole.services and replace(whole.services, type=taken))
    return replace(candidate.surface, history=history, frailty=frail)


def _points(found: Posterior, draws: np.ndarray, whole: History) -> tuple[np.ndarray, np.ndarray]:
    """The draws in the coordinates of the candidate's surface, and how fast each wears.

    A factor z on the hazard of runs with the Weibull shape b is a factor z^(1/b) on their rate.
    """
    likelihood, candidate = found.likelihood, found.likelihood.candidate
    values, own = likelihood.values(draws), draws[:, likelihood.own]
    values |= {"scatter": scatter_of(values).weibull_shape} if "scatter" in candidate.priors else {}
    level = draws[:, [likelihood.level]] - np.log(found.mean_load())
    level += 0 if whole.grouped else np.log(whole.total_failures / whole.failures)
    covariates, shape = priors.COVARIATE * draws[:, likelihood.covariates], values.get("scatter", 1.0)
    variance = values.get("frailty")
    if candidate.keeps_scatter:
        covariates = covariates * shape
    elif variance is not None:
        first, second = (special.poch(1 / variance, n / shape) * variance ** (n / shape) for n in (1, 2))
        level, variance = level + np.log(first), second / first**2 - 1
    frailty = [] if variance is None else [np.sqrt(np.minimum(variance, MOST_FRAILTY))]
    return np.hstack([*candidate.coordinates(values, level, own), covariates, *frailty]), candidate.wear(
        values, level, own
    )


def _described(surface: Surface, points: np.ndarray) -> ModelFit:
    """At the mean of the draws whose wear is middling."""
    centre = points[len(points) // 4 : len(points) - len(points) // 4].mean(axis=0)
    told, estimates = surface.uncentred(np.vstack([centre, points])), {}
    for free, coordinates in zip(surface.parameters, told.T, strict=True):
        value, *drawn = np.asarray(free.value(coordinates)).tolist()
        low, high = np.quantile(drawn, [0.025, 0.975]).tolist()
        estimates[free.path] = Estimate(value, float(np.std(drawn)), min(low, value), max(high, value))
    return ModelFit(
        surface.kind.name,
        surface.family,
        model=surface.model(centre),
        estimates=estimates,
        log_likelihood=float(surface.values(centre[None])[0]),
        parameter_count=len(centre),
        failures=surface.history.failures,
        peak=Peak(surface, centre, np.atleast_2d(np.cov(points.T)), points),
    )
