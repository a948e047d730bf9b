"""The steps from a log's table to its failure histories."""

import contextlib
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from wearout.analyses.history.ledger import Ledger
from wearout.errors import InputError, Remedy
from wearout.fitting.history import History
from wearout.fitting.own_prices import PlannedWork
from wearout.inputs.logs import counts
from wearout.inputs.logs.activity import Activity
from wearout.inputs.logs.calendar import gap_dates, row_dates
from wearout.inputs.logs.clock import Clock
from wearout.inputs.logs.columns import keyword, unused
from wearout.inputs.logs.events import (
    ask_about_unknown,
    check_life_table_flag,
    failures_and_renewals,
    says_start,
    settled,
)
from wearout.inputs.logs.filters import Rows, readable, select
from wearout.inputs.logs.layouts import long_form
from wearout.inputs.logs.ledger import Timeline, ledger_of
from wearout.inputs.logs.lives import Entries, lives
from wearout.inputs.logs.machines import Machines, is_life_table, named_machines, unnamed_machines
from wearout.inputs.logs.observation import MID_RUN, Observation
from wearout.inputs.logs.options import LogOptions
from wearout.inputs.logs.planned import planned_rows, planned_work
from wearout.inputs.logs.prices import deflated, with_other_prices, work_costs
from wearout.inputs.logs.record import Record, record_of, retired_machines
from wearout.inputs.logs.register import joined, read_register
from wearout.inputs.logs.remarks import Remarks, counted, some
from wearout.inputs.logs.snapshots import read_snapshots
from wearout.inputs.logs.sources import from_list, from_table
from wearout.inputs.logs.suspects.context import Suspects
from wearout.inputs.logs.suspects.flags import unmarked_ends
from wearout.inputs.logs.suspects.kinds import check_kinds
from wearout.inputs.logs.suspects.limits import check_limits, check_register
from wearout.inputs.logs.suspects.names import check_machines, check_unnamed
from wearout.inputs.logs.timeline import from_gaps, from_moments
from wearout.inputs.logs.traits import Traits
from wearout.inputs.logs.typos import check_lone_dates, check_meter
from wearout.inputs.logs.values import meaning
from wearout.inputs.logs.vocabulary import END, ENTRY, START, is_known
from wearout.inputs.spelling import shown
from wearout.inputs.tables.units import plural

_MEANINGS = {
    "gaps": "the times between failures",
    "cumulative": "cumulative running times",
    "meter": "meter readings",
    "dates": "the dates of failure",
}
# Where every machine failed this often, one that never did would be a freak.
_NONE_MISSING = 10
_ONLY_FAILED = (
    "The log lists only machines that failed. If others never failed, their running time is missing, and the "
    "failure rate is too high for the fleet as a whole; a register (the option assets) brings them in."
)


@dataclass(frozen=True, eq=False)
class Log:
    """The runs and repairs in a log, with sentences on how it was read.

    `kind` is a key of _MEANINGS. `skipped` counts the rows that gave no failure, start or end, by their reason.
    `paths` are the log's own files, and `files` has its register's too.
    """

    record: Record
    ledger: Ledger
    repairs: History | None
    instant_repairs: int  # Those that took no time, and so are not among the repairs.
    kind: str
    understood: list[str]
    warnings: list[str]
    skipped: dict[str, int]
    time_unit: str | None
    paths: tuple[Path, ...]
    files: list[Path]
    classes: dict[str, History | str] = field(default_factory=dict)  # For the option by; text says why one has none.
    roles: dict[str, str] = field(default_factory=dict)  # The name of the column that has each role.
    life_table: bool = False  # Each unit is followed to its first failure at most, and none is repaired.
    unread: dict[str, str] = field(default_factory=dict)  # Why its "repairs" or "prices" could not be read.
    planned: PlannedWork | None = None
    other_readings: dict[str, dict[str, str]] = field(default_factory=dict)  # As in Remarks.

    @property
    def lacks_survivors(self) -> bool:
        return _ONLY_FAILED in self.warnings

    @property
    def runs(self) -> History:
        return self.record.history

    def of_class(self, runs: History) -> "Log":
        """The log of the machines that have these runs."""
        repairs, instant = self.repairs, 0
        if repairs is not None:
            wanted = np.isin(repairs.names, runs.names)
            repairs = repairs.of_systems(wanted) if wanted.any() else None
            instant = round(self.instant_repairs * runs.failures / self.runs.failures)
        record = self.record.of_class(runs)
        planned = self.planned and self.planned.of_systems(np.isin(self.runs.names, runs.names))
        own = replace(self, record=record, ledger=self.ledger.of_machines(runs.names), planned=planned)
        return replace(own, repairs=repairs, instant_repairs=instant, classes={})


