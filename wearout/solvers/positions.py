"""One rule for positions whose failure rates differ. Each renews on its own, so the cost is a mean of ratios.

Often one typical unit has exactly that cost, and its own search serves. Otherwise its answer is a start, from which
the main parameter is moved while the mean over the positions falls. That proves nothing.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from operator import attrgetter
from typing import Any, cast

import numpy as np

from wearout.errors import ParameterError
from wearout.numerics.minima import downhill
from wearout.policies import NthFailure, Scenario
from wearout.policies.nth_failure.counting import Counting
from wearout.processes.heterogeneous import Heterogeneous
from wearout.solvers.diagnostics import Code, note
from wearout.solvers.never_replacing import never_replacing, stacked_kinds
from wearout.solvers.optimum import (
    EVALUATED,
    INFEASIBLE,
    NEVER_REPLACE,
    OPTIMAL,
    RUN_TO_FAILURE,
    Optimum,
    Rates,
    Solver,
)

_FIRST_STEP, _RESOLUTION = 0.1, 0.01  # In the log of the parameter. The cost is level, so it has twice the digits.
_RARE = 0.02  # A kind with a smaller share adds too little error to need the finest estimate.
_MOST_MOVES, _MOST_WALKED = 40, 2**20

RatesOf = Callable[[Scenario], Rates | None]


def _linear(scenario: Scenario) -> bool:
    """Whether the cycle has a fixed running time, in which the failures are proportional to the rate factor."""
    runs = cast(Heterogeneous, scenario.uptime).process
    return scenario.policy.goes_by_age(runs) and runs.as_bad_as_old


def typical(scenario: Scenario) -> Scenario:
    """The scenario of one unit that stands for all the positions; the scenario itself if it has none."""
    if not scenario.uptime.by_position:
        return scenario
    return replace(scenario, uptime=cast(Heterogeneous, scenario.uptime).typical(_linear(scenario)))


def is_exact(scenario: Scenario) -> bool:
    """Whether the typical unit has the cost of the positions under every rule of the policy."""
    runs = cast(Heterogeneous, scenario.uptime)
    linear = _linear(scenario) and not (scenario.costs.by_count or scenario.has_downtime)
    return linear or (scenario.policy.counts_only and _only_rescaled(scenario)) or len(runs.factors[0]) == 1


def _only_rescaled(scenario: Scenario) -> bool:
    """Whether the positions differ in nothing but their unit of time."""
    rescales = cast(Heterogeneous, scenario.uptime).process.rate_exponent is not None
    return rescales and not (scenario.discounted or scenario.costs.by_age or scenario.has_downtime)


def simplified(scenario: Scenario) -> Scenario:
    return typical(scenario) if scenario.uptime.by_position and is_exact(scenario) else scenario


def stand_in(scenario: Scenario) -> Scenario:
    """For variants of a scenario: only counts, with no price by age, are quick to cost for each position."""
    return scenario if scenario.policy.counts_only and not scenario.costs.by_age else typical(scenario)


def solve_positions(solve: Solver, rates_of: RatesOf, scenario: Scenario, size: int) -> Optimum:
    """For a flat batch, which must be of one scenario unless the policy only counts."""
    if is_exact(scenario):
        return _sized(solve(typical(scenario)), size)
    if not scenario.policy.searched:
        return _mean(solve, scenario, size)
    found = _start(solve, scenario, size)
    has_rule = np.isin(found.outcome, (OPTIMAL, RUN_TO_FAILURE))
    rows, parts = np.flatnonzero(has_rule), [found[~has_rule]]
    if len(rows):
        parts.append(_improved(solve, rates_of, scenario.take(rows if size > 1 else 0, (size,)), found[rows]))
    found = Optimum.joined(parts)[np.argsort(np.append(np.flatnonzero(~has_rule), rows))]
    costs = np.where(has_rule, _allowed_cost(scenario, found), np.inf)
    nothing = {key: np.full(size, np.nan) for key in found.parameters}
    never = never_replacing(scenario, size, float(np.max(costs + 1e-9 * np.abs(costs))))
    never = replace(never, outcome=np.full(size, NEVER_REPLACE, object), parameters=nothing)
    keeps = scenario.policy.reaches_never & (_allowed_cost(scenario, never) <= costs * (1 + 1e-12 * np.sign(costs)))
    keeps &= np.isfinite(_allowed_cost(scenario, never))
    options = Optimum.joined([found, never, Optimum.infeasible(list(nothing))])
    found = options[np.where(keeps, size + np.arange(size), np.where(np.isfinite(costs), np.arange(size), 2 * size))]
    least = 0 - scenario.costs.reward_per_time
    if size == 1 and scenario.policy.counts_only and scenario.needs_bounds:
        # No one rule does better than each position's own best.
        weights, each = _of_each(solve, scenario, size)
        least = np.fmax(least, sum(weight * one.lower for weight, one in zip(weights, each, strict=True)))
    found.lower[:] = np.where(found.outcome == INFEASIBLE, np.nan, np.fmin(least, found.cost_rate))
    found.status[:] = note(Code.POSITIONS) | note(Code.POSITIONS_SEARCHED)
    return found


def _rough(scenario: Scenario) -> Scenario:
    """For the steps of a search. A rule that just meets a constraint must be judged as it is in the end."""
    return scenario if scenario.constrained else replace(scenario, needs_bounds=False)


def _sized(found: Optimum, size: int) -> Optimum:
    return found[np.arange(size) % len(found.outcome)]


def _start(solve: Solver, scenario: Scenario, size: int) -> Optimum:
    """The typical unit's answer. Where that has no rule, the positions may still have one: a worse unit's is tried."""
    one = typical(_rough(scenario))
    found = _sized(solve(one), size)
    # A unit that only lives faster gives the same answer, unless something else takes time or goes by it.
    same = _only_rescaled(scenario) and one.policy.parameter_names[0] in one.policy.searched
    worse = [] if same else [replace(one, uptime=one.uptime.with_rate(4.0))]
    for other in worse + [one.unconstrained] * one.constrained:
        if (ruleless := np.isin(found.outcome, (NEVER_REPLACE, INFEASIBLE))).any():
            found = Optimum.joined([found, _sized(solve(other), size)])[np.arange(size) + size * ruleless]
    return found


def _of_each(solve: Solver, scenario: Scenario, size: int) -> tuple[np.ndarray, list[Optimum]]:
    """The share and the answer of each kind of position, without constraints. Counts are solved as one batch."""
    scenario = scenario.unconstrained
    if not scenario.policy.counts_only:
        shares, kinds = zip(*scenario.kinds, strict=True)
        each = (_rough(kind) if np.all(share < _RARE) else kind for share, kind in zip(shares, kinds, strict=True))
        return np.reshape(shares, (len(kinds), -1)), [_sized(solve(kind), size) for kind in each]
    weights, stacked = stacked_kinds(scenario, size)
    try:
        found = solve(stacked)
    except ParameterError as error:
        refused = np.broadcast_to(error.refused, (len(weights), size)).any(axis=0)
        raise ParameterError(error.key, error.reason, refused) from None
    return weights, [found[start : start + size] for start in range(0, len(found.outcome), size)]


def _walked(scenario: Scenario, start: np.ndarray) -> np.ndarray | None:
    """The best counts from one walk of all the kinds, to well beyond them. None where that is too far."""
    weights, stacked = stacked_kinds(scenario, len(start))
    size = len(weights) * len(start)
    walk, best, least = Counting(stacked.take(np.arange(size)), size), start.copy(), np.full(len(start), np.inf)
    while walk.done < 1.25 * max(best.max(), start.max()) + 2:
        if size * best.max() > _MOST_WALKED or 2 * best.max() > walk.exact:
            return None
        counts, sums = walk.advance(reach=1.25 * max(best.max(), start.max()) + 2)
        rates = np.reshape(sums.loss / sums.time, (len(counts), len(weights), -1))
        rates = np.nan_to_num((weights * rates).sum(axis=1), nan=np.inf, posinf=np.inf)
        best = np.where(rates.min(axis=0) < least * (1 - 1e-9), counts[rates.argmin(axis=0)], best)
        least = np.minimum(least, rates.min(axis=0))
    return best


def _mean(solve: Solver, scenario: Scenario, size: int) -> Optimum:
    """Of a given rule. The cycle is that of an average replacement, of which a bad position has more."""
    weights, each = _of_each(solve, scenario, size)

    def mean(figure: Callable[[Optimum], np.ndarray]) -> np.ndarray:
        return np.sum(weights * [figure(one) for one in each], axis=0)

    means: dict[str, Any] = {name: mean(attrgetter(name)) for name in ("cost_rate", "lower", "upper")}
    means["availability"] = 1 - mean(lambda one: 1 - one.availability)  # The shares' rounding is no downtime.
    renewals = mean(lambda one: 1 / one.cycle_length)
    return replace(
        each[0],
        outcome=np.full(size, EVALUATED, object),
        **means,
        cycle_length=1 / renewals,
        repairs_per_cycle=mean(lambda one: np.nan_to_num(one.repairs_per_cycle / one.cycle_length)) / renewals,
        status=np.full(size, note(Code.POSITIONS), object),
        diagnostics=np.full(size, frozenset(), object),
    )


def _allowed_cost(scenario: Scenario, found: Optimum) -> np.ndarray:
    return np.where(
        np.isnan(found.cost_rate) | (1 - found.availability > scenario.allowed_downtime), np.inf, found.cost_rate
    )


def _given(solve: Solver, scenario: Scenario, values: dict[str, np.ndarray]) -> Optimum:
    """The mean for the rules with these numbers. An age of NaN stands for running to the n-th failure."""
    size, policy = len(next(iter(values.values()))), scenario.policy
    plain = {key: column if size > 1 else column[0] for key, column in values.items()}
    rule = NthFailure(n=plain["n"]) if np.isnan(values[policy.parameter_names[0]]).all() else policy.decided(plain)
    return replace(_mean(solve, replace(scenario, policy=rule), size), parameters=values)


def _improved(solve: Solver, rates_of: RatesOf, scenario: Scenario, start: Optimum) -> Optimum:
    policy, best, rough = scenario.policy, dict(start.parameters), _rough(scenario)
    if policy.counts_only and not scenario.constrained and (counts := _walked(scenario, best["n"])) is not None:
        best["n"] = counts
    elif key := next((name for name in policy.searched if np.isfinite(best[name]).all()), None):
        smooth = key == policy.parameter_names[0] and not policy.is_whole(key)
        if smooth and (rates := _rates(rates_of, rough, best)):
            best[key] = np.array([downhill(partial(_or_infinite, rates), best[key][0], _FIRST_STEP, _RESOLUTION)])
        else:
            best[key] = _by_compass(solve, rough, start, key)
    return replace(_given(solve, scenario, best), outcome=start.outcome, diagnostics=start.diagnostics)


def _or_infinite(rates: Rates, values: np.ndarray) -> np.ndarray:
    try:
        return rates(values)
    except ParameterError:  # Such as an age with too many failures to follow.
        return np.full(len(values), np.inf)


def _by_compass(solve: Solver, scenario: Scenario, start: Optimum, key: str) -> np.ndarray:
    """The best values of this parameter. While the constraints are missed, it goes where the availability is higher."""

    def rates(values: np.ndarray) -> np.ndarray:
        found = _given(solve, scenario, start.parameters | {key: values})
        return np.fmin(_allowed_cost(scenario, found), 1e200 * (2 - np.nan_to_num(found.availability)))

    score = cache(lambda values: _or_infinite(rates, np.array(values)))
    best, whole = start.parameters[key], scenario.policy.is_whole(key)
    step, least = np.full(len(best), _FIRST_STEP), score(tuple(best))
    for _ in range(_MOST_MOVES):
        values, moved = best, np.zeros(len(step), bool)
        for way in (1, -1):
            tried = values * np.exp(way * step)
            if whole:
                tried = np.maximum(values + way * np.maximum(np.abs(tried - values).round(), 1), 1)
            better = (other := score(tuple(tried))) < least * (1 - 1e-9 * np.sign(least))
            best, least = np.where(better, tried, best), np.where(better, other, least)
            if (moved := moved | better).all():
                break
        fine = values * step < 1.4 if whole else step < (1e-4 if scenario.constrained else 2 * _RESOLUTION)
        if (fine & ~moved).all():
            break
        step = np.where(moved, step, step / 3)
    return best


def _rates(rates_of: RatesOf, scenario: Scenario, values: dict[str, np.ndarray]) -> Rates | None:
    """Of the rules around this one, if they can share their work. Constraints need each rule's availability too."""
    if scenario.policy.counts_only or scenario.constrained or np.isnan(values[scenario.policy.parameter_names[0]][0]):
        return None
    return rates_of(replace(scenario, policy=scenario.policy.decided({key: one[0] for key, one in values.items()})))


