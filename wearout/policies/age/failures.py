"""When the failures of one kind of unit come: P(T_k < t) and the mean of min(T_k, t), for k on axis 0."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np
from scipy.special import gammainc, gammaln

from wearout.numerics.arithmetic import annuity_factor
from wearout.numerics.recent import recent
from wearout.parameters import identity
from wearout.policies.age.atoms import ListedTimes
from wearout.processes.even_sample import EvenSample
from wearout.processes.failure_times import Lattice, Rounding, gauss_rule
from wearout.processes.process import Process

_SURE = 1e-11  # A probability of still running that is lost in a lattice's rounding.
_NARROW = 0.15  # Gaps that scatter less than this share of their mean keep the failures in step for long.
_MOST_MARKS = 256
_CELLS_AT_ONCE = 24
_KEPT = 3  # Lattices. Each can take a hundred megabytes.


@dataclass(frozen=True)
class Failures:
    probability: np.ndarray  # P(T_k < t)
    time: np.ndarray  # E min(T_k, t)
    present_time: np.ndarray  # The same, discounted.


def failures_of(
    runs: Process, rows: int, rate: float, needs_bounds: bool, negligible: float
) -> "ExactFailures | Rescaled":
    """No price enters them, and without discounting no scale of time, so variants of a scenario share lattices."""
    if rows == 1 or runs.as_bad_as_old:
        return ExactFailures(runs, rows, rate)
    unit, scale = runs.unscaled
    tables = recent("failures", (identity(unit), rate * scale), dict[Any, "_Table"], _KEPT)
    how = rows, rate * scale, needs_bounds and not runs.independent, negligible
    return Rescaled(
        runs, recent("lattices", (identity(unit), how), lambda: LatticeFailures(unit, *how, tables), _KEPT), scale
    )


class Rescaled:
    """The failures of runs that last `scale` times as long as those of `unit`."""

    landmarks = np.empty(0)

    def __init__(self, runs: Process, unit: "LatticeFailures", scale: float) -> None:
        self.runs, self._unit, self._scale = runs, unit, scale
        self.rows, self.sampled, self.jumps = unit.rows, unit.sampled, unit.jumps

    def marks(self, low: float, high: float) -> np.ndarray:
        return self._scale * self._unit.marks(low / self._scale, high / self._scale)

    def unseen(self, age: float) -> float:
        return self._unit.unseen(age / self._scale)

    def at(self, ages: np.ndarray, rough: bool) -> Failures:
        found = self._unit.at(ages / self._scale, rough)
        return Failures(found.probability, self._scale * found.time, self._scale * found.present_time)


class ExactFailures:
    """The first failure of any process, and all failures under minimal repair, by quadrature."""

    sampled = jumps = False

    def __init__(self, runs: Any, rows: int, rate: float) -> None:
        self.runs, self.rows, self.rate = runs, rows, rate

    @cached_property
    def landmarks(self) -> np.ndarray:
        """Ages between which the probabilities are smooth, with every atom and both ends of a bounded run."""
        runs, step = self.runs, 0.1 if self.rows == 1 else 0.25
        hazards = np.append(np.geomspace(1e-14, 0.1, 60), np.arange(0.4, 7 + self.rows**0.5, step) ** 2)
        ages = runs.first_gap_landmarks(hazards)
        return np.unique(ages[(ages > 0) & (ages < 1e200)])

    def marks(self, low: float, high: float) -> np.ndarray:
        """Ages between these two that a search should try."""
        return self.landmarks[(self.landmarks > low) & (self.landmarks < high)]

    def unseen(self, age: float) -> float:
        return 0.0

    def at(self, ages: np.ndarray, rough: bool) -> Failures:
        top, runs = ages.max(), self.runs
        edges = np.concatenate([[0], self.landmarks, ages, top * 0.75 ** np.arange(120)])
        edges = np.unique(edges[edges <= top])
        nodes, weights = gauss_rule(edges, 4 if rough else 6)
        weights = np.array([weights, weights * np.exp(-self.rate * nodes)])
        if runs.independent:
            probability = runs.cdf(np.float64(1), ages)[None]
            times = np.vecdot(weights, runs.survival(np.float64(1), nodes))[:, None]
        else:
            spent, means = runs.cumulative_hazard(ages), np.clip(runs.cumulative_hazard(nodes), 1e-300, 1e300)
            counts = np.arange(min(self.rows, _likely_counts(spent).stop))[:, None]
            probability, times = gammainc(counts + 1, spent), _times_by_count(len(counts), means, weights)
        return Failures(probability, *times.cumsum(axis=2)[..., np.searchsorted(edges, ages) - 1].cumsum(axis=1))


def _times_by_count(size: int, means: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The time in each cell that is spent with 0, 1, ... failures, by each set of weights on its nodes."""
    counts, times = np.arange(size)[:, None, None], np.zeros((len(weights), size, len(means)))
    for start in range(0, len(means), _CELLS_AT_ONCE):
        mean = means[cells := slice(start, start + _CELLS_AT_ONCE)]
        likely = counts[rows := _likely_counts(mean)]
        poisson = np.exp(likely * np.log(mean) - mean - gammaln(likely + 1))
        times[:, rows, cells] = np.matmul(poisson.swapaxes(0, 1), weights[:, cells].transpose(1, 2, 0)).T
    return times


