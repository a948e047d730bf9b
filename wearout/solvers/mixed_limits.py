"""Never replacing, where units differ.

Each policy's search takes "never" for the limit of its ever later rules. For one kind of unit that is what never
replacing costs. For a mix it is not, and this sets the search's answer against the true cost.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from wearout.errors import ParameterError
from wearout.parameters import floats
from wearout.policies import NthFailure, Scenario
from wearout.policies.nth_failure.counting import LAST_COUNT, Counting
from wearout.solvers.count import given_count
from wearout.solvers.diagnostics import NONE, Code, note
from wearout.solvers.never_replacing import never_replacing
from wearout.solvers.optimum import INFEASIBLE, NEARLY, NEVER_REPLACE, OPTIMAL, RUN_TO_FAILURE, Optimum, allowed_gap

Solver = Callable[[Scenario, int], Optimum]


def with_true_never(scenario: Scenario, found: Optimum, solver: Solver) -> Optimum:
    """`found` is a search's answer for a flat batch; `solver` costs a given rule."""
    size = len(found.outcome)
    if scenario.uptime.by_position or len(scenario.kinds) == 1:
        return found
    if not scenario.policy.reaches_never:
        return _if_never_short(scenario, found)
    never, limit = never_replacing(scenario, size), found.outcome == NEVER_REPLACE
    allowed = ~(1 - never.availability > scenario.allowed_downtime) & np.isfinite(never.cost_rate)
    allowed &= ~np.isnan(never.availability) | (scenario.allowed_downtime >= 1)
    gap = allowed_gap(scenario, found.cost_rate + scenario.costs.reward_per_time)
    dearest = found.cost_rate + np.maximum(NEARLY * np.abs(found.cost_rate), gap)
    # Nothing comes within 1% of a cost of 0, so there the rule must come near it on the scale of never replacing.
    scale = np.where(allowed, never.cost_rate, 0)
    dearest = np.where(np.abs(found.cost_rate) < 1e-12 * scale, NEARLY**2 * scale, dearest)
    wins = allowed & np.where(limit, never.cost_rate <= dearest, ~(never.upper >= found.cost_rate))
    nothing = {key: np.full(size, np.nan) for key in found.parameters}
    lower = np.fmin(found.lower, never.lower)
    status = np.where(
        never.certified, np.where(found.outcome == INFEASIBLE, np.array(NONE), found.status), never.status
    )
    status[limit & (never.cost_rate > found.cost_rate + gap)] = note(Code.NEVER_NEARLY_AS_GOOD)
    kept = replace(never, outcome=np.full(size, NEVER_REPLACE, object), parameters=nothing, lower=lower, status=status)
    kept.diagnostics[limit] = found.diagnostics[limit]
    places, parts = [np.flatnonzero(~limit & ~wins), np.flatnonzero(wins)], [found[~limit & ~wins], kept[wins]]
    for row in np.flatnonzero(limit & ~wins):
        one = scenario.take(row, (size,))
        places.append(np.array([row]))
        parts.append(_finite_rule(one, kept[[int(row)]], bool(allowed[row]), float(dearest[row]), solver))
    return Optimum.joined(parts)[np.argsort(np.concatenate(places))]


def best_within_reach(optimum: Optimum) -> float:
    """The cost rate of one answer, or what later rules approach where none is the very best."""
    return float(optimum.lower[0] if note(Code.NO_BEST) <= optimum.status[0] else optimum.cost_rate[0])


def _if_never_short(scenario: Scenario, found: Optimum) -> Optimum:
    """A given threshold that no run ever falls below is never replacing."""
    if "s" not in found.parameters or np.isfinite(found.cycle_length).all() or found.outcome[0] == INFEASIBLE:
        return found
    if any(runs.cdf_bounds(np.float64(1), found.parameters["s"][0])[1] > 0 for _, runs in scenario.uptime.kinds):
        return found
    return replace(
        never_replacing(scenario), outcome=found.outcome, parameters=found.parameters, diagnostics=found.diagnostics
    )


def _finite_rule(scenario: Scenario, never: Optimum, allowed: bool, dearest: float, solver: Solver) -> Optimum:
    """The earliest rule that costs at most `dearest`, or else the best of those tried and never replacing."""
    policy = scenario.policy
    counting = policy.limits_count
    rule = _first_count(scenario, dearest) if counting else _first_on_ladder(scenario, dearest, solver)
    if rule is None or (allowed and never.cost_rate[0] <= rule.cost_rate[0]):
        if not allowed and np.isfinite(never.cost_rate[0]):
            return Optimum.infeasible(list(never.parameters))
        return replace(never, status=np.array([note(Code.LIMIT_NOT_REACHED)], object))
    ratio = never.cost_rate[0] / rule.cost_rate[0]
    dear = (
        note(Code.NEVER_COSTS_TIMES, ratio)
        if 1.5 < ratio < 99 and rule.cost_rate[0] > 0
        else note(Code.NEVER_COSTS_MORE)
    )
    why = dear if allowed or not np.isfinite(never.cost_rate[0]) else note(Code.NEVER_MISSES)
    near = rule.cost_rate[0] - never.lower[0] <= 1.001 * NEARLY * abs(never.lower[0])
    status = note(Code.NO_BEST) | why | note(Code.NEAR_THE_LIMIT if near else Code.NEAREST_TRIED)
    outcome = RUN_TO_FAILURE if counting and policy.is_planned else OPTIMAL
    return replace(
        rule,
        outcome=np.array([outcome], object),
        parameters=never.parameters | rule.parameters,
        lower=np.fmin(never.lower, rule.lower),
        status=np.array([status], object),
    )


def _first_count(scenario: Scenario, dearest: float) -> Optimum | None:
    walk, best = Counting(scenario, 1), (np.inf, 0.0)
    while walk.done < LAST_COUNT and best[0] > dearest:
        counts, sums = walk.advance()
        costs = np.where(walk.meets, sums.loss / sums.time, np.inf)[:, 0] - scenario.costs.reward_per_time
        at = int(
            np.argmax(costs <= dearest) if (costs <= dearest).any() else np.argmin(np.nan_to_num(costs, nan=np.inf))
        )
        best = min(best, (costs[at], counts[at]))
    return given_count(replace(scenario, policy=NthFailure(n=best[1])), 1) if np.isfinite(best[0]) else None


def _first_on_ladder(scenario: Scenario, dearest: float, solver: Solver) -> Optimum | None:
    best = None
    for rule in scenario.policy.later_rules(floats(scenario.uptime.mean(1))):
        try:
            tried = solver(replace(scenario, policy=rule), 1)
        except ParameterError:  # Too many failures to follow.
            break
        if 1 - tried.availability[0] <= scenario.allowed_downtime and (not best or tried.upper[0] < best.upper[0]):
            best = tried
        if best and best.cost_rate[0] <= dearest:
            break
    return best
