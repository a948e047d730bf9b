"""The global search for a likelihood that is no linear regression."""

from itertools import product
from typing import Any

import numpy as np

from wearout.errors import ParameterError
from wearout.fitting.history import History
from wearout.fitting.likelihood.coordinates import base_distribution, base_map, base_parameters
from wearout.fitting.likelihood.recipes import Recipe
from wearout.fitting.likelihood.regression import regress
from wearout.numerics.newton import maximise
from wearout.processes import Process

_SAMPLE = 1500  # A longer log is searched on some of its lives, and only the best peak is climbed on them all.
_FEWEST_FIRST = 5
_SPIKE = 12  # This near its limit, a floor or ceiling only singles out one gap.


class Search:
    def __init__(self, kind: type[Process], family: str | None, recipe: Recipe) -> None:
        self.kind, self.family, self.recipe = kind, family, recipe
        self.parameters = base_parameters(family) + recipe.parameters

    def model(self, point: Any) -> Process:
        """The process at a point, whose coordinates lie along axis 0."""
        values = {free.path: free.value(x) for free, x in zip(self.parameters, point, strict=True)}
        keys = self.recipe.keys({free.path: values[free.path] for free in self.recipe.parameters})
        return self.kind(**keys | ({"distribution": base_distribution(self.family, values)} if self.family else {}))

    def maximum(self, history: History, near: np.ndarray | None = None) -> tuple[np.ndarray, float, np.ndarray] | None:
        """`near` is one more point to start from."""
        sample = _some_lives(history)
        starts = self._starts(sample) if near is None else np.vstack([self._starts(sample), near])
        order = np.argsort(-self._values(starts, sample))
        chosen = order[: int(np.clip(3000 // len(sample.gap), 3, 12))]
        found = maximise(lambda points: self._values(points, sample), starts[chosen], self._runs_away)
        if found and sample is not history:
            return maximise(lambda points: self._values(points, history), found[0][None], self._runs_away)
        return found

    def _values(self, points: np.ndarray, history: History) -> np.ndarray:
        values = np.full(len(points), -np.inf)
        for rows in np.array_split(
            np.arange(len(points)), min(len(points), 1 + len(points) * len(history.gap) // 2**16)
        ):
            model, rows = self._valid_models(points, rows)
            if model:
                values[rows] = self.recipe.log_likelihood(model, history)
        return np.where(np.isfinite(values), values, -np.inf)

    def _valid_models(self, points: np.ndarray, rows: np.ndarray) -> tuple[Process | None, np.ndarray]:
        while len(rows):
            try:
                return self.model(points[rows].T[..., None]), rows
            except ParameterError as error:
                rows = rows[~np.broadcast_to(error.refused, (len(rows), 1))[:, 0]]
        return None, rows

    def _runs_away(self, points: np.ndarray) -> np.ndarray:
        spikes = np.array([free.spike for free in self.parameters])
        middle = np.array([np.mean(free.coordinate(free.starts)) if free.spike else 0 for free in self.parameters])
        return ((points - middle) * spikes > _SPIKE).any(axis=1)

    def _starts(self, history: History) -> np.ndarray:
        """Every combination of the recipe's starts, each with the base distribution that suits it."""
        grid = np.array(list(product(*(free.coordinate(np.array(free.starts)) for free in self.recipe.parameters))))
        if not self.family:
            return grid
        ones, logs = np.ones((1, len(history.gap))), np.log(history.gap)
        plain = regress(self.family, logs, ones, history.failed).point @ base_map(self.family, 2).T
        starts = np.hstack([np.repeat(np.nan_to_num(plain), len(grid), axis=0), grid])
        if not hasattr(self.kind, "base_value"):
            found, first = self._with_other_bases(starts, plain.shape[1], history), history.k == 1
            if history.failed[first].sum() < _FEWEST_FIRST:
                return found
            # Under steep wear the gaps together look nothing like the base, but the first of each life do.
            own = regress(self.family, logs[first], ones[:, first], history.failed[first]).point
            starts[:, : plain.shape[1]] = np.nan_to_num(own @ base_map(self.family, 2).T)
            return np.vstack([found, starts])
        model, rows = self._valid_models(starts, np.arange(len(starts)))
        if model:
            undone = np.log(np.clip(model.base_value(history.k, history.gap), 1e-100, 1e100))  # type: ignore[attr-defined]
            suited = regress(self.family, undone, ones, history.failed)
            fine = np.isfinite(suited.log_likelihood)
            starts[rows[fine], : plain.shape[1]] = suited.point[fine] @ base_map(self.family, 2).T
        return starts

    def _with_other_bases(self, starts: np.ndarray, base_size: int, history: History) -> np.ndarray:
        """Where the trend cannot be undone: each start with a few shapes, and the best of a few scales for each."""
        shifts = np.zeros((3, 5, starts.shape[1]))
        shifts[..., 0] = np.array([-0.4, 0, 0.6])[:, None]
        shifts[..., base_size - 1] = [-0.8, 0, 0.7, 1.4, 2.4]
        tried = (starts[:, None, None] + shifts[: 3 if base_size > 1 else 1]).reshape(-1, *shifts.shape[1:])
        values = self._values(tried.reshape(-1, starts.shape[1]), history).reshape(tried.shape[:2])
        return tried[np.arange(len(tried)), values.argmax(axis=1)]


def _some_lives(history: History) -> History:
    """Lives from all over the log, and its longest, so that no trend can run wild beyond them."""
    lives = len(history.starts)
    every = min(len(history.gap) // _SAMPLE, lives // 20)
    if every < 2:
        return history
    rows = (history.life % every == 0) | (history.life == history.life[np.argmax(history.k)])
    if history.failed[rows].sum() < 100:
        return history
    life = np.unique(history.life[rows], return_inverse=True)[1]
    count = None if history.count is None else history.count[rows]
    return History(history.gap[rows], history.failed[rows], life, history.system[rows], history.names, count)
