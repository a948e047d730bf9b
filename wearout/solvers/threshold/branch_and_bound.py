"""The search over s for one number of short runs in a row: scan, polish, prove. docs/methods.md has the proof.

Under a minimum availability an interval is dropped once the downtime's surplus exceeds its deficit. With constant or
listed runs the cost jumps; thresholds within a relative RESOLUTION are not told apart.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wearout.numerics.minima import polished
from wearout.policies.threshold.short_runs import Cycles, ShortRuns
from wearout.solvers.optimum import allowed_gap, rounded_outward

# Listed values make the cost jump. Thresholds closer than this are not told apart.
RESOLUTION = 1e-10


@dataclass(frozen=True)
class Found:
    """The best threshold met, and a proved lower bound on all of them."""

    costs: ShortRuns
    best: Cycles
    lower_bound: float

    @property
    def rate(self) -> float:
        return self.best.high[0]


def precisely(cycles: Cycles) -> np.ndarray:
    return cycles.known_to(1e-14)


def search(costs: ShortRuns, count: float, rival: float, lower_bound: float, hints: Sequence[float] = ()) -> Found:
    """`count` is about how many runs a good cycle has. Nothing is proved of loss rates above the `rival`'s."""
    points = _scan(costs, count, hints)
    best = _polish(costs, points)
    target = min(best.high[0], rival)
    if np.isfinite(target) and target - lower_bound > allowed_gap(costs.scenario, target):
        points, proved = _branch_and_bound(costs, points.s, best, target)
        lower_bound = max(lower_bound, proved)
        if points.high.min() < best.high[0] * (1 - 1e-12):
            best = _polish(costs, points)
    return Found(costs, _centred(costs, points, best), lower_bound)


def _scan(costs: ShortRuns, count: float, hints: Sequence[float]) -> Cycles:
    """A first look, at thresholds that end a cycle somewhere near the best count. It proves nothing."""
    uptime = costs.scenario.uptime
    ladder = np.clip(uptime.mean(count), 1e-200, uptime.mean(1)) * 2 ** np.arange(-100, 20, 0.5)
    first, last = np.searchsorted(uptime.cdf(count, ladder) ** costs.consecutive, [0.1 / count, 0.999])
    start, stop = ladder[max(first - 1, 0)], max(ladder[min(last, len(ladder) - 1)], 2 * uptime.mean(1))
    s = np.unique([*np.geomspace(start, stop, 16), *hints, np.inf])
    beaten = not costs.scenario.constrained  # Under constraints, a cheaper point may not be allowed.
    return costs.evaluate(
        s, lambda c: c.known_to(1e-5) | (beaten & (c.low > c.high.min())), most_terms=4096 + 100 * count
    )


def _polish(costs: ShortRuns, points: Cycles) -> Cycles:
    """Brent's method between the neighbours of the best point."""
    at = int(np.argmin(points.high)) if np.isfinite(points.high).any() else len(points.s) - 1
    best = costs.evaluate(points.s[at], precisely, first_terms=2 * int(points.terms[at]))
    centre = best.s[0]
    if not 0 < centre < np.inf:
        return best

    def loss_rate(s: float) -> float:
        nonlocal best
        truncated = np.nan if costs.scenario.constrained else costs.truncated_rate(s, int(best.terms[0]))
        if not np.isnan(truncated):
            return truncated
        worse = best.high[0] * 1.01
        trial = costs.evaluate(s, lambda c: precisely(c) | (c.low > worse), first_terms=int(best.terms[0]))
        best = trial if trial.high[0] < best.high[0] else best
        refused = trial.downtime_surplus[0] > trial.downtime_deficit[0]
        return worse * (1 + abs(np.log(s / centre))) if refused else trial.estimate[0]

    before, after = np.log(points.s[[max(at - 1, 0), min(at + 1, len(points.s) - 1)]] / centre)
    around = (before if -np.inf < before < 0 else -1.0, after if 0 < after < np.inf else 1.0)
    # At a constraint the cost is not level, so s needs more digits.
    s = polished(loss_rate, centre, around, *((1e-10, 60) if costs.scenario.constrained else (1e-7, 40)))[1]
    last = costs.evaluate(s, precisely, first_terms=int(best.terms[0]))
    return last if last.high[0] < best.high[0] else best


