"""What is passed on holds no comment or folder, and nobody's workbook is written over."""

import html
import re
import shutil
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from ruamel.yaml import YAML
from typer.testing import CliRunner

import wearout
from wearout.cli import app
from wearout.outputs.report.source import scenario_text
from wearout.outputs.tables import write_table
from wearout.outputs.workbook.book import Book

ROOT = Path(__file__).parents[2]
TABLE = pd.DataFrame({"cost": [1.5]})
FOLDER = "O'Hara & Co. Merger power_law"
SCENARIO = """\
# Confidential: the supplier goes bust in May.
name: "Pump #4"
uptime: {data: "FOLDER/log.csv", process: renewal, family: weibull}   # Confidential too
policy: {type: nth_failure, n: 3}
costs: {replacement: 100, repair: 10}
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(ROOT / "scenarios/pump.yaml", "s.yaml")


def run(line):
    return CliRunner().invoke(app, line.split(), catch_exceptions=False)


def test_a_report_holds_values_and_names_alone(tmp_path):
    (tmp_path / FOLDER).mkdir()
    # The prices cannot be read, and the warning that says so names the file.
    Path(FOLDER, "log.csv").write_text("gap,cost\n31,5 EUR\n25,6 USD\n28,7 EUR\n14,8 USD\n19,9 EUR\n9,5 USD\n")
    Path("s.yaml").write_text(SCENARIO.replace("FOLDER", (tmp_path / FOLDER).as_posix()))
    page = html.unescape(wearout.report(tmp_path / "s.yaml", "r.html").read_text("utf-8"))
    assert "not used: log.csv" in " ".join(page.split())
    assert not re.search(f"Confidential|Merger|{tmp_path.name}", page)
    shown = re.findall("<pre>(.*?)</pre>", page, re.DOTALL)[-1]
    assert YAML(typ="safe").load(shown) == YAML(typ="safe").load(SCENARIO.replace("FOLDER/", ""))


def test_every_way_of_naming_a_file_loses_its_folder():
    values = {
        "uptime": {"data": Path("/plant/log.csv"), "assets": r"\\server\plant\book.xlsx#Assets", "where": "tag=A/1"},
        "repair_time": {"data": [1.5, 2.0]},
        "sweep": {"uptime.data": [r"C:\plant\a.csv", "../plant/b.csv"]},
    }
    assert YAML(typ="safe").load(scenario_text(values, None)) == {
        "uptime": {"data": "log.csv", "assets": "book.xlsx#Assets", "where": "tag=A/1"},
        "repair_time": {"data": [1.5, 2]},
        "sweep": {"uptime.data": ["a.csv", "b.csv"]},
    }


def test_a_workbook_names_no_folder_but_those_that_were_swept():
    log = Path("plant/log.csv")
    table = pd.DataFrame({"uptime.data": [str(log)], "note": [f"{log}, row 3: is empty"]})
    write_table(Book({"Sweep": table}), Path("t.xlsx"), [log])
    assert list(openpyxl.load_workbook("t.xlsx").active.values)[1] == (str(log), "log.csv, row 3: is empty")


def by_hand(path):
    openpyxl.Workbook().save(path)


def edited(path):
    write_table(Book({"Table": TABLE}), path)
    book = openpyxl.load_workbook(path)
    book.active["C2"] = "Ask the supplier"
    book.save(path)


def streamed(path):
    book = openpyxl.Workbook(write_only=True)
    book.create_sheet("Wearout").append(["cost"])
    book.save(path)


def other_archive(path):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("notes.txt", "kept")


@pytest.mark.parametrize("make", [by_hand, edited, streamed, other_archive, lambda path: path.write_text("locked")])
def test_someone_elses_workbook_is_replaced_only_by_force(make):
    make(path := Path("t.xlsx"))
    before = path.read_bytes()
    with pytest.raises(wearout.InputError, match="--force"):
        write_table(Book({"Table": TABLE}), path)
    assert path.read_bytes() == before
    assert run("solve s.yaml -o t.xlsx --force").exit_code == 0
    assert openpyxl.load_workbook(path).sheetnames == ["Answer", "Rule", "Notes"]


@pytest.mark.parametrize(
    "verb", ["solve", "compare", "simulate", "sweep", "sensitivity", "fleet", "plan", "forecast --horizon 1", "fit"]
)
def test_every_verb_stops_before_its_work(verb):
    by_hand("t.xlsx")
    refused, forced = (run(f"{verb} absent -o t.xlsx {flag}") for flag in ("", "--force"))
    assert (refused.exit_code, "--force" in refused.stderr) == (2, True)
    assert "no such file" in forced.stderr


@pytest.mark.parametrize("make", [lambda path: write_table(Book({"Any name": TABLE}), path), Path.touch])
def test_wearouts_own_workbook_is_replaced(make):
    make(Path("t.xlsx"))
    assert run("solve s.yaml -o t.xlsx").exit_code == 0
    assert "Rule" in openpyxl.load_workbook("t.xlsx")


def test_force_spares_an_input():
    TABLE.to_excel("log.xlsx")
    assert "this is an input" in run("fit log.xlsx -o log.xlsx --force").stderr
