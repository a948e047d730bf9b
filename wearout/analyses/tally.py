"""Statistics of simulated cycles, gathered batch by batch in constant memory."""

import math
from typing import NamedTuple

import numpy as np

KEPT_CYCLES = 100_000  # About so many are kept whole, for percentiles and plots.


class DrawnCycles(NamedTuple):
    """One value for each cycle. Without discounting, the present figures are the plain ones."""

    cost: np.ndarray
    length: np.ndarray
    present_cost: np.ndarray
    annuity_factor: np.ndarray
    running: np.ndarray
    repairs: np.ndarray


class Ratio:
    """The ratio of two sums over cycles, such as cost to length, with the ratio estimator's standard error.

    That is sd(top - ratio x bottom) / (sqrt(count) x mean bottom). The sums are of what is left after the first
    batch's ratio, and in that batch's units, so that they neither cancel nor overflow.
    """

    def __init__(self) -> None:
        self.count = 0
        self._units, self._guess = (1.0, 1.0), 0.0
        self._sums = np.zeros(6)

    def add(self, top: np.ndarray, bottom: np.ndarray) -> None:
        if not self.count:
            self._units = float(np.abs(top).mean()) or 1.0, float(np.abs(bottom).mean()) or 1.0
            self._guess = float(top.mean() / self._units[0])
        bottom = bottom / self._units[1]
        rest = top / self._units[0] - self._guess * bottom
        self._sums += [part.sum() for part in (rest, bottom, rest**2, rest * bottom, bottom**2, (rest**2) ** 2)]
        self.count += len(top)

    @property
    def _shift(self) -> float:
        return float(self._sums[0] / self._sums[1]) if self._sums[1] else math.nan

    @property
    def value(self) -> float:
        return (self._guess + self._shift) * self._units[0] / self._units[1]

    @property
    def standard_error(self) -> float:
        _, bottom, squares, products, bottom_squares, _ = self._sums.tolist()
        scatter = max(squares - self._shift * (2 * products - self._shift * bottom_squares), 0)
        error = math.sqrt(scatter * self.count / (self.count - 1)) / abs(bottom or math.nan)
        return error * self._units[0] / self._units[1]

    @property
    def deviation(self) -> float:
        """The standard deviation of one cycle's top, where every bottom is 1."""
        return self.standard_error * math.sqrt(self.count)

    @property
    def scale(self) -> float:
        """The size of the terms that make up the ratio, by which to judge rounding."""
        return self._units[0] / self._units[1]

    @property
    def telling_cycles(self) -> float:
        """About how many cycles the standard error rests on: few, where rare ones hold most of the variance."""
        squares, fourths = self._sums[[2, 5]].tolist()
        return squares * (squares / fourths) if fourths else float(self.count)


class MeanRatio(Ratio):
    """The weighted mean of ratios that were simulated apart."""

    def __init__(self, parts: list[Ratio], weights: np.ndarray) -> None:
        self.count, self._parts, self._weights = sum(part.count for part in parts), parts, weights / weights.sum()

    def _each(self, name: str) -> np.ndarray:
        return self._weights * [getattr(part, name) for part in self._parts]

    @property
    def value(self) -> float:
        return float(self._each("value").sum())

    @property
    def standard_error(self) -> float:
        return float(np.linalg.norm(self._each("standard_error")))

    @property
    def deviation(self) -> float:
        return math.sqrt(self._weights @ [part.deviation**2 + (part.value - self.value) ** 2 for part in self._parts])

    @property
    def scale(self) -> float:
        return float(self._each("scale").sum())

    @property
    def telling_cycles(self) -> float:
        """Satterthwaite's rule."""
        variances = self._each("standard_error") ** 2
        shares = variances / variances.sum() if variances.any() else self._weights
        return float(1 / np.sum(shares**2 / [part.telling_cycles for part in self._parts]))


class Tally:
    """All that is remembered of the cycles so far."""

    def __init__(self) -> None:
        self.cost_rate, self.availability = Ratio(), Ratio()
        self.cost, self.length, self.repairs = Ratio(), Ratio(), Ratio()  # Each per cycle.
        self.most_repairs = 0
        self._kept: list[DrawnCycles] = []

    @classmethod
    def of_positions(cls, parts: "list[Tally]", shares: np.ndarray) -> "Tally":
        """Rates are means over the positions, and the figures per cycle means over all their replacements."""
        whole, renewals = cls(), shares / [part.length.value for part in parts]
        for name in ("cost_rate", "availability", "cost", "length", "repairs"):
            weights = shares if name in ("cost_rate", "availability") else renewals
            setattr(whole, name, MeanRatio([getattr(part, name) for part in parts], weights))
        whole.most_repairs, kept = max(part.most_repairs for part in parts), [np.array(part.kept) for part in parts]
        sizes = np.ceil(
            renewals * min(cycles.shape[1] / share for cycles, share in zip(kept, renewals, strict=True)) - 0.5
        )
        whole._kept = [DrawnCycles(*cycles[:, : int(size)]) for cycles, size in zip(kept, sizes, strict=True)]
        return whole

    def add(self, cycles: DrawnCycles) -> None:
        if self.count < KEPT_CYCLES:
            self._kept.append(cycles)
        self.cost_rate.add(cycles.present_cost, cycles.annuity_factor)
        self.availability.add(cycles.running, cycles.length)
        for mean, values in ((self.cost, cycles.cost), (self.length, cycles.length), (self.repairs, cycles.repairs)):
            mean.add(values, np.ones(len(values)))
        self.most_repairs = max(self.most_repairs, int(cycles.repairs.max()))

    @property
    def count(self) -> int:
        return self.cost_rate.count

    @property
    def kept(self) -> DrawnCycles:
        """The first cycles, whole."""
        return DrawnCycles(*np.concatenate(self._kept, axis=1))
