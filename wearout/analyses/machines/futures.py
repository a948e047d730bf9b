"""Each machine's failures and cost in each period from its state, over all that its log leaves open.

The random futures give each machine its own luck, and all of them the same draw.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import special

from wearout.analyses.machines.ahead import ABSURD, Ahead, ahead, is_exact
from wearout.analyses.machines.draws import Drawn
from wearout.analyses.machines.expected import Group, expected, idle, in_parts, of_draws
from wearout.analyses.machines.state import Machines
from wearout.analyses.machines.stops import MOST_STOPS, follow
from wearout.numerics.arithmetic import over, quiet
from wearout.numerics.rows import spread_over
from wearout.parameters import floats

_WORK, _FEWEST, _MOST = 2**21, 200, 4000  # Stops of all the futures together; and futures.
_UNITS = 2**18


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
        means[..., assets] = expected(group, length[assets], 0 * length[assets], periods, size, periods)
        views.append(_views(group, length[assets], periods, means[2][:, assets].sum(axis=0)))
    mean = Ahead(*means)
    work = np.sum(1 + periods + np.minimum(mean.failures.sum(axis=0), 100))
    count = int(np.clip(_WORK // (work * min(copies, 16)), _FEWEST, _MOST))
    copies, most = int(np.clip(_WORK // (work * count), 1, copies)), int(min(20 * means[2].max() + 200, MOST_STOPS))
    found, cut_short = np.zeros((2, count, periods, copies, size)), np.zeros(count, bool)
    for place, (group, models) in enumerate(zip(groups, views, strict=True)):
        machines, evidence = group.now, None if group.stated else group.evidence
        if np.any(mean.present[:, machines.assets] >= ABSURD) and not (evidence and evidence.named):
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
    return Futures(mean, failures, cost, cut_short)


class _View(NamedTuple):
    """The machines under one model. `exact` has each draw's means, on axis 2, where they have a closed form."""

    draws: Drawn
    exact: np.ndarray | None
    ties: float  # Failures at one stop, which a model of runs takes as one.
    dispersion: float


def _views(group: Group, length: np.ndarray, periods: int, failures: np.ndarray) -> list[_View]:
    """`failures` are each machine's mean in all the periods."""
    if group.stated or not (evidence := group.evidence):
        return []
    views = []
    for model in evidence.models:
        draws, exact = group.under(model, periods * length), None
        if evidence.named and model.fit.model.independent:  # type: ignore[union-attr]
            reached = np.minimum(group.now.state.failures + 1 + failures, 1e9)
            draws = replace(draws, steady=model.steady(reached + 0 * draws.mean))  # That only ends a runaway.
        if is_exact(draws.first):
            exact = of_draws(draws, np.arange(len(draws.mean)), length, 0 * length, periods)
        views.append(_View(draws, exact, group.ties(draws), evidence.dispersion))
    return views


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
        model, running = draws.model, idle(draws.machines, length, 0 * length, periods)[1]
        draw_of = spread_over(len(model.points), size)
        kind = shared.choice(len(model.drift.weight), size, p=model.drift.weight)
        variance = model.fleet_variance(periods * length.mean())[draw_of, kind]
        scores = special.ndtri((shared.permutation(size) + 0.5) / size)
        fleet = model.drift.level[draw_of, kind] * np.exp(np.sqrt(variance) * scores - variance / 2)
        found = np.zeros((2, periods, size * copies, len(length)))
        for _, machine, sample in in_parts(len(length), size * copies):
            draw, common = draw_of[sample // copies], fleet[sample // copies]
            own = random.gamma(1 / draws.spread[draw, machine], draws.spread[draw, machine])
            if exact is None:
                stops, cost = _followed(draws.batch(draw, machine, common, own), length[machine], periods, most, random)
                each = over(cost - running[:, machine], stops)
            else:
                cost, means = exact[1:3, :, draw, machine]
                factor = own * common / draws.level[draw]
                stops, each = random.poisson(np.minimum(means * factor, 1e12)), over(cost - running[:, machine], means)
                cost = running[:, machine] + stops * each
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
        lot, running = random.random((count, len(own))), idle(some, length[own], 0 * length[own], periods)[1]
        for place, (share, runs) in enumerate(kinds):
            future, rows = np.nonzero((lot >= 0) & ((lot < share) | (place == len(kinds) - 1)))
            kind, lot = replace(some, runs=runs), lot - share
            if future.size and is_exact(kind):
                mean = ahead(kind, length[own], np.zeros(len(own)), periods, len(own))
                stops = random.poisson(np.minimum(mean.failures[:, rows], 1e12))
                each = floats(over(mean.cost - running, mean.failures))
                found[:, :, future, rows] = stops, running[:, rows] + stops * each[:, rows]
            elif future.size:
                found[:, :, future, rows] = _followed(kind.take(rows), length[own][rows], periods, most, random)
        parts.append(found)
    return np.concatenate(parts, axis=-1)
