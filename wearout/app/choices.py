"""What a menu or a tick of step 2 does to the log's options.

Each writes the fewest options under which the log is read as chosen, so that taking a choice back leaves no trace.
"""

from collections.abc import Callable
from itertools import combinations
from typing import Any

from wearout.app.fields import KINDS, ROLES
from wearout.app.reading import CLOCKS, Reader, Reading, Word
from wearout.app.state import State, listed
from wearout.inputs.spelling import fold

_SEVERAL = ("cost", "covariates")  # The roles that more than one column may have.
_IGNORED_BY = {"end": "retired"}  # As `end: none` would also end each record at its last row.
_MOST_LISTED = 10  # With more words of one kind, and fewer others, the exceptions are listed in their place.


def with_role(state: State, read: Reader, place: int, role: str) -> State:
    """`role` is a key of ROLES, or empty to leave the column out."""
    before = read(state)
    name, old = before.name(place), before.roles.get(place, "")
    freed: dict[str, Any] = {"values": None} if place == before.clock else {}
    for option in (*ROLES, "retired"):
        if place in (named := before.places(state.option(option))):
            freed[option] = [before.name(other) for other in named if other != place] or None
    if old == "event":
        freed |= {kind: _on_other_columns(state, before, kind, place) or None for kind in KINDS}
    state = state.with_options(freed)
    if old == "cost" and isinstance(left := state.option(old), str):
        state = _fewest(
            state.with_options({old: None}), read, {old: left}, lambda now: _has(now, old) == before.places(left)
        )

    def others(option: str) -> list[str]:
        return [before.name(other) for other in _has(before, option) if other != place and option in _SEVERAL]

    if not role:
        for _ in ROLES:  # Left out of one role, it may be recognised for another.
            if taken := read(state).roles.get(place):
                state = state.with_options({_IGNORED_BY.get(taken, taken): others(taken) or "none"})
        return state
    if others(role):
        return state.with_options({role: [*others(role), name]})
    state = state.with_options({role: None} | ({"retired": None} if role == "end" else {}))
    return _fewest(state, read, {role: name}, lambda now: now.roles.get(place) == role and not _asks(now, role))


def with_clock(state: State, read: Reader, place: int) -> State:
    """Of the columns that could time the failures, this one does. The others keep their roles if they can."""
    before = read(state)
    role = before.roles.get(place)
    if role not in CLOCKS:
        return state
    own = {its: before.name(other) for other, its in before.roles.items() if its in CLOCKS} | {role: before.name(place)}
    later = CLOCKS[CLOCKS.index(role) :]  # The reader takes the first that an option names.
    kept = {other for other, its in before.roles.items() if its in later}
    state = state.with_options(dict.fromkeys([*CLOCKS, "values"]))
    if (role == "date") != before.dated:  # The one unit says nothing about the other column.
        state = state.set({"uptime.time_unit": None, "units.time": None})
    options = {its: name for its, name in own.items() if its in later}
    return _fewest(state, read, options, lambda now: now.clock == place and kept <= now.roles.keys())


def _has(reading: Reading, role: str) -> list[int]:
    return [place for place, its in reading.roles.items() if its == role]


def _asks(reading: Reading, option: str) -> bool:
    return reading.error is not None and any(remedy.option == option for remedy in reading.error.remedies)


def _fewest(state: State, read: Reader, options: dict[str, str], is_met: Callable[[Reading], bool]) -> State:
    for size in range(len(options)):
        for some in combinations(options.items(), size):
            if is_met(read(tried := state.with_options(dict(some)))):
                return tried
    return state.with_options(options)


def with_word(state: State, read: Reader, place: int, text: str, kind: str, only: bool = False) -> State:
    """`kind` is a key of KINDS, or empty. With `only`, no other word of the column is of that kind."""

    def kind_of(word: Word) -> str:
        return kind if fold(word.text) == fold(text) else "" if only and word.kind == kind else word.kind

    return with_words(state, read, place, kind_of)


def with_words(state: State, read: Reader, place: int, kind_of: Callable[[Word], str]) -> State:
    """All of a column's words are written, also those that the page has no room for."""
    before = read(state)
    # A condition on one column overrules what the reader made of another's words, so those are written down too.
    columns = {n: words for n, words in before.words.items() if len({word.kind for word in words}) > 1}
    columns[place] = [word._replace(kind=kind_of(word)) for word in before.words.get(place, [])]
    for column, words in columns.items():
        for option in KINDS:
            own = _conditions(before.name(column), words, option)
            state = state.with_options({option: [*_on_other_columns(state, before, option, column), *own] or None})
    # An empty list keeps the reader from taking every row for a failure.
    return state if state.option("failure") else state.set({"uptime.failure": []})


def _on_other_columns(state: State, reading: Reading, kind: str, place: int) -> list[str]:
    return [condition for condition in listed(state.option(kind)) if reading.place_in(condition) != place]


def _conditions(column: str, words: list[Word], kind: str) -> list[str]:
    own, others = ([word.text for word in words if (word.kind == kind) == same] for same in (True, False))
    sign, texts = ("!=", others) if others and len(own) > max(_MOST_LISTED, len(others)) else ("=", own)
    return [f"{column}{sign}{text}" for text in texts]
