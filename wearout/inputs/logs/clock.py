"""A log's times: their unit, the repairs, and where observation starts and ends."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from wearout.errors import InputError
from wearout.inputs.logs.columns import Remarks, unit_of
from wearout.inputs.logs.lives import Entries, elapsed
from wearout.inputs.logs.options import SECONDS, LogOptions, clock_unit
from wearout.inputs.spelling import shown
from wearout.inputs.tables.column import Column
from wearout.inputs.tables.dates import dates, holds_dates, orders_that_fit, time_of_day
from wearout.inputs.tables.table import Table, column_of, listed


@dataclass(frozen=True)
class Clock:
    """Reads times in the log's own measure: seconds for dates, else the numbers as they stand."""

    table: Table
    roles: dict[str, Column]
    options: LogOptions
    remarks: Remarks

    @property
    def column(self) -> Column:
        return self.roles["clock"]

    @cached_property
    def dated(self) -> bool:
        return self.column is self.roles.get("date") or holds_dates(self.column)

    @cached_property
    def own_unit(self) -> str | None:
        if self.dated:
            return "second"
        return "hour" if self.column.hours() is not None else unit_of(self.column)

    @cached_property
    def unit(self) -> str | None:
        """The unit of the result."""
        asked = self.options.time_unit
        if asked and self.own_unit in SECONDS and not clock_unit(asked):
            raise InputError(f"option time_unit: cannot convert to {shown(asked)}; use one of {', '.join(SECONDS)}")
        return (clock_unit(asked) or asked) if asked else "day" if self.dated else self.own_unit

    @property
    def per_unit(self) -> float:
        """How many of the log's own units make one of the result's."""
        return SECONDS[self.unit] / SECONDS[self.own_unit] if self.unit in SECONDS and self.own_unit in SECONDS else 1

    @cached_property
    def date_order(self) -> str | None:
        """One date column may settle the order for the others."""
        if self.options.date_order:
            return self.options.date_order
        columns = [self.roles[role] for role in ("date", "restored") if role in self.roles]
        orders = set.intersection(*map(orders_that_fit, columns)) if len(columns) > 1 else set()
        return orders.pop() if len(orders) == 1 else None

    def read(self, column: Column) -> np.ndarray:
        if self.dated:
            return dates(column, self.date_order)
        hours = column.hours()
        values = column.numbers(self.options.decimal) if hours is None else hours
        column.refuse(values < 0, "is negative, which a time cannot be; correct it, or drop it with the option where")
        return _workable(column, values)

    def values(self) -> np.ndarray:
        self.column.refuse(
            self.column.empty, "is empty; fill it in, or drop such rows with the option where (COLUMN!=)"
        )
        values = self.read(self.column)
        hour = self.roles.get("time")
        if self.dated and hour and hour is not self.column and (seconds := time_of_day(hour)) is not None:
            self.remarks.understood.append(f"The column {shown(hour.name)} holds the time of day.")
            return values + seconds
        return values

    def repairs(self, moments: np.ndarray) -> np.ndarray:
        """How long each row's stop took; NaN where the log does not say."""
        if restored := self.roles.get("restored"):
            return self._until(restored, moments)
        column = self.roles.get("repair_time")
        if not column:
            return np.full(len(moments), np.nan)
        hours = column.hours()
        values = column.numbers(self.options.decimal) if hours is None else hours
        column.refuse(values < 0, "is negative; correct it, or set the option repair_time to none")
        unit = unit_of(column) if hours is None else "hour"
        if self.dated and not unit and not self.options.time_unit:
            raise InputError(
                f"{column.source}, column {shown(column.name)}: the repairs have no unit; set the option time_unit "
                "(hour, day, ...), or set the option repair_time to none"
            )
        self.remarks.understood.append(
            f"The column {shown(column.name)} holds repair durations, which are "
            + ("taken off the time between dates." if self.dated else "not part of the running times.")
        )
        return self._converted(_workable(column, values), unit or self.unit)

    @cached_property
    def runs_in_repairs(self) -> bool:
        """Whether the clock goes on during a repair, as a calendar does and a meter does not."""
        return self.dated or ("restored" in self.roles and not holds_dates(self.roles["restored"]))

    def _until(self, restored: Column, moments: np.ndarray) -> np.ndarray:
        if self.runs_in_repairs:
            back = self.read(restored)
        elif "date" in self.roles:
            back, moments = (dates(column, self.date_order) for column in (restored, self.roles["date"]))
        else:
            raise restored.error(0, "needs the date of each failure; set the option date, or restored to none")
        restored.refuse(back < moments, "is before the failure; correct it, or set the option restored to none")
        self.remarks.understood.append(f"A repair lasts until {shown(restored.name)}, and the next run starts then.")
        return back - moments if self.runs_in_repairs else self._converted((back - moments) / SECONDS["day"], "day")

    def _converted(self, values: np.ndarray, unit: str | None) -> np.ndarray:
        own = self.own_unit or self.unit
        if unit in SECONDS and own in SECONDS:
            return values * SECONDS[unit] / SECONDS[own]
        if unit != own:
            self.remarks.warnings.append(
                f"The repairs are in {unit}s and were not converted to the unit of {shown(self.column.name)}; "
                "if that is another unit of time, set the option time_unit to it."
            )
        return values

    def limit(self, option: str, system: np.ndarray) -> np.ndarray:
        """Each system's start or end as the option gives it; NaN where it gives none."""
        given: Any = getattr(self.options, option)
        limits = np.full(system.max() + 1, np.nan)
        if given is None:
            return limits
        if isinstance(given, str) and (column := self.table.find(given)):
            values = self.read(column)
            np.fmax.at(limits, system, values)
            column.refuse(values < limits[system], f"differs from this system's other rows; give it one {option}")
            self.remarks.understood.append(f"Observation {option}s at {shown(column.name)}.")
            return limits
        self.remarks.understood.append(f"Observation {option}s at {given}.")
        typed = column_of(f"option {option}", [given], np.zeros(1, int), self.table.source)
        typed.refuse(typed.empty | (typed.cells != typed.cells), "is empty; give a time, a date or a column")
        return np.full_like(limits, self.read(replace(typed, separator=","))[0])


