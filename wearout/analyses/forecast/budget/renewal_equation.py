"""The budget of a rule that acts at failures, on independent gaps, from the renewal equation on a lattice.

Everything is a generating function sum(p_j z^j) of a measure on the points j * step, taken on a circle of radius
below 1. Convolution is then a product, and the renewal equation a division, however many cycles the horizon holds.

With G the law of a cycle's length and B_1(t) the mean of any amount within the first cycle up to t, the mean over all
cycles solves B = B_1 + G * B. The step is halved until the figures settle, and the error is estimated from the last
changes.
"""

from collections.abc import Iterator
from functools import partial
from itertools import count

import numpy as np

from wearout.analyses.forecast.budget.amounts import NEGATIVE_GAPS, amounts
from wearout.analyses.upkeep import in_first_run
from wearout.errors import InputError
from wearout.numerics.convolution import Transform
from wearout.policies import Scenario
from wearout.policies.stopping import Rule
from wearout.processes import Process
from wearout.processes.failure_times import estimated_cdf, gauss_rule

TOLERANCE = 1e-5  # Of each period's figure, against the largest of its column.
_FIRST_SIZE, _LAST_SIZE = 2**9, 2**17
_MOST_RUNS = 2000  # In one cycle. Beyond this, simulation is the quicker.
_MOST_WORK = 2**22  # Lattice points times runs: a few seconds.
_PADDING, _DAMPING = 4, 1e-13  # What wraps around the padded lattice comes back this much smaller.
_NEGLIGIBLE = 1e-12


class _LongCycleError(Exception):
    """A cycle holds too many runs to follow one by one."""


def applies(scenario: Scenario, rule: Rule) -> bool:
    """A lattice would smear a failure that falls exactly on a period's end, so runs must have a density."""
    runs = all(gaps.independent and gaps.has_density for _, gaps in scenario.uptime.kinds)
    repairs = all(g.independent and (g.has_density or _is_fixed(g)) for _, g in scenario.repair_time.kinds)
    steady = not (scenario.costs.by_age or scenario.costs.by_count)
    return (
        steady
        and runs
        and repairs
        and rule.age == rule.interval == rule.last_run == np.inf
        and rule.consecutive <= 32
        and not rule.replaces
        and not in_first_run(scenario)
    )


