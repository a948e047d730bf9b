"""What each machine of a log pays, shrunk towards the fleet: for a repair, and for planned work."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import special

from wearout.fitting.history import History
from wearout.fitting.prices import RepairPrices
from wearout.fitting.shrinkage import VARIANCES, negative_binomial, over_variances
from wearout.policies import Curve

_FREE = 1e-3  # The share of the fleet's price that stands for none, as no gamma variable is 0.


@dataclass(frozen=True, eq=False)
class PlannedWork:
    """A log's priced jobs that are neither repairs nor replacements. `system` indexes its history's names."""

    system: np.ndarray
    cost: np.ndarray
    date: np.ndarray  # In years since 1970; NaN where not known.
    service: np.ndarray

    def take(self, which: np.ndarray) -> Self:
        return type(self)(self.system[which], self.cost[which], self.date[which], self.service[which])

    def of_systems(self, wanted: np.ndarray) -> Self:
        some = self.take(wanted[self.system])
        return replace(some, system=(np.cumsum(wanted) - 1)[some.system])

    def at_level_of(self, prices: RepairPrices) -> Self:
        """Without the drift that was taken out of the prices of the repairs around each job."""
        history = prices.history
        if prices.drift is None or history.dates is None or history.cost is None:
            return self
        dates = history.dates[~np.isnan(history.cost), 1]
        order = np.argsort(dates)
        to_present = np.interp(self.date, dates[order], prices.drift.to_present[order])
        return replace(self, cost=self.cost * np.nan_to_num(to_present, nan=1))

    def running_cost(self, history: History) -> float:
        """Of the fleet, per time of running."""
        return float(self.cost.sum() / history.gap.sum())

    def factors(self, history: History, dearness: np.ndarray) -> np.ndarray:
        """Each machine's multiple of that: how often it gets a job, times what one costs there.

        Until its own jobs show otherwise, they are taken to be as dear or cheap as its repairs, by their `dearness`.
        """
        running = np.bincount(history.system, history.gap)
        jobs = np.bincount(self.system, minlength=len(running))
        own = _frequencies(jobs, running * jobs.sum() / running.sum())
        own = own * dearness * price_levels(self.cost, dearness[self.system], self.system, len(running))
        return np.asarray(own / np.average(own, weights=running))


def repair_factors(prices: RepairPrices, price: Curve | float) -> np.ndarray:
    """Each machine's multiple of the fleet's `price`, against which its repairs are set at their own ages and counts.

    Where differences leave with the unit, only the repairs of the present one speak for it.
    """
    history = prices.history
    assert history.cost is not None
    unit = history.life if history.fresh_draws else history.system
    levels = price_levels(prices.amounts, prices.fitted(price), unit[~np.isnan(history.cost)], unit.max() + 1)
    return np.asarray(levels[unit[history.record_ends]])


def price_levels(paid: np.ndarray, expected: np.ndarray, unit: np.ndarray, size: int) -> np.ndarray:
    """Each unit's multiple z of the `expected` prices. Together they give back what was expected of the fleet.

    The scatter of prices is from the moments of Buhlmann and Straub (1970). Their linear rule would give a cheap
    machine the scatter of a dear one. So z has a gamma prior with the shape k, like a frailty, and a unit's ratio r of
    paid to expected is gamma about z with the shape a. Laplace's method weighs each k, at the likeliest ln z:

        k (z - 1) = a (r / z - 1)
    """
    paid, unit, expected = (values[expected > 0] for values in (paid, unit, expected))
    known, unit = np.unique(unit, return_inverse=True)
    levels, weight = np.ones(size), np.bincount(unit, expected)
    if not 1 < len(known) < len(paid) or paid.sum() <= 0:
        return levels
    paid, total = paid * weight.sum() / paid.sum(), weight.sum()
    ratio = np.bincount(unit, paid) / weight
    within = np.sum((paid - ratio[unit] * expected) ** 2 / expected) / (len(paid) - len(known))
    between = max(weight @ (ratio - 1) ** 2 - (len(known) - 1) * within, 0) / (total - weight @ weight / total)
    a, k = weight * (1 + between) / max(within, 1e-6 * expected.mean()), 1 / VARIANCES
    ratio = np.maximum(ratio, _FREE)
    usual = np.sum(ratio * a / (a + k), axis=1, keepdims=True) / np.sum(a / (a + k), axis=1, keepdims=True)
    r = ratio / usual
    z = (k - a + np.sqrt((k - a) ** 2 + 4 * k * a * r)) / (2 * k)
    evidence = k * np.log(k * z) - k * z - special.gammaln(k) - a * (r / z + np.log(z * usual))
    own = over_variances(evidence - np.log(a * r / z + k * z) / 2) @ (z * usual)
    levels[known] = own / np.average(own, weights=weight)
    return levels


def _frequencies(seen: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """(1 + v n) / (1 + v L), as for a failure rate."""
    weights = over_variances(negative_binomial(seen, expected, VARIANCES))
    return np.asarray(weights @ ((1 + VARIANCES * seen) / (1 + VARIANCES * expected)))
