"""Small workbooks of every kind, for the tests of their readers."""

import io
import struct
import zipfile
from pathlib import Path

import xlsxwriter
import xlwt

SAVED = Path(__file__).parent / "workbooks"
SHEET = "xl/worksheets/sheet1.xml"


def zipped(parts):
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return data.getvalue()


def unzipped(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def edited(data, name, change):
    parts = unzipped(data)
    return zipped(parts | {name: change(parts[name])})


def _cells(rows):
    """A cell is a value, or a value and its format."""
    for r, row in enumerate(rows):
        for c, cell in enumerate(row):
            if cell is not None:
                yield (r, c, *cell) if isinstance(cell, tuple) else (r, c, cell, "General")


def xlsx(rows, mac=False, change=lambda page, book: None):
    with xlsxwriter.Workbook(data := io.BytesIO(), {"date_1904": mac, "in_memory": True}) as book:
        page = book.add_worksheet("Log")
        for r, c, value, code in _cells(rows):
            page.write(r, c, value, book.add_format({"num_format": code}))
        change(page, book)
    return data.getvalue()


def xls(rows, mac=False):
    book = xlwt.Workbook()
    book.dates_1904 = mac
    page = book.add_sheet("Log")
    for r, c, value, code in _cells(rows):
        page.write(r, c, value, xlwt.easyxf(num_format_str=code))
    book.save(data := io.BytesIO())
    return data.getvalue()


def record(kind, body=b""):
    def whole(n):
        return bytes([n]) if n < 128 else bytes([n & 127 | 128]) + whole(n >> 7)

    return whole(kind) + whole(len(body)) + body


def xlsb(rows, mac=False, merges=()):
    """No library writes this kind. A cell of bytes is an error's code."""

    def text(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    def links(*targets):
        kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
        each = (f'<Relationship Id="{kind}" Type="{kinds}/{kind}" Target="{name}"/>' for kind, name in targets)
        space = "http://schemas.openxmlformats.org/package/2006/relationships"
        return f'<Relationships xmlns="{space}">{"".join(each)}</Relationships>'

    codes, cells, last = ["General"], b"", None
    for r, c, value, code in _cells(rows):
        if r != last:
            cells += record(0, struct.pack("<IIHBBBI", last := r, 0, 300, 0, 0, 0, 0))
        codes.append(code)
        start = struct.pack("<II", c, len(codes) - 1)
        if isinstance(value, str):
            cells += record(6, start + text(value))
        elif isinstance(value, bytes):
            cells += record(3, start + value)
        elif isinstance(value, int):
            cells += record(2, start + struct.pack("<i", value << 2 | 2))
        else:
            cells += record(5, start + struct.pack("<d", value))
    count = struct.pack("<I", len(codes))
    styles = [
        record(278) + record(615, count),
        *(record(44, struct.pack("<H", 164 + n) + text(code)) for n, code in enumerate(codes)),
        record(616) + record(617, count),
        *(record(47, struct.pack("<HH12x", 0, 164 + n)) for n in range(len(codes))),
        record(618) + record(279),
    ]
    sheet = [record(129), record(148, bytes(16)), record(145), cells, record(146), record(177, bytes(4))]
    sheet += [*(record(176, struct.pack("<4I", *merge)) for merge in merges), record(178), record(130)]
    book = [record(131), record(153, struct.pack("<III", mac, 0, 0)), record(143)]
    book += [record(156, struct.pack("<II", 0, 1) + text("worksheet") + text("Log")), record(144)]
    book += [record(157, bytes(26)), record(132)]
    return zipped(
        {
            "_rels/.rels": links(("officeDocument", "xl/workbook.bin")),
            "xl/_rels/workbook.bin.rels": links(("worksheet", "worksheets/sheet1.bin"), ("styles", "styles.bin")),
            "xl/workbook.bin": b"".join(book),
            "xl/styles.bin": b"".join(styles),
            "xl/worksheets/sheet1.bin": b"".join(sheet),
        }
    )


def ods(rows, manifest=""):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("office", "table", "text")
    )
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": f"<manifest:manifest>{manifest}</manifest:manifest>",
            "content.xml": f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="Log">{rows}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        }
    )


def xml_2003(rows, head="", tail=""):
    space = "urn:schemas-microsoft-com:office:spreadsheet"
    return (
        f'<?xml version="1.0"?>\n<Workbook xmlns="{space}" xmlns:ss="{space}">{head}\n'
        f'<Worksheet ss:Name="Log"><Table>{rows}</Table></Worksheet>{tail}</Workbook>'
    ).encode()


def xml_cell(value, kind="Number", more=""):
    return f'<Cell {more}><Data ss:Type="{kind}">{value}</Data></Cell>'
