"""What to fit to which log: the arguments of `fit`, and a scenario's `data` block."""

import os
import re
from collections.abc import Collection, Mapping
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from wearout.errors import InputError, ParameterError
from wearout.fitting.fits import Request
from wearout.fitting.likelihood.maximum import BY_NAME, FAMILIES, FITTED
from wearout.fitting.model import LIKELIHOOD
from wearout.fitting.sequences import read_sequence
from wearout.inputs.logs import Log, LogOptions, read_log
from wearout.inputs.logs.columns import ANY_CLOCK
from wearout.inputs.logs.sources import names_files
from wearout.inputs.scenario.log_fit import LogFit, mean_repair, repair_selection
from wearout.inputs.scenario.schema import choose
from wearout.inputs.spelling import shown, suggestion, word

LOG_KEYS = {field.name: field for field in fields(LogOptions)}
# What YAML or Python makes of the \t, \n or \_ in a Windows path.
_ESCAPED = re.compile(r"[\x00-\x1f\x85\u2028\u2029]|^[A-Za-z]:\xa0")
_MEANINGS = {
    "data": "the log to fit, or a list of its exports, relative to the scenario file",
    "process": "the process to fit, several to choose from, or auto",
    "family": "the base distribution, several to choose from, or auto",
    "method": "how to estimate the parameters",
    "sequence": "for extended_geometric: a form and optionally its exponent, as in power:0.5",
}


def read_request(process: Any = None, family: Any = None, method: Any = None, sequence: Any = None) -> Request:
    """Each of `process` and `family` is one name, several, or "auto" or None."""
    families = _names("family", family, FAMILIES)
    if method is None or (isinstance(method, str) and word(method) in (LIKELIHOOD, "auto", "mle")):
        variants = _variants(process)
        if sequence is not None and "extended_geometric" not in variants:
            raise ParameterError(
                "sequence", "only the process extended_geometric takes one; name it, or leave this out"
            )
        read_sequence(sequence)
        return Request(variants, families, sequence=sequence)
    from wearout.fitting.least_squares.estimators import METHODS

    method = _name("method", method, [*METHODS, LIKELIHOOD])
    if method == LIKELIHOOD:
        return read_request(process, family, method, sequence)
    try:
        return Request(_names("process", process, METHODS[method]), families, method, sequence)
    except ParameterError:
        fitted = ", ".join(METHODS[method])
        raise ParameterError("process", f"the method {method} fits only {fitted}; choose among these") from None


def _variants(process: Any) -> tuple[str, ...]:
    from wearout.processes import PROCESSES

    variants: list[str] = []
    for name in _names("process", process, [*FITTED, *BY_NAME, *(name for name in PROCESSES if name not in FITTED)]):
        found = (
            [name] if name in (*FITTED, *BY_NAME) else [variant for variant in FITTED if variant.startswith(f"{name}_")]
        )
        if not found:
            from wearout.fitting.least_squares.estimators import METHODS

            methods = " or ".join(method for method, processes in METHODS.items() if name in processes)
            remedy = f"use the method {methods}" if methods else "choose another"
            raise ParameterError("process", f"{name} cannot be fitted by likelihood; {remedy}")
        variants += found
    return tuple(dict.fromkeys(variants))


def _names(key: str, given: Any, known: Collection[str]) -> tuple[str, ...]:
    if given is None:
        return ()
    items = given if isinstance(given, list | tuple | set) else [given]
    typed = [part for item in items for part in (item.split(",") if isinstance(item, str) else [item])]
    names = tuple(dict.fromkeys(_name(key, item, [*known, "auto"]) for item in typed))
    return () if "auto" in names else names


def _name(key: str, typed: Any, known: Collection[str]) -> str:
    try:
        return choose(known, typed)
    except ValueError as error:
        raise ParameterError(key, str(error)) from None


def log_options(given: Mapping[str, Any]) -> LogOptions:
    for name in given:
        if name not in LOG_KEYS:
            raise ParameterError(name, f"unknown key; {suggestion(name, [*_MEANINGS, *LOG_KEYS])}")
    return LogOptions(**{name: value for name, value in given.items() if value is not None})


