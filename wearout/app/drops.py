"""What the files that are dropped on the page become: the scenario, the log or its register."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from wearout.app.contents import Held, dated_rows, held_in, sorted_out
from wearout.app.fields import NEW_MODEL, NO_UNIT, PRICES
from wearout.app.reading import Reader, Reading
from wearout.app.saved import opened
from wearout.app.state import State
from wearout.app.uploads import free_name, plain_name
from wearout.errors import InputError
from wearout.inputs.logs.remarks import some
from wearout.inputs.scenario.reading import MAX_BYTES
from wearout.inputs.text import read_text

_EXAMPLES = Path(__file__).with_name("examples")
EXAMPLES = {"trucks": "Delivery trucks", "car": "One car", "pump": "Slurry pump"}  # With their scenarios' names.
_COVERED = 0.9  # An export that covers this share of another's days takes its place.


@dataclass
class Change:
    """`notes` tell what the user did not do in so many words. `offer` is a button's text, and its edit."""

    state: State
    notes: list[str] = field(default_factory=list)
    offer: tuple[str, dict[str, Any]] | None = None


def example(read: Reader, name: str) -> State:
    if name not in EXAMPLES:
        raise InputError("there is no such example; pick one from the page")
    state = _example(name)
    return replace(state, files={file: read.uploads.add(_EXAMPLES / file, file) for file in state.named})


def _example(name: str) -> State:
    return State(opened((_EXAMPLES / f"{name}.yaml").read_text("utf-8"), name))


def dropped(state: State, read: Reader, given: list[tuple[str, str]], as_register: bool) -> Change:
    """`given` has each file's name and digest. `as_register` says where they were dropped; their contents go first."""
    paths = {(plain_name(name), digest): read.uploads.path(digest, name) for name, digest in given}
    files = {file: path for file, path in paths.items() if path}
    scenarios = [file for file in files if file[0].lower().endswith((".yaml", ".yml"))]
    change, tables = Change(state), [file for file in files if file not in scenarios]
    own = state.get("name") not in EXAMPLES.values()
    if scenarios:
        name = scenarios[0][0]
        scenario = opened(read_text(files[scenarios[0]], MAX_BYTES), name)
        kept = state.files if own or scenario.get("name") == state.get("name") else {}
        change = Change(
            State(scenario, kept), [f"Opened {name}{', in place of what was typed here' * bool(state.scenario)}."]
        )
    held, bound = [], {}
    for name, digest in tables:
        wanted = name in change.state.named and (scenarios or not read.uploads.path(state.files.get(name, ""), name))
        if wanted and [other for other, _ in tables].count(name) == 1:
            bound[name] = digest
            change.notes += [f"{name} is the file that the scenario names."] * (not scenarios)
        else:
            held += held_in(path := files[name, digest], digest, read.sheet_titles(path))
    change.state = replace(change.state, files=change.state.files | bound)
    # The log in use goes before one that is not here, and before a part of itself.
    named, borrowed = {*change.state.logs}, ""
    stands_in = not named & change.state.files.keys() or (named < {*state.logs} and not named & bound.keys())
    if scenarios and own and state.logs and named and stands_in:
        borrowed = f"It names {some(change.state.logs)}, but its choices are used on {some(state.logs)}."
    in_use = read(state if borrowed else change.state).table
    logs, register, unused = sorted_out(_readable(held, change.notes), in_use, as_register)
    if logs:
        if scenarios:  # An older export that is still here must not join those that came with the scenario.
            others = {name: one for name, one in change.state.files.items() if name not in change.state.logs}
            change.state = replace(change.state, files=others | bound)
        _take_log(change, read, logs)
    elif borrowed:
        change.state = with_logs(change.state, state.logs)
        change.notes.append(borrowed)
    if register:
        name = _bind(change, register.name, register.digest, change.state.logs)
        change.state = change.state.with_options({"assets": name + f"#{register.sheet}" * bool(register.sheet)})
        change.notes.append(f"{register} is taken as the register.")
    if unused := [*unused, *(name for name, _ in scenarios[1:])]:
        change.notes.append(f"Not used, as it is neither like the log nor its register: {some(unused)}.")
    _check_end(change, read, is_meant=not logs and not borrowed)
    if scenarios or not read(state).table:  # Saved ticks know nothing of a new export's new words.
        change.notes += filter(None, [read(change.state).unticked])
    return change


def _readable(held: list[Held], notes: list[str]) -> list[Held]:
    """Those that can be read, or may be with the answer to a question. The others must not push a log out."""
    lost = [one for one in held if one.error and not one.error.remedies and not one.sheet]
    notes += [f"Not used: {one.error}{'.' * (not str(one.error).endswith('?'))}" for one in lost]
    return [one for one in held if one not in lost]


def with_logs(state: State, names: list[str]) -> State:
    """Also where the repair times come from the same file."""
    data = names if len(names) > 1 else names[0]
    shared = state.logs and state.get("repair_time.data") == state.option("data")
    complete = state.option("complete") if names == state.logs else None  # That was said of other files.
    return state.set(
        {"uptime.data": data, "uptime.complete": complete} | ({"repair_time.data": data} if shared else {})
    )


def _bind(change: Change, own: str, digest: str, taken: list[str]) -> str:
    """The name by which the scenario will know this upload: its own, unless another of those `taken` has it."""
    files = change.state.files
    name = free_name(own, [name for name in taken if files.get(name) != digest])
    if name != own:
        change.notes.append(f"Two files are called {own}, so one is called {name} here and in a saved scenario.")
    change.state = replace(change.state, files=files | {name: digest})
    return name


