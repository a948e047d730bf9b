"""Changes to a scenario by path: --set, --vary and the sweep block."""

import contextlib
import math
from collections.abc import Mapping, Sized
from typing import Any

import numpy as np

from wearout.errors import InputError
from wearout.inputs.scenario.document import doubtful_commas, load
from wearout.inputs.scenario.interest import is_yearly
from wearout.inputs.scenario.schema import FAMILIES, inline_key
from wearout.inputs.scenario.slips import thousands_points
from wearout.inputs.spelling import dotted, list_index, looks_numeric, number, shown, word
from wearout.parameters import keys_of
from wearout.policies import Costs, Scenario

MAX_POINTS = 1_000_000
MAX_GRID = 2_000_000
MAX_PATHS = 30
_FORMS = "write first:last:count, first:last:count:log, or a list such as 1,2,5"


def parse_setting(setting: str) -> tuple[str, Any]:
    """The path and value of `path=value`. The value is YAML."""
    path, text = _split(setting, "--set", "costs.replacement=3000")
    document = load(text)
    _refuse_thousands_points(document.content, path, "--set")
    is_text = path == "name" or path.startswith("units.")
    if is_text and not (isinstance(document.content, str) and text[0] in "'\""):
        return path, text
    if document.faults:
        raise InputError("\n".join(f"--set {path}: {message.removeprefix(': ')}" for _, message in document.faults))
    return path, document.content if is_text or path == "units" else _with_numbers(document.content)


def parse_variation(variation: str) -> tuple[str, list[Any]]:
    """The path and values of `path=first:last:count`, `path=first:last:count:log` or `path=a,b,c`."""
    path, text = _split(variation, "--vary", "costs.replacement=1000:6000:51")
    _refuse_thousands_points(text, path, "--vary")
    try:
        return path, sweep_values(text)
    except ValueError as error:
        raise InputError(f"--vary {path}: {error}") from None


def _refuse_thousands_points(typed: Any, path: str, flag: str) -> None:
    for place, message in thousands_points(typed, path):
        raise InputError(f"{flag} {place}: {message}")


def _split(typed: str, flag: str, example: str) -> tuple[str, str]:
    path, sign, text = typed.partition("=")
    if not sign or not path.strip():
        raise InputError(f"{flag} {shown(typed)}: write a path, = and a value, such as {example}")
    return dotted(path), text.strip()


def _with_numbers(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _with_numbers(item) for name, item in value.items()}
    if isinstance(value, list):
        return [_with_numbers(item) for item in value]
    with contextlib.suppress(ValueError):
        found = number(value)
        return int(found) if value.isdigit() else found
    return value


def sweep_values(given: Any) -> list[Any]:
    """The numbers or words that a range or a list stands for, or a ValueError."""
    if isinstance(given, str):
        if ":" in given:
            return _spaced(*given.split(":"))
        if doubt := doubtful_commas(given):
            raise ValueError(doubt)
        given = given.strip().removeprefix("[").removesuffix("]").split(",")
    items = list(given) if isinstance(given, list | tuple | range) or np.ndim(given) == 1 else [given]
    if not items or any(item is None or (isinstance(item, str) and not item.strip()) for item in items):
        raise ValueError(f"a value is missing; {_FORMS}")
    return list(map(_swept, items))


def _swept(item: Any) -> Any:
    if is_yearly(item):
        return item.strip()
    return word(item) if isinstance(item, str) and not looks_numeric(item) else number(item)


def grid_fault(axes: Mapping[str, Sized]) -> str | None:
    """Why the combinations of these values are too many to sweep, if they are."""
    if len(axes) > MAX_PATHS:
        return f"more inputs are varied than the limit of {MAX_PATHS}; vary fewer"
    if (points := math.prod(map(len, axes.values()))) > MAX_GRID:
        return f"{points:,} points are more than the limit of {MAX_GRID:,}; use fewer values"
    return None


def _spaced(*fields: str) -> list[float]:
    if len(fields) < 3 or [word(extra) for extra in fields[3:]] not in ([], ["log"]):
        raise ValueError(f"cannot read {shown(':'.join(fields))}; {_FORMS}")
    first, last, count = map(number, fields[:3])
    if not (count.is_integer() and 1 + (first != last) <= count <= MAX_POINTS):
        raise ValueError(f"the third number counts the points; make it a whole number from 2 to {MAX_POINTS:,}")
    if fields[3:] and min(first, last) <= 0:
        raise ValueError("a log range cannot reach 0 or below; make both ends positive")
    with np.errstate(all="ignore"):
        points = (np.geomspace if fields[3:] else np.linspace)(first, last, int(count))
    # Rounding gives the 0.3 or 100 that was meant, which matters where a whole number is needed.
    return [number(float(f"{point:.15g}")) for point in points.tolist()]


def with_setting(content: Mapping[Any, Any], path: str, value: Any) -> dict[Any, Any]:
    """A scenario's mapping with one value set. Only the blocks on the path are copied."""
    return _set(content, path.split("."), value, Scenario)


def _set(node: Any, steps: list[str], value: Any, base: Any) -> Any:
    if not steps:
        return value
    step, rest = steps[0], steps[1:]
    if isinstance(node, list | tuple) or (isinstance(node, np.ndarray) and node.ndim):
        items, index = list(node), list_index(step, len(node))
        items[index] = _set(items[index], rest, value, base)
        return items
    node = _as_block(node, base)
    name = next((name for name in node if word(name) == step), step)
    if isinstance(base, type) and (inline := inline_key(base)):
        base = keys_of(base)[inline].accepts
    family = FAMILIES.get(base)
    kinds = [base] if isinstance(base, type) else []
    if family:
        kinds = [*family.kinds.values(), *family.untagged.values()]
    key = next((keys_of(kind)[step] for kind in kinds if step in keys_of(kind)), None)
    below = node.get(name)
    if key and key.or_part and rest and looks_numeric(below):  # A price becomes the start of its curve.
        below = {"start": below}
    return {**node, name: _set(below, rest, value, key and (key.or_part or key.accepts))}


def _as_block(node: Any, base: Any) -> Mapping[Any, Any]:
    """The long form of a word or a ready-made object, so that one of its keys can be set."""
    if node is None or isinstance(node, Mapping):
        return node or {}
    family = FAMILIES.get(base)
    if family and family.default and isinstance(node, str):
        return {family.tag: node}
    if not isinstance(base, type) or isinstance(node, str) or looks_numeric(node):
        raise ValueError(f"this path goes on below the value {shown(node)}; set that value as a whole")
    part = base.coerce(node)  # type: ignore[attr-defined]
    tag = {family.tag: part.name} if family else {}
    block = tag | {name: vars(part)[name] for name in keys_of(part.__class__)}
    if isinstance(part, Costs) and not part.states_repair:
        del block["repair"]
    if inline := inline_key(part.__class__):
        block |= _as_block(block.pop(inline), keys_of(part.__class__)[inline].accepts)
    return block
