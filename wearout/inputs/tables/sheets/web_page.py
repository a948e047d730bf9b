"""Web pages as workbooks: each table is a sheet, and one that is broken over pages is joined again."""

import re
from typing import Any

from wearout.inputs.tables.sheets.html_cells import html_tables
from wearout.inputs.tables.sheets.sheet import Sheet, Tab, Unreadable, check_reach, holds_figure, tab_of


def html_tabs(pages: list[str]) -> list[Tab]:
    tables = [table for page in pages for table in _joined(html_tables(page))]
    data = [table for table in tables if table.has_figures() and _has_a_record(table)]
    if not data and any(re.search(r"<i?frame(set)?\b", page, re.IGNORECASE) for page in pages):
        raise Unreadable(
            "is only the frame of a web page, whose data is in a folder beside it; "
            "give the sheet's file in that folder, such as sheet001.htm, or save the workbook as .xlsx"
        )
    if not tables:
        raise Unreadable("is a web page with no table of data; export the data again, as .xlsx or CSV")
    if not data:  # Then the first is read, so let it be the fullest.
        tables.sort(key=lambda table: -len(table.rows) * table.width)
        data = tables[:1]
    # The rest of a table may follow apart, and be too short to pass for data.
    chosen = set(map(id, data))
    rest = {t.width: t for t in reversed(tables) if id(t) not in chosen and _has_a_record(t)}
    for table in data:
        if table.width in rest:
            table.warnings.append(
                f"Left out a table of the same width, from row {min(rest[table.width].rows) + 1}; "
                "if it is part of the data, join the two in a spreadsheet."
            )
    return [tab_of(f"table {n}", id(table) in chosen, table) for n, table in enumerate(tables, 1)]


def _joined(tables: list[tuple[Sheet, bool]]) -> list[Sheet]:
    joined: list[Sheet] = []
    for table, headed in tables:
        # A heading between two tables with the same header may name another machine.
        if not joined or headed or not _continues(joined[-1], table):
            joined.append(table)
            continue
        start = joined[-1]
        start.rows |= table.rows
        start.merges += table.merges
        start.hidden += table.hidden
        start.width = max(start.width, table.width)
        check_reach(len(start.rows), start.width, (next(reversed(table.rows)), start.width - 1))
    return joined


def _first(table: Sheet) -> list[Any]:
    return next(iter(table.rows.values()))


def _continues(start: Sheet, table: Sheet) -> bool:
    if holds_figure(_first(start)):
        return False
    if holds_figure(_first(table)):  # Grids that scroll keep the header in a table of its own.
        return len(start.rows) == 1 and start.width == table.width
    return _first(start) == _first(table)


def _has_a_record(table: Sheet) -> bool:
    """Whether the table has figures other than a report's settings, such as "Plant: 1000"."""
    return any(holds_figure(cells) and not str(cells[0]).endswith(":") for cells in table.rows.values())
