"""Scan and refine, where only the cost of each rule is known. It proves nothing. One scenario at a time."""

from collections.abc import Iterator
from copy import copy
from dataclasses import replace
from itertools import chain
from typing import Any, cast

import numpy as np

from wearout.errors import ParameterError
from wearout.numerics.minima import zoomed
from wearout.numerics.roots import last_inside
from wearout.parameters import identity, require
from wearout.policies import AtFailure, NthFailure, Policy, Scenario, Threshold
from wearout.policies.age_costs import MOST_ERROR, RESTS_ON_FREAKS, CycleEstimate
from wearout.policies.renewal_reward import Amounts
from wearout.policies.sampled import SampledCycles
from wearout.policies.threshold import minimal
from wearout.solvers.count import search_counts
from wearout.solvers.diagnostics import NONE, Code, note
from wearout.solvers.never_replacing import never_replacing
from wearout.solvers.optimum import EVALUATED, NEVER_REPLACE, OPTIMAL, Optimum, Rates

_POINTS = 33
_MOST_IN_A_ROW = 8
_TOO_LONG = "a cycle may go on for more failures than can be followed; use a rule that replaces sooner"


class _Summed:
    """The costs of a policy that gives its own sums."""

    status, resolution, rise, long_cycle = note(Code.SUMMED), 1e-5, np.inf, np.inf

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.policy = scenario, cast(Any, scenario.policy)
        self.unfollowed: list[float] = []  # Values at which a cycle was too long to have a cost.
        self.key = self.policy.parameter_names[0]

    def cycle(self, rule: Policy) -> tuple[Amounts, Amounts, float]:
        """Its sums, those of its downtime if they are needed, and how far off the loss rate may be."""
        scenario, own = self.scenario, cast(AtFailure, rule)
        paid = own.cycle(scenario)
        return paid, own.cycle(scenario.downtime) if scenario.discounted or scenario.constrained else paid, np.inf

    def cycles(self, values: np.ndarray) -> Iterator[tuple[Amounts, Amounts, float]]:
        """The same for values that replace ever later."""
        return (self.cycle(self.rule(value)) for value in values)

    def between(self, low: float, high: float, including: float, points: int = 8) -> np.ndarray:
        values = np.append(np.geomspace(low, high, points), including)
        return np.unique(values.round() if self.policy.is_whole(self.key) else values)

    def finer(self, low: float, high: float) -> np.ndarray:
        """The next values to try, where the best so far lies midway between these two, or at one of them."""
        return self.between(low, high, low)

    @property
    def values(self) -> np.ndarray:
        low, high = self.policy.span(self.scenario.uptime)
        return self.between(low, high, low, _POINTS)

    def first_look(self, values: np.ndarray) -> np.ndarray:
        return self.loss_rates(values)

    def rule(self, value: float) -> Policy:
        return replace(self.policy, **{self.key: value})

    def loss_rates(self, values: np.ndarray, rise: float = np.inf) -> np.ndarray:
        """Infinite for a rule that misses the constraints or has no cost, and for all that replace later than one
        that has no cost, or costs `rise` times the least.
        """
        scenario, rates = self.scenario, np.full(len(values), np.inf)
        order = np.argsort(self.policy.later * values)
        cycles = self.cycles(values[order])
        for place in order:
            try:
                paid, stood, _ = next(cycles)
            except ParameterError:
                self.unfollowed.append(values[place])
                break
            if not (scenario.constrained and stood.loss > scenario.allowed_downtime * stood.time):
                rates[place] = np.nan_to_num(paid.loss / paid.time, nan=np.inf, posinf=np.inf)
                # Very long cycles are slow to follow, and their cost only creeps towards that of never replacing.
                creeps = rise < np.inf and paid.runs > self.long_cycle and rates[place] > 1.02 * rates.min()
                if rates[place] > rise * rates.min() or creeps:
                    break
        return rates

    def given(self, rule: Policy) -> Optimum:
        paid, plain, error = self.cycle(rule)
        rate = np.array([paid.loss / paid.time])
        bounds = np.maximum(rate - error, 0), rate + error
        return Optimum.from_loss_rates(
            self.scenario, EVALUATED, dict(rule.values), rate, bounds, plain, status=self.status
        )


