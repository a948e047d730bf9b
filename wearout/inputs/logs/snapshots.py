"""Logs with a status row for each machine and day, week or month, whether it failed or not."""

import numpy as np

from wearout.inputs.logs.clock import Clock
from wearout.inputs.logs.filters import Rows
from wearout.inputs.logs.vocabulary import END, FAILURE, RUNNING
from wearout.inputs.tables.units import SECONDS

_ON_TIME, _SLACK = 0.75, 0.15  # Weekends may be left out, and months differ in length.


def read_snapshots(rows: Rows, clock: Clock, system: np.ndarray) -> bool:
    """Whether the rows are such. If so, those that are no failures show running, and a machine's last is its end."""
    kind, timed = rows.events.kind, np.flatnonzero(~np.isnan(clock.values))
    quiet = np.isin(kind, (END, RUNNING))
    if not clock.dated or "opening" in rows.roles or clock.options.grouped or 2 * quiet[timed].sum() <= len(timed):
        return False
    if np.ptp(system[timed]) and len(np.unique(clock.values[timed] // SECONDS["day"])) > _ON_TIME * len(timed):
        return False  # Snapshots of a fleet share their days.
    order = timed[np.lexsort((clock.values[timed], system[timed]))]
    follows = np.diff(system[order]) == 0
    steps, failed = np.diff(clock.values[order])[follows], kind[order] == FAILURE
    to_failure, from_failure = failed[1:][follows], failed[:-1][follows]
    if len(steps) < 2 * len(np.unique(system[timed])) or not to_failure.any() or not (usual := np.median(steps)):
        return False
    on_time = np.abs(steps / usual - 1) < _SLACK
    # Between regular inspections, failures come at any time.
    if on_time.mean() < _ON_TIME or (steps[to_failure] > (1 - _SLACK) * usual).mean() < _ON_TIME:
        return False
    if 3 * (again := to_failure & from_failure).sum() > to_failure.sum() and again.sum() > 2:
        raise clock.column.error(
            order[1:][follows][again.argmax()],
            "the rows are regular snapshots, and this one marks a failure again, as if the machine were still down; "
            "keep only the first row of each failure, and give its length in a column named downtime",
        )
    last = order[np.append(~follows, True)]
    kind[quiet] = RUNNING
    kind[last[quiet[last]]] = END
    rows.events.loose[:] = False
    clock.remarks.understood.append("The rows are regular snapshots, so a machine's record ends with its last row.")
    return True
