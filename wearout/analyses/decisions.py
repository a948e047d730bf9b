"""A decision is a rule with all its numbers, or None for only repairing. What does it cost if things are otherwise?"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from math import prod
from typing import Any

import numpy as np

from wearout.numerics.arithmetic import quiet
from wearout.policies import NthFailure, Policy, Scenario, Threshold
from wearout.policies.threshold.short_runs import ShortRuns
from wearout.solvers.batches import Build, Variations, chunks_of, in_pieces
from wearout.solvers.never_replacing import never_replacing
from wearout.solvers.optimise import optimise
from wearout.solvers.optimum import NEVER_REPLACE, RUN_TO_FAILURE, Optimum
from wearout.solvers.work import Work

Decision = Policy | None


def decision_of(policy: Policy, optimum: Optimum, row: int = 0) -> Decision:
    if optimum.outcome[row] == NEVER_REPLACE and not has_rule(optimum)[row]:
        return None
    if optimum.outcome[row] == RUN_TO_FAILURE:
        return NthFailure(n=optimum.parameters["n"][row])
    return policy.decided({key: column[row] for key, column in optimum.parameters.items()})


def has_rule(optimum: Optimum) -> np.ndarray:
    """Whether there is more to do than to repair. A unit that is never replaced may still be serviced."""
    return (optimum.outcome != NEVER_REPLACE) | np.isfinite(next(iter(optimum.parameters.values())))


def decided_values(optimum: Optimum, key: str) -> np.ndarray:
    """A parameter of each optimum, with the value that stands for doing without it: no limit, or a threshold of 0."""
    without = np.isin(optimum.outcome, (NEVER_REPLACE, RUN_TO_FAILURE)) & np.isnan(optimum.parameters[key])
    return np.where(without, 0 if key == "s" else np.inf, optimum.parameters[key])


def costs_of(build: Build, columns: Variations, decisions: Sequence[Decision], work: Work | None = None) -> Any:
    """The cost rates, and whether the constraints are met, with decisions on axis 0 and variants on axis 1."""
    chunks = chunks_of(build({}), columns)
    costs, meets = np.concatenate((work or Work()).map(partial(_of_chunk, build, decisions), chunks), axis=2)
    return costs, meets == 1


@quiet
def _of_chunk(build: Build, decisions: Sequence[Decision], columns: Variations) -> np.ndarray:
    found = np.full((2, len(decisions), len(next(iter(columns.values())))), np.nan)
    base = build({})
    shared = base.independent and not base.uptime.by_position and getattr(build, "independent", True)
    # Thresholds share their steps, so one pass serves them all.
    together = {i: d for i, d in enumerate(decisions) if isinstance(d, Threshold) and shared}
    for row in {float(d.consecutive) for d in together.values()}:
        some = {i: d.s for i, d in together.items() if d.consecutive == row}
        for rows, result in in_pieces(partial(_of_thresholds, list(some.values()), row), build, columns):
            found[:, np.array(list(some))[:, None], rows] = np.nan if isinstance(result, str) else result
    for place, decision in enumerate(decisions):
        for rows, result in in_pieces(partial(cost_of, decision), build, columns) if place not in together else ():
            found[:, place, rows] = np.nan if isinstance(result, str) else result
    return found


def cost_of(decision: Decision, scenario: Scenario) -> np.ndarray:
    """The cost rates, and whether the constraints are met."""
    if decision is None:
        found = never_replacing(scenario, prod(scenario.batch_shape))
        cost, availability = np.where(np.isnan(found.cost_rate), np.inf, found.cost_rate), found.availability
    else:
        found = optimise(replace(scenario.unconstrained, policy=decision))
        cost, availability = found.cost_rate, found.availability
    return np.array(np.broadcast_arrays(cost, ~(1 - availability > scenario.allowed_downtime + 1e-9)))


def _of_thresholds(s: list[float], consecutive: float, scenario: Scenario) -> np.ndarray:
    found: list[Any] = []
    for row in range(prod(scenario.batch_shape)):
        one = scenario.take(row) if scenario.batch_shape else scenario
        if one.costs.by_age:
            found.append(np.hstack([cost_of(Threshold(s=each, consecutive=consecutive), one) for each in s]))
            continue
        cycles = ShortRuns(one, consecutive).evaluate(s, lambda c: c.known_to(1e-11), most_terms=2**18)
        refused = cycles.downtime_surplus > cycles.downtime_deficit + 1e-9 * cycles.time
        found.append([cycles.estimate - one.costs.reward_per_time, ~refused])
    return np.moveaxis(np.array(found, float), 0, -1)
