"""A book as xlsx. Text stays text: no cell becomes a formula."""

import contextlib
import datetime
import errno
import io
import math
import os
import textwrap
from collections.abc import Collection, Iterable, Sequence
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from lxml.etree import SerialisationError
from openpyxl import Workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, Cell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

from wearout.outputs.answer import Row
from wearout.outputs.files import without_folders
from wearout.outputs.workbook.book import Book
from wearout.outputs.workbook.columns import CODED, code_words, column_words, header

_LABEL, _TEXT, _WIDEST, _NARROWEST = 30, 105, 70, 13  # Widths, in characters.
_LINE, _TALLEST = 15, 409  # Heights, in points.
_MOST_FITTED = 2000  # Rows. A spreadsheet fits the others as they come into view.
_IN_TABLES = Alignment("left", wrap_text=True, indent=1)
_MIXED = ("value", "values_", "stable_range_")  # Each row has a unit of its own.


def xlsx(book: Book, inputs: Collection[Path]) -> bytes:
    """The `inputs` are the files that were read. They are named without their folders."""
    writer, buffer = _Writer(inputs), io.BytesIO()
    files = ", ".join(dict.fromkeys(Path(file).name for file in inputs))
    basis = [("Files read", files)] * bool(files) + [*book.inputs]
    title = book.name or "Wearout"
    try:
        if book.answer:
            writer.page("Answer", {title: book.answer, "What it rests on": basis}, leads=True)
        for name, table in book.tables.items():
            if len(table):
                writer.table(name, table, book)
        if book.inputs and not book.answer:
            writer.page("Inputs", {f"{title}: the inputs": basis})
        if book.notes:
            writer.page("Notes", {"Details and notes": book.notes})
        writer.file.save(buffer)
    except BaseException as error:
        for sheet in writer.file.worksheets:
            with contextlib.suppress(Exception):  # A sheet left open prints a traceback when it is collected.
                sheet.close()
        if isinstance(error, SerialisationError):  # lxml's way of saying IO_ENOSPC and the like.
            code = getattr(errno, str(error).removeprefix("IO_"), errno.EIO)
            raise OSError(code, os.strerror(code)) from None
        raise
    return buffer.getvalue()


class _Reused(Cell):  # type: ignore[misc,unused-ignore]
    """openpyxl looks a cell's style up, and words an error about it, each time that it is written."""

    style_id, __repr__ = cached_property(Cell.style_id.fget), object.__repr__


class _Writer:
    def __init__(self, inputs: Collection[Path]) -> None:
        self.file, self.inputs = Workbook(write_only=True), inputs
        self.file.properties.creator = "Wearout"

    def page(self, name: str, parts: dict[str, Sequence[Row]], leads: bool = False) -> None:
        """Labelled text under headings. If it `leads`, its first row stands out."""
        sheet, place = self._sheet(name, [_LABEL, _TEXT]), 0
        sheet.sheet_view.showGridLines = False
        for heading, rows in parts.items():
            for at, (label, text) in enumerate([(heading, ""), *rows, ("", "")] if rows else []):
                size, place = 13 if at == 0 or (leads and place == 1) else 11, place + 1
                # A heading runs on across the page.
                first = self._text(label, Alignment("left", "top", wrap_text=at > 0), True, size)
                second = self._text(text, Alignment("left", "top", wrap_text=True), size > 11, size) if text else None
                widths = np.array([_LABEL if at else _TEXT, _TEXT]) * (1 if size == 11 else 0.78)
                sheet.row_dimensions[place].height = _height((label, text), widths, size)
                sheet.append([first, second])

    def table(self, name: str, table: pd.DataFrame, book: Book) -> None:
        """Columns with nothing in them are left out."""
        words = {key: book.words.get(key) or column_words(key, table.columns) or code_words(key) for key in table}
        shown = {key: _shown(key, table[key]) for key in table}
        shown = {key: values for key, values in shown.items() if values.notna().any()}
        headers = [header(words[key], book.units) for key in shown]
        widths = [_width(*pair) for pair in zip(headers, shown.values(), strict=True)]
        sheet = self._sheet(name, widths)
        sheet.freeze_panes, sheet.print_title_rows = "B2", "1:1"
        top, columns = [self._text(text, _IN_TABLES, bold=True) for text in headers], []
        for cell, (key, values) in zip(top, shown.items(), strict=True):
            if values.dtype.kind in "iufM":
                cell.alignment = Alignment("right", wrap_text=True)
            cell.fill = PatternFill("solid", fgColor="DDE5EE")
            as_typed = key in book.words and "{share}" not in words[key]
            columns.append(self._cells(values, "{name}" if as_typed else words[key]))
        sheet.row_dimensions[1].height = _height(headers, np.multiply(widths, 0.9))
        for place, row in enumerate(zip(*(values[:_MOST_FITTED] for values in shown.values()), strict=True), 2):
            sheet.row_dimensions[place].height = _height(row, widths)
        sheet.append(top)
        for row in zip(*columns, strict=True):
            sheet.append(row)

    def _sheet(self, name: str, widths: Sequence[float]) -> Any:
        sheet = self.file.create_sheet(name)
        sheet.sheet_properties.pageSetUpPr.fitToPage = True
        sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
        for place, width in enumerate(widths, 1):
            sheet.column_dimensions[get_column_letter(place)].width = width
        return sheet

    def _cells(self, values: pd.Series, words: str) -> Iterable[Any]:
        """A row is written as soon as it is made, so a cell with its style can serve many."""
        text, form = cache(lambda one: self._text(one, _IN_TABLES)), _format(values, words)
        figure, mixed = cache(self._figure), str(values.name).startswith(_MIXED)
        for value in values.astype(object).where(values.notna(), None):
            if not ((isinstance(value, int | float) and math.isfinite(value)) or isinstance(value, datetime.date)):
                yield None if value is None else text("Infinite" if value == math.inf else str(value))
            elif (own := _format(pd.Series([value]), words) if mixed else form) == "General":
                yield value
            else:
                (cell := figure(own)).value = value
                yield cell

    def _figure(self, form: str) -> Cell:
        cell = _Reused(self.file.worksheets[-1], 1, 1)
        cell.number_format = form
        return cell

    def _text(self, text: str, alignment: Alignment, bold: bool = False, size: int = 11) -> Any:
        # A cell that is only a path is a value that was swept, and its folder may be all that sets it apart.
        text = text if any(Path(text) == file for file in self.inputs) else without_folders(text, self.inputs)
        text = ILLEGAL_CHARACTERS_RE.sub(" ", text).encode(errors="replace").decode()
        cell = _Reused(self.file.worksheets[-1], 1, 1, text)
        cell.data_type, cell.font = "s", Font("Calibri", size, bold)
        cell.alignment = alignment
        return cell


