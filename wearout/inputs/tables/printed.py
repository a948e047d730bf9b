"""Tables laid out for the eye: between bars, as SAP and Markdown have them, or lined up with spaces."""

import re
from collections import Counter
from itertools import groupby, pairwise

from wearout.inputs.tables.column import PADDED_BARS, listed
from wearout.inputs.tables.grid import Grid
from wearout.inputs.tables.header import is_figure
from wearout.inputs.tables.numbers import is_number

Lines = dict[int, str]  # By row number.
_RULE = re.compile(r"(?=.*[-=_]{3})[-=_+|:\s]+")
_MARKDOWN_RULE = re.compile(r"\|?( *:?-+:? *\|)+( *:?-+:? *)?")
_ESCAPED = "\0"  # Stands in for a bar within a cell, and is in no text.
_RUN = re.compile(r"\s{2,}")


def read_barred(text: str) -> Grid | None:
    """The table if it is drawn with bars and rules; otherwise None."""
    head = [line.strip() for line in text[:20_000].split("\n") if line.strip()]
    framed = sum(line[0] == line[-1] == "|" for line in head)
    ruled = any(_RULE.fullmatch(line) for line in head[:30])
    markdown = len(head) > 1 and any(
        _MARKDOWN_RULE.fullmatch(line) and ("--" in line or ":" in line) for line in head[1:30]
    )
    if not (markdown or (ruled and framed > 1)) or 4 * sum("|" in line for line in head) < len(head):
        return None
    lines = _lines(text.replace("\\|", _ESCAPED) if markdown else text)
    outer = framed > 1
    inside = {n: line.strip() for n, line in lines.items() if (line.lstrip()[0] == "|" if outer else "|" in line)}
    inside = {n: line for n, line in inside.items() if not (_MARKDOWN_RULE.fullmatch(line) and ":" in line)}
    if not inside:
        return None
    width = max(Counter(line.count("|") for line in inside.values()).items(), key=lambda pair: pair[0] * pair[1])[0]
    start = next(n for n, line in inside.items() if line.count("|") == width)
    bars = [bar.start() for bar in re.finditer(r"\|", inside[start])]
    # A group row may have fewer cells than the names under it. A box of titles has other bars, or figures.
    if start - 1 in inside and outer and (group := _spread(inside[start - 1], bars)):
        start, inside[start - 1] = start - 1, group
    titles = {_masked(line) for n, line in lines.items() if n < start}
    rows, sums = {}, []
    for n, line in inside.items():
        if n < start or (line.count("|") != width and _masked(line) in titles):
            continue
        if outer and re.match(r"\|\s*\*+[\s|]", line):
            sums.append(n)
            del lines[n]
        elif outer and line.count("|") > width and all(line[bar : bar + 1] == "|" for bar in bars):
            rows[n] = [line[left + 1 : right] for left, right in pairwise(bars)]  # A bar within a cell's text.
        else:
            bare = line.removeprefix("|").removesuffix("|") if outer else line
            rows[n] = [cell.replace(_ESCAPED, "|") for cell in bare.split("|")]
    grid = _grid(rows, lines, PADDED_BARS, "separated by bars")
    grid.warnings += [f"Skipped {listed(sums)} as totals, marked with *."] * bool(sums)
    return grid


def _spread(line: str, bars: list[int]) -> str | None:
    """The line with a bar for each column, if those that it has stand over the table's."""
    own = [bar.start() for bar in re.finditer(r"\|", line)]
    if len(own) < 3 or not set(own) <= set(bars) or any(is_figure(cell.strip()) for cell in line.split("|")):
        return None
    return "|" + "".join(line[a + 1 : b] + "|" * (bars.index(b) - bars.index(a)) for a, b in pairwise(own))


