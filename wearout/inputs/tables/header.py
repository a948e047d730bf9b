"""Where a table's header is, and the names that its one, two or three rows give."""

import datetime
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from wearout.inputs.spelling import looks_numeric
from wearout.inputs.tables.column import INVISIBLE, PLACEHOLDER, as_text
from wearout.inputs.tables.dates import is_date
from wearout.inputs.tables.numbers import CURRENCY, amount, is_number
from wearout.inputs.tables.units import clock_hours, parts, unit_named

Known = Callable[[str], bool]
_BRACKETED = re.compile(r"[(\[]\s*(?:in )?(.{0,25}?)\s*[)\]]")
_MEASURE = re.compile(rf"[kM]?(?:{CURRENCY})(?: ?/ ?\w+)?|%")
_FORMAT = re.compile(r"(?i)[dmyjt]{1,4}([-./][dmyjt]{1,4}){2}( h+:mm(:ss)?)?|h+:mm(:ss)?|0/1|1/0|y/n|yes/no|pcs")


@dataclass(frozen=True)
class Header:
    """`rows` index the rows that hold the names, and `first` the first row of data. `plain` names lack the unit."""

    rows: range
    first: int
    names: Sequence[str] = ()
    plain: Sequence[str] = ()


def is_figure(cell: Any) -> bool:
    """Whether the cell is a number, a date, a duration or a price, and so is no column's name."""
    if not isinstance(cell, str):
        return is_number(cell) or isinstance(cell, datetime.date | datetime.time | datetime.timedelta)
    if not re.search(r"\d", cell):
        return False
    return is_number(amount(cell)[0]) or is_date(cell) or bool(parts(cell)) or clock_hours(cell) is not None


def trimmed(row: Sequence[Any]) -> list[Any]:
    return [cell.strip(INVISIBLE) if isinstance(cell, str) else cell for cell in row]


def filled(row: Sequence[Any]) -> list[Any]:
    return [cell for cell in trimmed(row) if cell != ""]


def find_header(top: list[Sequence[Any]], numbers: list[int], known: Known) -> Header:
    """The header among a table's first rows that are not empty. `numbers` tell which of them are neighbours."""
    at, first = _likeliest([filled(row) for row in top], known)
    if at is None:
        return Header(range(first, first), first)
    width = max(map(len, top))
    rows = [trimmed(row) + [""] * (width - len(row)) for row in top]
    texts = [[as_text(cell) for cell in row] for row in rows]
    data = [row for row in rows[at + 1 :] if any(map(is_figure, row))]
    below = [filled([row[n] for row in data]) for n in range(width)]
    numeric = [2 * sum(map(is_figure, cells)) > len(cells) for cells in below]

    def wordy(n: int) -> bool:
        return 0 <= n < len(rows) and not any(map(is_figure, rows[n]))

    def has_row_above(n: int) -> bool:
        return wordy(n - 1) and numbers[n] - numbers[n - 1] <= 2 and not texts[n - 1][0].startswith("# ")

    # A word such as hours is a name as well as a unit, so the likeliest row may be the units' own.
    if has_row_above(at) and _are_units(texts[at], texts[at - 1], numeric):
        above = filled(texts[at - 1])
        if known(above[0]) or len(above) > len(filled(texts[at])) or _BRACKETED.fullmatch(filled(texts[at])[-1]):
            at -= 1
    start, end, names = at, at + 1, texts[at]
    if wordy(end) and not _are_units(texts[end], names, numeric) and _continues(names, texts[end], numeric, known):
        names, end = _joined(names, texts[end], known), end + 1
    elif has_row_above(at) and _heads(texts[at - 1], names, below, known):
        names, start = _joined(texts[at - 1], names, known), at - 1
    plain = names
    if wordy(end) and _are_units(texts[end], names, numeric):
        units = (cell if figures else "" for cell, figures in zip(texts[end], numeric, strict=True))
        names, end = [_with_unit(name, unit, known) for name, unit in zip(names, units, strict=True)], end + 1
    reach = max(map(len, top[start:end]))
    return Header(range(start, end), end, names[:reach], plain[:reach])


def _likeliest(rows: list[list[Any]], known: Known) -> tuple[int | None, int]:
    """The index of the row that is most like a header, if there is one, and that of the first row of data."""
    figures = [_is_data(row, known) for row in rows]
    scores = [
        (0, 0) if figure else (sum(known(str(cell)) for cell in row if not _BRACKETED.fullmatch(str(cell))), len(row))
        for row, figure in zip(rows, figures, strict=True)
    ]
    widths = [len(row) for row, figure in zip(rows, figures, strict=True) if figure]
    usual = float(np.median(widths)) if widths else 0
    first = next((n for n, row in enumerate(rows) if figures[n] and len(row) >= usual), 1)
    best = max(scores, default=(0, 0))
    # One heading may stand over all of a row's failures.
    over_all = best[1] > 1 and any(
        scores[n] == best and figures[n + 1] and known(str(rows[n][-1])) for n in range(min(first, len(rows) - 1))
    )
    if best[0] and (2 * best[1] >= usual or over_all):
        # Of equals, the one nearest the data; those below it are repeats.
        above = [n for n in range(min(first, len(rows))) if scores[n] == best]
        header = above[-1] if above else scores.index(best)
        return header, header + 1
    wordy = [n for n in range(min(first, len(rows))) if not figures[n] and 2 * len(rows[n]) > usual]
    if not wordy:
        return None, figures.index(True) if widths else 0
    header = max(wordy, key=lambda n: (sum(not PLACEHOLDER.fullmatch(str(cell)) for cell in rows[n]), n))
    if all(map(looks_numeric, rows[header])):  # A badly written first value, such as 12x, is not a name.
        return None, header
    return header, header + 1


