"""From a failure log to its plain facts."""

from typing import Any

from wearout.analyses.history.totals import lacking, prices_by_half, spans_of, totals_of
from wearout.inputs.logs import BareLog, Log, read_any_log
from wearout.inputs.scenario.fit_request import log_options
from wearout.outputs.history.result import LogHistory
from wearout.outputs.history.text import unsettled
from wearout.outputs.wording import Units


def history(data: Any, **options: Any) -> LogHistory:
    """Add up a log's failures and their cost by machine, year, age and cause. It needs no model and no prices.

    Parameters
    ----------
    data : path, DataFrame or list
        A failure log, a list of its exports, or the gaps of one machine.
    **options
        How to read the log, as the flags of `wearout fit` say.

    Returns
    -------
    LogHistory
        The sums of every failure row, at face value.

    Raises
    ------
    InputError
        For bad input, with the place, the cause and the remedy.

    Examples
    --------
    >>> import wearout
    >>> wearout.history([410, 350, 280]).machines[0]["age"]
    1040.0
    """
    return history_of(read_any_log(data, log_options(options | {"inflation": None}), asks=False))


def history_of(log: Log | BareLog, money_unit: str | None = None) -> LogHistory:
    """Of a log that has been read already."""
    ledger, runs = log.ledger, log.runs if isinstance(log, Log) else None
    totals = totals_of(ledger, runs)
    warnings = [*filter(None, [unsettled(ledger.unsettled)]), *log.warnings]
    read = log.time_unit, log.understood, warnings, log.files, ledger, Units(log.time_unit, money_unit)
    halves = prices_by_half(ledger.failures, totals.ages)
    return LogHistory(*totals, *read, spans_of(ledger, runs), lacking(ledger.failures), halves, "prices" in log.unread)
