"""Services at a fixed interval T under minimal repair, where the virtual age does not depend on the failures.

Interval j, from 0, starts at the virtual age a_j T, where a_j is q j for type 1 and q + q^2 + ... + q^j for type 2. It
has H(a_j T + T) - H(a_j T) failures on average (Nakagawa 1988; Doyen and Gaudoin 2004).
"""

from typing import Any

import numpy as np

from wearout.numerics.arithmetic import bounded_exp, pick, times
from wearout.numerics.quadrature import integrate_unit
from wearout.parameters import Numbers, floats
from wearout.policies.cycles import Sums
from wearout.policies.preventive.walk import Walk
from wearout.policies.scenario import Scenario
from wearout.processes.service import Service

_OLDEST = 1e100


def applies(scenario: Scenario) -> bool:
    runs = scenario.uptime
    return runs.as_bad_as_old and scenario.repair_time.identical and scenario.policy.goes_by_age(runs)


def age_factors(service: Service, j: np.ndarray) -> np.ndarray:
    """a_j."""
    q = service.q
    if service.type == 1:
        return q * j
    return np.minimum(pick((q == 0) | (q == 1), q * j, q * np.expm1(j * np.log(q)) / (q - 1)), _OLDEST)


class MinimalWalk(Walk):
    def steps(self, count: int) -> tuple[Sums, Numbers]:
        scenario, length, rate = self.scenario, self.intervals, self.rate
        runs: Any = scenario.uptime
        j = np.arange(self.done, self.done + count, dtype=float)
        virtual, serviced = age_factors(self.service, j) * length, j > 0
        failures = runs.hazard_over(virtual, length)
        sums, repair = self._at_level_prices(failures, serviced), scenario.repair_time.mean(1)
        if not (scenario.discounted or scenario.costs.by_age or scenario.costs.by_count):
            return sums, self.last_loss

        # A repair of discounted length R takes the share rate x R off all that follows.
        repair = scenario.repair_time.discounted_mean(np.float64(1), rate) if rate else repair
        after = self.totals.repairs + np.cumsum(failures, axis=1)
        before = np.hstack([self.totals.repairs, after[:, :-1]])
        start = np.exp(-rate * j * (length + self.service.time) - times(rate * repair, before))
        called = serviced * start * bounded_exp(rate * self.service.time)  # When the service before it begins.
        price, running, _ = scenario.costs.curves
        growth = max((curve.growth for curve in (price, running) if curve.grows_for_ever), default=0)
        # Prices and counts so far out cannot be added up, and need not be.
        absurd = ~(failures < 1e15) | (growth * (j + 1) * length + times(after, np.expm1(price.log_factor)) > 250)
        loss, time = floats(times(start, self._within(j * length, virtual, before, repair, (start > 0) & ~absurd)))
        loss = np.where(absurd & (start > 1e-100), np.inf, loss)
        sums = sums._replace(loss=loss + called * self.service_loss, time=time + called * self.service_wait)
        end = start * np.exp(-rate * length - times(rate * repair, failures))
        return sums, end * (self.last_loss - scenario.costs.curves.resale.change((j + 1) * length))

    def _at_level_prices(self, failures: np.ndarray, serviced: np.ndarray) -> Sums:
        """The steps from their mean numbers of failures, with no discount."""
        prices, repair = self.prices, self.scenario.repair_time.mean(1)
        running = np.broadcast_to(self.intervals, failures.shape)
        standing = times(repair, failures) + serviced * self.service.time
        loss = times(prices.repair + prices.repair_time * repair, failures) + prices.running * running
        return Sums(loss + serviced * self.service_loss, running + standing, running, standing, failures)

    def _within(
        self, age: np.ndarray, virtual: np.ndarray, before: np.ndarray, repair: Numbers, counts: np.ndarray
    ) -> np.ndarray:
        """The loss and the time of each interval, discounted to its start. It is cut where prices or rates bend."""
        runs: Any = self.scenario.uptime
        (price, running, _), rate = self.scenario.costs.curves, self.rate
        length, ending = np.broadcast_to(self.intervals, age.shape), rate * repair
        bends = [*(bend - age for bend in (*price.bends, *running.bends)), *(bend - virtual for bend in runs.bends)]
        cuts = np.sort([0 * age, *(np.clip(bend, 0, length) for bend in bends), length], axis=0).reshape(-1, age.size)
        piece, step = np.nonzero((np.diff(cuts, axis=0) > 0) & counts.ravel())
        low, width = cuts[piece, step], cuts[piece + 1, step] - cuts[piece, step]
        age, virtual, before = (values.ravel()[step] for values in (age, virtual, before))
        # A price that grows by a factor with each repair has the mean start x exp((factor - 1) x failures).
        compounding = (1 - ending) * np.expm1(price.log_factor)

        def parts(u: Numbers, _: Numbers) -> Numbers:
            ran = low + width * u
            spent = runs.hazard_over(virtual, ran) if ending or compounding else 0.0
            weight = width * np.exp(-rate * ran - times(ending, spent))
            failing = times(weight, np.minimum(runs.hazard(virtual + ran), _OLDEST))
            each = price.at(age + ran) * np.exp(times(compounding, before + spent))
            loss = failing * (each + self.prices.repair_time * repair) + weight * running.at(age + ran)
            return np.concatenate([loss, weight + failing * repair], axis=1)

        totals = integrate_unit(parts, (2, len(step)), reach=3.5 if runs.hazard_rises else 6, floor=1e-200)
        return np.array([np.bincount(step, total, counts.size).reshape(counts.shape) for total in totals])
