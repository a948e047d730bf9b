"""The law of a sum of independent quantities: on a lattice, as generating functions, and exactly for listed values."""

import numpy as np

_DIRECT = 64  # Points, up to which the plain sum beats an FFT.


class Summand:
    """The masses of one quantity on the points 0, 1, ... Its spectrum is kept, as it is often added many times."""

    def __init__(self, masses: np.ndarray) -> None:
        self.masses, self._length, self._spectrum = masses, 0, np.empty(0)

    def added_to(self, masses: np.ndarray) -> np.ndarray:
        """The masses of the sum. An FFT's error in the 2-norm is a small multiple of epsilon log2(length)."""
        from scipy import fft

        size = len(masses) + len(self.masses) - 1
        if min(len(masses), len(self.masses)) <= _DIRECT:
            return np.convolve(masses, self.masses)
        if not size <= self._length <= 1.3 * size:
            self._length = fft.next_fast_len(size, real=True)
            self._spectrum = fft.rfft(self.masses, self._length)
        return fft.irfft(fft.rfft(masses, self._length) * self._spectrum, self._length)[:size]


class Transform:
    """Generating functions sum(p_j z^j) of `size` masses, on a circle of radius below 1.

    A renewal equation is then a division. What wraps around the `length` points comes back `damping` times as large.
    """

    def __init__(self, size: int, length: int, damping: float) -> None:
        self.size, self.length = size, length
        self.damping = damping ** (np.arange(size) / length)

    def of(self, masses: np.ndarray) -> np.ndarray:
        return np.fft.rfft(masses * self.damping[: len(masses)], self.length)

    def masses(self, transform: np.ndarray) -> np.ndarray:
        return np.fft.irfft(transform, self.length)[: self.size] / self.damping


def split_masses(places: np.ndarray, masses: np.ndarray | float, size: int) -> np.ndarray:
    """Each mass shared between the two points around its place, so that its mean is kept."""
    part, whole = np.modf(np.minimum(places, size))
    below = whole.astype(int)
    return (np.bincount(below, masses * (1 - part), size + 2) + np.bincount(below + 1, masses * part, size + 2))[:size]


def merged_atoms(values: np.ndarray, masses: np.ndarray, kept: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The `kept` values in rising order with their masses. Those that differ only by rounding are made one."""
    order = np.argsort(values[kept], kind="stable")
    values, masses = values[kept][order], masses[kept][order]
    first = np.flatnonzero(np.diff(values, prepend=-np.inf) > 1e-14 * values)
    return values[first], np.add.reduceat(masses, first)
