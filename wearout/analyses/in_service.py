"""What to do with the unit now in service, of which only the number of failures is known."""

from dataclasses import dataclass

import numpy as np

from wearout.numerics.arithmetic import quiet, times
from wearout.parameters import Numbers
from wearout.policies import Scenario
from wearout.policies.nth_failure.counting import Counting
from wearout.processes import Process
from wearout.solvers.mixed_limits import best_within_reach
from wearout.solvers.optimum import INFEASIBLE, NEVER_REPLACE, Optimum
from wearout.solvers.positions import typical

REPLACE_NOW, CONTINUE, KEEP_REPAIRING, NO_RULE = "replace_now", "continue", "keep_repairing", "no_rule"
_MOST_RUNS = 2**16


@dataclass(frozen=True)
class InService:
    """Means from the end of the unit's last repair. None where its failures alone do not tell.

    A unit that has reached the rule's count is taken to stand at that failure, and its repair is among those left.
    """

    failures_so_far: int
    action: str
    repairs_left: float | None = None
    running_time_left: float | None = None
    running_time_range: tuple[float, float] | None = None  # From the worst kind of unit to the best.
    typical_age: float | None = None  # Under a planned age: the mean running time up to so many failures.


def counted_failure(optimum: Optimum) -> int | None:
    """The failure at which the rule always replaces, if it comes down to counting."""
    chosen = {key: values[0] for key, values in optimum.parameters.items()}
    if "s" in chosen:
        row = chosen["consecutive"]
        # A threshold that no run reaches makes every run short.
        return int(row) if chosen["s"] == np.inf or optimum.repairs_per_cycle[0] < row - 1 + 1e-9 else None
    return None if np.isfinite(chosen.get("age", np.nan)) or np.isnan(chosen.get("n", np.nan)) else int(chosen["n"])


@quiet
def in_service(scenario: Scenario, optimum: Optimum) -> InService:
    """For one scenario that has `failures_so_far`."""
    scenario = typical(scenario)
    done, uptime = int(scenario.failures_so_far), scenario.uptime
    chosen = {key: values[0] for key, values in optimum.parameters.items()}
    if optimum.outcome[0] == INFEASIBLE:
        return InService(done, NO_RULE)
    if optimum.outcome[0] == NEVER_REPLACE or np.isnan(list(chosen.values())).all():
        return InService(done, KEEP_REPAIRING)
    n, kinds = counted_failure(optimum), uptime.kinds
    if done >= (n or chosen.get("n", np.inf)):
        more = repairs_worth_making(scenario, done, best_within_reach(optimum) + scenario.costs.reward_per_time)[0]
        if np.isinf(more):
            return InService(done, KEEP_REPAIRING)
        left = [_running_time(runs, done, done + int(more)) for _, runs in kinds]
        mean = sum(share * time for (share, _), time in zip(kinds, left, strict=True))
        return _known(done, int(more), mean, left) if more else InService(done, REPLACE_NOW, 0, 0.0)
    new = optimum.repairs_per_cycle[0], optimum.availability[0] * optimum.cycle_length[0]
    if n:
        left = [_running_time(runs, done, n) for _, runs in kinds]
        mean = sum(share * time for (share, _), time in zip(kinds, left, strict=True))
        return _known(done, n - 1 - done, mean if done else new[1], left)
    if "s" in chosen and scenario.independent:
        repairs, left = np.transpose(
            [_until_short(runs, done, chosen["s"], chosen["consecutive"]) for _, runs in kinds]
        )
        # Which kinds get this far depends on the rule that was followed until now, so they are not averaged.
        means = (repairs[0], left[0]) if len(kinds) == 1 else (np.nan, np.nan)
        means = means if done else new
        return _known(done, means[0], means[1], left)
    if not done:
        return _known(done, *new, [])
    age = _running_time(uptime, 0, done) if "age" in chosen else np.nan
    return InService(done, CONTINUE, typical_age=_finite(age))


@quiet
def repairs_worth_making(scenario: Scenario, done: Numbers, loss_rate: Numbers) -> np.ndarray:
    """For a flat batch of units that stand at failure `done`: how many repairs pay; infinite if they never stop to.

    Time on the old unit puts off a chain of new ones that loses `loss_rate`, so the best number of further steps
    makes sum(c_k - loss_rate t_k) least. Those steps must also meet the minimum availability among themselves.
    """
    done, loss_rate = np.broadcast_arrays(*np.atleast_1d(done, loss_rate, np.zeros(scenario.batch_shape)))[:2]
    found = np.zeros(len(done))
    for start in np.unique(done):
        rows = np.flatnonzero(done == start)
        walk = Counting(scenario.take(rows, done.shape), len(rows), done=float(start))
        gain = np.zeros(len(rows))
        while len(walk.active):
            counts, sums = walk.advance()
            here, level, totals = walk.active, loss_rate[rows[walk.active]] * (1 - 1e-9), walk.totals
            gains = np.nan_to_num(np.where(walk.meets, level * sums.time - sums.loss, 0))
            better, last = gains.max(axis=0) > gain[here], gains.argmax(axis=0) == len(counts) - 1
            found[rows[here[better]]] = counts[gains.argmax(axis=0)][better] - start
            gain[here] = np.maximum(gain[here], gains.max(axis=0))
            hopeful = walk.remainder().lower_bound(totals.loss + gain[here], totals.time) < level * (1 - 1e-9)
            far = walk.done >= start + min(_MOST_RUNS, walk.exact)
            found[rows[here[far & better & last]]] = np.inf
            walk.keep(hopeful & (not far))
    return found


def _finite(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None


def _known(done: int, repairs: float, time: float, by_kind: "list[float] | np.ndarray") -> InService:
    spread = (float(min(by_kind)), float(max(by_kind))) if len(by_kind) > 1 and np.isfinite(by_kind).all() else None
    return InService(done, CONTINUE, repairs if isinstance(repairs, int) else _finite(repairs), _finite(time), spread)


def _running_time(runs: Process, done: int, last: int) -> float:
    """The mean of runs done + 1 to last together."""
    if last - done > runs.term_limit or (last > runs.term_limit and not runs.independent):
        return np.nan
    return float(np.sum(runs.mean(np.arange(done + 1.0, last + 1))))


def _until_short(runs: Process, done: int, s: float, consecutive: float) -> tuple[float, float]:
    """The mean repairs and running time to come, if the last run was not short. NaN where the sums do not settle."""
    state, reached, time = np.zeros(int(consecutive)), 0.0, 0.0
    state[0] = 1
    for start in range(done + 1, done + min(_MOST_RUNS, runs.term_limit), 128):
        k = np.arange(start, start + 128.0)
        weights = np.empty(len(k))
        for i, long in enumerate(runs.survival(k, s)):
            weights[i] = state.sum()
            state[1:] = state[:-1] * (1 - long)
            state[0] = weights[i] * long
        terms = times(weights, runs.mean(k))
        reached, time = reached + weights.sum(), time + terms.sum()
        if weights[-1] < 1e-13 and terms[-1] <= 1e-13 * time:
            return reached - 1, time
    return np.nan, np.nan
