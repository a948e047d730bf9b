"""One sheet of any kind of workbook, and what its reader must be told about it."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from wearout.inputs.spelling import shown
from wearout.inputs.tables.grid import ERROR_CELLS, MAX_CELLS, MAX_ROWS, Grid

Place = tuple[int, int]  # A row and a column, both from 0.
SAMPLE_ROWS = 200
_KEPT_EMPTY_ROWS = 10


class Unreadable(Exception):
    """The cause and the remedy, to follow the file's name."""


class Locked(Unreadable):
    def __init__(self) -> None:
        super().__init__("is protected by a password; open it in a spreadsheet and save a copy without one")


@dataclass
class Sheet:
    """`rows` has the rows that hold something, from column A on. A merge is its first cell and its last row."""

    rows: dict[int, list[Any]] = field(default_factory=dict)
    merges: list[tuple[Place, int]] = field(default_factory=list)
    hidden: list[range] = field(default_factory=list)
    unsaved: list[Place] = field(default_factory=list)
    zeros: list[Place] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    width: int = 0
    from_1904: bool = False

    def put(self, row: int, column: int, value: Any) -> None:
        cells = self.rows.setdefault(row, [])
        if column >= len(cells):
            self.width = max(self.width, column + 1)
            check_reach(len(self.rows), self.width, (row, self.width - 1))
            cells.extend([""] * (column + 1 - len(cells)))
        cells[column] = value

    def over(self, values: dict[int, list[Any]]) -> "Sheet":
        """This sheet, with `values` wherever it has no cell of its own."""
        own, self.rows = self.rows, values
        for row, cells in own.items():
            for column, cell in enumerate(cells):
                if cell != "":
                    self.put(row, column, cell)
        return self

    def has_figures(self) -> bool:
        """Whether this is more than a cover or a few notes."""
        return sum(map(holds_figure, islice(self.rows.values(), SAMPLE_ROWS))) > 1

    def grid(self, title: str) -> Grid:
        grid = Grid(notes=[f"Read the sheet {shown(title)}."], from_1904=self.from_1904)
        if filled := self._fill_down(grid.merged):
            grid.notes.append(f"Filled merged cells down, {_where(filled)}.")
        numbers = sorted(self.rows)
        for number, following in zip(numbers, [*numbers[1:], 0], strict=False):
            grid.rows.append(tuple(self.rows[number]))
            grid.numbers.append(number + 1)
            if following > number + 1:  # In a single column, an empty row may be a missing value.
                for empty in range(number + 1, following)[:_KEPT_EMPTY_ROWS]:
                    grid.rows.append(())
                    grid.numbers.append(empty + 1)
        grid.warnings = [*self.warnings, *self._doubts()]
        return grid

    def _fill_down(self, merged: dict[int, list[int]]) -> list[Place]:
        if sum(max(last - row, 0) for (row, _), last in self.merges) > MAX_CELLS:
            raise Unreadable(f"merges over the limit of {MAX_CELLS:,} cells; unmerge them, or save the sheet as CSV")
        filled = []
        for (row, column), last in self.merges:
            # A row with nothing of its own only makes the one above taller. Filling it would count a record twice.
            below = [n for n in range(row + 1, last + 1) if n in self.rows]
            cells = self.rows.get(row, [])
            if below and column < len(cells) and cells[column] != "":
                filled.append((row, column))
                merged.setdefault(column, []).extend(n + 1 for n in below)
                for n in below:
                    self.put(n, column, cells[column])
        return filled

    def _doubts(self) -> Iterable[str]:
        if hidden := sorted({n for rows in self.hidden for n in rows if n in self.rows}):
            which = f"{len(hidden):,} hidden or filtered rows were" if hidden[1:] else "1 hidden or filtered row was"
            yield (
                f"{which} read with the rest, first row {hidden[0] + 1}; to leave such rows out, "
                "delete them or copy the visible rows to a new sheet."
            )
        errors = [
            (n, column)
            for n, cells in self.rows.items()
            if not ERROR_CELLS.isdisjoint(cells)
            for column, cell in enumerate(cells)
            if cell in ERROR_CELLS
        ]
        if errors:
            row, column = min(errors)
            yield (
                f"The sheet has errors such as {self.rows[row][column]} in place of values, {_where(errors)}; "
                "correct those in the columns that are used."
            )
        if self.unsaved:
            yield (
                f"Formulas with no saved result were read as empty, first in cell {address(min(self.unsaved))}; "
                "open the workbook in a spreadsheet and save it again."
            )
        if self.zeros:
            yield (
                f"Formulas were read as 0, {_where(self.zeros)}, but the program that saved them does not seem to "
                "calculate formulas; open the workbook in a spreadsheet, recalculate it and save it again."
            )


@dataclass(frozen=True)
class Tab:
    """A sheet that may not have been read yet. `sample` reads its first rows, where that is cheaper."""

    title: str
    visible: bool
    read: Callable[[], Sheet]
    sample: Callable[[], Sheet] | None = None


def tab_of(title: str, visible: bool, sheet: Sheet) -> Tab:
    return Tab(title, visible, lambda: sheet)


def holds_figure(row: Sequence[Any]) -> bool:
    return any(re.match(r"\d", str(cell)) for cell in row)


def number_in(text: str) -> float | None:
    """A number as markup stores it. A whole one is an int, so that it can serve as a name."""
    if not re.fullmatch(r"[-+]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?", text.strip()):
        return None
    value = float(text)
    return int(value) if value.is_integer() and abs(value) < 1e18 else value


def check_reach(rows: int, columns: int, far: Place) -> None:
    """The limits on size, with the corner named: one stray cell is the usual cause."""
    if rows > MAX_ROWS or rows * columns > MAX_CELLS:
        raise Unreadable(
            f"has a sheet that reaches to cell {address(far)}, over the limit of {MAX_ROWS:,} rows or "
            f"{MAX_CELLS:,} cells; delete stray cells, and keep only what is needed"
        )


def address(place: Place) -> str:
    letters, column = "", place[1] + 1
    while column:
        column, letter = divmod(column - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{letters}{place[0] + 1}"


def _where(places: list[Place]) -> str:
    first = address(min(places))
    return f"in {len(places):,} cells, first {first}" if places[1:] else f"in cell {first}"
