"""Files with the same columns as one table, in which each cell means what it did in its own file."""

import datetime
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from wearout.errors import InputError
from wearout.inputs.spelling import fold, shown, word
from wearout.inputs.tables.column import PER_FILE, Column, file_names
from wearout.inputs.tables.dates import dated_cells, dates, holds_dates, orders_that_fit, zone_offsets
from wearout.inputs.tables.days import ORDERS
from wearout.inputs.tables.header import is_figure
from wearout.inputs.tables.numbers import is_number
from wearout.inputs.tables.table import Table

_EPOCH = datetime.datetime(1970, 1, 1)


def stacked(tables: Sequence[Table]) -> Table:
    """All the rows as they are written, under the columns of the first file."""
    paths = tuple(table.paths[0] for table in tables)
    source, names = " and ".join(map(str, paths)), file_names(paths)
    columns = []
    for pieces in _pieces(tables):
        cells, rows = [piece.cells for piece in pieces], [piece.rows + n * PER_FILE for n, piece in enumerate(pieces)]
        merged = tuple(row + n * PER_FILE for n, piece in enumerate(pieces) for row in piece.merged)
        marks = _only({piece.decimal for piece in pieces} - {None}), _only({piece.separator for piece in pieces})
        column = replace(pieces[0], cells=np.concatenate(cells), rows=np.concatenate(rows), merged=merged)
        columns.append(replace(column, source=source, stacked=paths).with_marks(*marks))
    common = [note for note in tables[0].notes if all(note in table.notes for table in tables)]
    each = list(zip(names, tables, strict=True))
    notes = [f"In {name}: {note}" for name, table in each for note in table.notes if note not in common]
    warnings = tuple(f"In {name}: {warning}" for name, table in each for warning in table.warnings)
    return Table(source, columns, paths, tables[0].has_header, (*common, *notes), warnings)


def _only(values: set[str | None]) -> str | None:
    return values.pop() if len(values) == 1 else None


def _pieces(tables: Sequence[Table]) -> list[tuple[Column, ...]]:
    """For each column, the part that each file has."""
    first, names = tables[0], [word(column.name) for column in tables[0].columns]
    ordered = []
    for table in tables:
        own = [word(column.name) for column in table.columns]
        if own != names and (sorted(own) != sorted(names) or len(set(own)) < len(own)):
            faults = [
                f"only {one.source} has {', '.join(extra[:10])}"
                for one, others in ((first, own), (table, names))
                if (extra := [shown(column.name) for column in one.columns if word(column.name) not in others])
            ]
            cause = ", and ".join(faults) or "those that share a name are not in the same places"
            raise InputError(f"{first.source} and {table.source}: the columns differ: {cause}; export the same ones")
        if table.columns[0].from_1904 != first.columns[0].from_1904:
            raise InputError(f"{first.source} and {table.source}: only one counts its days from 1904; save it as CSV")
        ordered.append(table.columns if own == names else [table.columns[own.index(name)] for name in names])
    return list(zip(*ordered, strict=True))


def read_alike(table: Table, tables: Sequence[Table], decimal: str | None, order: str | None) -> Table:
    """The `stacked` table, with the values in place of the texts where the files spell them in different ways.

    No file settles another's decimal mark or order of day and month, as they may come from different computers.
    """
    orders = [order or order_of(one) for one in (table, *tables)]
    pairs = zip(table.columns, _pieces(tables), strict=True)
    return replace(table, columns=[_alike(column, pieces, decimal, orders) for column, pieces in pairs])


def order_of(table: Table) -> str | None:
    """Of day, month and year, if its dates leave only one."""
    fitting = (orders_that_fit(column.take(dated_cells(column))) for column in filter(holds_dates, table.columns))
    return _only({*set(ORDERS).intersection(*fitting)})


def _alike(column: Column, pieces: Sequence[Column], decimal: str | None, orders: list[str | None]) -> Column:
    dated = any(map(holds_dates, pieces))
    if not dated and not any(map(_holds_figures, pieces)):
        return column
    whole = None
    with suppress(InputError):
        whole = values_in(column, dated, decimal, orders[0])
    try:
        own = [values_in(piece, dated, decimal, order) for piece, order in zip(pieces, orders[1:], strict=True)]
    except InputError:
        if whole:
            raise
        return column  # The reader stops at it, if it is used.
    values = np.concatenate([found for found, _ in own])
    read = ~np.isnan(values)
    if whole and all(unit == whole[1] for _, unit in own):
        column.refuse(read & (values != whole[0]), "reads differently beside the other files; save them all alike")
    texts = column.take(read).labels[1]
    if whole and (dated or pieces[0].separator == column.separator is not None or "," not in "".join(texts)):
        return column
    cells = column.cells.copy()
    if dated and all(zone_offsets(piece) is None for piece in pieces):
        cells[read] = [_EPOCH + datetime.timedelta(seconds=seconds) for seconds in values[read].tolist()]
    elif not dated and all(map(is_number, texts)):
        cells[read] = values[read].tolist()
    else:  # A value would lose its zone, unit or currency, so the texts have to agree.
        values_in(column, dated, decimal, orders[0])
        return column
    return replace(column, cells=cells, decimal=".")


def _holds_figures(column: Column) -> bool:
    return 2 * sum(map(is_figure, sample := column.sample())) > len(sample)


def values_in(column: Column, dated: bool, decimal: str | None, order: str | None) -> tuple[np.ndarray, str | None]:
    """The dates or figures, with NaN for any other cell, and the unit that they state."""
    codes, texts = column.labels
    wanted = dated_cells(column) if dated else np.array(list(map(is_figure, texts)))[codes]
    values, unit = np.full(len(wanted), np.nan), None
    if wanted.any():
        own = column if wanted.all() else column.take(wanted)
        values[wanted], unit = (dates(own, order), None) if dated else own.quantities(decimal)
    return values, unit


def by_file(column: Column) -> list[Column]:
    """The part of a stacked column that each file gave."""
    return [column.take(column.rows // PER_FILE == n) for n in range(len(column.stacked))]


def likeness(column: Column, decimal: str | None, order: str | None) -> np.ndarray:
    """A number for each cell of a stacked column, the same for those that mean the same."""
    codes, texts = column.labels
    file, pieces = column.rows // PER_FILE, by_file(column)
    values, dated = np.full(len(codes), np.nan), any(map(holds_dates, pieces))
    if dated or any(map(_holds_figures, pieces)):
        with suppress(InputError):  # Then only the same text means the same.
            values = values_in(column, dated, decimal, order)[0]
    if dated:  # One file may have lost the seconds, or the time of day.
        values, read = values.round(), ~np.isnan(values)
        steps = (86400, 60, 1)
        values //= next(s for s in steps if any(not (values[read & (file == n)] % s).any() for n in np.unique(file)))
    plain = [
        " ".join(fold(text).split()) if np.isnan(value) else _figure(text, value, dated)
        for text, value in zip(texts, values[np.unique(codes, return_index=True)[1]].tolist(), strict=True)
    ]
    seen: dict[str, int] = {}
    return np.array([seen.setdefault(text, len(seen)) for text in plain])[codes]


def _figure(text: str, value: float, dated: bool) -> str:
    """An order's number may have more digits than a float."""
    return text.lstrip("0") if text.isdigit() and value >= 1e12 and not dated else f"{value:.12g}"
