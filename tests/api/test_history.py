"""The plain facts of a log, against pandas and sums by hand."""

import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from typer.testing import CliRunner

import wearout
from wearout.api.history import history_of
from wearout.cli import app
from wearout.inputs.logs import LogOptions, read_log

DATA = Path(__file__).parents[3] / "shared" / "data"


def table(text):
    return pd.read_csv(io.StringIO(text.replace(" / ", "\n")))


def column(rows, key):
    return [row[key] for row in rows]


def assert_sums(history, failures, asset, date=None, cost=None):
    groups = [("machines", "asset", failures[asset].astype(str))]
    groups += [("years", "year", pd.to_datetime(failures[date]).dt.year)] if date else []
    for name, key, by in groups:
        rows = [row for row in getattr(history, name) if row["failures"]]
        assert {row[key]: row["failures"] for row in rows} == failures.groupby(by).size().to_dict()
        if cost:
            assert {row[key]: row["cost"] for row in rows} == pytest.approx(failures.groupby(by)[cost].sum().to_dict())
    assert sum(column(history.ages, "failures")) == history.failures == len(failures)
    assert history.cost == (cost and pytest.approx(failures[cost].sum()))


def orders(seed, size=120):
    random = np.random.default_rng(seed)
    day = random.integers(0, 150, size) * 11
    return pd.DataFrame(
        {
            "Asset": random.choice(list("ABCDE"), size),
            "Date": pd.Timestamp("2018-01-01") + pd.to_timedelta(day, "D"),
            "Meter (h)": 500 + 9 * day,
            "Work": random.choice(["repair", "inspection", "exchange"], size, p=[0.7, 0.25, 0.05]),
            "Component": random.choice(["seal", "motor", "valve"], size),
            "Cost": np.where(random.random(size) < 0.1, np.nan, random.integers(-50, 5000, size)),
        }
    )


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"date": "Date"},
        {"date": "Date", "start": "2019-01-01", "end": "2021-06-01", "inflation": 0.1},
        {"date": "Date", "end": "2018-05-01"},
        {"observed_from": 4000, "end": 9000},
        {"replacement": "Work=exchange", "replaced": "failed"},
        {"date": "Date", "replacement": "Work=exchange", "replaced": "failed"},
    ],
)
def test_totals_are_those_of_pandas_and_the_state_is_the_records(seed, options):
    log, options = orders(seed), {"failure": "Work=repair", **options}
    failures = log[log.Work.isin(["repair", "exchange"] if "replaced" in options else ["repair"])]
    read = read_log(log, LogOptions(**options))
    history = wearout.history(log, **options)
    assert_sums(history, failures, "Asset", "Date", "Cost")
    causes = failures.groupby("Component").Cost.sum().sort_values(ascending=False)
    assert column(history.causes, "cause") == list(causes.index)
    assert column(history.causes, "share") == pytest.approx(list(causes / causes.sum()))
    assert column(history.machines, "last") == list(log.groupby("Asset").Date.max().astype(str))
    assert history.left_out == len(failures) - read.runs.total_failures
    assert sum(column(history.ages, "exposure")) == pytest.approx(read.runs.gap.sum())
    watched = [row for row in history.machines if row["asset"] in read.record.names]
    assert (column(watched, "age"), column(watched, "in_service")) == (
        list(read.record.age),
        list(read.record.in_service),
    )
    assert history_of(read).machines == history.machines


@pytest.mark.skipif(not DATA.is_dir(), reason="the public failure data are not beside this checkout")
def test_public_logs():
    log = pd.read_csv(path := DATA / "excavator_work_orders.csv")
    log["Cost"] = pd.to_numeric(log.Cost, errors="coerce")  # One row has slipped by a cell.
    assert_sums(wearout.history(path), log, "Asset", "BscStartDate", "Cost")
    repairs = wearout.history(path, failure="PMType=PM01", end="2011-10-18")
    assert_sums(repairs, log[log.PMType == "PM01"], "Asset", "BscStartDate", "Cost")
    assert column(repairs.machines, "in_service") == [False, False, True, True, True]
    for path in (DATA / "fleets").glob("*.csv"):
        log = pd.read_csv(path)
        present = [name if name in log else None for name in ("date", "cost")]
        assert_sums(wearout.history(path), log[log.event == "failure"], "system", *present)


