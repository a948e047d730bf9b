"""Several exports as one log, in which the rows that they share count once."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from wearout.errors import InputError, Remedy
from wearout.inputs.logs import holes
from wearout.inputs.logs.columns import Roles, keyword, recognise
from wearout.inputs.logs.layouts import long_form
from wearout.inputs.logs.machines import folded
from wearout.inputs.logs.options import LogOptions
from wearout.inputs.logs.register import loosely
from wearout.inputs.logs.remarks import Remarks, counted, some
from wearout.inputs.logs.values import WHICH_VALUES
from wearout.inputs.logs.vocabulary import is_known, words
from wearout.inputs.spelling import shown, word
from wearout.inputs.tables.column import PER_FILE, Column, file_names
from wearout.inputs.tables.dates import holds_dates
from wearout.inputs.tables.stack import by_file, likeness, order_of, read_alike, stacked, values_in
from wearout.inputs.tables.table import Table
from wearout.inputs.tables.units import SECONDS

_NUMBER = "(id|no|nr|num|number|nummer|ref|reference)"
_ORDER = re.compile(
    f"((work|job|service|maintenance|repair)?order|wo|aufnr|auftrags?|ordre|orden|ordem|ot|ticket){_NUMBER}?"
    f"|(job|request|incident|event|record){_NUMBER}|(notification|meldung|qmnum){_NUMBER}?"
)


def one_log(tables: Sequence[Table], options: LogOptions) -> Table:
    """A question about the rows comes with the table, so that whoever answers it can see the columns."""
    table = stacked(tables)
    try:
        return _joined(read_alike(table, tables, options.decimal, options.date_order), options)
    except InputError as error:
        return replace(table, question=error)


@dataclass(frozen=True)
class _Rows:
    """What is compared, with one element for each row. Equal numbers stand for equal cells."""

    table: Table
    cells: dict[Column, np.ndarray]
    number: Column | None  # Of the orders.
    machine: np.ndarray
    moment: np.ndarray  # Its date, or else its running time or the number of its failure.
    day: np.ndarray  # As the moment, without the time of day.
    when: np.ndarray  # A value that grows with time, or NaN.

    @property
    def file(self) -> np.ndarray:
        return self.table.rows // PER_FILE

    @property
    def numbered(self) -> np.ndarray:
        return ~self.number.without_placeholders().empty if self.number else np.zeros(len(self.when), bool)

    @property
    def order(self) -> np.ndarray:
        return _together(self.machine, self.cells[self.number]) if self.number else self.machine

    def copies(self, but: Column | None = None) -> np.ndarray:
        """The same for rows that are equal, and are each the first, or the second, of that kind in their files."""
        kind = _together(*(codes for column, codes in self.cells.items() if column is not but))
        own = _together(kind, self.file)
        order, nth = np.argsort(own, kind="stable"), np.zeros(len(own), int)
        nth[order] = np.arange(len(own)) - np.searchsorted(own[order], own[order])
        return _together(kind, nth)


def _together(*codes: np.ndarray) -> np.ndarray:
    found = codes[0]
    for more in codes[1:]:
        found = np.unique(found * (more.max() + 1) + more, return_inverse=True)[1]
    return found


def _joined(table: Table, options: LogOptions) -> Table:
    counters = [column.name for column in table.columns if _counts_rows(column, options) and len(table.columns) > 1]
    plain = long_form(replace(table, columns=[c for c in table.columns if c.name not in counters]), options, Remarks())
    if not np.array_equal(plain.rows, table.rows):
        raise InputError(f"{table.source}: have a row or a column for each machine; put them in one file")
    number = _order_numbers(plain, options)
    # These may name columns of the register, which is joined later.
    own = (
        replace(options, by=None, covariates=None, quantity=None, cause=None) if options.assets is not None else options
    )
    roles = recognise(replace(plain, columns=[column for column in plain.columns if column is not number]), own)
    clock, remarks = roles["clock"], Remarks()
    date = clock if holds_dates(clock) else roles.get("date")
    lives = keyword(table, options.system) == "rows"
    runs = options.values == "gaps" if options.values else clock is roles.get("gap")
    unclear = clock is roles.get("unclear") and not options.values and not lives
    running = roles.get("cumulative") if runs else None if lives or unclear else clock
    mark = date or running or roles.get("order")

    order = options.date_order or order_of(plain)
    cells = {column: likeness(column, options.decimal, order) for column in plain.columns}
    machine = _machines(roles)
    if "system" in roles:
        cells[roles["system"]] = machine
    if number and not date:
        when = np.array([float(re.sub("[^0-9]", "", text) or "nan") for text in number.texts()])
    else:
        when = values_in(mark or clock, bool(date), options.decimal, order)[0]
    moment = cells[mark or clock]
    day = np.unique(when // SECONDS["day"], return_inverse=True)[1] if date else moment
    rows = _Rows(plain, cells, number, machine, moment, day, when)
    if mark or number:
        keep = _unshared(rows, bool(mark), "system" in roles or bool(options.system), remarks)
    else:
        keep = _all_rows(rows, unclear, remarks)
    if "system" not in roles and not options.system:
        if not date and not runs and (options.censored or "event" in roles):
            raise _whose(table)  # With an end in each file, one machine would look like a life table.
        remarks.warnings.append("The files name no machine. If each is another's, add a column that names it.")
    if options.complete != "true" and not lives:
        if date:
            holes.check_dates(plain, machine, when)
        elif running:
            holes.check_readings(plain, machine, values_in(running, False, options.decimal, None)[0])
    table = table.take(keep)
    # Numbers that start again in each file would look like machines.
    counting = np.arange(1, len(keep) + 1).astype(str).astype(object)
    columns = [replace(column, cells=counting) if column.name in counters else column for column in table.columns]
    notes, warnings = (*table.notes, *remarks.understood), (*table.warnings, *remarks.warnings)
    return replace(table, columns=columns, notes=notes, warnings=warnings)


def _is_free(column: Column, options: LogOptions) -> bool:
    named = options.system, options.gap, options.time, options.event, options.count, options.quantity
    return (word(column.name) == "id" or not is_known(column.name)) and word(column.name) not in map(word, named)


def _counts_rows(column: Column, options: LogOptions) -> bool:
    """Whether it numbers each file's rows afresh."""

    def counts(piece: Column) -> bool:
        return any({*piece.texts()} == {str(n + base) for n in range(len(piece.rows))} for base in (0, 1))

    likely = _is_free(column, options) and str(column.cells[0]).isdigit() and len(column.rows) > len(column.stacked)
    return likely and all(map(counts, by_file(column)))


