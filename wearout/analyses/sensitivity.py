"""One input at a time: how it moves the best cost, how far the decision holds, and what being wrong costs."""

from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from wearout.analyses.break_even import BreakEven, Margin
from wearout.analyses.decisions import Decision, costs_of, decision_of
from wearout.errors import ParameterError
from wearout.numerics.arithmetic import quiet
from wearout.parameters import Domain, floats
from wearout.policies import NthFailure, Policy, Scenario
from wearout.solvers.batches import INVALID, Build, is_quick, optimise_rows
from wearout.solvers.optimise import optimise
from wearout.solvers.optimum import INFEASIBLE, NEARLY, Optimum
from wearout.solvers.searches import search_for
from wearout.solvers.work import Work

OFF_BY = 0.2
MISSED_BY = 0.25


@dataclass(frozen=True)
class Input:
    """A number of the scenario. It is perturbed by its distance from `origin`, which is 1 for a ratio."""

    path: str
    value: float
    domain: Domain
    origin: float = 0.0

    def moved(self, *shares: float) -> np.ndarray:
        return self.value + (self.value - self.origin) * np.array(shares)


@dataclass(frozen=True)
class Effect:
    """What one input does. Each pair is for it 20% nearer its origin and 20% further off; NaN where that is invalid."""

    input: Input
    elasticity: float
    stable_range: tuple[float, float]  # An open end is infinite.
    cost_rate: tuple[float, float]  # Of the policy that is then the best.
    regret: tuple[float, float]  # Infinite where the kept decision then misses the constraints.
    certified: bool


@dataclass(frozen=True)
class Miss:
    """The decision with its main number, `key`, moved to `value`."""

    key: str
    value: float
    early: bool
    cost_rate: float
    meets: bool


def misses(scenario: Scenario, decision: Decision) -> list[Miss]:
    """What replacing somewhat early costs, and somewhat late. Never replacing has neither."""
    if decision is None:
        return []
    found, key = [], decision.parameter_names[0]
    value = getattr(decision, key)
    step = max(round(MISSED_BY * value), 1) if decision.is_whole(key) else MISSED_BY * value
    for early in (True, False):
        moved = value + decision.later * (-step if early else step)
        try:
            other = optimise(replace(scenario.unconstrained, policy=replace(decision, **{key: moved})))
        except ParameterError:
            continue
        meets = not 1 - other.availability[0] > scenario.allowed_downtime + 1e-9
        found.append(Miss(key, float(moved), early, float(other.cost_rate[0]), meets))
    return found


def effects(build: Build, inputs: list[Input], optimum: Optimum, work: Work) -> list[Effect]:
    # A variant has a wider tolerance, and a slope must not take that difference for an effect.
    return work.map(partial(_effect, build, optimum, optimum if optimum.certified[0] else optimise(build({}))), inputs)


@quiet
def _effect(build: Build, optimum: Optimum, unmoved: Optimum, one: Input) -> Effect:
    scenario, values = build({}), one.moved(-OFF_BY, OFF_BY)
    decision, quick = decision_of(scenario.policy, optimum), is_quick(scenario)
    if one.value == one.origin:
        best, regret, elasticity = unmoved[np.zeros(2, int)], np.zeros(2), 0.0
    else:
        best = optimise_rows(build, {one.path: values})
        regret, elasticity = _regrets(build, one.path, values, decision, best), _elasticity(build, one, unmoved)
    # A far later optimum need not be counted out exactly to know that it is another.
    terms = 2 ** int(np.log2(200 * np.nan_to_num(optimum.repairs_per_cycle[0], posinf=0) + 2**14))
    margin: Margin = partial(
        _margin, lambda columns: build(columns).variant(most_terms=terms), one.path, optimum, decision
    )
    whole, tie = decision is None or decision.counts_only, None
    if not quick:
        known = np.append(-1, _of_changes(optimum, decision, best) if whole else _of_regrets(regret, best))
        margin = partial(_remembered, margin, dict(zip(map(_key, (one.value, *values)), known, strict=True)))
        tie = partial(_tie, build, one.path, decision) if whole and decision else None
    rough = not quick and search_for(scenario).pace(scenario) <= 16
    search = BreakEven(margin, tie, partial(_is_valid, build, one.path), one.value, whole, quick, rough)
    idle = _is_idle(scenario, one.path)
    low, high = (np.nan if idle else search.along(*_ladder(scenario, one, side, whole)) for side in (-1, 1))
    certified = (best.certified | (best.outcome == INVALID)).all()
    return Effect(
        one,
        elasticity,
        (float(np.fmax(low, -np.inf)), float(np.fmin(high, np.inf))),
        (float(best.cost_rate[0]), float(best.cost_rate[1])),
        (float(regret[0]), float(regret[1])),
        bool(certified),
    )


def _elasticity(build: Build, one: Input, unmoved: Optimum) -> float:
    """Without constraints the best cost has the slope of the best rule's own (the envelope theorem): no search."""
    scenario, cost, step = build({}), unmoved.cost_rate[0], 1e-5 if unmoved.certified[0] else 1e-2
    columns, costs = {one.path: one.moved(-step, step)}, np.full(2, np.nan)
    decision = decision_of(scenario.policy, unmoved)
    too_fine = decision is None and unmoved.certified[0]  # Only a search gives a limit the digits for so short a step.
    if not (scenario.constrained or is_quick(scenario) or too_fine):
        costs = costs_of(build, columns, [decision])[0][0]
    if not np.isfinite(costs).all():
        costs = optimise_rows(build, columns).cost_rate
    slopes = np.array([cost - costs[0], costs[1] - cost]) / step
    slope = np.mean(slopes[~np.isnan(slopes)]) if not np.isnan(slopes).all() else np.nan
    return float(slope / cost) + 0.0 if slope else 0.0


