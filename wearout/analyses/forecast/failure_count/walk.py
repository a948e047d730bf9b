"""P(T_k <= t) for k = 1, 2, ...: exactly for listed values, and otherwise on a lattice that follows the mass."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache, partial
from itertools import count

import numpy as np

from wearout.numerics.convolution import Summand, merged_atoms, split_masses
from wearout.numerics.interpolation import USUAL_ERROR
from wearout.numerics.tolerances import LONG_SUM_WITHIN
from wearout.processes.failure_times import Lattice, Rounding, estimated_cdf
from wearout.processes.process import Process

_TRIM = 1e-14  # The chance dropped at each end of a window.
_PROBES = 2.0 ** np.arange(-22, 0.1, 0.5)
_EPSILON = float(np.finfo(float).eps)


@dataclass(frozen=True)
class Gaps:
    """Independent gaps from number `first` on. One shorter than `shortest` ends the count."""

    runs: Process
    first: int = 1
    shortest: float = 0.0
    _reaches: dict[tuple[float, float], float] = field(default_factory=dict, compare=False)

    @property
    def interpolated(self) -> bool:
        """Whether a lattice reads each cdf off a few of its values."""
        return self.runs.slow_probabilities and self.runs.has_density

    def cdf(self, k: float, x: np.ndarray, estimate: bool = False) -> np.ndarray:
        found = np.asarray(estimated_cdf(self.runs, k)(x) if estimate else self.runs.cdf(np.float64(k), x))
        return np.maximum(found - self.runs.cdf(np.float64(k), self.shortest), 0) if self.shortest else found

    def atoms(self, k: float) -> tuple[np.ndarray, np.ndarray] | None:
        """The values of gap k and their chances, if it has only a few."""
        if (listed := self.runs.atoms(k)) is None:
            return None
        values, counts = np.unique(listed[listed * LONG_SUM_WITHIN >= self.shortest], return_counts=True)
        return values, counts / len(listed)

    def reach(self, k: float, horizon: float) -> float:
        """The share of the horizon that gap k all but never outlasts."""
        if (k, horizon) not in self._reaches:
            over = np.zeros(1, bool)
            if not self.runs.slow_probabilities or self.runs.survival(np.float64(k), horizon) < _TRIM:
                over = np.asarray(self.runs.survival(np.float64(k), _PROBES * horizon)) < _TRIM
            self._reaches[k, horizon] = float(_PROBES[over.argmax()]) if over.any() else 1.0
        return self._reaches[k, horizon]

    def extent(self, k: float, horizon: float, cells: int) -> tuple[float, int]:
        """The step, and the points that hold gap k."""
        return horizon / cells, int(self.reach(k, horizon) * cells) + 3

    def on_lattice(self, k: float, horizon: float, cells: int, rounding: Rounding) -> np.ndarray:
        """The chance of each point."""
        if rounding != "split":
            below = _at_points(self, k, horizon, cells)
            return np.diff(below[1:] if rounding == "down" else below[:-1], prepend=0)
        step, size = self.extent(k, horizon, cells)
        if self.runs.cdf_effort == 1 and self.runs.atoms(k) is None:
            # Where few cells hold the whole gap, its mean is kept only by integrating over finer ones.
            parts = max(1, (2**14 if self.runs.repeats(k) else 2**8) // size)
            fine = Lattice(step / parts, size * parts).rounded(partial(self.cdf, k))
            return np.diff(fine.reshape(size, parts).mean(axis=1), prepend=0)
        if (listed := self.atoms(k)) is None:
            return np.diff(
                Lattice(step, size).rounded(partial(self.cdf, k, estimate=self.runs.slow_probabilities)), prepend=0
            )
        return split_masses(listed[0] / step, listed[1], size)


@lru_cache(1)
def _at_points(gaps: Gaps, k: float, horizon: float, cells: int) -> np.ndarray:
    """The cdf, which the two bounds share if they are taken in step."""
    step, size = gaps.extent(k, horizon, cells)
    if not gaps.interpolated:
        return gaps.cdf(k, np.arange(size + 1) * step)
    later = gaps.cdf(k, np.arange(1, size + 1) * step, estimate=True)
    return np.maximum.accumulate(np.clip(np.append(gaps.cdf(k, np.zeros(1)), later), 0, 1))


def exact_terms(gaps: Gaps, times: np.ndarray) -> Iterator[np.ndarray]:
    """P(T_k <= t) for as many k as can be had exactly: the first, and more while T_k has few enough values."""
    values, masses, work = np.zeros(1), np.ones(1), 0
    for k in count(gaps.first):
        if (listed := gaps.atoms(k)) is None:
            if k == gaps.first:
                yield gaps.cdf(k, times)
            return
        size = len(values) * len(listed[0])
        if k > gaps.first and (size > 2**20 or (work := work + size) > 2**24):
            return
        sums = np.add.outer(listed[0], values)
        values, masses = merged_atoms(sums, np.outer(listed[1], masses), sums <= times[-1] * LONG_SUM_WITHIN)
        yield np.append(0, np.cumsum(masses))[np.searchsorted(values, times * LONG_SUM_WITHIN, side="right")]


def lattice_terms(gaps: Gaps, times: np.ndarray, cells: int, rounding: Rounding) -> Iterator[np.ndarray]:
    """P(T_k <= t): an estimate for "split", a lower bound for "up" and an upper bound for "down".

    The times are evenly spaced and lie on the lattice. The bounds allow for the error of each cdf, for what
    is trimmed, and for the FFT, whose error in the 2-norm is a small multiple of epsilon log2(length)
    (Higham 2002, section 24.1).
    """
    places = np.arange(len(times)) * (cells // (len(times) - 1))
    masses, start, slack, repeats = np.ones(1), 0, 0.0, False
    accuracy = 2 * gaps.runs.accuracy + 4 * _TRIM + 4 * USUAL_ERROR * gaps.interpolated
    for k in count(gaps.first):
        if not repeats:
            gap, repeats = Summand(gaps.on_lattice(k, times[-1], cells, rounding)), gaps.runs.repeats(k)
        size = len(masses) + len(gap.masses) - 1
        masses = gap.added_to(masses)[: cells + 1 - start]
        slack += accuracy + _EPSILON * (32 * np.sqrt(2 * size) * np.log2(2 * size) + 64)
        sums = np.concatenate([[0], np.cumsum(masses)])
        term = sums.take(places + 1 - start, mode="clip")
        if rounding == "split":
            yield (term + sums.take(places - start, mode="clip")) / 2
        else:
            error = slack + _EPSILON * size
            yield np.minimum(term + error, 1) if rounding == "down" else np.maximum(term - error, 0)
        low, high = int((sums > _TRIM).argmax()), int((sums >= sums[-1] - _TRIM).argmax())
        if 0 < low <= high:
            masses, start = masses[low - 1 : high], start + low - 1
        else:
            masses = np.zeros(1)
