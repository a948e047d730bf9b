"""From when until when each machine was watched."""

import time
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wearout.errors import InputError
from wearout.inputs.logs.clock import Clock
from wearout.inputs.logs.columns import keyword
from wearout.inputs.logs.lives import Entries
from wearout.inputs.logs.remarks import counted, some
from wearout.inputs.logs.silences import Lateness, fell_silent, lateness
from wearout.inputs.logs.vocabulary import rank
from wearout.inputs.spelling import shown
from wearout.inputs.tables.column import Column

_LATE_ENTRY = "Wearout cannot yet fit machines that are older than their records"


@dataclass(frozen=True)
class Observation:
    """`start` and `end` have one element for each machine, NaN where its own rows must stand in.

    `system` is each row's machine, also for the rows that have no time. `span` holds the first and the final date of
    the whole file, and `several` says whether that file has several machines.
    """

    clock: Clock
    system: np.ndarray
    names: list[str]
    entries: Entries
    span: tuple[float, float]
    several: bool
    registered: bool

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
        values, limits = self.clock.read(column.without_placeholders(), option == "end"), self._unknown.copy()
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
        try:
            limits = self._column(column, role)
        except InputError:
            limits = self._unknown
        first, last = self._of_machines(np.fmin), self._of_machines(np.fmax)
        sure = rank(column.name, role) == 0
        outside = limits < last if role == "end" else limits > first
        repeated = (first < last)[~np.isnan(limits)].any() or len(self.entries.row) < len(self.system)
        if np.isnan(limits).all() or not (sure or (repeated and not outside.any())):
            del self.clock.roles[role]
            if sure:
                self._warn(
                    f"The column {shown(column.name)} was not used, as it does not give each machine one time; set "
                    f"the option {'retired' if role == 'end' else role} to it to see why."
                )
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
            self._check_final_date()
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

    def _check_final_date(self) -> None:
        """One mistyped year would lengthen the run of every machine."""
        values, (first, final) = self.entries.value, self.span
        before = values[values < final].max(initial=first)
        if (
            len(values) >= 10
            and values.max() == final
            and (values == final).sum() < 3
            and final - before > before - first
        ):
            self._warn(
                f"The final date, {self.clock.written(final)} in row {self.entries.row[values.argmax()]}, is long "
                "after all others, and every machine is taken to run until then. If it is mistyped, set the option end."
            )

    def start(self, from_zero: bool) -> np.ndarray:
        start, column = self._option("start")
        typed = self._unknown if column else start
        installed = np.fmax(start if column else self._unknown, self._option("installed")[0])
        installed = np.fmax(installed, self._recognised("installed"))
        records = self._option("observed_from")[0]
        if self.clock.dated and np.isnan(records).all() and self.clock.options.observed_from is None:
            installed = self._within_the_records(installed, typed)
        if own := self.clock.roles.get("installed"):
            self._say(f"Machines were new at {shown(own.name)}.")
        if (older := np.where(np.isnan(installed) & from_zero, 0, installed) < records).any():
            raise InputError(
                f"option observed_from: the records begin after these machines were new: {self._named(older)}. "
                f"{_LATE_ENTRY}. The option start in its place takes them as new at that point, which hides their age"
            )
        start = np.fmax(installed, typed)
        if self.registered and self.clock.dated:
            records = np.where(np.isnan(records), self.span[0], records)
        assumed = np.isnan(start) & ~np.isnan(records) & np.isnan(self._of_machines(np.fmin, self.entries.started))
        if (older := (installed < typed) | (assumed & (not from_zero))).any():
            self._warn(
                f"Taken as new where the records begin, which hides any earlier age and failures: {self._named(older)}."
            )
        if from_zero and ((start > 0).any() or (self.entries.value[self.entries.started] > 0).any()):
            self._warn(f"A machine counts as new at its start, though its age there is above 0. {_LATE_ENTRY}.")
        return np.nan_to_num(start) if from_zero else np.where(assumed, records, start)

    def _within_the_records(self, installed: np.ndarray, typed: np.ndarray) -> np.ndarray:
        """The install dates, if the records seem to go back to them. Years with no record would pass for good ones."""
        entries = self.entries
        start = np.fmax(np.fmax(installed, typed), self._of_machines(np.fmin, entries.started))
        begin = entries.value[~entries.started & ~entries.ended].min(initial=np.inf)
        begin = begin if entries.started.any() else min(begin, self.span[0])
        end = np.where(np.isnan(self.end), self._of_machines(np.fmax), self.end)
        found = lateness(entries, start, np.fmin(end, self._of_machines(np.fmax, entries.ended)), begin)
        if found is Lateness.NONE:
            return installed
        first, oldest = self.clock.written(begin), self.clock.written(np.nanmin(start))
        cause = f"machines were new as early as {oldest}, but nothing is recorded before {first}"
        harm = "If the records begin only then, those empty years would invent wear"
        settle = f"If they really go back that far, set the option observed_from to {oldest}"
        own = self.clock.roles.get("installed")
        if found is Lateness.POSSIBLE or not np.isnan(typed).all():
            self._warn(f"M{cause[1:]}. {harm}. {settle}.")
        elif own and own.source == self.clock.table.source:
            self._warn(f"The column {shown(own.name)} was not used: {cause}. {harm}. {settle}.")
            del self.clock.roles["installed"]
            return self._unknown
        else:
            raise InputError(
                f"{own.source if own else self.clock.table.source}: {cause}. {harm}, and {_LATE_ENTRY}. {settle}. "
                "Otherwise set the option start to the day on which the records begin: older machines then count as "
                "new on that day"
            )
        return installed

    def first_starts(self, opening: Column, from_new: bool) -> np.ndarray:
        """Each machine's first start. Rows with a start and a stop must follow on from each other."""
        entries, starts = self.entries, self.clock.read(opening)[~np.isnan(self.clock.values)]
        order = np.lexsort((entries.value, entries.system))
        entries, starts = entries.take(order), starts[order]
        opening = opening.take(np.flatnonzero(~np.isnan(self.clock.values))[order])
        instead = "if the column means something else, set the option observed_from to none"
        if from_new:
            opening.refuse(
                entries.first & (starts > 0),
                f"is above 0, so this machine was not watched from new (late entry). {_LATE_ENTRY}, and leaving the "
                f"column out would understate the failure rate; {instead}",
            )
        follows = np.isclose(starts, np.roll(entries.value, 1), rtol=1e-12, atol=0) | (starts == np.roll(starts, 1))
        opening.refuse(
            ~entries.first & ~follows & ~np.isnan(starts),
            "is not where the row before it stops, so the machine was watched in several windows, which Wearout "
            "cannot fit yet; if the two columns are when it failed and ran again, name them with the options time "
            "and restored",
        )
        self._say(f"Each row is a stretch of running from {shown(opening.name)} to {shown(self.clock.column.name)}.")
        found = self._unknown.copy()
        found[entries.system[entries.first]] = starts[entries.first]
        return found

    def require_ends(self, muted: np.ndarray) -> None:
        """A machine with no time in any row can only be a survivor, and needs an end."""
        bare = np.isnan(self._of_machines(np.fmax)) & np.isnan(self.end)
        bare &= np.bincount(self.system, ~muted | (self.clock.table.rows == 0)) > 0
        if bare.any():
            raise InputError(
                f"{self.clock.table.source}: {counted(bare.sum(), 'machine')} never failed, and nothing says how long "
                f"they ran: {self._named(bare)}; set the option end to that time, or to the column that holds it"
            )
