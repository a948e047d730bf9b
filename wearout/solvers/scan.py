"""The one scan, for rules of which only the cost is known. It proves nothing about what lies between its points.

It widens a ladder of values until the cost rises at both ends, and then narrows every dip that may be the lowest.

A dip is narrowed until the neighbours differ by a thousandth on a sample, or a millionth on a formula, and the vertex
of their parabola is taken. At a jump or a constraint it goes on to twice the digits.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from wearout.errors import ParameterError
from wearout.policies import Scenario

# The share of a loss rate below which a search tells no rules apart. A parabola then doubles the digits.
BY_FORMULA, ON_GRID, BY_SAMPLE = 1e-6, 1e-5, 1e-3
RUNG = 2**0.5
_NEAR = 1.2  # Times the best loss rate. An end of the ladder that is this low is not yet the end.
_DIPS_AT_ONCE = 6


@dataclass(frozen=True)
class RuleCosts:
    """The loss rates of one scenario's rules, over the values of their main parameter.

    `table(values, rival)` has a row for each value. Where a count is open, column n is for a limit of n steps and
    column 0 for none. A rate is infinite where the rule misses the constraints, and NaN where it is not known. One
    that is far above the rival's, unless that is None, may be left unknown or be given too low.
    """

    table: Callable[[np.ndarray, float | None], np.ndarray]
    precision: float
    at_once: int  # So many values take not much longer than one.
    usual: float  # A value to draw a curve around, if no rule is best.
    limits: tuple[float, float] = (0, np.inf)
    whole: bool = False

    def __call__(self, values: np.ndarray, rival: float | None = None) -> np.ndarray:
        """Each with its best count; infinite where there is no cost."""
        try:
            return np.asarray(np.fmin.reduce(self.table(values, rival), axis=1, initial=np.inf))
        except ParameterError:  # Such as an age whose costs overflow.
            return np.full(len(values), np.inf)

    @property
    def finest(self) -> float:
        """How closely a jump or a constraint is located, in ln x. The cost is not level there."""
        return max(self.precision**2, 1e-10)

    def possible(self, values: np.ndarray) -> np.ndarray:
        values = np.clip(values, *self.limits)
        return np.unique(np.maximum(values.round(), 1) if self.whole else values)

    def between(self, low: np.ndarray | float, high: np.ndarray | float, parts: int) -> np.ndarray:
        """The values that cut these spans into so many parts."""
        found = np.setdiff1d(self.possible(np.geomspace(low, high, parts + 1)[1:-1]), [low, high])
        return np.asarray(found)


class Best(NamedTuple):
    value: float
    steps: float  # Infinite for no limit, as where the count is not open.
    rate: float
    rates: np.ndarray  # Of all the counts at that value.
    at_low_end: bool  # Whether a better rule may lie beyond what could be tried.
    at_high_end: bool


class Scan:
    """`rates` has a row for each of the rising `values`. Rules far dearer than the `rival` are of no interest."""

    def __init__(self, costs: RuleCosts, ladder: np.ndarray, rival: float = np.inf, near: float = _NEAR) -> None:
        self._costs, self._rival, self._near = costs, rival, near
        self.values, self.rates = np.empty(0), np.empty((0, 1))
        self.search(ladder)

    def search(self, values: np.ndarray) -> None:
        self._add(values)
        if len(self.values) > 2:
            self._widen(1)
            self._widen(-1)
            while self._add(self._finer()):
                pass
            self._add(self._vertices())

    @property
    def least(self) -> float:
        return float(np.fmin.reduce(self.rates, axis=None, initial=np.inf))

    @property
    def best(self) -> Best:
        """Of counts that tie, it has the fewest steps."""
        rates = np.nan_to_num(self.rates, nan=np.inf, posinf=np.inf)
        ties = rates.min(axis=0) <= self.least * (1 + 10 * self._costs.precision**2)
        column = (int(np.argmax(np.roll(ties, -1))) + 1) % len(ties)
        row = int(rates[:, column].argmin())
        beyond = np.pad(np.isnan(self.rates).all(axis=1), 1, constant_values=True)
        at_low_end = beyond[row] or rates[0].min() <= self.least * (1 + 1e-9)
        return Best(self.values[row], column or np.inf, rates[row, column], rates[row], at_low_end, beyond[row + 2])

    def _add(self, values: np.ndarray) -> bool:
        values = np.setdiff1d(self._costs.possible(values), self.values)
        if len(values):
            old, new = self.rates, self._costs.table(values, min(self._rival, self.least))
            both = np.full((len(old) + len(new), max(old.shape[1], new.shape[1])), np.nan)
            both[: len(old), : old.shape[1]], both[len(old) :, : new.shape[1]] = old, new
            self.values, order = np.unique(np.append(self.values, values), return_index=True)
            self.rates = both[order]
        return len(values) > 0

    def _widen(self, way: int) -> None:
        rungs = way * np.arange(1, 1 + max(self._costs.at_once * 3 // 4, 1))
        with suppress(ParameterError):  # Such as a value whose costs overflow.
            for attempt in range(40):
                further = self.values[::way][-1] * RUNG ** (rungs * (1 + attempt // 4))
                if not (self._is_open(self.rates[::way][-3:]) and self._add(further)):
                    break

    def _is_open(self, last: np.ndarray) -> bool:
        """Whether a better rule may lie beyond these three rows. The shortest cycle has a dip of its own, far out."""
        least, precision = np.fmin.reduce(last, axis=1), self._costs.precision
        falls = np.append(last[-1, :2], least[-1]) < np.append(last[-2, :2], least[-2]) * (1 - precision)
        flat = np.ptp(least) <= precision * least[-1]
        return bool(falls.any() or (least[-1] < self._near * min(self.least, self._rival) and not flat))

    def _dips(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The local minima that may hold the lowest rate, lowest first.

        Gives their rows, and on each side the rise to the neighbour as a share of the rate, and its distance in ln x.
        """
        padded = np.pad(self.rates, ((1, 1), (0, 0)), "edge")
        lower = np.fmin(padded[:-2], padded[2:]) < self.rates * (1 - 1e-12)
        row, column = np.nonzero(~lower & (self.rates <= 2 * self.least) & np.isfinite(self.rates))
        rate = self.rates[row, column]
        rises = (padded[[row, row + 2], column] - rate) / np.maximum(rate, 1e-300)
        widths = np.pad(np.diff(np.log(self.values)), 1)[[row, row + 1]]
        # A parabola dips by at most an eighth of the higher rise. Beside a constraint, the cost may go on falling.
        known = np.where(np.isfinite(rises), rises, 0).max(axis=0)
        depth = np.where(np.isfinite(rises).all(axis=0), known / 2, np.where(known > 0, 2 * known, 0.1))
        hopeful = np.flatnonzero(rate * (1 - np.minimum(depth, 2 * widths.max(axis=0))) <= self.least)
        hopeful = hopeful[np.argsort(rate[hopeful], kind="stable")]
        return row[hopeful], rises[:, hopeful], widths[:, hopeful]

    def _finer(self) -> np.ndarray:
        costs, (rows, rises, widths) = self._costs, self._dips()
        steep = (rises > (1e-12 if costs.whole else costs.precision)) & (widths > costs.finest)
        # A neighbour's counts may have been given up early. One with no cost at all is too slow to close in on.
        followed = ~np.pad(np.isnan(self.rates).all(axis=1), 1)[[rows, rows + 2]]
        unknown = np.isnan(rises) & (widths > np.where(followed, costs.precision**0.5, np.log(2) * 0.99))
        rows = np.array(list(dict.fromkeys(rows[(steep | unknown).any(axis=0)]))[:_DIPS_AT_ONCE], int)
        cells = np.unique(np.clip([rows - 1, rows], 0, len(self.values) - 2))
        return costs.between(self.values[cells], self.values[cells + 1], max(costs.at_once, 2))

    def _vertices(self) -> np.ndarray:
        """Of the parabolas through the lowest dips."""
        rows, rises, widths = self._dips()
        before, after = rises / widths
        shifts = (before * widths[1] - after * widths[0]) / (2 * (before + after))
        return np.asarray((self.values[rows] * np.exp(shifts))[np.isfinite(shifts)][:_DIPS_AT_ONCE])


def scan(
    scenario: Scenario, costs_of: Callable[[Scenario], RuleCosts], ladder: np.ndarray, rival: float = np.inf
) -> Scan:
    """A ladder of one value only tries that."""
    found = Scan(costs_of(scenario), ladder, rival)
    if scenario.constrained and len(ladder) > 1 and np.isinf(found.least):
        found.search(_allowed_values(costs_of(scenario.downtime), ladder, float(scenario.allowed_downtime)))
    return found


def _allowed_values(downtime: RuleCosts, ladder: np.ndarray, allowed: float) -> np.ndarray:
    """They may all lie between two rungs, or beyond the ladder. Failing any, the one with the least downtime."""

    def table(values: np.ndarray, rival: float | None) -> np.ndarray:
        """Level where the constraint is safely met, so that the scan stops there."""
        return np.maximum(downtime.table(values, rival), 0.98 * allowed)

    found = Scan(replace(downtime, table=table), ladder)
    return np.append(found.values[(found.rates <= allowed).any(axis=1)][:3], found.best.value)


def ladder(low: float, high: float, rung: float = RUNG) -> np.ndarray:
    return np.geomspace(low, high, max(int(np.ceil(np.log(high / low) / np.log(rung))) + 1, 3))
