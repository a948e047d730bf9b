"""A failure history as the fitters see it: one row for each stretch of running that the log covers."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from wearout.numerics.rows import closes, opens, row_before


class Term(NamedTuple):
    """One coefficient: of a column of numbers, or of one `level` of a column of words against its `reference`."""

    column: str
    level: str | None = None
    reference: str | None = None

    @property
    def path(self) -> str:
        return f"covariates.{self.column}" + ("" if self.level is None else f".{self.level}")


@dataclass(frozen=True, eq=False)
class Covariates:
    """`values` has a row for each system and a column for each term."""

    terms: tuple[Term, ...]
    values: np.ndarray


@dataclass(frozen=True, eq=False)
class Services:
    """Each one's `row`, and the running time from that row's start: below 0 in the unwatched time before it."""

    row: np.ndarray
    offset: np.ndarray
    type: int = 1  # How they are taken to act under minimal repair. With 0 they do nothing under any model.
    assumed: bool = False  # Whether some in the unwatched time are not from the log.


class Stretches(NamedTuple):
    """All the running of each life, cut at every failure, service and entry. The flags tell how each ends."""

    row: np.ndarray
    age: np.ndarray  # At its start.
    length: np.ndarray
    watched: np.ndarray
    failed: np.ndarray
    serviced: np.ndarray
    first: np.ndarray  # The first stretch of its life.
    starts: np.ndarray  # For each row, its first stretch.


@dataclass(frozen=True, eq=False)
class History:
    """Gaps above 0, life by life and in order. A life runs from a new unit to its replacement or the log's end.

    A gap is censored (`failed` false) only at the end of a life or of a window of observation. `life` rises from 0
    without holes; `system` indexes `names`, and a system has several lives if it was replaced. `count` is the number
    of failures at the end of each gap, where some gap ends in several; `failures` takes those as one.
    """

    gap: np.ndarray
    failed: np.ndarray
    life: np.ndarray
    system: np.ndarray
    names: tuple[str, ...]
    count: np.ndarray | None = None
    unwatched: np.ndarray | None = None  # The running time just before each row that the log does not cover.
    survivors: bool = False  # Whether no unit failed in that time, as in a life table.
    at_failures: bool = False  # Whether each such time ends at a failure, so that the run after it is whole.
    from_first_rows: bool = False  # Whether some ages count from a first failure, as the true ones are not known.
    grouped: bool = False  # Whether the failures of `count` came at unknown times within their rows.
    covariates: Covariates | None = None
    fresh_draws: bool = False  # Whether each new unit has a frailty of its own, and not that of its position.
    cost: np.ndarray | None = None  # Of the repairs at the end of each row; NaN where there is none, or no price.
    services: Services | None = None
    dates: np.ndarray | None = None  # Of the start and the end of each row, in two columns, in years since 1970.

    @classmethod
    def of(cls, lives: Iterable[Sequence[float]], censored_ends: Sequence[float] | None = None) -> Self:
        """One system for each list of gaps. `censored_ends` is each one's running time since its last failure."""
        lists = [np.asarray(gaps, float) for gaps in lives]
        ends = np.zeros(len(lists)) if censored_ends is None else np.asarray(censored_ends, float)
        whole = [np.append(gaps, end) if end > 0 else gaps for gaps, end in zip(lists, ends, strict=True)]
        life = np.repeat(np.arange(len(whole)), [len(gaps) for gaps in whole])
        failed = np.concatenate([np.arange(len(gaps)) < len(done) for gaps, done in zip(whole, lists, strict=True)])
        return cls(np.concatenate(whole), failed, life, life, tuple(str(n + 1) for n in range(len(whole))))

    def take(self, rows: np.ndarray) -> Self:
        """Whole lives, or rows that are then counted as if they were. Systems keep their numbers."""
        optional = self.count, self.unwatched, self.cost, self.dates
        count, unwatched, cost, dates = (None if v is None else v[rows] for v in optional)
        parts = {"gap": self.gap[rows], "failed": self.failed[rows], "system": self.system[rows], "count": count}
        unwatched = unwatched if unwatched is not None and unwatched.any() else None
        if services := self.services:
            places = np.full(len(self.gap), -1)
            places[rows] = np.arange(len(parts["gap"]))
            kept = places[services.row] >= 0
            services = replace(services, row=places[services.row[kept]], offset=services.offset[kept])
            services = services if kept.any() else None
        return replace(
            self,
            **parts,
            life=_numbered(self.life[rows]),
            unwatched=unwatched,
            cost=cost,
            services=services,
            dates=dates,
        )

    def of_systems(self, wanted: np.ndarray) -> Self:
        some = self.take(wanted[self.system])
        covariates = self.covariates and replace(self.covariates, values=self.covariates.values[wanted])
        names = tuple(self.names[n] for n in np.flatnonzero(wanted))
        return replace(some, system=_numbered(some.system), names=names, covariates=covariates)

    def dates_within(self, rows: np.ndarray, begin: np.ndarray, end: np.ndarray) -> np.ndarray | None:
        """The `dates` of a part of each of these rows, given by the running times from the row's start."""
        if self.dates is None:
            return None
        first, last = np.hsplit(self.dates[rows], 2)
        return np.asarray(first + (last - first) * np.column_stack([begin, end]) / self.gap[rows, None])

    @property
    def hides_past(self) -> bool:
        """Whether some unit's count of failures, or the time since its last one, is not known."""
        return self.grouped or (self.unwatched is not None and not self.survivors)

    @cached_property
    def opens_window(self) -> np.ndarray:
        """Whether the observation starts, or starts again, with each row."""
        first = opens(self.life)
        return first if self.unwatched is None else first | (self.unwatched > 0)

    @cached_property
    def windows(self) -> Self:
        """One row for each window of observation, with its failures as a grouped count."""
        first = np.flatnonzero(self.opens_window)
        counts, gap = np.add.reduceat(self.counts, first), np.add.reduceat(self.gap, first)
        unwatched = None if self.unwatched is None else self.unwatched[first]
        rows = {"life": self.life[first], "system": self.system[first], "unwatched": unwatched}
        if self.dates is not None:
            rows["dates"] = np.column_stack([self.dates[first, 0], np.maximum.reduceat(self.dates[:, 1], first)])
        return replace(self, gap=gap, failed=counts > 0, count=counts, grouped=True, cost=None, services=None, **rows)  # type: ignore[arg-type,unused-ignore]

    @cached_property
    def failure_ages(self) -> tuple[np.ndarray, np.ndarray]:
        """The ages at which units failed, and how many did at each."""
        return (self.age + self.gap)[self.failed], self.counts[self.failed]

    @cached_property
    def distinct_censored(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The numbers and lengths of the censored gaps, and how often each pair occurs."""
        pairs, repeats = np.unique(self.k[~self.failed] + 1j * self.gap[~self.failed], return_counts=True)
        return pairs.real, pairs.imag, repeats

    @cached_property
    def log_gap(self) -> np.ndarray:
        return np.log(self.gap)

    @cached_property
    def mean_log_age(self) -> float:
        ages, counts = self.failure_ages
        return float(np.log(ages) @ counts / max(counts.sum(), 1))

    @cached_property
    def from_failures(self) -> Self:
        """With each window opening at its first failure, since the run before that began unseen."""
        if not self.hides_past or self.grouped or self.at_failures or self.unwatched is None:
            return self
        partial = self.unwatched > 0
        follows = row_before(partial) & ~self.opens_window
        return replace(self, unwatched=np.where(follows, row_before(self.unwatched + self.gap), self.unwatched)).take(
            ~partial
        )

    @cached_property
    def as_new(self) -> Self:
        """With a new unit at the start of each window."""
        if services := self.services:
            services = replace(
                services, row=services.row[services.offset >= 0], offset=services.offset[services.offset >= 0]
            )
        return replace(self, life=np.cumsum(self.opens_window) - 1, unwatched=None, services=services)

    @property
    def record_ends(self) -> np.ndarray:
        """The last row of each system."""
        return np.flatnonzero(closes(self.system))

    @property
    def serviced(self) -> bool:
        """Whether it has services that are taken to do something."""
        return bool(self.services and self.services.type)

    @cached_property
    def stretches(self) -> Stretches:
        services, rows = self.services or Services(np.zeros(0, int), np.zeros(0)), np.arange(len(self.gap))
        unwatched = np.zeros(len(rows)) if self.unwatched is None else self.unwatched
        entries = np.flatnonzero(unwatched)
        row, end = (
            np.concatenate([entries, services.row, rows]),
            np.concatenate([0 * entries, services.offset, self.gap]),
        )
        order = np.lexsort((end, row))
        row, end = row[order], end[order]
        serviced, last = (order >= len(entries)) & (order < len(order) - len(rows)), closes(row)
        start = np.where(row_before(last), -unwatched[row], row_before(end))
        starts = np.flatnonzero(row_before(last))
        first, age = starts[self.starts[self.life[row]]], np.maximum(self.age[row] + start, 0)
        return Stretches(
            row, age, np.maximum(end - start, 0), end > 0, last & self.failed[row], serviced, first, starts
        )

    @cached_property
    def restarted(self) -> Self:
        """With a censored row up to each service, as independent runs then start afresh."""
        if not self.serviced:
            return self
        all_ = self.stretches
        used = all_.watched & (all_.length > 0)
        row, failed = all_.row[used], all_.failed[used]
        unwatched = None if self.unwatched is None else self.unwatched[row] * opens(row)
        count = None if self.count is None else self.count[row] * failed
        rows = {"life": self.life[row], "system": self.system[row], "unwatched": unwatched, "count": count}
        begin = all_.age[used] - self.age[row]
        rows["dates"] = self.dates_within(row, begin, begin + all_.length[used])
        return replace(self, gap=all_.length[used], failed=failed, cost=None, services=None, **rows)  # type: ignore[arg-type,unused-ignore]

    @cached_property
    def before_entry(self) -> Self:
        """For a life table: the time for which each unit had run when its record began."""
        return replace(self, gap=self.age, unwatched=None, survivors=False, dates=None)

    @cached_property
    def whole_gaps(self) -> Self:
        """The gaps whose start was seen. Each window counts as a life, as its gaps are known to follow each other."""
        if not self.hides_past:
            return self
        return self.as_new.take(np.zeros(len(self.gap), bool) if self.grouped else np.asarray(self.unwatched == 0))

    @cached_property
    def starts(self) -> np.ndarray:
        """The first row of each life."""
        return np.flatnonzero(opens(self.life))

    @cached_property
    def lasts(self) -> np.ndarray:
        return np.append(self.starts[1:], len(self.gap))[: len(self.starts)] - 1

    @cached_property
    def k(self) -> np.ndarray:
        """The number of each gap within its life, from 1, as floats. Failures that were not seen do not count."""
        steps = self.counts if self.grouped else self.failed
        before = np.cumsum(steps) - steps
        return 1.0 + before - before[self.starts[self.life]]

    @cached_property
    def age(self) -> np.ndarray:
        """The running time of the unit at the start of each gap."""
        unwatched = 0.0 if self.unwatched is None else self.unwatched
        steps = self.gap + unwatched
        # Each life is taken off again as it ends, so that a late one does not inherit the rounding of a huge sum.
        steps[self.lasts] -= np.add.reduceat(steps, self.starts)
        before = np.cumsum(np.append(0, steps)[:-1])
        return before - before[self.starts][self.life] + unwatched

    @cached_property
    def sharing(self) -> np.ndarray:
        """The first row of each run of rows that share one frailty."""
        return self.starts if self.fresh_draws else np.flatnonzero(opens(self.system))

    @cached_property
    def can_differ(self) -> bool:
        """Whether differences between units could show: it takes several, and one that failed more than once."""
        return len(self.sharing) > 1 and np.add.reduceat(self.counts, self.sharing).max() > 1

    @cached_property
    def failures(self) -> int:
        return self.total_failures if self.grouped else int(self.failed.sum())

    @property
    def counts(self) -> np.ndarray:
        """The number of failures at the end of each gap."""
        return self.failed.astype(int) if self.count is None else self.count

    @property
    def total_failures(self) -> int:
        return int(self.counts.sum())

    @property
    def censored(self) -> int:
        return 0 if self.grouped else len(self.gap) - self.failures

    @property
    def oldest(self) -> float:
        """The greatest age that a unit was seen to reach."""
        return float((self.age + self.gap).max())

    @cached_property
    def longest(self) -> int:
        """The most failures seen in one life."""
        return int((self.k + self.counts - 1 if self.grouped else self.k)[self.failed].max(initial=0))


def _numbered(index: np.ndarray) -> np.ndarray:
    return np.cumsum(opens(index)) - 1