def _is_data(row: list[Any], known: Known) -> bool:
    figures = [cell for cell in row if is_figure(cell)]
    if not figures or any(is_number(cell) or is_date(cell) for cell in figures):
        return bool(figures)
    # Among known names, a cell such as 24h or EUR 2024 is one more name.
    return len(figures) > 1 or sum(known(str(cell)) for cell in row) < max(2, len(row) - 1)


def _unit(cell: str) -> str | None:
    if bracketed := _BRACKETED.fullmatch(cell):
        return bracketed[1]
    bare = cell.removeprefix("in ")
    return bare if unit_named(bare) or _MEASURE.fullmatch(bare) or _FORMAT.fullmatch(bare) else None


def _are_units(row: list[str], names: list[str], numeric: list[bool]) -> bool:
    """Whether the row holds only units, each under a name and over figures, so that a machine named H is none."""
    stated = len(filled(names)) > 1 and set(row) <= {"", "-"}  # No column has a unit.
    for n, (cell, name, figures) in enumerate(zip(row, names, numeric, strict=True)):
        if cell in ("", name) or PLACEHOLDER.fullmatch(cell) or (n == 0 and re.fullmatch("(?i)units?:?|einheit", cell)):
            continue
        if not name or _unit(cell) is None or not (figures or _BRACKETED.fullmatch(cell) or _FORMAT.fullmatch(cell)):
            return False
        stated = True
    return stated


def _with_unit(name: str, cell: str, known: Known) -> str:
    unit = _unit(cell)
    if not unit or cell == name or PLACEHOLDER.fullmatch(unit) or _FORMAT.fullmatch(unit):
        return name
    # The unit's own spelling, such as Std, must not hide a name that is known without it.
    hidden = known(name) and not known(f"{name} ({unit})")
    return f"{name} ({(hidden and unit_named(unit)) or unit})"


def _continues(upper: list[str], lower: list[str], numeric: list[bool], known: Known) -> bool:
    """Whether the row under the names is more of the header, and not a row of data with words for its figures."""
    over_figures = [cell for cell, figures in zip(lower, numeric, strict=True) if figures and cell]
    if lower == upper or lower[0].startswith("# ") or not over_figures:
        return False
    if any(PLACEHOLDER.fullmatch(cell) or looks_numeric(cell) or cell.startswith("#") for cell in over_figures):
        return False
    if lower[0] not in ("", upper[0]) and not (numeric[0] or known(lower[0]) or known(f"{upper[0]} {lower[0]}")):
        return False  # It begins with a machine's name.
    if any(one and two and known(f"{one} {two}") for one, two in zip(upper, lower, strict=True) if not _unit(two)):
        return True
    over_text = [two for one, two, figures in zip(upper, lower, numeric, strict=True) if not figures and one]
    merged = all(cell == "" or cell in upper for cell in over_text)
    grouped = any(two and not one for one, two in zip(upper, lower, strict=True))
    return merged and len(set(over_figures)) > 1 and (grouped or bool(over_text))


def _heads(upper: list[str], lower: list[str], below: list[list[Any]], known: Known) -> bool:
    """Whether the row over the names is part of the header, and not a title."""
    if not any(upper[1:]) or upper == lower or any(cell.endswith(":") for cell in upper):
        return False
    names = _joined(upper, lower, known)
    if len(set(filled(lower))) < len(filled(lower)) and len(set(filled(names))) == len(filled(names)):
        return True
    return any(
        (one and one == two) or (name != two and cells and known(name) and (two or any(filled(upper[:n]))))
        for n, (one, two, name, cells) in enumerate(zip(upper, lower, names, below, strict=True))
    ) or bool(upper[0] and not lower[0] and known(upper[0]))


def _joined(upper: list[str], lower: list[str], known: Known) -> list[str]:
    """A name for each column. A group's name stands over the first of its columns only."""
    names, group = [], ""
    for own, name in zip(upper, lower, strict=True):
        group = own or group
        if not name or name == own or not group:
            names.append(name or own)
        elif _unit(name) is not None and (own or lower.count(name) > 1):
            names.append(_with_unit(group, name, known))
        elif lower.count(name) > 1 or (known(f"{group} {name}") and _unit(name) is None):
            names.append(f"{group} {name}")
        elif known(name):
            names.append(name)
        elif known(f"{group}.{name}"):  # A path in a scenario, such as costs.repair.
            names.append(f"{group}.{name}")
        else:
            names.append(f"{own} {name}".strip())
    return names
