"""The one model of a belief that stands for it in a scenario, and what the others would advise."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from wearout.analyses.decisions import Decision, cost_of, decided_values, decision_of
from wearout.errors import ParameterError
from wearout.fitting.belief.belief import Component
from wearout.fitting.belief.weighing import merged
from wearout.fitting.history import History
from wearout.fitting.model import ModelFit
from wearout.fitting.population import fleet_model
from wearout.fitting.selection import Selection
from wearout.numerics.arithmetic import quiet
from wearout.policies import NthFailure, Scenario
from wearout.processes.heterogeneous import ordinary
from wearout.solvers import optimise
from wearout.solvers.optimum import INFEASIBLE, OPTIMAL, Optimum
from wearout.solvers.positions import stand_in
from wearout.solvers.searches import search_for

REACH = 50  # Times as far as any machine has come. A log says nothing of a rule beyond that.
_BANDS = 5  # Of equally likely draws, by their wear. The mean of each band stands for it.
_SLIGHT = 0.05  # A weight that cannot move the choice.
_TIE = 0.005  # Of regret. Within that, the likeliest model stays.
_MOST_LEADERS = 3


@dataclass(frozen=True, eq=False)
class Leader:
    """Another model's own advice, and the share by which the advice given costs more if that model is right."""

    fit: ModelFit
    weight: float
    wears: bool
    optimum: Optimum
    decision: Decision
    excess: float


@quiet
def representative(scenario: Scenario, selection: Selection) -> ModelFit:
    """Where wear is more likely than not, the model whose best count has the least expected regret over the belief.

    Counts serve for every policy, so that all policies are compared on one model. A regret counts as at most 100%.
    """
    belief, policy = selection.belief, scenario.policy
    if policy.has_services:  # Counts say nothing of services. One that leaves a stated share needs a model with an age.
        share = scenario.preventive.q
        needs_age = share is not None and 0 < share < 1 and scenario.independent and not belief.named
        return (needs_age and belief.by_age) or belief.central
    if belief.chance_of_wear <= 0.5:
        return belief.central

    def bearable(fit: ModelFit) -> bool:
        """Runs that pile up have no cost by age alone."""
        return fit.model is not None and not (policy.goes_by_age(fit.model) and fit.model.explodes)

    models = [one.lasting for one in merged(belief.components) if one.weight > _SLIGHT]
    offers = [one for one in models if one.wears and bearable(one.fit)]
    if belief.named or not offers:
        return belief.likeliest if bearable(belief.likeliest) else belief.by_age or belief.likeliest
    counting = replace(scenario.unconstrained, policy=NthFailure(), tolerance=max(scenario.tolerance, 1e-3))
    solved = {}
    for one in models:
        with suppress(ParameterError):
            own = replace(counting, uptime=ordinary(fleet_model(one.fit, _bands(one), selection.at)))
            solved[one] = own, optimise(own)
    if not (offers := [one for one in offers if one in solved]):
        return belief.by_age or belief.likeliest
    counts = np.concatenate([decided_values(solved[one][1], "n") for one in offers])
    regrets = sum(one.weight * _regrets(*solved[one], counts) for one in solved)
    middle = np.abs(np.arange(len(counts)) % _BANDS - _BANDS // 2)
    good = np.flatnonzero(regrets <= np.min(regrets) + _TIE)
    place, band = divmod(int(good[middle[good].argmin()]), _BANDS)
    return offers[place].fit if band == _BANDS // 2 else offers[place].at(_bands(offers[place])[band])


def _bands(one: Component) -> np.ndarray:
    assert one.points is not None
    found = np.array([band.mean(axis=0) for band in np.array_split(np.repeat(one.points, _BANDS, 0), _BANDS)])
    found[_BANDS // 2] = one.fit.peak.point
    return found


def _regrets(bands: Scenario, best: Optimum, counts: np.ndarray) -> np.ndarray:
    """Of each count, which is infinite for never replacing: the mean over the bands."""
    distinct, again = np.unique(counts, return_inverse=True)
    costs, finite = np.full((_BANDS, len(distinct)), np.inf), distinct < np.inf
    with suppress(ParameterError):
        if not finite.all():
            costs[:, -1] = cost_of(None, bands)[0]
        if finite.any():
            rule = NthFailure(n=distinct[finite] + np.zeros((_BANDS, 1)))
            costs[:, finite] = cost_of(rule, bands.take(np.arange(_BANDS)[:, None]))[0].reshape(_BANDS, -1)
    return np.asarray(np.fmin(excess_of(bands, costs, best.cost_rate[:, None]), 1).mean(axis=0)[again])


def excess_of(scenario: Scenario, cost: np.ndarray, least: np.ndarray) -> np.ndarray:
    """Of the loss rate, in which a reward forgone counts as a cost, so that it is never near 0 by accident."""
    return np.where(cost == least, 0, np.maximum((cost - least) / (least + scenario.costs.reward_per_time), 0))


@quiet
def out_of_reach(scenario: Scenario, history: History) -> bool:
    """Whether the best count lies over `REACH` times as far out as any machine has come."""
    counting = replace(scenario.unconstrained, policy=NthFailure(), tolerance=max(scenario.tolerance, 1e-3))
    try:
        best = optimise(replace(counting, uptime=ordinary(scenario.uptime)))
    except ParameterError:
        return False
    by_count = not history.hides_past and best.parameters["n"][0] > REACH * history.longest
    return bool(best.outcome[0] == OPTIMAL and (by_count or best.cycle_length[0] > REACH * history.oldest))


def too_slow(scenario: Scenario) -> bool:
    return search_for(scenario).is_slow(scenario)


@quiet
def leaders(scenario: Scenario, selection: Selection, answer: Optimum) -> list[Leader]:
    """The likeliest processes besides the one in use."""
    if answer.outcome[0] == INFEASIBLE or not scenario.policy.searched:
        return []
    models, found = merged([one.lasting for one in selection.belief.components]), []
    others = [one for one in models if one.fit.process != selection.chosen.process and one.weight > _SLIGHT]
    for one in others[:_MOST_LEADERS]:
        with suppress(ParameterError):
            own, excess = stand_in(replace(scenario, uptime=selection.model_of(one.fit))), np.inf
            if too_slow(own) or (best := optimise(own)).outcome[0] == INFEASIBLE:
                continue
            with suppress(ParameterError):  # Such as a planned age that its runs never reach.
                excess = excess_of(own, cost_of(decision_of(scenario.policy, answer), own)[0], best.cost_rate).item()
            found.append(Leader(one.fit, one.weight, one.wears, best, decision_of(own.policy, best), excess))
    return found
