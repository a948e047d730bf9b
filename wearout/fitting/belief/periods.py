"""A log cut into periods, counted back from the present, with the failures that came and those that a model expects."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from wearout.fitting.belief.pieces import crossings
from wearout.fitting.history import History
from wearout.fitting.likelihood.ages import serviced_ages, virtual_ages
from wearout.numerics.rows import closes
from wearout.processes.paths import hazard_ahead

_IN_A_RECORD, _MOST = 12, 30  # Periods. The last holds all that is earlier.


@dataclass(frozen=True, eq=False)
class Periods:
    """Period 0 is the latest. A unit is whatever has one frailty. The arrays have an element for each piece of running.

    Without dates, each machine's periods are counted back from the end of its own record.
    """

    history: History
    count: int
    running: float  # Of one machine in one period.
    per_record: float  # How many periods a usual record has.
    stretch: np.ndarray  # Or the row, where no service acts.
    offset: np.ndarray  # From the start of that.
    length: np.ndarray
    row: np.ndarray
    cell: np.ndarray  # Its unit times `count`, plus its period.
    ends_row: np.ndarray

    def totals(self, values: np.ndarray) -> np.ndarray:
        """Of values by piece: with units and periods on the last two axes."""
        size = len(self.history.sharing) * self.count
        found = [np.bincount(self.cell, one, size) for one in np.atleast_2d(values)]
        return np.reshape(found, (*values.shape[:-1], -1, self.count))

    def seen(self, counts: np.ndarray) -> np.ndarray:
        """Of failures by row."""
        return self.totals(counts[self.row] * self.ends_row)

    def starts(self, model: Any) -> np.ndarray:
        """Where each piece begins: a virtual age, or a point of its run."""
        history = self.history
        if model.independent:
            return np.asarray(self.offset + history.age[self.row] * (history.survivors and not history.serviced))
        ages = serviced_ages(model, history.stretches) if history.serviced else virtual_ages(model, history)
        return np.asarray(ages[..., self.stretch] + self.offset)

    def expected(self, model: Any) -> np.ndarray:
        """The compensator: the integral of the intensity. A batch of models needs a last axis of length 1."""
        hazards = hazard_ahead(model, self.history.k[self.row], self.starts(model), self.length)
        return self.totals(np.minimum(np.nan_to_num(hazards), 1e12))


def into_periods(history: History, *, whole: bool = False) -> Periods:
    """`whole` makes one period of it all."""
    row = stretch = np.arange(len(history.gap))
    age, length = history.age, history.gap
    if history.serviced:
        parts = history.stretches
        stretch = np.flatnonzero(parts.watched)
        row, age, length = parts.row[stretch], parts.age[stretch], parts.length[stretch]
    clock, pace = _time_before_now(history)
    records = np.bincount(history.system, history.gap)
    record = float(records @ records / records.sum())  # That of a usual moment of running.
    # A life table's records end where its units fail, so counting back from there would show a rise.
    whole = whole or (history.dates is None and history.longest < 2 and not history.hides_past)
    running = record / (1 if whole else _IN_A_RECORD)
    clock = clock * pace / running
    count = 1 if whole else int(np.clip(np.ceil(clock.max() - 1e-6), 1, _MOST))
    first, last = clock[row].T
    start, end = (first + (last - first) * (at - history.age[row]) / history.gap[row] for at in (age, age + length))

    marks = np.arange(1.0 - count, 0) if not history.grouped else np.zeros(0)  # Counts cannot be cut.
    crossing, share = crossings(marks, -start, -end)
    owner, share = np.append(np.arange(len(row)), crossing), np.append(np.zeros(len(row)), share)
    order = np.lexsort((share, owner))
    owner, share = owner[order], share[order]
    until = np.where(closes(owner), 1, np.roll(share, -1))
    period = np.clip(start[owner] + (share + until) / 2 * (end - start)[owner], 0, count - 1).astype(int)
    row, length = row[owner], length[owner]
    cell = (np.searchsorted(history.sharing, row, side="right") - 1) * count + period
    pieces = stretch[owner], share * length, (until - share) * length, row, cell, closes(row)
    return Periods(history, count, running, record / running, *pieces)


def _time_before_now(history: History) -> tuple[np.ndarray, float]:
    """At the start and the end of each row; and the running in one unit of that time."""
    if history.dates is not None and (years := np.diff(history.dates).sum()) > 0:
        return history.dates.max() - history.dates, float(history.gap.sum() / years)
    return -counted_back(history), 1.0


def counted_back(history: History) -> np.ndarray:
    """Dates for a log that has none, in running time: every record ends at 0."""
    ends = np.cumsum(history.gap + (0 if history.unwatched is None else history.unwatched))
    last = history.record_ends
    ends = ends - np.repeat(ends[last], np.diff(last, prepend=-1))
    return np.column_stack([ends - history.gap, ends])
