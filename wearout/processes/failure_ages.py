"""The law of the running age T_k at the k-th failure, as ages and probabilities on axis 0, for means of prices."""

from typing import Any, NamedTuple

import numpy as np

from wearout.numerics.quadrature import gamma_rule
from wearout.parameters import Numbers, identity
from wearout.processes.age_grid import exponential_rule
from wearout.processes.process import Process
from wearout.processes.sample import failure_ages

_OLDEST = 1e100
_CORE = 5  # Standard deviations. Beyond them a sum owes its size to one long gap, and does not spread like the rest.


class Sums(NamedTuple):
    """Over the first k gaps: of their means, of the squares of those, and of their variances."""

    mean: np.ndarray
    squares: np.ndarray
    variance: np.ndarray


class Law(NamedTuple):
    ages: np.ndarray
    probabilities: np.ndarray
    earliest: Numbers  # At the last k, an age that T_k is all but sure to have reached.


def two_points(sums: Sums) -> Law:
    """A law with the mean and the variance of a sum of independent gaps, which is all that straight lines feel.

    Such a sum falls t below its mean with a probability of at most exp(-t^2 / (2 sum E X^2)) (Maurer 2003).
    """
    mean = np.minimum(sums.mean, _OLDEST)
    share = 1 / (1 + np.fmin(sums.variance / mean**2, 1e30))
    earliest = np.fmax(mean - 9 * np.sqrt(sums.squares + sums.variance), 0)
    return Law(np.array([0 * mean, mean / share]), np.array([1 - share, share]), earliest[-1])


def under_minimal_repair(runs: Any, k: np.ndarray, smooth: bool, coarse: bool) -> Law:
    """The cumulative hazard at failure k has a gamma distribution of shape k."""
    points = (41 if k[0, 0] > 32 else 121) if smooth else 401
    logs, masses = (np.moveaxis(part, -1, 0) for part in gamma_rule(k, *((points - 6, 32) if coarse else (points, 40))))
    ages = np.minimum(runs.age_at(k * np.exp(logs)), _OLDEST)
    return Law(ages, masses, ages[0, -1])


class Recursion:
    """For any process, one model at a time. The `coarse` one is worse in every respect, and so measures the error."""

    def __init__(self, coarse: bool) -> None:
        self._coarse, self._first = coarse, dict[Any, _FirstFailures]()

    def law(self, runs: Process, k: np.ndarray, sums: Sums) -> Law:
        size, each = sums.mean.shape[1], []
        for row in range(size if runs.batch_shape else 1):
            one, scale = runs.take(row, (size,)).unscaled
            if (key := identity(one)) not in self._first:
                self._first[key] = one.shared(f"ages {self._coarse}", lambda: _FirstFailures(one, self._coarse))  # noqa: B023
            law = self._first[key].at(k[:, 0], sums.mean[:, row] / scale, sums.squares[:, row] / scale**2)
            each.append([np.minimum(scale * law[0], _OLDEST), law[1]])
        ages, masses = np.stack(each, axis=-1)
        return Law(ages, masses, np.where(masses[:, -1] > 1e-12, ages[:, -1], np.inf).min(axis=0))


class _FirstFailures:
    """Each gap is added to the ages by quadrature, and the sums are thinned out. Later laws keep the last shape."""

    def __init__(self, runs: Any, coarse: bool) -> None:
        self.runs, self._coarse, self._last = runs, coarse, 32 if coarse else 64
        self._laws: list[np.ndarray] = []
        follows_age = runs.independent or runs.age_per_running_time is not None
        self._sample = None if follows_age else failure_ages(runs, 2**12 if coarse else 2**15)

    def _add(self) -> None:
        runs, k = self.runs, len(self._laws) + 1
        if self._sample:
            ages = next(self._sample)
            masses = np.full(len(ages), 1 / len(ages))
        else:
            ages, masses = self._laws[-1][:, self._laws[-1][1] > 0, None] if self._laws else np.array([[[0]], [[1.0]]])
            hazards, weights = exponential_rule((0.12 if k > 3 else 0.01 * k) * (1 + self._coarse))
            hazards, weights = (part[hazards < (20 if self._coarse else 32)] for part in (hazards, weights))
            if not runs.independent:
                gaps = runs.gap_after(runs.age_per_running_time * ages, hazards)
            elif (gaps := runs.atoms(np.float64(k))) is not None:
                weights = np.full(len(gaps), 1 / len(gaps))
            else:
                gaps = runs.gap_at(np.float64(k), -np.expm1(-hazards), np.exp(-hazards))
            ages, masses = (ages + np.maximum(gaps, 0)).ravel(), (masses * weights).ravel()
        self._laws.append(_thinned(np.minimum(ages, _OLDEST), masses / masses.sum(), 40 if self._coarse else 80))

    def at(self, k: np.ndarray, mean: np.ndarray, squares: np.ndarray) -> np.ndarray:
        """With these exact means. `squares` tells how the variance of independent gaps adds up."""
        while len(self._laws) < min(k[-1], self._last):
            self._add()
        near = np.clip(np.round(k), 1, self._last)
        ages, masses = np.stack([self._laws[int(one) - 1] for one in near], axis=-1)
        centre, mean = (masses * ages).sum(axis=0), np.minimum(mean, _OLDEST)
        found = ages * (mean / centre)
        if (late := k > self._last).any():
            first = self.runs.mean(np.arange(1.0, self._last + 1))
            widening = squares / (first @ first) if self.runs.independent else (mean / centre) ** 2 * self._last / k
            apart = _widened(self._laws[-1][0] - centre[-1], self._laws[-1][1], np.fmin(widening[late], 1e150))
            found[:, late] = np.clip(mean[late] + apart, 0, _OLDEST)
        return np.array([found, masses])


def _thinned(ages: np.ndarray, masses: np.ndarray, bands: int) -> np.ndarray:
    """Two ages for each band, which keep its probability and its first three moments."""
    logs = np.log(ages + 1e-9 * (masses @ ages) + 1e-300)
    logs -= masses @ logs
    scores = np.arcsinh(logs / (1.5 * np.sqrt(masses @ logs**2) + 1e-12))
    band = np.clip((scores / 6.4 + 0.4) * bands, 0, bands - 1).astype(int)
    total = np.bincount(band, masses, bands)
    shares = masses / np.maximum(total, 1e-300)[band]
    mean = np.bincount(band, shares * ages, bands)
    apart = ages / np.maximum(mean, 1e-300)[band] - 1
    spread = np.sqrt(np.bincount(band, shares * apart**2, bands))
    skew = np.bincount(band, shares * apart**2 * apart, bands) / (2 * spread**3 + 1e-100)
    up = np.exp(np.arcsinh(skew))
    found = np.maximum([mean * (1 - spread / up), mean * (1 + spread * up)], 0)
    return np.array([found.ravel(), (total / (1 + np.array([up**-2, up**2]))).ravel()])


def _widened(apart: np.ndarray, masses: np.ndarray, widening: np.ndarray) -> np.ndarray:
    """The distances from the mean, with a column for each multiple of their variance."""
    variance = masses @ apart**2
    core = np.clip(apart, -_CORE * np.sqrt(variance), _CORE * np.sqrt(variance))
    core -= masses @ core
    own, shared = masses @ core**2 + 1e-300, masses @ (core * apart)
    more = np.sqrt(np.maximum((shared / own) ** 2 + (widening - 1) * variance / own, 0)) - shared / own
    return apart[:, None] + more * core[:, None]
