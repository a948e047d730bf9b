"""W for one machine of a log that stands at a failure, from the tables that a plan uses.

It is the better of keeping the unit for whole periods and keeping it to its next failure. The limit is the best choice
at the mean costs. Each draw of the belief has its own best choice, and those give the interval.
"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from wearout.analyses.machines.ahead import ABSURD, Ahead
from wearout.analyses.machines.draws import Drawn
from wearout.analyses.machines.expected import Group, by_draw, idle
from wearout.analyses.machines.state import Machines, State, held
from wearout.analyses.machines.stops import change_loss, running_cost
from wearout.analyses.machines.worth import (
    Chain,
    best_chain,
    best_life,
    following,
    look_ahead,
    replacing_costs,
    worth_of_keeping,
)
from wearout.analyses.repair_limit import Continuation
from wearout.fitting.belief.present import Present
from wearout.numerics.arithmetic import annuity_factor, quiet
from wearout.processes.paths import rest_of_run

_SHARE_OF_WORK = 8  # The unit is sampled as closely as one of so many in a plan.
_OWN_RATES = 9  # Quantiles of the machine's own factor, for each draw.
_HAZARDS, _CHANCES = np.polynomial.laguerre.laggauss(12)  # At which a run ends.


@dataclass(frozen=True, eq=False)
class _Mended(Group):
    """After work that leaves the share `q` of its age and count; or, for None, after one of the log's services."""

    q: float | None = 1.0

    @property
    def now(self) -> Machines:
        return _mended(self.machines, self.q)

    def under(self, model: Present, span: np.ndarray) -> Drawn:
        draws = super().under(model, span)
        state = _mended(_each_draw(draws), self.q).state
        return replace(draws, machines=_mended(draws.machines, self.q), state=State(*(one[:, None] for one in state)))


def _each_draw(draws: Drawn) -> Machines:
    each = np.arange(len(draws.mean))
    return draws.batch(each, 0 * each, draws.level)


def _mended(machines: Machines, q: float | None) -> Machines:
    """A unit in the middle of a run has failed since its record ended."""
    age, failures, virtual, run, since = machines.state
    runs: Any = machines.runs.kinds[0][1]
    failures = failures + ((run > 0) & (not runs.as_bad_as_old))
    if q is None:
        own = runs.service if machines.scenario.preventive.q is None else None
        virtual, run = runs.after_stop(own or machines.scenario.service, virtual, run, False)
        since, q = 0 * since, 1
    virtual, run = runs.after_stop(None, virtual, run, True)
    return replace(machines, state=State(q * age, q * failures, q * virtual + 0 * age, q * run + 0 * age, since))


class _Tables(NamedTuple):
    """Column 0 has the means, and each other column one draw."""

    ahead: Ahead
    sold: np.ndarray
    weights: np.ndarray  # Of the draws.


@dataclass(frozen=True, eq=False)
class Outlook:
    """One machine, and g: the `chain` of the new units that would follow it, with columns as in its tables."""

    group: Group
    length: np.ndarray  # The running in a period.
    interest: float  # Per period.
    periods: int
    chain: Chain


@quiet
def outlook(group: Group, length: np.ndarray, interest: float) -> Outlook | None:
    """None where even a new unit fails too often to be followed through a period."""
    new = replace(group, renewed=True)
    reach, never = look_ahead(new, length, interest, _SHARE_OF_WORK)
    periods = reach if never[0] else 2 * reach  # Some draws have a longer best life than the mean.
    table, sold, _ = _tables(new, length, interest, periods)
    if table.present[0, 0] >= ABSURD**0.5:  # Of some draws, with any weight.
        return None
    never = never & (best_life(table, sold, interest)[1] == periods)
    chain = following(best_chain(table, sold, never, interest), group.machines)
    return Outlook(group, length, interest, periods, Chain(*(one[:1] for one in chain)) if new.stated else chain)


