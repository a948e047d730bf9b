"""The best interval and count, set against having no services at all. One scenario at a time."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from wearout.errors import ParameterError
from wearout.numerics.tolerances import QUADRATURE_ACCURACY
from wearout.parameters import floats, require
from wearout.policies import Age, NthFailure, Scenario
from wearout.policies.estimates import ANSWER_SIZE
from wearout.policies.preventive.walk import service_loss
from wearout.policies.service_cycles import SETTLED, ServiceCycles
from wearout.solvers.diagnostics import NONE, Code, note
from wearout.solvers.never_replacing import never_replacing
from wearout.solvers.optimum import (
    EVALUATED,
    NEARLY,
    NEVER_REPLACE,
    OPTIMAL,
    RUN_TO_FAILURE,
    Optimum,
    Solver,
    allowed_gap,
    unproved,
)
from wearout.solvers.positions import simplified
from wearout.solvers.preventive.proof import has_closed_form, none_below
from wearout.solvers.sampled import STANDARD_ERRORS, optimum_of, scan_size
from wearout.solvers.scan import BY_FORMULA, BY_SAMPLE, RUNG, RuleCosts, Scan, scan

KEYS = ("interval", "services", "n")
_FREE = "is 0 and a service takes nothing else, so ever shorter intervals are ever better; give a service its price"
_PILES_UP = (
    "replaces by the running time alone, but in this model the runs add up to a finite time, so the cost has no limit; "
    "use the policy nth_failure, or a model such as power_law"
)
_TOO_MANY = "a cycle has more stops than can be followed; use an interval that is nearer to the length of a run"


def solve_preventive(solve: Solver, scenario: Scenario, size: int, free: bool = False) -> Optimum:
    """`solve` finds the rules of other policies. With `free`, services that cost nothing are allowed."""
    policy: Any = scenario.policy
    cycles = ServiceCycles(scenario := simplified(scenario))
    if cycles.by_age:
        require(not any(runs.explodes for _, runs in scenario.uptime.kinds), "policy", _PILES_UP)
    if not policy.searched:
        return _given(cycles, float(policy.interval), cycles.steps or np.inf, EVALUATED)
    if "interval" in policy.searched and _useless(scenario) and (found := _without_services(solve, cycles, True)):
        return found
    require(free or "interval" not in policy.searched or service_loss(scenario) > 0, "costs.preventive", _FREE)
    # Discounted, having no services is the limit of ever longer intervals, and is slow to cost. So that can wait.
    waits = cycles.by_age and scenario.discounted and "interval" in policy.searched
    rival = None
    if not waits:
        rival = _without_services(solve, cycles, False) if "interval" in policy.searched else _for_ever(cycles)
    scanned = _scanned(cycles, _loss_rate(scenario, rival))
    if waits and np.fmin.reduce(scanned.rates[-1], initial=np.inf) <= (1 + NEARLY) * scanned.least:
        rival = _without_services(solve, cycles, not cycles.sampled)
    without = _loss_rate(scenario, rival)
    best = scanned.best
    interval, steps, rate = best.value, cycles.steps or best.steps, best.rate
    if rival and rate >= without * (1 - (1e-4 if cycles.sampled else 1e-11)):
        found, rate, steps = rival, without, np.nan_to_num(rival.parameters["n"][0], nan=np.inf)
    elif np.isfinite(rate):
        found = _given(cycles, interval, steps, OPTIMAL if steps < np.inf else NEVER_REPLACE)
        if "interval" in policy.searched and interval in scanned.values[[0, -1]]:
            found.diagnostics[0] = note(Code.AT_THE_END)
    else:
        require(scenario.constrained, "policy", _TOO_MANY)
        return Optimum.infeasible(KEYS)
    level = rate - 0.9 * allowed_gap(scenario, rate)
    if has_closed_form(scenario, cycles) and none_below(scenario, cycles, floats(level), steps):
        found.lower[0] = level * (1 - QUADRATURE_ACCURACY) - scenario.costs.reward_per_time
        if found.certified[0]:
            return found
    found.status[0] |= note(Code.SCANNED) | (note(Code.STEPS_CUT_SHORT, cycles.cut_short) if cycles.cut_short else NONE)
    return found


def _loss_rate(scenario: Scenario, found: Optimum | None) -> float:
    return float(np.fmin(found.cost_rate[0] + scenario.costs.reward_per_time, np.inf)) if found else np.inf


def interval_costs(scenario: Scenario, cycles: ServiceCycles | None = None) -> RuleCosts:
    walked = cycles or ServiceCycles(scenario)

    def table(intervals: np.ndarray, rival: float | None) -> np.ndarray:
        found = walked.follow(intervals, walked.steps, rival or np.inf, scan_size(scenario))
        rates = found.figures.allowed(scenario)
        return rates if walked.steps is None else rates[:, [0 if walked.steps == np.inf else -1]]

    middle: Any = scenario.uptime.kinds[len(scenario.uptime.kinds) // 2][1]
    usual = float(middle.mean(1) if middle.independent else middle.age_at(np.float64(1)))
    precision, at_once = (BY_SAMPLE, 3) if walked.sampled else (BY_FORMULA, 8)
    return RuleCosts(table, precision, at_once, usual)


def rule_rates(scenario: Scenario, rules: Sequence[Any]) -> np.ndarray:
    """Of rules that replace, or else never do. One walk passes through all their counts."""
    cycles = ServiceCycles(scenario)
    steps = np.array([cycles.steps_of(rule) for rule in rules], float)
    found = cycles.follow(np.array([rule.interval for rule in rules], float), steps.max()).figures.rate
    return found[np.arange(len(rules)), np.where(steps < np.inf, steps, 0).astype(int)]


def _scanned(cycles: ServiceCycles, rival: float) -> Scan:
    scenario, costs = cycles.scenario, interval_costs(cycles.scenario, cycles)
    if "interval" in scenario.policy.searched:
        intervals = costs.usual * RUNG ** np.arange(*((-5, 3) if cycles.sampled else (-8, 7)))
    else:
        intervals = np.array([scenario.policy.values["interval"]])
    return scan(scenario, lambda one: costs if one is scenario else interval_costs(one), intervals, rival)


def _useless(scenario: Scenario) -> bool:
    """Whether a service cannot lower the failure rate."""
    service, wears = scenario.service, [runs.hazard_rises for _, runs in scenario.uptime.kinds]
    if service.inert or None in wears:
        return service.inert
    return bool(all(wears) and service.q >= 1) or bool(not any(wears) and service.q <= 1)


def _without_services(solve: Solver, cycles: ServiceCycles, alone: bool) -> Optimum | None:
    """The best rule that has none, if the policy allows one. Unless `alone`, a planned age is left to the scan."""
    scenario, steps = cycles.scenario, cycles.steps
    if steps == np.inf or (cycles.by_age and steps is None and not alone):
        return _for_ever(cycles)
    if cycles.by_age and (not alone or steps not in (None, 1)):
        return None
    other = Age() if cycles.by_age else NthFailure(n="auto" if steps is None else steps)
    found = solve(replace(scenario, policy=other))
    if not found.cost_rate[0] < np.inf or 1 - found.availability[0] > scenario.allowed_downtime + 1e-12:
        return None
    if steps is not None and found.outcome[0] == NEVER_REPLACE:
        return None
    values: dict[str, Any] = dict.fromkeys(KEYS, np.full(1, np.nan))
    if found.outcome[0] != NEVER_REPLACE:
        found.outcome[0] = OPTIMAL if cycles.by_age else RUN_TO_FAILURE
        values["n"] = found.parameters["n"]
        values |= {"interval": found.parameters["age"], "services": np.zeros(1)} if cycles.by_age else {}
    # A stop that costs less than running would pay by itself, which no proof here covers.
    idle = scenario.preventive.time * (found.cost_rate[0] + scenario.costs.reward_per_time) > service_loss(scenario)
    found.status[0] |= note(Code.SCANNED) if idle else NONE
    return replace(found, parameters=values)


def _for_ever(cycles: ServiceCycles) -> Optimum | None:
    """Never replacing, where services make no difference to its cost: there are none, or failures swamp them."""
    scenario, interval = cycles.scenario, cycles.scenario.policy.values["interval"]
    if cycles.steps not in (None, np.inf) or (cycles.levels_off and not isinstance(interval, str)):
        return None
    if not (scenario.discounted or cycles.levels_off or np.any(scenario.repair_time.mean(1))) and cycles.steps is None:
        return None  # Its cost has no limit.
    with suppress(ParameterError):
        found = never_replacing(replace(scenario, policy=NthFailure()))
        if cycles.steps or not 1 - found.availability[0] > scenario.allowed_downtime:
            values = dict.fromkeys(KEYS, np.full(1, np.nan))
            values["interval"] = np.full(1, np.nan if isinstance(interval, str) else interval)
            return replace(found, outcome=np.array([NEVER_REPLACE], object), parameters=values)
    return None


def _given(cycles: ServiceCycles, interval: float, steps: float, outcome: str) -> Optimum:
    scenario, found = cycles.scenario, cycles.follow(np.array([interval]), steps, size=ANSWER_SIZE)
    figures = found.figures.at(slice(None), 0 if steps == np.inf else -1)
    if np.isnan(figures.rate[0]) and steps == np.inf and (never := _for_ever(cycles)):
        return replace(never, outcome=np.array([outcome], object))
    require(np.isfinite(figures.rate[0]), "policy", _TOO_MANY)
    error, status = 20 * QUADRATURE_ACCURACY * figures.rate, NONE
    if cycles.sampled:
        status = note(Code.SAMPLED)
        error = error + STANDARD_ERRORS * found.error + (steps == np.inf) * SETTLED / 2 * figures.rate
    elif steps == np.inf and not has_closed_form(scenario, cycles):
        status = note(Code.SUMMED)
    status |= NONE if cycles.sampled else unproved(scenario)
    status |= note(Code.POSITIONS) if scenario.uptime.by_position else NONE
    count = np.nan if steps == np.inf else steps - cycles.by_age
    values = dict.fromkeys(KEYS, np.nan) | {"interval": interval, "services" if cycles.by_age else "n": count}
    return optimum_of(scenario, figures, error, values, outcome, status)
