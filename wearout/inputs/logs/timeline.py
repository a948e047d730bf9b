"""A log's rows in order, between the start and the end of observation, with the running time before each."""

from dataclasses import replace

import numpy as np

from wearout.errors import InputError, Remedy
from wearout.inputs.logs.clock import Clock
from wearout.inputs.logs.lives import Entries, elapsed
from wearout.inputs.logs.observation import Observation
from wearout.inputs.logs.vocabulary import is_flag
from wearout.inputs.refusals import bad_option
from wearout.inputs.spelling import shown
from wearout.inputs.tables.dates import dates
from wearout.numerics.rows import next_row, row_before

_REPLACED = "set the option replacement (COLUMN=VALUE)"


def from_gaps(watch: Observation) -> tuple[Entries, np.ndarray]:
    clock, entries = watch.clock, watch.entries
    roles, remarks = clock.roles, clock.remarks
    given = [name for name in ("start", "installed") if getattr(clock.options, name) is not None]
    if clock.runs_in_repairs:
        raise InputError(
            f"{clock.table.source}, column {shown(roles['restored'].name)}: the end of a repair does not apply to gaps"
        ).advising(
            "; set the option restored to none, or name a time or date column",
            Remedy("restored", "none"),
            Remedy("time"),
            Remedy("date"),
        )
    if given:
        raise bad_option(given[0], "does not apply to gaps; leave it out, or name a time or date column")
    since = watch.limits(from_zero=True)[1]
    if entries.entered.any():
        raise InputError(
            f"{clock.table.place(entries.row[entries.entered][0])}: an entry does not apply to gaps"
        ).advising(
            "; give the age at which the first gap begins with the option observed_from, or use a column of ages",
            Remedy("observed_from"),
        )
    key, timed = np.zeros(len(entries.row)), ~np.isnan(clock.values)
    for role in ("order", "cumulative", "date"):
        column = roles.get(role)
        if column and column is not clock.column and not column.empty[timed].any():
            key = (dates(column, clock.date_order) if role == "date" else column.numbers(clock.options.decimal))[timed]
            remarks.understood.append(f"The gaps are taken in the order of {shown(column.name)}.")
            break
    if clock.column.merged:  # One gap that is merged over several rows has passed only once.
        entries = replace(entries, value=np.where(np.isin(entries.row, clock.column.merged), 0, entries.value))
    end = watch.end
    total = np.bincount(entries.system, entries.value, len(end)) + np.nan_to_num(since)
    if (early := end < total * (1 - 1e-12)).any():
        raise bad_option(
            "end",
            f"{end[early][0]:g} is before the gaps are over, at {total[early][0]:g}; "
            "give the total running time at the end of observation",
        )
    open_ = np.flatnonzero((end > total * (1 + 1e-12)) & (np.bincount(entries.system, entries.ended, len(end)) == 0))
    late = np.flatnonzero(since > 0)
    entries = entries.with_marks(open_, (end - total)[open_], "ended").with_marks(late, since[late], "entered")
    key = np.concatenate([key, np.full(len(open_), np.inf), np.full(len(late), -np.inf)])
    entries = entries.take(np.lexsort((key, entries.system)))
    _check_order(clock, entries)
    _check_repairs(clock, entries)
    return entries, entries.value


def from_moments(watch: Observation, from_zero: bool) -> tuple[Entries, np.ndarray]:
    clock = watch.clock
    entries = _between_limits(watch, from_zero)
    entries = _in_order(entries)
    entries = _without_strays(entries)
    _check_order(clock, entries.take(~entries.serviced) if entries.entered.any() else entries)
    _check_repairs(clock, entries)
    if not clock.runs_in_repairs:
        return entries, elapsed(entries, np.zeros(len(entries.row)))[0]
    stopped = np.where(entries.failed | entries.renewed, np.nan_to_num(entries.repair), 0)
    gap, added = elapsed(entries, stopped)
    if {"restored", "repair_time"} & set(clock.roles):
        down = entries.ended & row_before(entries.failed & np.isnan(entries.repair)) & (gap > 0)
        if down.any():
            clock.remarks.warnings.append(
                "A machine whose last failure has no end of repair is taken to be still down, with no run after it: "
                f"{clock.table.listed(row_before(entries.row)[down])}."
            )
        gap[down] = 0
        event = np.cumsum((gap > 0) | entries.first) - 1
        entries = replace(entries, repair=np.bincount(event, added)[event] + 0 * entries.repair)
    return entries, gap


