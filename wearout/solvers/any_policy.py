"""The search for a policy that has none of its own: a scan of its main parameter. One scenario at a time."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from wearout.errors import ParameterError
from wearout.policies import AtFailure, NthFailure, Policy, Scenario, Threshold
from wearout.policies.estimates import ANSWER_SIZE, MOST_STEPS
from wearout.policies.policy import Values
from wearout.policies.renewal_reward import Amounts
from wearout.policies.stopping import Rule
from wearout.policies.threshold.dependent_runs import MOST_IN_A_ROW
from wearout.solvers.count import search_counts
from wearout.solvers.diagnostics import Code, note
from wearout.solvers.never_replacing import never_replacing
from wearout.solvers.optimum import EVALUATED, NEVER_REPLACE, OPTIMAL, Optimum
from wearout.solvers.sampled import sampled_costs, sampled_optimum
from wearout.solvers.scan import BY_FORMULA, RuleCosts, scan

_RUNGS = 25
_TOO_LONG = "a cycle may go on for more failures than can be followed; use a rule that replaces sooner"


def solve_by_scan(scenario: Scenario, size: int) -> Optimum:
    if not scenario.policy.searched:
        return _given(scenario, scenario.policy, EVALUATED)
    return over_rows(scenario, _best)


def over_rows(scenario: Scenario, best_for_row: Callable[[Scenario], Optimum]) -> Optimum:
    """Where `consecutive` is open: more short runs in a row, until two more have brought nothing."""
    if "consecutive" not in scenario.policy.searched:
        return best_for_row(scenario)
    tried: list[Optimum] = []
    for row in range(1, MOST_IN_A_ROW + 1):
        try:
            policy = Threshold(s=scenario.policy.values["s"], consecutive=row)
            tried.append(best_for_row(replace(scenario, policy=policy)))
        except ParameterError:
            if not tried:
                raise
            break
        rates = np.nan_to_num([found.cost_rate[0] for found in tried], nan=np.inf, posinf=np.inf)
        best = int(np.argmin(rates))
        if np.isfinite(rates[best]) and row - best > 2:
            break
    tried[best].status[0] |= note(Code.ROWS_CUT_SHORT, len(tried))
    return tried[best]


def rule_costs(scenario: Scenario) -> RuleCosts:
    policy = scenario.policy
    low, high = policy.span(scenario.uptime)
    usual = float(np.sqrt(low * high))
    if _has_sums(scenario):
        costs = RuleCosts(partial(_summed_rates, scenario), BY_FORMULA, 3, usual)
    else:
        count = _best_count(scenario)
        # Far beyond the best count, the cost only creeps towards that of never replacing.
        most = int(np.clip(32 * count, 2**10, MOST_STEPS))
        costs = sampled_costs(scenario, partial(_stopping_rule, policy), usual, most, size=_size(count))
    limits = (0 if isinstance(policy, Threshold) else low), high
    return replace(costs, limits=limits, whole=policy.is_whole(policy.parameter_names[0]))


def _best(scenario: Scenario) -> Optimum:
    policy, reward = scenario.policy, scenario.costs.reward_per_time
    key = policy.parameter_names[0]
    values = np.geomspace(*policy.span(scenario.uptime), _RUNGS) if policy.searched else np.array([policy.values[key]])
    if policy.searched and isinstance(
        policy, Threshold
    ):  # Short ones are slow, so the scan goes on to them if it must.
        values = values[values >= min(scenario.uptime.mean(1) / 8, values[-8])]
    scanned = scan(scenario, rule_costs, values)
    best = scanned.best
    if np.isnan(scanned.rates).all():  # If even the earliest rule has no cost, this raises the reason.
        _given(scenario, _with_value(policy, values[:: policy.later][0]), EVALUATED)

    never = never_replacing(scenario, 1, best.rate - reward)
    allowed = not scenario.constrained or 1 - never.availability[0] <= scenario.allowed_downtime
    if allowed and not policy.fixes_count and never.cost_rate[0] + reward < best.rate:
        nothing = {name: np.full(1, np.nan) for name in policy.parameter_names}
        found = replace(never, outcome=np.array([NEVER_REPLACE], object), parameters=nothing)
    elif np.isfinite(best.rate):
        found = _given(scenario, _with_value(policy, best.value), OPTIMAL)
        if isinstance(policy, Threshold) and found.repairs_per_cycle[0] < policy.consecutive - 1 + 1e-5:
            found.diagnostics[0] = note(Code.EVERY_FAILURE if policy.consecutive == 1 else Code.AS_COUNTING)
        elif policy.searched and (best.at_low_end or best.at_high_end):
            found.diagnostics[0], found.lower[0] = note(Code.AT_THE_END), 0 - reward
    else:
        return Optimum.infeasible(policy.parameter_names)
    found.status[0] = note(Code.SUMMED if _has_sums(scenario) else Code.SAMPLED) | note(Code.SCANNED)
    if _has_sums(scenario):
        found.lower[0] = 0 - reward
    return found


def _given(scenario: Scenario, rule: Policy, outcome: str) -> Optimum:
    if not (isinstance(rule, AtFailure) and _has_sums(scenario)):
        too_long, size = ParameterError("policy", _TOO_LONG), _size(_best_count(scenario))
        return sampled_optimum(scenario, _checked_rule(rule, rule.values), rule.values, outcome, too_long, size=size)
    paid = rule.cycle(scenario)
    plain = rule.cycle(scenario.downtime) if scenario.discounted else paid
    rate = np.array([paid.loss / paid.time])
    return Optimum.from_loss_rates(scenario, outcome, rule.values, rate, (0, np.inf), plain, status=note(Code.SUMMED))


def _has_sums(scenario: Scenario) -> bool:
    """Whether the policy's own formula applies."""
    independent = scenario.independent and all(gaps.independent for _, gaps in scenario.repair_time.kinds)
    return isinstance(scenario.policy, AtFailure) and independent and not scenario.costs.by_age


def _summed_rates(scenario: Scenario, values: np.ndarray, _: float | None) -> np.ndarray:
    rates = np.full((len(values), 1), np.nan)
    with suppress(ParameterError):  # A cycle is too long to add up, and so are all later ones.
        for place in np.argsort(values):
            found = _given(scenario, _with_value(scenario.policy, values[place]), EVALUATED)
            misses = 1 - found.availability[0] > scenario.allowed_downtime
            rates[place] = np.inf if misses else found.cost_rate[0] + scenario.costs.reward_per_time
    return rates


def _best_count(scenario: Scenario) -> float:
    """About how many runs a good cycle has; 0 where none beats never replacing."""
    counts = search_counts(scenario.unconstrained.variant(policy=NthFailure(), tolerance=0.01, most_terms=512), 1)
    return 0.0 if counts.never[0] else float(Amounts(*counts.cycle[:, 0]).runs)


def _size(count: float) -> int:
    """Long lives average out their own luck."""
    return ANSWER_SIZE if count < 32 else ANSWER_SIZE // 8


def _with_value(policy: Policy, value: float) -> Policy:
    return replace(policy, **{policy.parameter_names[0]: value})


def _stopping_rule(policy: Policy, value: float) -> Rule:
    return _checked_rule(policy, {**policy.values, policy.parameter_names[0]: value})


def _checked_rule(policy: Policy, values: Values) -> Rule:
    rule = policy.stopping_rule(values)
    if rule.last_run < np.inf and not policy.is_planned:
        raise TypeError(f"{type(policy).__name__} acts between failures, so it must set is_planned")
    return rule
