"""A failure history as the fitters see it: one row for each gap."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np


@dataclass(frozen=True, eq=False)
class History:
    """Gaps above 0, life by life and in order. A life runs from a new unit to its replacement or the log's end.

    Only the last gap of a life can be censored (`failed` false). `life` rises from 0 without holes; `system`
    indexes `names`, and a system has several lives if it was replaced. `count` is the number of failures at the
    end of each gap, where some gap ends in several; `failures` takes those as one.
    """

    gap: np.ndarray
    failed: np.ndarray
    life: np.ndarray
    system: np.ndarray
    names: tuple[str, ...]
    count: np.ndarray | None = None

    @classmethod
    def of(cls, lives: Iterable[Sequence[float]], censored_ends: Sequence[float] | None = None) -> Self:
        """One system for each list of gaps. `unfinished` is each one's running time since its last failure."""
        lists = [np.asarray(gaps, float) for gaps in lives]
        ends = np.zeros(len(lists)) if censored_ends is None else np.asarray(censored_ends, float)
        whole = [np.append(gaps, end) if end > 0 else gaps for gaps, end in zip(lists, ends, strict=True)]
        life = np.repeat(np.arange(len(whole)), [len(gaps) for gaps in whole])
        failed = np.concatenate([np.arange(len(gaps)) < len(done) for gaps, done in zip(whole, lists, strict=True)])
        return cls(np.concatenate(whole), failed, life, life, tuple(str(n + 1) for n in range(len(whole))))

    @cached_property
    def starts(self) -> np.ndarray:
        """The first row of each life."""
        return np.flatnonzero(np.diff(self.life, prepend=-1))

    @cached_property
    def k(self) -> np.ndarray:
        """The number of each gap within its life, from 1, as floats."""
        return np.arange(1.0, len(self.gap) + 1) - self.starts[self.life]

    @cached_property
    def age(self) -> np.ndarray:
        """The running time of the unit at the start of each gap."""
        # Extended precision, so that a late life's ages do not inherit the rounding of all earlier ones.
        before = np.cumsum(self.gap, dtype=np.longdouble) - self.gap
        return np.maximum(before - before[self.starts[self.life]], 0).astype(float)

    @cached_property
    def failures(self) -> int:
        return int(self.failed.sum())

    @property
    def counts(self) -> np.ndarray:
        """The number of failures at the end of each gap."""
        return self.failed.astype(int) if self.count is None else self.count

    @property
    def total_failures(self) -> int:
        return int(self.counts.sum())

    @property
    def censored(self) -> int:
        return len(self.gap) - self.failures

    @property
    def longest(self) -> int:
        """The most failures seen in one life."""
        return int(self.k[self.failed].max(initial=0))
