"""The failures of many independent units together, and the stock that covers them."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from wearout.errors import ParameterError
from wearout.numerics.convolution import Summand

_NOISE = 1e-15  # An FFT's rounding, as a share of the largest chance.
_SLACK = 1e-12  # So that a chance of exactly the level reaches it.
_WIDEST = 2**23


@dataclass(frozen=True, eq=False)
class Demand:
    """`chances[j]` is the chance of `first + j` failures.

    What they lack of 1 is the chance of more failures than were counted, perhaps without end. No stock is taken to
    cover that, so a stock found here is never too small for that reason.
    """

    first: int
    probabilities: np.ndarray

    @classmethod
    def of(cls, at_least: np.ndarray, beyond: float = 0.0) -> Self:
        """From P(N >= 1), P(N >= 2), ..., and the chance of still more."""
        tail = np.minimum.accumulate(np.clip(np.concatenate([[1.0], at_least, [beyond]]), 0, 1))
        return cls(0, tail[:-1] - tail[1:])

    @property
    def reach(self) -> float:
        """The highest service level that any stock is known to reach."""
        return min(float(self.probabilities.sum()), 1.0)

    def quantile(self, level: float) -> float:
        """The least stock that is enough with at least this chance; infinite if none is."""
        place = int(np.searchsorted(np.cumsum(self.probabilities), level - _SLACK))
        return self.first + place if place < len(self.probabilities) else np.inf

    def covered_by(self, stock: float) -> float:
        """The chance of no more failures than this."""
        return min(float(self.probabilities[self.first + np.arange(len(self.probabilities)) <= stock].sum()), 1.0)

    def with_mean(self, mean: float) -> "Demand":
        """Simulated chances, tilted to a mean that is known better. Many units would multiply the mean's error."""
        counts = self.first + np.arange(len(self.probabilities))
        off = counts - counts @ self.probabilities
        if not (variance := off**2 @ self.probabilities) > 1e-12:
            return self
        tilted = self.probabilities * np.maximum(1 + off * (mean - counts @ self.probabilities) / variance, 0)
        return Demand(self.first, tilted / tilted.sum())

    def of_units(self, units: int) -> "Demand":
        """The sum over independent units, by repeated doubling: about 2 log2(units) convolutions."""
        total = self
        for digit in f"{units:b}"[1:]:
            total = total._plus(total)
            total = total._plus(self) if digit == "1" else total
        return total

    def _plus(self, other: "Demand") -> "Demand":
        size = len(self.probabilities) + len(other.probabilities) - 1
        if size > _WIDEST:
            raise ParameterError("units", "their failures together vary too widely to count; use fewer, or less time")
        probabilities = Summand(other.probabilities).added_to(self.probabilities)
        kept = np.flatnonzero(probabilities >= _NOISE * max(probabilities.max(), 0))
        if not probabilities.max() > 0:
            return Demand(0, np.zeros(1))
        return Demand(self.first + other.first + int(kept[0]), np.maximum(probabilities[kept[0] : kept[-1] + 1], 0))
