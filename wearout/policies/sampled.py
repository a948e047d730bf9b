"""The cycle of any rule, where the age matters and no formula follows it: sums over an even sample of units."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from wearout.numerics.arithmetic import annuity_factor
from wearout.policies.age.hazard import planned_loss
from wearout.policies.age_costs import AgeCosts
from wearout.policies.renewal_reward import HUGE, Amounts, Prices, repair_price
from wearout.policies.scenario import Scenario
from wearout.policies.stopping import Rule
from wearout.processes import Process
from wearout.processes.even_sample import EvenSample
from wearout.processes.paths import Paths, draw_gaps

_USUAL_GAPS, _LATE_GAPS = 2**18, 2**17  # Of one kind of unit: in all, and for each doubling of a long life.
_FEWEST_LATE = 16
_MOST_RUNS, _MOST_DEPENDENT = 2**17, 2**13  # In one life. Dependent runs are drawn one by one.
_MOST_REPLAYED = 256


@dataclass(frozen=True)
class SampledCycle:
    paid: Amounts  # Discounted, if the scenario is.
    plain: Amounts  # By the clock. Its loss is the time spent standing.
    error: float  # The standard error of the loss rate if the units were independent, which overstates it.


class _Block(NamedTuple):
    """Of some steps, with a row for each and a column for each unit. The sums run from the first of them."""

    loss: np.ndarray
    replacement: np.ndarray  # What a replacement at the end of the step adds.
    time: np.ndarray
    standing: np.ndarray
    worth: float  # The discount over all the repairs so far.


class SampledCycles:
    """For one scenario. Every rule meets the same units, so that the differences between rules are sharp.

    `usual` is about how many runs a cycle has. The units stand at failure `done` with this running `age`, and that
    repair's price is left out.
    """

    def __init__(self, scenario: Scenario, usual: float, done: int = 0, age: float = 0.0, rough: bool = False) -> None:
        self.scenario, self._done, self._age = scenario, done, age
        gaps = _USUAL_GAPS / (16 if rough else 1 if scenario.needs_bounds and scenario.tolerance < 1e-4 else 4)
        self._units = 2 ** int(np.clip(np.log2(gaps / usual), 7, 15))
        self._late_gaps = _LATE_GAPS * gaps / _USUAL_GAPS
        self._depth = int(4 * usual + 8)  # The few units that get further go on at random.
        self._samples = {
            runs: EvenSample(runs, self._units, 0, done, self._virtual_ages(runs)) for _, runs in scenario.uptime.kinds
        }
        self._prices, self._planned = Prices.of(scenario), planned_loss(scenario)
        self._blocks: dict[tuple[Process, Process, int], _Block] = {}

    def _virtual_ages(self, runs: Process) -> np.ndarray | float:
        """Where the running age does not settle it, the last runs are drawn and stretched to fit."""
        if runs.independent or not self._done:
            return 0.0
        model: Any = runs
        if model.age_per_running_time is not None:
            return model.age_per_running_time * self._age
        paths, count = Paths(runs, self._units, np.random.default_rng(0)), min(self._done, _MOST_REPLAYED)
        gaps, ages = np.array([paths.draw() for _ in range(count)]), np.zeros(self._units)
        for gap in gaps * self._age * count / self._done / gaps.sum(axis=0):
            ages = model.next_age(ages, gap)
        return ages

    def cycle(self, rule: Rule) -> SampledCycle | None:
        """None where some unit outlasts the sample."""
        shares, each = [share for share, _ in self.scenario.kinds], []
        for _, kind in self.scenario.kinds:
            if (sums := self._of_units(kind, rule)) is None:
                return None
            each.append(sums)
        loss, time, uptime, runs, standing = np.tensordot(np.asarray(shares), np.mean(each, axis=-1), 1)
        scatter = np.var([sums[0] - loss / time * sums[1] for sums in each], axis=-1)
        error = np.sqrt(np.square(np.asarray(shares)) @ scatter / self._units) / time
        return SampledCycle(
            Amounts(loss, time, uptime, runs), Amounts(standing, uptime + standing, uptime, runs), error
        )

    def _of_units(self, kind: Scenario, rule: Rule) -> np.ndarray | None:
        """Each unit's loss and time, and by the clock its running time, its runs and its time spent standing."""
        sample, rate, waiting = self._samples[kind.uptime], kind.discount_rate, kind.replacement_time
        sums, streak, units = np.zeros((5, self._units)), np.zeros(self._units), np.arange(self._units)
        first, worth, weight, time, state = 1, 1.0, 1.0, sample.time(0), sample.virtual_ages
        random, at_failure = np.random.default_rng(1), rule.age == rule.n == np.inf
        while units.size:
            if first > self._depth:
                if first > (_MOST_RUNS if kind.independent else _MOST_DEPENDENT):
                    return None
                if units.size * first > self._late_gaps and units.size > _FEWEST_LATE:  # Half stand for all.
                    weight *= units.size / len(units[::2])
                    units, time, state = units[::2], time[::2], state[::2]
            last = min(first + 1 + first // 4, rule.n - self._done, self._depth if first <= self._depth else np.inf)
            steps = np.arange(first, last + 1, dtype=int)
            k = steps[:, None] + float(self._done)
            if first <= self._depth:
                times, state = np.array([time, *(sample.time(j)[units] for j in steps)]), sample.virtual_ages[units]
            else:
                gaps, state = draw_gaps(kind.uptime, k, state, random)
                times = np.cumsum([time, *np.minimum(gaps, HUGE)], axis=0)
            _, ended, streaks = rule.follow(k, np.diff(times, axis=0), self._age + times[1:], streak[units])
            key, columns = (kind.uptime, kind.repair_time, first), np.arange(units.size)
            if at_failure and first <= self._depth and (key in self._blocks or 8 * units.size > self._units):
                # What a unit costs up to each failure is the same under every such rule.
                if key not in self._blocks:
                    whole = np.array([sample.time(j) for j in (first - 1, *steps)])
                    self._blocks[key] = self._block(kind, steps, whole, rule, worth)
                block, columns = self._blocks[key], units
            else:
                block = self._block(kind, steps, times, rule, worth)
            row, each = np.minimum((~ended).sum(axis=0), len(steps) - 1), np.arange(units.size)
            loss = block.loss[row, columns] + np.where(ended[-1], block.replacement[row, columns], 0)
            ran = np.minimum(times[row + 1, each], rule.age - self._age) - times[0]
            sums[:, units] += weight * np.array([loss, block.time[row, columns], ran, row + 1, block.standing[row]])
            streak[units], first, worth = streaks[-1], steps[-1] + 1, block.worth
            units, time, state = (values[~ended[-1]] for values in (units, times[-1], state))
        sums[1], sums[4] = annuity_factor(waiting, rate) + np.exp(-rate * waiting) * sums[1], sums[4] + waiting
        return sums

    def _block(self, kind: Scenario, steps: np.ndarray, times: np.ndarray, rule: Rule, worth: float) -> _Block:
        """`times` are those of the failure before these steps, and of each. `worth` is as in the last block."""
        prices, rate, k = self._prices, kind.discount_rate, steps[:, None] + float(self._done)
        due, ages = rule.is_due(self._age + times[1:]), np.minimum(self._age + times, rule.age)
        repaired, before = k > 1, np.maximum(k - 1, 1)
        stop = repaired * np.minimum(kind.repair_time.mean(before), HUGE)
        repair = repaired * kind.repair_time.discounted_mean(before, rate) if rate else stop
        through = worth * np.cumprod(np.append(1, np.maximum(1 - rate * repair, 0)))[:, None]
        by_age, run = AgeCosts.at(kind.costs, ages, rate, self._age), np.diff(ages, axis=0)
        discount = np.exp(-rate * (ages - self._age)) if rate else np.ones((len(ages), 1))
        price = (steps[:, None] > 1) * (discount[:-1] * repair_price(kind, before) + by_age.repair[:-1])
        down = through[:-1] * discount[:-1] * repair
        up = through[1:] * discount[:-1] * (annuity_factor(run, rate) if rate else run)
        end = discount[1:] * np.where(due, self._planned, prices.replacement) + by_age.replacement[1:]
        loss = through[:-1] * price + prices.repair_time * down + prices.running * up
        loss += through[1:] * np.diff(by_age.running, axis=0)
        return _Block(loss.cumsum(axis=0), through[1:] * end, (down + up).cumsum(axis=0), stop.cumsum(), through[-1, 0])
