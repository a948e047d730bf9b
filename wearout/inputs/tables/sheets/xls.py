"""Workbooks in .xls, from xlrd, which also knows their calendar, hidden rows and number formats."""

import io
from functools import partial
from typing import Any

import olefile
import xlrd

from wearout.inputs.tables.sheets.moments import EPOCH_1900, EPOCH_1904, moment, styles_of
from wearout.inputs.tables.sheets.sheet import Locked, Sheet, Tab


def xls_tabs(data: bytes) -> list[Tab]:
    with olefile.OleFileIO(io.BytesIO(data)) as file:  # xlrd's own unpacking never ends on some damaged files.
        if file.exists("EncryptedPackage"):
            raise Locked
        name = "Workbook" if file.exists("Workbook") else "Book"
        if max(file.get_size(name), file.root.size) > len(data):  # olefile would follow a loop for that long.
            raise ValueError(name)
        records = file.openstream(name).read()
        calculated = file.exists("\x05SummaryInformation")  # Every spreadsheet writes this, and few libraries do.
    try:
        book = xlrd.open_workbook(file_contents=records, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    except xlrd.XLRDError as error:
        raise Locked() if "encrypted" in str(error) else error from None
    return [Tab(page.name, not page.visibility, partial(_sheet, book, page, calculated)) for page in book.sheets()]


def _sheet(book: Any, page: Any, calculated: bool) -> Sheet:
    codes = {key: own.format_str for key, own in book.format_map.items() if own.format_str not in (None, "General")}
    styles = styles_of([style.format_key for style in book.xf_list], codes)
    sheet = Sheet(
        merges=[((top, left), below - 1) for top, below, left, _ in page.merged_cells],
        hidden=[row for row, about in page.rowinfo_map.items() if about.hidden],
        from_1904=bool(book.datemode),
    )
    epoch = EPOCH_1904 if book.datemode else EPOCH_1900
    for row in range(page.nrows):
        for column, cell in enumerate(page.row(row)):
            if cell.value == "":
                if cell.ctype == xlrd.XL_CELL_TEXT and not calculated:  # What such a writer saves for a formula.
                    sheet.formulas.append((row, column))
            elif cell.ctype == xlrd.XL_CELL_ERROR:
                sheet.put(row, column, xlrd.error_text_from_code.get(cell.value, "#VALUE!"))
            elif cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
                sheet.put(row, column, moment(cell.value, styles.get(cell.xf_index), epoch))
            else:
                sheet.put(row, column, bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value)
    return sheet