@quiet
def going_on(view: Outlook, q: float | None = 1.0) -> Continuation:
    """After a repair, or after an overhaul that leaves `q`."""
    unit, chain, interest = _Mended(**vars(view.group), q=q), view.chain, view.interest
    scenario, (table, sold, weights) = unit.machines.scenario, _tables(unit, view.length, interest, view.periods)
    worth, costs = worth_of_keeping(table, sold, chain, interest), scenario.costs
    # It has failed, so that replacing it now is not planned, and its repair takes time.
    standing = (costs.repair_per_time + costs.reward_per_time) * scenario.repair_time.mean(unit.now.state.failures + 1)
    younger = costs.curves.resale.at(unit.now.state.age) - costs.curves.resale.at(unit.machines.state.age)
    gain = np.maximum(worth[0] + costs.replacement - costs.planned, _one_more_run(unit, view, table, sold[0]))
    limits = np.maximum(gain + younger - standing, 0)
    kept = np.flatnonzero(worth[:-1, 0] <= 0)
    time = float(kept[0] * view.length[0]) if len(kept) else None
    return Continuation(float(limits[0]), None, time, limits[1:], weights)


def _tables(group: Group, length: np.ndarray, interest: float, periods: int) -> _Tables:
    """A named process has its means at the maximum likelihood, and is drawn only for the interval."""
    assert group.evidence

    def of(group: Group) -> tuple[np.ndarray, np.ndarray]:
        weights, tables = zip(*by_draw(group, length, interest / length, periods, _SHARE_OF_WORK), strict=True)
        return np.concatenate(weights), np.minimum(np.nan_to_num(np.dstack(tables)[..., 0], nan=ABSURD), ABSURD)

    believed = replace(group, evidence=replace(group.evidence, named=False))
    weights, tables = of(believed)
    mean = (tables @ weights)[..., None] if group.believed else of(group)[1]
    spread = 1e-9 if group.stated else _own_spread(believed, length)
    factors = special.gammaincinv(1 / spread, (np.arange(_OWN_RATES) + 0.5) / _OWN_RATES)
    unfailing, each = idle(group.now, length, interest / length, periods)[:3], np.repeat(tables, _OWN_RATES, axis=-1)
    each[:3] = unfailing + np.tile(factors / factors.mean(), len(weights)) * (each[:3] - unfailing)
    table = Ahead(*np.dstack([mean, each]))
    return _Tables(table, replacing_costs(group.now, table), np.repeat(weights, _OWN_RATES) / _OWN_RATES)


def _own_spread(group: Group, length: np.ndarray) -> float:
    """The relative variance of the factor that is this unit's or its position's. A fresh unit's averages out."""
    assert group.evidence
    views = [group.under(model, length) for model in group.evidence.models]
    spreads = [one.model.weight * one.spread.mean() for one in views if not group.renewed or one.fresh is None]
    return float(np.clip(sum(spreads), 1e-9, 10))


def _one_more_run(unit: Group, view: Outlook, table: Ahead, sold: np.ndarray) -> np.ndarray:
    """For each column, the mean over the next run x of g x - running costs - what replacing then costs more.

    A draw's run is taken to be as much shorter than the mean one as the draw has more failures in the first period.
    """
    assert unit.evidence
    batches = [(1.0, unit.now)]
    if unit.believed:
        batches = [(model.weight, _each_draw(unit.under(model, view.length))) for model in unit.evidence.models]
    levels, runs = _HAZARDS[:, None], np.zeros((len(_HAZARDS), 1))
    for weight, some in batches:
        k, start = held(some.runs, some.state.failures + 1, some.state.virtual + some.state.run, some.steady)
        for share, kind in some.runs.kinds:
            found = np.fmin(rest_of_run(kind, k + 0 * levels, start + 0 * levels, levels + 0 * k), _reach(view))
            runs += weight * np.mean(share * found, axis=1, keepdims=True)
    runs = np.fmin(runs * np.nan_to_num(table.failures[0, 0] / table.failures[0], nan=1), _reach(view))
    scenario, age, rate = unit.now.scenario, unit.now.state.age, view.interest / view.length
    costs, chain = scenario.costs, view.chain
    later = (
        costs.replacement
        + unit.now.dearer_by
        + change_loss(scenario)
        - costs.curves.resale.at(age + runs)
        + chain.excess
    )
    now = sold + costs.replacement - costs.planned + chain.excess
    saved = chain.level * annuity_factor(runs, rate) / annuity_factor(view.length, rate)
    return np.asarray(_CHANCES @ (saved - running_cost(scenario, age, runs, rate) + now - np.exp(-rate * runs) * later))


def _reach(view: Outlook) -> np.ndarray:
    return view.periods * view.length
