"""The columns of a DataFrame, a Series or a mapping, with those that hide in its index."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from wearout.errors import InputError
from wearout.inputs.spelling import shown
from wearout.inputs.tables.column import Column, column_of, typed_column
from wearout.inputs.tables.grid import check_size
from wearout.inputs.tables.header import Known

SOURCE = "the table"
_MACHINE = re.compile(
    "(?i)system|asset|machine|equipment|unit|serial|vehicle|truck|engine|plane|aircraft|pump|device|server|tag|item|location"
)


def read_frame(data: Any, known: Known) -> tuple[list[Column], bool, list[str], list[str]]:
    """The columns, whether they had names, and notes and warnings on the index."""
    frame = _as_frame(data)
    check_size(SOURCE, *frame.shape)
    named = list(frame.columns) != list(range(frame.shape[1]))
    columns = [
        _column(_name(name) if named else f"column {n}", cells) for n, (name, cells) in enumerate(frame.items(), 1)
    ]
    notes: list[str] = []
    warnings: list[str] = []
    before, after = [], []
    for n, name in enumerate(frame.index.names):
        level = frame.index.get_level_values(n)
        if name is not None and name in list(frame.columns):
            continue
        if level.dtype.kind in "mM" or (name is not None and known(str(name))):
            before.append(_column("index" if name is None else str(name), level))
        elif n < frame.index.nlevels - 1 or (level.inferred_type in ("string", "categorical") and not level.is_unique):
            if name is None and n == 0:
                others = [*columns, *(_column(str(k), frame.index.get_level_values(k)) for k in frame.index.names if k)]
                after += _machines(level, others, known, notes, warnings)
            else:
                after.append(_column(f"index {n + 1}" if name is None else str(name), level))
    return [*before, *columns, *after], named or bool(before), notes, warnings


def _as_frame(data: Any) -> Any:
    import pandas as pd

    if not isinstance(data, pd.DataFrame | pd.Series | Mapping | list):
        raise InputError(f"cannot read {shown(data)} as a table; give a file's path or a DataFrame")
    try:
        return data if isinstance(data, pd.DataFrame) else pd.DataFrame(data)
    except (ValueError, TypeError, OverflowError):
        lists = list | tuple | range | pd.Series | pd.Index | pd.api.extensions.ExtensionArray
        if not isinstance(data, Mapping) or not all(
            isinstance(cells, lists) or (isinstance(cells, np.ndarray) and cells.ndim == 1) for cells in data.values()
        ):
            raise InputError(f"{SOURCE}: each of its columns must be a list of values") from None
    check_size(SOURCE, max(map(len, data.values())), len(data))
    return pd.DataFrame({name: pd.Series(np.fromiter(cells, object), dtype=object) for name, cells in data.items()})


def _name(name: Any) -> str:
    """A name of several levels, as from a header of two rows, becomes one."""
    levels = (str(level).strip() for level in name) if isinstance(name, tuple) else ()
    return " ".join(dict.fromkeys(filter(re.compile("(?!Unnamed: ).").match, levels))) or str(name).strip()


def _column(name: str, cells: Any) -> Column:
    rows = np.arange(1, len(cells) + 1)
    if cells.dtype.kind != "O" and (column := typed_column(name, cells.to_numpy(), rows, SOURCE)):
        return column
    values = cells.astype(object).to_numpy(copy=True)
    values[np.asarray(cells.isna())] = ""
    return column_of(name, values, rows, SOURCE)


def _machines(level: Any, columns: list[Column], known: Known, notes: list[str], warnings: list[str]) -> list[Column]:
    """The unnamed labels of `pd.concat({...})` as a column: the system, unless another column is that."""
    rival = next((column for column in columns if known(column.name) and _MACHINE.search(column.name)), None)
    if not rival:
        notes.append("The labels of the index name the machines, as the column 'system'.")
        return [_column("system", level)]
    labels = _column("index label", level)
    # They matter only if one name turns up under several labels, as unit 1 does at two sites.
    if len(set(zip(rival.labels[0].tolist(), labels.labels[0].tolist(), strict=True))) > len(rival.labels[1]):
        warnings.append(
            f"One {shown(rival.name)} has rows under several labels of the index. If the labels name the machines, "
            "set the option system to 'index label'."
        )
    notes.append("The labels of the index are the column 'index label'.")
    return [labels]