def on_lattices(scenario: Scenario, rule: Rule, done: int, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
    """The amounts by period and in total, and their estimated errors. None if cycles hold too many runs."""
    found: list[np.ndarray] = []
    size = _FIRST_SIZE
    while True:
        circle = _Circle(_step(scenario, ends[-1] / _FIRST_SIZE) * _FIRST_SIZE / size, size)
        try:
            positions = scenario.kinds if scenario.uptime.by_position else [(1.0, scenario)]
            found.append(
                np.sum([share * _on_lattice(one, rule, done, ends, circle) for share, one in positions], axis=0)
            )
        except _LongCycleError:
            return None
        size, work = 2 * size, 2 * circle.work
        if len(found) < 3:
            continue
        # Two lattices can agree by luck, so the step before counts too, at the rate of a second-order method.
        error = np.maximum(np.abs(found[-1] - found[-2]), np.abs(found[-2] - found[-3]) / 4)
        scale = np.abs(found[-1][:, :-1]).max(axis=1, keepdims=True)
        if np.all(error[:, :-1] <= TOLERANCE * scale + _NEGLIGIBLE) or size > _LAST_SIZE or work > _MOST_WORK:
            return found[-1], error + 1e-9 * np.abs(found[-1])


def _is_fixed(gaps: Process) -> bool:
    """Whether each gap has one possible length."""
    base = getattr(gaps, "distribution", None)
    return base is not None and base.support[0] == base.support[1] and not np.any(gaps.variance(np.arange(1.0, 4)))


def _step(scenario: Scenario, least: float) -> float:
    """A step from `least` to twice that, which divides the constant times if one does, so that they stay exact."""
    fixed = [float(gaps.mean(1)) for _, gaps in scenario.repair_time.kinds if _is_fixed(gaps)]
    times = np.array([time for time in (*fixed, float(scenario.replacement_time)) if least <= time < 1e4 * least])
    if not times.size:
        return least
    steps = times[0] / np.arange(int(times[0] / least), np.ceil(times[0] / least / 2) - 1, -1)
    counts = times / steps[:, None]
    return float(steps[np.argmax((np.abs(counts - np.round(counts)) < 1e-9).sum(axis=1))])


class _Circle(Transform):
    """Turns the laws of gaps into generating functions, and generating functions back into curves."""

    def __init__(self, step: float, size: int) -> None:
        super().__init__(size + 2, _PADDING * size, _DAMPING)
        self.step, self.work = step, 0

    def _transform(self, up_to: np.ndarray) -> np.ndarray:
        return self.of(np.diff(up_to, prepend=0))

    def constant(self, time: float) -> np.ndarray:
        return self._transform(np.clip(np.arange(1, self.size + 1) - time / self.step, 0, 1))

    def gap(self, gaps: Process, k: float, s: float = -np.inf) -> tuple[np.ndarray, np.ndarray | float]:
        """Gap k where it lasts at least s, and where it is shorter. Each length is shared between its two
        neighbouring points so as to keep its mean, which makes the chance up to a point the cdf's mean over a cell.
        """
        k, mean = np.float64(k), float(gaps.mean(k))
        if gaps.cdf(k, 0.0) > 1e-9:
            raise InputError(NEGATIVE_GAPS)
        if not gaps.has_density:
            return self.constant(mean), 0.0
        probes = np.unique(np.geomspace(1, self.size, 24).round())
        cells = int(np.append(probes[gaps.survival(k, probes * self.step) < 1e-15], self.size)[0])
        # Cells are cut where the gap lies, which may be far below the step, and finer with each lattice.
        fine = int(2 * self.size**0.5)
        cuts = np.concatenate([mean * np.geomspace(1e-7, 1e3, 2 * fine), mean * np.linspace(0, 3, 2 * fine), [s]])
        cuts = cuts / self.step
        edges = np.union1d(np.arange(cells + 1), cuts[(cuts > 0) & (cuts < cells)])
        nodes, weights = gauss_rule(edges, 2)
        cdf = estimated_cdf(gaps, k) if gaps.slow_probabilities else partial(gaps.cdf, k)
        probabilities, cell = cdf(nodes.ravel() * self.step), np.repeat(edges[:-1].astype(int), 2)

        def rounded(most: float) -> np.ndarray:
            up_to = np.bincount(cell, weights.ravel() * np.minimum(probabilities, most))
            return self._transform(np.append(up_to, most)[: self.size])

        short = rounded(float(gaps.cdf(k, s))) if s > 0 else 0.0
        return rounded(1.0) - short, short

    def gaps(self, gaps: Process, first: int, s: float = -np.inf) -> Iterator[tuple[np.ndarray, np.ndarray | float]]:
        alike = False
        for k in count(first):
            if not alike:
                found, alike = self.gap(gaps, k, s), all(gaps.order(np.float64(k)))
            yield found

    def events(self, transform: np.ndarray, times: np.ndarray) -> np.ndarray:
        """The mean number of events by each time."""
        middles = (np.arange(self.size) + 0.5) * self.step
        return np.interp(times, np.append(0, middles), np.append(0, np.cumsum(self.masses(transform))))

    def time_in(self, begun_less_ended: np.ndarray, times: np.ndarray) -> np.ndarray:
        """The mean time spent in a state by each time."""
        spent = self.step * np.cumsum(np.cumsum(self.masses(begun_less_ended)))
        return np.interp(times, np.arange(self.size + 1) * self.step, np.append(0, spent))


def _life(scenario: Scenario, rule: Rule, done: int, circle: _Circle) -> np.ndarray:
    """From the start of run done + 1: the repairs begun, those begun less those ended, and the last failure."""
    total = np.zeros((3, circle.length // 2 + 1), complex)
    repairs_begun, in_repair, last_failure = total  # Views, which the loop fills.
    for share, kind in scenario.kinds:
        starts = np.zeros((int(rule.consecutive), total.shape[1]), complex)  # By the short runs in a row before.
        starts[0] = share
        runs, repairs = circle.gaps(kind.uptime, done + 1, rule.s), circle.gaps(kind.repair_time, done + 1)
        for k in count(done + 1):
            (long, short), started = next(runs), starts.sum(axis=0)
            circle.work += circle.size * (1 + len(starts) // 8)
            if k >= rule.n:
                last_failure += started * (long + short)
                break
            last_failure += starts[-1] * short
            starts[1:], starts[0] = starts[:-1] * short, started * long
            repair, begun = next(repairs)[0], starts.sum(axis=0)
            repairs_begun += begun
            in_repair += begun * (1 - repair)
            starts *= repair
            # Chernoff's bound on the chance that another run starts within the lattice.
            if (begun[0] * repair[0]).real < _NEGLIGIBLE * circle.damping[-1]:
                break
            if k - done >= _MOST_RUNS:
                raise _LongCycleError
    return total


def _on_lattice(scenario: Scenario, rule: Rule, done: int, ends: np.ndarray, circle: _Circle) -> np.ndarray:
    changing, at_once = float(scenario.replacement_time), done >= rule.n
    change = circle.constant(changing)
    whole = _life(scenario, rule, 0 if at_once else done, circle)
    if rule != Rule():
        new = whole if at_once or not done else _life(scenario, rule, 0, circle)
        first_end, new_end = whole[-1], new[-1]
        # Each replacement starts a new life: a geometric series in the length of a cycle.
        whole = whole + first_end * change * new / (1 - new_end * change)
    repairs, in_repair, last = whole

    # A replacement at the very start only delays a new unit's budget, and is added exactly.
    times = np.maximum(ends - changing * at_once, 0)
    replaced, repaired = circle.events(last, times), circle.events(repairs, times)
    in_change = circle.time_in(last * (1 - change), times) + (ends - times)
    none, repairing = 0 * ends, circle.time_in(in_repair, times)
    so_far = np.array([repaired, replaced, at_once + none, none, none, repairing, in_change, none])
    # The transforms leave noise of about 1e-12, which must not show where nothing can happen.
    by_period = np.diff(so_far, prepend=0)
    noise = 1e-11 * np.repeat([1, ends[-1]], [5, 3])[:, None]
    return amounts(scenario.costs, ends, *np.where(by_period > noise, by_period, 0))
