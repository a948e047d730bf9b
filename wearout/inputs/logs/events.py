"""What each row of a log stands for: a failure, a replacement, a start, an end, or only a sign of running."""

import re
from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np

from wearout.errors import Remedy
from wearout.inputs.logs.columns import Roles
from wearout.inputs.logs.conditions import matches
from wearout.inputs.logs.options import LogOptions
from wearout.inputs.logs.remarks import Question, Remarks, counted, tally
from wearout.inputs.logs.vocabulary import (
    END,
    FAILURE,
    PREVENTIVE,
    REPLACEMENT,
    RUNNING,
    START,
    UNKNOWN,
    event_of,
    is_failure_word,
    is_flag,
    rank,
)
from wearout.inputs.spelling import shown, word
from wearout.inputs.tables.column import Column
from wearout.inputs.tables.table import Table


@dataclass(frozen=True)
class Events:
    """One element for each row.

    `marked` rows are replacements, whatever their kind. A `loose` end or start holds only if it is where one
    belongs; otherwise it shows that the machine was running. `muted` rows are those that a filter passed over.
    A `serviced` row is of the kind that shows running.
    """

    kind: np.ndarray
    marked: np.ndarray
    loose: np.ndarray
    muted: np.ndarray
    serviced: np.ndarray

    def take(self, which: np.ndarray) -> Self:
        return type(self)(*(getattr(self, part.name)[which] for part in fields(self)))


def read_events(table: Table, roles: Roles, options: LogOptions, remarks: Remarks) -> Events:
    """The event column's meaning, as far as the options `failure` and `censored` leave it. Nothing is refused yet."""
    no, column = np.zeros(len(table.rows), bool), roles.get("event")
    kind = _kinds_in(column) if column else np.full(len(no), FAILURE)
    failure, censored = (matches(table, getattr(options, name), name, remarks) for name in ("failure", "censored"))
    if column and (column in failure or column in censored):
        # The user has said what this column's codes and own words mean.
        kind = np.where(_flags(column) | (kind == UNKNOWN), FAILURE, kind)
    if column and column is roles.get("cause"):
        lettered = np.array([len(text) == 1 and text.isalpha() for text in column.labels[1]])[column.labels[0]]
        kind = np.where((kind == UNKNOWN) | lettered, FAILURE, kind)
    loose, picked, worded = no, no, kind == PREVENTIVE
    if failure:
        picked = np.all(list(failure.values()), axis=0)
        overruled = picked & (column in failure or np.isin(kind, (UNKNOWN, REPLACEMENT, PREVENTIVE)))
        kind = np.where(overruled, FAILURE, np.where(~picked & np.isin(kind, (FAILURE, UNKNOWN)), RUNNING, kind))
        if len(failure) == 1 and not censored and options.end is None:
            loose = (kind == RUNNING) & _flags(*failure)  # The other value of a flag may mark the end.
            kind = np.where(loose, END, kind)
    kind = np.where(np.any([no, *censored.values()], axis=0), END, kind)
    kind = np.where(table.rows == 0, RUNNING, kind)  # A machine that only the register lists.
    serviced = (kind == PREVENTIVE) & (not failure)
    if named := matches(table, options.preventive, "preventive", remarks):
        serviced = np.all(list(named.values()), axis=0) & ~picked & (table.rows > 0)
    elif failure and (worded & ~picked).any():
        remarks.understood.append("Preventive work only shows running here; the option preventive fits its effect.")
    kind = np.where(serviced | (kind == PREVENTIVE), RUNNING, kind)
    return Events(kind, no, (loose & ~serviced) | ("opening" in roles) & (kind == END), no, serviced)


