"""What to fit to which log: the arguments of `fit`, and a scenario's `data` block."""

import math
import os
from collections.abc import Collection, Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from wearout.errors import InputError, ParameterError
from wearout.fitting.history import History
from wearout.fitting.likelihood.maximum import FAMILIES, FITTED
from wearout.fitting.model import LIKELIHOOD, ModelFit
from wearout.fitting.selection import Request, Selection
from wearout.inputs.logs import Log, LogOptions, read_log
from wearout.inputs.scenario.schema import choose
from wearout.inputs.spelling import shown, suggestion, word

LOG_KEYS = {field.name: field for field in fields(LogOptions)}
_NO_LENGTH = ("at the instant of another failure", "with no run before them")  # Why the reader skips a gap of 0.
_MOST_NUMBERED = 0.9
_MEANINGS = {
    "data": "the log to fit, relative to the scenario file",
    "process": "the process to fit, several to choose from, or auto",
    "family": "the base distribution, several to choose from, or auto",
    "method": "how to estimate the parameters",
    "sequence": "for the semiparametric method: a form and optionally its exponent, as in power:0.5",
}


@dataclass(frozen=True)
class LogFit:
    """A log, and the model that a scenario took from it."""

    log: Log
    options: LogOptions
    selection: Selection

    @property
    def chosen(self) -> ModelFit:
        return self.selection.chosen

    @property
    def history(self) -> History:
        return self.selection.history

    @cached_property
    def downtime(self) -> "LogFit | float | None":
        """The fit of the log's repair durations; their mean where they cannot be fitted; None without any."""
        if self.log.repairs is None:
            return None
        fit = LogFit(self.log, self.options, repair_selection(self.log, Request()))
        try:
            fit.chosen  # noqa: B018
        except InputError:
            return mean_repair(self.log)
        return fit


def mean_repair(log: Log) -> float:
    if log.repairs is None:
        return math.nan
    return float(log.repairs.gap.sum() / (len(log.repairs.gap) + log.instant_repairs))


def repair_selection(log: Log, request: Request) -> Selection:
    """The models of a log's repair durations, or of its only column if it is a list of durations.

    No distribution that is fitted can give 0. So the other durations are shortened, to keep the mean of them all.
    """
    history, instant = log.repairs, log.instant_repairs
    if history is None:
        history, instant = log.runs, sum(log.skipped.get(reason, 0) for reason in _NO_LENGTH)
    share = history.failures / (history.failures + instant) if instant else 1
    if share < _MOST_NUMBERED and request.method == LIKELIHOOD and not request.variants:
        request = replace(request, variants=("renewal",))  # The rest are misnumbered, which overstates a trend.
    return Selection(replace(history, gap=history.gap * share), request)


def read_request(process: Any = None, family: Any = None, method: Any = None, sequence: Any = None) -> Request:
    """Each of `process` and `family` is one name, several, or "auto" or None."""
    families = _names("family", family, FAMILIES)
    if method is None or (isinstance(method, str) and word(method) in (LIKELIHOOD, "auto", "mle")):
        if sequence is not None:
            raise ParameterError("sequence", "only the method semiparametric takes one; choose it, or leave this out")
        return Request(_variants(process), families)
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
    for name in _names("process", process, [*FITTED, *(name for name in PROCESSES if name not in FITTED)]):
        found = [name] if name in FITTED else [variant for variant in FITTED if variant.startswith(f"{name}_")]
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


def fit_block(block: Mapping[str, Any], key: str, folder: Path, runs: LogFit | None) -> LogFit | float:
    """Fit what a scenario's block under `key` names. `runs` is the fit of its uptime, if it has one.

    Where the repair durations in the log of the runs cannot be fitted, this is their mean.
    """
    options = dict(block)
    data = options.pop("data")
    request = read_request(*(options.pop(name, None) for name in ("process", "family", "method", "sequence")))
    if data is None or isinstance(data, bool | int | float | Mapping):
        raise ParameterError("data", f"must name a log file, not {shown(data)}")
    if isinstance(data, str | os.PathLike):
        data = folder / os.path.expanduser(data)
    if isinstance(options.get("assets"), str | os.PathLike):
        options["assets"] = folder / os.path.expanduser(options["assets"])
    checked = log_options(options)
    try:
        if key == "uptime":
            log = read_log(data, checked)
            selection = Selection(log.runs, request)
        else:
            log = _repairs(data, checked, runs)
            own = runs and request == Request() and mean_repair(log) == mean_repair(runs.log)
            if runs and own and isinstance(runs.downtime, float):
                return runs.downtime
            selection = repair_selection(log, request)
        fit = LogFit(log, checked, selection)
        fit.chosen  # noqa: B018  Fitted now, so that a fault is reported at its line.
    except InputError as error:
        raise ParameterError("data", str(error)) from None
    return fit


def _repairs(data: Any, options: LogOptions, runs: LogFit | None) -> Log:
    """A failure log with repair durations, or a log of durations alone."""
    shared = runs is not None and isinstance(data, Path) and runs.log.path and data.resolve() == runs.log.path.resolve()
    if runs and shared:  # Read as it was for the runs, unless this block says otherwise.
        options = replace(runs.options, **{name: value for name, value in vars(options).items() if value is not None})
    try:
        log = read_log(data, options)
    except InputError as error:
        if "times the failures" not in str(error):
            raise
        log = read_log(data, replace(options, gap=options.repair_time, repair_time="none", values="gaps"))
    if log.repairs is not None:
        return log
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
        "process": several(dict.fromkeys([*PROCESSES, *FITTED])),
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
