"""Workbooks in .xlsb. calamine gives the text, and a walk through the records gives what it leaves out."""

import datetime
import struct
import zipfile
from collections.abc import Iterator
from functools import cache, partial

from wearout.inputs.tables.sheets import engine
from wearout.inputs.tables.sheets.binary import error_of, number_as, packed_number
from wearout.inputs.tables.sheets.moments import EPOCH_1900, EPOCH_1904, Style, styles_of
from wearout.inputs.tables.sheets.sheet import Sheet, Tab, check_reach
from wearout.inputs.tables.sheets.xml_parts import linked, links, part

_SETTINGS, _SHEET, _FORMAT, _STYLE, _CELL_STYLES = 153, 156, 44, 47, 617
_ROW, _PACKED, _MERGE, _END_OF_CELLS = 0, 2, 176, 146
_VALUES, _ERRORS, _NUMBERS, _UNPLACED = range(2, 12), (3, 11), (5, 9), range(13, 19)
_RICH_TEXT = 62


def xlsb_tabs(archive: zipfile.ZipFile, name: str, data: bytes) -> list[Tab]:
    styles, targets, epoch, tabs = _styles(linked(archive, name, "styles")), links(archive, name), EPOCH_1900, []

    @cache
    def read(title: str, target: str) -> Sheet:
        return _sheet(part(archive, target), styles, epoch).over(engine.values_apart(data, title)[0][1])

    for kind, body in _records(part(archive, name)):
        if kind == _SETTINGS and body[0] & 1:
            epoch = EPOCH_1904
        elif kind == _SHEET:
            link, end = _text(body, 8)
            title = _text(body, end)[0]
            if link in targets and targets[link][0] == "worksheet":
                tabs.append(Tab(title, not body[0], partial(read, title, targets[link][1])))
    return tabs


def _records(stream: bytes) -> Iterator[tuple[int, bytes]]:
    at = 0
    while at < len(stream):
        kind, at = _whole(stream, at)
        size, at = _whole(stream, at)
        yield kind, stream[at : at + size]
        at += size


def _whole(stream: bytes, at: int) -> tuple[int, int]:
    """A number written seven bits to the byte, and where it ends."""
    value = 0
    for n in range(4):
        value |= (stream[at + n] & 127) << 7 * n
        if stream[at + n] < 128:
            break
    return value, at + n + 1


def _text(body: bytes, at: int) -> tuple[str, int]:
    end = at + 4 + 2 * max(struct.unpack_from("<i", body, at)[0], 0)
    return body[at + 4 : end].decode("utf-16-le"), end


def _styles(stream: bytes) -> dict[int, Style]:
    formats: list[int] = []
    codes = {}
    for kind, body in _records(stream):
        if kind == _FORMAT:
            codes[int.from_bytes(body[:2], "little")] = _text(body, 2)[0]
        elif kind == _CELL_STYLES:  # Those before it are named styles.
            formats.clear()
        elif kind == _STYLE:
            formats.append(int.from_bytes(body[2:4], "little"))
    return styles_of(formats, codes)


def _sheet(stream: bytes, styles: dict[int, Style], epoch: datetime.datetime) -> Sheet:
    sheet, row, height, width, whole = Sheet(from_1904=epoch == EPOCH_1904), 0, 0, 0, False
    for kind, body in _records(stream):
        if kind == _ROW:
            row = int.from_bytes(body[:4], "little")
            if body[11] & 0x10:
                sheet.hidden.append(range(row, row + 1))
        elif kind == _MERGE:
            top, last, left, _ = struct.unpack("<4I", body)
            sheet.merges.append(((top, left), last))
        elif kind in _VALUES or kind == _RICH_TEXT:
            column, style = int.from_bytes(body[:4], "little"), styles.get(int.from_bytes(body[4:7], "little"))
            height, width = max(height, row + 1), max(width, column + 1)
            check_reach(height, width, (height - 1, width - 1))
            if kind in _ERRORS:
                sheet.put(row, column, error_of(body[8]))
            elif kind == _RICH_TEXT:
                sheet.put(row, column, _text(body, 9)[0])
            elif kind == _PACKED:
                sheet.put(row, column, number_as(packed_number(struct.unpack_from("<i", body, 8)[0]), style, epoch))
            elif kind in _NUMBERS:
                sheet.put(row, column, number_as(struct.unpack_from("<d", body, 8)[0], style, epoch))
        elif kind in _UNPLACED:  # Excel never writes these, and calamine may pass over them.
            raise ValueError(kind)
        whole |= kind == _END_OF_CELLS
    if not whole:
        raise ValueError("cut short")
    return sheet
