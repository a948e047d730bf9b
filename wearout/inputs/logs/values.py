"""Whether a column's numbers are gaps, cumulative times or meter readings."""

import numpy as np

from wearout.errors import InputError, Remedy
from wearout.inputs.logs.lives import Entries
from wearout.inputs.logs.options import LogOptions
from wearout.inputs.logs.remarks import Remarks
from wearout.inputs.logs.vocabulary import unit_of
from wearout.inputs.spelling import shown
from wearout.inputs.tables.column import Column

WHICH_VALUES = (
    "; set the option values to gaps (times between failures), cumulative (times since new) or meter (readings)",
    Remedy("values", "gaps"),
    Remedy("values", "cumulative"),
    Remedy("values", "meter"),
)
# Gaps that rise throughout are refused once luck would do that less often than this: from five gaps on.
_TOO_LUCKY = 0.01
_NO_LUCK = 1e-6
_EACH_ROW = ", or, if each row is a unit's life, the option system to rows"


def meaning(column: Column, role: str, entries: Entries, options: LogOptions, remarks: Remarks) -> str:
    """`role` is what the column's name suggests, or `list` for gaps given in Python."""
    if options.values:
        return options.values
    if role in ("cumulative", "meter"):
        return role
    if role == "closing" or (role == "time" and options.time):
        return "cumulative"
    entries = entries.take(np.argsort(entries.system, kind="stable"))
    steps = np.diff(entries.value)[~entries.first[1:]]
    rising, falling = bool((steps >= 0).all()), bool((steps <= 0).all())
    probability = probability_of_order(entries.first, entries.value)
    name = "the list" if role == "list" else f"the column {shown(column.name)}"

    def warn(sentence: str, other: str) -> None:
        remarks.warnings.append(sentence)
        held = "cumulative times" if other == "cumulative" else "the times between failures"
        remarks.other_readings[f"If {name} holds {held}"] = {"values": other}

    if role in ("gap", "list"):
        if rising and probability < 1:
            if probability < _TOO_LUCKY and role == "gap" and not options.gap:
                raise _doubt(column, "only rise, as cumulative times do and gaps hardly ever do")
            odds = f"1 in {1 / probability:,.0f}" if probability > 1e-6 else "under 1 in a million"
            warn(
                f"The values in {name} only rise, which gaps do by chance in {odds} logs. They were read as gaps; "
                "if they are cumulative times, set the option values to cumulative.",
                "cumulative",
            )
        return "gaps"
    if not len(steps):
        return "cumulative"  # With one row for each system, both readings agree.
    latest = np.maximum.reduceat(entries.value, np.flatnonzero(entries.first))[np.cumsum(entries.first) - 1]
    closing = entries.ended & ~(entries.first & entries.last)
    ends_last = closing.any() and (entries.value == latest)[closing].all()
    if role == "time" and (rising or ends_last):
        if not closing.any() and probability > _TOO_LUCKY:
            warn(f"Read {name} as cumulative times; if it holds gaps, set the option values to gaps.", "gaps")
        elif not rising and closing.sum() < 5:
            warn(
                f"Read {name} as cumulative times and sorted them; if it holds gaps, set the option values to gaps.",
                "gaps",
            )
        return "cumulative"
    several = entries.first.sum() > 1
    if (
        several
        and ((rising and probability < _NO_LUCK) or (ends_last and closing.sum() >= 10))
        and _from_new(column, entries)
    ):
        return "cumulative"
    if role == "time" or ends_last or ((rising or falling) and probability < 1):
        cause = "could be gaps, or cumulative times" + ("" if rising else " in another order")
        raise _doubt(column, cause) if several else _doubt(column, cause).advising(_EACH_ROW, Remedy("system", "rows"))
    warn(
        f"Read {name} as gaps, since its values do not keep rising; if they are cumulative times out of order, "
        f"set the option values to cumulative{'' if several else _EACH_ROW}.",
        "cumulative",
    )
    return "gaps"


def _from_new(column: Column, entries: Entries) -> bool:
    """Whether rising times begin at 0, as a meter's need not: no meter counts days, or the first are like any gap."""
    starts = np.flatnonzero(entries.first)
    low, high = np.minimum.reduceat(entries.value, starts), np.maximum.reduceat(entries.value, starts)
    gap = (high - low).sum() / (len(entries.value) - len(starts))
    return unit_of(column.name) in ("day", "week", "month", "year") or bool(
        low.max() < 12 * gap and low.mean() < 4 * gap
    )


def _doubt(column: Column, cause: str) -> InputError:
    rows = "" if column.stacked else f", rows {column.rows[0]} to {column.rows.max()}"
    return InputError(f"{column.source}{rows}, column {shown(column.name)}: the values {cause}").advising(*WHICH_VALUES)


def probability_of_order(first: np.ndarray, values: np.ndarray) -> float:
    """The chance that shuffling each system's values sorts them: the product of ties! over that of sizes!."""

    def log_factorials(begins: np.ndarray) -> float:
        index = np.arange(len(begins))
        return float(np.log(index - np.maximum.accumulate(index * begins) + 1).sum())

    changed = first | (np.diff(values, prepend=np.nan) != 0)
    return float(np.exp(max(log_factorials(changed) - log_factorials(first), -100)))
