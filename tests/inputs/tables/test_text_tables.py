"""Headers, quotation marks, printed lists and DataFrames."""

import re

import numpy as np
import pandas as pd
import pytest

from wearout.errors import InputError
from wearout.inputs.tables.table import read_table

SAP = """\
30.01.2021          Dynamic List Display                1
---------------------------------------
|  |Asset |Text       |Gap  |    Cost |
|-------------------------------------|
|  |P1    |seal, "A   |  700|1.200,50 |
|  |P1    |in|out     |  610|  120,00-|
|* |P1    |           |1.310|1.080,50 |
---------------------------------------
\f30.01.2021          Dynamic List Display                2
---------------------------------------
|  |Asset |Text       |Gap  |    Cost |
|-------------------------------------|
|  |P2    |valve      |1.650|   80,00 |
|**|      |           |2.960|1.160,50 |
---------------------------------------
"""
SAS = """\
         The SAS System      14:30 Monday, January 30, 2021   1

                      Repair
 Obs    asset   gap     time

   1    Pump 1  700      2.5
   2    Pump 1   61        .
\f         The SAS System      14:30 Monday, January 30, 2021   2

                      Repair
 Obs    asset   gap     time

   3    Pump 2  650      4.0
"""


def known(name):
    return bool(re.fullmatch(r"(asset|gap|time|repair time|downtime|hours|costs\..*)( \((h|hour)\))?", name.lower()))


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "t.txt").write_text(text.replace(" / ", "\n"), "utf-8")
        return read_table(tmp_path / "t.txt", known)

    return read


