"""The one place that prices a sampled life. Each event takes a life so far, and gives it with that event added."""

from typing import NamedTuple

import numpy as np

from wearout.numerics.arithmetic import annuity_factor, bounded_exp
from wearout.parameters import Flags, Numbers, floats
from wearout.policies.age.hazard import planned_loss
from wearout.policies.cycles import Sums
from wearout.policies.preventive.walk import service_loss
from wearout.policies.renewal_reward import Prices, repair_price
from wearout.policies.scenario import Scenario

LONGEST = 1e100  # Of a run or a repair. It swamps all else, and the sums stay finite.


class Life(NamedTuple):
    """Of units, from the start of the cycle up to now. The loss and the time are present values."""

    age: Numbers
    upkeep: Numbers  # What the age has added to all running, as if the unit had never stood still.
    discount: Numbers = 1.0
    loss: Numbers = 0.0
    time: Numbers = 0.0
    standing: Numbers = 0.0
    repairs: Numbers = 0.0


class _Repair(NamedTuple):
    price: Numbers  # With the age left out.
    length: Numbers
    present_length: Numbers


class Pricing:
    """For one kind of unit, whose cycle starts at failure `done` with this running `age`.

    A stop of the random length Y counts as y = E (1 - e^(-r Y)) / r, and multiplies the discount by 1 - r y.
    """

    def __init__(self, scenario: Scenario, done: int = 0, age: float = 0.0) -> None:
        self._scenario, self._rate, self._curves = scenario, scenario.discount_rate, scenario.costs.curves
        self._prices, self._planned = Prices.of(scenario), planned_loss(scenario)
        self._first_repair, self._repairs = max(done, 1), np.zeros((3, 0))
        self.start = Life(np.float64(age), self._curves.running.total_change(np.float64(age), self._rate))

    def run(self, life: Life, length: Numbers) -> Life:
        time = life.discount * annuity_factor(length, self._rate)
        age, loss, upkeep = life.age + length, life.loss + self._prices.running * time, life.upkeep
        if self._curves.running.by_age:
            upkeep = self._curves.running.total_change(age, self._rate)
            loss = loss + life.discount * bounded_exp(self._rate * life.age) * (upkeep - life.upkeep)
        return Life(age, upkeep, self._faded(life, time), loss, life.time + time, life.standing, life.repairs)

    def repair(self, life: Life, k: Numbers, happens: Flags = True, paid: bool = True) -> Life:
        """Of failure k. The price of one that is not `paid` is left out, but not its time."""
        repaired = self.expected_repairs(life, k, happens, paid)
        return repaired._replace(discount=self._faded(life, repaired.time - life.time))

    def expected_repairs(self, life: Life, k: Numbers, count: Numbers | Flags, paid: bool = True) -> Life:
        """So many times repair k, all at this moment."""
        repair = self._repair(k)
        price = repair.price + self._curves.repair.change(life.age) if self._curves.repair.by_age else repair.price
        worth = count * life.discount
        return life._replace(
            loss=life.loss + worth * (paid * price + self._prices.repair_time * repair.present_length),
            time=life.time + worth * repair.present_length,
            standing=life.standing + count * repair.length,
            repairs=life.repairs + count,
        )

    def service(self, life: Life, happens: Flags) -> Life:
        length, worth = self._scenario.service.time, happens * life.discount
        time = worth * annuity_factor(length, self._rate)
        return life._replace(
            discount=self._faded(life, time),
            loss=life.loss + worth * service_loss(self._scenario),
            time=life.time + time,
            standing=life.standing + happens * length,
        )

    def whole_intervals(self, life: Life, count: np.ndarray, interval: np.ndarray) -> Life:
        """So many intervals without a failure, each with its service, as one geometric series."""
        rate, running, stop = self._rate, self._curves.running, self._scenario.service.time
        period, age = interval + stop, life.age + count * interval
        time = life.discount * annuity_factor(count * period, rate)
        worth = time / annuity_factor(period, rate)
        each = self._prices.running * annuity_factor(interval, rate)
        loss = life.loss + worth * (each + np.exp(-rate * interval) * service_loss(self._scenario))
        if running.by_age:  # The stops are spread evenly over the running, which is exact where the price is level.
            even = rate * period / interval
            added = bounded_exp(even * life.age) * (
                running.total_change(age, even) - running.total_change(life.age, even)
            )
            loss = loss + life.discount * added * annuity_factor(interval, rate) / annuity_factor(interval, even)
        upkeep, standing = running.total_change(age, rate), life.standing + count * stop
        return Life(age, upkeep, self._faded(life, time), loss, life.time + time, standing, life.repairs)

    def replace(self, life: Life, planned: bool) -> Sums:
        """The whole cycle, if the life ends now."""
        price = self._planned if planned else self._prices.replacement
        if self._curves.resale.by_age:
            price = price - self._curves.resale.change(life.age)
        waiting = self._scenario.replacement_time
        return Sums(
            loss=floats(life.loss + life.discount * price),
            time=floats(life.time + life.discount * annuity_factor(waiting, self._rate)),
            uptime=floats(life.age - self.start.age),
            standing=floats(life.standing + waiting),
            repairs=floats(life.repairs),
        )

    def _faded(self, life: Life, time: Numbers) -> Numbers:
        """The discount after so much more present time."""
        return np.maximum(life.discount - self._rate * time, 0) if self._scenario.discounted else life.discount

    def _repair(self, k: Numbers) -> _Repair:
        """A mean may be an integral, so they are worked out many at a time."""
        scenario, gaps, place = self._scenario, self._scenario.repair_time, np.asarray(k, int) - self._first_repair
        if gaps.identical and not scenario.costs.by_count:
            place = np.zeros((), int)
        if place.max() >= self._repairs.shape[1]:
            counts = self._first_repair + np.arange(2.0 * place.max() + 8).reshape(-1, *[1] * len(scenario.batch_shape))
            length = np.minimum(gaps.mean(counts), LONGEST)
            present = gaps.discounted_mean(counts, self._rate) if scenario.discounted else length
            self._repairs = np.array(np.broadcast_arrays(repair_price(scenario, counts), length, present, counts)[:3])
        return _Repair(*self._repairs[:, place])
