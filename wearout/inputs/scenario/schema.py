"""Pydantic schemas, generated from the keys that the model classes declare.

They are built with pydantic's core, class by class on first use, which keeps start-up short.
"""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import MISSING, dataclass, field
from functools import cache, partial
from math import inf
from typing import Any

import numpy as np
from pydantic_core import SchemaValidator
from pydantic_core import core_schema as core

from wearout.inputs.spelling import looks_numeric, number, shown, suggestion, word
from wearout.parameters import Domain, Key, keys_of
from wearout.policies import POLICIES, Policy, Scenario
from wearout.processes import DISTRIBUTIONS, PROCESSES, Distribution, Mix, Process

VERSION = 1
UNITS = {"time": "time_unit", "money": "money_unit"}


@dataclass(frozen=True)
class Family:
    """Classes that can stand in one place, told apart by the key `tag`."""

    tag: str
    kinds: Mapping[str, type]
    default: str | None = None  # With a default, a bare word names the class as well.
    takes_number: bool = False
    untagged: Mapping[str, type] = field(default_factory=dict)  # Classes known by a key of their own.


FAMILIES: dict[type, Family] = {
    Process: Family("process", PROCESSES, takes_number=True, untagged={"mix": Mix}),
    Distribution: Family("family", DISTRIBUTIONS),
    Policy: Family("type", POLICIES, default="nth_failure"),
}


def is_part(key: Key) -> bool:
    return isinstance(key.accepts, type)


@cache
def inline_key(kind: type) -> str | None:
    """The nested part, if there is one, whose keys stand beside those of this class."""
    return next((name for name, key in keys_of(kind).items() if key.inline), None)


@cache
def validator(kind: type) -> SchemaValidator:
    """Checks the numbers and choices of one class, and passes its nested parts on as they are."""
    fields = {
        name: core.typed_dict_field(_value(key, lambda _: core.any_schema()), required=False)
        for name, key in keys_of(kind).items()
    }
    return SchemaValidator(core.typed_dict_schema(fields))


def _value(key: Key, part: Callable[[type], Any]) -> Any:
    if isinstance(key.accepts, Domain):
        schema: Any = _numbers(key.accepts)
        if key.auto:
            schema = core.union_schema([schema, core.literal_schema(["auto"])])
        schema = core.no_info_before_validator_function(partial(_read_number, key), schema)
    elif isinstance(key.accepts, tuple):
        choices = core.literal_schema(list(key.accepts))
        schema = core.no_info_before_validator_function(partial(choose, key.accepts), choices)
    else:
        schema = part(key.accepts)
    if key.many:
        return core.no_info_before_validator_function(_read_list, core.list_schema(schema, min_length=1))
    return schema


def _numbers(domain: Domain) -> Any:
    cast = int if domain.whole else float
    limits: dict[str, Any] = {}
    if domain.low > -inf:
        limits["gt" if domain.open_low else "ge"] = cast(domain.low)
    if domain.high < inf:
        limits["lt" if domain.open_high else "le"] = cast(domain.high)
    return core.int_schema(**limits) if domain.whole else core.float_schema(**limits)


def _read_number(key: Key, value: Any) -> Any:
    if key.auto and isinstance(value, str) and not looks_numeric(value):
        if word(value) != "auto":
            raise ValueError(f"{shown(value)} is not a number; write one, or auto to search for the best")
        return "auto"
    found = number(value)
    if found and not 1e-300 <= abs(found) <= 1e300:  # Nothing real is out there, and sums and ratios would overflow.
        raise ValueError(f"{found:g} is too {'large' if abs(found) > 1 else 'near 0'} to work with; check its exponent")
    return int(found) if key.accepts.whole and found.is_integer() else found


def _read_list(value: Any) -> list[Any]:
    listed = isinstance(value, list | tuple | range) or np.ndim(value) == 1
    if not listed or not len(value):
        raise ValueError("must list at least one value; write them as [a, b, c], or each on a line after a dash")
    return list(value)


