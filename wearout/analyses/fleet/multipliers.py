"""Lagrangian prices on the limits: they give a lower bound on every plan, and show which candidates matter."""

from dataclasses import dataclass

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


def find_prices(menu: Columns, goal: Goal) -> Multipliers:
    """Kelley's cutting planes: there are at most three prices, and each cut is one pass over the menu."""
    from scipy.optimize import linprog

    rows, weights = goal.limited, np.eye(4)[goal.objective]
    first = menu.measures[:, menu.cheapest(weights)[0]]
    size = goal.counts @ np.abs(first[goal.objective]) or 1.0
    units = np.where(goal.limits[rows] > 0, goal.limits[rows], np.maximum(first[rows] @ goal.counts, 1e-100))
    best, fitting, fitting_value = (-np.inf, weights), None, np.inf
    cuts, levels, box, point, overbooked = [], [], 1.0, np.zeros(len(rows)), False
    for _ in range(300):
        weights = weights.copy()
        weights[rows] = point * size / units
        chosen = menu.cheapest(weights)[0]
        totals = menu.measures[:, chosen] @ goal.counts
        excess = (totals[rows] - goal.limits[rows]) / units
        if (value := totals[goal.objective] + size * point @ excess) > best[0]:
            best = value, weights
        if goal.allows(totals) and menu.real[chosen].all() and totals[goal.objective] < fitting_value:
            fitting, fitting_value = chosen, totals[goal.objective]
        cuts.append([*np.clip(-excess, -1e12, 1e12), 1])
        levels.append((totals[goal.objective] - first[goal.objective] @ goal.counts) / size)
        found = linprog([*0 * point, -1], cuts, levels, bounds=[*[(0, box)] * len(rows), (None, None)])
        if not found.success:
            break
        reach = first[goal.objective] @ goal.counts + size * found.x[-1]
        settled = reach - best[0] <= 1e-9 * (size + abs(best[0])) or np.array_equal(found.x[:-1], point)
        point = np.maximum(found.x[:-1], 0)
        pressing = found.upper.marginals[:-1].min(initial=0) < -1e-12
        if settled and (not pressing or box >= _DEAREST):
            overbooked = pressing and fitting is None
            break
        box *= 10 if settled else 1
    return Multipliers(
        best[1], best[0], overbooked, _at_higher_prices(menu, goal, best[1]) if fitting is None else fitting
    )


def _at_higher_prices(menu: Columns, goal: Goal, weights: np.ndarray) -> np.ndarray | None:
    """A first plan, should time run out: the limits are eased by charging more for them."""
    real = np.flatnonzero(menu.real)
    choices = menu[real]
    for markup in (1.001, 1.01, 1.1, 1.5, 4, 100):
        chosen = real[choices.cheapest(np.where(np.isfinite(goal.limits), markup * weights, weights))[0]]
        if goal.allows(menu.measures[:, chosen] @ goal.counts):
            return chosen
    return None
