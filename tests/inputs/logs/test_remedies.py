"""A question carries its answers as data, and each of them settles it."""

import openpyxl
import pytest

from wearout.errors import InputError, Remedy
from wearout.inputs.logs import LogOptions, read_log

ORDERS = "asset,date,type / A,2024-01-05,PM01 / A,2024-02-01,PM02 / A,2024-03-09,PM01 / A,2024-04-20,PM01"
LATE = "asset,date / A,2024-01-05 / A,2024-02-01 / A,2024-03-09 / A,2024-04-20"


def question(read, *given, **options):
    with pytest.raises(InputError) as caught:
        read(*given, **options)
    return caught.value


def check_answers(read, text, options, expected):
    error = question(read, text, **options)
    assert [":".join(filter(None, remedy)) for remedy in error.remedies] == expected.split(" | ")
    assert "option" in error.advice
    assert "option " not in error.cause
    for option, value, _ in error.remedies:
        try:
            if value is not None:
                read(text, **options | {option: value})
        except InputError as other:
            assert other.cause != error.cause  # noqa: PT017  Another question may follow.


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("date / 01/02/2024 / 03/04/2024", {}, "date_order:dmy | date_order:mdy"),
        ("date / 01/02/2024 / 25/04/2024", {"date_order": "mdy"}, "date_order:dmy"),
        ("asset;gap / A;1,234 / A;2,500", {}, "decimal:. | decimal:,"),
        ("asset,machine,gap / A,X,5 / A,Y,3 / B,Y,4", {}, "system:asset | system:machine"),
        ("meter,odometer / 5,50 / 9,90", {}, "time:meter | time:odometer"),
        ("hours / 1 / 3 / 7 / 8 / 12", {}, "values:gaps | values:cumulative | values:meter | system:rows"),
        ("left,right / 5,4 / 3,6", {}, "gap | time | date | system:columns"),
        ("trial1,trial2 / 5,4 / 3,6", {}, "gap | time | date | system:columns | system:rows"),
        (ORDERS, {}, "failure:type | preventive:type | event:none"),
        ("gap,event / 5,1 / 3,odd", {}, "failure:event | censored:event | preventive:event | event:none"),
        ("time,censor / 5,1 / 9,0 / 7,0 / 3,1", {}, "censored:censor=0 | failure:censor=0"),
        ("gap,event / 5,replaced / 3,replaced", {}, "failure:event=replaced | replaced:failed"),
        (
            "gap,failures / 5,2 / 3,1 / 4,3 / 6,1",
            {},
            "count:failures | quantity:failures | grouped:failures | count:none",
        ),
        ("who,gap / P-1,5 / P-2,3 / P-1,4 / P-2,6", {}, "system:who | system:none"),
        ("asset,gap / A,5 / ,3", {}, "system:none"),
        (
            "date,downtime / 2024-01-05,3 / 2024-02-01,4",
            {},
            "time_unit:minute | time_unit:hour | time_unit:day | repair_time:none",
        ),
        ("date,restored / 2024-01-05,2024-01-01 / 2024-02-01,2024-02-02", {}, "restored:none"),
        ("asset,age / A,5 / A, / A,9", {}, "where:age!= | end"),
        ("date,meter / 2024-01-05,500 / 2024-02-01,400 / 2024-03-01,900", {}, "date:none"),
        (
            f"{LATE} / A,2024-05-01 / A,2024-06-11 / A,2024-07-07 / A,2024-08-30",
            {"start": "2001-01-01"},
            "observed_from | observed_from:2001-01-01",
        ),
        ("asset,date,installed / A,2024-01-05,2020-01-01 / A,2024-02-01,2021-01-01", {}, "installed:none"),
        ("gap,replaced / 5,maybe / 3,no", {}, "replacement:replaced"),
        ("age (km) / 5 / 9", {"unit": "hour"}, "units.time | time"),
    ],
)
def test_each_answer_settles_its_question(read, text, options, expected):
    check_answers(read, text, options, expected)


def test_conditions_settle_which_column_marks_replacements(read):
    text = "gap,replaced,renewed / 5,no,no / 3,yes,no / 4,no,no"
    assert [remedy.column for remedy in question(read, text).remedies] == ["replaced", "renewed"]
    assert len(read(text, replacement="replaced=yes").runs.starts) == 2


@pytest.mark.parametrize(
    "given", [{"end": "soon"}, {"system": "truck"}, {"failure": "asset=Z"}, {"where": "asset"}, {"assets": 5}]
)
def test_a_bad_value_points_to_its_option(read, given):
    error = question(read, LATE, **given)
    assert (error.remedies, error.advice) == ((Remedy(*given),), "")


def test_the_sheets_are_offered_for_the_log_and_the_register(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "plant.xlsx"
    for title, rows in {
        "Log": [("asset", "gap"), ("A", 5), ("B", 3)],
        "Assets": [("asset", "x"), ("A", 1), ("B", 2)],
    }.items():
        page = book.create_sheet(title)
        for row in rows:
            page.append(row)
    book.save(path)

    def read(data, **options):
        return read_log(data, LogOptions(**options))

    check_answers(read, path, {}, "sheet:Log | sheet:Assets")
    check_answers(read, path, {"sheet": "Log", "assets": path}, f"assets:{path}#Log | assets:{path}#Assets")
    assert question(read, path, sheet="Nope").remedies == (Remedy("sheet"),)
    assert question(read, path, sheet="Log", assets=f"{path}#Nope").remedies == (Remedy("assets"),)


def test_what_was_odd_about_the_file_is_part_of_the_cause(read):
    error = question(read, f"{ORDERS} / Total,,")
    assert error.cause.endswith("Skipped row 6 as a total")
    assert Remedy("failure", column="type") in error.remedies
