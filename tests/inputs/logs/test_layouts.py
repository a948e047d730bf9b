"""One known fleet, written in every layout, must give the same runs back."""

from itertools import pairwise, zip_longest

import numpy as np
import openpyxl
import pandas as pd
import pytest

from tests.inputs.logs.reading import day, lives, totals
from wearout.inputs.logs import LogOptions, read_log

LAYOUTS = {}


def layout(**options):
    return lambda write: LAYOUTS.setdefault(write.__name__, (write, options))


def drawn_fleet(seed):
    """{name: (failure ages, end)}, with a machine that never failed and one that often did."""
    random = np.random.default_rng(seed)
    fleet = {}
    for n, count in enumerate([0, 6, *random.poisson(2.5, random.integers(6, 12))]):
        end = int(random.integers(800, 1200))
        fleet[f"M{n + 1}"] = sorted(random.choice(np.arange(1, end), count, replace=False).tolist()), end
    return fleet


def events(fleet, failure=1, end=0):
    return [
        (name, t, mark)
        for name, (ages, last) in fleet.items()
        for t, mark in [*((a, failure) for a in ages), (last, end)]
    ]


def stretches(fleet):
    return [
        (name, start, stop, int(stop != end))
        for name, (ages, end) in fleet.items()
        for start, stop in pairwise([0, *ages, end])
    ]


@layout()
def plain(fleet):
    return "system,time,event", events(fleet)


@layout()
def shuffled(fleet):
    return "system,age,event", np.random.default_rng(0).permutation(np.array(events(fleet, "failure", "end"))).tolist()


@layout()
def gaps(fleet):
    return "unit,TBF,censored", [(name, stop - start, 1 - failed) for name, start, stop, failed in stretches(fleet)]


@layout()
def minitab(fleet):
    return "System,Time,Retirement", events(fleet)


@layout()
def jmp(fleet):
    return "EngineID,Age,Cost", [(name, t, 10 + t % 7 if mark else 0) for name, t, mark in events(fleet)]


@layout()
def sas(fleet):
    return "id,Days,value", events(fleet, 1, -1)


@layout()
def surpyval(fleet):
    return "x,i,c,n", [(t, name, mark, 1) for name, t, mark in events(fleet, 0, 1)]


@layout()
def r_start_stop(fleet):
    return "id,tstart,tstop,status", stretches(fleet)


@layout()
def r_with_split_rows(fleet):
    cut = [
        (n, a, b, failed * (b == stop))
        for n, start, stop, failed in stretches(fleet)
        for a, b in pairwise([start, (start + stop) / 2, stop])
    ]
    return "id,start,stop,event", cut


@layout()
def r_gap_times(fleet):
    return "id,start,stop,event", [(name, 0, stop - start, failed) for name, start, stop, failed in stretches(fleet)]


@layout()
def dated_start_stop(fleet):
    return "id,start,stop,event", [(name, day(a), day(b), failed) for name, a, b, failed in stretches(fleet)]


@layout()
def weibull_states(fleet):
    return "Serial,Age,Condition", events(fleet, "F", "S")


@layout(failure="Was=Störung")
def own_failure_word(fleet):
    return "asset,age,Was", events(fleet, "Störung", "Abschluss")


@layout(censored="Was=Abschluss")
def own_end_word(fleet):
    return "asset,age,Was", events(fleet, "Störung", "Abschluss")


@layout(failure="status=2")
def status_two(fleet):
    return "asset,time,status", events(fleet, 2, 1)


@layout(censored="censor=0")
def reversed_flag(fleet):
    return "id,time,censor", events(fleet)


@layout(where="event=failure")
def filtered_on_the_event(fleet):
    return "system,time,event", events(fleet, "failure", "end")


@layout(where="mode=seal")
def filtered_on_the_mode(fleet):
    rows = [(*row, "seal" * row[2]) for row in events(fleet)]
    return "system,age,event,mode", rows + [(name, 400.5, 1, "motor") for name in fleet]


@layout()
def truncation_column(fleet):
    rows = [(name, age, end) for name, (ages, end) in fleet.items() for age in ages or [""]]
    return "System,Failure time,Truncation time", rows


