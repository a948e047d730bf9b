"""The global search for a likelihood that is no linear regression."""

from dataclasses import replace
from itertools import product

import numpy as np

from wearout.fitting.history import History
from wearout.fitting.likelihood.coordinates import base_map
from wearout.fitting.likelihood.regression import regress
from wearout.fitting.likelihood.surface import Surface
from wearout.numerics.newton import maximise
from wearout.parameters import floats
from wearout.processes import PowerLaw

_SAMPLE = 1500  # A longer log is searched on some of its lives, and only the best peak is climbed on them all.
_FEWEST_FIRST = 5


def highest(
    surface: Surface, near: np.ndarray | None = None, wide: bool = True
) -> tuple[np.ndarray, float, np.ndarray] | None:
    """The peak, its height and its Hessian: from the points `near`, and if `wide` from the recipe's starts too."""
    if surface.recipe.peak and surface.parameters == surface.recipe.parameters:
        return surface.recipe.peak
    # The power law's likelihood has one term for each window, and needs no sample.
    sample = (
        _some_lives(surface.history)
        if wide and (surface.kind is not PowerLaw or surface.history.serviced)
        else surface.history
    )
    starts = np.empty((0, len(surface.parameters))) if near is None else np.atleast_2d(near)
    if wide:
        own = _starts(Surface(surface.kind, surface.family, surface.recipe, replace(sample, covariates=None)))
        more = np.zeros((len(own), starts.shape[1] - own.shape[1]))
        more[:, len(surface.coefficients) :] = starts[0, -1] if len(starts) else 0.5
        starts = np.vstack([np.hstack([own, more]), starts])
    most = 3 if surface.frailty else max((1000 if sample.services else 3000) // len(sample.gap), 3)
    most = min(most, surface.recipe.most_starts)
    if len(starts) > most:
        starts = starts[np.argsort(-surface.values(starts, sample))[:most]]
    enough = 1e-8 * max(len(sample.gap) / 100, 1) ** 2  # On a long log, more digits cost much and decide nothing.
    dear = surface.is_dear(sample, len(starts))
    found = maximise(lambda points: surface.values(points, sample), starts, surface.runs_away, min(enough, 0.01), dear)
    return highest(surface, found[0], wide=False) if found and sample is not surface.history else found


def _starts(surface: Surface) -> np.ndarray:
    """Every combination of the recipe's starts, each with the base distribution that suits it."""
    history, family = surface.history.restarted, surface.family
    grid = np.array(list(product(*(floats(free.coordinate(np.array(free.starts))) for free in surface.searched))))
    if not family:
        return grid
    ones, logs = np.ones((1, len(history.gap))), np.log(history.gap)
    plain = regress(family, logs, ones, history.failed).point @ base_map(family, 2).T
    starts = np.hstack([np.repeat(np.nan_to_num(plain), len(grid), axis=0), grid])
    if not hasattr(surface.kind, "base_value"):
        found, first = _with_other_bases(surface, starts, plain.shape[1]), history.k == 1
        if history.failed[first].sum() < _FEWEST_FIRST:
            return found
        # Under steep wear the gaps together look nothing like the base, but the first of each life do.
        own = regress(family, logs[first], ones[:, first], history.failed[first]).point
        starts[:, : plain.shape[1]] = np.nan_to_num(own @ base_map(family, 2).T)
        return np.vstack([found, starts])
    model, rows = surface.valid_models(starts, np.arange(len(starts)))
    if model:
        undone = np.log(np.clip(model.base_value(history.k, history.gap), 1e-100, 1e100))  # type: ignore[attr-defined]
        suited = regress(family, undone, ones, history.failed)
        fine = np.isfinite(suited.log_likelihood)
        starts[rows[fine], : plain.shape[1]] = suited.point[fine] @ base_map(family, 2).T
    return starts


def _with_other_bases(surface: Surface, starts: np.ndarray, base_size: int) -> np.ndarray:
    """Where the trend cannot be undone: each start with a few shapes, and the best of a few scales for each."""
    shifts = np.zeros((3, 5, starts.shape[1]))
    shifts[..., 0] = np.array([-0.4, 0, 0.6])[:, None]
    shifts[..., base_size - 1] = [-0.8, 0, 0.7, 1.4, 2.4]
    tried = (starts[:, None, None] + shifts[: 3 if base_size > 1 else 1]).reshape(-1, *shifts.shape[1:])
    values = surface.values(tried.reshape(-1, starts.shape[1])).reshape(tried.shape[:2])
    return tried[np.arange(len(tried)), values.argmax(axis=1)]


def _some_lives(history: History) -> History:
    """Lives from all over the log, and its longest, so that no trend can run wild beyond them."""
    lives = len(history.starts)
    every = min(len(history.gap) // _SAMPLE, lives // 20)
    if every < 2:
        return history
    rows = (history.life % every == 0) | (history.life == history.life[np.argmax(history.k)])
    some = history.take(rows)
    return some if some.failures >= 100 and some.serviced == history.serviced else history