class _Sampled(_Summed):
    """The same from a sample of units, where prices change with the age."""

    status, resolution, rise = note(Code.AGES_BY_SAMPLE), 0.03, 1.5

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        counts = search_counts(scenario.unconstrained.variant(policy=NthFailure(), tolerance=0.01, most_terms=512), 1)
        self._usual = 64 if counts.never[0] else float(np.clip(counts.cycle[3, 0], 1, 2**12))
        self._cycles, self.long_cycle = SampledCycles(scenario, self._usual), 8 * self._usual
        self.resolution = 2e-3 if scenario.constrained else self.resolution
        self._known: dict[Any, CycleEstimate | None] = {}

    def finer(self, low: float, high: float) -> np.ndarray:
        if self.policy.is_whole(self.key):
            return super().finer(low, high)
        # Thresholds share one walk, so many take no longer than a few.
        needed = int(np.log(high / low) / self.resolution) * 2 + 3
        return np.geomspace(low, high, min(needed, 2 * _POINTS - 1) if isinstance(self.policy, Threshold) else 5)

    def first_look(self, values: np.ndarray) -> np.ndarray:
        rough = copy(self)
        rough._cycles, rough._known = SampledCycles(self.scenario, self._usual, rough=True), {}
        return rough.loss_rates(values, self.rise)

    def cycle(self, rule: Policy) -> tuple[Amounts, Amounts, float]:
        if (key := identity(rule)) not in self._known:
            self._known[key] = self._cycles.cycle(rule.stopping_rule(rule.values))
        return _checked(self._known[key])

    def cycles(self, values: np.ndarray) -> Iterator[tuple[Amounts, Amounts, float]]:
        if not isinstance(self.policy, Threshold) or len(values) < 2:
            return super().cycles(values)
        rule = self.rule(values[0])
        return map(_checked, chain(self._cycles.cycles(rule.stopping_rule(rule.values), values), [None]))


class _Integrated(_Summed):
    """The same for one short run under minimal repair, where prices change with the age."""

    status, rise = note(Code.RECURSION), 1.5

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self.resolution = 1e-5 if scenario.constrained else 1e-4 if scenario.needs_bounds else 0.02

    def cycle(self, rule: Policy) -> tuple[Amounts, Amounts, float]:
        return next(self.cycles(np.array([rule.values["s"]], float)))

    def cycles(self, values: np.ndarray) -> Iterator[tuple[Amounts, Amounts, float]]:
        return map(_checked, minimal.cycles(self.scenario, values))


def _checked(found: CycleEstimate | None) -> tuple[Amounts, Amounts, float]:
    if found is None:
        raise ParameterError("policy", _TOO_LONG)
    require(found.error <= MOST_ERROR * found.paid.loss / found.paid.time, "costs", RESTS_ON_FREAKS)
    return found.paid, found.plain, 3 * found.error


def _costs(scenario: Scenario, optimum: Optimum | None = None) -> _Summed:
    """With the second parameter held at the optimum's."""
    costs = (_Summed if not scenario.costs.by_age else _Integrated if minimal.applies(scenario) else _Sampled)(scenario)
    if optimum and "consecutive" in scenario.policy.searched:
        costs.policy = replace(costs.policy, consecutive=np.nan_to_num(optimum.parameters["consecutive"][0], nan=1))
    return costs


