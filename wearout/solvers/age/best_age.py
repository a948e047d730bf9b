"""The best planned age, alone or with a limit on the failures, against having no planned age at all."""

from dataclasses import fields, replace
from functools import partial
from typing import cast

import numpy as np

from wearout.errors import ParameterError
from wearout.numerics.tolerances import QUADRATURE_ACCURACY
from wearout.parameters import floats, require
from wearout.policies import Age, NthFailure, Scenario
from wearout.policies.age.changing import closed_cycles
from wearout.policies.age.hazard import has_closed_form
from wearout.policies.age_costs import RESTS_ON_FREAKS
from wearout.policies.cycles import Figures
from wearout.policies.renewal_reward import Amounts
from wearout.policies.stopping import Rule
from wearout.processes import PowerLaw, Process
from wearout.solvers.age.branch_and_bound import with_changing_prices
from wearout.solvers.age.proved import closed_form
from wearout.solvers.age.standing import require_running
from wearout.solvers.count import best_count, given_count
from wearout.solvers.diagnostics import NONE, Code, Diagnostics, note
from wearout.solvers.never_replacing import limit_of_counts
from wearout.solvers.no_wear import levels_off, never_wears, no_age_pays, running_is_cheap
from wearout.solvers.optimum import (
    EVALUATED,
    INFEASIBLE,
    NEVER_REPLACE,
    OPTIMAL,
    RUN_TO_FAILURE,
    Optimum,
)
from wearout.solvers.sampled import optimum_of, sampled_costs, sampled_optimum
from wearout.solvers.scan import BY_FORMULA, RUNG, Best, RuleCosts, ladder, scan

_MOST_FAILURES = 2048  # That are followed within one cycle.
_KEYS = ("age", "n")
_NARROW = 1.4  # The upper quartile of a run over the lower. Runs that scatter less keep the failures in step.

MAY_EXPLODE = (
    "is needed here. These runs may shrink so fast that endlessly many failures fit before a planned age, and the "
    "expected cost would then be infinite; use n: auto"
)
EXPLODES = (
    "is needed here. These runs shrink so fast that endlessly many failures can fit before any planned age, so with "
    "no limit on the failures the expected repairs, and their cost, are infinite; use n: auto"
)
TOO_MANY = (
    "{} more than {} failures in a cycle, which are too many to follow; "
    "give a limit such as n: auto, or use the policy nth_failure"
)


def solve_age(scenario: Scenario, size: int, down_to_zero: bool = False) -> Optimum:
    """For a flat batch where there is a closed form, and otherwise for one scenario.

    `down_to_zero` accepts the shortest age that was tried, to say how near a constraint one can get.
    """
    scenario = _as_minimal_repair(scenario)
    if not has_closed_form(scenario):
        return _estimated(scenario, down_to_zero)
    if not scenario.has_plain_prices:
        found, shortest = with_changing_prices(scenario)
        require_running(scenario, found, shortest, np.True_ if scenario.policy.searched else np.False_)
        return found
    found, at_zero = closed_form(scenario, size)
    if not scenario.policy.searched:
        return found
    bound = (1 - found.availability > scenario.allowed_downtime) | (
        at_zero & (down_to_zero | (scenario.allowed_downtime < 1))
    )
    if not down_to_zero:
        require_running(scenario, found, at_zero, ~bound)
    for row in np.flatnonzero(bound):
        try:
            one = _estimated(scenario.take(row, (size,)), down_to_zero)
        except ParameterError as error:
            raise ParameterError(error.key, error.reason, np.arange(size) == row) from None
        for name in (item.name for item in fields(found) if item.name != "parameters"):
            getattr(found, name)[row] = getattr(one, name)[0]
        found.parameters["age"][row], found.parameters["n"][row] = one.parameters["age"][0], one.parameters["n"][0]
    return found


def _as_minimal_repair(scenario: Scenario) -> Scenario:
    """Exponential renewal is a power law of shape 1, under which changing prices have a closed form."""
    runs = scenario.uptime
    steady = runs.identical and runs.first_gap is not None and runs.first_gap[0].name == "exponential"
    if scenario.has_plain_prices or not steady:
        return scenario
    return replace(scenario, uptime=PowerLaw(shape=1, scale=runs.mean(1)))


def age_costs(scenario: Scenario, most: int = _MOST_FAILURES) -> RuleCosts:
    scenario = _as_minimal_repair(scenario)
    n = cast(Age, scenario.policy).n
    open_count = isinstance(n, str)
    limit = np.inf if open_count or n is None else float(n)
    if scenario.never_fails:
        usual = float(max(scenario.costs.bends, default=15))
    else:
        usual = float(scenario.uptime.total_time(int(min(limit, 2048)) if limit < np.inf else 8))
    if has_closed_form(scenario):
        return RuleCosts(lambda ages, _: _by_formula(scenario, ages).allowed(scenario)[:, None], BY_FORMULA, 16, usual)
    costs = sampled_costs(scenario, lambda age: Rule(age=age, n=limit), usual, most, open_count)
    if limit < np.inf or not _may_explode(scenario):
        return costs

    def with_a_limit(ages: np.ndarray, rival: float | None) -> np.ndarray:
        rates = costs.table(ages, rival)
        rates[:, 0] = np.nan
        return rates

    return replace(costs, table=with_a_limit)


