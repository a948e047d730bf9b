"""The best planned age for a flat batch. The cost has at most one dip in each stretch where the hazard is monotone.

Newton's method finds each dip, and the lowest is compared with having no planned age. An optimum so late that the rest
of the cycle counts less than e^-700 is taken as no planned age, with a warning.
"""

from dataclasses import replace
from typing import cast

import numpy as np

from wearout.numerics.arithmetic import over
from wearout.numerics.tolerances import QUADRATURE_ACCURACY
from wearout.parameters import Numbers, floats, require
from wearout.policies import Age, Scenario
from wearout.policies.age.hazard import HazardCycles
from wearout.policies.renewal_reward import Amounts
from wearout.solvers.diagnostics import NONE, Code, note, noted
from wearout.solvers.optimum import EVALUATED, NEVER_REPLACE, OPTIMAL, RUN_TO_FAILURE, Optimum, outcomes


def closed_form(scenario: Scenario, size: int) -> tuple[Optimum, np.ndarray]:
    """The result without regard to the constraints, and where the age 0 beats it."""
    cycles, policy = HazardCycles(scenario, size), cast(Age, scenario.policy)
    last, diagnostics = cycles.age_at_fade(700), np.array(NONE)
    outcome: str | np.ndarray
    if policy.searched:
        wears, without = cycles.wears, cycles.without_age()
        can_dip = np.broadcast_to((wears is None or wears) & (cycles.extra > 0), size)
        free = can_dip & (cycles.planned == 0)
        if wears is None:
            age, least = _lowest(cycles, _dips(cycles, can_dip), without)
            free = free & (_loss_rate(cycles, 1e-12 * cycles.model.age_at(1.0)) <= least * (1 + 1e-9))
        else:
            age = np.fmin.reduce(_dips(cycles, can_dip & ~free), initial=np.nan)
        planned, unreached = age <= last, age > last
        outcome = outcomes(planned, OPTIMAL, NEVER_REPLACE if cycles.repairs else RUN_TO_FAILURE)
    else:
        age, planned, outcome = np.broadcast_to(policy.age, size), np.ones(size, bool), EVALUATED
    cycle = cycles.at(np.where(planned, age, last))
    rate, at_zero = cycle.loss / cycle.time, np.zeros(size, bool)
    if policy.searched:
        rate = np.where(planned, rate, without)
        diagnostics = noted(planned & (rate > without * (1 - 1e-4)), Code.SMALL_SAVING)
        diagnostics[unreached] = [note(Code.UNREACHED, far) for far in age[unreached]]
        age = np.where(planned, age, np.nan)
        at_zero = (np.divide(cycles.planned, cycles.waiting) < rate * (1 - 1e-12)) | free
    if scenario.discounted:
        plain = HazardCycles(replace(scenario, discount_rate=0), size)
        cycle = plain.at(np.where(planned, age, plain.age_at_fade(700)))
    require(np.isfinite(rate), "policy.age", "is so late that the failures before it overflow; give an earlier one")
    availability = cycle.uptime / cycle.time
    if cycles.repairs:
        lasting = 1 / (1 + over(scenario.repair_time.mean(1), scenario.uptime.limit))
        availability = np.where(planned, availability, lasting)
        cycle = Amounts(*(np.where(planned, amount, np.nan) for amount in cycle))
    error, parameters = 10 * QUADRATURE_ACCURACY, {"age": age, "n": np.nan if cycles.repairs else 1}
    bounds = rate * (1 - error / 4), rate * (1 + error / 4)
    found = Optimum.from_loss_rates(
        scenario, outcome, parameters, floats(rate), bounds, cycle, availability, diagnostics=diagnostics
    )
    return found, at_zero


def _loss_rate(cycles: HazardCycles, age: Numbers) -> Numbers:
    cycle = cycles.at(age)
    return cycle.loss / cycle.time


def _lowest(cycles: HazardCycles, dips: np.ndarray, without: Numbers) -> tuple[np.ndarray, np.ndarray]:
    """The age of the lowest dip, or NaN where having no planned age is as good, and that loss rate."""
    best, least = np.full(cycles.size, np.nan), without + np.zeros(cycles.size)
    for age in dips:
        rate = _loss_rate(cycles, np.nan_to_num(age))
        lower = ~np.isnan(age) & (rate < least)
        best, least = np.where(lower, age, best), np.where(lower, rate, least)
    return best, least


def _dips(cycles: HazardCycles, wanted: np.ndarray) -> np.ndarray:
    """The ages at which the cost turns upward, on axis 0, filled up with NaN. Its slope is monotone between bends."""
    last, columns = cycles.age_at_fade(1e100), np.arange(cycles.size)
    ends = np.array([np.minimum(bend, last) for bend in cycles.scenario.uptime.bends or [last]])
    rises = np.array([np.zeros(cycles.size, bool), *(cycles.slope(end)[0] > 0 for end in ends)])
    turns, logs = wanted & rises[1:] & ~rises[:-1], np.log(np.vstack([np.zeros(cycles.size), ends]))
    dips = np.empty((turns.sum(axis=0).max(), cycles.size))
    for dip in dips:
        piece = turns.argmax(axis=0)
        dip[:] = _dip(cycles, turns[piece, columns], logs[piece, columns], logs[piece + 1, columns])
        turns[piece, columns] = False
    return dips


def _dip(cycles: HazardCycles, wanted: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """Where the cost turns upward, or NaN: Newton's method in ln age, kept inside this bracket."""
    high = np.where(wanted, high, 0)
    low, done = np.maximum(np.where(wanted, low, -1), np.maximum(high - 600, -650)), ~wanted
    place = np.minimum(np.log(cycles.model.age_at(0.5)), high - 1)
    place = np.where(place > low, place, (low + high) / 2)
    for attempt in range(120):
        if done.all():
            break
        value, derivative = cycles.slope(np.exp(place))
        low, high = np.where(value > 0, low, place), np.where(value > 0, place, high)
        newton = place - value / derivative
        inside = (newton >= low) & (newton <= high) & (attempt < 40 or attempt % 4 == 0)
        following = np.where(done, place, np.where(inside, newton, (low + high) / 2))
        done, place = done | (np.abs(following - place) < 1e-9), following
    return np.where(wanted, np.exp(place), np.nan)
