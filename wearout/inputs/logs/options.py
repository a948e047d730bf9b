"""What a user can say about a log. The names serve as keyword arguments, flags and scenario keys alike."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import Any

from wearout.errors import InputError
from wearout.inputs.spelling import shown, suggestion, word

SECONDS = {"second": 1, "minute": 60, "hour": 3600, "day": 86400, "week": 604800, "month": 2629800, "year": 31557600}
_SHORT = {"sec": "second", "min": "minute", "h": "hour", "hr": "hour", "d": "day", "wk": "week", "yr": "year"}


def clock_unit(typed: str) -> str | None:
    """The key of SECONDS that a word such as `hrs` stands for."""
    name = word(typed).removesuffix("s")
    return name if name in SECONDS else _SHORT.get(name)


def _option(help: str, *choices: str) -> Any:
    return field(default=None, metadata={"help": help, **({"choices": choices} if choices else {})})


@dataclass(frozen=True)
class LogOptions:
    """How to read a log. Whatever is left out is recognised from the log, or asked for."""

    system: str | None = _option("Column that names the machine; none treats all rows as one machine.")
    gap: str | None = _option("Column of times between failures.")
    time: str | None = _option("Column of cumulative running times or meter readings.")
    date: str | None = _option("Column of failure dates.")
    event: str | None = _option("Column that tells failures (1) from the end of observation (0).")
    repair_time: str | None = _option("Column of repair durations; none ignores them.")
    restored: str | None = _option("Column that says when the machine ran again.")
    values: str | None = _option("What the numbers are: gaps, cumulative or meter.", "gaps", "cumulative", "meter")
    where: Sequence[str] | None = _option("Keep only rows with COLUMN=VALUE, or COLUMN!=VALUE. May be repeated.")
    replacement: Sequence[str] | None = _option("Rows with COLUMN=VALUE are replacements, which restart the count.")
    replaced: str | None = _option("Whether replacements were planned, or the unit had failed.", "planned", "failed")
    start: str | float | None = _option("Start of observation: a time, a date, or a column that holds it.")
    end: str | float | None = _option("End of observation: a time, a date, or a column that holds it.")
    date_order: str | None = _option("Order of day, month and year in dates: dmy, mdy or ymd.", "dmy", "mdy", "ymd")
    decimal: str | None = _option("The decimal mark: a point or a comma.", ".", ",")
    sheet: str | None = _option("The workbook's sheet, by name or by number from 1.")
    encoding: str | None = _option("The text file's encoding, such as cp1251, if names come out wrong.")
    time_unit: str | None = _option("The unit of time. Dates are converted to it: hour, day (default), week, ...")

    def __post_init__(self) -> None:
        for option in fields(self):
            value = getattr(self, option.name)
            if value is not None:
                object.__setattr__(self, option.name, _checked(option.name, value, option.metadata.get("choices")))


def _checked(name: str, value: Any, choices: tuple[str, ...] | None) -> Any:
    if name in ("where", "replacement"):
        if isinstance(value, dict):
            value = [f"{key}={one}" for key, many in value.items() for one in _several(many)]
        for condition in _several(value):
            if not isinstance(condition, str) or "=" not in condition[1:]:
                raise InputError(f"option {name}: {shown(condition)} is not a condition; write COLUMN=VALUE")
        return _several(value) or None
    if isinstance(value, bool) or not (isinstance(value, str | datetime.date) or hasattr(value, "__float__")):
        raise InputError(f"option {name}: cannot be {shown(value)}; give one name or value")
    if choices:
        choice = word(value)
        choice = {"point": ".", "comma": ",", "gap": "gaps"}.get(choice, choice)
        if choice not in choices:
            remedy = "use point or comma" if name == "decimal" else suggestion(choice, choices)
            raise InputError(f"option {name}: {shown(value)} is not a choice; {remedy}")
        return choice
    return value if name in ("start", "end") and not isinstance(value, datetime.date) else str(value).strip()


def _several(value: Any) -> tuple[Any, ...]:
    return tuple(value) if isinstance(value, list | tuple) else (value,)