@dataclass(frozen=True, eq=False)
class BareLog:
    """A log with no running time, whose rows can only be added up."""

    source: str
    ledger: Ledger
    understood: list[str]
    warnings: list[str]
    time_unit: str | None
    files: list[Path]
    unread: dict[str, str]


def read_log(data: Any, options: LogOptions | None = None, unit: str | None = None) -> Log:
    """Read a file's path or several, a DataFrame, a list of gaps, or a list of such lists (one for each system).

    `unit` is the scenario's unit of time, to which the log is converted.
    """
    log = read_any_log(data, options or LogOptions(), unit, asks=True)
    if isinstance(log, BareLog):
        raise InputError(f"{log.source}: holds no running time; it needs a gap above 0, or two different times")
    return log


def read_any_log(data: Any, options: LogOptions, unit: str | None = None, *, asks: bool) -> Log | BareLog:
    """Unless it `asks`, it goes on where it cannot tell which rows are failures, and its ledger says so."""
    listed_gaps = from_list(data)
    source = listed_gaps or from_table(data, options)
    if source.question:
        raise source.question
    remarks = Remarks(list(source.notes), list(source.warnings), asks=asks)
    table = listed_gaps or long_form(source, options, remarks)
    asked = keyword(source, options.system)
    if asked == "columns" or (asked == "rows" and len(table.rows) > len(source.rows)):
        options = replace(options, system="system")  # The long form has a column for them.
    register = None if options.assets is None else read_register(options)
    rows = select(joined(table, register, options, remarks) if register else table, options, remarks)
    rows, clock = _timed(rows, options, unit, remarks)
    machines, written, paid, one_each, snapshots = _entries(rows, clock)
    entries = written
    role = "list" if listed_gaps else next(role for role in rows.roles if rows.roles[role] is clock.column)
    kind = "dates" if clock.dated else _kind(clock, role, entries, rows.partial)
    if clock.dated:
        check_lone_dates(clock, entries)
    elif kind != "gaps":
        check_meter(clock, machines.of_row)
    if kind in ("cumulative", "meter") and "event" in rows.roles and entries.started.any():
        # In a column of ages, a start above 0 is where the records begin.
        late = entries.started & (entries.value > 0) & says_start(rows.roles["event"])[~np.isnan(clock.values)]
        entries = replace(entries, started=entries.started & ~late, entered=entries.entered | late)
    counted_in = f", counted in {plural(clock.unit)}" if clock.unit else ""
    holder = "list" if listed_gaps else f"column {shown(clock.column.name)}"
    remarks.understood.append(f"The {holder} holds {_MEANINGS[kind]}{counted_in}.")

    whole = rows.whole.get("system")
    several = len(machines.names) > 1 or bool(whole and len(whole.labels[1]) > 1)
    activity = _activity(rows, clock, entries)
    watch = Observation(
        clock, machines.of_row, machines.names, entries, activity, several, bool(register), snapshots, kind == "gaps"
    )
    _check_empty_times(rows, watch)
    entries, gap = from_gaps(watch) if kind == "gaps" else from_moments(_with_stretches(watch), kind == "cumulative")
    names, open_ended = machines.names, not entries.ended.any()
    if (each := counts.quantities(rows, machines.of_row, len(names), options, remarks)) is not None:
        entries, gap, names = counts.repeated(entries, gap, names, each)
    entries = replace(entries, repair=entries.repair / clock.per_unit)
    from_zero = kind in ("gaps", "cumulative")
    counting = "grouped" if options.grouped else "count" * ("count" in rows.roles)
    dates = gap_dates(entries, gap, clock.dated)
    runs, repairs, instant, present, run = lives(
        entries, gap / clock.per_unit, dates, names, from_zero, counting, remarks, table.listed
    )
    source_of = np.repeat(np.arange(len(machines.names)), 1 if each is None else each)
    line = Timeline(entries, gap, run, names, source_of, present, retired_machines(watch, entries, source_of, one_each))
    files = [*table.paths, *(register.paths if register else ())]
    if runs is None:
        ledger = ledger_of(clock, written, paid, line, np.zeros(0))
        return BareLog(table.source, ledger, remarks.understood, remarks.warnings, clock.unit, files, remarks.unread)
    if runs.unwatched is not None:
        runs = replace(runs, survivors=one_each and not runs.grouped and len(runs.gap) == len(runs.names))
        remarks.understood += _unwatched(runs, MID_RUN / clock.per_unit if clock.dated else 0)
    traits = Traits(rows.table, machines, source_of[present], options)
    runs = replace(runs, covariates=traits.covariates(runs, remarks), fresh_draws=options.differences == "unit")
    runs = replace(runs, from_first_rows=clock.dated and not entries.started[entries.first].all())
    if open_ended:
        remarks.understood.append("Observation ends at each system's last row; the option end sets a later end.")
    if not register and not (kind == "gaps" and open_ended):
        _warn_of_missing_survivors(rows, watch)
    _name_unused(rows, options, remarks)
    remarks.warnings += [f"The {what} in the log were not used: {why}." for what, why in remarks.unread.items()]
    skipped = dict(+remarks.skipped)
    read = remarks.understood, remarks.warnings, skipped, clock.unit, table.paths, files
    record = record_of(runs, watch, line)
    ledger = ledger_of(clock, written, paid, line, record.age)
    roles = {role: column.name for role, column in rows.roles.items()}
    life_table = one_each and not clock.dated and not runs.grouped and len(runs.gap) == len(runs.names)
    classes, planned = traits.classes(runs), planned_work(entries, present)
    rest = classes, roles, life_table, remarks.unread, planned, remarks.other_readings
    return Log(record, ledger, repairs, instant, kind, *read, *rest)


