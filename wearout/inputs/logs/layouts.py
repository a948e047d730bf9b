"""Logs with a row or a column for each machine, rewritten with a row for each failure."""

import re
from dataclasses import replace
from itertools import groupby, pairwise

import numpy as np

from wearout.errors import InputError, Remedy
from wearout.inputs.logs.columns import CLOCKS, keyword, machine_column, mostly_numbers
from wearout.inputs.logs.options import LogOptions
from wearout.inputs.logs.remarks import Remarks, some
from wearout.inputs.logs.split_dates import with_joined_dates
from wearout.inputs.logs.vocabulary import is_known, names_an_aside, rank, words
from wearout.inputs.spelling import looks_numeric, shown
from wearout.inputs.tables.column import Column
from wearout.inputs.tables.dates import holds_dates
from wearout.inputs.tables.table import Table
from wearout.inputs.tables.units import unit_named

_NUMBERED = re.compile(r"(.*?)[\s_#.]*[0-9]+(?:st|nd|rd|th)?(\D*)")
_OF_FAILURES = re.compile(r"(f|fail(ure)?s?|repairs?|events?|breakdowns?)(no|nr)?(times?|dates?|ages?|at)?")


def long_form(table: Table, options: LogOptions, remarks: Remarks) -> Table:
    table, asked = _with_units(table, remarks), keyword(table, options.system)
    table = with_joined_dates(table, remarks) if not options.date else table
    if asked == "columns":
        return _with_ends(_from_columns(table, remarks))
    if len(table.columns) > 1 and not (
        options.gap or options.time or options.date or options.grouped or asked == "none"
    ):
        if block := _failure_columns(table, options, asked == "rows"):
            return _with_ends(_from_rows(table, block, options, remarks))
        if not options.system and _has_a_column_each(table):
            return _with_ends(_from_columns(table, remarks))
    return _with_ends(table)


def _holds_times(column: Column) -> bool:
    sample = column.head().without_placeholders().sample()
    return all(map(looks_numeric, sample)) or all(not isinstance(cell, str) for cell in sample) or holds_dates(column)


def _stem(name: str) -> str | None:
    """A name such as `Failure 3 (h)` without its number."""
    found = _NUMBERED.fullmatch(name)
    return found and (found[1] + found[2]).strip()


def _is_clock(name: str) -> bool:
    return any(rank(name, role) is not None for role in CLOCKS) or bool(_OF_FAILURES.fullmatch("".join(words(name))))


def _filled(columns: list[Column]) -> np.ndarray:
    return np.array([~column.without_placeholders().empty for column in columns]).T


def _packed(filled: np.ndarray) -> bool:
    """Whether no row has a hole before its last cell."""
    return bool((filled[:, 1:] <= filled[:, :-1]).all())


def _failure_columns(table: Table, options: LogOptions, asked: bool) -> list[Column]:
    """The neighbouring columns that hold each machine's first, second and later failures, if there are such."""
    groups = [(stem, list(columns)) for stem, columns in groupby(table.columns, lambda column: _stem(column.name))]
    for stem, block in groups:
        at = table.columns.index(block[0])
        if stem == "column" and table.has_header and at and _is_clock(table.columns[at - 1].name):
            stem, block = table.columns[at - 1].name, [table.columns[at - 1], *block]  # One heading over them all.
        elif (
            stem == "column"
            and not table.has_header
            and (not _holds_times(block[0]) or (asked and _numbers_rows(block[0]) and len(table.rows) > 2))
        ):
            block = block[1:]
        if stem is None or len(block) < 2 or not all(map(_holds_times, block)):
            continue
        rest = [column for column in table.columns if column not in block]
        if any(rank(column.name, "event") is not None for column in rest):
            continue  # As time1, time2 and status.
        names = machine_column(replace(table, columns=rest), options) if rest else None
        filled = _filled(block)
        headless = not table.has_header and bool(rest) and not filled.all()
        numbered = not stem and bool(rest) and not any(rank(column.name, "order") is not None for column in rest)
        plain = _is_clock(stem) or (numbered and names is not None) or headless
        if asked or (plain and _packed(filled) and (not names or len(names.labels[1]) == len(names.rows))):
            return block
    return []


def _stacked(like: Column, name: str, cells: np.ndarray, rows: np.ndarray) -> Column:
    return replace(like, name=name, plain_name=None, cells=cells, rows=rows, typed=None)


def _cells(columns: list[Column]) -> np.ndarray:
    return np.array([column.without_placeholders().cells for column in columns], object).T


def _from_rows(table: Table, block: list[Column], options: LogOptions, remarks: Remarks) -> Table:
    filled = _filled(block)
    filled[:, 0] |= ~filled.any(axis=1)  # A machine that never failed keeps one row.
    row, place = np.nonzero(filled)
    rest = replace(table, columns=[column for column in table.columns if column not in block])
    stem = _stem(block[0].name) if _stem(block[0].name) is not None else block[0].name
    name = (
        stem
        if stem and is_known(stem) and rank(stem, "event") is None
        else "failure time"
        if stem and _is_clock(stem)
        else "value"
    )
    columns = [column.take(row) for column in rest.columns]
    names = machine_column(rest, replace(options, system=None)) if rest.columns else None
    names = names or next(
        (column for column in rest.columns if not _holds_times(column) or _numbers_rows(column)), None
    )
    if keyword(table, options.system) or (not options.system and (not names or rank(names.name, "system") is None)):
        cells = names.cells if names else np.array([f"row {number}" for number in table.rows], object)
        columns = [column for column in columns if not names or column.name != names.name]
        columns.insert(0, _stacked(block[0], "system", cells[row], table.rows[row]))
    remarks.understood.append(f"Each row is one machine, with its failures in {some([c.name for c in block], 3)}.")
    return replace(table, columns=[*columns, _stacked(block[0], name, _cells(block)[row, place], table.rows[row])])


