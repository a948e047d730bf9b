"""One random future of each machine, stop by stop."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from wearout.analyses.machines.state import Machines
from wearout.numerics.arithmetic import annuity_factor, over, quiet
from wearout.parameters import Flags, Numbers
from wearout.policies import Scenario
from wearout.policies.renewal_reward import repair_price
from wearout.processes import Process
from wearout.processes.based import MappedProcess
from wearout.progress import stop_if_cancelled

MOST_STOPS = 3000  # Of one unit in one period.
_FADED, _EVEN_DRAWS = 12, 12
_BLOCK = 2**17  # Gaps at a time.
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

    def renew(self, units: np.ndarray) -> None:
        if len(self._all) > 1:
            self._which[units] = 1 + (self._random.random(len(units)) > self._shares[:-1, units]).sum(axis=0)

    def of(self, units: np.ndarray) -> Iterator[tuple[np.ndarray, Process]]:
        which = self._which[units]
        for place in np.flatnonzero(np.bincount(which)):
            yield units[which == place], self._all[place].take(units[which == place], (self._size,))


@quiet
def follow(
    machines: Machines, length: np.ndarray, rate: np.ndarray, periods: int, uniforms: Uniforms, most: int = MOST_STOPS
) -> np.ndarray:
    """With the fields of `Ahead` on axis 0.

    A unit with the `most` stops in a period is followed no further: its present value from there on is infinite.
    """
    size, found, processes = len(length), np.zeros((5, periods, len(length))), _Runs(machines)
    age, failures, virtual, run, since = state = np.array(machines.state, float)
    interval, limit = (np.broadcast_to(values, size) for values in (machines.interval, machines.limit))
    draws, due, broke, alive = np.zeros(size, int), np.zeros(size), np.zeros(size, bool), np.arange(size)

    def redraw(units: np.ndarray) -> None:
        for some, runs in processes.of(units):
            uniform, late = uniforms(some, draws[some]), draws[some].mean() > _EVEN_DRAWS
            due[some] = _gap(runs, failures[some] + 1, virtual[some] + run[some], uniform, late)
        draws[units] += 1

    def restart(units: np.ndarray) -> None:
        for some, runs in processes.of(units):
            service = runs.service if machines.scenario.preventive.q is None else None
            service = service or machines.scenario.take(some, (size,)).service
            failed = True if broke[some].all() else broke[some]
            virtual[some], run[some] = runs.after_stop(service, virtual[some], run[some], failed)
            since[some] *= broke[some] & (not runs.independent)
        failures[units] += broke[units]

    def run_for(units: np.ndarray, step: np.ndarray, scenario: Scenario) -> np.ndarray:
        """Book so much running, and return when it began."""
        now, interest = period * length[units] + clock[units], rate[units]
        book[0, units] += np.exp(-interest * now) * running_cost(scenario, age[units], step, interest)
        book[1, units] += running_cost(scenario, age[units], step, 0.0)
        age[units], clock[units] = age[units] + step, clock[units] + step
        return np.asarray(now)

    def stride(units: np.ndarray, runs: Process) -> None:
        """Many plain repairs at once, of independent runs that have just begun and meet no service."""
        depth = int(min(made[units].min() // 2, _BLOCK // len(units), (limit - failures)[units].max() - 1))
        if depth < 2:
            return
        k, scenario = failures[units] + np.arange(1, depth + 2)[:, None], machines.scenario.take(units, (size,))
        gaps = np.vstack([due[units], _plain_gaps(runs, k[1:], uniforms(units[:1], draws[units[:1]]))])
        times = np.cumsum(gaps[:-1], axis=0)
        passed = (times <= (length - clock)[units]) & (k[:-1] < limit[units])
        times, count = np.where(passed, times, 0), passed.sum(axis=0)
        price = np.where(passed, _price(scenario, age[units] + times, k[:-1], np.True_, np.False_), 0)
        now = run_for(units, times.max(axis=0), scenario)
        book[:3, units] += (price * np.exp(-rate[units] * (now + times))).sum(axis=0), price.sum(axis=0), count
        due[units] = gaps[count, np.arange(len(units))]
        for values, more in ((failures, count), (made, count), (draws, 1)):
            values[units] += more

    redraw(alive)
    strides = machines.runs.independent and np.isinf(interval).all()
    for period in range(periods):
        going, clock, made, book = alive, np.zeros(size), np.zeros(size, int), found[:, period]
        while going.size and made[going].min() < most:
            stop_if_cancelled()
            scenario, interest = machines.scenario.take(going, (size,)), rate[going]
            left, until = length[going] - clock[going], np.maximum(interval[going] - since[going], 0)
            step = np.minimum(np.minimum(due[going], until), left)
            now = run_for(going, step, scenario)
            broke[going] = failed = due[going] <= step
            for values, change in ((run, step), (since, step), (due, -step), (made, 1)):
                values[going] += change
            stops, forced = failed | (until <= step), failed & (failures[going] + 1 >= limit[going])
            price = np.where(stops, _price(scenario, age[going], failures[going] + 1, failed, forced), 0)
            book[:4, going] += price * np.exp(-interest * (now + step)), price, failed, forced
            going, renewed = going[stops], going[forced]
            restart(going)
            state[:, renewed] = 0
            processes.renew(renewed)
            redraw(going)
            for some, runs in processes.of(going) if strides and going.size and made[going].min() > _EVEN_DRAWS else ():
                stride(some, runs)
        book[4] = machines.scenario.costs.curves.resale.at(age)
        if going.size:  # Its machine's mean is lost with it.
            lost = np.isin(machines.assets, machines.assets[going])
            found[0, period:, lost], alive = np.inf, alive[~lost[alive]]
    return found


def _price(scenario: Scenario, age: np.ndarray, k: np.ndarray, failed: Flags, forced: Flags) -> Numbers:
    """Of the k-th repair, of a replacement in its place, or of a service."""
    costs, (price, _, resale) = scenario.costs, scenario.costs.curves
    wait = scenario.repair_time.mean(1 if scenario.repair_time.identical else k)
    repair = repair_price(scenario, k) + price.change(age) + (costs.repair_per_time + costs.reward_per_time) * wait
    service = (costs.preventive if scenario.prices_services else 0) + costs.reward_per_time * scenario.preventive.time
    return np.where(
        forced, costs.replacement - resale.at(age) + change_loss(scenario), np.where(failed, repair, service)
    )


def _gap(runs: Any, k: np.ndarray, start: np.ndarray, uniform: np.ndarray, late: bool) -> Numbers:
    """The running to the next failure, of a unit that has got this far without one.

    Quantiles are slow, so `late` runs, whose even spread gains little, are plain draws.
    """
    hazard = -np.log1p(-uniform)
    if not runs.independent:
        return runs.gap_after(start, hazard)
    if isinstance(runs, MappedProcess) and (start.any() or not late):
        spent = np.minimum(runs.gap_hazard(k, start) + hazard, 700)
        return np.maximum(runs.gap_at(k, -np.expm1(-spent), np.exp(-spent)) - start, 0)
    return _plain_gaps(runs, k, uniform)


def _plain_gaps(runs: Process, k: np.ndarray, uniform: np.ndarray) -> np.ndarray:
    return np.asarray(np.maximum(runs.draw(k, np.random.default_rng(int(uniform[0] * 2**50)), k.shape), 0))