def read_aligned(text: str) -> Grid | None:
    """The table if it has a header and its columns are lined up with spaces; otherwise None."""
    lines = _lines(text)
    numbers = list(lines)[:100]
    figures = {n: any(map(is_figure, lines[n].split())) for n in numbers}
    runs = [list(run) for figure, run in groupby(numbers, figures.__getitem__) if figure]
    run = max(runs, key=len, default=[])
    if not run or run[0] == numbers[0]:
        return None
    # The longest run of data may be on a later page, so go back to where its header first stands.
    last_name = lines[numbers[numbers.index(run[0]) - 1]]
    at = next(k for k, n in enumerate(numbers) if lines[n] == last_name)
    found = []
    for top in range(at, max(at - 3, -1), -1):
        if figures[numbers[top]] or (top < at and numbers[top + 1] - numbers[top] > 1):
            break
        titles = {_masked(lines[n]) for n in numbers[:top]}
        table = {n: line for n, line in lines.items() if n >= numbers[top] and not (titles and _masked(line) in titles)}
        if rows := _cut(list(table.values()), at - top + 1):
            found.append(dict(zip(table, rows, strict=True)))
    if not found:
        return None
    return _grid(max(found[::-1], key=lambda rows: len(rows[min(rows)])), lines, " ", "lined up with spaces")


def _cut(lines: list[str], headers: int) -> list[list[str]] | None:
    rows = [_RUN.split(line.strip()) for line in lines]
    if len(set(map(len, rows))) > 1 or len(rows[0]) == 1 or any(map(_is_two_cells, _distinct(rows[headers:]))):
        spans = _spans(lines, headers)
        rows = [[line[left:right].strip() for left, right in spans] for line in lines]
    if len(rows[0]) < 2 or any(_RUN.search(cell) or _is_two_cells(cell) for cell in _distinct(rows[headers:])):
        return None
    return None if any(map(_RUN.search, _distinct(rows[:headers]))) else rows


def _spans(lines: list[str], headers: int) -> list[tuple[int, int]]:
    """Where the columns lie: between the places that are blank in every line."""
    names, data = lines[:headers], [line for line in lines[headers:] if line not in lines[:headers]]
    used = 0
    for shape in {re.sub(r"\s", "0", re.sub(r"\S", "1", line)) for line in lines}:
        used |= int(shape[::-1], 2)
    pieces = [found.span() for found in re.finditer("1+", f"{used:b}"[::-1])]
    roomy = any(right[0] - left[1] > 1 for left, right in pairwise(pieces))

    def cells(some: list[str], span: tuple[int, int]) -> list[str]:
        return [cell for line in some[:200] if (cell := line[span[0] : span[1]].strip())]

    spans = pieces[:1]
    for piece in pieces[1:]:
        left, right = cells(data, spans[-1]), cells(data, piece)
        # One space may as well lie within a name or a cell. Row numbers are the one column without a name.
        numbers = bool(left and right) and all(map(is_number, left))
        apart = cells(names, piece) and right and (numbers or (left and not roomy))
        if piece[0] - spans[-1][1] > 1 or apart:
            spans.append(piece)
        else:
            spans[-1] = (spans[-1][0], piece[1])
    return spans


def _distinct(rows: list[list[str]]) -> set[str]:
    return {cell for row in rows for cell in row if " " in cell}


def _is_two_cells(cell: str) -> bool:
    return sum(map(is_number, cell.split())) > 1 and not (is_figure(cell) and not is_number(cell))


def _lines(text: str) -> Lines:
    lines = enumerate(text.replace("\f", "").split("\n"), 1)
    return {n: line.rstrip() for n, line in lines if line.strip() and not _RULE.fullmatch(line)}


def _masked(line: str) -> str:
    """A title as it stands on every page, whatever the page's number."""
    return re.sub(r"[\d\s]+", " ", line).strip()


def _grid(rows: dict[int, list[str]], lines: Lines, separator: str, how: str) -> Grid:
    grid = Grid(list(rows.values()), list(rows), [f"Cells are {how}."], separator)
    start = min(rows, default=0)
    titles = {_masked(line) for n, line in lines.items() if n < start}
    outside = [n for n, line in lines.items() if n not in rows and not _MARKDOWN_RULE.fullmatch(line.strip())]
    if pages := [n for n in outside if _masked(lines[n]) in titles]:
        doubtful = any(is_number(cell.strip()) for n in pages if "|" in lines[n] for cell in lines[n].split("|"))
        (grid.warnings if doubtful else grid.notes).append(f"Skipped {listed(pages)} as a title.")
    if others := [n for n in outside if _masked(lines[n]) not in titles]:
        grid.warnings.append(f"Skipped {listed(others)} as lying outside the table.")
    return grid
