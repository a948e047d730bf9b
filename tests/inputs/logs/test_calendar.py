"""The dates of a log's runs."""

import numpy as np
import pytest

from wearout.analyses.machines.backtest import shortened
from wearout.inputs.logs.options import LogOptions
from wearout.inputs.logs.reading import read_log


@pytest.fixture
def read(tmp_path):
    def runs(text, **options):
        (tmp_path / "log.csv").write_text(text.replace(" ", "\n"), encoding="utf-8")
        return read_log(tmp_path / "log.csv", LogOptions(**options)).runs

    return runs


def days(history):
    """Since 2020 began."""
    return np.round(history.dates * 365.25 - 18262, 4).tolist()


def test_a_dated_run_begins_when_the_repair_before_it_ends(read):
    runs = read("date,restored 2020-01-11,2020-01-13 2020-01-21,2020-01-22", start="2020-01-01", end="2020-01-31")
    assert days(runs) == [[0, 10], [12, 20], [21, 30]]
    assert days(runs.windows) == [[0, 30]]
    assert days(runs.take(np.array([1]))) == [[12, 20]]
    assert days(shortened(runs)[0]) == [[0, 10], [12, 20], [21, 30 - 27 / 4]]


def test_a_service_cuts_the_dates_of_its_run(read):
    runs = read("date,event 2020-01-05,service 2020-01-11,failure", start="2020-01-01", preventive=["event=service"])
    assert days(runs.restarted) == [[0, 4], [4, 10]]


def test_a_meter_is_dated_between_and_beyond_its_dated_rows(read):
    rows = "A,100,2020-01-11 A,200, A,500,2020-02-20 B,50,2020-01-21 B,150, C,100,"
    runs = read(f"machine,meter,date {rows}", observed_from=0)
    assert days(runs) == [[0, 10], [10, 20], [20, 50], [15, 20], [20, 30], [40, 50]]
    assert days(runs.of_systems(np.array([False, True, False]))) == [[15, 20], [20, 30]]


def test_gaps_take_their_dates_from_the_column_beside_them(read):
    assert days(read("gap,date 100,2020-01-11 300,2020-02-10 100,2020-02-20")) == [[0, 10], [10, 40], [40, 50]]


def test_a_mistyped_year_is_passed_over(read):
    rows = [f"100,{2020 + 9 * (n == 4)}-01-{1 + 2 * n:02}" for n in range(1, 8)]
    assert days(read(" ".join(["gap,date", *rows, "100,"]))) == [[2 * n, 2 * n + 2] for n in range(8)]


@pytest.mark.parametrize("dates", [("01/02/2020", "03/04/2020", "05/06/2020"), ("2020-01-11", "soon", "2020-03-01")])
def test_dates_that_cannot_be_read_beside_a_meter_do_not_stop(read, dates):
    runs = read("meter,date 100,{} 250,{} 300,{}".format(*dates), observed_from=0)
    assert (runs.gap.tolist(), runs.dates) == ([100, 150, 50], None)
