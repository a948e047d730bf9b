"""One rule for positions whose failure rates differ. Each renews on its own, so the cost is a mean of ratios.

Often one typical unit has exactly that cost, and its own search serves. Otherwise its answer is a start, from which
the main parameter is moved while the mean over the positions falls. That proves nothing.

On a Weibull base or a power law of shape b, a rate factor z only divides a unit's times by z^(1/b). So without downtime
or discounting, a count's mean cost is that of a unit with the factor (E z^(1/b))^b. Under minimal repair with a planned
age the cost is linear in z, and the typical unit has the mean factor. Otherwise eight kinds stand for the factors, by a
Gauss rule; for a count, the mean of their own best costs is a lower bound. The draws of an interval use three kinds for
a count, and otherwise the typical unit.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from operator import attrgetter
from typing import Any, cast

import numpy as np

from wearout.errors import ParameterError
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
    Solver,
)
from wearout.solvers.scan import BY_FORMULA, BY_SAMPLE, RuleCosts, Scan

_FIRST_STEP, _RESOLUTION = 0.1, 0.01  # In the log of the parameter. The cost is level, so it has twice the digits.
_MOST_MOVES, _MOST_WALKED = 40, 2**20

CostsOf = Callable[[Scenario], RuleCosts]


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


def solve_positions(solve: Solver, costs_of: CostsOf, scenario: Scenario, size: int) -> Optimum:
    """For a flat batch, which must be of one scenario unless the policy only counts."""
    if is_exact(scenario):
        return _sized(solve(typical(scenario)), size)
    if not scenario.policy.searched:
        return _mean(solve, scenario, size)
    found = _start(solve, scenario, size)
    has_rule = np.isin(found.outcome, (OPTIMAL, RUN_TO_FAILURE))
    rows, parts = np.flatnonzero(has_rule), [found[~has_rule]]
    if len(rows):
        parts.append(_improved(solve, costs_of, scenario.take(rows if size > 1 else 0, (size,)), found[rows]))
    found = Optimum.joined(parts)[np.argsort(np.append(np.flatnonzero(~has_rule), rows))]
    costs = np.where(has_rule, _allowed_cost(scenario, found), np.inf)
    nothing = {key: np.full(size, np.nan) for key in found.parameters}
    never = never_replacing(scenario, size, costs + 1e-9 * np.abs(costs))
    never = replace(never, outcome=np.full(size, NEVER_REPLACE, object), parameters=nothing)
    keeps = scenario.policy.reaches_never & (_allowed_cost(scenario, never) <= costs * (1 + 1e-12 * np.sign(costs)))
    keeps &= np.isfinite(_allowed_cost(scenario, never))
    options = Optimum.joined([found, never, Optimum.infeasible(list(nothing))])
    found = options[np.where(keeps, size + np.arange(size), np.where(np.isfinite(costs), np.arange(size), 2 * size))]
    least = 0 - scenario.costs.reward_per_time
    if size == 1 and scenario.policy.counts_only:
        # No one rule does better than each position's own best.
        weights, each = _of_each(solve, scenario, size)
        least = np.fmax(least, sum(weight * one.lower for weight, one in zip(weights, each, strict=True)))
    found.lower[:] = np.where(found.outcome == INFEASIBLE, np.nan, np.fmin(least, found.cost_rate))
    found.status[:] = note(Code.POSITIONS) | note(Code.POSITIONS_SEARCHED)
    return found


def _sized(found: Optimum, size: int) -> Optimum:
    return found[np.arange(size) % len(found.outcome)]


def _start(solve: Solver, scenario: Scenario, size: int) -> Optimum:
    """The typical unit's answer. Where that has no rule, the positions may still have one: a worse unit's is tried."""
    one = typical(scenario)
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
        return np.reshape(shares, (len(kinds), -1)), [_sized(solve(kind), size) for kind in kinds]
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


def _improved(solve: Solver, costs_of: CostsOf, scenario: Scenario, start: Optimum) -> Optimum:
    policy, best = scenario.policy, dict(start.parameters)
    if policy.counts_only and not scenario.constrained and (counts := _walked(scenario, best["n"])) is not None:
        best["n"] = counts
    elif key := next((name for name in policy.searched if np.isfinite(best[name]).all()), None):
        smooth = key == policy.parameter_names[0] and not policy.is_whole(key)
        if smooth and not scenario.constrained:
            rule = policy.decided({name: one[0] for name, one in best.items()})
            ladder = best[key][0] * np.exp(_FIRST_STEP * np.arange(-1, 2))
            best[key] = np.array([Scan(costs_of(replace(scenario, policy=rule)), ladder, near=1).best.value])
        else:
            best[key] = _by_compass(solve, scenario, start, key)
    return replace(_given(solve, scenario, best), outcome=start.outcome, diagnostics=start.diagnostics)


def _or_infinite(rates: Callable[[np.ndarray], np.ndarray], values: np.ndarray) -> np.ndarray:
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


def position_costs(solve: Solver, costs_of: CostsOf, scenario: Scenario, optimum: Optimum) -> RuleCosts:
    """Around an answer. Constraints need each rule's availability too, so each then gets a solver's answer."""
    policy, key = scenario.policy, scenario.policy.parameter_names[0]
    if not (policy.counts_only or scenario.constrained):
        return costs_of(scenario)

    def table(values: np.ndarray, _: float | None) -> np.ndarray:
        batches = [values] if policy.counts_only else values[:, None]
        found = Optimum.joined([_given(solve, scenario, optimum.parameters | {key: some}) for some in batches])
        return (_allowed_cost(scenario, found) + scenario.costs.reward_per_time)[:, None]

    best = optimum.parameters[key][0]
    if policy.counts_only:
        return RuleCosts(table, BY_FORMULA, 32, best, (1, np.nan_to_num(20 * best, nan=np.inf)), whole=True)
    return RuleCosts(table, BY_SAMPLE, 1, best, whole=policy.is_whole(key))
