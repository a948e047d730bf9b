"""Which sequence of exponents an extended geometric process is to be fitted with."""

from collections.abc import Mapping
from contextlib import suppress
from math import inf
from typing import Any

from wearout.errors import InputError
from wearout.parameters import given, keys_of
from wearout.processes import Exponents

Sequence = Exponents | Mapping[str, Any] | str | None


def read_sequence(sequence: Sequence) -> tuple[str, float | None, float | None]:
    """The form, and each exponent unless it is to be fitted. Text is "FORM[:EXPONENT[:LOG_EXPONENT]]"."""
    names, forms = tuple(keys_of(Exponents)), keys_of(Exponents)["form"].accepts
    parts: Any = given(sequence) if isinstance(sequence, Exponents) else {} if sequence is None else sequence
    if isinstance(parts, str):
        parts = dict(zip(names, (part.strip() for part in parts.split(":", 2)), strict=False))
    if isinstance(parts, Mapping) and set(parts) <= set(names) and (form := parts.get("form", "power")) in forms:
        with suppress(TypeError, ValueError):
            first, second = (None if parts.get(name) in (None, "auto") else float(parts[name]) for name in names[1:])
            in_range = all(value is None or 0 < value < inf for value in (first, second))
            if in_range and (second is None or (form == "power_log" and first)):
                return form, first, second
    raise InputError(
        f"sequence: cannot use {sequence!r}; give a form ({', '.join(forms)}) and, "
        "unless it is to be fitted, an exponent above 0, as in power:0.5"
    )
