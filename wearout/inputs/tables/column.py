"""One column of a table, read as text or as numbers."""

import datetime
import math
import re
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from numbers import Real
from typing import Any, Self

import numpy as np

from wearout.errors import InputError
from wearout.inputs.spelling import shown


def _spelling(decimal: str, thousands: str) -> re.Pattern[str]:
    group = rf"[{thousands}\s'\u2019]"
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:{group}[0-9]{{2}})*(?:{group}[0-9]{{3}})+)"
    return re.compile(rf"[-+\u2212]?(?:{whole}(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)(?:[eE][-+]?[0-9]+)?")


NUMBER = {".": _spelling(".", ","), ",": _spelling(",", ".")}
_PLAIN = {
    ".": str.maketrans("\u2212", "-", ", '\u2019\xa0\u202f\u2009"),
    ",": str.maketrans("\u2212,", "-.", ". '\u2019\xa0\u202f\u2009"),
}
_DURATION = re.compile(r"([0-9]{1,9}):([0-5][0-9])(?::([0-5][0-9](?:\.[0-9]+)?))?")


def marks(text: str) -> list[str]:
    """The decimal marks under which the text is a number."""
    return [mark for mark, spelling in NUMBER.items() if spelling.fullmatch(text)]


def is_number(cell: Any) -> bool:
    if isinstance(cell, str):
        return bool(marks(cell))
    return isinstance(cell, float | int | Real | Decimal) and not isinstance(cell, bool)


def as_text(cell: Any) -> str:
    if isinstance(cell, datetime.datetime):
        return str(cell).removesuffix(" 00:00:00")
    return str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)


@dataclass(frozen=True, eq=False)
class Column:
    """Cells are trimmed text or a workbook's own values, and "" where empty. `rows` are the source's row numbers.

    `decimal` is the mark that the rest of the table proves, and `separator` the one between a text file's cells.
    """

    name: str
    cells: np.ndarray
    rows: np.ndarray
    source: str
    decimal: str | None = None
    separator: str | None = None
    typed: np.ndarray | None = None  # The cells once more, where a DataFrame has them all as plain numbers.

    def take(self, which: np.ndarray) -> Self:
        typed = None if self.typed is None else self.typed[which]
        return replace(self, cells=self.cells[which], rows=self.rows[which], typed=typed)

    def error(self, index: Any, reason: str) -> InputError:
        row = f", row {self.rows[index]}" if self.rows[index] else ""
        return InputError(f"{self.source}{row}, {'column ' if row else ''}{shown(self.name)}: {reason}")

    def refuse(self, bad: np.ndarray, reason: str) -> None:
        """Raise at the first bad cell, if there is one. The reason follows the cell's value."""
        if bad.any():
            first, more = bad.argmax(), int(bad.sum()) - 1
            value = shown(as_text(self.cells[first])) if self.cells[first] != "" else "the cell"
            raise self.error(first, f"{value} {reason}" + (f" (and {more:,} more like it)" if more else ""))

    @cached_property
    def empty(self) -> np.ndarray:
        return np.asarray(self.cells == "", bool) if self.typed is None else np.zeros(len(self.rows), bool)

    def texts(self) -> list[str]:
        return [cell if type(cell) is str else as_text(cell) for cell in self.cells]

    @cached_property
    def labels(self) -> tuple[np.ndarray, list[str]]:
        """Each cell's index into the column's distinct texts, and those texts."""
        if self.typed is not None:
            distinct, codes = np.unique(self.typed, return_inverse=True)
            return codes, [as_text(value) for value in distinct.tolist()]
        seen: dict[str, int] = {}
        return np.array([seen.setdefault(text, len(seen)) for text in self.texts()], int), list(seen)

    def sample(self) -> list[Any]:
        return list(self.cells[~self.empty][:200])

    def hours(self) -> np.ndarray | None:
        """The column in hours if it holds durations such as 12:30, with NaN where empty; otherwise None."""
        if not any(map(_hours, self.sample())):
            return None
        values = np.array([_hours(cell) for cell in self.cells], float)
        self.refuse(np.isnan(values) & ~self.empty, "is not hours:minutes like the other cells; write it as 12:30")
        return values

    def numbers(self, decimal: str | None = None) -> np.ndarray:
        """Finite numbers, with NaN where empty. One decimal mark must fit the whole column."""
        if self.typed is not None:
            return self.typed.astype(float)
        written = np.array([type(cell) is str for cell in self.cells], bool)
        text = self.take(written & ~self.empty)
        values = np.full(len(written), np.nan)
        values[written & ~self.empty] = text._parsed(decimal)
        own = self.take(~written)
        own.refuse(~np.array([is_number(cell) for cell in own.cells], bool), "is not a number; write one")
        values[~written] = [_as_float(cell) for cell in own.cells]
        self.refuse(~(np.abs(values) < 1e300) & ~self.empty, "is too large or undefined; write a finite number")
        return values

    def _parsed(self, decimal: str | None) -> list[float]:
        possible = [mark for mark in decimal or NUMBER if all(map(NUMBER[mark].fullmatch, self.cells))]
        if not possible:
            fits = {mark: self._fits(mark) for mark in NUMBER}
            self.refuse(~(fits["."] | fits[","]), "is not a number; write a plain one, or remove the row")
            mark = decimal or max(fits, key=lambda mark: fits[mark].sum())
            cause = "the option decimal says" if decimal else "other rows do"
            self.refuse(~fits[mark], f"does not use the decimal mark '{mark}' as {cause}; use one throughout")
        plain = _PLAIN[possible[0] if len(possible) == 1 else self._settled()]
        joined = re.sub(r"[^\S\n]", "", "\n".join(cell.replace("\n", "") for cell in self.cells))
        return list(map(float, joined.translate(plain).split()))

    def _fits(self, mark: str) -> np.ndarray:
        match = NUMBER[mark].fullmatch
        return np.array([match(cell) is not None for cell in self.cells], bool)

    def _settled(self) -> str:
        """The mark of a column in which every mark has three digits after it, as in 1,234."""
        comma, point = (np.array([mark in cell for cell in self.cells], bool) for mark in ",.")
        if self.decimal:
            return self.decimal
        doubtful = self.separator == ";" or (self.separator != "," and not point.all())
        self.refuse(
            comma | (point & doubtful),
            "could have a decimal mark or a thousands separator; set the option decimal to point or comma",
        )
        return "."


def _as_float(cell: Any) -> float:
    try:
        return float(cell)
    except OverflowError:
        return math.inf


def _hours(cell: Any) -> float | None:
    if isinstance(cell, datetime.timedelta):
        return cell.total_seconds() / 3600
    found = _DURATION.fullmatch(str(cell)) if isinstance(cell, str | datetime.time) else None
    return int(found[1]) + int(found[2]) / 60 + float(found[3] or 0) / 3600 if found else None
