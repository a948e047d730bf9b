"""Each machine's failures and cost in each period from its state, over all that its log leaves open.

The means come from a closed form where there is one, and else from random numbers that all machines share, so that
alike machines get alike figures. The random futures give each machine its own luck, and all of them the same draw.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import special

from wearout.analyses.machines.ahead import ABSURD, Ahead, ahead, even_uniforms, is_exact
from wearout.analyses.machines.draws import Drawn, Evidence, drawn
from wearout.analyses.machines.state import Machines, held
from wearout.analyses.machines.stops import MOST_STOPS, follow, running_cost
from wearout.numerics.arithmetic import over, quiet, times
from wearout.numerics.rows import spread_over
from wearout.parameters import floats
from wearout.processes.paths import hazard_ahead

_WORK, _FEWEST, _MOST = 2**21, 200, 4000  # Stops of all the futures together; and futures.
_FEWEST_SAMPLES, _MOST_SAMPLES, _UNITS = 2**5, 2**13, 2**18
_MOST_LOST = 0.005  # The share of the futures that may be cut short, and count as they then stand.


class Group(NamedTuple):
    """Machines, with the log that their model is from, and their numbers in it if they are its own."""

    machines: Machines
    evidence: Evidence | None = None
    systems: np.ndarray | None = None


@dataclass(frozen=True, eq=False)
class Futures:
    """`failures` and `cost` are random, with futures on axis 0, periods on axis 1 and machines on axis 2.

    `cut_short` tells in which futures some machine failed too often to be followed.
    """

    expected: Ahead
    failures: np.ndarray
    cost: np.ndarray
    cut_short: np.ndarray


@quiet
def futures(groups: list[Group], length: np.ndarray, seed: int, periods: int = 1, copies: int = 1) -> Futures:
    """`length` is each asset's running in a period. The random futures have up to so many `copies` of each machine."""
    size = len(length)
    means, views = np.zeros((5, periods, size)), []
    for group in groups:
        assets = group.machines.assets
        means[..., assets], models = _means(group, length[assets], periods, size)
        views.append(models)
    expected = Ahead(*means)
    work = np.sum(1 + periods + np.minimum(expected.failures.sum(axis=0), 100))
    count = int(np.clip(_WORK // (work * min(copies, 16)), _FEWEST, _MOST))
    copies, most = int(np.clip(_WORK // (work * count), 1, copies)), int(min(20 * means[2].max() + 200, MOST_STOPS))
    found, cut_short = np.zeros((2, count, periods, copies, size)), np.zeros(count, bool)
    for place, ((machines, evidence, _), models) in enumerate(zip(groups, views, strict=True)):
        if np.any(expected.present[:, machines.assets] >= ABSURD) and not (evidence and evidence.named):
            continue
        random, own = np.random.default_rng([seed, place]), length[machines.assets]
        if evidence:
            part = _believed(models, own, periods, count, copies, most, random, np.random.default_rng([seed, 0, 1]))
        else:
            part = _stated(machines, own, periods, count * copies, most, random)
        part = part.reshape(2, periods, count, copies, -1).swapaxes(1, 2)
        cut_short |= np.any(part[0] == most, axis=(1, 2, 3))
        found[..., machines.assets] = part
    failures, cost = found.reshape(2, count, periods, -1)
    return Futures(expected, failures, cost, cut_short)


class _View(NamedTuple):
    """The machines under one model. `exact` has each draw's means, on axis 2, where they have a closed form."""

    draws: Drawn
    exact: np.ndarray | None
    ties: float  # Failures at one stop, which a model of runs takes as one.
    dispersion: float


def _means(group: Group, length: np.ndarray, periods: int, fleet_size: int) -> tuple[np.ndarray, list[_View]]:
    """The fields of `Ahead`. Those of a named process are at its maximum likelihood."""
    machines, evidence, systems = group
    total = np.zeros((5, periods, len(length)))
    if not evidence or evidence.named:
        total = np.array(ahead(machines, length, 0 * length, periods, fleet_size))
    if not evidence:
        return total, []
    views, history = [], evidence.history
    for model in evidence.models:
        draws, exact = drawn(machines, systems, evidence, model, periods * length), None
        if evidence.named and model.fit.model.independent:  # type: ignore[union-attr]
            reached = np.minimum(machines.state.failures + 1 + total[2].sum(axis=0), 1e9)
            draws = replace(draws, steady=model.steady(reached + 0 * draws.mean))  # That only ends a runaway.
        level, first = model.drift.level @ model.drift.weight, np.zeros(1, int)
        if is_exact(replace(draws.machines, runs=(runs := draws.batch(first, first, 1.0).runs))):
            draw, machine = np.indices(draws.mean.shape).reshape(2, -1)
            each = ahead(draws.batch(draw, machine, level[draw]), length[machine], 0.0 * draw, periods, fleet_size)
            exact = np.reshape(each, (5, periods, *draws.mean.shape))
        ties = 1 if runs.as_bad_as_old or evidence.named else history.total_failures / history.failures
        views.append(_View(draws, exact, ties, evidence.dispersion))
        if not evidence.named:
            stops = periods * length.mean() * history.failures / history.gap.sum()
            samples = _samples(model.weight * _WORK / (4 * fleet_size * (periods + stops)))
            found = _sampled(draws, level, length, periods, samples) if exact is None else exact.mean(axis=2)
            total += model.weight * _scaled(found, _idle(machines, length, periods), ties)
    return np.minimum(np.nan_to_num(total, nan=ABSURD), ABSURD), views


def _samples(affordable: float) -> int:
    return int(np.clip(2 ** np.ceil(np.log2(affordable)), _FEWEST_SAMPLES, _MOST_SAMPLES))


def _idle(machines: Machines, length: np.ndarray, periods: int) -> np.ndarray:
    """The fields of `Ahead` for a machine that never stops."""
    ages = machines.state.age + length * np.arange(periods)[:, None]
    cost, resale = running_cost(machines.scenario, ages, length, 0 * length), machines.scenario.costs.curves.resale
    return np.array(np.broadcast_arrays(cost, cost, 0.0, 0.0, resale.at(ages + length), ages)[:5])


def _scaled(means: np.ndarray, idle: np.ndarray, factor: float) -> np.ndarray:
    """With so many times the failures."""
    return np.concatenate([idle[:3] + factor * (means[:3] - idle[:3]), means[3:]])


def _parts(size: int, each: int) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """As many machines as fit in memory; and the machine and the sample of each of their units."""
    for own in np.array_split(np.arange(size), min(1 + size * each // _UNITS, size)):
        yield own, np.repeat(own, each), np.tile(np.arange(each), len(own))


def _sampled(draws: Drawn, level: np.ndarray, length: np.ndarray, periods: int, samples: int) -> np.ndarray:
    """Only futures with a failure are sampled, and weighed by its chance, so that rare failures are not missed."""
    model, random, parts = draws.model, np.random.default_rng(0), []
    draw_of = random.permutation(samples) * len(level) // samples
    scores = special.ndtri((random.permutation(samples) + 0.5) / samples)
    variance = model.fleet_variance(periods * length.mean()) @ model.drift.weight
    idle = _idle(draws.machines, length, periods)
    for own, machine, sample in _parts(len(length), samples):
        draw = draw_of[sample]
        luck = np.exp(scores[sample] * np.sqrt(variance[draw] + np.log1p(draws.spread[draw, machine]))).reshape(
            -1, samples
        )
        some = draws.batch(draw, machine, level[draw], (luck / luck.mean(axis=1, keepdims=True)).ravel())
        some = replace(some, assets=np.arange(len(draw)))
        k, start = held(some.runs, some.state.failures + 1, some.state.virtual + some.state.run, some.steady)
        hazard = hazard_ahead(some.runs, k, start, periods * length[machine])
        chance = np.where(np.isinf(some.interval), -np.expm1(-hazard), 1)
        even = even_uniforms(0 * draw, samples)

        def uniforms(units: np.ndarray, number: np.ndarray, even=even, chance=chance) -> np.ndarray:  # type: ignore[no-untyped-def]
            return np.asarray(even(units, number) * np.where(number == 0, chance[units], 1))

        found = follow(some, length[machine], 0.0 * draw, periods, uniforms) - idle[..., machine]
        lost = np.isinf(found[0]).reshape(periods, -1, samples).mean(axis=-1)
        found[0] = np.where(np.repeat(lost * model.weight > _MOST_LOST, samples, axis=-1), np.inf, found[1])
        parts.append(idle[..., own] + np.reshape(times(chance, found), (5, periods, -1, samples)).mean(axis=-1))
    return np.concatenate(parts, axis=-1)


def _believed(
    views: list[_View],
    length: np.ndarray,
    periods: int,
    count: int,
    copies: int,
    most: int,
    random: np.random.Generator,
    shared: np.random.Generator,
) -> np.ndarray:
    """The failures and the cost, by period, future with its copies, and machine. All groups meet the same `shared`."""
    ends = np.round(np.cumsum([view.draws.model.weight for view in views]) * count).astype(int)
    parts = []
    for (draws, exact, ties, dispersion), size in zip(views, np.diff(ends, prepend=0), strict=True):
        if not size:
            continue
        model, idle = draws.model, _idle(draws.machines, length, periods)[1]
        draw_of = spread_over(len(model.points), size)
        kind = shared.choice(len(model.drift.weight), size, p=model.drift.weight)
        variance = model.fleet_variance(periods * length.mean())[draw_of, kind]
        scores = special.ndtri((shared.permutation(size) + 0.5) / size)
        fleet = model.drift.level[draw_of, kind] * np.exp(np.sqrt(variance) * scores - variance / 2)
        found = np.zeros((2, periods, size * copies, len(length)))
        for _, machine, sample in _parts(len(length), size * copies):
            draw, common = draw_of[sample // copies], fleet[sample // copies]
            own = random.gamma(1 / draws.spread[draw, machine], draws.spread[draw, machine])
            if exact is None:
                stops, cost = _followed(draws.batch(draw, machine, common, own), length[machine], periods, most, random)
                each = over(cost - idle[:, machine], stops)
            else:
                cost, means = exact[1:3, :, draw, machine]
                factor = own * common / (model.drift.level @ model.drift.weight)[draw]
                stops, each = random.poisson(np.minimum(means * factor, 1e12)), over(cost - idle[:, machine], means)
                cost = idle[:, machine] + stops * each
            failures = np.where(stops == most, stops, _in_bursts(stops, ties, dispersion, random))
            found[:, :, sample, machine] = failures, cost + np.where(stops > 0, (failures - stops) * each, 0)
        parts.append(found)
    return np.concatenate(parts, axis=2)


def _in_bursts(stops: np.ndarray, ties: float, dispersion: float, random: np.random.Generator) -> np.ndarray:
    """Keep one stop in c, and make it a geometric burst with the mean c. That adds 2 (c - 1) E N to the variance."""
    burst = (dispersion + 1) / 2
    kept = random.binomial(stops.astype(int), 1 / burst)
    return np.asarray(kept + random.poisson(random.gamma(kept, burst * ties - 1)))


def _followed(some: Machines, length: np.ndarray, periods: int, most: int, random: np.random.Generator) -> np.ndarray:
    some = replace(some, assets=np.arange(len(length)))  # One future that is given up then ends no other.
    found = follow(some, length, 0 * length, periods, lambda units, _: random.random(len(units)), most, even_draws=0)
    return found[[2, 1]]


def _stated(
    machines: Machines, length: np.ndarray, periods: int, count: int, most: int, random: np.random.Generator
) -> np.ndarray:
    """The same where the model is taken as true. Under minimal repair each failure costs the mean price."""
    size, parts = len(length), []
    for start in range(0, size, step := max(_UNITS // count, 1)):
        own = np.arange(start, min(start + step, size))
        some = machines.take(own)
        kinds, found = some.runs.kinds, np.zeros((2, periods, count, len(own)))
        lot, idle = random.random((count, len(own))), _idle(some, length[own], periods)[1]
        for place, (share, runs) in enumerate(kinds):
            future, rows = np.nonzero((lot >= 0) & ((lot < share) | (place == len(kinds) - 1)))
            kind, lot = replace(some, runs=runs), lot - share
            if future.size and is_exact(kind):
                mean = ahead(kind, length[own], np.zeros(len(own)), periods, len(own))
                stops = random.poisson(np.minimum(mean.failures[:, rows], 1e12))
                each = floats(over(mean.cost - idle, mean.failures))
                found[:, :, future, rows] = stops, idle[:, rows] + stops * each[:, rows]
            elif future.size:
                found[:, :, future, rows] = _followed(kind.take(rows), length[own][rows], periods, most, random)
        parts.append(found)
    return np.concatenate(parts, axis=-1)
