"""Where a log leaves each machine."""

import datetime

import numpy as np
import pytest

from wearout.inputs.logs.options import LogOptions
from wearout.inputs.logs.reading import read_log

DATED = """machine,date,event,site
A,2020-01-11,failure,N A,2020-01-21,replaced,N A,2020-01-26,failure,N
B,2020-01-06,failure,S B,2020-01-16,end,S
C,2020-01-03,failure,S C,2020-01-09,failure,S
D,2020-01-04,failure,N D,2020-01-31,replaced,N"""


@pytest.fixture
def read(tmp_path):
    def log(text, **options):
        (tmp_path / "log.csv").write_text(text.replace(" ", "\n"), encoding="utf-8")
        return read_log(tmp_path / "log.csv", LogOptions(**options))

    return log


def test_the_record_is_of_the_unit_that_stands_there_now(read):
    record = read(DATED, start="2020-01-01", by="site").record
    assert (record.age.tolist(), record.failures.tolist()) == ([10, 15, 30, 0], [1, 1, 2, 0])
    assert (record.names_of(record.in_service), record.names_of(record.renewed)) == (["A", "C", "D"], ["D"])
    assert record.day == datetime.date(2020, 1, 31)


def test_a_class_has_the_record_of_its_own_machines(read):
    log = read(DATED, start="2020-01-01", by="site")
    record = log.of_class(log.classes["S"]).record
    assert (record.names, record.age.tolist(), record.in_service.tolist()) == (("B", "C"), [15, 30], [False, True])


def test_a_dated_meter_shows_the_yearly_use(read):
    log = read("machine,meter,date A,100,2020-01-01 A,8100,2024-01-01 B,50,2023-12-01 B,90,2023-12-05", observed_from=0)
    assert log.record.yearly_use == pytest.approx([2000, np.nan], nan_ok=True)
    assert log.record.day == datetime.date(2024, 1, 1)
