"""Numbers as people write them: marks for decimals and thousands, currencies, and an accountant's minus."""

import re
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np


def _spelling(decimal: str, thousands: str) -> re.Pattern[str]:
    group = rf"[{thousands}\s'\u2019]"
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:{group}[0-9]{{2}})*(?:{group}[0-9]{{3}})+)"
    return re.compile(rf"[-+\u2212]?(?:{whole}(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)(?:[eE][-+]?[0-9]+)?")


NUMBER = {".": _spelling(".", ","), ",": _spelling(",", ".")}
DIGITS = r"[.,]?[0-9](?:[0-9.,\s'\u2019]{0,40}[0-9])?"  # Loosely, since the whole column settles the marks.
_PLAIN = {
    ".": str.maketrans("\u2212", "-", ", '\u2019\xa0\u202f\u2009"),
    ",": str.maketrans("\u2212,", "-.", ". '\u2019\xa0\u202f\u2009"),
}
_CODES = (
    "USD|EUR|GBP|JPY|CNY|RMB|CHF|CAD|AUD|NZD|SEK|NOK|DKK|ISK|PLN|CZK|HUF|RON|BGN|RUB|UAH|TRY|INR|PKR|KRW|SGD|HKD|TWD|"
    "THB|MYR|IDR|PHP|VND|BRL|MXN|ARS|CLP|COP|PEN|ZAR|NGN|KES|EGP|AED|SAR|QAR|KWD|ILS|KZT"
)
CURRENCY = (
    rf"(?:US|AU|CA|NZ|HK|NT|MX|[ACRS])?\$|[£¥\u20a0-\u20bf฿円元원\uffe5\uffe6]|{_CODES}"
    r"|(?:[Kk]r|S?Fr|Rs|Rp|\u0440\u0443\u0431)\.?|zł|Kč|Ft|lei|TL|[Ee]uros?"
)
_SAME = {"$": "USD", "US$": "USD", "€": "EUR", "EURO": "EUR", "EUROS": "EUR", "£": "GBP", "₹": "INR", "R$": "BRL"}
_MINUS = r"[-\u2212]"
_AMOUNT = re.compile(
    rf"(\(|{_MINUS})?\s*({CURRENCY})?\s*(\(|{_MINUS})?\s*({DIGITS})(?:[.,][-\u2013]{{1,2}})?"
    rf"(\)|{_MINUS})?\s*({CURRENCY})?(\)|{_MINUS})?"
)


def marks(text: str) -> list[str]:
    """The decimal marks under which the text is a number."""
    return [mark for mark, spelling in NUMBER.items() if spelling.fullmatch(text)]


def is_number(cell: Any) -> bool:
    if isinstance(cell, str):
        return bool(marks(cell))
    # numpy counts its durations among the integers.
    return isinstance(cell, float | int | Real | Decimal) and not isinstance(cell, bool | np.timedelta64)


def floats(texts: list[str], mark: str) -> list[float]:
    """The values of texts that are all numbers under this decimal mark."""
    joined = "".join(";".join(texts).split())
    return list(map(float, joined.translate(_PLAIN[mark]).split(";"))) if texts else []


def amount(text: str) -> tuple[str, str | None]:
    """The bare number in `($5.00)` or `120,00-`, and its currency. Any other text comes back as it is."""
    found = _AMOUNT.fullmatch(text) if len(text) < 60 else None
    if not found:
        return text, None
    first, before, second, digits, third, after, fourth = found.groups("")
    signs = (first + second + third + fourth).replace("\u2212", "-")
    # Without a currency, brackets may as well mark an estimate or a run that did not fail.
    if signs not in ("", "-", "()") or (signs == "()" and not before + after) or not marks(digits):
        return text, None
    if before and after and not (before == "$" and after.endswith("D")):
        return text, None
    currency = (after or before).upper().rstrip(".")
    return "-" * bool(signs) + digits, _SAME.get(currency, currency) or None
