"""Rows of cells from `csv`, and the stop where a stray quotation mark would swallow cells or rows."""

import csv
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

from wearout.errors import InputError
from wearout.inputs.tables.grid import Grid
from wearout.inputs.tables.header import is_figure


def read_rows(path: Path, text: str, separator: str) -> Grid:
    # A mark that is still open at the end runs into the last, empty line.
    lines = [f"{line}\n" for line in (*text.split("\n"), "")]
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    rows, starts = list[Sequence[str]](), [0]
    try:
        for row in reader:
            rows.append(tuple(row))
            starts.append(reader.line_num)
    except csv.Error:  # A cell is too long.
        raise _unclosed(path, starts[-1] + 1) from None
    if '"' in text:
        _check_marks(path, lines, rows, starts, separator)
    return Grid(rows[:-1], [start + 1 for start in starts[:-2]], separator=separator)


def _check_marks(path: Path, lines: list[str], rows: list[Sequence[str]], starts: list[int], separator: str) -> None:
    """Stop unless each row that spans lines, or has lost cells to a quoted one, is meant that way."""
    width = Counter(len(row) for row in rows[:200] if row).most_common(1)[0][0]
    figures = {n for row in rows[:200] if len(row) == width for n, cell in enumerate(row) if is_figure(cell)}
    # People put a space after a comma, and most programs do not.
    spaced = f"{separator} "
    by_program = separator in ",;" and 2 * sum(spaced in line for line in lines[:200]) < len(rows[:200]) - 1
    for cells, (start, end) in zip(rows, pairwise(starts), strict=True):
        if end == start + 1 and (len(cells) >= width or separator not in "".join(cells)):
            continue
        try:
            list(csv.reader(lines[start:end], delimiter=separator, skipinitialspace=True, strict=True))
        except csv.Error:
            raise _unclosed(path, start + 1) from None
        opening = lines[start].rpartition('"')[0]
        like_rows = [
            _is_like_a_row(line, separator, width, figures)
            and not (by_program and spaced not in opening and 0 < line.count(spaced) == line.count(separator))
            for line in lines[start:end]
        ]
        # The first or the last line of a true note carries the row's other cells.
        if sum(like_rows) > 1 or any(like_rows[1:-1]):
            raise InputError(
                f'{path}, row {start + 1}: a quotation mark (") opens a cell that runs to row {end}, over '
                "lines that look like rows; remove the mark, or if it is one note, put it on one line"
            )


def _is_like_a_row(line: str, separator: str, width: int, figures: set[int]) -> bool:
    """`figures` are the columns in which the table has any."""
    cells = line.split(separator)
    own = {n for n, cell in enumerate(cells) if is_figure(cell.strip())}
    if len(cells) >= width:
        return bool(own) or not figures or separator == "\t"
    return len(cells) > 1 and bool(figures & own)


def _unclosed(path: Path, row: int) -> InputError:
    return InputError(
        f'{path}, row {row}: a quotation mark (") is not closed, or a cell is too long; remove the mark, or '
        "correct the row"
    )
