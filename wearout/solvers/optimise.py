"""From a scenario to its solver."""

from dataclasses import replace
from functools import partial
from math import prod

import numpy as np

from wearout.errors import ParameterError
from wearout.numerics.arithmetic import quiet
from wearout.policies import Scenario
from wearout.progress import stop_if_cancelled
from wearout.solvers.diagnostics import NONE, Code, note, noted
from wearout.solvers.mixed_limits import Solver, with_true_never
from wearout.solvers.optimum import EVALUATED, INFEASIBLE, Optimum, unproved
from wearout.solvers.positions import simplified, solve_positions, typical
from wearout.solvers.searches import Search, costs_of, search_for

_CHUNK = 4096  # Scenarios at a time: their first terms then fit in the processor's cache.


@quiet
def optimise(scenario: Scenario) -> Optimum:
    """The best policy, or the cost of the given one, for every element of the flattened batch."""
    shape = scenario.batch_shape
    if prod(shape) == 0:
        raise ParameterError("scenario", "holds an empty array; give at least one value")
    if not shape:
        return _with_unproved(scenario, _solved(scenario, 1))
    if takes_batches(scenario):
        return _in_chunks(scenario, shape, _CHUNK // 16 if scenario.costs.by_age else _CHUNK)
    # Like machines of different ages have the same best rule.
    first, place = scenario.distinct(shape, "age_so_far", "failures_so_far", "repair_quote", "overhaul")
    try:
        return _in_chunks(scenario.take(first), first.shape, 1)[place]
    except ParameterError as error:
        raise ParameterError(error.key, error.reason, np.asarray(error.refused)[place].reshape(shape)) from None


def _in_chunks(scenario: Scenario, shape: tuple[int, ...], step: int) -> Optimum:
    # The sums differ with and without discounting, so each sort is solved on its own.
    discounted = np.broadcast_to(scenario.discount_rate > 0, shape).ravel()
    sorts = [np.flatnonzero(discounted == sort) for sort in (False, True)]
    parts = []
    for rows in (sort[start : start + step] for sort in sorts for start in range(0, len(sort), step)):
        try:
            parts.append(_solved(scenario.take(rows if step > 1 else rows[0], shape), len(rows)))
        except ParameterError as error:
            refused = np.zeros(prod(shape), bool)
            refused[rows] = error.refused if np.shape(error.refused) == rows.shape else True
            raise ParameterError(error.key, error.reason, refused.reshape(shape)) from None
    found = Optimum.joined(parts)
    return _with_unproved(scenario, found[np.argsort(np.concatenate(sorts))] if all(map(len, sorts)) else found)


def takes_batches(scenario: Scenario) -> bool:
    one = simplified(scenario)
    return one.policy.counts_only if one.uptime.by_position else search_for(one).takes_batches(one)


def _search(scenario: Scenario) -> Search:
    search = search_for(scenario)
    solvers = search.solve, search.least_downtime or search.solve
    if search.stands_alone:
        return replace(search, solve=partial(solvers[0], optimise), least_downtime=partial(solvers[1], optimise))
    if scenario.uptime.by_position:
        solvers = (partial(solve_positions, optimise, costs_of),) * 2
    solve, least = (partial(_with_true_never, solver, solvers[0]) for solver in solvers)
    return replace(search, solve=solve, least_downtime=least)


def _with_true_never(search: Solver, cost: Solver, scenario: Scenario, size: int) -> Optimum:
    return with_true_never(scenario, search(scenario, size), cost)


def _solved(scenario: Scenario, size: int) -> Optimum:
    """What every policy says about its constraints: that a given rule misses them, or how near one can get."""
    stop_if_cancelled()
    found = _search(scenario).solve(scenario, size)
    if not scenario.constrained:
        return found
    misses = (found.outcome == EVALUATED) & (1 - found.availability > scenario.allowed_downtime + 1e-15)
    found.diagnostics[misses] |= note(Code.MISSES)
    infeasible = found.outcome == INFEASIBLE
    if infeasible.any():
        search = _search(scenario.downtime)
        nearest = (search.least_downtime or search.solve)(scenario.downtime, size)
        proved = nearest.certified & (nearest.lower > scenario.allowed_downtime)
        found.availability[infeasible] = nearest.availability[infeasible]
        found.status[infeasible] = noted(~proved, Code.NOT_RULED_OUT)[infeasible]
        for row in np.flatnonzero(infeasible):
            chosen = tuple((key, v[row]) for key, v in nearest.parameters.items() if not np.isnan(v[row]))
            found.diagnostics[row] = (
                note(Code.HIGHEST_AVAILABILITY, chosen) if chosen else note(Code.HIGHEST_WITHOUT_RULE)
            )
    return found


def _with_unproved(scenario: Scenario, optimum: Optimum) -> Optimum:
    """No result is proved that rests on a process whose own figures are estimates."""
    if search_for(scenario).stands_alone:
        return optimum
    scenario = typical(scenario)
    reasons = unproved(scenario)
    aging = any(not one.independent for _, one in (*scenario.uptime.kinds, *scenario.repair_time.kinds))
    if aging and scenario.discounted and not reasons and not scenario.policy.is_planned:
        reasons = note(Code.DISCOUNTED_BY_RECURSION)
    if reasons:
        optimum.status[optimum.status == note(Code.GAP_OPEN)] = NONE  # It speaks of proved bounds.
        optimum.status[:] |= reasons
    return optimum
