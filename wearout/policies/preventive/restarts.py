"""Services that start an independent run afresh, whenever T has passed since the last repair or service.

If a try at run k lasts T with the probability S, the run has S / (1 - S) services on average, and a running time of
E min(X, T) / (1 - S) (Barlow and Proschan 1965; Zhang 2002).

Discounted, S is multiplied by the discount over T and one service.
"""

import numpy as np

from wearout.numerics.arithmetic import annuity_factor, times
from wearout.parameters import Numbers, floats
from wearout.policies.cycles import Sums
from wearout.policies.preventive.walk import Walk
from wearout.policies.renewal_reward import repair_price, term_limit
from wearout.policies.scenario import Scenario

RAREST = 1e-150  # A run that cannot fail within the interval then swamps all else, as it should.
_LONGEST = 1e100


def applies(scenario: Scenario) -> bool:
    runs, restarts = scenario.uptime, not scenario.service.inert and not scenario.costs.by_age
    return runs.independent and scenario.policy.counts_failures(runs) and restarts  # type: ignore[attr-defined]


class RestartWalk(Walk):
    def __init__(self, scenario: Scenario, intervals: np.ndarray) -> None:
        super().__init__(scenario, intervals)
        self.most_steps = max(min(2**12, term_limit(scenario) // scenario.uptime.cdf_effort), 64)
        self._reached = np.ones((len(intervals), 1))  # The discount at the last failure.

    def steps(self, count: int) -> tuple[Sums, Numbers]:
        scenario, length, rate, prices = self.scenario, self.intervals, self.rate, self.prices
        runs, k = scenario.uptime, np.arange(self.done + 1.0, self.done + count + 1)[None]
        lasts, fails = runs.survival(k, length), np.maximum(runs.cdf(k, length), RAREST)
        repaired, before = k > 1, np.maximum(k - 1, 1)
        repair = repaired * np.minimum(scenario.repair_time.mean(before), _LONGEST)
        uptime, services = runs.limited_mean(k, length, 0.0) / fails, lasts / fails
        plain = uptime, repair + services * self.service.time, repaired + 0 * uptime
        if rate:
            ends = fails + lasts * rate * annuity_factor(length + self.service.time, rate)
            uptime, services = runs.limited_mean(k, length, rate) / ends, lasts * np.exp(-rate * length) / ends
            repair = floats(repaired * scenario.repair_time.discounted_mean(before, rate))
        through = np.maximum(1 - rate * repair, 0)
        time = repair + through * (uptime + services * self.service_wait)
        loss = repaired * repair_price(scenario, before) + prices.repair_time * repair
        loss = loss + through * (prices.running * uptime + services * self.service_loss)
        reached = self._reached * np.cumprod(np.maximum(1 - rate * time, 0), axis=1)
        weights, self._reached = np.hstack([self._reached, reached[:, :-1]]), reached[:, -1:]
        return Sums(floats(times(weights, loss)), weights * time, *plain), reached * self.last_loss

    def keep(self, rows: np.ndarray) -> None:
        super().keep(rows)
        self._reached = self._reached[rows]
