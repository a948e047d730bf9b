"""Dates as people write them. One order of day and month must fit a whole column."""

import datetime
import re
import unicodedata
from functools import lru_cache
from typing import Any

import numpy as np

from wearout.inputs.tables.column import Column

# English, German, French, Spanish, Italian, Portuguese and Dutch, by their first letters.
_MONTHS = (
    "jan|ene|gen", "feb|fev", "mar|mrz|mrt|maa", "apr|avr|abr", "may|mai|mag|mei", "jun|juin|giu",
    "jul|juil|lug", "aug|aou|ago", "sep|set", "oct|okt|ott|out", "nov", "dec|dez|dic",
)  # fmt: skip
_CLOCK = re.compile(
    r"(?:^|[\sT,]+)(\d\d?):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?\s*(?:([ap])\.?m\.?)?"
    r"\s*(Z|UTC|GMT)?(?:([-+])(\d\d):?(\d\d)?)?$",
    re.IGNORECASE,
)
_ISO = re.compile(r"[12][0-9]{3}-[0-9]{2}-[0-9]{2}(?:[ T][0-9]{2}:[0-9]{2}(?::[0-9]{2}(?:\.[0-9]{1,6})?)?)?")
_FILLER = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(st|nd|rd|th|er)\b|\b(of|de)\b")
_ORDERS = ("dmy", "mdy", "ymd")
_NO_DATE = (np.nan,) * 3
_EPOCH = datetime.date(1970, 1, 1)
_EXCEL_EPOCH = 25569


def is_date(cell: Any) -> bool:
    """Whether the cell is a date that could not be a plain number."""
    if not isinstance(cell, str):
        return isinstance(cell, datetime.date)
    return not re.fullmatch(r"[0-9]*[.,]?[0-9]*", cell) and not np.isnan(_days(_split(cell)[0])).all()


def holds_dates(column: Column) -> bool:
    sample = column.sample()
    return 2 * sum(map(is_date, sample)) > len(sample)


def orders_that_fit(column: Column) -> set[str]:
    seconds = _readings(column)[~column.empty]
    return {order for order, fits in zip(_ORDERS, ~np.isnan(seconds).any(axis=0), strict=True) if fits}


def dates(column: Column, order: str | None = None) -> np.ndarray:
    """Seconds since 1970, with NaN where empty. Times with a zone are converted to UTC."""
    seconds = _readings(column)
    unread = np.isnan(seconds) & ~column.empty[:, None]
    column.refuse(unread.all(axis=1), "is not a date; write it as 2024-03-31 or 2024-03-31 14:30")
    best = _ORDERS.index(order) if order else int(unread.sum(axis=0).argmin())
    cause = "the option date_order says" if order else "other rows are"
    column.refuse(unread[:, best], f"is not in the order {_ORDERS[best]}, as {cause}; write all dates in one order")
    for other in range(3):
        if not order and not unread[:, other].any():
            column.refuse(
                (seconds[:, other] != seconds[:, best]) & ~column.empty,
                f"could be two different dates; set the option date_order to {_ORDERS[best]} or {_ORDERS[other]} "
                "(d is the day, m the month, y the year)",
            )
    return seconds[:, best]


def time_of_day(column: Column) -> np.ndarray | None:
    """Seconds since midnight, if the column holds nothing but times of day."""
    if not column.sample() or any(_split(str(cell))[0] for cell in column.sample()):
        return None
    codes, texts = column.labels
    parts = [_split(text) for text in texts]
    column.refuse(np.array([bool(part[0]) for part in parts])[codes], "is not a time of day; write it as 14:30")
    return np.array([part[1] for part in parts])[codes]


def _readings(column: Column) -> np.ndarray:
    """Each cell's moment in each of the orders; NaN where it has none."""
    codes, texts = column.labels
    if all(not text or _ISO.fullmatch(text) for text in texts):
        try:
            moments = (np.array(texts, "datetime64[us]") - np.datetime64(0, "s")) / np.timedelta64(1, "s")
            return np.repeat(moments[codes, None], 3, axis=1)
        except ValueError:
            pass  # The slow way finds the row.
    parts = [_split(text) for text in texts]
    zoned = np.array([part[2] for part in parts])[codes]
    if zoned.any():
        timed = np.array([":" in text for text in texts])[codes]
        column.refuse(timed & ~zoned, "has no time zone, but other rows have; give all of them one, or none")
    days = np.array([_days(part[0]) for part in parts])
    return (days * 86400 + np.array([part[1] for part in parts])[:, None])[codes]


def _split(text: str) -> tuple[str, float, bool]:
    """The day's text, the seconds into that day, and whether a zone was given."""
    clock = _CLOCK.search(text) if ":" in text and len(text) < 80 else None
    if not clock:
        return text, 0.0, False
    hour, minute, second, half, utc, sign, zone_hour, zone_minute = clock.groups("")
    if int(hour) > (12 if half else 24):
        return text, 0.0, False
    hours = int(hour) % 12 + 12 * (half in "pP") if half else int(hour)
    zone = int(sign + "1") * (int(zone_hour) * 60 + int(zone_minute or 0)) if sign else 0
    seconds = (hours * 60 + int(minute) - zone) * 60 + float(second.replace(",", ".") or 0)
    return text[: clock.start()], seconds, bool(utc or sign)


@lru_cache(maxsize=65536)
def _days(text: str) -> tuple[float, ...]:
    """Days since 1970 in each of the orders."""
    if len(text) > 60 or ":" in text:
        return _NO_DATE
    if re.fullmatch(r"[2-6][0-9]{4}([.,][0-9]+)?", text):  # A spreadsheet's day number, 1954 to 2091.
        return (round((float(text.replace(",", ".")) - _EXCEL_EPOCH) * 86400) / 86400,) * 3
    if re.fullmatch("[0-9]{8}", text):
        return (_day(text[:4], text[4:6], text[6:]),) * 3
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text.lower()))
    parts = re.findall("[0-9]+|[a-z]+", _FILLER.sub(" ", plain))
    digits = [part for part in parts if part.isdigit()]
    if len(parts) != 3 or len(digits) < 2:
        return _NO_DATE
    if len(digits) == 2:
        name = next(part for part in parts if not part.isdigit())
        month = next((str(n) for n, names in enumerate(_MONTHS, 1) if re.match(names, name)), "0")
        day, year = digits[::-1] if len(digits[0]) == 4 else digits
        return (_day(year, month, day),) * 3
    first, second, third = digits
    if len(first) == 4:
        return (_day(first, second, third),) * 3
    # A two-digit year comes first only in the ISO style, with hyphens.
    year_first = _day(first, second, third) if "-" in text else np.nan
    return _day(third, second, first), _day(third, first, second), year_first


def _day(year: str, month: str, day: str) -> float:
    if len(year) not in (2, 4) or len(day) > 2 or len(month) > 2:
        return np.nan
    century = 0 if len(year) == 4 else 1900 if int(year) > 68 else 2000
    try:
        return (datetime.date(century + int(year), int(month), int(day)) - _EPOCH).days
    except ValueError:
        return np.nan
