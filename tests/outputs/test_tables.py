import json
import os

import openpyxl
import pandas as pd
import pytest

from wearout import InputError
from wearout.outputs.files import write_file
from wearout.outputs.tables import write_table
from wearout.outputs.workbook.book import Book

TABLE = pd.DataFrame({"name": ["=1+1", "Größe"], "n": pd.array([9, None], "Int64"), "cost": [-1 / 3, float("inf")]})


def test_a_workbook_keeps_text_as_text(tmp_path):
    write_table(Book({"Table": TABLE.rename(columns={"name": "asset"})}), tmp_path / "t.XLSX")
    sheet = openpyxl.load_workbook(tmp_path / "t.XLSX").active
    assert sheet["A2"].data_type == "s"
    assert list(sheet.values)[1:] == [("=1+1", 9, pytest.approx(-1 / 3)), ("Größe", None, "Infinite")]


def test_csv_guards_text_and_leaves_numbers_alone(tmp_path):
    write_table(TABLE, tmp_path / "t.csv")
    lines = (tmp_path / "t.csv").read_text("utf-8").splitlines()
    assert lines == ["\ufeffname,n,cost", f"'=1+1,9,{-1 / 3}", "Größe,,inf"]


def test_json_is_strict(tmp_path):
    write_table(TABLE, tmp_path / "t.json")
    assert json.loads((tmp_path / "t.json").read_text()) == [
        {"name": "=1+1", "n": 9, "cost": -1 / 3},
        {"name": "Größe", "n": None, "cost": None},
    ]


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    def fill_the_disk(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "t.csv").write_text("old")
    monkeypatch.setattr(os, "fsync", fill_the_disk)
    with pytest.raises(InputError, match="No space left"):
        write_file(tmp_path / "t.csv", b"new")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"t.csv": "old"}


@pytest.mark.skipif(os.name != "posix", reason="needs symbolic links and file modes")
def test_links_and_modes_are_respected(tmp_path):
    real, link = tmp_path / "real.csv", tmp_path / "link.csv"
    real.touch(0o600)
    link.symlink_to(real)
    with pytest.raises(InputError, match="an input"):
        write_file(link, b"new", inputs=[real])
    write_file(link, b"new")
    assert (real.read_bytes(), real.stat().st_mode & 0o777, link.is_symlink()) == (b"new", 0o600, True)
