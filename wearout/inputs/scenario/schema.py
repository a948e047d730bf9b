"""Pydantic schemas, generated from the keys that the model classes declare.

They are built with pydantic's core, class by class on first use, which keeps start-up short.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache, partial
from math import inf
from typing import Any

import numpy as np
from pydantic_core import SchemaValidator
from pydantic_core import core_schema as core

from wearout.inputs.spelling import looks_numeric, number, shown, suggestion, word
from wearout.parameters import Domain, Key, keys_of
from wearout.policies import POLICIES, Policy
from wearout.processes import DISTRIBUTIONS, PROCESSES, Distribution, Mix, Process
from wearout.processes.heterogeneous import Heterogeneous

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


RATE_KEYS = [name for name, key in keys_of(Heterogeneous).items() if not key.inline]  # They may stand in any process.


def is_part(key: Key) -> bool:
    return isinstance(key.accepts, type)


def is_block(key: Key, value: Any) -> bool:
    """Whether a part stands in place of a number."""
    return key.or_part is not None and isinstance(value, key.or_part | Mapping)


@cache
def inline_key(kind: type) -> str | None:
    """The nested part, if there is one, whose keys stand beside those of this class."""
    return next((name for name, key in keys_of(kind).items() if key.inline), None)


@cache
def validator(kind: type) -> SchemaValidator:
    """Checks the numbers and choices of one class, and passes its nested parts on as they are."""
    fields = {
        name: core.typed_dict_field(value_schema(key, lambda _: core.any_schema()), required=False)
        for name, key in keys_of(kind).items()
    }
    return SchemaValidator(core.typed_dict_schema(fields))


def value_schema(key: Key, part: Callable[[type], Any]) -> Any:
    if isinstance(key.accepts, Domain):
        schema: Any = _numbers(key.accepts)
        if key.auto:
            schema = core.union_schema([schema, core.literal_schema(["auto", *["never"] * key.never])])
        schema = core.no_info_before_validator_function(partial(_read_number, key), schema)
    elif isinstance(key.accepts, tuple):
        choices = core.literal_schema(list(key.accepts))
        schema = core.no_info_before_validator_function(partial(choose, key.accepts), choices)
    else:
        schema = part(key.accepts)
    if key.or_part:
        schema = core.no_info_wrap_validator_function(
            lambda value, as_number: value if is_block(key, value) else as_number(value), schema
        )
    if key.many:
        return core.no_info_before_validator_function(
            partial(_read_list, key.or_one), core.list_schema(schema, min_length=1)
        )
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
        if key.never and word(value) in ("never", "none"):
            return "never"
        if word(value) != "auto":
            never = ", or never" * key.never
            raise ValueError(f"{shown(value)} is not a number; write one, or auto to search for the best{never}")
        return "auto"
    found = number(value)
    if found and not 1e-300 <= abs(found) <= 1e300:  # Nothing real is out there, and sums and ratios would overflow.
        raise ValueError(f"{found:g} is too {'large' if abs(found) > 1 else 'near 0'} to work with; check its exponent")
    return int(found) if key.accepts.whole and found.is_integer() else found


def _read_list(or_one: bool, value: Any) -> list[Any]:
    listed = isinstance(value, list | tuple | range) or np.ndim(value) == 1
    if or_one and not listed:
        return [value]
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