def _branch_and_bound(costs: ShortRuns, s: np.ndarray, best: Cycles, incumbent: float) -> tuple[Cycles, float]:
    """Split (0, infinity) until no piece can hold a clearly lower loss rate. Gives the points and the lower bound."""
    scenario = costs.scenario
    gap = allowed_gap(scenario, incumbent)
    level, precision = incumbent - gap / 2, gap / 20
    points = costs.at_zero(level)
    worst = points.deficit[0]
    if np.isinf(worst) and not scenario.constrained:
        return best, 0.0

    def enough(c: Cycles) -> np.ndarray:
        hopeless = (c.surplus >= worst) & (c.doubtful_deficit <= 1e-9 * worst)
        return hopeless | (np.isfinite(c.slack) & (c.slack <= precision * c.time))

    s, terms = np.unique(np.append(s, best.s)), max(24, int(best.terms[0]) // 3)
    while True:
        added = costs.evaluate(s, enough, level, first_terms=terms)
        points, terms = points.merged(added), int(np.quantile(added.terms, 0.75))
        incumbent = min(incumbent, points.high.min())
        left, right = points[:-1], points[1:]
        lower_bounds = level - np.fmax((left.deficit - right.surplus) / right.time, 0)
        lower_bounds[np.isinf(left.deficit) | np.isnan(right.time)] = 0
        lower_bounds[right.downtime_surplus > left.downtime_deficit] = level
        refused = points.downtime_surplus > points.downtime_deficit
        lows = np.where(refused, np.inf, points.low)
        at_ends = np.minimum(lows[:-1], lows[1:])
        touching = right.s <= left.s * (1 + RESOLUTION)
        lower_bounds = np.where(touching, np.maximum(lower_bounds, np.minimum(at_ends, level)), lower_bounds)
        goal = incumbent - 0.7 * allowed_gap(scenario, incumbent)
        wide = (lower_bounds < goal) & ~touching & (right.s > 1e-280) & (left.s < 1e280)
        if costs.work_left < 0 or len(points.s) > 200_000 or not wide.any():
            return points, rounded_outward(scenario, max(lower_bounds.min(), 0), 0, points.terms.max())[0]
        # The bound is of first order, so its shortfall tells how many pieces will do.
        pieces = (at_ends - lower_bounds)[wide] / np.maximum(at_ends[wide] - goal, 1e-300)
        s = _split(left.s[wide], right.s[wide], np.clip(np.nan_to_num(1.2 * pieces) + 1, 2, 10).astype(int))


def _split(left: np.ndarray, right: np.ndarray, pieces: np.ndarray) -> np.ndarray:
    """Points that cut each interval evenly on a log scale, and that step well into an open end."""
    pieces = np.where((left == 0) | np.isinf(right), 4, pieces)
    left, right = np.where(left == 0, right / 4**4, left), np.where(np.isinf(right), left * 4**4, right)
    which = np.repeat(np.arange(len(left)), pieces - 1)
    place = np.arange(len(which)) - np.searchsorted(which, which) + 1
    return left[which] * (right / left)[which] ** (place / pieces[which])


def _centred(costs: ShortRuns, points: Cycles, best: Cycles) -> Cycles:
    """Where the cost is level around the best s, as with listed values, the middle is the safest choice."""
    level = points.s[(points.high <= best.high[0] * (1 + 1e-14)) & (points.s > 0) & np.isfinite(points.s)]
    if len(level) < 2 or np.isinf(best.high[0]):
        return best
    middle = costs.evaluate(np.sqrt(level[0]) * np.sqrt(level[-1]), precisely)
    return middle if middle.high[0] <= best.high[0] * (1 + 1e-14) else best
