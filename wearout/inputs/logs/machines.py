"""Which machine each row of a log belongs to."""

import re
from dataclasses import dataclass

import numpy as np

from wearout.errors import Remedy
from wearout.inputs.logs.columns import Roles, keyword, mostly_numbers
from wearout.inputs.logs.events import Events
from wearout.inputs.logs.options import LogOptions
from wearout.inputs.logs.remarks import Remarks, counted
from wearout.inputs.logs.vocabulary import END, is_flag, names_a_group, names_an_aside, rank
from wearout.inputs.spelling import fold, shown
from wearout.inputs.tables.column import PER_FILE, Column, file_names
from wearout.inputs.tables.dates import holds_dates
from wearout.inputs.tables.grid import ERROR_CELLS
from wearout.inputs.tables.table import Table

_CODE = re.compile(r"[^\W\d]{1,12}[-_ #./]?[0-9][-\w./]{0,12}")


@dataclass(frozen=True)
class Machines:
    """`of_row` indexes `names`, some of which may have no row."""

    of_row: np.ndarray
    names: list[str]


def folded(column: Column) -> np.ndarray:
    """A number for each cell, the same for texts that differ only in letter case."""
    codes, texts = column.labels
    seen: dict[str, int] = {}
    return np.array([seen.setdefault(fold(text), len(seen)) for text in texts])[codes]


def holds_codes(column: Column) -> bool:
    """Whether the cells look like the tags of machines, such as P-101."""
    sample = column.sample()
    return all(_CODE.fullmatch(str(cell)) for cell in sample) and not holds_dates(column)


def in_blocks(column: Column) -> bool:
    """Whether the rows of each value stand together, two or more of them on average."""
    codes, texts = column.labels
    return 1 < len(texts) == 1 + int(np.count_nonzero(np.diff(codes))) <= len(codes) / 2


def could_name_machines(column: Column) -> bool:
    """Whether a column of a log that names no machine looks like one that does, or that names groups of them."""
    if rank(column.name, "system") is not None or names_a_group(column.name):
        return True
    if names_an_aside(column.name):
        return False
    return in_blocks(column) or holds_codes(column) or (mostly_numbers(column) and not is_flag(str(column.sample()[0])))


def is_life_table(table: Table, roles: Roles, events: Events, options: LogOptions) -> bool:
    """Whether each row is a unit of its own: the log names none, and more than its last row are ends."""
    if "system" in roles or options.system:
        return keyword(table, options.system) == "rows"
    if any(roles["clock"] is roles.get(role) for role in ("gap", "meter", "date")) or holds_dates(roles["clock"]):
        return False
    ends = events.kind == END
    # Several like units may survive in one row, but one machine does not end several times.
    counts = (column.take(ends).texts() for column in table.columns if rank(column.name, "count") == 1)
    several = any(re.fullmatch("[2-9]|[1-9][0-9]+", text) for texts in counts for text in texts)
    return bool(ends[:-1].any() or several or "quantity" in roles) and options.values not in ("gaps", "meter")


def refuse_nameless(column: Column, advice: str = "", *remedies: Remedy) -> None:
    column.refuse(column.empty, "is empty; name the machine in every row", advice, *remedies)
    codes, texts = column.labels
    if not ERROR_CELLS.isdisjoint(texts):
        errors = np.array([text in ERROR_CELLS for text in texts])[codes]
        column.refuse(errors, "is a spreadsheet's error, not a name; mend the formula, or remove the row")


def _padded(digits: re.Match[str]) -> str:
    return digits[0].zfill(20)


def named_machines(column: Column, has_events: bool, remarks: Remarks) -> Machines:
    """Numbered by name, so that the order of the rows does not matter."""
    refuse_nameless(column, ", or set the option system to none", Remedy("system", "none"))
    codes, texts = column.labels
    if column.typed is None or not "".join(texts).isdigit():  # Whole numbers are in order already.
        places, texts = _by_name(texts, remarks)
        codes = places[codes]
    if len(texts) == len(codes) > 2 and not has_events:
        remarks.warnings.append(
            f"Every row is a system of its own. If {shown(column.name)} only numbers the rows, set the option system "
            "to none."
        )
    remarks.understood.append(f"The column {shown(column.name)} names {counted(len(texts), 'system')}.")
    return Machines(codes, texts)


def _by_name(texts: list[str], remarks: Remarks) -> tuple[np.ndarray, list[str]]:
    """Each text's place among the names, and those in order."""
    spelling = {fold(text): text for text in sorted(texts, reverse=True)}
    if len(spelling) < len(texts):
        other = next(text for text in texts if spelling[fold(text)] != text)
        remarks.warnings.append(
            f"Names that differ only in letter case or a full stop, as {shown(other)} and "
            f"{shown(spelling[fold(other)])} do, count as one system."
        )
    keys = sorted(spelling, key=lambda key: (key.zfill(20) if key.isdigit() else re.sub("[0-9]+", _padded, key), key))
    number = {key: n for n, key in enumerate(keys)}
    return np.array([number[fold(text)] for text in texts]), [spelling[key] for key in keys]


def unnamed_machines(table: Table, one_each: bool, remarks: Remarks) -> Machines:
    if one_each:
        remarks.understood.append("Each row is a unit of its own, as in a life table.")
        files = [f" of {name}" for name in file_names(table.paths)] if len(table.paths) > 1 else [""]
        names = [f"row {row % PER_FILE}{files[row // PER_FILE]}" for row in table.rows.tolist()]
        return Machines(np.arange(len(table.rows)), names)
    remarks.understood.append("All rows belong to one system.")
    return Machines(np.zeros(len(table.rows), int), ["1"])
