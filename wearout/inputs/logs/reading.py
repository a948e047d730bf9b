"""A maintenance log, as people keep it, turned into failure histories."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from wearout.errors import InputError
from wearout.fitting.history import History
from wearout.inputs.logs import columns as log_columns
from wearout.inputs.logs.clock import Clock, from_gaps, from_moments
from wearout.inputs.logs.columns import END, FAILURE, REPLACEMENT, START, Remarks
from wearout.inputs.logs.lives import Entries, lives
from wearout.inputs.logs.options import LogOptions
from wearout.inputs.logs.values import meaning
from wearout.inputs.spelling import shown, word
from wearout.inputs.tables.column import Column, is_number
from wearout.inputs.tables.grid import check_size
from wearout.inputs.tables.table import Table, column_of, listed, read_table

_MEANINGS = {
    "gaps": "the times between failures",
    "cumulative": "cumulative running times",
    "meter": "meter readings",
    "dates": "the dates of failure",
}


@dataclass(frozen=True, eq=False)
class Log:
    """The runs and repairs in a log, with sentences on how it was read."""

    runs: History
    repairs: History | None
    understood: list[str]
    warnings: list[str]
    time_unit: str | None
    path: Path | None


def read_log(data: Any, options: LogOptions | None = None) -> Log:
    """Read a file's path, a DataFrame, a list of gaps, or a list of such lists (one for each system)."""
    options = options or LogOptions()
    listed_gaps = _from_list(data)
    table = listed_gaps or _from_table(data, options)
    remarks = Remarks(list(table.notes), list(table.warnings))
    whole = len(table.rows)
    table, marked, spared = _selected(table, options, remarks)
    roles = log_columns.recognise(table, options)
    clock = Clock(table, roles, options, remarks)
    system, names = _systems(table, roles, remarks)
    values = clock.values()
    entries = Entries(table.rows, system, values, clock.repairs(values), *_kinds(clock, marked, spared))
    role = "list" if listed_gaps else next(role for role in roles if roles[role] is clock.column)
    kind = "dates" if clock.dated else meaning(clock.column, role, entries, options, remarks)
    unit = f", counted in {clock.unit.removesuffix('s')}s" if clock.unit and clock.unit != "km" else ""
    holder = "list" if listed_gaps else f"column {shown(clock.column.name)}"
    remarks.understood.append(f"The {holder} holds {_MEANINGS[kind]}{unit}.")
    if kind == "gaps" and len(table.rows) < whole and _filters_within_systems(options, roles):
        remarks.warnings.append("The gaps of rows that the option where leaves out are not added to the next gap.")
    entries, gap = from_gaps(clock, entries) if kind == "gaps" else from_moments(clock, entries, kind == "cumulative")
    entries = replace(entries, repair=entries.repair / clock.per_unit)
    runs, repairs = lives(entries, gap / clock.per_unit, names, kind in ("gaps", "cumulative"), remarks)
    if runs is None:
        raise InputError(f"{table.source}: holds no running time; it needs a gap above 0, or two different times")
    if not entries.ended.any():
        remarks.understood.append("Observation ends at each system's last row; the option end sets a later end.")
    _name_unused(table, roles, remarks)
    return Log(runs, repairs, remarks.understood, remarks.warnings, clock.unit, table.path)


def _from_table(data: Any, options: LogOptions) -> Table:
    named = {word(name) for name in (options.system, options.gap, options.time, options.date, options.event) if name}
    return read_table(
        data,
        lambda name: word(name) in named or log_columns.is_known(name),
        sheet=options.sheet,
        encoding=options.encoding,
        decimal=options.decimal,
    )


def _from_list(data: Any) -> Table | None:
    def is_list(value: Any) -> bool:
        return isinstance(value, list | tuple | range) or (isinstance(value, np.ndarray) and value.ndim > 0)

    if not is_list(data) or (len(data) and isinstance(data[0], Mapping)):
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
    # Anything but a plain number goes on as its text, so that a refusal can show it.
    cells = (cell if is_number(cell) else str(cell) for group in groups for cell in group)
    columns = [column_of("gap", cells, rows, source)]
    if any(nested):
        columns.append(column_of("system", np.repeat(np.arange(1, len(sizes) + 1), sizes).tolist(), rows, source))
    warnings = [f"List {n} is empty and is left out." for n, size in enumerate(sizes, 1) if not size]
    return Table(source, [replace(column, separator=",") for column in columns], warnings=tuple(warnings[:5]))


