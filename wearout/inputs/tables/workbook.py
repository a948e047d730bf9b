"""Workbooks as rows of cells."""

import re
import warnings
import zipfile
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

from wearout.errors import InputError
from wearout.inputs.spelling import shown, suggestion, word
from wearout.inputs.tables.grid import MAX_BYTES, MAX_UNPACKED_BYTES, Grid, check_size

_NO_RESULT = re.compile(rb'<c r="(\w+)"(?![^<>]*t="str")[^<>]*><f[^<>]*>[^<]*</f>(<v ?/>|<v></v>)?</c>')


def read_workbook(path: Path, sheet: str | None) -> Grid:
    import openpyxl

    try:
        with zipfile.ZipFile(path) as archive:
            unpacked = sum(part.file_size for part in archive.infolist())
        if unpacked > MAX_UNPACKED_BYTES or path.stat().st_size > MAX_BYTES:
            raise InputError(
                f"{path}: is over the limit of {MAX_BYTES / 1e6:g} MB, or {MAX_UNPACKED_BYTES / 1e6:g} MB unpacked; "
                "save the sheet as CSV"
            )
        with path.open("rb") as file, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About styles and extensions, which do not touch the values.
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            page = _sheet(path, book.worksheets, sheet)
            page.reset_dimensions()  # Some programs record a wrong size.
            return replace(_cells(path, page.iter_rows(values_only=True), page.title), warnings=_unsaved(page))
    except InputError:
        raise
    except Exception:  # A damaged archive fails in many ways, in zipfile, the XML parser or openpyxl.
        raise InputError(f"{path}: is damaged, or is not an .xlsx workbook; save it again as .xlsx or CSV") from None


def _unsaved(page: Any) -> list[str]:
    """A warning if a formula has no saved result, since openpyxl shows such a cell as an empty one."""
    with page._get_source() as xml:
        text = b""
        while chunk := xml.read(2**20):
            text = text[-10_000:] + chunk  # A cell may lie across two chunks.
            if b"</f>" in text and (found := _NO_RESULT.search(text)):
                return [
                    f"Formulas with no saved result were read as empty, first in cell {found[1].decode()}; "
                    "open the workbook in a spreadsheet and save it again."
                ]
    return []


def _sheet(path: Path, pages: list[Any], wanted: str | None) -> Any:
    titles = [page.title for page in pages]
    if wanted:
        for names in ([word(title) for title in titles], [str(n + 1) for n in range(len(pages))]):
            if word(wanted) in names:
                return pages[names.index(word(wanted))]
        raise InputError(f"{path}: has no sheet {shown(wanted)}; {suggestion(wanted, titles)}")
    used = [page for page in pages if page.sheet_state == "visible" and _has_figures(page)] or pages[:1]
    if len(used) > 1:
        choices = ", ".join(shown(page.title) for page in used)
        raise InputError(f"{path}: several sheets hold data; set the option sheet to one of {choices}")
    return used[0]


def _has_figures(page: Any) -> bool:
    """Whether a sheet is more than a cover or a few notes."""
    page.reset_dimensions()
    rows = islice(page.iter_rows(values_only=True), 200)
    return sum(any(re.match(r"\d", str(cell)) for cell in row) for row in rows) > 1


def _cells(path: Path, rows: Iterable[Sequence[Any]], title: str) -> Grid:
    grid, width = Grid(notes=[f"Read the sheet {shown(title)}."]), 0
    for number, row in enumerate(rows, 1):
        width = max(width, len(row))
        check_size(path, number, 1)
        check_size(path, len(grid.rows), width)
        if row:
            grid.rows.append(tuple("" if cell is None else cell for cell in row))
            grid.numbers.append(number)
    return grid
