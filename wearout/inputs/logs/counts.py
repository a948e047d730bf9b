"""Columns of counts: failures at one time, like units in one row, or failures since the row before."""

from dataclasses import replace

import numpy as np

from wearout.errors import InputError, Remedy
from wearout.inputs.logs.columns import mostly_numbers, unused
from wearout.inputs.logs.filters import Rows
from wearout.inputs.logs.lives import Entries
from wearout.inputs.logs.machines import in_blocks
from wearout.inputs.logs.options import LogOptions
from wearout.inputs.logs.remarks import Remarks
from wearout.inputs.logs.vocabulary import END, names_a_measure, names_an_aside, rank
from wearout.inputs.spelling import shown
from wearout.inputs.tables.column import Column
from wearout.inputs.tables.dates import holds_dates
from wearout.inputs.tables.grid import MAX_ROWS

_MOST = 10**6
_SMALL = 30  # Unless its name says so, a column with larger numbers is not taken for counts.
_GROUPED = "If they are the failures since the row before, at unknown times, set the option grouped to {}"


def find_counts(rows: Rows, system: np.ndarray, one_each: bool, options: LogOptions) -> None:
    """Give an unused column of counts its role where that is plain, and otherwise stop."""
    if options.grouped:
        return
    if one_each and "count" in rows.roles:  # A unit of a life table fails only once.
        rows.roles.setdefault("quantity", rows.roles.pop("count"))
    if options.count or options.quantity:
        return
    failed, ended = rows.failed, rows.events.kind == END
    for column in unused(rows.table, rows.roles, options):
        named = rank(column.name, "count")
        if named is None and (
            names_an_aside(column.name) or names_a_measure(column.name) or column.name in rows.picked_by
        ):
            continue
        values = _small_numbers(column) if named is None else _whole_numbers(column, options)
        if values is None or not failed.any():
            continue
        zero_at_ends = ended.any() and not np.nan_to_num(values[ended]).any() and (values[failed] >= 1).all()
        if _tells_nothing(values, failed, ended, system, one_each, by_chance=zero_at_ends and named is not None):
            continue
        if named == 1 and one_each and (values >= 1).all():
            rows.roles["quantity"] = column
        elif (
            named is not None
            and not one_each
            and (zero_at_ends or (column.name, rows.roles["clock"].name) == ("n", "x"))
        ):
            rows.roles["count"] = column
        elif named is not None or zero_at_ends or _spread_like_counts(column, values, system, one_each, rows):
            first = np.flatnonzero((failed | ended & one_each) & (values != 1))[0]
            raise column.error(first, f"{shown(column.texts()[first])} looks like a count").advising(
                f". Set the option count to {column.name} if that "
                f"many failures came at the row's time, or the option quantity to {column.name} if the row stands for "
                f"that many like units. {_GROUPED.format(column.name)}. If each row is one failure, set the option "
                "count to none",
                *(Remedy(option, column.name) for option in ("count", "quantity", "grouped")),
                Remedy("count", "none"),
            )


def _whole_numbers(column: Column, options: LogOptions) -> np.ndarray | None:
    """Of a column that is named like counts, however large or badly written they are."""
    column = column.without_placeholders()
    if not column.sample() or not mostly_numbers(column):
        return None
    try:
        values = column.numbers(options.decimal)
    except InputError as error:
        raise error.advising(
            ". If the column holds no counts, set the option count to none", Remedy("count", "none")
        ) from None
    return values if (np.nan_to_num(values) % 1 == 0).all() else None


def _small_numbers(column: Column) -> np.ndarray | None:
    def whole(texts: list[str]) -> bool:
        plain = (text.removesuffix(".0") for text in texts if text)
        return all(text.isascii() and text.isdigit() and len(text) < 8 and int(text) <= _SMALL for text in plain)

    if not column.sample() or not whole([str(cell) for cell in column.sample()]) or not whole(column.labels[1]):
        return None
    codes, texts = column.labels
    return np.array([float(text or "nan") for text in texts])[codes]


