"""Inputs past the stated limits, and outputs that cannot be written: each ends plainly and loses nothing."""

import errno
import json
import os
import shutil
import signal
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from typer.testing import CliRunner

import wearout
from wearout.cli import app

ROOT = Path(__file__).parents[2]
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's resource limits and /dev/full")
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs links")

LOG = "gap\n31\n25\n28\n14\n19\n9\n11\n"
COSTS = "costs: {replacement: 100, repair: 10}\n"
FITTED = "uptime: {data: log.csv, process: renewal, family: weibull}\npolicy: {type: nth_failure, n: 3}\n" + COSTS
VERBS = [
    "solve s.yaml",
    "compare s.yaml",
    "simulate s.yaml --cycles 20",
    "sweep s.yaml --vary costs.repair=1,2",
    "sensitivity s.yaml --samples 8",
    "forecast s.yaml --horizon 50",
    "fleet s.yaml assets.csv",
    "report s.yaml",
]
FIT = "fit log.csv --process renewal --family weibull"

# Runs each command line in one process, with 1 GB of data and 20 s of processor time for them all.
CAPPED = """
import json, resource, sys
resource.setrlimit(resource.RLIMIT_DATA, (2**30, 2**30))
resource.setrlimit(resource.RLIMIT_CPU, (20, 20))
from typer.testing import CliRunner
from wearout.cli import app
results = [CliRunner().invoke(app, line.split(), catch_exceptions=False) for line in sys.argv[1:]]
print(json.dumps([(result.exit_code, result.stderr) for result in results]))
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(ROOT / "scenarios/pump.yaml", "s.yaml")
    Path("log.csv").write_text(LOG)
    Path("assets.csv").write_text("asset,count\nA,1\n")


def run(line):
    return CliRunner().invoke(app, line.split(), catch_exceptions=False)


def refusal(line):
    result = run(line)
    assert result.exit_code == 2
    return result.stderr


def python(*arguments, stdout=subprocess.PIPE):
    environment = os.environ | {"PYTHONPATH": str(ROOT), "OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, *arguments]
    return subprocess.run(command, stdout=stdout, stderr=subprocess.PIPE, text=True, env=environment, timeout=120)


def contents():
    return {path.name: path.read_bytes() for path in Path().iterdir()}


@linux_only
def test_inputs_past_the_limits_are_refused_within_little_memory_and_time():
    for name in ("huge.yaml", "huge.csv"):
        with open(name, "wb") as file:
            file.truncate(5 * 10**9)  # Sparse, so it takes no room.
    with zipfile.ZipFile("packed.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book:
        book.writestr("xl/sharedStrings.xml", "")
        book.filelist[0].file_size = 600_000_000  # No part is ever unpacked beyond the size that it declares.
    aliases = "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(12))
    ranges = "".join(f"  costs.repair{n}: 1:2:1000000\n" for n in range(500))
    Path("rows.csv").write_text("gap\n" + "1\n" * 2_000_001)
    Path("wide.csv").write_text("gap" + ",x" * 16_000 + "\n" + "1,1\n" * 2000)
    Path("deep.yaml").write_text("uptime: " + "[" * 400_000)
    Path("aliases.yaml").write_text("a0: &a0 x\n" + aliases)
    Path("ranges.yaml").write_text(f"uptime: 10\n{COSTS}sweep:\n  costs.repair: 1:2:3\n{ranges}")
    expected = {
        "solve huge.yaml": "limit of 1 MB",
        "solve /dev/zero": "limit of 1 MB",
        "solve deep.yaml": "over 20 levels",
        "solve aliases.yaml": "over 50,000 values",
        "solve ranges.yaml": "limit of 2,000,000",
        "fit huge.csv": "limit of 200 MB",
        "fit rows.csv": "2,000,000 rows",
        "fit wide.csv": "30,000,000 cells",
        "fit packed.xlsx": "500 MB unpacked",
        "fleet s.yaml rows.csv": "2,000,000 rows",
        "sweep s.yaml --vary costs.repair=1:2:1e12": "from 2 to 1,000,000",
        "sweep s.yaml --vary costs.repair=1:2:2000 --vary costs.replacement=1:2:2000": "4,000,000 points",
        "sweep s.yaml" + "".join(f" --vary uptime.values.{n}=1" for n in range(70)): "limit of 30",
    }
    result = python("-c", CAPPED, *expected)
    assert (result.returncode, result.stderr) == (0, "")
    for limit, (code, message) in zip(expected.values(), json.loads(result.stdout), strict=True):
        assert code == 2
        assert limit in message


@pytest.mark.parametrize("verb", VERBS)
def test_a_table_where_a_scenario_belongs(verb):
    assert "log.csv: this is a table, where a scenario belongs" in refusal(verb.replace("s.yaml", "log.csv"))


@pytest.mark.parametrize("line", ["fit s.yaml", "fleet s.yaml s.yaml"])
def test_a_scenario_where_a_table_belongs(line):
    assert "s.yaml: this is a scenario, where a table belongs" in refusal(line)


@posix_only
@pytest.mark.parametrize("link", [os.symlink, os.link])
@pytest.mark.parametrize("verb", VERBS)
def test_no_input_is_written_over_through_a_link(verb, link):
    # A fit takes a while, so the scenario's log is tried through one kind of link only.
    inputs = ["s.yaml", *["assets.csv"] * ("fleet" in verb), *["log.csv"] * (link is os.symlink)]
    Path("s.yaml").write_text(FITTED)
    for n, name in enumerate(inputs):
        output = f"{n}.html" if "report" in verb else f"{n}.csv"
        link(name, output)
        before = contents()
        assert "this is an input" in refusal(f"{verb} --output {output}")
        assert contents() == before


@posix_only
@pytest.mark.parametrize("line", ["fleet s.yaml assets.csv -o own.csv", "report s.yaml --assets assets.csv -o r.html"])
def test_an_assets_own_log_is_not_written_over(line):
    Path("s.yaml").write_text(FITTED)
    Path("own.csv").write_text(LOG)
    Path("assets.csv").write_text("asset,uptime.data\nA,own.csv\n")
    os.symlink("own.csv", "r.html")
    assert "this is an input" in refusal(line)
    assert Path("own.csv").read_text() == LOG


@posix_only
@pytest.mark.parametrize("line", ["solve s.yaml -o t.csv --plot t.png", f"{FIT} -o t.csv --save t.yaml"])
def test_two_outputs_cannot_be_one_file(line):
    os.symlink("t.csv", line.split()[-1])
    assert "is the same file as t.csv" in refusal(line)
    assert not Path("t.csv").exists()


@pytest.mark.parametrize("verb", [*VERBS, FIT])
def test_a_missing_folder(verb):
    assert "there is no folder" in refusal(f"{verb} -o absent/t.{'html' if 'report' in verb else 'csv'}")


@pytest.mark.parametrize(
    "line", ["init new.yaml", "solve s.yaml -o old.csv", "solve s.yaml -o new.xlsx", f"{FIT} --save old.yaml --force"]
)
@pytest.mark.parametrize(
    ("fault", "code"), [(OSError(errno.ENOSPC, "No space left"), 2), (KeyboardInterrupt(), 130), (MemoryError(), 2)]
)
def test_a_full_disk_or_ctrl_c_leaves_everything_as_it_was(line, fault, code, monkeypatch):
    def fail(_):
        raise fault

    for name in ("old.csv", "old.yaml"):
        Path(name).write_text("kept")
    before = contents()
    monkeypatch.setattr(os, "fsync", fail)
    result = run(line)
    assert result.exit_code == code
    assert ("make room on the disk" in result.stderr) == isinstance(fault, OSError)
    assert contents() == before


@linux_only
@pytest.mark.parametrize("argument", ["--help", "--version"])
def test_printing_to_a_full_disk(argument):
    with open("/dev/full", "w") as full:
        result = python("-m", "wearout", argument, stdout=full)
    assert result.returncode == 2
    assert "No space left" in result.stderr
    assert len(result.stderr.splitlines()) == 1


@linux_only
@pytest.mark.parametrize("points", [5, 500])
def test_a_disk_that_fills_while_a_workbook_is_put_together(points):
    capped = "import resource as r, wearout.cli as c; r.setrlimit(r.RLIMIT_FSIZE, (900, 900)); c.main()"
    before = contents()
    result = python("-B", "-c", capped, "sweep", "s.yaml", f"--vary=costs.repair=1:9:{points}", "-o", "t.xlsx")
    assert result.returncode == 2
    assert result.stderr == "t.xlsx: cannot write it (File too large); make room on the disk, or choose another place\n"
    assert contents() == before


@posix_only
def test_ctrl_c_stops_a_fleet_even_where_the_solver_would_ignore_it():
    deaf = """
