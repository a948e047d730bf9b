"""The JSON Schema of a scenario file."""

import inspect
from dataclasses import MISSING
from typing import Any

from wearout.inputs.scenario.interest import YEARLY
from wearout.inputs.scenario.schema import FAMILIES, UNITS, VERSION, Family, inline_key, is_part, value_schema
from wearout.parameters import keys_of
from wearout.policies import Scenario
from wearout.processes.heterogeneous import Heterogeneous


def json_schema() -> dict[str, Any]:
    """The JSON Schema of a scenario file, for editors."""
    from pydantic.json_schema import GenerateJsonSchema

    from wearout.inputs.scenario.fit_request import block_schema  # Only now, as it loads all the fitting.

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
                found = GenerateJsonSchema().generate(value_schema(key, part))
                found = {"anyOf": [found, part(key.or_part)]} if key.or_part else found
                found = {"anyOf": [found["items"], found]} if key.or_one else found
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
        for form, kind in zip(found, family.kinds.values(), strict=True):
            if getattr(kind, "takes_rate_factors", False):
                form["properties"] |= block(Heterogeneous, {})["properties"]
        found += [block(kind, {family.tag: name}) for name, kind in family.untagged.items()]
        if family.default:
            found.append({"enum": list(family.kinds)})
        if family.takes_number:
            found.append({"type": "number", "minimum": 0})
        return found

    schema = block(Scenario, {})
    definitions["FittedProcess"] = block_schema()
    definitions["Process"]["anyOf"].append({"$ref": "#/$defs/FittedProcess"})
    rate = schema["properties"]["discount_rate"]
    notes = {name: rate.pop(name) for name in ("description", "default")}
    schema["properties"]["discount_rate"] = notes | {"anyOf": [rate, {"type": "string", "pattern": YEARLY}]}
    text = {"type": ["string", "number"]}
    schema["properties"] |= {
        "version": {"description": "the version of this file format", "const": VERSION},
        "name": {"description": "what to call the machine", **text},
        "asset": {"description": "the machine of the log that is the unit in service", **text},
        "units": {
            "description": "the units of all figures; a log is converted to this unit of time",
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
