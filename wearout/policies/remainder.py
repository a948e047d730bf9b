"""Bounds on all the steps of a cycle that come after the first few. Every certificate ends with these.

Where repairs grow at least as fast as runs, their share of a step cannot fall, which gives a second floor on the rate.
Prices by the count form a geometric sequence, and are bounded like the gaps. One that grows at least as fast as the
gaps cannot cost less per time later, which gives one more floor.
"""

from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np
from scipy.special import expit

from wearout.numerics.arithmetic import over, pick, times
from wearout.parameters import Flags, Numbers
from wearout.policies.renewal_reward import Prices
from wearout.policies.scenario import Scenario
from wearout.processes.process import Tail


@dataclass(frozen=True)
class Remainder:
    """A step's c / t is monotone in its run and in its repair time, so its extremes lie at the corners."""

    cheapest: Prices
    dearest: Prices
    run: Tail
    repair: Tail
    price: Tail | None = None  # Of the repairs, where it goes by their count.
    last: tuple[Prices, Prices] | None = None  # The least and the greatest prices of very late steps, if they change.
    pays_running: bool = False

    @classmethod
    def after(cls, scenario: Scenario, done: float, age: Numbers = 0.0) -> "Remainder":
        """For units that have had `done` failures, and are at least this old."""
        costs, run, repair = scenario.costs, scenario.uptime.tail(done + 1), scenario.repair_time.tail(done)
        if not (costs.by_age or costs.by_count):
            prices = Prices.of(scenario)
            return cls(prices, prices, run, repair, pays_running=costs.has_running)
        ends, price = Prices.between(scenario, age, np.inf), None
        repairs, running = costs.curves.repair.last, costs.curves.running.last
        # Runs that add up to a finite time never make a unit old.
        last = [
            replace(end, repair=pick(run.endless, repairs, end.repair), running=pick(run.endless, running, end.running))
            for end in ends
        ]
        if costs.by_count:
            price = _price_tail(scenario, done)
            ends = replace(ends[0], repair=price.low), replace(ends[1], repair=price.high)
            last = [replace(end, repair=repairs) for end in last]
        return cls(*ends, run, repair, price, (last[0], last[1]), True)

    def _corners(self, prices: Prices, runs: tuple[Numbers, ...], unknown_share: Numbers) -> list[Numbers]:
        """c / t of one step. The share of it under repair is unknown where both gaps are 0 or infinite."""
        return [
            over(prices.repair, run + repair) + prices.timed(_share(run, repair, unknown_share))
            for run in runs
            for repair in (self.repair.low, self.repair.high)
        ]

    @cached_property
    def _shares(self) -> tuple[Numbers, Numbers]:
        """Bounds on the share of any step under repair, from which gaps grow faster."""
        run, repair = self.run, self.repair
        now = expit(repair.log_first - run.log_first)
        return (
            pick(repair.growth_low >= run.growth_high, now, np.float64(0)),
            pick((repair.growth_high <= run.growth_low) | (repair.high == 0), now, np.float64(1)),
        )

    @cached_property
    def _last_shares(self) -> tuple[Numbers, Numbers]:
        (least, most), run, repair = self._shares, self.run, self.repair
        return (
            pick((repair.growth_low > run.growth_high) & (repair.high > 0), np.float64(1), least),
            pick(repair.growth_high < run.growth_low, np.float64(0), most),
        )

    def _by_loss(self, prices: Prices, shares: tuple[Numbers, Numbers]) -> tuple[Numbers, Numbers]:
        """The share at which time is cheapest, and that at which it is dearest."""
        if not self.pays_running:
            return shares
        turned = prices.running > prices.repair_time
        return pick(turned, shares[1], shares[0]), pick(turned, shares[0], shares[1])

    @cached_property
    def _gap_growth(self) -> tuple[Numbers, Numbers]:
        """A growth that the longer of the two gaps keeps up in the end, and one that neither exceeds."""
        run, repair, instant = self.run, self.repair, self.repair.high == 0
        return (
            np.maximum(run.growth_low, pick(instant, -np.inf, repair.growth_low)),
            np.maximum(run.growth_high, pick(instant, -np.inf, repair.growth_high)),
        )

    @cached_property
    def least_rate(self) -> Numbers:
        """No step has a lower c / t."""
        prices, run = self.cheapest, self.run
        share = self._by_loss(prices, self._shares)[0]
        corners = self._corners(prices, (run.high, run.low) if self.pays_running else (run.high,), share)
        repairs: Numbers = 0.0
        if self.price:  # A price that grows as fast as the gaps costs no less per time later.
            now = np.exp(self.price.log_first - np.logaddexp(run.log_first, self.repair.log_first))
            repairs = pick(self.price.growth_low >= self._gap_growth[1], now, 0.0)
        return np.fmax(reduce(np.minimum, corners), repairs + prices.timed(share))

    @cached_property
    def most_rate(self) -> Numbers:
        """No step has a higher c / t."""
        prices, run = self.dearest, self.run
        share = self._by_loss(prices, self._shares)[1]
        corners = self._corners(prices, (run.low, run.high) if self.pays_running else (run.low,), share)
        rate = np.minimum(
            reduce(np.maximum, corners), over(prices.repair, run.low + self.repair.low) + prices.timed(share)
        )
        return rate if self.last is None else np.where(np.isinf(prices.repair + prices.running), np.inf, rate)[()]

    @cached_property
    def least_rate_without_excess(self) -> Numbers:
        """No step has a lower c / t once its run is cut down to the shortest."""
        share = pick(self.run.low == 0, 1.0, self._by_loss(self.cheapest, (0.0, 1.0))[0])
        return reduce(np.minimum, self._corners(self.cheapest, (self.run.low,), share))

    @property
    def endless(self) -> Flags:
        return self.run.endless | self.repair.endless

    @property
    def last_availability(self) -> Numbers:
        """The share of the time that very late steps spend running; NaN if that is not known."""
        least, most = self._last_shares
        return 1 - _share(self.run.limit, self.repair.limit, pick(most - least < 1e-9, least, np.nan))

    @cached_property
    def last_rates(self) -> tuple[Numbers, Numbers]:
        """Bounds on c / t of very late steps; NaN if a limit is not known."""
        return self._last_rate(0), self._last_rate(1)

    def _last_rate(self, end: int) -> Numbers:
        prices, run, repair = self.last[end] if self.last else self.cheapest, self.run.limit, self.repair.limit
        share = _share(run, repair, self._by_loss(prices, self._last_shares)[end])
        repairs, timed = over(prices.repair, run + repair), prices.timed(share)
        if self.last is None:
            return repairs + timed
        # Where the price and the gaps both vanish or both grow without end, only their growth can tell.
        both = np.where(np.isinf(prices.repair), np.isinf(run + repair), (prices.repair == 0) & (run + repair == 0))
        race: Numbers = np.inf if end else 0.0
        if self.price:
            growth, (slow, fast) = self.price.growth_low, self._gap_growth
            race = np.where(growth > fast, np.inf, np.where(growth < slow, 0, race))
        repairs = np.where(both & (self.dearest.repair > 0), race, repairs)
        return (repairs + np.where(np.isinf(prices.running) & bool(end), np.inf, timed))[()]

    def lower_bound(self, loss: Numbers, time: Numbers) -> Numbers:
        """No cycle that adds further steps to these sums has a lower loss rate."""
        by_rate = np.minimum(loss / time, self.least_rate)
        by_excess = np.minimum(loss / (time + self.run.excess), self.least_rate_without_excess)
        by_time = np.maximum(by_excess, loss / (time + self.run.total + self.repair.total))
        # While the resale value can still rise, a step can earn.
        return np.maximum(by_rate, pick(self.cheapest.running < 0, 0.0, by_time))

    def upper_bound(self, loss: Numbers, time: Numbers) -> Numbers:
        """No cycle that adds further steps to these sums has a higher loss rate."""
        prices = self.dearest
        more = times(prices.repair_time, self.repair.total)
        more = more + (self.price.total if self.price else pick(prices.repair > 0, np.inf, 0.0))
        more = more + times(np.maximum(prices.running, 0), self.run.total) if self.pays_running else more
        return np.minimum(np.maximum(loss / time, self.most_rate), (loss + more) / time)

    def limit(self, loss: Numbers, time: Numbers) -> tuple[Numbers, Numbers]:
        """Bounds on the loss rate of repairing for ever: that of very late steps, if the sums diverge."""
        least, most = self.last_rates
        diverges = (self.endless | (self.cheapest.repair > 0)) & ~np.isnan(least)
        if np.all(diverges):
            return least, most
        return pick(diverges, least, self.lower_bound(loss, time)), pick(diverges, most, self.upper_bound(loss, time))


def _price_tail(scenario: Scenario, k: float) -> Tail:
    """The prices of the repairs from the k-th on, which form a geometric sequence."""
    curve = scenario.costs.repair
    growth = curve.log_factor
    log_first = np.log(curve.start) + growth * (k - 1)
    now = np.exp(log_first)
    low, high = np.minimum(curve.at(0.0, k), curve.last), np.maximum(now, curve.last)
    excess = pick(growth < 0, now / -np.expm1(growth), pick(growth > 0, np.inf, 0.0))
    return Tail(log_first, low, high, growth, growth, excess, curve.last, low > 0)


def _share(run: Numbers, repair: Numbers, unknown: Numbers) -> Numbers:
    share = 1 / (1 + np.divide(run, repair))
    return pick(np.isnan(share), unknown, share)
