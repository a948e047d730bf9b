"""The commands on a log that is several files."""

import zipfile

import pytest
from typer.testing import CliRunner

from wearout.cli import app


@pytest.fixture
def logs(tmp_path):
    folder = tmp_path / "private"
    folder.mkdir()
    (folder / "a.csv").write_text("asset,age\nA,410\nA,760\nA,1040\nA,1340\nA,1530\nA,1700\n")
    (folder / "b.csv").write_text("asset,age\nA,1530\nA,1700\nA,1820\nA,1950\nA,2030\nA,2090\nTotal,\n")
    return [str(folder / "a.csv"), str(folder / "b.csv")]


def run(*words):
    return CliRunner().invoke(app, list(map(str, words)))


@pytest.mark.parametrize("verb", ["fit", "history"])
def test_no_export_is_overwritten(logs, verb):
    assert "this is an input" in run(verb, *logs, "-o", logs[1], "--force").output


def test_what_is_passed_on_names_each_export_without_its_folder(logs, tmp_path):
    scenario, saved, book, page = (tmp_path / name for name in ("s.yaml", "fit.yaml", "fit.xlsx", "page.html"))
    run("fit", *logs, "--process", "geometric", "--family", "weibull", "--save", saved, "-o", book)
    assert "Fitted to a.csv and b.csv: 10 failures" in saved.read_text()
    scenario.write_text(
        f"uptime: {{data: {logs}, process: geometric, family: weibull}}\ncosts: {{replacement: 900, repair: 100}}"
    )
    run("report", scenario, "-o", page)
    with zipfile.ZipFile(book) as archive:
        cells = b"".join(map(archive.read, archive.namelist())).decode()
    for text in (cells, page.read_text("utf-8")):
        assert "a.csv" in text
        assert "In b.csv: Skipped row 8" in text
        assert "private" not in text