def test_running_time_by_year_and_by_age_through_a_replacement():
    log = "Asset,Date,Event / A,2019-12-02,start / A,2020-01-11,failure / A,2020-01-21,replaced / A,2020-01-26,failure"
    history = wearout.history(table(f"{log} / A,2020-01-31,end / B,2020-01-01,start / B,2020-01-31,end"))
    assert [(row["year"], row["machines"], row["exposure"]) for row in history.years] == [(2019, 1, 30), (2020, 2, 60)]
    assert column(history.ages, "to") == list(range(5, 55, 5))
    assert column(history.ages, "exposure") == pytest.approx([15, 15, 10, 10, 10, 10, 5, 5, 5, 5])
    assert column(history.ages, "failures") == [1, 0, 0, 0, 0, 0, 0, 1, 0, 0]
    assert [(row["date"], row["age"]) for row in history.failures_of("A")] == [("2020-01-11", 40), ("2020-01-26", 5)]
    with pytest.raises(wearout.InputError, match="no machine 'C'"):
        history.failures_of("C")


@pytest.mark.parametrize(
    ("log", "options", "failures", "ages"),
    [
        ("gap / 5 / 0 / 7", {}, [3], [12]),
        ("Asset,Age / A,4 / B,3 / A,9", {}, [2, 1], [9, 3]),
        ("Asset,Meter / A,400 / B,300", {}, [1, 1], [400, 300]),
        ("Asset,Date / A,2020-01-01 / B,2020-01-11", {}, [1, 1], [10, 0]),
        ("Date / 2020-01-01", {}, [1], [0]),
        ("Asset,Age,Event / A,5,end / B,7,end", {}, [0, 0], [5, 7]),
        ("Age,Found / 10,2 / 20,0 / 30,5", {"grouped": "Found"}, [7], [30]),
        ("Time,Event,Quantity / 5,1,2 / 9,0,3 / 7,1,1", {}, [1, 1, 0, 0, 0, 1], [5, 5, 9, 9, 9, 7]),
        ("Asset,Failure 1,Failure 2 / A,4,9 / B,3,", {"values": "cumulative"}, [2, 1], [9, 3]),
        ("Asset,Age / A,4", {"assets": table("Asset,Current age / A,6 / B,8")}, [1, 0], [6, 8]),
    ],
)
def test_every_layout_has_an_answer_and_a_picture(log, options, failures, ages):
    history = wearout.history(table(log), **options)
    assert (column(history.machines, "failures"), column(history.machines, "age")) == (failures, ages)
    assert sum(column(history.ages, "failures")) == sum(failures)
    assert (bool(history.years), history.cost) == ("Date" in log, None)
    assert f"had {sum(failures)} failure" in history.details()
    assert len(history.draw(Figure()).collections[-1].get_offsets()) <= sum(failures)


@pytest.mark.parametrize(
    ("name", "words", "counted", "remedy"),
    [
        ("Order type", "X X Y X", [3, 1], '--failure "Order type=VALUE"'),
        ("Event", "leak leak pm leak", [3, 0], '--failure "Event=VALUE"'),
        ("Cause", "leak leak cancelled leak", [3, 1], '--failure "Cause=VALUE"'),
        ("Event", "replaced replaced start replaced", [3, 0], '--failure "Event=replaced"'),
    ],
)
def test_it_shows_the_kinds_where_a_fit_asks(name, words, counted, remedy):
    log = table("Asset,Age,Cost / A,5,10 / A,9,20 / B,0,400 / B,8,30").assign(**{name: words.split()})
    with pytest.raises(wearout.InputError, match="option failure"):
        read_log(log)
    history = wearout.history(log)
    assert [(row["rows"], row["cost"]) for row in history.kinds] == [(3, 60), (1, 400)]
    assert (column(history.kinds, "failures"), history.causes) == (counted, [])
    assert remedy in " ".join(str(history).split())


def test_a_cause_settles_its_column_for_every_verb():
    log = table("Asset,Age,Bit / A,5,seal / A,9,Motor / B,4,motor / B,8, / B,9,seal / B,12,motor")
    with pytest.raises(wearout.InputError, match="may tell failures"):
        read_log(log)
    assert read_log(log, LogOptions(cause="Bit")).runs.failures == 6
    history = wearout.history(log, cause="Bit")
    assert [(row["cause"], row["failures"]) for row in history.causes] == [("Motor", 3), ("seal", 2), (None, 1)]
    assert set(column(history.causes, "trend")) == {"too few"}
    assert wearout.history(log.rename(columns={"Bit": "Cause"}), cause="none").causes == []


@pytest.mark.parametrize("name", ["Event", "Mode"])
def test_an_end_among_the_causes_is_still_an_end(name):
    log = table(f"Asset,Age,{name} / A,5,seal / A,9,end / B,4,motor / B,8,end")
    assert column(wearout.history(log, cause=name).causes, "cause") == ["motor", "seal"]
    assert read_log(log, LogOptions(cause=name)).runs.failures == 2


