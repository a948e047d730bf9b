"""The exact failure times of independent runs that take only a few values, as far as they can be listed."""

from dataclasses import dataclass

import numpy as np

from wearout.numerics.arithmetic import annuity_factor
from wearout.numerics.convolution import merged_atoms
from wearout.numerics.tolerances import LISTED_SUM_REACHES
from wearout.processes.process import Process

_MOST_SUMS = 2**20  # That are formed for one list.
_LOST = 1e-20  # A probability too small to keep.


@dataclass(frozen=True)
class ListedTimes:
    """For the first failures: the values of T_k up to some reach, in rising order, and their probabilities."""

    rows: list[tuple[np.ndarray, np.ndarray]]
    complete: bool  # No later failure matters.

    @classmethod
    def of(cls, runs: Process, reach: float, most: int) -> "ListedTimes":
        times, masses, formed = np.zeros(1), np.ones(1), 0
        rows: list[tuple[np.ndarray, np.ndarray]] = []
        while len(rows) < most and len(times):
            values = runs.atoms(np.float64(len(rows) + 1))
            if values is None:
                return cls(rows, False)
            gaps, counts = np.unique(values, return_counts=True)
            formed += len(gaps) * len(times)
            if formed > _MOST_SUMS:
                return cls(rows, False)
            times, masses = gaps[:, None] + times, counts[:, None] / len(values) * masses
            times, masses = merged_atoms(times, masses, (times <= reach) & (masses > _LOST))
            rows.append((times, masses))
        return cls(rows, True)

    def at(self, ages: np.ndarray, rate: float) -> np.ndarray:
        """P(T_k < age), and its plain and discounted integrals up to the age."""
        found, present = np.zeros((3, len(self.rows), len(ages))), annuity_factor(ages, rate)
        for k, (times, masses) in enumerate(self.rows):
            sums = np.zeros((3, len(times) + 1))
            sums[:, 1:] = np.cumsum([masses, masses * times, masses * annuity_factor(times, rate)], axis=1)
            found[:, k] = sums[:, np.searchsorted(times, ages * LISTED_SUM_REACHES)]
        found[1:] = np.maximum(found[0] * np.array([ages, present])[:, None] - found[1:], 0)
        return found

    def likeliest(self, low: float, high: float, most: int) -> np.ndarray:
        """The likeliest failure times between two ages. The cost jumps at each."""
        if not self.rows:
            return np.empty(0)
        times, masses = (np.concatenate(part) for part in zip(*self.rows, strict=True))
        times, masses = merged_atoms(times, masses, (times > low) & (times <= high))
        return times[np.argsort(-masses, kind="stable")[:most]]
