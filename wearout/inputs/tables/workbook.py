"""Workbooks as rows of cells: which kind a file is, and which of its sheets holds the data."""

import io
import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from wearout.errors import InputError, Remedy
from wearout.inputs.refusals import bad_option
from wearout.inputs.spelling import shown, suggestion, word
from wearout.inputs.tables.grid import MAX_BYTES, MAX_UNPACKED_BYTES, Grid, check_size
from wearout.inputs.tables.sheets.sheet import Locked, Sheet, Tab, Unreadable
from wearout.inputs.text import cannot_read

Tabs = Callable[[bytes], list[Tab]]
_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_BARE_RECORDS = re.compile(rb"\x09[\0\2\4\x08][\4\6\x08\x10]\0")


def is_workbook(head: bytes) -> bool:
    return head.startswith((_ZIP, _COMPOUND)) or bool(_BARE_RECORDS.match(head))


def workbook_tabs(data: bytes) -> list[Tab]:
    # The libraries load only when a workbook is read.
    from wearout.inputs.tables.sheets.engine import xlsb_tabs
    from wearout.inputs.tables.sheets.ods import ods_tabs
    from wearout.inputs.tables.sheets.xls import xls_tabs
    from wearout.inputs.tables.sheets.xlsx import xlsx_tabs
    from wearout.inputs.tables.sheets.xml_parts import links, part

    if data.startswith(_COMPOUND):
        return xls_tabs(data)
    if not data.startswith(_ZIP):
        raise Unreadable("is in a format from before Excel 5; open it in a spreadsheet and save it as .xlsx or CSV")
    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise _too_large()
    if any(entry.flag_bits & 1 for entry in archive.infolist()):
        raise Locked
    if b"opendocument.spreadsheet" in part(archive, "mimetype"):
        return ods_tabs(archive)
    name = links(archive, "").get("officeDocument", "xl/workbook.xml")
    return xlsb_tabs(data) if name.endswith(".bin") else xlsx_tabs(archive, name, data)


def read_workbook(path: Path, sheet: str | None, tabs: Tabs = workbook_tabs) -> Grid:
    with _opened(path, tabs) as found:
        title, chosen = _chosen(path, found, sheet)
        grid = chosen.grid(title)
    check_size(path, len(grid.rows), max(map(len, grid.rows), default=0))
    return grid


def titles_with_data(path: Path, tabs: Tabs) -> list[str]:
    with _opened(path, tabs) as found:
        return [title for title, _ in _with_data(found)]


@contextmanager
def _opened(path: Path, tabs: Tabs) -> Iterator[list[Tab]]:
    """Sheets are read only on use, so damage may show anywhere within the block."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise cannot_read(path, error) from None
    try:
        if len(data) > MAX_BYTES:
            raise _too_large()
        yield tabs(data)
    except Unreadable as error:
        raise InputError(f"{path}: {error}") from None
    except (InputError, MemoryError, ImportError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # A damaged file fails in many ways, and a panic in calamine is no Exception.
        raise InputError(f"{path}: is damaged, or is not a workbook; save it again as .xlsx or CSV") from None


def _too_large() -> Unreadable:
    return Unreadable(
        f"is over the limit of {MAX_BYTES / 1e6:g} MB, or {MAX_UNPACKED_BYTES / 1e6:g} MB unpacked; "
        "save the sheet as CSV"
    )


def _chosen(path: Path, tabs: list[Tab], wanted: str | None) -> tuple[str, Sheet]:
    if not tabs:
        raise Unreadable("has no sheet of cells; is it the right file?")
    titles = [tab.title for tab in tabs]
    if wanted:
        for names in ([word(title) for title in titles], [str(n + 1) for n in range(len(tabs))]):
            if word(wanted) in names:
                tab = tabs[names.index(word(wanted))]
                return tab.title, tab.read()
        raise bad_option("sheet", f"has no sheet {shown(wanted)}; {suggestion(wanted, titles[:30])}", str(path))
    used = _with_data(tabs)
    if len(used) > 1:
        choices = ", ".join(shown(title) for title, _ in used[:30])
        raise InputError(f"{path}: several sheets hold data").advising(
            f"; set the option sheet to one of {choices}", *(Remedy("sheet", title) for title, _ in used)
        )
    return used[0] if used else (tabs[0].title, tabs[0].read())


def _with_data(tabs: list[Tab]) -> list[tuple[str, Sheet]]:
    sheets = ((tab, tab.read()) for tab in tabs if tab.visible)
    return [(tab.title, sheet) for tab, sheet in sheets if len(tabs) == 1 or tab.is_data or sheet.has_figures()]