def position_curve(
    solve: Solver, rates_of: RatesOf, scenario: Scenario, optimum: Optimum, values: np.ndarray
) -> np.ndarray:
    """The mean cost rate at these values of the main parameter, infinite where they miss the constraints."""
    key = scenario.policy.parameter_names[0]
    if scenario.policy.counts_only:
        return _allowed_cost(scenario, _given(solve, replace(scenario, needs_bounds=False), {key: values}))
    if rates := _rates(rates_of, _rough(scenario), optimum.parameters):
        found = rates(np.append(values, optimum.parameters[key]))  # The rougher figures' own error must cancel.
        reward = scenario.costs.reward_per_time
        return found[:-1] * np.nan_to_num((optimum.cost_rate[0] + reward) / found[-1], nan=1) - reward

    def cost(value: float) -> float:
        try:
            return _allowed_cost(scenario, _given(solve, scenario, optimum.parameters | {key: np.array([value])}))[0]
        except ParameterError:
            return np.inf

    return np.array([cost(value) for value in values])


def near_positions(
    solve: Solver, rates_of: RatesOf, scenario: Scenario, optimum: Optimum, dearest: float
) -> tuple[float, float] | None:
    """Ages and thresholds are dear to cost, so their ends are read off a curve through a few."""
    key = scenario.policy.parameter_names[0]
    best, whole = optimum.parameters[key][0], scenario.policy.is_whole(key)
    if key not in scenario.policy.searched or not np.isfinite(best):
        return None

    def end(way: int) -> float:
        values = best * np.exp(way * (np.linspace(0, 3, 600) if whole else np.array([0, 0.1, 0.25, 0.6, 1.5])))
        values = np.unique(np.maximum(values.round(), 1))[::way] if whole else values
        room = dearest - scenario.costs.reward_per_time - optimum.cost_rate[0]
        for some in (values[np.abs(np.log(values / best)) < 0.7], values):  # Late rules are slow, and seldom needed.
            rises = position_curve(solve, rates_of, scenario, optimum, some) - optimum.cost_rate[0]
            if (rises > room).any():
                break
        last = max(int(np.argmax(np.append(rises > room, True))) - 1, 0)
        if whole or last == len(values) - 1:
            return float(values[last])
        # The cost rises about as a square.
        return float(np.interp(np.sqrt(room), np.sqrt(np.abs(rises[last : last + 2])), values[last : last + 2]))

    return end(-1), end(1)
