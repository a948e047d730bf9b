"""One random future of each machine, stop by stop."""

from collections.abc import Callable, Iterator

import numpy as np

from wearout.analyses.machines.state import Machines, held
from wearout.numerics.arithmetic import annuity_factor, over, quiet
from wearout.parameters import Flags, Numbers
from wearout.policies import Scenario
from wearout.policies.renewal_reward import repair_price
from wearout.processes import Process
from wearout.processes.based import MappedProcess
from wearout.processes.paths import rest_of_run
from wearout.progress import stop_if_cancelled

MOST_STOPS = 3000  # Of one unit in one period.
_FADED, _EVEN_DRAWS = 12, 12
_BLOCK, _SIDE_BY_SIDE = 2**17, 2**12  # Gaps at a time, and units.
Uniforms = Callable[[np.ndarray, np.ndarray], np.ndarray]  # For these units, their draws with these numbers.


def change_loss(scenario: Scenario) -> Numbers:
    """Of the time that one replacement takes."""
    return (scenario.costs.replacement_per_time + scenario.costs.reward_per_time) * scenario.replacement_time


def running_cost(scenario: Scenario, age: Numbers, length: Numbers, rate: Numbers) -> Numbers:
    """Its cost less its reward, discounted to its start."""
    curve = scenario.costs.curves.running
    cost = (curve.first - scenario.costs.reward_per_time) * annuity_factor(length, rate)
    if not curve.by_age:
        return cost
    near = np.where(rate * age < _FADED, rate, 0)  # Further on the difference would be lost in rounding.
    change = np.exp(near * age) * (curve.total_change(age + length, near) - curve.total_change(age, near))
    return cost + change * over(annuity_factor(length, rate), annuity_factor(length, near))


class _Runs:
    """Each unit's process: its own, or after a forced replacement one of its successors' kinds."""

    def __init__(self, machines: Machines) -> None:
        self._size = len(machines.assets)
        stays = machines.successors is machines.runs or machines.successors.by_position
        kinds = [] if stays else machines.successors.kinds
        self._all = [machines.runs, *(runs for _, runs in kinds)]
        self._shares = np.cumsum([share + np.zeros(self._size) for share, _ in kinds], axis=0)
        self._which, self._random = np.zeros(self._size, int), np.random.default_rng(0)

    @property
    def independent(self) -> bool:
        return all(runs.independent for runs in self._all)

    def renew(self, units: np.ndarray) -> None:
        if len(self._all) > 1:
            self._which[units] = 1 + (self._random.random(len(units)) > self._shares[:-1, units]).sum(axis=0)

    def of(self, units: np.ndarray) -> Iterator[tuple[np.ndarray, Process]]:
        which = self._which[units]
        for place in np.flatnonzero(np.bincount(which)):
            yield units[which == place], self._all[place].take(units[which == place], (self._size,))


@quiet
def follow(
    machines: Machines,
    length: np.ndarray,
    rate: np.ndarray,
    periods: int,
    uniforms: Uniforms,
    most: int = MOST_STOPS,
    even_draws: int = _EVEN_DRAWS,
) -> np.ndarray:
    """With the fields of `Ahead` on axis 0. The first `even_draws` of a unit gain from evenly spread uniforms.

    A unit with the `most` stops in a period is followed no further: its present value from there on is infinite.
    """
    futures, alive = _Futures(machines, length, rate, uniforms, most, even_draws), np.arange(len(length))
    found = np.zeros((5, periods, len(length)))
    for period in range(periods):
        found[:, period], given_up = futures.through_period(alive, period)
        if given_up.any():  # Its machine's mean is lost with it.
            lost = np.isin(machines.assets, machines.assets[given_up])
            found[0, period:, lost], alive = np.inf, alive[~lost[alive]]
    return found


