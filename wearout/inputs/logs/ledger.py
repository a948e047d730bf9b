"""A log's failure rows at face value, each with its date, age and cause."""

from dataclasses import dataclass, replace

import numpy as np

from wearout.analyses.history.ledger import Assets, Failures, Kind, Ledger, Unsettled
from wearout.inputs.logs.calendar import days_of, zone_of
from wearout.inputs.logs.causes import cause_column, causes_in
from wearout.inputs.logs.clock import Clock
from wearout.inputs.logs.lives import Entries
from wearout.inputs.logs.observation import MID_RUN
from wearout.inputs.logs.prices import with_other_prices
from wearout.numerics.rows import row_before


@dataclass(frozen=True)
class Timeline:
    """The entries within the observation, in order, each with the `gap` before it and the History's `run` that it ends.

    For each of their machines, `source` is its number in the table, and `present` whether the History has it.
    """

    entries: Entries
    gap: np.ndarray
    run: np.ndarray
    names: list[str]
    source: np.ndarray
    present: np.ndarray
    retired: np.ndarray


def ledger_of(clock: Clock, written: Entries, paid: np.ndarray, line: Timeline, ages: np.ndarray) -> Ledger:
    """`written` has all the rows with a time, `paid` is for each row of the table, and `ages` are the Record's."""
    entries, size = line.entries, len(clock.values)
    running, age = _readings(entries, line.gap)
    at = np.full(size + 1, -1)  # Each row's place among the entries. The marks, which have no row, go to the last.
    at[entries.place] = np.arange(len(entries.place))
    nearest = _nearest(written, at[written.place], line)
    beyond = np.where(at[written.place] < 0, written.value - entries.value[nearest], 0)
    if (lost := line.source[entries.system[nearest]] != written.system).any():
        origin = _extremes(written.system, written.value, line.source[-1] + 1)[written.system, 0] * clock.dated
        beyond = np.where(lost, written.value - origin, beyond)
    row_running, row_age = (_in_unit(clock, one[nearest] * ~lost + beyond) for one in (running, age))

    failed = np.flatnonzero(written.failed)
    failed = failed[np.lexsort((row_running[failed], written.system[failed]))]
    place, column = written.place[failed], cause_column(clock, written.place[failed])
    cause, causes = causes_in(column, place)
    run = np.where(at[place] < 0, -1, line.run[at[place]])
    facts = days_of(clock, written.date[failed]), row_running[failed], row_age[failed], cause, run
    failures = Failures(written.system[failed], written.count[failed], paid[place], *facts)

    present_age, known = np.zeros(len(line.names)), np.zeros(len(line.names), bool)
    present_age[entries.system[entries.last]] = _in_unit(clock, (age * ~entries.renewed)[entries.last])
    present_age[line.present], known[entries.system] = ages, True
    days, readings = (_extremes(written.system, one, line.source[-1] + 1) for one in (written.date, row_running))
    state = np.array(line.names, object), line.present, present_age, known & ~line.retired
    assets = Assets(*state, days_of(clock, days)[line.source], readings[line.source])
    read = clock.dated, zone_of(clock), column.name if column else None, causes, _unsettled(clock, written, paid)
    return Ledger(assets, _of_each_unit(failures, line.source), *read)


def _in_unit(clock: Clock, time: np.ndarray) -> np.ndarray:
    return np.asarray(np.where(time > MID_RUN * clock.dated, time, 0) / clock.per_unit)


def _readings(entries: Entries, gap: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The machine's running time and the unit's age at each entry. A replacement's instant is the old unit's."""
    running = _added_up(gap, entries.first)
    if not entries.renewed.any():
        return running, running
    heads = np.flatnonzero((gap > 0) | entries.first)
    new = entries.first
    new[heads] |= row_before(np.logical_or.reduceat(entries.renewed, heads))
    return running, _added_up(gap, new)


def _added_up(gap: np.ndarray, first: np.ndarray) -> np.ndarray:
    """Each group's total is taken off again, so that a late one does not inherit the rounding of a huge sum."""
    starts, steps = np.flatnonzero(first), gap.copy()
    steps[starts[1:]] -= np.add.reduceat(gap, starts)[:-1]
    total = np.cumsum(steps)
    return np.asarray(total - (total - gap)[starts][np.cumsum(first) - 1])


def _nearest(written: Entries, at: np.ndarray, line: Timeline) -> np.ndarray:
    """Each row's own entry; or for one outside the observation, the first or last of its machine, if it has any."""
    outside, system = at < 0, line.source[line.entries.system]
    first, after = (np.searchsorted(system, written.system[outside], side) for side in ("left", "right"))
    first, nearest = np.minimum(first, len(system) - 1), at.copy()
    nearest[outside] = np.where(written.value[outside] < line.entries.value[first], first, after - 1)
    return nearest


def _extremes(system: np.ndarray, values: np.ndarray, size: int) -> np.ndarray:
    least, most = np.full((2, size), np.nan)
    np.fmin.at(least, system, values)
    np.fmax.at(most, system, values)
    return np.column_stack([least, most])


def _of_each_unit(failures: Failures, source: np.ndarray) -> Failures:
    """With a machine's rows once for each of the like units that it stands for."""
    if len(source) == source[-1] + 1:
        return failures
    first, after = (np.searchsorted(failures.machine, source, side) for side in ("left", "right"))
    unit = np.repeat(np.arange(len(source)), after - first)
    rows = np.arange(len(unit)) + (after - np.cumsum(after - first))[unit]
    return failures.take(rows)._replace(machine=unit)


def _unsettled(clock: Clock, written: Entries, paid: np.ndarray) -> Unsettled | None:
    if not clock.remarks.questions:
        return None
    column, option, condition = clock.remarks.questions[0]
    found = Unsettled(column.name, option, condition)
    if column is clock.column:
        return found
    other = np.isin(np.arange(len(paid)), written.place[~written.failed])
    paid = with_other_prices(paid, clock, other, written.failed)
    codes, texts = column.take(written.place).labels
    cost = np.bincount(codes, np.nan_to_num(paid[written.place])) + (np.nan if np.isnan(paid).all() else 0)
    sums = np.bincount(codes), np.bincount(codes, written.failed * written.count).astype(int), cost
    kinds = map(Kind, texts, *(one.tolist() for one in sums))
    return replace(found, kinds=tuple(sorted(kinds, key=lambda kind: (-kind.rows, kind.kind))))
