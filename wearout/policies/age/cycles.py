"""Replacement at a planned age or at the n-th failure, for one scenario with any process.

Run k counts as far as it lies before the age, and repair k counts if failure k comes before the age and k < n.
"""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from wearout.numerics.arithmetic import annuity_factor
from wearout.numerics.tolerances import EQUAL_ESTIMATES
from wearout.parameters import floats
from wearout.policies.age.capped import CappedCosts
from wearout.policies.age.changing import closed_cycles
from wearout.policies.age.failures import Failures, failures_of
from wearout.policies.age.hazard import has_closed_form, planned_loss
from wearout.policies.age_costs import AgeCosts
from wearout.policies.renewal_reward import HUGE, Amounts, Prices, repair_price
from wearout.policies.scenario import Scenario

MOST_FAILURES = 2048  # That are followed within one cycle.
_NEGLIGIBLE = 1e-13  # A probability of one more failure at which the sum over failures ends.
_NEGLIGIBLE_IF_ALIKE = 1e-7  # For an estimate without bounds, where no late repair costs more than an early one.


@dataclass(frozen=True)
class Costed:
    """For each age: the limit n (infinite for none), the loss rate, and the cycle by the clock.

    The rate is infinite where the constraints are missed or the failures are too many to follow.
    """

    n: np.ndarray
    rate: np.ndarray
    cycle: Amounts
    followed: np.ndarray


def may_explode(scenario: Scenario) -> bool:
    """Whether endlessly many failures may fit into any running time, however short."""
    return any(not runs.endless and runs.shortest(np.float64(1)) == 0 for _, runs in scenario.uptime.kinds)


