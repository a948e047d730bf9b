"""What is known of the number of failures N(t), and the limits on working it out."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from wearout.analyses.forecast.diagnostics import Diagnostic
from wearout.errors import ParameterError

Method = Literal["closed_form", "lattice", "simulation"]
NEGLIGIBLE = 1e-11  # A chance of one more failure at which the table ends.
_MOST_CELLS = 2**24


@dataclass(frozen=True)
class FailureCount:
    """The mean count n(t) between its bounds, and the distribution of N(t), at each of `times`.

    `finite` is about the horizon, and None where neither an infinite mean nor a finite upper bound is proved.
    At a time where n(t) is infinite,
    all three curves are; where that is not known, `expected` is NaN and `upper` infinite.
    """

    times: np.ndarray
    expected: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    probabilities: np.ndarray = field(repr=False)  # [j, i] is P(N(times[i]) >= j + 1).
    method: Method
    certified: bool = True
    finite: bool | None = True
    standard_error: float = np.nan
    diagnostics: tuple[Diagnostic, ...] = ()

    @property
    def at_least(self) -> np.ndarray:
        """[j] is the chance of at least j + 1 failures by the horizon."""
        return self.probabilities[:, -1]

    @property
    def beyond(self) -> float:
        """The chance that the count reaches the end of `at_least`, past which it is not followed."""
        return float(self.at_least[-1])

    def quantiles(self, level: float) -> np.ndarray:
        """The least k with P(N(t) <= k) >= level at each time; infinite if there is none in the table."""
        enough = self.probabilities <= 1 - level + 1e-12
        return np.where(enough.any(axis=0), enough.argmax(axis=0), np.inf)


def most_failures(times: np.ndarray) -> int:
    """How many failures can be followed in bounded memory."""
    return _MOST_CELLS // max(len(times), 101)


def too_many_failures() -> ParameterError:
    return ParameterError(
        "horizon",
        "can hold more failures than can be followed one by one, although their mean is finite; "
        "shorten it, ask for fewer points, or forecast under a replacement policy",
    )


def as_chances(table: np.ndarray) -> np.ndarray:
    """An estimated table made a distribution: falling with the count and rising with time."""
    return np.maximum.accumulate(np.minimum.accumulate(np.clip(table, 0, 1), axis=0), axis=1)
