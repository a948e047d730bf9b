"""No running time is lost, and none is made up."""

import numpy as np
import pandas as pd
import pytest

from tests.inputs.logs.reading import day, lives, totals, warns
from wearout.errors import InputError

ORDERS = (
    "asset,date,PMType,site / A,2020-01-11,PM01,N / A,2020-01-31,PM01,N / B,2020-01-06,PM02,N / B,2020-01-21,PM01,N"
    " / C,2020-01-16,PM02,S / C,2020-02-10,PM02,S"
)
PERIOD = {"start": day(0), "end": day(50)}


@pytest.mark.parametrize("option", ["where", "failure"])
def test_a_filter_on_the_work_keeps_every_machine(read, option):
    log = read(ORDERS, **PERIOD, **{option: "PMType=PM01"})
    assert lives(log.runs) == [[10, 20, -20], [20, -30], [-50]]
    assert (log.warnings, log.skipped) == ([], {"that are no failures": 3})
    assert lives(read(ORDERS, **{option: "PMType=PM01"}).runs) == [[20, -10], [15, -20], [-25]]


def test_a_filter_on_the_site_picks_machines_and_says_so(read):
    log = read(ORDERS, where=["site=N", "PMType=PM01"])
    assert lives(log.runs) == [[20, -10], [15, -20]]  # To the whole file's final date.
    assert warns(log, "Left out 1 of 3 machines.*option failure")


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("gap,job / 5,fix / 3,oil / 4,fix / 2,oil", {"where": "job=fix"}, [[5, 7, -2]]),
        ("gap,job / 5,fix / 3,oil / 4,fix / 2,oil", {"failure": "job=fix"}, [[5, 7, -2]]),
        ("gap,Bomba / 5,B1 / 3,B2 / 4,B1 / 2,B2", {"where": "Bomba=B1"}, [[5, 4]]),
        ("unit,age,event,site / A,4,1,N / A,9,0, / B,5,1,S / B,8,0,", {"where": "site=N"}, [[4, -5]]),
        ("time,event,mode / 4,1,seal / 9,0, / 5,1,motor / 8,0,", {"where": "mode=seal"}, [[4], [-9], [-5], [-8]]),
        ("time,event,model / 4,1,X / 9,0,X / 5,1,Y / 8,0,Y / 8,0,Y", {"where": "model=X"}, [[4], [-9]]),
        ("time,event,Nr / 4,1,X / 9,0,X / 5,1,Y / 8,0,Y", {"where": "Nr=X"}, [[4, -5]]),
        ("unit,age,event,part / A,4,1,a / A,6,0,b / A,9,0,a / A,2,1,b", {"where": "part=a"}, [[4, -5]]),
        (
            "age,event,mode / 4,failure,a / 5,failure,b / 6,replacement, / 9,failure,a",
            {"where": "mode=a"},
            [[4, -2], [3]],
        ),
        ("age,job / 4,fix / soon,oil / ,oil / -1,oil / 9,fix", {"where": "job=fix"}, [[4, 5]]),
        ("age,Event / 4,Action / 5,Look / 9,Action / 12,End", {"where": "Event=Action"}, [[4, 5, -3]]),
        ("unit,age,status / A,4,closed / A,6,new / A,9,closed", {"where": "status=closed"}, [[4, 5]]),
        (
            "asset,date,Year / A,2019-03-01,2019 / A,2020-01-01,2020 / A,2020-01-11,2020"
            " / B,2020-01-06,2020 / B,2021-05-01,2021",
            {"where": "Year=2020"},
            [[10], [-5]],
        ),
        ("System,time,stop / 1,,7 / 2,3,8", {"end": "stop"}, [[-7], [3, -5]]),
        ("System,gap / 1, / 2,3", {"end": 7}, [[-7], [3, -4]]),
        ("asset,date / A,2020-01-01 / A,2020-01-11 / B,2020-01-06", {"end": "none"}, [[10]]),
        (
            "asset,date,event / A,2020-01-01,start / A,2020-01-04,end / B,2020-01-09,failure",
            {"start": day(5), "end": day(9)},
            [[3, -1]],
        ),
        (
            "asset,date,broke / A,2020-01-01,1 / A,2020-01-03,0 / A,2020-01-05,1 / B,2020-01-02,0",
            {"failure": "broke=1"},
            [[4], [-3]],
        ),
    ],
)
def test_logs_give_these_lives(read, text, options, expected):
    assert lives(read(text, **options).runs) == expected


def dated(machines):
    return "\n".join(["asset,date", *(f"{name},{day(t)}" for name, days in machines.items() for t in days)])