def choose(choices: Any, value: Any) -> Any:
    """The choice that a value spells."""
    if type(value) is str and value in choices:
        return value
    typed = word(value) if isinstance(value, str) else shown(value)
    for choice in choices:
        if isinstance(choice, str):
            if choice.replace("_", "") == typed.replace("_", ""):
                return choice
        elif looks_numeric(value) and number(value) == choice:
            return choice
    cause = "has no value" if value is None else f"{shown(value)} is not known"
    raise ValueError(f"{cause}; {suggestion(typed, choices)}")


def json_schema() -> dict[str, Any]:
    """The JSON Schema of a scenario file, for editors."""
    from pydantic.json_schema import GenerateJsonSchema

    from wearout.inputs.scenario.fit_request import block_schema

    definitions: dict[str, Any] = {}
    names: dict[type, str] = {}

    def block(kind: type, tag: dict[str, Any], tag_required: bool = False) -> dict[str, Any]:
        keys = {name: key for name, key in keys_of(kind).items() if not key.inline}
        properties = {name: {"const": value} for name, value in tag.items()}
        for name, key in keys.items():
            if is_part(key):
                found = part(key.accepts)
                found = {"type": "array", "items": found, "minItems": 1} if key.many else found
            else:
                found = GenerateJsonSchema().generate(_value(key, part))
            default = {"default": key.default} if isinstance(key.default, int | float | str) else {}
            properties[name] = {"description": key.meaning, **found, **default}
        required = [name for name, key in keys.items() if key.default is MISSING]
        groups = [{"oneOf": [{"required": [name]} for name in group]} for group in getattr(kind, "one_of", ())]
        return {
            "description": (inspect.getdoc(kind) or "").split("\n")[0],
            "type": "object",
            "properties": properties,
            "required": [*tag, *required] if tag_required else required,
            "additionalProperties": False,
            **({"allOf": groups} if groups else {}),
        }

    def part(base: type) -> dict[str, Any]:
        if base not in names:
            # Two families may each have a part of the same name.
            name = names[base] = base.__name__ + (str(len(names)) if base.__name__ in definitions else "")
            definitions[name] = {}  # A part may hold one of its own kind.
            family = FAMILIES.get(base)
            definitions[name] = {"anyOf": forms(family)} if family else with_inline(base)
        return {"$ref": f"#/$defs/{names[base]}"}

    def with_inline(kind: type) -> dict[str, Any]:
        own, inline = block(kind, {}), inline_key(kind)
        if inline is None:
            return own
        inner = [form for form in forms(FAMILIES[keys_of(kind)[inline].accepts]) if "properties" in form]
        for form in inner:
            form["properties"] |= own["properties"]
            form["required"] += own["required"]
        return {"description": own["description"], "anyOf": inner}

    def forms(family: Family) -> list[dict[str, Any]]:
        found = [block(kind, {family.tag: name}, name != family.default) for name, kind in family.kinds.items()]
        found += [block(kind, {family.tag: name}) for name, kind in family.untagged.items()]
        if family.default:
            found.append({"enum": list(family.kinds)})
        if family.takes_number:
            found.append({"type": "number", "minimum": 0})
        return found

    schema = block(Scenario, {})
    definitions["FittedProcess"] = block_schema()
    definitions["Process"]["anyOf"].append({"$ref": "#/$defs/FittedProcess"})
    text = {"type": ["string", "number"]}
    schema["properties"] |= {
        "version": {"description": "the version of this file format", "const": VERSION},
        "name": {"description": "what to call the machine", **text},
        "units": {
            "description": "labels for the output; nothing is converted",
            "type": "object",
            "properties": {name: dict(text) for name in UNITS},
            "additionalProperties": False,
        },
        "uncertainty": {
            "description": "paths, each with a range [low, high] or a distribution",
            "type": "object",
            "additionalProperties": {"type": ["string", "array", "object"]},
        },
        "sweep": {
            "description": "paths and their values: first:last:count, first:last:count:log, or a list",
            "type": "object",
            "additionalProperties": {"type": ["string", "number", "array", "object"]},
        },
    }
    return {
        "$schema": GenerateJsonSchema.schema_dialect,
        "title": "Wearout scenario",
        **schema,
        "description": "A machine, its costs and a replacement rule.",
        "$defs": definitions,
    }
