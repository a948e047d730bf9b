"""Which of some tables are the log, and which is its register, by what they hold."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from wearout.errors import InputError
from wearout.inputs.logs import LogOptions
from wearout.inputs.logs.columns import machine_column, recognise
from wearout.inputs.logs.sources import from_table
from wearout.inputs.logs.vocabulary import rank
from wearout.inputs.spelling import fold, word
from wearout.inputs.tables.column import Column
from wearout.inputs.tables.files import sheet_titles
from wearout.inputs.tables.table import Table

_REPEATING = 0.8  # With fewer names for each row than this, a table is no register with a slip in it.
_SAME_LAYOUT = 2 / 3  # The share of their columns that two exports of one kind have in common.


@dataclass(frozen=True, eq=False)
class Held:
    """A table in an upload; None if it cannot be read as it is. Only a workbook with several has a `sheet`."""

    name: str
    digest: str
    sheet: str | None
    table: Table | None
    titles: tuple[str, ...] = ()

    def __str__(self) -> str:
        return f"The sheet {self.sheet} of {self.name}" if self.sheet else self.name

    @property
    def rows(self) -> int:
        return len(self.table.rows) if self.table else 0

    def has_sheet(self, title: object) -> bool:
        return word(str(title)) in map(word, self.titles)

    def is_like(self, other: Table | None) -> bool:
        """Whether it has much the same columns."""
        ours, theirs = ({word(column.name) for column in one.columns} if one else set() for one in (self.table, other))
        return len(ours & theirs) >= _SAME_LAYOUT * len(ours | theirs) > 0

    def has(self, column: Column) -> bool:
        return bool(self._like(column))

    def shares(self, names: Column) -> bool:
        """Whether it has most of these names, under the same heading."""
        return any(_holds_most(column, names) for column in self._like(names))

    def _like(self, other: Column) -> list[Column]:
        return [
            column for column in (self.table.columns if self.table else ()) if word(column.name) == word(other.name)
        ]

    @cached_property
    def repeats_machines(self) -> bool:
        names = machine_column(self.table, LogOptions()) if self.table else None
        return names is not None and _repeats(names)

    @cached_property
    def _roles(self) -> set[str]:
        with suppress(InputError):
            return set(recognise(self.table, LogOptions())) if self.table else set()
        return set()

    def is_register(self, log: Table | None) -> bool:
        """It times no failure, and it has install dates, or names once each the machines that the `log` repeats."""
        if not self.table or self.is_like(log):
            return False
        installs = any(rank(column.name, "installed") == 0 for column in self.table.columns)
        if installs and not self.repeats_machines and not self._roles & {"gap", "date", "time", "cumulative"}:
            return True
        if not log or self._roles & {"gap", "date", "event"}:
            return False

        def lists(names: Column) -> bool:
            # A column of sites may pass for that of the machines, so a like heading overrules it.
            columns = self._like(names) if self.repeats_machines or not self.table else self.table.columns
            return any(not _repeats(column) and _holds_most(column, names) for column in columns)

        return any(lists(column) for column in log.columns if _repeats(column) and len(column.labels[1]) > 1)


def _repeats(column: Column) -> bool:
    return len(column.labels[1]) < _REPEATING * len(column.rows)


def _holds_most(column: Column, names: Column) -> bool:
    held, wanted = ({*map(fold, one.labels[1])} for one in (column, names))
    return 2 * len(held & wanted) > len(wanted)


def held_in(path: Path, digest: str) -> list[Held]:
    def table(sheet: str | None) -> Table | None:
        with suppress(InputError):  # The reading will say why.
            return from_table(path, LogOptions(sheet=sheet))
        return None

    titles = tuple(sheet_titles(path))
    return [Held(path.name, digest, sheet, table(sheet), titles) for sheet in (titles if titles[1:] else [None])]


def sorted_out(held: list[Held], log: Table | None, as_register: bool) -> tuple[list[Held], Held | None, list[str]]:
    """The exports of a log, a register, and the names of the files that are neither. `log` is the one in use.

    Where several sheets of a workbook could serve, none is chosen, so that the reader asks.
    """

    def lists(one: Held, other: Held) -> bool:
        return one.is_register(other.table) and not other.is_register(one.table)

    registers = [one for one in held if one.is_register(log) or any(lists(one, other) for other in held)]
    if as_register:
        registers = registers or [one for one in held if not one.repeats_machines and not one.is_like(log)]
    rest = [] if as_register and registers and log else [one for one in held if one not in registers]
    lead = max(rest, key=lambda one: (one.repeats_machines, one.rows), default=None)
    layout = lead.table if lead else None
    logs = [one for one in rest if one is lead or one.is_like(layout)]
    # A second file of another layout cannot be the log, but a workbook has sheets of every sort.
    registers += [one for one in rest if one not in logs and not (one.sheet or one.repeats_machines)]
    rivals = [one for one in rest if one not in registers and (one.repeats_machines or not logs[0].repeats_machines)]
    chosen, register = [_if_only(one, rivals) for one in logs], registers and _if_only(registers[0], registers)
    used = {one.digest for one in (*logs, *registers[:1])}
    unused = dict.fromkeys(one.name for one in held if one.digest not in used)
    return list({one.digest: one for one in chosen}.values()), register or None, list(unused)


def _if_only(held: Held, rivals: list[Held]) -> Held:
    return replace(held, sheet=None) if sum(one.digest == held.digest for one in rivals) > 1 else held