def test_a_busy_machine_that_falls_silent_was_retired(read):
    log = read(dated({"A": range(0, 1001, 20), "B": range(0, 301, 15), "C": [100, 101, 103], "D": [500]}))
    assert [life[-1] for life in lives(log.runs)] == [20, 15, -897, -500]
    assert warns(log, "silent.*: 'B'. They were taken as retired")


@pytest.mark.parametrize(("size", "mean"), [(3, 40), (30, 8), (400, 3), (400, 12)])
def test_no_machine_of_a_steady_fleet_is_retired(read, size, mean):
    for seed in range(10):
        random = np.random.default_rng(seed)
        machines = {f"M{n}": np.unique(random.integers(0, 3000, random.poisson(mean))) for n in range(size)}
        final = max(days.max() for days in machines.values() if len(days))
        assert totals(read(dated(machines)))[2] == sum(final - days[0] for days in machines.values() if len(days))


def test_a_log_of_failures_alone_warns_of_missing_survivors(read):
    assert warns(read(dated({"A": [0, 50], "B": [20, 90]})), "only machines that failed.*too high")
    assert not warns(read("system,time,event / A,4,1 / A,9,0 / B,2,1 / B,9,0"), "only machines that failed")


LOG = "asset,date / P-1,2020-02-01 / P-1,2020-03-01 / P-2,2020-02-10"


@pytest.mark.parametrize(
    ("register", "options", "expected"),
    [
        ("asset,installed / P-1,2020 / P-2,2020-02-01 / P-3,2020", {}, [[31, 29], [9, -20], [-60]]),
        (
            "No,Tag,Commissioned,Retired / 1,p-1,2020, / 2,P02,2020,2020-02-15",
            {"end": day(70)},
            [[31, 29, -10], [40, -5]],
        ),
        (
            "asset,Install year,Scrapped / P-1,2020,9999-12-31 / P-2,2020,2020",
            {"end": "2021-06-01"},
            [[31, 29, -457], [40, -326]],
        ),
        ("asset,installed,retired / P-1,43831, / P-2,43862,43876", {}, [[31, 29], [9, -5]]),
        ("asset,installed,retired / P-1,15.01.2020, / P-2,01.02.2020,11.02.2020", {}, [[17, 29], [9, -1]]),
        ("asset / P-1 / P-2 / P-3", {"start": day(0), "end": day(70)}, [[31, 29, -10], [40, -30], [-70]]),
        ("asset,installed / P-1,1970 / P-2,2020-02-01", {"start": day(0)}, [[31, 29], [9, -20]]),
        ("asset,installed / P-1,2020 / P-2,2020 / P-3,2022", {"end": day(60)}, [[31, 29], [40, -20]]),
        (
            "asset,when,site / P-1,2020,N / P-2,2020,S / P-3,2020,N",
            {"installed": "when", "where": "site=N"},
            [[31, 29], [-60]],
        ),
        ("asset,installed,Status,Type / P-1,2020,new,F / P-2,2020,retired,S", {}, [[31, 29], [40, -20]]),
    ],
)
def test_a_register_brings_dates_and_survivors(read, register, options, expected):
    assert lives(read(LOG, assets=register, **options).runs) == expected


def test_a_register_of_running_times(read):
    log = read("truck,age / 1,40 / 1,70", assets="truck,Current hours / 1,100 / 2,90")
    assert lives(log.runs) == [[40, 30, -30], [-90]]


def test_a_filter_that_every_logged_row_passes_keeps_the_survivors(read):
    log = read("asset,date,job / A,2020-01-05,fix", assets="asset / A / B", where="job=fix", **PERIOD)
    assert lives(log.runs) == [[4, -46], [-50]]


def test_names_in_only_one_file_are_listed(read):
    log = read(LOG, assets="asset,installed / P-1,2020 / P-9,2020")
    assert warns(log, "not in the register.*'P-2'")
    assert warns(log, "not in the log.*'P-9'")


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (LOG, {"assets": "asset,installed / X,2020 / Y,2020"}, "no column holds any of the log's machines"),
        (LOG, {"assets": "asset,installed / P-1,2020 / p-1,2019"}, "register.*row 3.*twice"),
        (LOG, {"assets": "asset,installed / P-1,2020 / P-2,soon / P-3,2020"}, "register.*row 3.*not a date"),
        (LOG, {"assets": "asset,when / P-1,2019-12-01 / P-2,2019-12-05"}, "option installed to when"),
        ("truck,age / 1,40 / 1,70", {"assets": "truck / 1 / 2"}, "never failed.*'2'.*option end"),
        ("gap / 5 / 3", {"assets": "truck / 1"}, "option system"),
        ("asset,date / A,2020-01-05 / A,", {"end": day(9)}, "row 3.*empty"),
        ("asset,date / A,2020-01-05 / #N/A,2020-01-07", {}, "row 3.*error"),
    ],
)
def test_refusals(read, text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)


