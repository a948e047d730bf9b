"""A user's table, from a text file, a workbook or a DataFrame, as named columns that remember their rows."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import takewhile
from operator import itemgetter
from pathlib import Path
from typing import Any, Self

import numpy as np

from wearout.errors import InputError
from wearout.inputs.refusals import bad_option
from wearout.inputs.spelling import shown, suggestion, word
from wearout.inputs.tables.column import Column, as_text, column_of, listed
from wearout.inputs.tables.dates import is_date
from wearout.inputs.tables.files import read_grid
from wearout.inputs.tables.frames import SOURCE, read_frame
from wearout.inputs.tables.grid import Grid, check_size
from wearout.inputs.tables.header import Known, filled, find_header, is_figure, trimmed
from wearout.inputs.tables.numbers import amount, is_number, marks
from wearout.inputs.tables.units import parts

_HEAD = 1000  # The rows among which a header is looked for.
_TOTAL = re.compile(r"((grand )?totals?|sum|summe|average|mean):?", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Table:
    """`notes` say how the source was read, and `warnings` what was left out that could have been data."""

    source: str
    columns: list[Column]
    paths: tuple[Path, ...] = ()
    has_header: bool = True
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    absorbed: tuple[str, ...] = ()  # The columns whose cells were joined into another.
    question: InputError | None = None  # What must be settled before the rows of several files can be used.

    @property
    def path(self) -> Path | None:
        """Of its first file."""
        return self.paths[0] if self.paths else None

    @property
    def rows(self) -> np.ndarray:
        return self.columns[0].rows

    def listed(self, rows: Any) -> str:
        return self.columns[0].listed(rows)

    def place(self, row: int) -> str:
        return self.columns[0].place(row)

    def take(self, which: np.ndarray) -> Self:
        return replace(self, columns=[column.take(which) for column in self.columns])

    def find(self, name: str) -> Column | None:
        """The column of this name, whatever its letter case, spaces and hyphens."""
        found = [column for column in self.columns if column.name == name]
        found = found or [column for column in self.columns if word(column.name) == word(name)]
        found = found or [column for column in self.columns if word(column.plain_name or column.name) == word(name)]
        if len(found) > 1:
            raise InputError(f"{self.source}: {len(found)} columns are named {shown(name)}; rename all but one")
        return found[0] if found else None

    def column(self, name: str, option: str) -> Column:
        """The column that an option names, or numbers from 1."""
        if found := self.find(name):
            return found
        if re.fullmatch("[0-9]{1,5}", name) and 0 < int(name) <= len(self.columns):
            return self.columns[int(name) - 1]
        remedy = suggestion(name, [column.name for column in self.columns[:30]])
        raise bad_option(option, f"there is no column {shown(name)} for the option {option}; {remedy}", self.source)


def read_table(
    data: Any,
    known: Known = lambda name: False,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Table:
    """Read a path, a DataFrame or a mapping of columns. `known` spots column names, to find a header below a title."""
    if isinstance(data, str | os.PathLike):
        path = Path(os.path.expanduser(data))
        return _from_grid(read_grid(path, sheet, encoding, decimal), path, known)
    columns, named, notes, warnings = read_frame(data, known)
    return _tidied(Table(SOURCE, columns, (), named, tuple(notes), tuple(warnings)), None, [])


def _from_grid(grid: Grid, path: Path, known: Known) -> Table:
    source, notes, warnings = str(path), list(grid.notes), list(grid.warnings)
    top = [n for n, row in enumerate(grid.rows[:_HEAD]) if filled(row)][:60]
    numbers = [grid.numbers[n] for n in top]
    header = find_header([grid.rows[n] for n in top], numbers, known)
    if header.first >= len(top):
        raise InputError(f"{source}: has no rows of data; is it the right file or sheet?")
    if title := top[: header.rows.start]:
        sentence = f"Skipped {listed(numbers[: len(title)])} as a title."
        doubtful = any(is_figure(cell) and not is_date(cell) for n in title for cell in trimmed(grid.rows[n]))
        (warnings if doubtful else notes).append(sentence)
    names = header.names
    start = top[header.first - 1] + 1 if names else top[header.first]
    body, rows = grid.rows[start:], np.array(grid.numbers[start:])
    if not names and len(top) == 1 and len(body[0]) > 2 and all(map(is_number, filled(body[0]))):
        body, rows = [(cell,) for cell in body[0]], np.full(len(body[0]), rows[0])  # A list on one line.
    widths = set(map(len, body))
    width = max(len(names), *widths)
    check_size(source, len(rows), width)
    if widths != {width}:
        body = [row if len(row) == width else (*row, *[""] * (width - len(row))) for row in body]
    columns, places = [], []
    for n in range(width):
        name = names[n] if n < len(names) else ""
        column = column_of(name or f"column {n + 1}", map(itemgetter(n), body), rows, source)
        column = replace(column, merged=tuple(grid.merged.get(n, ())), from_1904=grid.from_1904)
        if n == 0:
            first = column
        if name or not column.empty.all():
            columns.append(replace(column, plain_name=header.plain[n]) if name and header.plain[n] != name else column)
            places.append(n)
        if names and n >= len(names) and grid.separator:
            column.refuse(
                ~column.empty & ~_comments(first),
                "lies beyond the header's last column; put quotes around a cell that holds the separator",
            )
    notes.append(f"The header is {listed([numbers[n] for n in header.rows])}." if names else "There is no header.")
    # A printed list repeats its header on each page.
    heads = [[*map(as_text, trimmed(grid.rows[top[n]])), *[""] * width] for n in header.rows]
    table = Table(source, columns, (path,), bool(names), tuple(notes), tuple(warnings))
    return _tidied(table, grid.separator, [[head[n] for n in places] for head in heads])


def _tidied(table: Table, separator: str | None, heads: list[list[str]]) -> Table:
    """Without empty rows, comments, repeated headers and totals, and with the decimal mark that it proves."""
    columns = table.columns
    if all(column.typed is not None for column in columns) and columns and len(table.rows):
        return table
    empty = _rows_like(columns, [""] * len(columns)) if columns else np.ones(0, bool)
    if empty.all():
        raise InputError(f"{table.source}: has no rows of data; is it the right one?")
    comment = _comments(columns[0])
    repeat = np.any([_rows_like(columns, head) for head in heads or [[c.name for c in columns]]], axis=0) & ~empty
    last = np.flatnonzero(~empty)[-1]
    total = _starred(columns)
    total[last] |= any(_TOTAL.fullmatch(str(column.cells[last])) for column in columns[:2])
    left_out = {"empty": empty, "a comment": comment, "a repeat of the header": repeat}
    notes = [f"Skipped {listed(table.rows[rows])} as {why}." for why, rows in left_out.items() if rows.any()]
    warnings = [f"Skipped {listed(table.rows[total])} as a total."] * bool(total.any())
    holes = table.rows[:last][empty[:last]]
    if len(columns) == 1 and len(holes):
        if not table.path:
            columns[0].refuse(empty, "is empty; fill it in, or remove the row")
        warnings.append(f"Skipped {listed(holes)} as empty; if a value is missing there, fill it in.")
    if (skipped := empty | comment | repeat | total).any():
        table = table.take(~skipped)
    if not len(table.rows):
        raise InputError(f"{table.source}: has no rows of data; is it the right one?")
    written = [column for column in table.columns if column.typed is None]
    samples = [[cell for cell in column.sample() if isinstance(cell, str)] for column in written]
    currencies = sorted({currency for sample in samples if sample and (currency := amount(sample[0])[1])})
    if len(currencies) > 1:
        warnings.append(f"The columns are in different currencies ({', '.join(currencies)}); none was converted.")
    decimal = _proved_mark(samples)
    return replace(
        table,
        columns=[_without_point(column).with_marks(decimal, separator) for column in table.columns],
        notes=(*table.notes, *notes),
        warnings=(*table.warnings, *warnings),
    )


def _without_point(column: Column) -> Column:
    """pandas and others save whole numbers as 10.0, also where they are names."""

    def whole(cell: Any) -> bool:
        return isinstance(cell, str) and bool(re.fullmatch(r"([0-9]+\.0)?", cell))

    if not column.sample() or not all(map(whole, column.sample())) or not all(map(whole, column.labels[1])):
        return column
    return replace(column, cells=np.array([text[:-2] for text in column.labels[1]], object)[column.labels[0]])


def _rows_like(columns: list[Column], cells: Sequence[str]) -> np.ndarray:
    if any(column.typed is not None for column in columns):
        return np.zeros(len(columns[0].rows), bool)
    like = np.asarray(columns[0].cells == cells[0], bool)
    for column, cell in zip(columns[1:], cells[1:], strict=True):
        like[like] = column.cells[like] == cell
    return like


def _comments(column: Column) -> np.ndarray:
    if column.typed is not None or "# " not in "".join(column.texts()):
        return np.zeros(len(column.rows), bool)
    return np.array([text.startswith("# ") and not text[2:3].isdigit() for text in column.texts()])


def _starred(columns: list[Column]) -> np.ndarray:
    """SAP's totals: stars in a margin without a name, on rows that leave empty what all the others fill."""
    margin = columns[0]
    if margin.name == "column 1" and all(re.fullmatch(r"\*+", str(cell)) for cell in margin.sample()):
        stars = ~margin.empty
        blank = _rows_like(columns, [""] * len(columns))
        if any(c.empty[stars].any() and not c.empty[~stars & ~blank].any() for c in columns[1:]):
            return stars
    return np.zeros(len(margin.rows), bool)


def _proved_mark(samples: list[list[str]]) -> str | None:
    proved = set()
    for sample in samples:
        each = (marks(found[0][0] if (found := parts(cell)) else amount(cell)[0]) for cell in sample)
        readings = list(takewhile(bool, each))
        proved |= {found[0] for found in readings if len(found) == 1} if len(readings) == len(sample) else set()
    return proved.pop() if len(proved) == 1 else None