def test_letters_are_causes_though_some_could_be_events():
    log = table("Asset,Age,Type / A,5,F / A,9,S / B,4,M / B,8,N")
    assert column(wearout.history(log, cause="Type").causes, "cause") == ["F", "M", "N", "S"]


@pytest.mark.parametrize("options", [{}, {"cost": "Cost"}])
def test_failures_that_all_end_in_replacement_have_their_cost(options):
    log = table("Asset,Age,Event,Cost / A,5,replaced,100 / A,9,replaced,20 / A,12,end,")
    assert wearout.history(log, replaced="failed", **options).cost == 120


def fleet(seed, shapes, burst=1):
    """The machines that fail most are the ones that are watched longest, which a pooled rate takes for wear."""
    random, rows = np.random.default_rng(seed), []
    for machine in range(1, 13):
        for cause, shape in shapes.items():
            ages = 100 * machine * random.random(random.poisson(machine**2 / 6)) ** (1 / shape)
            ages = np.minimum(ages[:, None] + 1e-3 * np.arange(burst), 100 * machine).ravel()
            rows += [(machine, age, "failure", cause) for age in ages]
        rows.append((machine, 100 * machine, "end", ""))
    return pd.DataFrame(rows, columns=["Asset", "Age", "Event", "Cause"])


def test_a_trend_is_found_in_each_machines_own_record():
    causes = wearout.history(fleet(0, {"wear": 2, "luck": 1, "teething": 0.5})).causes
    assert {row["cause"]: row["trend"] for row in causes} == {"wear": "rising", "luck": "none", "teething": "falling"}


@pytest.mark.parametrize("burst", [1, 4])
def test_machines_that_differ_and_bursts_are_no_trend(burst):
    trends = [wearout.history(fleet(seed, {"luck": 1}, burst), cause="Cause").causes[0]["trend"] for seed in range(60)]
    assert trends.count("none") >= 52  # At a level of 5%, fewer has a chance of 0.3%.


def test_a_life_table_compares_its_units():
    random = np.random.default_rng(1)
    lives = np.array([100 * random.weibull(3, 300), random.exponential(200, 300), np.full(300, 120)])
    log = pd.DataFrame({"Time": lives.min(0), "Mode": np.array(["wear", "luck", "suspended"])[lives.argmin(0)]})
    causes = wearout.history(log, cause="Mode").causes
    assert {row["cause"]: row["trend"] for row in causes} == {"wear": "rising", "luck": "none"}


def test_without_dates_a_record_goes_by_running_time():
    log = table("Asset,Age,Event / A,3,entry / A,5,failure / A,6,replaced / A,10,end / B,7,end")
    machines = wearout.history(log).machines
    assert [(row["first"], row["last"], row["age"]) for row in machines] == [(3, 10, 4), (0, 7, 7)]


def test_a_class_has_only_its_own_rows():
    log = orders(0).assign(Site=lambda log: np.where(log.Asset.isin(["B", "E"]), "north", "south"))
    whole = read_log(log, LogOptions(failure="Work=repair", by="Site"))
    north = history_of(whole.of_class(whole.classes["north"]))
    assert north.causes == wearout.history(log[log.Site == "north"], failure="Work=repair").causes
    assert column(north.machines, "asset") == ["B", "E"]


def test_many_machines_get_a_short_answer_and_a_shaded_picture():
    log = pd.DataFrame({"Asset": np.arange(4000) // 2, "Age": np.tile([5, 9], 2000), "Cost": np.arange(4000) + 2})
    history = wearout.history(log)
    assert history._answer.tables[0].cells[1][0] == "1999"
    assert len(str(history).splitlines()) < 50 < 2000 < len(history.details().splitlines())
    assert np.nansum(history.plot(Figure().subplots()).collections[0].get_array()) == 4000


def test_the_command_keeps_text_as_text(tmp_path):
    (log := tmp_path / "log.csv").write_text("Asset,Age,Cause,Cost\n=A1,5,$\\x$,7\n=A1,9,seal,3\n$\\y$,4,seal,2\n")
    files = ["--output", str(tmp_path / "out.csv"), "--plot", str(tmp_path / "out.png")]
    result = CliRunner().invoke(
        app, ["history", str(log), "--cause", "Cause", "--json", *files], catch_exceptions=False
    )
    assert column(json.loads(result.stdout)["causes"], "cause") == ["$\\x$", "seal"]
    assert list(pd.read_csv(tmp_path / "out.csv").asset) == ["$\\y$", "'=A1"]
    assert (tmp_path / "out.png").stat().st_size
