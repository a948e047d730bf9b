"""The best schedules within the budgets: price the budgets, then solve an integer programme on what is left."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from wearout.analyses.fleet.multipliers import Goal, cutting_planes
from wearout.analyses.fleet.programme import Settings, run_solver
from wearout.analyses.plan.network import Network
from wearout.numerics.arithmetic import quiet

GOOD_ENOUGH = 1e-3  # The relative gap at which a plan is called optimal.
_SMALL = 150  # Assets times periods, up to which we look for the very best plan.
_FIRST_ARCS = 1500


@dataclass(frozen=True)
class Schedules:
    """`replaced` has periods on axis 0. It is None without a plan, and an infinite bound then rules one out."""

    replaced: np.ndarray | None = None
    cost: float = np.inf
    lower_bound: float = -np.inf
    timed_out: bool = False


def least_spending(network: Network) -> np.ndarray:
    """For each period and asset: the least that any schedule takes from that budget."""
    closed = np.where(np.isinf(network.costs), np.inf, 0)
    return np.array([network.onward(closed + network.charges(one)).cost for one in np.eye(network.periods)])


def with_pins(network: Network, assets: np.ndarray, budget: float) -> Network:
    """With as many of these assets fixed in the first period, in this order, as its budget leaves room for."""
    if not len(assets):
        return network
    taken, allowed = least_spending(network)[0], network.allowed.copy()
    fits = np.cumsum((network.lives.price - taken)[assets]) + taken.sum() <= budget * (1 + 1e-12)
    allowed[0, 1:, assets[fits]] = False
    return replace(network, allowed=allowed)


@quiet
def best_schedules(
    network: Network, budgets: np.ndarray, settings: Settings, names: Sequence[str], start: Schedules | None = None
) -> Schedules:
    """`start` is a plan that is known to fit."""
    deadline, size = time.monotonic() + settings.time_limit, len(names)
    goal = Goal(0, np.append(np.inf, budgets), np.ones(size))
    costs = np.where(np.append(budgets, np.inf)[:, None] * (1 + 1e-12) < network.lives.price, np.inf, network.costs)

    def cheapest(weights: np.ndarray) -> np.ndarray:
        return network.onward(costs + network.charges(weights[1:])).schedule

    if np.isinf(network.onward(costs).cost).any():
        return Schedules(lower_bound=np.inf)
    own = network.measures(free := cheapest(np.zeros(len(goal.limits))))
    if goal.allows(totals := own.sum(axis=1)) and not settings.constrain:
        return Schedules(free, totals[0], totals[0])
    scale, weights, bound = np.abs(own[0]).sum() or 1.0, np.zeros(len(goal.limits)), totals[0]
    blend: list[tuple[float, np.ndarray]] = []
    if not goal.allows(totals):
        weights, bound, pressing, blend = cutting_planes(
            lambda w: network.measures(cheapest(w)).sum(axis=1), goal, scale, 1e-5, 0.7
        )
        if pressing:
            return Schedules(lower_bound=np.inf)
    # Assets that are alike tie at these prices, and the blend shares them out.
    base, lot = cheapest(weights), np.arange(size) * (np.sqrt(5) - 1) / 2 % 1
    for share, one in blend:
        base, lot = np.where((lot >= 0) & (lot < share), cheapest(one), base), lot - share
    excess = np.nan_to_num(network.excess(costs + network.charges(weights[1:])), nan=np.inf, posinf=np.inf)
    best = replace(start or Schedules(), lower_bound=bound, timed_out=False)
    aim, most = (
        scale * (1e-10 if size * network.periods <= _SMALL else GOOD_ENOUGH / 2),
        np.inf if settings.constrain else _FIRST_ARCS,
    )
    while best.cost - best.lower_bound > aim and not best.timed_out:
        open_ = np.isfinite(excess) & (excess <= best.cost - bound + 1e-9 * scale)
        kept, whole = _most_promising(network, excess, open_, base, most)
        found = _solved(network, kept, base, goal, settings, names, deadline - time.monotonic(), aim / 2)
        proved = min(found.lower_bound, best.cost) if whole else -np.inf
        best = replace(min(best, found, key=lambda one: one.cost), lower_bound=max(best.lower_bound, proved))
        best, most = replace(best, timed_out=found.timed_out or time.monotonic() > deadline), 4 * most
        if whole:
            break
    return replace(best, timed_out=best.timed_out and best.cost - best.lower_bound > aim)


def _most_promising(
    network: Network, excess: np.ndarray, open_: np.ndarray, base: np.ndarray, most: float
) -> tuple[np.ndarray, bool]:
    """The arcs of the base, and so many of the open ones; and whether that is all of them."""
    kept = np.zeros(excess.shape, bool)
    kept[network.arcs(base)] = True
    others = np.flatnonzero(open_ & ~kept)
    if whole := len(others) <= most:
        return kept | open_, True
    # Ties go by a lot for each asset, so that its arcs come together, and the base's own blend is not undone.
    lot = others % excess.shape[-1] * (np.sqrt(2) - 1) % 1
    step = np.partition(excess.flat[others], int(most))[int(most)] + 1e-7 * np.mean(network.lives.price) + 1e-300
    kept.flat[others[np.argsort(np.round(excess.flat[others] / step, 1) + lot, kind="stable")[: int(most)]]] = True
    return kept, whole


def _solved(
    network: Network,
    kept: np.ndarray,
    base: np.ndarray,
    goal: Goal,
    settings: Settings,
    names: Sequence[str],
    seconds: float,
    gap: float,
) -> Schedules:
    """`model.replace[asset, period]` is 1 where that asset is replaced, with periods from 1."""
    import pyomo.environ as pyo

    last, measures = network.periods, network.measures(base)
    free = (kept.sum(axis=(0, 1)) > base.sum(axis=0) + 1) | bool(settings.constrain)
    asset, origin, end = np.nonzero(np.moveaxis(kept & free, -1, 0))
    room, fixed = goal.limits * (1 + 1e-12) - measures[:, ~free].sum(axis=1), measures[0, ~free].sum()
    if not free.any():
        return Schedules(base, fixed, fixed) if (room >= 0).all() else Schedules(lower_bound=np.inf)
    model = pyo.ConcreteModel("Wearout plan")
    model.kept = pyo.Var(range(len(asset)), domain=pyo.Binary)
    arcs, leaving, entering = list(model.kept.values()), dict[Any, list[Any]](), dict[Any, list[Any]]()
    for arc, one, start, stop in zip(arcs, asset.tolist(), origin.tolist(), end.tolist(), strict=True):
        leaving.setdefault((one, start), []).append(arc)
        entering.setdefault((one, stop + 1), []).append(arc)
    model.lives = pyo.ConstraintList()
    for node in sorted(leaving.keys() | entering.keys()):
        if node[1] <= last:
            model.lives.add(sum(leaving.get(node, ())) == (sum(entering.get(node, ())) if node[1] else 1))

    def row(values: np.ndarray) -> Any:
        return pyo.quicksum(values[place].item() * arcs[place] for place in np.flatnonzero(values))

    unit = max(np.max(network.lives.price), 1e-6 * np.abs(measures[0]).max(), 1e-100) / 1e3
    offset = fixed + measures[0, free].sum()
    values = network.costs[origin, end, asset] - (origin == 0) * measures[0, asset]
    model.cost, model.budget = (
        pyo.Objective(expr=row(np.minimum(values / unit, 1e12)) + 0 * arcs[0]),
        pyo.ConstraintList(),
    )
    for period in goal.limited:
        spent = np.broadcast_to(network.charges(np.eye(last)[period - 1]), kept.shape)[origin, end, asset]
        if spent.any():
            model.budget.add(row(spent / unit) <= room[period] / unit)
        elif room[period] < 0:
            return Schedules(lower_bound=np.inf)
    if settings.constrain:
        keys = {(name, period): (place, period) for place, name in enumerate(names) for period in range(1, last + 1)}
        model.replace = pyo.Expression(list(keys), rule=lambda _, *key: sum(entering.get(keys[key], [0 * arcs[0]])))
        settings.constrain(model)
    lower_bound = None
    for attempt in range(4):  # If the solver's tolerance let a budget slip, we ask for a little less.
        planned, bound, timed_out = run_solver(model, settings.solver, seconds, gap / unit)
        lower_bound = offset + unit * bound if lower_bound is None else lower_bound
        if not planned:
            break
        used, replaced = np.array([(arc.value or 0) > 0.5 for arc in arcs]) & (end < last), base & ~free
        replaced[end[used], asset[used]] = True
        if goal.allows(totals := network.measures(replaced).sum(axis=1)):
            return Schedules(replaced, totals[0], lower_bound, timed_out)
        for limit in model.budget.values():
            limit.set_value(limit.body <= limit.ub - 1e-6 * 100**attempt)
    return Schedules(None, np.inf, -np.inf if lower_bound is None else lower_bound, timed_out)
