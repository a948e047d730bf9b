"""Slips of the pen or of the unit are refused wherever a scenario comes from, and a log is read in its unit."""

import math
import re

import numpy as np
import pandas as pd
import pytest

import wearout
from wearout.errors import InputError
from wearout.inputs import json_schema, parse_setting, parse_variation, read_scenario
from wearout.processes import Geometric, PowerLaw, Weibull

RUNS = {"process": "geometric", "factor": 0.9, "distribution": {"family": "weibull", "shape": 2, "mean": 100}}
STATED = {"uptime": RUNS, "costs": {"replacement": 9000, "repair": 1200}}
DAYS = STATED | {"units": {"time": "day"}}
GAPS = [410.0, 350, 280, 300, 190, 170, 120, 130, 80, 60]
PLAIN = {"process": "renewal", "family": "exponential"}


def rate_of(scenario, **overrides):
    return read_scenario(scenario, overrides).scenario.discount_rate


@pytest.mark.parametrize("typed", ["8% a year", "8 % per year", "8%/year", "8% p.a.", "8.0% Per Annum", "8% yearly"])
@pytest.mark.parametrize(("unit", "year"), [("year", 1), ("months", 12), ("day", 365.25), ("Stunden", 8766)])
def test_a_yearly_rate_compounds_to_itself(typed, unit, year):
    source = read_scenario(STATED | {"units": {"time": unit}, "discount_rate": typed})
    assert math.exp(source.scenario.discount_rate * year) == pytest.approx(1.08, rel=1e-14)
    assert rate_of(source.values) == source.scenario.discount_rate


def test_a_yearly_rate_can_be_set_swept_and_doubted():
    daily = np.log([1.04, 1.08]) / 365.25
    assert rate_of(DAYS, **dict([parse_setting("discount_rate=8% a year")])) == pytest.approx(daily[1])
    swept = wearout.sweep(DAYS, dict([parse_variation("discount_rate=4% a year, 8% a year")]))
    assert swept["cost_rate"].tolist() == pytest.approx(wearout.sweep(DAYS, {"discount_rate": daily})["cost_rate"])
    doubted = read_scenario(DAYS | {"uncertainty": {"discount_rate": ["4% a year", "8% a year"]}})
    assert doubted.uncertainty["discount_rate"].law == pytest.approx(daily)
    assert re.search(json_schema()["properties"]["discount_rate"]["anyOf"][1]["pattern"], "8% a year")


def test_a_meters_year_is_the_use_that_its_log_shows():
    days = np.cumsum(GAPS)
    log = pd.DataFrame({"date": pd.Timestamp("2015-01-01") + pd.to_timedelta(days, "D"), "odometer (km)": 40 * days})
    scenario = STATED | {"uptime": {"data": log, "time": "odometer (km)", **PLAIN}, "discount_rate": "8% a year"}
    assert rate_of(scenario) == pytest.approx(math.log(1.08) / (40 * 365.25))


@pytest.mark.parametrize(
    ("unit", "rate", "cause"),
    [
        ("day", 0.08, "over 100% a year, as it is per day; write a yearly rate like 8% a year"),
        ("year", 8, "write a yearly rate like 8% a year"),
        ("year", 1.01, "over 100% a year"),
        ("year", "101% a year", "over 100% a year"),
        ("day", "-2% a year", "below 0"),
        ("day", "7,5% a year", "decimal point"),
        ("day", "8%", "like 8% a year"),
        ("day", "0.08 a year", "like 8% a year"),
        ("day", -1, "out of range"),
        ("miles", 0.101, "a first run is worth nothing"),
        (None, 0.101, "a first run is worth nothing"),
        ("miles", "8% a year", "how many miles make a year is not known"),
        (None, "8% a year", "units: {time: day}"),
    ],
)
def test_a_rate_that_is_a_slip_is_refused(unit, rate, cause):
    with pytest.raises(InputError, match=f"^discount_rate: .*{re.escape(cause)}"):
        wearout.solve(STATED | {"units": {"time": unit}, "discount_rate": rate})


@pytest.mark.parametrize(("unit", "rate"), [("year", 1), ("day", 0.0027), ("miles", 0.099), (None, 0.099)])
def test_a_rate_within_the_limit_is_taken(unit, rate):
    assert rate_of(STATED | {"units": {"time": unit}, "discount_rate": rate}) == rate


def test_slips_are_refused_in_objects_sweeps_ranges_and_asset_tables():
    costs = wearout.Costs(replacement=9000, repair=1200)
    runs = PowerLaw(shape=2, scale=100)
    with pytest.raises(InputError, match="over 100% a year"):
        wearout.solve(wearout.Scenario(uptime=runs, costs=costs, discount_rate=0.08, time_unit="day"))
    runs = Geometric(factor=90, distribution=Weibull(shape=2, mean=9))
    with pytest.raises(InputError, match=r"uptime\.factor: .*write 90% as 0\.9"):
        wearout.solve(wearout.Scenario(uptime=runs, costs=costs))
    with pytest.raises(InputError, match=r"--set uptime\.factor: .*write 90% as 0\.9"):
        wearout.solve(STATED, overrides={"uptime.factor": 90})
    table = wearout.sweep(DAYS, {"discount_rate": [0.08, 0.0002], "uptime.factor": [90, 0.9]})
    assert table["outcome"].tolist() == ["invalid", "invalid", "invalid", "optimal"]
    with pytest.raises(InputError, match=r"uncertainty\.discount_rate: is over 100% a year"):
        read_scenario(DAYS | {"uncertainty": {"discount_rate": [0.04, 0.08]}})
    with pytest.raises(InputError, match=r"asset 'B', column 'discount_rate': is over 100% a year"):
        wearout.fleet(DAYS, pd.DataFrame({"asset": ["A", "B"], "discount_rate": [0.0002, 0.08]}))


