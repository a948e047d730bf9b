"""The calendar dates of a log's running."""

from contextlib import suppress

import numpy as np

from wearout.errors import InputError
from wearout.inputs.logs.clock import Clock
from wearout.inputs.logs.lives import Entries
from wearout.inputs.tables.dates import dates, zone_offsets
from wearout.inputs.tables.units import SECONDS
from wearout.numerics.rows import closes, opens, row_before

SHORTEST = 60 * SECONDS["day"]  # Readings that are closer together show no pace.
MOST_OUT_OF_ORDER = 0.1  # The share of steps in which date and running may disagree, as slips of the pen.


def row_dates(clock: Clock) -> np.ndarray:
    """Each row's date in seconds since 1970; NaN where it has none, and throughout if the column cannot be read."""
    if clock.dated:
        return clock.values
    if column := clock.roles.get("date"):
        with suppress(InputError):
            return dates(column.without_placeholders(), clock.date_order)
    return np.full(len(clock.values), np.nan)


def zone_of(clock: Clock) -> float:
    """The seconds by which the log's dates are ahead of UTC."""
    zones = zone_offsets(clock.column) if clock.dated else None
    return 0 if zones is None else float(np.nanmedian(zones))


def days_of(clock: Clock, moments: np.ndarray | float) -> np.ndarray:
    """The calendar days of some of the `row_dates`, where the log was written; NaT for NaN."""
    local = np.asarray(moments) + zone_of(clock)
    return np.asarray(np.floor(local / SECONDS["day"])).astype("datetime64[D]")


def gap_dates(entries: Entries, gap: np.ndarray, dated: bool) -> np.ndarray | None:
    """The years since 1970 at which the gap before each entry begins and ends, in two columns. Entries are in order.

    Beside a meter, an entry with no date gets one in proportion to the running between its dated neighbours, or at
    its machine's pace from the nearest. A machine with no date at all runs until the log's last.
    """
    if dated:
        return np.column_stack([entries.value - gap, entries.value]) / SECONDS["year"]
    system, running, known = entries.system, np.cumsum(gap), in_step(entries)
    pace = _pace(system[known], running[known], entries.date[known], system[-1] + 1)
    if pace is None:
        return None
    date = np.where(known, entries.date, np.nan)
    date[entries.last & (np.bincount(system, known) == 0)[system]] = np.nanmax(date)
    index, known = np.arange(len(date)), ~np.isnan(date)
    before = np.maximum.accumulate(np.where(known | entries.first, index, 0))
    after = np.minimum.accumulate(np.where(known | entries.last, index, index[-1])[::-1])[::-1]
    between = known[before] & known[after] & (running[after] > running[before])
    slope = np.divide(date[after] - date[before], running[after] - running[before], out=pace[system], where=between)
    nearest = np.where(known[before], before, after)
    end = date[nearest] + slope * (running - running[nearest])
    begin = np.where(entries.first, end - gap * pace[system], row_before(end))
    return np.column_stack([begin, end]) / SECONDS["year"]


def in_step(entries: Entries) -> np.ndarray:
    """The dated entries, without both of any two whose dates fall as the running rises. None, if that is common."""
    known = ~np.isnan(entries.date)
    dated = np.flatnonzero(known)
    follows, dates_ = np.diff(entries.system[dated]) == 0, entries.date[dated]
    if np.sum(follows & (np.diff(dates_) < 0)) > max(MOST_OUT_OF_ORDER * follows.sum(), 1):
        return np.zeros(len(known), bool)
    while (falls := (np.diff(entries.system[dated]) == 0) & (np.diff(entries.date[dated]) < 0)).any():
        known[dated[:-1][falls]] = known[dated[1:][falls]] = False
        dated = np.flatnonzero(known)
    return known


def _pace(system: np.ndarray, running: np.ndarray, date: np.ndarray, machines: int) -> np.ndarray | None:
    """Seconds on the calendar for a unit of running: each machine's own, else the fleet's. None if none shows one."""
    if not len(system):
        return None
    first, last = opens(system), closes(system)
    passed, run = date[last] - date[first], running[last] - running[first]
    shown = (passed > 0) & (run > 0)
    if not shown.any():
        return None
    pace, own = np.full(machines, passed[shown].sum() / run[shown].sum()), shown & (passed >= SHORTEST)
    pace[system[first][own]] = passed[own] / run[own]
    return pace
