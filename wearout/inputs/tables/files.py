"""Which kind of file a table is in, judged by its contents."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from wearout.errors import InputError
from wearout.inputs.spelling import shown
from wearout.inputs.tables.delimited import read_delimited
from wearout.inputs.tables.grid import MAX_BYTES, Grid
from wearout.inputs.tables.markup import is_markup, markup_tabs
from wearout.inputs.tables.workbook import is_workbook, read_workbook
from wearout.inputs.text import read_text


def read_grid(path: Path, sheet: str | None, encoding: str | None, decimal: str | None) -> Grid:
    try:
        with path.open("rb") as file:
            head = file.read(2**16) if path.is_file() else b""
    except OSError:
        head = b""  # read_text names the cause.
    except ValueError:
        raise InputError(f"{shown(str(path))}: is not a file name; check it") from None
    if head and path.suffix.lower() in (".yaml", ".yml"):
        raise InputError(f"{path}: this is a scenario, where a table belongs; give a CSV, TSV or xlsx file")
    if is_workbook(head):
        return read_workbook(path, sheet)
    doubts: list[str] = []
    if is_markup(head):
        read = partial(_text, path, encoding, doubts)
        grid = read_workbook(path, sheet, lambda data: markup_tabs(data, encoding, read))
        return replace(grid, warnings=[*doubts, *grid.warnings])
    if sheet and path.is_file():
        raise InputError(f"{path}: is not a workbook; leave out the option sheet")
    grid = read_delimited(path, _text(path, encoding, doubts), decimal)
    return replace(grid, warnings=[*doubts, *grid.warnings])


def _text(path: Path, encoding: str | None, doubts: list[str]) -> str:
    if not encoding or not path.is_file() or path.stat().st_size > MAX_BYTES:
        return read_text(path, MAX_BYTES, doubts)
    try:
        return path.read_text(encoding).lstrip("\ufeff").rstrip("\x1a")
    except (LookupError, ValueError, OSError):
        raise InputError(f"{path}: cannot be read as {shown(encoding)}; correct or omit the option encoding") from None