def _unwatched(runs: History, unknown_age: float) -> list[str]:
    late = np.count_nonzero(runs.age[runs.starts] > 2 * unknown_age)
    units = counted(late, "unit")
    if runs.survivors:
        return [f"The records of {units} begin at an age above 0, which they had reached without a failure."]
    windows = runs.opens_window.sum() - len(runs.starts)
    facts = [f"the records of {units} begin at an age above 0"] * bool(late)
    facts += [f"there {'is' if windows == 1 else 'are'} {counted(windows, 'break')} in the records"] * bool(windows)
    sentence = f"{', and '.join(facts).capitalize()}. The time that they do not cover counts only towards the age."
    return [sentence] * bool(facts)


def _timed(rows: Rows, options: LogOptions, unit: str | None, remarks: Remarks) -> tuple[Rows, Clock]:
    """The rows with their clock. A filter may be there to pass over a row that has no readable time."""
    rows = readable(rows, remarks, thorough=False)
    clock = Clock(rows.table, rows.roles, options, remarks, unit)
    try:
        clock.values  # noqa: B018
    except InputError:
        rows = readable(rows, remarks, thorough=True)
        clock = Clock(rows.table, rows.roles, options, remarks, unit)
    return rows, clock


def _entries(rows: Rows, clock: Clock) -> tuple[Machines, Entries, np.ndarray, bool, bool]:
    """Each row's machine, what the rows with a time stand for, and each row's price at face value.

    Then whether each row is a unit, and whether it is a snapshot of one.
    """
    table, roles, events, options, remarks = rows.table, rows.roles, rows.events, clock.options, clock.remarks
    if "event" in roles:
        ask_about_unknown(roles["event"], events, remarks)
    one_each = rows.of_life_table or is_life_table(table, roles, events, options)
    if "system" in roles:
        machines = named_machines(roles["system"], "event" in roles or bool((events.kind == END).any()), remarks)
    else:
        machines = unnamed_machines(table, one_each, remarks)
    one_each = one_each or len(machines.names) == len(table.rows) > 2
    snapshots = read_snapshots(rows, clock, machines.of_row)
    suspects = Suspects(rows, clock, machines.of_row, one_each)
    check_machines(suspects)
    events.kind[unmarked_ends(suspects)] = END
    if events.loose.any():
        events.kind[:] = settled(events, machines.of_row, suspects.first, suspects.last, "opening" in roles).kind
    if one_each and "event" in roles and not options.failure and not options.censored:
        check_life_table_flag(roles["event"], events, clock.values, remarks)
    counts.find_counts(rows, machines.of_row, one_each, options)
    suspects = replace(suspects)  # What it knew of the ends and the unused columns is out of date.
    check_limits(suspects)
    check_unnamed(suspects)
    check_kinds(suspects)
    check_register(suspects)
    timed = ~np.isnan(clock.values)
    failed, renewed = failures_and_renewals(events, timed, table, roles, options, remarks)
    count = counts.failure_counts(rows, failed, options, remarks)
    ended, started = (events.kind == END) & ~renewed, (events.kind == START) & ~renewed
    repair = clock.repairs(failed | renewed)
    repaired, other = failed & ~renewed & (count > 0), ~failed & ~ended & ~started & (table.rows > 0)
    planned, service = planned_rows(rows, other & ~renewed & timed, options)
    face = work_costs(clock, repaired, planned, other)
    cost, face = deflated(face, repaired, clock), with_other_prices(face, clock, failed & renewed, repaired)
    paid, upkeep, serviced = (np.where(one, cost, np.nan) for one in (repaired, planned & ~service, planned & service))
    amounts = repair, paid, upkeep, serviced
    kinds = failed & (count > 0), renewed, ended, started, (events.kind == ENTRY) & ~renewed, events.serviced & ~renewed
    places = np.arange(len(timed))
    entries = Entries(table.rows, machines.of_row, clock.values, *amounts, row_dates(clock), count, *kinds, places)
    idle = (
        entries.running & ~entries.serviced & ~(failed & bool(options.grouped))
    )  # A count of 0 is used like any other.
    remarks.skipped["that are no failures"] += int((idle & (table.rows > 0) & (timed | events.muted)).sum())
    return machines, entries.take(timed), face, one_each, snapshots


