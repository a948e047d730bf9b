"""Which rows of a log are planned work that was done."""

import re
from collections.abc import Callable

import numpy as np

from wearout.fitting.own_prices import PlannedWork
from wearout.inputs.logs.conditions import parts
from wearout.inputs.logs.filters import Rows
from wearout.inputs.logs.lives import Entries
from wearout.inputs.logs.options import LogOptions
from wearout.inputs.logs.vocabulary import (
    PREVENTIVE,
    describes_a_failure,
    event_of,
    is_failure_word,
    names_a_state,
    names_kind_of_work,
)
from wearout.inputs.spelling import word
from wearout.inputs.tables.column import Column
from wearout.inputs.tables.units import SECONDS

_NO_WORK = re.compile(
    r"(\w+_)?(cancell?ed|cancel|can|cncl|void(ed)?|duplicated?|rejected|deleted|not_done|storniert|annul[eé]e?|cancelad[ao])"
    r"|open|pending|deferred|quoted?|estimated?"
)


def planned_rows(rows: Rows, other: np.ndarray, options: LogOptions) -> tuple[np.ndarray, np.ndarray]:
    """Those of the `other` rows that are planned work, and those that are services.

    Where the user picks one mode or component, the rest may be failures too, or work on something else.
    """
    events, event = rows.events, rows.roles.get("event")
    failure, where = (
        [column for text in conditions or () if (column := rows.table.find(parts(text, rows.table)[0]))]
        for conditions in (options.failure, options.where)
    )
    picking = [column for column in failure + where if column is not rows.roles.get("system")]
    cause = None if rows.roles.get("cause") is event else rows.roles.get("cause")
    if any(describes_a_failure(column.name) or column is cause for column in picking):
        other = other & events.serviced
    if not any(column is event or names_kind_of_work(column.name) for column in where):
        other = other & ~events.muted
    service = events.serviced
    for column in rows.table.columns if other.any() else ():
        if column is event or column in picking or names_a_state(column.name):
            other = other & ~_says(column, lambda text: is_failure_word(text) or bool(_NO_WORK.fullmatch(word(text))))
            if not options.preventive:
                service = service | _says(column, lambda text: event_of(text) == PREVENTIVE)
    return other, service


def _says(column: Column, test: Callable[[str], bool]) -> np.ndarray:
    codes, texts = column.labels
    return np.asarray(np.array([test(text) for text in texts])[codes])


def planned_work(entries: Entries, present: np.ndarray) -> PlannedWork:
    """Of the machines that are `present` in the history."""
    cost = np.fmax(entries.upkeep, entries.service_cost)
    work = PlannedWork(entries.system, cost, entries.date / SECONDS["year"], ~np.isnan(entries.service_cost))
    return work.take(np.nan_to_num(cost) != 0).of_systems(present)
