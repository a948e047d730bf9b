"""What the files that are dropped on the page become: the scenario, the log or its register."""

from dataclasses import dataclass, field, replace
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from wearout.app.contents import Held, held_in, sorted_out
from wearout.app.fields import NO_UNIT
from wearout.app.reading import Reader, Reading
from wearout.app.saved import opened
from wearout.app.state import State, Waiting
from wearout.app.uploads import plain_name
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
    state = State(opened((_EXAMPLES / f"{name}.yaml").read_text("utf-8"), name))
    return replace(state, files={file: read.uploads.add(_EXAMPLES / file, file) for file in state.named})


def dropped(state: State, read: Reader, given: list[tuple[str, str]], as_register: bool) -> Change:
    """`given` has each file's name and digest. `as_register` says where they were dropped; their contents go first."""
    paths = {(plain_name(name), digest): read.uploads.path(digest, name) for name, digest in given}
    files = {file: path for file, path in paths.items() if path}
    scenarios = [file for file in files if file[0].lower().endswith((".yaml", ".yml"))]
    change, tables = Change(state), [file for file in files if file not in scenarios]
    if scenarios:
        name = scenarios[0][0]
        change = _with_scenario(state, opened(read_text(files[scenarios[0]], MAX_BYTES), name), name, bool(tables))
    held = []
    for name, digest in tables:
        wanted = name in change.state.named and (scenarios or not read.uploads.path(state.files.get(name, ""), name))
        if wanted and [other for other, _ in tables].count(name) == 1:
            change.state = replace(change.state, files=change.state.files | {name: digest})
            change.notes += [f"{name} is the file that the scenario names."] * (not scenarios)
        else:
            held += held_in(files[name, digest], digest)
    present = read(change.state)
    logs, register, unused = sorted_out(held, present.table, as_register)
    if logs:
        _take_log(change, read, logs, present)
    if register:
        name = _bind(change, register, [*change.state.logs])
        change.state = change.state.with_options({"assets": name + f"#{register.sheet}" * bool(register.sheet)})
        change.notes.append(f"{register} is taken as the register, as it lists each machine once.")
    if unused := [*unused, *(name for name, _ in scenarios[1:])]:
        change.notes.append(f"Not used, as a page has one scenario, one log and one register: {some(unused)}.")
    return change


def _with_scenario(before: State, scenario: dict[str, Any], name: str, with_tables: bool) -> Change:
    own = before.get("name") not in EXAMPLES.values()
    state = State(scenario, before.files if own or scenario.get("name") == before.get("name") else {})
    change = Change(state, [f"Opened {name}."])
    if with_tables:  # Those go before an older export that is still here.
        change.state = replace(state, files={file: one for file, one in state.files.items() if file not in state.logs})
    elif own and before.logs and state.logs and not state.files.keys() & state.logs:
        change.state = with_logs(state, before.logs)
        change.notes.append(f"It names {some(state.logs)}, but its choices are used on {some(before.logs)}.")
    return change


def with_logs(state: State, names: list[str]) -> State:
    """Also where the repair times come from the same file."""
    data = names if len(names) > 1 else names[0]
    shared = state.logs and state.get("repair_time.data") == state.option("data")
    complete = state.option("complete") if names == state.logs else None  # That was said of other files.
    return state.set(
        {"uptime.data": data, "uptime.complete": complete} | ({"repair_time.data": data} if shared else {})
    )


def _bind(change: Change, held: Held, taken: list[str]) -> str:
    """The name by which the scenario will know this upload: its own, unless another of those `taken` has it."""
    file, files = Path(held.name), change.state.files
    names = (held.name if n == 1 else f"{file.stem} ({n}){file.suffix}" for n in count(1))
    name = next(name for name in names if name not in taken or files.get(name) == held.digest)
    if name != held.name:
        change.notes.append(f"Two files are called {held.name}, so one is called {name} here and in a saved scenario.")
    change.state = replace(change.state, files=files | {name: held.digest})
    return name


