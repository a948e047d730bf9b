"""The best threshold rule for independent gaps, or the cost of a given one. One scenario at a time."""

from dataclasses import replace
from typing import cast

import numpy as np

from wearout.parameters import Numbers
from wearout.policies import Scenario, Threshold
from wearout.policies.renewal_reward import Amounts
from wearout.policies.threshold.short_runs import ShortRuns
from wearout.solvers.count import CountSearch, counted_optimum, search_counts
from wearout.solvers.diagnostics import NONE, Code, Diagnostics, note
from wearout.solvers.optimum import EVALUATED, NEVER_REPLACE, OPTIMAL, Optimum, allowed_gap, rounded_outward
from wearout.solvers.scan import BY_FORMULA, RuleCosts
from wearout.solvers.threshold.branch_and_bound import Found, precisely, search

_LONGEST_ROW = 24  # Of short runs, in a search.


def given_threshold(scenario: Scenario) -> Optimum:
    """The cost of one given threshold."""
    policy = cast(Threshold, scenario.policy)
    costs = ShortRuns(scenario.unconstrained, policy.consecutive)
    cycles = costs.evaluate(policy.s, precisely)
    found = Found(costs, cycles, rounded_outward(scenario, cycles.low[0], 0, cycles.terms[0])[0])
    return _optimum(EVALUATED, found, note(Code.MAY_NEVER_END) if np.isinf(cycles.time[0]) else NONE)


def summed_costs(scenario: Scenario) -> RuleCosts:
    costs = ShortRuns(scenario, cast(Threshold, scenario.policy).consecutive)

    def table(thresholds: np.ndarray, rival: float | None) -> np.ndarray:
        far = np.inf if rival is None else 1.01 * rival
        cycles = costs.evaluate(thresholds, lambda c: c.known_to(1e-9) | (c.low > far), most_terms=2**18)
        return np.where(cycles.downtime_surplus > cycles.downtime_deficit, np.inf, cycles.estimate)[:, None]

    return RuleCosts(table, BY_FORMULA, 6, 2 / 3 * float(scenario.uptime.mean(1)))


def best_threshold(scenario: Scenario) -> Optimum:
    policy, counts = cast(Threshold, scenario.policy), search_counts(scenario, 1)
    # For one kind of unit every threshold rule is a mixture of counting rules, so the best count is a lower bound.
    simple = len(scenario.kinds) == 1 and not scenario.constrained
    kinds = [counts] if simple else [search_counts(kind.unconstrained, 1) for _, kind in scenario.kinds]
    lower_bound, forever = min(kind.lower[0] for kind in kinds), counts.limit_high[0]
    can_count = simple and policy.searched == ("s", "consecutive")
    keep = counts.never[0] and (can_count or forever - lower_bound <= allowed_gap(scenario, forever))
    if (simple and counts.falling[0]) or keep:
        return counted_optimum(scenario, replace(counts, lower=np.array([lower_bound])), ("s", "consecutive"))
    if can_count:
        return _as_counting(scenario, counts)

    # As s falls, the kind that is cheapest to keep comes to fill all the time.
    unattained = min(kind.limit_high[0] for kind in kinds)
    unattained = forever if scenario.discounted or scenario.constrained or "s" not in policy.searched else unattained
    found = _over_rows(scenario, min(counts.cycle[3, 0] or 1, 1e5 if not simple else np.inf), unattained, lower_bound)
    if forever <= min(found.rate, unattained * (1 + 1e-9)) and np.isfinite(forever):
        diagnostics = NONE if counts.never[0] else note(Code.COUNT_INSTEAD)
        nothing, bounds = dict.fromkeys(("s", "consecutive"), np.nan), (found.lower_bound, counts.limit_upper)
        return Optimum.from_loss_rates(
            scenario, NEVER_REPLACE, nothing, counts.limit_high, bounds, Amounts(*[np.nan] * 4),
            counts.last_availability, diagnostics=diagnostics,
        )  # fmt: skip
    if np.isinf(found.rate):
        return Optimum.infeasible(("s", "consecutive"))
    if "s" not in policy.searched:
        return _optimum(OPTIMAL, found)
    if unattained < found.rate * (1 + 1e-9):
        return _optimum(OPTIMAL, _short_enough(found, unattained), note(Code.EVER_SHORTER))
    always = found.costs.evaluate(np.inf, precisely)
    if always.high[0] <= found.rate * (1 + 1e-12):
        plain = found.costs.evaluate(beyond_all_runs(scenario, found.costs.consecutive), precisely)
        best = plain if plain.high[0] <= always.high[0] * (1 + 1e-12) else always
        return _optimum(
            OPTIMAL,
            replace(found, best=best),
            note(Code.EVERY_FAILURE if found.costs.consecutive == 1 else Code.AS_COUNTING),
        )
    return _optimum(OPTIMAL, found)


def _over_rows(scenario: Scenario, count: float, rival: float, lower_bound: float) -> Found:
    """The best over the numbers of short runs in a row, with a lower bound that covers those not tried too."""
    policy = cast(Threshold, scenario.policy)
    if "consecutive" not in policy.searched:
        return _for_row(scenario, policy.consecutive, count, rival, lower_bound)
    tried: list[Found] = []
    while True:
        tried.append(_for_row(scenario, len(tried) + 1, count, rival, lower_bound))
        best = min(tried, key=lambda found: found.rate)
        rival = min(rival, best.rate)
        later = _lower_bound_from_row(scenario, len(tried) + 1, rival) if np.isfinite(rival) else 0
        if later >= rival - 0.7 * allowed_gap(scenario, rival) or len(tried) >= _LONGEST_ROW:
            return replace(best, lower_bound=max(lower_bound, min(later, *(found.lower_bound for found in tried))))