def _workable(column: Column, times: np.ndarray) -> np.ndarray:
    """The times, unless some are so extreme that a fit's powers and ratios of them would overflow."""
    extreme = (times > 1e100) | ((times > 0) & (times < 1e-100))
    column.refuse(extreme, "is too large or too near 0 to work with; check its exponent")
    return times


def from_gaps(clock: Clock, entries: Entries) -> tuple[Entries, np.ndarray]:
    """The rows in order, and the running time before each."""
    roles, remarks = clock.roles, clock.remarks
    if clock.options.start is not None or clock.runs_in_repairs:
        option, remedy = ("restored", "set it to none") if clock.runs_in_repairs else ("start", "leave it out")
        raise InputError(f"option {option}: does not apply to gaps; {remedy}, or name a time or date column")
    key = np.zeros(len(entries.row))
    for role in ("order", "cumulative", "date"):
        column = roles.get(role)
        if column and column is not clock.column and not column.empty.any():
            key = dates(column, clock.date_order) if role == "date" else column.numbers(clock.options.decimal)
            remarks.understood.append(f"The gaps are taken in the order of {shown(column.name)}.")
            break
    end = clock.limit("end", entries.system)
    total = np.bincount(entries.system, entries.value)
    if (early := end < total * (1 - 1e-12)).any():
        raise InputError(
            f"option end: {end[early][0]:g} is before the gaps are over, at {total[early][0]:g}; "
            "give the total running time at the end of observation"
        )
    open_ = np.setdiff1d(np.flatnonzero(end > total * (1 + 1e-12)), entries.system[entries.ended])
    entries = entries.with_marks(open_, (end - total)[open_], ended=True)
    entries = entries.take(np.lexsort((np.append(key, np.full(len(open_), np.inf)), entries.system)))
    _check_order(clock, entries)
    return entries, entries.value


def from_moments(clock: Clock, entries: Entries, from_zero: bool) -> tuple[Entries, np.ndarray]:
    """The rows in time order with the start and end of observation, and the running time before each."""
    remarks = clock.remarks
    start, end = clock.limit("start", entries.system), clock.limit("end", entries.system)
    if (start >= end).any():
        raise InputError("option end: is not after the option start; correct one of them")
    early, late = entries.value < start[entries.system], entries.value > end[entries.system]
    for outside, side in ((early, "before the start"), (late, "after the end")):
        if outside.any():
            remarks.warnings.append(f"Left out as {side} of observation: {listed(entries.row[outside])}.")
    systems = np.unique(entries.system)
    entries = entries.take(~early & ~late)
    unstarted = np.setdiff1d(systems, entries.system[entries.started])
    start = np.nan_to_num(start) if from_zero else start
    known = unstarted[~np.isnan(start[unstarted])]
    if len(known) < len(unstarted):
        remarks.warnings.append(
            "The log does not say when observation began, so a system's count begins at its first row, and the run "
            "before that is not used. If you know when it was new, set the option start."
        )
    open_ = np.setdiff1d(systems[~np.isnan(end[systems])], entries.system[entries.ended])
    entries = entries.with_marks(known, start[known], ended=False).with_marks(open_, end[open_], ended=True)
    if not len(entries.row):
        raise InputError(f"{clock.table.source}: no row lies within the options start and end; check them")
    entries = entries.take(np.lexsort((entries.ended, ~entries.started, entries.value, entries.system)))
    _check_order(clock, entries)
    if not clock.runs_in_repairs:
        return entries, elapsed(entries, np.zeros(len(entries.row)))[0]
    stopped = np.where(entries.failed | entries.renewed, np.nan_to_num(entries.repair), 0)
    gap, added = elapsed(entries, stopped)
    if {"restored", "repair_time"} & set(clock.roles):
        # A last failure that is not yet repaired has no run after it.
        gap[entries.ended & np.roll(entries.failed & np.isnan(entries.repair), 1)] = 0
        event = np.cumsum((gap > 0) | entries.first) - 1
        entries = replace(entries, repair=np.bincount(event, added)[event] + 0 * entries.repair)
    return entries, gap


def _check_order(clock: Clock, entries: Entries) -> None:
    def refuse(bad: np.ndarray, reason: str) -> None:
        if bad.any():
            raise InputError(f"{clock.table.source}, row {entries.row[bad][0]}: {reason}")

    refuse(
        entries.ended & ~entries.last,
        "observation ends here, but the system has later rows; if they belong to other machines set the option "
        "system, and if the unit was replaced here set the option replacement (COLUMN=VALUE)",
    )
    refuse(
        entries.started & ~entries.first,
        "observation starts here, but the system has earlier rows; if a new unit was fitted, set the option "
        "replacement (COLUMN=VALUE)",
    )
    for role in ("restored", "repair_time"):
        if role in clock.roles:
            final = entries.last | np.roll(entries.ended, -1)
            refuse(
                entries.failed & ~entries.renewed & np.isnan(entries.repair) & ~final,
                f"{shown(clock.roles[role].name)} is empty; fill it in, or set the option {role} to none",
            )
            break
