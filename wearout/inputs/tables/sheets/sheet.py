"""One sheet of any kind of workbook, and what its reader must be told about it."""

import datetime
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from wearout.inputs.spelling import shown
from wearout.inputs.tables.grid import ERROR_CELLS, MAX_CELLS, MAX_ROWS, Grid

Place = tuple[int, int]  # A row and a column, both from 0.
_SAMPLE_ROWS = 200
_KEPT_EMPTY_ROWS = 10
_ZEROS = (0, datetime.time(), datetime.timedelta())


class Unreadable(Exception):
    """The cause and the remedy, to follow the file's name."""


class Locked(Unreadable):
    def __init__(self) -> None:
        super().__init__("is protected by a password; open it in a spreadsheet and save a copy without one")


@dataclass(eq=False)
class Sheet:
    """`rows` has the rows that hold something, from column A on. A merge is its first cell and its last row.

    `calculated` is whether the program that saved the `formulas` calculates them, or None if that is not known.
    """

    rows: dict[int, list[Any]] = field(default_factory=dict)
    merges: list[tuple[Place, int]] = field(default_factory=list)
    hidden: list[int] = field(default_factory=list)
    formulas: list[Place] = field(default_factory=list)
    calculated: bool | None = None
    width: int = 0
    from_1904: bool = False

    def itself(self) -> "Sheet":
        return self

    def at(self, place: Place) -> Any:
        cells = self.rows.get(place[0], [])
        return cells[place[1]] if place[1] < len(cells) else ""

    def put(self, row: int, column: int, value: Any) -> None:
        cells = self.rows.setdefault(row, [])
        if column >= len(cells):
            self.width = max(self.width, column + 1)
            check_reach(len(self.rows), self.width, (row, self.width - 1))
            cells.extend([""] * (column + 1 - len(cells)))
        cells[column] = value

    def extend(self, other: "Sheet") -> None:
        """Put another sheet's rows below."""
        top = max(self.rows) + 1
        self.rows |= {top + row: cells for row, cells in other.rows.items()}
        self.merges += [((top + row, column), top + last) for (row, column), last in other.merges]
        self.hidden += [top + row for row in other.hidden]

    def has_figures(self) -> bool:
        """Whether this is more than a cover or a few notes."""
        return sum(map(holds_figure, islice(self.rows.values(), _SAMPLE_ROWS))) > 1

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
        grid.warnings = list(self._doubts())
        return grid

    def _fill_down(self, merged: dict[int, list[int]]) -> list[Place]:
        if sum(max(last - row, 0) for (row, _), last in self.merges) > MAX_CELLS:
            raise Unreadable(f"merges over the limit of {MAX_CELLS:,} cells; unmerge them, or save the sheet as CSV")
        filled = []
        for (row, column), last in self.merges:
            # A row with nothing of its own only makes the one above taller. Filling it would count a record twice.
            below = [n for n in range(row + 1, last + 1) if n in self.rows]
            if below and (value := self.at((row, column))) != "":
                filled.append((row, column))
                merged.setdefault(column, []).extend(n + 1 for n in below)
                for n in below:
                    self.put(n, column, value)
        return filled

    def _doubts(self) -> Iterable[str]:
        if hidden := sorted(self.rows.keys() & self.hidden):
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
        results = {place: self.at(place) for place in self.formulas}
        if unsaved := [place for place, result in results.items() if result == ""]:
            yield (
                f"Formulas with no saved result were read as empty, first in cell {address(min(unsaved))}; "
                "open the workbook in a spreadsheet and save it again."
            )
        zeros = [place for place, result in results.items() if result in _ZEROS and result is not False]
        calculated = len(results) > len(unsaved) + len(zeros) if self.calculated is None else self.calculated
        if zeros and not calculated:
            yield (
                f"Formulas were read as 0, {_where(zeros)}, but the program that saved them does not seem to "
                "calculate formulas; open the workbook in a spreadsheet, recalculate it and save it again."
            )


@dataclass(frozen=True)
class Tab:
    """A sheet that may not have been read yet. `is_data` if it is known to be more than a cover, where visible."""

    title: str
    visible: bool
    read: Callable[[], Sheet]
    is_data: bool = False


def holds_figure(row: Sequence[Any]) -> bool:
    return any(re.match(r"\d", str(cell)) for cell in row)


def number_in(text: str) -> float | None:
    """A number as markup stores it."""
    try:
        return whole(float(text))
    except ValueError:
        return None


def whole(value: float) -> float:
    """A whole number is an int, so that it can serve as a name."""
    return int(value) if value % 1 == 0 and abs(value) < 1e18 else value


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
