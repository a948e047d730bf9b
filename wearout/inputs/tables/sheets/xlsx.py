"""Workbooks in .xlsx and .xlsm.

calamine gives errors as empty cells, and loses part of a duration that it takes for a date. So it is handed a
workbook of one sheet with only sure dates marked as such, and the other cells are corrected afterwards.
"""

import datetime
import io
import re
import zipfile
from dataclasses import dataclass
from functools import cached_property, partial

from wearout.inputs.tables.grid import error_text
from wearout.inputs.tables.sheets import engine, xlsx_cells
from wearout.inputs.tables.sheets.moments import DATE, EPOCH_1900, EPOCH_1904, Style, excel_days, moment, styles_of
from wearout.inputs.tables.sheets.sheet import SAMPLE_ROWS, Place, Sheet, Tab
from wearout.inputs.tables.sheets.xml_parts import elements, linked, links, part

_TRUE = ("1", "true")
_CELL = rb'<c r="([A-Z]+)([0-9]+)"'
_FORMULA = rb"<f\b[^<>]*+(?:(?<=/)>|>[^<]*+</f>)"
_VALUE = rb"[^<>]*+>(?:%s)?<v>" % _FORMULA
_NUMERIC = rb'(?![^<>]* t="[^n])'
_HIDDEN = re.compile(rb'<row r="([0-9]+)"[^<>]* (?:hidden="(?:1|true)"|ht="0")')
_SCHEMAS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"


def xlsx_tabs(archive: zipfile.ZipFile, name: str) -> list[Tab]:
    pages, settings = [], dict[str, dict[str, str]]()
    for element in elements(part(archive, name), "sheet", "workbookPr", "calcPr", "fileVersion"):
        if element.tag == "sheet":
            pages.append(dict(element.attrib))
        else:
            settings.setdefault(element.tag, dict(element.attrib))
    book, targets = _Book(archive, name, settings), links(archive, name)
    return [
        Tab(
            page["name"],
            page.get("state", "visible") == "visible",
            partial(book.sheet, targets[page["id"]][1]),
            partial(book.sheet, targets[page["id"]][1], SAMPLE_ROWS),
        )
        for page in pages
        if page.get("id") and targets[page["id"]][0] == "worksheet"
    ]


