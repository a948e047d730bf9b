"""Several exports are one log. The reference is the one whole file that they were cut from."""

import csv
import datetime

import numpy as np
import openpyxl
import pytest

import wearout
from tests.inputs.logs.reading import lives, totals, warns
from wearout.errors import InputError, Remedy
from wearout.inputs.logs import LogOptions, read_log, sources
from wearout.inputs.logs.sources import from_table, names_files
from wearout.inputs.tables import grid

HEAD = ["Order", "Equipment", "Date", "Cost", "Downtime (h)"]
_RANDOM = np.random.default_rng(1)
ORDERS = [
    [4000100 + 3 * n, f"P-{n % 5}", datetime.datetime(2018, 1, 1) + datetime.timedelta(int(day)), cost / 10, hours / 10]
    for n, (day, cost, hours) in enumerate(
        zip(
            np.sort(_RANDOM.choice(6 * 365, 150, replace=False)),
            _RANDOM.integers(5000, 30000, 150).tolist(),
            _RANDOM.integers(10, 200, 150).tolist(),
            strict=True,
        )
    )
]


@pytest.fixture
def save(tmp_path):
    def save(name, rows, head=HEAD, dates="%Y-%m-%d", decimal=".", columns=None):
        def text(cell):
            if isinstance(cell, datetime.datetime):
                return cell.strftime(dates)
            return f"{cell:.2f}".replace(".", decimal) if isinstance(cell, float) else cell

        path, rows = tmp_path / name, [[row[n] for n in columns or range(len(head))] for row in [head, *rows]]
        if path.suffix == ".xlsx":
            book = openpyxl.Workbook()
            for row in rows:
                book.active.append(row)
            book.save(path)
        else:
            with path.open("w", newline="") as file:
                csv.writer(file, delimiter=";" if decimal == "," else ",").writerows(map(text, row) for row in rows)
        return path

    return save


@pytest.fixture
def read(tmp_path):
    def read(*texts, **options):
        paths = [tmp_path / f"{name}.csv" for name in "abc"[: len(texts)]]
        for path, text in zip(paths, texts, strict=True):
            path.write_text(text.replace(" / ", "\n") + "\n")
        return read_log(paths, LogOptions(**options))

    return read


def facts(data, **options):
    log = read_log(data, LogOptions(**options))
    return lives(log.runs), lives(log.repairs), log.runs.names, np.nan_to_num(log.runs.cost).tolist(), log.warnings


@pytest.mark.parametrize("columns", [[0, 1, 2, 3, 4], [1, 2, 3, 4]], ids=["numbered", "unnumbered"])
@pytest.mark.parametrize("cuts", [[(0, 70), (70, 150)], [(0, 90), (50, 150)], [(0, 60), (0, 150), (40, 110)]])
@pytest.mark.parametrize(
    ("name", "first", "later"),
    [
        ("a.csv", {}, {}),
        ("a.xlsx", {}, {}),
        ("a.xlsx", {}, {"dates": "%d.%m.%Y", "decimal": ","}),
        ("a.csv", {"dates": "%m/%d/%Y"}, {"dates": "%d/%m/%Y", "decimal": ","}),
    ],
)
def test_the_parts_read_as_the_whole(save, columns, cuts, name, first, later):
    paths = [save(name, ORDERS[slice(*cuts[0])], columns=columns[::-1], **first)]
    paths += [save(f"{a}.csv", ORDERS[a:b], columns=columns, **later) for a, b in cuts[1:]]
    assert facts(paths) == facts(paths[::-1]) == facts(save("whole.csv", ORDERS, columns=columns))


def test_it_says_what_each_file_gave(save):
    log = read_log([save("b.csv", ORDERS[50:]), save("a.csv", ORDERS[:90])])
    assert "Read 90 rows of a.csv, 100 rows of b.csv. Shared rows, which count once: 40." in log.understood


def test_equal_rows_of_one_export_stay(save):
    rows = [row[1:] for row in [*ORDERS[:61], *ORDERS[60:]]]
    parts = [save("a.csv", rows[:90], HEAD[1:]), save("b.csv", rows[50:], HEAD[1:])]
    assert wearout.history(parts).cost == pytest.approx(sum(row[2] for row in rows))


def test_a_changed_order_counts_as_the_later_export_has_it(save):
    early = [*ORDERS[:89], [*ORDERS[89][:3], 5.0, 1.0]]
    old, new, whole = save("z.csv", early), save("a.csv", ORDERS[50:]), save("whole.csv", ORDERS)
    assert facts([old, new]) == facts([new, old]) == facts(whole)
    with pytest.raises(InputError, match=r"csv, row 91: are of one order, but differ in 'Cost', .* which export"):
        read_log([old, save("same day.csv", ORDERS[:90])])
    with pytest.raises(InputError, match=r"z.csv, row 91 and .*a.csv, row 41: are of one machine and time"):
        read_log([save("z.csv", early, columns=[1, 2, 3]), save("a.csv", ORDERS[50:], columns=[1, 2, 3])])


