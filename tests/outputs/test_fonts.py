"""Chinese names, in plots and in tables."""

import warnings
from pathlib import Path

import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager
from matplotlib.figure import Figure
from typer.testing import CliRunner

import wearout
from wearout.cli import app
from wearout.outputs.wording import aligned, paragraph

PUMP = str(Path(__file__).parents[2] / "scenarios/pump.yaml")


@pytest.fixture
def installed(monkeypatch):
    """The computer's font files: at first none."""
    files, manager = [], font_manager.fontManager
    monkeypatch.setattr(manager, "ttflist", [font for font in manager.ttflist if "mpl-data" in font.fname])
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: files)
    return files


def font_with(chars, path):
    pen, font = TTGlyphPen(None), FontBuilder(1000)
    pen.moveTo((0, 0)), pen.lineTo((400, 800)), pen.lineTo((800, 0)), pen.closePath()
    font.setupGlyphOrder([".notdef", "sign"])
    font.setupCharacterMap(dict.fromkeys(map(ord, chars), "sign"))
    font.setupGlyf(dict.fromkeys([".notdef", "sign"], pen.glyph()))
    font.setupHorizontalMetrics(dict.fromkeys([".notdef", "sign"], (1000, 0)))
    font.setupHorizontalHeader(ascent=800, descent=-200)
    font.setupNameTable({"familyName": "Test Hei", "styleName": "Regular", "psName": "TestHei"})
    font.setupOS2()
    font.setupPost()
    font.save(path)
    return str(path)


def plotted(path):
    return CliRunner().invoke(app, ["solve", PUMP, "--set", "name=水泵", "--plot", str(path)], catch_exceptions=False)


def test_without_a_font_one_warning_says_what_to_install(installed, tmp_path):
    warning, wrote = plotted(tmp_path / "p.png").stderr.splitlines()
    assert warning.startswith("Warning: No font on this computer has 水 泵")
    assert "Noto Sans CJK" in warning
    assert wrote.startswith("Wrote")


def test_a_font_that_was_just_installed_is_used(installed, tmp_path):
    installed.append(font_with("水泵", tmp_path / "hei.ttf"))
    assert plotted(tmp_path / "p.svg").stderr.startswith("Wrote")
    assert "TestHei" in (tmp_path / "p.svg").read_text()
    figure = Figure()
    with warnings.catch_warnings(action="error", category=UserWarning):  # As matplotlib gives for a missing glyph.
        wearout.solve(PUMP, overrides={"name": "水泵"}).plot(figure.subplots())
        figure.savefig(tmp_path / "p.png")


def test_tables_align_by_the_width_on_screen():
    assert aligned([["水泵", "1"], ["pumps", "二"], ["e\u0301", "333"]]) == [
        "水泵     1",
        "pumps   二",
        "e\u0301      333",
    ]


def test_paragraphs_wrap_by_the_width_on_screen():
    """Each name takes eight columns, so eleven of them fit into a hundred."""
    assert [line.split() for line in paragraph("一号水泵 " * 30).splitlines()] == [
        ["一号水泵"] * n for n in (11, 11, 8)
    ]
