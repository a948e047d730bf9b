"""A user's table, from a text file, a workbook or a DataFrame, as named columns that remember their rows."""

import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from wearout.errors import InputError
from wearout.inputs.spelling import looks_numeric, shown, suggestion, word
from wearout.inputs.tables.column import Column, as_text
from wearout.inputs.tables.dates import is_date
from wearout.inputs.tables.files import read_grid
from wearout.inputs.tables.grid import Grid, check_size
from wearout.inputs.tables.numbers import is_number, marks

_TOTAL = re.compile(r"((grand )?totals?|sum|summe|average|mean):?", re.IGNORECASE)
_INVISIBLE = " \t\n\r\xa0\u202f\u2009\u3000\u200b\ufeff"


@dataclass(frozen=True, eq=False)
class Table:
    """`notes` say how the source was read, and `warnings` what was left out that could have been data."""

    source: str
    columns: list[Column]
    path: Path | None = None
    has_header: bool = True
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def rows(self) -> np.ndarray:
        return self.columns[0].rows

    def take(self, which: np.ndarray) -> Self:
        return replace(self, columns=[column.take(which) for column in self.columns])

    def find(self, name: str) -> Column | None:
        """The column of this name, whatever its letter case, spaces and hyphens."""
        found = [column for column in self.columns if column.name == name]
        found = found or [column for column in self.columns if word(column.name) == word(name)]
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
        raise InputError(f"{self.source}: there is no column {shown(name)} for the option {option}; {remedy}")


def listed(rows: Any) -> str:
    """A few row numbers for a message."""
    first = ", ".join(str(row) for row in np.sort(rows)[:5])
    return f"row{'s' * (len(rows) > 1)} {first}" + (f" and {len(rows) - 5:,} more" if len(rows) > 5 else "")