def _in_order(entries: Entries) -> Entries:
    """At one moment a machine's first entry comes before its failures, and a later entry after its end."""
    rank = np.where(entries.started, 0, 2 + entries.ended)
    if entries.entered.any():
        first = np.full(entries.system.max() + 1, np.inf)
        np.minimum.at(first, entries.system[entries.entered], entries.value[entries.entered])
        earliest = entries.value == first[entries.system]
        earlier = (
            np.bincount(entries.system, ~entries.started & ~entries.serviced & (entries.value < first[entries.system]))
            > 0
        )
        rank = np.where(entries.entered, np.where(earliest & ~earlier[entries.system], 1, 4), rank)
    return entries.take(np.lexsort((rank, entries.value, entries.system)))


def _between_limits(watch: Observation, from_zero: bool) -> Entries:
    """The rows within each machine's start and end, and a mark for each of those that has no row of its own."""
    entries, remarks = watch.entries, watch.clock.remarks
    (start, since), end = watch.limits(from_zero), watch.end
    begin = np.fmax(start, since)
    if (begin >= end).all():
        option = "observed_from" if watch.clock.options.observed_from is not None else "start"
        raise bad_option("end", f"is not after the option {option}; correct one of them").advising("", Remedy(option))
    # A unit that was fitted before the records begin has its age from then.
    before = (entries.renewed | entries.started) & (entries.value < since[entries.system])
    if before.any():
        np.fmax.at(start := start.copy(), entries.system[before], entries.value[before])
        entries = entries.take(~before)
    early, late = entries.value < begin[entries.system], entries.value > end[entries.system]
    early &= ~(entries.serviced & (entries.value > start[entries.system]))  # They still took off wear.
    for outside, side in ((early, "before the start"), (late, "after the end")):
        if (lost := outside & ~entries.running & ~entries.entered).any():
            remarks.warnings.append(
                f"Left out as {side} of observation: {watch.clock.table.listed(entries.row[lost])}."
            )
            remarks.skipped[side] += int(lost.sum())

    def with_row(which: np.ndarray) -> np.ndarray:
        return np.bincount(entries.system[which], minlength=len(start)) > 0

    within = ~early & ~late
    present = ~(begin > end) & ~with_row(entries.ended & early | entries.started & late)
    unstarted, unended = (present & ~with_row(mark & within) for mark in (entries.started, entries.ended))
    if np.isnan(start[unstarted]).any():
        remarks.warnings.append(
            "The log does not say when observation began, so a system's count begins at its first row, where it is "
            "taken as new, and the run before that is not used. If you know when it was new, set the option "
            "installed, and the option observed_from if the records begin later."
        )
    starts, ends = np.flatnonzero(unstarted & ~np.isnan(start)), np.flatnonzero(unended & ~np.isnan(end))
    entered = np.flatnonzero(unstarted & (since > start))
    entries = entries.take(within).with_marks(starts, start[starts], "started").with_marks(ends, end[ends], "ended")
    entries = entries.with_marks(entered, since[entered], "entered")
    if not len(entries.row):
        raise InputError(f"{watch.clock.table.source}: no row lies within the observation").advising(
            "; check the options start and end", Remedy("start"), Remedy("end")
        )
    return entries


def _without_strays(entries: Entries) -> Entries:
    """Without a repeated start or end, and without other work before a start or after an end."""
    if not (entries.ended | entries.entered | entries.started & ~entries.first).any():
        return entries
    if entries.running.any():
        index = np.arange(len(entries.row))
        before = np.maximum.accumulate(np.where(~entries.running | entries.first, index, 0))
        after = np.minimum.accumulate(np.where(~entries.running | entries.last, index, index[-1])[::-1])[::-1]
        outside = entries.running & (entries.ended[before] | (entries.started | entries.entered)[after])
        unwatched = (entries.started | entries.ended)[before] & entries.entered[after]
        entries = entries.take(~outside | (entries.serviced & unwatched))
    again = (entries.ended & row_before(entries.ended)) | (entries.started & row_before(entries.started))
    again |= entries.entered & row_before(entries.entered)
    again &= ~entries.first & (entries.value == row_before(entries.value))
    return entries.take(~again)


