"""Workbooks of every kind, and the web pages and XML that pass for one. Every file is named .xls, whatever it holds."""

import quopri
import re
import struct
from datetime import datetime, time, timedelta

import openpyxl
import pytest
import xlwt

from tests.inputs.books import SAVED, SHEET, edited, ods, xls, xlsb, xlsx, xml_2003, xml_cell, zipped
from wearout.errors import InputError
from wearout.inputs.tables import workbook
from wearout.inputs.tables.files import read_grid, sheet_titles
from wearout.inputs.tables.table import read_table

LOG = [("asset", "gap"), ("P1", 700), ("P1", 610.5)]
TABLE = "<table><tr><th>asset<th>gap<tr><td>P1<td>700<tr><td>P2<td>610</table>"
CELLS = [("asset", "gap"), ("P1", "700"), ("P2", "610")]


@pytest.fixture
def read(tmp_path):
    def read(data, sheet=None, encoding=None):
        (tmp_path / "t.xls").write_bytes(data.encode() if isinstance(data, str) else data)
        return read_grid(tmp_path / "t.xls", sheet, encoding, None)

    return read


def with_rows(rows):
    return edited(xlsx(LOG), SHEET, lambda xml: re.sub(b"(?<=<sheetData>).*(?=</sheetData>)", rows.encode(), xml))