import contextlib, signal, wearout, wearout.cli
def fleet(*_, **__):
    with contextlib.suppress(KeyboardInterrupt):
        signal.raise_signal(signal.SIGINT)
signal.signal(signal.SIGINT, signal.default_int_handler)
wearout.fleet = fleet
wearout.cli.main()
"""
    result = python("-c", deaf, "fleet", "s.yaml", "assets.csv")
    assert (result.returncode, result.stdout, result.stderr) == (-signal.SIGINT, "", "")


def test_ctrl_c_during_an_import(monkeypatch):
    def solve(*_, **__):
        raise RuntimeError("Error calling __set_name__") from KeyboardInterrupt()

    monkeypatch.setattr(wearout, "solve", solve)
    assert run("solve s.yaml").exit_code == 130


@pytest.mark.parametrize("setting", ["repair_time.factor=1.7e308", "discount_rate=5e-324"])
def test_numbers_that_would_overflow(setting):
    assert "check its exponent" in refusal(f"sensitivity s.yaml --set {setting}")


@pytest.mark.parametrize("time", ["5e-324", "1e299"])
def test_times_that_would_overflow(time):
    Path("log.csv").write_text(f"{LOG}{time}\n")
    assert f"row 9, column 'gap': '{time}' is too large or too near 0" in refusal("fit log.csv")


def plan(text, encoding="utf-8", **options):
    Path("assets.csv").write_text(text, encoding)
    return wearout.fleet("s.yaml", "assets.csv", **options).to_dict()


def test_a_code_fence_is_no_asset():
    table = "asset,count\nA,1\nB,2\n"
    assert plan(f"```csv\n{table}```\n") == plan(table)


def test_a_footnote_in_an_asset_table_is_pointed_out():
    assert "row 4, such as 'Checked in May'" in plan("asset,count\nA,1\nB,2\nChecked in May\n")["warnings"][0]


@pytest.mark.parametrize(("decimal", "meant"), [(",", "48.5"), (".", "48500")])
def test_the_option_decimal_settles_an_asset_table(decimal, meant):
    assert plan("asset;costs.replacement\nA;48,500\n", decimal=decimal) == plan(f"asset,costs.replacement\nA,{meant}\n")


def test_a_formula_that_was_never_worked_out_is_pointed_out():
    from openpyxl import Workbook

    book = Workbook()
    for row in [("asset", "count", "costs.replacement"), ("A", 1, 50000), ("B", 1, "=C2*2")]:
        book.active.append(row)
    book.save("assets.xlsx")
    assert "read as empty, first in cell C3" in wearout.fleet("s.yaml", "assets.xlsx").to_dict()["warnings"][0]


def test_a_guessed_encoding_is_pointed_out():
    table = "asset,count\n\u041d\u0430\u0441\u043e\u0441,1\n"
    assert "set the option encoding" in plan(table, "cp1251")["warnings"][0]
    Path("assets.csv").write_text(table, "cp1251")
    assert wearout.fleet("s.yaml", "assets.csv", encoding="cp1251").to_dict() == plan(table)


def test_lists_within_a_range_of_uncertainty():
    Path("s.yaml").write_text(f"uptime: 10\n{COSTS}uncertainty: {{costs.repair: {{low: [1, [2]], high: 2}}}}")
    assert "uncertainty.costs.repair" in refusal("solve s.yaml")
