"""A log's table, from files, a DataFrame or lists of gaps."""

import datetime
import os
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from wearout.errors import InputError
from wearout.inputs.logs.exports import one_log
from wearout.inputs.logs.options import LogOptions
from wearout.inputs.logs.vocabulary import is_known
from wearout.inputs.spelling import word
from wearout.inputs.tables.column import Column, typed_column
from wearout.inputs.tables.files import has_sheets
from wearout.inputs.tables.grid import MAX_BYTES, check_size
from wearout.inputs.tables.header import is_figure
from wearout.inputs.tables.numbers import is_number
from wearout.inputs.tables.table import Table, column_of, read_table

_DURATIONS = (datetime.timedelta, np.timedelta64)
_SUFFIX = re.compile(r".\.[A-Za-z][A-Za-z0-9]{1,5}$")


def names_files(data: Any) -> bool:
    """Whether this is a list of files, and not one of gaps, which may be texts too. The disk has no say in it."""
    if not isinstance(data, list | tuple):
        return False
    names = all(isinstance(one, os.PathLike) or (isinstance(one, str) and not is_figure(one.strip())) for one in data)
    return names and any(isinstance(one, os.PathLike) or _SUFFIX.search(one) for one in data)


def from_table(data: Any, options: LogOptions) -> Table:
    """Of a file, a DataFrame or a list of exports, unless it is one. Heed its `question` before using the rows."""
    if isinstance(data, Table):
        return data
    if not names_files(data):
        return _read(data, options)
    if len(data) == 1:
        return _read(data[0], options)
    paths = [Path(os.path.expanduser(name)) for name in data]
    books = list(filter(has_sheets, paths))  # Which also refuses a file that is not there.
    paths = list({path.resolve(): path for path in paths}.values())
    source, tables = " and ".join(map(str, paths)), []
    if sum(path.stat().st_size for path in paths) > MAX_BYTES:
        raise InputError(f"{source}: is over the limit of {MAX_BYTES / 1e6:g} MB in all; keep only what is needed")
    for path in paths:
        tables.append(_read(path, replace(options, sheet=None) if books and path not in books else options))
        check_size(source, sum(len(table.rows) for table in tables), len(tables[0].columns))
    return one_log(tables, options) if len(tables) > 1 else tables[0]


def _read(data: Any, options: LogOptions) -> Table:
    columns = options.system, options.gap, options.time, options.date, options.event, options.grouped, options.by
    named = {word(name) for name in (*columns, *(options.covariates or ())) if name}
    return read_table(
        data,
        lambda name: word(name) in named or is_known(name),
        sheet=options.sheet,
        encoding=options.encoding,
        decimal=options.decimal,
    )


def from_list(data: Any) -> Table | None:
    def is_list(value: Any) -> bool:
        return isinstance(value, list | tuple | range) or (isinstance(value, np.ndarray) and value.ndim > 0)

    if not is_list(data) or names_files(data) or (len(data) and isinstance(data[0], Mapping)):
        return None
    source = "the list"
    nested = [is_list(item) or hasattr(item, "iloc") for item in data]
    if any(nested) and not all(nested):
        raise InputError(f"{source}: mixes numbers and lists; give gaps, or one list of gaps for each system")
    groups = data if any(nested) else [data]
    sizes = [len(group) for group in groups]
    if not sum(sizes):
        raise InputError(f"{source}: is empty; give the times between failures")
    check_size(source, sum(sizes), 1)
    rows = np.arange(1, sum(sizes) + 1)
    columns = [_gaps([cell for group in groups for cell in group], rows, source)]
    if any(nested):
        columns.append(column_of("system", np.repeat(np.arange(1, len(sizes) + 1), sizes).tolist(), rows, source))
    warnings = [f"List {n} is empty and is left out." for n, size in enumerate(sizes, 1) if not size]
    return Table(source, [replace(column, separator=",") for column in columns], warnings=tuple(warnings[:5]))


def _gaps(cells: list[Any], rows: np.ndarray, source: str) -> Column:
    if set(map(type, cells)) <= {int, float, np.float64} and (
        plain := typed_column("gap", np.array(cells), rows, source)
    ):
        return plain
    # Anything but a number or a duration goes on as its text, so that a refusal can show it.
    return column_of("gap", (c if is_number(c) or isinstance(c, _DURATIONS) else str(c) for c in cells), rows, source)
