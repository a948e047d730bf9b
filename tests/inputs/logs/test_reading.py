import datetime

import numpy as np
import pandas as pd
import pytest

from tests.inputs.logs.reading import lives
from wearout.errors import InputError
from wearout.inputs.logs import read_log


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("gap / 5 / 3 / 9", {}, [[5, 3, 9]]),
        ("5 / 3 / 9", {}, [[5, 3, 9]]),
        ("failure,gap / 2,3 / 1,5 / 3,4", {}, [[5, 3, 4]]),
        ("id,age / 1,5 / 2,7 / 1,9", {}, [[5, 4], [7]]),
        ("5, 3, 9", {}, [[5, 3, 9]]),
        ("gap / 5,5 / 3,25 / 9,5", {}, [[5.5, 3.25, 9.5]]),
        ("Pump 3, north /  / TBF (h) / 5 / 3,5 / 9", {}, [[5, 3.5, 9]]),
        ("gap / 5 / 3 / 9", {"end": 20}, [[5, 3, 9, -3]]),
        ("gap / 1 / 2 / 4 / 7 / 11", {"values": "cumulative"}, [[1, 1, 2, 3, 4]]),
        ("gap / 1 / 2 / 4 / 7 / 11", {"values": "gaps"}, [[1, 2, 4, 7, 11]]),
        ("gap / 4 / 4 / 4 / 4 / 4 / 4", {}, [[4] * 6]),
        ("gap,date / 3,2024-02-01 / 5,2024-01-01 / 4,2024-03-01", {}, [[5, 3, 4]]),
        ("system,gap / A,5 / B,7 / A,3 / Total,15", {}, [[5, 3], [7]]),
        ("system,time,event / B,9,0 / A,7,1 / A,7,0 / B,4,1 / A,2,1", {}, [[2, 5], [4, -5]]),
        ("system,time,censored / A,2,0 / A,7,1", {}, [[2, -5]]),
        ("A,2 / B,4 / A,7", {"system": "1", "time": "2"}, [[2, 5], [4]]),
        ("odometer / 1200 / 1000 / 1250", {}, [[200, 50]]),
        ("odometer / 1200 / 1000 / 1250", {"start": 900, "end": "1300"}, [[100, 200, 50, -50]]),
        ("age,event / 4,failure / 6,replacement / 9,failure / 10,end", {}, [[4, -2], [3, -1]]),
        ("age,event / 4,failure / 6,replacement / 9,failure", {"replaced": "failed"}, [[4, 2], [3]]),
        ("age,event / 6,replacement / 6,failure / 9,failure", {}, [[6], [3]]),
        ("gap,replaced / 6,no / 2,yes / 9,", {}, [[6, 2], [9]]),
        (
            "age,job / 4,CM1 / 5,oil / 6,swap / 9,CM1",
            {"where": "job=cm1", "replacement": ["job=swap"]},
            [[4, -2], [3]],
        ),
        ("date / 01.02.2024 / 03.02.2024", {"date_order": "dmy"}, [[2]]),
        ("date / 01.02.2024 / 03.02.2024", {"date_order": "mdy"}, [[60]]),
        ("date / 2024-01-02", {"start": datetime.date(2024, 1, 1), "time_unit": "hours"}, [[24]]),
        ("Date,Time / 2024-01-01,06:00 / 2024-01-02,18:00", {}, [[1.5]]),
        ("asset,bought,date / A,2024-01-01,2024-01-05 / B,2024-01-03,2024-01-05", {"start": "bought"}, [[4], [2]]),
        ("date,downtime (h) / 2024-01-01,12 / 2024-01-05,6 / 2024-01-06,", {"end": "2024-02-01"}, [[3.5, 0.75]]),
    ],
)
def test_logs_give_these_lives(read, text, options, expected):
    assert lives(read(text, **options).runs) == expected


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("gap / 1 / 2 / 4 / 7 / 11", {}, "only rise.*option values"),
        ("1 / 2 / 4", {}, "could be gaps.*option values"),
        ("hours / 9 / 4 / 2", {}, "option values"),
        ("time / 4 / 2 / 9", {}, "option values"),
        ("gap / 4 / -2", {}, "row 3.*negative"),
        ("gap / 4 / n/a / 3", {}, "row 3.*not a number"),
        ("gap / 4 / 1e999", {}, "row 3.*too large"),
        ("system,gap / A,4 / A,", {}, "row 3.*empty"),
        ("system,gap / A,4 / ,3", {}, "row 3.*empty"),
        ("date / 01.02.2024 / 03.02.2024", {}, "row 2.*date_order"),
        ("date / 13.02.2024 / 02.14.2024", {}, "row 3.*order"),
        ("date / 2024-02-01 / 2024-02-30", {}, "row 3.*not a date"),
        ("time,event / 4,0 / 9,0", {"system": "none"}, "row 2.*option system"),
        ("time,event / 4,1 / 9,oil", {}, "row 3.*not a known event"),
        ("date,downtime / 2024-01-01,3 / 2024-02-01,4", {}, "time_unit"),
        ("date,restored / 2024-01-05,2024-01-04", {}, "row 2.*before the failure"),
        ("gap,repair_time / 5, / 3,1", {}, "row 2.*empty"),
        ("gap / 5 / 3", {"end": 7}, "total running time"),
        ("gap,type / 5,PM01", {"where": "type=PM1"}, "did you mean PM01"),
        ("gap / 5", {"system": "truck"}, "no column 'truck'"),
        ("12h / 5 / 3", {}, "row 2.*has no unit"),
        ("gap / 0", {}, "no running time"),
        ("gap", {}, "no rows"),
        ("a,b / 1,2 / 3,4", {}, "option gap"),
    ],
)
def test_doubt_is_refused(read, text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("gap / 5 /  / 3", "row 3 as empty"),
        ("item,gap / 1,5 / 2,3 / 3,4", "system of its own"),
        ("gap,event / 5, / 3,", "'event' is empty"),
        ("gap / 130 / 493", "1 in 2 logs"),
        ("gap / 5 / 0 / 3", "count once.*row 3"),
        ("gap / 0 / 5 / 3", "very start.*row 2"),
        ("age / 0 / 5 / 7", "very start.*row 2"),
        ("5 / 3 / 9", "option values"),
        ("date / 2020-01-05 / 2020-01-09", "begins at its first row"),
    ],
)
def test_choices_are_warned_of(read, text, warning):
    assert pd.Series(read(text).warnings).str.contains(warning).any()


