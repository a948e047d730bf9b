"""From a log's rows, in order, to the runs and repairs of each life."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np

from wearout.fitting.history import History, Services
from wearout.inputs.logs.remarks import Remarks, some
from wearout.numerics.rows import closes, opens, row_before


@dataclass(frozen=True)
class Entries:
    """One element for each row. `value` is its gap or its moment; `repair`, the costs and `date` may be NaN.

    `count` is the number of failures that a failed row stands for. A row of no kind shows only that the machine ran.
    A unit is new at a `started` row, and at an `entered` one its records begin, or begin again.
    """

    row: np.ndarray
    system: np.ndarray
    value: np.ndarray
    repair: np.ndarray
    cost: np.ndarray
    upkeep: np.ndarray  # The cost of planned work that is no service.
    service_cost: np.ndarray
    date: np.ndarray  # In seconds since 1970.
    count: np.ndarray
    failed: np.ndarray
    renewed: np.ndarray
    ended: np.ndarray
    started: np.ndarray
    entered: np.ndarray
    serviced: np.ndarray
    place: np.ndarray  # Among the table's rows; -1 for a mark.

    def take(self, which: np.ndarray) -> Self:
        if which.dtype == bool and which.all():
            return self
        rows = np.flatnonzero(which) if which.dtype == bool else which
        return type(self)(*(getattr(self, part.name)[rows] for part in fields(self)))

    def with_marks(self, system: np.ndarray, value: np.ndarray, mark: str) -> Self:
        """With a row for these systems that is "ended", "started" or "entered". Its row number is 0."""
        if not len(system):
            return self
        no = np.zeros(len(system), bool)
        flags = (no | (mark == name) for name in ("ended", "started", "entered"))
        marks = (no.astype(int), system, value, *[no + np.nan] * 5, no.astype(int), no, no, *flags, no, no - 1)
        return type(self)(
            *(np.concatenate((getattr(self, p.name), m)) for p, m in zip(fields(self), marks, strict=True))
        )

    @property
    def running(self) -> np.ndarray:
        return ~(self.failed | self.renewed | self.ended | self.started | self.entered)

    @property
    def first(self) -> np.ndarray:
        """Whether each row is the first of its system."""
        return opens(self.system)

    @property
    def last(self) -> np.ndarray:
        return closes(self.system)


def elapsed(entries: Entries, stopped: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The running time before each moment, and the time that each row adds to a stop. Rows are in time order."""
    resumed = entries.value + stopped
    if stopped.any():
        # A running maximum within each system, on ranks so that nothing is rounded.
        values, rank = np.unique(resumed, return_inverse=True)
        offset = entries.system * len(values)
        resumed = values[np.maximum.accumulate(rank + offset) - offset]
    before = np.where(entries.first, entries.value, row_before(resumed))
    gap = entries.value - before
    gap[gap <= 4 * np.spacing(np.abs(entries.value))] = 0
    return gap, np.where(gap > 0, stopped, np.maximum(resumed - before, 0))


