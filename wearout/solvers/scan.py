"""Scan and refine, for a policy that gives only the cost of a rule. It proves nothing. One scenario at a time."""

from dataclasses import replace
from functools import partial
from typing import cast

import numpy as np

from wearout.errors import ParameterError
from wearout.numerics.minima import zoomed
from wearout.numerics.roots import last_inside
from wearout.policies import AtFailure, Scenario
from wearout.solvers.diagnostics import NONE, Code, note
from wearout.solvers.never_replacing import never_replacing
from wearout.solvers.optimum import EVALUATED, NEVER_REPLACE, OPTIMAL, Optimum

_POINTS = 33
_RESOLUTION = 1e-5  # Of a parameter that is no whole number, relative to it.


def solve_by_scan(scenario: Scenario, size: int) -> Optimum:
    policy = cast(AtFailure, scenario.policy)
    if not policy.searched:
        return _given(scenario, policy)
    policy.require_independent(scenario)
    values = _range(scenario)
    rates = _loss_rates(scenario, values)
    if np.isinf(rates).all():
        _at(policy, values[0]).cycle(scenario)  # If even the earliest rule has no cost, this raises the reason.

    def between(low: float, high: float) -> np.ndarray:
        wide = np.isfinite(rates).any() and high > low * (1 + _RESOLUTION)
        return _between(policy, low, high, low) if wide else np.empty(0)

    rate, best = zoomed(partial(_loss_rates, scenario), values, int(rates.argmin()), between)
    never = never_replacing(scenario, 1)
    allowed = not scenario.constrained or 1 - never.availability[0] <= scenario.allowed_downtime
    if allowed and never.cost_rate[0] + scenario.costs.reward_per_time < rate:
        nothing = {key: np.full(1, np.nan) for key in policy.parameter_names}
        found, outcome = replace(never, parameters=nothing), NEVER_REPLACE
    elif np.isfinite(rate):
        found, outcome = _given(scenario, _at(policy, best)), OPTIMAL
        found.diagnostics[0] = note(Code.AT_THE_END) if best in values[[0, -1]] else NONE
    else:
        return Optimum.infeasible(policy.parameter_names)
    found.outcome[0], found.lower[0] = outcome, 0 - scenario.costs.reward_per_time
    found.status[0] = note(Code.SUMMED) | note(Code.CHOICES_SCANNED)
    return found


def near_values(scenario: Scenario, optimum: Optimum, dearest: float) -> tuple[float, float]:
    """Within the range that is searched."""
    policy = cast(AtFailure, scenario.policy)
    best, values = optimum.parameters[policy.parameter_names[0]][0], _range(scenario)

    def between(inside: float, outside: float) -> np.ndarray:
        finer = _between(policy, inside, outside, inside)[:: 1 if inside < outside else -1]
        return finer[1:-1] if abs(outside / inside - 1) > _RESOLUTION else np.empty(0)

    def end(outward: np.ndarray) -> float:
        found = last_inside(best, [outward], lambda points: _loss_rates(scenario, points) > dearest, between)
        return found or float(np.append(best, outward)[-1])

    return end(values[values < best][::-1]), end(values[values > best])


def scanned_curve(scenario: Scenario, optimum: Optimum, high: float) -> tuple[np.ndarray, np.ndarray]:
    policy, values = cast(AtFailure, scenario.policy), _range(scenario)
    if np.isfinite(best := optimum.parameters[policy.parameter_names[0]][0]):
        values = _between(policy, values[0], min(values[-1], max(3 * best, 1.3 * high)), best, 2 * _POINTS)
    return values, _loss_rates(scenario.unconstrained, values) - scenario.costs.reward_per_time


def _range(scenario: Scenario) -> np.ndarray:
    policy = cast(AtFailure, scenario.policy)
    low, high = policy.span(scenario.uptime)
    return _between(policy, low, high, low, _POINTS)


def _between(policy: AtFailure, low: float, high: float, including: float, points: int = 8) -> np.ndarray:
    values = np.append(np.geomspace(low, high, points), including)
    return np.unique(values.round() if policy.is_whole(policy.parameter_names[0]) else values)


def _at(policy: AtFailure, value: float) -> AtFailure:
    return replace(policy, **{policy.parameter_names[0]: value})


def _loss_rates(scenario: Scenario, values: np.ndarray) -> np.ndarray:
    """Infinite for a rule that misses the constraints or has no cost."""
    downtime = scenario.downtime if scenario.constrained else None

    def rate(rule: AtFailure) -> float:
        try:
            paid, stood = rule.cycle(scenario), rule.cycle(downtime) if downtime else None
        except ParameterError:
            return np.inf
        return np.inf if stood and stood.loss > scenario.allowed_downtime * stood.time else paid.loss / paid.time

    rates = [rate(_at(cast(AtFailure, scenario.policy), value)) for value in values]
    return np.where(np.isnan(rates), np.inf, rates)


def _given(scenario: Scenario, rule: AtFailure) -> Optimum:
    paid = rule.cycle(scenario)
    plain = rule.cycle(scenario.downtime) if scenario.discounted else paid
    rate = np.array([paid.loss / paid.time])
    return Optimum.from_loss_rates(
        scenario, EVALUATED, dict(rule.values), rate, (0.0, np.inf), plain, status=note(Code.SUMMED)
    )
