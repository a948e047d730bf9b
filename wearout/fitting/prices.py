"""The mean price of a repair, and whether it grows with the age or the count.

Amounts are skewed, and hold zeros and credits, so nothing here takes their logarithm or assumes their distribution.
The curve solves Poisson's estimating equations, which are right for the mean whatever the scatter (Gourieroux,
Monfort and Trognon 1984). The test is by permutation, and the intervals by a Bayesian bootstrap (Rubin 1981).

That resamples whole machines, or blocks of repairs where there are fewer than eight machines.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from wearout.fitting.fits import LEVEL
from wearout.fitting.history import History
from wearout.fitting.inflation import Drift, calendar_drift
from wearout.fitting.model import Estimate
from wearout.numerics.arithmetic import quiet
from wearout.parameters import Numbers
from wearout.policies import Curve

RISING, FALLING, STEADY, UNKNOWN = "rising", "falling", "none", "unknown"
FEWEST_TESTED = 6
_RISES = 0.3 * np.sinh(np.arange(-66, 87) / 20)  # ln of the last price over the first: from -4 to 11, with 0.
_DRAWS, _MOST_PERMUTED = 1000, 1500
_FEWEST_MACHINES = 8  # That can be resampled whole.
_LEFT_BY_DRIFT = 1e-4  # The share by which prices that follow an index exactly still differ once it is taken out.
_FLAT_SHARE = 0.4  # Of the draws where no rise is shown, as renewal has where no wear is.


@dataclass(frozen=True)
class _Fitted:
    """One form, for the log itself in row 0 and then for each resample."""

    form: str
    span: float  # The age, or the count less 1, at which the price has risen by `rise`.
    height: np.ndarray
    rise: np.ndarray
    start: np.ndarray

    def slopes(self, rise: np.ndarray) -> np.ndarray:
        """The values of the curve's key `form`."""
        if self.form == "slope":
            return self.start * np.expm1(rise) / self.span
        return np.exp(rise / self.span) if self.form == "factor" else rise / self.span

    def curve(self, start: Numbers, slope: Numbers) -> dict[str, Any]:
        """Its keys. No log gives ground for exponential growth beyond the oldest age in it."""
        return {"start": start, self.form: slope} | ({"until": self.span} if self.form == "growth" else {})