def test_workbook(tmp_path, monkeypatch):
    book, path = openpyxl.Workbook(), tmp_path / "t.xlsx"
    book.active.append(["Cover"])
    page = book.create_sheet("Log")
    for row in (["Title"], [], ["name", "cost"], ["007", 1.234], [7, None]):
        page.append(row)
    book.save(path)
    table = read_table(path)
    assert (table.columns[0].texts(), table.rows.tolist()) == (["007", "7"], [4, 5])
    assert table.columns[1].numbers()[0] == 1.234
    book.copy_worksheet(page)
    book.save(path)
    with pytest.raises(InputError, match="option sheet"):
        read_table(path)
    assert len(read_table(path, sheet="log").rows) == len(read_table(path, sheet="3").rows) == 2
    with pytest.raises(InputError, match="did you mean Log"):
        read_table(path, sheet="Lug")
    monkeypatch.setattr(workbook, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(InputError, match="unpacked"):
        read_table(path)
    path.write_bytes(path.read_bytes()[:200])
    with pytest.raises(InputError, match="damaged"):
        read_table(path)


@pytest.mark.parametrize("name", [f"{year}.{kind}" for year in (1900, 1904) for kind in ("xlsx", "xls", "ods")])
def test_a_workbook_that_libreoffice_saved(read, name):
    # It has a cover, a hidden sheet, a coloured cell at IV60000, and formulas that truly give 0 and empty text.
    grid = read((SAVED / name).read_bytes())
    assert grid.numbers == [5, 6, 7, 8]
    assert [row[2:] for row in grid.rows] == [
        ("asset", "date", "down", "spare", "check"),
        (7, datetime(2024, 3, 1), timedelta(60.5), 0, "#N/A"),
        (7, datetime(2024, 3, 2, 14, 30), timedelta(1.5), 0, "#DIV/0!"),
        ("007", datetime(2024, 3, 5), timedelta(59), "", "ok"),
    ]
    assert str(grid.rows[1][2]) == "7"
    hidden, errors = grid.warnings
    assert "1 hidden or filtered row was read with the rest, first row 7" in hidden
    assert "#N/A in place of values, in 2 cells, first G6" in errors


@pytest.mark.parametrize("mac", [False, True])
@pytest.mark.parametrize("write", [xlsx, xls])
def test_durations_in_any_format(read, write, mac):
    codes = ["[h]:mm", "[mm]:ss", "h:mm", 'd "d" hh:mm', "dd:hh:mm", "hh:mm:ss AM/PM", "mm:ss.0", "yyyy-mm-dd hh:mm"]
    days = [-1.5, 1, 1.25, 59, 59.5, 60, 60.5, 61, 400.75, 1500]
    grid = read(write([[(value, code) for value in days] for code in codes], mac))
    assert grid.rows == [tuple(map(timedelta, days))] * len(codes)


@pytest.mark.parametrize(("mac", "day"), [(False, 45352), (True, 43890)])
@pytest.mark.parametrize("write", [xlsx, xls])
def test_dates_times_and_numbers_with_units(read, write, mac, day):
    cells = {
        (day, "d-mmm-yy"): datetime(2024, 3, 1),
        (day + 0.75, "[$-409]m/d/yy h:mm AM/PM;@"): datetime(2024, 3, 1, 18),
        (day + 0.75, "h:mm"): datetime(2024, 3, 1, 18),
        (day - 36525, "mmm yyyy"): datetime(1924, 3, 1),
        (0.75, "h:mm"): time(18),
        (0.75, "[h]:mm"): timedelta(hours=18),
        (0.75, 'd "d" hh:mm'): timedelta(hours=18),
        (30000, "[h]"): timedelta(30000),
        (12.5, '0.0 "days"'): 12.5,
        (12.5, "0.0 h"): 12.5,
        (12, "[Red]General\\h"): 12,
    }
    assert read(write([list(cells)], mac)).rows == [tuple(cells.values())]


def test_merged_cells_are_filled_down_and_never_across(read):
    def merge(page, book):
        for cells, value in {"A1:C1": "Title", "B2:C2": "cost", "A3:B4": "P1", "A5:A6": "P2", "C5:C6": 9}.items():
            page.merge_range(cells, value)

    grid = read(xlsx([[], ["asset"], [None, None, 1], [None, None, 2]], change=merge))
    # Row 6 only makes row 5 taller.
    assert grid.rows == [("Title", "", ""), ("asset", "cost", ""), ("P1", "", 1), ("P1", "", 2), ("P2", "", 9)]


def test_xlsb(read):
    grid = read(xlsb([["asset", "gap"], ["P1", 5], [None, b"\x2a"]], merges=[(1, 2, 0, 0)]))
    assert grid.rows == [("asset", "gap"), ("P1", 5), ("P1", "#N/A")]
    assert "in cell B3" in grid.warnings[0]


def test_dates_and_durations_in_xlsb(read):
    days = [1, 1.25, 58.5, 61, 400.75]
    assert read(xlsb([[(day, "dd:hh:mm") for day in days]])).rows == [tuple(map(timedelta, days))]
    assert read(xlsb([[(43890, "d-mmm-yy"), (60.5, "[h]:mm")]], True)).rows == [(datetime(2024, 3, 1), timedelta(60.5))]


@pytest.mark.parametrize(("days", "mac"), [(59.5, False), (60.5, False), (1500, False), (38, True)])
def test_a_duration_in_xlsb_that_could_be_two_lengths(read, days, mac):
    with pytest.raises(InputError, match=r"format of a date in cell B1.*\[h\]:mm"):
        read(xlsb([["P1", (days, "dd:hh:mm")]], mac))


@pytest.mark.parametrize("mac", [False, True])
@pytest.mark.parametrize("write", [xlsx, xls])
def test_the_calendar_is_known_without_a_date(read, write, mac):
    assert read(write(LOG, mac)).from_1904 == mac


def test_only_hidden_rows_with_data_are_counted(read):
    def hide(page, book):
        for row in (1, 2, 9):
            page.set_row(row, options={"hidden": True})

    assert read(xlsx(LOG, change=hide)).warnings[0].startswith("2 hidden or filtered rows were read")


@pytest.mark.parametrize(("saved", "given"), [("#SPILL!", "#SPILL!"), ("#NEW!", "#VALUE!"), ("", "#VALUE!")])
def test_errors_that_calamine_does_not_know(read, saved, given):
    grid = read(with_rows(f'<row r="3"><c r="B3" t="e" vm="1"><v>{saved}</v></c></row>'))
    assert (grid.rows, grid.numbers) == ([("", given)], [3])
    assert "in cell B3" in grid.warnings[0]


@pytest.mark.parametrize(
    "rows",
    [
        '<row><c t="s"><v>0</v></c></row><row hidden="true"><c><v>7</v></c><c t="e"><v>#N/A</v></c></row>',
        "<row r='1'><c t='s' r='A1'><v>0</v></c></row>\n<row hidden='1' r='2'>\n <c r='A2'>\n  <v>7</v>\n </c>"
        "<!-- --><c t='e' r='B2'><v>#N/A</v></c></row>",
        '<row r="1"><c r="A1" t="inlineStr"><v>asset</v></c></row>'
        '<row r="2" ht="0"><c r="A2"><f>3+4</f><v>7</v></c><c r="B2" t="e"><v>#N/A</v></c></row>',
    ],
)
@pytest.mark.parametrize("prefix", [False, True])
def test_other_spellings_of_a_sheet(read, rows, prefix):
    def prefixed(xml):
        return re.sub(rb"(</?)(?=\w)", rb"\1x:", xml).replace(b"xmlns=", b"xmlns:x=") if prefix else xml

    grid = read(edited(with_rows(rows), SHEET, prefixed))
    assert (grid.rows[0][0], *grid.rows[1:]) == ("asset", (7, "#N/A"))
    assert "first row 2" in grid.warnings[0]


def test_dates_saved_as_iso_text(read, tmp_path):
    book, cells = openpyxl.Workbook(iso_dates=True), (datetime(2024, 3, 1, 6), time(14, 30), timedelta(60.5))
    book.active.append(cells)
    book.save(tmp_path / "iso.xlsx")
    assert read((tmp_path / "iso.xlsx").read_bytes()).rows == [cells]


def ods_row(cells, more=""):
    return f"<table:table-row {more}>" + "".join(f"<table:table-cell {cell}/>" for cell in cells) + "</table:table-row>"


ONE = 'office:value-type="float" office:value="1"'


@pytest.mark.parametrize(
    "data",
    [
        xlsx([[1, "=A1*2"]]),
        ods(ods_row([ONE, 'table:formula="of:=2" office:value-type="float" office:value="0"'])),
        xml_2003("<Row>" + xml_cell(1) + xml_cell(0, more='ss:Formula="=2"') + "</Row>"),
    ],
    ids=["xlsx", "ods", "xml"],
)
def test_formulas_saved_as_zero(read, data):
    (warning,) = read(data).warnings
    assert warning.startswith("Formulas were read as 0, in cell B1")


def test_a_zero_that_excel_calculated(read):
    data = edited(xlsx([[1, "=A1-1"]]), "xl/workbook.xml", lambda xml: xml.replace(b' fullCalcOnLoad="1"', b""))
    assert read(data).warnings == []


@pytest.mark.parametrize(
    "data",
    [
        with_rows('<row r="1"><c r="A1"><v>1</v></c><c r="B1"><f t="shared" si="0"/></c></row>'),
        xls([[1, xlwt.Formula("A1*2")]]),
        ods(ods_row([ONE, 'table:formula="of:=2"'])),
        xml_2003(f'<Row>{xml_cell(1)}<Cell ss:Formula="=2"/></Row>'),
    ],
    ids=["xlsx", "xls", "ods", "xml"],
)
def test_formulas_with_no_result(read, data):
    (warning,) = read(data).warnings
    assert "no saved result were read as empty, first in cell B1" in warning


def test_ods_durations_and_repeats(read):
    spans = [f'office:value-type="time" office:time-value="{span}"' for span in ("PT1452H", "P1DT2H", "PT14H30M")]
    empty = ods_row(['table:number-columns-repeated="16384"'], 'table:number-rows-repeated="1048000"')
    grid = read(ods(ods_row(spans, 'table:number-rows-repeated="2" table:visibility="filter"') + empty))
    assert grid.rows == [(timedelta(60.5), timedelta(hours=26), time(14, 30))] * 2
    assert grid.warnings[0].startswith("2 hidden")


@pytest.mark.parametrize(
    "data",
    [
        with_rows('<row r="1"><c r="A1"><v>1</v></c></row><row r="1048576"><c r="XFD1048576"><v>1</v></c></row>'),
        with_rows("<row><c><v>1</v></c></row><row><c t='n' r='XFD1048576'><v>1</v></c></row>"),
        ods(ods_row([ONE + ' table:number-columns-repeated="16384"'], 'table:number-rows-repeated="1048576"')),
    ],
    ids=["xlsx", "respelled", "ods"],
)
def test_a_far_cell_is_named(read, data):
    with pytest.raises(InputError, match="cell XFD1048576, over the limit"):
        read(data)


def test_a_far_cell_that_is_empty_does_no_harm(read):
    def far(page, book):
        page.write_blank("XFD1048576", None, book.add_format({"bold": True}))

    assert read(xlsx(LOG, change=far)).rows == LOG


def test_a_wrong_count_of_strings(read):
    data = edited(xlsx(LOG), "xl/sharedStrings.xml", lambda xml: xml.replace(b'Count="3', b'Count="99999999999999'))
    assert read(data).rows == LOG


@pytest.mark.parametrize(
    "data",
    [
        xls(LOG).replace(struct.pack("<HHH", 0xE1, 2, 1200), struct.pack("<HHH", 0x2F, 2, 1)),
        xls(LOG).replace(
            "Workbook".encode("utf-16-le").ljust(64, b"\0") + b"\x12",
            "EncryptedPackage".encode("utf-16-le").ljust(64, b"\0") + b"\x22",
        ),
        ods("", "<manifest:encryption-data/>"),
    ],
    ids=["xls", "xlsx", "ods"],
)
def test_a_password(read, data):
    with pytest.raises(InputError, match="protected by a password"):
        read(data)


def test_excel_2003_xml(read):
    rows = [
        '<Row ss:Index="3">',
        xml_cell("A &amp; <B>B</B>", "String", 'ss:MergeAcross="1" ss:MergeDown="1"'),
        xml_cell("7.0") + xml_cell(1.5, more='ss:Index="5" ss:StyleID="child"'),
        '</Row><Row ss:Hidden="1">',
        xml_cell("#N/A", "Error", 'ss:Index="3"') + xml_cell(1, "Boolean"),
        "</Row><Row>",
        *(xml_cell(f"{day}T12:00:00.000", "DateTime") for day in ("1899-12-31", "1900-02-28", "1900-02-29")),
        *(xml_cell(f"{day}T12:00:00.000", "DateTime") for day in ("1900-03-01", "2024-03-01")),
        "</Row>",
    ]
    styles = '<Style ss:ID="span"><NumberFormat ss:Format="[h]:mm"/></Style><Style ss:ID="child" ss:Parent="span"/>'
    old = f"<Row>{xml_cell(1)}</Row>" * 2
    hidden = "<WorksheetOptions><Visible>SheetHidden</Visible></WorksheetOptions>"
    second = f'<Worksheet ss:Name="Old"><Table>{old}</Table>{hidden}</Worksheet>'
    data = xml_2003("".join(rows), f"<Styles>{styles}</Styles>", second)
    grid = read(b"\r\n" + data)
    assert grid.numbers == [3, 4, 5]
    assert grid.rows == [
        ("A & B", "", 7, "", timedelta(1.5)),
        ("A & B", "", "#N/A", True),
        (time(12), timedelta(59.5), timedelta(60.5), timedelta(61.5), datetime(2024, 3, 1, 12)),
    ]
    assert len(grid.warnings) == 2
    assert read(data, "old").rows == [(1,), (1,)]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (xml_2003(f"<Row>{xml_cell('A & B', 'String')}</Row>"), "damaged XML, at line 3"),
        (xml_2003("")[:-20], "damaged XML"),
        (b"<?xml version='1.0'?><orders/>", "no Excel workbook"),
        (b'<html><frameset><frame src="t_files/sheet001.htm"></frameset></html>', "folder beside it"),
        (f"{TABLE}<table><td>P3<td>5</table>".encode(), "option sheet"),
        (b"<html><body>Please sign in</body></html>", "no table"),
        (f"<html>{TABLE}<h2>Line 2</h2>{TABLE}".encode(), "option sheet to one of 'table 1', 'table 2'"),
        (b"\x09\x08\x08\0\0\0\x10\0\0\0\0\0", "before Excel 5"),
        (zipped({"word/document.xml": "<a/>"}), "not a workbook"),
    ],
    ids=range(9),
)
def test_refusals_name_their_cause(read, data, cause):
    with pytest.raises(InputError, match=cause):
        read(data)


