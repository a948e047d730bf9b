"""Services where no formula follows the unit: means over a Sobol sample, which every interval meets alike.

A unit's k-th failure comes when the cumulative hazard since the one before reaches the sample's k-th coordinate. Where
the cycle has a fixed running time, that hazard stands in for the count of failures, which takes off most of the noise.
"""

from functools import lru_cache
from typing import Any

import numpy as np

from wearout.numerics.arithmetic import annuity_factor, bounded_exp
from wearout.numerics.quadrature import borrowed_point, sobol_points
from wearout.parameters import Numbers, require
from wearout.policies.preventive.restarts import RAREST
from wearout.policies.preventive.walk import LOSS, REPAIRS, STANDING, TIME, UPTIME, Walk
from wearout.policies.renewal_reward import repair_price
from wearout.policies.scenario import Scenario
from wearout.processes import Process
from wearout.processes.based import MappedProcess

MOST_WORK, OVERHEAD = 2**24, 2**10  # Stops in one walk, which is a few seconds; and the least that a round counts as.
# A unit's state. `DUE` is the running time to its next service, and `HAZARD` what is left until its next failure.
_SUMS = slice(0, 5)
VIRTUAL, RUN, FAILURES, AGE, DUE, DISCOUNT, HAZARD, PLACE, INTERVAL = range(5, 14)


@lru_cache(16)
def _hazards(units: int, samples: int) -> np.ndarray:
    """Standard exponentials, with a row for each failure and the samples side by side."""
    return -np.log(np.maximum(sobol_points(units, samples), 1e-300))


