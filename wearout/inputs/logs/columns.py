"""Which column of a log is which."""

import re
from collections.abc import Collection, Sequence

import numpy as np

from wearout.errors import InputError, Remedy
from wearout.inputs.logs.conditions import parts
from wearout.inputs.logs.options import CONDITIONS, LIMITS, LogOptions
from wearout.inputs.logs.remarks import some
from wearout.inputs.logs.vocabulary import (
    END,
    FAILURE,
    NAMES,
    PREVENTIVE,
    UNITS,
    UNKNOWN,
    event_of,
    is_flag,
    rank,
    unit_of,
)
from wearout.inputs.refusals import bad_option
from wearout.inputs.spelling import word
from wearout.inputs.tables.column import Column, as_text
from wearout.inputs.tables.dates import holds_dates, is_date
from wearout.inputs.tables.numbers import is_number
from wearout.inputs.tables.table import Table

Roles = dict[str, Column]

CLOCKS = ("gap", "cumulative", "meter", "time", "date", "closing", "unclear")
ANY_CLOCK = (Remedy("gap"), Remedy("time"), Remedy("date"))
_BY_OPTION = ("system", "gap", "time", "date", "event", "repair_time", "restored", "count", "quantity", "cause")
_LEFT_OVER = ("installed", "end", "opening", "closing", "count")  # Judged only once the clock is known.
_YEAR = re.compile(r"(18|19|20)[0-9]{2}(\.0)?")
_SURPYVAL = {"x": "time", "i": "system", "c": "event"}


def keyword(table: Table, given: object) -> str | None:
    """An option's value as a word, such as `none`, unless a column has that name."""
    return word(given) if isinstance(given, str) and not table.find(given) else None


def mostly_numbers(column: Column) -> bool:
    return column.typed is not None or 2 * sum(map(is_number, sample := column.sample())) > len(sample)


def is_year(cell: object) -> bool:
    return bool(_YEAR.fullmatch(str(cell)))


def holds_days(column: Column) -> bool:
    """Whether the cells are dates or bare years."""
    sample = column.head(2000).without_placeholders().sample()
    return 2 * sum(is_year(cell) or is_date(cell) for cell in sample) > len(sample)


def each_name(table: Table, given: Sequence[str] | None) -> list[str]:
    """In an option that takes several columns, a name that is no column may be a list with commas."""
    return [part.strip() for name in given or () for part in ([name] if table.find(name) else name.split(","))]


def describing(table: Table, options: LogOptions) -> dict[str, Column]:
    """The columns that the options name as covariates."""
    columns = (table.column(name, "covariates") for name in each_name(table, options.covariates))
    return {column.name: column for column in columns}


def _named_aside(table: Table, options: LogOptions) -> list[Column]:
    return [*describing(table, options).values(), *([table.column(options.by, "by")] if options.by else [])]


def unused(table: Table, roles: Roles, options: LogOptions, register: bool = False) -> list[Column]:
    """The log's columns that have no role, and that no option names; with `register`, the register's too."""
    conditions = [*(options.failure or ()), *(options.censored or ()), *(options.replacement or ())]
    conditions += options.preventive or ()
    names = [*(getattr(options, limit) for limit in LIMITS), *(parts(text, table)[0] for text in conditions)]
    taken = [*roles.values(), *(table.find(name) for name in names if isinstance(name, str))]
    taken += [*_named_aside(table, options), *map(table.find, table.absorbed)]
    return [column for column in table.columns if column not in taken and (register or column.source == table.source)]