def _by_formula(scenario: Scenario, ages: np.ndarray) -> Figures:
    paid = plain = closed_cycles(scenario, len(ages)).at(ages)
    if scenario.discounted:
        plain = closed_cycles(replace(scenario, discount_rate=0), len(ages)).at(ages)
    downtime = np.nan_to_num(1 - plain.uptime / plain.time)
    return Figures(*map(floats, (paid.loss / paid.time, downtime, plain.time, paid.time, plain.runs - 1)))


def _may_explode(scenario: Scenario) -> bool:
    """Whether endlessly many failures may fit into any running time, however short."""
    return any(not runs.endless and runs.shortest(np.float64(1)) == 0 for _, runs in scenario.uptime.kinds)


def _estimated(scenario: Scenario, down_to_zero: bool) -> Optimum:
    policy, costs = cast(Age, scenario.policy), scenario.costs
    if policy.n is None and _may_explode(scenario):
        proved = any(runs.explodes for _, runs in scenario.uptime.kinds)
        raise ParameterError("policy.n", EXPLODES if proved else MAY_EXPLODE)
    if not policy.searched:
        return _at(scenario, float(policy.age), float(policy.n or np.inf), EVALUATED)
    if "age" not in policy.searched:
        best = scan(scenario, age_costs, np.array([policy.age])).best
        return _chosen(scenario, best) if np.isfinite(best.rate) else Optimum.infeasible(_KEYS)

    counted = None if policy.n is None else _counted(scenario)
    if counted is not None and (_waiting_pays(scenario) or _loss(scenario, counted) == 0):
        return counted
    forever = _forever(scenario, counted)
    if forever is not None and no_age_pays(scenario, _loss(scenario, forever)):
        return forever
    usual_cycle = np.nan if counted is None else counted.cycle_length[0] * counted.availability[0]
    most = _MOST_FAILURES
    if counted is not None and "n" in policy.searched:  # A limit is looked for up to well beyond the best count.
        most = int(np.clip(8 * np.nan_to_num(counted.parameters["n"][0], nan=64), 128, most))
    scanned = scan(scenario, partial(_costs_worth_trying, usual_cycle, most), _ladder(scenario, usual_cycle))
    best = scanned.best
    unfollowed = best.steps == most or (best.at_high_end and np.isnan(scanned.rates[-1]).all())
    status = _status(scenario) | (note(Code.STEPS_CUT_SHORT, most) if unfollowed else NONE)
    require(not np.isnan(scanned.rates).all(), "policy.n", TOO_MANY.format("allows", _MOST_FAILURES))

    waiting = counted or forever or _never(scenario, 1.01 * best.rate)
    without = np.nan_to_num(waiting.cost_rate[0], nan=np.inf, posinf=np.inf)
    # The error of the scan's small sample is far below 1%.
    planned = _chosen(scenario, best) if best.rate < 1.01 * (without + costs.reward_per_time) else None
    if planned is None and waiting.outcome[0] == INFEASIBLE:
        return waiting
    if planned is None or without <= planned.upper[0]:  # An age must save more than its own error.
        waiting.lower[:] = np.minimum(waiting.lower, np.inf if planned is None else planned.lower)
        waiting.status[0] |= status
        return waiting
    if without - planned.upper[0] < 1e-4 * _loss(scenario, planned):
        planned.diagnostics[:] = note(Code.SMALL_SAVING)
    if not down_to_zero:
        require_running(scenario, planned, np.bool_(best.at_low_end))
    too_many = unfollowed and best.at_high_end and best.steps == np.inf
    require(not too_many, "policy.age", TOO_MANY.format("would be best with", most))
    planned.status[0] = status
    return planned


def _waiting_pays(scenario: Scenario) -> bool:
    """Waiting for the next failure then costs no more and runs longer, and no rule at failures beats counting."""
    n, costs = cast(Age, scenario.policy).n, scenario.costs
    by_theory = scenario.independent and len(scenario.kinds) == 1 and not scenario.constrained
    waits = costs.planned >= costs.replacement and running_is_cheap(scenario)
    return bool(waits and (by_theory if isinstance(n, str) else n == 1))


def _status(scenario: Scenario) -> Diagnostics:
    return note(Code.SCANNED) | (NONE if has_closed_form(scenario) else note(Code.SAMPLED))


