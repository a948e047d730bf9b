"""The best planned age, alone or with a limit on the failures, against having no planned age at all."""

from dataclasses import fields, replace
from typing import cast

import numpy as np

from wearout.errors import ParameterError
from wearout.parameters import floats, require
from wearout.policies import Age, NthFailure, Scenario
from wearout.policies.age.cycles import MOST_FAILURES, AgeCycles, may_explode
from wearout.policies.age.hazard import has_closed_form
from wearout.policies.age_costs import RESTS_ON_FREAKS
from wearout.policies.renewal_reward import Amounts
from wearout.solvers.age.branch_and_bound import with_changing_prices
from wearout.solvers.age.proved import closed_form
from wearout.solvers.age.scan import Scan, lowest, scan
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

_FEW_FAILURES = 128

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


def cycles_of(scenario: Scenario, usual_count: float = np.nan) -> AgeCycles:
    """A searched limit is looked for up to well beyond the usual count."""
    n = cast(Age, scenario.policy).n
    if isinstance(n, str):
        return AgeCycles(scenario, None, int(np.clip(8 * np.nan_to_num(usual_count, nan=64), 128, MOST_FAILURES)))
    if n is None and may_explode(scenario):
        proved = any(runs.explodes for _, runs in scenario.uptime.kinds)
        raise ParameterError("policy.n", EXPLODES if proved else MAY_EXPLODE)
    return AgeCycles(scenario, np.inf if n is None else float(n))


def _estimated(scenario: Scenario, down_to_zero: bool) -> Optimum:
    policy, costs = cast(Age, scenario.policy), scenario.costs
    counted = None if policy.n is None else _counted(scenario)
    cycles = cycles_of(scenario, np.nan if counted is None else counted.parameters["n"][0])
    if "age" not in policy.searched:
        return _at(cycles, float(policy.age), OPTIMAL if policy.searched else EVALUATED)
    # Waiting for the next failure then costs no more and runs longer, and no rule at failures beats counting.
    by_theory = cycles.n is None and scenario.independent and len(scenario.kinds) == 1 and not scenario.constrained
    waits = costs.planned >= costs.replacement and running_is_cheap(scenario)
    if counted is not None and waits and (cycles.n == 1 or by_theory):
        return counted
    if counted is not None and _loss(scenario, counted) == 0:
        return counted
    forever = _forever(scenario, counted)
    if forever is not None and no_age_pays(scenario, _loss(scenario, forever)):
        return forever
    usual_cycle = np.nan if counted is None else counted.cycle_length[0] * counted.availability[0]
    cycles, found = _scanned(cycles, usual_cycle, None if forever is None else _loss(scenario, forever))
    require(len(found.ages) > 0, "policy.n", TOO_MANY.format("allows", cycles.rows))
    no_dip = forever is not None and found.only_falls and found.rates[-1] > 1.001 * _loss(scenario, forever)
    age = None if no_dip else _best_age(cycles, found)
    status = _method(cycles, age or found.ages[-1]) | note(Code.AGES_SCANNED)
    planned = None if age is None else _at(cycles, age, OPTIMAL, status)
    rival = np.inf if planned is None else 1.001 * float(planned.upper[0] + costs.reward_per_time)
    waiting = counted or forever or _never(scenario, rival)
    if planned is None and waiting.outcome[0] == INFEASIBLE:
        return waiting
    saving = -np.inf if planned is None else np.nan_to_num(waiting.cost_rate[0], nan=np.inf) - planned.upper[0]
    if planned is None or saving <= 0:
        waiting.lower[:] = np.minimum(waiting.lower, np.inf if planned is None else planned.lower)
        waiting.status[0] |= status | (note(Code.AGES_CUT_SHORT, cycles.rows) if found.cut_short else NONE)
        return waiting
    if saving < 1e-4 * _loss(scenario, planned):
        planned.diagnostics[:] = note(Code.SMALL_SAVING)
    if not down_to_zero:
        require_running(scenario, planned, found.at_start)
    if found.at_end and (found.cut_short or counted is None):
        raise ParameterError("policy.age", TOO_MANY.format("would be best with", cycles.rows))
    return planned


def _forever(scenario: Scenario, counted: Optimum | None) -> Optimum | None:
    """Repairing for ever, where there is no wear and that is the best rule without a planned age."""
    if not never_wears(scenario):
        return None
    # Under a constraint, a count that misses it alone may meet it together with an age.
    if counted is not None and _counted(scenario.unconstrained).outcome[0] != NEVER_REPLACE:
        return None
    found = counted or _never(scenario, np.inf)
    return found if found.outcome[0] == NEVER_REPLACE else None


def _method(cycles: AgeCycles, age: float) -> Diagnostics:
    return note(Code.AGE_BY_SAMPLE if cycles.unseen(age) > 1e-6 else Code.AGE_ON_GRID)


