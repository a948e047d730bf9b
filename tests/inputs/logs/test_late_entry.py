"""Records that begin after a unit was new, or that have breaks: the age is kept, and only what was watched counts."""

import numpy as np
import pytest

from tests.inputs.logs.reading import day
from wearout.errors import InputError
from wearout.fitting.history import History


def stretches(log):
    """From which age to which each row was watched, and its failures."""
    runs = log.runs
    return np.column_stack([runs.age, runs.age + runs.gap, runs.counts]).round(9).tolist()


LATE = [[3, 9, 1], [9, 12, 0]]
WINDOWS = [[0, 2, 1], [2, 4, 0], [6, 9, 1]]


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("unit,age,event / A,3,entry / A,9,failure / A,12,end", {}, LATE),
        ("unit,age,event / A,3,start / A,9,failure / A,12,end", {}, LATE),
        ("unit,age / A,9", {"observed_from": 3, "end": 12}, LATE),
        ("unit,age,since / A,9,3", {"observed_from": "since", "end": 12}, LATE),
        ("unit,age / A,1 / A,9", {"observed_from": 3, "end": 12}, LATE),
        ("id,start,stop,status / 1,3,9,1 / 1,9,12,0", {}, LATE),
        ("gap / 6", {"observed_from": 3, "end": 12}, LATE),
        (f"unit,date / A,{day(9)}", {"installed": day(0), "observed_from": day(3), "end": day(12)}, LATE),
        (
            f"unit,date / A,{day(9)}",
            {"assets": f"unit,installed / A,{day(0)}", "observed_from": day(3), "end": day(12)},
            LATE,
        ),
        (
            f"unit,date / A,{day(9)}",
            {"installed": day(3), "observed_from": day(0), "end": day(12)},
            [[0, 6, 1], [6, 9, 0]],
        ),
        ("unit,age,event / A,2,failure / A,4,end / A,6,entry / A,9,failure", {}, WINDOWS),
        ("id,start,stop,status / 1,0,2,1 / 1,2,4,0 / 1,6,9,1", {}, WINDOWS),
        ("time,failures / 10,0 / 20,1 / 30,4", {"grouped": "failures"}, [[0, 10, 0], [10, 20, 1], [20, 30, 4]]),
    ],
)
def test_the_age_is_kept(read, text, options, expected):
    assert stretches(read(text, **options)) == expected


def test_a_life_table_holds_only_survivors(read):
    text = "time,event,entry / 9,1,4 / 8,0,0 / 7,0,2"
    log = read(text)
    assert (stretches(log), log.runs.survivors, log.runs.hides_past) == ([[4, 9, 1], [0, 8, 0], [2, 7, 0]], True, False)
    assert read(text, observed_from="none").runs.gap.sum() == 24


FLEET = "unit,age,make,load / A,5,x,1 / A,9,x,1 / B,4,y,2 / C,6,X,4"


def test_covariates_are_numbers_or_kinds(read):
    covariates = read(FLEET, covariates=["make", "load"]).runs.covariates
    assert [term.path for term in covariates.terms] == ["covariates.make.y", "covariates.load"]
    assert covariates.values.tolist() == [[0, 1], [1, 2], [0, 4]]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (FLEET, {"covariates": "maek"}, "make"),
        (FLEET.replace("A,9,x,1", "A,9,x,3"), {"covariates": "load"}, "row 3.*whole machine"),
        (FLEET.replace("y,2", "y,"), {"covariates": "load"}, "empty for 'B'"),
        (FLEET.replace("y,", "x,"), {"covariates": "make"}, "same for every machine"),
        (FLEET.replace("X,4", "x,1"), {"covariates": ["make", "load"]}, "cannot be told apart"),
    ],
)
def test_a_covariate_that_cannot_be_used_says_why(read, text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)


def test_a_short_life_after_a_long_one_keeps_the_digits_of_its_ages():
    ages = History.of([[1e15, 3.3e15, 1.1e15], [1e-3, 2e-3, 1e-3]]).age
    assert ages == pytest.approx([0, 1e15, 4.3e15, 0, 1e-3, 3e-3], rel=1e-12, abs=0)
