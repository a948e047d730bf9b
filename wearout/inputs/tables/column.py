"""One column of a table, read as text, as numbers or as quantities with a unit."""

import copy
import datetime
import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby, repeat
from pathlib import Path
from typing import Any, Self

import numpy as np

from wearout.errors import InputError, Remedy
from wearout.inputs.spelling import shown
from wearout.inputs.tables.numbers import NUMBER, amount, floats, is_number
from wearout.inputs.tables.units import SECONDS, clock_hours, parts, stated_in
from wearout.numerics.rows import opens

PLACEHOLDER = re.compile(
    r"#?n[./]? ?[av]\.?|<na>|\(?(null|none|blank|empty)\)?|nil|nan|nat|\\n|[-\u2013\u2014\u2212]+|\?+|[.*]|unknown|unk"
    r"|missing|tb[acd]|n[./]d\.?|k\. ?a\.|unbekannt|not (available|applicable|known|recorded)|no data",
    re.IGNORECASE,
)
INVISIBLE = " \t\n\r\f\xa0\u202f\u2009\u3000\u200b\u200e\u200f\ufeff"
PADDED_BARS = " | "  # The separator of a printed list, which is no guide to the decimal mark.
PER_FILE = 10**12  # Where files are stacked, a row's number is its own plus this for each file above it.
_NOT_PLAIN = str.maketrans("", "", "0123456789.,+-eE")
_NUMPY_SECONDS: dict[str, float] = {
    **dict(zip("smhDWMY", SECONDS.values(), strict=True)),
    **{f"{prefix}s": 1000.0**-n for n, prefix in enumerate("munpfa", 1)},
}
_POINT_CURRENCIES = ("USD", "GBP", "INR", "JPY", "¥")