def test_an_order_that_moved_is_pointed_out(save):
    moved = [*ORDERS[89][:2], ORDERS[89][2] + datetime.timedelta(1), *ORDERS[89][3:]]
    log = read_log([save("a.csv", ORDERS[:90]), save("b.csv", [moved, *ORDERS[90:]])])
    assert warns(log, "deleted or moved: row 91 of a.csv")


@pytest.mark.parametrize("heading", ["No", "Order", "ID", ""])
def test_a_row_counter_is_no_order_number(save, heading):
    def counted(name, rows, start=1):
        return save(name, [[n, *row[1:]] for n, row in enumerate(rows, start)], [heading, *HEAD[1:]])

    assert facts([counted("a.csv", ORDERS[:90]), counted("b.csv", ORDERS[50:])]) == facts(save("whole.csv", ORDERS))
    with pytest.raises(InputError, match="are of one machine and time"):
        read_log([counted("a.csv", ORDERS[:90]), counted("b.csv", ORDERS[50:], 91)])


def test_a_file_may_have_lost_the_seconds(save):
    rows = [[*row[:2], row[2] + datetime.timedelta(seconds=3630), *row[3:]] for row in ORDERS]
    files = save("a.xlsx", rows[:90], columns=[1, 2]), save("b.csv", rows[50:], dates="%Y-%m-%d %H:%M", columns=[1, 2])
    assert wearout.history(files).failures == 150


def test_equal_runs_are_shared_only_if_something_numbers_them(read):
    assert lives(read("gap / 50 / 30", "gap / 30 / 40").runs) == [[50, 30, 30, 40]]
    assert lives(read("no,gap / 1,50 / 2,35", "no,gap / 1,50 / 2,40").runs) == [[50, 35, 50, 40]]
    assert lives(read("failure,gap / 2,30 / 3,40", "failure,gap / 1,50 / 2,30").runs) == [[50, 30, 40]]
    assert lives(read("order,gap / W12,30 / W17,40", "order,gap / W8,50 / W12,30").runs) == [[50, 30, 40]]
    assert lives(read("asset,age / A,50 / A,80", "asset,age / A,80 / A,120").runs) == [[50, 30, 40]]
    table = "time,status / 700,0 / 500,1 / 700,0"
    log = read(table, table, system="rows")
    assert totals(log) == (6, 2, 3800)
    assert log.runs.names[2:4] == ("row 4 of a.csv", "row 2 of b.csv")


@pytest.mark.parametrize(
    ("first", "second", "message"),
    [
        ("gap,cost / 5,1", "gap,price / 5,1", r"only .*a.csv has 'cost', and only .*b.csv has 'price'"),
        ("gap (h) / 5", "gap (days) / 5", "the columns differ"),
        ("gap / 5 / 3", "Title / gap / 4 / x", r"b.csv, row 4, column 'gap': 'x' is not a number"),
        ("date / 25/01/2024", "date / 02/03/2024", r"b.csv, row 2, column 'date': '02/03/2024' could be different"),
        ("gap;cost / 5;1,5", "gap\tcost / 3\t1.234", r"b.csv, row 2, column 'cost': '1.234' reads differently"),
        ("gap,cost / 5,$15", "gap,cost / 3,€12", "another currency"),
        ("asset,gap / 007,5", "asset,gap / 7,3", r"'7' seems to be the machine that is '007' in row 2 of a.csv"),
        ("hours / 50 / 80", "hours / 80 / 120", "set the option values"),
        ("age / 10 / 30 / 40 / 50", "age / 15 / 25 / 45", "name no machine"),
        ("age,event / 10,1 / 40,0", "age,event / 10,1 / 47,1 / 60,0", "name no machine"),
        ("Pump A,Pump B / 5,4 / 3,6", "Pump A,Pump B / 7,2 / 3,6", "a row or a column for each machine"),
        ("asset,age,event / A,5,1 / A,9,0", "asset,age,event / A,12,1", r"a.csv, row 3: observation ends here"),
    ],
)
def test_it_stops_where_it_could_misread(read, first, second, message):
    with pytest.raises(InputError, match=message):
        read(first, second)


@pytest.mark.parametrize("stray", [False, True])
def test_a_missing_year_is_asked_about(save, stray):
    early, late = ([row for row in ORDERS if row[2].year in years] for years in ((2018, 2019, 2020), (2022, 2023)))
    late += [[1, "P-1", datetime.datetime(2020, 12, 1), 900.0, 2.0]] * stray
    paths = [save("b.csv", late), save("a.csv", early)]
    with pytest.raises(InputError, match=r"a.csv and .*b.csv: .* nothing from 2020-1.-.. to 2022-0") as caught:
        read_log(paths)
    assert caught.value.remedies == (Remedy("complete", "true"),)
    assert [column.name for column in from_table(paths, LogOptions()).columns] == HEAD
    assert facts(paths, complete=True) == facts(save("whole.csv", early + late))


