"""Each machine's mean failures and cost in each period, under each draw of a belief and over all of them.

They come from a closed form or a recursion where there is one, and else from random numbers that all machines share.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from wearout.analyses.machines.ahead import ABSURD, Ahead, ahead, even_uniforms, is_exact
from wearout.analyses.machines.draws import Drawn, Evidence, drawn
from wearout.analyses.machines.renewals import cells_needed
from wearout.analyses.machines.state import Machines, distinct, held
from wearout.analyses.machines.stops import follow, running_cost
from wearout.fitting.belief.present import Present
from wearout.numerics.arithmetic import quiet, times
from wearout.numerics.rows import spread_over
from wearout.processes.paths import hazard_ahead

_WORK, _UNITS = 2**21, 2**18  # Stops or periods of all the units together; and units at a time.
_FEWEST_SAMPLES, _MOST_SAMPLES, _FEWEST_DRAWS = 2**5, 2**13, 16
_BANDS = 8  # Of neighbouring draws, within which samples are averaged.
_MOST_LOST = 0.005  # The share of the futures that may be cut short, and count as they then stand.


@dataclass(frozen=True, eq=False)
class Group:
    """Machines, with the log that their model is from, and their numbers in it if they are its own."""

    machines: Machines
    evidence: Evidence | None = None
    systems: np.ndarray | None = None
    renewed: bool = False  # Whether new units have just taken their places.

    @property
    def believed(self) -> bool:
        """Whether the means are over draws. Those of a named process are at its maximum likelihood."""
        return bool(self.evidence and not self.evidence.named and not self.stated)

    @property
    def stated(self) -> bool:
        """Whether the units are of a new model with runs of its own, of which the log says nothing."""
        return bool(self.renewed and (model := self.machines.scenario.new_model) and model.uptime)

    @property
    def now(self) -> Machines:
        return self.machines.renewed if self.renewed else self.machines

    def take(self, rows: np.ndarray) -> "Group":
        systems = None if self.systems is None else self.systems[rows]
        return replace(self, machines=self.machines.take(rows), systems=systems)

    def numbered(self, assets: np.ndarray) -> "Group":
        return replace(self, machines=replace(self.machines, assets=assets))

    def under(self, model: Present, span: np.ndarray) -> Drawn:
        assert self.evidence
        draws = drawn(self.machines, self.systems, self.evidence, model, span)
        return draws.renewed() if self.renewed else draws

    def ties(self, draws: Drawn) -> float:
        """Failures at one stop, which a model of runs takes as one."""
        assert self.evidence
        history, each = self.evidence.history, self.evidence.named or draws.first.runs.as_bad_as_old
        return 1 if each else history.total_failures / history.failures


def is_sampled(group: Group, length: np.ndarray) -> bool:
    if not (group.evidence and group.believed):
        return not (is_exact(group.now) or cells_needed(group.now, length))
    return any(_needs_samples(group.under(model, length), length) for model in group.evidence.models)


def _needs_samples(draws: Drawn, length: np.ndarray) -> bool:
    return not (is_exact(draws.first) or cells_needed(draws.first, length.max(keepdims=True)))


@quiet
def expected(
    group: Group, length: np.ndarray, rate: np.ndarray, periods: int, fleet_size: int, known: int = 1
) -> Ahead:
    """The mean of `by_draw`."""
    parts = by_draw(group, length, rate, periods, fleet_size, known)
    total = sum(np.einsum("d,fpdm->fpm", weights, tables) for weights, tables in parts)
    return Ahead(*np.minimum(np.nan_to_num(total, nan=ABSURD), ABSURD))


def by_draw(
    group: Group, length: np.ndarray, rate: np.ndarray, periods: int, fleet_size: int, known: int = 1
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """A few draws at a time: their weights, and the fields of `Ahead` by period, draw and machine.

    `length` and `rate` are as for `ahead`. A machine's factor is its mean over the first `known` periods.
    """
    if not (group.evidence and group.believed):
        yield np.ones(1), np.array(ahead(group.now, length, rate, periods, fleet_size))[:, :, None]
        return
    history = group.evidence.history
    for model in group.evidence.models:
        draws = group.under(model, known * length)
        figures = (values.mean(axis=0) for values in (draws.mean, draws.spread, draws.steady, *draws.state))
        rows, places = distinct(draws.machines, length, rate, draws.fresh is None or draws.fresh.mean(axis=0), *figures)
        draws, own, own_rate = draws.take(rows), length[rows], rate[rows]
        work = model.weight * _WORK * len(length) / (fleet_size * len(rows))
        if _needs_samples(draws, own):
            stops = periods * own.mean() * history.failures / history.gap.sum()
            parts = iter([_sampled(draws, own, own_rate, periods, known, _samples(work / (4 * (periods + stops))))])
        else:
            parts = _worked_out(draws, own, own_rate, periods, max(work / (4 * periods), model.weight * _FEWEST_DRAWS))
        unfailing = idle(draws.machines, own, own_rate, periods)[:3, :, None]
        factor = group.ties(draws) * draws.fading(own, periods, known)[:, None]
        for shares, tables in parts:
            tables[:3] = unfailing + factor * (tables[:3] - unfailing)
            yield model.weight * shares, tables[..., places]


def idle(machines: Machines, length: np.ndarray, rate: np.ndarray, periods: int) -> np.ndarray:
    """The fields of `Ahead` for a machine that never stops."""
    scenario, starts = machines.scenario, length * np.arange(periods)[:, None]
    ages = machines.state.age + starts
    present = np.exp(-rate * starts) * running_cost(scenario, ages, length, rate)
    cost, worth = running_cost(scenario, ages, length, 0 * length), scenario.costs.curves.resale.at(ages + length)
    return np.array(np.broadcast_arrays(present, cost, 0.0, 0.0, worth))


def in_parts(size: int, each: int) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """As many machines as fit in memory; and the machine and the sample of each of their units."""
    for own in np.array_split(np.arange(size), min(1 + size * each // _UNITS, size)):
        yield own, np.repeat(own, each), np.tile(np.arange(each), len(own))


def of_draws(draws: Drawn, chosen: np.ndarray, length: np.ndarray, rate: np.ndarray, periods: int) -> np.ndarray:
    """The fields of `Ahead` by period, draw and machine, where they need no sample."""
    draw, machine = np.repeat(chosen, len(length)), np.tile(np.arange(len(length)), len(chosen))
    found = ahead(draws.batch(draw, machine, draws.level[draw]), length[machine], rate[machine], periods, len(draw))
    return np.reshape(found, (5, periods, len(chosen), -1))


def _worked_out(
    draws: Drawn, length: np.ndarray, rate: np.ndarray, periods: int, affordable: float
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    chosen = spread_over(len(draws.mean), int(min(np.ceil(affordable), len(draws.mean))))
    for some in np.array_split(chosen, min(1 + len(chosen) * len(length) * periods // _UNITS, len(chosen))):
        yield np.full(len(some), 1 / len(chosen)), of_draws(draws, some, length, rate, periods)


def _samples(affordable: float) -> int:
    return int(np.clip(2 ** np.ceil(np.log2(affordable)), _FEWEST_SAMPLES, _MOST_SAMPLES))


def _sampled(
    draws: Drawn, length: np.ndarray, rate: np.ndarray, periods: int, known: int, samples: int
) -> tuple[np.ndarray, np.ndarray]:
    """Only futures with a failure are sampled, and weighed by its chance, so that rare failures are not missed."""
    model, level, random, parts = draws.model, draws.level, np.random.default_rng(0), []
    draw_of = random.permutation(samples) * len(level) // samples
    scores = special.ndtri((random.permutation(samples) + 0.5) / samples)
    variance = model.fleet_variance(known * length.mean()) @ model.drift.weight
    unfailing, bands = idle(draws.machines, length, rate, periods), np.argsort(draw_of).reshape(_BANDS, -1)
    for own, _, _ in in_parts(len(length), samples * (1 + periods // 8)):
        machine, sample = np.repeat(own, samples), np.tile(np.arange(samples), len(own))
        draw = draw_of[sample]
        deviation = np.sqrt(variance[draw] + np.log1p(draws.spread[draw, machine]))
        luck = np.exp(scores[sample] * deviation).reshape(-1, samples)
        some = draws.batch(draw, machine, level[draw], (luck / luck.mean(axis=1, keepdims=True)).ravel())
        some = replace(some, assets=np.arange(len(draw)))
        k, start = held(some.runs, some.state.failures + 1, some.state.virtual + some.state.run, some.steady)
        hazard = hazard_ahead(some.runs, k, start, periods * length[machine])
        chance, even = np.where(np.isinf(some.interval), -np.expm1(-hazard), 1), even_uniforms(samples)

        def uniforms(units: np.ndarray, number: np.ndarray, even=even, chance=chance) -> np.ndarray:  # type: ignore[no-untyped-def]
            return np.asarray(even(units, number) * np.where(number == 0, chance[units], 1))

        found = follow(some, length[machine], rate[machine], periods, uniforms) - unfailing[..., machine]
        lost = np.isinf(found[0])
        often = lost.reshape(periods, -1, samples).mean(axis=-1) * model.weight > _MOST_LOST
        as_they_stand = found[1] * np.exp(-(rate * length)[machine] * np.arange(periods)[:, None])
        found[0] = np.where(np.repeat(often, samples, axis=-1), np.inf, np.where(lost, as_they_stand, found[0]))
        means = np.reshape(times(chance, found), (5, periods, -1, samples))[..., bands].mean(axis=-1)
        parts.append(unfailing[:, :, None, own] + means.swapaxes(2, 3))
    return np.full(_BANDS, 1 / _BANDS), np.concatenate(parts, axis=-1)
