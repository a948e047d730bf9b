"""The rows that conditions such as COLUMN=VALUE pick."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from wearout.inputs.logs.remarks import Remarks
from wearout.inputs.refusals import bad_option
from wearout.inputs.spelling import fold, shown, suggestion, word
from wearout.inputs.tables.column import Column
from wearout.inputs.tables.table import Table


def parts(condition: str, table: Table) -> list[str]:
    """The column's name, the sign and the value. The name and the value may hold a sign too."""
    names = [name for column in table.columns for name in (column.name, column.plain_name) if name]
    name, sign, value = parts_among(condition, names)
    # Tags in the style of IEC 81346 begin with the sign, as =P1 does.
    if sign == "==" and (column := table.find(name)) and _rows_with(column, f"={value}").any():
        return [name, "=", f"={value}"]
    return [name, sign, value]


def parts_among(condition: str, names: Iterable[str]) -> list[str]:
    """Split after the longest of these names, or else at the first sign."""
    signs, known = list(re.finditer("!=|==?", condition)), set(map(word, names))
    sign = next((sign for sign in signs[::-1] if word(condition[: sign.start()]) in known), signs[0])
    return [condition[: sign.start()].strip(), sign[0], condition[sign.end() :].strip()]


def matches(table: Table, conditions: Sequence[str] | None, option: str, remarks: Remarks) -> dict[Column, np.ndarray]:
    """For each column named, the rows that have one of its `=` values and none of its `!=` values."""
    wanted: dict[Column, np.ndarray] = {}
    barred: dict[Column, np.ndarray] = {}
    missed = []
    for name, sign, value in (parts(condition, table) for condition in conditions or ()):
        column = table.column(name, option)
        found = _rows_with(column, value)
        if not found.any():
            problem = f"no row has {shown(value)} in the column {shown(column.name)}, as the option {option} asks"
            missed.append(
                f"{problem}; {suggestion(value, [text or 'an empty cell' for text in column.labels[1][:20]])}"
            )
        side = barred if sign == "!=" else wanted
        side[column] = side.get(column, False) | found
    if missed and option != "replacement" and not barred and not any(map(np.any, wanted.values())):
        raise bad_option(option, missed[0], table.source)
    remarks.warnings += [f"N{sentence[1:]}" for sentence in missed]
    every = np.ones(len(table.rows), bool)
    return {column: wanted.get(column, every) & ~barred.get(column, ~every) for column in wanted | barred}


def _rows_with(column: Column, value: str) -> np.ndarray:
    codes, texts = column.labels
    return np.array([_plain(text) == _plain(value) for text in texts])[codes]


def _plain(text: str) -> str:
    """Some programs save the flag 1 as 1.0."""
    return re.sub(r"^(-?[0-9]+)\.0{1,2}$", r"\1", fold(text))
