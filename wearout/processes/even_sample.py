"""The failure times of an even sample of units. Unlike a lattice, it does not mind how short the gaps are."""

from collections.abc import Iterator
from functools import cached_property
from itertools import count
from typing import Any

import numpy as np
from scipy.special import expit, logit

from wearout.numerics.arithmetic import quiet
from wearout.parameters import Numbers

_LOGITS = 2 * np.sinh(np.linspace(-3, 3, 1024))
_OLD = 1e5  # A cumulative hazard beyond which differences of ages lose their digits.


class EvenSample:
    """Array-RQMC (L'Ecuyer, Lecot and Tuffin 2008): units in order of running time get evenly spread probabilities.

    The units have had `done` failures, and have reached this virtual age. Times count from there.
    """

    def __init__(self, runs: Any, units: int, seed: int, done: int = 0, virtual_age: Numbers = 0.0) -> None:
        self.runs, self._random, self._done = runs, np.random.default_rng(seed), done
        self._times, self.virtual_ages = [np.zeros(units)], np.zeros(units) + virtual_age
        self._spread, self._order = np.arange(units) * (np.sqrt(5) - 1) / 2 % 1, np.arange(units)

    def __iter__(self) -> Iterator[np.ndarray]:
        """T_1, T_2, ..., of the same units each time."""
        return map(self.time, count(1))

    def time(self, k: int) -> np.ndarray:
        """Each unit's running time to the k-th further failure."""
        while k >= len(self._times):
            self._add(self._done + len(self._times))
        return self._times[k]

    @quiet
    def _add(self, k: int) -> None:
        runs, probabilities = self.runs, np.empty(len(self._order))
        probabilities[self._order] = (shifted := self._spread + self._random.random()) - (shifted >= 1)
        gap = self._gap(k, probabilities) if runs.independent else self._gap_after(-np.log1p(-probabilities))
        gap = np.minimum(gap, 1e290)
        self._times.append(self._times[-1] + gap)
        self._order = np.argsort(self._times[-1])
        if not runs.independent:
            self.virtual_ages = np.minimum(runs.next_age(self.virtual_ages, gap), 1e300)

    def _gap(self, k: int, probabilities: np.ndarray) -> np.ndarray:
        """A large sample is read off a table, since some distributions are very slow to invert."""
        if len(probabilities) <= 2**12 or not self.runs.has_density:
            return self.runs.gap_at(np.float64(k), probabilities, 1 - probabilities)
        gaps = np.log(np.maximum(self.runs.gap_at(np.float64(k), expit(_LOGITS), expit(-_LOGITS)), 1e-300))
        return np.exp(np.interp(logit(probabilities), _LOGITS, gaps))

    @cached_property
    def _is_power(self) -> bool:
        """Whether the cumulative hazard is a power of the age."""
        return bool(self.runs.first_gap and np.equal(*self.runs.first_gap[0].hazard_elasticity))

    @cached_property
    def _table(self) -> tuple[np.ndarray, np.ndarray]:
        """ln age against ln cumulative hazard. Straight lines between these points are right to about 1e-6."""
        hazards = np.linspace(np.log(1e-12), np.log(_OLD), 8000)
        ages = np.log(self.runs.age_at(np.exp(hazards)))
        return ages[np.abs(ages) < 650], hazards[np.abs(ages) < 650]

    def _gap_after(self, hazard: np.ndarray) -> np.ndarray:
        """From the table where it reaches, since some distributions are very slow to invert."""
        runs, ages = self.runs, self.virtual_ages
        if self._is_power and runs.cumulative_hazard(ages.max()) < _OLD:  # Powers are quicker still.
            return np.asarray(np.maximum(runs.age_at(runs.cumulative_hazard(ages) + hazard) - ages, 0))
        ages, hazards = self._table
        spent = np.exp(np.interp(np.log(self.virtual_ages), ages, hazards, -np.inf, np.inf))
        gap = np.maximum(
            np.exp(np.interp(np.log(spent + hazard), hazards, ages, np.nan, np.nan)) - self.virtual_ages, 0
        )
        if (beyond := np.isnan(gap)).any():
            gap[beyond] = self.runs.gap_after(self.virtual_ages[beyond], hazard[beyond])
        return gap
