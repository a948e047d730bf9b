"""A stretch between two exports that none covers, and that would pass for running without a failure."""

import numpy as np
from scipy.special import betainc

from wearout.errors import InputError, Remedy
from wearout.inputs.logs.activity import chance_of_so_few
from wearout.inputs.tables.column import PER_FILE
from wearout.inputs.tables.table import Table
from wearout.inputs.tables.units import SECONDS

_LUCK = 1e-3  # Ten times that for a log's end, as this only asks, where that one cuts the records.
_SHORTEST, _YEAR = 28, 365  # In days. A shorter lull may be a holiday, and a year is asked about in any log.
_MOST_STRAYS = 20  # An export may hold a few orders from before its period, or plans for after it.
_NEIGHBOURS = 5  # On each side. Runs that are further off differ through wear.


def check_dates(table: Table, machine: np.ndarray, seconds: np.ndarray) -> None:
    from scipy.sparse.csgraph import connected_components  # Slow to load, and one file has no use for it.

    known = ~np.isnan(seconds)
    file, day = table.rows[known] // PER_FILE, seconds[known] // SECONDS["day"]
    lists = np.zeros((len(table.paths), machine.max() + 1))
    lists[file, machine[known]] = 1
    # One site's exports do not cover another's machines.
    site = connected_components(lists @ lists.T)[1]
    files = sorted(np.unique(file), key=lambda n: np.median(day[file == n]))
    for group in dict.fromkeys([tuple(files), *(tuple(n for n in files if site[n] == one) for one in site)]):
        for at in range(1, len(group)):
            if hole := _hole(*(np.unique(day[np.isin(file, side)]) for side in (group[:at], group[at:]))):
                since, until = (np.datetime64(int(one), "D") for one in hole)
                raise _question(table, group[at - 1], group[at], f"next to nothing from {since} to {until}")


def _hole(before: np.ndarray, after: np.ndarray) -> tuple[float, float] | None:
    both = np.union1d(before, after)
    for strays in range(_MOST_STRAYS + 1):
        left, right = before[: len(before) - min(strays, len(before) // 10)], after[min(strays, len(after) // 10) :]
        since, until = left[-1], right[0]
        if until - since < _SHORTEST:
            continue
        count = int(np.sum((both > since) & (both <= until)))
        chances = chance_of_so_few(left, since, count, until), chance_of_so_few(-right[::-1], -until, count, -since)
        if min(chances) < _LUCK or (count == 1 and until - since > _YEAR):
            return since, until
    return None


def check_readings(table: Table, machine: np.ndarray, readings: np.ndarray) -> None:
    """With no dates, the runs from one file into the next are set against those beside them.

    At a constant rate, a run that spans a given moment is the sum of two ordinary ones.
    """
    known = np.flatnonzero(~np.isnan(readings))
    order = known[np.lexsort((readings[known], machine[known]))]
    file, machine, runs = table.rows[order] // PER_FILE, machine[order], np.diff(readings[order])
    follows = np.diff(machine) == 0
    for one in np.unique(file):
        if not len(seams := np.flatnonzero(follows & (file[:-1] == one) & (file[1:] != one))):
            continue
        other = int(np.bincount(file[seams + 1]).argmax())  # A machine that skips a file is merely a quiet one.
        seams = seams[file[seams + 1] == other]
        beside = np.clip(seams[:, None] + np.arange(-_NEIGHBOURS, _NEIGHBOURS + 1), 0, len(runs) - 1)
        near = runs[np.setdiff1d(beside[follows[beside] & (machine[beside] == machine[seams, None])], seams)]
        near, across = near[near > 0], runs[seams]
        if len(near) and betainc(len(near), 2 * len(across), near.sum() / (near.sum() + across.sum())) < _LUCK:
            raise _question(table, one, other, f"nothing over {across.mean():,.0f} of a machine's running, on average")


def _question(table: Table, one: int, other: int, recorded: str) -> InputError:
    return InputError(
        f"{table.paths[one]} and {table.paths[other]}: between them they record {recorded}, which would count as "
        "running without a failure. If an export is missing, add it"
    ).advising("; if none is, set the option complete to true", Remedy("complete", "true"))
