"""What repairing for ever costs, whether or not that is the best choice."""

from typing import Any, NamedTuple, cast

import numpy as np

from wearout.numerics.arithmetic import quiet, times
from wearout.policies import Scenario
from wearout.policies.nth_failure.ageing import is_exact
from wearout.policies.nth_failure.counting import LAST_COUNT, Counting
from wearout.policies.renewal_reward import Amounts
from wearout.processes.age_grid import exponential_rule
from wearout.processes.heterogeneous import Heterogeneous
from wearout.solvers.diagnostics import Code, note, noted
from wearout.solvers.optimum import EVALUATED, Optimum, allowed_gap, rounded_outward, unproved


@quiet
def never_replacing(scenario: Scenario, size: int = 1, rival: float | np.ndarray = np.inf) -> Optimum:
    """For a flat batch. The cost rate is infinite where it grows without limit, and NaN where its limit is not known.

    A unit that is never replaced keeps its kind, so a mix costs the share-weighted mean of its kinds' own rates.
    The limit of C(n) weights them by their running time instead, and can be far lower or far higher.
    Under discounting the work stops, with a rate of NaN, once it is sure to cost more than the `rival`, which may be
    one for each scenario.
    """
    if scenario.never_fails:
        return _running_for_ever(scenario, size)
    beaten = rival + np.max(scenario.costs.reward_per_time) if scenario.discounted else np.inf
    low, high, lower, upper, strided, _ = _over_kinds(scenario.unconstrained, size, beaten)
    if np.all(low > beaten):
        unknown = np.full(size, np.nan)
        return Optimum.from_loss_rates(
            scenario, EVALUATED, {}, unknown, (lower, upper), Amounts(*[np.nan] * 4), unknown
        )
    rate = np.where(high <= low * (1 + 1e-3), (low + high) / 2, np.nan)
    least_down, most_down, *_ = _over_kinds(scenario.downtime, size) if scenario.has_downtime else np.zeros((2, size))
    availability = np.where(most_down - least_down < 1e-4, np.clip(1 - (least_down + most_down) / 2, 0, 1), np.nan)
    status = unproved(scenario) or noted(strided > 0, Code.STRIDED)
    if scenario.discounted and scenario.costs.by_age and not is_exact(scenario):
        status = status | note(Code.AGES_ESTIMATED)
    nothing = Amounts(*[np.nan] * 4)
    return Optimum.from_loss_rates(scenario, EVALUATED, {}, rate, (lower, upper), nothing, availability, status)


def _running_for_ever(scenario: Scenario, size: int) -> Optimum:
    running, rate = scenario.costs.curves.running, scenario.discount_rate
    endless = running.grows_for_ever and running.growth >= rate
    present = np.where(endless, np.inf, running.first + rate * running.total_change(np.inf, rate))
    loss = np.broadcast_to(np.where(rate > 0, present, running.last), scenario.batch_shape).ravel() + np.zeros(size)
    return Optimum.from_loss_rates(scenario, EVALUATED, {}, loss, (loss, loss), Amounts(*[np.nan] * 4), 1.0)


def _over_kinds(scenario: Scenario, size: int, rival: float | np.ndarray = np.inf) -> np.ndarray:
    if (integral := _positions_integral(scenario, size)) is not None:
        return integral
    if isinstance(scenario.uptime, Heterogeneous) and len(scenario.repair_time.kinds) == 1 and not scenario.discounted:
        shares, stacked = stacked_kinds(scenario, size)
        each = np.array(limit_of_counts(stacked.take(np.arange(len(shares) * size)), len(shares) * size, rival=rival))
        return np.sum(times(shares, each.reshape(len(each), len(shares), size)), axis=1)
    # Present values add up over the kinds, so under discounting the limit of the mix is right as it is.
    kinds = [(1.0, scenario)] if scenario.discounted else scenario.kinds
    return np.sum(
        np.asarray([times(share, np.array(limit_of_counts(kind, size, rival=rival))) for share, kind in kinds]), axis=0
    )


def stacked_kinds(scenario: Scenario, size: int) -> tuple[np.ndarray, Scenario]:
    """Where failure rates differ: the shares of the kinds, and a batch, both with the kinds on axis 0."""
    runs = cast(Heterogeneous, scenario.uptime)
    factors, weights = (part.reshape(len(part), -1) for part in runs.factors)
    used = weights.any(axis=1)
    return weights[used], scenario.variant(uptime=runs.process.with_rate(factors[used] + np.zeros(size)), is_kind=True)


def _positions_integral(scenario: Scenario, size: int) -> np.ndarray | None:
    """Under minimal repair the present value is an integral over the age. A walk over each position's counts is slow.

    None where that does not apply, or where two rules of integration disagree.
    """
    (price, running, _), rate = scenario.costs.curves, scenario.discount_rate
    if not (scenario.discounted and scenario.uptime.by_position) or scenario.has_downtime or price.by_count:
        return None
    runs: Any = cast(Heterogeneous, scenario.uptime).typical(True)
    if not runs.as_bad_as_old:
        return None
    found = []
    for nodes, weights in map(exponential_rule, (0.1, 0.05)):
        ages = nodes.reshape(-1, 1) / rate
        found.append(weights @ (price.at(ages, 1) * runs.hazard(ages) + running.at(ages)) + np.zeros(size))
    error = np.abs(found[1] - found[0])
    if not np.all(error <= 1e-5 * found[1]):
        return None
    low, high, zeros = found[1] - error, found[1] + error, np.zeros(size)
    return np.array(Limit(low, high, *rounded_outward(scenario, low, high, zeros + 1e3), zeros, zeros + 1))


class Limit(NamedTuple):
    """Bounds on the limit of the loss rate, and the same with rounding allowed for."""

    low: np.ndarray
    high: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    strided: np.ndarray
    availability: np.ndarray


def limit_of_counts(scenario: Scenario, size: int, precision: float = 0.0, rival: float | np.ndarray = np.inf) -> Limit:
    """Close the bounds, by default to a hundredth of the tolerance. A search for n stops before that if it can.

    `high` is infinite where the limit misses the constraints or is dearer than the rival.
    """
    walk, high = Counting(scenario, size), np.full(size, np.inf)
    low, terms, strided, availability = np.zeros((4, size))
    while len(walk.active) and walk.done < LAST_COUNT:
        walk.advance()
        here, lost, rest = walk.active, np.isnan(walk.totals.time), walk.remainder()
        least, most = (np.where(lost, np.nan, end) for end in rest.limit(walk.totals.loss, walk.totals.time))
        low[here] = np.fmax(low[here], least)
        out = walk.ruled_out()[1] | (low > rival)[here] | np.isinf(low[here])
        high[here] = np.where(out, np.inf, np.fmin(high[here], most))
        terms[here], strided[here], availability[here] = (
            min(walk.done, walk.exact),
            walk.strided,
            rest.last_availability,
        )
        gap = precision * low[here] if precision else allowed_gap(walk.scenario, low[here]) / 100
        walk.keep(~(lost | out | (high[here] - low[here] <= gap)))
    return Limit(low, high, *rounded_outward(scenario, low, high, terms), strided, availability)
