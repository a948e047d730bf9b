"""Every control of steps 1 to 3, as the state calls for it."""

from typing import Any

import numpy as np
from markupsafe import Markup

from wearout.app.drops import Change
from wearout.app.fields import BY_HAND, FIELDS, KINDS, OPTIONS, ROLES, UNIT, label
from wearout.app.form import names_of, text_of, wear_of
from wearout.app.reading import CLOCKS, Reader, Reading
from wearout.app.state import State, listed
from wearout.app.words import button, worded
from wearout.inputs.logs import Log
from wearout.inputs.logs.remarks import some
from wearout.inputs.logs.vocabulary import is_planned_work
from wearout.outputs.report.page import rendered
from wearout.outputs.wording import Units, number, sentence

_ROWS, _MOST_COLUMNS, _MOST_WORDS = 5, 500, 300
_BY_MENU = (*CLOCKS, "system")
_TICKED = {
    "failure": "are failures",
    "preventive": "are services",
    "censored": "only end a machine's record",
    "replacement": "are replacements",
}
_ALWAYS = ("costs.replacement", "units.money", "units.time", "discount_rate", "uptime.wears")


def controls(change: Change, read: Reader) -> dict[str, Any]:
    """`fields` has only those that apply; one that is not `wanted` is folded away."""
    state, reading = change.state, read(change.state)
    wanted, hints = _wanted(state, reading), _placeholders(reading)
    fields = {
        name: {
            "text": text_of(state, name, reading.known_year),
            "label": _label(name, state, reading),
            "placeholder": hints.get(name, ""),
            "wanted": name in wanted,
        }
        for name in names_of(state)
    }

    def plain(text: str) -> Markup:
        return worded(read.uploads.without_folder(text), reading.unit)

    parts = {
        "files": rendered("app/files.html", files=_files(state, read)),
        "question": rendered("app/question.html", plain=plain, **_question(reading)),
        "reading": rendered("app/reading.html", plain=plain, roles=ROLES, kinds=KINDS, **_table(reading)),
    }
    notice = {"text": " ".join(change.notes), "offer": change.offer}
    facts = {"wear": wear_of(state), "logged": bool(state.logs), "machine": state.get("asset")}
    return {"state": vars(state), "fields": fields, "parts": parts, "notice": notice, **facts}


def _label(name: str, state: State, reading: Reading) -> str:
    """A saved scenario may plan in periods that are no years."""
    text = label(name, reading.unit)
    in_periods = name.startswith("plan.") and reading.knows_year and state.get("plan.period")
    return text.replace("Years", "Periods").replace(" year", " period", 1) if in_periods else text


def _wanted(state: State, reading: Reading) -> set[str]:
    log, remedies = reading.log, reading.error.remedies if reading.error else ()
    fleet = bool(log and len(log.runs.names) > 1)
    called_for = {
        "costs.repair": not (log and log.life_table),
        "costs.planned_replacement": log and log.life_table,
        "costs.preventive": state.get("policy.type") == "preventive" or (log and log.runs.services),
        "costs.repair_per_time": log and log.repairs,
        "policy.type": log and log.runs.services,
        "plan.periods": fleet,
        "plan.budget": fleet,
        "plan.period": not reading.knows_year and (fleet or "%" in str(state.get("discount_rate"))),
        **dict.fromkeys(list(UNIT)[2:], state.get("asset")),
    }
    asked = (one.option for one in remedies if one.value is None and one.column is None and one.option not in _BY_MENU)
    return {
        *_ALWAYS,
        *BY_HAND.get(wear_of(state), ()),
        *["rest"] * (wear_of(state) == "other"),
        *(name for name, reason in called_for.items() if reason),
        *(name if name in FIELDS else f"uptime.{name}" for name in asked),
        *(name for name in names_of(state) if text_of(state, name) and not _shown_elsewhere(name, state, reading)),
    }


def _shown_elsewhere(name: str, state: State, reading: Reading) -> bool:
    """Whether the menus or the ticks show all that this option says."""
    if name not in OPTIONS or not reading.table:
        return False
    option, value = name.removeprefix("uptime."), state.get(name)
    if option in KINDS:
        return all(reading.place_in(condition) in reading.words for condition in listed(value))
    places = reading.places(value)
    shown = len(places) >= len(listed(value)) > 0 and all(reading.roles.get(place) == option for place in places)
    return shown or option == "sheet"


