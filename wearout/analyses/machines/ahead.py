"""What lies ahead of each machine, period by period, if no replacement is planned.

A period is so much running. Stops are priced with the time that they take, but do not slow the ageing.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from wearout.analyses.machines.state import Machines
from wearout.errors import InputError
from wearout.numerics.arithmetic import annuity_factor, bounded_exp, over, quiet, times
from wearout.numerics.quadrature import sobol_points
from wearout.parameters import Numbers
from wearout.policies import Scenario
from wearout.policies.renewal_reward import repair_price
from wearout.processes.based import MappedProcess

_UNITS, _FEWEST_SAMPLES, _MOST_SAMPLES = 2**18, 2**5, 2**14  # Sampled at a time; and for one machine.
_MOST_STOPS = 20_000  # Of one unit in one period.
_ABSURD, _FADED = 1e60, 12
Uniforms = Callable[[np.ndarray, np.ndarray], np.ndarray]  # For these units, their draws with these numbers.


class Ahead(NamedTuple):
    """Means, with periods on axis 0 and machines on axis 1."""

    present: np.ndarray  # The cost, discounted to the start of the first period.
    cost: np.ndarray
    failures: np.ndarray
    forced: np.ndarray  # Replacements at the failure limit, whose cost is among the others.
    worth: np.ndarray  # The resale value at the period's end.


def is_exact(machines: Machines) -> bool:
    poisson = all(runs.as_bad_as_old for _, runs in machines.runs.kinds)
    return poisson and machines.scenario.repair_time.identical and bool(np.all(machines.interval == np.inf))


def change_loss(scenario: Scenario) -> Numbers:
    """Of the time that one replacement takes."""
    return (scenario.costs.replacement_per_time + scenario.costs.reward_per_time) * scenario.replacement_time


@quiet
def ahead(machines: Machines, length: np.ndarray, rate: np.ndarray, periods: int, fleet_size: int) -> Ahead:
    """`length` is each machine's running in a period, and `rate` its discount rate per time of running."""
    exact, parts = is_exact(machines), []
    samples = 1 if exact else int(np.clip(2 ** np.ceil(np.log2(_UNITS / fleet_size)), _FEWEST_SAMPLES, _MOST_SAMPLES))
    step = max(_UNITS // (12 * periods if exact else samples), 1)
    for start in range(0, len(length), step):
        rows = np.repeat(np.arange(start, min(start + step, len(length))), samples)
        some, total = machines.take(rows), np.zeros((5, periods, len(rows) // samples))
        for share, runs in some.runs.kinds:
            kind = replace(some, runs=runs), length[rows], rate[rows], periods
            found = _minimal(*kind) if exact else follow(*kind, _even_uniforms(some.assets, samples))
            total += times(share, found).reshape(5, periods, -1, samples).mean(axis=-1)
        parts.append(total)
    return Ahead(*np.minimum(np.nan_to_num(np.concatenate(parts, axis=-1), nan=_ABSURD), _ABSURD))


def _even_uniforms(assets: np.ndarray, samples: int) -> Uniforms:
    """A Sobol sample for each machine, shifted by its number, so that the machines' errors do not add up."""
    table = sobol_points(samples, 1)
    steps = np.sqrt(np.arange(2, 200))[np.sqrt(np.arange(2, 200)) % 1 > 0][: len(table)]

    def uniforms(units: np.ndarray, draw: np.ndarray) -> np.ndarray:
        lap, row = np.divmod(draw, len(table))
        return np.asarray(
            (table[row, (units * (2 * 97 * lap + 1) + 61 * lap) % samples] + assets[units] * steps[row]) % 1
        )

    return uniforms


def _running(scenario: Scenario, age: Numbers, length: Numbers, rate: Numbers) -> Numbers:
    """Its cost less its reward, discounted to its start."""
    curve = scenario.costs.curves.running
    cost = (curve.first - scenario.costs.reward_per_time) * annuity_factor(length, rate)
    if not curve.by_age:
        return cost
    near = np.where(rate * age < _FADED, rate, 0)  # Further on the difference would be lost in rounding.
    change = np.exp(near * age) * (curve.total_change(age + length, near) - curve.total_change(age, near))
    return cost + change * over(annuity_factor(length, rate), annuity_factor(length, near))


def _minimal(machines: Machines, length: np.ndarray, rate: np.ndarray, periods: int) -> np.ndarray:
    """The failures are exact. Their mean price and discount come from Gauss's rule, bunched at a period's start."""
    scenario, state, runs = machines.scenario, machines.state, machines.runs
    model: Any = runs
    (price, _, resale), costs = scenario.costs.curves, scenario.costs
    starts, virtual = length * np.arange(periods)[:, None], state.virtual + state.run
    failures = model.hazard_over(virtual + starts, length)
    nodes, weights = (values[:, None, None] for values in np.polynomial.legendre.leggauss(12))
    time = starts + length * ((1 + nodes) / 2) ** 3
    weights = weights * (1 + nodes) ** 2 * model.hazard(virtual + time)
    prices = price.at(state.age + time, state.failures + 1)
    if price.by_count:
        prices = prices * bounded_exp(np.expm1(price.log_factor) * model.hazard_over(virtual, time))
    prices = weights * (prices + (costs.repair_per_time + costs.reward_per_time) * scenario.repair_time.mean(1))
    each = over(failures, weights.sum(axis=0))
    present = each * (prices * np.exp(-rate * time)).sum(axis=0)
    present = present + np.exp(-rate * starts) * _running(scenario, state.age + starts, length, rate)
    cost = each * prices.sum(axis=0) + _running(scenario, state.age + starts, length, 0 * rate)
    return np.array(np.broadcast_arrays(present, cost, failures, 0.0, resale.at(state.age + starts + length)))


@quiet
def follow(machines: Machines, length: np.ndarray, rate: np.ndarray, periods: int, uniforms: Uniforms) -> np.ndarray:
    """One random future of each machine, stop by stop, with the fields of `Ahead` on axis 0."""
    size, found = len(length), np.zeros((5, periods, len(length)))
    age, failures, virtual, run, since = state = np.array(machines.state, float)
    interval, limit = (np.broadcast_to(values, size) for values in (machines.interval, machines.limit))
    draws, due = np.zeros(size, int), np.zeros(size)

    def redraw(units: np.ndarray) -> None:
        runs = machines.runs.take(units, (size,))
        due[units] = _gap(runs, failures[units] + 1, virtual[units] + run[units], uniforms(units, draws[units]))
        draws[units] += 1

    redraw(np.arange(size))
    for period in range(periods):
        going, clock, book = np.arange(size), np.zeros(size), found[:, period]
        for _ in range(_MOST_STOPS):
            scenario, interest = machines.scenario.take(going, (size,)), rate[going]
            left, until = length[going] - clock[going], np.maximum(interval[going] - since[going], 0)
            step, now = np.minimum(np.minimum(due[going], until), left), period * length[going] + clock[going]
            book[0, going] += np.exp(-interest * now) * _running(scenario, age[going], step, interest)
            book[1, going] += _running(scenario, age[going], step, 0.0)
            failed, stops = due[going] <= step, (due[going] <= step) | (until <= step)
            for values, sign in ((age, 1), (run, 1), (since, 1), (clock, 1), (due, -1)):
                values[going] += sign * step
            forced = failed & (failures[going] + 1 >= limit[going])
            price = stops * _price(scenario, age[going], failures[going] + 1, failed, forced)
            book[:4, going] += price * np.exp(-interest * (now + step)), price, failed, forced
            if not (going := going[stops]).size:
                break
            failed, runs = failed[stops], machines.runs.take(going, (size,))
            service = (
                runs.service
                if scenario.preventive.q is None and runs.service
                else machines.scenario.take(going, (size,)).service
            )
            virtual[going], run[going] = runs.after_stop(
                service, virtual[going], run[going], True if failed.all() else failed
            )
            since[going] *= failed & (not runs.independent)
            failures[going] += failed
            state[:, going[forced[stops]]] = 0
            redraw(going)
        else:
            raise InputError(
                f"a machine has over {_MOST_STOPS:,} stops in one period, too many to follow; look less far ahead"
            )
        book[4] = machines.scenario.costs.curves.resale.at(age)
    return found


def _price(scenario: Scenario, age: np.ndarray, k: np.ndarray, failed: np.ndarray, forced: np.ndarray) -> Numbers:
    """Of the k-th repair, of a replacement in its place, or of a service."""
    costs, (price, _, resale) = scenario.costs, scenario.costs.curves
    wait = scenario.repair_time.mean(1 if scenario.repair_time.identical else k)
    repair = repair_price(scenario, k) + price.change(age) + (costs.repair_per_time + costs.reward_per_time) * wait
    service = (costs.preventive if scenario.prices_services else 0) + costs.reward_per_time * scenario.preventive.time
    return np.where(
        forced, costs.replacement - resale.at(age) + change_loss(scenario), np.where(failed, repair, service)
    )


def _gap(runs: Any, k: np.ndarray, start: np.ndarray, uniform: np.ndarray) -> Numbers:
    """The running to the next failure, of a unit that has got this far without one."""
    hazard = -np.log1p(-uniform)
    if not runs.independent:
        return runs.gap_after(start, hazard)
    if isinstance(runs, MappedProcess):
        spent = np.minimum(runs.gap_hazard(k, start) + hazard, 700)
        return np.maximum(runs.gap_at(k, -np.expm1(-spent), np.exp(-spent)) - start, 0)
    # Its quantiles are slow, so it starts its run afresh.
    return np.maximum(runs.draw(k, np.random.default_rng(int(uniform[0] * 2**50)), k.shape), 0)