def lives(
    entries: Entries,
    gap: np.ndarray,
    dates: np.ndarray | None,
    names: list[str],
    from_zero: bool,
    counts: str,
    remarks: Remarks,
    listed: Callable[[np.ndarray], str],
) -> tuple[History | None, History | None, int, np.ndarray, np.ndarray]:
    """Runs, repairs, how many repairs took no time, which of the names have runs, and the run that each row ends.

    That is counted from its machine's first, and is -1 for none.
    Rows with no running time between them are one event; their counts add up if `counts` is "count" or "grouped".
    `dates` are those at which each gap begins and ends, and `listed` puts rows into words.
    """
    counted, grouped = bool(counts), counts == "grouped"
    heads = np.flatnonzero(begins := (gap > 0) | entries.first)
    event, flags = np.cumsum(begins) - 1, (entries.failed, entries.renewed, entries.entered, entries.ended)
    repair = np.where(entries.failed, entries.repair, np.nan)
    failed, renewed, entered, ended = flags if begins.all() else np.logical_or.reduceat(flags, heads, axis=1)
    repair = repair if begins.all() else np.fmax.reduceat(repair, heads)
    count = np.add.reduceat(entries.count * entries.failed, heads) if counted else failed.astype(int)
    system = entries.system[heads]
    # A run goes on through the rows that only show the machine to be running.
    stops = failed | renewed | entered | ended | grouped | closes(system)
    run = np.zeros(len(heads))
    run[stops] = np.add.reduceat(gap[heads], np.flatnonzero(row_before(stops)))
    # The run up to an entry was not watched, and goes before the next one.
    hidden, run = np.where(entries.entered[heads], run, 0), np.where(entries.entered[heads], 0, run)
    life = np.cumsum(entries.first[heads] | row_before(renewed))

    used = entries.failed & (run > 0)[event]
    repeats = ~opens(event[entries.failed])
    if repeats.any() and not counted:
        remarks.warnings.append(
            "Failures at the same instant as the one before, or during its repair, count once, and later failures "
            f"are renumbered: {listed(entries.row[entries.failed][repeats])}."
        )
        remarks.skipped["at the instant of another failure"] += int((repeats & used[entries.failed]).sum())
    # Where the start is unknown the first row stands in for it, and the user has been told so.
    remarks.skipped["with no run before them"] += int((entries.failed & ~used).sum())
    at_start = entries.failed & ~used & (entries.started[heads] | from_zero)[event]
    if at_start.any():
        remarks.warnings.append(
            f"A failure at the very start has no run before it and is not counted: {listed(entries.row[at_start])}."
        )
    repaired = failed & ~renewed & (run > 0)
    if (instant := repaired & (repair == 0)).any():
        remarks.warnings.append(
            "Repairs that took no time count towards the mean repair time, but not towards its scatter: "
            f"{listed(entries.row[heads][instant])}."
        )
    kept = run > 0
    runs = _history(run, failed, life, system, names, kept, count if grouped or (count[kept] > 1).any() else None)
    if runs:
        runs = replace(runs, unwatched=_before_each(hidden, life, kept), grouped=grouped)
        runs = replace(runs, at_failures=bool(failed[entered].all()))
        if dates is not None:
            begin, end = dates[heads[row_before(stops)], 0], dates[heads[stops], 1]
            runs = replace(runs, dates=np.column_stack([begin, end])[kept[stops]])
        if entries.serviced.any() and grouped:
            remarks.warnings.append("Services are left out, as grouped counts do not say which failures followed one.")
        elif entries.serviced.any():
            events = np.flatnonzero(np.logical_or.reduceat(entries.serviced, heads))
            runs = replace(runs, services=_services(events, gap[heads], failed, life, run))
        if not np.isnan(entries.cost).all():
            runs = replace(runs, cost=np.where(repaired, _summed_costs(entries, heads), np.nan)[kept])
    if runs and len(runs.names) < len(names):
        idle = [names[n] for n in np.setdiff1d(np.arange(len(names)), system[run > 0])]
        remarks.warnings.append(f"Systems with no running time on record are left out: {some(idle)}.")
    repairs = _history(repair, failed, life, system, names, repaired & (repair > 0))
    sizes = np.bincount(system[kept], minlength=len(names))
    ends = np.where(kept, np.cumsum(kept) - 1 - (np.cumsum(sizes) - sizes)[system], -1)
    return runs, repairs, int(instant.sum()), sizes > 0, ends[event]


def _services(
    events: np.ndarray, gap: np.ndarray, failed: np.ndarray, life: np.ndarray, run: np.ndarray
) -> Services | None:
    """Each of these events in the run that it falls in. One at the instant of a failure comes after its repair."""
    ends, time = np.flatnonzero(run > 0), np.cumsum(gap, dtype=np.longdouble)
    row = np.minimum(np.searchsorted(ends, events + failed[events]), len(ends) - 1)
    end = ends[row]
    offset = (run[end] - (time[end] - time[events])).astype(float)
    offset[np.abs(offset) < 1e-9 * run[end]] = 0
    used = (end >= events + failed[events]) & (life[end] == life[events])
    return Services(row[used], offset[used]) if used.any() else None


def _summed_costs(entries: Entries, heads: np.ndarray) -> np.ndarray:
    """Of each event. Where only some of its rows have a price, the others count at the mean of all rows."""
    priced = ~np.isnan(entries.cost)
    filled = np.where(priced, entries.cost, entries.failed * entries.cost[priced].mean())
    return np.where(np.logical_or.reduceat(priced, heads), np.add.reduceat(filled, heads), np.nan)


def _before_each(hidden: np.ndarray, life: np.ndarray, kept: np.ndarray) -> np.ndarray | None:
    """The hidden times, each moved to the next kept row of its life."""
    places, rows = np.flatnonzero(hidden), np.flatnonzero(kept)
    following = np.minimum(np.searchsorted(rows, places), len(rows) - 1)
    used = (rows[following] > places) & (life[rows[following]] == life[places])
    return np.bincount(following[used], hidden[places[used]], len(rows)) if used.any() else None


def _history(
    gap: np.ndarray,
    failed: np.ndarray,
    life: np.ndarray,
    system: np.ndarray,
    names: list[str],
    keep: np.ndarray,
    count: np.ndarray | None = None,
) -> History | None:
    if not keep.any():
        return None
    system = system[keep]
    life, number = (np.cumsum(opens(index)) - 1 for index in (life[keep], system))
    present = tuple(names[n] for n in system[opens(system)].tolist())
    return History(gap[keep], failed[keep], life, number, present, None if count is None else count[keep])