def fit_block(
    block: Mapping[str, Any], key: str, folder: Path, runs: LogFit | None, unit: str | None
) -> LogFit | float:
    """Fit what a scenario's block under `key` names. `runs` is the fit of its uptime, if it has one.

    The log is converted to the scenario's `unit` of time, or else to that of the runs. Where the repair durations in
    the log of the runs cannot be fitted, this is their mean.
    """
    options = dict(block)
    data = options.pop("data")
    request = read_request(*(options.pop(name, None) for name in ("process", "family", "method", "sequence")))
    if data is None or isinstance(data, bool | int | float | Mapping):
        raise ParameterError("data", f"must name a log file, not {shown(data)}")
    if isinstance(data, str | os.PathLike):
        data = _file("data", data, folder)
    elif names_files(data):
        data = [_file("data", name, folder) for name in data]
    if isinstance(options.get("assets"), str | os.PathLike):
        options["assets"] = _file("assets", options["assets"], folder)
    checked = log_options(options)
    try:
        if key == "uptime":
            return LogFit.of_runs(read_log(data, checked, unit), checked, replace(request, to_solve=True)).fitted()
        log = _repairs(data, checked, runs, unit or (runs.log.time_unit if runs else None))
        own = runs and request == Request() and mean_repair(log) == mean_repair(runs.log)
        if runs and own and isinstance(runs.downtime, float):
            return runs.downtime
        return LogFit(log, checked, repair_selection(log, request)).fitted()
    except InputError as error:
        raise ParameterError("data", str(error)) from None


def _file(key: str, typed: str | os.PathLike[str], folder: Path) -> Path:
    if _ESCAPED.search(str(typed)):
        cause = f"{shown(str(typed))} has lost a backslash, which starts an escape within double quotes"
        raise ParameterError(key, f"{cause}; put the path in single quotes (in Python, r'...'), or use / for it")
    return folder / os.path.expanduser(typed)


def _repairs(data: Any, options: LogOptions, runs: LogFit | None, unit: str | None) -> Log:
    """A failure log with repair durations, or a log of durations alone."""
    paths = data if names_files(data) else [data] if isinstance(data, Path) else []
    shared = bool(runs and paths and {path.resolve() for path in paths} <= {path.resolve() for path in runs.log.paths})
    if runs and shared:  # Read as it was for the runs, unless this block says otherwise.
        options = replace(runs.options, **{name: value for name, value in vars(options).items() if value is not None})
    try:
        log = read_log(data, options, unit)
        log = log.of_class(runs.history) if runs and shared and runs.whole else log
    except InputError as error:
        if not {*ANY_CLOCK} <= {*error.remedies}:
            raise
        log = read_log(data, replace(options, gap=options.repair_time, repair_time="none", values="gaps"), unit)
    if log.repairs is not None:
        return log
    if "repairs" in log.unread:
        raise InputError(log.unread["repairs"])
    if log.kind != "gaps" or (runs and shared and options.gap == runs.options.gap):
        raise InputError(
            "the log has no repair durations; name their column with the key repair_time, or that of the "
            "dates on which repairs ended with the key restored"
        )
    understood = [sentence.replace("the times between failures", "repair durations") for sentence in log.understood]
    return replace(log, understood=[text.replace("is a failure", "is a repair") for text in understood])


def block_schema() -> dict[str, Any]:
    """The JSON Schema of a `data` block."""
    from wearout.fitting.least_squares.estimators import METHODS
    from wearout.processes import PROCESSES

    def several(names: Collection[str]) -> dict[str, Any]:
        return {"anyOf": [{"enum": ["auto", *names]}, {"type": "array", "items": {"enum": list(names)}}]}

    forms: dict[str, dict[str, Any]] = {
        "data": {"type": ["string", "array"]},
        "process": several(dict.fromkeys([*PROCESSES, *FITTED, *BY_NAME])),
        "family": several(FAMILIES),
        "method": {"enum": [LIKELIHOOD, *METHODS]},
        "sequence": {"type": ["string", "object"]},
    }
    properties = {name: {"description": _MEANINGS[name], **form} for name, form in forms.items()}
    return {
        "description": "A process fitted to a log.",
        "type": "object",
        "properties": properties | {name: {"description": field.metadata["help"]} for name, field in LOG_KEYS.items()},
        "required": ["data"],
        "additionalProperties": False,
    }
