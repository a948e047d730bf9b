"""Tables as CSV, xlsx or JSON. Text stays text: no cell becomes a formula."""

import contextlib
import csv
import errno
import io
import json
import math
import os
import zipfile
from collections.abc import Collection, Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from wearout.errors import InputError
from wearout.outputs.files import cannot_write, check_target, without_folders, write_file

if TYPE_CHECKING:
    import pandas as pd

_FORMATS = (".csv", ".xlsx", ".json")
_SHEET_ROWS = 1_048_576
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def strict_json(value: Any) -> Any:
    """`value` in Python's plain types, with None for NaN and infinity."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: strict_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [strict_json(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def json_text(value: Any) -> str:
    return json.dumps(strict_json(value), indent=2, allow_nan=False)


def records(table: "pd.DataFrame") -> list[dict[str, Any]]:
    """One mapping for each row, with None in the empty cells."""
    return [dict(zip(table.columns, row, strict=True)) for row in _rows(table)]


def check_table_target(path: Path, inputs: Iterable[Path] = (), *, force: bool = False) -> None:
    """As `check_target`. A workbook may hold any amount of someone's work, so it takes `force` to replace one."""
    check_target(path, _FORMATS, inputs)
    if path.suffix.lower() == ".xlsx" and not force and os.path.exists(path) and not _is_ours(path):
        raise InputError(
            f"{path}: Wearout did not write this workbook, or it has been saved since, so it is left as it is; "
            "choose another name, or add --force to replace all its sheets"
        )


def write_table(table: Any, path: Path, inputs: Collection[Path] = (), *, force: bool = False) -> None:
    """Write `table` in the format that the suffix of `path` names. A workbook also takes a dict of sheets."""
    check_table_target(path, inputs, force=force)
    longest = max(map(len, table.values())) if isinstance(table, dict) else len(table)
    if path.suffix.lower() == ".xlsx" and longest >= _SHEET_ROWS:
        raise InputError(f"{path}: {longest:,} rows do not fit on a worksheet; write a .csv file instead")
    try:
        writers = {".xlsx": lambda sheets: _xlsx(sheets, inputs), ".csv": _csv, ".json": _json}
        content = writers[path.suffix.lower()](table)
    except OSError as error:  # A workbook is put together in a temporary file.
        raise cannot_write(path, error) from None
    write_file(path, content, inputs)


def _is_ours(path: Path) -> bool:
    """Whether the workbook is as `_xlsx` left it. A program that saves it keeps its author, but sizes its sheets."""
    if not path.stat().st_size:
        return True
    try:
        with zipfile.ZipFile(path) as book:
            starts = {name: _start(book, name) for name in book.namelist() if name.endswith(".xml")}
        authored = b">Wearout</dc:creator>" in starts["docProps/core.xml"]
    except Exception:  # What cannot be read, in whichever way, is not ours.
        return False
    return authored and not any(b"<dimension" in start for start in starts.values())


def _start(book: zipfile.ZipFile, name: str) -> bytes:
    with book.open(name) as part:
        return part.read(4096)


def _rows(table: "pd.DataFrame") -> list[list[Any]]:
    return table.astype(object).where(table.notna(), None).to_numpy().tolist()


def _csv(table: "pd.DataFrame") -> bytes:
    def cell(value: Any) -> Any:
        # CSV has no types; an apostrophe is what keeps a spreadsheet from running the text.
        return f"'{value}" if isinstance(value, str) and value.startswith(_FORMULA_STARTS) else value

    buffer = io.StringIO()
    csv.writer(buffer).writerows(map(cell, row) for row in [table.columns, *_rows(table)])
    text = buffer.getvalue()
    # Excel reads UTF-8 only after a byte-order mark.
    return text.encode("ascii" if text.isascii() else "utf-8-sig", "replace")


def _xlsx(tables: Any, inputs: Collection[Path]) -> bytes:
    from lxml.etree import SerialisationError
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell
    from openpyxl.utils import get_column_letter

    book = Workbook(write_only=True)
    book.properties.creator = "Wearout"

    @cache
    def fit_to_show(text: str) -> str:
        # A cell that is only a path is a value that was swept, and its folder may be all that sets it apart.
        text = text if any(Path(text) == file for file in inputs) else without_folders(text, inputs)
        return ILLEGAL_CHARACTERS_RE.sub(" ", text).encode(errors="replace").decode()

    def cell(value: Any) -> Any:
        if value is None or (isinstance(value, int | float) and math.isfinite(value)):
            return value
        text = WriteOnlyCell(sheet, fit_to_show(str(value)))
        text.data_type = "s"
        return text

    buffer = io.BytesIO()
    try:
        for title, table in (tables if isinstance(tables, dict) else {"Wearout": tables}).items():
            sheet = book.create_sheet(title)
            sheet.freeze_panes = "A2"
            for place, name in enumerate(table.columns, 1):
                sheet.column_dimensions[get_column_letter(place)].width = max(14, len(str(name)) + 2)
            for row in [table.columns, *_rows(table)]:
                sheet.append([cell(value) for value in row])
        book.save(buffer)
    except BaseException as error:
        for sheet in book.worksheets:
            with contextlib.suppress(Exception):  # A sheet left open prints a traceback when it is collected.
                sheet.close()
        if isinstance(error, SerialisationError):  # lxml's way of saying IO_ENOSPC and the like.
            code = getattr(errno, str(error).removeprefix("IO_"), errno.EIO)
            raise OSError(code, os.strerror(code)) from None
        raise
    return buffer.getvalue()


def _json(table: "pd.DataFrame") -> bytes:
    return f"{json_text(records(table))}\n".encode()
