"""What each field shows of the scenario, and what typing in it changes."""

import math
import re
from dataclasses import replace
from typing import Any

from wearout.app.fields import BY_HAND, FIELDS, NEW_MODEL, OPTIONS, PRICES, UNIT
from wearout.app.saved import flow, opened, yaml_text
from wearout.app.state import State, listed
from wearout.errors import InputError, ParameterError
from wearout.inputs.scenario.document import load
from wearout.inputs.scenario.fit_request import LOG_KEYS
from wearout.inputs.scenario.interest import YEARLY
from wearout.inputs.spelling import word

# The keys that go with each way of describing the wear, and that no field shows.
IMPLIED: dict[str, dict[str, str]] = {
    "geometric": {"uptime.process": "geometric", "uptime.distribution.family": "weibull"},
    "power_law": {"uptime.process": "power_law"},
}
_UNREAD = "rest"  # Holds the other settings as they were typed, while they are no YAML.
_PER_UNIT = " per time unit"


def wear_of(state: State) -> str:
    """Where the runs come from: "log", a key of BY_HAND, or "other"."""
    runs = state.get("uptime")
    if runs is None or state.logs or (isinstance(runs, dict) and runs.keys() <= LOG_KEYS.keys()):
        return "log"
    for wear, implied in IMPLIED.items():
        alike = all(state.get(path) == value for path, value in implied.items())
        if alike and not state.set(dict.fromkeys([*implied, *BY_HAND[wear]])).get("uptime"):
            return wear
    return "other"


def names_of(state: State) -> list[str]:
    """The fields that apply to it."""
    prices = [name for name in PRICES if state.logs or not name.startswith("uptime.")]
    return [*(OPTIONS if state.logs else BY_HAND.get(wear_of(state), ())), *prices, *NEW_MODEL, *UNIT]


def _in_fields(state: State) -> list[str]:
    """The paths that something other than the other settings shows."""
    wear = wear_of(state)
    return [*names_of(state), *IMPLIED.get(wear, ()), "asset", *["uptime.data", "uptime.assets"] * (wear == "log")]


def text_of(state: State, name: str, year: float | None = None) -> str:
    """With the length of a `year`, a rate per time unit is shown as the interest that it comes to."""
    value, kind = state.get(name), FIELDS[name].kind
    if name == "rest":
        return value if isinstance(value, str) else yaml_text(state.set(dict.fromkeys(_in_fields(state))).scenario)
    if name == "discount_rate" and isinstance(value, str):
        if year and re.fullmatch(r"0?\.[0-9]+(e-[0-9]+)?", value) and float(value) * year <= 1:
            value = f"{100 * math.expm1(float(value) * year):.4g}% a year"
        return _interest_text(value, state.get("plan.period"))
    if kind == "tick":
        return "true" * (isinstance(value, str) and word(value) in ("true", "yes"))
    if kind == "lines" and isinstance(value, list) and value == listed(value):
        return "\n".join(value)
    return "" if value is None else value if isinstance(value, str) else flow(value)


def with_text(state: State, name: str, text: str, knows_year: bool) -> State:
    if name == "rest":
        return _with_rest(state, text)
    value: Any = text.strip() or None
    if name == "discount_rate":
        value = value and _interest(value)
    elif value and FIELDS[name].kind == "lines":
        lines = [line.strip() for line in value.splitlines() if line.strip()]
        value = lines if len(lines) > 1 else value
    elif value and value[0] in "{[" and not name.startswith(("name", "units.")) and not (block := load(value)).faults:
        value = block.content
    changed = state.set({name: value})
    return (
        with_year(changed, state.get("plan.period"), knows_year)
        if name in ("discount_rate", "plan.period")
        else changed
    )


def with_year(state: State, earlier: Any, knows_year: bool) -> State:
    """Unless the log or the unit `knows_year`, a year of interest is the running time that the user gave for one."""
    rate = re.match(YEARLY, str(state.get("discount_rate")), re.IGNORECASE)
    if not rate or rate[2] not in (None, earlier):
        return state
    year = None if knows_year else state.get("plan.period")
    span = f"per {year}" if re.fullmatch(r"[0-9.]+", str(year)) else "a year"
    return state.set({"discount_rate": f"{rate[1]}% {span}"})


def _interest(typed: str) -> str:
    """A bare 0.07 is more likely 7% than 0.07%, so it is written in a way that the reader refuses."""
    if found := re.fullmatch(r"([-+]?[0-9.,]+) *(%?)", typed):
        share = re.fullmatch(r"0?[.,][0-9]*[1-9][0-9]*", found[1]) and not found[2]
        return f"{found[1]}{'' if share else '%'} a year"
    return typed.removesuffix(_PER_UNIT)


def _interest_text(rate: str, year: Any) -> str:
    if (found := re.match(YEARLY, rate, re.IGNORECASE)) and found[2] in (None, year):
        return found[1] + "%" * found[1].startswith(("0.", "."))
    if re.fullmatch(r"[0-9.,]+ a year", rate):
        return rate.removesuffix(" a year")
    return rate + _PER_UNIT * bool(re.fullmatch(r"[0-9.eE+-]+", rate))


def _with_rest(state: State, text: str) -> State:
    kept = State().set({path: state.get(path) for path in _in_fields(state) if path != _UNREAD}).scenario
    try:
        return replace(state, scenario=_merged(kept, _parsed(text)))
    except InputError:
        return replace(state, scenario=kept | {_UNREAD: text})


def _parsed(text: str) -> dict[str, Any]:
    return {} if (document := load(text)).complete and document.content is None else opened(text, "")


def _merged(kept: Any, typed: Any) -> Any:
    if not isinstance(kept, dict) or not isinstance(typed, dict):
        return typed
    return kept | {key: _merged(kept.get(key), value) for key, value in typed.items()}


def require_readable(state: State) -> None:
    try:
        _parsed(text if isinstance(text := state.get(_UNREAD), str) else "")
    except InputError as error:
        raise ParameterError("rest", str(error).removeprefix(", ").replace("\n, ", "\n")) from None