def _check_order(clock: Clock, entries: Entries) -> None:
    def refuse(bad: np.ndarray, reason: str, advice: str = "", *remedies: Remedy) -> None:
        if bad.any():
            raise InputError(f"{clock.table.place(entries.row[bad][0])}: {reason}").advising(advice, *remedies)

    early = entries.ended & ~entries.last & ~next_row(entries.entered)
    refuse(
        early & next_row(entries.started),
        "observation ends here and starts again. If the same unit was watched in several windows, write entry in "
        "place of the later starts",
        f"; if a new unit was fitted in between, {_REPLACED}",
        _replacement(clock),
    )
    refuse(
        entries.entered & ~entries.first & ~row_before(entries.started | entries.ended | entries.entered),
        "the records begin here, but the system has earlier rows; add a row with the event end where the window "
        "before this one closed",
    )
    if early.any():
        raise _early_end(clock, entries, clock.table.place(entries.row[early][0]))
    refuse(
        entries.started & ~entries.first,
        "observation starts here, but the system has earlier rows",
        f"; if a new unit was fitted, {_REPLACED}",
        _replacement(clock),
    )


def _replacement(clock: Clock) -> Remedy:
    return Remedy("replacement", column=clock.roles["event"].name if "event" in clock.roles else None)


def _early_end(clock: Clock, entries: Entries, place: str) -> InputError:
    column, lead = clock.roles.get("event"), f"{place}: observation ends here, but the system has later rows"
    replaced = f"; if the unit was replaced here, {_REPLACED}", _replacement(clock)

    def label(which: np.ndarray) -> str:
        assert column
        return column.texts()[np.flatnonzero(column.rows == entries.row[which & (entries.row > 0)][0])[0]]

    own = entries.take(entries.row > 0)
    if column and not clock.options.censored and own.failed.any() and own.last[own.failed].all():
        ended, failed = label(entries.ended), label(entries.failed)
        if is_flag(ended):
            return InputError(
                f"{place}: the flag {shown(column.name)} seems to be reversed: {failed} was read as a failure, but "
                "stands only in last rows"
            ).advising(
                f". Set the option censored to {column.name}={failed}", Remedy("censored", f"{column.name}={failed}")
            )
    error = InputError(lead).advising(*replaced)
    if "system" not in clock.roles:
        return error.advising(
            ". If the rows are of several machines, set the option system to the column that names them, or "
            "to rows if each row is one unit, as in a life table",
            Remedy("system"),
            Remedy("system", "rows"),
        )
    if column and own.failed.any() and not clock.options.failure:
        condition = f"{column.name}={label(entries.failed)}"
        return error.advising(
            f". If such rows are only other work, set the option failure to {condition}", Remedy("failure", condition)
        )
    return InputError(f"{lead}. If two machines share this name, rename one").advising(*replaced)


def _check_repairs(clock: Clock, entries: Entries) -> None:
    """A few repairs of unknown length need not stop the fit. The last of a machine may still be going on."""
    role = next((role for role in ("restored", "repair_time") if role in clock.roles), None)
    if not role or "repairs" in clock.remarks.unread:
        return
    due = entries.failed & ~entries.renewed
    missing = due & np.isnan(entries.repair) & ~(entries.last | next_row(entries.ended))
    if not missing.any():
        return
    name = shown(clock.roles[role].name)
    if 2 * missing.sum() >= due.sum():
        raise InputError(
            f"{clock.table.place(entries.row[missing][0])}: {name} is empty here, and for {missing.sum():,} of "
            f"{due.sum():,} failures in all; fill it in"
        ).advising(f", or set the option {role} to none", Remedy(role, "none"))
    clock.remarks.warnings.append(
        f"Repairs of unknown length are left out of the repair durations, as {name} is empty or missing in "
        f"{clock.table.listed(entries.row[missing])}." + " Their time counts as running." * clock.runs_in_repairs
    )
