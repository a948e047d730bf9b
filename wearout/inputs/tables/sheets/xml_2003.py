"""Workbooks in the XML of Excel 2003, which many programs export under the name .xls."""

import datetime
from typing import Any

from lxml.etree import XMLSyntaxError

from wearout.inputs.tables.grid import error_text
from wearout.inputs.tables.sheets.moments import DATE, EPOCH_1900, EPOCH_1904, Style, excel_days, moment, style_of
from wearout.inputs.tables.sheets.sheet import Sheet, Tab, Unreadable, number_in
from wearout.inputs.tables.sheets.xml_parts import Element, attributes, elements, name_of

_NAMED = {
    **dict.fromkeys(["General Date", "Long Date", "Medium Date", "Short Date"], "yyyy-mm-dd"),
    **dict.fromkeys(["Long Time", "Medium Time", "Short Time"], "h:mm"),
    **dict.fromkeys(
        ["General Number", "Currency", "Euro Currency", "Fixed", "Scientific", "Yes/No", "True/False"], "0"
    ),
}
Styles = dict[str | None, Style | None]


def xml_tabs(text: str) -> list[Tab]:
    xml = text.lstrip()
    try:
        return _tabs(xml)
    except XMLSyntaxError as error:
        line = error.lineno + text[: len(text) - len(xml)].count("\n")
        raise Unreadable(f"is damaged XML, at line {line}; correct the line, or export the data as CSV") from None


def _tabs(xml: str) -> list[Tab]:
    # Excel and LibreOffice record both their settings and their window.
    calculated = ("<OfficeDocumentSettings" in xml[:20_000] and "<WindowHeight>" in xml[:20_000]) or None
    tabs, epoch, styles = list[Tab](), EPOCH_1900, Styles()
    sheet, column_styles, rows, columns = Sheet(), dict[int, str | None](), range(0), range(0)
    for element in elements(xml.encode(), "Date1904", "Style", "Column", "Row", "Worksheet", encoding="utf-8"):
        kind, own = name_of(element), attributes(element)
        if kind == "Row":
            rows = _span(own, rows.stop, "Span")
            sheet.hidden += rows[:1] if own.get("Hidden") == "1" else ()
            _read_row(element, rows.start, sheet, styles, column_styles, epoch)
        elif kind == "Column":
            columns = _span(own, columns.stop, "Span")
            column_styles |= dict.fromkeys(columns[: 2**14], own.get("StyleID"))
        elif kind == "Worksheet":
            sheet.calculated, sheet.from_1904 = calculated, epoch == EPOCH_1904
            visible = element.findtext("{*}WorksheetOptions/{*}Visible", "SheetVisible") == "SheetVisible"
            tabs.append(Tab(own.get("Name", f"Sheet{len(tabs) + 1}"), visible, sheet.itself))
            sheet, column_styles, rows, columns = Sheet(), {}, range(0), range(0)
        elif kind == "Date1904":
            epoch = EPOCH_1904
        elif (number := element.find("{*}NumberFormat")) is None:
            styles[own.get("ID")] = styles.get(own.get("Parent", ""))
        else:
            code = attributes(number).get("Format", "")
            styles[own.get("ID")] = style_of(_NAMED.get(code, code))
    return tabs


def _read_row(
    element: Element, row: int, sheet: Sheet, styles: Styles, by_column: dict[int, str | None], epoch: datetime.datetime
) -> None:
    columns, row_style = range(0), attributes(element).get("StyleID")
    for cell in element.iterchildren("{*}Cell"):
        own, data = attributes(cell), cell.find("{*}Data")
        columns = _span(own, columns.stop, "MergeAcross")
        place, kind = (row, columns.start), None if data is None else attributes(data).get("Type")
        style = styles.get(own.get("StyleID") or row_style or by_column.get(columns.start) or "Default")
        value = "" if data is None else _value(kind, "".join(data.itertext()), style, epoch)
        if value != "":
            sheet.put(*place, value)
        if down := int(own.get("MergeDown") or 0):
            sheet.merges.append((place, row + down))
        if own.get("Formula") and (value != "" or kind != "String"):  # Empty text is a result.
            sheet.formulas.append(place)


def _value(kind: str | None, text: str, style: Style | None, epoch: datetime.datetime) -> Any:
    if kind == "Error":
        return error_text(text)
    if kind == "Boolean" and text in ("0", "1"):
        return text == "1"
    if kind == "DateTime" and (days := excel_days(text.strip(), epoch)) is not None:
        return moment(days, style or DATE, epoch)
    if kind == "Number" and (value := number_in(text)) is not None:
        return moment(value, style, epoch)
    return text


def _span(own: dict[str, str], following: int, more: str) -> range:
    """The rows or columns that an element takes up. An index may skip some, but never goes back."""
    start, extra = int(own.get("Index") or following + 1) - 1, int(own.get(more) or 0)
    if start < following or extra < 0 or start + extra >= 2**31:
        raise ValueError(start)
    return range(start, start + extra + 1)