def _order_numbers(table: Table, options: LogOptions) -> Column | None:
    """A bare name such as `ID` counts only if no file has a number twice."""
    names = {column: "".join(words(column.name)) for column in table.columns if _is_free(column, options)}
    found = [column for column, name in names.items() if _ORDER.fullmatch(name)]
    found += [
        column
        for column, name in names.items()
        if re.fullmatch(_NUMBER, name) and all(len(piece.labels[1]) == len(piece.rows) for piece in by_file(column))
    ]
    samples = {column: column.without_placeholders().sample() for column in found}
    numbered = [c for c, sample in samples.items() if sample and all(re.search(r"\d", str(cell)) for cell in sample)]
    # The finest, as an order may gather several notifications, and a column of its types has few values.
    return max(
        (c for c in numbered if 10 * len(c.labels[1]) > len(c.rows)), key=lambda c: len(c.labels[1]), default=None
    )


def _machines(roles: Roles) -> np.ndarray:
    """A workbook drops leading zeros, which would make two machines of one."""
    if not (column := roles.get("system")):
        return np.zeros(len(roles["clock"].rows), int)
    machine, (codes, texts), file = folded(column), column.labels, column.rows // PER_FILE
    seen: dict[str, int] = {}
    for text, at in zip(texts, np.unique(codes, return_index=True)[1].tolist(), strict=True):
        other = seen.setdefault(loosely(text) or text, at)
        if machine[other] != machine[at] and not {*file[machine == machine[at]]} & {*file[machine == machine[other]]}:
            twin = f"{shown(texts[codes[other]])} in {column.listed(column.rows[[other]])}"
            raise column.error(at, f"{shown(text)} seems to be the machine that is {twin}; spell it alike in both")
    return machine


def _all_rows(rows: _Rows, unclear: bool, remarks: Remarks) -> np.ndarray:
    """Two runs may well be equally long, so with nothing that dates or numbers them, none is shared."""
    table, sizes = rows.table, np.bincount(rows.file)
    equal = len(rows.file) - len(np.unique(rows.copies()))
    if equal and unclear:
        raise InputError(
            f"{table.source}: have {counted(equal, 'row')} in common, which would count once as running times, and "
            "twice as times between failures"
        ).advising(*WHICH_VALUES)
    if 2 * equal >= sizes.min():
        remarks.warnings.append(
            f"The files have {counted(equal, 'row')} in common. Nothing dates or numbers them, so all count; if the "
            "exports overlap, remove the repeats."
        )
    each = (f"{counted(size, 'row')} of {name}" for size, name in zip(sizes, file_names(table.paths), strict=True))
    remarks.understood.append(f"Read {', then '.join(each)}. No row is taken as shared, as none has a date or number.")
    return np.arange(len(rows.file))