@layout()
def row_each_under_one_heading(fleet):
    width = max(len(ages) for ages, _ in fleet.values())
    rows = [(name, *ages, *[""] * (width - len(ages)), end) for name, (ages, end) in fleet.items()]
    return "System,Failure times" + "," * width + "Truncation time", rows


@layout()
def row_each_numbered(fleet):
    width = max(len(ages) for ages, _ in fleet.values())
    rows = [(name, end, *ages, *[""] * (width - len(ages))) for name, (ages, end) in fleet.items()]
    return "Truck,End," + ",".join(f"Failure {n + 1}" for n in range(width)), rows


@layout()
def column_each(fleet):
    return ",".join(fleet), zip_longest(*([*ages, f"{end}+"] for ages, end in fleet.values()), fillvalue="")


@layout()
def dates_with_install_and_retirement(fleet):
    rows = [
        (name, age and day(age + n), day(n), day(end + n))
        for n, (name, (ages, end)) in enumerate(fleet.items())
        for age in ages or [""]
    ]
    return "asset,date,Installed,Retired", rows


@layout(failure="Order type=PM01", assets=True)
def work_orders_and_register(fleet):
    rows = [(day(age), name, "PM01", 100 + age) for name, (ages, _) in fleet.items() for age in ages]
    rows += [(day(age), name, "PM02", 40) for name in list(fleet)[1::2] for age in (90, 400)]
    return "Basic start,Equipment,Order type,Cost", sorted(rows, reverse=True)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("name", LAYOUTS)
def test_every_layout_gives_the_same_fleet(read, name, seed):
    fleet, (write, options) = drawn_fleet(seed), LAYOUTS[name]
    header, rows = write(fleet)
    if options.get("assets"):
        listed = [f"{name},{day(0)},{day(end)}" for name, (_, end) in fleet.items()]
        options = options | {"assets": " / ".join(["Equipment,Start-up date,Retired", *listed])}
    log = read("\n".join([header, *(",".join(map(str, row)) for row in rows)]), **options)
    expected = {name: [*np.diff([0, *ages]), [0, *ages][-1] - end] for name, (ages, end) in fleet.items()}
    assert dict(zip(log.runs.names, lives(log.runs), strict=True)) == expected


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("ordered", [False, True])
@pytest.mark.parametrize(
    ("header", "marks", "options"),
    [
        ("time,event", (1, 0), {}),
        ("Hours,Censored", (0, 1), {}),
        ("age,status", ("Failed", "Suspended"), {}),
        ("State End Time,State F or S,Number in State", ("F", "S"), {}),
        ("x,c,n", (0, 1), {}),
        ("time,status", (2, 1), {"failure": "status=2"}),
        ("time,outcome", ("broke", "fine"), {"censored": "outcome=fine"}),
        ("time,outcome,how many", ("broke", "fine"), {"failure": "outcome=broke", "quantity": "how many"}),
    ],
)
def test_every_life_table_gives_the_same_units(read, header, marks, options, ordered, seed):
    random = np.random.default_rng(seed)
    times, failed = random.integers(50, 999, 14), np.arange(14) % 3 > 0
    each = random.integers(1, 6, 14) if header.count(",") == 2 else np.ones(14, int)
    rows = [(t, marks[not f], n)[: header.count(",") + 1] for t, f, n in zip(times, failed, each, strict=True)]
    log = read(
        "\n".join(
            [header, *(",".join(map(str, row)) for row in (sorted(rows, key=lambda r: r[0]) if ordered else rows))]
        ),
        **options,
    )
    assert totals(log) == (each.sum(), each[failed].sum(), (each * times).sum())


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("Pump A,Pump B / 5,9 / 3,2 / 8,4", {}, [[5, 3, 8], [9, 2, 4]]),
        ("No.,north,south / 1,5,9 / 2,3,2 / 3,8,", {}, [[5, 3, 8], [9, 2]]),
        ("north,south / 5,9 / 3,2", {"system": "columns", "values": "gaps"}, [[5, 3], [9, 2]]),
        ("Unit,TBF 1,TBF 2,TBF 3 / A,5,3,8 / B,9,2,", {}, [[5, 3, 8], [9, 2]]),
        ("A,5,3,8 / B,9,2", {"values": "gaps"}, [[5, 3, 8], [9, 2]]),
        ("5,3,8 / 9,2,4", {"system": "rows", "values": "gaps"}, [[5, 3, 8], [9, 2, 4]]),
        ("time / 3 / 5 / 8", {"system": "rows"}, [[3], [5], [8]]),
        ("P1,P2 / 2020-01-01,2020-01-03 / 2020-01-05,2020-01-09 / 2020-01-11,", {}, [[4, 6], [6, -2]]),
        ("unit,age,qty / A,5,2 / A,8,2 / B,4,1", {"quantity": "qty"}, [[5, 3], [5, 3], [4]]),
    ],
)
def test_wide_logs(read, text, options, expected):
    assert lives(read(text, **options).runs) == expected