def _kinds_in(column: Column) -> np.ndarray:
    codes, texts = column.labels
    inverted = flags_the_end(column)
    kinds = [event_of(text) for text in texts]
    if {"e", "f"} <= set(map(word, texts)) <= {"s", "e", "f", ""}:  # ReliaSoft's start, end and failure.
        kinds = [{"s": START, "e": END}.get(word(text), kind) for text, kind in zip(texts, kinds, strict=True)]
    swapped = {FAILURE: END, END: FAILURE}
    return np.array([swapped.get(k, k) if inverted and is_flag(t) else k for k, t in zip(kinds, texts, strict=True)])[
        codes
    ]


def says_start(column: Column) -> np.ndarray:
    """Where the cell only says that the observation starts, and not that the unit is new."""
    codes, texts = column.labels
    return np.array([word(text) in ("start", "s") for text in texts])[codes]


def flags_the_end(column: Column) -> bool:
    """Whether 1 stands for an end in this column, and not for a failure."""
    return rank(column.name, "event") == 1 or column.name == "c"


def _flags(column: Column) -> np.ndarray:
    codes, texts = column.labels
    return np.array([is_flag(text) for text in texts])[codes]


def ticked(column: Column, muted: np.ndarray) -> np.ndarray:
    codes, texts = column.labels
    yes, no = (
        np.array([bool(re.fullmatch(names, word(text))) for text in texts])[codes]
        for names in ("1|true|yes|y|x", "0|false|no|n|_|")
    )
    column.refuse(
        ~yes & ~no & ~muted,
        "is neither yes nor no",
        "; say which rows count with the option replacement (COLUMN=VALUE)",
        Remedy("replacement", column=column.name),
    )
    return yes & ~muted


def ask_about_unknown(column: Column, events: Events, remarks: Remarks) -> None:
    """If the reader goes on, they are failures."""
    unknown = (events.kind == UNKNOWN) & ~events.marked
    if not unknown.any():
        return
    error = column.refusal(unknown, f"is not a known event. The column holds {tally(column, ~events.muted)}").advising(
        "; say which are failures with the "
        f"option failure (as in {condition_for(column, ~events.muted)}), or which end the observation with the option "
        "censored, or are services with the option preventive. The option event set to none counts every row as a "
        "failure",
        *(Remedy(option, column=column.name) for option in ("failure", "censored", "preventive")),
        Remedy("event", "none"),
    )
    remarks.ask(Question(column, "failure", condition_for(column, ~events.muted)), error)
    events.kind[unknown] = FAILURE


def condition_for(column: Column, rows: np.ndarray) -> str:
    """An example of the option `failure`. It names a value only if that is a word for a failure."""
    texts = column.take(rows).labels[1]
    return f"{column.name}={next(filter(is_failure_word, texts), 'VALUE')}"


def check_life_table_flag(column: Column, events: Events, times: np.ndarray, remarks: Remarks) -> None:
    """Programs differ on what 1 means in a life table, and with one row for each unit the order cannot show it."""
    failed, ended = events.kind == FAILURE, events.kind == END
    if not failed.any() or not ended.any() or not is_flag(flag := column.texts()[failed.argmax()]):
        return
    question = Question(column, "censored", f"{column.name}={flag}")
    remedy = f"set the option censored to {question.condition}"
    if failed.sum() > 2 and np.ptp(times[failed]) == 0 and times[failed][0] >= times.max():
        reason = (
            f"the flag seems to be reversed: {flag} was read as a failure, but all such rows share the longest time, "
            "as survivors do"
        )
        advice = f"; {remedy}, or the option failure if they did fail"
    elif word(column.name) in ("censor", "censoring"):
        reason = (
            f"programs differ on whether {flag} marks a failure or a survivor in a column of this name, which holds "
            f"{tally(column)}"
        )
        advice = f"; for a survivor, {remedy}, and for a failure, the option failure to {question.condition}"
    else:
        return
    remedies = Remedy("censored", question.condition), Remedy("failure", question.condition)
    remarks.ask(question, column.error(failed.argmax(), reason).advising(advice, *remedies))


