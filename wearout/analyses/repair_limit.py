"""The most that is worth paying for the repair in hand (Drinkwater and Hastings 1967).

Time on the old unit puts off a chain of new ones that loses L per time. The limit is what the best way of going on
gains, L x time - loss, over replacing now, with this repair's price left out. Later repairs cost the usual prices.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from wearout.errors import ParameterError
from wearout.numerics.arithmetic import annuity_factor, quiet
from wearout.parameters import Numbers, floats
from wearout.policies import Age, NthFailure, Scenario
from wearout.policies.cycles import Figures
from wearout.policies.estimates import ANSWER_SIZE, MOST_STEPS, SCAN_SIZE, estimate
from wearout.policies.nth_failure.counting import Counting
from wearout.policies.renewal_reward import Prices, repair_price
from wearout.policies.stopping import Rule
from wearout.solvers.optimise import optimise
from wearout.solvers.optimum import NEVER_REPLACE, Optimum
from wearout.solvers.scan import BY_SAMPLE, RuleCosts, Scan

MOST_RUNS = 2**16


@dataclass(frozen=True)
class Continuation:
    """The best way of going on after the repair. Its runs and its running time are None where it never ends."""

    limit: float
    runs: float | None = None
    running_time: float | None = None
    draws: np.ndarray | None = None  # The limit under each draw of a log's belief.
    weights: np.ndarray | None = None


@quiet
def best_further_steps(scenario: Scenario, done: Numbers, loss_rate: Numbers) -> tuple[np.ndarray, np.ndarray]:
    """For a flat batch of units that stand at failure `done`: how many steps, at least one, gain most, and that gain.

    The count is infinite if they never stop to gain. The steps must meet the minimum availability among themselves.
    """
    done, loss_rate = np.broadcast_arrays(*np.atleast_1d(done, loss_rate, np.zeros(scenario.batch_shape)))[:2]
    found, gain = np.zeros(len(done)), np.full(len(done), -np.inf)
    for start in np.unique(done):
        rows = np.flatnonzero(done == start)
        walk = Counting(scenario.take(rows, done.shape), len(rows), done=float(start))
        while len(walk.active):
            counts, sums = walk.advance()
            here, totals = rows[walk.active], walk.totals
            level = loss_rate[here] * (1 - 1e-9)
            gains = np.where(walk.meets, level * sums.time - sums.loss, -np.inf)
            gains[np.isnan(gains)] = -np.inf
            better, last = gains.max(axis=0) > gain[here], gains.argmax(axis=0) == len(counts) - 1
            found[here[better]] = counts[gains.argmax(axis=0)][better] - start
            gain[here] = np.maximum(gain[here], gains.max(axis=0))
            so_far = np.where(np.isinf(gain[here]), 0, gain[here])
            hopeful = walk.remainder().lower_bound(totals.loss + so_far, totals.time) < level * (1 - 1e-9)
            far = walk.done >= start + min(MOST_RUNS, walk.exact)
            found[here[far & better & last]] = np.inf
            walk.keep(hopeful & (not far))
    return found, gain


def age_matters(scenario: Scenario) -> bool:
    """Whether two units with as many failures can have different futures."""
    return scenario.costs.by_age or not scenario.independent


@quiet
def continuation(scenario: Scenario, optimum: Optimum, loss_rate: float, q: float | None = 1) -> Continuation | None:
    """W under one model, with `loss_rate` as g. None where that cannot be worked out.

    The unit stands at a failure: its first, if it has had none. The work in hand leaves the share `q` of its age and
    its count, and W is taken to be linear between whole counts. A younger unit also sells for more.
    """
    done, age = int(max(scenario.failures_so_far or 0, 1)), scenario.age_so_far
    if q is None or (scenario.failures_so_far is None and scenario.count_matters):
        return None
    if q == 1:
        return _at_failure(scenario, optimum, loss_rate, done)
    if age is None and age_matters(scenario):
        age = floats(scenario.uptime.total_time(min(done, scenario.uptime.term_limit, 2**20)))
    by_count = scenario.count_matters and scenario.independent and scenario.uptime.has_distribution
    count, limit = q * done if by_count else max(round(q * done), 1), 0.0
    younger = replace(scenario, age_so_far=None if age is None else q * age)
    for whole in {int(np.floor(count)), int(np.ceil(count))}:
        if not (found := _at_failure(younger, optimum, loss_rate, whole)):
            return None
        limit += (1 - abs(count - whole)) * found.limit
    resale = scenario.costs.curves.resale
    return Continuation(limit + (float(resale.at(q * age) - resale.at(age)) if age else 0))


def _at_failure(scenario: Scenario, optimum: Optimum, loss_rate: float, done: int) -> Continuation | None:
    """With `done` at 0, the unit is about to start its first run."""
    age = scenario.age_so_far
    try:
        if optimum.outcome[0] == NEVER_REPLACE and not scenario.discounted:
            return _for_ever(scenario, done, loss_rate)
        if not done:
            return _sampled(scenario, optimum, 0, float(age or 0), loss_rate)
        if not (scenario.policy.is_planned or age_matters(scenario)) or not scenario.uptime.has_distribution:
            gain = best_further_steps(scenario, done, loss_rate)[1][0]
            return Continuation(max(float(gain + repair_price(scenario, done)), 0))
        if age is None and done > min(scenario.uptime.term_limit, 2**20):
            return None
        return _sampled(
            scenario, optimum, done, float(scenario.uptime.total_time(done) if age is None else age), loss_rate
        )
    except ParameterError:
        return None


def _for_ever(scenario: Scenario, done: int, loss_rate: float) -> Continuation:
    """A new unit would be kept for ever too, so all that differs is the stretch in which it gets as old as this one."""
    by_age = bool(scenario.age_so_far) and age_matters(scenario) and not scenario.costs.by_count
    if not (done or by_age):
        return Continuation(max(float(Prices.of(scenario).replacement - loss_rate * scenario.replacement_time), 0))
    done = max(done, 1)
    rule = Age(age=scenario.age_so_far) if by_age else NthFailure(n=done)
    costs = replace(scenario.costs, planned_replacement=None)
    found = optimise(replace(scenario.unconstrained, policy=rule, costs=costs))
    excess = (found.cost_rate[0] + costs.reward_per_time - loss_rate) * found.cycle_length[0]
    standing = (loss_rate - Prices.of(scenario).repair_time) * scenario.repair_time.mean(done)
    usual_price = costs.curves.repair.at(found.cycle_length[0] * found.availability[0], done)
    return Continuation(max(float(excess + (standing if by_age else usual_price)), 0))


def _sampled(scenario: Scenario, optimum: Optimum, done: int, age: float, loss_rate: float) -> Continuation | None:
    run, rate = float(scenario.uptime.mean(done + 1)), scenario.discount_rate
    never = np.isnan(optimum.repairs_per_cycle[0])
    usual: float = (
        min(8 / (rate * run), 2**14) if never and rate else np.nan_to_num(optimum.repairs_per_cycle[0], nan=64) + 1
    )
    now = Prices.of(scenario).replacement - scenario.costs.curves.resale.change(age)
    now -= loss_rate * annuity_factor(scenario.replacement_time, rate)

    def excess(found: Figures) -> np.ndarray:
        standing = found.downtime * found.length - scenario.replacement_time
        misses = standing > scenario.allowed_downtime * (found.length - scenario.replacement_time)
        return np.where(misses | np.isnan(found.rate), np.inf, (found.rate - loss_rate) * found.time - now)

    follow = partial(estimate, scenario, start=(done, age))
    size = ANSWER_SIZE if usual < 128 else SCAN_SIZE  # Long lives average out their own luck.
    planned, n = (np.nan_to_num(optimum.parameters.get(key, [np.nan])[0], nan=np.inf) for key in ("age", "n"))
    # The unit goes on under the policy that its successors follow, or for one more run.
    unpriced = n == 1 and scenario.costs.free_repairs  # A rule with no repairs needs no price for them.
    most = 1 if unpriced or (np.isfinite(planned) and np.isinf(n)) else int(min(3 * max(usual, 1), MOST_STEPS))
    counts = follow([Rule()], size, most).figures.at(0, slice(1, None))
    options = [counts.at(int(excess(counts).argmin()))]
    if np.isfinite(planned):
        scale = loss_rate * planned + abs(now)

        def later_by(times: np.ndarray, size: int) -> Figures:
            rules = [Rule(age=age + time, n=max(n, done + 1)) for time in times]
            return follow(rules, size, int(8 * usual) + 128).figures.at(slice(None), 0)

        def table(times: np.ndarray, _: float | None) -> np.ndarray:
            """Above 0, as a scan needs."""
            return np.exp(excess(later_by(times, SCAN_SIZE)) / scale)[:, None]

        ladder = np.append(np.geomspace(1e-3, 2, 12) * planned, max(planned - age, 1e-6 * planned))
        best = Scan(RuleCosts(table, BY_SAMPLE, 4, planned, (ladder.min(), ladder.max())), ladder).best
        options.append(later_by(np.array([best.value]), size).at(0))
    found = min(options, key=lambda option: float(excess(option)))
    if np.isnan(found.rate):
        return None
    further = float(found.repairs), float(found.length * (1 - found.downtime))
    return Continuation(max(-float(excess(found)), 0), *((None, None) if never else further))
