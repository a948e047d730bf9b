"""Workbooks in .ods. calamine gives the text and numbers, and a walk through the rows gives what it leaves out."""

import datetime
import re
import zipfile
from dataclasses import dataclass, field
from itertools import product
from typing import Any
from xml.etree.ElementTree import Element

from wearout.inputs.tables.grid import error_text
from wearout.inputs.tables.sheets import engine
from wearout.inputs.tables.sheets.moments import ELAPSED, EPOCH_1900, Style, iso_days, moment
from wearout.inputs.tables.sheets.sheet import Locked, Sheet, Tab, check_reach, tab_of
from wearout.inputs.tables.sheets.xml_parts import elements, part

# Without the cell's format, a date within 30 years of the calendar's start is taken for a duration.
_DATE, _TIME = Style(10_958, True), ELAPSED._replace(clock=True)
_ERROR = re.compile(r"#N/A|#[A-Z/0]+[!?]|Err:[0-9]+")


def ods_tabs(archive: zipfile.ZipFile, data: bytes) -> list[Tab]:
    if b"encryption-data" in part(archive, "META-INF/manifest.xml"):
        raise Locked
    calculated = bool(re.search(rb"generator>[^<]*(Office|Gnumeric|Calligra)", part(archive, "meta.xml")))
    pages, hidden, walk, cells = [], set(), _TableWalk(EPOCH_1900), 0
    for element in elements(part(archive, "content.xml"), "style", "null-date", "table-row", "table"):
        if element.tag == "table-row":
            walk.add(element)
        elif element.tag == "null-date":
            walk.epoch = datetime.datetime.fromisoformat(element.get("date-value", "1899-12-30"))
        elif element.tag == "table":
            if calculated or walk.calculated:
                walk.sheet.unsaved, walk.sheet.zeros = [], []
            cells += walk.height * walk.width  # calamine holds all the sheets at once.
            check_reach(1, cells, (walk.height - 1, walk.width - 1))
            pages.append((element.get("style-name") not in hidden, walk.sheet))
            walk = _TableWalk(walk.epoch)
        elif element.find("table-properties[@display='false']") is not None:
            hidden.add(element.get("name"))
    return [
        tab_of(title, visible, sheet.over(rows))
        for (visible, sheet), (title, rows) in zip(pages, engine.values_apart(data), strict=True)
    ]


@dataclass
class _TableWalk:
    epoch: datetime.datetime
    sheet: Sheet = field(default_factory=Sheet)
    row: int = 0
    height: int = 0
    width: int = 0
    calculated: bool = False

    def add(self, element: Element) -> None:
        rows, column = range(self.row, self.row + _count(element, "number-rows-repeated")), 0
        self.row = rows.stop
        for cell in element:
            columns = range(column, column + _count(cell, "number-columns-repeated"))
            column = columns.stop
            if cell.get("value-type") or cell.get("formula") or _text(cell):
                self.height, self.width = rows.stop, max(self.width, columns.stop)
                check_reach(self.height, self.width, (self.height - 1, self.width - 1))
                self._cell(cell, rows, columns)
        if self.height == rows.stop and element.get("visibility", "visible") != "visible":
            self.sheet.hidden.append(rows)

    def _cell(self, cell: Element, rows: range, columns: range) -> None:
        first, value = (rows.start, columns.start), self._value(cell)
        if value != "":
            for row, column in product(rows, columns):
                self.sheet.put(row, column, value)
        if (span := _count(cell, "number-rows-spanned")) > 1:
            self.sheet.merges += [((rows.start, column), rows.start + span - 1) for column in columns]
        if cell.get("formula"):
            if not (_text(cell) or any(key.endswith("value") for key in cell.attrib)):
                self.sheet.unsaved.append(first)
            elif re.fullmatch(r"0(\.0*)?", cell.get("value", "")):
                self.sheet.zeros.append(first)
            else:
                self.calculated = True

    def _value(self, cell: Element) -> Any:
        """The cell's value where calamine would give another, and otherwise nothing."""
        kind, text = cell.get("value-type"), _text(cell)
        # An error's text is in the user's language, and its value is empty text or 0.
        if cell.get("formula") and (_ERROR.fullmatch(text) or (text and cell.get("string-value") == "")):
            return error_text(text)
        if kind in ("date", "time") and (days := iso_days(cell.get(f"{kind}-value", ""), self.epoch)) is not None:
            return moment(days, _DATE if kind == "date" else _TIME, self.epoch)
        return "" if kind else text


def _text(cell: Element) -> str:
    return "\n".join("".join(line.itertext()) for line in cell.findall("p")) if len(cell) else ""


def _count(element: Element, name: str) -> int:
    if (count := int(element.get(name, 1))) < 1:
        raise ValueError(name)
    return count