FILE = "uptime: {process: geometric, ratio: 1.000, distribution: {family: weibull, shape: 2.000, mean: 40}}\n"


@pytest.mark.parametrize(
    "text",
    [
        FILE + "costs: {replacement: 9.000}",
        FILE + "costs: {replacement: 90000, repair: {start: '9.000', slope: 1}}",
        FILE + "costs: {replacement: 90000, running: {ages: [0, 1], values: [1, 9.000]}}",
        FILE + "costs: {replacement: 90000, running: {ages: [0, 9.000], values: [1, 2]}}",
        FILE + "costs: {replacement: 900}\npolicy: {type: age, age: 9.000}",
        FILE + "costs: {replacement: 900}\nage_so_far: 9.000",
        FILE + "costs: {replacement: 900}\nplan: {period: 9.000}",
        FILE + "costs: {replacement: 900}\nplan: {budget: [100, 9.000]}",
        FILE + "costs: {replacement: 900}\nsweep: {costs.replacement: '900:9.000:3'}",
        FILE + "costs: {replacement: 900}\nuncertainty: {costs: {replacement: [1, 9.000]}}",
        FILE.replace("40", "9.000") + "costs: {replacement: 900}",
    ],
)
def test_a_thousands_point_is_refused(tmp_path, text):
    (path := tmp_path / "s.yaml").write_text(text)
    with pytest.raises(InputError, match=r"^\S+:\d: \S+: 9\.000 can be misread; write 9000 if [^\n]*$"):
        read_scenario(path)


@pytest.mark.parametrize(
    ("costs", "remedy"),
    [
        ("replacement: 12.500, repair: 950", "write 12500 if the point marks thousands, or else 12.5$"),
        ("replacement: 18500, repair: {start: 1.275, slope: 1}", "write 1275 if .*, or else 1.2750$"),
    ],
)
def test_three_decimals_are_refused_beside_a_price_in_the_hundreds(tmp_path, costs, remedy):
    (path := tmp_path / "s.yaml").write_text(f"{FILE}costs: {{{costs}}}")
    with pytest.raises(InputError, match=remedy):
        read_scenario(path)


@pytest.mark.parametrize(
    "costs", ["replacement: 12.500, repair: 0.950", "replacement: 12.5, repair: 950, running: 1.250"]
)
def test_prices_in_thousands_and_small_rates_keep_their_decimals(tmp_path, costs):
    (path := tmp_path / "s.yaml").write_text(f"{FILE}costs: {{{costs}}}")
    assert read_scenario(path).scenario.costs.replacement == 12.5


def test_an_unreadable_price_gets_one_message():
    with pytest.raises(InputError, match=r"^costs\.replacement: '9\.000,50' is not a number[^\n]*$"):
        read_scenario(STATED | {"costs": {"replacement": "9.000,50"}})


def test_a_thousands_point_is_refused_in_a_flag_but_decimals_are_not():
    for parse in (parse_setting, parse_variation):
        with pytest.raises(InputError, match="write 9000"):
            parse("costs.replacement=9.000")
    assert [parse_setting(f"costs.repair={typed}")[1] for typed in ("0.000", "9.0000", "9.000e3")] == [0, 9, 9000]


@pytest.mark.parametrize("key", ["data", "data: a.csv, assets"])
@pytest.mark.parametrize("typed", [r"C:\temp\new.csv", r"C:\Users\me\log.csv", r"logs\pumps.csv", r"C:\_old\a.csv"])
def test_a_windows_path_in_double_quotes_is_refused(tmp_path, key, typed):
    (path := tmp_path / "s.yaml").write_text(f'uptime: {{{key}: "{typed}"}}\ncosts: {{replacement: 9, repair: 1}}')
    with pytest.raises(InputError, match=r"s\.yaml:1: .*backslash.*single quotes"):
        read_scenario(path)


def test_a_log_is_read_again_when_the_unit_changes():
    runs = {"data": pd.DataFrame({"gap (hours)": GAPS}), **PLAIN}
    scenario = STATED | {"uptime": runs, "units": {"time": "hour"}, "policy": {"n": 1}}
    table = wearout.sweep(scenario, {"units.time": ["hour", "day"]})
    assert table["cost_rate"].tolist() == pytest.approx(9000 / np.mean(GAPS) * np.array([1, 24]))


@pytest.mark.parametrize(("units", "hour"), [({}, 1), ({"time": "day"}, 1 / 24)])
def test_a_log_of_repairs_is_read_in_the_unit_of_the_runs(units, hour):
    runs, repairs = ({"data": pd.DataFrame({f"gap ({unit})": GAPS}), **PLAIN} for unit in ("hours", "minutes"))
    found = read_scenario(STATED | {"uptime": runs, "repair_time": repairs, "units": units}).scenario
    assert found.uptime.mean(1) == pytest.approx(np.mean(GAPS) * hour)
    assert found.repair_time.mean(1) == pytest.approx(np.mean(GAPS) * hour / 60)