def _unshared(rows: _Rows, marked: bool, named: bool, remarks: Remarks) -> np.ndarray:
    """The places of the rows to keep, the earliest export's first. `marked` says that the moments tell rows apart."""
    table, file, when, numbered, order = rows.table, rows.file, rows.when, rows.numbered, rows.order
    names, copies = file_names(table.paths), rows.copies()
    job, place = _together(order, rows.day), _together(rows.machine, rows.moment)
    renumbered = rows.copies(but=rows.number) if rows.number else copies
    elsewhere = _together(rows.cells[rows.number], rows.day) if rows.number else job
    first, last = np.full((2, len(names)), np.nan)
    np.fmin.at(first, file, when)
    np.fmax.at(last, file, when)
    turns = np.lexsort((first, last))
    keep, doubtful, updates = file == turns[0], np.zeros(len(file), bool), 0
    for turn in turns[1:]:
        new = file == turn
        shared = keep & np.isin(copies, copies[new])
        left, fresh = keep & ~shared, new & ~np.isin(copies, copies[keep])
        updated = left & numbered & np.isin(job, job[new])
        if (tied := updated & ~(last[file] < last[turn])).any():
            twin = new & (job == job[tied.argmax()])
            raise _conflict(rows, tied, twin, "are of one order", "and nothing tells which export is the later")
        if updated.any() and not shared.any() and _only_touch(rows, keep, new):
            twin = new & (job == job[updated.argmax()])
            raise _conflict(rows, updated, twin, "are of one order", "which may be a change or a second line of it")
        left &= ~updated
        fresh &= ~(numbered & np.isin(job, job[keep]))
        found = shared.sum() + updated.sum()
        if found and (moved := left & numbered & np.isin(elsewhere, elsewhere[fresh])).any():
            twin = fresh & (elsewhere == elsewhere[moved.argmax()])
            raise _conflict(rows, moved, twin, "are of one order and day", "so a machine may have two names")
        covered = keep & (when >= first[turn]) & (when <= last[turn])
        overlap = min(
            covered.sum(), (new & (when >= np.fmin.reduce(when[keep])) & (when <= last[file[keep]].max())).sum()
        )
        clash = left & marked & (np.isin(place, place[fresh & ~numbered]) | ~numbered & np.isin(place, place[fresh]))
        if (again := left & marked & np.isin(renumbered, renumbered[fresh])).sum() > max(2, overlap / 2):
            clash |= again
        # Exports of different kinds of work share no row, and meet on a machine's day only now and then.
        if clash.any() and (found or 2 * clash.sum() >= overlap):
            twin = fresh & (place == place[clash.argmax()])
            raise _conflict(rows, clash, twin, "are of one machine and time", "and no order number ties them")
        if not named and marked and 2 * found < overlap - 1:
            raise _whose(table)
        doubtful |= left & numbered & np.isin(order, order[fresh])
        if found:
            doubtful |= left & covered & (when > first[turn]) & np.isin(rows.machine, rows.machine[new])
        keep, updates = left | new, updates + updated.sum()
    each = ", ".join(f"{counted(np.sum(file == turn), 'row')} of {names[turn]}" for turn in turns)
    remarks.understood.append(
        f"Read {each}. Shared rows, which count once: {np.sum(~keep):,}"
        + f", of which {updates:,} had changed and count as the later export has them" * bool(updates)
        + "."
    )
    if (doubtful & keep).any():
        remarks.warnings.append(
            "A later export lacks these rows, or has their orders at another time. They count all the same, so remove "
            f"any that were deleted or moved: {table.listed(table.rows[doubtful & keep])}."
        )
    return np.concatenate([np.flatnonzero(keep & (file == turn)) for turn in turns])


def _only_touch(rows: _Rows, earlier: np.ndarray, later: np.ndarray) -> bool:
    """Whether two exports have at most one day in common, as the pages of one long export do."""
    return len(np.intersect1d(rows.day[earlier], rows.day[later])) <= 1


def _conflict(rows: _Rows, earlier: np.ndarray, later: np.ndarray, alike: str, doubt: str) -> InputError:
    one, other, table = earlier.argmax(), later.argmax(), rows.table
    names = [column.name for column, codes in rows.cells.items() if codes[one] != codes[other]]
    return InputError(
        f"{table.place(table.rows[one])} and {table.place(table.rows[other])}: {alike}, but differ in "
        f"{some(names) or 'how often they come'}, {doubt}; keep each job in one file only"
        + f" ({earlier.sum() - 1:,} more like it)"
        * bool(earlier.sum() > 1)
    )


def _whose(table: Table) -> InputError:
    return InputError(
        f"{table.source}: name no machine, and may be of different ones. If so, add a column that names them"
    ).advising(
        ", or set the option system to the column that does, to none if all rows are one machine, or to rows if each "
        "row is one unit",
        Remedy("system"),
        Remedy("system", "none"),
        Remedy("system", "rows"),
    )
