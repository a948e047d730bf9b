"""The command as a user meets it."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

from wearout.cli import app

ROOT = Path(__file__).parents[2]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    shutil.copy(ROOT / "scenarios/lam.yaml", tmp_path)
    monkeypatch.chdir(tmp_path)


def run(*arguments):
    return CliRunner().invoke(app, arguments, catch_exceptions=False)


def spawn(*arguments, stdout=subprocess.PIPE, **environment):
    environment = os.environ | {"PYTHONPATH": str(ROOT)} | environment
    command = [sys.executable, "-m", "wearout", *arguments]
    return subprocess.run(command, stdout=stdout, stderr=subprocess.PIPE, text=True, env=environment, timeout=120)


def test_the_starter_solves_as_it_is():
    assert run("init").exit_code == 0
    assert json.loads(run("solve", "scenario.yaml", "--json").stdout)["certified"]


def test_init_never_overwrites():
    before = Path("lam.yaml").read_bytes()
    result = run("init", "lam.yaml")
    assert result.exit_code == 2
    assert "exists already" in result.stderr
    assert Path("lam.yaml").read_bytes() == before
    assert os.listdir() == ["lam.yaml"]


def test_json_stays_clean_when_files_are_written_too():
    result = run("solve", "lam.yaml", "--json", "--set", "policy.n=3", "-o", "r.csv", "--plot", "r.svg")
    document = json.loads(result.stdout)
    assert (document["outcome"], document["parameters"]) == ("evaluated", {"n": 3})
    assert pd.read_csv("r.csv")["cost_rate"][0] == pytest.approx(document["cost_rate"])
    assert "<svg" in Path("r.svg").read_text("utf-8")


def test_a_long_sweep_goes_to_its_file():
    result = run(
        "sweep",
        "lam.yaml",
        "--vary=costs.replacement=1000:6000:51",
        "--vary=uptime.ratio=1.05,-1",
        "-o",
        "t.xlsx",
    )
    assert result.stdout.startswith("102 points: ")
    table = pd.read_excel("t.xlsx", engine="openpyxl").set_index(["Price of a replacement", "Ratio from run to run"])
    assert table["Replace at failure number"][3000, 1.05] == 9
    assert table["Outcome"][3000, -1] == "Impossible inputs"


def test_a_sweep_as_json():
    rows = json.loads(run("sweep", "lam.yaml", "--vary", "costs.replacement=3000,1e6", "--json").stdout)
    assert [(row["outcome"], row["n"]) for row in rows] == [("optimal", 9), ("never_replace", None)]


def test_schema_and_version():
    assert "uptime" in json.loads(run("schema").stdout)["properties"]
    assert run("--version").stdout.startswith("wearout 0.")


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("solve missing.yaml", "missing.yaml"),
        ("solve lam.yaml --set costs.repair=-1", "costs.repair"),
        ("solve lam.yaml --set costs.repair", "--set"),
        ("solve lam.yaml --plot nowhere/p.png", "no folder nowhere"),
        ("solve lam.yaml --plot p.bmp", ".png, .svg, .pdf"),
        ("solve lam.yaml --output lam.yaml", ".csv, .xlsx, .json"),
        ("sweep lam.yaml --vary costs.repair=1,2 --vary costs.repair=3", "twice"),
        ("init nowhere/s.yaml", "no folder nowhere"),
        ("init .", "folder"),
    ],
)
def test_bad_input_goes_to_stderr_with_exit_2(command, message):
    result = run(*command.split())
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr
    assert os.listdir() == ["lam.yaml"]


def test_the_scenario_is_never_written_over():
    text = '{"uptime": 10, "costs": {"replacement": 5}}'
    Path("s.json").write_text(text)
    assert "this is an input" in run("solve", "s.json", "--output", str(Path("s.json").resolve())).stderr
    assert Path("s.json").read_text() == text


@pytest.mark.parametrize(
    ("arguments", "absent"),
    [
        (["--help"], {"numpy", "scipy", "pandas", "matplotlib", "pyomo", "pydantic"}),
        (["solve", "lam.yaml"], {"pandas", "matplotlib", "pyomo"}),
    ],
)
def test_commands_import_only_what_they_need(arguments, absent):
    result = spawn(*arguments, PYTHONPROFILEIMPORTTIME="1")
    imported = {line.rpartition("|")[2].strip().split(".")[0] for line in result.stderr.splitlines()}
    assert result.returncode == 0
    assert "typer" in imported
    assert not imported & absent


def test_a_console_without_the_users_characters_still_gets_the_answer():
    result = spawn("solve", "lam.yaml", "--set", "units.money=€", PYTHONIOENCODING="ascii")
    assert (result.returncode, result.stderr) == (0, "")
    assert "22.91 \\u20ac per" in result.stdout


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX pipes")
def test_a_closed_pipe_ends_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    result = spawn("solve", "lam.yaml", stdout=writer)
    os.close(writer)
    assert (result.returncode, result.stderr) == (0, "")


def test_a_notebooks_backend_does_not_stop_a_plot(tmp_path):
    ran = spawn(
        "solve", str(ROOT / "scenarios/pump.yaml"), "--plot", str(tmp_path / "p.png"), MPLBACKEND="not_installed"
    )
    assert (ran.returncode, (tmp_path / "p.png").exists()) == (0, True)
