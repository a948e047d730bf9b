"""How a log was read: its first rows, each column's role, the words for its events, and its totals."""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from wearout.api.fit import described
from wearout.errors import InputError
from wearout.fitting.fits import Request
from wearout.inputs.logs import Log, LogOptions, read_log
from wearout.inputs.logs.conditions import parts
from wearout.inputs.logs.filters import select
from wearout.inputs.logs.remarks import Remarks, some
from wearout.inputs.logs.sources import from_table
from wearout.inputs.logs.vocabulary import END, FAILURE, REPLACEMENT, is_planned_work, names_kind_of_work
from wearout.inputs.scenario.fit_request import LOG_KEYS, log_options
from wearout.inputs.scenario.log_fit import LogFit
from wearout.inputs.tables.column import Column
from wearout.inputs.tables.table import Table
from wearout.inputs.tables.units import clock_unit
from wearout.outputs.fit.text import what_was_read
from wearout.outputs.wording import number

# The options that name a column, in the order of the menu.
ROLES = {
    "system": "Machine",
    "date": "Date",
    "time": "Age or meter reading",
    "gap": "Time between failures",
    "event": "Kind of event",
    "cost": "Repair price",
    "repair_time": "Repair duration",
    "restored": "Back in service",
    "installed": "Installed",
    "observed_from": "Records begin",
    "end": "Record ends",
    "count": "Number of failures",
    "covariates": "May change the failure rate",
    "by": "Class of machine",
}
KINDS = {"failure": "Failure", "preventive": "Service", "replacement": "Replacement", "censored": "End of record"}
_OPTION_OF = {"cumulative": "time", "meter": "time", "closing": "time", "opening": "observed_from"}
_ROWS, _MOST_COLUMNS, _MOST_WORDS = 5, 40, 25


@dataclass
class Preview:
    """`question` is what stops the reader, and `asked` are the options that it names."""

    columns: list[tuple[str, str]] = field(default_factory=list)  # Each with the option that stands for its role.
    rows: list[list[str]] = field(default_factory=list)
    event_column: str = ""
    words: list[tuple[str, int, str]] = field(default_factory=list)  # Each with its rows and its kind.
    totals: list[tuple[str, str]] = field(default_factory=list)
    understood: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    question: str = ""
    asked: list[str] = field(default_factory=list)
    log: Log | None = None

    @property
    def repair_price(self) -> str:
        prices = self.log.runs.cost if self.log else None
        return "" if prices is None or np.isnan(prices).all() else number(float(np.nanmean(prices)), 3)

    @property
    def knows_years(self) -> bool:
        """Whether a plan of its machines needs nothing more."""
        log = self.log
        if not log or len(log.runs.names) < 2:
            return False
        return bool(log.record.day) or clock_unit(log.time_unit or "") in ("day", "week", "month", "year")


def preview(path: Path, given: dict[str, Any], unit: str | None = None) -> Preview:
    """`given` are the log's options, with the register's file in place. `unit` is the scenario's unit of time."""
    found, options = Preview(), LogOptions()
    try:
        options = log_options(given)
        found.log = log = read_log(path, options, unit)
        found.understood, found.warnings = log.understood, log.warnings
        found.totals = what_was_read(described(LogFit.of_runs(log, options, Request()), "run"))
    except InputError as error:
        found.question, found.log = str(error), None
    found.asked = _named_options(found.question or " ".join(found.warnings))
    with suppress(InputError):  # Then that is the question.
        _describe(found, from_table(path, options), options)
    return found


def _named_options(text: str) -> list[str]:
    """As in "set the option failure", or "name it with the option gap (...), time (...) or date"."""
    plain = re.sub(r" \((?!the option)[^()]*\)", "", text)
    lists = re.findall(r"\boptions? (\w+(?:(?:,| or| and) \w+(?=[,.;:)]| or| and| to|$))*)", plain)
    return [key for key in dict.fromkeys(re.findall(r"\w+", " ".join(lists))) if key in LOG_KEYS]


def _describe(found: Preview, table: Table, options: LogOptions) -> None:
    roles, kinds = dict(found.log.roles) if found.log else {}, np.full(len(table.rows), "", object)
    with suppress(InputError):
        rows = select(table, LogOptions(**vars(options) | {"where": None}), Remarks([], []))
        roles = roles or {role: column.name for role, column in rows.roles.items()}
        for kind, name in ((FAILURE, "failure"), (END, "censored"), (REPLACEMENT, "replacement")):
            kinds[rows.events.kind == kind] = name
        kinds[rows.events.serviced], kinds[rows.events.marked] = "preventive", "replacement"
    own = {name: _option_of(role, found.log) for role, name in roles.items() if role != "clock"}
    for option in ROLES:
        names = getattr(options, option)
        names = (names,) if isinstance(names, str) else names
        for name in names if isinstance(names, tuple) else ():
            own |= {column.name: option} if (column := table.find(name)) else {}
    events = _event_column(table, roles, options)
    own |= {events.name: "event"} if events and own.get(events.name) not in ROLES else {}
    shown = table.columns[:_MOST_COLUMNS]
    found.columns = [(column.name, own[column.name] if own.get(column.name) in ROLES else "") for column in shown]
    first = np.arange(min(_ROWS, len(table.rows)))
    found.rows = [
        [text[:80] for text in row] for row in zip(*(column.take(first).texts() for column in shown), strict=True)
    ]
    if events:
        codes, texts = events.labels
        counts, found.event_column = np.bincount(codes), events.name
        for code in np.argsort(-counts, kind="stable")[:_MOST_WORDS]:
            # While the reader asks which rows are failures, none is.
            its = set(kinds[codes == code]) - {"", "failure" * ("failure" in found.asked and bool(found.question))}
            found.words.append((texts[code], int(counts[code]), its.pop() if len(its) == 1 else ""))
        if planned := [text for text, _, kind in found.words if kind == "failure" and is_planned_work(text)]:
            found.warnings = [
                f"Ticked as a failure, though it reads like planned work: {some(planned)}.",
                *found.warnings,
            ]


def _option_of(role: str, log: Log | None) -> str:
    if role in ("unclear", "time", "closing") and log:
        return {"gaps": "gap", "dates": "date"}.get(log.kind, "time")
    return "cost" if role.startswith("cost") else _OPTION_OF.get(role, role)


def _event_column(table: Table, roles: dict[str, str], options: LogOptions) -> Column | None:
    """The one that the options pick rows by, or that was recognised, or else whose name tells the kind of work."""
    named = [parts(condition)[0] for kind in KINDS for condition in getattr(options, kind) or ()]
    likely = [column.name for column in table.columns if names_kind_of_work(column.name)] * (options.event != "none")
    return next(filter(None, map(table.find, [*named, *filter(None, [roles.get("event")]), *likely])), None)