def _tells_nothing(
    values: np.ndarray, failed: np.ndarray, ended: np.ndarray, system: np.ndarray, one_each: bool, by_chance: bool
) -> bool:
    """Whether the numbers are all 1, number the rows or the failures, or repeat each machine's total.

    A few true counts can run 1, 2, 3 `by_chance`, so it then takes more of them.
    """
    own, machine = values[failed], system[failed]
    if (own == 1).all():
        return not one_each or bool((values[ended] <= 1).all())
    steps = np.diff(own[np.lexsort((own, machine))])[np.diff(np.sort(machine)) == 0]
    if len(values) > 3 and (np.abs(np.diff(values)) == 1).all() and len(np.unique(values)) == len(values):
        return True
    numbered = (steps == 1).all() or (own == np.bincount(machine)[machine]).all()
    return bool(numbered and len(steps) > (7 if by_chance else 1))


def _spread_like_counts(column: Column, values: np.ndarray, system: np.ndarray, one_each: bool, rows: Rows) -> bool:
    """Counts start at 0 or 1 and change from row to row. Ones prevail, unless the log holds nothing else."""
    failed = rows.failed
    own, machine = values[failed], system[failed]
    if np.isnan(own).any() or own.min() > 1 or own.max() < 2 or one_each or in_blocks(column):
        return False
    order = np.argsort(machine, kind="stable")
    changes = (np.diff(own[order]) != 0) & (np.diff(machine[order]) == 0)
    alone = len(rows.table.columns) == len(set(rows.roles.values())) + 1
    if holds_dates(rows.roles["clock"]):  # Work orders carry many small codes.
        return bool(changes.sum() > 2 and (own <= 1).mean() >= (0.3 if alone else 0.7))
    return bool(changes.sum() > 1 and ((own <= 1).mean() >= 0.5 or alone))


def _read(column: Column, wanted: np.ndarray, least: int, options: LogOptions) -> np.ndarray:
    column, counts = column.take(wanted), np.ones(len(wanted), int)
    values = column.numbers(options.decimal)
    column.refuse(
        ~((values >= least) & (values <= _MOST) & (values == np.round(values))),
        f"is not a whole number from {least} to {_MOST:,}; correct it",
    )
    counts[wanted] = values
    return counts


def failure_counts(rows: Rows, failed: np.ndarray, options: LogOptions, remarks: Remarks) -> np.ndarray:
    column = rows.roles.get("count")
    if not column:
        return np.ones(len(failed), int)
    counts = _read(column, failed, 0, options)
    if options.grouped:
        remarks.understood.append(f"The column {shown(column.name)} counts the failures since the row before.")
        return counts
    remarks.understood.append(f"The column {shown(column.name)} counts the failures at each row's time.")
    if not counts.all():
        remarks.warnings.append(
            f"Some counts in {shown(column.name)} are 0, as at an inspection. {_GROUPED.format(column.name)}."
        )
    return np.where(np.isin(column.rows, column.merged), 0, counts) if column.merged else counts


def quantities(rows: Rows, system: np.ndarray, size: int, options: LogOptions, remarks: Remarks) -> np.ndarray | None:
    """How many like units each machine stands for."""
    column = rows.roles.get("quantity")
    if not column:
        return None
    filled = ~column.empty | (np.bincount(system)[system] == 1) & (column.rows > 0)
    counts, each = _read(column, filled, 1, options), np.ones(size, int)
    np.maximum.at(each, system, counts)
    column.refuse(
        filled & (counts < each[system]),
        "differs from this machine's other rows",
        "; if it counts failures, name it with the option count, not quantity",
        Remedy("count"),
        Remedy("quantity"),
    )
    if each[system].sum() > MAX_ROWS:
        raise InputError(f"{column.source}: the quantities make over {MAX_ROWS:,} rows; divide them all by one number")
    remarks.understood.append(f"The column {shown(column.name)} says how many like units a row stands for.")
    return each


def repeated(
    entries: Entries, gap: np.ndarray, names: list[str], each: np.ndarray
) -> tuple[Entries, np.ndarray, list[str]]:
    """With every machine's rows, which are in order, once for each of its like units."""
    source = np.repeat(np.arange(len(each)), each)
    sizes = np.bincount(entries.system, minlength=len(each))
    copy = np.repeat(np.arange(len(source)), sizes[source])
    rows = (
        np.arange(len(copy)) + ((np.cumsum(sizes) - sizes)[source] - (np.cumsum(sizes[source]) - sizes[source]))[copy]
    )
    numbered = [
        f"{name} ({n + 1})" if many > 1 else name for name, many in zip(names, each, strict=True) for n in range(many)
    ]
    return replace(entries.take(rows), system=copy), gap[rows], numbered
