"""The failure times of an even sample of units. Unlike a lattice, it does not mind how short the gaps are."""

from collections.abc import Iterator
from functools import cached_property
from itertools import count
from typing import Any

import numpy as np

from wearout.numerics.arithmetic import quiet


class EvenSample:
    """Array-RQMC (L'Ecuyer, Lecot and Tuffin 2008): units in order of running time get evenly spread probabilities."""

    def __init__(self, runs: Any, units: int, seed: int) -> None:
        self.runs, self._random = runs, np.random.default_rng(seed)
        self._times, self._age = [np.zeros(units)], np.zeros(units)
        self._spread = np.arange(units) * (np.sqrt(5) - 1) / 2

    def __iter__(self) -> Iterator[np.ndarray]:
        """T_1, T_2, ..., of the same units each time."""
        for k in count(1):
            if k == len(self._times):
                self._add(k)
            yield self._times[k]

    @quiet
    def _add(self, k: int) -> None:
        runs, probabilities = self.runs, (self._spread + self._random.random()) % 1
        if runs.independent:
            gap = runs.gap_at(np.float64(k), probabilities, 1 - probabilities)
        else:
            gap = self._gap_after(-np.log1p(-probabilities))
        gap = np.minimum(gap, 1e290)
        time = self._times[-1] + gap
        order = np.argsort(time)
        self._times.append(time[order])
        if not runs.independent:
            self._age = np.minimum(runs.next_age(self._age, gap), 1e300)[order]

    @cached_property
    def _table(self) -> tuple[np.ndarray, np.ndarray]:
        """ln age against ln cumulative hazard. Straight lines between these points are right to about 1e-6."""
        hazards = np.linspace(np.log(1e-12), np.log(1e5), 8000)
        ages = np.log(self.runs.age_at(np.exp(hazards)))
        return ages[np.abs(ages) < 650], hazards[np.abs(ages) < 650]

    def _gap_after(self, hazard: np.ndarray) -> np.ndarray:
        """From the table where it reaches, since some distributions are very slow to invert."""
        ages, hazards = self._table
        spent = np.exp(np.interp(np.log(self._age), ages, hazards, -np.inf, np.inf))
        gap = np.maximum(np.exp(np.interp(np.log(spent + hazard), hazards, ages, np.nan, np.nan)) - self._age, 0)
        if (beyond := np.isnan(gap)).any():
            gap[beyond] = self.runs.gap_after(self._age[beyond], hazard[beyond])
        return gap
