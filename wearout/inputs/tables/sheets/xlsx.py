"""Workbooks in .xlsx and .xlsm. calamine gives the cells, and lxml the hidden rows, formulas and number formats."""

import datetime
import zipfile
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any

from wearout.inputs.tables.sheets import engine
from wearout.inputs.tables.sheets.moments import DATE, EPOCH_1900, EPOCH_1904, Style, excel_days, moment, styles_of
from wearout.inputs.tables.sheets.sheet import Place, Sheet, Tab, check_reach, number_in
from wearout.inputs.tables.sheets.xml_parts import Element, attributes, elements, links, name_of, part

_TRUE = ("1", "true")


def xlsx_tabs(archive: zipfile.ZipFile, name: str, data: bytes) -> list[Tab]:
    targets, parts, settings = links(archive, name), {}, dict[str, str]()
    for element in elements(part(archive, name), "sheet", "workbookPr", "calcPr", "fileVersion"):
        if name_of(element) == "sheet":
            parts[element.get("name")] = targets.get(attributes(element).get("id", ""), "")
        else:
            settings |= attributes(element)
    book = _Book(
        archive,
        engine.open_book(data),
        _styles(part(archive, targets.get("styles", "xl/styles.xml"))),
        EPOCH_1904 if settings.get("date1904") in _TRUE else EPOCH_1900,
        _is_calculated(settings, "calcChain" in targets),
    )
    pages = engine.worksheets(book.values)
    return [Tab(title, visible, partial(book.sheet, title, parts[title])) for title, visible in pages.items()]


def _styles(xml: bytes) -> dict[str, Style | None]:
    codes, formats = dict[int, str](), []
    for group in elements(xml, "numFmts", "cellXfs"):
        codes |= {int(code.get("numFmtId", 0)): code.get("formatCode", "") for code in group.iterfind("{*}numFmt")}
        formats += [int(style.get("numFmtId") or 0) for style in group.iterfind("{*}xf")]
    return {str(n): style for n, style in styles_of(formats, codes).items()}


def _is_calculated(settings: dict[str, str], has_order: bool) -> bool | None:
    """Writers that do not calculate ask for it to be done on opening, and list no order of calculation."""
    if settings.get("fullCalcOnLoad") in _TRUE:
        return None if has_order else False
    by_spreadsheet = "appName" in settings or "calcId" in settings
    return True if by_spreadsheet and settings.get("calcOnSave", "1") in _TRUE else None


@dataclass(frozen=True)
class _Book:
    archive: zipfile.ZipFile
    values: engine.CalamineWorkbook
    styles: dict[str, Style | None]
    epoch: datetime.datetime
    calculated: bool | None

    def sheet(self, title: str, name: str) -> Sheet:
        hidden, formulas, formatted = [], [], {}
        number, width = -1, 0
        for row in elements(part(self.archive, name), "row"):
            number = int(row.get("r") or number + 2) - 1
            filled = [(column, cell) for column, cell in enumerate(row) if len(cell)]
            if not filled:
                continue
            # Before calamine makes room for every cell up to the farthest.
            number, last = _place(filled[-1][1], number, filled[-1][0])
            width = max(width, last + 1)
            check_reach(number + 1, width, (number, width - 1))
            if row.get("hidden") in _TRUE or row.get("ht") == "0":
                hidden.append(number)
            for column, cell in filled:
                if (value := self._formatted(cell)) is not None:
                    formatted[_place(cell, number, column)] = value
            for formula in row.iter("{*}f"):
                cell = formula.getparent()
                if cell.get("t") != "str" or cell.findtext("{*}v") != "":  # Empty text is a result.
                    formulas.append(_place(cell, number, row.index(cell)))
        sheet = engine.cells_of(self.values, title)
        for place, value in formatted.items():
            sheet.put(*place, value)
        sheet.hidden, sheet.formulas = hidden, formulas
        sheet.calculated, sheet.from_1904 = self.calculated, self.epoch == EPOCH_1904
        return sheet

    def _formatted(self, cell: Element) -> Any:
        """A number as its format means it. calamine loses part of a duration that it takes for a date."""
        kind, style = cell.get("t", "n"), cell.get("s", "0")
        if kind == "inlineStr":
            return cell.findtext("{*}v")  # Where some writers put the text, and calamine does not look.
        if kind == "d":
            days = excel_days(cell.findtext("{*}v", ""), self.epoch)
            return None if days is None else moment(days, self.styles.get(style) or DATE, self.epoch)
        if kind == "n" and style in self.styles and (days := number_in(cell.findtext("{*}v", ""))) is not None:
            return moment(days, self.styles[style], self.epoch)
        return None


def _place(cell: Element, row: int, column: int) -> Place:
    """Where a cell says that it is, or else where it stands."""
    if not (reference := cell.get("r")):
        return row, column
    letters = reference.rstrip("0123456789")
    return int(reference[len(letters) :]) - 1, _column(letters)


@lru_cache(maxsize=1024)
def _column(letters: str) -> int:
    return sum((ord(letter) - ord("A") + 1) * 26**power for power, letter in enumerate(letters.upper()[::-1])) - 1
