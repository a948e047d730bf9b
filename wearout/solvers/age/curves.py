"""The cost over the planned age, with the limit on failures held at the chosen one. One scenario at a time."""

from dataclasses import replace
from functools import cache, partial
from typing import cast

import numpy as np

from wearout.numerics.roots import evenly, last_inside
from wearout.parameters import floats
from wearout.policies import Age, Scenario
from wearout.policies.age.changing import closed_cycles
from wearout.policies.age.cycles import AgeCycles, may_explode
from wearout.policies.age.hazard import has_closed_form
from wearout.solvers.optimum import Optimum, Rates


def _loss_rates(scenario: Scenario, optimum: Optimum) -> Rates:
    n = optimum.parameters["n"][0]
    return age_rates(replace(scenario, policy=Age(n=None if np.isnan(n) else n)))


def age_rates(held: Scenario) -> Rates:
    n = float(cast(Age, held.policy).n or np.nan)
    if held.constrained or not has_closed_form(held):
        cycles = AgeCycles(held, np.inf if np.isnan(n) else n)
        endless = np.isnan(n) and may_explode(held)
        return lambda ages: np.full(len(ages), np.inf) if endless else cycles.at(ages).rate

    of_size = cache(partial(closed_cycles, held))

    def closed(ages: np.ndarray) -> np.ndarray:
        cycle = of_size(len(ages)).at(ages)
        return np.asarray(cycle.loss / cycle.time)

    return closed


def near_ages(scenario: Scenario, optimum: Optimum, dearest: float) -> tuple[float, float] | None:
    """The unbroken range of ages around the best whose loss rate is at most `dearest`."""
    if "age" not in scenario.policy.searched:
        return None
    rates, best = _loss_rates(scenario, optimum), float(optimum.parameters["age"][0])

    def end(factor: float, bands: int) -> float:
        outward = (best * factor ** np.linspace(band, band + 1, 33)[1:] for band in range(bands))
        age = last_inside(
            best, outward, lambda ages: ~(rates(ages) <= dearest), lambda a, b: evenly(a, b, 15, 1e-6 * a)
        )
        return age or (np.inf if factor > 1 else 0.0)

    return end(0.5, 40), end(2, 6)


def age_curve(scenario: Scenario, optimum: Optimum, reach: float) -> tuple[np.ndarray, np.ndarray]:
    """Ages up to beyond the chosen one and `reach`, and their cost rates."""
    age, n = optimum.parameters["age"][0], np.nan_to_num(optimum.parameters["n"][0], nan=8)
    usual = 3 * float(scenario.uptime.total_time(int(min(n, 2048))))
    if scenario.never_fails:
        usual = 3 * age if np.isfinite(age) else 2 * floats(max(scenario.costs.bends, default=15))
    # An age that hardly any unit reaches would squeeze all that happens into a corner.
    ages = np.linspace(0, usual if np.isnan(age) else max(3 * age, 1.3 * reach), 121)[1:]
    if not np.isnan(age):
        ages = np.union1d(np.append(ages, age), np.linspace(0, min(usual, ages[-1]), 41)[2:])
    rates = _loss_rates(scenario.unconstrained, optimum)(ages)
    known = np.isfinite(rates)
    return ages[known], rates[known] - scenario.costs.reward_per_time
