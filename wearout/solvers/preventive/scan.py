"""A scan of the intervals, each with all its counts, that closes in on the lowest dips. It proves nothing."""

from contextlib import suppress

import numpy as np

from wearout.errors import ParameterError
from wearout.numerics.arithmetic import annuity_factor
from wearout.policies.preventive.cycles import ServiceCycles
from wearout.policies.preventive.walk import service_loss

_RUNG = 2**0.5
_MOST_RUNGS = 120
_NEAR = 1.2  # Times the best loss rate. An end of the scan that is this low is not yet the end.
_MOST_DIPS = 6


class IntervalScan:
    """`rates` has a row for each of `intervals`, and the columns of `ServiceCycles.figures`."""

    def __init__(self, cycles: ServiceCycles, rival: float) -> None:
        self.cycles, self.rival = cycles, rival
        self.intervals, self.rates = np.empty(0), np.empty((0, 1))
        scenario = cycles.scenario
        jumps = scenario.costs.bends or any(runs.hazard_rises is None for _, runs in scenario.uptime.kinds)
        self._by_parabola = cycles.sampled or not (jumps or scenario.constrained)

    def add(self, intervals: np.ndarray) -> None:
        cycles, steps = self.cycles, self.cycles.steps
        rates = cycles.allowed(cycles.figures(intervals, steps, min(self.rival, self.rates.min(initial=np.inf))))
        if steps is not None:
            rates[:, np.arange(rates.shape[1]) != (0 if steps == np.inf else steps)] = np.inf
        both = np.full((len(self.rates) + len(rates), max(self.rates.shape[1], rates.shape[1])), np.inf)
        both[: len(self.rates), : self.rates.shape[1]], both[len(self.rates) :, : rates.shape[1]] = self.rates, rates
        self.intervals, order = np.unique(np.append(self.intervals, intervals), return_index=True)
        self.rates = both[order]

    def search(self, seeds: tuple[float, ...] = ()) -> None:
        scenario, sampled = self.cycles.scenario, self.cycles.sampled
        first = scenario.uptime.kinds[len(scenario.uptime.kinds) // 2][1]
        unit = float(first.mean(1) if first.independent else first.age_at(np.float64(1)))  # type: ignore[attr-defined]
        self.add(np.append(unit * _RUNG ** np.arange(*((-5, 3) if sampled else (-8, 7))), seeds))
        for end, way in ((-1, 1), (0, -1)):
            with suppress(ParameterError):  # Such as an interval whose costs overflow.
                while self._is_open(end) and abs(np.log(self.intervals[end] / unit)) < _MOST_RUNGS * np.log(_RUNG):
                    self.add(self.intervals[end] * _RUNG ** (way * np.arange(1, 2 if sampled else 7)))
        finest = (0.2 if scenario.tolerance >= 1e-4 else 0.1) if sampled else 1e-3 if self._by_parabola else 3e-7
        if scenario.constrained:
            finest = 4e-3 if sampled else 1e-9
        while len(finer := self._finer(finest, 2 if sampled else 8)):
            self.add(finer)

    def _is_open(self, end: int) -> bool:
        """Whether a better rule may lie beyond this end."""
        cycles, interval = self.cycles, self.intervals[end]
        outer, inner, best = self.rates[end], self.rates[1 if end == 0 else -2], min(self.rates.min(), self.rival)
        if np.isinf(outer.min()):
            return False
        if end == 0:  # Services alone may cost more than that already.
            cheapest = min(service_loss(cycles.scenario), cycles.scenario.costs.planned or np.inf)
            dear = cheapest > _NEAR * best * (interval + cycles.scenario.preventive.time) * 2
            falls = outer.min() < inner.min() * (1 - 1e-9)
            return bool(
                not dear
                and (falls or (not cycles.sampled and outer.min() < _NEAR * best and interval > self.best[0] / 16))
            )
        if not cycles.by_age:
            return bool(cycles.scenario.uptime.survival(1.0, interval) > (1e-3 if cycles.sampled else 1e-13))
        # A count is done with once the running that a longer interval adds costs more than the best rule does.
        counts = np.arange(1, len(outer))
        longer, shorter = (
            annuity_factor(counts * one, cycles.scenario.discount_rate) for one in self.intervals[[-1, -2]]
        )
        added = (outer[1:] * longer - inner[1:] * shorter) / (longer - shorter)
        gains = (added < best * (0.98 if cycles.sampled else 1 - 1e-9)) | (outer[1:] <= best) & (outer[1:] < inner[1:])
        return bool(
            outer[0] < inner[0] * (0.98 if cycles.sampled else 1 - 1e-9)
            or np.any(gains & (outer[1:] < np.inf) & (longer > shorter * 1.0001))
        )

    def _finer(self, finest: float, parts: int) -> np.ndarray:
        """New intervals around the least cost of each count that could still prove the best."""
        rates, logs = self.rates, np.log(self.intervals)
        rows, columns = rates.argmin(axis=0), np.arange(rates.shape[1])
        padded = np.pad(rates, ((1, 1), (0, 0)), constant_values=np.inf)
        least, rises = rates[rows, columns], padded[[rows, rows + 2], columns] - rates[rows, columns]
        # A parabola dips by at most an eighth of the higher rise. Beside a constraint, the cost may go on falling.
        known = np.where(np.isfinite(rises), rises, 0).max(axis=0)
        lowest = least - np.where(
            np.isfinite(rises).all(axis=0), known / 2, np.where(known > 0, 2 * known, 0.1 * least)
        )
        hopeful = np.flatnonzero(lowest <= least.min())
        dips = list(dict.fromkeys(rows[hopeful[np.argsort(least[hopeful], kind="stable")]]))[:_MOST_DIPS]
        cells = np.unique(np.clip([[row - 1, row] for row in dips], 0, len(logs) - 2)).astype(int)
        cells = cells[np.diff(logs)[cells] > finest]
        return np.exp(logs[cells, None] + np.diff(logs)[cells, None] * np.arange(1, parts) / parts).ravel()

    @property
    def best(self) -> tuple[float, float, float]:
        """The interval, the steps and the loss rate. Of rules that tie, it is the one with the fewest services."""
        rows = self.rates.argmin(axis=0)
        intervals, least = self.intervals[rows], self.rates.min(axis=0)
        if self._by_parabola:  # Each count's dip lies between the intervals that were tried.
            around = rows + np.arange(3)[:, None]
            x = np.log(np.pad(self.intervals, 1, constant_values=np.nan)[around] / intervals)
            y = np.pad(self.rates, ((1, 1), (0, 0)))[around, np.arange(len(rows))]
            slopes = np.diff(y, axis=0) / np.diff(x, axis=0)
            square = (slopes[1] - slopes[0]) / (x[2] - x[0])
            fine = (square > 0) & (square < np.inf) & (x[2] - x[0] < 2.01 * np.log(_RUNG))
            shift = np.where(fine, (x[2] - slopes[1] / square) / 2, 0)
            intervals, least = intervals * np.exp(shift), least - np.where(fine, square * shift**2, 0)
        column = int(np.argmax(np.roll(least, -1) <= least.min() * (1 + 1e-11)) + 1) % len(least)
        return float(intervals[column]), column or np.inf, float(least[column])
