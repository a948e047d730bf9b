"""Bytes become the text that was typed, and a file that cannot be opened is named for what it is."""

import errno
from pathlib import Path

import pytest
from openpyxl import Workbook

from wearout.errors import InputError
from wearout.inputs.tables.table import read_table
from wearout.inputs.text import read_text


def log(name, price="{}", rows=12, separator=","):
    cells = [(f"{name}{n % 6}", f"2021-03-{n % 28 + 1:02}", price.format(100 + 37 * n)) for n in range(rows)]
    return "".join(separator.join(row) + "\n" for row in [("asset", "date", "cost"), *cells])


@pytest.fixture
def saved(tmp_path):
    def saved(text, encoding):
        (tmp_path / "t.csv").write_bytes(text.encode(encoding))
        return tmp_path / "t.csv"

    return saved


@pytest.mark.parametrize("rows", [2, 12, 300])
@pytest.mark.parametrize("encoding", ["cp1252", "utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    ("name", "price"),
    [("P", "£{}"), ("P", "{} €"), ("Kühlpumpe ", "{}"), ("Chaudière ", "{} €"), ("Estação ", "{}"), ("Süd ", "{}")],
)
def test_western_tables(saved, name, price, encoding, rows):
    for separator in ",;\t":
        text = log(name, price, rows, separator)
        assert read_text(saved(text, encoding), 10**6) == text


@pytest.mark.parametrize("name", ["\u041d", "é", "½", "泵", "مضخة", "😀"])
def test_utf_8_is_never_taken_for_a_code_page(saved, name):
    warnings = []
    assert read_text(saved(log(name), "utf-8"), 10**6, warnings) == log(name)
    assert not warnings


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("ポンプ", "cp932"), ("四號泵", "cp950"), ("Станок", "cp1251"), ("水泵", "gbk"), ("펌프", "cp949"),
        ("Młyn", "cp1250"), ("Μύλος", "cp1253"), ("Değirmen", "cp1254"),
    ],
)  # fmt: skip
def test_a_code_page_merges_no_machines(saved, name, encoding):
    # One byte of each of the first two names is a bar.
    asset, date, _ = read_table(saved(log(name), encoding)).columns
    assert (len(set(asset.texts())), date.texts()[0]) == (6, "2021-03-01")


def test_japanese_names_are_spelt_rightly(saved):
    assert read_text(saved(log("ポンプ"), "cp932"), 10**6) == log("ポンプ")


def test_the_option_settles_the_encoding(saved):
    path = saved(log("Młyn ").replace("\n", "\r\n"), "cp1250")
    assert read_text(path, 10**6, encoding="cp1250") == log("Młyn ")
    for wrong in ("utf-8", "klingon", "hex"):
        with pytest.raises(InputError, match=f"cannot be read as '{wrong}'"):
            read_text(path, 10**6, encoding=wrong)


@pytest.mark.parametrize("sheet", [None, "Sheet"])
def test_a_workbook_that_excel_holds(tmp_path, monkeypatch, sheet):
    def locked(*_):
        raise PermissionError(errno.EACCES, "Permission denied")

    Workbook().save(tmp_path / "log.xlsx")
    monkeypatch.setattr(Path, "open", locked)
    with pytest.raises(InputError, match=r"log\.xlsx: cannot be read .* open in Excel"):
        read_table(tmp_path / "log.xlsx", sheet=sheet)
