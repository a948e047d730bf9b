"""A whole log read and checked, against a bare pass over its cells by openpyxl's read-only mode or pandas.read_csv."""

import tempfile
from collections import deque
from functools import partial
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd

from benchmarks.timing import compare
from wearout.inputs.logs import LogOptions, read_log


def log_of(rows, failures=100):
    rng = np.random.default_rng(0)
    hours = rng.integers(24, 900, (rows // failures, failures)).cumsum(axis=1).ravel()
    return pd.DataFrame(
        {
            "asset": [f"P{n // failures}" for n in range(rows)],
            "date": pd.Timestamp("2010-01-01") + pd.to_timedelta(hours, "h"),
            "downtime (h)": rng.uniform(0.5, 12, rows).round(2),
            "remark": rng.choice(["seal leaks", "bearing is hot", "does not start"], rows),
        }
    )


def openpyxl_pass(path):
    book = openpyxl.load_workbook(path, read_only=True, data_only=True)
    deque(book.active.iter_rows(values_only=True), maxlen=0)
    book.close()


def run():
    with tempfile.TemporaryDirectory() as folder:
        book, text = Path(folder, "log.xlsx"), Path(folder, "log.csv")
        log_of(100_000).to_excel(book, index=False, engine="xlsxwriter")
        log_of(1_000_000).to_csv(text, index=False)
        yield compare("xlsx, 100,000 rows", partial(read_log, book, LogOptions()), partial(openpyxl_pass, book))
        yield compare("CSV, 1,000,000 rows", partial(read_log, text, LogOptions()), partial(pd.read_csv, text))
