"""Random lives of many units, one gap at a time."""

import numpy as np

from wearout.parameters import floats
from wearout.processes.process import Process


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
