"""The best planned age where prices change, proved over all ages. One scenario at a time.

The slope of a cycle's margin, loss - level x time, is A (see `policies.age.changing`) times a sum of products of the
hazard and the curves. Each is monotone or straight in pieces, so its extremes over a span of ages are known, and bound
the loss rate there from either end. Spans are split until none can hold a lower rate, and the last reaches to infinity.
"""

from dataclasses import replace
from typing import cast

import numpy as np

from wearout.numerics.arithmetic import over, times
from wearout.numerics.tolerances import QUADRATURE_ACCURACY
from wearout.parameters import floats, require
from wearout.policies import Age, Scenario
from wearout.policies.age.changing import ChangingCycles
from wearout.policies.remainder import Remainder
from wearout.policies.renewal_reward import Amounts
from wearout.solvers.diagnostics import NONE, Code, note
from wearout.solvers.optimum import EVALUATED, NEVER_REPLACE, OPTIMAL, RUN_TO_FAILURE, Optimum

_GAP = 1e-12  # Of the cost. It is level around the best age, which so gets half as many digits.
_PIECES = np.linspace(0, 1, 9)[1:-1]
_MOST_ROUNDS, _MOST_OPEN = 16, 512


def with_changing_prices(scenario: Scenario) -> tuple[Optimum, bool]:
    """The result, and whether the age 0 beats it."""
    cycles, policy = ChangingCycles(scenario), cast(Age, scenario.policy)
    clock = ChangingCycles(replace(scenario, discount_rate=0)) if scenario.discounted else cycles
    if not policy.searched:
        return _at(cycles, clock, float(policy.age), EVALUATED), False
    without, upper, availability = _without_age(cycles, clock)
    if 1 - availability > scenario.allowed_downtime:
        without = upper = np.inf
    ages, rates, lower = _search(cycles, clock, upper)
    best = rates.argmin()
    if rates[best] < upper * (1 - 10 * _GAP) and best < len(ages) - 1:
        found = _at(cycles, clock, ages[best], OPTIMAL, min(lower, without))
        found.diagnostics[0] = note(Code.SMALL_SAVING) if rates[best] > without * (1 - 1e-4) else NONE
        return found, bool(rates[1] <= rates[best] * (1 + 1e-9))
    if np.isinf(rates[best]) and np.isinf(upper):
        return Optimum.infeasible(("age", "n")), False
    if not cycles.plain.repairs:
        found = _at(cycles, clock, ages[-1], RUN_TO_FAILURE, lower)
        return replace(found, parameters=found.parameters | {"age": np.full(1, np.nan)}), False
    rate, nothing = np.array([min(upper, rates[best])]), dict.fromkeys(("age", "n"), np.nan)
    bounds = min(lower, without) * (1 - QUADRATURE_ACCURACY), rate * (1 + QUADRATURE_ACCURACY)
    cycle = Amounts(*[np.nan] * 4)
    return Optimum.from_loss_rates(scenario, NEVER_REPLACE, nothing, rate, bounds, cycle, availability), False


def _without_age(cycles: ChangingCycles, clock: ChangingCycles) -> tuple[float, float, float]:
    """Bounds on the loss rate of never replacing as planned, and its availability."""
    scenario, last = cycles.scenario, cycles.edges[-1:]
    paid, plain = cycles.at(last), clock.at(last)
    low = high = np.nan_to_num(paid.loss / paid.time, nan=np.inf, posinf=np.inf)[0]
    if not cycles.plain.repairs:
        return low, high, floats(plain.uptime / plain.time)[0]
    if not scenario.discounted:
        low, high = Remainder.after(scenario, 2.0**40, last[0]).last_rates
    return low, high, 1 / (1 + over(scenario.repair_time.mean(1), scenario.uptime.limit))


def _search(cycles: ChangingCycles, clock: ChangingCycles, rival: float) -> tuple[np.ndarray, np.ndarray, float]:
    """Split the ages until no span can hold a lower loss rate. Gives the ages, their rates and the lower bound."""
    scenario, allowed = cycles.scenario, cycles.scenario.allowed_downtime

    def rows(ages: np.ndarray) -> np.ndarray:
        paid = cycles.at(ages)
        plain = clock.at(ages) if scenario.constrained else paid
        standing = (plain.time - plain.uptime) * scenario.constrained
        return np.array([ages, paid.loss, paid.time, paid.uptime, standing, plain.uptime])

    points = rows(cycles.edges)
    for _ in range(_MOST_ROUNDS):
        ages, loss, time, uptime, standing, running = points
        rates = np.nan_to_num(loss / time, nan=np.inf, posinf=np.inf)
        rates[standing * (1 - allowed) > allowed * running] = np.inf
        if np.isinf(best := min(rates.min(), rival)):
            return ages, rates, 0.0
        level = best * (1 - _GAP)
        least, most = cycles.margins(ages, np.append(ages[1:], np.inf), level)
        # Nothing is left of a cycle that has faded; one that has not may go on for ever.
        fades = scenario.discounted or not cycles.plain.repairs
        excess, weight = loss - level * time, np.append(np.diff(uptime), 0 if fades else np.inf)
        from_left = excess + times(np.minimum(least, 0), weight)
        from_right = np.append(excess[1:], np.nan) - times(np.maximum(most, 0), weight)
        bounds = np.nan_to_num(level + over(np.minimum(np.fmax(from_left, from_right), 0), time), nan=0)
        bounds[~np.isfinite(loss)] = level
        bounds[:-1][standing[:-1] * (1 - allowed) > allowed * running[1:]] = level
        wide = np.flatnonzero((bounds[:-1] < level * (1 - _GAP)) & (ages[1:] > ages[:-1] * (1 + 1e-13)))
        if not 0 < len(wide) <= _MOST_OPEN:
            break
        added = rows((ages[wide, None] + np.diff(ages)[wide, None] * _PIECES).ravel())
        points = np.hstack([points, added])
        points = points[:, np.argsort(points[0], kind="stable")]
    return ages, rates, max(bounds.min(), 0)


def _at(cycles: ChangingCycles, clock: ChangingCycles, age: float, outcome: str, lower: float = np.inf) -> Optimum:
    scenario, ages = cycles.scenario, np.array([age])
    paid, coarse = cycles.at(ages), ChangingCycles(scenario, order=8).at(ages)
    rate = paid.loss / paid.time
    require(rate < 1e100, "policy.age", "is so late that the costs before it overflow; give an earlier one")
    error = 2 * QUADRATURE_ACCURACY * rate + np.abs(coarse.loss / coarse.time - rate)
    bounds = np.maximum(np.minimum(lower, rate) - error, 0), rate + error
    parameters = {"age": age, "n": np.nan if cycles.plain.repairs else 1}
    return Optimum.from_loss_rates(scenario, outcome, parameters, floats(rate), bounds, clock.at(ages))
