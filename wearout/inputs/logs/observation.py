"""From when until when each machine was watched."""

import time
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wearout.errors import InputError
from wearout.inputs.logs.clock import Clock
from wearout.inputs.logs.columns import keyword
from wearout.inputs.logs.installs import before_failures
from wearout.inputs.logs.lives import Entries
from wearout.inputs.logs.remarks import counted, some
from wearout.inputs.logs.silences import Lateness, after_strays, fell_silent, lateness
from wearout.inputs.logs.vocabulary import rank
from wearout.inputs.spelling import shown
from wearout.inputs.tables.column import Column
from wearout.inputs.tables.table import listed

MID_RUN = 1  # The age, in seconds, that is given to a machine met in mid-run if nothing tells its true one.


@dataclass(frozen=True)
class Observation:
    """`start` and `end` have one element for each machine, NaN where its own rows must stand in.

    `system` is each row's machine, also for the rows that have no time. `span` holds the first and the final date of
    the whole file, and `several` says whether that file has several machines. With `snapshots`, a machine has rows for
    as long as it runs.
    """

    clock: Clock
    system: np.ndarray
    names: list[str]
    entries: Entries
    span: tuple[float, float]
    several: bool
    registered: bool
    snapshots: bool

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
                raise InputError(f"{error}, or set the option {'retired' if role == 'end' else role} to none") from None
            limits = self._unknown
        first, last = self._of_machines(np.fmin), self._of_machines(np.fmax)
        outside = limits < last if role == "end" else limits > first
        repeated = (first < last)[~np.isnan(limits)].any() or len(self.entries.row) < len(self.system)
        if np.isnan(limits).all() or not (sure or (repeated and not outside.any())):
            del self.clock.roles[role]
            return self._unknown
        return limits

    @cached_property
    def end(self) -> np.ndarray:
        (end, named), own = self._option("end"), self._recognised("end")
        first, final = self.span
        if column := self.clock.roles.get("end"):
            self._say(f"A machine's record ends at {shown(column.name)}.")
        if self.clock.dated:
            never = max(time.time(), 2 * final - first)  # Programs write a date such as 9999-12-31 for it.
            own, end = np.where(own > never, np.nan, own), np.where(bool(named) & (end > never), np.nan, end)
            if np.isnan(end).all() and np.isnan(own).any() and not self._to_last_rows:
                own = np.minimum(own, final)  # The log may not reach as far as the register.
        end = np.fmin(end, own)
        if self.snapshots:
            return np.fmin(end, self._of_machines(np.fmax))
        if not self.clock.dated or not self.several:
            return end
        told = ~np.isnan(own) | ~np.isnan(self._of_machines(np.fmax, self.entries.ended))
        if column and column.source != self.clock.table.source:
            told |= np.bincount(self.system, column.rows > 0, len(self.names)) > 0
        open_ = np.isnan(end) & np.isnan(self._of_machines(np.fmax, self.entries.ended)) & (not self._to_last_rows)
        end = np.where(open_, final, end)
        silent = ~told & fell_silent(self.entries, end)
        if open_.any():
            self._say(
                f"Runs still in progress last to the file's final date, {self.clock.written(final)}; the option end "
                "sets another."
            )
        if silent.any():
            taken = "They were taken as retired at their last rows" if open_[silent].all() else "They count as running"
            self._warn(
                f"Machines that failed often and then fell silent for far longer than chance allows: "
                f"{self._named(silent)}. {taken}; a register (the option assets) can say when each was retired."
            )
        return np.where(silent & open_, self._of_machines(np.fmax), end)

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
            raise InputError(
                f"{self.clock.table.source}, {listed(entries.row[(entries.value < dense) & ~entries.started])}: the "
                f"records are far thinner before {self.clock.written(dense)} than after it, and empty years would "
                "invent wear. Set the option observed_from to the day on which full records begin, or to "
                f"{self.clock.written(np.nanmin(opened))} if they really go back that far"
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
                f"wear. {remedy}"
            )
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
        instead = "if the column means something else, set the option observed_from to none"
        opening.refuse(starts > entries.value, f"is after the row's own time; correct it. Or, {instead}")
        follows = np.isclose(starts, stops, rtol=1e-12, atol=0) | (starts == np.roll(starts, 1))
        apart = ~entries.first & ~follows & ~np.isnan(starts)
        opening.refuse(
            apart & (starts < stops),
            "is before the row above it stops, so two stretches of one machine overlap; correct it. If the two columns "
            "are when it failed and ran again, name them with the options time and restored",
        )
        self._say(f"Each row is a stretch of running from {shown(opening.name)} to {shown(self.clock.column.name)}.")
        if apart.any():
            self._warn(
                f"The time between two stretches counts towards a machine's age, but not as watched: "
                f"{listed(entries.row[apart])}. If the two columns are when it failed and ran again, name them with "
                "the options time and restored."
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
                f"they ran: {self._named(bare)}; set the option end to that time, or to the column that holds it"
            )