class AgeCycles:
    """`n` is a number, infinite for no limit, or None for the best up to `rows` at each age."""

    def __init__(self, scenario: Scenario, n: float | None, rows: int = MOST_FAILURES) -> None:
        self.scenario, self.n, self.rows = scenario, n, int(min(n or rows, rows))
        # The last failure that is followed is priced as a replacement.
        costs = scenario.costs
        alike = scenario.repair_time.identical and not costs.by_count and costs.replacement <= 100 * costs.planned
        self._negligible = _NEGLIGIBLE_IF_ALIKE if alike and not scenario.needs_bounds else _NEGLIGIBLE
        self.failures = {
            runs: failures_of(runs, self.rows, float(scenario.discount_rate), scenario.needs_bounds, self._negligible)
            for _, runs in scenario.uptime.kinds
        }
        self.rows = min(one.rows for one in self.failures.values())
        self.sampled = any(one.sampled for one in self.failures.values())
        self.jumps = any(one.jumps for one in self.failures.values())
        self.landmarks = np.concatenate([one.landmarks for one in self.failures.values()])
        self._prices, self._planned = Prices.of(scenario), planned_loss(scenario)
        self._unlimited = not may_explode(scenario)
        self._repairs: dict[tuple[Scenario, float], np.ndarray] = {}
        failures, rows = self.failures, self.rows  # Holding on to `self` would keep its lattices from being freed.
        self._capped = cache(lambda runs, rough: CappedCosts(scenario, failures[runs], rows, rough))

    def marks(self, low: float, high: float) -> np.ndarray:
        """Ages between these two at which the cost may jump or bend."""
        return np.concatenate([one.marks(low, high) for one in self.failures.values()])

    def unseen(self, age: float) -> float:
        """The share of units that is too small for the figures at this age to show."""
        return max(one.unseen(age) for one in self.failures.values())

    def unseen_error(self, age: float, n: float, cycle: Amounts) -> float:
        """The relative change in the rate if those units failed once more, or else ran up to the age."""
        share, prices, scenario = self.unseen(age), self._prices, self.scenario
        time = share * age
        if time > 4 * share * cycle.uptime and n <= self.rows:  # No age adds more than the mean time to failure n.
            whole = sum(part * runs.total_time(int(n)) for part, runs in scenario.uptime.kinds)
            time = min(time, abs(floats(whole - cycle.uptime)))
        failure = (n > 1) * (prices.repair + prices.repair_time * scenario.repair_time.mean(1))
        failure += np.isfinite(n) * abs(prices.replacement - self._planned)
        failing = min(share, max(runs.cdf(np.float64(1), age) for runs in self.failures))
        return float(time / cycle.time + failing * failure / max(cycle.loss, 1e-300))

    def at(self, ages: np.ndarray, rough: bool = False, n: float | None = None) -> Costed:
        """Giving `n` holds it fixed and sets the constraints aside."""
        if self.n == np.inf and has_closed_form(self.scenario):
            return self._in_closed_form(ages, constrained=n is None)
        scenario, found = self.scenario, {runs: one.at(ages, rough) for runs, one in self.failures.items()}
        rows = min(max(len(one.probability) for one in found.values()), self.rows)

        by_age = {runs: self._capped(runs, rough).at(ages, found[runs]) for runs in found if scenario.costs.by_age}

        def summed(rate: float) -> np.ndarray:
            return np.asarray(
                sum(
                    share * self._sums(kind, found[kind.uptime], by_age.get(kind.uptime), ages, rate, rows)
                    for share, kind in scenario.kinds
                )
            )

        plain = summed(0.0)  # Under discounting only its times count, so the age's costs need not be its own.
        loss, time = (summed(float(scenario.discount_rate)) if scenario.discounted else plain)[:2]
        rates = np.nan_to_num(np.maximum(loss / time, 0), nan=np.inf, posinf=np.inf)
        if scenario.constrained and n is None:
            rates[plain[1] - plain[2] > scenario.allowed_downtime * plain[1]] = np.inf
        ended = np.all([one.probability[:rows][-1] < self._negligible for one in found.values()], axis=0)
        n = n or self.n
        if n is None:
            near = rates <= rates.min(axis=0) * (1 + EQUAL_ESTIMATES)
            no_limit = ended & near[-1] & self._unlimited
            row = np.where(no_limit, rows - 1, near.argmax(axis=0))
            limit, followed = np.where(no_limit, np.inf, row + 1), np.ones(len(ages), bool)
        else:
            row, limit = np.full(len(ages), int(min(n, rows)) - 1), np.full(len(ages), float(n))
            followed = ended | (n <= rows)
        each = np.arange(len(ages))
        return Costed(limit, np.where(followed, rates[row, each], np.inf), Amounts(*plain[:, row, each]), followed)

    def _in_closed_form(self, ages: np.ndarray, constrained: bool) -> Costed:
        scenario, size = self.scenario, len(ages)
        cycle, plain = (closed_cycles(one, size).at(ages) for one in (scenario, replace(scenario, discount_rate=0)))
        misses = constrained & (plain.time - plain.uptime > scenario.allowed_downtime * plain.time)
        rates = np.where(misses | ~np.isfinite(cycle.loss), np.inf, cycle.loss / cycle.time)
        return Costed(np.full(size, np.inf), rates, plain, np.ones(size, bool))

    def _repair_times(self, kind: Scenario, rate: float, rows: int) -> np.ndarray:
        if len(self._repairs.get((kind, rate), ())) < rows:
            k, gaps = np.arange(1.0, min(2 * rows, self.rows) + 1), kind.repair_time
            means = gaps.discounted_mean(k, rate) if rate and self.rows > 1 else gaps.mean(k)
            self._repairs[kind, rate] = np.minimum(np.broadcast_to(means, k.shape), HUGE)[:, None]
        return self._repairs[kind, rate][:rows]

    def _sums(
        self, kind: Scenario, failures: Failures, by_age: AgeCosts | None, ages: np.ndarray, rate: float, rows: int
    ) -> np.ndarray:
        """The four Amounts of one kind of unit, for n = 1, 2, ... on axis 1."""
        probability, lived = failures.probability[:rows], (failures.present_time if rate else failures.time)[:rows]
        # Rounding noise must not be multiplied by the length of a very late repair.
        probability = np.where(
            (probability < _NEGLIGIBLE / 100) & (np.arange(len(probability)) > 0)[:, None], 0, probability
        )
        repair, prices, fade = self._repair_times(kind, rate, len(probability)), self._prices, np.exp(-rate * ages)
        through = np.cumprod(np.vstack([[1], np.maximum(1 - rate * repair[:-1], 0)]), axis=0)
        failed = through * (
            fade * probability + rate * np.maximum(annuity_factor(ages, rate) - lived, 0) * (probability > 0)
        )
        planned = np.cumsum(through * fade * -np.diff(probability, axis=0, prepend=1), axis=0)
        uptime = np.cumsum(through * np.diff(lived, axis=0, prepend=0), axis=0)
        repairs, down = _before_each(failed), _before_each(failed * repair)
        loss = self._planned * planned + prices.replacement * failed + prices.running * uptime
        if kind.costs.by_count:
            loss += _before_each(failed * repair_price(kind, np.arange(1.0, len(failed) + 1)[:, None]))
        else:
            loss += prices.repair * repairs
        if by_age:
            repairing, running, replacing = (cost[: len(failed)] for cost in by_age)
            loss += _before_each(through * repairing * (probability > 0)) + through * replacing * (probability > 0)
            loss += np.cumsum(through * np.diff(running, axis=0, prepend=0), axis=0)
            loss -= kind.costs.curves.resale.change(ages) * planned
        waiting = self.scenario.replacement_time
        time = annuity_factor(waiting, rate) + np.exp(-rate * waiting) * (uptime + down)
        sums = np.array([loss + prices.repair_time * down, time, uptime, 1 + repairs])
        return np.pad(sums, ((0, 0), (0, rows - len(probability)), (0, 0)), mode="edge")


def _before_each(amounts: np.ndarray) -> np.ndarray:
    """The sums over the earlier failures."""
    return np.cumsum(np.vstack([np.zeros(amounts.shape[1]), amounts[:-1]]), axis=0)
