"""A column that holds each machine's start or end."""

import numpy as np

from wearout.errors import InputError, Remedy
from wearout.inputs.logs.columns import holds_days, mostly_numbers, unused
from wearout.inputs.logs.suspects.context import Suspects, repeats
from wearout.inputs.logs.vocabulary import (
    names_an_aside,
)
from wearout.inputs.tables.dates import holds_dates


def check_limits(log: Suspects) -> None:
    """Stop at a column that behaves like each machine's end, or like a life table's age of entry."""
    options, roles, values = log.clock.options, log.rows.roles, log.clock.values
    endless = options.end is None and "end" not in roles and not log.ended.any() and log.gaps is False
    entering = log.one_each and options.observed_from is None and "opening" not in roles and len(values) >= 20
    for column in log.columns if (endless and "system" in roles) or entering else ():
        alike = holds_dates(column) if log.clock.dated else mostly_numbers(column)
        if not alike or names_an_aside(column.name) or column in roles.values() or not (entering or repeats(column)):
            continue
        try:
            times = log.clock.read(column)
        except InputError:
            continue
        overlap = np.searchsorted(np.sort(values), times).mean() / len(values) if entering else 0
        if entering and (times <= values).all() and overlap > 0.1:
            raise log.stop(
                column,
                "is never above the row's time, like an age at which the unit's record begins (late entry)",
                f"; set the option observed_from to {column.name}, or to none if it means something else",
                Remedy("observed_from", column.name),
                Remedy("observed_from", "none"),
            )
        if not entering and _like_ends(log, times):
            raise log.stop(
                column,
                "has one value for each machine, a little after its last row, like the end of its observation",
                f"; set the option end to {column.name}, or to none",
                Remedy("end", column.name),
                Remedy("end", "none"),
            )


def check_register(log: Suspects) -> None:
    """Stop at a register's unused dates that would fit as the machines' install or retirement dates."""
    options, roles, table, values = log.clock.options, log.rows.roles, log.rows.table, log.clock.values
    spare = unused(table, roles, options, register=True) if log.clock.dated else []
    dated = [column for column in spare if column.source != table.source and holds_days(column)]
    for column in dated:
        try:
            times = log.clock.read(column.without_placeholders())
        except InputError:
            continue
        typed = {name: log.clock.typed(name) for name in ("start", "end") if log.clock.is_typed(name)}
        new = "installed" in roles or options.installed is not None or (options.start and "start" not in typed)
        if not new and not (times > values).any() and (times > typed.get("start", -np.inf)).any():
            option, meaning = "installed", "new"
        elif "end" not in roles and not options.retired and not (times < values).any():
            option, meaning = "retired", "retired"
            if not (times < typed.get("end", np.fmax.reduce(values))).any():
                continue
        else:
            continue
        raise log.stop(
            column,
            f"could say when each machine was {meaning}",
            f"; set the option {option} to {column.name}, or to none",
            *(Remedy(option, one.name) for one in dict.fromkeys([column, *dated])),
            Remedy(option, "none"),
        )


def _like_ends(log: Suspects, times: np.ndarray) -> bool:
    values, size = log.clock.values, log.system.max() + 1
    end, first, last = np.full((3, size), np.nan)
    for reduce, found, given in ((np.fmax, end, times), (np.fmin, first, values), (np.fmax, last, values)):
        reduce.at(found, log.system, given)
    gaps = log.timed.sum() - np.count_nonzero(~np.isnan(last))
    if size < 3 or gaps < 3 or not (times == end[log.system]).all() or (times < values).any():
        return False
    return bool(np.nanmean(end - last) < 4 * np.nansum(last - first) / gaps)