def _selected(table: Table, options: LogOptions, remarks: Remarks) -> tuple[Table, np.ndarray, np.ndarray]:
    """The rows to use, which of them are replacements, and which are kept only for that reason."""
    marks = log_columns.matches(table, options.replacement or (), "replacement", remarks)
    no = np.zeros(len(table.rows), bool)
    marked = np.any([no, *marks.values()], axis=0)
    if not options.where:
        return table, marked, no
    filters = log_columns.matches(table, options.where, "where", remarks)
    passed = np.all(list(filters.values()), axis=0)
    # A filter on the kind of work must not hide the replacements that the same column marks.
    keep = np.all([rows | marks.get(column, no) for column, rows in filters.items()], axis=0)
    if not keep.any():
        raise InputError(f"{table.source}: no row meets all the conditions of the option where; drop or correct one")
    remarks.understood.append(f"Kept {keep.sum():,} of {len(keep):,} rows, where {', '.join(options.where)}.")
    return table.take(keep), marked[keep], ~passed[keep]


def _filters_within_systems(options: LogOptions, roles: dict[str, Column]) -> bool:
    system = word(roles["system"].name) if "system" in roles else None
    return any(word(re.split("!?=", condition)[0]) != system for condition in options.where or ())


def _padded(digits: re.Match[str]) -> str:
    return digits[0].zfill(20)


def _systems(table: Table, roles: dict[str, Column], remarks: Remarks) -> tuple[np.ndarray, list[str]]:
    """Each row's system, numbered by name so that the order of the rows does not matter."""
    column = roles.get("system")
    if not column:
        remarks.understood.append("All rows belong to one system.")
        return np.zeros(len(table.rows), int), ["1"]
    column.refuse(column.empty, "is empty; name the system in every row, or set the option system to none")
    codes, texts = column.labels
    spelling = {text.casefold(): text for text in sorted(texts, reverse=True)}
    if len(spelling) < len(texts):
        other = next(text for text in texts if spelling[text.casefold()] != text)
        remarks.warnings.append(
            f"Names that differ only in letter case, as {shown(other)} and {shown(spelling[other.casefold()])} do, "
            "count as one system."
        )
    keys = sorted(spelling, key=lambda key: (key.zfill(20) if key.isdigit() else re.sub("[0-9]+", _padded, key), key))
    if len(keys) == len(codes) > 2 and "event" not in roles:
        remarks.warnings.append(
            f"Every row is a system of its own. If {shown(column.name)} only numbers the rows, set the option system "
            "to none."
        )
    number = {key: n for n, key in enumerate(keys)}
    remarks.understood.append(f"The column {shown(column.name)} names {len(keys):,} system{'s' * (len(keys) > 1)}.")
    return np.array([number[text.casefold()] for text in texts])[codes], [spelling[key] for key in keys]


def _kinds(clock: Clock, marked: np.ndarray, spared: np.ndarray) -> tuple[np.ndarray, ...]:
    """Which rows are failures, replacements, ends and starts of observation."""
    roles, remarks, options = clock.roles, clock.remarks, clock.options
    if "replacement" in roles and not options.replacement:
        marked = log_columns.ticked(roles["replacement"])
    kind = np.where(spared, REPLACEMENT, FAILURE)
    if column := roles.get("event"):
        kind = log_columns.events(column)
        column.refuse(
            (kind < 0) & ~marked,
            "is not a known event; write 1 or failure, 0 or end, replacement or start. Or drop such rows with the "
            "option where, or set the option event to none to count every row as a failure",
        )
        remarks.understood.append(
            f"The column {shown(column.name)} marks {(kind == FAILURE).sum():,} of the rows as failures and "
            f"{((kind == END) & ~marked).sum():,} as the end of observation."
        )
    else:
        remarks.understood.append(f"Every row {'but the replacements ' * int(spared.any())}is a failure.")
    renewed, failed = marked | (kind == REPLACEMENT), kind == FAILURE
    if options.replaced:
        failed = np.where(renewed, options.replaced == "failed", failed)
    if renewed.any():
        remarks.understood.append(f"The count restarts at each replacement: {listed(clock.table.rows[renewed])}.")
        if not options.replaced and (not column or ((kind != FAILURE) & (kind != END))[renewed].any()):
            taken, other = ("failures", "planned") if failed[renewed].all() else ("planned, not as failures", "failed")
            remarks.warnings.append(
                f"Replacements count as {taken}; if that is wrong, set the option replaced to {other}."
            )
    return failed, renewed, (kind == END) & ~renewed, (kind == START) & ~renewed


def _name_unused(table: Table, roles: dict[str, Column], remarks: Remarks) -> None:
    unused = [column for column in table.columns if column not in roles.values()]
    if not unused:
        return
    remarks.understood.append(f"Other columns: {', '.join(shown(column.name) for column in unused[:20])}.")
    remarks.warnings += [
        f"The column {shown(column.name)} is empty in every row, and was not used."
        for column in unused
        if column.empty.all() and log_columns.is_known(column.name)
    ]
    for column in unused if "system" not in roles else ():
        sample = column.sample()
        if not all(map(is_number, sample)) and 1 < len(set(map(str, sample))) <= len(sample) / 2:
            remarks.warnings.append(
                f"All rows were read as one system. If {shown(column.name)} or another column names the machines, "
                "set the option system to it."
            )
            return
