"""A column of dates. One order of day, month and year must fit it all."""

import datetime
import math
import re
import time
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from wearout.errors import Remedy
from wearout.inputs.spelling import shown
from wearout.inputs.tables.column import Column
from wearout.inputs.tables.days import DAY_NUMBER, DAYS_TO_1904, ORDERS, days, strange_word
from wearout.inputs.tables.times import split, split_all

_DMY, _MDY, _YMD = range(3)
_ISO_SHAPE = re.compile(r"(0000-00-00([ T]00:00(:00(\.0{1,6})?)?)?)?")
_SHAPE = str.maketrans("123456789", "0" * 9)
_YEAR = 31557600


class _Readings(NamedTuple):
    """Each cell's moment in each of the orders, NaN where it has none, and its zone if the column states any."""

    seconds: np.ndarray
    offsets: np.ndarray | None = None


_READ: WeakKeyDictionary[Column, _Readings] = WeakKeyDictionary()


def is_date(cell: Any) -> bool:
    """Whether the cell is a date that could not be a plain number."""
    if not isinstance(cell, str):
        return isinstance(cell, datetime.date)
    return not re.fullmatch(r"[0-9]*[.,]?[0-9]*", cell) and not all(map(math.isnan, days(split(cell).day)))


def holds_dates(column: Column) -> bool:
    if column.typed is not None:
        return False
    sample = column.sample()
    return 2 * sum(map(is_date, sample)) > len(sample)


def dated_cells(column: Column) -> np.ndarray:
    """Those that are a date in some order."""
    return np.asarray(~np.isnan(_readings(column).seconds).all(axis=1))


def orders_that_fit(column: Column) -> set[str]:
    """The orders in which every cell is a date, but for those that make the column absurd."""
    seconds = _readings(column).seconds[~column.empty]
    return {ORDERS[order] for order in _plausible(column) if not np.isnan(seconds[:, order]).any()}


def dates(column: Column, order: str | None = None) -> np.ndarray:
    """Seconds since 1970, with NaN where empty. Times with a zone are converted to UTC."""
    seconds = _readings(column).seconds
    unread = np.isnan(seconds) & ~column.empty[:, None]
    _refuse_unread(column, unread.all(axis=1))
    orders = [ORDERS.index(order)] if order else _plausible(column)
    best = min(orders, key=lambda order: unread[:, order].sum())
    if unread[:, best].any():
        others = [Remedy("date_order", ORDERS[n]) for n in _plausible(column) if not unread[:, n].any()]
        reason = f"is not a date in the order {ORDERS[best]}, as {'was asked' if order else 'other rows are'}"
        raise column.refusal(unread[:, best], f"{reason}; correct it").advising(
            ", or set the option date_order", *(others or [Remedy("date_order")])
        )
    fitting = [other for other in orders if not unread[:, other].any()]
    column.refuse(
        (seconds[:, fitting] != seconds[:, [best]]).any(axis=1) & ~column.empty,
        "could be different dates",
        f"; set the option date_order to {' or '.join(ORDERS[n] for n in fitting)} "
        "(d is the day, m the month, y the year)",
        *(Remedy("date_order", ORDERS[n]) for n in fitting),
    )
    return seconds[:, best].copy()


def zone_offsets(column: Column) -> np.ndarray | None:
    """Each cell's seconds ahead of UTC, with NaN where empty; None if no cell states a zone."""
    offsets = _readings(column).offsets
    return None if offsets is None else np.where(column.empty, np.nan, offsets)


def time_of_day(column: Column) -> np.ndarray | None:
    """Seconds since midnight, if the column holds nothing but times of day."""
    if not column.sample() or any(split(str(cell)).day for cell in column.sample()):
        return None
    codes, texts = column.labels
    moments = [split(text) for text in texts]
    column.refuse(np.array([bool(moment.day) for moment in moments])[codes], "is not a time of day; write it as 14:30")
    return (np.array([m.seconds for m in moments]) - np.nan_to_num([m.offset for m in moments]))[codes]


def _refuse_unread(column: Column, unread: np.ndarray) -> None:
    if unread.any():
        text = str(column.cells[unread.argmax()])
        word = strange_word(split(text).day) if len(re.findall(r"\d+", text)) > 1 else None
        cause = f", as the word {shown(word)} is not understood" if word and word != "t" else ""
        zone = ", with any time zone as +01:00" if cause and ":" in text else ""
        column.refuse(unread, f"is not a date{cause}; write it as 2024-03-31 or 2024-03-31 14:30{zone}")


def _readings(column: Column) -> _Readings:
    if column not in _READ:
        _READ[column] = _iso(column) or _in_any_spelling(column)
    return _READ[column]