def _machine_columns(table: Table) -> list[Column]:
    """All but a first column that numbers the failures."""
    return table.columns[int(_numbers_rows(table.columns[0]) and len(table.columns) > 2) :]


def _numbers_rows(column: Column) -> bool:
    return column.texts() in ([str(n + base) for n in range(len(column.rows))] for base in (0, 1))


def _has_a_column_each(table: Table) -> bool:
    if sum(is_known(column.name) for column in table.columns) > 1 or not all(map(_holds_times, table.columns)):
        return False
    columns = _machine_columns(table)
    if any(is_known(column.name) or names_an_aside(column.name) for column in columns):
        return False
    filled = _filled(columns)
    leads = {words(column.name)[0] if words(column.name) else "" for column in columns}
    stems = {_stem(column.name) for column in columns}
    alike = any(len(names) == 1 and None not in names and names != {"column"} for names in (leads, stems))
    return _packed(filled.T) and (not filled.all() or (alike and len(filled) > 1 and _same_kind(leads | stems)))


def _same_kind(leads: set[str | None]) -> bool:
    """Whether names such as `Pump A` or `P1` stand for machines, where columns of one length leave a doubt."""
    return any(lead and (rank(lead, "system") is not None or re.fullmatch("[A-Z]{1,3}-?", lead)) for lead in leads)


def _with_numbers_as_names(table: Table, remarks: Remarks) -> Table:
    """A first row such as 101, 102, 103 or 7907, 7909, 7912 numbers the machines."""
    top = [column.texts()[0] for column in table.columns]
    numbers = np.array([int(text) if text.isascii() and text.isdigit() and len(text) < 15 else -1 for text in top])
    steps = np.diff(numbers)
    close = numbers[0] >= 0 and (steps > 0).all() and ((steps == 1).all() or steps.sum() < 0.1 * numbers[0])
    if not close or len(table.rows) < 2:
        remarks.warnings.append(
            f"Row {table.rows[0]} was read as failures. If it names the machines, add a letter to each name."
        )
        return table
    remarks.warnings.append(
        f"Row {table.rows[0]} was read as the names of the machines. If it holds failures, add a header."
    )
    below = table.take(table.rows > table.rows[0])
    return replace(below, columns=[replace(column, name=name) for column, name in zip(below.columns, top, strict=True)])


def _from_columns(table: Table, remarks: Remarks) -> Table:
    table = _with_numbers_as_names(table, remarks) if table.path and not table.has_header else table
    columns = _machine_columns(table)
    if wordy := [column.name for column in columns if not _holds_times(column)]:
        raise InputError(
            f"{table.source}: {some(wordy)} cannot be a machine's failures, as it holds no times; remove it"
        ).advising(", or set the option system to the column that names the machines", Remedy("system"))
    filled = _filled(columns)
    filled[0] |= ~filled.any(axis=0)
    place, row = np.nonzero(filled.T)
    names = np.array([column.name for column in columns], object)
    remarks.understood.append(f"Each column is one machine: {some(names.tolist())}.")
    stacked = {"system": names[place], "value": _cells(columns)[row, place]}
    return replace(table, columns=[_stacked(columns[0], *item, table.rows[row]) for item in stacked.items()])


def _with_units(table: Table, remarks: Remarks) -> Table:
    """SAP puts the unit of a duration in the next column."""
    columns = list(table.columns)
    for column, units in pairwise(table.columns):
        timed = rank(column.name, "repair_time") is not None or _is_clock(column.name)
        if (
            timed
            and units.sample()
            and all(unit_named(str(cell)) for cell in units.sample())
            and mostly_numbers(column)
        ):
            named = rank(units.name, "system") is None or set(words(units.name)) == {"unit"}
            if named and rank(units.name, "event") is None and all(map(unit_named, filter(None, units.labels[1]))):
                cells = [
                    text and f"{text} {unit}".strip() for text, unit in zip(column.texts(), units.texts(), strict=True)
                ]
                columns[columns.index(column)] = replace(column, cells=np.array(cells, object), typed=None)
                columns.remove(units)
                remarks.understood.append(f"The column {shown(units.name)} holds the unit of {shown(column.name)}.")
    return replace(table, columns=columns)


def _with_ends(table: Table) -> Table:
    """In printed tables a plus sign after a time, as in 700+, marks a unit that was still running."""
    if any(rank(column.name, "event") is not None for column in table.columns):
        return table
    for place, column in enumerate(table.columns):
        if column.typed is None and (len(table.columns) == 1 or _is_clock(column.name)):
            texts = column.texts()
            if "+\n" in "\n".join([*texts, ""]):
                ended = np.array([text.endswith("+") for text in texts])
                cells = np.where(ended, np.array([text[:-1].rstrip() for text in texts], object), column.cells)
                events = _stacked(column, "event", np.where(ended, "end", "failure").astype(object), column.rows)
                columns = [*table.columns[:place], replace(column, cells=cells), *table.columns[place + 1 :], events]
                return replace(table, columns=columns)
    return table
