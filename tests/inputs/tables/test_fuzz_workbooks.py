"""Damaged workbooks, drawn from fixed seeds. Each must give a result or a refusal, and nothing else."""

import random
import re
from functools import partial

import pytest

from tests.inputs.books import SAVED, SHEET, edited, unzipped, xls, xlsb, xml_2003, xml_cell
from tests.inputs.test_fuzz import NUMBERS, ROUNDS, WORDS, mixed, spliced, survives
from wearout.inputs.tables.table import read_table

VALUES = [*NUMBERS, *WORDS, "XFD1048576", "A1:XFD1048576", "ZZZ9999999", "4294967295", "99999999999", "e", "d", "s"]
TAGS = ["<table>", "</table>", "<tr>", "<td rowspan=0 colspan=999>", "<![if", "<![x[", "<!--", "&#x110000;", "<script>"]
ROWS = [["asset", "gap", "down"], ["P1", 700, (1.5, "[h]:mm")], ["P2", 610.5, (45000, "d/m/yy")]]
PAGE = (
    '<html><meta charset="utf-8"><table><tr><th colspan="2">asset</th><th>gap</th></tr>'
    '<tr><td rowspan="2">P1</td><td>a</td><td x:num="700">700</td></tr><tr><td>b</td><td>610</td></tr></table></html>'
)
XML = xml_2003(
    '<Column ss:Index="1" ss:Span="1"/><Row ss:Index="2" ss:Span="0">'
    + xml_cell("P1", "String", 'ss:MergeDown="1" ss:MergeAcross="1"')
    + xml_cell("2024-03-01T00:00:00", "DateTime")
    + "</Row><Row>"
    + xml_cell(1.5, more='ss:Index="3" ss:StyleID="a" ss:Formula="=1"')
    + "</Row>",
    '<Styles><Style ss:ID="a"><NumberFormat ss:Format="[h]:mm"/></Style></Styles>',
)


def damaged_markup(rng, data):
    text, kind = data.decode(), rng.random()
    if kind < 0.2:
        return spliced(rng, text).encode()
    if kind < 0.4:
        tag = rng.choice(list(re.finditer("<[^<>]*>", text)))
        return (text[: tag.start()] + rng.choice(["", tag[0] * 2, *TAGS]) + text[tag.end() :]).encode()
    found = list(re.finditer(r'(?<==")[^"]*|(?<=>)[^<>]+(?=<)', text))
    spot = rng.choice(found[-80:])  # The cells come last.
    return (text[: spot.start()] + rng.choice(VALUES) + text[spot.end() :]).encode()


def damaged_bytes(rng, data):
    data = bytearray(data)
    used = [at for at, byte in enumerate(data) if byte not in (0, 32, 255)]
    for _ in range(rng.randint(1, 3)):
        at, new = rng.choice(used), rng.choice([b"\0", b"\xff\xff", b"\xff\xff\xff\x7f", rng.randbytes(1)])
        data[at : at + len(new)] = new
    return bytes(data[: rng.choice(used)] if rng.random() < 0.1 else data)


def damaged_xlsx(rng):
    data = (SAVED / "1900.xlsx").read_bytes()
    names = [*[SHEET.replace("1", "2")] * 6, "xl/workbook.xml", "xl/styles.xml", "xl/sharedStrings.xml"]
    return edited(data, rng.choice([*names, "xl/_rels/workbook.xml.rels"]), partial(damaged_markup, rng))


def damaged_xlsb(rng):
    data = xlsb(ROWS, merges=[(1, 2, 0, 0)])
    return edited(
        data, rng.choice([name for name in unzipped(data) if name.endswith(".bin")]), partial(damaged_bytes, rng)
    )


KINDS = {
    "xlsx": (200, damaged_xlsx),
    "archive": (50, lambda rng: damaged_bytes(rng, (SAVED / "1900.xlsx").read_bytes())),
    "xls": (30, lambda rng: damaged_bytes(rng, rng.choice([xls(ROWS), (SAVED / "1900.xls").read_bytes()]))),
    "xlsb": (30, damaged_xlsb),
    "ods": (30, lambda rng: edited((SAVED / "1900.ods").read_bytes(), "content.xml", partial(damaged_markup, rng))),
    "html": (400, lambda rng: damaged_markup(rng, PAGE.encode())),
    "xml": (300, lambda rng: damaged_markup(rng, XML)),
}


@pytest.mark.parametrize("seed", ROUNDS)
@pytest.mark.parametrize("kind", KINDS)
def test_damaged_workbooks(kind, seed, tmp_path, capfd):
    rng, path, (cases, damaged) = random.Random(seed), tmp_path / "t.xls", KINDS[kind]

    def read(case):
        path.write_bytes(damaged(rng))
        return survives((kind, seed, case), partial(read_table, path))

    assert mixed(map(read, range(cases)))
    assert capfd.readouterr().err == ""  # A panic in calamine would print there.
