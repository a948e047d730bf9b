"""Planned age in closed form, as in `hazard`, where prices change or running costs money. For one scenario.

With A(s) as there, u the running cost, v the resale value and f the loss of a failure,

    loss(t) = (P - v(t)) A(t) + the integral up to t of A (u + h f).

A price that grows by a factor with each repair has the mean start exp((factor - 1) H(s)) at the age s.
"""

import numpy as np

from wearout.numerics.arithmetic import interval_product, times
from wearout.parameters import Numbers
from wearout.policies.age.hazard import HazardCycles
from wearout.policies.renewal_reward import Amounts, Prices
from wearout.policies.scenario import Scenario

_AGES = 2 ** np.arange(-50, 90, 0.5)
_HAZARDS = np.concatenate([[1e-300], 2 ** np.arange(-40.0, -8, 2), 2 ** np.arange(-8, 24, 0.5)])
_RULES = {order: np.polynomial.legendre.leggauss(order) for order in (8, 12)}


def closed_cycles(scenario: Scenario, size: int) -> "HazardCycles | ChangingCycles":
    return HazardCycles(scenario, size) if scenario.has_plain_prices else ChangingCycles(scenario)


class ChangingCycles:
    """The integrals are kept at `edges`, between which every integrand is smooth and changes little."""

    def __init__(self, scenario: Scenario, order: int = 12) -> None:
        self.scenario, self.plain, self._rule = scenario, HazardCycles(scenario, 1), _RULES[order]
        self._compounding = (1 - self.plain.ending) * np.expm1(scenario.costs.curves.repair.log_factor)
        unit = 1 if scenario.never_fails else scenario.uptime.mean(1)
        bends = np.array([0, *scenario.costs.bends, *scenario.uptime.bends])
        edges = np.concatenate([bends, unit * _AGES, self.plain.model.age_at(_HAZARDS)])
        self.edges = np.unique(edges[edges <= unit * _AGES[-1]])
        pieces = self._between(self.edges[:-1], self.edges[1:])
        self._totals = np.cumsum(np.hstack([np.zeros((3, 1)), pieces]), axis=1)

    def _weight(self, age: Numbers, spent: Numbers) -> Numbers:
        return np.exp(-self.plain.rate * age - times(self.plain.ending, spent))

    def _compounded(self, spent: Numbers) -> Numbers:
        return np.exp(np.minimum(times(self._compounding, spent), 300))

    def _between(self, young: np.ndarray, old: np.ndarray) -> np.ndarray:
        """The loss apart from the planned replacement, the running time and the failures."""
        plain, (repair, running, resale), (nodes, weights) = self.plain, self.scenario.costs.curves, self._rule
        half = (old - young)[:, None] / 2
        ages = young[:, None] + half * (1 + nodes)
        spent = plain.model.cumulative_hazard(ages)
        lived = half * weights * self._weight(ages, spent)
        failed = np.nan_to_num(times(lived, plain.model.hazard(ages)), posinf=np.inf)
        # A hazard that falls is infinite at the age 0, where no rule can follow it.
        first = young == 0
        failed[first] = plain.model.cumulative_hazard(old[first, None]) * weights / 2
        if plain.repairs:
            price = plain.failure - repair.first + repair.at(ages) * self._compounded(spent)
        else:
            price = plain.failure - resale.change(ages)
        return np.array([times(lived, running.at(ages)) + times(failed, price), lived, failed]).sum(axis=-1)

    def at(self, ages: np.ndarray) -> Amounts:
        plain, cell = self.plain, np.searchsorted(self.edges, ages, side="right") - 1
        loss, uptime, failures = self._totals[:, cell] + self._between(self.edges[cell], ages)
        planned = np.maximum(plain.planned - self.scenario.costs.curves.resale.change(ages), 0)
        loss = loss + planned * self._weight(ages, plain.model.cumulative_hazard(ages))
        time = plain.waiting + plain.fade * (uptime + times(plain.repair, failures))
        return Amounts(loss, time, uptime, 1 + plain.repairs * failures)

    def margins(self, young: np.ndarray, old: np.ndarray, level: float) -> tuple[np.ndarray, np.ndarray]:
        """Bounds, over each of these spans of age, on the slope of loss - level x time, divided by A.

        The hazard and every curve is monotone or straight in pieces, so each has its extremes where they are known.
        """
        plain, costs = self.plain, self.scenario.costs
        hazards = [np.nan_to_num(plain.model.hazard(age), nan=np.inf, posinf=np.inf) for age in (young, old)]
        hazards[1] = np.where(np.isinf(old), 1 / self.scenario.uptime.limit if plain.repairs else 0, hazards[1])
        least, most = Prices.between(self.scenario, young, old)
        compounded = [self._compounded(plain.model.cumulative_hazard(age)) for age in (young, old)]
        repairs = interval_product((least.repair, most.repair), compounded)
        by_time, by_failure = [], []
        for repair, prices, other in zip(repairs, (least, most), (most, least), strict=True):
            planned = other.replacement + costs.planned - costs.replacement
            by_time.append(prices.running - plain.rate * planned - level * plain.fade)
            standing = (prices.repair_time - level * plain.fade) * plain.repair - plain.ending * planned
            by_failure.append(repair + standing if plain.repairs else plain.extra)
        low, high = interval_product(hazards, by_failure)
        return by_time[0] + low, by_time[1] + high
