"""Times that cannot be right beside the others: a meter that runs against the dates, and a date far from the rest."""

import math

import numpy as np

from wearout.errors import InputError, Remedy
from wearout.inputs.logs.clock import Clock
from wearout.inputs.logs.columns import keyword
from wearout.inputs.logs.lives import Entries
from wearout.inputs.tables.dates import dates, orders_that_fit
from wearout.inputs.tables.units import SECONDS, unit_ratio

_DAY = SECONDS["day"]
_LUCK = 2.0**-8  # Of a gap as long as the rest, at one end of ten dates drawn at random.
_MOST_STRAYS = 3
_DIGIT = 10  # A digit too many or too few makes a meter seem at least this much faster.


def check_meter(clock: Clock, system: np.ndarray) -> None:
    """Stop at a reading that the dates contradict, in every order of day and month that they allow."""
    column = clock.roles.get("date")
    if not column:
        return
    column = column.without_placeholders()
    faults = []
    for order in [clock.date_order] if clock.date_order else sorted(orders_that_fit(column)):
        if not (fault := _contradiction(clock, system, dates(column, order))):
            return
        faults.append(fault)
    if faults:
        (index, other, cause), texts = faults[0], clock.column.texts()
        raise clock.column.error(
            index,
            f"{texts[index]} on {column.texts()[index]} {cause} the {texts[other]} on {column.texts()[other]} in "
            f"{clock.column.listed(clock.column.rows[[other]])}; correct the reading or its date. If a meter was "
            "changed, add the old one's last reading to the later ones",
        ).advising(
            ". If the dates are not those of the readings, set the option date to none"
            + ". If the readings are in another unit, set the option time_unit" * clock.borrows_unit,
            *[Remedy("time_unit")] * clock.borrows_unit,
            Remedy("date", "none"),
        )


def _contradiction(clock: Clock, system: np.ndarray, moments: np.ndarray) -> tuple[int, int, str] | None:
    """The likelier culprit of two rows that follow each other, the other one, and what is wrong."""
    known = np.flatnonzero(~np.isnan(clock.values + moments))
    if len(known) < 2:
        return None
    order = known[np.lexsort((clock.values[known], moments[known] // _DAY, system[known]))]
    machine, reading, moment = system[order], clock.values[order], moments[order]
    follows = (np.diff(machine) == 0) & (np.diff(moment // _DAY) > 0)
    step, time = np.diff(reading), np.diff(moment) + _DAY  # A date may stand for any time of its day.
    first, last = np.searchsorted(machine, machine), np.searchsorted(machine, machine, "right") - 1
    # A slip in a machine's first or last reading leaves them in order.
    rest, rest_time = (reading[last] - reading[first])[1:] - step, (moment[last] - moment[first])[1:] - time + _DAY
    outer = (first[:-1] == np.arange(len(step))) | (last[1:] == np.arange(1, len(order)))
    leap = outer & ((last - first)[1:] > 2) & (step > rest) & (rest > 0) & (step * rest_time > _DIGIT * rest * time)
    seconds = unit_ratio(clock.own_unit or "", "second") or 0
    for bad, cause in ((step < 0, "runs against"), ((step * seconds > 2 * time) | leap, "is too far from")):
        if (bad & follows).any():
            at = int((bad & follows).argmax())
            own = np.arange(first[at], last[at] + 1)
            sound = own[(own != at) & (own != at + 1)]
            misfit = _misfit(moment, reading, sound, np.array([at, at + 1]))
            culprit, other = (at, at + 1) if misfit[0] > misfit[1] else (at + 1, at)
            return int(order[culprit]), int(order[other]), cause
    return None


def _misfit(moment: np.ndarray, reading: np.ndarray, sound: np.ndarray, doubted: np.ndarray) -> np.ndarray:
    """How far each doubted reading lies from the line through the sound ones."""
    if not len(sound):
        return np.zeros(len(doubted))
    slope = np.ptp(reading[sound]) / max(np.ptp(moment[sound]), _DAY)
    offsets = reading - slope * moment
    return np.abs(offsets[doubted] - np.median(offsets[sound]))


def check_lone_dates(clock: Clock, entries: Entries) -> None:
    """Stop at a date, or a few, further from the rest than those span, unless an option vouches for that end."""
    begin = max((clock.typed(name) for name in ("start", "observed_from") if clock.is_typed(name)), default=-np.inf)
    end = clock.typed("end") if clock.is_typed("end") else np.inf
    work = entries.take(~(entries.started | entries.ended | entries.entered))
    days = np.unique(work.value[(work.value >= begin) & (work.value <= end)] // _DAY)
    told_end = clock.options.end is not None and keyword(clock.table, clock.options.end) != "none"
    told_end |= bool(len(days) and (entries.value[entries.ended] >= days[-1] * _DAY).any())
    told_begin = clock.options.observed_from is not None or entries.entered.any()
    for sign, told in ((1, told_end), (-1, told_begin)):
        ordered = np.sort(sign * days)
        if told or not (count := _strays(ordered)):
            continue
        stray, nearest = sign * ordered[-count], clock.written(sign * ordered[-count - 1] * _DAY)
        index = int((work.value // _DAY == stray).argmax())
        side, verb, option = ("after", "end", "end") if sign > 0 else ("before", "begin", "observed_from")
        raise InputError(
            f"{clock.table.place(work.row[index])}: {clock.written(work.value[index])} is long {side} the other "
            f"dates, which {verb} on {nearest}; correct it"
        ).advising(f", or set the option {option} to the day on which the records {verb}", Remedy(option))


def _strays(days: np.ndarray) -> int:
    """How many of these rising days lie beyond a gap that is longer than the rest, and too long for chance.

    Of n points drawn at random after the first, all but k lie in a share s of the range with a chance of about
    C(n, k - 1) s^(n - k).
    """
    for count in range(1, min(_MOST_STRAYS, max(1, len(days) // 10), len(days) - 2) + 1):
        share = (days[-count - 1] - days[0]) / (days[-count] - days[0])
        if share < 0.5 and math.comb(len(days) - 1, count - 1) * share ** (len(days) - 1 - count) <= _LUCK:
            return count
    return 0