class _Futures:
    """Every unit's state, with the running to its next failure drawn ahead."""

    def __init__(
        self, machines: Machines, length: np.ndarray, rate: np.ndarray, uniforms: Uniforms, most: int, even_draws: int
    ) -> None:
        self.scenario, self.length, self.rate, self.size = machines.scenario, length, rate, len(length)
        self._processes, self._uniforms, self._most, self._even_draws = _Runs(machines), uniforms, most, even_draws
        self.age, self.failures, self.virtual, self.run, self.since = self.state = np.array(machines.state, float)
        self.interval, self.limit = (np.broadcast_to(one, self.size) for one in (machines.interval, machines.limit))
        self._steady = np.broadcast_to(machines.steady, self.size)
        self._draws, self.due = np.zeros(self.size, int), np.zeros(self.size)
        costs = self.scenario.costs
        self._running_counts = costs.has_running or np.any(costs.reward_per_time)
        self._plain = self._processes.independent and np.isinf(self.interval).all()  # A stop then leaves no trace.
        self._redraw(np.arange(self.size))

    def through_period(self, going: np.ndarray, period: int) -> tuple[np.ndarray, np.ndarray]:
        """The fields of `Ahead` for each unit, and whether it had too many stops."""
        self._book, self._stops = np.zeros((5, self.size)), np.zeros(self.size, int)
        self._left, self._end = self.length.copy(), (period + 1) * self.length
        while going.size:
            stop_if_cancelled()
            going = self._next_stop(going)
            if self._plain and going.size and self._is_late(going):
                for part in np.array_split(going, 1 + going.size // _SIDE_BY_SIDE):
                    for some, runs in self._processes.of(part):
                        self._stride(some, runs)
            going = going[self._stops[going] < self._most]
        self._book[4] = self.scenario.costs.curves.resale.at(self.age)
        return self._book, self._stops >= self._most

    def _next_stop(self, units: np.ndarray) -> np.ndarray:
        """Gives those that reach one within the period."""
        due, until = self.due[units], np.maximum(self.interval[units] - self.since[units], 0)
        step = np.minimum(np.minimum(due, until), self._left[units])
        self._run_for(units, step)
        self.due[units] = due - step
        self.run[units] += step
        self.since[units] += step
        stops = (due <= step) | (until <= step)
        units, failed = units[stops], (due <= step)[stops]
        k = self.failures[units] + 1
        forced = failed & (k >= self.limit[units])
        price = _price(self.scenario.take(units, (self.size,)), self.age[units], k, failed, forced)
        for row, amount in zip(self._book, (price * self._discount(units), price, failed, forced), strict=False):
            row[units] += amount  # Row by row is several times as quick.
        self._stops[units] += 1
        self._restart(units, failed)
        self.state[:, units[forced]] = 0
        self._processes.renew(units[forced])
        self._redraw(units)
        return units

    def _stride(self, units: np.ndarray, runs: Process) -> None:
        """Many plain repairs at once, of runs that have just begun."""
        left, due, done = self._left[units], self.due[units], self.failures[units]
        room = np.minimum(self.limit[units] - done - 1, self._most - self._stops[units])
        depth = int(min(np.fmin(left.mean() / due.mean(), room.max()), _BLOCK // len(units)))
        if depth < 3:
            return
        steps, scenario = np.arange(1, depth + 2)[:, None], self.scenario.take(units, (self.size,))
        gaps = np.vstack([due, self._plain_gaps(units, runs, np.minimum(done + steps[1:], self._steady[units]))])
        times = np.cumsum(gaps[:-1], axis=0)
        passed = (times <= left) & (steps[:-1] <= room)
        times, count = np.where(passed, times, 0), passed.sum(axis=0)
        price = np.where(passed, _price(scenario, self.age[units] + times, done + steps[:-1], np.True_, np.False_), 0)
        self._book[:3, units] += (price * self._discount(units, times)).sum(axis=0), price.sum(axis=0), count
        self._run_for(units, times.max(axis=0))
        self.due[units], self.failures[units] = gaps[count, np.arange(len(units))], done + count
        self._stops[units] += count
        self._draws[units] += 1

    def _discount(self, units: np.ndarray, later: Numbers = 0.0) -> Numbers:
        if not self.rate.any():
            return 1.0
        return np.exp(-self.rate[units] * (self._end[units] - self._left[units] + later))

    def _run_for(self, units: np.ndarray, step: np.ndarray) -> None:
        if self._running_counts:
            scenario, age = self.scenario.take(units, (self.size,)), self.age[units]
            self._book[0, units] += self._discount(units) * running_cost(scenario, age, step, self.rate[units])
            self._book[1, units] += running_cost(scenario, age, step, 0.0)
        self.age[units] += step
        self._left[units] -= step

    def _restart(self, units: np.ndarray, failed: np.ndarray) -> None:
        self.failures[units] += failed
        if self._plain:
            self.run[units] = 0
            return
        broke = np.zeros(self.size, bool)
        broke[units] = failed
        for some, runs in self._processes.of(units):
            service = runs.service if self.scenario.preventive.q is None else None
            service = service or self.scenario.take(some, (self.size,)).service
            how = True if broke[some].all() else broke[some]
            self.virtual[some], self.run[some] = runs.after_stop(service, self.virtual[some], self.run[some], how)
            self.since[some] *= broke[some] & (not runs.independent)

    def _is_late(self, units: np.ndarray) -> bool:
        """Quantiles are slow, so late runs, whose even spread gains little, are plain draws."""
        return bool(self._draws[units].mean() > self._even_draws)

    def _redraw(self, units: np.ndarray) -> None:
        """The running to the next failure, of units that have got this far without one."""
        for some, runs in self._processes.of(units):
            k, start = held(runs, self.failures[some] + 1, self.virtual[some] + self.run[some], self._steady[some])
            if runs.independent and (not isinstance(runs, MappedProcess) or (self._is_late(some) and not start.any())):
                self.due[some] = self._plain_gaps(some, runs, k)
            else:
                self.due[some] = rest_of_run(runs, k, start, -np.log1p(-self._uniforms(some, self._draws[some])))
        self._draws[units] += 1

    def _plain_gaps(self, units: np.ndarray, runs: Process, k: np.ndarray) -> np.ndarray:
        random = np.random.default_rng(int(self._uniforms(units[:1], self._draws[units[:1]])[0] * 2**50))
        return np.asarray(np.maximum(runs.draw(k, random, k.shape), 0))


def _price(scenario: Scenario, age: np.ndarray, k: np.ndarray, failed: Flags, forced: Flags) -> Numbers:
    """Of the k-th repair, of a replacement in its place, or of a service."""
    costs, (price, _, resale) = scenario.costs, scenario.costs.curves
    wait = scenario.repair_time.mean(1 if scenario.repair_time.identical else k)
    repair = repair_price(scenario, k) + price.change(age) + (costs.repair_per_time + costs.reward_per_time) * wait
    service = (costs.preventive if scenario.prices_services else 0) + costs.reward_per_time * scenario.preventive.time
    return np.where(
        forced, costs.replacement - resale.at(age) + change_loss(scenario), np.where(failed, repair, service)
    )