def fleet_with_records_from(first, shape, staggered, seed):
    """Sixty machines with a power law, about two failures each, and their register."""
    random = np.random.default_rng(seed)
    new = random.integers(0, 3000, 60) * staggered
    machines = {}
    for n, installed in enumerate(new):
        span = 7000 - installed
        days = installed + span * random.random(random.poisson(3 * (span / 7000) ** shape)) ** (1 / shape)
        machines[f"M{n}"] = np.unique(np.ceil(days[days > first]))
    return dated(machines), " / ".join(["asset,installed", *(f"M{n},{day(t)}" for n, t in enumerate(new))])


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("staggered", [0, 1])
def test_records_that_begin_late_are_noticed_but_wear_is_not(read, staggered, seed):
    log, register = fleet_with_records_from(3500, 1, staggered, seed)
    guessed, told = read(log, assets=register), read(log, assets=register, observed_from=day(3500))
    assert warns(guessed, "invent wear.*observed_from")
    assert totals(guessed)[2] == pytest.approx(totals(told)[2], rel=0.05)
    assert read(log, assets=register, observed_from=day(0)).runs.unwatched is None
    for shape in (1, 3):
        log, register = fleet_with_records_from(0, shape, staggered, seed)
        assert read(log, assets=register).runs.unwatched is None


def test_one_missing_downtime_does_not_stop_the_fit(read):
    log = read("gap,downtime / 70 h,2.5 h / 61 h,n/a / 65 h,90 min / 48 h,1 h")
    assert (lives(log.runs), lives(log.repairs), log.time_unit) == ([[70, 61, 65, 48]], [[2.5, 1.5, 1]], "hour")
    assert warns(log, "unknown length.*row 3")


def test_a_zone_in_one_column_only(read):
    with pytest.raises(InputError, match=r"row 2.*no time zone"):
        read("date,restored / 2020-01-01T00:00+09:00,2020-01-01 02:00 / 2020-01-03T00:00+09:00,2020-01-03 02:00")
    assert lives(read("date / 2020-01-02T00:00+09:00", start=day(0), end=day(3)).runs) == [[1, -2]]


def test_a_typed_date_follows_the_order_of_the_log(read):
    assert lives(read("date / 15/03/2024 / 20/03/2024", start="01/03/2024", end="02/04/24").runs) == [[14, 5, -13]]


@pytest.mark.parametrize("option", ["where", "failure"])
@pytest.mark.parametrize(
    ("header", "options"), [("Retired", {}), ("Date removed", {}), ("Valid to", {"retired": "Valid to"})]
)
def test_a_survivor_retires_whichever_option_picks_the_failures(read, option, header, options):
    log = "asset,date,job / A,2020-01-05,fix / A,2020-01-07,oil / A,2020-01-21,fix"
    register = f"asset,installed,{header} / A,2020, / B,2020,2020-01-31"
    found = read(log, assets=register, end=day(50), **options, **{option: "job=fix"})
    assert lives(found.runs) == [[4, 16, -30], [-30]]


@pytest.mark.parametrize(
    ("register", "option"),
    [
        ("asset,Desde / P-1,2019-12-01 / P-2,2020-02-01", "installed"),
        ("asset,Hasta / P-1, / P-2,2020-02-15", "retired"),
    ],
)
def test_a_registers_unknown_dates_stop_the_run(read, register, option):
    with pytest.raises(InputError, match=f"option {option} to"):
        read(LOG, assets=register, **PERIOD)
    assert totals(read(LOG, assets=register, **PERIOD, **{option: "none"}))[2] == 100


def test_a_register_in_a_frame(read):
    register = pd.DataFrame({"Installed": [2020.0] * 3}, index=["P-1", "P-2", "P-3"])
    assert totals(read(LOG, assets=register)) == (3, 3, 180)


def test_a_kind_of_work_picks_failures_even_where_each_machine_has_one(read):
    log = read("asset,date,PMType / A,2020-01-05,PM01 / B,2020-01-07,PM02", where="PMType=PM01", **PERIOD)
    assert lives(log.runs) == [[4, -46], [-50]]
