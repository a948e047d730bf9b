"""Cell values and merged ranges from calamine, which reads .xlsx and .xlsb."""

import datetime
import io
from functools import partial
from typing import Any

from python_calamine import CalamineWorkbook, CellError, SheetTypeEnum, SheetVisibleEnum

from wearout.inputs.tables.grid import error_text
from wearout.inputs.tables.sheets.moments import DATE, EPOCH_1904, excel_days
from wearout.inputs.tables.sheets.sheet import Sheet, Tab, Unreadable, address, check_reach, whole

_FIRST_DATE = EPOCH_1904 + datetime.timedelta(DATE.dates_from)
_LEAP_DAY = datetime.date(1900, 2, 28)  # calamine gives it for both day 59 and day 60.


def open_book(data: bytes) -> CalamineWorkbook:
    return CalamineWorkbook.from_filelike(io.BytesIO(data))


def worksheets(book: CalamineWorkbook) -> dict[str, bool]:
    """Whether each sheet of cells is visible, by its title."""
    pages = [page for page in book.sheets_metadata if page.typ == SheetTypeEnum.WorkSheet]
    return {page.name: page.visible == SheetVisibleEnum.Visible for page in pages}


def cells_of(book: CalamineWorkbook, title: str) -> Sheet:
    page = book.get_sheet_by_name(title, load_merged_cells=True)
    top, left = page.start or (0, 0)
    bottom, right = page.end or (0, 0)
    check_reach(page.height, right + 1, (bottom, right))
    sheet = Sheet(merges=[(first, last[0]) for first, last in page.merged_cell_ranges])
    rows: list[list[Any]] = page.to_python(preserve_errors=True)
    for number, row in enumerate(rows, top):
        if row.count("") < len(row):
            sheet.rows[number] = [""] * left + [cell if type(cell) is str else _plain(cell) for cell in row]
    return sheet


def _plain(cell: Any) -> Any:
    if type(cell) is float:
        return whole(cell)
    if type(cell) is datetime.date:
        return datetime.datetime.combine(cell, datetime.time())
    return error_text(cell.value) if type(cell) is CellError else cell


def xlsb_tabs(data: bytes) -> list[Tab]:
    book = open_book(data)
    return [Tab(title, visible, partial(_xlsb_sheet, book, title)) for title, visible in worksheets(book).items()]


def _xlsb_sheet(book: CalamineWorkbook, title: str) -> Sheet:
    """A date near the calendar's start is a duration. From 1904 on, its length depends on which calendar that is."""
    sheet = cells_of(book, title)
    for row, cells in sheet.rows.items():
        for column, cell in enumerate(cells):
            if isinstance(cell, datetime.datetime) and cell < _FIRST_DATE:
                if cell >= EPOCH_1904 or cell.date() == _LEAP_DAY:
                    raise Unreadable(
                        f"has a duration with the format of a date in cell {address((row, column))}; "
                        "give its column the format [h]:mm, or save the workbook as .xlsx"
                    )
                cells[column] = datetime.timedelta(excel_days(cell.isoformat(), EPOCH_1904) or 0)
    return sheet
