"""The cost around the best threshold."""

from typing import cast

import numpy as np

from wearout.numerics.roots import evenly, last_inside
from wearout.policies import Scenario, Threshold
from wearout.policies.threshold.dependent_runs import DependentRuns
from wearout.policies.threshold.short_runs import ShortRuns
from wearout.solvers.optimum import Optimum, Rates
from wearout.solvers.threshold.estimated import last_within

_MOST_TERMS = 2**20


def threshold_rates(scenario: Scenario) -> Rates:
    row = cast(Threshold, scenario.policy).consecutive
    if not scenario.independent:
        runs = DependentRuns(scenario, row)
        return lambda thresholds: np.array([runs.on_grid(s).rate for s in thresholds])
    costs = ShortRuns(scenario, row)
    return lambda thresholds: costs.evaluate(thresholds, lambda c: c.known_to(1e-11), most_terms=2**18).estimate


def near_thresholds(scenario: Scenario, optimum: Optimum, dearest: float) -> tuple[float, float] | None:
    s = optimum.parameters["s"][0]
    if np.isinf(s):
        return None
    if not scenario.independent:
        runs = DependentRuns(scenario, optimum.parameters["consecutive"][0])
        return last_within(runs, s, dearest, -1), last_within(runs, s, dearest, 1)
    costs = ShortRuns(scenario, optimum.parameters["consecutive"][0])
    return _last_within(costs, s, dearest, -1), _last_within(costs, s, dearest, 1)


def threshold_curve(scenario: Scenario, optimum: Optimum, high: float) -> tuple[np.ndarray, np.ndarray]:
    reward = scenario.costs.reward_per_time
    s = optimum.parameters["s"][0]
    last = max(3 * s, 1.3 * high) if np.isfinite(s) else 2 * scenario.uptime.mean(1)
    row = 1 if "consecutive" in scenario.policy.searched else cast(Threshold, scenario.policy).consecutive
    row = np.nan_to_num(optimum.parameters["consecutive"][0], nan=row)
    if not scenario.independent:
        runs = DependentRuns(scenario, row)
        thresholds = np.unique(np.append(np.linspace(0, last, 61)[1:], s if np.isfinite(s) else last))
        return thresholds, np.array([runs.on_grid(each, coarse=each != s).rate for each in thresholds]) - reward
    cycles = ShortRuns(scenario.unconstrained, row).evaluate(
        np.unique(np.append(np.linspace(0, last, 121)[1:], s if np.isfinite(s) else last)),
        lambda c: c.known_to(1e-5),
        most_terms=_MOST_TERMS // 4,
    )
    known = cycles.known_to(1e-3)
    return cycles.s[known], cycles.estimate[known] - reward


def _last_within(costs: ShortRuns, best: float, dearest: float, direction: int) -> float:
    """Step away from the best s in growing strides until the cost is too high, then close in on that place."""

    def dear(shifts: np.ndarray) -> np.ndarray:
        cycles = costs.evaluate(
            best * np.exp(shifts),
            lambda c: (c.low > dearest) | (c.high <= dearest) | c.known_to(1e-9),
            most_terms=_MOST_TERMS,
        )
        return (cycles.estimate > dearest) | (cycles.downtime_surplus > cycles.downtime_deficit)

    outward = direction * np.geomspace(1e-3, 100, 64).reshape(-1, 4)
    shift = last_inside(0.0, outward, dear, lambda inside, outside: evenly(inside, outside, 4, 1e-6))
    return float(best * np.exp(direction * np.inf if shift is None else shift))
