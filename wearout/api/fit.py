"""From a failure log to ranked models and a verdict."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from wearout.errors import InputError
from wearout.fitting.fits import Request
from wearout.inputs.logs import read_log
from wearout.inputs.scenario.fit_request import log_options, read_request
from wearout.inputs.scenario.log_fit import LogFit, mean_repair, repair_selection
from wearout.outputs.fit.result import Fit
from wearout.progress import Progress
from wearout.solvers.work import Work

Names = str | Sequence[str] | None


def fit(
    data: Any,
    process: Names = None,
    family: Names = None,
    method: str | None = None,
    *,
    sequence: Any = None,
    backtest: bool = False,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Progress = iter,
    **options: Any,
) -> Fit:
    """Find whether a machine is getting worse, which model describes it, and how well that is known.

    Parameters
    ----------
    data : path, DataFrame or list
        A failure log, a list of its exports, or the gaps of one machine.
    process : str or list of str, optional
        The processes to try, or "auto".
    family : str or list of str, optional
        The distributions to try, or "auto".
    method : str, optional
        How to fit, as for `--method` of `wearout fit`.
    sequence : str, optional
        For extended_geometric, as in "power:0.5".
    backtest : bool, default False
        Also forecast the last quarter of the log from the rest, and show how that went.
    jobs : int, default 1
        How many cores to spread the classes of `by` over. It does not change the result.
    scheduler : str, optional
        The address of a Dask cluster to spread the work over.
    progress : callable, optional
        Wraps the list of things to do, as `tqdm` does.
    **options
        How to read the log, as the flags of `wearout fit` say.

    Returns
    -------
    Fit
        A verdict, the chosen model and all the others.

    Raises
    ------
    InputError
        For bad input, with the place, the cause and the remedy.

    Examples
    --------
    >>> import wearout
    >>> wearout.fit([410, 350, 280, 300, 190, 170, 120, 130, 80, 60], "geometric", "weibull").chosen.process
    'geometric'
    """
    request = read_request(process, family, method, sequence)
    checked, work = log_options(options), Work(jobs, scheduler)
    log = read_log(data, checked)
    try:
        runs = LogFit.of_runs(log, checked, request, progress)
        runs.selection.ranking  # noqa: B018  Fitted now, so that bad data are refused here.
    except InputError as error:
        raise InputError(f"{' and '.join(map(str, log.paths)) or 'data'}: {error}") from None
    log = runs.log
    repairs = described(LogFit(log, checked, repair_selection(log, Request())), "repair") if log.repairs else None
    groups = {name: one if isinstance(one, str) else described(one, "run") for name, one in runs.classes(work).items()}
    return replace(described(runs, "run"), repairs=repairs, groups=groups, _with_backtest=bool(backtest))


def described(fit: LogFit, noun: str) -> Fit:
    log = fit.log
    warnings = log.warnings + fit.warnings * (noun == "run")
    prices = (lambda: fit.prices) if noun == "run" else type(None)
    # The scenario that a fit writes gives its services a price of their own.
    work = fit.planned_work(with_services=not fit.history.serviced) if noun == "run" else None
    running = work.running_cost(fit.history) if work else None
    read = log.paths, log.time_unit, log.understood, warnings
    counted = log.skipped, log.files, mean_repair(log)
    return Fit(fit.selection, noun, *read, None, *counted, _running=running, _life_table=log.life_table, _prices=prices)
