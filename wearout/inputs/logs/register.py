"""An asset register, joined to the log: its columns stand beside each row, and its other machines get a row each."""

import os
import re
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from wearout.errors import InputError, Remedy
from wearout.inputs.logs.columns import machine_column
from wearout.inputs.logs.machines import folded, refuse_nameless
from wearout.inputs.logs.options import LogOptions
from wearout.inputs.logs.remarks import Remarks, counted, some
from wearout.inputs.logs.vocabulary import is_known, rank
from wearout.inputs.refusals import bad_option
from wearout.inputs.spelling import fold, shown, word
from wearout.inputs.tables.column import Column
from wearout.inputs.tables.table import Table, read_table


def read_register(options: LogOptions) -> Table:
    """`book.xlsx#Assets` names a sheet, since the option sheet is the log's."""
    data, sheet = options.assets, None
    if isinstance(data, str | os.PathLike) and not os.path.exists(data) and "#" in Path(data).name:
        data, sheet = os.fspath(data).rsplit("#", 1)
    if hasattr(data, "iloc") and data.index.name is None and data.index.inferred_type == "string":
        data = data.rename_axis("asset name")
    try:
        table = read_table(data, is_known, sheet=sheet, encoding=options.encoding, decimal=options.decimal)
    except InputError as error:
        raise _of_the_register(error, data) from None
    source = f"{table.source} (the register)" if table.path else "the register"
    return replace(table, source=source, columns=[replace(column, source=source) for column in table.columns])


def _of_the_register(error: InputError, data: Any) -> InputError:
    if titles := [remedy.value for remedy in error.remedies if remedy.option == "sheet" and remedy.value]:
        return InputError(error.cause).advising(
            f"; in the option assets, name one after the file, as in book.xlsx#Sheet2, from {some(titles, 30)}",
            *(Remedy("assets", f"{data}#{title}") for title in titles),
        )
    return error if Remedy("encoding") in error.remedies else bad_option("assets", error.cause)


def joined(log: Table, register: Table, options: LogOptions, remarks: Remarks) -> Table:
    """A machine that only the register lists gets a row numbered 0, which is empty in the log's own columns."""
    system = machine_column(log, options)
    if not system:
        raise InputError(f"{log.source}: names no machines to look up in the register").advising(
            "; set the option system", Remedy("system")
        )
    names = _names(register, system)
    refuse_nameless(names)
    repeated = np.ones(len(names.rows), bool)
    repeated[np.unique(folded(names), return_index=True)[1]] = False
    names.refuse(repeated, "is listed twice; give each machine one row")
    places = _places(system.labels[1], names.texts(), remarks)
    place, extra = places[system.labels[0]], np.setdiff1d(np.arange(len(names.rows)), places)
    remarks.understood.append(f"The register lists {counted(len(names.rows), 'machine')} in {shown(names.name)}.")
    remarks.warnings += [f"In the register: {warning}" for warning in register.warnings]
    if unlisted := [text for text, at in zip(system.labels[1], places, strict=True) if at < 0 and text]:
        remarks.warnings.append(
            f"In the log but not in the register, so read from the log alone: {some(unlisted, 10)}."
        )
    if len(extra):
        remarks.warnings.append(
            "In the register but not in the log, so taken to have run without failure: "
            f"{some(names.take(extra).texts(), 10)}."
        )
    others = {word(column.name): column for column in register.columns if column is not names}
    columns = []
    for column in log.columns:
        twin = names if column is system else others.get(word(column.name))
        # A column that says the same in both files, such as the site, is one column.
        if twin and (column is system or _agree(column, twin, place)):
            others.pop(word(column.name), None)
            cells = np.append(np.where(place >= 0, twin.cells[place], column.cells), twin.cells[extra])
        else:
            cells = np.append(column.cells, np.full(len(extra), "", object))
        columns.append(replace(column, cells=cells, rows=np.append(column.rows, 0 * extra), typed=None))
    place = np.append(place, extra)
    for column in others.values():
        name = f"{column.name} (register)" if log.find(column.name) else column.name
        cells, rows = np.where(place >= 0, column.cells[place], ""), np.where(place >= 0, column.rows[place], 0)
        columns.append(replace(column, name=name, plain_name=None, cells=cells, rows=rows, typed=None))
    return replace(log, columns=columns)


def _agree(column: Column, twin: Column, place: np.ndarray) -> bool:
    own, listed = (np.char.lower(np.array(one.texts(), str)) for one in (column, twin))
    return bool((own == listed[place])[(place >= 0) & ~column.empty].all()) and rank(column.name, "installed") is None


def loosely(name: str) -> str:
    """Without what one export adds and another drops: punctuation and leading zeros."""
    return " ".join(part.lstrip("0") for part in re.findall(r"[0-9]+|[^\W\d_]+", fold(name)))


def _names(register: Table, system: Column) -> Column:
    """The register's column that shares the most names with the log; a likely heading settles a mere row number."""
    wanted = set(map(loosely, system.labels[1][:2000])) - {""}

    def score(column: Column) -> tuple[bool, int]:
        shared = len(wanted & set(map(loosely, column.labels[1])))
        return bool(shared) and (
            word(column.name) == word(system.name) or rank(column.name, "system") is not None
        ), shared

    best = max(register.columns, key=score)
    if not score(best)[1]:
        raise InputError(
            f"{register.source}: no column holds any of the log's machines ({some(system.labels[1])}); give both "
            "files the same names"
        ).advising(", or set the option system to the log's column that has the register's", Remedy("system"))
    return best


def _places(logged: list[str], listed: list[str], remarks: Remarks) -> np.ndarray:
    """The register's row for each name in the log, or -1."""
    exact = {fold(name): place for place, name in enumerate(listed)}
    places = np.array([exact.get(fold(name), -1) for name in logged])
    if (places >= 0).all():
        return places
    uses = Counter(map(loosely, listed))
    loose = {key: place for place, name in enumerate(listed) if uses[key := loosely(name)] == 1 and key}
    near = [n for n in np.flatnonzero(places < 0) if loosely(logged[n]) in loose]
    places[near] = [loose[loosely(logged[n])] for n in near]
    if near:
        remarks.warnings.append(
            f"{counted(len(near), 'name')} in the log matched the register but for punctuation or leading zeros, as "
            f"{shown(logged[near[0]])} and {shown(listed[places[near[0]]])} do, and count as the same machines."
        )
    return places