def recognise(table: Table, options: LogOptions) -> Roles:
    """Columns by role. `clock` is the one that times the failures; its own role is there too."""
    named = {role: name for role in _BY_OPTION if (name := getattr(options, role))}
    if options.grouped:
        if "count" in named and keyword(table, options.count) != "none":
            raise bad_option("grouped", "cannot stand beside the option count; keep one")
        named["count"] = table.column(options.grouped, "grouped").name
    ignored = {role for role, name in named.items() if keyword(table, name) == "none"}
    ignored |= {"system"} if keyword(table, options.system) == "rows" else set()
    ignored |= {"cumulative", "meter"} if "time" in ignored else set()  # The option time stands for these too.
    roles = {role: table.column(name, role) for role, name in named.items() if role not in ignored}
    clocks = [role for role in ("gap", "time", "date") if role in roles]
    limits = [table.find(limit) for name in LIMITS if isinstance(limit := getattr(options, name), str)]

    limits += [column for column in _named_aside(table, options) if rank(column.name, "system") != 0]
    limits += map(table.find, each_name(table, options.cost))
    filled = [column for column in table.columns if column.sample() and column.name not in table.absorbed]

    def free() -> list[Column]:
        return [c for c in filled if c not in [*roles.values(), *limits] and c.source == table.source]

    letters = {column.name: column for column in free() if column.name in _SURPYVAL}
    if len(letters) > 1 and table.find("x"):
        roles = {_SURPYVAL[name]: c for name, c in letters.items() if _SURPYVAL[name] not in ignored} | roles
    for role in NAMES:
        if role in roles or role in ignored or role in _LEFT_OVER:
            continue
        best = _best(free(), role)
        if role == "replacement" and options.replacement:  # The option has settled it.
            best = best[:1]
        if len(best) == 1 or (best and role == "system" and all(_same_split(best[0], other) for other in best[1:])):
            roles[role] = best[0]
        elif best and role not in ("unclear", "order") and (not clocks or role in ("system", "event", "repair_time")):
            raise _rivals(table, best, role)
    if "event" not in {*roles, *ignored} and len(worded := list(filter(_holds_events, free()))) == 1:
        roles["event"] = worded[0]
    if "event" not in {*roles, *ignored} and "cause" in roles and _tells_events(roles["cause"]):
        roles["event"] = roles["cause"]
    if not clocks and ("event" in roles or options.failure or options.censored):
        roles |= _start_and_stop(free(), roles)
    spare = [column for column in free() if 0 not in (rank(column.name, "installed"), rank(column.name, "end"))]
    dated = list(filter(holds_dates, spare))
    timed = any(holds_dates(roles[role]) for role in CLOCKS if role in roles)
    if len(dated) == 1 and not timed and "date" not in {*roles, *ignored}:
        roles["date"] = dated[0]
    clock = clocks[0] if clocks else _clock(roles, options)
    if clock is None or (clock == "unclear" and len(dated) > 1 and not timed and not options.values):
        clock, roles["unclear"] = "unclear", _only_numbers(table, spare, bool(dated), options)
    roles = {role: column for role, column in roles.items() if role != "unclear" or role == clock}
    return roles | {"clock": roles[clock]}


def _rivals(table: Table, columns: list[Column], role: str) -> InputError:
    option = "time" if role in ("cumulative", "meter") else role
    remedies = (Remedy(option, column=c.name) if option in CONDITIONS else Remedy(option, c.name) for c in columns)
    return InputError(f"{table.source}: {_names(columns)} could each be the {role}").advising(
        f"; set the option {option} to one", *remedies
    )


def limit_columns(table: Table, roles: Roles, options: LogOptions) -> Roles:
    """The columns, of the log or its register, that say when each machine was new and when its record ends."""
    dated = roles["clock"] is roles.get("date") or holds_dates(roles["clock"])

    def timed(column: Column) -> bool:
        sample = column.head(2000).without_placeholders().sample()
        if all(is_flag(str(cell)) and event_of(str(cell)) != UNKNOWN for cell in sample):
            return False
        if dated:  # A plain name counts even if the cells are a spreadsheet's day numbers, or unreadable.
            plain = 0 in (rank(column.name, "installed"), rank(column.name, "end")) and not unit_of(column.name)
            short_years = rank(column.name, "installed") == 0 and all(len(as_text(cell)) == 2 for cell in sample)
            return holds_days(column) or plain or short_years
        retirement_years = column.source != table.source and holds_days(column) and rank(column.name, "end") == 0
        return not holds_dates(column) and not retirement_years

    free = list(filter(timed, unused(table, roles, options, register=True)))
    own, listed = ([column for column in free if (column.source == table.source) == mine] for mine in (True, False))
    found = {"end": _best(listed, "end") + _best(own, "end")}
    if dated:
        found["installed"] = _best(listed, "installed") + _best(listed, "opening") + _best(own, "installed")
        found["installed"] += [column for column in listed if word(column.name) == "year"]
    else:
        found["end"] += [column for role in ("cumulative", "meter", "unclear") for column in _best(listed, role)]
        found["opening"] = _best(own, "opening") if options.observed_from is None else []
    if options.installed is not None or (isinstance(options.start, str) and table.find(options.start)):
        found["installed"] = []
    if options.retired or keyword(table, options.end) == "none":
        named = options.retired and keyword(table, options.retired) != "none"
        found["end"] = [table.column(str(options.retired), "retired")] if named else []
    return {role: columns[0] for role, columns in found.items() if columns}


def machine_column(table: Table, options: LogOptions) -> Column | None:
    """The column that names the machines, for those who need it before the other roles."""
    if options.system:
        return None if keyword(table, options.system) in ("none", "rows") else table.column(options.system, "system")
    return next(iter(_best([column for column in table.columns if column.sample()], "system")), None)


def _best(columns: Sequence[Column], role: str) -> list[Column]:
    ranks = {c: place for c in columns if (place := rank(c.name, role)) is not None and _suits(c, role, place)}
    return [column for column in ranks if ranks[column] == min(ranks.values())]


