"""The best failure count n, proved over all n. docs/methods.md has the proof.

Under a minimum availability the downtime is walked in step, and the search also stops once its floor rules out all
later counts. Beyond 8 million terms, or fewer where each needs an integral, the search strides on to 2^53 and gives an
estimate.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np

from wearout.numerics.arithmetic import pick
from wearout.numerics.tolerances import EQUAL_SUMS, QUADRATURE_ACCURACY
from wearout.parameters import floats, require
from wearout.policies import NthFailure, Scenario
from wearout.policies.age_costs import MOST_ERROR, RESTS_ON_FREAKS
from wearout.policies.nth_failure.ageing import is_exact
from wearout.policies.nth_failure.counting import LAST_COUNT, Counting
from wearout.policies.renewal_reward import HUGE, Amounts, term_limit
from wearout.solvers.diagnostics import Code, noted
from wearout.solvers.optimum import (
    EVALUATED,
    INFEASIBLE,
    NEVER_REPLACE,
    OPTIMAL,
    Optimum,
    allowed_gap,
    outcomes,
    rounded_outward,
)


@dataclass(frozen=True)
class CountSearch:
    """For each scenario: the best n that meets the constraints, what never replacing loses, and a lower bound on both.

    A loss rate that the constraints rule out is infinite. Only `lower` and the uppers allow for rounding.
    """

    best: np.ndarray
    cycle: np.ndarray  # The four Amounts at the best n.
    limit_low: np.ndarray
    limit_high: np.ndarray
    lower: np.ndarray
    best_upper: np.ndarray
    limit_upper: np.ndarray
    last_availability: np.ndarray
    endless: np.ndarray
    falling: np.ndarray  # The search gave up while the cost was falling.
    exact: int

    @property
    def never(self) -> np.ndarray:
        return (self.limit_high <= self.best * (1 + EQUAL_SUMS)) & np.isfinite(self.limit_high)


def search_counts(scenario: Scenario, size: int) -> CountSearch:
    """Walk on until no later n can win, for a flat batch."""
    walk, cycle, bests = Counting(scenario, size), np.zeros((4, size)), np.full(size, np.inf)
    lower_bound, limit_low, limit_high, availability, terms = np.zeros((5, size))
    endless, falling = np.zeros((2, size), bool)
    while len(walk.active):
        _, sums = walk.advance()
        here, totals, rest = walk.active, walk.totals, walk.remainder()
        rates, lost = np.asarray(sums.loss / sums.time), np.isnan(totals.time)
        last = rates[-1]
        if lost.any() or scenario.constrained:
            rates = np.where(walk.meets & ~np.isnan(rates), rates, np.inf)
        place, columns = rates.argmin(axis=0), np.arange(len(here))
        better = rates[place, columns] < bests[here]
        place, columns = place[better], columns[better]
        bests[here[better]] = rates[place, columns]
        cycle[:, here[better]] = [floats(amount)[place, columns] for amount in sums]

        best, terms[here] = bests[here], min(walk.done, walk.exact)
        bounds = rest.lower_bound(totals.loss, totals.time), *rest.limit(totals.loss, totals.time)
        ruled_out = walk.ruled_out()
        later, low, high = (pick(out, np.inf, bound) for out, bound in zip(ruled_out, bounds, strict=True))
        if not walk.strided:
            lower_bound[here] = np.fmax(lower_bound[here], np.minimum(best, later))
        limit_low[here], limit_high[here], endless[here] = low, high, rest.endless
        availability[here] = np.where(rest.endless, rest.last_availability, totals.uptime / totals.time)

        gap = allowed_gap(walk.scenario, np.minimum(best, high)) / 2
        # Far out we settle for the tolerance; before that we want the very best n and all digits of a limit.
        settle, risen = walk.done >= walk.exact, last > best * (1 + 1e-9)
        # A count that discounting has made tie with the limit must wait for the limit's upper bound.
        unbounded = np.isinf(high) & np.logical_or(ruled_out[2], ~(endless[here] & scenario.discounted))
        closed = np.where(
            (high <= best * (1 + EQUAL_SUMS)) & np.isfinite(high),
            (high - np.minimum(best, later) <= gap) & (high - low <= gap * (1 if settle else 1e-4)),
            (later >= best * (1 - EQUAL_SUMS) - settle * risen * gap) & ((best < low * (1 - EQUAL_SUMS)) | unbounded),
        )
        stuck = ~closed & (lost | (walk.done >= LAST_COUNT))
        falling[here] = stuck & ~risen & ~(best < low) & np.isfinite(best)
        walk.keep(~(closed | stuck))
    # Where gaps are cut to HUGE the cost stops falling, but that is no minimum.
    falling |= (cycle[1] >= HUGE) & ~(bests < limit_low) & ~(limit_high <= bests * (1 + EQUAL_SUMS))
    lower, (best_upper, limit_upper) = rounded_outward(
        scenario, np.minimum(lower_bound, limit_low), np.array([bests, limit_high]), terms
    )
    return CountSearch(
        bests, cycle, limit_low, limit_high, lower, best_upper, limit_upper, availability, endless, falling, walk.exact
    )


def best_count(scenario: Scenario, size: int) -> Optimum:
    return counted_optimum(scenario, search_counts(scenario, size), ("n",))


def counted_optimum(scenario: Scenario, found: CountSearch, keys: Sequence[str]) -> Optimum:
    """The result of a search. `keys` name the parameters, which get the count, or nothing when never replacing."""
    never = found.never | found.falling
    infeasible = ~never & np.isinf(found.best)
    cycle = Amounts(*np.where(never | infeasible, np.nan, _plain_cycle(scenario, found.cycle)))
    rate = np.where(found.never, (found.limit_low + found.limit_high) / 2, np.where(infeasible, np.nan, found.best))
    upper = np.where(found.never, found.limit_upper, found.best_upper)
    bounds, estimated = _with_age_error(scenario, floats(cycle.runs), rate, found.lower + 0 * rate, upper + 0 * rate)
    status = noted(found.falling & ~found.never, Code.STILL_FALLING, noted(cycle.runs > found.exact, Code.STRIDED))
    return Optimum.from_loss_rates(
        scenario,
        outcomes(never, NEVER_REPLACE, outcomes(infeasible, INFEASIBLE, OPTIMAL)),
        dict.fromkeys(keys, cycle.runs),
        rate,
        bounds,
        cycle,
        availability=np.where(never, found.last_availability, cycle.uptime / cycle.time),
        status=status if estimated is None else status | estimated,
        diagnostics=noted(never & ~found.endless & scenario.costs.free_repairs, Code.FREE_REPAIRS),
    )


def given_count(scenario: Scenario, size: int) -> Optimum:
    """The cost of replacing at a given failure."""
    n = np.broadcast_to(cast(NthFailure, scenario.policy).n, size)
    require(n <= LAST_COUNT, "policy.n", "is beyond counting; give one below 9e15")
    sums, exact = sums_up_to(scenario.unconstrained, n), term_limit(scenario)
    require(~np.isnan(sums[1]), "policy.n", "is so late that runs and repairs both overflow; give a smaller one")
    rate, cycle = np.maximum(sums[0] / sums[1], 0), Amounts(*_plain_cycle(scenario, sums))
    bounds, estimated = _with_age_error(scenario, n, rate, *rounded_outward(scenario, rate, rate, np.minimum(n, exact)))
    status = noted(n > exact, Code.STRIDED)
    status = status if estimated is None else status | estimated
    return Optimum.from_loss_rates(scenario, EVALUATED, {"n": n}, rate, bounds, cycle, status=status)


def _with_age_error(
    scenario: Scenario, n: np.ndarray, rate: np.ndarray, lower: np.ndarray, upper: np.ndarray
) -> tuple[tuple[np.ndarray, np.ndarray], np.ndarray | None]:
    """Bounds that allow for the error in the laws of the age, and the status that goes with them."""
    if not scenario.costs.by_age:
        return (lower, upper), None
    # One difference can be small by chance, so that at an earlier count is taken too.
    error, late = np.zeros(len(n)), np.nan_to_num(n, nan=64)
    for counts in (late, np.ceil(0.8 * late))[: 1 + bool(scenario.costs.bends)]:
        fine, coarse = (sums_up_to(scenario.unconstrained, counts, coarse)[0] for coarse in (False, True))
        error = np.fmax(error, 3 * np.abs(fine - coarse) / np.minimum(fine, coarse))
    require(error < MOST_ERROR, "costs", RESTS_ON_FREAKS)
    estimated = (error > QUADRATURE_ACCURACY) | (not is_exact(scenario))
    room = np.where(estimated & ~np.isnan(n), (error + 1e-7) * rate, 0)
    return (np.maximum(lower - room, 0), upper + room), noted(estimated, Code.AGES_ESTIMATED)


def sums_up_to(scenario: Scenario, n: np.ndarray, coarse: bool = False) -> np.ndarray:
    """The four Amounts of replacing at the n-th failure, for a flat batch."""
    sums, near = np.zeros((4, len(n))), n <= term_limit(scenario)
    for rows, summed in ((np.flatnonzero(near), _read_off), (np.flatnonzero(~near), _in_strides)):
        if len(rows):
            sums[:, rows] = summed(scenario if len(rows) == len(n) else scenario.take(rows, n.shape), n[rows], coarse)
    return sums


def _in_strides(scenario: Scenario, n: np.ndarray, coarse: bool) -> np.ndarray:
    walk, sums = Counting(scenario, len(n), coarse=coarse), np.zeros((4, len(n)))
    while len(walk.active):
        walk.advance(last=n[walk.active])
        sums[:, walk.active] = list(walk.totals)
        walk.keep(n[walk.active] > walk.done)
    return sums


def _read_off(scenario: Scenario, n: np.ndarray, coarse: bool) -> np.ndarray:
    """The counts of one model all come from one walk."""
    sums, (models, model) = np.zeros((4, len(n))), scenario.without_repeats(len(n))
    walk, furthest = Counting(models, model.max() + 1, coarse=coarse), np.zeros(model.max() + 1)
    np.maximum.at(furthest, model, n)
    while len(walk.active):
        before, block = walk.done, walk.advance(reach=furthest.max())[1]
        here = np.flatnonzero((n > before) & (n <= walk.done))
        places = (n[here] - before - 1).astype(int), np.searchsorted(walk.active, model[here])
        sums[:, here] = [floats(amount)[places] for amount in block]
        walk.keep(furthest[walk.active] > walk.done)
    return sums


def _plain_cycle(scenario: Scenario, sums: np.ndarray) -> np.ndarray:
    """Availability and cycle length are those of the clock, not discounted."""
    return sums_up_to(scenario.downtime, sums[3]) if scenario.discounted else sums
