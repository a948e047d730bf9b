"""One scenario as a batch, with arrays at some of its paths."""

import dataclasses
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from wearout.errors import InputError, ParameterError
from wearout.inputs.scenario.schema import inline_key
from wearout.inputs.spelling import below, dotted, nearest
from wearout.parameters import NON_NEGATIVE, Domain, Numbers, Parameters, keys_of
from wearout.policies import Scenario
from wearout.processes import Constant, Kind, Renewal


def numeric_paths(part: Parameters, path: str = "") -> Iterator[tuple[str, Domain]]:
    """Every path that can take a number, whether or not the file gives it."""
    kind: type = type(part)
    for name, key in keys_of(kind).items():
        value, place = getattr(part, name), path if key.inline else below(path, name)
        items = {below(place, i): item for i, item in enumerate(value or ())} if key.many else {place: value}
        for place, item in items.items():
            if isinstance(key.accepts, Domain):
                yield place, key.accepts
            if isinstance(item, Parameters):
                if isinstance(item, Renewal) and isinstance(item.distribution, Constant) and not key.inline:
                    yield place, NON_NEGATIVE
                yield from numeric_paths(item, place)


def refits(path: str) -> bool:
    """Whether the path sets a covariate. Each value then takes a reading of its own, as a word does."""
    return path.startswith("uptime.at.")


def path_fault(path: str, known: Mapping[str, Domain]) -> str:
    """Why a path cannot be varied, with the nearest one that can."""
    inside = [name for name in known if name.startswith(f"{path}.")]
    if inside:
        return f"is a block, not a number; vary one of {', '.join(inside[:8])}"
    top, last = path.split(".")[0], path.split(".")[-1]
    misplaced = [name for name in known if name.endswith(f".{last}")]
    misplaced = [name for name in misplaced if name.startswith(f"{top}.") or top == last]
    meant = " or ".join(misplaced[:3]) or nearest(path, known)
    remedy = f"did you mean {meant}?" if meant else f"vary one of {', '.join(list(known)[:20])}"
    return f"is not a number of this scenario; {remedy}"


def varied(scenario: Scenario, columns: Mapping[str, Any]) -> Scenario:
    if not columns:
        return scenario
    known = dict(numeric_paths(scenario))
    arrays: dict[str, np.ndarray] = {}
    for typed, column in columns.items():
        path, array = dotted(typed), np.asarray(column)
        if path not in known:
            raise InputError(f"{path}: {path_fault(path, known)}")
        if any(f"{path}.".startswith(f"{other}.") or other.startswith(f"{path}.") for other in arrays):
            raise InputError(f"{path}: is varied twice; keep one")
        if array.dtype.kind not in "iuf" or array.ndim != 1 or not array.size:
            raise InputError(f"{path}: the values to try must be a list of one or more numbers")
        arrays[path] = array.astype(float)
    shapes = {array.shape for array in arrays.values()}
    if len(shapes) > 1:
        raise InputError(f"{', '.join(arrays)}: the lists differ in length; give one value for each point")
    for path, array in arrays.items():
        refused = ~known[path].contains(array)
        if np.any(refused):
            raise ParameterError(path, f"must be {known[path]}, not {array[refused][0]:g}", refused)
    try:
        return _replaced(scenario, "", arrays)
    except ParameterError as error:
        raise ParameterError(error.key, error.reason, np.broadcast_to(error.refused, shapes.pop())) from None


def rescaled(kinds: Sequence[Kind], chosen: Mapping[int, Numbers]) -> tuple[Kind, ...]:
    """The kinds with some shares chosen. The others divide what is left in their old proportions."""
    others = {i: kind.share for i, kind in enumerate(kinds) if i not in chosen}
    left, total = np.maximum(1 - sum(chosen.values()), 0), sum(others.values())
    empty = total == 0  # Kinds that had nothing get equal parts.
    shares = {i: left * ((share + empty) / (total + empty * len(others))) for i, share in others.items()} | {**chosen}
    return tuple(dataclasses.replace(kind, share=shares[i]) for i, kind in enumerate(kinds))


def _replaced(node: Any, path: str, arrays: dict[str, np.ndarray]) -> Any:
    if path in arrays:
        return arrays[path]
    prefix = below(path, "")
    steps = {name.removeprefix(prefix).split(".")[0] for name in arrays if name.startswith(prefix)}
    if not steps:
        return node
    if isinstance(node, tuple):
        items = tuple(_replaced(item, below(path, i), arrays) for i, item in enumerate(node))
        shares = {i: item.share for i, item in enumerate(items) if below(path, f"{i}.share") in arrays}
        return rescaled(items, shares) if shares else items
    changes = {}
    if inline := inline_key(node.__class__):
        own = {step for step in steps if step in keys_of(node.__class__)}
        inner = {name: array for name, array in arrays.items() if name.removeprefix(prefix) not in own}
        changes[inline], steps = _replaced(getattr(node, inline), path, inner), own
    changes |= {step: _replaced(getattr(node, step), below(path, step), arrays) for step in sorted(steps)}
    for group in node.one_of:
        chosen = [below(path, name) for name in group if name in steps]
        if len(chosen) > 1:
            raise InputError(f"{' and '.join(chosen)} say the same thing in two ways; vary only one")
        if chosen:
            changes = dict.fromkeys(group) | changes
    try:
        return dataclasses.replace(node, **changes)
    except ParameterError as error:
        raise ParameterError(below(path, error.key), error.reason, error.refused) from None