class SampledWalk(Walk):
    """With `apart`, each row has a sample of its own, so that equal intervals show the error."""

    most_steps = 2**9

    def __init__(self, scenario: Scenario, intervals: np.ndarray, units: int, apart: bool) -> None:
        super().__init__(scenario, intervals)
        slow = "takes too long to work out for this process; use the geometric process, or prices that are constant"
        require(not scenario.uptime.slow_probabilities, "policy", slow)
        self._by_age, self._units = scenario.policy.goes_by_age(scenario.uptime), units
        self._plain = not (self.rate or scenario.costs.by_age)
        self._work, self._all_alike = 0, scenario.repair_time.identical and not scenario.costs.by_count
        self._table, self._repairs = _hazards(units, len(intervals) if apart else 1), np.zeros((3, 0))
        self._state = state = np.zeros((14, len(intervals) * units))
        state[DUE] = state[INTERVAL] = np.repeat(intervals, units)
        state[DISCOUNT], state[PLACE] = 1, np.arange(state.shape[1]) % self._table.shape[1]
        state[HAZARD] = self._next_hazard(state)

    def steps(self, count: int) -> tuple[np.ndarray, Numbers]:
        state, found = self._state, []
        for step in range(self.done, self.done + count):
            state[_SUMS] = 0
            if step:
                (self._service if self._by_age else self._repair)(state)
            if self.scenario.uptime.independent and not (self._by_age or self.service.inert):
                self._restarts(state)
            going = np.flatnonzero(self._run(state) == self._by_age)
            some = state[:, going]
            self._work += state.shape[1]
            while going.size and self._work < MOST_WORK:
                self._work += going.size + OVERHEAD
                (self._repair if self._by_age else self._service)(some)
                if not (again := self._run(some) == self._by_age).all():
                    state[:, going[~again]], going, some = some[:, ~again], going[again], some[:, again]
            state[:, going] = np.nan
            end = state[DISCOUNT] * (self.last_loss - self.scenario.costs.curves.resale.change(state[AGE]))
            found.append(np.vstack([state[_SUMS], end]).reshape(6, -1, self._units).mean(axis=2))
            if going.size:  # These units could not be followed, which has made their rows NaN.
                found += [np.full_like(found[-1], np.nan)] * (count - len(found))
                break
        means = np.stack(found, axis=-1)
        return means[_SUMS], means[-1]

    def keep(self, rows: np.ndarray) -> None:
        super().keep(rows)
        self._state = self._state[:, np.repeat(rows, self._units)]

    def _next_hazard(self, state: np.ndarray) -> np.ndarray:
        return self._hazard_after(*state[[FAILURES, PLACE]].astype(int))

    def _hazard_after(self, done: np.ndarray, place: np.ndarray) -> np.ndarray:
        """Beyond the sample's dimensions, a unit goes on with the coordinates of another."""
        if done.max(initial=0) < len(self._table):
            return self._table[done, place]
        (lap, row), own = np.divmod(done, len(self._table)), place % self._units
        return self._table[row, place - own + borrowed_point(own, lap, self._units)]

    def _next_repair(self, state: np.ndarray) -> np.ndarray:
        """Its loss with the age left out, its discounted length and its length."""
        if self._all_alike and self._repairs.size:
            return self._repairs[:, 0]
        done = state[FAILURES].astype(int)
        if done.max(initial=0) >= self._repairs.shape[1]:
            k, gaps = np.arange(1.0, 2 * done.max(initial=0) + 33), self.scenario.repair_time
            plain = np.minimum(gaps.mean(k), 1e100) + 0 * k
            length = gaps.discounted_mean(k, self.rate) + 0 * k if self.rate else plain
            self._repairs = np.array([repair_price(self.scenario, k) + self.prices.repair_time * length, length, plain])
        return self._repairs[:, done]

    def _run(self, state: np.ndarray) -> np.ndarray:
        """Up to the next failure or service, whichever is sooner. Gives where it is a failure."""
        runs, (price, running, _), rate = self.scenario.uptime, self.scenario.costs.curves, self.rate
        k, start, run = state[FAILURES] + 1, state[VIRTUAL] + state[RUN], state[DUE].copy()
        before = _cumulative_hazard(runs, k, start)
        spent = _cumulative_hazard(runs, k, start + run) - before
        failed = ~(np.maximum(spent, RAREST) <= state[HAZARD])
        spent[failed] = state[HAZARD, failed]
        ends = _age_at(runs, k[failed], (before + spent)[failed])
        run[failed] = np.minimum(np.fmax(ends - start[failed], 0), run[failed])
        if self._by_age:  # Each failure will be booked as it comes. This adds the expected ones less the actual.
            (loss, length, plain), surprise = self._next_repair(state), spent - failed
            loss = loss if self._plain else loss + price.change(state[AGE])
            self._book(state, surprise * loss, surprise * length, surprise * plain)
            state[REPAIRS] += surprise
        lived = annuity_factor(run, rate) if rate else run
        upkeep = self.prices.running * lived
        if running.by_age:
            nodes, weights = np.polynomial.legendre.leggauss(4)
            times = run * (1 + nodes[:, None]) / 2
            upkeep = upkeep + run / 2 * (weights @ (np.exp(-rate * times) * running.change(state[AGE] + times)))
        self._book(state, upkeep, lived, None)
        if rate:
            state[DISCOUNT] *= np.exp(-rate * run)
        for row in (UPTIME, RUN, AGE):
            state[row] += run
        state[DUE] -= run
        state[HAZARD] -= spent
        return np.asarray(failed)

    def _restarts(self, state: np.ndarray) -> None:
        """All the services of an independent run at once, as each try at it meets the same hazard."""
        length, rate, running = state[INTERVAL], self.rate, self.scenario.costs.curves.running
        spent = np.maximum(self.scenario.uptime.gap_hazard(state[FAILURES] + 1, length), RAREST)
        tries, period = np.floor(state[HAZARD] / spent), length + self.service.time
        worth = annuity_factor(tries * period, rate) / annuity_factor(period, rate)
        lived, services = worth * annuity_factor(length, rate), worth * np.exp(-rate * length)
        loss = self.prices.running * lived + services * self.service_loss
        if running.by_age:  # The waits are spread evenly over the running, which is exact where the price is level.
            even = rate * period / length
            added = running.total_change(state[AGE] + tries * length, even) - running.total_change(state[AGE], even)
            loss += added * bounded_exp(even * state[AGE]) * annuity_factor(length, rate) / annuity_factor(length, even)
        self._book(state, loss, lived + services * self.service_wait, tries * self.service.time)
        state[DISCOUNT] *= np.exp(-rate * tries * period)
        state[[UPTIME, AGE]] += tries * length
        state[HAZARD] = np.clip(state[HAZARD] - tries * spent, 0, spent * (1 - 1e-9))

    def _repair(self, state: np.ndarray) -> None:
        loss, length, plain = self._next_repair(state)
        loss = loss if self._plain else loss + self.scenario.costs.curves.repair.change(state[AGE])
        self._stop(state, True, loss, length, plain)
        state[REPAIRS] += 1
        state[FAILURES] += 1
        state[HAZARD], state[DUE] = self._next_hazard(state), state[DUE if self._by_age else INTERVAL]

    def _service(self, state: np.ndarray) -> None:
        self._stop(state, False, self.service_loss, self.service_wait, self.service.time)
        state[DUE] = state[INTERVAL]

    def _book(self, state: np.ndarray, loss: Numbers, time: Numbers, standing: Numbers | None) -> None:
        state[LOSS] += state[DISCOUNT] * loss if self.rate else loss
        state[TIME] += state[DISCOUNT] * time if self.rate else time
        if standing is not None:
            state[STANDING] += standing

    def _stop(self, state: np.ndarray, failed: bool, loss: Numbers, length: Numbers, plain: Numbers) -> None:
        self._book(state, loss, length, plain)
        if self.rate:
            state[DISCOUNT] *= np.maximum(1 - self.rate * length, 0)
        state[VIRTUAL], state[RUN] = self.scenario.uptime.after_stop(self.service, state[VIRTUAL], state[RUN], failed)


def _cumulative_hazard(runs: Any, k: np.ndarray, age: np.ndarray) -> np.ndarray:
    return np.asarray(runs.gap_hazard(k, age) if runs.independent else runs.cumulative_hazard(age))


def _age_at(runs: Any, k: np.ndarray, hazard: np.ndarray) -> np.ndarray:
    if not runs.independent:
        return np.asarray(runs.age_at(hazard))
    quantile = type(runs).gap_at if isinstance(runs, MappedProcess) else Process.gap_at  # It must rise.
    return np.asarray(quantile(runs, k, -np.expm1(-hazard), np.exp(-hazard)))
