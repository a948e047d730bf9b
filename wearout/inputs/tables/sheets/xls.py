"""Workbooks in .xls. calamine gives the text, and a walk through the records gives what it leaves out."""

import datetime
import io
import struct
from collections.abc import Iterator

from wearout.inputs.tables.sheets import engine
from wearout.inputs.tables.sheets.binary import error_of, number_as, packed_number
from wearout.inputs.tables.sheets.moments import EPOCH_1900, EPOCH_1904, Style, styles_of
from wearout.inputs.tables.sheets.sheet import Locked, Sheet, Tab, check_reach, tab_of

_BEGIN, _END, _PASSWORD, _DATE_1904, _FORMAT, _STYLE, _SHEET = 0x809, 0x0A, 0x2F, 0x22, 0x41E, 0xE0, 0x85
_ROW, _MERGES, _FORMULA, _NUMBER, _PACKED, _MANY_PACKED, _FLAG_OR_ERROR = 0x208, 0xE5, 0x06, 0x203, 0x27E, 0xBD, 0x205
_CELLS = {_FORMULA, _NUMBER, _PACKED, _MANY_PACKED, _FLAG_OR_ERROR, 0xFD, 0x204, 0xD6}  # The last three hold text.


def xls_tabs(data: bytes) -> list[Tab]:
    import olefile

    with olefile.OleFileIO(io.BytesIO(data)) as file:
        if file.exists("EncryptedPackage"):
            raise Locked
        name = "Workbook" if file.exists("Workbook") else "Book"
        if max(file.get_size(name), file.root.size) > len(data):  # olefile would follow a loop for that long.
            raise ValueError(name)
        stream = file.openstream(name).read()
        calculated = file.exists("\x05SummaryInformation")  # Every spreadsheet writes this, and few libraries do.
    pages, styles, epoch = _contents(stream)
    sheets = [_sheet(stream, start, styles, epoch, calculated) for start, _, _ in pages]
    return [
        tab_of(title, visible, sheet.over(rows))
        for (_, visible, has_cells), sheet, (title, rows) in zip(pages, sheets, engine.values_apart(data), strict=True)
        if has_cells
    ]


def _records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """The records of the part that starts here, without those of a chart within it."""
    depth = 0
    while True:
        kind, size = struct.unpack_from("<HH", stream, at)
        depth += (kind == _BEGIN) - (kind == _END)
        if depth < 1:
            if kind != _END:
                raise ValueError(at)
            return
        if depth == 1:
            yield kind, stream[at + 4 : at + 4 + size]
        at += 4 + size


def _contents(stream: bytes) -> tuple[list[tuple[int, bool, bool]], dict[int, Style], datetime.datetime]:
    """Each sheet's start and whether it is visible and holds cells; the styles; and the first day of the calendar."""
    pages, formats, codes, epoch = [], [], {}, EPOCH_1900
    excel_95 = stream[4:6] == b"\0\5"
    for kind, body in _records(stream, 0):
        first = int.from_bytes(body[:2], "little")
        if kind == _PASSWORD:
            raise Locked
        if kind == _DATE_1904 and first:
            epoch = EPOCH_1904
        elif kind == _FORMAT:
            wide = not excel_95 and body[4] & 1
            codes[first] = body[3 if excel_95 else 5 :].decode("utf-16-le" if wide else "latin-1", "replace")
        elif kind == _STYLE:
            formats.append(int.from_bytes(body[2:4], "little"))
        elif kind == _SHEET:
            pages.append((int.from_bytes(body[:4], "little"), not body[4] & 3, body[5] == 0))
    if len({start for start, _, _ in pages}) < len(pages):
        raise ValueError(pages)
    return pages, styles_of(formats, codes), epoch


def _sheet(stream: bytes, start: int, styles: dict[int, Style], epoch: datetime.datetime, calculated: bool) -> Sheet:
    sheet, height, width = Sheet(from_1904=epoch == EPOCH_1904), 0, 0
    for kind, body in _records(stream, start):
        if kind == _ROW and body[12] & 0x20:
            row = int.from_bytes(body[:2], "little")
            sheet.hidden.append(range(row, row + 1))
        elif kind == _MERGES:
            sheet.merges += [((top, left), last) for top, last, left, _ in struct.iter_unpack("<4H", body[2:])]
        elif kind in _CELLS:
            row, column, style = struct.unpack_from("<3H", body)
            height, width = max(height, row + 1), max(width, column + 1)
            for n, (each, value) in enumerate(_numbers(kind, style, body)):
                sheet.put(row, column + n, number_as(value, styles.get(each), epoch))
            if kind == _FLAG_OR_ERROR and body[7]:
                sheet.put(row, column, error_of(body[6]))
            elif kind == _FORMULA:
                result = body[6] if body[12:14] == b"\xff\xff" else None
                if result == 2:
                    sheet.put(row, column, error_of(body[8]))
                if result == 3:  # Empty text.
                    sheet.unsaved.append((row, column))
                elif not any(body[6:14]):
                    sheet.zeros.append((row, column))
                else:
                    calculated = True
    check_reach(height, width, (height - 1, width - 1))
    if calculated:
        sheet.unsaved, sheet.zeros = [], []
    return sheet


def _numbers(kind: int, style: int, body: bytes) -> list[tuple[int, float]]:
    """The style and the value of each number in a record."""
    if kind in (_PACKED, _MANY_PACKED):
        cells = body[4:10] if kind == _PACKED else body[4:-2]
        return [(each, packed_number(bits)) for each, bits in struct.iter_unpack("<Hi", cells)]
    if kind == _NUMBER or (kind == _FORMULA and body[12:14] != b"\xff\xff"):
        return [(style, struct.unpack_from("<d", body, 6)[0])]
    return []
