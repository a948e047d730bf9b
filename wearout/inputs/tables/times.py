"""The time of day within a date's text: its half of the day, and its zone."""

import math
import re
import unicodedata
from functools import lru_cache
from itertools import repeat
from typing import NamedTuple

import numpy as np

# These marks may stand before the time too. The others could then be something else, such as Sa for Saturday.
_AM = r"a\.? ?m|오전|上午|午前|凌晨|早上|ص|\u03c0\.? ?\u03bc|ö\.?ö|vorm|पूर्वाह्न|ق\.ظ"
_PM = r"p\.? ?m|오후|下午|午後|م|\u03bc\.? ?\u03bc|ö\.?s|nachm|अपराह्न|ب\.ظ"
_AM_AFTER, _PM_AFTER = "sa|a|fm|dop|pg", "ch|p|em|odp|ptg"
_ZONES = {
    **dict.fromkeys(("z", "ut", "utc", "gmt", "wet"), 0), **dict.fromkeys(("cet", "mez", "west", "bst", "wat"), 1),
    **dict.fromkeys(("cest", "mesz", "eet", "sast", "cat"), 2), **dict.fromkeys(("eest", "msk", "eat"), 3),
    "pkt": 5, "wib": 7, "ict": 7, "sgt": 8, "hkt": 8, "awst": 8, "jst": 9, "kst": 9, "acst": 9.5, "acdt": 10.5,
    "aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13, "brt": -3, "edt": -4, "est": -5, "cdt": -5, "cst": -6,
    "mdt": -6, "mst": -7, "pdt": -7, "pst": -8, "akdt": -8, "akst": -9, "hst": -10,
}  # fmt: skip
_NAMED = "|".join(sorted(_ZONES, key=len, reverse=True))
_CLOCK = re.compile(
    rf"(?:(?:(?<![a-z])(?:(?P<am>{_AM})|(?P<pm>{_PM}))\.? ?)|^|(?<=[ ,日일])|(?<=[0-9])[t_])"
    r"(?P<hour>[0-9]{1,2}):(?P<minute>[0-5][0-9])(?::(?P<second>[0-5][0-9](?:[.,][0-9]+)?))?(?: ?(?:uhr|hrs|h)\b\.?)?"
    rf"(?: ?(?:(?P<am2>{_AM}|{_AM_AFTER})|(?P<pm2>{_PM}|{_PM_AFTER}))(?!\w)\.?)?"
    rf"(?: ?(?:utc|gmt)?(?P<sign>[-+])(?P<east>0?[0-9]|1[0-4])(?::?(?P<part>00|30|45))?"
    # Beside an offset, the zone's name adds nothing.
    rf"(?: (?:{_NAMED})| \([a-z ]+ time\)|\[[a-z_/]+\])?| ?\(?(?P<zone>{_NAMED})\)?)?(?=$|,? )"
)
_NUMERIC_DAY = re.compile(r"[0-9]+[-./][0-9]+[-./][0-9]+[.,]?")
_COUNTED = re.compile(r"([0-9]{1,2}) ?[時时시点](?: ?([0-9]{1,2}) ?[分분])?(?: ?([0-9]{1,2}) ?[秒초])?")
_WHOLE_HOUR = re.compile(r"(?<![^ ])([0-9]{1,2})(?= ?[ap]\.? ?m\b)")


class Moment(NamedTuple):
    """`day` is the text without its time. `offset` is the zone's seconds ahead of UTC, or NaN if none is stated."""

    day: str
    seconds: float = 0.0
    offset: float = math.nan
    timed: bool = False


def split_all(texts: list[str]) -> tuple[list[str], np.ndarray]:
    """Each text's day, and a row of its other fields as a Moment. Days and times repeat far more than their pairs."""
    days, rests = ([part[n] for part in map(str.partition, texts, repeat(" "))] for n in (0, 2))
    if texts and all(not day or _NUMERIC_DAY.fullmatch(day) for day in set(days)):
        clocks = {rest: split(rest) for rest in set(rests)}
        if not any(clock.day for clock in clocks.values()):
            fields = np.array([clock[1:] for clock in clocks.values()], float)
            place = {rest: n for n, rest in enumerate(clocks)}
            return days, fields[np.fromiter(map(place.__getitem__, rests), int)]
    moments = list(map(split, texts))
    return [moment.day for moment in moments], np.array([moment[1:] for moment in moments], float).reshape(-1, 3)


@lru_cache(maxsize=131072)
def split(text: str) -> Moment:
    if len(text) > 100:
        return Moment(text)
    text = _WHOLE_HOUR.sub(r"\1:00", _plain(text))
    clock = _CLOCK.search(text) if ":" in text else None
    if not clock:
        return Moment(text)
    hour, halves = int(clock["hour"]), [half for half in ("am", "am2", "pm", "pm2") if clock[half]]
    if hour > (12 if halves else 24) or len(halves) > 1:
        return Moment(text)
    if halves:
        hour = hour % 12 + 12 * halves[0].startswith("pm")
    offset = 3600 * _ZONES.get(clock["zone"], math.nan)
    if clock["sign"]:
        offset = int(clock["sign"] + "60") * (60 * int(clock["east"]) + int(clock["part"] or 0))
    seconds = (hour * 60 + int(clock["minute"])) * 60 + float((clock["second"] or "0").replace(",", "."))
    return Moment(f"{text[: clock.start()]} {text[clock.end() :]}".strip(" ,"), seconds, offset, True)


def _plain(text: str) -> str:
    """In small letters, plain digits and single spaces, without the unseen marks that set the direction of writing."""
    if not text.isascii():
        text = re.sub("[\u200e\u200f\u061c\u202a-\u202e]", "", unicodedata.normalize("NFKC", text))
        text = re.sub(r"\d", lambda digit: str(int(digit[0])), text).replace("\u2212", "-").replace("\u060c", ",")
        text = _COUNTED.sub(lambda time: "{}:{:0>2}:{:0>2}".format(*time.groups("0")), text)
    return " ".join(text.lower().split())
