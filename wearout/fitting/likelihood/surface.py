"""The log-likelihood of one model on one history, over the coordinates of all that is fitted."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from math import inf
from typing import Any

import numpy as np

from wearout.errors import ParameterError
from wearout.fitting.history import History
from wearout.fitting.likelihood import terms
from wearout.fitting.likelihood.coordinates import Free, base_distribution, base_parameters
from wearout.fitting.likelihood.recipes import Recipe
from wearout.parameters import Numbers
from wearout.processes import PowerLaw, Process
from wearout.processes.service import INERT, RESTART, Service

FRAILTY = Free("frailty", squared=True)
SERVICE = Free("preventive.q", [0.05, 0.5, 1.1], high=4, squared=True)
_DEAR = 1000  # Terms, over all the climbs of a search.
_SPIKE = 12  # This near its limit, a floor or ceiling only singles out one gap.


@dataclass(frozen=True, eq=False)
class Surface:
    """A point holds the base's parameters, the process's own, the covariates' coefficients and the frailty.

    Covariates are centred and scaled here, so the process is that of a unit with their mean values.
    """

    kind: type[Process]
    family: str | None
    recipe: Recipe
    history: History
    frailty: bool = False

    @cached_property
    def own(self) -> list[Free]:
        """The parameters of the process itself."""
        return base_parameters(self.family) + self.searched

    @cached_property
    def searched(self) -> list[Free]:
        """Those of them that have values to start from."""
        return self.recipe.parameters + [SERVICE] * (self.history.serviced and not self.kind.independent)

    @cached_property
    def coefficients(self) -> list[Free]:
        if not (covariates := self.history.covariates):
            return []
        spreads = covariates.values.std(axis=0)
        return [Free(term.path, low=-inf, unit=1 / sd) for term, sd in zip(covariates.terms, spreads, strict=True)]

    @cached_property
    def parameters(self) -> list[Free]:
        return self.own + self.coefficients + [FRAILTY] * self.frailty

    def model(self, point: Any) -> Process:
        """The process at a point, whose coordinates lie along axis 0."""
        values = {free.path: free.value(x) for free, x in zip(self.own, point, strict=False)}
        keys = self.recipe.keys({free.path: values[free.path] for free in self.recipe.parameters})
        if (services := self.history.services) and SERVICE.path in values:
            keys["service"] = Service(q=values[SERVICE.path], type=keys.get("type", services.type))
        elif services:
            keys["service"] = RESTART if services.type else INERT
        kind: Any = self.kind
        return kind(**keys | ({"distribution": base_distribution(self.family, values)} if self.family else {}))

    def log_factors(self, points: np.ndarray, values: np.ndarray | None = None) -> np.ndarray | None:
        """For points in rows: ln of the rate factor of each system, or of each row of `values`."""
        if not (covariates := self.history.covariates):
            return None
        units = np.array([free.unit for free in self.coefficients])
        centred = (covariates.values if values is None else values) - covariates.values.mean(axis=0)
        return (points[..., len(self.own) : len(self.own) + len(units)] * units) @ centred.T

    def variance(self, points: np.ndarray) -> Numbers | None:
        return FRAILTY.value(points[..., -1:]) if self.frailty else None

    def terms_on(self, history: History) -> int:
        """How many terms one value adds up."""
        if history.serviced:
            return len(history.stretches.row)
        return len((history.windows if self.kind is PowerLaw and not history.grouped else history).gap)

    def is_dear(self, history: History, climbs: int = 1) -> bool:
        """Whether a search's time goes into the terms, and not into the calls."""
        return self.terms_on(history) * climbs > _DEAR

    def values(self, points: np.ndarray, history: History | None = None, dispersion: float = 1) -> np.ndarray:
        """For points in rows, on the history or on some of its lives; -inf where there is no model."""
        history = history or self.history
        values = np.full(len(points), -inf)
        for model, rows in self.in_batches(points, history):
            if len(self.own) == len(self.parameters):
                values[rows] = self.recipe.log_likelihood(model, history) / dispersion
            else:
                effects = self.log_factors(points[rows]), self.variance(points[rows])
                values[rows] = terms.log_likelihood(model, history, *effects, dispersion)
        return np.where(np.isfinite(values), values, -inf)

    def in_batches(self, points: np.ndarray, history: History) -> Iterator[tuple[Process, np.ndarray]]:
        """The points that have a model, so few at a time that their terms stay in the processor's cache."""
        step = max(2**16 // self.terms_on(history), 1)
        for start in range(0, len(points), step):
            model, rows = self.valid_models(points, np.arange(start, min(start + step, len(points))))
            if model:
                yield model, rows

    def valid_models(self, points: np.ndarray, rows: np.ndarray) -> tuple[Process | None, np.ndarray]:
        while len(rows):
            try:
                return self.model(points[rows].T[..., None]), rows
            except ParameterError as error:
                rows = rows[~np.broadcast_to(error.refused, (len(rows), 1))[:, 0]]
        return None, rows

    def runs_away(self, points: np.ndarray) -> np.ndarray:
        away = np.zeros(len(points), bool)
        for place, free in enumerate(self.own):
            if free.spike:
                away |= (points[:, place] - np.mean(free.coordinate(np.array(free.starts)))) * free.spike > _SPIKE
        return away

    def uncentred(self, points: np.ndarray) -> np.ndarray:
        """Points in rows, with the level moved to that of a unit whose covariates are all 0."""
        if not self.coefficients:
            return points
        log_factor: Any = self.log_factors(points, np.zeros((1, len(self.coefficients))))
        paths, moved = [free.path for free in self.own], points.copy()
        shape = np.exp(points[:, :1]) if paths[0].endswith("shape") else 1
        moved[:, self.levels] += log_factor * (1 if paths[0] in ("a", "rates.0") else -1 / shape)
        return moved

    @property
    def levels(self) -> list[int]:
        """The places of the parameters that a rate factor changes."""
        rates = [place for place, free in enumerate(self.own) if free.path.startswith("rates.")]
        return rates or [int(self.own[0].path.endswith("shape"))]


@dataclass(frozen=True, eq=False)
class Peak:
    """Where a surface is highest, and the inverse of its curvature there."""

    surface: Surface
    point: np.ndarray
    covariance: np.ndarray
    draws: np.ndarray | None = None  # In rows, where the point is the centre of a posterior that has them.

    @cached_property
    def hazards(self) -> np.ndarray:
        """Each row's cumulative hazard, with its covariates' factor but without its unit's frailty."""
        history, log_factors = self.surface.history, self.surface.log_factors(self.point)
        found = terms.residuals(self.surface.model(self.point), history)
        return found if log_factors is None else found * np.exp(log_factors)[history.system]

    @cached_property
    def by_unit(self) -> tuple[np.ndarray, np.ndarray]:
        """The failures that each unit had, and those that the model expects of an ordinary one in its place."""
        history = self.surface.history
        counts = terms.counts_of(self.surface.model(self.point), history)
        return np.add.reduceat(counts, history.sharing), np.add.reduceat(self.hazards, history.sharing)

    @property
    def frailty(self) -> float:
        return float(FRAILTY.value(self.point[-1])) if self.surface.frailty else 0.0

    @cached_property
    def own_factors(self) -> np.ndarray:
        """For each row, the posterior mean of its unit's frailty: (1 + v n) / (1 + v L)."""
        (seen, expected), history = self.by_unit, self.surface.history
        sizes = np.diff(history.sharing, append=len(history.gap))
        return np.repeat((1 + self.frailty * seen) / (1 + self.frailty * expected), sizes)

    @cached_property
    def residuals(self) -> np.ndarray:
        """Standard exponential, and censored where the gap is, if the model is right; for grouped counts, their means.

        With a frailty, a unit's intensity is that of an ordinary one times (1 + v n) / (1 + v L), for n and L so far.
        """
        history, variance, hazards = self.surface.history, self.frailty, self.hazards
        if variance < 1e-9 or history.grouped:
            return hazards * self.own_factors if variance else hazards
        first = np.repeat(history.sharing, np.diff(history.sharing, append=len(hazards)))
        counts = terms.counts_of(self.surface.model(self.point), history)
        seen, spent = (np.cumsum(values) - values for values in (counts, hazards))
        return (1 / variance + seen - seen[first]) * np.log1p(hazards / (1 / variance + spent - spent[first]))
