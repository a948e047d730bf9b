"""The best threshold for dependent runs: a wide scan, then Brent's method. Nothing here is a proof."""

from itertools import compress
from typing import cast

import numpy as np

from wearout.numerics.minima import lowest_dips, polished
from wearout.parameters import floats
from wearout.policies import Scenario, Threshold
from wearout.policies.renewal_reward import Amounts, rounding
from wearout.policies.threshold.dependent_runs import MOST_IN_A_ROW, DependentRuns, EstimatedCycle
from wearout.processes.virtual_age import VirtualAge
from wearout.solvers.count import search_counts
from wearout.solvers.diagnostics import NONE, Code, Diagnostics, note
from wearout.solvers.no_wear import age_only_helps
from wearout.solvers.optimum import EVALUATED, NEVER_REPLACE, OPTIMAL, Optimum
from wearout.solvers.threshold.proved import beyond_all_runs

_KEYS = ("s", "consecutive")
_RECURSION = note(Code.RECURSION)
_SCANNED = _RECURSION | note(Code.THRESHOLDS_SCANNED)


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
    policy = cast(Threshold, scenario.policy)
    if "consecutive" not in policy.searched:
        return _best_for_row(DependentRuns(scenario, policy.consecutive))
    tried: list[Optimum] = []
    for row in range(1, MOST_IN_A_ROW + 1):
        costs = DependentRuns(scenario, row)
        if "s" in policy.searched:
            tried.append(_best_for_row(costs))
        else:
            allowed = costs.excess_downtime(costs.on_grid(policy.s)) <= 0
            tried.append(_given(costs, OPTIMAL, costs.estimate(policy.s)) if allowed else Optimum.infeasible(_KEYS))
        rates = np.nan_to_num([found.cost_rate[0] for found in tried], nan=np.inf)
        at = int(np.argmin(rates))
        if np.isfinite(rates[at]) and row - at > 2:
            break
    tried[at].status[0] |= note(Code.ROWS_CUT_SHORT, row)
    return tried[at]


def _best_for_row(costs: DependentRuns) -> Optimum:
    # A short run tells of a high age, so the best count is no lower bound. It only gives the limit.
    scenario = costs.scenario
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
    points = _refined(costs, _scan(costs, forever))
    at = int(np.argmin([point.rate for point in points]))
    at_edge = at == len(points) - 1 or not points[at].settled
    best = costs.on_grid(points[at].s) if at_edge else _polish(costs, points)
    if costs.excess_downtime(best) > 0:
        allowed = _allowed(costs, [*points, best])
        if not allowed:
            return never(forever, low, forever, _SCANNED) if np.isfinite(forever) else Optimum.infeasible(_KEYS)
        best, at_edge = min(allowed, key=lambda point: point.rate), False
    best, always = costs.estimate(best.s), costs.estimate(np.inf)
    if always.rate <= best.rate * (1 + 1e-10) and always.high < forever * (1 - error):
        long_enough = costs.estimate(points[0].s)
        found = long_enough if long_enough.rate <= always.high else always
        if costs.excess_downtime(found) <= 0:
            counts_only = note(Code.EVERY_FAILURE if costs.consecutive == 1 else Code.AS_COUNTING)
            return _optimum(costs, OPTIMAL, found, _SCANNED, counts_only)
    if forever * (1 - error) <= best.high:
        return never((low + forever) / 2, min(low * (1 - error), best.low), forever * (1 + error), _SCANNED)
    if at_edge:
        return never(best.rate, min(low, best.low), best.high, _SCANNED | note(Code.FALLING_AT_SHORTEST))
    return _optimum(costs, OPTIMAL, best, _SCANNED)


def _allowed(costs: DependentRuns, points: list[EstimatedCycle]) -> list[EstimatedCycle]:
    """The points that meet the constraints, with the last one that does before each that does not."""
    from scipy.optimize import brentq

    def excess(log_s: float) -> float:
        return costs.excess_downtime(costs.on_grid(np.exp(log_s))) + 1e-10

    points = sorted(points, key=lambda point: point.s)
    logs, meets = np.log([point.s for point in points]), np.array([costs.excess_downtime(p) <= 0 for p in points])
    pairs = [logs[at : at + 2] for at in np.flatnonzero(np.diff(meets))]
    edges = [brentq(excess, *pair, xtol=1e-11) for pair in pairs if excess(pair[0]) * excess(pair[1]) < 0]
    return [*compress(points, meets), *(costs.on_grid(np.exp(log_s)) for log_s in edges)]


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


