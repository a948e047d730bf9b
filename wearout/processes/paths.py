"""Random lives of many units, one gap at a time."""

from typing import Any

import numpy as np

from wearout.parameters import Numbers, floats
from wearout.processes.process import Process

_SPENT = 650  # A cumulative hazard past which no chance of lasting can be told from 0.


def rest_of_run(runs: Any, k: Numbers, start: Numbers, hazard: Numbers) -> Numbers:
    """The running from `start` in which so much cumulative hazard builds up."""
    if not runs.independent:
        return runs.gap_after(start, hazard)
    spent = np.minimum(runs.gap_hazard(k, start) + hazard, 700)
    return np.maximum(runs.gap_at(k, -np.expm1(-spent), np.exp(-spent)) - start, 0)


def hazard_ahead(runs: Any, k: Numbers, start: Numbers, length: Numbers) -> Numbers:
    """The cumulative hazard in so much running from `start`: a point of the k-th run, or a virtual age."""
    if not runs.independent:
        return runs.hazard_over(start, length)
    spent = runs.gap_hazard(k, start)
    return np.where(spent < _SPENT, runs.gap_hazard(k, start + length) - spent, np.inf)


class Paths:
    """Units of one kind that have had `done` failures, and have this virtual age if it is known."""

    def __init__(
        self,
        process: Process,
        units: int | tuple[int, ...],
        random: np.random.Generator,
        done: int = 0,
        age: float | None = None,
    ) -> None:
        self._process, self._random, self._state = process, random, np.zeros(units) + (age or 0)
        self.done = done if process.independent or age is not None else 0
        while self.done < done:
            self.draw()

    def draw(self) -> np.ndarray:
        """The next gap of each unit."""
        self.done += 1
        k, shape = np.float64(self.done), np.shape(self._state)
        gap, state = self._process.next_gap(k, self._state, self._random, shape)
        self._state = floats(state)
        return np.asarray(gap)

    def keep(self, which: np.ndarray) -> None:
        """Follow only these units from now on."""
        self._state = self._state[which]
