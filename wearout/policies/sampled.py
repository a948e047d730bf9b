"""The cycle of any rule, where the age matters and no formula follows it: sums over an even sample of units."""

from collections.abc import Iterator

import numpy as np

from wearout.numerics.arithmetic import annuity_factor
from wearout.parameters import Numbers
from wearout.policies.age.hazard import planned_loss
from wearout.policies.age_costs import AgeCosts, CycleEstimate
from wearout.policies.renewal_reward import HUGE, Amounts, Prices, repair_price
from wearout.policies.sampled_lives import Sample, Stretch, lives
from wearout.policies.scenario import Scenario
from wearout.policies.stopping import Rule

_USUAL_GAPS = 2**18  # Of one kind of unit.


class SampledCycles:
    """For one scenario. Every rule meets the same units, so that the differences between rules are sharp.

    `usual` is about how many runs a cycle has. The units stand at failure `done` with this running `age`, and that
    repair's price is left out.
    """

    def __init__(self, scenario: Scenario, usual: float, done: int = 0, age: float = 0.0, rough: bool = False) -> None:
        self.scenario, self._done, self._age = scenario, done, age
        gaps = _USUAL_GAPS // (16 if rough else 1 if scenario.needs_bounds and scenario.tolerance < 1e-4 else 4)
        self._samples = {runs: Sample.of(runs, gaps, usual, done, age) for _, runs in scenario.uptime.kinds}
        self._prices, self._planned = Prices.of(scenario), planned_loss(scenario)

    def cycle(self, rule: Rule) -> CycleEstimate | None:
        """None where some unit outlasts the sample."""
        return next(self.cycles(rule, np.array([rule.s])), None)

    def cycles(self, rule: Rule, thresholds: np.ndarray) -> Iterator[CycleEstimate]:
        """Of the rule with each of these falling values of s, until some unit outlasts the sample.

        One walk serves them all, and goes only as far as is asked for.
        """
        shares = np.array([share for share, _ in self.scenario.kinds])
        units = next(iter(self._samples.values())).units
        for each in zip(*(self._means(kind, rule, thresholds) for _, kind in self.scenario.kinds), strict=False):
            own = np.transpose(each)
            loss, time, uptime, runs, standing = own[:5] @ shares
            rate = loss / time
            scatter = own[5] - 2 * rate * own[6] + rate**2 * own[7] - (own[0] - rate * own[1]) ** 2
            error = np.sqrt(shares**2 @ np.maximum(scatter, 0) / units) / time
            yield CycleEstimate(
                Amounts(loss, time, uptime, runs), Amounts(standing, uptime + standing, uptime, runs), error
            )

    def _means(self, kind: Scenario, rule: Rule, thresholds: np.ndarray) -> Iterator[np.ndarray]:
        """Of the loss and time; of the running time, runs and standing by the clock; of loss^2, loss time, time^2."""
        sample, rate, waiting = self._samples[kind.uptime], kind.discount_rate, kind.replacement_time
        size, given, worth = len(thresholds), 0, 1.0
        # A unit's totals count for the thresholds from the one on axis 1 up to the one on axis 2.
        totals, table = np.zeros((5, sample.units)), np.zeros((8, size, size + 1))
        for stretch in lives(sample, rule, thresholds):
            units, ends = stretch.units, stretch.ends[1]
            added, worth = self._added(kind, stretch, rule, worth)
            loss, time, ran, runs, standing = totals[:, units[ends]] + stretch.weights[ends] * added[:, : len(ends)]
            totals[:, units] += stretch.weights * added[:, len(ends) :]
            time = annuity_factor(waiting, rate) + np.exp(-rate * waiting) * time
            figures = loss, time, ran, runs, standing + waiting, loss**2, loss * time, time**2
            cells = np.ravel_multi_index(stretch.thresholds, table.shape[1:])
            table += np.reshape([np.bincount(cells, figure, table[0].size) for figure in figures], table.shape)
            for place in range(given, stretch.settled):
                yield table[:, : place + 1, place + 1 :].sum(axis=(1, 2)) / sample.units
            given = stretch.settled

    def _added(self, kind: Scenario, stretch: Stretch, rule: Rule, worth: float) -> tuple[np.ndarray, float]:
        """The five totals from the stretch's start: to each of its ends, and then to each unit's last step.

        `worth` is the discount over all earlier repairs, and comes back with those of the stretch.
        """
        steps, each = stretch.steps[:, None], np.arange(len(stretch.units))
        row, column = np.hstack([stretch.ends, [np.full(len(each), len(steps) - 1), each]])
        rate, prices, ages = kind.discount_rate, self._prices, np.minimum(self._age + stretch.times, rule.age)
        repaired, before = steps + self._done > 1, np.maximum(steps + self._done - 1.0, 1)
        stop = repaired * np.minimum(kind.repair_time.mean(before), HUGE)
        repair = repaired * kind.repair_time.discounted_mean(before, rate) if rate else stop
        through = worth * np.cumprod(np.append(1, np.maximum(1 - rate * repair, 0)))[:, None]

        def discount(age: np.ndarray) -> Numbers:
            return np.exp(-rate * (age - self._age)) if rate else 1.0

        def running(age: np.ndarray) -> np.ndarray:
            """The loss and the time of all running up to this age, as if the unit never stood still."""
            time = annuity_factor(age - self._age, rate)
            return np.array([AgeCosts.of_running(kind.costs, age, rate, self._age) + prices.running * time, time])

        def summed(amounts: np.ndarray) -> np.ndarray:
            return np.broadcast_to(np.add.accumulate(amounts), (len(steps), len(each)))[row, column]

        present, last = through[:-1] * discount(ages[:-1]), ages[row + 1, column]
        price = repair_price(kind, before) + kind.costs.curves.repair.change(ages[:-1])
        loss, time = through[row + 1, 0] * running(last) - worth * running(ages[0])[:, column]
        loss += summed(present * ((steps > 1) * price + prices.repair_time * repair))
        if repair.any():
            time += summed(present * repair)
        if rate and repair.any():  # By parts: a repair delays only the running after it.
            sooner = -np.diff(through, axis=0) * running(ages[:-1])
            loss, time = loss + summed(sooner[0]), time + summed(sooner[1])
        sold = np.flatnonzero(stretch.replaced)
        new = np.where(rule.is_due(last[sold]), self._planned, prices.replacement)
        new = new - kind.costs.curves.resale.change(last[sold])
        loss[sold] += through[row[sold] + 1, 0] * discount(last[sold]) * new
        return np.array([loss, time, last - ages[0, column], row + 1, stop.cumsum()[row]]), through[-1, 0]