def _scan(costs: DependentRuns, forever: float) -> list[EstimatedCycle]:
    """From a threshold that no first run reaches, down until cycles are far longer than at the best one."""
    uptime = costs.scenario.uptime
    aging = next(runs for _, runs in uptime.kinds if not runs.independent)
    quantiles = floats(cast(VirtualAge, aging).age_at(np.geomspace(33, 0.02, 14)))
    longest, mean = np.fmin(beyond_all_runs(costs.scenario, 1), 1e6 * quantiles[0]), uptime.mean(1)
    ladder = np.unique([longest, *quantiles[1:], *np.geomspace(quantiles[0], quantiles[-1], 8)[1:-1]])
    points = [costs.on_grid(s, coarse=True) for s in ladder[::-1]]
    while True:
        best, last = min(points, key=lambda point: point.rate), points[-1]
        far_past = last.cycle.runs > max(100 * best.cycle.runs, 2000) and last.rate > points[-2].rate
        far_past |= costs.scenario.discounted and last.s < quantiles[-1] and abs(last.rate / forever - 1) < 1e-9
        like_never = last.cycle.runs > 1e5 and all(abs(point.rate / forever - 1) < 1e-3 for point in points[-2:])
        if far_past or like_never or not last.settled or last.s < 1e-12 * min(mean, quantiles[-1]):
            return points
        points.append(costs.on_grid(last.s / (1.5 if last.s > best.s / 10 and len(points) < 40 else 4), coarse=True))


def _refined(costs: DependentRuns, points: list[EstimatedCycle]) -> list[EstimatedCycle]:
    """More points wherever the number of runs leaps, as it does when runs scatter little: a dip can hide there."""
    at, most = 0, len(points) + 40
    while at + 1 < len(points) < most:
        longer, shorter = points[at : at + 2]
        leap = 2.5 if longer.cycle.runs < 1000 else 1e4
        if longer.settled and not shorter.cycle.runs < leap * longer.cycle.runs and longer.s > 1.002 * shorter.s:
            points.insert(at + 1, costs.on_grid(np.sqrt(longer.s * shorter.s), coarse=True))
        else:
            at += 1
    return points


def _polish(costs: DependentRuns, points: list[EstimatedCycle]) -> EstimatedCycle:
    """Brent's method in the few lowest dips of the scan."""
    rates = np.array([point.rate for point in points])
    best = costs.on_grid(points[int(np.argmin(rates))].s)
    resolution = 1e-6 if costs.scenario.needs_bounds else 1e-3  # The cost is level, so it has twice the digits.
    for at in lowest_dips(rates, 1e-12):
        if 0 < at < len(points) - 1:
            shifts = np.log([points[at + 1].s / points[at].s, points[at - 1].s / points[at].s]).tolist()
            rate, s = polished(lambda s: costs.on_grid(s).rate, points[at].s, shifts, resolution, 30)
            best = costs.on_grid(s) if rate < best.rate else best
    return best


def last_within(costs: DependentRuns, best: float, upper_bound: float, direction: int) -> float:
    """The threshold, on one side of the best, at which the loss rate first passes `dearest`.

    Each point costs a matrix, so this takes Brent's method, not the blocks of points of `last_inside`.
    """
    from scipy.optimize import brentq

    def excess(shift: float) -> float:
        found = costs.on_grid(best * np.exp(shift), coarse=True)
        return max(min(found.rate, 1e300) - upper_bound, upper_bound * (costs.excess_downtime(found) - 1e-7))

    inside = 0.0
    if excess(inside) >= 0:
        return best
    for shift in direction * np.geomspace(0.05, 50, 14):
        if excess(shift) > 0:
            return float(best * np.exp(brentq(excess, inside, shift, xtol=1e-6)))
        inside = shift
    return np.inf if direction > 0 else 0.0
