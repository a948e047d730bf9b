"""How a log was read: each column's role, what its words stand for, and the question that stops it, if one does."""

import json
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from wearout.app.fields import KINDS, ROLES
from wearout.app.state import State, Waiting, listed
from wearout.app.uploads import Uploads
from wearout.errors import InputError
from wearout.inputs.horizon import calendar_year
from wearout.inputs.logs import Log, LogOptions, read_log
from wearout.inputs.logs.conditions import matches, parts
from wearout.inputs.logs.filters import select
from wearout.inputs.logs.prices import names_a_price
from wearout.inputs.logs.remarks import Remarks
from wearout.inputs.logs.sources import from_table
from wearout.inputs.logs.vocabulary import END, FAILURE, REPLACEMENT, names_kind_of_work
from wearout.inputs.scenario.fit_request import LOG_KEYS, log_options
from wearout.inputs.scenario.interest import Year
from wearout.inputs.spelling import shown
from wearout.inputs.tables.column import Column
from wearout.inputs.tables.files import sheet_titles
from wearout.inputs.tables.table import Table

CLOCKS = ("gap", "time", "date")
_MOST_NAMED = 8
_OPTION_OF = {"cumulative": "time", "meter": "time", "closing": "time", "opening": "observed_from"}


class Word(NamedTuple):
    text: str
    rows: int
    kind: str  # A key of KINDS, or empty.


@dataclass
class Reading:
    """`roles` has the option that stands for each column's role, and `words` those of each column that sorts the rows.

    Both go by the column's place in the `table`, as does `clock`. `error` says why a file gives no `log`.
    """

    unit: str | None = None
    log: Log | None = None
    error: InputError | None = None
    table: Table | None = None
    roles: dict[int, str] = field(default_factory=dict)
    clock: int | None = None
    words: dict[int, list[Word]] = field(default_factory=dict)

    @property
    def dated(self) -> bool:
        return self.roles.get(-1 if self.clock is None else self.clock) == "date"

    @property
    def knows_year(self) -> bool:
        """Whether the running time in a year follows from the log or the unit."""
        metered = self.log and not np.isnan(self.log.record.yearly_use).all()
        return bool(metered or calendar_year(self.unit, self.dated))

    @property
    def year(self) -> float | None:
        """The running time that a year of interest stands for, unless the user gives one."""
        return Year.of(self.unit, self.log).length

    @property
    def known_year(self) -> float | None:
        return self.year if self.knows_year else None

    @property
    def unticked(self) -> str:
        """The words whose rows count for nothing but running, with how many there are."""
        words = [
            f"{shown(word.text)} ({word.rows:,})" for words in self.words.values() for word in words if not word.kind
        ]
        more = f" and {len(words) - _MOST_NAMED:,} more" * (len(words) > _MOST_NAMED)
        return f"Rows with no tick, which are no failures: {', '.join(words[:_MOST_NAMED])}{more}." * bool(
            words and self.log
        )

    def name(self, place: int) -> str:
        """What an option calls this column."""
        assert self.table
        column = self.table.columns[place]
        with suppress(InputError):  # Two have that name.
            return column.name if self.table.find(column.name) is column else str(place + 1)
        return str(place + 1)

    def place(self, name: Any) -> int | None:
        """Of the column that an option's value names."""
        with suppress(InputError):
            if self.table and isinstance(name, str):
                return self.table.columns.index(self.table.column(name.strip(), ""))
        return None

    def places(self, value: Any) -> list[int]:
        """For an option that may name several, in a list or with commas."""
        names = [part for one in listed(value) for part in (one.split(",") if self.place(one) is None else [one])]
        return [place for name in names if (place := self.place(name)) is not None]

    def place_in(self, condition: str) -> int | None:
        return self.place(parts(condition, self.table)[0]) if self.table and "=" in condition else None


class Reader:
    """It keeps the last few readings, as a change of prices needs no new one."""

    def __init__(self, uploads: Uploads) -> None:
        self.uploads, self._read = uploads, lru_cache(maxsize=4)(_reading)
        self.sheet_titles = lru_cache(maxsize=16)(sheet_titles)

    def __call__(self, state: State) -> Reading:
        unit = unit if isinstance(unit := state.get("units.time"), str) else None
        if not state.logs:
            return Reading(unit)
        try:
            runs = replace(state, scenario={"uptime": state.get("uptime")}).located(self.uploads)["uptime"]
        except Waiting as waiting:
            return Reading(unit, error=waiting)
        given = {key: value for key, value in runs.items() if key in LOG_KEYS and key != "wears"}
        return self._read(json.dumps([runs["data"], given, unit], sort_keys=True))