def shown(table):
    rows = [[column.name for column in table.columns], *zip(*(c.texts() for c in table.columns), strict=True)]
    return " / ".join(";".join(row) for row in rows)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("asset,gap,cost / ,(h),EUR / A,5,6", "asset;gap (h);cost (EUR) / A;5;6"),
        ("asset,gap / -,[Std] / A,5", "asset;gap (hour) / A;5"),
        ("gap / hours / 5 / 6", "gap (hour) / 5 / 6"),
        ("rig,run,stop / ,hours,min / A,5,6", "rig;run (hours);stop (min) / A;5;6"),
        ("asset,gap / asset,h / A,5", "asset;gap (h) / A;5"),
        ("asset,gap / ,- / A,5", "asset;gap / A;5"),
        ("asset,costs.repair / A,high / B,5", "asset;costs.repair / A;high / B;5"),
        ("asset,gap / H, / A,5", "asset;gap / H; / A;5"),
        ("asset,gap / A,n/a / A,5", "asset;gap / A;n/a / A;5"),
        ("rig,run / A,n/a / A,5", "rig;run / A;n/a / A;5"),
        ("asset,gap / A,soon / A,5", "asset;gap / A;soon / A;5"),
        ("rig,run,price / A,5 h,$6 / B,7 h,$8", "rig;run;price / A;5 h;$6 / B;7 h;$8"),
        (",,Repair / asset,gap,time / ,h,h / A,5,6", "asset;gap (h);Repair time (h) / A;5;6"),
        ("asset,gap,Repair / ,,time / A,5,6", "asset;gap;Repair time / A;5;6"),
        ("asset,costs, / asset,repair,spare / A,5,6", "asset;costs.repair;costs.spare / A;5;6"),
        (",Down,,Up, / asset,on,at,on,at / A,1,2,3,4", "asset;Down on;Down at;Up on;Up at / A;1;2;3;4"),
        ("Plant,North / asset,gap / A,5", "asset;gap / A;5"),
        ("Pumps / hours / 5", "hours / 5"),
        ("gap / 2,5 Std / 3,5 Std", "gap / 2,5 Std / 3,5 Std"),
        ("unit\ttimes\t\tend / 1\t\t\t9 / 2\t3\t4\t9", "unit;times;column 3;end / 1;;;9 / 2;3;4;9"),
        ('asset\tnote\tgap / A\t"main" seal\t5 / A\t6" pipe\t7', 'asset;note;gap / A;main seal;5 / A;6" pipe;7'),
        ('asset,gap,note / A,5,"one / two, and, three" / A,7,x', "asset;gap;note / A;5;one\ntwo, and, three / A;7;x"),
        ('asset,note,gap / A,"one /  / two",5 / A,"3 / 4",7', "asset;note;gap / A;one\n\ntwo;5 / A;3\n4;7"),
        ("| asset | gap | / |:--|--:| / | A\\|B | 5 |", "asset;gap / A|B;5"),
        ("asset | gap / --- | --- / A | 5", "asset;gap / A;5"),
        ("+---+---+ / | asset | gap | / +---+---+ / | A | 5 | / +---+---+", "asset;gap / A;5"),
        ("\tasset\tgap / \tA\t5 / \tA\t6 / *\t\t11 / \tB\t7", "column 1;asset;gap / ;A;5 / ;A;6 / ;B;7"),
        ('"asset" "gap" / "1" "Pump 1" 5 / "4" "NA" NA', "column 1;asset;gap / 1;Pump 1;5 / 4;NA;"),
        ('"gap" "note" / "1" 5 "6\\" pipe" / "2" 6 "a 6\\""', 'column 1;gap;note / 1;5;6" pipe / 2;6;a 6"'),
        ('"x" / "1" 5 / "2" 6', "column 1;x / 1;5 / 2;6"),
        ('"","asset","gap" / "1","A",5 / "2","A",NA', "column 1;asset;gap / 1;A;5 / 2;A;"),
        ("asset gap / 1 A 5 / 2 A 6", "column 1;asset;gap / 1;A;5 / 2;A;6"),
        ("asset gap event / A 5 failure / A 6 end", "asset;gap;event / A;5;failure / A;6;end"),
        ("  asset gap / 1     A 700 / 2     B  61", "column 1;asset;gap / 1;A;700 / 2;B;61"),
        ("Asset name  gap / Pump 1  700 / Pump 2  61", "Asset name;gap / Pump 1;700 / Pump 2;61"),
        ("asset   gap   end / A             700 / B       100   700", "asset;gap;end / A;;700 / B;100;700"),
        ("asset    gap / A    1,200.5 / B      900.0", "asset;gap / A;1,200.5 / B;900.0"),
        ("asset  gap / A 5 / BB   6", "asset;gap / A;5 / BB;6"),
        (SAS, "Obs;asset;gap;Repair time / 1;Pump 1;700;2.5 / 2;Pump 1;61;. / 3;Pump 2;650;4.0"),
    ],
)
def test_tables(read, text, expected):
    assert shown(read(text)) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('asset,note,gap / A,"bad seal,5 / A,x,6 / A,pipe 6",7', "row 2.*quotation.*row 4"),
        ('asset,gap,note / A,5,"bad seal / A,7,pipe 6"', "row 2.*quotation.*row 3"),
        ('asset,gap,note,by / A,4,x,me / A,5,"bad / A,6 / A,7,pipe 6"', "row 3.*quotation"),
        ('asset,note,gap / A,x,4 / A,"bad seal,5', "row 3.*quotation"),
        ('asset,note,gap,by / A,x,4,me / A,"bad seal,5,"me"', "row 3.*quotation"),
        ('asset,gap / "A,5 / A,6 / A",7', "row 2.*quotation"),
        ('asset,gap / A,5 / ",6 / ",7', "row 3.*quotation"),
        ('asset,note,gap / A,"a, b,5 / A,x,6 / A,6",7', "row 2.*quotation.*row 4"),
        ("asset,times / 1,100,300 / 2,50,90", "row 2.*beyond the header"),
        ("asset\ttimes / 1\t100\t300 / 2\t50\t90", "row 2.*beyond the header"),
    ],
)
def test_refusals(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_column_is_found_without_its_unit(read):
    assert read("asset,gap / ,(h) / A,5").find("Gap").name == "gap (h)"


def test_sap_list(read):
    table = read(SAP)
    assert table.rows.tolist() == [5, 6, 13]
    assert table.find("text").texts() == ['seal, "A', "in|out", "valve"]
    assert table.find("gap").numbers().tolist() == [700, 610, 1650]
    assert table.find("cost").numbers().tolist() == [1200.5, -120, 80]
    assert table.warnings == ("Skipped rows 7, 14 as totals, marked with *.",)


A, B = pd.DataFrame({"gap": [5, 6]}), pd.DataFrame({"gap": [7]})


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        (pd.concat({"A": A, "B": B}), "gap;system / 5;A / 6;A / 7;B"),
        (pd.concat({1: A.gap, 2: B.gap}), "gap;system / 5;1 / 6;1 / 7;2"),
        (pd.concat({"A": A, "B": B}, names=["asset"]), "asset;gap / A;5 / A;6 / B;7"),
        (pd.concat({"A": A, "B": B}, names=["rig"]), "gap;rig / 5;A / 6;A / 7;B"),
        (pd.concat({"x": B.assign(asset="A")}), "gap;asset;index label / 7;A;x"),
        (pd.Series([5, 6, 7], list("AAB")), "column 1;system / 5;A / 6;A / 7;B"),
        (pd.concat([A, B]), "gap / 5 / 6 / 7"),
        (A[A.gap > 5], "gap / 6"),
        ({"A": [5, 6], "B": np.array([7])}, "A;B / 5;7 / 6;"),
        (pd.DataFrame({101: [5, 6], 102: [7, np.nan]}), "101;102 / 5;7 / 6;"),
    ],
)
def test_frames(data, expected):
    assert shown(read_table(data, known)) == expected


def test_one_name_under_two_labels_is_warned_of():
    table = read_table(pd.concat({"north": A.assign(asset=1), "south": B.assign(asset=1)}), known)
    assert "several labels" in table.warnings[0]


@pytest.mark.parametrize("resolution", ["ns", "s", "m", "h"])
def test_durations_in_frames(resolution):
    gaps = np.array([5, 30], "timedelta64[h]").astype(f"timedelta64[{resolution}]")
    for data in ({"gap": gaps}, {"gap": list(gaps)}, {"gap": gaps, "other": [1]}):
        values, unit = read_table(data).columns[0].quantities(None)
        assert (values.tolist(), unit) == ([5, 30], "hour")


def test_a_long_file_keeps_its_rows_and_their_numbers(read):
    lines = ["Pumps", "asset,gap,note", *(f"P{n % 7}, {n}" for n in range(3, 2500))]
    lines[1999] = "asset,gap"
    table = read("\n".join(line + "," * (n > 1) + "note" * (n == 1999) for n, line in enumerate(lines)))
    expected = [n for n in range(3, 2500) if n != 2000]
    assert table.find("gap").numbers().tolist() == table.rows.tolist() == expected
