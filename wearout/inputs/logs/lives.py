"""From a log's rows, in order, to the runs and repairs of each life."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from wearout.fitting.history import History
from wearout.inputs.logs.columns import Remarks
from wearout.inputs.tables.table import listed


@dataclass(frozen=True)
class Entries:
    """One element for each row. `value` is its gap or its moment; `repair` is NaN where none is known."""

    row: np.ndarray
    system: np.ndarray
    value: np.ndarray
    repair: np.ndarray
    failed: np.ndarray
    renewed: np.ndarray
    ended: np.ndarray
    started: np.ndarray

    def take(self, which: np.ndarray) -> Self:
        return type(self)(*(getattr(self, part.name)[which] for part in fields(self)))

    def with_marks(self, system: np.ndarray, value: np.ndarray, ended: bool) -> Self:
        """With a start or an end of observation added for these systems. Their row number is 0."""
        no = np.zeros(len(system), bool)
        marks = (no.astype(int), system, value, no + np.nan, no, no, no | ended, no | (not ended))
        return type(self)(*(np.append(getattr(self, p.name), m) for p, m in zip(fields(self), marks, strict=True)))

    @property
    def first(self) -> np.ndarray:
        """Whether each row is the first of its system."""
        return np.diff(self.system, prepend=-1) != 0

    @property
    def last(self) -> np.ndarray:
        return np.diff(self.system, append=-1) != 0


def elapsed(entries: Entries, stopped: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The running time before each moment, and the time that each row adds to a stop. Rows are in time order."""
    resumed = entries.value + stopped
    if stopped.any():
        # A running maximum within each system, on ranks so that nothing is rounded.
        values, rank = np.unique(resumed, return_inverse=True)
        offset = entries.system * len(values)
        resumed = values[np.maximum.accumulate(rank + offset) - offset]
    before = np.where(entries.first, entries.value, np.roll(resumed, 1))
    gap = entries.value - before
    gap[gap <= 4 * np.spacing(np.abs(entries.value))] = 0
    return gap, np.where(gap > 0, stopped, np.maximum(resumed - before, 0))


def lives(
    entries: Entries, gap: np.ndarray, names: list[str], from_zero: bool, remarks: Remarks
) -> tuple[History | None, History | None]:
    """Runs and repairs. Rows with no running time between them are one event."""
    heads = np.flatnonzero((gap > 0) | entries.first)
    event = np.cumsum((gap > 0) | entries.first) - 1
    failed, renewed = (np.logical_or.reduceat(flag, heads) for flag in (entries.failed, entries.renewed))
    repair = np.fmax.reduceat(np.where(entries.failed, entries.repair, np.nan), heads)
    repeats = np.diff(event[entries.failed], prepend=-1) == 0
    if repeats.any():
        remarks.warnings.append(
            "Failures at the same instant as the one before, or during its repair, count once, and later failures "
            f"are renumbered: {listed(entries.row[entries.failed][repeats])}."
        )
    run, system = gap[heads], entries.system[heads]
    life = np.cumsum(entries.first[heads] | np.roll(renewed, 1))
    # Where the start is unknown the first row stands in for it, and the user has been told so.
    at_start = entries.failed & ((run == 0) & (entries.started[heads] | from_zero))[event]
    if at_start.any():
        remarks.warnings.append(
            f"A failure at the very start has no run before it and is not counted: {listed(entries.row[at_start])}."
        )
    repaired = failed & ~renewed & (run > 0)
    if (instant := repaired & (repair == 0)).any():
        remarks.warnings.append(
            "Repairs that took no time are left out of the repair durations, which makes those longer on average: "
            f"{listed(entries.row[heads][instant])}."
        )
    runs = _history(run, failed, life, system, names, run > 0)
    if runs and (idle := [names[n] for n in np.setdiff1d(system, system[run > 0])]):
        remarks.warnings.append(
            f"Systems with no running time between their rows are left out: {', '.join(idle[:5])}"
            + (f" and {len(idle) - 5:,} more." if len(idle) > 5 else ".")
        )
    return runs, _history(repair, failed, life, system, names, repaired & (repair > 0))


def _history(
    gap: np.ndarray, failed: np.ndarray, life: np.ndarray, system: np.ndarray, names: list[str], keep: np.ndarray
) -> History | None:
    if not keep.any():
        return None
    present, system = np.unique(system[keep], return_inverse=True)
    life = np.unique(life[keep], return_inverse=True)[1]
    return History(gap[keep], failed[keep], life, system, tuple(names[n] for n in present))
