"""Whether a log's services do anything, and how far apart they lie."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from wearout.fitting.diagnostics.residual_checks import dispersion
from wearout.fitting.fits import BY_AGE, LEVEL, RENEWAL, Fits, base_score, rankable
from wearout.fitting.history import History, Services
from wearout.fitting.likelihood.surface import SERVICE
from wearout.fitting.likelihood.terms import residuals
from wearout.fitting.model import ModelFit

AGEING = (BY_AGE, "kijima_1", "kijima_2")
_ON_ANY_BASE = [(variant, base) for variant in (RENEWAL, "geometric") for base in ("weibull", "gamma", "lognormal")]
_TRIED = [(RENEWAL, "exponential"), *_ON_ANY_BASE, *((variant, "weibull") for variant in AGEING)]
_FOR_THE_CHOICE = 1.5  # Multiplies the p-value. By simulation, that keeps false effects near LEVEL.
_CLOSE, _FAR = 4, 10  # In AICc.
_MOST_ASSUMED = 200_000


@dataclass(frozen=True)
class Effect:
    """`fit` is the best model in which services act. `measured` are those that give the share that a service leaves
    and that the log allows: the best, and the best of the other type if it is close.
    """

    p_value: float = math.nan
    fit: ModelFit | None = None
    measured: tuple[ModelFit, ...] = ()
    ruled_out: bool = False  # Whether every model in which they act fits far worse than one in which they do not.

    @property
    def shown(self) -> bool:
        return self.p_value < LEVEL


def readings(history: History) -> list[History]:
    """The ways to take its services: as doing nothing, and then as of each type.

    Where the log does not cover all of a life, each also with services at the usual interval in the time that it hides.
    """
    if not (services := history.services):
        return [history]
    pasts = filter(None, [services, _with_hidden_ones(history, services)])
    ways = [replace(services, type=0), *(replace(past, type=kind) for past in pasts for kind in (1, 2))]
    return [replace(history, services=way) for way in ways]


def intervals(history: History, restarts: bool) -> np.ndarray:
    """The running before each service, where it is known: since the last one or, with `restarts`, the last stop."""
    parts = history.stretches
    marks = (parts.first == np.arange(len(parts.row))) | np.roll(parts.serviced | (parts.failed & restarts), 1)
    start = np.maximum.accumulate(np.where(marks, np.arange(len(marks)), 0))
    hidden = np.cumsum(~parts.watched & (parts.length > 0))
    lengths = parts.age + parts.length - parts.age[start]
    return np.asarray(lengths[parts.serviced & (hidden == np.append(0, hidden)[start]) & (lengths > 0)])


def usual_interval(history: History, restarts: bool) -> float:
    """Their median; infinite if none is known."""
    known = intervals(history, restarts)
    return float(np.median(known)) if len(known) else math.inf


def _with_hidden_ones(history: History, services: Services) -> Services | None:
    """Counted back from the next on record, or else from the entry. None if the log lists any in unwatched time."""
    if history.unwatched is None or np.any(services.offset < 0):
        return None
    known = intervals(history, False)
    rows = np.flatnonzero(history.unwatched)
    if not len(known) or not len(rows) or history.unwatched.sum() > _MOST_ASSUMED * (usual := np.median(known)):
        return None
    following = np.minimum(np.searchsorted(services.row, rows), len(services.row) - 1)
    later = services.row[following]
    ahead = history.age[later] + services.offset[following] - history.age[rows]
    near = (later >= rows) & (history.life[later] == history.life[rows]) & (ahead < 1.5 * usual)
    last = np.minimum(np.where(near, ahead - usual, -usual / 2), -1e-9 * usual)
    counts = np.maximum(np.ceil((history.unwatched[rows] + last) / usual - 0.25), 0).astype(int)
    owner = np.repeat(np.arange(len(rows)), counts)
    offsets = last[owner] - usual * (np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner])
    row, offset = np.append(services.row, rows[owner]), np.append(services.offset, offsets)
    return Services(row, offset, assumed=True) if len(owner) else None


def score(fits: Fits, variant: str, family: str | None) -> tuple[float, ModelFit]:
    """The model with or without a frailty, which must earn its place."""
    both = [fits.bare(variant, family, frail) for frail in {False, fits.history.can_differ}]
    return min(((base_score(fit) + 2 * fit.frail if rankable(fit) else math.inf, fit) for fit in both), key=_first)


def _first(pair: tuple[float, ModelFit]) -> float:
    return pair[0]


def find_effect(without: Fits, serviced: Fits, others: list[Fits]) -> Effect:
    """The best simple model in which services act, against the best in which they do nothing.

    `others` are the further readings, which matter only under minimal repair.
    """
    null = min(score(without, *model)[0] for model in _TRIED)
    scored = [score(serviced, *model) for model in _TRIED[1:]] + [score(one, BY_AGE, None) for one in others]
    scored = sorted((pair for pair in scored if pair[0] < math.inf), key=_first)
    if not scored or math.isinf(null):
        return Effect()
    (least, best), measured = scored[0], dict[int, tuple[float, ModelFit]]()
    for mark, fit in scored:
        near = mark < (min(measured.values(), key=_first)[0] + _CLOSE if measured else min(least, null) + _FAR)
        if near and SERVICE.path in fit.estimates:
            measured.setdefault(fit.peak.surface.model(fit.peak.point).service.type, (mark, fit))
    ratio = (null - least + 2 * (SERVICE.path in best.estimates)) / (
        dispersion(best) if without.history.hides_past else 1
    )
    p_value = min(_FOR_THE_CHOICE * float(special.chdtrc(1, max(ratio, 0))), 1)
    return Effect(p_value, best, tuple(fit for _, fit in measured.values()), least > null + _FAR)


def helps(fit: ModelFit) -> bool:
    """Whether by this model the log's units would have failed more often without their services."""
    assert fit.model is not None
    history = fit.peak.surface.history
    return bool(residuals(fit.model, replace(history, services=None)).sum() > residuals(fit.model, history).sum())
