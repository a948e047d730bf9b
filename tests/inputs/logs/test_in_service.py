"""Who is in service, and where the fleet's records end."""

import numpy as np
import pytest

import wearout
from tests.inputs.logs.reading import day, lives, warns

FLEET = {"A": range(0, 1001, 10), "B": range(0, 301, 10), "C": range(0, 991, 10), "D": range(0, 996, 5)}
STRAYS = FLEET | {"A": [*FLEET["A"], 1150, 1500]}


def dated(machines):
    return "\n".join(["asset,date", *(f"{name},{day(t)}" for name, days in machines.items() for t in days)])


def metered(machines):
    rows = (f"{name},{day(t)},{100 + 8 * t}" for name, days in machines.items() for t in days)
    return "\n".join(["asset,date,meter", *rows])


def running(log):
    return "".join(log.record.names_of(log.record.in_service))


def watched(log):
    return [np.abs(life).sum() for life in lives(log.runs)]


@pytest.mark.parametrize(
    ("machines", "end", "last"),
    [(FLEET, None, 1000), (STRAYS, None, 1000), (FLEET, 1020, 1020), (STRAYS, 1200, 1200), (FLEET, 2000, 1000)],
)
def test_strays_and_a_typed_end_neither_retire_nor_revive(read, machines, end, last):
    log = read(dated(machines), end=end and day(end))
    assert (running(log), watched(log), str(log.record.day)) == ("ACD", [last, 300, last, last], day(last))


def test_a_register_says_that_a_silent_machine_still_runs(read):
    log = read(dated(FLEET), assets=f"asset,retired / A, / B, / C,{day(990)} / D,", end=day(2000))
    assert (running(log), watched(log)) == ("ABD", pytest.approx([2000, 2000, 990, 2000]))


def test_an_end_row_says_so_too(read):
    rows = dated(FLEET).replace("\n", ",failure\n").replace("date,failure", "date,event")
    assert running(read(f"{rows},failure\nB,{day(1000)},end")) == "ABCD"


def test_meters_are_judged_by_their_dates(read):
    log = read(metered(STRAYS))
    assert (running(log), watched(log), str(log.record.day)) == ("ACD", [8000, 2400, 7920, 7960], day(1000))
    assert warns(log, f"records stop on {day(1000)}")
    assert watched(read(metered(FLEET), end=8200)) == [8100, 2400, 8100, 8100]


def test_quiet_machines_that_outlive_a_busy_one_are_no_strays(read):
    log = read(dated({"A": range(0, 601, 5), "B": [0, 400, 900, 1300], "C": [0, 1100]}))
    assert (running(log), watched(log)) == ("BC", [600, 1300, 1300])


def test_a_new_unit_is_not_judged_by_the_worn_one(read):
    rows = [f"A,{day(t)},failure" for t in range(0, 1001, 200)] + [f"B,{day(t)},failure" for t in range(500, 700, 5)]
    assert (
        running(read("\n".join(["asset,date,event", *rows, f"B,{day(700)},replacement"]), observed_from=day(0))) == "AB"
    )


@pytest.mark.parametrize(("size", "mean", "frailty"), [(3, 60, 1), (30, 15, 1), (300, 5, 2)])
def test_healthy_machines_that_differ_all_stay(read, size, mean, frailty):
    for seed in range(8):
        random = np.random.default_rng(seed)
        counts = random.poisson(mean * random.gamma(1 / frailty, frailty, size))
        log = read(dated({f"M{n}": random.integers(0, 3000, 1 + k) for n, k in enumerate(counts)}), end=day(3000))
        assert (log.record.in_service.all(), str(log.record.day)) == (True, day(3000))


def test_the_verbs_say_who_is_in_service(tmp_path):
    (path := tmp_path / "log.csv").write_text(dated(STRAYS))
    uptime = {"data": str(path), "process": "power_law"}
    scenario = {"uptime": uptime, "costs": {"replacement": 9000, "repair": 10}, "plan": {"periods": 1}}
    said = f"3 of the log's 4 machines are in service on {day(1000)}. Taken as retired: B since {day(300)}."
    for result in (wearout.plan(scenario), wearout.forecast(scenario, 30, in_service=True)):
        assert said in " ".join(result.details().split())
