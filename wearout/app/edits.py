"""Every change that the page can ask for, as one state from another."""

from typing import Any

from wearout.app import choices
from wearout.app.drops import Change, dropped, example, join, with_logs
from wearout.app.fields import FIELDS, KINDS, NO_UNIT, OPTIONS, ROLES, label
from wearout.app.form import IMPLIED, names_of, text_of, with_text, with_year
from wearout.app.reading import Reader
from wearout.app.state import NOT_OURS, State, listed
from wearout.errors import InputError
from wearout.inputs.logs.options import CONDITIONS
from wearout.inputs.scenario.fit_request import LOG_KEYS
from wearout.inputs.tables.units import plural


def edited(state: State, read: Reader, edit: Any) -> Change:
    change = _changed(state, read, edit)
    change.state = change.state.tidied()
    if edit["do"] not in ("example", "restart"):
        _follow_year(state, change, read)
        change.notes += _new_unit(state, change.state, read)
    change.notes = list(map(read.uploads.without_folder, change.notes))
    return change


def _follow_year(before: State, change: Change, read: Reader) -> None:
    """Another unit or log may tell how long a year is, or stop telling it."""
    same = all(change.state.get(path) == before.get(path) for path in ("discount_rate", "plan.period"))
    if not same or (now := read(change.state)).error or now.knows_year == read(before).knows_year:
        return
    change.state = with_year(change.state, before.get("plan.period"), now.knows_year)
    if now.knows_year and before.get("plan.period"):
        change.state = change.state.set({"plan.period": None})
        change.notes.append("The length of a year is known now, so the running time that was typed for it is cleared.")


def _changed(state: State, read: Reader, edit: Any) -> Change:
    columns = range(len(table.columns)) if (table := read(state).table) else ()
    match edit:
        case {"do": "show"}:
            return Change(state)
        case {"do": "field", "name": str(name), "value": str(text)} if name in FIELDS:
            return Change(with_text(state, name, text, read(state).knows_year) if name in names_of(state) else state)
        case {"do": "role", "column": int(place), "value": str(role)} if place in columns and role in (*ROLES, ""):
            after = choices.with_role(state, read, place, role)
            now = read(after)
            taken = now.roles.get(place, "") if now.log else role
            note = f"That column is read as “{ROLES.get(taken, 'Not used')}” all the same, by what it holds."
            return Change(after, [note] * (taken != role))
        case {"do": "clock", "value": str(place)} if place in map(str, columns):
            return Change(choices.with_clock(state, read, int(place)))
        case {"do": "word" | "only", "column": int(place), "word": str(text), "value": str(kind)} if place in columns:
            if kind in (*KINDS, ""):
                return Change(choices.with_word(state, read, place, text, kind, edit["do"] == "only"))
        case {"do": "all", "column": int(place)} if place in columns:
            return Change(choices.with_words(state, read, place, lambda word: word.kind or "failure"))
        case {"do": "option", "name": "time_unit", "value": str(unit)} if read(state).dated:
            # The answer is about the repairs, so the dates go on being counted as they were.
            counted_in = state.get("units.time") or state.option("time_unit") or "day"
            return Change(state.set({"uptime.time_unit": unit, "units.time": counted_in}))
        case {"do": "option", "name": str(name), "value": str(value)} if name in LOG_KEYS:
            others = listed(state.option(name)) * (name in CONDITIONS)
            cleared = {"failure": None} if state.option("failure") == [] else {}
            return Change(state.with_options(cleared | {name: [*others, value] if value else None}))
        case {"do": "register_sheet", "value": str(title)}:
            return Change(state.with_options({"assets": state.register[0] + f"#{title}" * bool(title) or None}))
        case {"do": "reset"}:
            return Change(state.set(dict.fromkeys(OPTIONS.keys() - {"uptime.sheet"})), ["Step 2 has no choices now."])
        case {"do": "machine", "name": str(name)}:
            return _with_machine(state, name)
        case {"do": "wear", "value": str(wear)} if not state.logs:
            return Change(state.set({"uptime": None, **IMPLIED.get(wear, {})}))
        case {"do": "drop", "files": list(files), "register": bool(as_register)}:
            if all(isinstance(file, list) and len(listed(file)) == len(file) == 2 for file in files):
                return dropped(state, read, [(name, digest) for name, digest in files], as_register)
        case {"do": "join", "files": dict(files)} if all(isinstance(digest, str) for digest in files.values()):
            join(change := Change(state), files)
            return change
        case {"do": "remove", "name": str(name)}:
            return Change(_without_log(state, name), [f"{name} is removed."])
        case {"do": "remove"}:
            return Change(state.with_options({"assets": None}), ["The register is removed."])
        case {"do": "swap"} if len(state.logs) == 1 and state.register[0]:
            (name, sheet), own = state.register, state.option("sheet")
            files = {"data": name, "sheet": sheet or None, "assets": state.logs[0] + f"#{own}" * bool(own)}
            return Change(state.set({"uptime": None, **NO_UNIT}).with_options(files), ["The two are swapped."])
        case {"do": "example", "name": str(name)}:
            return Change(example(read, name), ["The example stands in place of what was here."] * bool(state.scenario))
        case {"do": "restart"}:
            return Change(State(), ["The page is empty again."])
    raise InputError(NOT_OURS)


def _with_machine(state: State, name: str) -> Change:
    """A quote is for one machine, and must not pass to the next."""
    if name == state.get("asset"):
        return Change(state)
    typed = any(state.get(key) for key in NO_UNIT if key != "asset")
    note = f"What was typed for {state.get('asset') or 'the machine in hand'} is cleared, as it is that one's alone."
    return Change(state.set(NO_UNIT | {"asset": name or None}), [note] * typed)


def _without_log(state: State, name: str) -> State:
    if others := [other for other in state.logs if other != name]:
        return with_logs(state, others)
    register = None if state.register[0] == name else state.option("assets")
    return state.set({"uptime": None, "uptime.assets": register, **NO_UNIT})


def _new_unit(before: State, after: State, read: Reader) -> list[str]:
    """Figures are not converted, so the same one means something else in another unit."""
    timed = [name for name in names_of(after) if "{unit}" in FIELDS[name].label or isinstance(after.get(name), dict)]
    timed = [name for name in timed if text_of(after, name) and before.get(name) == after.get(name)]
    timed += ["discount_rate"] * text_of(after, "discount_rate").endswith("unit")
    if not timed or (now := read(after)).error or now.unit == read(before).unit:
        return []
    figures = "; ".join(f"{label(name, now.unit)}: {text_of(after, name, now.year)}" for name in timed)
    unit = plural(now.unit) if now.unit else "a unit with no name"
    return [f"Time is now counted in {unit}. Check these in step 3. {figures}."]