def _is_valid(build: Build, path: str, value: float) -> bool:
    try:
        build({path: np.array([value])})
    except ParameterError:
        return False
    return True


def _is_idle(scenario: Scenario, path: str) -> bool:
    """Whether it is a price per time that adds the same to the cost of every rule, as nothing takes time."""
    per_time = path.startswith("costs.") and path.endswith("_per_time")
    return per_time and not scenario.has_downtime


def _regrets(build: Build, path: str, values: np.ndarray, decision: Decision, best: Optimum) -> np.ndarray:
    (kept,), (meets,) = costs_of(build, {path: values}, [decision])
    regret = np.where(kept - best.cost_rate < 1e-11 * np.abs(best.cost_rate), 0, kept - best.cost_rate)
    return np.where(best.outcome == INVALID, np.nan, np.where(meets & (best.outcome != INFEASIBLE), regret, np.inf))


def _margin(build: Build, path: str, optimum: Optimum, decision: Decision, values: np.ndarray) -> np.ndarray:
    """Above 0 where the decision no longer holds, and NaN where the value is invalid."""
    best = optimise_rows(build, {path: values})
    if decision is None or decision.counts_only:
        return _of_changes(optimum, decision, best)
    return _of_regrets(_regrets(build, path, values, decision, best), best)


def _of_changes(optimum: Optimum, decision: Decision, best: Optimum) -> np.ndarray:
    same = best.outcome == optimum.outcome[0]
    for key in {"n", "consecutive"} & best.parameters.keys():
        same &= ~(best.parameters[key] != optimum.parameters[key]) | (decision is None)
    return np.where(best.outcome == INVALID, np.nan, np.where(same, -1.0, 1.0))


def _of_regrets(regrets: np.ndarray, best: Optimum) -> np.ndarray:
    share = regrets / np.maximum(np.abs(best.cost_rate), 1e-300)
    share = np.where(best.outcome == INFEASIBLE, np.inf, share)
    return np.sqrt(np.minimum(share, 1) / NEARLY) - 1  # Regret grows as a square, so this is nearly straight.


def _key(value: float) -> float:
    return float(f"{value:.14g}")


def _remembered(margin: Margin, known: dict[float, float], values: np.ndarray) -> np.ndarray:
    if new := [value for value in values if _key(value) not in known]:
        known.update(zip(map(_key, new), margin(np.array(new)), strict=True))
    return np.array([known[_key(value)] for value in values])


def _tie(build: Build, path: str, decision: Policy, inside: float, outside: float) -> float:
    """The value at which the count first costs as much as one next to it; NaN if it does not. It takes no search."""
    from scipy.optimize import brentq

    n = float(decision.values["n"])
    counts = [NthFailure(n=count) for count in (n, n + 1, n - 1) if count]

    @cache
    def costs(value: float) -> np.ndarray:
        return np.asarray(costs_of(build, {path: np.array([value])}, counts)[0][:, 0])

    rival = 1 + int(np.argmin(costs(outside)[1:]))

    def loss(value: float) -> float:
        return float(costs(value)[0] - costs(value)[rival])

    if not loss(inside) < 0 < loss(outside) < np.inf:
        return np.nan
    try:
        return float(brentq(loss, inside, outside, xtol=1e-8 * abs(outside - inside)))
    except ValueError:  # A value between them has no cost.
        return np.nan


def _ladder(scenario: Scenario, one: Input, side: int, whole: bool) -> tuple[np.ndarray, np.ndarray]:
    """Values ever further from the present one, to the end of the input's range or a billion times as far.

    And which are steady: those near that limit, and any of a price, in which costs are linear and so regrets convex.
    """
    reach = abs(one.value - one.origin) or _natural_size(scenario, one.path)
    shares = np.geomspace(1e-2, 1e3, 60) if is_quick(scenario) else np.array([OFF_BY, 0.7, 2, 10, 100])
    end = one.domain.high if side > 0 else one.domain.low
    closing_in = end + (one.value - end) * np.array([0.1, 1e-2, 1e-3, 1e-6, 0])
    values = np.append(one.value + side * reach * np.append(shares, [1e4, 1e6, 1e9]), closing_in)
    values = np.unique(values[one.domain.contains(values) & (values != one.value)])[::side]
    linear = one.path.startswith("costs.") and not one.path.endswith(
        (".start", ".slope", ".growth", ".factor", ".until")
    )
    # A reward can take the cost through 0, where any regret is too large a share of it.
    linear &= whole or not (scenario.costs.reward_per_time or one.path == "costs.reward_per_time")
    return values, linear | (np.abs(values - one.value) > 0.98 * min(100 * reach, abs(end - one.value)))


def _natural_size(scenario: Scenario, path: str) -> float:
    """A step for an input that is at its origin."""
    run, price = scenario.uptime.mean(1), scenario.costs.replacement or 1
    if scenario.never_fails:
        run = np.nan_to_num(optimise(scenario).cycle_length[0], nan=10) / 10
    if path.startswith("costs.") and not path.endswith((".factor", ".scale")):
        per_time = path.endswith("per_time") + path.startswith("costs.running") + path.endswith(".slope")
        return floats(0.1 / run if path.endswith(".growth") else price / run**per_time)
    return floats(run) if path.endswith(("_time", ".time", ".floor", ".offset", ".low")) else 0.1