class RepairPrices:
    """`each` says that the model counts every failure of a row, so that its cost is shared among them.

    `drift` is what has been taken out of the history's costs.
    """

    def __init__(self, history: History, each: bool, drift: Drift | None = None) -> None:
        assert history.cost is not None
        rows, counts = ~np.isnan(history.cost), history.counts if each else history.failed.astype(int)
        before = np.cumsum(counts) - counts
        self.history, self.amounts, self.counts = history, history.cost[rows], counts[rows]
        self.age = (history.age + history.gap / (2 if history.grouped else 1))[rows]
        self.k = (before - before[history.starts[history.life]] + (counts + 1) / 2)[rows]
        self._machine = np.unique(history.system[rows], return_inverse=True)[1]
        self.drift, self._each = drift, each

    @quiet
    def at_present_level(self) -> "RepairPrices":
        """Without the drift that all prices had with the calendar, if the log's dates show one."""
        history = self.history
        if history.dates is None or history.cost is None or not self.usable or len(self.amounts) < FEWEST_TESTED:
            return self
        cost, rows = history.cost.copy(), ~np.isnan(history.cost)
        date = history.dates[rows].mean(axis=1) if history.grouped else history.dates[rows, 1]
        drift = calendar_drift(self.amounts, self.counts, self._machine, self.age, date, self.p_values[0] < LEVEL)
        if drift is None:
            return self
        cost[rows] *= drift.to_present
        present = RepairPrices(replace(history, cost=cost), self._each, drift)
        return present if present.usable else self

    @property
    def paid(self) -> float:
        """In all, as the log has it."""
        return float(np.sum(self.amounts / (self.drift.to_present if self.drift else 1)))

    @property
    def usable(self) -> bool:
        return bool(self.amounts.sum() > 0)

    @cached_property
    def _forms(self) -> dict[str, np.ndarray]:
        """Each form with what it goes by. Growth by age stands in for the count where that is not known."""
        other = {"growth": self.age} if self.history.hides_past else {"factor": self.k - 1}
        return {form: x for form, x in ({"slope": self.age} | other).items() if np.ptp(x) > 1e-9 * x.max()}

    @cached_property
    def _wear(self) -> np.ndarray:
        return sum(((x - x.mean()) / x.std() for x in self._forms.values()), np.zeros(len(self.age)))

    @cached_property
    def _within(self) -> bool:
        """Whether each machine can be set against itself, so that dear machines do not pass for old ones."""
        own = _means(self._wear, self._machine)[self._machine]
        return bool(np.var(self._wear - own) >= np.var(self._wear) / 2)

    @cached_property
    def _blocks(self) -> np.ndarray:
        """Repairs that follow each other stay together in a long log, as dear ones come in spells."""
        size = round(len(self.age) ** (1 / 3) / 2) if len(self.age) >= 64 else 1
        place = np.arange(len(self.age)) - np.searchsorted(self._machine, self._machine)
        return np.cumsum(place % size == 0) - 1

    @cached_property
    @quiet
    def p_values(self) -> tuple[float, float]:
        """Of a rise and of a fall. NaN where there are too few prices."""
        cells = self._blocks if self._within else self._machine
        if cells.max() + 1 < FEWEST_TESTED or not self._forms:
            return math.nan, math.nan
        group = _means(self._machine, cells).round().astype(int) * self._within
        x, y = _means(self._wear, cells), np.bincount(cells, self.amounts) / np.bincount(cells, self.counts)
        x, y = x - _means(x, group)[group], y - _means(y, group)[group]
        if np.abs(y).max() <= (_LEFT_BY_DRIFT if self.drift else 1e-12) * np.abs(self.amounts).max():
            return 1.0, 1.0
        if len(x) > _MOST_PERMUTED:
            variance = np.nansum(np.bincount(group, x**2) * np.bincount(group, y**2) / (np.bincount(group) - 1))
            return float(special.ndtr(-x @ y / variance**0.5)), float(special.ndtr(x @ y / variance**0.5))
        shuffled = y[np.argsort(group + np.random.default_rng(0).random((2 * _DRAWS - 1, len(y))), axis=1)] @ x
        room = 1e-9 * np.abs(shuffled).max()
        rise, fall = ((1 + np.sum(way * (shuffled - x @ y) >= -room)) / (2 * _DRAWS) for way in (1, -1))
        return float(rise), float(fall)

    @property
    def trend(self) -> str:
        rise, fall = self.p_values
        if math.isnan(rise):
            return UNKNOWN
        return RISING if rise < LEVEL and self._best.rise[0] > 0 else FALLING if fall < LEVEL / 2 else STEADY

    @cached_property
    def _resamples(self) -> tuple[np.ndarray, np.ndarray]:
        """Each repair's cell, and the cells' weights: 1 in row 0. A few cells scatter more, as Student's t does."""
        whole = self._machine.max() + 1 >= _FEWEST_MACHINES or not self._within
        cells = self._machine if whole else self._blocks
        count = int(min(cells.max() + 1, _DRAWS))
        variance = (special.stdtrit(count - 1, 0.95) / 1.645) ** 2 * count / (count - 1) if count > 2 else 4
        weights = np.random.default_rng(0).gamma(1 / variance, variance, (_DRAWS + 1, count)) + 1e-12
        weights[0] = 1
        return cells, weights

    @cached_property
    def _levels(self) -> np.ndarray:
        cells, weights = self._resamples
        paid, repairs = (weights @ np.bincount(cells % _DRAWS, values) for values in (self.amounts, self.counts))
        return np.maximum(paid / repairs, 0)

    @property
    def mean(self) -> Estimate:
        return _estimate(self._levels, len(self.amounts) >= FEWEST_TESTED)

    @cached_property
    def _fitted(self) -> list[_Fitted]:
        return [self._fit(form, x) for form, x in self._forms.items()]

    @quiet
    def _fit(self, form: str, x: np.ndarray) -> _Fitted:
        """Each machine has a level of its own, if it can be set against itself. That level is profiled out."""
        (cells, weights), span = self._resamples, float(x.max())
        first = np.flatnonzero(np.diff(cells, prepend=-1))

        def sums(rise: float) -> list[np.ndarray]:
            shape = 1 + np.expm1(rise) * x / span if form == "slope" else np.exp(rise * x / span)
            return [np.add.reduceat(values, first) for values in (self.amounts * np.log(shape), self.counts * shape)]

        def resampled(values: np.ndarray) -> np.ndarray:
            padded = np.pad(values, ((0, -len(values) % weights.shape[1]), (0, 0)))
            return weights @ padded.reshape(-1, weights.shape[1], values.shape[1]).sum(axis=0)

        logs, shapes = np.stack([sums(rise) for rise in _RISES], axis=-1)
        paid, group = np.add.reduceat(self.amounts, first)[:, None], self._machine[first] * self._within
        if len(first) == group.max() + 1:
            heights = resampled(logs - paid * np.log(shapes))
        else:
            heights = resampled(logs)
            for own in (group[:, None] == one for one in range(group.max() + 1)):
                heights -= resampled(own * paid) * np.log(resampled(own * shapes))
        rows, at = np.arange(len(heights)), np.clip(heights.argmax(axis=1), 1, len(_RISES) - 2)
        before, top, after = (heights[rows, at + step] for step in (-1, 0, 1))
        shift = np.clip(np.nan_to_num((after - before) / (4 * top - 2 * before - 2 * after)), -1, 1)
        shift = np.where(top < np.maximum(before, after), np.sign(after - before), shift)

        def at_peak(values: np.ndarray) -> np.ndarray:
            low, middle, high = (np.broadcast_to(values, heights.shape)[rows, at + step] for step in (-1, 0, 1))
            return middle + shift * (high - low) / 2 + shift**2 * (high + low - 2 * middle) / 2

        start = np.maximum(resampled(paid)[:, 0], 0) / np.exp(at_peak(np.log(resampled(shapes))))
        return _Fitted(form, span, at_peak(heights), at_peak(_RISES), start)

    @cached_property
    def _best(self) -> _Fitted:
        return max(self._fitted, key=lambda fitted: fitted.height[0])

    @property
    def form(self) -> str | None:
        """The key of the curve that fits best, if the price rises."""
        return self._best.form if self.trend == RISING else None

    @cached_property
    def estimates(self) -> dict[str, Estimate]:
        """The keys of that curve, with their 95% intervals."""
        best = self._best if self.form else None
        return {"start": _estimate(best.start), best.form: _estimate(best.slopes(best.rise))} if best else {}

    @property
    def curve(self) -> dict[str, Any]:
        """All its keys, or none if the price does not rise."""
        return self._best.curve(*(one.value for one in self.estimates.values())) if self.form else {}

    @property
    def price(self) -> Curve | float:
        """A price that falls is held level: no log gives ground for repairs that end up free."""
        return Curve(**self.curve) if self.form else self.mean.value

    @property
    def most_rise(self) -> float:
        """The multiple of a new unit's price that the oldest could pay, at the top of the 95% interval."""
        return float(np.exp(np.quantile(self._fitted[-1].rise[1:], 0.975)))

    @cached_property
    def plausible(self) -> list[Curve]:
        """Batches of the prices that the log cannot tell apart, each resample in the form that suits it best."""
        if self.trend in (FALLING, UNKNOWN) or np.ptp(self.amounts / self.counts) == 0:
            return [Curve(start=np.sort(self._levels[1:]))]
        fitted = self._fitted if self.form else self._fitted[-1:]
        if not self.form and self.history.hides_past:
            fitted = self._fitted[:1]
        best, curves = np.argmax([one.height for one in fitted], axis=0), []
        for place, one in enumerate(fitted):
            rise = np.maximum(one.rise, 0) * (bool(self.form) | (np.arange(_DRAWS + 1) > _FLAT_SHARE * _DRAWS))
            rows = 1 + np.flatnonzero(best[1:] == place)
            rows, start = (
                rows[np.lexsort((self._levels[rows], rise[rows]))],
                np.where(rise > 0, one.start, self._levels),
            )
            curves += [Curve(**one.curve(start[rows], one.slopes(rise)[rows]))] if len(rows) else []
        return curves

    def fitted(self, curve: Curve | float) -> np.ndarray:
        """What each priced row should have cost."""
        return self.counts * Curve.of(curve).at(self.age, self.k)


def _means(values: np.ndarray, groups: np.ndarray) -> np.ndarray:
    return np.bincount(groups, values) / np.bincount(groups)


def _estimate(values: np.ndarray, bounded: bool = True) -> Estimate:
    spread = [np.std(values[1:]), *np.quantile(values[1:], [0.025, 0.975])] if bounded else [math.nan] * 3
    return Estimate(float(values[0]), *map(float, spread))
