"""Units that differ: each new one is of one kind for life."""

from collections.abc import Callable
from functools import cached_property, reduce

import numpy as np

from wearout.numerics.arithmetic import pick, quiet, times
from wearout.parameters import FRACTION, Flags, Number, Numbers, Parameters, parameter, require
from wearout.processes.process import Process, Tail


class Kind(Parameters):
    """One kind of unit.

    Parameters
    ----------
    share : float or array_like
        The share of new units that are of this kind. From 0 to 1.
    process : Process
        The gaps of such a unit.

    Examples
    --------
    >>> from wearout.processes import Exponential, Kind, Renewal
    >>> kind = Kind(share=0.3, process=Renewal(distribution=Exponential(mean=40)))
    """

    share: Number = parameter(FRACTION, "the share of new units that are of this kind")
    process: Process = parameter(Process, "the gaps of such a unit", inline=True)


class Mixture(Process):
    """Gap k on its own is a mixture. Gaps are independent only within a kind, so policies work kind by kind."""

    @quiet
    def _averaged(self, figure: Callable[[Process], Numbers]) -> Numbers:
        return sum(times(share, figure(one)) for share, one in self.kinds)

    def log_mean(self, k: Numbers) -> Numbers:
        parts = (pick(share > 0, np.log(share) + one.log_mean(k), -np.inf) for share, one in self.kinds)
        return reduce(np.logaddexp, parts)

    def variance(self, k: Numbers) -> Numbers:
        return self._averaged(lambda one: one.variance(k) + (one.mean(k) - self.mean(k)) ** 2)

    def survival(self, k: Numbers, x: Numbers) -> Numbers:
        return self._averaged(lambda one: one.survival(k, x))

    def cdf(self, k: Numbers, x: Numbers) -> Numbers:
        return self._averaged(lambda one: one.cdf(k, x))

    def density(self, k: Numbers, x: Numbers) -> Numbers:
        return self._averaged(lambda one: one.density(k, x))

    def draw(self, k: Numbers, random: np.random.Generator, shape: tuple[int, ...]) -> Numbers:
        lot, found = random.random(shape), np.zeros(shape)
        for share, one in self.kinds:
            found, lot = np.where(lot >= 0, one.draw(k, random, shape), found), lot - share
        return found[()]

    def growth(self, k: Numbers) -> tuple[Numbers, Numbers]:
        least, most = zip(*(one.growth(k) for _, one in self.kinds), strict=True)
        return reduce(np.minimum, least), reduce(np.maximum, most)

    @cached_property
    def limit(self) -> Numbers:
        return self._averaged(lambda one: one.limit)

    @property
    def endless(self) -> Flags:
        return reduce(np.logical_or, (one.endless & (share > 0) for share, one in self.kinds))

    @quiet
    def tail(self, k: Numbers) -> Tail:
        k, tails = np.float64(k), {one: one.tail(k) for _, one in self.kinds}
        low, high = self._averaged(lambda one: tails[one].low), self._averaged(lambda one: tails[one].high)
        excess = self._averaged(lambda one: tails[one].excess)
        return Tail(self.log_mean(k), low, high, *self.growth(k), excess, self.limit, self.endless)

    @property
    def accuracy(self) -> float:
        return max(one.accuracy for _, one in self.kinds)

    @property
    def unproved(self) -> str:
        return " ".join(dict.fromkeys(filter(None, (one.unproved for _, one in self.kinds))))

    @property
    def term_limit(self) -> int:
        return min(one.term_limit for _, one in self.kinds)

    def warnings(self, noun: str) -> list[str]:
        return list(dict.fromkeys(text for _, one in self.kinds for text in one.warnings(noun)))


class Mix(Mixture):
    """Gap k on its own is a mixture. Gaps are independent only within a kind, so policies work kind by kind.

    Parameters
    ----------
    mix : list of Kind
        The kinds of unit, with shares that add up to 1.

    Examples
    --------
    >>> from wearout.processes import Kind, Mix
    >>> repair_time = Mix(mix=[Kind(share=0.3, process=2), Kind(share=0.7, process=8)])
    """

    name = "mix"
    mix: tuple[Kind, ...] = parameter(Kind, "the kinds of unit, with shares that add up to 1", many=True)

    def check(self) -> None:
        total = sum(kind.share for kind in self.mix)
        require(np.abs(total - 1) < 2e-3, "mix", "the shares must add up to 1; write 30% as 0.3")
        fixed = any(kind.process.by_position and len(kind.process.kinds) > 1 for kind in self.mix)
        require(not fixed, "mix", "holds fresh draws, so a frailty within it needs differences: unit")

    @cached_property
    def kinds(self) -> list[tuple[Numbers, Process]]:
        total = sum(kind.share for kind in self.mix)
        every = [(kind.share / total * share, one) for kind in self.mix for share, one in kind.process.kinds]
        return [(share, one) for share, one in every if np.any(share)]

    def describe(self, noun: str) -> str:
        return "; ".join(f"in {100 * share:.3g}% of units {one.describe(noun)}" for share, one in self.kinds)
