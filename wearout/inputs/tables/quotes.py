"""Rows of cells in which quotation marks may enclose a cell, or may just be part of what someone typed."""

import csv
import re
from collections import Counter
from contextlib import suppress
from itertools import islice
from pathlib import Path

from wearout.errors import InputError
from wearout.inputs.tables.column import PLACEHOLDER
from wearout.inputs.tables.grid import Grid
from wearout.inputs.tables.header import is_figure


def read_rows(path: Path, lines: list[str], separator: str) -> Grid:
    grid = Grid(separator=separator)
    with suppress(csv.Error):
        grid.rows = list(map(tuple, csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)))
    if len(grid.rows) == len(lines):
        grid.numbers = list(range(1, len(lines) + 1))
        return grid
    grid.rows = []
    shape, at, strays = _Shape(lines, separator), 0, []
    while at < len(lines):
        rest, start = (lines[n] + "\n" for n in range(at, len(lines))), at
        reader = csv.reader(rest, delimiter=separator, skipinitialspace=True, strict=True)
        with suppress(csv.Error):
            for row in reader:
                end = start + reader.line_num
                if end > at + 1 and shape.swallows(path, lines[at:end], at + 1):
                    break
                grid.rows.append(tuple(row))
                grid.numbers.append(at + 1)
                at = end
        if at < len(lines):
            grid.rows.append(shape.as_typed(path, lines[at], at + 1))
            strays += [at + 1] * (lines[at].count('"') % 2)
            at += 1
            grid.numbers.append(at)
    if strays:
        more = f" and {len(strays) - 1:,} more" * (len(strays) > 1)
        grid.warnings.append(
            f'A quotation mark (") in row {strays[0]}{more} was read as part of the text, and the lines below it as '
            "rows of their own. If they are one note, put it on one line."
        )
    return grid


class _Shape:
    """What a whole row of this table looks like: how many cells it has, and which of them are figures."""

    def __init__(self, lines: list[str], separator: str) -> None:
        self.separator = separator
        self.cell = re.compile(rf' *(?:"((?:[^"]|"")*)"|([^{separator}]*)){re.escape(separator)}')
        widths: Counter[int] = Counter()
        with suppress(csv.Error):
            for row in islice(csv.reader(lines, delimiter=separator, skipinitialspace=True), 200):
                widths[len(row)] += len(row) > 1
        self.width = max(widths, key=widths.__getitem__, default=1)
        rows = [row for row in map(self.cells, lines[:200]) if len(row) == self.width]
        self.spaced = f"{separator} " in lines[0] or 2 * sum(f"{separator} " in line for line in lines[:200]) > len(
            rows
        )
        self.columns = list(zip(*rows, strict=True))
        self.figures = [
            n for n, cells in enumerate(self.columns) if 2 * sum(map(is_figure, cells)) >= max(1, sum(map(bool, cells)))
        ]

    def cells(self, line: str) -> tuple[str, ...]:
        """The line on its own. Marks that do not enclose a whole cell are text."""
        found = self.cell.findall(line + self.separator)
        return tuple(quoted.replace('""', '"') or typed.strip() for quoted, typed in found)

    def _likeness(self, line: str) -> int:
        """2 for a line that is a whole row, 1 for one that may be, and 0 for any other."""
        cells = self.cells(line)
        expected = [cells[n] for n in self.figures if n < len(cells)]
        if not any(map(is_figure, expected)):
            return int(len(cells) == self.width > 1 and (self.separator == "\t" or not self.figures))
        sound = all(not cell or is_figure(cell) or PLACEHOLDER.fullmatch(cell) for cell in expected)
        if len(cells) == self.width:
            return 2 if sound else 1
        return int(sound and len(expected) == len(self.figures) and len(cells) > 1)

    def swallows(self, path: Path, lines: list[str], row: int) -> bool:
        """Whether the lines of what seems to be one row are rows themselves."""
        likeness = [self._likeness(line) for line in lines if line.strip()]
        if min(likeness) == 2:
            # People put a space after a comma, and programs do not.
            return self.spaced or not all(f"{self.separator} " in line for line in lines[1:])
        # The first or the last line of a true note carries the row's other cells.
        if sum(map(bool, likeness)) > 1 or 2 in likeness[1:-1]:
            raise InputError(
                f'{path}, row {row}: a quotation mark (") opens a cell that runs to row {row + len(lines) - 1}, over '
                "lines that look like rows; remove the mark, or if it is one note, put it on one line"
            )
        return False

    def as_typed(self, path: Path, line: str, row: int) -> tuple[str, ...]:
        cells = self.cells(line)
        unclosed = [(n, cell[1:]) for n, cell in enumerate(cells) if cell.startswith('"') and cell.count('"') == 1]
        if unclosed:
            # Only in prose is the mark harmless. Before a name it would make another machine.
            clear = self._likeness(line) == 2 and all(
                " " in text and text not in self.columns[n] for n, text in unclosed
            )
        else:
            clear = len(cells) == self.width or (len(cells) < self.width and line.count('"') % 2 == 0)
        if not clear or len(line) > csv.field_size_limit():
            raise InputError(
                f'{path}, row {row}: a quotation mark (") is not closed, or a cell is too long; remove the mark, or '
                "correct the row"
            )
        return cells
