import datetime

import numpy as np
import pandas as pd
import pytest

from wearout.errors import InputError
from wearout.inputs.tables.dates import dates
from wearout.inputs.tables.table import read_table


@pytest.fixture
def read(tmp_path):
    def read(text, saved="utf-8"):
        (tmp_path / "t.csv").write_bytes(text.encode(saved))
        return read_table(tmp_path / "t.csv")

    return read


@pytest.mark.parametrize("saved", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "name,cost\n007,1234.5\nMüller,\n",
        'name,cost\r\n007,"1,234.5"\r\nMüller\r\n',
        "Pumps, 2024\n\nname;cost\n007;1.234,5\n;\nMüller;\n",
        "name\tcost\n 007 \t1 234,5\nMüller\t\n",
        "sep=|\nname|cost\n007|1'234.5\nMüller|\n",
    ],
)
def test_spellings_of_one_table(read, text, saved):
    name, cost = read(text, saved).columns
    assert name.texts() == ["007", "Müller"]
    np.testing.assert_array_equal(cost.numbers(), [1234.5, np.nan])


@pytest.mark.parametrize(
    "cell",
    ["2024-03-31", "31/03/2024", "3/31/24", "31-Mar-24", "March 31st, 2024", "31. März 2024", "20240331", "45382",
     "3/31/2024 12:00 AM", "2024-03-31T02:00:00+02:00", "Sun, 31 Mar 2024 00:00:00 GMT"],
)  # fmt: skip
def test_spellings_of_one_date(read, cell):
    expected = datetime.datetime(2024, 3, 31, tzinfo=datetime.UTC).timestamp()
    assert dates(read(f"n;day\n1;{cell}\n").column("day", "date")) == [expected]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a;b\nx;1.234\ny;980\n", "row 2.*option decimal"),
        ("a;b\nx;1.5\ny;2.5\nz;2,5\n", "row 4.*decimal mark"),
        ('a,b\n"x,1\ny,2\n', "row 2.*quotation"),
        ("a,b\nx,1\ny,2,5\n", "row 3.*beyond the header"),
        ('a,b\n"x\nx",1\n\ny,?\n', "row 5.*not a number"),
    ],
)
def test_refusals_name_the_row(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text).columns[1].numbers()


@pytest.mark.parametrize("dtype", [object, "string", str])
def test_a_frames_texts_are_trimmed_and_told_apart(dtype):
    names = pd.Series([" b", "a\0x", "b ", np.nan, "a\0y", " ", "b"], dtype=object)
    names = names.astype(dtype).where(names.notna())
    column = read_table(pd.DataFrame({"gap": np.arange(7.0), "name": names})).columns[1]
    codes, texts = column.labels
    assert (codes.tolist(), texts) == ([0, 1, 0, 2, 3, 2, 0], ["b", "a\0x", "", "a\0y"])
    assert column.texts() == [texts[code] for code in codes]
    assert np.flatnonzero(column.empty).tolist() == [3, 5]
