"""The best threshold for dependent runs: a scan of the costs on the grid of virtual ages. Nothing here is a proof."""

from typing import cast

import numpy as np

from wearout.parameters import floats
from wearout.policies import Scenario, Threshold
from wearout.policies.renewal_reward import Amounts, rounding
from wearout.policies.threshold.dependent_runs import DependentRuns, EstimatedCycle
from wearout.processes.virtual_age import VirtualAge
from wearout.solvers.any_policy import over_rows
from wearout.solvers.count import search_counts
from wearout.solvers.diagnostics import NONE, Code, Diagnostics, note
from wearout.solvers.no_wear import age_only_helps
from wearout.solvers.optimum import EVALUATED, NEVER_REPLACE, OPTIMAL, Optimum
from wearout.solvers.scan import ON_GRID, RuleCosts, scan
from wearout.solvers.threshold.proved import beyond_all_runs

_KEYS = ("s", "consecutive")
_RECURSION = note(Code.RECURSION)
_SCANNED = _RECURSION | note(Code.SCANNED)


def given_estimated_threshold(scenario: Scenario) -> Optimum:
    """The cost of one given threshold."""
    policy = cast(Threshold, scenario.policy)
    costs = DependentRuns(scenario, policy.consecutive)
    return _given(costs, EVALUATED, costs.estimate(policy.s))


def _given(costs: DependentRuns, outcome: str, found: EstimatedCycle) -> Optimum:
    if found.settled:
        return _optimum(costs, outcome, found, _RECURSION)
    standing = DependentRuns(costs.scenario.downtime, costs.consecutive).on_grid(found.s)
    return _optimum(costs, outcome, found, _RECURSION, note(Code.MAY_NEVER_END), np.array([1 - standing.rate]))


def best_estimated_threshold(scenario: Scenario) -> Optimum:
    return over_rows(scenario, _best_for_row)


def grid_costs(scenario: Scenario) -> RuleCosts:
    """On the coarser grid, unless a rule that just meets a constraint must be judged as it is in the end."""
    costs, mean = DependentRuns(scenario, cast(Threshold, scenario.policy).consecutive), float(scenario.uptime.mean(1))

    def table(thresholds: np.ndarray, _: float | None) -> np.ndarray:
        rates, found = np.empty((len(thresholds), 1)), None
        for place in np.argsort(-thresholds):
            if found is None or found.settled:  # A cycle that does not end is the same under shorter thresholds.
                found = costs.on_grid(thresholds[place], coarse=not scenario.constrained)
            rates[place] = np.inf if costs.excess_downtime(found) > 0 else found.rate
        return rates

    return RuleCosts(table, ON_GRID, 1, 2 / 3 * mean)


def _best_for_row(scenario: Scenario) -> Optimum:
    policy = cast(Threshold, scenario.policy)
    costs = DependentRuns(scenario, policy.consecutive)
    if not policy.searched:
        allowed = costs.excess_downtime(costs.on_grid(policy.s)) <= 0
        return _given(costs, OPTIMAL, costs.estimate(policy.s)) if allowed else Optimum.infeasible(_KEYS)
    # A short run tells of a high age, so the best count is no lower bound. It only gives the limit.
    counts, error = search_counts(scenario, 1), 2 * rounding(scenario, 1000)
    low, forever = counts.limit_low[0], counts.limit_high[0]

    def never(rate: float, low: float, high: float, status: Diagnostics) -> Optimum:
        found = EstimatedCycle(np.nan, rate, low, high, Amounts(*[np.nan] * 4))
        diagnostics = NONE if counts.never[0] or counts.falling[0] or status != _SCANNED else note(Code.COUNT_INSTEAD)
        return _optimum(costs, NEVER_REPLACE, found, status, diagnostics, counts.last_availability)

    if forever == 0:  # No loss is negative.
        return never(0, 0, 0, _SCANNED)
    if age_only_helps(scenario) and np.isfinite(forever):
        return never((low + forever) / 2, low * (1 - error), forever * (1 + error), _SCANNED)
    ladder = _ladder(scenario)
    lowest = scan(scenario, grid_costs, ladder).best
    if np.isinf(lowest.rate):
        return never(forever, low, forever, _SCANNED) if np.isfinite(forever) else Optimum.infeasible(_KEYS)
    best, always = costs.estimate(lowest.value), costs.estimate(np.inf)
    at_edge = not best.settled or (lowest.at_low_end and not scenario.constrained)
    if always.rate <= best.rate * (1 + 1e-10) and always.high < forever * (1 - error):
        long_enough = costs.estimate(ladder[-1])
        found = long_enough if long_enough.rate <= always.high else always
        if costs.excess_downtime(found) <= 0:
            counts_only = note(Code.EVERY_FAILURE if costs.consecutive == 1 else Code.AS_COUNTING)
            return _optimum(costs, OPTIMAL, found, _SCANNED, counts_only)
    if forever * (1 - error) <= best.high:
        return never((low + forever) / 2, min(low * (1 - error), best.low), forever * (1 + error), _SCANNED)
    if at_edge:
        return never(best.rate, min(low, best.low), best.high, _SCANNED | note(Code.FALLING_AT_SHORTEST))
    return _optimum(costs, OPTIMAL, best, _SCANNED)


def _optimum(
    costs: DependentRuns,
    outcome: str,
    found: EstimatedCycle,
    status: Diagnostics,
    diagnostics: Diagnostics = NONE,
    availability: np.ndarray | None = None,
) -> Optimum:
    rate, bounds = np.array([found.rate], float), (found.low, found.high)
    cycle = Amounts(*np.array(list(found.cycle))[:, None])
    parameters = {"s": found.s, "consecutive": np.nan if outcome == NEVER_REPLACE else costs.consecutive}
    return Optimum.from_loss_rates(
        costs.scenario, outcome, parameters, rate, bounds, cycle, availability, status, diagnostics
    )


def _ladder(scenario: Scenario) -> np.ndarray:
    """Closely through the range of the first run, up to a threshold that none reaches, and well below that range."""
    aging = next(runs for _, runs in scenario.uptime.kinds if not runs.independent)
    quantiles = floats(cast(VirtualAge, aging).age_at(np.geomspace(0.02, 33, 14)))
    longest = np.fmin(beyond_all_runs(scenario, 1), 1e6 * quantiles[-1])
    even = np.geomspace(quantiles[0], quantiles[-1], 8)[1:-1]
    return np.unique([*quantiles[0] / 1.5 ** np.arange(1, 7), *quantiles[:-1], *even, longest])