def _iso(column: Column) -> _Readings | None:
    texts = column.texts()
    for some in (texts[:20], texts):
        if not all(map(_ISO_SHAPE.fullmatch, set("|".join(some).translate(_SHAPE).split("|")))):
            return None
    try:
        seconds = (np.array(texts, "datetime64[us]") - np.datetime64(0, "s")) / np.timedelta64(1, "s")
    except ValueError:
        return None  # The slow way finds the row.
    return None if (seconds < -970 * _YEAR).any() else _Readings(np.broadcast_to(seconds[:, None], (len(texts), 3)))


def _in_any_spelling(column: Column) -> _Readings:
    codes, texts = column.labels
    day_texts, fields = split_all(texts)
    seconds, offsets, timed = fields.T
    zoned, offsets = ~np.isnan(offsets), np.nan_to_num(offsets)
    if zoned.any():
        column.refuse(
            ((timed > 0) & ~zoned)[codes], "has no time zone, but other rows have; give all of them one, or none"
        )
        if "cdt" not in "".join(texts).lower():  # Only summer time beside it shows that it is the American one.
            column.refuse(
                np.array(["cst" in text.lower() and not re.search(r"[-+][0-9:]+ cst", text.lower()) for text in texts])[
                    codes
                ],
                "is in the time zone CST, which may be American or Chinese; write -06:00 or +08:00 in its place",
            )
    place = {text: n for n, text in enumerate(set(day_texts))}
    midnights = 86400 * np.array(list(map(days, place))).reshape(-1, 3)
    if column.from_1904:
        midnights[[bool(DAY_NUMBER.fullmatch(text)) for text in place]] += 86400 * DAYS_TO_1904
    midnights = midnights[np.fromiter(map(place.__getitem__, day_texts), int)]
    return _Readings((midnights + (seconds - offsets)[:, None])[codes], offsets[codes] if zoned.any() else None)


def _plausible(column: Column) -> list[int]:
    """The orders that are left when a short year, as in 21/01/30, is put at the only end where it makes sense.

    An order that misses a few cells still competes, or a slip such as 31/02/21 would turn the whole column round.
    """
    seconds = _readings(column).seconds[~column.empty]
    read = ~np.isnan(seconds)
    other = _DMY if read[:, _DMY].sum() >= read[:, _MDY].sum() else _MDY
    both = read[:, other] & read[:, _YMD]
    year_last, year_first = seconds[both, other], seconds[both, _YMD]
    if 2 * both.sum() < len(both) or (year_last == year_first).all():
        unlikely = _in_future(seconds[read[:, _YMD] & ~read[:, other], _YMD])
        return [_DMY, _MDY] if unlikely else [_DMY, _MDY, _YMD]
    if _scatters(year_last, year_first, odds=1000):
        # Rows dated to the 15th of their month look the same, so turning the usual order round needs a second sign.
        sure = (_in_future(year_last) or _in_sequence(year_first, year_last)) and not _in_future(year_first)
        return [_YMD] if sure else [_DMY, _MDY, _YMD]
    if _in_future(year_first) and not _in_future(year_last):
        return [_DMY, _MDY]
    if _scatters(year_first, year_last, odds=10):
        return [_DMY, _MDY]
    if _in_future(year_last) or _in_sequence(year_first, year_last):
        return [_DMY, _MDY, _YMD]
    # With a month's name, as in 15-Mar-24, the day comes first unless something speaks against it.
    named = all(re.search("[a-z]", split(str(cell)).day) for cell in column.sample())
    return [_DMY, _MDY] if named else [_DMY, _MDY, _YMD]


def _in_future(seconds: np.ndarray) -> bool:
    return bool((seconds > time.time() + _YEAR).any())


def _in_sequence(seconds: np.ndarray, rival: np.ndarray) -> bool:
    """Whether these dates run one way down the column, too many for chance, and the rival reading does not."""
    one_way = [bool((steps >= 0).all() or (steps <= 0).all()) for steps in (np.diff(seconds), np.diff(rival))]
    return one_way == [True, False] and len(np.unique(seconds // 86400)) > 4


def _scatters(seconds: np.ndarray, rival: np.ndarray, odds: float) -> bool:
    """Whether these dates spread over so many more years than the rival reading that its years are the true ones."""
    wide, narrow = (moments.astype("datetime64[s]").astype("datetime64[D]") for moments in (seconds, rival))
    ratio = np.divide(*(np.ptp(day.astype("datetime64[Y]").astype(int)) + 1 for day in (wide, narrow)))
    monthly = (wide == wide.astype("datetime64[M]")).all()  # The rival would put every row in 2001.
    if ratio < 3 or monthly or _in_sequence(seconds, rival):
        return False
    return (len(np.unique(wide)) - 1) * math.log(ratio) >= math.log(odds)
