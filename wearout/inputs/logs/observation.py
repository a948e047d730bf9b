"""From when until when each machine was watched."""

import time
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from wearout.errors import InputError, Remedy
from wearout.inputs.logs.activity import Activity
from wearout.inputs.logs.calendar import days_of, in_step
from wearout.inputs.logs.clock import Clock
from wearout.inputs.logs.columns import keyword
from wearout.inputs.logs.installs import before_failures
from wearout.inputs.logs.lives import Entries
from wearout.inputs.logs.remarks import counted, some
from wearout.inputs.logs.silences import Lateness, after_strays, fell_silent, lateness
from wearout.inputs.logs.vocabulary import rank
from wearout.inputs.spelling import shown
from wearout.inputs.tables.column import Column
from wearout.inputs.tables.units import SECONDS

MID_RUN = 1  # The age, in seconds, that is given to a machine met in mid-run if nothing tells its true one.
_STILL_RUNS = (
    "If a machine ran on, give it an end row, or list it in a register (the option assets) with an empty cell under "
    "retired."
)


@dataclass(frozen=True)
class Observation:
    """`start` and `end` have one element for each machine, NaN where its own rows must stand in.

    `system` is each row's machine, also for the rows that have no time. `activity` holds the dates of the whole file,
    and `several` says whether that file has several machines. With `snapshots`, a machine has rows for as long as it
    runs. With `gaps`, the entries' values are runs and not moments.
    """

    clock: Clock
    system: np.ndarray
    names: list[str]
    entries: Entries
    activity: Activity
    several: bool
    registered: bool
    snapshots: bool
    gaps: bool

    def _say(self, sentence: str) -> None:
        self.clock.remarks.understood.append(sentence)

    def _warn(self, sentence: str) -> None:
        self.clock.remarks.warnings.append(sentence)

    def _named(self, which: np.ndarray) -> str:
        return some([self.names[n] for n in np.flatnonzero(which)])

    def _of_machines(self, reduce: np.ufunc, which: np.ndarray | slice = slice(None)) -> np.ndarray:
        found = np.full(len(self.names), np.nan)
        reduce.at(found, self.entries.system[which], self.entries.value[which])
        return found

    @cached_property
    def _unknown(self) -> np.ndarray:
        return np.full(len(self.names), np.nan)

    def _column(self, column: Column, option: str) -> np.ndarray:
        values, limits = self.clock.read(column.without_placeholders(), option), self._unknown.copy()
        np.fmax.at(limits, self.system, values)
        column.refuse(values < limits[self.system], f"differs from this system's other rows; give it one {option}")
        return limits

    def _option(self, option: str) -> tuple[np.ndarray, Column | None]:
        """What an option gives for each machine, and the column if it names one."""
        given, table = getattr(self.clock.options, option), self.clock.table
        if given is None or keyword(table, given) == "none":
            return self._unknown, None
        column = table.find(given) if isinstance(given, str) else None
        limits = self._column(column, option) if column else np.full(len(self.names), self.clock.typed(option))
        lead = {"installed": "Machines were new", "observed_from": "The records begin"}.get(option)
        self._say(f"{lead or f'Observation {option}s'} at {shown(column.name) if column else given}.")
        return limits, column

    def _recognised(self, role: str) -> np.ndarray:
        """The limits in a column that only its name recommends. If the cells do not bear it out, it loses its role."""
        column = self.clock.roles.get(role)
        if not column:
            return self._unknown
        if column.source != self.clock.table.source or (role == "end" and self.clock.options.retired):
            return self._column(column, role)
        sure = rank(column.name, role) == 0
        try:
            limits = self._column(column, role)
        except InputError as error:
            if sure:
                option = "retired" if role == "end" else role
                raise error.advising(f", or set the option {option} to none", Remedy(option, "none")) from None
            limits = self._unknown
        first, last = self._of_machines(np.fmin), self._of_machines(np.fmax)
        outside = limits < last if role == "end" else limits > first
        repeated = (first < last)[~np.isnan(limits)].any() or len(self.entries.row) < len(self.system)
        if np.isnan(limits).all() or not (sure or (repeated and not outside.any())):
            del self.clock.roles[role]
            return self._unknown
        return limits

    @cached_property
    def span(self) -> tuple[float, float]:
        """The first and the final date of the whole file."""
        dates = self.activity.date
        return float(np.fmin.reduce(dates, initial=np.nan)), float(np.fmax.reduce(dates, initial=np.nan))

    @cached_property
    def by_date(self) -> Entries:
        """The entries that have a date, with that as their value. None has, if the dates do not follow the running."""
        entries = self.entries
        if self.clock.dated:
            return entries
        entries = entries.take(~np.isnan(entries.date))
        if not self.gaps and len(entries.row):
            entries = entries.take(np.lexsort((entries.date, entries.value, entries.system)))
            entries = entries.take(in_step(entries))
        return replace(entries, value=entries.date)

    @cached_property
    def last_seen(self) -> np.ndarray:
        """The date of each machine's last row."""
        found = self._unknown.copy()
        np.fmax.at(found, self.by_date.system, self.by_date.value)
        return found

    @cached_property
    def _typed_end(self) -> float:
        return self.clock.typed("end") if self.clock.dated and self.clock.is_typed("end") else -np.inf

    @cached_property
    def _full_records(self) -> tuple[float, bool]:
        """Their last date, and whether the fleet is too quiet after it. An end row vouches for its own date."""
        dated = self.by_date
        if self.several and not self.snapshots and len(dated.row):
            last, quiet = self.activity.last(max(self._typed_end, self.span[1]))
            if not (dated.value[dated.ended] > last).any():
                return last, quiet
        return self.span[1], False

    @property
    def last_activity(self) -> float:
        return self._full_records[0]

    @cached_property
    def cut_short(self) -> np.ndarray:
        """The machines whose records end with the fleet's, though the option end is later than any shutdown lasts."""
        last, quiet = self._full_records
        return ~self._stated_ends[1] & (quiet and self._typed_end > last + SECONDS["year"])

    @cached_property
    def _stated_ends(self) -> tuple[np.ndarray, np.ndarray]:
        """The ends that options and columns give, and the machines whose state a row or a register tells."""
        (end, named), own = self._option("end"), self._recognised("end")
        first, final = self.span
        told = ~np.isnan(own) | ~np.isnan(self._of_machines(np.fmax, self.entries.ended)) | self.snapshots
        told |= bool(named) & ~np.isnan(end)
        if column := self.clock.roles.get("end"):
            self._say(f"A machine's record ends at {shown(column.name)}.")
            # An empty cell among the dates of retirement says that the machine still runs.
            told |= (np.bincount(self.system, column.rows > 0, len(self.names)) > 0) & self.clock.dated
        if self.clock.dated:
            never = max(time.time(), 2 * final - first)  # Programs write a date such as 9999-12-31 for it.
            own, end = np.where(own > never, np.nan, own), np.where(bool(named) & (end > never), np.nan, end)
            if np.isnan(end).all() and np.isnan(own).any() and not self._to_last_rows:
                own = np.minimum(own, self.last_activity)  # The log may not reach as far as the register.
        return np.fmin(end, own), told

    @cached_property
    def silent(self) -> np.ndarray:
        """The machines that are taken as retired at their last rows, as only the rest of the fleet went on."""
        end, told = self._stated_ends
        until = np.fmin(end if self.clock.dated else self._unknown, self.last_activity)
        silent = ~told & self.several & fell_silent(self.by_date, until)
        if silent.any():
            self._warn(
                f"Machines that failed often and then fell silent for far longer than chance allows: "
                f"{self._named(silent)}. They were taken as retired at their last rows. {_STILL_RUNS}"
            )
        return silent

    @cached_property
    def end(self) -> np.ndarray:
        end, last_rows = self._stated_ends[0], self._of_machines(np.fmax)
        if self.snapshots:
            return np.fmin(end, last_rows)
        if not self.several:
            return end
        open_ = np.isnan(end) & np.isnan(self._of_machines(np.fmax, self.entries.ended)) & (not self._to_last_rows)
        self._remark_on_the_end(open_.any())
        if self.clock.dated:
            return np.where(self.silent, last_rows, np.where(open_ | self.cut_short, self.last_activity, end))
        if not self.gaps and (late := self.entries.date > self.last_activity).any():
            before = self._of_machines(np.fmax, self.entries.date <= self.last_activity)
            end = np.where(open_ & ~np.isnan(self._of_machines(np.fmax, late)), before, end)
        return np.where(self.silent, np.nan, end)

    def _remark_on_the_end(self, used: bool) -> None:
        """`used` says whether the fleet's last activity ends any machine's record."""
        clock, (last, quiet) = self.clock, self._full_records
        if quiet:
            thin = f"The records stop on {days_of(clock, last)}" + ", but for stray rows" * (last < self.span[1])
            if self.cut_short.any():
                self._warn(f"{thin}. They are taken to end there, and not at the option end. {_STILL_RUNS}")
            elif used and not self.gaps:
                remedy = "to the day on which they end" if clock.dated else "to none"
                self._warn(f"{thin}. They are taken to end there; if they go on, set the option end {remedy}.")
            elif self._typed_end > last + SECONDS["day"]:
                self._warn(f"{thin}. The time from then to the option end counts as running; check that it was.")
        elif used and clock.dated:
            self._say(
                f"Runs still in progress last to the file's final date, {clock.written(last)}; the option end sets "
                "another."
            )

    @property
    def _to_last_rows(self) -> bool:
        return keyword(self.clock.table, self.clock.options.end) == "none"

    def limits(self, from_zero: bool) -> tuple[np.ndarray, np.ndarray]:
        """When each machine was new, and where its records begin if that may be later.

        `from_zero` says that a column of running times is watched from 0. A meter is only from its first reading.
        """
        (start, column), installed = self._option("start"), self._installed()
        records = self._option("observed_from")[0]
        if self.clock.dated:
            return self._dated_limits(np.fmax(installed, start) if column else installed, start, records, bool(column))
        # A unit cannot be new at an age above 0.
        records = np.fmax(records, start)
        if not from_zero and "opening" not in self.clock.roles:
            marked = ~np.isnan(self._of_machines(np.fmin, self.entries.entered | self.entries.started))
            if (untold := np.isnan(records) & np.isnan(installed) & ~marked).any():
                records = np.where(untold, np.fmin(self._of_machines(np.fmin), self.end), records)
                self._say(
                    "The meter is taken as a machine's age, and its records begin at its first reading. If they go "
                    "back to when it was new, set the option observed_from to 0."
                )
        return np.nan_to_num(installed), records

    def _installed(self) -> np.ndarray:
        given, named = self._option("installed")
        installed = np.fmax(given, self._recognised("installed"))
        if own := self.clock.roles.get("installed"):
            self._say(f"Machines were new at {shown(own.name)}.")
        if (column := named or own) and self.clock.dated:
            last_failure = self._of_machines(np.fmax, self.entries.failed)
            return before_failures(installed, last_failure, column, self.system, self.clock)
        return installed

    def _dated_limits(
        self, installed: np.ndarray, start: np.ndarray, records: np.ndarray, by_machine: bool
    ) -> tuple[np.ndarray, np.ndarray]:
        entries, typed = self.entries, self._unknown if by_machine else start
        if self.clock.options.observed_from is None and not entries.entered.any():
            records = self._late_records(installed, typed)
        # A unit cannot be new after it was installed.
        records = np.fmax(records, np.where(np.isnan(installed), np.nan, typed))
        new = np.where(np.isnan(installed), typed, installed)
        unknown = np.isnan(new) & np.isnan(self._of_machines(np.fmin, entries.started))
        entered, first = self._of_machines(np.fmin, entries.entered), self._of_machines(np.fmin)
        begin = np.fmax(records, entered)
        if self.registered and not self.snapshots:
            begin = np.where(np.isnan(begin), self.span[0], begin)
        # A run begins at a failure or a replacement. Records that open with anything else find one under way.
        under_way = self._of_machines(np.fmin, entries.failed | entries.renewed) != first
        begin = np.where(np.isnan(begin) & under_way, first, begin)
        met = unknown & ~np.isnan(begin)
        fitted = self._of_machines(np.fmax, entries.renewed & (entries.value < begin[entries.system]))
        if (ageless := met & np.isnan(fitted)).any():
            self._warn(
                "Ages count from where the records begin, in mid-run, and leave out any earlier age and failures: "
                f"{self._named(ageless)}. The option installed says when they were new."
            )
        return np.where(met, np.fmin(begin - MID_RUN, fitted), new), np.where(met & np.isnan(entered), begin, records)

    def _late_records(self, installed: np.ndarray, typed: np.ndarray) -> np.ndarray:
        """The first record, if none seem to go back to the install dates. Empty years would pass for good ones."""
        entries = self.entries
        start = np.fmax(np.fmax(installed, typed), self._of_machines(np.fmin, entries.started))
        begin = entries.value[~entries.started & ~entries.ended].min(initial=np.inf)
        begin = begin if entries.started.any() else min(begin, self.span[0])
        end = np.where(np.isnan(self.end), self._of_machines(np.fmax), self.end)
        end = np.fmin(end, self._of_machines(np.fmax, entries.ended))
        opened = np.where(np.isnan(start), begin if self.registered else self._of_machines(np.fmin), start)
        if (dense := after_strays(entries, opened, end, begin)) is not None:
            oldest = self.clock.written(np.nanmin(opened))
            strays = self.clock.table.listed(entries.row[(entries.value < dense) & ~entries.started])
            raise InputError(
                f"{self.clock.table.source}, {strays}: the records are far thinner before {self.clock.written(dense)} "
                "than after it, and empty years would invent wear"
            ).advising(
                f". Set the option observed_from to the day on which full records begin, or to {oldest} if they "
                "really go back that far",
                Remedy("observed_from"),
                Remedy("observed_from", oldest),
            )
        found, told = lateness(entries, start, end, begin), not np.isnan(typed).all()
        if found is Lateness.NONE or (found is Lateness.POSSIBLE and told):
            return self._unknown
        first, oldest = self.clock.written(begin), self.clock.written(np.nanmin(start))
        cause = f"machines were new as early as {oldest}, but nothing is recorded before {first}"
        remedy = (
            f"Set the option observed_from to the day on which the records begin, or to {oldest} if they really go "
            "back that far"
        )
        if found is Lateness.POSSIBLE or told:
            raise InputError(
                f"{self.clock.table.source}: {cause}. If the records begin only then, those empty years would invent "
                "wear"
            ).advising(f". {remedy}", Remedy("observed_from"), Remedy("observed_from", oldest))
        self._warn(
            f"The records seem to begin late: {cause}. Empty years would invent wear, so they are left out, and each "
            f"machine keeps its age. {remedy}."
        )
        return np.where(np.isnan(start), np.nan, begin)

    def with_stretches(self, opening: Column) -> Entries:
        """The entries of rows with a start and a stop, and a mark wherever one does not follow on from the last."""
        timed = np.flatnonzero(~np.isnan(self.clock.values))
        order = np.lexsort((self.entries.value, self.entries.system))
        entries, starts = self.entries.take(order), self.clock.read(opening)[timed[order]]
        opening, stops = opening.take(timed[order]), np.roll(entries.value, 1)
        opening.refuse(
            starts > entries.value,
            "is after the row's own time; correct it",
            ". Or, if the column means something else, set the option observed_from to none",
            Remedy("observed_from", "none"),
        )
        follows = np.isclose(starts, stops, rtol=1e-12, atol=0) | (starts == np.roll(starts, 1))
        apart = ~entries.first & ~follows & ~np.isnan(starts)
        opening.refuse(
            apart & (starts < stops),
            "is before the row above it stops, so two stretches of one machine overlap; correct it",
            ". If the two columns are when it failed and ran again, name them with the options time and restored",
            Remedy("time"),
            Remedy("restored"),
        )
        self._say(f"Each row is a stretch of running from {shown(opening.name)} to {shown(self.clock.column.name)}.")
        if apart.any():
            self._warn(
                f"The time between two stretches counts towards a machine's age, but not as watched: "
                f"{opening.listed(entries.row[apart])}. If the two columns are when it failed and ran again, name "
                "them with the options time and restored."
            )
        of_ages = not self.clock.dated
        first = entries.first & (starts > 0 if of_ages else ~np.isnan(starts))
        system, marked = entries.system, self.entries.with_marks(entries.system[apart], stops[apart], "ended")
        marked = marked.with_marks(system[apart], starts[apart], "entered")
        return marked.with_marks(system[first], starts[first], "entered" if of_ages else "started")

    def require_ends(self, muted: np.ndarray) -> None:
        """A machine with no time in any row can only be a survivor, and needs an end."""
        bare = np.isnan(self._of_machines(np.fmax)) & np.isnan(self.end)
        bare &= np.bincount(self.system, ~muted | (self.clock.table.rows == 0)) > 0
        if bare.any():
            raise InputError(
                f"{self.clock.table.source}: {counted(bare.sum(), 'machine')} never failed, and nothing says how long "
                f"they ran: {self._named(bare)}"
            ).advising("; set the option end to that time, or to the column that holds it", Remedy("end"))
