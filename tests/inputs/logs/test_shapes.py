"""Questions that a table's shape raises, and shapes that need none."""

import pytest

from tests.inputs.logs.reading import day, lives, totals
from wearout.errors import InputError

DAYS = [0, 9, 31, 40, 66, 71, 95, 120]


def dated(header, *columns):
    return " / ".join(
        [f"date,{header}", *(",".join(map(str, row)) for row in zip(map(day, DAYS), *columns, strict=True))]
    )


@pytest.mark.parametrize("labels", [(70413, 70411), ("North", "South"), ("rig a", "rig b")])
@pytest.mark.parametrize("name", ["EQ_EQUIP_NO", "Rig code", "Location"])
def test_repeating_labels_may_be_machines(read, name, labels):
    text = dated(name, [labels[n] for n in (0, 1, 0, 0, 1, 0, 1, 0)])
    with pytest.raises(InputError, match=rf"{labels[0]}' \(5 rows\).*\(3 rows\).*system to {name}"):
        read(text)
    assert totals(read(text, system=name)) == (2, 6, 120 + 111)
    assert totals(read(text, system="none", event="none")) == (1, 7, 120)


@pytest.mark.parametrize(
    ("name", "repair", "other"),
    [
        ("Repair Status", "Completed", "Cancelled"),
        ("Order type", "PM01", "PM02"),
        ("Tyyppi", "vika", "huolto"),
        ("Geplant", 0, 1),
        ("Storniert", "", "X"),
        ("Notes", "Seal", "Inspection"),
    ],
)
def test_labels_within_a_machine_may_be_kinds(read, name, repair, other):
    text = dated(f"asset,{name}", "ABABABAB", [repair, repair, other, other, other, other, repair, other])
    with pytest.raises(InputError, match=rf"'{other}' \(5 rows\).*\(3 rows\).*as in {name}=VALUE"):
        read(text)
    picked = f"{name}={repair}"
    assert totals(read(text, failure=picked, end=day(120))) == totals(read(text, where=picked)) == (2, 1, 231)
    assert totals(read(text, event="none")) == (2, 6, 231)


def test_picking_a_machine_or_the_services_leaves_the_kinds_open(read):
    text = dated("asset,Art", "ABABABAB", "xxyyzzxx")
    for options in ({"where": "asset=A"}, {"preventive": "Art=z"}):
        with pytest.raises(InputError, match=r"'Art'.*'x'.*'y'"):
            read(text, **options)


def test_cancelled_orders_among_the_picked_failures_are_asked_about(read):
    text = dated("asset,Type,Stage", "ABABABAB", "aabbaaaa", ["Done"] * 4 + ["Cancelled"] + ["Done"] * 3)
    with pytest.raises(InputError, match=r"'Type'.*'Stage'"):
        read(text)
    with pytest.raises(InputError, match=r"'Cancelled' \(1 row\)"):
        read(text, failure="Type=a")
    assert totals(read(text, failure=["Type=a", "Stage=Done"])) == (2, 3, 231)


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("Failure mode", "xyxxyxyy"),
        ("Site", "NSNSNSNS"),
        ("Asset Maintenance Time", "20010021"),
        ("Priority", "12131121"),
    ],
)
def test_columns_that_sort_nothing_raise_no_question(read, name, cells):
    assert totals(read(dated(f"asset,{name}", "ABABABAB", cells))) == (2, 6, 231)


def test_a_coordinate_is_no_time(read):
    text = dated("X,Y,Closed,asset", range(543784, 543792), range(8), (day(n + 2) for n in DAYS), "ABABABAB")
    assert totals(read(text)) == (2, 6, 231)
    with pytest.raises(InputError, match=r"'Reported'.*times the failures"):
        read(text.replace("date", "Reported"))


