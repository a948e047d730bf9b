"""What the other models that a log supports mean for the decision."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from wearout.analyses.decisions import Decision, cost_of, decided_values, decision_of
from wearout.analyses.uncertainty import Spread
from wearout.errors import ParameterError
from wearout.fitting.evidence import BY_AGE, UNKNOWN
from wearout.fitting.fits import RENEWAL, rankable
from wearout.fitting.model import ModelFit
from wearout.fitting.plausible import drawn
from wearout.fitting.selection import Selection
from wearout.numerics.arithmetic import quiet
from wearout.parameters import floats
from wearout.policies import NthFailure, Scenario
from wearout.processes.heterogeneous import ordinary
from wearout.solvers import optimise
from wearout.solvers.optimum import INFEASIBLE, OPTIMAL, Optimum
from wearout.solvers.positions import stand_in
from wearout.solvers.searches import search_for

_WORTH_A_CHANGE = 0.005  # Of the cost. For less, the simplest model stays.
_MOST_COMPARED, _MOST_LEADERS = 6, 3
_RULED_OUT = 6  # AICc behind the chosen model.
_PER_FAILURE = 0.1  # Of AICc. On a long log, models so close tell much the same story.
_DRAWS = 1000


@dataclass(frozen=True)
class Leader:
    """Another model's own advice, and the share by which the advice given costs more if that model is right."""

    fit: ModelFit
    weight: float
    optimum: Optimum
    decision: Decision
    excess: float


@dataclass(frozen=True)
class LookAgain:
    """The failure, and the running time to it, at which replacing could first pay. The age is None if not known."""

    failure: int
    age: float | None


def _excess(scenario: Scenario, decision: Decision, best: Optimum) -> float:
    """Of the loss rate, in which a reward forgone counts as a cost, so that it is never near 0 by accident."""
    cost, least = cost_of(decision, scenario)[0].item(), best.cost_rate[0]
    return max(float((cost - least) / (least + scenario.costs.reward_per_time)), 0) if cost != least else 0.0


def too_slow(scenario: Scenario) -> bool:
    return search_for(scenario).is_slow(scenario)


def _solved(
    scenario: Scenario, selection: Selection, pairs: Sequence[tuple[ModelFit, float]]
) -> list[tuple[Leader, Scenario]]:
    found = []
    for fit, weight in pairs:
        with suppress(ParameterError):
            own = stand_in(replace(scenario, uptime=selection.model_of(fit)))
            if not too_slow(own) and (best := optimise(own)).outcome[0] != INFEASIBLE:
                found.append((Leader(fit, weight, best, decision_of(own.policy, best), 0.0), own))
    return found


@quiet
def safest(scenario: Scenario, selection: Selection) -> ModelFit:
    """Of the supported models of wear, the one whose best count has the least expected regret over them all.

    Counts serve for every policy, so that all policies are compared on one model. A regret counts as at most 100%.
    """
    counting = replace(scenario.unconstrained, policy=NthFailure(), tolerance=max(scenario.tolerance, 1e-4))
    pairs = [
        pair for place, pair in enumerate(selection.supported) if place < _MOST_COMPARED or pair[0] is selection.chosen
    ]
    models = _solved(counting, selection, [pair for pair in pairs if pair[0].process != RENEWAL])
    total = sum(one.weight for one, _ in models)
    regrets = {
        one.fit: sum(other.weight * np.fmin(_excess(own, one.decision, other.optimum), 1) for other, own in models)
        for one, own in models
        if one.fit is selection.chosen or not too_slow(replace(own, policy=scenario.policy))
    }
    if selection.chosen not in regrets:
        return selection.chosen
    best = min(regrets, key=regrets.__getitem__)
    return best if regrets[best] < regrets[selection.chosen] - _WORTH_A_CHANGE * total else selection.chosen


@quiet
def leaders(scenario: Scenario, selection: Selection, answer: Optimum) -> list[Leader]:
    """The likeliest models besides the one in use."""
    if answer.outcome[0] == INFEASIBLE or not scenario.policy.searched:
        return []
    others, found = [pair for pair in selection.supported if pair[0] is not selection.chosen], []
    for one, own in _solved(scenario, selection, others[:_MOST_LEADERS]):
        try:
            excess = _excess(own, decision_of(scenario.policy, answer), one.optimum)
        except ParameterError:  # Such as a planned age that its runs never reach.
            excess = np.inf
        found.append(replace(one, excess=excess))
    return found


@quiet
def look_again(scenario: Scenario, selection: Selection) -> LookAgain | None:
    """The earliest best count under wear that the log cannot rule out; None if no such wear makes replacing pay.

    That is the 5% point of the best counts of the geometric process or of the power law, whichever is earlier.
    """
    if selection.trend.direction == UNKNOWN:
        return LookAgain(max(selection.history.longest + 1, 2), None)
    counting, found = replace(scenario.unconstrained, policy=NthFailure(), tolerance=1e-3), []
    draws = _DRAWS // 25 if scenario.costs.by_age else _DRAWS
    for fit in (selection.fits.get(variant, "weibull", selection.frail) for variant in ("geometric", BY_AGE)):
        if not rankable(fit) or fit.aicc > selection.chosen.aicc + _RULED_OUT:
            continue
        if (batch := drawn(selection, fit, draws, np.random.default_rng(0))) is None:
            continue
        with suppress(ParameterError):
            best = optimise(stand_in(replace(counting, uptime=batch)))
            row = np.argsort(decided_values(best, "n"), kind="stable")[draws // 20]
            if best.outcome[row] == OPTIMAL:
                count = int(best.parameters["n"][row])
                age = ordinary(batch.take(row)).total_time(count) if count < 10**6 else best.cycle_length[row]
                found.append(LookAgain(count, float(age)))
    return min(found, key=lambda look: look.failure, default=None)


@quiet
def earliest_replacement(scenario: Scenario, spread: Spread) -> LookAgain | None:
    """The early end of the interval of the best count or age, in both terms. None if it has none."""
    key, runs = scenario.policy.parameter_names[0], ordinary(scenario.uptime)
    if key not in ("n", "age") or not (early := spread.parameters[key][0]) < np.inf:
        return None
    ages = floats(runs.total_time(np.arange(1, 1 + min(runs.term_limit, 2**14))))
    count = int(early if key == "n" else 1 + np.searchsorted(ages, early))
    return LookAgain(count, float(ages[count - 1] if key == "n" else early)) if count <= len(ages) else None


@quiet
def avoiding_pile_up(scenario: Scenario, selection: Selection) -> ModelFit:
    """The chosen model, unless its failures pile up before an age that nothing limits, and another describes the log
    about as well.
    """
    chosen, policy = selection.chosen, scenario.policy
    if not policy.goes_by_age(scenario.uptime) or not ordinary(scenario.uptime).explodes:
        return chosen
    near = chosen.aicc + max(_RULED_OUT, _PER_FAILURE * chosen.failures)
    other = selection.best_base(BY_AGE)
    return other if other and other.aicc <= near and ordinary(selection.model_of(other)).hazard_rises else chosen