@pytest.mark.parametrize(
    "page",
    [
        TABLE,
        TABLE.upper().replace("ASSET", "asset").replace("GAP", "gap").removesuffix("</TABLE>"),
        f"Breakdowns\n<br>{TABLE}",
        f"<table><tr><td>Report</table>{TABLE}",
        f"<table><tr><td>Plant:<td>1000<tr><td>Printed:<td>2024-03-01</table>{TABLE}",
        f"<table><tr><td><table><tr><td>Logo<td>Report</table><tr><td>{TABLE}</td></tr></table>",
        f"<html><script>var a = '<table><tr><td>1<tr><td>2</table>'</script><!-- {TABLE} -->{TABLE}",
        TABLE.replace("700", "<style>td {}</style><table><tr><td><b>7</b>00</table>"),
        TABLE.replace("<tr><td>P1", "</table><table><tr><td>P1"),
        TABLE.replace("700", "<input value=700><input type=hidden value=1>"),
    ],
    ids=range(10),
)
def test_the_table_of_a_web_page_is_found(read, page):
    grid = read(page)
    assert (grid.rows, grid.warnings) == (CELLS, [])


def test_the_cells_of_a_web_page(read):
    grid = read(
        "<table><thead><tr><th colspan=2 rowspan=9>asset<th>hours<br>run</thead>"
        '<tr><td rowspan="2" colspan=2>A&amp;B&nbsp;<td x:num="1234.5">1,235'
        '<tr style="display: none"><td>5<tr><td>&#80;2<td>&nbsp;<td><input type=checkbox checked></table>'
    )
    assert grid.rows == [("asset", "", "hours run"), ("A&B", "", 1234.5), ("A&B", "", "5"), ("P2", "", "yes")]
    assert "first row 3" in grid.warnings[0]