def test_frames_name_their_machines():
    pumps = {"A": pd.DataFrame({"gap": [5.0, 3, 8]}), "B": pd.DataFrame({"gap": [9.0, 2]})}
    log = read_log(pd.concat(pumps))
    assert (log.runs.names, lives(log.runs)) == (("A", "B"), [[5, 3, 8], [9, 2]])
    assert lives(read_log({"north": [5, 3, 8], "south": [9, 2]}).runs) == [[5, 3, 8], [9, 2]]


@pytest.mark.parametrize("resolution", ["D", "h", "s", "ns"])
def test_timedeltas_are_durations(resolution):
    gaps = np.array([5, 3, 8], "timedelta64[D]").astype(f"timedelta64[{resolution}]")
    for data in (gaps, list(gaps), [gaps], pd.DataFrame({"gap": gaps.astype("timedelta64[s]")})):
        assert lives(read_log(data, LogOptions(time_unit="day")).runs) == [[5, 3, 8]]


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("101,102,103 / 9,4,7 / 5,8,2", {"system": "columns", "values": "gaps"}, [[9, 5], [4, 8], [7, 2]]),
        ("x,c,n / 10,0,1 / 25,0,2 / 50,1,2", {}, [[10], [25], [25], [-50], [-50]]),
        ("System,Event,Time to Event / 1,S,0 / 1,F,10 / 1,E,40 / 2,S,0 / 2,E,90", {}, [[10, -30], [-90]]),
        ("id start stop event / 1 1 0 10 1 / 2 1 10 35 1 / 3 2 0 20 0", {}, [[10, 25], [-20]]),
        (
            "Unit,Failure 1,Failure 2,End / A,2020-01-03,2020-01-04,2020-01-09 / B,,,2020-01-09",
            {"start": day(0)},
            [[2, 1, -5], [-8]],
        ),
        (
            "Equipment,Date,Downtime,Unit / A,2020-01-02,720,MIN / A,2020-01-04,6,H",
            {"start": day(0), "end": day(4)},
            [[1, 1.5, -0.75]],
        ),
        (
            "Malfunct. start,Start time,Malfunct.end,End time / 19.07.2023,08:00,19.07.2023,10:00"
            " / 19.07.2023,18:00,20.07.2023,02:00",
            {"start": "2023-07-19", "end": "2023-07-21", "time_unit": "hour"},
            [[8, 8, -22]],
        ),
        ('Date,Note / 2020-01-05,"leak / 2020-01-06, called vendor" / 2020-01-11,ok / 2020-01-12,ok', {}, [[6, 1]]),
    ],
)
def test_exports_of_other_programs(read, text, options, expected):
    assert lives(read(text, **options).runs) == expected


def test_a_merged_gap_passes_once(tmp_path):
    book = openpyxl.Workbook()
    for row in [("TBF", "Part"), (100, "seal"), (None, "hose"), (50, "seal"), (70, "belt")]:
        book.active.append(row)
    book.active.merge_cells("A2:A3")
    book.save(tmp_path / "log.xlsx")
    assert lives(read_log(tmp_path / "log.xlsx").runs) == [[100, 50, 70]]
