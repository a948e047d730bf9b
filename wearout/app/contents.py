"""Which of some tables are the log, and which is its register, by what they hold."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from wearout.errors import InputError
from wearout.inputs.logs import LogOptions
from wearout.inputs.logs.columns import Roles, machine_column, recognise
from wearout.inputs.logs.sources import from_table
from wearout.inputs.logs.vocabulary import rank
from wearout.inputs.spelling import fold, word
from wearout.inputs.tables.column import Column
from wearout.inputs.tables.dates import dates
from wearout.inputs.tables.table import Table

_REPEATING = 0.8  # With fewer names for each row than this, a table is no register with a slip in it.
_SAME_LAYOUT = 2 / 3  # The share of their columns that two exports of one kind have in common.


@dataclass(frozen=True, eq=False)
class Held:
    """A table in an upload, or the `error` that keeps it from being read. `sheet` is one of several `titles`."""

    name: str
    digest: str
    sheet: str | None
    table: Table | None
    error: InputError | None
    titles: Sequence[str]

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

    def is_register(self, log: Table | None) -> bool:
        """It times no failure, and it has install dates, or names once each the machines that the `log` repeats."""
        if not self.table or self.is_like(log):
            return False
        roles = _roles(self.table)
        installs = any(rank(column.name, "installed") == 0 for column in self.table.columns)
        if installs and not self.repeats_machines and not roles.keys() & {"gap", "date", "time", "cumulative"}:
            return True
        if not log or roles.keys() & {"gap", "event"} or ("date" in roles and not _comes_first(roles, _roles(log))):
            return False
        return any(self.lists(column) for column in log.columns if _repeats(column) and len(column.labels[1]) > 1)

    def lists(self, names: Column) -> bool:
        """Whether it has most of these once each. A column of sites may pass for its machines, unless headed alike."""
        columns = self.table.columns if self.table and not self.repeats_machines else self._like(names)
        return any(not _repeats(column) and _holds_most(column, names) for column in columns)


def _roles(table: Table) -> Roles:
    with suppress(InputError):
        return recognise(table, LogOptions())
    return {}


def dated_rows(roles: Roles, order: str | None = None) -> tuple[np.ndarray, np.ndarray]:
    """The machine and the moment of each row that has a date; none if the dates cannot be read."""
    with suppress(InputError, KeyError):
        moments = dates(roles["date"].without_placeholders(), order)
        names = np.array([*map(fold, roles["system"].texts())] if "system" in roles else [""] * len(moments))
        return names[~np.isnan(moments)], moments[~np.isnan(moments)]
    return np.zeros(0, str), np.zeros(0)


def _comes_first(register: Roles, log: Roles) -> bool:
    """Whether its dates can be those of purchase, as most are before their machines' first rows in the log."""
    names, moments = dated_rows(log)
    order = np.argsort(-moments)
    first = dict(zip(names[order].tolist(), moments[order].tolist(), strict=True))
    early = [moment < first[name] for name, moment in zip(*dated_rows(register), strict=True) if name in first]
    return 2 * sum(early) > len(early) if early else word(register["date"].name) != "date"


def _repeats(column: Column) -> bool:
    return len(column.labels[1]) < _REPEATING * len(column.rows)


def _holds_most(column: Column, names: Column) -> bool:
    held, wanted = ({*map(fold, one.labels[1])} for one in (column, names))
    return 2 * len(held & wanted) > len(wanted)


def held_in(path: Path, digest: str, titles: Sequence[str]) -> list[Held]:
    def held(sheet: str | None) -> Held:
        try:
            return Held(path.name, digest, sheet, from_table(path, LogOptions(sheet=sheet)), None, titles)
        except InputError as error:
            return Held(path.name, digest, sheet, None, error, titles)

    return list(map(held, titles)) if titles[1:] else [held(None)]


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
    rivals = [one for one in rest if one not in registers and (one.repeats_machines or not logs[0].repeats_machines)]
    chosen, register = [_if_only(one, rivals) for one in logs], registers and _if_only(registers[0], registers)
    used = {one.digest for one in (*logs, *registers[:1])}
    unused = dict.fromkeys(one.name for one in held if one.digest not in used)
    return list({one.digest: one for one in chosen}.values()), register or None, list(unused)


def _if_only(held: Held, rivals: list[Held]) -> Held:
    return replace(held, sheet=None) if sum(one.digest == held.digest for one in rivals) > 1 else held
