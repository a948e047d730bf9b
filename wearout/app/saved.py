"""A scenario's text as the page's scenario, and back."""

import json
import re
from collections.abc import Mapping
from pathlib import PureWindowsPath
from typing import Any

from wearout.app.state import State, listed, renamed
from wearout.app.uploads import free_name, plain_name
from wearout.errors import InputError
from wearout.inputs.logs.options import CONDITIONS
from wearout.inputs.scenario.document import readings
from wearout.inputs.spelling import word

_ORDER = ("name", "units", "uptime", "repair_time", "replacement_time", "costs")
_PLAIN = re.compile(r"[-+]?\w([\w.=+/% -]*[\w.])?", re.ASCII)


def opened(text: str, source: str) -> dict[str, Any]:
    """With its keys plainly spelled, and its files known by their names alone."""
    document = next(readings(text))
    if document.faults or not isinstance(document.content, dict):
        faults = document.faults or [(1, "is not a scenario, which has lines of `key: value`")]
        raise InputError(
            "\n".join(f"{source}, line {line}: {reason.removeprefix(': ')}" for line, reason in faults[:5])
        )
    names: dict[str, str] = {}  # Files of one name in different folders must stay apart.

    def name_of(typed: str) -> str:
        file, sheet = State().split(typed)
        path = PureWindowsPath(file).as_posix()
        return names.setdefault(path, free_name(plain_name(path), names.values())) + f"#{sheet}" * bool(sheet)

    content = renamed(_spelled(document.content), name_of)
    if isinstance(policy := content.get("policy"), str):
        content["policy"] = {"type": word(policy)}
    return content


def _spelled(value: Any, key: str = "") -> Any:
    if isinstance(value, list):
        return [_spelled(item) for item in value]
    if not isinstance(value, dict):
        return value
    if key in CONDITIONS:
        return [f"{column}={one}" for column, several in value.items() for one in listed(several)]
    keys = [word(name) for name in value]
    keys = keys if len(set(keys)) == len(keys) else list(value)  # The reader will refuse the twins.
    inner = (name * (key in ("uptime", "repair_time") or name not in CONDITIONS) for name in keys)
    return {name: _spelled(item, own) for name, own, item in zip(keys, inner, value.values(), strict=True)}


def yaml_text(content: Mapping[str, Any]) -> str:
    lines = []
    for key in dict.fromkeys([*filter(content.__contains__, _ORDER), *content]):
        if isinstance(value := content[key], Mapping) and value:
            lines += [f"{flow(key)}:", *(f"  {flow(name)}: {flow(item)}" for name, item in value.items())]
        else:
            lines.append(f"{flow(key)}: {flow(value)}")
    return "".join(f"{line}\n" for line in lines)


def flow(value: Any) -> str:
    """As YAML on one line."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{flow(name)}: {flow(item)}" for name, item in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(flow, value))}]"
    if value is None or (_PLAIN.fullmatch(value) and value.lower() != "null"):
        return value or "null"
    return '"' + "".join(json.dumps(c, ensure_ascii=not c.isprintable())[1:-1] for c in value) + '"'