def settled(events: Events, system: np.ndarray, first: np.ndarray, last: np.ndarray, by_row: bool) -> Events:
    """With each loose end and start made firm, or made a sign of running. `first` and `last` mark machines' rows.

    Loose ends stand or fall together: if some are in the middle of a record, they are just other work. With
    `by_row`, as for start and stop rows, the last row is an end all the same.
    """
    kind = events.kind.copy()
    for mark, placed in ((END, last), (START, first)):
        loose = events.loose & (kind == mark)
        loose_only = ~np.isin(system, system[(kind == mark) & ~loose]) if loose.any() else loose
        kind[loose & ~(loose_only & (placed if by_row else placed[loose & loose_only].all()))] = RUNNING
    return replace(events, kind=kind)


def _ask_about_replacements(
    column: Column, events: Events, timed: np.ndarray, options: LogOptions, remarks: Remarks
) -> None:
    """Where they leave no failure. If the reader goes on, they are repairs, unless the user has called them planned."""
    worded, failed = events.kind == REPLACEMENT, (events.kind == FAILURE) & timed
    if options.replaced == "failed" or (failed & ~(events.marked & bool(options.replaced))).any():
        return
    question = Question(column, "failure", f"{column.name}={column.texts()[worded.argmax()]}")
    error = column.refusal(worded, "was read as a new machine, which leaves no failure").advising(
        f". If a part was replaced, that is a repair: set the option failure to {question.condition}. If the whole "
        "machine had failed, set the option replaced to failed",
        Remedy("failure", question.condition),
        Remedy("replaced", "failed"),
    )
    if remarks.asks or not options.replaced:
        remarks.ask(question, error)
        events.kind[worded] = FAILURE


def failures_and_renewals(
    events: Events, timed: np.ndarray, table: Table, roles: Roles, options: LogOptions, remarks: Remarks
) -> tuple[np.ndarray, np.ndarray]:
    """Which rows are failures, and after which the unit is new."""
    kind, column = events.kind, roles.get("event")
    if column and (kind == REPLACEMENT).any():
        _ask_about_replacements(column, events, timed, options, remarks)
    renewed, failed = events.marked | (kind == REPLACEMENT), (kind == FAILURE) & timed
    ends = int(((kind == END) & ~renewed).sum())
    if column or options.failure or options.censored or ends:
        conditions = [*(options.failure or ()), *(options.censored or ())]
        by = (
            f"By {', '.join(conditions)},"
            if conditions
            else f"By the column {shown(column.name)},"
            if column
            else "In all,"
        )
        remarks.understood.append(
            f"{by} {failed.sum():,} of {counted(np.count_nonzero(table.rows), 'row')} are failures"
            + f" and {ends:,} end the observation" * bool(ends)
            + "."
        )
    elif not events.muted.any() and timed.all():
        others = " and ".join(["replacements"] * bool(renewed.any()) + ["services"] * bool(events.serviced.any()))
        remarks.understood.append(f"Every row {f'but the {others} ' * int((~failed).any())}is a failure.")
    if services := int(events.serviced.sum()):
        remarks.understood.append(f"Preventive services: {counted(services, 'row')}.")
    if options.replaced:
        failed = np.where(renewed, options.replaced == "failed", failed)
    if not renewed.any():
        return failed, renewed
    remarks.understood.append(f"The count restarts at each replacement: {table.listed(table.rows[renewed])}.")
    if not options.replaced and (not column or ((kind != FAILURE) & (kind != END))[renewed].any()):
        taken, other = ("failures", "planned") if failed[renewed].all() else ("planned, not as failures", "failed")
        premise = "were planned" if other == "planned" else "followed failures"
        remarks.other_readings[f"If the log's replacements {premise}"] = {"replaced": other}
        remarks.warnings.append(
            f"Replacements count as {taken}; if that is wrong, set the option replaced to {other}."
            + " If only a part was replaced, name those rows with the option failure."
            * bool((kind == REPLACEMENT).any())
        )
    return failed, renewed
