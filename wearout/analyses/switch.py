"""The old model against a new one: defender and challenger (Terborgh 1949).

Each has g, the cost rate of its best rule plus the interest on its price. An old unit's future depends on its
successors only through g. So it follows the old model's best rule at the price that would give that model the new g.
"""

from dataclasses import dataclass, replace
from functools import cache, cached_property, partial

import numpy as np

from wearout.analyses.in_service import InService, by_level, in_service
from wearout.analyses.upkeep import given_limit
from wearout.numerics.arithmetic import annuity_factor, quiet
from wearout.parameters import Numbers
from wearout.policies import Scenario
from wearout.solvers import optimise
from wearout.solvers.optimum import NEVER_REPLACE, OPTIMAL, Optimum
from wearout.solvers.positions import typical

_PERIODS = 256  # In the old model's best life.
_STEPS = 7  # By a factor of 4 each, in search of a price.


@dataclass(frozen=True)
class Switch:
    """`age` is when an old unit should give way: on average, if the rule goes by failures, and None if never."""

    age: float | None
    saving: float | None  # The old model's g less the new one's.
    break_even_price: float | None  # At which the new model is as good as the old.


@dataclass(frozen=True, eq=False)
class Solved:
    scenario: Scenario
    optimum: Optimum

    @classmethod
    def of(cls, scenario: Scenario) -> "Solved":
        return cls(scenario, optimise(scenario))

    @property
    def level(self) -> np.ndarray:
        """g, over the flat batch; infinite where no rule meets the constraints."""
        interest = np.broadcast_to(self.scenario.discount_rate * price_of(self.scenario), self.scenario.batch_shape)
        return np.where(np.isnan(self.optimum.cost_rate), np.inf, self.optimum.cost_rate + interest.ravel())

    @property
    def ignores_price(self) -> bool:
        """Whether g spreads the price over an endless life."""
        return bool(self.optimum.outcome[0] == NEVER_REPLACE and not self.scenario.discounted)


def price_of(scenario: Scenario) -> Numbers:
    return scenario.costs.planned if scenario.policy.is_planned else scenario.costs.replacement


@dataclass(frozen=True, eq=False)
class Contest:
    """`saving` and `better` take batches, and the rest one scenario."""

    old: Solved
    new: Solved
    scenario: Scenario  # As it was given.

    @classmethod
    def of(cls, scenario: Scenario) -> "Contest":
        return cls(Solved.of(replace(scenario, new_model=None)), Solved.of(scenario.challenger), scenario)

    @property
    @quiet
    def saving(self) -> np.ndarray:
        return np.asarray(self.old.level - self.new.level)

    @property
    def better(self) -> np.ndarray:
        """Whether the new model is, by more than the search's own noise."""
        return np.asarray(self.saving > self.old.scenario.tolerance.max() * np.abs(self.new.level))

    @cached_property
    def defender(self) -> Solved | None:
        """The old model at the new g. None if no price is low enough, so that even an unused unit should go."""
        return _at_level(self.old, float(self.new.level[0]))

    @cached_property
    def switch(self) -> Switch:
        even, saving = _at_level(self.new, float(self.old.level[0])), float(self.saving[0])
        price = float(price_of(even.scenario)) if even else None
        return Switch(self._age if self.better[0] else None, saving if np.isfinite(saving) else None, price)

    @property
    def _age(self) -> float | None:
        if not self.defender:
            return 0.0
        found = self.defender.optimum
        age = self.defender.scenario.policy.planned_age({key: one[0] for key, one in found.parameters.items()})
        age = age if np.isfinite(age) else found.cycle_length[0] * found.availability[0]
        return float(age) if np.isfinite(age) else None

    def old_unit(self) -> InService:
        """The advice for the unit in service, where the new model is the better."""
        if self.defender:
            return in_service(self.defender.scenario, self.defender.optimum)
        old = self.old.scenario
        level = self.new.level[0] - old.discount_rate * price_of(old) + old.costs.reward_per_time
        return by_level(
            old, replace(self.old.optimum, outcome=np.array([OPTIMAL], object)), float(level), self._keep_for()
        )

    def _keep_for(self) -> float | None:
        """A unit that has lost its first value may be worth keeping, though an unused one is not."""
        from wearout.analyses.machines.ahead import ahead  # Only now, as they bring in the fitting code.
        from wearout.analyses.machines.state import of_figures
        from wearout.analyses.machines.worth import Chain, replacing_costs, worth_of_keeping

        old, life = typical(self.old.scenario), self.old.optimum.parameters.get("age", [np.nan])[0]
        if not np.isfinite(life) or old.age_so_far is None or (old.failures_so_far is None and old.count_matters):
            return None
        old = replace(old, repair_quote=None, overhaul=None)
        unit = replace(of_figures(old, np.arange(1), np.inf), limit=given_limit(old))
        length, rate = np.array([life / _PERIODS]), np.array([old.discount_rate])
        table = ahead(unit, length, rate, _PERIODS, 1)
        level = (self.new.level - rate * price_of(old)) * annuity_factor(length, rate)
        chain = Chain(level, np.zeros(1, bool), np.zeros(1))
        worth = worth_of_keeping(table, replacing_costs(unit, table), chain, float(rate[0] * length[0]))
        return float(np.argmax(worth[:, 0] <= 0) * length[0])


def _at_level(start: Solved, level: float) -> Solved | None:
    """The model at the price for which its g is `level`, if there is one. g rises about as the net price's root."""
    from scipy.optimize import brentq

    if not np.isfinite([level, start.level[0]]).all():
        return None
    if start.ignores_price and start.level[0] <= level:
        return None
    if start.level[0] == level:
        return start
    costs = start.scenario.costs
    net = float(min(costs.replacement, costs.planned) - costs.curves.resale.between(0.0, np.inf)[1])
    solved, near = cache(partial(_repriced, start, net)), float(np.sqrt(max(net, 0)))
    rising = bool(start.level[0] < level)
    for _ in range(_STEPS):
        far = (2 * near or float(np.sqrt(costs.replacement)) or 1.0) if rising else near / 2
        if (solved(far).level[0] < level) != rising:
            if (solved(near).level[0] < level) != rising:  # By rounding alone.
                return solved(near)
            digits = 1e-9 if start.optimum.certified[0] else 1e-3
            return solved(brentq(lambda root: solved(root).level[0] - level, near, far, rtol=digits))
        if rising and solved(far).ignores_price:
            break
        near = far
    return None


def _repriced(start: Solved, net: float, root: float) -> Solved:
    """With root^2 in place of the `net` price. What a failure adds to a planned replacement stays."""
    costs, change = start.scenario.costs, root**2 - net
    planned = None if costs.planned_replacement is None else costs.planned + change
    costs = replace(costs, replacement=costs.replacement + change, planned_replacement=planned)
    return Solved.of(replace(start.scenario, costs=costs))
