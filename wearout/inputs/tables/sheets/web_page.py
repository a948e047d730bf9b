"""Web pages as workbooks, from lxml: each table is a sheet, and one that is broken over pages is joined again.

pandas would copy a merged cell into every cell that it covers, and so count a price or a gap several times.
"""

import re
from itertools import islice
from typing import Any

from lxml import etree, html

from wearout.inputs.tables.numbers import is_number
from wearout.inputs.tables.sheets.sheet import Sheet, Tab, Unreadable, holds_figure, number_in
from wearout.inputs.tables.sheets.xml_parts import Element

_HIDDEN = re.compile(r"display\s*:\s*none|visibility\s*:\s*collapse", re.IGNORECASE)
_MAX_SPAN = {"colspan": 1000, "rowspan": 65_534}  # As in browsers.


def html_tabs(pages: list[str]) -> list[Tab]:
    tables = [table for page in pages for table in _tables(_parsed(page))]
    data = [table for table in tables if table.has_figures() and _has_a_record(table)]
    if not data and any(re.search(r"<i?frame(set)?\b", page, re.IGNORECASE) for page in pages):
        raise Unreadable(
            "is only the frame of a web page, whose data is in a folder beside it; "
            "give the sheet's file in that folder, such as sheet001.htm, or save the workbook as .xlsx"
        )
    if not tables:
        raise Unreadable("is a web page with no table of data; export the data again, as .xlsx or CSV")
    data = data or [max(tables, key=lambda table: len(table.rows) * table.width)]
    # The rest of a table may follow apart, and be too short to pass for data.
    widths = {table.width for table in data}
    return [
        Tab(f"table {n}", table in data or (table.width in widths and _has_a_record(table)), table.itself, True)
        for n, table in enumerate(tables, 1)
    ]


def _parsed(page: str) -> Element:
    """The page with only the text that a browser shows."""
    parser = html.HTMLParser(encoding="utf-8", remove_comments=True, remove_pis=True, huge_tree=True)
    # Browsers read on after the end of a page, and lxml does not.
    root = html.document_fromstring(re.sub(r"(?i)</(html|body)\s*>", "", page).encode() + b"<p>", parser)
    if parser.error_log.filter_from_fatals() or root.xpath("//td[ancestor::*[self::td or self::table][1][self::td]]"):
        raise Unreadable("is a web page with tags that are not closed; open it in a spreadsheet and save it as .xlsx")
    etree.strip_elements(root, "script", "style", with_tail=False)
    for element in root.iter("br", "p", "div", "li"):
        element.text, element.tail = f" {element.text or ''}", f" {element.tail or ''}"
    for box in root.iter("input"):  # A web grid shows a flag as a tick box, and may show a value in a text box.
        if box.type == "checkbox":
            box.text = " yes " if box.checked else " no "
        elif box.type in ("text", "number", "date"):
            box.text = box.get("value")
    return root


def _tables(root: Element) -> list[Sheet]:
    found = []
    for table in list(root.iter("table"))[::-1]:  # Inner ones first, to be taken out of the cells around them.
        sheet, is_inner = _sheet(table), next(table.iterancestors("table"), None) is not None
        if is_inner and len(sheet.rows) == 1 == sheet.width:  # It only lays out one cell.
            etree.strip_tags(table, "tr", "td", "th")
            table.drop_tag()
        else:
            found += [(sheet, _follows_a_table(table))] if sheet.rows else []
            table.clear(keep_tail=True)
    joined: list[Sheet] = []
    for sheet, follows in reversed(found):
        if joined and _continues(joined[-1], sheet, follows):
            joined[-1].extend(sheet)
        else:
            joined.append(sheet)
    return joined


def _sheet(table: Element) -> Sheet:
    sheet, row, column = Sheet(), -1, 0
    reach: dict[int, int] = {}  # By column, the last row that a cell above covers.
    for element in table.iter("tr", "td", "th"):
        if element.tag == "tr":
            row, column = row + 1, 0
            sheet.hidden += [row] * (_is_hidden(element) or _is_hidden(element.getparent()))
        else:
            row = max(row, 0)
            while reach.get(column, -1) >= row:
                column += 1
            across, down = _span(element, "colspan"), _span(element, "rowspan")
            if (value := _value(element)) != "":
                sheet.put(row, column, value)
            if down > 1:
                # No cell reaches from the head of a table into its body.
                last = row + len(list(islice(element.getparent().itersiblings("tr"), down - 1)))
                sheet.merges.append(((row, column), last))
                reach |= dict.fromkeys(range(column, column + across), last)
            column += across
    return sheet


def _value(cell: Element) -> Any:
    text = " ".join(cell.text_content().split())
    exact = cell.get("x:num") or cell.get("sdval")  # Excel and LibreOffice keep it beside the rounded number.
    value = number_in(exact) if exact and is_number(text) else None
    return text if value is None else value


def _is_hidden(element: Element) -> bool:
    return element.get("hidden") is not None or bool(_HIDDEN.search(element.get("style", "")))


def _span(cell: Element, name: str) -> int:
    found = re.match(r"\s*([0-9]{1,9})", cell.get(name, "1"))
    count = int(found[1]) if found else 1
    return min(count or (_MAX_SPAN[name] if name == "rowspan" else 1), _MAX_SPAN[name])  # 0 rows means all.


def _follows_a_table(table: Element) -> bool:
    """Whether no text stands between. A heading there may name another machine."""
    for before in table.itersiblings(preceding=True):
        if (before.tail or "").strip() or before.tag == "table" or before.text_content().strip():
            return before.tag == "table" and not (before.tail or "").strip()
    return False


def _continues(start: Sheet, table: Sheet, follows: bool) -> bool:
    header, first = (next(iter(sheet.rows.values())) for sheet in (start, table))
    if holds_figure(header):
        return False
    if holds_figure(first):  # Grids that scroll keep the header in a table of its own.
        return len(start.rows) == 1 and start.width == table.width
    return follows and header == first


def _has_a_record(table: Sheet) -> bool:
    """Whether the table has figures other than a report's settings, such as "Plant: 1000"."""
    return any(holds_figure(cells) and not str(cells[0]).endswith(":") for cells in table.rows.values())
