"""Mappings as model objects, built from the inside out so that one fault hides no other."""

import difflib
from collections.abc import Collection, Mapping
from dataclasses import MISSING
from typing import Any

import numpy as np
from pydantic_core import ValidationError

from wearout.errors import ParameterError
from wearout.inputs.scenario.batch import rescaled
from wearout.inputs.scenario.schema import FAMILIES, RATE_KEYS, Family, choose, inline_key, is_block, is_part, validator
from wearout.inputs.spelling import below, looks_numeric, nearest, number, shown, suggestion, word
from wearout.parameters import Key, keys_of
from wearout.processes import Mix, Process
from wearout.processes.heterogeneous import Heterogeneous

FAILED: Any = object()


class PartReader:
    """Collects `faults` as (path, message). Paths that are `overridden` win over their `one_of` partners."""

    def __init__(self, overridden: Collection[str] = ()) -> None:
        self.overridden = overridden
        self.faults: list[tuple[str, str]] = []
        self.clashes: set[str] = set()  # The paths of faults that other keys have a share in.

    def refuse(self, path: str, message: str) -> tuple[Any, Any]:
        self.faults.append((path, message))
        return FAILED, FAILED

    def block(self, raw: Mapping[Any, Any], path: str) -> dict[str, Any]:
        """A copy with plainly spelled keys."""
        given = {word(name): value for name, value in raw.items()}
        if len(given) < len(raw):
            names = [word(name) for name in raw]
            for name in given:
                if names.count(name) > 1:
                    self.refuse(below(path, name), "is given twice; remove the duplicate")
        return given

    def part(self, base: Any, raw: Any, path: str) -> tuple[Any, Any]:
        """The plain values of a nested part, and the object that they make."""
        family = FAMILIES.get(base)
        if family and family.default and isinstance(raw, str):
            try:
                raw = {family.tag: choose(family.kinds, raw)}
            except ValueError as error:
                return self.refuse(path, str(error))
        if type(raw) is not dict and not isinstance(raw, Mapping):
            return self._ready_made(base, family, raw, path)
        given, tag = self.block(raw, path), {}
        if base is Process and given.keys() & RATE_KEYS:
            return self._with_inline(Heterogeneous, "process", given, path)
        if family and (name := self._untagged(family, given, path)):
            base = family.untagged[name]
        elif family:
            name = self._tag(family, given, path)
            if name is None:
                self._shared_parts(family, given, path)
                return FAILED, FAILED
            base, tag = family.kinds[name], {family.tag: name}
        elif inline := inline_key(base):
            return self._with_inline(base, inline, given, path)
        values, arguments = self.keys(base, given, path, family)
        if base is Mix and arguments["mix"] is not FAILED:
            self._share_out(values["mix"], arguments, below(path, "mix"))
        return tag | values, self.build(base, arguments, path)

    def _untagged(self, family: Family, given: dict[str, Any], path: str) -> str | None:
        """The name of a class that needs no tag, though it may have one."""
        for name in family.untagged:
            tagged = isinstance(given.get(family.tag), str) and word(given[family.tag]) == name
            if tagged or name in given:
                if given.pop(family.tag, None) is not None and not tagged:
                    self.refuse(below(path, family.tag), f"cannot stand beside {name}; give it in each of its items")
                return name
        return None

    def _with_inline(self, base: Any, inline: str, given: dict[str, Any], path: str) -> tuple[Any, Any]:
        own = [name for name in keys_of(base) if name != inline]
        absent = {name for name in own if name not in given and keys_of(base)[name].default is MISSING}
        mine = {name: given.pop(name) for name in list(given) if name in own or nearest(name, own) in absent}
        if given.keys() != {inline} or isinstance(given[inline], str):
            given = {inline: given}
        values, arguments = self.keys(base, mine | given, path)
        inner = values.pop(inline)
        return values | (inner if isinstance(inner, dict) else {inline: inner}), self.build(base, arguments, path)

    def _share_out(self, values: list[Any], arguments: dict[str, Any], path: str) -> None:
        """A share that is set leaves the rest to the other kinds."""
        chosen = {i: kind.share for i, kind in enumerate(arguments["mix"]) if f"{path}.{i}.share" in self.overridden}
        if chosen:
            arguments["mix"] = rescaled(arguments["mix"], chosen)
            for i, kind in enumerate(arguments["mix"]):
                values[i] = values[i] | {"share": float(kind.share)} if isinstance(values[i], dict) else kind

    def _ready_made(self, base: Any, family: Family | None, raw: Any, path: str) -> tuple[Any, Any]:
        try:
            if family and family.takes_number and looks_numeric(raw):
                raw = number(raw)
                return raw, base.coerce(raw)
            if not looks_numeric(raw) and not isinstance(raw, str | list | tuple | np.ndarray | None):
                return raw, base.coerce(raw)
        except ParameterError as error:
            return self.refuse(path, error.reason)
        except (TypeError, ValueError) as error:
            return self.refuse(path, str(error))
        first = family.tag if family else next(iter(keys_of(base)))
        remedy = "write a number, or" if family and family.takes_number else "write"
        cause = "has no value" if raw is None else f"cannot be {shown(raw)}"
        return self.refuse(path, f"{cause}; {remedy} its keys indented below it, such as `{first}: ...`")

    def _tag(self, family: Family, given: dict[str, Any], path: str) -> str | None:
        """Take out the key that says which class is meant."""
        if family.tag not in given:
            every_key = {name for kind in family.kinds.values() for name in keys_of(kind)}
            for name in [name for name in given if name not in every_key]:
                names_a_kind = isinstance(given[name], str) and word(given[name]) in family.kinds
                if names_a_kind or nearest(name, [family.tag]):
                    self.refuse(below(path, name), f"unknown key; did you mean {family.tag}?")
                    given[family.tag] = given.pop(name)
                    break
        if family.tag not in given and not family.default:
            self.refuse(below(path, family.tag), f"is missing; add it, as one of {', '.join(family.kinds)}")
            return None
        typed = given.pop(family.tag, family.default)
        try:
            return choose(family.kinds, typed)
        except ValueError as error:
            self.refuse(below(path, family.tag), str(error))
        # After a mere slip of the pen, the other keys can still be checked.
        return next(iter(difflib.get_close_matches(word(shown(typed).strip("'")), family.kinds, 1, 0.8)), None)

    def _shared_parts(self, family: Family, given: dict[str, Any], path: str) -> None:
        """With the class unknown, still check the nested blocks on which all classes agree."""
        for name, raw in given.items():
            keys = [keys_of(kind)[name] for kind in family.kinds.values() if name in keys_of(kind)]
            bases = {key.accepts for key in keys if is_part(key)}
            if len(bases) == 1 and isinstance(raw, Mapping):
                self.part(bases.pop(), raw, below(path, name))

    def keys(
        self,
        kind: Any,
        given: dict[str, Any],
        path: str,
        family: Family | None = None,
        also: Collection[str] = (),
    ) -> tuple[dict[str, Any], dict[str, Any]]:
        """The plain values and the constructor's arguments; those at fault are FAILED."""
        keys = keys_of(kind)
        failed = {} if given.keys() <= keys.keys() else self._unknown(keys, given, path, family, also)
        for name, key in keys.items():
            if key.default is None and name in given:
                if given[name] is None or (isinstance(given[name], str) and word(given[name]) == "none"):
                    del given[name]
            elif key.default is MISSING and name not in given and name not in failed:
                failed[name] = self.refuse(below(path, name), f"is missing; add it ({key.meaning})")[0]
        for group in kind.one_of:
            self._one_of(group, keys, given, failed, path)
        values = self._validated(kind, given, failed, path)
        arguments = dict(values)
        for name, raw in values.items():
            key = keys[name]
            if is_block(key, raw):
                values[name], arguments[name] = self.part(key.or_part, raw, below(path, name))
            if not is_part(key):
                continue
            if key.many:
                items = [self.part(key.accepts, item, below(path, f"{name}.{i}")) for i, item in enumerate(raw)]
                values[name], built = map(list, zip(*items, strict=True))
                arguments[name] = FAILED if any(item is FAILED for item in built) else built
            else:
                values[name], arguments[name] = self.part(key.accepts, raw, path if key.inline else below(path, name))
        return values, arguments | failed

    def _unknown(
        self,
        keys: dict[str, Key],
        given: dict[str, Any],
        path: str,
        family: Family | None,
        also: Collection[str],
    ) -> dict[str, Any]:
        """Take out unknown keys. The keys that they stand for count as failed, not as missing too."""
        failed = {}
        for name in [name for name in given if name not in keys]:
            del given[name]
            meant = nearest(name.split(":")[0], [*keys, *also])
            remedy = f"did you mean {meant}?" if meant else suggestion(name, [*keys, *also])
            lacking = meant in keys and meant not in given and keys[meant].default is MISSING
            if ":" in name:
                remedy = "put a space after the colon"
            elif family and (owners := [tag for tag, kind in family.kinds.items() if name in keys_of(kind)]):
                remedy = f"it belongs to {family.tag} {', '.join(owners)}; here {remedy}"
            elif family and family.tag == "process" and (rate := nearest(name, RATE_KEYS)) and not meant:
                remedy = f"did you mean {rate}?"
            elif not lacking and (
                homes := [
                    home
                    for home, key in keys.items()
                    if is_part(key) and name in keys_of(key.accepts) and key.accepts not in FAMILIES
                ]
            ):
                remedy, meant = f"it belongs indented under {homes[0]}", None
            self.refuse(below(path, name), f"unknown key; {remedy}")
            if meant in keys and meant not in given:
                failed[meant] = FAILED
        return failed

    def _one_of(
        self,
        group: tuple[str, ...],
        keys: dict[str, Key],
        given: dict[str, Any],
        failed: dict[str, Any],
        path: str,
    ) -> None:
        present = [name for name in given if name in group]
        if len(present) == 1 or (not present and failed.keys() & group):
            return
        chosen = [name for name in present if any(within(o, below(path, name)) for o in self.overridden)]
        if len(chosen) == 1:
            for name in set(present) - set(chosen):
                del given[name]
            return
        options = " or ".join(f"{name} ({keys[name].meaning})" for name in group)
        if present:
            self.refuse(below(path, present[-1]), f"cannot be given with {present[0]}; keep either {options}")
        else:
            self.refuse(below(path, group[0]), f"is missing; add either {options}")
        failed[group[0]] = FAILED

    def _validated(self, kind: type, given: dict[str, Any], failed: dict[str, Any], path: str) -> dict[str, Any]:
        try:
            return validator(kind).validate_python(given)
        except ValidationError as refusal:
            faults = {}
            for error in refusal.errors(include_url=False):
                name, *steps = error["loc"]
                place = ".".join([str(name), *(str(step) for step in steps if isinstance(step, int))])
                if error["type"] == "value_error":
                    message = str(error["ctx"]["error"])
                else:
                    key = keys_of(kind)[str(name)]
                    message = f"{error['input']:.15g} is out of range; it must be {key.accepts} ({key.meaning})"
                faults[below(path, place)], failed[str(name)] = message, FAILED
            self.faults += faults.items()
        return validator(kind).validate_python({name: given[name] for name in given if name not in failed})

    def build(self, kind: type, arguments: dict[str, Any], path: str) -> Any:
        for value in arguments.values():
            if value is FAILED:
                return FAILED
        try:
            return kind(**arguments)
        except ParameterError as error:
            self.clashes.add(below(path, error.key))
            return self.refuse(below(path, error.key), error.reason)[0]


def within(path: str, outer: str) -> bool:
    """Whether a path is `outer` or lies below it."""
    return f"{path}.".startswith(f"{outer}.")
