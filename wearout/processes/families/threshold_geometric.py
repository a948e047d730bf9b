"""The threshold geometric process: one geometric process after another."""

from functools import reduce
from itertools import pairwise

import numpy as np

from wearout.numerics.arithmetic import pick
from wearout.parameters import COUNT, POSITIVE, Number, Numbers, floats, parameter, require
from wearout.processes.scaled import RatioOrFactor, ScaledProcess
from wearout.processes.trend_words import in_words


class Segment(RatioOrFactor):
    """A stretch of gaps with one ratio.

    Parameters
    ----------
    ratio : float or array_like, optional
        Divides the gap: 1.05 shortens it, 0.95 lengthens it. Above 0. Give either ratio or factor.
    factor : float or array_like, optional
        Multiplies the gap: 0.95 shortens it, 1.05 lengthens it. Above 0. Give either ratio or factor.
    start : int or array_like
        The number of the segment's first gap. At least 1.
    multiplier : float or array_like, default 1
        That first gap, as a multiple of the base distribution. Above 0.

    Examples
    --------
    >>> from wearout.processes import Segment
    >>> segment = Segment(start=6, ratio=1.1, multiplier=0.9)
    """

    start: Number = parameter(COUNT, "the number of the segment's first gap")
    multiplier: Number = parameter(POSITIVE, "that first gap, as a multiple of the base distribution", 1)

    def log_scale(self, k: Numbers) -> Numbers:
        return np.log(self.multiplier) + (k - self.start) * self.log_factor


class ThresholdGeometric(ScaledProcess):
    """Gap k is multiplier Y / ratio^(k - start), in the last segment begun (Yin and Wu 2022, Definition 5).

    Parameters
    ----------
    distribution : Distribution
        The base distribution Y.
    segments : list of Segment
        The stretches, in order; the first starts at 1.

    Examples
    --------
    >>> from wearout.processes import Segment, ThresholdGeometric, Weibull
    >>> base = Weibull(shape=2, mean=100)
    >>> runs = ThresholdGeometric(segments=[Segment(start=1, ratio=1.2, multiplier=1)], distribution=base)
    """

    name = "threshold_geometric"
    use = "The trend changes at a known failure, as after an overhaul or a redesign."
    source = "Chan, Yu, Lam and Ho 2006, in Yin and Wu 2022"
    segments: tuple[Segment, ...] = parameter(Segment, "the stretches, in order; the first starts at 1", many=True)

    def check(self) -> None:
        require(self.segments[0].start == 1, "segments.0.start", "the first segment must start at gap 1")
        for place, (before, after) in enumerate(pairwise(self.segments), 1):
            require(after.start > before.start, f"segments.{place}.start", "must be later than the start before it")

    def log_scale(self, k: Numbers) -> Numbers:
        found = self.segments[0].log_scale(k)
        for segment in self.segments[1:]:
            found = pick(k >= segment.start, segment.log_scale(k), found)
        return found

    def growth(self, k: Numbers) -> tuple[Numbers, Numbers]:
        """The slopes of the segments still to come, and the jumps between them."""
        last = self.segments[-1].log_factor
        steps = [last]
        for before, after in pairwise(self.segments):
            jump = after.log_scale(after.start) - before.log_scale(after.start - 1)
            steps += [pick(k < after.start, step, last) for step in (before.log_factor, jump)]
        return reduce(np.minimum, steps), reduce(np.maximum, steps)

    def mean_range(self, k: Numbers) -> tuple[Numbers, Numbers]:
        """Each segment is monotone, so the extremes lie at their ends."""
        ends = [np.maximum(k, segment.start - back) for segment in self.segments for back in (0, 1)]
        means = [self.limit, *(self.mean(end) for end in ends)]
        return reduce(np.minimum, means), reduce(np.maximum, means)

    @property
    def drift(self) -> Numbers:
        return self.segments[-1].log_factor

    def describe(self, noun: str) -> str:
        first, *later = self.segments
        changes = [
            f"{noun} {part.start:.0f} is {part.multiplier / first.multiplier:.3g} times the first, "
            f"and from there {in_words(floats(part.log_factor), noun)}"
            for part in later
        ]
        return "; ".join([in_words(floats(first.log_factor), noun), *changes])
