"""The cost over the interval, with the count held at the chosen one. One scenario at a time."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from wearout.numerics.roots import evenly, last_inside
from wearout.policies import Scenario
from wearout.policies.preventive.cycles import ServiceCycles
from wearout.solvers.optimum import Optimum
from wearout.solvers.positions import simplified


def _loss_rates(cycles: ServiceCycles, optimum: Optimum, intervals: np.ndarray) -> np.ndarray:
    """Where the answer has no interval, each has its best count."""
    chosen = {key: values[0] for key, values in optimum.parameters.items()}
    if np.isnan(chosen["interval"]):
        return cycles.allowed(cycles.figures(intervals, None)).min(axis=1)
    steps = np.nan_to_num(np.fmin(chosen["services"] + 1, chosen["n"]), nan=np.inf)
    return cycles.allowed(cycles.figures(intervals, steps))[:, 0 if steps == np.inf else -1]


def rule_rates(scenario: Scenario, rules: Sequence[Any]) -> np.ndarray:
    """Of rules that replace, or else never do. One walk passes through all their counts."""
    cycles = ServiceCycles(scenario)
    steps = np.array([cycles.steps_of(rule) for rule in rules], float)
    found = cycles.allowed(cycles.figures(np.array([rule.interval for rule in rules], float), steps.max()))
    return found[np.arange(len(rules)), np.where(steps < np.inf, steps, 0).astype(int)]


def near_intervals(scenario: Scenario, optimum: Optimum, dearest: float) -> tuple[float, float] | None:
    """The unbroken range of intervals around the best whose loss rate is at most `dearest`."""
    best, cycles = float(optimum.parameters["interval"][0]), ServiceCycles(simplified(scenario))
    if "interval" not in scenario.policy.searched or np.isnan(best):
        return None
    if cycles.sampled:  # The error of this sample must cancel.
        own = _loss_rates(ServiceCycles(scenario.unconstrained), optimum, np.array([best]))[0]
        dearest *= own / (optimum.cost_rate[0] + scenario.costs.reward_per_time)
    points, resolution = (4, 5e-3) if cycles.sampled else (15, 1e-6)

    def end(factor: float) -> float:
        outward = (best * factor ** np.linspace(band, band + 1, points + 1)[1:] for band in range(8))
        interval = last_inside(
            best,
            outward,
            lambda intervals: ~(_loss_rates(cycles, optimum, intervals) <= dearest),
            lambda inside, outside: evenly(inside, outside, points, resolution * inside),
        )
        return interval or (np.inf if factor > 1 else 0.0)

    return end(1 / 1.5), end(1.5)


def interval_curve(scenario: Scenario, optimum: Optimum, reach: float) -> tuple[np.ndarray, np.ndarray]:
    """Intervals up to beyond the chosen one and `reach`, and their cost rates."""
    cycles, best = ServiceCycles(simplified(scenario).unconstrained), optimum.parameters["interval"][0]
    middle = float(scenario.uptime.mean(1)) if np.isnan(best) else best
    intervals = np.geomspace(middle / 3, max(2.5 * middle, 1.3 * reach), 20 if cycles.sampled else 80)
    intervals = np.union1d(intervals, [middle])
    rates = _loss_rates(cycles, optimum, intervals)
    return intervals[np.isfinite(rates)], rates[np.isfinite(rates)] - scenario.costs.reward_per_time
