"""Text whose cells are set apart by a separator."""

import re
from itertools import islice
from pathlib import Path

from wearout.inputs.tables.grid import Grid, check_size
from wearout.inputs.tables.header import is_figure
from wearout.inputs.tables.numbers import amount, is_number
from wearout.inputs.tables.printed import read_aligned, read_barred
from wearout.inputs.tables.quotes import read_rows
from wearout.inputs.tables.units import parts
from wearout.inputs.text import CODE_FENCE

_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_NO_SEPARATOR = "\x1f"
_QUOTED = r'"(?:[^"\\]|""|\\.)*"'


def read_delimited(path: Path, text: str, decimal: str | None) -> Grid:
    check_size(path, text.count("\n"), 1)
    text = CODE_FENCE.sub("", text) if "```" in text else text
    declared = re.match(r'"?sep=([\t;|,])"?\n', text, re.IGNORECASE)
    if declared:
        text = text[declared.end() - 1 :]
    elif barred := read_barred(text):
        return barred
    sample = _sample(text)
    separator = declared[1] if declared else _separator(sample, decimal)
    if not declared and _may_be_aligned(text, sample, separator) and (aligned := read_aligned(text)):
        return aligned
    check_size(path, 1, text.count(separator))
    if separator == " ":
        text = re.sub(r"(?m)^ +| +$", "", text)
    # R quotes every name and text, so a bare NA is a missing value.
    from_r = bool(re.match(rf'"[^"\n]*"([{separator}]"[^"\n]*")*\n"[^"\n]*"[{separator}]', text))
    if from_r:
        text = re.sub(rf"(?m)(?<=[{separator}])NA(?=[{separator}]|$)", '""', text)
    if from_r and separator == " " and '\\"' in text:
        text = re.sub(_QUOTED, lambda cell: '"' + cell[0][1:-1].replace('\\"', '""') + '"', text)
    grid = read_rows(path, text.removesuffix("\n"), separator)
    if separator in _SEPARATORS:
        grid.notes.append(f"Cells are separated by {_SEPARATORS[separator]}.")
    if _has_row_names(grid, from_r):
        grid.rows[0] = ("column 1", *grid.rows[0])
        grid.notes.append("The first column holds the names of the rows, and has none itself.")
    return grid


def _sample(text: str) -> list[str]:
    """The first lines, with each quoted cell cut down to one letter."""
    lines = re.sub(rf"(?<![^\s,;|]){_QUOTED}(?![^\s,;|])", "q", text[:100_000]).split("\n")
    return list(islice((line.strip(" ") for line in lines if line.strip() and not line.startswith("# ")), 200))


def _may_be_aligned(text: str, lines: list[str], separator: str) -> bool:
    padded = sum("  " in line for line in lines)
    if separator == ",":  # The commas may be in a title, or in numbers.
        return 2 * padded > len(lines) > 2 * sum(bool(re.search(r"(?<!\d),|,(?!\d)", line)) for line in lines) and any(
            "  " in line and "," not in line for line in lines
        )
    return separator in (" ", _NO_SEPARATOR) and (padded > 0 or text.startswith("  ")) and not text.startswith('"')


def _has_row_names(grid: Grid, from_r: bool) -> bool:
    """Whether the header lacks its first cell, as R writes it, and not its last."""
    if len(grid.rows) < 2 or len(grid.rows[1]) != len(grid.rows[0]) + 1 or not grid.rows[0]:
        return False
    rows = [row for row in grid.rows[1:] if row]
    if len(set(map(len, rows))) > 1 or not any(row[-1] for row in rows) or any(map(is_figure, grid.rows[0])):
        return False
    names = [row[0] for row in rows]
    if names == [str(n) for n in range(1, len(rows) + 1)]:
        # Unquoted, they could be machines with their failure times, but those would all be numbers.
        wordy = not is_figure(rows[0][1]) or len(grid.rows[0]) > 2
        return from_r or (grid.separator in (" ", "\t") and wordy and is_figure(rows[0][-1]))
    return from_r and len(set(names)) == len(names) and grid.separator != ","


def _is_value(line: str) -> bool:
    return is_number(amount(line)[0]) or bool(parts(line))


def _separator(lines: list[str], decimal: str | None) -> str:
    counts = {mark: sum(mark in line for line in lines) for mark in "\t;|,"}
    if lines and "|" not in lines[0] and "," in lines[0] and len({line.count(",") for line in lines}) == 1:
        counts["|"] = 0  # Commas split every line alike, so the bars are in names.
    # A title may hold commas too, so the rarer marks win a near tie.
    best = next(mark for mark in counts if counts[mark] >= 0.7 * max(counts.values()))
    first = next((n for n, line in enumerate(lines) if _is_value(line)), len(lines))
    if best != "," and 2 * counts[best] >= len(lines) - 2 and counts[best] > (first < len(lines) == counts[best] + 1):
        return best
    figures = [line for line in lines if all(map(is_number, line.split()))]
    if (
        len(figures) >= len(lines) - 1
        and sum(not is_number(line) for line in figures) > 1
        and ", " not in "".join(lines)
    ):
        return " "
    body = lines[first:]
    if body and 2 * sum(map(_is_value, body)) > len(body) and first <= max(5, len(body)):
        # Lines such as 12,5 are one number each, unless the header has two names.
        header = lines[first - 1] if first else ""
        commas = ["," in line for line in body]
        if not (all(commas) and ("," in header or not first) and decimal != ",") and (
            any(commas) or len(body) >= counts[","]
        ):
            return _NO_SEPARATOR
    if counts[","]:
        return ","
    last = lines[-1].split() if lines else []
    widths = {len(line.split()) for line in lines[1:]}
    if len(widths) == 1 and len(last) > 1 and not is_figure(lines[-1]) and any(map(is_figure, last)):
        names = lines[0].split()
        numbered = len(names) == len(last) - 1 and lines[1].startswith("1 ") and len(names) > 1
        if numbered or (len(names) == len(last) and not any(map(is_figure, names))):
            return " "
    if lines and set(lines[0].split()) == {"q"} and last[0] == "q" and len(last) > 1:
        return " "
    spaced = len(last) > 1 and is_number(last[-1]) and 2 * sum(len(line.split()) == len(last) for line in lines)
    dated = any(len(line.split()) == 1 for line in lines[:1]) or not is_number("".join(last[1:2]))
    return " " if spaced > len(lines) and not dated else _NO_SEPARATOR