def test_a_failure_during_a_repair_lengthens_it(read):
    log = read(
        "failed,restored / 2024-01-03,2024-01-06 / 2024-01-04,2024-01-08 / 2024-01-18,2024-01-19", start="2024-01-01"
    )
    assert (lives(log.runs), lives(log.repairs), log.time_unit) == ([[2, 10]], [[5, 1]], "day")


def test_the_repair_that_starts_the_count_is_not_numbered(read):
    log = read("failed,restored / 2024-01-03,2024-01-06 / 2024-01-18,2024-01-19")
    assert (lives(log.runs), lives(log.repairs)) == ([[12]], [[1]])


def test_names_stay_text(read):
    assert read("system,gap / 007,5 / 7,3 / NA,2").runs.names == ("007", "7", "NA")


def test_python_values():
    assert lives(read_log([1, 2, 3, 4, 5, 6]).runs) == [[1, 2, 3, 4, 5, 6]]
    assert lives(read_log([np.array([3, 1], "float32"), [2]]).runs) == [[3, 1], [2]]
    frame = pd.DataFrame({"asset": [1.0, 1.0], "when": pd.to_datetime(["2024-03-01", "2024-02-01"])})
    assert lives(read_log(frame).runs) == [[29]]
    for bad in ([], [1, None], [1, float("nan")], [1, [2]], [True], 5, None, [1, pd.NA], pd.Series([5, None, 3])):
        with pytest.raises(InputError):
            read_log(bad)


def test_dated_repairs_are_not_taken_off_a_meter(read):
    log = read("meter (h),failed,restored / 100,2024-01-03,2024-01-06 / 150,2024-01-18,2024-01-19", start=0)
    assert (lives(log.runs), lives(log.repairs), log.time_unit) == ([[100, 50]], [[72, 24]], "hour")


def test_an_empty_first_gap_is_not_skipped_in_silence(tmp_path):
    (tmp_path / "log.csv").write_text("gap\n\n30\n12\n25\n")
    log = read_log(tmp_path / "log.csv")
    assert log.runs.gap.tolist() == [30, 12, 25]
    assert any("row 2 as empty" in warning for warning in log.warnings)