def _shown(key: str, values: pd.Series) -> pd.Series:
    """Words for codes and for truth, and nothing for an empty text."""
    if (values := values.infer_objects()).dtype.kind in "iufM":
        return values / 100 if key == "saving_percent" else values

    if key in ("first", "last"):
        return pd.to_datetime(values, format="ISO8601")

    def worded(value: Any) -> Any:
        if isinstance(value, bool | np.bool_):
            return "Yes" if value else "No"
        if not isinstance(value, str):
            return value
        return (code_words(value) if key.rpartition(".")[2] in CODED else value) or None

    return values.map(worded, na_action="ignore")


def _format(values: pd.Series, words: str) -> str:
    """Enough decimals for a usual value to show three digits, or four of a rate or a share."""
    if pd.api.types.infer_dtype(values).startswith("date"):
        return "yyyy-mm-dd"
    if words.endswith("{name}") or values.dtype.kind not in "iuf":
        return "General"
    if values.name in ("log_likelihood", "aic", "aicc", "bic"):  # Only their differences matter.
        return "#,##0.00"
    if words.endswith("{share}"):
        return "0.00%" if "running" in words or "avail" in words else "0.0%"
    sizes = np.abs(values.to_numpy(float, na_value=np.nan))
    if not (sizes := sizes[np.isfinite(sizes) & (sizes > 0)]).size or np.all(np.isin(sizes, range(1000))):
        return "General"
    places = 0 if np.all(sizes % 1 == 0) else 2 + words.endswith("{rate}") - math.floor(math.log10(np.median(sizes)))
    return "0.00E+00" if places > 6 or sizes.max() >= 1e12 else "#,##0" + f".{'0' * places}" * (places > 0)


def _width(title: str, values: pd.Series) -> float:
    """A header may take three lines."""
    longest = 0 if values.dtype.kind in "iuf" else max(map(len, map(str, values.dropna().unique())), default=0)
    if values.dtype.kind in "iuf" and (large := values.abs()[values.abs() < 1e12]).size:
        longest = len(f"{large.max():,.2f}")
    return min(max(_NARROWEST, longest + 4, len(title) / 3 + 8, *(len(word) + 4 for word in title.split())), _WIDEST)


def _height(texts: Iterable[Any], widths: Iterable[float], size: int = 11) -> float:
    pairs = zip(texts, widths, strict=True)
    lines = max([1, *(len(textwrap.wrap(text, int(width))) for text, width in pairs if isinstance(text, str))])
    return min(lines * _LINE * size / 11 + 3, _TALLEST)