def _likely_counts(means: np.ndarray) -> slice:
    """The range outside which Poisson counts with these means have a probability below 1e-18."""
    low, high = np.minimum([means.min(), means.max()], 1e9)
    return slice(int(max(low - 9 * np.sqrt(low), 0)), int(np.ceil(high + 9 * np.sqrt(high) + 20)))


class LatticeFailures:
    """Any process. Each band of ages has its own lattices, which reach at most four times as far.

    A lattice blurs what happens in its first steps, so the time lived in earlier bands is taken from those bands.
    """

    def __init__(
        self, runs: Any, rows: int, rate: float, needs_bounds: bool, negligible: float, tables: "dict[Any, _Table]"
    ) -> None:
        self.runs, self.rate, self.unit = runs, rate, float(runs.mean(1)) * np.sqrt(1.1)
        self.sampled = not runs.independent and runs.age_per_running_time is None
        self.jumps = runs.independent and not runs.has_density
        self.rows = min(rows, 512) if self.sampled else rows
        self._negligible = negligible
        self._atom_points = min(2**14, max(2**12, 2**21 // self.rows))
        self._tables = tables  # Shared with those of the same runs that follow more failures, or fewer.
        self._units = 2**14 if self.rows <= 512 and needs_bounds and not runs.independent else 2**12
        self._samples = [EvenSample(runs, self._units, seed) for seed in (0, 1)]
        self._starts: dict[tuple[int, bool], tuple[np.ndarray, bool]] = {}
        self._fits: dict[int, bool] = {}
        self._lists: dict[int, ListedTimes] = {}

    def marks(self, low: float, high: float) -> np.ndarray:
        """Ages between these two that a search should try."""
        if not self.jumps:
            return np.empty(0)
        return self._listed(int(self._band(high))).likeliest(low, high, _MOST_MARKS)

    def _band(self, ages: Any) -> np.ndarray:
        return np.asarray(np.ceil(np.log(ages / self.unit) / np.log(4) - 1e-9), int)

    def _listed(self, band: int) -> ListedTimes:
        if band not in self._lists:
            self._lists[band] = ListedTimes.of(self.runs, 1.001 * self.unit * 4.0**band, self.rows)
        return self._lists[band]

    def unseen(self, age: float) -> float:
        """The share of units that both the fine and the rough figures may miss."""
        return _SURE if self._lattice_fits(int(self._band(age))) else 2 / self._units

    def at(self, ages: np.ndarray, rough: bool) -> Failures:
        """`rough` gives a second figure, whose distance from the first measures the error."""
        bands = self._band(ages)
        parts = {band: self._in_band(int(band), ages[bands == band], rough) for band in np.unique(bands)}
        rows = max(part.shape[1] for part in parts.values())
        found = np.empty((3, rows, len(ages)))
        for band, part in parts.items():
            found[:, :, bands == band] = self._padded(part, rows, ages[bands == band])
        return Failures(np.clip(found[0], 0, 1), *found[1:])

    def _in_band(self, band: int, ages: np.ndarray, rough: bool) -> np.ndarray:
        """The three arrays of `Failures`."""
        if band <= 0:
            return self._lived(band, ages, rough)
        for earlier in range(1, band + 1):
            start = np.array([self.unit * 4.0 ** (earlier - 1)])
            if (earlier, rough) not in self._starts:
                before = self._in_band(earlier - 1, start, rough)
                self._starts[earlier, rough] = before, before.shape[1] == self.rows and before[0, -1, 0] > 1 - _SURE
            before, all_failed = self._starts[earlier, rough]
            if all_failed:  # A later age changes nothing.
                return np.repeat(np.concatenate([np.ones_like(before[:1]), before[1:]]), len(ages), axis=2)
        found = self._lived(band, np.append(start, ages), rough)
        rows = found.shape[1]
        found[1:] += (self._padded(before[:, :rows], rows, start) - found[:, :, :1])[1:]
        return found[:, :, 1:]

    def _lived(self, band: int, ages: np.ndarray, rough: bool) -> np.ndarray:
        probability, past, present_past = self._estimate(band, ages, rough)
        return np.array([probability, ages - past, annuity_factor(ages, self.rate) - present_past])

    def _padded(self, part: np.ndarray, rows: int, ages: np.ndarray) -> np.ndarray:
        """With the later failures, which do not come before these ages."""
        later = np.array([0 * ages, ages, annuity_factor(ages, self.rate)])[:, None]
        return np.concatenate([part, np.repeat(later, rows - part.shape[1], axis=1)], axis=1)

    def _size(self, level: int) -> int:
        """Fewer points where each probability is an integral, or each step a matrix."""
        return (128 if self.runs.slow_probabilities else 1024 if self.runs.independent else 256) >> level

    def _lattice_fits(self, band: int) -> bool:
        """Whether the step resolves the gaps. Otherwise all lattices blur them alike, and agree on a wrong value."""
        if band not in self._fits:
            runs, reach = self.runs, self.unit * 4.0**band
            step = reach / self._size(0)
            if self.jumps:  # Each gap is rounded the same way, so the errors add up.
                shortest = runs.mean(np.float64(min(self.rows, 1 + reach // self.unit)))
                fits = self._listed(band).complete or reach / self._atom_points <= 0.01 * min(self.unit, shortest)
            elif self.sampled or runs.slow_probabilities:
                fits = not self.sampled
            elif runs.independent:
                # Sums keep their means on any lattice, so only failures that stay in step need a fine one.
                scatter = np.sqrt(runs.variance(np.float64(1)))
                fits = not scatter < min(_NARROW * self.unit, 8 * step)
            else:
                ages = runs.age_per_running_time * reach * np.linspace(0, 1, 9)
                quartiles = runs.gap_after(ages, -np.log([[0.75], [0.25]]))
                fits = step <= np.diff(quartiles, axis=0).min() / 2 and runs.hazard_over(0.0, step) <= 0.05
            self._fits[band] = bool(fits)
        return self._fits[band]

    def _estimate(self, band: int, ages: np.ndarray, rough: bool) -> np.ndarray:
        if self.jumps:
            listed = self._listed(band)
            exact = listed.at(ages, self.rate)
            if listed.complete:
                return exact
            later = self._read(band, int(rough), ages)[:, len(listed.rows) :]
            # Rounding must not put a failure ahead of the one before it.
            return np.minimum.accumulate(np.concatenate([exact, later], axis=1), axis=1)
        if not self._lattice_fits(band):
            return self._read(band, int(rough), ages)
        fine, coarse = (self._read(band, rough + level, ages) for level in (0, 1))
        rows = max(fine.shape[1], coarse.shape[1])
        return (4 * _padded(fine, rows) - _padded(coarse, rows)) / 3  # Richardson's extrapolation

    def _read(self, band: int, level: int, ages: np.ndarray) -> np.ndarray:
        """The probability at these ages, and its plain and discounted integrals up to them."""
        fits = self._lattice_fits(band)
        if (key := (band, level, self._atom_points * self.jumps, self._units * (not fits))) not in self._tables:
            self._tables[key] = self._table(band, level)
        lattice, found = self._tables[key].lattice, []
        for values, shift in zip(
            self._tables[key].up_to(ages.max(), self.rows, self._negligible), (0.5, 1, 1), strict=False
        ):
            place = ages / lattice.step - shift
            if self.jumps and shift == 0.5:
                found.append(values[:, np.ceil(place - 0.5).astype(int)])
                continue
            first = np.floor(place).astype(int) - 1
            x = place - first
            cubic = [-(x - 1) * (x - 2) * (x - 3), 3 * x * (x - 2) * (x - 3), -3 * x * (x - 1) * (x - 3)]
            cubic.append(x * (x - 1) * (x - 2))
            around = values.take(first + np.arange(4)[:, None], axis=1)
            found.append(np.einsum("kji,ji->ki", around, np.divide(cubic, 6)))
        return np.array([*found[:2], found[-1]])

    def _table(self, band: int, level: int) -> "_Table":
        runs, sampled = self.runs, not self._lattice_fits(band)
        # The second sample is read off fewer points, so that the difference holds the error of reading too.
        size = 1024 >> level if sampled else self._size(level)
        rounding: Rounding = "split"
        if self.jumps:
            size, rounding = self._atom_points, "up" if level else "down"
        lattice = Lattice(self.unit * 4.0**band / (size - 4), size, rounding)
        if sampled:
            probabilities: Iterator[np.ndarray] = map(lattice.of_sample, self._samples[level])
        else:
            probabilities = (lattice.failure_times if runs.independent else lattice.ageing_failure_times)(runs)
        return _Table(lattice, probabilities, self.rate)


class _Table:
    """P(T_k <= t) on a lattice. Later failures are worked out only when an age is asked for that they can reach."""

    def __init__(self, lattice: Lattice, rows: Iterator[np.ndarray], rate: float) -> None:
        self.lattice, self._rows, self._known = lattice, rows, 0
        worth = np.exp(-rate * lattice.step * np.arange(lattice.size)) * annuity_factor(lattice.step, rate)
        self._weights = [lattice.step, worth] if rate else [lattice.step]
        self._table = np.empty((1 + len(self._weights), 0, lattice.size))

    def up_to(self, age: float, most: int, negligible: float) -> np.ndarray:
        """The probabilities, their integrals and any discounted ones, with failures on axis 1 and points on axis 2."""
        last, known, added = min(int(age / self.lattice.step) + 3, self.lattice.size - 1), self._known, []
        if known < 2 or self._table[0, known - 1, last] >= negligible / 10:
            for row in islice(self._rows, max(most - known, 0)):
                added.append(row)
                if row[last] < negligible / 10 and known + len(added) > 1:
                    break
        if added:
            self._append(added, most)
        table = self._table[:, : min(self._known, most)]
        return table[:, : 2 + np.argmax(np.append(table[0, 1:, last] < negligible / 10, True))]

    def _append(self, rows: list[np.ndarray], most: int) -> None:
        known, self._known = self._known, self._known + len(rows)
        if self._known > self._table.shape[1]:  # With room to grow, since copying is slow.
            old, self._table = self._table, np.empty((len(self._table), min(8 * self._known, most), self.lattice.size))
            self._table[:, :known] = old[:, :known]
        new, *integrals = self._table[:, known : self._known]
        np.stack(rows, out=new)
        for sums, weights in zip(integrals, self._weights, strict=True):
            np.cumsum(np.multiply(new, weights, out=sums), axis=1, out=sums)


def _padded(table: np.ndarray, rows: int) -> np.ndarray:
    return np.pad(table, ((0, 0), (0, rows - table.shape[1]), (0, 0)))