def listed(rows: Any, stacked: Sequence[Path] = ()) -> str:
    """A few row numbers for a message, each with its file if several were `stacked`."""
    groups = []
    for file, found in groupby(np.sort(rows)[:5], lambda row: row // PER_FILE):
        own = [str(row % PER_FILE) for row in found]
        groups.append(
            f"row{'s' * (len(own) > 1)} {', '.join(own)}" + (f" of {file_names(stacked)[file]}" if stacked else "")
        )
    return ", ".join(groups) + (f" and {len(rows) - 5:,} more" if len(rows) > 5 else "")


def file_names(paths: Sequence[Path]) -> list[str]:
    """With their folders only where the names are alike."""
    names = [path.name for path in paths]
    return names if len(set(names)) == len(names) else list(map(str, paths))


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
    plain_name: str | None = None  # The name without the unit that a row of units added to it.
    merged: tuple[int, ...] = ()  # The rows that only repeat a merged cell above them.
    from_1904: bool = False  # Whether its workbook counts days from then.
    stacked: tuple[Path, ...] = ()  # The files, if its rows come from several.

    def take(self, which: np.ndarray) -> Self:
        typed = None if self.typed is None else self.typed[which]
        return replace(self, cells=self.cells[which], rows=self.rows[which], typed=typed)

    def with_marks(self, decimal: str | None, separator: str | None) -> Self:
        """It keeps what is known of the cells."""
        column = copy.copy(self)
        vars(column).update(decimal=decimal, separator=separator)
        return column

    def listed(self, rows: Any) -> str:
        return listed(rows, self.stacked)

    def place(self, row: int) -> str:
        """The file that has this row, and its number there."""
        return f"{self.stacked[row // PER_FILE] if self.stacked and row else self.source}, row {row % PER_FILE}"

    def error(self, index: Any, reason: str) -> InputError:
        place = f"{self.place(self.rows[index])}, column" if self.rows[index] else f"{self.source},"
        return InputError(f"{place} {shown(self.name)}: {reason}")

    def refuse(self, bad: np.ndarray, reason: str, advice: str = "", *remedies: Remedy) -> None:
        """Raise at the first bad cell, if there is one. The reason follows the cell's value."""
        if bad.any():
            raise self.refusal(bad, reason).advising(advice, *remedies)

    def refusal(self, bad: np.ndarray, reason: str) -> InputError:
        first, more = bad.argmax(), int(bad.sum()) - 1
        value = shown(as_text(self.cells[first])) if self.cells[first] != "" else "the cell"
        return self.error(first, f"{value} {reason}" + (f" (and {more:,} more like it)" if more else ""))

    @cached_property
    def empty(self) -> np.ndarray:
        return np.asarray(self.cells == "", bool) if self.typed is None else np.zeros(len(self.rows), bool)

    @cached_property
    def _all_text(self) -> bool:
        return self.typed is None and set(map(type, self.cells.tolist())) <= {str}

    def texts(self) -> list[str]:
        cells = self.cells.tolist()
        return cells if self._all_text else [cell if type(cell) is str else as_text(cell) for cell in cells]

    @cached_property
    def labels(self) -> tuple[np.ndarray, list[str]]:
        """Each cell's index into the column's distinct texts, and those texts."""
        if self.typed is not None:
            first = opens(self.typed)  # A machine's rows often stand together.
            distinct, codes = np.unique(self.typed[first], return_inverse=True)
            text = as_text if self.typed.dtype.kind == "f" else str
            return codes[np.cumsum(first) - 1], list(map(text, distinct.tolist()))
        return _numbered(self.texts())

    def head(self, count: int = 200) -> Self:
        """The first cells that are not empty."""
        first = self._filled(count)
        return self if len(first) == len(self.rows) else self.take(first)

    def sample(self) -> list[Any]:
        return list(self._sample)

    @cached_property
    def _sample(self) -> list[Any]:
        return list(self.cells[self._filled(200)])

    def _filled(self, count: int) -> np.ndarray:
        first = np.flatnonzero(self.cells[: 2 * count] != "" if len(self.rows) > 20 * count else ~self.empty)
        return (first if len(first) >= count else np.flatnonzero(~self.empty))[:count]

    def without_placeholders(self) -> Self:
        """The column with marks for a missing value, such as n/a, made empty."""
        if self.typed is not None or self._plain is not None:
            return self
        codes, texts = self.labels
        missing = np.fromiter(map(bool, map(PLACEHOLDER.fullmatch, texts)), bool, len(texts))[codes]
        return replace(self, cells=np.where(missing, "", self.cells)) if missing.any() else self

    def quantities(self, decimal: str | None = None) -> tuple[np.ndarray, str | None]:
        """The values, with NaN where empty, and the unit that the cells state; None if they are plain numbers."""
        if self.typed is not None or self._plain is not None:
            return self.numbers(decimal), None
        codes, texts = self.labels
        if all(map(is_number, filter(None, texts))):
            return self.numbers(decimal), None
        cells = self.cells[np.unique(codes, return_index=True)[1]]
        hours = np.array([_hours(cell) for cell in cells], float)
        clocked = ~np.isnan(hours)
        found = [[] if clock else parts(text) for text, clock in zip(texts, clocked, strict=True)]
        stated = ["hour" if clock else own[0][1] if own else "" for own, clock in zip(found, clocked, strict=True)]
        if not any(stated):
            return self.numbers(decimal), None
        units = np.array(stated)[codes]
        unit = self._common_unit(units)
        sizes = {**SECONDS, "m": 60}
        per_unit = sizes.get(unit, 1)
        values = (hours * (3600 / per_unit))[codes]
        # The first numbers are read as one column, so that one decimal mark fits them all.
        bare = (units == "") & ~self.empty
        for place in range(max(1, *map(len, found))):
            numbers = np.array([own[place][0] if place < len(own) else "" for own in found], object)[codes]
            factors = np.array([sizes.get(own[place][1], 1) if place < len(own) else per_unit for own in found])[codes]
            column = replace(self, cells=numbers if place else np.where(bare, self.cells, numbers))
            added = column.numbers(decimal) * (factors / per_unit)
            values = np.where(column.empty, values, np.nan_to_num(values) + added)
        # A few cells may leave out the unit of all the others. Where most do, those that state one are the exceptions.
        named = stated_in(self.name)
        alike = not clocked.any() and len({name for own in found for _, name in own}) == 1
        if not alike or (named != unit if named else bare.sum() > (units != "").sum()):
            like = shown(as_text(self.cells[(units != "").argmax()]))
            self.refuse(bare & (values != 0), f"has no unit, while other cells are like {like}; write them all alike")
        return values, unit

    def _common_unit(self, units: np.ndarray) -> str:
        counts = Counter(units[units != ""].tolist())
        if not {"hour", "second"} & set(counts):
            self.refuse(units == "m", "could be minutes, months, metres or miles; write the unit out")
        counts.pop("m", None)
        unit = counts.most_common(1)[0][0]
        akin = [*SECONDS, "m"] if unit in SECONDS else [unit]
        self.refuse(
            ~np.isin(units, ["", *akin]),
            f"cannot be converted to the unit of the other cells ({unit}); use one unit throughout",
        )
        return "hour" if "hour" in counts and unit in SECONDS else unit

    @cached_property
    def _plain(self) -> tuple[np.ndarray, str] | None:
        """The values and their decimal mark, if any, where no cell groups its digits. That is quick to tell."""
        if not self._all_text:
            return None
        texts = self.cells[~self.empty].tolist()
        if "".join(texts[:50]).translate(_NOT_PLAIN) or (joined := "".join(texts)).translate(_NOT_PLAIN):
            return None
        mark = "".join(mark for mark in ".," if mark in joined)
        if mark == ",":
            texts = ";".join(texts).replace(",", ".").split(";")
        values = np.full(len(self.rows), np.nan)
        try:
            values[~self.empty] = np.fromiter(map(float, texts), float, len(texts))
        except ValueError:
            return None
        return values, mark

    def numbers(self, decimal: str | None = None) -> np.ndarray:
        """Finite numbers, with NaN where empty. One decimal mark, and one currency, must fit the whole column."""
        if self.typed is not None:
            return self.typed.astype(float)
        if self._plain is not None and self._is_decimal(self._plain[1], decimal):
            values = self._plain[0].copy()
        else:
            written = np.array([type(cell) is str for cell in self.cells], bool)
            values = np.full(len(written), np.nan)
            values[written & ~self.empty] = self.take(written & ~self.empty)._parsed(decimal)
            own = self.take(~written)
            own.refuse(~np.array([is_number(cell) for cell in own.cells], bool), "is not a number; write one")
            values[~written] = [_as_float(cell) for cell in own.cells]
        self.refuse(~(np.abs(values) < 1e300) & ~self.empty, "is too large or undefined; write a finite number")
        return values

    def _is_decimal(self, mark: str, decimal: str | None) -> bool:
        """Whether the column's only mark cannot be one that groups thousands."""
        if mark in ("", decimal):
            return True
        return not decimal and not all(map(NUMBER["," if mark == "." else "."].fullmatch, filter(None, self.cells)))

    def _parsed(self, decimal: str | None) -> np.ndarray:
        codes, texts = self.labels
        currency = None
        if not (possible := _marks_of_all(texts, decimal)):
            texts, currency = self._without_currency()
            possible = _marks_of_all(texts, decimal)
        if not possible:
            fits = {mark: np.array([bool(NUMBER[mark].fullmatch(text)) for text in texts])[codes] for mark in NUMBER}
            self.refuse(~(fits["."] | fits[","]), "is not a number; write a plain one, or remove the row")
            mark = decimal or max(fits, key=lambda mark: fits[mark].sum())
            if decimal:
                reason = f"does not use the decimal mark '{mark}' as the option decimal says; use one throughout"
                self.refuse(~fits[mark], reason, "", Remedy("decimal"))
            self.refuse(~fits[mark], f"does not use the decimal mark '{mark}' as other rows do; use one throughout")
        return np.array(floats(texts, possible[0] if len(possible) == 1 else self._settled(texts, currency)))[codes]

    def _without_currency(self) -> tuple[list[str], str | None]:
        codes, texts = self.labels
        bare, currencies = zip(*map(amount, texts), strict=True)
        first = next(filter(None, currencies), None)
        self.refuse(
            np.array([currency not in (None, first) for currency in currencies])[codes],
            f"is in another currency than the rows above ({first}); convert the column to one currency",
        )
        return list(bare), first

    def _settled(self, texts: list[str], currency: str | None) -> str:
        """The mark of a column in which every mark has three digits after it, as in 1,234."""
        comma, point = (np.array([mark in text for text in texts], bool)[self.labels[0]] for mark in ",.")
        if self.decimal:
            return self.decimal
        if currency in _POINT_CURRENCIES and not point.any():
            return "."
        doubtful = bool(currency) or self.separator in (";", PADDED_BARS) or (self.separator != "," and not point.all())
        self.refuse(
            comma | (point & doubtful),
            "could have a decimal mark or a thousands separator",
            "; set the option decimal to point or comma",
            Remedy("decimal", "."),
            Remedy("decimal", ","),
        )
        return "."


def column_of(name: str, cells: Iterable[Any], rows: np.ndarray, source: str) -> Column:
    cells = cells if isinstance(cells, list) else list(cells)
    try:
        return Column(name, np.fromiter(map(str.strip, cells, repeat(INVISIBLE)), object, len(rows)), rows, source)
    except TypeError:
        return Column(name, np.fromiter(map(_as_cell, cells), object, len(rows)), rows, source)


def _numbered(texts: list[Any]) -> tuple[np.ndarray, list[Any]]:
    """Each one's index into the distinct ones, and those, in the order in which they come."""
    seen: dict[Any, int] = {}
    firsts = np.fromiter(map(seen.setdefault, texts, range(len(texts))), int, len(texts))
    return (np.cumsum(firsts == np.arange(len(texts))) - 1)[firsts], list(seen)


def typed_column(name: str, values: np.ndarray, rows: np.ndarray, source: str) -> Column | None:
    """For an array of plain, finite numbers, which need no reading."""
    if values.dtype.kind in "iuf" and (np.abs(values.astype(float)) < 1e300).all():
        return Column(name, values.astype(object), rows, source, typed=values)
    return None


def _as_cell(value: Any) -> Any:
    if isinstance(value, str):
        return value.strip(INVISIBLE)
    if type(value) is float or type(value) is int:
        return value
    if isinstance(value, np.timedelta64 | np.datetime64):
        if np.isnat(value):
            return ""
        if isinstance(value, np.datetime64):
            return value.astype("datetime64[us]").item()
        unit, step = np.datetime_data(value.dtype)
        count = int(value.astype("int64")) * step
        if unit == "generic":
            return count
        seconds = count * _NUMPY_SECONDS[unit]
        return datetime.timedelta(seconds=seconds) if abs(seconds) < 1e13 else f"{seconds:.0f} s"
    # pandas' NaT passes for a date, and differs from itself.
    return "" if isinstance(value, datetime.datetime) and value != value else value


def _marks_of_all(texts: list[str], decimal: str | None) -> list[str]:
    return [mark for mark in decimal or NUMBER if all(map(NUMBER[mark].fullmatch, texts))]


def _as_float(cell: Any) -> float:
    try:
        return float(cell)
    except OverflowError:
        return math.inf


def _hours(cell: Any) -> float | None:
    if isinstance(cell, datetime.timedelta):
        return cell.total_seconds() / 3600
    return clock_hours(str(cell)) if isinstance(cell, str | datetime.time) else None
