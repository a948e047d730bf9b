"""A spreadsheet keeps dates, times of day and durations alike as a number of days. This tells them apart."""

import datetime
import math
import re
from typing import Any, NamedTuple

from wearout.inputs.tables.sheets.sheet import whole

EPOCH_1900, EPOCH_1904 = datetime.datetime(1899, 12, 30), datetime.datetime(1904, 1, 1)


class Style(NamedTuple):
    """From how many days on a number is a date, and whether one below a day is a time of day."""

    dates_from: float
    clock: bool


# The difference of two dates inherits their format, and a whole date may be formatted to show only its time.
DATE = Style(3653, True)
CLOCK = Style(20_000, True)
DAYS = Style(20_000, False)
ELAPSED = Style(math.inf, False)

_BUILT_IN = {
    **dict.fromkeys([*range(14, 18), 22, *range(27, 32), 36, *range(50, 55), 57, 58, *range(71, 75), 77, 81], DATE),
    **dict.fromkeys([*range(18, 22), *range(32, 36), 55, 56, 75, 76], CLOCK),
    **dict.fromkeys([45, 47, 78, 80], DAYS),
    **dict.fromkeys([46, 79], ELAPSED),
}
_ISO_DURATION = re.compile(r"(-?)P(?:0+Y)?(?:0+M)?(?:([\d.]+)D)?(?:T(?:([\d.]+)H)?(?:([\d.]+)M)?(?:([\d.]+)S)?)?")


def style_of(code: str) -> Style | None:
    """What a number format shows, or None for a plain number."""
    code = re.sub(r'"[^"]*"|[\\_*].', " ", code.lower()[:255]).split(";")[0]
    if re.search(r"\[(h+|m+|s+)\]", code):
        return ELAPSED
    code = re.sub(r"\[[^\]]*\]|general|standard|am/pm|a/p|(?<=s)[.,]0+", "", code)
    if re.search("[0#?@]", code) or not re.search("[ymdhs]", code):
        return None
    # An m is minutes after hours or before seconds, and otherwise months.
    if re.search("[ym]|ddd", re.sub("(?<=h)[^ymdhs]*m+|m+(?=[^ymdhs]*s)", "", code)):
        return DATE
    return CLOCK if "h" in code and "d" not in code else DAYS


def styles_of(formats: list[int], codes: dict[int, str]) -> dict[int, Style | None]:
    """The cell styles that have a format of time or one of the workbook's own `codes`, given each one's format."""
    known = _BUILT_IN | {number: style_of(code) for number, code in codes.items()}
    return {n: known[number] for n, number in enumerate(formats) if number in known}


def moment(days: float, style: Style | None, epoch: datetime.datetime) -> Any:
    """The date, time of day, duration or plain number that a cell shows."""
    if style is None:
        return whole(days)
    try:
        span = datetime.timedelta(milliseconds=round(days * 86_400_000))
        if days >= style.dates_from:
            return epoch + span
    except (OverflowError, ValueError):
        return days
    return (datetime.datetime.min + span).time() if style.clock and span.days == 0 else span


def iso_days(text: str, epoch: datetime.datetime) -> float | None:
    """The number of days behind an ISO date, time of day or duration."""
    try:
        if found := _ISO_DURATION.fullmatch(text):
            day, hour, minute, second = (float(part or 0) for part in found.groups()[1:])
            return (day + (hour * 3600 + minute * 60 + second) / 86_400) * (-1 if found[1] else 1)
        text = f"{epoch.date()}T{text.lstrip('T')}" if re.match(r"T?\d\d:", text) else text
        return (datetime.datetime.fromisoformat(text).replace(tzinfo=None) - epoch) / datetime.timedelta(1)
    except ValueError:
        return None


def excel_days(text: str, epoch: datetime.datetime) -> float | None:
    """As `iso_days`, in Excel's calendar, where day 1 is 1 January 1900 and day 60 is a 29 February that never was."""
    if not "1899-12-31" <= text < "1900-03":
        return iso_days(text, EPOCH_1900 if text.startswith(("1899", "190")) and text < "1904" else epoch)
    if text.startswith("1900-02-29"):
        return iso_days(text.replace("-29", "-28", 1), EPOCH_1900)
    return iso_days(text, EPOCH_1900 + datetime.timedelta(1))
