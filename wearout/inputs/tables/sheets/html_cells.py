"""The tables of a web page, laid out as a browser would, however carelessly their tags are closed."""

import re
from dataclasses import dataclass, field
from html.parser import HTMLParser

from wearout.inputs.tables.column import is_number
from wearout.inputs.tables.sheets.sheet import Sheet, check_reach, number_in

_BREAKS = {"br", "p", "div", "li", "hr", "table"}
_UNSEEN = {"script", "style"}
_GROUPS = {"thead", "tbody", "tfoot"}
_HIDDEN = re.compile(r"display\s*:\s*none|visibility\s*:\s*collapse", re.IGNORECASE)
_MAX_SPAN = {"colspan": 1000, "rowspan": 65_534}  # As in browsers.

Attributes = dict[str, str | None]


def html_tables(text: str) -> list[tuple[Sheet, bool]]:
    """Each table that holds something, with rows numbered through the page, and whether text stands before it."""
    page = _Page()
    page.feed(text)
    page.close()
    while page.open:
        page.handle_endtag("table")
    return page.tables


@dataclass
class _Table:
    sheet: Sheet = field(default_factory=Sheet)
    row: int | None = None  # The row that is open.
    height: int = 0
    column: int = 0
    taken: dict[int, int] = field(default_factory=dict)  # By column, the last row that a cell above reaches.
    spans: list[tuple[int, int, int]] = field(default_factory=list)
    cell: tuple[int, int, Attributes] | None = None
    text: list[str] = field(default_factory=list)
    group_hidden: bool = False

    def start_row(self, attributes: Attributes) -> None:
        self.end_cell()
        self.row, self.height, self.column = self.height, self.height + 1, 0
        if self.group_hidden or _is_hidden(attributes):
            self.sheet.hidden.append(range(self.row, self.height))

    def start_cell(self, attributes: Attributes) -> None:
        self.end_cell()
        if self.row is None:
            self.start_row({})
        row = self.height - 1
        while self.taken.get(self.column, -1) >= row:
            self.column += 1
        self.cell = row, self.column, attributes
        across, down = _span(attributes, "colspan"), _span(attributes, "rowspan")
        if down > 1:
            check_reach(self.height, self.column + across, (row, self.column + across - 1))
            self.spans.append((row, self.column, row + down - 1))
            self.taken |= dict.fromkeys(range(self.column, self.column + across), row + down - 1)
        self.column += across

    def end_cell(self) -> None:
        if self.cell and (text := " ".join("".join(self.text).split())):
            row, column, attributes = self.cell
            # Excel and LibreOffice keep the exact number beside the rounded one.
            exact = attributes.get("x:num") or attributes.get("sdval")
            value = number_in(exact) if exact and is_number(text) else None
            self.sheet.put(row, column, text if value is None else value)
        self.cell, self.text = None, []

    def end_group(self) -> None:
        """No cell reaches from the head of a table into its body."""
        self.end_cell()
        self.sheet.merges += [((row, column), min(last, self.height - 1)) for row, column, last in self.spans]
        self.row, self.taken, self.spans, self.group_hidden = None, {}, [], False


class _Page(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.tables: list[tuple[Sheet, bool]] = []
        self.open: list[_Table] = []
        self.unseen = self.headed = False
        self.height = 0

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self.unseen = tag in _UNSEEN
        if tag in _BREAKS:
            self.handle_data(" ")
        if tag == "table":
            if self.open and not self.open[-1].cell:  # A table lies within another only inside a cell.
                self.handle_endtag("table")
            self.open.append(_Table())
        elif self.open and tag in ("td", "th"):
            self.open[-1].start_cell(dict(attrs))
        elif self.open and tag == "tr":
            self.open[-1].start_row(dict(attrs))
        elif self.open and tag in _GROUPS:
            self.open[-1].end_group()
            self.open[-1].group_hidden = _is_hidden(dict(attrs))
        elif tag == "input":
            self._input(dict(attrs))

    def handle_endtag(self, tag: str) -> None:
        self.unseen = False
        if not self.open:
            return
        if tag in ("td", "th", "tr"):
            self.open[-1].end_cell()
            if tag == "tr":
                self.open[-1].row = None
        elif tag in _GROUPS:
            self.open[-1].end_group()
        elif tag == "table":
            self._end_table(self.open.pop())
        elif tag in _BREAKS:
            self.handle_data(" ")

    def handle_data(self, data: str) -> None:
        if self.unseen:
            return
        if self.open and self.open[-1].cell:
            self.open[-1].text.append(data)
        elif data.strip():
            self.headed = True

    def _input(self, attributes: Attributes) -> None:
        """A web grid shows a flag as a tick box, and may show a value in a text box."""
        kind = (attributes.get("type") or "text").lower()
        if kind == "checkbox":
            self.handle_data(" yes " if "checked" in attributes else " no ")
        elif kind in ("text", "number", "date"):
            self.handle_data(attributes.get("value") or "")

    def _end_table(self, table: _Table) -> None:
        table.end_group()
        sheet, top = table.sheet, self.height
        cells = [cell for row in sheet.rows.values() for cell in row if cell != ""] if len(sheet.rows) == 1 else []
        if self.open and len(cells) == 1:  # It only lays out one cell of the table around it.
            self.handle_data(f"{cells[0]} ")
        elif sheet.rows:
            sheet.rows = {top + row: cells for row, cells in sheet.rows.items()}
            sheet.merges = [((top + row, column), top + last) for (row, column), last in sheet.merges]
            sheet.hidden = [range(top + rows.start, top + rows.stop) for rows in sheet.hidden]
            self.tables.append((sheet, self.headed or bool(self.open and "".join(self.open[-1].text).strip())))
            self.headed = False
            self.height += table.height


def _is_hidden(attributes: Attributes) -> bool:
    return "hidden" in attributes or bool(_HIDDEN.search(attributes.get("style") or ""))


def _span(attributes: Attributes, name: str) -> int:
    found = re.match(r"\s*([0-9]{1,9})", attributes.get(name) or "") if name in attributes else None
    if not found:
        return 1
    # A rowspan of 0 reaches to the end of the group.
    return min(int(found[1]) or (_MAX_SPAN[name] if name == "rowspan" else 1), _MAX_SPAN[name])
