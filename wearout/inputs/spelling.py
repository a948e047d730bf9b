"""Words, paths and numbers as people type them."""

import difflib
import math
import re
import reprlib
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from functools import lru_cache
from numbers import Real
from typing import Any

import numpy as np

_NUMBER = re.compile(r"[-+]?([0-9]+(_[0-9]+)*(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?")
_NOT_FINITE = re.compile(r"[-+]?\.?(nan|inf|infinity)", re.IGNORECASE)


@lru_cache(maxsize=1024)
def word(typed: Any) -> str:
    """A key or a choice, whatever its letter case, spaces and hyphens."""
    return re.sub(r"[\s_-]+", "_", unicodedata.normalize("NFKC", str(typed)).strip().lower())


def fold(text: str) -> str:
    """A label, whatever its letter case, the width of its letters and a full stop at its end."""
    return re.sub(r"(?<=\w)\.$", "", unicodedata.normalize("NFKC", text).casefold())


def dotted(typed: Any) -> str:
    """A path such as `Uptime.values[2]` in its plain form, `uptime.values.2`."""
    steps = re.sub(r"\[\s*([0-9]+)\s*\]", r".\1", str(typed)).split(".")
    return ".".join(map(word, steps))


def below(path: str, key: Any) -> str:
    return f"{path}.{key}" if path else str(key)


def list_index(step: str, length: int) -> int:
    """The position that a step of a path names in a list."""
    if not re.fullmatch("0|[1-9][0-9]{0,8}", step) or int(step) >= length:
        raise ValueError(f"the list has no item {shown(step)}; its items count from 0 to {length - 1}")
    return int(step)


def shown(value: Any) -> str:
    """A value, short enough for a message."""
    if isinstance(value, dict):
        return "a block of keys"
    if isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim):
        return "a list"
    if isinstance(value, str):
        return repr(value if len(value) <= 50 else value[:47] + "...")
    return reprlib.repr(value.item() if isinstance(value, np.generic) else value)


def nearest(typed: str, known: Iterable[Any]) -> str | None:
    """The known word that was most likely meant."""
    names = [str(name) for name in known]
    close = difflib.get_close_matches(typed[:100], names, n=1)
    begun = [name for name in names if len(typed) > 2 and name.startswith(typed)]
    return next(iter(close + begun), None)


def suggestion(typed: str, known: Iterable[Any]) -> str:
    names = [str(name) for name in known]
    meant = nearest(typed, names)
    return f"did you mean {meant}?" if meant else f"use one of {', '.join(names)}"


def looks_numeric(value: Any) -> bool:
    """Whether this is meant as a number, even if a badly written one."""
    if isinstance(value, str):
        return bool(re.match(r"[-+\u2212.,$€£\s]*\d", value) or _NOT_FINITE.fullmatch(value.strip()))
    return isinstance(value, int | float | Real | Decimal | np.bool_) or (
        isinstance(value, np.ndarray) and not value.ndim
    )


def number(value: Any) -> float:
    """A finite number, or a ValueError with the cause and the remedy."""
    if type(value) is not float:
        value = _as_float(value)
    if not math.isfinite(value):
        raise ValueError(f"is {'NaN' if math.isnan(value) else 'infinite or too large'}; write a finite number")
    return value


def _as_float(value: Any) -> float:
    if isinstance(value, str):
        text = value.strip().replace("\u2212", "-")
        if _NOT_FINITE.fullmatch(text):
            return float(text.replace(".", ""))
        if not _NUMBER.fullmatch(text):
            raise ValueError(f"{shown(text)} is not a number; {_number_remedy(text)}")
        return float(text)
    if value is None:
        raise ValueError("has no value; write a number, or remove the key")
    if type(value) is not int:
        value = value.item() if isinstance(value, np.ndarray) and not value.ndim else value
        if isinstance(value, bool) or not isinstance(value, Real | Decimal):
            raise ValueError(f"{shown(value)} is not a number; write one number, such as 40 or 1.05")
    try:
        return float(value)
    except OverflowError:
        return math.inf


def _number_remedy(text: str) -> str:
    if percent := re.fullmatch(r"([-+]?[0-9]+(?:[.,][0-9]+)?)\s*%", text):
        share = float(percent[1].replace(",", ".")) / 100
        return f"write {share:g} for a share, or {1 + share:g} or {1 - share:g} for a ratio or a factor"
    if re.fullmatch(r"-?[1-9][0-9]{0,2},[0-9]{3}", text):
        return f"write {text.replace(',', '')} if the comma marks thousands, or else {float(text.replace(',', '.')):g}"
    if re.fullmatch(r"-?[0-9]*,[0-9]+([eE][-+]?[0-9]+)?", text):
        return f"use a decimal point: {text.replace(',', '.')}"
    if re.fullmatch(r"-?[0-9]{1,3}([,\s'\u2019][0-9]{3})+(\.[0-9]+)?", text):
        return "leave out the thousands separator: " + re.sub(r"[^-0-9.]", "", text)
    if re.fullmatch(r"-?[0-9]{1,3}([.\s][0-9]{3})+,[0-9]+", text):
        return "use a decimal point and no thousands separator: " + re.sub(r"[.\s]", "", text).replace(",", ".")
    if re.search("[0-9]", text):
        return "write one plain number with a decimal point, and no unit, currency, separator or formula"
    return "write one, such as 40, 1.05 or 1e3"