@pytest.mark.parametrize(
    "text",
    [
        "Year,Month,Day / 2021,2,25 / 2021,3,7 / 2022,3,7",
        "Failure day,Failure month,Failure year / 25,Feb,21 / 7,Mar,21 / 7,Mar,22",
        "Tag,Monat,Jahr / 25.0,2.0,2021.0 / 7.0,3.0,2021.0 / 7.0,3.0,2022.0",
    ],
)
def test_a_date_in_three_columns(read, text):
    assert lives(read(text).runs) == [[10, 365]]


@pytest.mark.parametrize("many", ["2500000", '"2,500,000"', "25000000000"])
def test_a_quantity_over_the_limit_is_refused(read, many):
    with pytest.raises(InputError, match=r"column 'quantity'"):
        read(f"time,event,quantity / 100,1,2 / 250,1,3 / 900,0,{many}")


@pytest.mark.parametrize(
    "text",
    [
        "Plane,Failure times,,, / 1,435,493,, / 2,217,372,598,638 / 3,55,296,492,629",
        "1,435,493 / 2,217,372,598,638 / 3,55,296,492,629",
        "435 493 / 217 372 598 1638 / 55 296 492 1629",
    ],
)
def test_a_row_for_each_machine(read, text):
    log = read(text, system="rows", values="cumulative")
    assert totals(log) == (3, 10, 493 + 638 + 629 + 2000 * ("," not in text))


def snapshots(*flags):
    rows = [f"{day(n)},D{unit},{flag}" for unit, own in enumerate(flags) for n, flag in enumerate(own)]
    return " / ".join(["date,serial_number,failure", *sorted(rows)])


@pytest.mark.parametrize("options", [{}, {"failure": "failure=1"}, {"end": day(30)}])
def test_a_snapshots_record_ends_with_its_last_row(read, options):
    assert lives(read(snapshots("00001", "000", "00000000", "001000"), **options).runs) == [[4], [-2], [-7], [2, -3]]


def test_days_of_standing_still_are_not_failures(read):
    with pytest.raises(InputError, match=r"snapshots.*still down"):
        read(snapshots("0001110000", "0000011100"))


def test_regular_inspections_are_no_snapshots(read):
    rows = [f"{unit},{day(n)},PM" for unit, last in (("A", 600), ("B", 480)) for n in range(0, last + 1, 30)]
    assert totals(read(" / ".join(["asset,date,event", *rows, f"A,{day(100)},CM", f"B,{day(200)},CM"]))) == (2, 2, 1200)


def test_machines_saved_as_decimals_have_their_own_names(read):
    log = read("unit,age / 10.0,4 / 2.0,5 / 10.0,9", assets="unit,current age / 10,12 / 2,8")
    assert (log.runs.names, lives(log.runs)) == (("2", "10"), [[5, -3], [4, 5, -3]])


@pytest.mark.parametrize(
    ("text", "remedy", "expected"),
    [
        ("time,censor / 4,1 / 6,0 / 9,1 / 12,0", {"censored": "censor=0"}, (4, 2, 31)),
        (
            " / ".join(["unit,age", *(f"{n},{t}" for n in range(1, 5) for t in (n, 9))]),
            {"censored": "age=9"},
            (4, 4, 36),
        ),
        ("asset,date,installed / A,2020-01-05,2019 / A,2020-01-09,2018", {"installed": "none"}, (1, 1, 4)),
    ],
)
def test_what_may_mean_two_things_stops(read, text, remedy, expected):
    with pytest.raises(InputError, match=f"option {next(iter(remedy))}"):
        read(text)
    assert totals(read(text, **remedy)) == expected


def test_a_label_is_the_same_however_it_was_typed(read):
    text = "unit,age,Job / P1,4,Repair / p1.,6,Repair. / \uff301,9,\uff32epair / P1,12,Wash"
    assert lives(read(text, failure="Job=Repair").runs) == [[4, 2, 3, -3]]


def test_an_empty_column_of_machines_stops(read):
    with pytest.raises(InputError, match=r"'Equipment': is empty.*system to none"):
        read("Equipment,age / ,4 / ,6 / ,9")
