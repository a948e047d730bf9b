"""Workbooks in .xls, from xlrd, which also knows their calendar, hidden rows and number formats."""

import io
from functools import partial
from typing import Any

import xlrd

from wearout.inputs.tables.sheets.moments import EPOCH_1900, EPOCH_1904, moment, styles_of
from wearout.inputs.tables.sheets.sheet import Locked, Sheet, Tab

_ENCRYPTED_XLSX = "EncryptedPackage".encode("utf-16-le")


def xls_tabs(data: bytes) -> list[Tab]:
    try:
        book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    except xlrd.XLRDError as error:
        if "encrypted" in str(error) or _ENCRYPTED_XLSX in data:
            raise Locked from None
        raise
    return [Tab(page.name, not page.visibility, partial(_sheet, book, page)) for page in book.sheets()]


def _sheet(book: Any, page: Any) -> Sheet:
    codes = {key: own.format_str for key, own in book.format_map.items() if own.format_str not in (None, "General")}
    styles = styles_of([style.format_key for style in book.xf_list], codes)
    sheet = Sheet(
        merges=[((top, left), below - 1) for top, below, left, _ in page.merged_cells],
        hidden=[row for row, about in page.rowinfo_map.items() if about.hidden],
        from_1904=bool(book.datemode),
    )
    epoch, empty_results = EPOCH_1904 if book.datemode else EPOCH_1900, dict[int, int]()
    for row in range(page.nrows):
        for column, cell in enumerate(page.row(row)):
            if cell.value == "":
                if cell.ctype == xlrd.XL_CELL_TEXT:
                    empty_results.setdefault(column, row)
            elif cell.ctype == xlrd.XL_CELL_ERROR:
                sheet.put(row, column, xlrd.error_text_from_code.get(cell.value, "#VALUE!"))
            elif cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
                sheet.put(row, column, moment(cell.value, styles.get(cell.xf_index), epoch))
            else:
                sheet.put(row, column, bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value)
    # xlrd does not tell formulas from values. Those that were never calculated leave a column of empty text.
    for column, first in empty_results.items():
        if all(sheet.at((row, column)) == "" for row in range(max(first - 1, 1), page.nrows)):
            sheet.formulas.append((first, column))
    return sheet
