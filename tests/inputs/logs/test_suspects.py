"""A column that could change the answer stops the run, with its own cause and an option that settles it."""

import numpy as np
import pytest

import wearout
from tests.inputs.logs.reading import day, lives, totals, warns
from wearout.errors import InputError

FLAGGED = "unit,age,{} / A,4,{f} / A,6,{f} / A,9,{e} / B,2,{f} / B,8,{e} / C,3,{f} / C,5,{f} / C,7,{e}"
POOLED = " / ".join(f"{n},{t + n}" for n in (1, 2, 3) for t in (10, 25, 31, 48))
COUNTED = "age,{} / 10,1 / 25,3 / 31,1 / 48,2 / 60,1"


@pytest.mark.parametrize(
    ("text", "message", "remedy", "expected"),
    [
        (FLAGGED.format("Kz", f="a", e="z"), "'Kz'.*last row.*Kz=z", {"censored": "Kz=z"}, (3, 5, 24)),
        (FLAGGED.format("Kz", f=0, e=1), "Kz=1.*event to none", {"event": "none"}, (3, 8, 24)),
        (FLAGGED.format("Kz", f="x", e=""), "empty cell.*last row", {"censored": "Kz="}, (3, 5, 24)),
        (FLAGGED.format("censor", f=1, e=0), "reversed.*censor=0$", {"censored": "censor=0"}, (3, 5, 24)),
        (FLAGGED.format("event", f=0, e=1), "reversed.*event=1$", {"censored": "event=1"}, (3, 5, 24)),
        (FLAGGED.format("Event", f="Visit", e="End"), "Event=VALUE", {"failure": "Event=Visit"}, (3, 5, 24)),
        (
            FLAGGED.format("Event", f="Replaced", e="End"),
            "part.*Event=Replaced",
            {"failure": "Event=Replaced"},
            (3, 5, 24),
        ),
        (FLAGGED.format("event", f=1, e=0) + " / C,4,0", "other work.*event=1", {"failure": "event=1"}, (3, 5, 24)),
        ("time,censor / 4,1 / 6,1 / 9,0 / 9,0 / 9,0", "reversed", {"censored": "censor=0"}, (5, 2, 37)),
        ("time,delta / 4,1 / 6,0 / 9,1 / 12,0", "'delta'.*censored", {"censored": "delta=0"}, (4, 2, 31)),
        (
            "Hours,Result / 4,broke / 2,runout / 9,broke / 5,runout",
            "'Result'",
            {"censored": "Result=runout"},
            (4, 2, 20),
        ),
        ("TBF,censored / 4,0 / 6,1 / 9,0", "life table", {"system": "rows"}, (3, 2, 19)),
        ("SMP,age / " + POOLED, "'SMP'.*jumbled", {"system": "SMP"}, (3, 12, 150)),
        ("SMP,age / " + POOLED, "system to SMP, or to none", {"system": "none"}, (1, 12, 51)),
        ("SMP,gap / 1,9 / 1,4 / 1,6 / 2,3 / 2,8 / 2,5", "'SMP'.*together", {"system": "SMP"}, (2, 6, 35)),
        ("SMP" + FLAGGED.format("event", f=1, e=0)[4:], "'SMP'.*one end", {"system": "SMP"}, (3, 5, 24)),
        (
            " / ".join(["Wo,date", *(f"K{n % 2},{day(n)}" for n in range(8))]).replace("Wo", "Kran"),
            "'Kran'.*tags",
            {"system": "Kran"},
            (2, 6, 13),
        ),
        (
            "Laite,Item,age / K1,hose,3 / K1,pump,5 / K1,hose,9 / K1,pump,12",
            "'Laite'.*part",
            {"system": "Laite"},
            (1, 4, 12),
        ),
        (
            "Truck,System,age / 1,brake,3 / 2,brake,5 / 1,engine,9 / 2,engine,12",
            "'Truck'.*part",
            {"system": "Truck"},
            (2, 4, 21),
        ),
        (COUNTED.format("Qty"), "'Qty'.*count.*grouped", {"count": "Qty"}, (1, 8, 60)),
        (COUNTED.format("Stk"), "'Stk'.*count to none", {"count": "none"}, (1, 5, 60)),
        ("time,freq / 4,2 / 6,1 / 9,7", "quantity", {"quantity": "freq"}, (10, 10, 77)),
        (
            "unit,age,Now / A,4,9 / A,7,9 / B,2,8 / B,6,8 / C,3,7 / C,5,7",
            "'Now'.*option end",
            {"end": "Now"},
            (3, 6, 24),
        ),
        (
            "age,Job / 4,Corrective / 6,Inspection / 9,Corrective",
            "planned work.*Job=Corrective",
            {"failure": "Job=Corrective"},
            (1, 2, 9),
        ),
    ],
)
def test_the_run_stops_and_the_remedy_works(read, text, message, remedy, expected):
    with pytest.raises(InputError, match=message):
        read(text)
    assert totals(read(text, **remedy)) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("unit,date,event / A,2020-01-01,start / A,2020-01-04,end / A,2020-01-06,start", "row 3.*windows"),
        ("unit,age,event / A,2,failure / A,3,entry / A,9,failure", "row 3.*earlier rows"),
        ("id,start,stop,status / 1,0,4,1 / 1,3,9,1", "row 3.*overlap"),
        ("time,event / 3,1 / 5,1 / 8,1 / 9,0 / 2,1 / 4,1 / 9,0", "without names"),
        ("time,failures / 10,0 / 20,1 / 30,4", "grouped"),
    ],
)
def test_what_cannot_be_read_names_its_own_cause(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize("seed", range(30))
def test_the_ordinary_columns_of_an_export_stop_nothing(read, seed):
    random = np.random.default_rng(seed)
    size = int(random.integers(8, 200))
    machine, days = random.integers(0, 5, size), np.sort(random.choice(3000, size, replace=False))
    columns = {
        "Order": 4000 + np.arange(size),
        "Equipment": [f"P-{n}" for n in machine],
        "Basic start": list(map(day, days)),
        "Priority": random.integers(1, 4, size),
        "Crew size": random.integers(1, 4, size),
        "WOPRIORITY": random.choice([1, 1, 1, 2, 3], size),
        "Text": random.choice(["leak", "noise", "seal", "trip"], size),
        "Plant": np.array(["N", "S"])[machine % 2],
        "Power": np.array([1, 2, 5, 2, 7])[machine],
        "Cost": random.gamma(1, 900, size).round(2),
        "Basic finish": [day(t + 1) for t in days],
    }
    text = "\n".join(",".join(map(str, row)) for row in [columns, *zip(*columns.values(), strict=True)])
    assert totals(read(text, date="Basic start", start=day(-1), end=day(3000)))[1:] == (size, 3001 * len(set(machine)))


def test_counts_enter_the_totals_and_minimal_repair(tmp_path):
    ages, counts = np.array([10, 25, 31, 48, 60, 75, 81, 90]), np.array([1, 3, 1, 2, 1, 1, 4, 2])
    data = {"age": ages, "broken": counts}
    power = wearout.fit(data, "power_law", count="broken", end=100)
    shape = counts.sum() / (counts * np.log(100 / ages)).sum()  # Crow's estimate.
    assert power.chosen.parameters["shape"].value == pytest.approx(shape, rel=1e-5)
    assert power.chosen.parameters["scale"].value == pytest.approx(100 / counts.sum() ** (1 / shape), rel=1e-5)
    assert (power.data["failures"], power.data["exposure"], power.data["mtbf"]) == (15, 100, pytest.approx(100 / 15))
    assert not any("as one" in warning for warning in power.warnings)

    both = wearout.fit(data, ["renewal", "power_law"], "exponential", count="broken", end=100)
    assert both.chosen.scenario["distribution"]["mean"] == pytest.approx(100 / 8)
    assert any("8 stops and not 15 failures" in warning for warning in both.warnings)
    # Its rank rests on the same eight gaps as that of its rival.
    ranked = next(model for model in both.models if model.process == "power_law")
    single = wearout.fit({"age": ages}, "power_law", end=100).chosen
    assert ranked.log_likelihood == pytest.approx(single.log_likelihood)
    assert ranked.parameters["shape"].value == pytest.approx(shape, rel=1e-5)


def test_a_count_of_nought_is_no_failure(read):
    log = read("age,n / 4,2 / 6,0 / 9,1 / 9,2", count="n")
    assert (lives(log.runs), log.runs.count.tolist()) == ([[4, 5]], [2, 3])
    assert warns(log, "grouped")
