"""Lagrangian prices on the limits: they give a lower bound on every plan, and show which candidates matter."""

from collections.abc import Callable
from dataclasses import dataclass
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from wearout.analyses.fleet.columns import Columns

_DEAREST = 1e7  # For all of a limit, in units of the whole objective. Prices that reach it mean that nothing fits.


@dataclass(frozen=True)
class Goal:
    """Make one measure least, over `counts` units of each asset, with the others within `limits` (inf for none)."""

    objective: int
    limits: np.ndarray
    counts: np.ndarray

    @property
    def limited(self) -> np.ndarray:
        return np.flatnonzero(np.isfinite(self.limits))

    def allows(self, totals: np.ndarray) -> bool:
        return bool(np.all(totals <= self.limits + 1e-12 * np.abs(self.limits)))

    def lower_bound(self, weights: np.ndarray, least: np.ndarray) -> float:
        """Weak duality: `least` is the lowest weighted sum that each asset can have."""
        return float(self.counts @ least - weights[self.limited] @ self.limits[self.limited])


@dataclass(frozen=True)
class Multipliers:
    weights: np.ndarray  # 1 for the objective, and the price of each limit.
    lower_bound: float  # Over the candidates that were priced.
    overbooked: bool  # Not even fractions of units could meet the limits.
    fitting: np.ndarray | None  # The best choice met on the way, one candidate an asset, that meets the limits.


class Priced(NamedTuple):
    weights: np.ndarray
    lower_bound: float
    pressing: bool  # Whether the prices would rise without end.
    blend: list[tuple[float, np.ndarray]]  # Shares and weights. Their cheapest choices, so blended, meet the limits.


def cutting_planes(
    totals_at: Callable[[np.ndarray], np.ndarray], goal: Goal, size: float, tolerance: float = 1e-9, pull: float = 0
) -> Priced:
    """Kelley's method. `totals_at` gives the measures of the cheapest choice at some weights, and each is one cut.

    `size` is that of the objective. With many limits the prices swing, so each try is pulled towards the best so far.
    """
    from scipy.optimize import linprog

    rows, weights = goal.limited, np.eye(len(goal.limits))[goal.objective]
    first = totals_at(weights)
    units = np.where(goal.limits[rows] > 0, goal.limits[rows], np.maximum(first[rows], 1e-100))
    best, tried, blend = (-np.inf, weights), [], [(1.0, weights)]
    cuts, levels, box, point, pressing = [], [], 1.0, np.zeros(len(rows)), False
    for step in range(300):
        weights = weights.copy()
        weights[rows] = point * size / units
        weights += pull * (step % 4 > 0) * (best[1] - weights)
        totals = totals_at(weights)
        excess = (totals[rows] - goal.limits[rows]) / units
        if (value := totals[goal.objective] + weights[rows] @ (excess * units)) > best[0]:
            best = value, weights
        tried.append(weights)
        cuts.append([*np.clip(-excess, -1e12, 1e12), 1])
        levels.append((totals[goal.objective] - first[goal.objective]) / size)
        found = linprog([*0 * point, -1], cuts, levels, bounds=[*[(0, box)] * len(rows), (None, None)])
        if not found.success:
            break
        blend = [(-share, one) for share, one in zip(found.ineqlin.marginals, tried, strict=True) if share < -1e-9]
        reach = first[goal.objective] + size * found.x[-1]
        stuck = np.array_equal(found.x[:-1], point) and not (pull and step % 4)
        settled, point = reach - best[0] <= tolerance * (size + abs(best[0])) or stuck, np.maximum(found.x[:-1], 0)
        presses = found.upper.marginals[:-1].min(initial=0) < -1e-12
        if settled and (not presses or box >= _DEAREST):
            pressing = presses
            break
        box *= 10 if settled else 1
    return Priced(best[1], best[0], pressing, blend)


def find_prices(menu: Columns, goal: Goal) -> Multipliers:
    """There are at most three prices, and each cut is one pass over the menu."""
    fitting: list[tuple[float, np.ndarray]] = []  # The choices met on the way that keep to the limits, by their cost.

    def totals_at(weights: np.ndarray) -> np.ndarray:
        chosen = menu.cheapest(weights)[0]
        totals = menu.measures[:, chosen] @ goal.counts
        if goal.allows(totals) and menu.real[chosen].all():
            fitting.append((totals[goal.objective], chosen))
        return totals

    first = menu.measures[goal.objective, menu.cheapest(np.eye(4)[goal.objective])[0]]
    weights, lower_bound, pressing, _ = cutting_planes(totals_at, goal, goal.counts @ np.abs(first) or 1.0)
    if not fitting:
        return Multipliers(weights, lower_bound, pressing, _at_higher_prices(menu, goal, weights))
    _, cheapest = min(fitting, key=itemgetter(0))
    return Multipliers(weights, lower_bound, False, cheapest)


def _at_higher_prices(menu: Columns, goal: Goal, weights: np.ndarray) -> np.ndarray | None:
    """A first plan, should time run out: the limits are eased by charging more for them."""
    real = np.flatnonzero(menu.real)
    choices = menu[real]
    for markup in (1.001, 1.01, 1.1, 1.5, 4, 100):
        chosen = real[choices.cheapest(np.where(np.isfinite(goal.limits), markup * weights, weights))[0]]
        if goal.allows(menu.measures[:, chosen] @ goal.counts):
            return chosen
    return None
