"""What a user can say about a log. The names serve as keyword arguments, flags and scenario keys alike."""

import datetime
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

from wearout.inputs.refusals import bad_option
from wearout.inputs.spelling import shown, suggestion, word

CONDITIONS = ("failure", "censored", "preventive", "where", "replacement", "at")
LIMITS = ("start", "end", "installed", "observed_from")


def _option(help: str, *choices: str) -> Any:
    return field(default=None, metadata={"help": help, **({"choices": choices} if choices else {})})


@dataclass(frozen=True)
class LogOptions:
    """How to read a log. Whatever is left out is recognised from the log, or asked for."""

    system: str | None = _option(
        "Column that names the machine. none: all rows are one machine. rows, columns: each of those is a machine."
    )
    gap: str | None = _option("Column of times between failures.")
    time: str | None = _option("Column of cumulative running times or meter readings; none ignores them.")
    date: str | None = _option("Column of failure dates.")
    event: str | None = _option("Column that tells failures (1) from the end of observation (0).")
    failure: Sequence[str] | None = _option("Rows with COLUMN=VALUE are the failures. May be repeated.")
    censored: Sequence[str] | None = _option("Rows with COLUMN=VALUE end a machine's observation. May be repeated.")
    preventive: Sequence[str] | None = _option("Rows with COLUMN=VALUE are preventive services. May be repeated.")
    count: str | None = _option("Column with the number of failures at each row's time; none ignores it.")
    grouped: str | None = _option("Column with the number of failures since the row before, at unknown times.")
    quantity: str | None = _option("Column with the number of like units that each row stands for.")
    repair_time: str | None = _option("Column of repair durations; none ignores them.")
    restored: str | None = _option("Column that says when the machine ran again.")
    cost: Sequence[str] | None = _option(
        "Column with the price of each repair, or several to add up; none ignores them."
    )
    cause: str | None = _option("Column that names the component or failure mode; none ignores it.")
    inflation: str | float | None = _option("The yearly rate of inflation to take out of those prices, such as 0.03.")
    values: str | None = _option("What the numbers are: gaps, cumulative or meter.", "gaps", "cumulative", "meter")
    where: Sequence[str] | None = _option(
        "Pick machines or failures by COLUMN=VALUE or COLUMN!=VALUE. May be repeated."
    )
    replacement: Sequence[str] | None = _option("Rows with COLUMN=VALUE are replacements, which restart the count.")
    replaced: str | None = _option("Whether replacements were planned, or the unit had failed.", "planned", "failed")
    start: str | float | None = _option("As installed; but above 0 in a column of ages, as observed_from.")
    end: str | float | None = _option("End of observation: a time, a date, or a column that holds it.")
    installed: str | float | None = _option("When a machine was new: a time, a date, or a column that holds it.")
    retired: str | None = _option("Column that says when each machine was retired; none ignores it.")
    observed_from: str | float | None = _option("Where the records begin: a time, a date, or a column that holds it.")
    assets: Any = _option(  # noqa: RUF009
        "An asset register: a table of all the machines, with their install and retirement dates."
    )
    complete: str | bool | None = _option("true: no export is missing between the files.", "true", "false")
    date_order: str | None = _option("Order of day, month and year in dates: dmy, mdy or ymd.", "dmy", "mdy", "ymd")
    decimal: str | None = _option("The decimal mark: a point or a comma.", ".", ",")
    sheet: str | None = _option("The workbook's sheet, by name or by number from 1.")
    encoding: str | None = _option("The text file's encoding, such as cp1251, if names come out wrong.")
    time_unit: str | None = _option(
        "The unit of plain numbers. Without a scenario, dates are counted in it: hour, day (default), week, ..."
    )
    covariates: Sequence[str] | None = _option(
        "Column of the log or register that may change the failure rate. May be repeated."
    )
    at: Sequence[str] | None = _option(
        "Give the model for machines with COVARIATE=VALUE, not for the fleet. May be repeated."
    )
    by: str | None = _option("Column whose values are classes of machine, each to be fitted on its own too.")
    frailty: str | bool | None = _option("Whether machines differ beyond their covariates.", "auto", "true", "false")
    wears: str | bool | None = _option(
        "true: you know that the machines wear, so the doubt is only about how fast.", "true", "false"
    )
    differences: str | None = _option(
        "Whether a difference stays with the position, or leaves with the unit.", "position", "unit"
    )

    def __post_init__(self) -> None:
        for option in fields(self):
            value = getattr(self, option.name)
            if value is not None:
                object.__setattr__(self, option.name, _checked(option.name, value, option.metadata.get("choices")))


def _checked(name: str, value: Any, choices: tuple[str, ...] | None) -> Any:
    if name in CONDITIONS:
        if isinstance(value, Mapping):
            value = [f"{key}={one}" for key, many in value.items() for one in _several(many)]
        for condition in _several(value):
            if not isinstance(condition, str) or "=" not in condition[1:]:
                raise bad_option(name, f"{shown(condition)} is not a condition; write COLUMN=VALUE")
        return _several(value) or None
    if name == "covariates":
        if not all(isinstance(one, str) for one in _several(value)):
            raise bad_option("covariates", f"cannot be {shown(value)}; give the names of columns")
        return tuple(dict.fromkeys(one.strip() for one in _several(value))) or None
    if name == "cost":
        return tuple(filter(None, (_single(name, one) for one in _several(value)))) or None
    if name == "frailty" and not isinstance(value, str):
        if value not in (True, False):
            raise bad_option("frailty", f"cannot be {shown(value)}, as its variance is fitted; use auto, true or false")
        value = str(bool(value))
    if name in ("wears", "complete") and isinstance(value, bool):
        value = str(value)
    if name == "assets":
        if isinstance(value, str | os.PathLike | Mapping | list) or hasattr(value, "iloc"):
            return value
        raise bad_option("assets", f"cannot be {shown(value)}; give the register's file, or a DataFrame")
    return _single(name, value, choices)


def _single(name: str, value: Any, choices: tuple[str, ...] | None = None) -> Any:
    if isinstance(value, bool) or not (isinstance(value, str | datetime.date) or hasattr(value, "__float__")):
        raise bad_option(name, f"cannot be {shown(value)}; give one name or value")
    if choices:
        choice = word(value)
        choice = {"point": ".", "comma": ",", "gap": "gaps", "yes": "true", "no": "false"}.get(choice, choice)
        if choice not in choices:
            remedy = "use point or comma" if name == "decimal" else suggestion(choice, choices)
            raise bad_option(name, f"{shown(value)} is not a choice; {remedy}")
        return choice
    return value if name in LIMITS and not isinstance(value, datetime.date) else str(value).strip()


def _several(value: Any) -> tuple[Any, ...]:
    return tuple(value) if isinstance(value, list | tuple) else (value,)
