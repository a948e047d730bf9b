"""What a log records of each machine: its past, where that leaves it, and whether it is still in service."""

import datetime
import difflib
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from wearout.fitting.history import History
from wearout.inputs.logs.calendar import MOST_OUT_OF_ORDER, SHORTEST, days_of, row_dates
from wearout.inputs.logs.ledger import Timeline
from wearout.inputs.logs.lives import Entries
from wearout.inputs.logs.observation import Observation
from wearout.inputs.spelling import fold, shown, word
from wearout.inputs.tables.units import SECONDS
from wearout.numerics.rows import closes, opens

_EARLY = 0.05  # A machine's own end row that lies this share of the log before the last is its retirement.


@dataclass(frozen=True, eq=False)
class Record:
    """Each array has one element for each of `names`, and is of the unit that stands there when its record ends."""

    history: History
    age: np.ndarray
    failures: np.ndarray  # Those that the log covers.
    renewed: np.ndarray  # Whether it has just been replaced, so that the history has no row of the present unit.
    in_service: np.ndarray
    last_day: np.ndarray  # Of its record; NaT where the log has no dates.
    yearly_use: np.ndarray  # As a meter with dates shows it; else NaN.
    day: datetime.date | None  # The last on which the records are full.

    @property
    def names(self) -> tuple[str, ...]:
        return self.history.names

    def names_of(self, which: np.ndarray) -> list[str]:
        return [self.names[n] for n in np.arange(len(self.names))[which]]

    def place_in_service(self, typed: str) -> int:
        """Of the machine with this name, in any letter case; or a ValueError with the cause and the remedy."""
        folded = [fold(name) for name in self.names]
        if typed not in self.names and folded.count(fold(typed)) != 1:
            running = {fold(name): name for name in self.names_of(self.in_service)}
            near = [running[name] for name in difflib.get_close_matches(fold(typed)[:100], running, 5, 0)]
            remedy = f"the nearest in service are {', '.join(near)}" if any(near) else "give age_so_far in its place"
            raise ValueError(f"the log has no machine {shown(typed)}; {remedy}")
        place = self.names.index(typed) if typed in self.names else folded.index(fold(typed))
        if not self.in_service[place]:
            since = "" if np.isnat(self.last_day[place]) else f" (its record ends on {self.last_day[place]})"
            raise ValueError(
                f"{shown(typed)} is no longer in service{since}; if it does still run, give its age_so_far and "
                "failures_so_far in place of its name"
            )
        return place

    def of_class(self, history: History) -> Self:
        """Of the machines that have this part of the history."""
        wanted = np.isin(self.names, history.names)
        arrays = {name: value[wanted] for name, value in vars(self).items() if isinstance(value, np.ndarray)}
        return replace(self, history=history, **arrays)  # type: ignore[arg-type,unused-ignore]


def record_of(history: History, watch: Observation, line: Timeline) -> Record:
    entries, source, present = line.entries, line.source, line.present
    machine, runs = entries.system, np.cumsum(line.gap > 0)
    at_end = runs == runs[entries.last][np.cumsum(entries.first) - 1]
    renewed = (np.bincount(machine, entries.renewed & at_end, len(source)) > 0)[present]
    last = entries.take(entries.last)
    seen = watch.last_seen[source]
    if watch.clock.dated:
        seen[last.system] = last.value
    today = float(np.max(entries.value)) if watch.clock.dated else watch.last_activity
    ends, dates = history.record_ends, row_dates(watch.clock)
    life = history.life[ends]
    return Record(
        history,
        age=(history.age + history.gap)[ends] * ~renewed,
        failures=np.add.reduceat(history.counts, history.starts)[life] * ~renewed,
        renewed=renewed,
        in_service=~line.retired[present],
        last_day=days_of(watch.clock, seen[present]),
        yearly_use=_yearly_use(watch, dates)[source[present]],
        day=days_of(watch.clock, today).item(),
    )


def retired_machines(watch: Observation, entries: Entries, source: np.ndarray, one_each: bool) -> np.ndarray:
    """For each machine: it failed for good, fell silent, its record ends early, or a row says so."""
    last = entries.take(entries.last)
    retired = (last.failed & one_each) | watch.silent[source[last.system]]
    if watch.clock.dated:
        ends, final = watch.end[source[last.system]], np.max(last.value)
        early = np.where(np.isnan(ends), last.value < final - _EARLY * np.ptp(entries.value), ends < final)
        retired |= last.ended & early & ~watch.cut_short[source[last.system]]
    elif not one_each and len((dated := watch.by_date).row):
        closed = (last.ended & ~np.isnan(last.date)) | watch.snapshots
        retired |= closed & (watch.last_seen[source[last.system]] < watch.last_activity - _EARLY * np.ptp(dated.value))
    if event := watch.clock.roles.get("event"):
        codes, texts = event.labels
        said = np.array([word(text).startswith("retire") for text in texts])[codes]
        retired |= np.isin(source[last.system], watch.system[said])
    return np.bincount(last.system, retired, len(source)) > 0


def _yearly_use(watch: Observation, dates: np.ndarray) -> np.ndarray:
    """For each machine of the table, from its first and last dated reading. Gaps, and readings that fall, show none."""
    readings, use = watch.clock.values / watch.clock.per_unit, np.full(len(watch.names), np.nan)
    if watch.clock.dated:
        return use
    known = np.flatnonzero(~np.isnan(readings) & (dates <= watch.last_activity))
    known = known[np.lexsort((readings[known], dates[known], watch.system[known]))]
    system = watch.system[known]
    steps = np.diff(readings[known])[np.diff(system) == 0]
    if not len(steps) or np.mean(steps < 0) > MOST_OUT_OF_ORDER:
        return use
    first, last = known[opens(system)], known[closes(system)]
    passed, run = dates[last] - dates[first], readings[last] - readings[first]
    shown = (passed >= SHORTEST) & (run > 0)
    use[watch.system[first[shown]]] = run[shown] * SECONDS["year"] / passed[shown]
    return use