def solve_by_scan(scenario: Scenario, size: int) -> Optimum:
    policy, costs = scenario.policy, _costs(scenario)
    if not policy.searched:
        return costs.given(policy)
    if not scenario.costs.by_age:
        cast(AtFailure, policy).require_independent(scenario)
    rate, best, at_end = _over_rows(costs) if "consecutive" in policy.searched else _best(costs)
    never = never_replacing(scenario, 1, rate - scenario.costs.reward_per_time)
    allowed = not scenario.constrained or 1 - never.availability[0] <= scenario.allowed_downtime
    if allowed and never.cost_rate[0] + scenario.costs.reward_per_time < rate:
        nothing = {key: np.full(1, np.nan) for key in policy.parameter_names}
        found, outcome = replace(never, parameters=nothing), NEVER_REPLACE
    elif np.isfinite(rate):
        found, outcome = costs.given(best), OPTIMAL
        found.diagnostics[0] = note(Code.AT_THE_END) if at_end else NONE
        if isinstance(best, Threshold) and found.repairs_per_cycle[0] < best.consecutive - 1 + 1e-9:
            found.diagnostics[0] = note(Code.EVERY_FAILURE if best.consecutive == 1 else Code.AS_COUNTING)
    else:
        return Optimum.infeasible(policy.parameter_names)
    found.outcome[0], found.status[0] = outcome, costs.status | note(Code.CHOICES_SCANNED)
    if not scenario.costs.by_age or note(Code.AT_THE_END) <= found.diagnostics[0]:
        found.lower[0] = 0 - scenario.costs.reward_per_time
    return found


def _best(costs: _Summed) -> tuple[float, Policy, bool]:
    """The least loss rate, its rule, and whether that lies at an end of the range."""
    searched = costs.key in costs.policy.searched
    values = costs.values if searched else np.array([costs.policy.values[costs.key]])
    rates = costs.first_look(values)
    if np.isinf(rates).all():
        costs.cycle(costs.rule(values[:: costs.policy.later][0]))  # If even this has no cost, it raises the reason.

    def between(low: float, high: float) -> np.ndarray:
        wide = np.isfinite(rates).any() and high > low * (1 + costs.resolution)
        return costs.finer(low, high) if wide else np.empty(0)

    rate, best = zoomed(costs.loss_rates, values, int(rates.argmin()), between)
    at_end = best in values[[0, -1]] or any(abs(np.log(value / best)) < 0.1 for value in costs.unfollowed)
    return rate, costs.rule(best), searched and at_end


def _over_rows(costs: _Summed) -> tuple[float, Policy, bool]:
    """More short runs in a row, until two more have brought nothing."""
    tried: list[tuple[float, Policy, bool]] = []
    for row in range(1, _MOST_IN_A_ROW + 1):
        costs.policy = replace(costs.policy, consecutive=row)
        try:
            tried.append(_best(costs))
        except ParameterError:
            if not tried:
                raise
            break
        if np.isfinite(tried[-1][0]) and row - np.argmin([one[0] for one in tried]) > 2:
            break
    costs.status = costs.status | note(Code.ROWS_CUT_SHORT, len(tried))
    return min(tried, key=lambda one: one[0])


def scanned_rates(scenario: Scenario) -> Rates:
    return _costs(scenario).loss_rates


def near_values(scenario: Scenario, optimum: Optimum, dearest: float) -> tuple[float, float]:
    """Within the range that is searched."""
    costs = _costs(scenario, optimum)
    best, values = optimum.parameters[costs.key][0], costs.values

    def between(inside: float, outside: float) -> np.ndarray:
        finer = costs.between(inside, outside, inside)[:: 1 if inside < outside else -1]
        return finer[1:-1] if abs(outside / inside - 1) > costs.resolution else np.empty(0)

    def end(outward: np.ndarray) -> float:
        found = last_inside(best, outward[:, None], lambda points: costs.loss_rates(points) > dearest, between)
        return found or float(np.append(best, outward)[-1])

    return end(values[values < best][::-1]), end(values[values > best])


def scanned_curve(scenario: Scenario, optimum: Optimum, high: float) -> tuple[np.ndarray, np.ndarray]:
    costs = _costs(scenario.unconstrained, optimum)
    values = costs.values
    if np.isfinite(best := optimum.parameters[costs.key][0]):
        low = max(values[0], best / 20) if costs.policy.later < 0 else values[0]
        values = costs.between(
            low, min(values[-1], max(3 * best, 1.3 * high)), best, _POINTS if scenario.costs.by_age else 2 * _POINTS
        )
    return values, costs.loss_rates(values, 2 * costs.rise) - scenario.costs.reward_per_time
