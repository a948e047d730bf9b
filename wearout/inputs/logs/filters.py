"""The option `where`, which picks machines, a period or a kind of work. Only the last keeps the other rows' time."""

import re
from dataclasses import dataclass, replace

import numpy as np

from wearout.inputs.logs.columns import Roles, limit_columns, recognise
from wearout.inputs.logs.conditions import matches, parts
from wearout.inputs.logs.events import Events, read_events, ticked
from wearout.inputs.logs.machines import could_name_machines, folded, is_life_table
from wearout.inputs.logs.options import LogOptions
from wearout.inputs.logs.remarks import Remarks, counted, some
from wearout.inputs.logs.vocabulary import (
    END,
    ENTRY,
    FAILURE,
    REPLACEMENT,
    RUNNING,
    START,
    UNKNOWN,
    event_of,
    is_flag,
    names_a_group,
    names_a_period,
    names_kind_of_work,
)
from wearout.inputs.refusals import bad_option
from wearout.inputs.spelling import fold, shown, word
from wearout.inputs.tables.column import Column
from wearout.inputs.tables.dates import holds_dates, is_date
from wearout.inputs.tables.table import Table

_PERIOD = re.compile(r"(fy ?)?(19|20)[0-9]{2}([-/ ]?(q[1-4]|[0-9]{2}))?|fy ?[0-9]{2}", re.IGNORECASE)
# A column that is constant within this share of the machines may be meant to pick machines, some of which moved.
_NEARLY_CONSTANT = 0.8


@dataclass(frozen=True)
class Rows:
    """The rows in use. `whole` has the roles' columns before machines were picked, by the columns `picked_by`.

    `partial` marks a picked period, and `of_life_table` rows picked from a life table.
    """

    table: Table
    roles: Roles
    events: Events
    whole: Roles
    picked_by: tuple[str, ...] = ()
    partial: bool = False
    of_life_table: bool = False

    @property
    def failed(self) -> np.ndarray:
        return (self.events.kind == FAILURE) & ~self.roles["clock"].empty

    def take(self, which: np.ndarray) -> "Rows":
        if which.all():
            return self
        table = self.table.take(which)
        return replace(self, table=table, roles=_moved(self.roles, self.table, table), events=self.events.take(which))


def _moved(roles: Roles, source: Table, target: Table) -> Roles:
    return {role: target.columns[source.columns.index(column)] for role, column in roles.items()}


def select(table: Table, options: LogOptions, remarks: Remarks) -> Rows:
    no = np.zeros(len(table.rows), bool)
    marks = matches(table, options.replacement, "replacement", remarks)
    filters = matches(table, options.where, "where", remarks)
    # A filter on the kind of work must not hide the replacements that the same column marks.
    passing = {column: rows | marks.get(column, no) for column, rows in filters.items()}
    passed = np.all([~no, *passing.values()], axis=0)
    if not passed.any():
        raise bad_option(
            "where", "no row meets all the conditions of the option where; drop or correct one", table.source
        )
    wanted = table if passed.all() else table.take(passed)
    roles = _moved(recognise(wanted, options), wanted, table)
    roles = limit_columns(table, roles, options) | roles
    events = read_events(table, roles, options, remarks)
    machine = _machines(table, roles, events, options) if filters else None
    keep, muted, kind, partial, picked_by = ~no, no, events.kind, False, []
    for column, rows in passing.items():
        if column is roles["clock"] or _is_period(column, roles):
            partial |= column is not roles["clock"]
            keep = keep & rows
            remarks.skipped["left out by the option where"] += int((~rows).sum())
        elif (own := _of_picked_machines(column, rows, machine, roles, events, remarks)) is not None:
            remarks.skipped["of other machines"] += int((keep & ~own).sum())
            keep = keep & own
            picked_by.append(column)
        else:
            # A machine that is replaced has no failure mode, so an empty cell hides no replacement.
            muted = muted | ~rows & ~((kind == REPLACEMENT) & column.empty)
            kind = np.where(
                events.serviced & rows & (column is roles.get("event")) & (not options.preventive), FAILURE, kind
            )
            kind = _with_ends_of(column, kind, rows, roles, [parts(text, table) for text in options.where or ()])
            kind = np.where(rows & ~filters[column] & (kind != END), REPLACEMENT, kind)
    muted = muted & ~(events.serviced & bool(options.preventive))
    if filters:
        remarks.understood.append(
            f"Picked {passed.sum():,} of {counted(len(passed), 'row')}, where {', '.join(options.where or ())}."
            + " The other rows show that their machines were running." * bool((muted & keep).any())
        )
    marked = np.any([no, *marks.values()], axis=0) & ~muted
    if "replacement" in roles and not options.replacement:
        marked = ticked(roles["replacement"], muted | ~keep)
    kind = np.where(muted & (kind != END) & (kind != START) & (kind != ENTRY), RUNNING, kind)
    # Where each value of a filter's column has one end, that column names machines, and this is no life table.
    units = machine is not None and "system" not in roles
    units = units and all(np.bincount(folded(column), kind == END).max() > 1 for column in picked_by)
    events, names = (
        Events(kind, marked, events.loose | muted, muted, events.serviced & ~muted & (kind == RUNNING)),
        tuple(column.name for column in picked_by),
    )
    chosen = Rows(table, roles, events, roles, names, partial, units).take(keep)
    return replace(chosen, whole=chosen.roles) if partial else chosen


