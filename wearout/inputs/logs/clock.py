"""A log's times and repair durations, in one unit."""

import re
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from wearout.errors import InputError, Remedy
from wearout.inputs.logs.columns import Roles, is_year, keyword
from wearout.inputs.logs.options import LogOptions
from wearout.inputs.logs.remarks import Remarks
from wearout.inputs.logs.vocabulary import scaled_unit_of
from wearout.inputs.spelling import shown
from wearout.inputs.tables.column import Column, as_text
from wearout.inputs.tables.dates import dates, holds_dates, orders_that_fit, time_of_day, zone_offsets
from wearout.inputs.tables.days import full_year
from wearout.inputs.tables.table import Table, column_of
from wearout.inputs.tables.units import SECONDS, clock_unit, measure, plural, unit_ratio

_NOT_RESTORED = ", or set the option restored to none", Remedy("restored", "none")
_TIME_OF_DAY = re.compile(
    r"(?i)^(?!.*(down|repair|dur|work|labo|stillstand|ausfall|tim(e)? *to)).*(time|zeit|hora|heure)"
)
_OF_REPAIRS = (*(Remedy("time_unit", unit) for unit in ("minute", "hour", "day")), Remedy("repair_time", "none"))


@dataclass(frozen=True)
class Clock:
    """Reads times in the log's own measure: seconds for dates, else the numbers as they stand.

    `wanted` is the scenario's unit of time.
    """

    table: Table
    roles: Roles
    options: LogOptions
    remarks: Remarks
    wanted: str | None = None

    @property
    def column(self) -> Column:
        return self.roles["clock"]

    @cached_property
    def dated(self) -> bool:
        return self.column is self.roles.get("date") or holds_dates(self.column)

    @cached_property
    def _own(self) -> tuple[np.ndarray, str | None]:
        if self.dated:
            return dates(self.column, self.date_order), "second"
        values, unit = self._amounts(self.column, "", ", or drop it with the option where", Remedy("where"))
        return values, unit or scaled_unit_of(self.column.name)

    @cached_property
    def unit(self) -> str | None:
        """The unit of the result."""
        if asked := self.wanted or self.options.time_unit:
            return clock_unit(asked) or asked
        return "day" if self.dated else self._own[1]

    @property
    def _plain_unit(self) -> str | None:
        """That of numbers which state none."""
        return self.options.time_unit or self.wanted

    @property
    def borrows_unit(self) -> bool:
        """Whether its numbers state none, and are taken to be in the scenario's or the option's."""
        return not self._own[1] and bool(self._plain_unit)

    @property
    def own_unit(self) -> str | None:
        return self._own[1] or self._plain_unit

    @cached_property
    def per_unit(self) -> float:
        """How many of the log's own units make one of the result's."""
        if not self.unit or not self.own_unit:
            return 1
        ratio = unit_ratio(self.unit, self.own_unit)
        if ratio is None or (self.dated and measure(self.unit).running):
            held = "dates" if self.dated else plural(self.own_unit)
            key = "units.time" if self.wanted else "the option time_unit"
            raise InputError(
                f"{self.column.source}, column {shown(self.column.name)}: holds {held}, which cannot be converted to "
                f"{shown(self.unit)}"
            ).advising(
                f"; set {key} to {'day, hour or year' if self.dated else self.own_unit}, or name a "
                f"column of {plural(self.unit)} with the option time",
                Remedy("units.time" if self.wanted else "time_unit"),
                Remedy("time"),
            )
        return ratio

    @cached_property
    def date_order(self) -> str | None:
        """One date column may settle the order for the others."""
        if self.options.date_order:
            return self.options.date_order
        if not {"date", "restored"} <= self.roles.keys():
            return None
        orders = orders_that_fit(self.roles["date"]) & orders_that_fit(self.roles["restored"].without_placeholders())
        return orders.pop() if len(orders) == 1 else None

    @cached_property
    def values(self) -> np.ndarray:
        """Each row's gap or moment; NaN where it has none."""
        return self._own[0] + self._time_of_day(self.column, "time") if self.dated else self._own[0]

    def _time_of_day(self, days: Column, role: str) -> np.ndarray:
        """The seconds that the next column adds to a column of days, or else the one in this role."""
        following = self.table.columns[self.table.columns.index(days) + 1 :][:1]
        beside = [c for c in following if c not in self.roles.values() and _TIME_OF_DAY.search(c.name)]
        for hour in (self.roles.get(role), *beside):
            plain = hour and hour is not days and not any(":" in as_text(cell) for cell in days.sample())
            if hour and plain and (seconds := time_of_day(hour)) is not None:
                self.remarks.understood.append(f"The column {shown(hour.name)} holds the time of day.")
                self.roles[role] = hour
                return seconds
        return np.zeros(len(days.rows))

    def _amounts(
        self, column: Column, other: str, advice: str = "", *remedies: Remedy
    ) -> tuple[np.ndarray, str | None]:
        values, unit = column.quantities(self.options.decimal)
        column.refuse(values < 0, f"is negative, which a time cannot be; correct it{other}", advice, *remedies)
        # A fit's powers and ratios of such times would overflow.
        extreme = (values > 1e100) | ((values > 0) & (values < 1e-100))
        column.refuse(extreme, "is too large or too near 0 to work with; check its exponent")
        return values, unit

    def read(self, column: Column, option: str = "start") -> np.ndarray:
        """The limit that this option sets, on this clock. A bare year is its first instant, or for an end its last."""
        if not self.dated:
            values, unit = self._amounts(column, ", or leave it empty")
            unit = unit or scaled_unit_of(column.name)
            if not unit or not self.own_unit:  # Beside numbers with no unit, it can only be in theirs.
                return values
            if (ratio := unit_ratio(unit, self.own_unit)) is None:
                raise InputError(f"{self._mismatch(column, unit)}; give it in {plural(self.own_unit)}")
            return values * ratio
        codes, texts = column.labels
        if option == "installed":
            texts = [str(full_year(text)) if re.fullmatch("[0-9]{2}", text) else text for text in texts]
        if (years := np.array([is_year(text) for text in texts])).any():
            days = [
                f"{int(text[:4]) + (option == 'end')}-01-01" if year else ""
                for text, year in zip(texts, years, strict=True)
            ]
            column = replace(
                column, cells=np.where(years[codes], np.array(days, object)[codes], column.cells), typed=None
            )
        # The log's own dates and the install dates settle the order, unless this column cannot be in it.
        orders = orders_that_fit(self.column) & orders_that_fit(column)
        if len(orders) > 1 and "installed" in self.roles:
            orders = orders & orders_that_fit(self.roles["installed"]) or orders
        fitting = self.date_order in orders or self.options.date_order
        only_order = next(iter(orders)) if len(orders) == 1 else None
        values = dates(column, self.date_order if fitting else only_order)
        zones = zone_offsets(self.column)
        return values if zones is None or zone_offsets(column) is not None else values - np.nanmedian(zones)

    def is_typed(self, option: str) -> bool:
        """Whether an option gives a time, and not a column or `none`."""
        given = getattr(self.options, option)
        return given is not None and not (isinstance(given, str) and keyword(self.table, given) in (None, "none"))

    def typed(self, option: str) -> float:
        """An option's value as a time on this clock."""
        given: Any = getattr(self.options, option)
        cell = column_of(f"option {option}", [given], np.zeros(1, int), self.table.source)
        try:
            cell.refuse(cell.empty | (cell.cells != cell.cells), "is empty; give a time, a date or a column")
            return float(self.read(replace(cell, separator=","), option)[0])
        except InputError as error:
            raise error.advising("", Remedy(option)) from None

    def written(self, moment: float) -> str:
        """A moment as an option would take it."""
        if not self.dated:
            return f"{moment:.10g}"
        zones = zone_offsets(self.column)
        local = moment + (0 if zones is None else np.nanmedian(zones))
        return str(np.datetime64(int(local), "s").astype("datetime64[D]"))

    def repairs(self, wanted: np.ndarray) -> np.ndarray:
        """How long the stop took in each wanted row; NaN elsewhere, and where the log does not say."""
        durations = np.full(len(wanted), np.nan)
        column = self.roles.get("restored") or self.roles.get("repair_time")
        if column and wanted.any():
            column = (column if wanted.all() else column.take(wanted)).without_placeholders()
            durations[wanted] = self._until(column, wanted) if "restored" in self.roles else self._durations(column)
        return durations

    def _durations(self, column: Column) -> np.ndarray:
        values, unit = self._amounts(
            column, "", ", or set the option repair_time to none", Remedy("repair_time", "none")
        )
        unit = unit or scaled_unit_of(column.name)
        # Repairs are seldom logged in days or years, so a scenario that counts in those says nothing of them.
        short = self.wanted and measure(self.wanted).size <= SECONDS["hour"]
        if self.dated and not (unit or self.options.time_unit or short):
            raise InputError(f"{column.source}, column {shown(column.name)}: the repairs have no unit").advising(
                "; set the option time_unit (hour, day, ...), or set the option repair_time to none",
                *_OF_REPAIRS,
            )
        if self.dated and not unit and self.options.time_unit:
            self._require_room(values, column)
        self.remarks.understood.append(
            f"The column {shown(column.name)} holds repair durations, which are "
            + ("taken off the time between dates." if self.dated else "not part of the running times.")
        )
        unit = unit or (self._plain_unit if self.dated else None)
        return self._converted(values, unit, column) if unit else values

    def _require_room(self, durations: np.ndarray, column: Column) -> None:
        """The unit may have been given only to count the dates in, as years are."""
        machines = len(self.roles["system"].labels[1]) if "system" in self.roles else 1
        covered, unit = machines * (np.nanmax(self.values) - np.nanmin(self.values)), str(self.options.time_unit)
        if measure(unit).size > SECONDS["day"] and np.nansum(durations) * measure(unit).size > covered / 2:
            raise InputError(
                f"{column.source}, column {shown(column.name)}: the repairs have no unit, and in {plural(unit)} they "
                "would take up most of the log's time"
            ).advising(
                "; put the unit in the heading, as in Downtime (h), or set the option time_unit to it, or the option "
                "repair_time to none",
                *_OF_REPAIRS,
            )

    @cached_property
    def runs_in_repairs(self) -> bool:
        """Whether the clock goes on during a repair, as a calendar does and a meter does not."""
        return self.dated or (
            "restored" in self.roles and not holds_dates(self.roles["restored"].without_placeholders())
        )

    def _until(self, restored: Column, wanted: np.ndarray) -> np.ndarray:
        if not self.dated and self.runs_in_repairs:
            back, moments = self.read(restored), self.values[wanted]
        elif failed := (self.column if self.dated else self.roles.get("date")):
            failed = failed.take(wanted)
            _require_like_zones(failed, restored)
            back = dates(restored, self.date_order)
            moments = self.values[wanted] if self.dated else dates(failed, self.date_order)
            if self.dated:
                back = back + self._time_of_day(self.roles["restored"], "restored time")[wanted]
        else:
            raise restored.error(0, "needs the date of each failure").advising(
                "; set the option date, or restored to none", Remedy("date"), Remedy("restored", "none")
            )
        restored.refuse(back < moments, "is before the failure; correct it", *_NOT_RESTORED)
        self.remarks.understood.append(f"A repair lasts until {shown(restored.name)}, and the next run starts then.")
        days = (back - moments) / SECONDS["day"]
        return back - moments if self.runs_in_repairs else self._converted(days, "day", restored)

    def _converted(self, durations: np.ndarray, unit: str, column: Column) -> np.ndarray:
        """In the log's own measure. Those that cannot be are held back, as few answers depend on them."""
        if self.own_unit and (ratio := unit_ratio(unit, self.own_unit)) is not None:
            return durations * ratio
        remedy = "give the scenario a repair_time" if self.own_unit else "set the option time_unit to its unit"
        self.remarks.unread["repairs"] = f"{self._mismatch(column, unit)}; {remedy}"
        return np.full(len(durations), np.nan)

    def _mismatch(self, column: Column, unit: str) -> str:
        own = f"is in {plural(self.own_unit)}" if self.own_unit else "has no unit"
        return (
            f"{column.source}, column {shown(column.name)}: is in {plural(unit)}, but {shown(self.column.name)} {own}"
        )


def _require_like_zones(one: Column, other: Column) -> None:
    zoned = [column for column in (one, other) if zone_offsets(column) is not None]
    if len(zoned) == 1 and not other.empty.all():
        plain = other if zoned[0] is one else one
        plain.refuse(
            ~plain.empty,
            f"has no time zone, but the column {shown(zoned[0].name)} has, so a repair could be hours out; give both "
            "columns a zone or neither",
            *_NOT_RESTORED,
        )
