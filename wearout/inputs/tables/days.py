"""A day's text, such as 30.01.21 or 2021年1月30日, read in each order of day, month and year."""

import datetime
import math
import re
import unicodedata
from functools import lru_cache

ORDERS = ("dmy", "mdy", "ymd")
# English, German, French, Spanish, Italian, Portuguese, Dutch and their neighbours. Three letters of a name will do.
_MONTHS = (
    "january januari januar janvier janeiro janner enero gennaio",
    "february februari fevrier fevereiro febrero febbraio",
    "march marz maerz mrz mars marzo marco maart mrt marts maret martie marca marcius",
    "april aprile aprilie aprilis avril abril",
    "may mai mayo maio maggio mei maj",
    "june juni juin junio junho giugno junius",
    "july juli juillet julio julho luglio julius",
    "august augustus augusti augusztus aout agosto",
    "september septembre septiembre septembrie setiembre settembre setembro",
    "october oktober octobre octubre octombrie ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre decembrie diciembre dicembre dezembro desember",
)
_WEEKDAYS = (
    "(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?|(mon|diens|donners|frei|sams|sonn)tag|mittwoch"
    "|(星期|周|週)[一二三四五六日天]|[月火水木金土日]曜日?|[월화수목금토일]요일"
)
_FILLER = re.compile(
    rf"\b({_WEEKDAYS})\b|\([月火水木金土日월화수목금토일]\)|(?<=[0-9])(st|nd|rd|th|er)\b|\b(of|de|del|at|um)\b"
    r"|(?<=[0-9]{2}) ?(r|\u0433|\u0440)\.?$"  # The word for year, in Polish, Russian and Ukrainian.
)
_LABELLED = re.compile(r"([0-9]+) ?[年년] ?([0-9]+) ?[月월] ?([0-9]+) ?[日일号]?")
_TOKEN = re.compile(r"[0-9]+|[^0-9\s_./\\,'\u2019\u2010-\u2015()\[\]-]+")
_NO_DATE = (math.nan,) * 3
_EPOCH = datetime.date(1970, 1, 1)
_EXCEL_EPOCH = 25569
DAY_NUMBER = re.compile(r"[2-6][0-9]{4}([.,][0-9]+)?")  # A spreadsheet's, from 1954 to 2091.
DAYS_TO_1904 = 1462  # From Excel's usual day 0 to that of its other calendar.


@lru_cache(maxsize=65536)
def days(text: str) -> tuple[float, ...]:
    """Days since 1970 in each of the orders; NaN where there is no such day."""
    if len(text) > 60 or ":" in text:
        return _NO_DATE
    if DAY_NUMBER.fullmatch(text):
        return (round((float(text.replace(",", ".")) - _EXCEL_EPOCH) * 86400) / 86400,) * 3
    if re.fullmatch("[0-9]{8}", text):
        return (_day(text[:4], text[4:6], text[6:]),) * 3
    plain = _without_filler(text)
    if labelled := _LABELLED.fullmatch(plain):
        return (_day(*labelled.groups()),) * 3
    parts = _TOKEN.findall(plain)
    digits = [part for part in parts if "0" <= part[0] <= "9"]
    if len(parts) != 3 or len(digits) < 2:
        return _NO_DATE
    if len(digits) == 2:
        month = _month(next(part for part in parts if part not in digits))
        day, year = digits[::-1] if len(digits[0]) == 4 else digits
        usual = _day(year, month, day)
        either = list(map(len, digits)) == [2, 2] and parts[1] not in digits  # As 21-Jan-30 is.
        return usual, usual, _day(day, month, year) if either else usual
    first, second, third = digits
    if len(first) == 4:
        return (_day(first, second, third),) * 3
    return _day(third, second, first), _day(third, first, second), _day(first, second, third)


def strange_word(text: str) -> str | None:
    """The first word that is no part of any date."""
    words = re.findall(r"[^\W\d_]+", _LABELLED.sub(" ", _without_filler(text[:100])))
    return next((word for word in words if _month(word) == "0"), None)


def _without_filler(text: str) -> str:
    unaccented = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", text))
    return _FILLER.sub(" ", unicodedata.normalize("NFC", unaccented)).strip()


@lru_cache(maxsize=256)
def _month(word: str) -> str:
    found = [n for n, names in enumerate(_MONTHS, 1) if f" {word}" in f" {names}"]
    return str(found[0]) if len(found) == 1 and len(word) > 2 else "0"


def full_year(year: str) -> int:
    return int(year) + (0 if len(year) > 2 else 1900 if int(year) > 68 else 2000)


def _day(year: str, month: str, day: str) -> float:
    if len(year) not in (2, 4) or len(day) > 2 or len(month) > 2:
        return math.nan
    try:
        return (datetime.date(full_year(year), int(month), int(day)) - _EPOCH).days
    except ValueError:
        return math.nan
