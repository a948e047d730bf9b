"""The table that pairs each policy with its search."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from wearout.policies import Age, NthFailure, Policy, Preventive, Scenario, Threshold
from wearout.policies.age.hazard import has_closed_form, takes_batches
from wearout.policies.nth_failure import ageing
from wearout.policies.service_cycles import ServiceCycles
from wearout.policies.threshold.run_weights import has_tail_bounds
from wearout.processes.heterogeneous import ordinary
from wearout.solvers.age.best_age import age_costs, solve_age
from wearout.solvers.any_policy import rule_costs, solve_by_scan
from wearout.solvers.count import best_count, given_count
from wearout.solvers.diagnostics import Code, note
from wearout.solvers.optimum import Optimum
from wearout.solvers.positions import simplified
from wearout.solvers.preventive.best_interval import interval_costs, solve_preventive
from wearout.solvers.scan import BY_SAMPLE, RuleCosts
from wearout.solvers.threshold import log_concave
from wearout.solvers.threshold.estimated import best_estimated_threshold, given_estimated_threshold, grid_costs
from wearout.solvers.threshold.proved import best_threshold, given_threshold, summed_costs


@dataclass(frozen=True)
class Search:
    """How a policy is solved."""

    # The best rule, or the cost of the given one, for a flat batch of this size.
    solve: Callable[..., Optimum]
    # Over the main parameter, for one scenario. A count needs none, as it takes batches of rules.
    costs: Callable[[Scenario], RuleCosts] = rule_costs
    takes_batches: Callable[[Scenario], bool] = lambda scenario: False
    # About how many scenarios it solves in a few seconds, unless it is quick.
    pace: Callable[[Scenario], int] = lambda scenario: 16
    # Whether a batch of a thousand can take about as long as a few.
    can_be_quick: bool = True
    # For the highest availability, where `solve` will not do.
    least_downtime: Callable[..., Optimum] | None = None
    # Whether it takes prices that change with the age. Otherwise rules are then scanned on a sample of units.
    follows_age: bool = True
    # Whether it sees to positions, mixes and estimates itself. `solve` then gets the solver of other policies first.
    stands_alone: bool = False
    # Whether it takes seconds, which is too long for a model that is not in use.
    is_slow: Callable[[Scenario], bool] = lambda scenario: False


def _solve_count(scenario: Scenario, size: int) -> Optimum:
    return (best_count if scenario.policy.searched else given_count)(scenario, size)


def _solve_threshold(scenario: Scenario, size: int) -> Optimum:
    if not log_concave.applies(scenario):
        return _one_threshold(scenario)
    places, parts = [np.arange(0)], []
    for rows, found in log_concave.settled(scenario, size):
        places.append(rows)
        parts.append(found)
    for row in np.delete(np.arange(size), np.concatenate(places)):
        places.append(np.array([row]))
        parts.append(_one_threshold(scenario.take(row, (size,))))
    return parts[0] if size == 1 else Optimum.joined(parts)[np.argsort(np.concatenate(places))]


def _one_threshold(scenario: Scenario) -> Optimum:
    searched = scenario.policy.searched
    if not scenario.independent:
        return (best_estimated_threshold if searched else given_estimated_threshold)(scenario)
    found = (best_threshold if searched else given_threshold)(scenario)
    if not has_tail_bounds(scenario):
        found.status[:] = note(Code.NO_TAIL_BOUNDS)
    return found


def _count_pace(scenario: Scenario) -> int:
    return 16 if scenario.costs.by_age and not ageing.is_exact(scenario) else 64


def _age_pace(scenario: Scenario) -> int:
    return 64 if has_closed_form(scenario) else 16


SEARCHES: dict[type, Search] = {
    NthFailure: Search(_solve_count, takes_batches=lambda _: True, pace=_count_pace),
    Threshold: Search(
        _solve_threshold,
        lambda s: (summed_costs if s.independent else grid_costs)(s),
        log_concave.applies,
        pace=lambda s: 64 if s.independent else 16,
        can_be_quick=False,
        follows_age=False,
    ),
    Age: Search(
        solve_age,
        age_costs,
        takes_batches,
        _age_pace,
        least_downtime=partial(solve_age, down_to_zero=True),
        is_slow=lambda s: not (has_closed_form(s) or ordinary(s.uptime).identical),
    ),
    Preventive: Search(
        solve_preventive,
        interval_costs,
        pace=lambda s: 16 if ServiceCycles(s).sampled else 64,
        least_downtime=partial(solve_preventive, free=True),
        stands_alone=True,
    ),
    Policy: Search(solve_by_scan),
}


def search_for(scenario: Scenario) -> Search:
    search = scenario.policy.entry_in(SEARCHES)
    return search if search.follows_age or not scenario.costs.by_age else SEARCHES[Policy]


def costs_of(scenario: Scenario) -> RuleCosts:
    """Of rules like the scenario's own. For positions it is the mean over their kinds, without the constraints."""
    scenario = simplified(scenario)
    search = search_for(scenario)
    if search.stands_alone or not scenario.uptime.by_position:
        return search.costs(scenario)
    each = [(share, search.costs(kind)) for share, kind in scenario.unconstrained.kinds]

    def mean(values: np.ndarray, _: float | None) -> np.ndarray:
        total = np.zeros(len(values))
        for share, own in each:
            if (known := np.isfinite(total)).any():  # A rule without a cost for one kind has none at all.
                total[known] += share * own(values[known])
        return np.where(np.isfinite(total), total, np.nan)[:, None]

    middle = each[len(each) // 2][1]
    return replace(middle, table=mean, precision=BY_SAMPLE, at_once=min(middle.at_once, 3))
