"""What could turn a decision: each doubt about a scenario or its log, with the answer that would then hold."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from wearout.analyses.decisions import cost_of, decision_of
from wearout.analyses.representative import excess_of
from wearout.api.sources import fits_of, load
from wearout.errors import InputError
from wearout.inputs import ScenarioFile
from wearout.outputs.solution.result import Solution
from wearout.outputs.solution.turns import Turn
from wearout.outputs.wording import Units, counted, rough
from wearout.policies import NthFailure, Scenario
from wearout.policies.new_model import NewModel
from wearout.processes import Process
from wearout.solvers import optimise
from wearout.solvers.positions import stand_in

Doubt = tuple[str, Callable[[], Scenario]]  # Words that end in "If ...", and the scenario that would then hold.
# In place of what is left out: a repair's price as a share of a new unit's, and a stop as a share of the first run.
_TRIED_PRICE, _TRIED_STOP = 0.1, 0.05
_DOMINATES = 0.25  # Of all that repairs cost.


def turns_of(source: ScenarioFile, solution: Solution | None = None) -> list[Turn]:
    """For those doubts that can be worked out, the most harmful first."""
    doubts, found = list(_of_omissions(source)), []
    if "uptime" in source.fits:
        doubts += [*_of_reading(source), *_of_model(source), *_of_prices(source)]
    if not doubts:
        return []
    solution = solution or Solution.of(source.scenario, optimise(source.scenario), fits_of(source))
    advice = decision_of(solution.scenario.policy, solution._optimum)
    for premise, make in doubts:
        with suppress(InputError):
            other, excess = stand_in(make()), np.inf
            best = optimise(other)
            with suppress(InputError):  # Such as a planned age that its runs never reach.
                excess = excess_of(other, cost_of(advice, other)[0], best.cost_rate).item()
            found.append(Turn(premise, solution, Solution.of(other, best, solution.fits), excess))
    return found


def _priced(scenario: Scenario, **prices: Any) -> Scenario:
    return replace(scenario, costs=replace(scenario.costs, **prices))


def _of_omissions(source: ScenarioFile) -> Iterator[Doubt]:
    scenario, costs = source.scenario, source.scenario.costs
    if scenario.never_fails:
        return
    units, instant = Units(scenario.time_unit, scenario.money_unit), scenario.repair_time.mean(1) == 0
    stop = float(f"{_TRIED_STOP * float(scenario.uptime.mean(1)):.1g}")
    price, took = float(f"{_TRIED_PRICE * float(costs.planned):.1g}"), units.duration(rough(stop))
    meant = "repair" in source.values.get("costs", {}) or source.never_repaired
    if instant and costs.repair_per_time:
        premise = f"Repairs take no time here, so their downtime is free. If each took {took}"
        yield premise, lambda: replace(scenario, repair_time=Process.coerce(stop))
    elif costs.free_repairs and not meant and (instant or not costs.repair_per_time + costs.reward_per_time):
        premise = f"Repairs are free here. If each cost {units.amount(rough(price))}"
        yield premise, partial(_priced, scenario, repair=price)
    if costs.replacement_per_time and not scenario.replacement_time:
        premise = f"A replacement takes no time here, so its downtime is free. If it took {took}"
        yield premise, lambda: replace(scenario, replacement_time=stop)


def _of_reading(source: ScenarioFile) -> Iterator[Doubt]:
    fit = source.fits["uptime"]
    for premise, options in fit.log.other_readings.items():
        yield premise, partial(_read_again, source, options)
    if fit.log.lacks_survivors and (missing := _never_failed(np.bincount(fit.history.system, fit.history.counts))):
        offer = NewModel(failure_rate=len(fit.history.names) / (len(fit.history.names) + missing))
        premise = f"The log lists only machines that failed. If {counted(missing, 'other')} never did"
        yield premise, lambda: replace(source.scenario, uptime=offer.runs(source.scenario.uptime))


def _never_failed(counts: np.ndarray) -> int:
    """f1 (f1 - 1) / (2 f2 + 2), where f1 machines failed once and f2 twice (Chao 1987); at most as many again."""
    once, twice = np.sum(counts == 1), np.sum(counts == 2)
    return int(min(once * (once - 1) / (2 * twice + 2), len(counts)))


def _read_again(source: ScenarioFile, options: dict[str, str]) -> Scenario:
    other = load(source.values, {f"uptime.{key}": value for key, value in options.items()})
    return replace(other.scenario, policy=source.scenario.policy, new_model=None)


def _of_model(source: ScenarioFile) -> Iterator[Doubt]:
    fit, scenario = source.fits["uptime"], source.scenario
    selection = fit.selection
    if selection.named and not scenario.policy.has_services:
        weighed = replace(fit, selection=selection.using(selection.weighed.central))
        yield "You chose the model of the failures. If the log chooses", lambda: source.with_runs(weighed).scenario
    if selection.request.wears and selection.trend.found:
        yield "If wear is not taken as known", partial(_read_again, source, {"wears": "false"})
    if scenario.policy.has_services and scenario.independent and 0 < (scenario.preventive.q or 0) < 1:
        premise = "A service is taken to start the run afresh, not to leave the share that you gave. Without services"
        yield premise, lambda: replace(scenario, policy=NthFailure())


def _of_prices(source: ScenarioFile) -> Iterator[Doubt]:
    scenario, prices = source.scenario, source.fits["uptime"].prices
    if not (prices and prices.usable):
        return
    if prices.form and source.logged_prices:
        premise = "If repairs got dearer with the date, not with age"
        yield premise, partial(_priced, scenario, repair=prices.mean.value)
    elif prices.form:
        yield "The log's repairs get dearer with age. At its prices", partial(_priced, scenario, repair=prices.price)
    elif source.logged_prices and (share := prices.amounts.max() / prices.amounts.sum()) > _DOMINATES:
        premise = f"One repair makes up {min(share, 1):.0%} of the log's costs. Without it"
        yield premise, partial(_priced, scenario, repair=prices.mean.value * max(1 - share, 0))
