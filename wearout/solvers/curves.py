"""The cost around the best choice: its curve, and the range that is nearly as good. One scenario at a time."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from wearout.numerics.arithmetic import quiet
from wearout.parameters import keys_of
from wearout.policies import Policy, Scenario
from wearout.policies.nth_failure.counting import LAST_COUNT, Counting
from wearout.solvers.mixed_limits import best_within_reach
from wearout.solvers.optimise import optimise
from wearout.solvers.optimum import NEARLY, NEVER_REPLACE, OPTIMAL, Optimum
from wearout.solvers.positions import position_costs, simplified, typical
from wearout.solvers.scan import BY_SAMPLE, RuleCosts
from wearout.solvers.searches import costs_of, search_for

_MOST_TERMS = 2**20


@quiet
def near_optimal(scenario: Scenario, optimum: Optimum) -> tuple[float, float] | None:
    """The unbroken range of the parameter around the best whose cost is within 1% of it."""
    scenario, key = simplified(scenario), scenario.policy.parameter_names[0]
    best, held = optimum.parameters[key][0], scenario.policy.is_planned and key not in scenario.policy.searched
    if optimum.outcome[0] not in (OPTIMAL, NEVER_REPLACE) or not np.isfinite(best) or held:
        return None
    cost = best_within_reach(optimum)
    dearest = float(max(cost + NEARLY * abs(cost), optimum.cost_rate[0]) + scenario.costs.reward_per_time)
    if scenario.policy.counts_only and not scenario.uptime.by_position:
        return _near_counts(scenario, best, dearest)
    costs = _around(scenario, optimum)
    dearest /= _calibration(scenario, optimum, costs)
    return _last_within(costs, best, dearest, -1), _last_within(costs, best, dearest, 1)


@quiet
def cost_curve(scenario: Scenario, optimum: Optimum) -> tuple[np.ndarray, np.ndarray]:
    """Values of the parameter from well below to well above the chosen one, and their cost rates."""
    _, high = near_optimal(scenario, optimum) or (0, 0)
    best, reach = optimum.parameters[scenario.policy.parameter_names[0]][0], 1.3 * high if np.isfinite(high) else 0
    scenario, reward = simplified(scenario).unconstrained, scenario.costs.reward_per_time
    if scenario.policy.counts_only:
        values, rates = _count_curve(typical(scenario), best, reach)
        return values, (_around(scenario, optimum)(values) if scenario.uptime.by_position else rates) - reward
    costs = _around(scenario, optimum)
    middle, quick = best if np.isfinite(best) else costs.usual, costs.at_once > 4
    # An age that hardly any unit reaches would squeeze all that happens into a corner.
    low = min(middle, costs.usual) / 16 if quick else middle / 4
    values = np.geomspace(low, max(3 * middle, reach), 120 if quick else 32)
    values = costs.possible(np.append(values, middle))
    rates = costs(values) * _calibration(scenario, optimum, costs)
    return values[np.isfinite(rates)], rates[np.isfinite(rates)] - reward


def _around(scenario: Scenario, optimum: Optimum) -> RuleCosts:
    scenario = replace(scenario, policy=_with_chosen_counts(scenario.policy, optimum))
    if scenario.uptime.by_position and not search_for(scenario).stands_alone:
        return position_costs(optimise, costs_of, scenario, optimum)
    return costs_of(scenario)


def _with_chosen_counts(policy: Policy, optimum: Optimum) -> Policy:
    """Only the main parameter stays open. Where the answer has no interval, each interval has its best count."""
    main, chosen = policy.parameter_names[0], dict[str, Any]()
    if policy.has_services and np.isnan(optimum.parameters[main][0]):
        return policy
    for name in set(policy.searched) - {main}:
        key: Any = keys_of(type(policy))[name]
        value, without = optimum.parameters[name][0], None if key.default == "auto" else key.default
        chosen[name] = without if np.isnan(value) else min(value, key.accepts.high)
    return replace(policy, **chosen)


def _calibration(scenario: Scenario, optimum: Optimum, costs: RuleCosts) -> float:
    """The factor that takes a scan's smaller sample through the answer."""
    best = optimum.parameters[scenario.policy.parameter_names[0]]
    if costs.precision < BY_SAMPLE or not np.isfinite(best[0]):
        return 1.0
    factor = float((optimum.cost_rate[0] + scenario.costs.reward_per_time) / costs(best)[0])
    return factor if 0 < factor < np.inf else 1.0


def _last_within(costs: RuleCosts, best: float, dearest: float, way: int) -> float:
    """Step away from the best in growing strides until the cost is too high, then close in on that place."""
    inside, outside = (best, -np.inf), None  # Each is a value with its rate.

    def bracket(values: np.ndarray) -> None:
        nonlocal inside, outside
        for point in zip(values[::way], costs(values, dearest)[::way], strict=True):
            if not point[1] <= dearest:
                outside = point
                return
            inside = point

    for shifts in np.geomspace(0.08, 50, 8 * costs.at_once).reshape(8, -1):
        bracket(costs.possible(best * np.exp(way * shifts)))
        if outside:
            break
    if outside is None:
        return costs.limits[way > 0]
    while abs(np.log(outside[0] / inside[0])) > costs.finest:
        rise = outside[1] - inside[1]
        if rise < costs.precision * dearest and not costs.whole:
            return float(np.interp(dearest, [inside[1], outside[1]], [inside[0], outside[0]]))
        if not len(finer := costs.between(inside[0], outside[0], costs.at_once + 1)):
            break
        bracket(finer)
    return float(inside[0])


def _count_rates(scenario: Scenario) -> Iterator[tuple[np.ndarray, np.ndarray, float]]:
    """Blocks of n with their loss rates, and an upper bound on all later ones."""
    walk = Counting(scenario, 1, exact=_MOST_TERMS)
    while walk.done < LAST_COUNT:
        counts, sums = walk.advance()
        later = walk.remainder().upper_bound(walk.totals.loss, walk.totals.time)
        later = np.where(walk.ruled_out()[2], np.inf, later)
        yield counts, np.where(walk.meets, sums.loss / sums.time, np.inf)[:, 0], later[0]


def _count_curve(scenario: Scenario, best: float, reach: float) -> tuple[np.ndarray, np.ndarray]:
    last, blocks = 50 if np.isnan(best) else max(3 * best, reach, 10), []
    for counts, rates, _ in _count_rates(scenario):
        blocks.append((counts, rates))
        if counts[-1] >= last:
            break
    counts, rates = np.hstack(blocks)
    shown = np.searchsorted(counts, np.append(np.geomspace(1, last, 400).round(), np.nan_to_num(best)))
    shown = np.unique(np.minimum(shown, len(counts) - 1))
    return counts[shown], rates[shown]


def _near_counts(scenario: Scenario, best: float, dearest: float) -> tuple[float, float]:
    low = high = 0.0
    for counts, rates, later in _count_rates(scenario):
        dear = ~(rates <= dearest * (1 + 1e-13))
        low = counts[dear & (counts < best)].max(initial=low)
        beyond = counts[dear & (counts > best)].min(initial=np.inf)
        high = counts[counts < beyond].max(initial=high)
        if beyond < np.inf:
            return low + 1, max(high, best)
        if counts[-1] >= best and later <= dearest:
            break
    return low + 1, np.inf