@dataclass
class _Book:
    archive: zipfile.ZipFile
    name: str
    settings: dict[str, dict[str, str]]

    @property
    def epoch(self) -> datetime.datetime:
        return EPOCH_1904 if self.settings.get("workbookPr", {}).get("date1904") in _TRUE else EPOCH_1900

    @cached_property
    def styles(self) -> dict[int, Style]:
        codes: dict[int, str] = {}
        formats, xml = [], linked(self.archive, self.name, "styles")
        for element in elements(xml, "numFmts", "cellXfs") if xml else ():
            codes |= {int(code.get("numFmtId", 0)): code.get("formatCode", "") for code in element.iterfind("numFmt")}
            formats += [int(style.get("numFmtId") or 0) for style in element.iterfind("xf")]
        return styles_of(formats, codes)

    @cached_property
    def strings(self) -> bytes:
        # calamine makes room for as many strings as are declared.
        return re.sub(rb"uniqueCount(?=\s*=)", b"declared", linked(self.archive, self.name, "sharedStrings"))

    def sheet(self, name: str, last_row: int | None = None) -> Sheet:
        rows, merges = xlsx_cells.plain(part(self.archive, name))
        if last_row:
            later = (row.start() for row in re.finditer(rb'<row r="([0-9]+)"', rows) if int(row[1]) > last_row)
            rows = rows[: next(later, None)]
        xlsx_cells.check_extent(rows)
        sheet = Sheet(engine.values(self._packed(rows))[0][1], from_1904=self.epoch == EPOCH_1904)
        self._correct(sheet, rows)
        for merge in merges:
            first, _, last = merge.partition(":")
            sheet.merges.append((xlsx_cells.place(first), xlsx_cells.place(last or first)[0]))
        if b' hidden="1' in rows or b' hidden="t' in rows or b' ht="0"' in rows:
            sheet.hidden = [range(int(row) - 1, int(row)) for row in _HIDDEN.findall(rows)]
        if b"<f" in rows:
            self._check_formulas(sheet, rows)
        return sheet

    def _packed(self, rows: bytes) -> bytes:
        # Newer errors, such as #SPILL!, would stop calamine.
        rows = re.sub(rb' t="e"(?=[^<>]*>)', b' t="str"', rows)
        dated = (self.styles.get(n) == DATE for n in range(max(self.styles, default=0) + 1))
        styles = "".join(f'<xf numFmtId="{14 if date else 0}"/>' for date in dated)
        link = '<Relationships><Relationship Id="a" Type="{}/{}" Target="{}"/></Relationships>'
        with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
            archive.writestr("_rels/.rels", link.format(_SCHEMAS, "officeDocument", "xl/workbook.xml"))
            archive.writestr("xl/_rels/workbook.xml.rels", link.format(_SCHEMAS, "worksheet", "worksheets/a.xml"))
            archive.writestr(
                "xl/workbook.xml",
                f'<workbook xmlns:r="{_SCHEMAS}"><workbookPr date1904="{self.epoch == EPOCH_1904:d}"/>'
                '<sheets><sheet name="sheet" sheetId="1" r:id="a"/></sheets></workbook>',
            )
            archive.writestr("xl/styles.xml", f"<styleSheet><cellXfs>{styles}</cellXfs></styleSheet>")
            archive.writestr("xl/sharedStrings.xml", self.strings or b"<sst></sst>")
            with archive.open("xl/worksheets/a.xml", "w") as file:
                file.writelines([b"<worksheet><sheetData>", rows, b"</sheetData></worksheet>"])
        return packed.getvalue()

    def _correct(self, sheet: Sheet, rows: bytes) -> None:
        epoch = self.epoch
        for style in set(self.styles.values()):
            numbers = b"|".join(b"%d" % n for n in self.styles if self.styles[n] == style)
            styled = rb'(?: s="(?:%s)"%s)' % (numbers, b"|(?! s=)" * (self.styles.get(0) == style))
            unsure = rb"(?![1-9][0-9]{4}(?:\.[0-9]*)?<)" * (style == DATE)
            pattern = (
                _CELL + styled + _NUMERIC + _VALUE + unsure + rb"\s*([-+]?[0-9]*\.?[0-9]+(?:[eE][-+]?[0-9]+)?)\s*<"
            )
            for letters, number, days in re.findall(pattern, rows):
                sheet.put(*_place(letters, number), moment(float(days), style, epoch))
        if b' t="d"' in rows:
            for letters, number, n, text in re.findall(_CELL + rb'(?: s="([0-9]+)")? t="d"%s([^<]+)' % _VALUE, rows):
                if (days := excel_days(text.decode(), epoch)) is not None:
                    sheet.put(*_place(letters, number), moment(days, self.styles.get(int(n or 0), DATE), epoch))
        if b' t="e"' in rows:
            for letters, number, text in re.findall(_CELL + rb'[^<>]* t="e"%s([^<]*)' % _VALUE, rows):
                sheet.put(*_place(letters, number), error_text(text.decode()))

    def _check_formulas(self, sheet: Sheet, rows: bytes) -> None:
        def results(pattern: bytes) -> list[Place]:
            return [_place(*found) for found in re.findall(_CELL + pattern, rows)]

        # Empty text is a result, where the cell says that it holds text.
        sheet.unsaved = results(rb'(?![^<>]* t="str")[^<>]*+>%s(?:<v ?/>|<v></v>)?</c>' % _FORMULA)
        sheet.unsaved += results(rb'[^<>]* t="str"[^<>]*+>%s</c>' % _FORMULA)
        calculation = self.settings.get("calcPr", {})
        # Writers that do not calculate ask for it to be done on opening, and list no order of calculation.
        asked = calculation.get("fullCalcOnLoad") in _TRUE
        sure = asked and not linked(self.archive, self.name, "calcChain")
        unknown = "fileVersion" not in self.settings and "calcId" not in calculation
        if asked or unknown or calculation.get("calcOnSave") in ("0", "false"):
            zero = rb"[^<>]*+>%s<v>0(?:\.0*)?</v>" % _FORMULA
            if sure or not re.search(rb"%s<v>(?!0(?:\.0*)?<|<)" % _FORMULA, rows):
                sheet.zeros = results(rb'(?![^<>]* t="[bs]")' + zero)


def _place(letters: bytes, number: bytes) -> Place:
    return int(number) - 1, xlsx_cells.column_at(letters)