def _take_log(change: Change, read: Reader, logs: list[Held]) -> None:
    before, digests = change.state, {one.digest for one in logs}
    there = [name for name in before.logs if read.uploads.path(before.files.get(name, ""), name)]
    present = read(with_logs(before, there)) if there else Reading()
    own = {role: present.table.columns[place] for place, role in present.roles.items()} if present.table else {}
    alike = logs[0].is_like(present.table) and all(map(logs[0].has, own.values()))
    if not (alike := alike or bool(before.logs and not present.table and not there)):
        change.state = _for_another_log(before, "system" in own and logs[0].shares(own["system"]), change.notes)
    names: list[str] = []
    for held in logs:
        names.append(_bind(change, held.name, held.digest, [change.state.register[0], *names]))
    sheet = before.option("sheet") if alike and logs[0].has_sheet(before.option("sheet")) else logs[0].sheet
    change.state = with_logs(change.state, list(dict.fromkeys(names))).with_options({"sheet": sheet})
    said = f"{logs[0]} is the log" if len(names) == 1 else f"{', '.join(names)} are one log"
    if not alike:
        change.notes.insert(0, f"{said}.")
        return
    new, gone = read(change.state), {name: before.files[name] for name in there if before.files[name] not in digests}
    # One of the same name is more likely mended or trimmed, so it has to be of quite another time.
    beside = {
        name: gone.pop(name)
        for name in list(gone)
        if _covered(read(with_logs(before, [name])), new, before) < (1 - _COVERED if name in names else _COVERED)
    }
    if beside:
        change.state = change.state.with_options({"sheet": sheet or before.option("sheet")})
        join(change, beside)
        said = f"{', '.join(change.state.logs)} cover different times, so they are one log"
    replaced = [
        f"the earlier {name}" if name in names else name for name in before.logs if name in gone or name not in there
    ]
    change.notes.append(f"{said}{', in place of ' * bool(replaced)}{', '.join(replaced)}. Your choices stay.")
    if gone.keys() - names and change.state != (cleared := change.state.set(NO_UNIT)):
        change.state = cleared
        change.notes.append("The machine that was chosen is one of the old log, so it and its quote are cleared.")
    change.notes += _new_words(present, read(change.state))
    change.offer = ("Use both as one log", {"do": "join", "files": gone}) if gone else None


def join(change: Change, files: dict[str, str]) -> None:
    """Add these exports to the log."""
    names = [_bind(change, name, digest, change.state.named) for name, digest in files.items()]
    change.state = with_logs(change.state, list(dict.fromkeys([*names, *change.state.logs])))


def _for_another_log(state: State, same_machines: bool, notes: list[str]) -> State:
    """The options and the unit of one log mean nothing for another, nor do an example's prices."""
    if name := next((name for name, title in EXAMPLES.items() if title == state.get("name")), None):
        notes.append("The example's figures are cleared, and those that you typed are kept.")
        given, paths = _example(name), [*PRICES, *NEW_MODEL, "uptime.assets"]
        return State({}, state.files).set(
            {path: state.get(path) for path in paths if state.get(path) != given.get(path)}
        )
    cleared = {"uptime": None, "uptime.assets": state.option("assets") if same_machines or not state.logs else None}
    if not state.logs and state.set({"uptime.assets": None}).get("uptime"):
        notes.append("It takes the place of the wear that was described.")
    if state.logs:
        lost = " and the register" * bool(state.register[0] and not same_machines)
        notes.append(f"The columns differ from the last log's, so the choices of step 2{lost} are cleared.")
        cleared |= {"units.time": None} | ({"repair_time": None} if state.get("repair_time.data") in state.logs else {})
    return state.set(cleared | NO_UNIT)


def _check_end(change: Change, read: Reader, is_meant: bool) -> None:
    """The day of an older export would cut off a newer one. It may be meant for the file that the scenario names."""
    end, eased = change.state.option("end"), change.state.with_options({"end": None})
    if end is None or end == "none" or (cut := read(change.state)).place(end) is not None:
        return
    if not (whole := read(eased).log) or (cut.log and whole.runs.failures <= cut.log.runs.failures):
        return
    if is_meant:
        change.notes.append(f"The records are set to end at {end}, so the log's later failures are left out.")
        change.offer = "Count them too", {"do": "option", "name": "end", "value": ""}
    else:
        change.state = eased
        change.notes.append(f"The log has failures after {end}, so its records no longer end there.")


def _covered(old: Reading, new: Reading, state: State) -> float:
    """The share of the old export's rows that lie within the new one's dates; 1 if they have no machine in common."""
    order = order if (order := state.option("date_order")) in ("dmy", "mdy", "ymd") else None
    (names, days), (others, later) = (
        dated_rows({role: one.table.columns[place] for place, role in one.roles.items() if one.table}, order)
        for one in (old, new)
    )
    return float(np.mean((days >= later.min()) & (days <= later.max()))) if {*names} & {*others} else 1


def _new_words(old: Reading, new: Reading) -> list[str]:
    known = {word.text for words in old.words.values() for word in words}
    fresh = [word for words in new.words.values() for word in words if known and word.text not in known]
    states = {"ticked": [word.text for word in fresh if word.kind], "not ticked": [w.text for w in fresh if not w.kind]}
    return [f"New in this export, and {how}: {some(texts)}." for how, texts in states.items() if texts]