def _take_log(change: Change, read: Reader, logs: list[Held], present: Reading) -> None:
    before = change.state
    own = {role: present.table.columns[place] for place, role in present.roles.items()} if present.table else {}
    alike = logs[0].is_like(present.table) and all(map(logs[0].has, own.values()))
    if not (alike := alike or (isinstance(present.error, Waiting) and not present.table)):
        change.state = _for_another_log(before, "system" in own and logs[0].shares(own["system"]), change.notes)
    names: list[str] = []
    for held in logs:
        names.append(_bind(change, held, [change.state.register[0], *names]))
    change.state = with_logs(change.state, list(dict.fromkeys(names)))
    if not (alike and before.option("sheet") and logs[0].has_sheet(before.option("sheet"))):
        change.state = change.state.with_options({"sheet": logs[0].sheet})
    said = f"{logs[0]} is the log." if len(names) == 1 else f"{', '.join(names)} are one log."
    if not alike or not before.logs:
        change.notes.insert(0, said)
        return
    _ease_end(change, read)
    earlier = [name for name in before.logs if name in before.files and name not in names]
    if earlier and present.log and _goes_beside(present, read(change.state)):
        change.state = joined(change.state, {name: before.files[name] for name in earlier})
        change.notes.append(f"{', '.join(change.state.logs)} cover different times, so they are one log.")
        return
    gone = ", ".join(name for name in before.logs if name not in names)
    change.notes.append(f"{said[:-1]}{f', in place of {gone}' * bool(gone)}. Your choices stay.")
    change.notes += _new_words(present, read(change.state))
    if earlier:
        files = {name: before.files[name] for name in earlier}
        change.offer = "Use both as one log", {"do": "join", "files": files}


def joined(state: State, files: dict[str, str]) -> State:
    """With these exports too."""
    return with_logs(replace(state, files=files | state.files), list(dict.fromkeys([*files, *state.logs])))


def _for_another_log(state: State, same_machines: bool, notes: list[str]) -> State:
    """The options and the unit of one log mean nothing for another, nor do an example's prices."""
    if state.get("name") in EXAMPLES.values():
        return State()
    cleared = {"uptime": None, "uptime.assets": state.option("assets") if same_machines or not state.logs else None}
    if state.logs:
        lost = " and the register" * bool(state.register[0] and not same_machines)
        notes.append(f"The columns differ from the last log's, so the choices of step 2{lost} are cleared.")
        cleared |= {"units.time": None} | ({"repair_time": None} if state.get("repair_time.data") in state.logs else {})
    return state.set(cleared | NO_UNIT)


def _ease_end(change: Change, read: Reader) -> None:
    """The day of an older export would cut off a newer one."""
    end, eased = change.state.option("end"), change.state.with_options({"end": None})
    if end is None or end == "none" or (cut := read(change.state)).place(end) is not None:
        return
    if (whole := read(eased).log) and (not cut.log or whole.runs.failures > cut.log.runs.failures):
        change.state = eased
        change.notes.append(f"The log has failures after {end}, so its records no longer end there.")


def _goes_beside(old: Reading, new: Reading) -> bool:
    """Whether the new export has some of the same machines, and lacks a good part of the old one's days."""
    if not old.log or not new.log or not old.log.ledger.dated or not new.log.ledger.dated:
        return False
    days = [log.ledger.failures.day[~np.isnat(log.ledger.failures.day)] for log in (old.log, new.log)]
    if not all(map(len, days)) or not set(old.log.runs.names) & set(new.log.runs.names):
        return False
    return bool(np.mean((days[0] >= days[1].min()) & (days[0] <= days[1].max())) < _COVERED)


def _new_words(old: Reading, new: Reading) -> list[str]:
    known = {word.text for words in old.words.values() for word in words}
    fresh = [word for words in new.words.values() for word in words if known and word.text not in known]
    states = {"ticked": [word.text for word in fresh if word.kind], "not ticked": [w.text for w in fresh if not w.kind]}
    return [f"New in this export, and {how}: {some(texts)}." for how, texts in states.items() if texts]