def _kind(clock: Clock, role: str, entries: Entries, partial: bool) -> str:
    opening = clock.roles.get("opening")
    if role == "closing" and opening and not clock.options.values and not np.nan_to_num(clock.read(opening)).any():
        return "gaps" if len(entries.row) > len(np.unique(entries.system)) else "cumulative"
    # An export may be sorted by the kind of work, so the other work says nothing about the order.
    telling = entries.take(~entries.running) if entries.running.any() and not entries.running.all() else entries
    kind = meaning(clock.column, role, telling, clock.options, clock.remarks)
    return "meter" if partial and kind == "cumulative" else kind  # A picked period need not begin at new.


def _activity(rows: Rows, clock: Clock, entries: Entries) -> Activity:
    """The file's dates, also those of machines that were left out."""
    system, date, renewed = entries.system, entries.date, entries.renewed
    if clock.dated and (whole := rows.whole["clock"]) is not clock.column:
        with contextlib.suppress(InputError):  # Their rows need not be readable.
            left_out = ~np.isin(whole.rows, clock.column.rows)
            date = np.append(date, clock.read(whole)[left_out])
            others = rows.whole["system"].labels[0] if "system" in rows.whole else np.zeros(len(left_out), int)
            system = np.append(system, others[left_out] + system.max(initial=0) + 1)
            renewed = np.append(renewed, np.zeros(left_out.sum(), bool))
    known = ~np.isnan(date)
    return Activity(system[known], date[known], renewed[known])


def _check_empty_times(rows: Rows, watch: Observation) -> None:
    """A row with no time is a survivor's, if it is its machine's only row or an end, and the end is known."""
    clock, system = watch.clock, watch.system
    bare = clock.column.empty & (rows.table.rows > 0) & ~rows.events.muted
    if bare.any():
        told = clock.options.end is not None or "end" in rows.roles or watch.registered
        alone = np.bincount(system, ~clock.column.empty)[system] == 0
        clock.column.refuse(
            bare & ~((alone | (rows.events.kind == END)) & told & ~np.isnan(watch.end[system])),
            "is empty; fill it in",
            ", or drop such rows with the option where (COLUMN!=). If this machine never failed, set the option end "
            "to say how long it ran",
            Remedy("where", f"{clock.column.name}!="),
            Remedy("end"),
        )
        clock.remarks.understood.append("A row with an end and no time is a machine that had not failed by then.")
    watch.require_ends(rows.events.muted)


def _with_stretches(watch: Observation) -> Observation:
    opening = watch.clock.roles.get("opening")
    return replace(watch, entries=watch.with_stretches(opening)) if opening else watch


def _warn_of_missing_survivors(rows: Rows, watch: Observation) -> None:
    entries = watch.entries
    fewest = np.bincount(entries.system, entries.failed, len(watch.names)).min()
    lists_others = (entries.ended | entries.started | entries.entered | entries.running).any()
    picked = "system" in rows.roles and rows.roles["system"].name in rows.picked_by
    if len(watch.names) > 1 and 0 < fewest < _NONE_MISSING and not lists_others and not picked:
        watch.clock.remarks.warnings.append(_ONLY_FAILED)


def _name_unused(rows: Rows, options: LogOptions, remarks: Remarks) -> None:
    columns = unused(rows.table, rows.roles, options)
    if columns:
        remarks.understood.append(f"Other columns: {some([column.name for column in columns], 20)}.")
    remarks.warnings += [
        f"The column {shown(column.name)} is empty in every row, and was not used."
        for column in columns
        if is_known(column.name) and column.empty.all()
    ]