def test_another_site_does_not_cover_a_hole(save):
    other = [[row[0] + 1, f"Q{row[1]}", *row[2:]] for row in ORDERS]
    with pytest.raises(InputError, match="If an export is missing"):
        read_log([save("a.csv", ORDERS[:60]), save("b.csv", ORDERS[90:]), save("q.csv", other)])


def test_a_hole_shows_in_meter_readings_too(save):
    rows = [[row[1], 10 * (row[2] - ORDERS[0][2]).days] for row in ORDERS]
    first, head = save("a.csv", rows[:60], ["asset", "meter"]), ["asset", "meter"]
    assert totals(read_log([first, save("b.csv", rows[60:], head)])) == totals(read_log(save("c.csv", rows, head)))
    with pytest.raises(InputError, match="If an export is missing"):
        read_log([first, save("b.csv", rows[90:], head)])


def test_a_warning_gives_each_row_its_own_file_and_number(read):
    log = read("asset,gap,cost / A,5,10 / A,3,", "asset,gap,cost / B,4, / B,6, / B,2,20")
    assert "Repairs with no price count at the mean price: row 3 of a.csv, rows 2, 3 of b.csv." in log.understood


def test_a_merged_cell_is_paid_once_in_its_own_file_only(save):
    head = ["asset", "gap", "cost"]
    paths = [
        save("a.csv", [["A", 50, 100], ["A", 30, 200]], head),
        save("b.xlsx", [["A", 40, 70], ["A", 20, None]], head),
    ]
    book = openpyxl.load_workbook(paths[1])
    book.active.merge_cells("C2:C3")
    book.save(paths[1])
    assert wearout.history(paths, sheet="Sheet").cost == 370


def test_a_register_joins_all_the_files(save):
    register = save("r.csv", [[f"P-{n}", "2018", "ab"[n % 2]] for n in range(7)], ["Equipment", "Installed", "Make"])
    parts, options = [save("a.csv", ORDERS[:90]), save("b.csv", ORDERS[50:])], {"assets": register, "by": "Make"}
    assert facts(parts, **options) == facts(save("whole.csv", ORDERS), **options)
    assert read_log(parts, LogOptions(**options)).files == [*parts, register]


@pytest.mark.parametrize(("module", "limit", "value"), [(grid, "MAX_ROWS", 100), (sources, "MAX_BYTES", 5000)])
def test_the_limits_hold_for_the_sum(save, monkeypatch, module, limit, value):
    monkeypatch.setattr(module, limit, value)
    paths = [save("a.csv", ORDERS[:75]), save("b.csv", ORDERS[75:])]
    with pytest.raises(InputError, match=r"a.csv and .*b.csv: is over the limit"):
        read_log(paths)


def test_only_names_of_files_are_files():
    assert all(map(names_files, [["a.csv"], ("2021.xlsx", "../2022.csv"), ["export", "b.txt"]]))
    gaps = [
        [],
        [5, 3],
        ["5", "3.5"],
        ["1.e3", "2.5 h"],
        ["700+", "n/a"],
        [".nan"],
        ["a.csv", "5"],
        [["a.csv"]],
        "a.csv",
    ]
    assert not any(map(names_files, gaps))


def test_a_scenario_fits_its_exports_as_the_whole(save, tmp_path):
    rows = [[*row, "PM01" if n % 7 else "PM02"] for n, row in enumerate(ORDERS)]
    for name, own in {"a.csv": rows[:90], "b.xlsx": rows[50:], "whole.csv": rows}.items():
        save(name, own, [*HEAD, "Type"])

    def solved(runs, repairs):
        (tmp_path / "s.yaml").write_text(
            f"uptime: {{data: {runs}, failure: Type=PM01, process: geometric, family: weibull}}\n"
            f"repair_time: {{data: {repairs}, process: renewal, family: weibull}}\ncosts: {{replacement: 20000}}\n"
        )
        return wearout.solve(tmp_path / "s.yaml")

    parts = solved("[a.csv, b.xlsx]", "[b.xlsx, a.csv]")
    assert parts.cost_rate == solved("whole.csv", "whole.csv").cost_rate
    assert "in a.csv, b.xlsx" in " ".join(str(parts).split())


def test_an_order_on_both_sides_of_a_page_break_is_not_taken_for_a_change(save):
    second_line = [*ORDERS[74][:3], 50, 1]
    with pytest.raises(InputError, match="a change or a second line"):
        wearout.history([save("a.csv", ORDERS[:75]), save("b.csv", [second_line, *ORDERS[75:]])])


def test_a_machine_that_the_later_export_renames_is_not_counted_twice(save):
    renamed = [[row[0], row[1].replace("P-1", "Pump One"), *row[2:]] for row in ORDERS]
    with pytest.raises(InputError, match="a machine may have two names"):
        wearout.history([save("a.csv", ORDERS[:50]), save("b.csv", renamed)])
