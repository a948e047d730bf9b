"""Text whose cells are set apart by a separator."""

import csv
import io
import re
from itertools import islice
from pathlib import Path

from wearout.errors import InputError
from wearout.inputs.tables.column import is_number
from wearout.inputs.tables.grid import Grid, check_size
from wearout.inputs.text import CODE_FENCE

_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_NO_SEPARATOR = "\x1f"


def read_delimited(path: Path, text: str, decimal: str | None) -> Grid:
    check_size(path, text.count("\n"), 1)
    text = CODE_FENCE.sub("", text) if "```" in text else text
    declared = re.match(r'"?sep=([\t;|,])"?\n', text, re.IGNORECASE)
    if declared:
        text = text[declared.end() - 1 :]
    separator = declared[1] if declared else _separator(text, decimal)
    check_size(path, 1, text.count(separator))
    if separator == " ":
        text = re.sub(r"(?m)^ +| +$", "", text)
    grid = Grid(separator=separator)
    if separator in _SEPARATORS:
        grid.notes.append(f"Cells are separated by {_SEPARATORS[separator]}.")
    # Strict, because an unclosed quote would swallow the rows below it. Spaces after a closing quote are harmless.
    text = re.sub(rf'(?m)" +(?=[{separator}]|$)', '"', text) if separator != " " else text
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    line = 1
    try:
        for row in reader:
            grid.rows.append(tuple(row))
            grid.numbers.append(line)
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f'{path}, row {line}: a quotation mark (") is not closed, or a cell is too long; correct the row'
        ) from None
    return grid


def _separator(text: str, decimal: str | None) -> str:
    sample = re.sub(r'"[^"]*"', "q", text[:100_000]).split("\n")
    lines = list(islice((line.strip(" ") for line in sample if line.strip() and not line.startswith("# ")), 200))
    counts = {mark: sum(mark in line for line in lines) for mark in "\t;|,"}
    # A title may hold commas too, so the rarer marks win a near tie.
    best = next(mark for mark in counts if counts[mark] >= 0.7 * max(counts.values()))
    first = next((n for n, line in enumerate(lines) if is_number(line)), len(lines))
    if best != "," and 2 * counts[best] >= len(lines) - 2 and counts[best] > (first < len(lines) == counts[best] + 1):
        return best
    body = lines[first:]
    if body and 2 * sum(map(is_number, body)) > len(body) and first <= max(5, len(body)):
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
    spaced = len(last) > 1 and is_number(last[-1]) and 2 * sum(len(line.split()) == len(last) for line in lines)
    dated = any(len(line.split()) == 1 for line in lines[:1]) or not is_number("".join(last[1:2]))
    return " " if spaced > len(lines) and not dated else _NO_SEPARATOR
