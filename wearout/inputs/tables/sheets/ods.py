"""Workbooks in .ods, from lxml. calamine would leave out their merged cells, hidden rows and formulas."""

import datetime
import re
import zipfile
from itertools import product
from typing import Any

from wearout.inputs.tables.grid import error_text
from wearout.inputs.tables.sheets.moments import ELAPSED, EPOCH_1900, EPOCH_1904, Style, iso_days, moment
from wearout.inputs.tables.sheets.sheet import Locked, Sheet, Tab, check_reach, number_in
from wearout.inputs.tables.sheets.xml_parts import Element, attributes, elements, name_of, part

# Without the cell's format, a date within 30 years of the calendar's start is taken for a duration.
_STYLES = {"date": Style(10_958, True), "time": ELAPSED._replace(clock=True)}
_ERROR = re.compile(r"#N/A|#[A-Z/0]+[!?]|Err:[0-9]+")


def ods_tabs(archive: zipfile.ZipFile) -> list[Tab]:
    if b"encryption-data" in part(archive, "META-INF/manifest.xml"):
        raise Locked
    calculated = re.search(rb"generator>[^<]*(Office|Gnumeric|Calligra)", part(archive, "meta.xml"))
    tabs, hidden_styles, epoch = [], set(), EPOCH_1900
    sheet, row = Sheet(), 0
    for element in elements(part(archive, "content.xml"), "style", "null-date", "table-row", "table"):
        kind, own = name_of(element), attributes(element)
        if kind == "table-row":
            rows = _repeats(own, "number-rows-repeated", row)
            _read_row(element, rows, sheet, epoch)
            if row in sheet.rows and own.get("visibility", "visible") != "visible":
                sheet.hidden += rows
            row = rows.stop
        elif kind == "table":
            sheet.formulas, sheet.from_1904 = [] if calculated else sheet.formulas, epoch == EPOCH_1904
            tabs.append(Tab(own["name"], own.get("style-name") not in hidden_styles, sheet.itself))
            sheet, row = Sheet(), 0
        elif kind == "null-date":
            epoch = datetime.datetime.fromisoformat(own.get("date-value", "1899-12-30"))
        elif any(attributes(each).get("display") == "false" for each in element.iterfind("{*}table-properties")):
            hidden_styles.add(own.get("name"))
    return tabs


def _read_row(element: Element, rows: range, sheet: Sheet, epoch: datetime.datetime) -> None:
    columns = range(0)
    for cell in element.iterchildren("{*}table-cell", "{*}covered-table-cell"):
        own = attributes(cell)
        columns = _repeats(own, "number-columns-repeated", columns.stop)
        if (value := _value(own, _text(cell), epoch)) != "":
            check_reach(rows.stop, columns.stop, (rows[-1], columns[-1]))
            for row, column in product(rows, columns):
                sheet.put(row, column, value)
            if len(span := _repeats(own, "number-rows-spanned", rows.start)) > 1:
                sheet.merges += [((rows.start, column), span[-1]) for column in columns]
        if "formula" in own and (value != "" or "string-value" not in own):
            sheet.formulas.append((rows.start, columns.start))


def _value(own: dict[str, str], text: str, epoch: datetime.datetime) -> Any:
    kind = own.get("value-type", "")
    # An error's text is in the user's language, and its value is empty text or 0.
    if "formula" in own and (_ERROR.fullmatch(text) or (text and own.get("string-value") == "")):
        return error_text(text)
    if kind in _STYLES and (days := iso_days(own.get(f"{kind}-value", ""), epoch)) is not None:
        return moment(days, _STYLES[kind], epoch)
    if kind == "boolean":
        return own.get("boolean-value", "").lower() == "true"
    number = None if kind == "string" else number_in(own.get("value", ""))
    return own.get("string-value") or text if number is None else number


def _text(cell: Element) -> str:
    for space in cell.iter("{*}s", "{*}tab", "{*}line-break"):
        space.text = " " * min(int(attributes(space).get("c", 1)), 100)
    return "\n".join("".join(line.itertext()) for line in cell.iterchildren("{*}p"))


def _repeats(own: dict[str, str], name: str, start: int) -> range:
    if (count := int(own.get(name, 1))) < 1:
        raise ValueError(name)
    return range(start, start + count)
