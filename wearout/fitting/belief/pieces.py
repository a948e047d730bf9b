"""The watched running of a history, cut so finely that a piece has one period, and little spread of age.

The calendar's steps shrink by `ages_apart`, so that what cannot be told from age counts as age.
"""

from dataclasses import dataclass

import numpy as np

from wearout.fitting.belief import priors
from wearout.fitting.history import History
from wearout.numerics.rows import closes, opens, row_before


@dataclass(frozen=True, eq=False)
class Pieces:
    """In order. A run lasts from a repair, or from a service that restarts it, to the next or to a window's end."""

    # For each piece:
    stretch: np.ndarray  # Its place among the history's stretches.
    offset: np.ndarray  # From the start of that.
    length: np.ndarray
    age: np.ndarray  # At its start.
    row: np.ndarray
    period: np.ndarray  # Of the calendar, from 0.
    failed: np.ndarray
    run: np.ndarray
    # For each run:
    first: np.ndarray  # Its first piece.
    failures: np.ndarray  # At its end; for grouped counts, within it.
    partial: np.ndarray  # Whether it began before its window.
    unit: np.ndarray  # The runs of one unit share a frailty.


def cut(history: History, restarts: bool, ages: np.ndarray) -> Pieces:
    """At these ages, and at the ends of the calendar's periods."""
    parts = history.stretches
    watched = np.flatnonzero(parts.watched & (parts.length > 0))
    row, age, length = parts.row[watched], parts.age[watched], parts.length[watched]
    start, end = (_periods(history, row, at) for at in (age, age + length))
    cuts = [
        (np.arange(len(row)), np.zeros(len(row))),
        crossings(ages, age, age + length),
        crossings(np.arange(1.0, priors.PERIODS), start, end),
    ]
    owner, share = (np.concatenate(column) for column in zip(*cuts, strict=True))
    order = np.lexsort((share, owner))
    owner, share = owner[order], share[order]
    until = np.where(closes(owner), 1, np.roll(share, -1))
    owner, share, until = (values[until - share > 1e-9] for values in (owner, share, until))

    stretch, offset = watched[owner], share * length[owner]
    period = np.minimum(start[owner] + (share + until) / 2 * (end - start)[owner], priors.PERIODS - 1).astype(int)
    failed = parts.failed[stretch] & closes(owner)
    begins = opens(row[owner]) | (restarts & opens(owner) & row_before(parts.serviced[stretch]))
    first, run = np.flatnonzero(begins), np.cumsum(begins) - 1
    own = row[owner][first]
    failures = history.counts[own] if history.grouped else np.bincount(run, failed)
    unseen = np.zeros(len(own), bool)
    if history.unwatched is not None and history.hides_past and not history.at_failures:
        unseen = (history.unwatched[own] > 0) & opens(own)
    unit = np.cumsum(opens(np.searchsorted(history.sharing, own, side="right"))) - 1
    lengths = (until - share) * length[owner]
    return Pieces(
        stretch, offset, lengths, age[owner] + offset, row[owner], period, failed, run, first, failures, unseen, unit
    )


def _periods(history: History, row: np.ndarray, age: np.ndarray) -> np.ndarray:
    """How many periods have passed when the units of these rows have these ages."""
    if history.dates is None or not (span := np.ptp(history.dates)):
        return np.zeros(len(row))
    start, end = history.dates[row].T
    date = start + (end - start) * (age - history.age[row]) / history.gap[row]
    return np.asarray(np.maximum(date - history.dates.min(), 0) / span * priors.PERIODS)


def crossings(marks: np.ndarray, start: np.ndarray, end: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each mark within a stretch: that stretch, and the share of it before the mark."""
    first = np.searchsorted(marks, start, side="right")
    counts = np.maximum(np.searchsorted(marks, end) - first, 0)
    owner = np.repeat(np.arange(len(start)), counts)
    mark = first[owner] + np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]
    return owner, (marks[mark] - start[owner]) / (end - start)[owner]


def ages_apart(history: History) -> float:
    """How well age can be told from the date: from 0, where one follows from the other, to 1.

    It is the scatter of the ages about their line on the date, over the scatter along that line. Ages that count from
    a first failure scatter by chance, as much as about two early runs last.
    """
    if history.dates is None or not np.ptp(history.dates):
        return 0.0
    ages = np.stack([history.age, history.age + history.gap], axis=1)
    weights = np.repeat(history.gap, 2)
    covariance = np.cov(ages.ravel(), history.dates.ravel(), aweights=weights)
    along = covariance[0, 1] ** 2 / covariance[1, 1]
    chance = 2 * np.median(history.gap[history.k <= 3]) * history.from_first_rows
    return float(np.sqrt(np.clip(covariance[0, 0] - along - chance**2, 0, along) / along)) if along else 1.0
