"""The scenario as a report shows it to others: its values and its files' names, without comments or folders."""

import io
import os
from collections.abc import Mapping
from pathlib import PureWindowsPath
from typing import Any

from wearout.policies import Scenario

_FILE_KEYS = ("data", "assets")
_LONGEST = 100_000


def scenario_text(values: Mapping[str, Any], scenario: Scenario) -> str:
    """`values` as YAML; or the scenario as Python shows it, if it was built from objects."""
    from ruamel.yaml import YAML, YAMLError

    writer, stream = YAML(typ="safe", pure=True), io.StringIO()
    writer.sort_base_mapping_type_on_output = False  # type: ignore[assignment]
    try:
        writer.dump(_plain(values), stream)
        text = stream.getvalue() if values else repr(scenario)
    except YAMLError:
        text = repr(scenario)
    if len(text) < _LONGEST:
        return text
    return f"{text[:_LONGEST]}\n# Cut short here: the scenario is too long to show whole."


def _plain(value: Any, key: str = "") -> Any:
    if isinstance(value, os.PathLike) or (isinstance(value, str) and key in _FILE_KEYS):
        return PureWindowsPath(os.fspath(value)).name  # It knows both kinds of slash.
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):  # The keys of a sweep are dotted paths.
        return {name: _plain(item, str(name).rpartition(".")[2]) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item, key) for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 1e15 else value
