"""Workbooks in the XML of Excel 2003, which many programs export under the name .xls."""

import datetime
from dataclasses import dataclass, field
from typing import Any
from xml.etree.ElementTree import Element
from xml.parsers.expat import ExpatError

from wearout.inputs.tables.grid import error_text
from wearout.inputs.tables.sheets.moments import (
    CLOCK,
    DATE,
    EPOCH_1900,
    EPOCH_1904,
    Style,
    excel_days,
    moment,
    style_of,
)
from wearout.inputs.tables.sheets.sheet import Sheet, Tab, Unreadable, number_in, tab_of
from wearout.inputs.tables.sheets.xml_parts import elements

_NAMED = {
    **dict.fromkeys(["General Date", "Long Date", "Medium Date", "Short Date"], DATE),
    **dict.fromkeys(["Long Time", "Medium Time", "Short Time"], CLOCK),
    **dict.fromkeys(["General Number", "Currency", "Euro Currency", "Fixed", "Scientific", "Yes/No", "True/False"]),
}


def xml_tabs(text: str) -> list[Tab]:
    tabs: list[Tab] = []
    walk, xml = _Walk(), text.lstrip()
    # Excel and LibreOffice record both their settings and their window.
    by_spreadsheet = "<OfficeDocumentSettings" in xml[:20_000] and "<WindowHeight>" in xml[:20_000]
    try:
        for element in elements(xml, "Date1904", "Style", "Column", "Row", "Worksheet"):
            if element.tag == "Worksheet":
                visible = element.findtext("WorksheetOptions/Visible", "SheetVisible") == "SheetVisible"
                tabs.append(
                    tab_of(element.get("Name", f"Sheet{len(tabs) + 1}"), visible, walk.finished(by_spreadsheet))
                )
                walk = _Walk(walk.epoch, walk.styles)
            else:
                walk.add(element)
    except ExpatError as error:
        line = error.lineno + text[: len(text) - len(xml)].count("\n")
        raise Unreadable(f"is damaged XML, at line {line}; correct the line, or export the data as CSV") from None
    return tabs


@dataclass
class _Walk:
    epoch: datetime.datetime = EPOCH_1900
    styles: dict[str | None, Style | None] = field(default_factory=dict)
    sheet: Sheet = field(default_factory=Sheet)
    column_styles: dict[int, str | None] = field(default_factory=dict)
    row: int = 0
    column: int = 0
    calculated: bool = False

    def add(self, element: Element) -> None:
        if element.tag == "Row":
            self._row(element)
        elif element.tag == "Column":
            columns = _span(element, self.column, "Span")
            self.column_styles |= dict.fromkeys(range(columns.start, min(columns.stop, 2**14)), element.get("StyleID"))
            self.column = columns.stop
        elif element.tag == "Date1904":
            self.epoch = EPOCH_1904
        elif (number := element.find("NumberFormat")) is None:
            self.styles[element.get("ID")] = self.styles.get(element.get("Parent", ""))
        else:
            code = number.get("Format", "")
            self.styles[element.get("ID")] = _NAMED[code] if code in _NAMED else style_of(code)

    def finished(self, by_spreadsheet: bool) -> Sheet:
        if by_spreadsheet or self.calculated:
            self.sheet.zeros = []
        return self.sheet

    def _row(self, element: Element) -> None:
        rows, column = _span(element, self.row, "Span"), 0
        row, self.row = rows.start, rows.stop
        if element.get("Hidden") == "1":
            self.sheet.hidden.append(rows[:1])
        for cell in element.findall("Cell"):
            columns = _span(cell, column, "MergeAcross")
            place, column, data = (row, columns.start), columns.stop, cell.find("Data")
            style = cell.get("StyleID") or element.get("StyleID") or self.column_styles.get(columns.start) or "Default"
            value = "" if data is None else self._value(data, self.styles.get(style))
            if value != "":
                self.sheet.put(*place, value)
            if down := int(cell.get("MergeDown") or 0):
                self.sheet.merges.append((place, row + down))
            if cell.get("Formula"):
                if value == "" and (data is None or data.get("Type") != "String"):
                    self.sheet.unsaved.append(place)
                elif value == 0 and value is not False:
                    self.sheet.zeros.append(place)
                else:
                    self.calculated = True

    def _value(self, data: Element, style: Style | None) -> Any:
        kind, text = data.get("Type"), "".join(data.itertext())
        if kind == "Error":
            return error_text(text)
        if kind == "Boolean" and text in ("0", "1"):
            return text == "1"
        if kind == "DateTime" and (days := excel_days(text.strip(), self.epoch)) is not None:
            return moment(days, style or DATE, self.epoch)
        if kind == "Number" and (value := number_in(text)) is not None:
            return moment(value, style, self.epoch) if style else value
        return text


def _span(element: Element, following: int, more: str) -> range:
    """The rows or columns that an element takes up. An index may skip some, but never goes back."""
    start, extra = int(element.get("Index") or following + 1) - 1, int(element.get(more) or 0)
    if start < following or extra < 0 or start + extra >= 2**31:
        raise ValueError(start)
    return range(start, start + extra + 1)
