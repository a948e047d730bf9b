"""Real logs, as they were saved, against a few lines of pandas."""

import json
import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from wearout.cli import app
from wearout.inputs.logs import read_log

DATA = Path(__file__).parents[4] / "shared" / "data"
pytestmark = pytest.mark.skipif(not DATA.is_dir(), reason="the public failure data are not beside this checkout")


@pytest.mark.parametrize(
    ("name", "systems", "failures"),
    [("grampus", 1, 55), ("valve_seats", 41, 46), ("gpu_servers", 400, 582), ("proschan_fleet", 13, 213)],
)
def test_tidy_logs(name, systems, failures):
    runs = read_log(DATA / f"{name}.csv").runs
    assert (len(runs.names), runs.failures) == (systems, failures)


def run(line):
    return CliRunner().invoke(app, shlex.split(line), catch_exceptions=False)


def totals_by_following_the_message(name, folder, repairs=""):
    """Fit, take any option that the first message names, fit again, and solve what was saved."""
    fit = f"fit '{DATA / name}' --process geometric --family weibull --json"
    condition = re.search(r"option failure\W+(?:to|as in) (\w+=\w+)", run(fit).output)
    answer = f"--failure {condition[1].replace('VALUE', repairs)}" if condition else ""
    result = run(f"{fit} {answer} --save '{folder / 's.yaml'}'")
    assert run(f"solve '{folder / 's.yaml'}'").exit_code == 0
    data = json.loads(result.stdout)["data"]
    return data["systems"], data["failures"], pytest.approx(data["exposure"])


@pytest.mark.parametrize(("name", "failures"), [("earthmovers", 550), ("cylinders", 206), ("valve_seats", 46)])
def test_logs_as_saved(name, failures, tmp_path):
    rows = pd.read_csv(DATA / f"{name}_as_saved.txt", sep="\t")
    unit, time = rows.columns[:2]
    work = rows[rows.Event.str.lower() != "end"]
    assert failures == (work.Count.sum() if "Count" in work else len(work.drop_duplicates([unit, time])))
    expected = rows[unit].nunique(), failures, rows.groupby(unit)[time].max().sum()
    assert totals_by_following_the_message(f"{name}_as_saved.txt", tmp_path) == expected


def test_work_orders(tmp_path):
    orders = pd.read_csv(DATA / "excavator_work_orders.csv", parse_dates=["BscStartDate"])
    orders = orders[orders.BscStartDate < "2011-11-01"]  # Three stray rows follow.
    days = orders.groupby("Asset").BscStartDate
    later = orders[(orders.PMType == "PM01") & (orders.BscStartDate > days.transform("min"))]
    ends = days.max().where(lambda last: last < "2011", orders.BscStartDate.max())  # Two fell silent years before.
    exposure = (ends - days.min()).sum() / np.timedelta64(1, "D")
    expected = 5, len(later.drop_duplicates(["Asset", "BscStartDate"])), exposure
    assert totals_by_following_the_message("excavator_work_orders.csv", tmp_path, "PM01") == expected
