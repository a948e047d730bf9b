"""Random futures of the machines in service, which include what their log leaves open."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from wearout.analyses.machines.ahead import ahead, is_exact
from wearout.analyses.machines.state import Machines, State, of_log, with_factors
from wearout.analyses.machines.stops import MOST_STOPS, follow
from wearout.fitting.diagnostics.residual_checks import dispersion
from wearout.fitting.model import ModelFit
from wearout.fitting.plausible import spread_over
from wearout.fitting.selection import Selection
from wearout.numerics.arithmetic import over, quiet
from wearout.parameters import floats

_WORK, _FEWEST, _MOST = 2**21, 200, 4000  # Futures of all machines together, and of each.
_MOST_TERMS, _UNITS = 2**22, 2**18
_BURSTS = 1.3  # A dispersion below this may well be chance.


def futures_for(means: np.ndarray) -> int:
    """How many to draw, for machines with these mean failures."""
    return int(np.clip(_WORK // np.sum(2 + np.minimum(means, 100)), _FEWEST, _MOST))


def most_failures(means: np.ndarray) -> int:
    """Where a future is given up, as under a plausible model whose failures pile up."""
    return int(min(20 * means.max() + 200, MOST_STOPS))


@quiet
def futures(
    machines: Machines, length: np.ndarray, count: int, most: int, random: np.random.Generator, bursts: float = 1
) -> np.ndarray:
    """The failures and the cost over `length`, on axis 0, for so many futures of each machine."""
    size, parts = len(length), []
    for start in range(0, size, step := max(_UNITS // count, 1)):
        own = np.arange(start, min(start + step, size))
        some = machines.take(own)
        kinds, found = some.runs.kinds, np.zeros((2, count, len(own)))
        lot = random.random((count, len(own)))
        for place, (share, runs) in enumerate(kinds):
            future, column = np.nonzero((lot >= 0) & ((lot < share) | (place == len(kinds) - 1)))
            if future.size:
                kind = replace(some, runs=runs)
                found[:, future, column] = _drawn(kind, length[own], column, most, random, bursts)
            lot = lot - share
        parts.append(found)
    return np.concatenate(parts, axis=-1)


def _drawn(
    machines: Machines, length: np.ndarray, rows: np.ndarray, most: int, random: np.random.Generator, bursts: float
) -> np.ndarray:
    if not is_exact(machines):
        some, undiscounted = machines.take(rows), np.zeros(len(rows))
        found = follow(
            some, length[rows], undiscounted, 1, lambda units, _: random.random(len(units)), most, even_draws=0
        )
        return found[[2, 1], 0]
    # The count is Poisson, or negative binomial where failures come in bursts. Each costs the mean price.
    mean = ahead(machines, length, 0 * length, 1, len(length))
    idle = (
        ahead(replace(machines, runs=machines.runs.with_rate(1e-30)), length, 0 * length, 1, len(length)).cost[0]
        if machines.runs.takes_rate_factors
        else mean.cost[0]
    )
    means = np.minimum(mean.failures[0, rows], 1e12)
    counts = random.poisson(random.gamma(means / (bursts - 1), bursts - 1) if bursts > _BURSTS else means)
    return np.array([counts, idle[rows] + counts * floats(over(mean.cost[0] - idle, mean.failures[0]))[rows]])


@quiet
def logged_futures(
    selection: Selection,
    machines: Machines,
    systems: np.ndarray,
    length: np.ndarray,
    count: int,
    most: int,
    seed: int,
    group: int = 0,
) -> np.ndarray | None:
    """The same for these machines of a log, over its plausible models. None if none can be drawn."""
    parts, size, random = [], len(length), np.random.default_rng([seed, group, 1])
    for fit, points, repeats in _plausible(selection, count, np.random.default_rng(seed)):
        logged = of_log(fit, selection.history, points)
        point, machine = np.repeat(np.arange(len(points)), size), np.tile(np.arange(size), len(points))
        state = State(*(values[point, systems[machine]] for values in logged.state))
        shape, rate, factor = (values[point, systems[machine]] for values in (logged.shape, logged.rate, logged.factor))
        known = np.tile(machines.state.age > 0, len(points))  # Else it was replaced in its last row.
        model = fit.peak.surface.model(points.T).take(point)
        present = replace(machines.take(machine), state=State(*(known * values for values in state)))
        fresh, bursts = with_factors(model, factor) if selection.history.fresh_draws else None, dispersion(fit)
        for _ in range(repeats):
            own = factor * (random.gamma(shape) / rate if fit.frail else 1)
            runs = with_factors(model, np.maximum(own, 1e-12))
            batch = replace(present, runs=runs, successors=runs if fresh is None else fresh)
            parts.append(futures(batch, length[machine], 1, most, random, bursts).reshape(2, len(points), size))
    return np.concatenate(parts, axis=1) if parts else None


def _plausible(
    selection: Selection, count: int, random: np.random.Generator
) -> Iterator[tuple[ModelFit, np.ndarray, int]]:
    """Each supported model with points of its likelihood, and how many futures each point gets."""
    most = max(_MOST_TERMS // len(selection.history.gap), 20)
    for one in selection.belief.components:
        if one.points is not None and (wanted := round(one.weight * count)):
            repeats = -(-wanted // most)
            yield one.fit, one.points[spread_over(len(one.points), wanted // repeats)], repeats
