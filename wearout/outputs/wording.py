"""Numbers and units as a person would say them."""

import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Decimal

DOWN, NEAREST, UP = ROUND_FLOOR, ROUND_HALF_EVEN, ROUND_CEILING
WIDTH, LABEL_WIDTH = 100, 14
_PAD = "\uffff"  # No text has it.

# Units whose plural we can be sure of. Any other is printed as the user wrote it.
_COUNTABLE = {"second", "minute", "hour", "day", "week", "month", "quarter", "year", "cycle", "shift", "mile"}


def rounded(value: float, digits: int, towards: str = NEAREST, whole: bool = True) -> Decimal:
    """`value` to so many significant digits; if `whole`, the digits before the point are all kept, up to 1e15."""
    exact = Decimal(float(value))
    if not exact.is_finite() or not exact:
        return exact or abs(exact)
    last = exact.adjusted() - digits + 1
    return exact.quantize(Decimal(1).scaleb(min(last, 0) if whole and abs(value) < 1e15 else last), towards)


def number(value: float, digits: int = 4, towards: str = NEAREST, trim: bool = True) -> str:
    """`value` for reading. A bound is rounded `towards` the side on which it stays true."""
    if math.isnan(value):
        return "unknown"
    if math.isinf(value):
        return "infinity" if value > 0 else "-infinity"
    short = rounded(value, digits, towards)
    short = short.normalize() if trim else short
    return f"{short:,f}" if not short or 1e-5 <= abs(value) < 1e15 else f"{short:e}"


def rough(value: float, digits: int = 3, places: int = 15) -> str:
    """To so many digits, also before the point, and at most so many `places` after it."""
    return number(float(f"{round(value, places):.{digits}g}"), digits)


def digits_known(value: float, low: float, high: float) -> int:
    """Two, or as many more as it takes for the last to be finer than this interval around the value."""
    width = abs((high - low) / value) if value and math.isfinite(high - low) else 1
    return min(max(2, math.ceil(-math.log10(width or 1e-9) + 1)), 4)


def between(low: float, high: float, digits: int = 2) -> str:
    """An interval's ends, rounded outwards."""
    ends = (number(float(rounded(end, digits, way, False)), digits) for end, way in ((low, DOWN), (high, UP)))
    return " to ".join(dict.fromkeys(ends))


def chance_text(chance: float) -> str:
    if not 0.01 <= chance <= 0.99:
        return "over 99%" if chance > 0.5 else "under 1%"
    return f"{chance:.0%}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def sentence(text: str) -> str:
    return text and f"{text[0].upper()}{text[1:].removesuffix('.')}."


def joined(*texts: str) -> str:
    return " ".join(filter(None, texts))


def some_names(names: Sequence[str], most: int = 8) -> str:
    """No more than fill most of a line."""
    while most > 1 and sum(map(_width, names[:most])) > 0.6 * WIDTH:
        most -= 1
    return ", ".join(names[:most]) + f" and {len(names) - most:,} more" * (len(names) > most)


def whole(count: int | None) -> str:
    return "-" if count is None else f"{count:,}"


def span(low: float, high: float, digits: int = 3) -> tuple[str, str]:
    """The ends of a range, rounded inwards so that whatever holds in the range holds between them."""
    while digits < 17 and rounded(low, digits, UP) >= rounded(high, digits, DOWN):
        digits += 1
    return number(low, digits, UP), number(high, digits, DOWN)


def percent(fraction: float) -> str:
    """A percentage with enough decimals that 99.97% does not read as 100%."""
    margin = 100 * min(fraction, 1 - fraction)
    if margin < 1e-10:
        return f"{100 * fraction:.0f}%"
    return f"{100 * fraction:.{max(1, 1 - math.floor(math.log10(margin)))}f}%"


def ordinal(count: float) -> str:
    whole = int(count)
    suffix = "th" if whole % 100 in (11, 12, 13) else {1: "st", 2: "nd", 3: "rd"}.get(whole % 10, "th")
    return f"{whole:,}{suffix}"


def paragraph(text: str, label: str = "") -> str:
    """`text` wrapped, hanging from `label`. A Chinese character takes two columns."""
    return textwrap.fill(
        text if text.isascii() else "".join(one + _PAD * (_width(one) - 1) for one in text),
        WIDTH,
        initial_indent=label,
        subsequent_indent=" " * len(label),
        break_on_hyphens=False,
        break_long_words=False,
    ).replace(_PAD, "")


def labelled(label: str, text: str) -> str:
    """A row of a result's summary."""
    return paragraph(text, label.ljust(LABEL_WIDTH))


@dataclass(frozen=True)
class Units:
    """The user's names for time and money, either of which may be missing."""

    time: str | None = None
    money: str | None = None

    @property
    def one_time(self) -> str:
        unit = self.time or "time unit"
        return unit.removesuffix("s") if unit.lower().removesuffix("s") in _COUNTABLE else unit

    @property
    def times(self) -> str:
        return self.one_time + "s" * (not self.time or self.one_time.lower() in _COUNTABLE)

    @property
    def rate_label(self) -> str:
        return f"{self.money or 'money'} per {self.one_time}"

    @property
    def in_rate(self) -> str:
        return f"in {self.rate_label}" if self.money else f"per {self.one_time}"

    def duration(self, amount: str) -> str:
        return f"{amount} {self.one_time if amount == '1' else self.times}"

    def amount(self, amount: str) -> str:
        return f"{amount} {self.money or ''}".rstrip()

    def rate(self, amount: str) -> str:
        return f"{amount} {self.rate_label}" if self.money else f"{amount} per {self.one_time}"


def aligned(rows: Sequence[Sequence[str]], sides: str = "") -> list[str]:
    """A table's lines. `sides` has < or > for each column; by default only the first column is to the left."""
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]
    styles = list(zip(sides or "<".ljust(len(widths), ">"), widths, strict=True))

    def padded(cell: str, style: tuple[str, int]) -> str:
        room = " " * (style[1] - _width(cell))
        return cell + room if style[0] == "<" else room + cell

    return ["  ".join(map(padded, row, styles)).rstrip() for row in rows]


def _width(text: str) -> int:
    """On a terminal, where a Chinese character takes two columns and an accent none."""
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)
