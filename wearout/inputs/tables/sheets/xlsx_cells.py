"""The cells of an xlsx sheet in one spelling, so that a search finds in an instant what a parser finds in seconds."""

import re
from functools import lru_cache
from html import escape
from xml.etree.ElementTree import Element

from wearout.inputs.tables.sheets.sheet import Place, address, check_reach
from wearout.inputs.tables.sheets.xml_parts import elements

_ODD = re.compile(
    rb'<(?:c(?=[\s>/])(?! r="[A-Z]{1,3}[1-9][0-9]{0,6}"(?: s="[0-9]+")?(?: t="\w+")?(?: [cv]m="[0-9]+")*+ ?/?>)'
    rb'|row(?=[\s>/])(?! r="[0-9]+"(?: [\w:]++="[^"<]*+")*+ ?/?>)'
    rb"|v(?!>[^<]*+</v></c>| ?/></c>)|!|\w++:)"
)
# A sheet within any of these is within the limit on cells.
_BOXES = (rb"[A-Z][0-9]{1,6}", rb"[A-I]?[A-Z][0-9]{1,5}", rb"[A-Z]{1,2}[0-9]{1,4}")


def plain(xml: bytes) -> tuple[bytes, list[str]]:
    """The rows as Excel spells them, and the merged ranges."""
    if prefix := re.search(rb"<(\w+:)worksheet\s", xml[:1000]):
        xml = xml.replace(b"<" + prefix[1], b"<").replace(b"</" + prefix[1], b"</")
    start, end = xml.find(b"<sheetData>"), xml.rfind(b"</sheetData>")
    encoded = re.search(rb"""encoding=["'](?!utf-?8)""", xml[:100], re.IGNORECASE)
    if not 0 <= start < end or encoded or _ODD.search(xml, start, end) or b'"inlineStr"><v' in xml:
        return _respelled(xml)
    merges = re.findall(rb"""<mergeCell\s[^<>]*?ref\s*=\s*["']([^"']*)""", xml[:start] + xml[end:])
    return xml[start + len(b"<sheetData>") : end], [merge.decode() for merge in merges]


def check_extent(rows: bytes) -> None:
    """calamine makes room for every cell up to the farthest value, and ends the process if it cannot."""
    if all(re.search(rb'<c r="(?!%s")' % box, rows) for box in _BOXES):
        filled = re.findall(rb'<c r="([A-Z]+)([0-9]+)"[^<>/]*><(?!/c>|v ?/>|v></v>|is ?/>)', rows)
        width = max(map(column_at, {letters for letters, _ in filled}), default=0) + 1
        height = max((int(number) for _, number in filled), default=0)
        check_reach(height, width, (height - 1, width - 1))


def place(reference: str) -> Place:
    found = re.fullmatch(r"\$?([A-Z]{1,3})\$?([1-9][0-9]{0,6})", reference.upper())
    if not found:
        raise ValueError(reference)
    return int(found[2]) - 1, column_at(found[1].encode())


@lru_cache(maxsize=1024)
def column_at(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters))) - 1


def _respelled(xml: bytes) -> tuple[bytes, list[str]]:
    rows, merges, number = [], [], 0
    for element in elements(xml, "row", "mergeCell"):
        if element.tag == "mergeCell":
            merges.append(element.get("ref", ""))
            continue
        number, column, cells = int(element.get("r", number + 1)), -1, []
        for cell in element.iterfind("c"):
            row, column = place(cell.get("r") or address((number - 1, column + 1)))
            number = row + 1
            cells.append(_cell(cell, address((row, column))))
        hidden = element.get("hidden") in ("1", "true") or element.get("ht") == "0"
        rows.append(f'<row r="{number}" hidden="{hidden:d}">{"".join(cells)}</row>'.encode())
    return b"".join(rows), merges


def _cell(cell: Element, reference: str) -> str:
    kind, value = cell.get("t") or "n", cell.findtext("v")
    if not kind.isalpha():
        raise ValueError(kind)
    if cell.find("is") is not None:
        value = "".join(text.text or "" for text in (*cell.iterfind("is/t"), *cell.iterfind("is/r/t")))
        kind = "str"
    content = "<f></f>" * (cell.find("f") is not None) + ("" if value is None else f"<v>{escape(value.strip())}</v>")
    kind = "str" if kind == "inlineStr" else kind
    return f'<c r="{reference}" s="{int(cell.get("s") or 0)}" t="{kind}">{content}</c>'
