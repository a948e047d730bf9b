"""Which column of a log is which, and what its words mean."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from wearout.errors import InputError
from wearout.inputs.logs.options import LogOptions, clock_unit
from wearout.inputs.spelling import shown, suggestion, word
from wearout.inputs.tables.column import Column, is_number
from wearout.inputs.tables.dates import holds_dates
from wearout.inputs.tables.table import Table

_UNITS = "hours?|hrs?|h|days?|weeks?|months?|years?|minutes?|mins?|seconds?|km|miles|cycles"
_ID = "(id|no|nr|number|name|tag|code)?"
# Patterns for a name without spaces or unit, the likeliest first.
_NAMES = {
    "system": (
        f"(system|asset|machine|equipment){_ID}",
        f"(unit|serial|vehicle|truck|engine|plane|aircraft|pump|device|server|tag|item){_ID}|functionallocation",
        "id",
    ),
    "gap": (
        "gaps?|tbf|(operating|running)?(times?)?between(failures?)?|inter(arrival|failure)(times?)?",
        "intervals?|(time)?since(last|previous)(failure|repair)?",
    ),
    "cumulative": (
        "cum(ulative)?(operating|running|failure|up)?(times?)?|age(atfailure)?|total(operating|running)?time",
    ),
    "meter": ("(hour)?met(er|re)(reading)?|odometer(reading)?|smu|smr|reading|mileage",),
    "time": ("(failure|event)?times?|t|timeoffailure",),
    "unclear": ("|(up|run|running|operating)(times?)?|ttf|timetofailure|values?|x",),
    "date": (
        "(failure|fail|failed|breakdown|fault|event)(date|datetime|at|on)|dateoffailure|datefailed|failed",
        "malfunctionstart|date|datetime|timestamp|datum|fecha|down(at|date)",
    ),
    "restored": (
        "(date|time)?(restored?|repaired|fixed|resolved|restart(ed)?|backinservice|returnedtoservice|backup)"
        "(date|datetime|time|at|on)?|repair(end|completed)(date)?|malfunctionend|upat",
    ),
    "repair_time": ("repair(times?|duration)?|ttr|timetorepair", "down(time)?(duration)?|outage(duration)?"),
    "event": ("event(type)?", "(is)?(censored|suspended)|censor(ing)?|suspension", "status|state|type|fail(ed|ure)"),
    "replacement": ("(is)?(replaced|replacement|renewed|renewal)",),
    "order": ("k|failure(no|nr|number|index)?",),
}  # fmt: skip
FAILURE, END, REPLACEMENT, START = range(4)
_EVENTS = {
    FAILURE: "1|true|yes|y|f|fail|failed|failure|fault|breakdown|repair|cm|corrective",
    END: "0|false|no|n|s|end|censored|suspended|suspension|running|end_of_observation|retired",
    REPLACEMENT: "replace|replaced|replacement|renewal|renewed",
    START: "start|new|install|installed|installation|commissioned|in_service",
}


@dataclass
class Remarks:
    understood: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub("(?<=[a-z])(?=[A-Z][a-z])", " ", name).lower())


def unit_of(column: Column) -> str | None:
    """The unit that a name such as `Downtime (h)` states."""
    found = next((part for part in _words(column.name)[::-1] if re.fullmatch(_UNITS, part)), None)
    return found and (clock_unit(found) or found)


def _rank(name: str, role: str) -> int | None:
    whole = "".join(_words(name))
    bare = re.sub(f"^({_UNITS})$", "", "".join(p for p in _words(name) if not re.fullmatch(f"in|{_UNITS}", p)))
    spellings = (whole, bare) if whole else ()
    return next((n for n, names in enumerate(_NAMES[role]) if any(re.fullmatch(names, s) for s in spellings)), None)


def is_known(name: str) -> bool:
    return any(_rank(name, role) is not None for role in _NAMES)


def recognise(table: Table, options: LogOptions) -> dict[str, Column]:
    """Columns by role. `clock` is the one that times the failures; its own role is there too."""
    named = {role: getattr(options, role) for role in ("system", "gap", "time", "date", "event", "repair_time")}
    named["restored"] = options.restored
    ignored = {role for role, name in named.items() if name and word(name) == "none" and not table.find(name)}
    roles = {role: table.column(name, role) for role, name in named.items() if name and role not in ignored}
    clocks = [role for role in ("gap", "time", "date") if role in roles]
    limits = [table.find(limit) for limit in (options.start, options.end) if isinstance(limit, str)]

    def free() -> list[Column]:
        return [c for c in table.columns if c not in [*roles.values(), *limits] and not c.empty.all()]

    for role in _NAMES:
        ranks = {c: rank for c in free() if (rank := _rank(c.name, role)) is not None and _suits(c, role, rank)}
        best = [column for column in ranks if ranks[column] == min(ranks.values())]
        if role in roles or role in ignored or not best:
            continue
        if len(best) == 1:
            roles[role] = best[0]
        elif role not in ("unclear", "order") and not (clocks and role not in ("system", "event", "repair_time")):
            option = "time" if role in ("cumulative", "meter") else role
            raise InputError(f"{table.source}: {_names(best)} could each be the {role}; set the option {option} to one")
    dated = [column for column in free() if holds_dates(column)]
    if len(dated) == 1 and not {"date"} & {*roles, *ignored}:
        roles["date"] = dated[0]
    order = ["gap", "cumulative", "meter", "time", "date", "unclear"]
    if options.values in ("cumulative", "meter"):
        order = [options.values, "cumulative", "meter", "time", "gap", "unclear", "date"]
    elif options.values:
        order = ["gap", "time", "unclear", "cumulative", "meter", "date"]
    clock = next((role for role in clocks + order if role in roles), None)
    if not clocks and clock == "time" and "date" in roles and ":" in str(roles["time"].sample()[0]):
        clock = "date"
    if clock is None:
        numeric = [c for c in free() if 2 * sum(map(is_number, c.sample())) > len(c.sample())]
        numeric = free() if len(table.columns) == 1 else numeric
        if len(numeric) != 1 or dated:
            raise InputError(
                f"{table.source}: cannot tell which of {_names(table.columns)} times the failures; name it with the "
                "option gap (times between failures), time (cumulative times or meter readings) or date"
                + ("" if table.has_header else ". If each line is one number, set the option decimal to comma")
            )
        clock, roles["unclear"] = "unclear", numeric[0]
    return {**roles, "clock": roles[clock]}


def _suits(column: Column, role: str, rank: int) -> bool:
    """Whether the cells bear out a name that has other uses too."""
    if role == "date":
        return holds_dates(column) or word(column.name) != "failed"
    if role == "system" and rank == 2:  # An id that never repeats numbers the rows.
        return len(column.labels[1]) < len(column.rows)
    if role in ("gap", "time"):
        return True
    texts = [word(text) for text in column.take(np.flatnonzero(~column.empty)[:2000]).labels[1]]
    if role == "event" and word(column.name) == "failure" and "2" in texts:  # It numbers the failures.
        return False
    if role == "event":
        return rank < 2 or any(re.fullmatch(names, text) for text in texts for names in _EVENTS.values())
    if role == "system":
        return not all(re.fullmatch(_UNITS, text) for text in texts) or texts == ["h"]
    if role == "restored" and set(texts) <= {"0", "1"}:
        return False
    if role in ("repair_time", "restored", "order", "unclear"):
        return any(re.match(r"-?[.,]?\d", text) for text in texts) or holds_dates(column)
    return True


def _names(columns: Sequence[Column]) -> str:
    return ", ".join(shown(column.name) for column in columns[:20])


def events(column: Column) -> np.ndarray:
    """FAILURE, END, REPLACEMENT or START for each row; -1 for any other word."""
    codes, texts = column.labels
    inverted = _rank(column.name, "event") == 1
    kinds = []
    for text in (re.sub("[.,]0+$", "", word(text)) for text in texts):
        kind = next((kind for kind, names in _EVENTS.items() if re.fullmatch(names, text)), -1)
        kinds.append(1 - kind if inverted and re.fullmatch("[01yn]|true|false|yes|no", text) else kind)
    return np.array(kinds)[codes]


def ticked(column: Column) -> np.ndarray:
    codes, texts = column.labels
    yes, no = (
        np.array([bool(re.fullmatch(names, word(text))) for text in texts])[codes]
        for names in ("1|true|yes|y|x", "0|false|no|n|_|")
    )
    column.refuse(~yes & ~no, "is neither yes nor no; say which rows count with the option replacement (COLUMN=VALUE)")
    return yes


def matches(table: Table, conditions: Sequence[str], option: str, remarks: Remarks) -> dict[Column, np.ndarray]:
    """For each column named, the rows that have one of its `=` values and none of its `!=` values."""
    wanted: dict[Column, np.ndarray] = {}
    barred: dict[Column, np.ndarray] = {}
    for condition in conditions:
        name, sign, value = (part.strip() for part in re.split("(!=|==?)", condition, maxsplit=1))
        column = table.column(name, option)
        codes, texts = column.labels
        found = np.array([text.casefold() == value.casefold() for text in texts])[codes]
        if not found.any():
            problem = f"no row has {shown(value)} in the column {shown(column.name)}, as the option {option} asks"
            remedy = suggestion(value, texts[:20])
            if option == "where" and len(conditions) == 1 and sign != "!=":
                raise InputError(f"{table.source}: {problem}; {remedy}")
            remarks.warnings.append(f"N{problem[1:]}; {remedy}")
        side = barred if sign == "!=" else wanted
        side[column] = side.get(column, False) | found
    every = np.ones(len(table.rows), bool)
    return {column: wanted.get(column, every) & ~barred.get(column, ~every) for column in wanted | barred}
