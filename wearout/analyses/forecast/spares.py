"""The failures of many independent units together, and the stock that covers them."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from wearout.errors import ParameterError
from wearout.numerics.convolution import Summand
from wearout.parameters import Numbers

_NOISE = 1e-15  # An FFT's rounding, as a share of the largest chance.
_SLACK = 1e-12  # So that a chance of exactly the level reaches it.
_WIDEST = 2**23
_FINEST = 2**18


def around(mean: Numbers, low: Numbers, high: Numbers) -> tuple[Numbers, Numbers]:
    """An interval of counts, widened to hold their mean, as where failures are rare."""
    return np.fmin(low, np.floor(mean)), np.fmax(high, np.ceil(mean))


@dataclass(frozen=True, eq=False)
class Demand:
    """`chances[j]` is the chance of `first + j` failures.

    What they lack of 1 is the chance of more failures than were counted, perhaps without end. No stock is taken to
    cover that, so a stock found here is never too small for that reason.
    """

    first: int
    probabilities: np.ndarray
    spacing: int = 1  # Of the counts, where a sample of them lies very far apart. Such a demand is not added up.

    @classmethod
    def of(cls, at_least: np.ndarray, beyond: float = 0.0) -> Self:
        """From P(N >= 1), P(N >= 2), ..., and the chance of still more."""
        tail = np.minimum.accumulate(np.clip(np.concatenate([[1.0], at_least, [beyond]]), 0, 1))
        return cls(0, tail[:-1] - tail[1:])

    @classmethod
    def of_sample(cls, counts: np.ndarray) -> Self:
        """From equally likely counts, of which those that are infinite were not followed to the end."""
        known = counts[np.isfinite(counts)].astype(int)
        if not known.size:
            return cls(0, np.zeros(1))
        first, spacing = int(known.min()), 1 + int(np.ptp(known)) // _FINEST
        return cls(first, np.bincount(-((first - known) // spacing)) / len(counts), spacing)

    @property
    def counts(self) -> np.ndarray:
        return self.first + self.spacing * np.arange(len(self.probabilities))

    @property
    def reach(self) -> float:
        """The highest service level that any stock is known to reach."""
        return min(float(self.probabilities.sum()), 1.0)

    def quantile(self, level: float) -> float:
        """The least stock that is enough with at least this chance; infinite if none is."""
        place = int(np.searchsorted(np.cumsum(self.probabilities), level - _SLACK))
        return self.first + self.spacing * place if place < len(self.probabilities) else np.inf

    def covered_by(self, stock: float) -> float:
        """The chance of no more failures than this."""
        return min(float(self.probabilities[self.counts <= stock].sum()), 1.0)

    def with_mean(self, mean: float) -> "Demand":
        """Simulated chances, tilted to a mean that is known better. Many units would multiply the mean's error."""
        counts = self.counts
        off = counts - counts @ self.probabilities
        if not (variance := off**2 @ self.probabilities) > 1e-12:
            return self
        tilted = self.probabilities * np.maximum(1 + off * (mean - counts @ self.probabilities) / variance, 0)
        return Demand(self.first, tilted / tilted.sum())

    def times(self, factors: np.ndarray, random: np.random.Generator) -> "Demand":
        """With its mean and its variance multiplied by one of these equally likely factors."""
        counts, factors = self.counts, np.repeat(factors, 16)
        levels = (random.permutation(len(factors)) + 0.5) / len(factors)
        luck = np.append(counts, np.inf)[np.searchsorted(np.cumsum(self.probabilities), levels)]
        mean = counts @ self.probabilities
        return Demand.of_sample(np.round(np.maximum(mean * factors + (luck - mean) * np.sqrt(factors), 0)))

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
