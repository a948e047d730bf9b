"""Where a rule ends the lives of an even sample of units, under many thresholds at once. No price enters."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from wearout.numerics.recent import recent
from wearout.numerics.tolerances import ONE_GAP_REACHES
from wearout.parameters import identity
from wearout.policies.renewal_reward import HUGE
from wearout.policies.stopping import Rule
from wearout.processes import Process
from wearout.processes.even_sample import EvenSample
from wearout.processes.paths import Paths

_FEWEST_LATE = 16
_MOST_RUNS, _MOST_DEPENDENT = 2**17, 2**13  # In one life. Dependent runs may have to be drawn one by one.
_MOST_REPLAYED = 256
_BLOCK = 2**14  # Gaps. Fewer at a time take about as long.
_KEPT = 6


@dataclass(frozen=True)
class Sample:
    """Units that stand at failure `done` with this running `age`. The few that outlast `depth` go on at random."""

    even: EvenSample
    scale: float  # Of its times.
    units: int
    depth: int
    late_gaps: int  # For each doubling of a long life.
    done: int
    age: float

    @classmethod
    def of(cls, runs: Process, gaps: int, usual: float, done: int, age: float) -> Self:
        """With about so many gaps in cycles of the `usual` count. Other prices and scales of time share the units."""
        size = 2 ** int(np.ceil(np.log2(usual)))
        units, depth, (unit, scale) = int(np.clip(gaps // size, 2**7, 2**15)), 4 * size + 8, runs.unscaled

        def build() -> EvenSample:
            return EvenSample(unit, units, 0, done, _virtual_ages(unit, units, done, age / scale))

        even = recent("samples", (identity(unit), units, depth, done, age / scale), build, _KEPT)
        return cls(even, scale, units, depth, gaps // 2, done, age)


def _virtual_ages(runs: Any, units: int, done: int, age: float) -> np.ndarray | float:
    """Where the running age does not settle it, the last runs are drawn and stretched to fit."""
    if runs.independent or not done:
        return 0.0
    if runs.age_per_running_time is not None:
        return runs.age_per_running_time * age
    paths, count = Paths(runs, units, np.random.default_rng(0)), min(done, _MOST_REPLAYED)
    gaps, ages = np.array([paths.draw() for _ in range(count)]), np.zeros(units)
    for gap in gaps * age * count / done / gaps.sum(axis=0):
        ages = runs.next_age(ages, gap)
    return ages


class Stretch(NamedTuple):
    """Some steps of the units that are still followed, and the points within them at which a life ends."""

    steps: np.ndarray
    times: np.ndarray  # Of the failure before these steps, and of each. Columns are units.
    units: np.ndarray
    weights: np.ndarray  # How many units each stands for.
    ends: np.ndarray  # The step and the column of each end.
    thresholds: np.ndarray  # The first under which it is the end, and the first after those.
    replaced: np.ndarray  # Or else the unit leaves the sample, and another stands for it.
    settled: int  # Under so many thresholds, every life has ended.


def lives(sample: Sample, rule: Rule, thresholds: np.ndarray) -> Iterator[Stretch]:
    """The thresholds fall, and take the place of the rule's own. It stops short where a life is too long to follow.

    A life ends where the longest of its last `consecutive` runs is below s. So only a new low of that can be an end,
    and it is one under every threshold between it and the low before.
    """
    even, runs, random = sample.even, sample.even.runs, np.random.default_rng(1)
    edges, others = -np.maximum(thresholds, 0) * ONE_GAP_REACHES, replace(rule, s=-np.inf, consecutive=1)
    units, weights, low = np.arange(sample.units), np.ones(sample.units), np.full(sample.units, np.inf)
    first, time, earlier = 1, even.time(0), np.empty((0, sample.units))
    state = time
    while units.size and first <= max(sample.depth, _MOST_RUNS if runs.independent else _MOST_DEPENDENT):
        late = first > sample.depth
        one_by_one = late and not (runs.independent or runs.as_bad_as_old)
        count = max(2 + first // 4, 0 if one_by_one else min(_BLOCK // units.size, first + sample.depth // 4))
        steps = np.arange(first, min(first + count - 1, rule.n - sample.done, np.inf if late else sample.depth) + 1)
        steps, k = steps.astype(int), steps[:, None] + float(sample.done)
        if late:
            gaps, state = runs.next_gaps(k, state, random)
            times = np.cumsum([time, *np.minimum(gaps, HUGE)], axis=0)
        else:
            times = np.array([even.time(j) for j in (first - 1, *steps)]).take(units, axis=1)
            state = even.virtual_ages[units]  # It is used only once the sample stands at its full depth.
        time, times = times[-1], sample.scale * times
        gaps = np.diff(times, axis=0)
        longest, earlier = _longest(gaps, earlier, int(rule.consecutive))
        longest = longest if rule.s > -np.inf else np.full(gaps.shape, np.inf)
        if others != Rule():
            longest = np.where(others.follow(k, gaps, sample.age + times[1:], low)[1], -np.inf, longest)
        lows = np.minimum.accumulate(np.vstack([low, longest]))
        row, column = np.nonzero(longest < np.minimum(lows[:-1], -edges[0]))
        spans = np.searchsorted(edges, -np.array([lows[row, column], longest[row, column]]))
        ends, spans = (part[:, spans[0] < spans[1]] for part in (np.array([row, column]), spans))

        first, passed = steps[-1] + 1, np.searchsorted(edges, -lows[-1])
        going, later = passed < len(edges), weights.copy()
        spare = _spare(passed, going, sample.late_gaps // first) if first > sample.depth else np.arange(0)
        left = spare[1::2]
        going[left], later[spare[::2]] = False, np.add.reduceat(weights[spare], np.arange(0, len(spare), 2))
        yield Stretch(
            steps,
            times,
            units,
            weights,
            np.hstack([ends, [np.full(len(left), len(steps) - 1), left]]),
            np.hstack([spans, [passed[left], np.full(len(left), len(edges))]]),
            np.arange(ends.shape[1] + len(left)) < ends.shape[1],
            int(passed.min()),
        )
        units, weights, low, time, state = (values[going] for values in (units, later, lows[-1], time, state))
        earlier = earlier[:, going]


def _longest(gaps: np.ndarray, earlier: np.ndarray, consecutive: int) -> tuple[np.ndarray, np.ndarray]:
    """Of so many runs up to each, or infinite before there are as many; and the runs that later ones look back on."""
    if consecutive == 1:
        return gaps, earlier
    from scipy.ndimage import maximum_filter1d

    runs = np.vstack([earlier, gaps])
    found = maximum_filter1d(runs, consecutive, axis=0, mode="constant", cval=np.inf, origin=(consecutive - 1) // 2)
    return found[len(earlier) :], runs[1 - consecutive :]


def _spare(passed: np.ndarray, going: np.ndarray, most: int) -> np.ndarray:
    """Where too many units go on: those of which every second can stand for the next too.

    They are in order of the thresholds `passed`. The few that the first open thresholds rest on are not among them.
    """
    order = np.flatnonzero(going)[np.argsort(passed[going], kind="stable")]
    if len(order) <= max(most, _FEWEST_LATE):
        return order[:0]
    return order[passed[order] >= passed[order[max(most, _FEWEST_LATE) // 2]]]
