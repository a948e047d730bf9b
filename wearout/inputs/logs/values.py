"""Whether a column's numbers are gaps, cumulative times or meter readings."""

import numpy as np

from wearout.errors import InputError
from wearout.inputs.logs.columns import Remarks
from wearout.inputs.logs.lives import Entries
from wearout.inputs.logs.options import LogOptions
from wearout.inputs.spelling import shown
from wearout.inputs.tables.column import Column

_REMEDY = "set the option values to gaps (times between failures), cumulative (times since new) or meter (readings)"
# Gaps that rise throughout are refused once luck would do that less often than this: from five gaps on.
_TOO_LUCKY = 0.01


def meaning(column: Column, role: str, entries: Entries, options: LogOptions, remarks: Remarks) -> str:
    """`role` is what the column's name suggests, or `list` for gaps given in Python."""
    if options.values:
        return options.values
    if role in ("cumulative", "meter"):
        return role
    if role == "time" and options.time:
        return "cumulative"
    entries = entries.take(np.argsort(entries.system, kind="stable"))
    steps = np.diff(entries.value)[~entries.first[1:]]
    rising, falling = bool((steps >= 0).all()), bool((steps <= 0).all())
    chance = _chance_of_order(entries)
    name = "the list" if role == "list" else f"the column {shown(column.name)}"
    if role in ("gap", "list"):
        if rising and chance < 1:
            if chance < _TOO_LUCKY and role == "gap" and not options.gap:
                raise _doubt(column, "only rise, as cumulative times do and gaps hardly ever do")
            odds = f"1 in {1 / chance:,.0f}" if chance > 1e-6 else "under 1 in a million"
            remarks.warnings.append(
                f"The values in {name} only rise, which gaps do by chance in {odds} logs. They were read as gaps; "
                "if they are cumulative times, set the option values to cumulative."
            )
        return "gaps"
    if not len(steps):
        return "cumulative"  # With one row for each system, both readings agree.
    latest = np.maximum.reduceat(entries.value, np.flatnonzero(entries.first))[np.cumsum(entries.first) - 1]
    closing = entries.ended & ~(entries.first & entries.last)
    ends_last = closing.any() and (entries.value == latest)[closing].all()
    if role == "time" and (rising or ends_last):
        if not closing.any() and chance > _TOO_LUCKY:
            remarks.warnings.append(
                f"Read {name} as cumulative times; if it holds gaps, set the option values to gaps."
            )
        elif not rising and closing.sum() < 5:
            remarks.warnings.append(
                f"Read {name} as cumulative times and sorted them; if it holds gaps, set the option values to gaps."
            )
        return "cumulative"
    if role == "time" or ends_last or ((rising or falling) and chance < 1):
        raise _doubt(column, "could be gaps, or cumulative times" + ("" if rising else " in another order"))
    remarks.warnings.append(
        f"Read {name} as gaps, since its values do not keep rising; if they are cumulative times out of order, "
        "set the option values to cumulative."
    )
    return "gaps"


def _doubt(column: Column, cause: str) -> InputError:
    rows = f"rows {column.rows[0]} to {column.rows[-1]}"
    return InputError(f"{column.source}, {rows}, column {shown(column.name)}: the values {cause}; {_REMEDY}")


def _chance_of_order(entries: Entries) -> float:
    """The chance that shuffling each system's values sorts them: the product of ties! over that of sizes!."""

    def log_factorials(begins: np.ndarray) -> float:
        index = np.arange(len(begins))
        return float(np.log(index - np.maximum.accumulate(index * begins) + 1).sum())

    changed = entries.first | (np.diff(entries.value, prepend=np.nan) != 0)
    return float(np.exp(max(log_factorials(changed) - log_factorials(entries.first), -100)))
