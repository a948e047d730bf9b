"""From a failure log to ranked models and a verdict."""

from collections.abc import Sequence
from typing import Any

from wearout.errors import InputError
from wearout.fitting.selection import Request, Selection
from wearout.inputs.logs import Log, read_log
from wearout.inputs.scenario.fit_request import log_options, mean_repair, read_request, repair_selection
from wearout.outputs.fit.result import Fit
from wearout.progress import Progress

Names = str | Sequence[str] | None


def fit(
    data: Any,
    process: Names = None,
    family: Names = None,
    method: str | None = None,
    *,
    sequence: Any = None,
    progress: Progress = iter,
    **options: Any,
) -> Fit:
    """Find whether a machine is getting worse, which model describes it, and how well that is known.

    `data` is a path, a DataFrame or a list of gaps. `process` and `family` each take one name, several, or
    "auto". `options` say how to read the log, as the flags of `wearout fit` do. `progress` wraps the list of
    fits to make, as `tqdm` does. `sequence` is for the semiparametric method, as in "power:0.5".
    """
    request = read_request(process, family, method, sequence)
    log = read_log(data, log_options(options))
    selection = Selection(log.runs, request, progress)
    try:
        selection.ranking  # noqa: B018  Fitted now, so that bad data are refused here.
    except InputError as error:
        raise InputError(f"{log.path or 'data'}: {error}") from None
    repairs = None if log.repairs is None else described(log, repair_selection(log, Request()), "repair")
    return described(log, selection, "run", repairs)


def described(log: Log, selection: Selection, noun: str, repairs: Fit | None = None) -> Fit:
    read = log.path, log.time_unit, log.understood, log.warnings
    return Fit(selection, noun, *read, repairs, log.skipped, log.files, mean_repair(log))
