"""Damaged text tables, drawn from fixed seeds."""

import csv
import random
from functools import partial

import pytest

from tests.inputs.tables.test_text_tables import SAP, SAS, known
from tests.inputs.test_fuzz import ROUNDS, damaged_table, mixed, spliced, survives
from wearout.inputs.tables.column import Column
from wearout.inputs.tables.dates import dates, orders_that_fit, time_of_day, zone_offsets
from wearout.inputs.tables.table import read_table

TABLES = [
    SAP,
    SAS,
    ",,Repair\nasset,gap,time\n,(h),min\nA,5 h,1h30m\nA,2 days 03:00:00,n/a\nB,PT2H,90 min\n",
    'asset\tnote\tcost\nA\t"bad seal\t$1,200.50\nA\t"main" x\t($5.00)\nB\tpipe 6"\t120.00-\nB\t"a\nb"\tUSD 4\n',
    "date;back\n21/01/30 오후 2:00;2021年1月30日 14:00 CET\n21/02/28 오전 4:00;2021-03-01T02:00+09:00\n",
    '"asset" "gap"\n"1" "A" 5\n"2" "B" NA\n',
    "| asset | gap |\n|:--|--:|\n| A | 5 km |\n| B | 6 km |\n",
]


@pytest.mark.parametrize("seed", ROUNDS)
def test_damaged_tables(seed, tmp_path):
    rng, path = random.Random(seed), tmp_path / "t.txt"

    def work(text):
        path.write_text(text, "utf-8")
        for column in read_table(path, known).columns:
            for reading in (Column.numbers, Column.quantities, dates, orders_that_fit, time_of_day, zone_offsets):
                survives(text, partial(reading, column.without_placeholders()))

    texts = [rng.choice([damaged_table, spliced])(rng, rng.choice(TABLES)) for _ in range(400)]
    assert mixed([survives(text, partial(work, text)) for text in texts])


@pytest.mark.parametrize("seed", ROUNDS)
@pytest.mark.parametrize("quoted", [True, False])
def test_no_row_is_lost_or_made_up_by_quotation_marks(seed, quoted, tmp_path):
    rng, path = random.Random(seed), tmp_path / "t.txt"
    notes = ["seal", "", '"bad seal', 'pipe 6"', '"main" seal', 'the "B" side', '"']
    notes += ["one\ntwo", "a, b\nc; d\n\ne", "checked:\n12\n13"] * quoted

    def work(gaps):
        assert read_table(path, known).find("gap").numbers().tolist() == gaps

    read = 0
    for _ in range(150):
        names, separator = rng.sample(["asset", "note", "gap"], 3), rng.choice(",;\t")
        gaps = [rng.randint(1, 999) for _ in range(rng.randint(2, 9))]
        cells = [{"asset": "P1", "note": rng.choice(notes), "gap": str(gap)} for gap in gaps]
        rows = [names, *([row[name] for name in names] for row in cells)]
        with path.open("w", newline="") as file:
            if quoted:
                csv.writer(file, delimiter=separator).writerows(rows)
            else:
                file.writelines(separator.join(row) + "\n" for row in rows)
        read += survives(path.read_text(), partial(work, gaps))
    assert read == 150 if quoted else read > 10
