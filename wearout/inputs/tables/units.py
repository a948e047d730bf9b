"""Units of time and of use, and cells that carry their own, such as `2.5 h`."""

import re
from typing import NamedTuple

from wearout.inputs.spelling import word
from wearout.inputs.tables.numbers import DIGITS, marks

SECONDS = {"second": 1, "minute": 60, "hour": 3600, "day": 86400, "week": 604800, "month": 2629800, "year": 31557600}
_SHORT = {"sec": "second", "min": "minute", "h": "hour", "hr": "hour", "d": "day", "wk": "week", "yr": "year"}
_SPELLINGS = {
    "second": "s sec secs second seconds sek sekunde sekunden seconde secondes seg segundo segundos secondi 秒 초 сек",
    "minute": "min mins minute minutes minuten minuto minutos minuti minuut mn 分 分钟 분 мин",
    "hour": "h hr hrs hour hours std stunde stunden heure heures hora horas ora ore uur uren 時間 小时 小時 시간 ч",
    "day": "d day days tag tage tagen jour jours día días dia dias giorno giorni dag dagen 天 дн",
    "week": "w wk wks week weeks woche wochen semaine semaines semana semanas settimana settimane weken",
    "month": "mo mos mth mths month months monat monate mois mes meses mese mesi maand maanden",
    "year": "y yr yrs year years jahr jahre an ans año años ano anos anno anni jaar",
    "km": "km kms kilometer kilometers kilometre kilometres км",
    "miles": "mi mile miles",
    "cycles": "cyc cycle cycles zyklen ciclos cicli",
}
_UNITS = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()}
_KM = {"km": 1, "miles": 1.609344}
MULTIPLE = r"(?:(?P<million>millions?|1[., ]?000[., ]?000)|thousands?|1[., ]?000|'000|k(?= ))s?(?: of)? ?"
_MANY = re.compile(MULTIPLE, re.IGNORECASE)
_PART = re.compile(rf"({DIGITS})\s*([^\W\d_]+)\.?(?:,?\s+(?:and\s+)?)?")
_CLOCK = re.compile(r"(?:([0-9]{1,9})\s*(?:days?,?|d)\s*)?([0-9]{1,9}):([0-5][0-9])(?::([0-5][0-9](?:\.[0-9]+)?))?")
_ISO = re.compile("P(?:#Y)?(?:#M)?(?:#W)?(?:#D)?(?:T(?:#H)?(?:#M)?(?:#S)?)?".replace("#", r"([0-9]+(?:[.,][0-9]+)?)"))
_ISO_UNITS = ("year", "month", "week", "day", "hour", "minute", "second")


def clock_unit(typed: str) -> str | None:
    """The key of SECONDS that a word such as `hrs` stands for."""
    name = word(typed).removesuffix("s")
    return name if name in SECONDS else _SHORT.get(name)


def unit_named(text: str) -> str | None:
    """The unit, of time or of use, that a word such as `Std.` or `mi` stands for."""
    return _UNITS.get(text.lower().removesuffix("."))


class Measure(NamedTuple):
    """A unit as a `size` in the `base` of its kind. `running` time, such as operating hours, is not the calendar's."""

    base: str
    size: float
    running: bool


def measure(label: str) -> Measure:
    """Of a label such as `hr`, `thousand miles` or `operating hour`. An unknown one is a kind of its own."""
    many = _MANY.match(label := label.strip())
    *lead, last = label[many.end() if many else 0 :].lower().replace("_", " ").split() or [""]
    unit = clock_unit(last) or unit_named(last) or " ".join([*lead, last.removesuffix("s")])
    base, size = ("second", SECONDS[unit]) if unit in SECONDS else ("km", _KM[unit]) if unit in _KM else (unit, 1)
    times = 1 if not many else 1e6 if many["million"] else 1e3
    return Measure(base, size * times, base == "second" and lead not in ([], ["calendar"]))


def unit_ratio(unit: str, other: str) -> float | None:
    """How many of `other` make one `unit`; None if they measure different things."""
    one, two = measure(unit), measure(other)
    return one.size / two.size if one.base == two.base else None


def plural(unit: str) -> str:
    return unit if unit.endswith(("s", "km")) else f"{unit}s"


def clock_hours(text: str) -> float | None:
    """The hours in `12:30`, `2 days 03:00:00` or `PT2H30M`, whose spelling leaves no doubt of the decimal mark."""
    if len(text) > 60:
        return None
    if found := _CLOCK.fullmatch(re.sub(r"\s*(h|hrs?|hours|Std\.?)$", "", text)):
        days, hours, minutes, seconds = map(float, found.groups("0"))
        return 24 * days + hours + minutes / 60 + seconds / 3600
    if (found := _ISO.fullmatch(text)) and "T" in text and any(found.groups()):
        counts = (float(count.replace(",", ".")) for count in found.groups("0"))
        return sum(count * SECONDS[unit] for count, unit in zip(counts, _ISO_UNITS, strict=True)) / 3600
    return None


def parts(text: str) -> list[tuple[str, str]]:
    """The numbers in `1 d 4 h` with their units, or none if it is no quantity. A lone `m` is left for the column."""
    if len(text) > 60:
        return []
    # P1M could as well be a pump, so only days and weeks are read without the T.
    text = text[1:] if re.fullmatch("P[0-9]+[DW]", text) else text
    sign, text = ("-", text[1:]) if text.startswith(("-", "\u2212")) else ("", text)
    text = re.sub(r"^([0-9]+ ?h ?[0-5][0-9])$", r"\1min", text)
    found, at = [], 0
    while part := _PART.match(text, at):
        unit = "m" if part[2] == "m" else unit_named(part[2])
        if not unit or not marks(part[1]):
            return []
        found.append((sign + part[1], unit))
        at = part.end()
    if at < len(text):
        return []
    if len(found) > 1:
        if {"hour", "second"} & {unit for _, unit in found}:
            found = [(number, "minute" if unit == "m" else unit) for number, unit in found]
        sizes = [SECONDS.get(unit, 0) for _, unit in found]
        if not all(sizes) or sizes != sorted(set(sizes), reverse=True):
            return []
    return found


def stated_in(name: str) -> str | None:
    """The unit that ends a column's name, as in `Downtime (h)`."""
    words = re.findall(r"[^\W_]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", name))
    return unit_named(words[-1]) if words else None