def _clock(roles: Roles, options: LogOptions) -> str | None:
    order: Sequence[str] = CLOCKS
    if options.values in ("cumulative", "meter"):
        order = [options.values, "cumulative", "meter", "time", "closing", "gap", "unclear", "date"]
    elif options.values:
        order = ["gap", "time", "closing", "unclear", "cumulative", "meter", "date"]
    clock = next((role for role in order if role in roles), None)
    return "date" if clock == "time" and "date" in roles and ":" in str(roles["time"].sample()[0]) else clock


def _only_numbers(table: Table, spare: list[Column], dated: bool, options: LogOptions) -> Column:
    numeric = spare if len(table.columns) == 1 else list(filter(mostly_numbers, spare))
    numeric = [column for column in numeric if rank(column.name, "count") is None] if len(numeric) > 1 else numeric
    if len(numeric) == 1 and not dated:
        return numeric[0]
    error = InputError(f"{table.source}: cannot tell which of {_names(table.columns)} times the failures").advising(
        "; name it with the option gap (times between failures), time (cumulative times or meter readings) or date",
        *ANY_CLOCK,
    )
    if len(numeric) > 1 and not options.system:
        advice = ". If each column or each row is one machine, set the option system to columns or rows"
        # A row holds a machine's failures only under headings that differ in their numbers.
        numbered = len({re.sub("[0-9]+", "", column.name) for column in numeric}) < len(numeric)
        error = error.advising(advice, Remedy("system", "columns"), *[Remedy("system", "rows")] * numbered)
    if not table.has_header:
        error = error.advising(". If each line is one number, set the option decimal to comma", Remedy("decimal", ","))
    raise error


def _start_and_stop(columns: list[Column], roles: Roles) -> Roles:
    """The two columns of a log whose rows are stretches of running, as R's survival package keeps them."""
    opening, closing = (next(iter(_best(columns, role)), None) for role in ("opening", "closing"))
    if not opening or not closing or set(roles) & set(CLOCKS[:-1]):
        return {}
    if holds_dates(closing):  # Two dates are more often those of an outage, whose end opens no other row.
        starts, stops = opening.sample(), set(closing.sample())
        if 5 * sum(start in stops for start in starts) < len(starts):
            return {}
    return {"opening": opening, "closing": closing}


def first_labels(column: Column) -> list[str]:
    return column.head(2000).labels[1]


def _holds_events(column: Column) -> bool:
    """Whether the cells are words for a failure and for an end or a service, whatever the column is called."""
    if event_of(str(column.sample()[0])) == UNKNOWN:
        return False
    kinds = {UNKNOWN if is_flag(text) else event_of(text) for text in column.labels[1]}
    return UNKNOWN not in kinds and FAILURE in kinds and bool(kinds & {END, PREVENTIVE})


def _tells_events(cause: Column) -> bool:
    """Whether a column of causes also marks other rows: by a word for an end, or under an event's name by any, or 0."""
    kinds = {event_of(text) for text in cause.labels[1] if len(text) > 1 and not is_flag(text)} - {UNKNOWN}
    return END in kinds or (rank(cause.name, "event") is not None and bool(kinds or "0" in cause.labels[1]))


def _same_split(one: Column, other: Column) -> bool:
    """Whether two columns group the rows alike, as a machine's number and its name do."""
    pairs = np.unique(one.labels[0] * len(other.labels[1]) + other.labels[0])
    return len(pairs) == len(one.labels[1]) == len(other.labels[1])


_MEASURES = ("repair_time", "restored", "order", "unclear", "opening", "closing")


def _suits(column: Column, role: str, place: int) -> bool:
    """Whether the cells bear out a name that has other uses too."""
    if role == "date":
        return holds_dates(column) or word(column.name) != "failed"
    if role == "system" and place in (2, 4) and len(column.labels[1]) == len(column.rows):
        return False  # An id that never repeats numbers the rows.
    if role not in ("event", "system", *_MEASURES) or (role == "system" and column.typed is not None):
        return True
    texts: Collection[str] = [word(text) for text in first_labels(column)]
    if role == "event" and word(column.name) == "failure" and "2" in texts:  # It numbers the failures.
        return False
    if role == "event":
        return place < 2 or any(event_of(text) != UNKNOWN for text in texts)
    if role == "system":
        return not all(re.fullmatch(UNITS, text) for text in texts) or texts == ["h"]
    if role == "restored" and set(texts) <= {"0", "1"}:
        return False
    return any(re.match(r"_?[.,]?\d|pt?\d", text) for text in texts) or holds_dates(column)


def _names(columns: Sequence[Column]) -> str:
    return some([column.name for column in columns], 20)
