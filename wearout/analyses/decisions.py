"""A decision is a rule with all its numbers, or None for only repairing. What does it cost if things are otherwise?"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from math import prod
from typing import Any

import numpy as np

from wearout.errors import ParameterError
from wearout.numerics.arithmetic import quiet
from wearout.policies import NthFailure, Policy, Scenario
from wearout.solvers import searches
from wearout.solvers.batches import Build, Variations, chunks_of, distinct_rows, in_pieces, is_quick
from wearout.solvers.never_replacing import never_replacing
from wearout.solvers.optimise import optimise
from wearout.solvers.optimum import NEVER_REPLACE, RUN_TO_FAILURE, Optimum
from wearout.solvers.positions import simplified
from wearout.solvers.preventive.best_interval import rule_rates
from wearout.solvers.work import Work

Decision = Policy | None
_MOST_PAIRS = 2**18  # Of a variant and a decision, in one batch.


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
    distinct, again = distinct_rows(columns)
    chunks = chunks_of(build({}), distinct, min(_MOST_PAIRS // len(decisions), 2**15))
    costs, meets = np.concatenate((work or Work()).map(partial(_of_chunk, build, decisions), chunks), axis=2)
    return costs[:, again], meets[:, again] == 1


@quiet
def _of_chunk(build: Build, decisions: Sequence[Decision], columns: Variations) -> np.ndarray:
    found = np.full((2, len(decisions), len(next(iter(columns.values())))), np.nan)
    base, groups = build({}), dict[Any, list[int]]()
    # Rules that differ only in their main parameter share their work, which a batch of variants may do even better.
    # A sample's downtime is another than the formula's, so it must be its own.
    shares = not (base.constrained and (base.costs.by_age or base.policy.is_planned))
    for place, decision in enumerate(decisions):
        groups.setdefault(_form(decision) if decision and shares else place, []).append(place)
    for places in groups.values():
        for rows, result in in_pieces(partial(_of_alike, [decisions[place] for place in places]), build, columns):
            found[:, np.array(places)[:, None], rows] = np.nan if isinstance(result, str) else result
    return found


def _form(rule: Policy) -> tuple[Any, ...]:
    """The same for rules that can be costed together. With services, those are all whose counts are of one size."""
    others = list(rule.values.values())[1:]
    return type(rule), *(n if n is None or not rule.has_services else int(n).bit_length() // 2 for n in others)


def _of_alike(rules: list[Any], scenario: Scenario) -> np.ndarray:
    """As `cost_of`, with the rules on axis 1."""
    size = prod(scenario.batch_shape)
    if len(rules) > 1 and rules[0].counts_only:
        return _of_counts(np.array([rule.values["n"] for rule in rules], float), scenario, size)
    if len(rules) == 1 or is_quick(scenario):
        return np.stack([cost_of(rule, scenario) for rule in rules], axis=1)
    found = []
    for row in range(size):
        try:
            found.append(_of_one_scenario(rules, scenario.take(row)))
        except ParameterError as error:
            raise ParameterError(error.key, error.reason, np.arange(size) == row) from None
    return np.stack(found, axis=-1)


def _of_counts(counts: np.ndarray, scenario: Scenario, size: int) -> np.ndarray:
    """Each variant's counts stand side by side in the batch, so that they share one walk."""
    try:
        found = cost_of(NthFailure(n=counts + np.zeros((size, 1))), scenario.take(np.arange(size)[:, None]))
    except ParameterError as error:
        refused = np.reshape(error.refused, (size, -1)).any(axis=1) if np.ndim(error.refused) else error.refused
        raise ParameterError(error.key, error.reason, refused) from None
    return found.reshape(2, size, -1).mT


def _of_one_scenario(rules: list[Any], scenario: Scenario) -> np.ndarray:
    scenario = replace(scenario, policy=rules[0])
    rates = _loss_rates(rules, scenario)
    standing = _loss_rates(rules, scenario.downtime) if scenario.constrained else None
    meets = np.ones(len(rules)) if standing is None else ~(standing > scenario.allowed_downtime + 1e-9)
    found = np.array([rates - scenario.costs.reward_per_time, meets])
    for place in np.flatnonzero(~np.isfinite(found[0]) & scenario.policy.has_services):  # Such as never replacing.
        found[:, place] = cost_of(rules[place], scenario)[:, 0]
    return found


def _loss_rates(rules: list[Any], scenario: Scenario) -> np.ndarray:
    if scenario.policy.has_services:
        return rule_rates(simplified(scenario.unconstrained), rules)
    rates = searches.costs_of(scenario.unconstrained)
    return rates(np.array([getattr(rule, rule.parameter_names[0]) for rule in rules], float))


def cost_of(decision: Decision, scenario: Scenario) -> np.ndarray:
    """The cost rates, and whether the constraints are met."""
    if decision is None:
        found = never_replacing(scenario, prod(scenario.batch_shape))
        cost, availability = np.where(np.isnan(found.cost_rate), np.inf, found.cost_rate), found.availability
    else:
        found = optimise(replace(scenario.unconstrained, policy=decision))
        cost, availability = found.cost_rate, found.availability
    return np.array(np.broadcast_arrays(cost, ~(1 - availability > scenario.allowed_downtime + 1e-9)))