def read_table(
    data: Any,
    known: Callable[[str], bool] = lambda name: False,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Table:
    """Read a path, a DataFrame or a mapping of columns. `known` spots column names, to find a header below a title."""
    if isinstance(data, str | os.PathLike):
        path = Path(os.path.expanduser(data))
        return _from_grid(read_grid(path, sheet, encoding, decimal), path, known)
    return _from_frame(data, known)


def column_of(name: str, cells: Iterable[Any], rows: np.ndarray, source: str) -> Column:
    trimmed = (cell.strip(_INVISIBLE) if isinstance(cell, str) else cell for cell in cells)
    return Column(name, np.fromiter(trimmed, object, len(rows)), rows, source)


def _from_frame(data: Any, known: Callable[[str], bool]) -> Table:
    import pandas as pd

    source = "the table"
    if not isinstance(data, pd.DataFrame | pd.Series | Mapping | list):
        raise InputError(f"cannot read {shown(data)} as a table; give a file's path or a DataFrame")
    try:
        frame = pd.DataFrame(data)
    except (ValueError, TypeError):
        raise InputError(f"{source}: its columns must be lists of one length") from None
    if isinstance(frame.index, pd.DatetimeIndex) or any(name and known(str(name)) for name in frame.index.names):
        frame = frame.reset_index(drop=set(frame.index.names) <= set(frame.columns), allow_duplicates=True)
    check_size(source, *frame.shape)
    rows = np.arange(1, len(frame) + 1)
    named = not all(isinstance(name, int) for name in frame.columns)
    columns = []
    for n, (name, cells) in enumerate(frame.items(), 1):
        name, typed = str(name).strip() if named else f"column {n}", cells.to_numpy()
        if typed.dtype.kind in "iuf" and (np.abs(typed.astype(float)) < 1e300).all():
            columns.append(Column(name, typed.astype(object), rows, source, typed=typed))
            continue
        values = cells.to_numpy(object, copy=True)
        values[cells.isna().to_numpy()] = ""
        columns.append(column_of(name, values, rows, source))
    return _tidied(Table(source, columns, has_header=named), None)


def _from_grid(grid: Grid, path: Path, known: Callable[[str], bool]) -> Table:
    source, notes, warnings = str(path), list(grid.notes), list(grid.warnings)
    top = [n for n, row in enumerate(grid.rows[:1000]) if _filled(row)][:60]
    header, first = _header([_filled(grid.rows[n]) for n in top], known)
    if first >= len(top):
        raise InputError(f"{source}: has no rows of data; is it the right file or sheet?")
    if title := top[: first if header is None else header]:
        sentence = f"Skipped {listed([grid.numbers[n] for n in title])} as a title."
        (warnings if any(is_number(cell) for n in title for cell in grid.rows[n]) else notes).append(sentence)
    names = [] if header is None else [as_text(cell).strip(_INVISIBLE) for cell in grid.rows[top[header]]]
    start = top[first] if header is None else top[header] + 1
    body, rows = grid.rows[start:], np.array(grid.numbers[start:])
    if header is None and len(top) == 1 and len(body[0]) > 2 and all(map(is_number, _filled(body[0]))):
        body, rows = [(cell,) for cell in body[0]], np.full(len(body[0]), rows[0])  # A list on one line.
    width = max(len(names), max(map(len, body)))
    check_size(source, len(body), width)
    columns = []
    for n in range(width):
        name = names[n] if n < len(names) else ""
        column = column_of(name or f"column {n + 1}", (row[n] if n < len(row) else "" for row in body), rows, source)
        if name or not column.empty.all():
            columns.append(column)
        if names and n >= len(names) and grid.separator:
            comments = np.array([row[0].startswith("# ") if row else False for row in body])
            column.refuse(
                ~column.empty & ~comments,
                "lies beyond the header's last column; put quotes around a cell that holds the separator",
            )
    notes.append("There is no header." if header is None else f"The header is row {grid.numbers[top[header]]}.")
    return _tidied(Table(source, columns, path, header is not None, tuple(notes), tuple(warnings)), grid.separator)


def _filled(row: Sequence[Any]) -> list[Any]:
    return [cell for cell in (c.strip(_INVISIBLE) if isinstance(c, str) else c for c in row) if cell != ""]


def _header(rows: list[list[Any]], known: Callable[[str], bool]) -> tuple[int | None, int]:
    """The header's index, if there is one, and that of the first row of data."""
    figures = [any(is_number(cell) or is_date(cell) for cell in row) for row in rows]
    scores = [
        (0, 0) if figure else (sum(known(str(cell)) for cell in row), len(row))
        for row, figure in zip(rows, figures, strict=True)
    ]
    widths = [len(row) for row, figure in zip(rows, figures, strict=True) if figure]
    usual = float(np.median(widths)) if widths else 0
    first = next((n for n, row in enumerate(rows) if figures[n] and len(row) >= usual), 1)
    best = max(scores, default=(0, 0))
    if best[0] and 2 * best[1] >= usual:
        # Of equals, the one nearest the data; those below it are repeats.
        above = [n for n in range(min(first, len(rows))) if scores[n] == best]
        header = above[-1] if above else scores.index(best)
        return header, header + 1
    wordy = [n for n in range(min(first, len(rows))) if not figures[n] and 2 * len(rows[n]) > usual]
    if not wordy:
        return None, figures.index(True) if widths else 0
    header = max(wordy, key=lambda n: (len(rows[n]), n))
    if all(map(looks_numeric, rows[header])):  # A badly written first value, such as 12h, is not a name.
        return None, header
    return header, header + 1


def _tidied(table: Table, separator: str | None) -> Table:
    """Without empty rows, comments, repeated headers and a closing total, and with the decimal mark that it proves."""
    if not table.columns or all(column.empty.all() for column in table.columns):
        raise InputError(f"{table.source}: has no rows of data; is it the right one?")
    if all(column.typed is not None for column in table.columns):
        return table
    empty = np.all([column.empty for column in table.columns], axis=0)
    comment = np.array([type(cell) is str and cell.startswith("# ") for cell in table.columns[0].cells])
    comment &= np.array([not str(cell)[2:3].isdigit() for cell in table.columns[0].cells]) if comment.any() else False
    repeat = np.all([column.cells == column.name for column in table.columns], axis=0)
    last = np.flatnonzero(~empty)[-1]
    total = np.zeros_like(empty)
    total[last] = any(_TOTAL.fullmatch(str(column.cells[last])) for column in table.columns[:2])
    left_out = {"empty": empty, "a comment": comment, "a repeat of the header": repeat}
    notes = [f"Skipped {listed(table.rows[rows])} as {why}." for why, rows in left_out.items() if rows.any()]
    warnings = [f"Skipped row {table.rows[last]} as a total."] * int(total[last])
    holes = table.rows[:last][empty[:last]]
    if len(table.columns) == 1 and len(holes):
        if not table.path:
            table.columns[0].refuse(empty, "is empty; fill it in, or remove the row")
        warnings.append(f"Skipped {listed(holes)} as empty; if a value is missing there, fill it in.")
    table = table.take(~(empty | comment | repeat | total))
    if not len(table.rows):
        raise InputError(f"{table.source}: has no rows of data; is it the right one?")
    proved = set()
    for column in table.columns:
        readings = [marks(cell) for cell in column.sample() if isinstance(cell, str)]
        proved |= {found[0] for found in readings if len(found) == 1} if all(readings) else set()
    decimal = proved.pop() if len(proved) == 1 else None
    return replace(
        table,
        columns=[replace(column, decimal=decimal, separator=separator) for column in table.columns],
        notes=(*table.notes, *notes),
        warnings=(*table.warnings, *warnings),
    )