def _ladder(scenario: Scenario, usual_cycle: float) -> np.ndarray:
    """Through the first runs, the cycle without an age and the bends of prices and rates; closely if it ripples."""
    means = [float(runs.mean(1)) for _, runs in scenario.uptime.kinds]
    bends = [*scenario.costs.bends, *(bend for _, runs in scenario.uptime.kinds for bend in runs.bends if bend > 0)]
    high = float(np.fmax(2 * min(usual_cycle, 256 * max(means)), 8 * scenario.uptime.mean(1)))
    ages = [*ladder(min(means) / 8, high), *(bend for bend in bends if bend < _MOST_FAILURES * max(means))]
    if any(_quartile_ratio(runs) < _NARROW for _, runs in scenario.uptime.kinds):
        ages += [*ladder(min(means) / 8, min(high, 32 * max(means)), RUNG ** (1 / 12))]
    return np.unique(np.array(ages, float))


def _quartile_ratio(runs: Process) -> float:
    upper, lower = runs.first_gap_landmarks(-np.log([0.25, 0.75]))[:2]
    return float(upper / lower) if runs.has_density else 1.0


def _costs_worth_trying(usual_cycle: float, most: int, scenario: Scenario) -> RuleCosts:
    """Where the runs level off, so does what an age gains or loses. Later ages only spread that more thinly."""
    costs, level = age_costs(scenario, most), levels_off(scenario) if np.isnan(usual_cycle) else None
    mean = float(scenario.uptime.mean(1))
    return replace(costs, limits=(1e-14 * mean, np.inf if level is None else max(2 * level, 16 * mean)))


def _chosen(scenario: Scenario, best: Best) -> Optimum:
    """A searched limit on the failures is left out unless it saves something."""
    n = cast(Age, scenario.policy).n
    if isinstance(n, str):
        n = np.inf if best.rates[0] <= best.rate * (1 + 1e-5) else best.steps
    return _at(scenario, best.value, float(n or np.inf), OPTIMAL)


def _at(scenario: Scenario, age: float, n: float, outcome: str) -> Optimum:
    parameters = {"age": age, "n": n if n < np.inf else np.nan}
    if has_closed_form(scenario):
        figures = _by_formula(scenario, np.array([age]))
        return optimum_of(scenario, figures, 10 * QUADRATURE_ACCURACY * figures.rate, parameters, outcome, NONE)
    too_long = ParameterError("policy.age", TOO_MANY.format("allows", _MOST_FAILURES))
    most = _MOST_FAILURES * (1 if outcome == EVALUATED else 2)  # The larger sample has longer lives than the scan's.
    return sampled_optimum(scenario, Rule(age=age, n=n), parameters, outcome, too_long, most)


def _forever(scenario: Scenario, counted: Optimum | None) -> Optimum | None:
    """Repairing for ever, where there is no wear and that is the best rule without a planned age."""
    if not never_wears(scenario):
        return None
    # Under a constraint, a count that misses it alone may meet it together with an age.
    if counted is not None and _counted(scenario.unconstrained).outcome[0] != NEVER_REPLACE:
        return None
    found = counted or _never(scenario, np.inf)
    return found if found.outcome[0] == NEVER_REPLACE else None


def _loss(scenario: Scenario, optimum: Optimum) -> float:
    return float(optimum.cost_rate[0] + scenario.costs.reward_per_time)


def _counted(scenario: Scenario) -> Optimum:
    """The rule without its planned age."""
    counting = replace(scenario, policy=NthFailure(n=cast(Age, scenario.policy).n))
    try:
        found = (best_count if counting.policy.searched else given_count)(counting, 1)
    except ParameterError as error:
        if error.reason != RESTS_ON_FREAKS:
            raise
        return Optimum.infeasible(_KEYS)  # Only an age cuts such runs short.
    if found.outcome[0] == EVALUATED and 1 - found.availability[0] > scenario.allowed_downtime:
        return Optimum.infeasible(_KEYS)
    if found.outcome[0] in (OPTIMAL, EVALUATED):
        found.outcome[0] = RUN_TO_FAILURE
    return replace(found, parameters={"age": np.full(1, np.nan), "n": found.parameters["n"]})


def _never(scenario: Scenario, rival: float) -> Optimum:
    """Repairing for ever, or `infeasible` where that misses the constraints or is dearer than the rival."""
    found = limit_of_counts(replace(scenario, policy=NthFailure()), 1, 1e-10, rival)
    if not np.isfinite(found.high[0]):
        return Optimum.infeasible(_KEYS)
    nothing, rate = dict.fromkeys(_KEYS, np.nan), (found.low + found.high) / 2
    cycle, bounds = Amounts(*[np.nan] * 4), (found.lower, found.upper)
    return Optimum.from_loss_rates(scenario, NEVER_REPLACE, nothing, rate, bounds, cycle, found.availability)
