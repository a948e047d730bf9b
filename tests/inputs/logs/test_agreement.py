"""Meters, dates and install years must agree with each other."""

import datetime

import numpy as np
import openpyxl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

import wearout
from tests.inputs.logs.reading import day, lives, totals
from wearout.errors import InputError
from wearout.inputs.logs import LogOptions, read_log

METERS = "asset,meter / A,20100 / A,20150 / A,20400 / B,900 / B,1000"


@pytest.mark.parametrize(
    ("options", "ages", "runs"),
    [
        ({}, [20100, 900], [[50, 250], [100]]),
        ({"start": 500}, [500, 500], [[19600, 50, 250], [400, 100]]),
        ({"observed_from": 0}, [0, 0], [[20100, 50, 250], [900, 100]]),
        ({"installed": 800}, [0, 0], [[19300, 50, 250], [100, 100]]),
    ],
)
def test_a_meter_is_the_age(read, options, ages, runs):
    history = read(METERS, **options).runs
    assert (history.age[history.starts].tolist(), lives(history)) == (ages, runs)


def metered(readings, name="Odometer"):
    return " / ".join([f"Date,{name}", *(f"{day(100 * n)},{value}" for n, value in enumerate(readings))])


@pytest.mark.parametrize("slip", [10, 0.1])
@pytest.mark.parametrize("place", range(6))
def test_a_slip_in_a_meter_stops_at_its_row(read, place, slip):
    readings = [61500, 64900, 67200, 71800, 74100, 77300]
    assert totals(read(metered(readings))) == (1, 5, 15800)
    readings[place] = int(readings[place] * slip)
    with pytest.raises(InputError, match=rf"log\.csv, row {place + 2},"):
        read(metered(readings))
    assert totals(read(metered(readings), date="none"))[1] == 5


def test_hours_cannot_outrun_the_calendar(read):
    with pytest.raises(InputError, match=r"row 3.*too far"):
        read(metered([1000, 12000], "Meter (h)"))


def test_a_meter_may_agree_with_either_order_of_day_and_month(read):
    assert lives(read("Date,Meter / 01/12/2020,5 / 02/03/2020,9 / 03/01/2020,20").runs) == [[4, 11]]


def dates(*days):
    return " / ".join(["asset,date", *(f"{'AB'[n % 2]},{day(number)}" for n, number in enumerate(days))])


USUAL = [0, 40, 95, 130, 210, 260, 333, 400, 420, 505]


@pytest.mark.parametrize(
    ("stray", "option", "limit", "failures"), [(4000, "end", 505, 8), (-3000, "observed_from", -1, 10)]
)
def test_a_lone_date_stops_at_its_row(read, stray, option, limit, failures):
    with pytest.raises(InputError, match=f"row 12: {day(stray)}.*option {option}"):
        read(dates(*USUAL, stray))
    assert totals(read(dates(*USUAL, stray), **{option: day(limit)}))[1] == failures


def test_a_long_gap_among_few_dates_is_chance(read):
    assert totals(read(dates(0, 10, 30, 90)))[1] == 2


def steady(seed, machines=8, strays=()):
    random = np.random.default_rng(seed)
    rows = [f"M{n},{day(t)}" for n in range(machines) for t in random.integers(0, 3000, 12)]
    return ["asset,date", *rows, *(f"M{n},{day(t)}" for n, t in enumerate(strays))]


@pytest.mark.parametrize("installed", [{}, {"installed": "2005-01-01"}])
@pytest.mark.parametrize("seed", range(4))
def test_a_few_stray_rows_do_not_open_the_records(read, seed, installed):
    text = " / ".join(steady(seed, strays=(-2800, -2500, -2100, -1500)))
    with pytest.raises(InputError, match=r"thinner.*observed_from"):
        read(text, **installed)
    clean = read(" / ".join(steady(seed)), observed_from=day(0), **installed)
    assert totals(read(text, observed_from=day(0), **installed)) == totals(clean)


@pytest.mark.parametrize("shape", [1, 2, 4])
def test_whole_records_are_seldom_questioned(read, shape):
    stopped = 0
    for seed in range(40):
        random = np.random.default_rng(seed)
        rows = [f"M{n},{day(3000 * u ** (1 / shape))}" for n in range(5) for u in random.random(random.poisson(8))]
        try:
            read(" / ".join(["asset,date", *rows]), installed=day(0))
        except InputError:
            stopped += 1
    assert stopped <= 4


@pytest.mark.parametrize(("cell", "year"), [("15/03/65", 1965), ("15/03/23", 1923), ("65", 1965), ("15/03/19", 2019)])
def test_a_short_install_year_is_before_the_failures(read, cell, year):
    register = f"asset,installed / A,{cell} / B,{cell}"
    log = read(dates(*USUAL), assets=register, observed_from=day(-1), date_order="dmy")
    new = datetime.date(year, *((3, 15) if "/" in cell else (1, 1)))
    assert log.runs.age[0] == (datetime.date(2019, 12, 31) - new).days


def test_any_other_late_install_date_stops(read):
    register = "asset,installed / A,2019-12-01 / B,2065-03-15"
    with pytest.raises(InputError, match=r"register\), row 3.*after all"):
        read(dates(*USUAL), assets=register)
    assert read(dates(*USUAL), assets=register, start="installed").runs.names == ("A",)


def test_day_numbers_count_from_1904_where_the_workbook_does(tmp_path):
    book = openpyxl.Workbook()
    book.epoch = CALENDAR_MAC_1904
    for row in (["date"], *([(datetime.date(2020, 1, n) - datetime.date(1904, 1, 1)).days] for n in (11, 16))):
        book.active.append(row)
    book.save(tmp_path / "log.xlsx")
    assert lives(read_log(tmp_path / "log.xlsx", LogOptions(start="2020-01-01")).runs) == [[10, 5]]


@pytest.mark.parametrize("opened_by", ["observed_from", "inspection"])
def test_a_steady_fleet_met_in_mid_run_is_steady(opened_by):
    random, rows = np.random.default_rng(3), []
    for unit in range(20):
        times = np.cumsum(random.normal(100, 8, 12)) - 400 - random.uniform(0, 100)
        rows += [{"asset": unit, "date": day(t), "type": "CM"} for t in times if 1 <= t < 365]
        rows += [{"asset": unit, "date": day(0), "type": "check"}]
    options = {"failure": "type=CM", "end": day(365)} | ({"observed_from": day(0)} if opened_by != "inspection" else {})
    assert wearout.fit(rows, **options).trend == "none"
    whole = wearout.fit(rows, "renewal", "weibull", **options).chosen
    assert whole.model.mean(1) == pytest.approx(100, abs=4)