def _machines(table: Table, roles: Roles, events: Events, options: LogOptions) -> np.ndarray | None:
    """Each row's machine, if the log tells machines apart."""
    if "system" in roles:
        return folded(roles["system"])
    return np.arange(len(table.rows)) if is_life_table(table, roles, events, options) else None


def _with_ends_of(
    column: Column, kind: np.ndarray, rows: np.ndarray, roles: Roles, where: list[list[str]]
) -> np.ndarray:
    """The filter's own column may hold the user's word for a failure, and a plain word for an end."""
    codes, texts = column.labels
    if column is roles.get("event"):
        asked = {fold(value) for _, sign, value in where if sign != "!="}
        return np.where(np.array([fold(text) in asked for text in texts])[codes] & (kind == UNKNOWN), FAILURE, kind)
    if len(texts) > 100:
        return kind
    return np.where(np.array([event_of(text) == END and not is_flag(text) for text in texts])[codes] & ~rows, END, kind)


def _is_period(column: Column, roles: Roles) -> bool:
    """Whether the column holds the year, month or day of each row, and not something of its machine."""
    texts = [text for text in column.labels[1] if text]
    if column is roles.get("system") or not (
        names_a_period(column.name) or all(_PERIOD.fullmatch(text) for text in texts)
    ):
        return False
    return "system" not in roles or not _constant(column, folded(roles["system"])).all()


def _constant(column: Column, machine: np.ndarray) -> np.ndarray:
    """For each machine, whether its cells agree. Empty ones are passed over: some exports fill only a first row."""
    codes, filled = folded(column), ~column.empty
    one = np.zeros(machine.max() + 1, int)
    one[machine[filled]] = codes[filled]
    return np.bincount(machine, filled & (one[machine] != codes)) == 0


def _of_picked_machines(
    column: Column, rows: np.ndarray, machine: np.ndarray | None, roles: Roles, events: Events, remarks: Remarks
) -> np.ndarray | None:
    """All the rows of the machines that this filter picks; None if it picks failures."""
    if column is roles.get("system"):
        return rows
    real = roles["clock"].rows > 0 if column.source == roles["clock"].source else np.ones(len(rows), bool)
    if rows[real | ~column.empty].all() or any(
        column is roles.get(role) for role in ("event", "repair_time", "restored", "count", "cause")
    ):
        return None
    remedy = f"If {shown(column.name)} tells which rows are failures, use the option failure in place of where."
    if machine is None:
        if not could_name_machines(column):
            return None
        remarks.warnings.append(f"Left out {counted((~rows).sum(), 'row')} as those of other machines. {remedy}")
        return rows
    constant, size = _constant(column, machine), np.bincount(machine)
    first = np.unique(machine, return_index=True)[1]
    if (rows & column.empty & real).any() and (
        np.bincount(machine[first], column.empty[first])[machine].astype(bool) & ~column.empty
    ).any():
        return None  # A tick in some of a machine's later rows, as for cancelled orders.
    blank = np.bincount(machine, ~column.empty) == 0
    picked = np.bincount(machine, rows & (~column.empty | blank[machine])) > 0
    # A column that is empty just where nothing failed describes the failures.
    failed = (events.kind == FAILURE) & ~roles["clock"].empty
    of_failures = blank[machine[real]].any() and (column.empty != failed).all() and not names_a_group(column.name)
    if constant.all() and names_kind_of_work(column.name) and word(column.name) not in ("type", "kind"):
        remarks.warnings.append(
            f"{shown(column.name)} was taken for the kind of work, so the option where picks failures, as the option "
            f"failure does, and {counted((~picked).sum(), 'machine')} with no such row count as running."
        )
        return None
    if constant.all() and not of_failures:
        if not picked.all():
            remarks.warnings.append(
                f"Left out {(~picked).sum():,} of {counted(len(picked), 'machine')} with all their running time, as "
                f"{shown(column.name)} is the same in all the rows of a machine. {remedy}"
                + " Give the register this column too, or its machines that never failed are among those left out."
                * bool(blank[machine[~real]].any())
            )
        return picked[machine]
    if not of_failures and not picked.all() and constant[size > 1].mean() >= _NEARLY_CONSTANT:
        names = np.array(roles["system"].texts(), object)[first]
        remarks.warnings.append(
            f"{shown(column.name)} differs between the rows of {some(names[~constant].tolist())}, so the option where "
            f"picks failures, and {counted((~picked).sum(), 'machine')} with no such row count as running without "
            "failure. To leave them out, give each machine one value there."
        )
    return None


def readable(rows: Rows, remarks: Remarks, thorough: bool) -> Rows:
    """Without the rows that a filter passed over and that name no machine or, if `thorough`, no readable time."""
    if not rows.events.muted.any():
        return rows
    clock, system = rows.roles["clock"], rows.roles.get("system")
    bad = system.empty if system else np.zeros(len(clock.rows), bool)
    if thorough:
        codes, texts = clock.labels
        fine = is_date if holds_dates(clock) else re.compile(r"[0-9][-0-9.,: ']*[^\W\d]{0,7}").fullmatch
        bad = bad | ~np.array([not text or bool(fine(text)) for text in texts])[codes]
    remarks.skipped["left out by the option where"] += int((bad & rows.events.muted).sum())
    return rows.take(~(bad & rows.events.muted))