def _placeholders(reading: Reading) -> dict[str, str]:
    found, log = {"plan.periods": "10", "units.time": reading.unit or ""}, reading.log
    if year := reading.year:
        found["plan.period"] = f"{number(year)}, for interest" if not reading.knows_year else number(year)
    if log and log.runs.cost is not None and not np.isnan(log.runs.cost).all():
        found["costs.repair"] = f"from the log: {number(float(np.nanmean(log.runs.cost)), 3)} on average"
    if log and log.life_table:
        found["costs.repair"] = "none: a unit that fails is replaced"
    if log and log.repairs:
        found["repair_time"] = "from the log"
    if log and log.planned and log.planned.cost.sum() > 0:
        found["costs.running"] = "from the log's planned work"
    return found


def _files(state: State, read: Reader) -> list[dict[str, Any]]:
    def row(role: str, name: str, sheet: Any, choose: dict[str, str], remove: dict[str, str]) -> dict[str, Any]:
        path = read.uploads.path(state.files.get(name, ""), name)
        titles = read.sheet_titles(path) if path else []
        sheets = list(dict.fromkeys([*titles, *listed(sheet or None)])) if sheet or titles[1:] else []
        edits = {"choose": choose, "remove": {"do": "remove"} | remove}
        return {"role": role, "name": name, "missing": not path, "sheets": sheets, "sheet": sheet or "", **edits}

    of_log = state.option("sheet"), {"do": "option", "name": "sheet"}
    rows = [row("Log", name, *of_log, {"name": name}) for name in state.logs]
    return rows + ([row("Register", *state.register, {"do": "register_sheet"}, {})] if state.register[0] else [])


def _question(reading: Reading) -> dict[str, Any]:
    if not (error := reading.error):
        return {"lead": "", "cause": "", "buttons": []}
    buttons = [button(one) for one in error.remedies if one.value is not None]
    cause, lead = error.cause.rstrip(".;, ") + "." * (not error.cause.endswith("?")), ""
    open_ = [one.option for one in error.remedies if one.value is None and one.column is None]
    typed = [one if one in FIELDS else f"the option {one}" for one in open_ if one not in _BY_MENU]
    if ticks := next((one for one in error.remedies if reading.place(one.column) in reading.words), None):
        lead = f"Which rows {_TICKED[ticks.option]}? Tick the words of the column {ticks.column} below."
        cause *= ticks.option != "failure"  # It would only list those words.
    elif open_:
        ways = [f"set {' or '.join(typed)}"] * bool(typed) + ["choose the column by the menu below its name"] * (
            len(open_) > len(typed)
        )
        lead = sentence(", or ".join(ways))
    return {"lead": lead, "cause": cause, "buttons": buttons}


def _table(reading: Reading) -> dict[str, Any]:
    every = reading.table.columns if reading.table else []
    columns = {n: column for n, column in enumerate(every) if n < _MOST_COLUMNS or n in reading.roles}
    rows = zip(
        *(column.take(np.arange(min(_ROWS, len(column.rows)))).texts() for column in columns.values()), strict=True
    )
    clocks = {n: columns[n].name for n, role in sorted(reading.roles.items()) if role in CLOCKS}
    ticked = [word.text for words in reading.words.values() for word in words if word.kind == "failure"]
    planned = some(list(filter(is_planned_work, ticked)))
    warnings = [f"Ticked as a failure, though it reads like planned work: {planned}."] * bool(planned)
    return {
        "read": reading,
        "columns": columns,
        "rows": [[text[:80] for text in row] for row in rows],
        "clocks": clocks if len(clocks) > 1 else {},
        "most_words": _MOST_WORDS,
        "totals": _totals(reading.log) if reading.log else [],
        "warnings": [*warnings, *(source.warnings if (source := reading.log or reading.table) else ())],
    }


def _totals(log: Log) -> list[tuple[str, str]]:
    """By these, someone who knows the plant sees a misread."""
    runs, units = log.runs, Units(log.time_unit)
    failures, used, running = int(log.ledger.failures.number.sum()), runs.total_failures, float(runs.gap.sum())
    use = log.record.yearly_use[~np.isnan(log.record.yearly_use)]
    rows = [
        ("Machines", f"{len(log.ledger.assets.name):,}"),
        ("Failures", f"{failures:,}" + f", of which a fit uses {used:,}" * (used != failures)),
        ("Services", f"{len(runs.services.row):,}" if runs.services else ""),
        ("Rows skipped", ", ".join(f"{count:,} {reason}" for reason, count in log.skipped.items()) or "none"),
        ("Running time", units.duration(number(running))),
        ("Yearly use", f"{units.duration(number(float(use.mean()), 2))} in a calendar year" if len(use) else ""),
        ("MTBF", units.duration(number(running / used)) if used else ""),
    ]
    return [row for row in rows if row[1]]