def _for_row(scenario: Scenario, consecutive: float, count: float, rival: float, lower_bound: float) -> Found:
    policy, costs = cast(Threshold, scenario.policy), ShortRuns(scenario, consecutive)
    if "s" not in policy.searched:
        cycles = costs.evaluate(policy.s, lambda c: precisely(c) | (c.low > rival * 1.01))
        refused = cycles.downtime_surplus[0] > cycles.downtime_deficit[0]
        return Found(
            costs, cycles, np.inf if refused else rounded_outward(scenario, cycles.low[0], 0, cycles.terms[0])[0]
        )
    if not scenario.constrained:
        return search(costs, count, rival, lower_bound)
    standing = best_threshold(replace(scenario.downtime, policy=Threshold(consecutive=consecutive)))
    if standing.lower[0] > scenario.allowed_downtime:
        return Found(costs, costs.evaluate(np.inf, precisely), np.inf)
    return search(
        costs, count, rival, lower_bound, standing.parameters["s"][np.isfinite(standing.parameters["s"])].tolist()
    )


def _lower_bound_from_row(scenario: Scenario, consecutive: int, rival: float) -> float:
    """A lower bound on all rules with this many short runs or more: their weights lie between two of this one's."""
    policy, costs = cast(Threshold, scenario.policy), ShortRuns(scenario, consecutive)
    level = rival - allowed_gap(scenario, rival) / 2
    most = costs.at_zero(level)
    s = np.inf if "s" in policy.searched else policy.s
    least = costs.evaluate(s, lambda c: precisely(c) | (c.surplus > most.deficit[0]), level)
    if least.downtime_surplus[0] > most.downtime_deficit[0]:
        return level
    if np.isinf(most.deficit[0]) or np.isnan(least.time[0]):
        return 0.0
    lower_bound = level - np.fmax((most.deficit[0] - least.surplus[0]) / least.time[0], 0)
    return rounded_outward(scenario, max(lower_bound, 0), 0, max(most.terms[0], least.terms[0]))[0]


def _as_counting(scenario: Scenario, counts: CountSearch) -> Optimum:
    counted = counted_optimum(scenario, counts, ("consecutive",))
    n = counted.parameters["consecutive"][0]
    counted.diagnostics[:] = note(Code.EVERY_FAILURE if n == 1 else Code.AS_COUNTING)
    # One rare long run can start a cycle that outweighs all others, so a finite s must show that it does as well.
    s = beyond_all_runs(scenario, n) if n <= 1000 else np.inf
    if np.isfinite(s):
        stand_in = ShortRuns(scenario, n).evaluate(s, precisely, most_terms=4 * n + 4096)
        s = s if stand_in.high[0] <= counts.best[0] * (1 + 1e-12) else np.inf
    return replace(counted, parameters={"s": np.array([s]), **counted.parameters})


def beyond_all_runs(scenario: Scenario, runs: float) -> float:
    """A round threshold that practically none of the first runs reaches, in place of infinity."""
    uptime, k = scenario.uptime, np.arange(1.0, min(runs, 2000) + 1)[:, None]
    ladder = 10 ** (np.floor(np.log10(uptime.mean(1))) + np.arange(40))
    beyond = np.max(uptime.survival(k, ladder), axis=0) < 1e-14 / runs
    return ladder[np.argmax(beyond)] if beyond.any() else np.inf


def _short_enough(found: Found, limit: float) -> Found:
    """The longest of a ladder of thresholds that comes within the tolerance of a limit that none attains."""
    scenario, best = found.costs.scenario, None
    for s in scenario.uptime.mean(1) * 10.0 ** -np.arange(1, 60):
        trial = found.costs.evaluate(s, lambda c: c.known_to(1e-9), most_terms=2**15)
        if best is not None and not trial.high[0] < best.high[0]:
            break
        best = trial
        if trial.high[0] - limit <= allowed_gap(scenario, limit) / 10:
            break
    return replace(found, best=best) if best is not None and best.high[0] < found.rate * (1 + 1e-7) else found


def _endless_availability(found: Found) -> np.ndarray:
    """Only the kinds of unit whose cycle never ends count, so this need not be that of never replacing any."""
    downtime = ShortRuns(found.costs.scenario.downtime, found.costs.consecutive)
    standing = downtime.evaluate(found.best.s, lambda c: np.isinf(c.time))
    return np.where(standing.high - standing.low < 1e-9, 1 - standing.low, np.nan)


def _optimum(outcome: str, found: Found, diagnostics: Diagnostics = NONE) -> Optimum:
    scenario, cycles = found.costs.scenario, found.best
    upper = rounded_outward(scenario, 0, cycles.high, cycles.terms)[1]
    plain = cycles
    if scenario.discounted or not cycles.unsure[0] <= 1e-9:
        # A rate can be known long before its two sums are, as when the machine never stands.
        downtime = ShortRuns(scenario.downtime, found.costs.consecutive)
        plain = downtime.evaluate(cycles.s, lambda c: (c.unsure <= 1e-12) & (precisely(c) | np.isinf(c.time)))
    if not plain.unsure[0] <= 1e-6:
        diagnostics |= note(Code.AT_LEAST)
    endless = np.isinf(plain.time[0])
    if endless:
        diagnostics |= note(Code.RARELY_ENDLESS)
    cycle = Amounts(plain.loss, plain.time, plain.uptime, np.nan if endless else plain.runs)
    availability = _endless_availability(found) if endless else None
    parameters: dict[str, Numbers] = {"s": cycles.s, "consecutive": found.costs.consecutive}
    bounds = np.minimum(found.lower_bound, cycles.estimate), upper
    return Optimum.from_loss_rates(
        scenario, outcome, parameters, cycles.estimate, bounds, cycle, availability, diagnostics=diagnostics
    )
