"""Which kind of file a table is in, judged by its contents."""

import re
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from wearout.errors import InputError, Remedy
from wearout.inputs.spelling import shown
from wearout.inputs.tables.delimited import read_delimited
from wearout.inputs.tables.grid import MAX_BYTES, Grid
from wearout.inputs.tables.markup import is_markup, markup_tabs
from wearout.inputs.tables.workbook import is_workbook, read_workbook, titles_with_data, workbook_tabs
from wearout.inputs.text import cannot_read, read_text

_SCENARIO = re.compile(r"^(uptime|repair_time|costs|policy):( *$| +[{\w])", re.MULTILINE)


def _head(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(2**16) if path.is_file() else b""
    except OSError as error:
        raise cannot_read(path, error) from None
    except ValueError:
        raise InputError(f"{shown(str(path))}: is not a file name; check it") from None


def has_sheets(path: Path) -> bool:
    return is_workbook(head := _head(path)) or is_markup(head)


def sheet_titles(path: Path) -> list[str]:
    """Of a workbook's visible sheets that hold data. Any other file has none, nor has one that cannot be read."""
    with suppress(InputError):
        if is_workbook(head := _head(path)):
            return titles_with_data(path, workbook_tabs)
        if is_markup(head):
            return titles_with_data(path, lambda data: markup_tabs(data, None, partial(read_text, path, MAX_BYTES)))
    return []


def read_grid(path: Path, sheet: str | None, encoding: str | None, decimal: str | None) -> Grid:
    head = _head(path)
    if is_workbook(head):
        return read_workbook(path, sheet)
    doubts: list[str] = []
    read = partial(read_text, path, MAX_BYTES, doubts, encoding)
    if is_markup(head):
        grid = read_workbook(path, sheet, lambda data: markup_tabs(data, encoding, read))
        return replace(grid, warnings=[*doubts, *grid.warnings])
    if sheet and path.is_file():
        raise InputError(f"{path}: is not a workbook").advising("; leave out the option sheet", Remedy("sheet"))
    text = read()
    if _SCENARIO.search(text[:10_000]):
        raise InputError(f"{path}: this is a scenario, where a table belongs; give a CSV, TSV or xlsx file")
    grid = read_delimited(path, text, decimal)
    return replace(grid, warnings=[*doubts, *grid.warnings])