def _scanned(cycles: AgeCycles, usual_cycle: float, forever: float | None) -> tuple[AgeCycles, Scan]:
    """Long cycles are slow to follow, so they are left out where they have nothing to offer."""
    if (cycles.n or np.inf) == np.inf and np.isnan(usual_cycle) and (level := levels_off(cycles.scenario)) is not None:
        # What an age gains or loses then settles within a few runs, and later ages only spread it more thinly.
        found = scan(cycles, level / 8)
        if len(found.ages) and np.isfinite(found.rates[-1]):
            forever = forever or _loss(cycles.scenario, _never(cycles.scenario, np.inf))
            if found.rates[-1] >= forever or (np.isfinite(forever) and not found.at_end):
                return cycles, found
    if cycles.n == np.inf and any(runs.slow_probabilities for runs in cycles.failures):
        few = AgeCycles(cycles.scenario, cycles.n, _FEW_FAILURES)
        found = scan(few, usual_cycle)
        if not found.cut_short or found.settled:
            return few, found
    return cycles, scan(cycles, usual_cycle)


def _best_age(cycles: AgeCycles, found: Scan) -> float | None:
    if np.isfinite(found.rates).any():
        return lowest(cycles, found)
    if not cycles.scenario.constrained:
        return None
    # The ages that meet the constraint may all lie between two of the scan, around the highest availability.
    standing = AgeCycles(cycles.scenario.downtime, cycles.n, cycles.rows)
    centre = lowest(standing, replace(found, rates=standing.at(found.ages).rate))
    ages = np.union1d(found.ages, centre)
    rates = cycles.at(ages).rate
    return lowest(cycles, Scan(ages, rates, False)) if np.isfinite(rates).any() else None


def _loss(scenario: Scenario, optimum: Optimum) -> float:
    return float(optimum.cost_rate[0] + scenario.costs.reward_per_time)


def _at(cycles: AgeCycles, age: float, outcome: str, status: Diagnostics = NONE) -> Optimum:
    scenario, ages = cycles.scenario, np.array([age])
    chosen = cycles.at(ages)
    require(chosen.followed[0], "policy.age", TOO_MANY.format("allows", cycles.rows))
    if outcome == OPTIMAL and np.isinf(chosen.rate[0]):
        return Optimum.infeasible(("age", "n"))
    n = float(chosen.n[0])
    if cycles.n is None and n == cycles.rows < MOST_FAILURES and not cycles.sampled:
        return _at(AgeCycles(scenario, None), age, outcome, status)
    # One difference can be small by chance, so those at nearby ages count too.
    ages = age * np.array([1, 0.99, 0.97, 0.94, 0.9, 0.85])
    fine = cycles.at(ages, n=n)
    rough = cycles.at(ages, rough=True, n=n) if scenario.needs_bounds else fine
    apart = np.abs(rough.rate / fine.rate - 1)
    error = (
        3 * apart[np.isfinite(apart)].max(initial=0)
        + (1e-9 if scenario.needs_bounds else 1e-6)
        + 2e-4 * (_method(cycles, age) == note(Code.AGE_BY_SAMPLE))
    )
    error += cycles.unseen_error(age, n, Amounts(*(floats(amount)[0] for amount in fine.cycle)))
    if cycles.jumps and "age" in scenario.policy.searched:
        # Rounding down brings each jump forward, so the true best age may lie a little later.
        later = cycles.at(age * np.linspace(1, 1.1, 1000), rough=True).rate.min()
        error += 1.2 * max(1 - later / fine.rate[0], 0)
    rate, cycle = fine.rate[:1], Amounts(*(floats(amount)[:1] for amount in fine.cycle))
    status = status or _method(cycles, age)
    if cycles.n is None and n == cycles.rows:
        status |= note(Code.LIMITS_CUT_SHORT, cycles.rows)
    parameters = {"age": age, "n": n if np.isfinite(n) else np.nan}
    bounds = rate * max(1 - error, 0), rate * (1 + error)
    return Optimum.from_loss_rates(scenario, outcome, parameters, rate, bounds, cycle, status=status)


def _counted(scenario: Scenario) -> Optimum:
    """The rule without its planned age."""
    counting = replace(scenario, policy=NthFailure(n=cast(Age, scenario.policy).n))
    try:
        found = (best_count if counting.policy.searched else given_count)(counting, 1)
    except ParameterError as error:
        if error.reason != RESTS_ON_FREAKS:
            raise
        return Optimum.infeasible(("age", "n"))  # Only an age cuts such runs short.
    if found.outcome[0] == EVALUATED and 1 - found.availability[0] > scenario.allowed_downtime:
        return Optimum.infeasible(("age", "n"))
    if found.outcome[0] in (OPTIMAL, EVALUATED):
        found.outcome[0] = RUN_TO_FAILURE
    return replace(found, parameters={"age": np.full(1, np.nan), "n": found.parameters["n"]})


def _never(scenario: Scenario, rival: float) -> Optimum:
    """Repairing for ever, or `infeasible` where that misses the constraints or is dearer than the rival."""
    found = limit_of_counts(replace(scenario, policy=NthFailure()), 1, 1e-10, rival)
    if not np.isfinite(found.high[0]):
        return Optimum.infeasible(("age", "n"))
    nothing, rate = dict.fromkeys(("age", "n"), np.nan), (found.low + found.high) / 2
    cycle, bounds = Amounts(*[np.nan] * 4), (found.lower, found.upper)
    return Optimum.from_loss_rates(scenario, NEVER_REPLACE, nothing, rate, bounds, cycle, found.availability)