def test_a_table_over_several_pages(read):
    assert read(TABLE + "<table><tr><th>asset<th>gap<tr><td>P3<td>5</table>").rows == [*CELLS, CELLS[0], ("P3", "5")]
    assert read(f"<html><body>{TABLE}</body></html>" * 2).rows == CELLS * 2


def test_an_entity_brings_in_no_other_file(read, tmp_path):
    (tmp_path / "other.txt").write_text("other")
    declaration = f'?><!DOCTYPE Workbook [<!ENTITY a SYSTEM "{(tmp_path / "other.txt").as_uri()}">]>'
    data = xml_2003(f"<Row>{xml_cell('&a;', 'String')}</Row>").replace(b"?>", declaration.encode())
    assert read(data).rows == [("&a;",)]


def test_a_file_is_judged_by_its_contents(tmp_path):
    (tmp_path / "log.yml").write_text("Plant: North\nasset,gap\nP1,700\n")
    assert read_table(tmp_path / "log.yml").find("gap").texts() == ["700"]
    (tmp_path / "log.csv").write_text("uptime: {data: pumps.csv}\ncosts:\n  replacement: 9000\n")
    with pytest.raises(InputError, match="this is a scenario"):
        read_table(tmp_path / "log.csv")


@pytest.mark.parametrize(
    ("declared", "saved", "option", "name"),
    [
        ("windows-1251", "cp1251", None, "\u041d1"),
        ("iso-8859-1", "cp1252", None, "\u20ac1"),
        ("windows-1252", "utf-16", None, "\u041d1"),
        ("windows-1252", "utf-8-sig", None, "\u041d1"),
        ("utf-16", "utf-8", None, "\u041d1"),
        ("windows-1252", "cp1251", "cp1251", "\u041d1"),
    ],
)
def test_the_encoding_of_a_web_page(read, declared, saved, option, name):
    page = f'<meta http-equiv="Content-Type" content="text/html; charset={declared}">{TABLE.replace("P1", name)}'
    grid = read(page.encode(saved), encoding=option)
    assert (grid.rows[1][0], grid.warnings) == (name, [])


