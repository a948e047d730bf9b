"""From a history to the belief: each candidate in each setting, weighed by its marginal likelihood."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from scipy import special

from wearout.fitting.belief import candidates, priors
from wearout.fitting.belief.belief import Belief, Component
from wearout.fitting.belief.candidates import Candidate
from wearout.fitting.belief.pieces import ages_apart
from wearout.fitting.belief.posterior import Posterior, Setting, posterior, scatter_of
from wearout.fitting.history import History
from wearout.fitting.likelihood.surface import Peak, Surface
from wearout.fitting.model import Estimate, ModelFit
from wearout.numerics.arithmetic import quiet
from wearout.processes.heterogeneous import MOST_FRAILTY

RUNS, LIVES, REPAIRS = "runs", "lives", "repairs"
_CANDIDATES = {RUNS: candidates.of_runs, LIVES: candidates.of_life_table, REPAIRS: candidates.of_repairs}
_DRAWS = 1000  # Of each posterior.
_HOPELESS = 10  # Of log-evidence behind the best. No other setting makes up for that.
_NEGLIGIBLE = 0.005
_MOST_ROWS, _LONG_RECORD = 30_000, 1000  # So many runs pin a rate down to under 1%.


@dataclass(frozen=True, eq=False)
class Evidence:
    """The posteriors with their weights. `whole` is the history, of which a very long one had a sample weighed."""

    posteriors: list[Posterior]
    weights: np.ndarray
    whole: History

    @property
    def likeliest(self) -> Posterior:
        return self.posteriors[int(self.weights.argmax())]


@quiet
def weigh(history: History, subject: str, frailty: bool | None) -> Evidence:
    """`frailty` is None where the log is to decide."""
    sample = _sample(history)
    differ = {False: 1 - priors.UNITS_DIFFER, True: priors.UNITS_DIFFER} if sample.can_differ else {False: 1.0}
    if frailty is not None:
        differ = {frailty and len(sample.sharing) > 1: 1.0}
    # What the log cannot tell apart counts as age.
    apart = ages_apart(sample) if subject != REPAIRS else 0.0
    walks = {step * apart: weight for step, weight in priors.WALKS.items()} if apart > 0.05 else {0.0: 1.0}

    first = Setting(max(differ), max(walks))
    tried = [posterior(one, first) for one in _CANDIDATES[subject](sample)]
    plain = [one for one in tried if "scatter" in one.likelihood.curved]
    for form in list(priors.FORMS)[1:] if plain else ():
        tried += _in_form(form, plain, max(one.evidence for one in tried))
    best = max(tried, key=lambda one: one.evidence)
    dispersion, found, log_weights = best.dispersion(), [], []
    for one in tried:
        candidate, setting = one.likelihood.candidate, one.likelihood.setting
        shape = priors.FORMS[setting.form] if "scatter" in candidate.priors else 1
        hopeless = (best.evidence - one.evidence) / dispersion > _HOPELESS
        for frail, walk in [first[:2]] if hopeless else product(differ, walks):
            other = Setting(frail, walk, setting.form, dispersion)
            found.append(one if other == setting or not np.isfinite(one.evidence) else posterior(candidate, other, one))
            log_weights.append(found[-1].evidence + np.log(candidate.weight * shape * differ[frail] * walks[walk]))
    return Evidence(found, special.softmax(log_weights), history)


def _in_form(form: str, plain: list[Posterior], rival: float) -> list[Posterior]:
    """The candidates with this form of scatter; none if it suits neither the simplest of them nor the best."""
    setting, leader = plain[0].likelihood.setting._replace(form=form), max(plain, key=lambda one: one.evidence)
    found = {one: posterior(one.likelihood.candidate, setting, one) for one in dict.fromkeys([plain[0], leader])}
    best = max(found.values(), key=lambda one: one.height)
    if best.evidence < rival - _HOPELESS / 2:
        return []
    return [found.get(one) or posterior(one.likelihood.candidate, setting, one, best) for one in plain]


def _sample(history: History) -> History:
    """Some of the machines, whole."""
    if len(history.gap) <= _MOST_ROWS:
        return history
    machines = len(history.names)
    count = min(max(machines * _MOST_ROWS // len(history.gap), _MOST_ROWS // _LONG_RECORD), machines)
    wanted = np.zeros(machines, bool)
    wanted[np.random.default_rng(0).permutation(machines)[:count]] = True
    return history.take(wanted[history.system])


@quiet
def belief_of(evidence: Evidence, wears: bool) -> Belief:
    """With `wears`, the user rules out the models that do not."""
    random, groups = np.random.default_rng(0), dict[tuple[str, History, bool], list[tuple[Posterior, float]]]()
    for one, weight in zip(evidence.posteriors, evidence.weights, strict=True):
        candidate = one.likelihood.candidate
        if np.isfinite(one.evidence):
            key = candidate.name, candidate.history, one.likelihood.setting.frail
            groups.setdefault(key, []).append((one, max(weight, 1e-300)))
    found = [part for group in groups.values() for part in _components(group, evidence.whole, random)]
    wearing, steady = ([one for one in found if one.wears == side] for side in (True, False))
    held = wearing if wears and wearing else found
    total = sum(one.weight for one in held)
    chance = sum(one.weight for one in wearing) / total
    held = sorted((one for one in held if one.weight > _NEGLIGIBLE * total), key=lambda one: -one.weight)
    total = sum(one.weight for one in held)
    by_age = [one for one in wearing if one.fit.process == "power_law"]
    return Belief(
        [replace(one, weight=float(one.weight / total)) for one in held],
        float(min(chance, 1.0)),
        _leader(wearing if chance > 0.5 else steady).fit,
        _leader(steady).fit,
        _leader(by_age).fit if by_age else None,
        evidence.likeliest.likelihood.setting.dispersion,
    )


def merged(components: Sequence[Component]) -> list[Component]:
    """The likeliest form of each process, with the weight of all its forms; the likeliest first."""
    forms: dict[tuple[str, bool], list[Component]] = {}
    for one in sorted(components, key=lambda one: -one.weight):
        forms.setdefault((one.fit.process, one.wears), []).append(one)
    found = (replace(own[0], weight=sum(one.weight for one in own)) for own in forms.values())
    return sorted(found, key=lambda one: -one.weight)


def _leader(components: Sequence[Component]) -> Component:
    return merged(components)[0]


def _components(group: list[tuple[Posterior, float]], whole: History, random: np.random.Generator) -> list[Component]:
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
            centre = _centre(own, surface, wears)
            found.append(Component(_described(surface, centre, own), total * len(own) / len(order), wears, own))
    return found


def _centre(points: np.ndarray, surface: Surface, wears: bool) -> np.ndarray:
    """The mean of the draws whose wear is middling."""
    if surface.kind.name != "rate_curve":
        return np.asarray(points[len(points) // 4 : len(points) - len(points) // 4].mean(axis=0))
    centre, rates = points.mean(axis=0), len(priors.KNOTS)
    if not wears:  # So that no bump in it is a reason to replace.
        centre[:rates] = np.maximum.accumulate(centre[rates - 1 :: -1])[::-1]
    return np.asarray(centre)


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


def _described(surface: Surface, centre: np.ndarray, points: np.ndarray) -> ModelFit:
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
