"""What lies ahead of each machine, period by period, if no replacement is planned.

A period is so much running. Stops are priced with the time that they take, but do not slow the ageing.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from wearout.analyses.machines.renewals import cells_needed, renewals
from wearout.analyses.machines.state import Machines, distinct
from wearout.analyses.machines.stops import Uniforms, follow, running_cost
from wearout.numerics.arithmetic import bounded_exp, over, quiet, times
from wearout.numerics.quadrature import borrowed_point, sobol_points

_UNITS, _FEWEST_SAMPLES, _MOST_SAMPLES = 2**18, 2**5, 2**14  # Sampled at a time; and for one machine.
_WORK = 2**21  # Steps of all the sampled units together.
ABSURD = 1e60


class Ahead(NamedTuple):
    """Means, with periods on axis 0 and machines on axis 1."""

    present: np.ndarray  # The cost, discounted to the start of the first period.
    cost: np.ndarray
    failures: np.ndarray
    forced: np.ndarray  # Replacements at the failure limit, whose cost is among the others.
    worth: np.ndarray  # The resale value at the period's end.


def is_exact(machines: Machines) -> bool:
    poisson = all(runs.as_bad_as_old for _, runs in machines.runs.kinds)
    only_repaired = np.isinf(machines.interval).all() and np.isinf(machines.limit).all()
    return poisson and machines.scenario.repair_time.identical and bool(only_repaired)


@quiet
def ahead(machines: Machines, length: np.ndarray, rate: np.ndarray, periods: int, fleet_size: int) -> Ahead:
    """`length` is each machine's running in a period, and `rate` its discount rate per time of running."""
    distinct_rows, places = distinct(machines, length, rate)
    machines, length, rate = machines.take(distinct_rows), length[distinct_rows], rate[distinct_rows]
    exact, cells, parts = is_exact(machines), cells_needed(machines, length), []
    samples = 1 if exact or cells else _samples(machines, length, periods, fleet_size * len(length) / len(places))
    step = max(_UNITS // (12 * periods if exact else periods * cells or samples * (1 + periods // 8)), 1)
    for start in range(0, len(length), step):
        rows = np.repeat(np.arange(start, min(start + step, len(length))), samples)
        some, total = machines.take(rows), np.zeros((5, periods, len(rows) // samples))
        for share, runs in some.runs.kinds:
            kind = replace(some, runs=runs), length[rows], rate[rows], periods
            if exact:
                found = _minimal(*kind)
            else:
                found = renewals(*kind, cells) if cells else follow(*kind, even_uniforms(samples))
            total += np.reshape(times(share, found), (5, periods, -1, samples)).mean(axis=-1)
        parts.append(np.minimum(np.nan_to_num(total, nan=ABSURD), ABSURD))
    return Ahead(*np.concatenate(parts, axis=-1)[..., places])


@quiet
def usual_failures(machines: Machines, length: np.ndarray) -> float:
    """Roughly, of one machine in one period."""
    rows = np.linspace(0, len(length) - 1, 16).astype(int)
    some, random = machines.take(rows), np.random.default_rng(0)
    some = replace(some, runs=some.runs.kinds[len(some.runs.kinds) // 2][1])
    return float(follow(some, length[rows], np.zeros(16), 1, lambda units, _: random.random(len(units)))[2].mean())


def _samples(machines: Machines, length: np.ndarray, periods: int, fleet_size: float) -> int:
    steps = fleet_size * periods * (1 + usual_failures(machines, length)) * np.sqrt(len(machines.runs.kinds))
    return int(np.clip(2 ** np.ceil(np.log2(_WORK / steps)), _FEWEST_SAMPLES, _MOST_SAMPLES))


def even_uniforms(samples: int) -> Uniforms:
    """One Sobol sample for all machines, so that noise does not choose between them."""
    table = sobol_points(samples, 1)

    def uniforms(units: np.ndarray, draw: np.ndarray) -> np.ndarray:
        lap = draw // len(table)
        return np.asarray(table.take((draw - lap * len(table)) * samples + borrowed_point(units, lap, samples)))

    return uniforms


def _minimal(machines: Machines, length: np.ndarray, rate: np.ndarray, periods: int) -> np.ndarray:
    """The failures are exact. Their mean price and discount come from Gauss's rule, bunched at a period's start."""
    scenario, state, runs = machines.scenario, machines.state, machines.runs
    model: Any = runs
    (price, _, resale), costs = scenario.costs.curves, scenario.costs
    starts, virtual = length * np.arange(periods)[:, None], state.virtual + state.run
    changing = np.clip(machines.steady - virtual - starts, 0, length)
    failures = model.hazard_over(virtual + starts, changing)
    if np.any(changing < length):
        failures = failures + times(length - changing, model.hazard(machines.steady))
    nodes, weights = (values[:, None, None] for values in np.polynomial.legendre.leggauss(12))
    time = starts + length * ((1 + nodes) / 2) ** 3
    weights = weights * (1 + nodes) ** 2 * model.hazard(np.minimum(virtual + time, machines.steady))
    prices = price.at(state.age + time, state.failures + 1)
    if price.by_count:
        prices = prices * bounded_exp(np.expm1(price.log_factor) * model.hazard_over(virtual, time))
    prices = weights * (prices + (costs.repair_per_time + costs.reward_per_time) * scenario.repair_time.mean(1))
    each = over(failures, weights.sum(axis=0))
    present = each * (prices * np.exp(-rate * time)).sum(axis=0)
    present = present + np.exp(-rate * starts) * running_cost(scenario, state.age + starts, length, rate)
    cost = each * prices.sum(axis=0) + running_cost(scenario, state.age + starts, length, 0 * rate)
    return np.array(np.broadcast_arrays(present, cost, failures, 0.0, resale.at(state.age + starts + length)))