def _reading(request: str) -> Reading:
    data, given, unit = json.loads(request)
    found, options = Reading(unit), LogOptions()
    try:
        options = log_options(given)
    except InputError as error:
        found.error = error  # The table is shown all the same.
    try:
        found.table = from_table(data, options)
        if not found.error:
            found.log = read_log(found.table, options, unit)
            found.unit = found.log.time_unit
    except InputError as error:
        found.error = found.error or error
    if found.table:
        with suppress(InputError):  # Then that is the question.
            _describe(found, found.table, options, none_fail=given.get("failure") == [])
    return found


def _describe(found: Reading, table: Table, options: LogOptions, none_fail: bool) -> None:
    roles, kinds = dict(found.log.roles) if found.log else {}, np.full(len(table.rows), "", object)
    with suppress(InputError):
        rows = select(table, replace(options, where=None, covariates=None, by=None, retired="none"), Remarks())
        roles = roles or {role: column.name for role, column in rows.roles.items()}
        for kind, name in ((FAILURE, "failure"), (END, "censored"), (REPLACEMENT, "replacement")):
            kinds[rows.events.kind == kind] = name
        kinds[rows.events.loose] = ""  # Those may mark ends or other work, which is no tick of the user's.
        kinds[rows.events.serviced], kinds[rows.events.marked] = "preventive", "replacement"
    prices = [column.name for column in table.columns if names_a_price(column.name)]
    if not found.log and not options.cost and len(prices) == 1:  # The reader has not come so far.
        roles["cost"] = prices[0]
    found.clock = found.place(roles.pop("clock", None))
    for role, name in roles.items():
        if (place := found.place(name)) is not None:
            found.roles[place] = _option_of(role, found.log if place == found.clock else None)
    for option in ROLES:
        value = getattr(options, option)
        named = found.places([*value] if isinstance(value, tuple) else value)
        is_a_time = option in ("installed", "observed_from", "end") and str(value).isdigit()  # Not a column's number.
        found.roles |= dict.fromkeys([] if is_a_time else named, option)

    asked = [found.place(remedy.column) for remedy in (found.error.remedies if found.error else ())]
    sorting = [found.place_in(condition) for kind in KINDS for condition in getattr(options, kind) or ()]
    sorting += [found.place(roles.get("event")), *asked]
    if unsorted := not {*sorting} - {None}:
        sorting += [n for n, column in enumerate(table.columns) if names_kind_of_work(column.name)][:1]
    for place in (place for place in dict.fromkeys(sorting) if place is not None):
        if found.roles.get(place) not in ROLES and not (unsorted and options.event == "none"):
            found.roles[place] = "event"
        is_event, open_ = place == found.place(roles.get("event")), none_fail or place in asked
        found.words[place] = _words(table, table.columns[place], options, kinds, is_event, open_)
    found.roles = {place: role for place, role in found.roles.items() if role in ROLES}


def _option_of(role: str, log: Log | None) -> str:
    if role in ("unclear", "time", "closing") and log:
        return {"gaps": "gap", "dates": "date"}.get(log.kind, "time")
    return "cost" if role.startswith("cost") else _OPTION_OF.get(role, role)


def _words(
    table: Table, column: Column, options: LogOptions, kinds: np.ndarray, is_event: bool, open_: bool
) -> list[Word]:
    """The commonest first. While it is `open_` which rows are failures, only a condition makes a word one."""
    codes, texts = column.labels
    counts, own = np.bincount(codes), np.full(len(texts), "", object)
    picked: dict[str, np.ndarray] = {}
    for kind in KINDS:
        with suppress(InputError):
            if (rows := matches(table, getattr(options, kind), kind, Remarks()).get(column)) is not None:
                picked[kind] = np.bincount(codes, rows) > 0
    for kind in KINDS if is_event else ():
        own[np.bincount(codes, kinds == kind) == counts] = kind * (kind != "failure")
    if "failure" not in picked and not open_:
        own[np.bincount(codes, kinds == "failure") > 0] = "failure"
    for kind in ("preventive", "failure", "censored", "replacement"):  # As the reader lets one overrule another.
        own[picked.get(kind, [])] = kind
    return [Word(texts[code], int(counts[code]), own[code]) for code in np.argsort(-counts, kind="stable")]