def test_a_web_archive(read):
    head = (
        b'MIME-Version: 1.0\nContent-Type: multipart/related; boundary="b"\n\n--b\nContent-Type: text/html\n\n'
        b"<frameset></frameset>\n--b\nContent-Type: text/html; charset=utf-8\n"
        b"Content-Transfer-Encoding: quoted-printable\n\n"
    )
    page = quopri.encodestring(TABLE.replace("P1", "\u00d61").encode())
    assert read(head + page + b"\n--b--").rows[1] == ("\u00d61", "700")


def test_text_is_text_even_with_tags_in_its_cells(read):
    grid = read("note\tgap\n<table><tr><td>1\t700\n".encode("utf-16"))
    assert grid.rows == [("note", "gap"), ("<table><tr><td>1", "700")]


def test_the_titles_are_those_of_the_visible_sheets_with_data(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "t.xlsx"
    book.active.append(["A cover"])
    for title in ("Orders", "Old", "Assets"):
        page = book.create_sheet(title)
        for row in LOG:
            page.append(row)
    book["Old"].sheet_state = "hidden"
    book.save(path)
    assert sheet_titles(path) == ["Orders", "Assets"]
    for other in (path.read_bytes()[:200], b"gap\n5\n3\n"):
        path.write_bytes(other)
        assert sheet_titles(path) == []
    assert sheet_titles(tmp_path / "missing.xlsx") == []
    path.write_text(f"<html>{TABLE}<table><tr><th>gap<tr><td>1<tr><td>2</table>")
    assert sheet_titles(path) == ["table 1", "table 2"]
