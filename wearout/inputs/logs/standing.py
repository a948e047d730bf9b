"""Where a log leaves its machines: which still run, the day on which it ends, and how much each runs in a year."""

import datetime
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from wearout.errors import InputError
from wearout.inputs.logs.filters import Rows
from wearout.inputs.logs.lives import Entries
from wearout.inputs.logs.observation import Observation
from wearout.inputs.spelling import word
from wearout.inputs.tables.dates import dates
from wearout.inputs.tables.units import SECONDS

_EARLY = 0.05  # A machine's own end row that lies this share of the log before the last is its retirement.
_SHORTEST = 60 * SECONDS["day"]  # Between two readings of a meter, for them to show its yearly use.


@dataclass(frozen=True)
class Standing:
    """By the machines' names."""

    retired: frozenset[str]
    renewed: frozenset[str]  # Replaced in their last row, and so new.
    yearly_use: dict[str, float]
    day: datetime.date | None


def standing_of(
    watch: Observation, rows: Rows, entries: Entries, names: list[str], source: np.ndarray, one_each: bool
) -> Standing:
    """`entries` are in order. `source` is the machine of the table that each of the names comes from."""
    clock, last, day, use = watch.clock, entries.take(entries.last), None, {}
    retired = last.failed & one_each
    if clock.dated:
        ends, final = watch.end[source[last.system]], float(np.max(last.value))
        early = np.where(np.isnan(ends), last.value < final - _EARLY * np.ptp(entries.value), ends < final)
        retired, day = retired | (last.ended & early), datetime.date.fromisoformat(clock.written(final))
    elif column := rows.roles.get("date"):
        with suppress(InputError):
            moments = dates(column, clock.date_order)
            day = np.datetime64(int(np.nanmax(moments)), "s").astype("datetime64[D]").item()
            use = _yearly_use(watch, moments, names, source)
    if event := rows.roles.get("event"):
        codes, texts = event.labels
        said = np.array([word(text).startswith("retire") for text in texts])[codes]
        retired |= np.isin(source[last.system], watch.system[said])
    gone, new = (frozenset(names[n] for n in last.system[which]) for which in (retired, last.renewed))
    return Standing(gone, new, use, day)


def _yearly_use(watch: Observation, moments: np.ndarray, names: list[str], source: np.ndarray) -> dict[str, float]:
    """From each machine's first and last dated reading. Gaps, and readings that fall, show none."""
    readings = watch.clock.values / watch.clock.per_unit
    known = np.flatnonzero(~np.isnan(readings + moments))
    known = known[np.lexsort((readings[known], moments[known], watch.system[known]))]
    system, found = watch.system[known], np.full(len(watch.names), np.nan)
    first, last = known[np.diff(system, prepend=-1) != 0], known[np.diff(system, append=-1) != 0]
    if np.mean(np.diff(readings[known])[np.diff(system) == 0] < 0) > 0.1 if len(known) > len(first) else True:
        return {}
    days, run = moments[last] - moments[first], readings[last] - readings[first]
    found[watch.system[first]] = np.where((days >= _SHORTEST) & (run > 0), run * SECONDS["year"], np.nan) / np.maximum(
        days, 1
    )
    return {name: float(use) for name, use in zip(names, found[source], strict=True) if use > 0}
