"""YAML as plain mappings, lists and text, with the line of every key.

We read the parser's events, so no tag is ever constructed and every scalar stays as it was typed:
only the key that takes it knows whether `007` is a number or a name. ruamel's loaders build the whole
document before its size can be checked, and lose either the lines or the text as typed.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from wearout.inputs.spelling import below, dotted, shown
from wearout.inputs.text import CODE_FENCE

MAX_DEPTH = 20
MAX_VALUES = 50_000

_ODD_SPACE = re.compile("[\t\x85\xa0\u2000-\u200a\u2028\u2029\u202f\u205f\u3000]")
_INVISIBLE = re.compile("[\u200b\u2060\ufeff]")
_TAB_INDENT = re.compile(r"^ *\t[ \t]*(?=[^\s#])", re.MULTILINE)
_PLAIN_TAGS = {f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool", "null", "map", "seq")}
_NOTHING = ("", "~", "null", "Null", "NULL")


@dataclass
class Document:
    """`faults` are (line, message). A document that is not `complete` had one that ended the reading."""

    content: Any = None
    lines: dict[str, int] = field(default_factory=dict)
    faults: list[tuple[int, str]] = field(default_factory=list)
    complete: bool = True


class _Unreadable(Exception):
    """A line and a message."""


def readings(text: str) -> Iterator[Document]:
    """The document; or, if tabs indent it, one for each usual tab width, to find its other faults."""
    text = CODE_FENCE.sub("", _INVISIBLE.sub("", text).replace("\xa0", " "))
    tabbed = [row for row, line in enumerate(text.split("\n"), 1) if _TAB_INDENT.match(line)]
    if not tabbed or text.lstrip().startswith("{"):  # JSON may be indented with tabs.
        yield load(text)
        return
    for width in (2, 4, 8):
        document = load(_without_tabs(text, width))
        document.faults += [(row, "a tab indents this line, which YAML forbids; use spaces") for row in tabbed]
        yield document


def _without_tabs(text: str, width: int) -> str:
    return _TAB_INDENT.sub(lambda indent: indent[0].expandtabs(width), text)


def load(text: str) -> Document:
    from ruamel.yaml.error import MarkedYAMLError
    from ruamel.yaml.reader import ReaderError

    builder = _Builder(text)
    try:
        builder.read()
        return builder.document
    except _Unreadable as error:
        line, message = error.args
    except ReaderError as error:
        line, message = text.count("\n", 0, error.position) + 1, "holds a control character; delete it"
    except MarkedYAMLError as error:
        line, message = _syntax_fault(error, builder.text.split("\n"))
    except (AssertionError, ValueError, OverflowError):  # How the parser meets a bad directive or escape.
        line, message = 1, "is not valid YAML; check its % lines and backslashes"
    return Document(faults=[*builder.document.faults, (line, message)], complete=False)


def _syntax_fault(error: Any, rows: list[str]) -> tuple[int, str]:
    context = error.context or ""
    unclosed = re.search("flow (mapping|sequence)|quoted|simple key", context)
    mark = error.context_mark if unclosed and error.context_mark else error.problem_mark
    line = min(mark.line + 1, len(rows))
    for row in (line, line - 1):
        if row and re.match(r"\s*[A-Za-z_ ]+(:[^\s]|=)", rows[row - 1]):
            return row, f"cannot read {shown(rows[row - 1].strip())}; put a colon and a space after the key"
    if "flow" in context:
        remedy = "close each { and [, and put commas between the items"
    elif "quoted" in context and "escape" in error.problem:
        remedy = "a backslash starts an escape within double quotes, so put a path in single quotes, or use / in it"
    elif "quoted" in context:
        remedy = "close the quote, and use single quotes around text with a backslash"
    else:
        remedy = "write `key: value`, indent the keys of one block alike, and quote text with a colon or symbol"
    return line, f"is not valid YAML ({error.problem}); {remedy}"


class _Builder:
    def __init__(self, typed: str) -> None:
        self.typed, self.text = typed, _ODD_SPACE.sub(" ", typed)
        self.document = Document()
        self.anchors: dict[str, tuple[Any, int, int]] = {}  # The value, its size and its height.
        self.size = self.deepest = 0

    def read(self) -> None:
        from ruamel.yaml import YAML

        self.events = YAML(typ="safe", pure=True).parse(self.text)
        for event in self.events:
            if _kind(event) == "DocumentStart":
                content = self._value(next(self.events), "", 0)
                if content is not None and self.document.content is not None:
                    raise _Unreadable(_line(event), "a second document starts here; keep one to a file")
                if content is not None:
                    self.document.content = content

    def _value(self, event: Any, path: str, depth: int) -> Any:
        if _kind(event) == "Alias":
            if event.anchor not in self.anchors:
                remedy = f"mark an earlier block with &{event.anchor}, or quote the text"
                raise _Unreadable(_line(event), f"*{event.anchor} refers to no finished block; {remedy}")
            value, size, height = self.anchors[event.anchor]
            self._count(event, size, depth + height)
            return value
        if event.tag not in (None, "!") and str(event.tag) not in _PLAIN_TAGS:
            tag = str(event.tag).replace("tag:yaml.org,2002:", "!!")
            raise _Unreadable(_line(event), f"the tag {tag} is not allowed; write plain values, or quote text")
        size, deepest, self.deepest = self.size, self.deepest, 0
        self._count(event, 1, depth)
        if _kind(event) == "Scalar":
            value = self._scalar(event)
        else:
            value = (self._mapping if _kind(event) == "MappingStart" else self._list)(event, path, depth + 1)
        if event.anchor:
            self.anchors[event.anchor] = value, self.size - size, self.deepest - depth
        self.deepest = max(self.deepest, deepest)
        return value

    def _count(self, event: Any, size: int, depth: int) -> None:
        self.size, self.deepest = self.size + size, max(self.deepest, depth)
        if self.size > MAX_VALUES:
            raise _Unreadable(_line(event), f"has over {MAX_VALUES:,} values, with aliases; use fewer")
        if depth > MAX_DEPTH:
            raise _Unreadable(_line(event), f"is nested over {MAX_DEPTH} levels deep; check the brackets")

    def _scalar(self, event: Any) -> str | None:
        if not event.style and event.tag is None and event.value in _NOTHING:
            return None
        # Tabs and wide spaces inside the text are the user's own.
        start = self.text.find(event.value, event.start_mark.index, event.end_mark.index)
        return event.value if start < 0 else self.typed[start : start + len(event.value)]

    def _list(self, start: Any, path: str, depth: int) -> list[Any]:
        items: list[Any] = []
        while _kind(event := next(self.events)) != "SequenceEnd":
            self.document.lines[below(path, len(items))] = _line(event)
            items.append(self._value(event, below(path, len(items)), depth))
        if start.flow_style and all(isinstance(item, str) for item in items):
            doubt = doubtful_commas(self.text[start.end_mark.index : event.start_mark.index])
            if doubt:
                self.document.faults.append((_line(start), f"{path}: {doubt}"))
        return items

    def _mapping(self, start: Any, path: str, depth: int) -> dict[str, Any]:
        found: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        lines, name, end = self.document.lines, "", -2
        while _kind(key := next(self.events)) != "MappingEnd":
            if _kind(key) != "Scalar":
                raise _Unreadable(_line(key), "a key must be one word; write `key: value`")
            event = next(self.events)
            # In {mean: 1,5} YAML sees a key 5. Put the number together again, for its own message.
            torn = start.flow_style and key.start_mark.index == end + 1 and re.match("[0-9]", key.value)
            if torn and isinstance(found.get(name), str) and getattr(event, "value", None) == "":
                found[name], end = f"{found[name]},{key.value}", key.end_mark.index
                continue
            name, end = dotted(key.value), event.end_mark.index
            place = below(path, name)
            if name in found:
                remedy = f"is given twice, first on line {lines[place]}; remove this duplicate or the other"
                self.document.faults.append((_line(key), f"{place}: {remedy}"))
            lines[place] = _line(key)
            found[name] = self._value(event, path if name == "<<" else place, depth)
        blocks = found.pop("<<", [])
        for block in blocks if isinstance(blocks, list) else [blocks]:
            if not isinstance(block, dict):
                raise _Unreadable(lines[below(path, "<<")], "<< merges blocks of keys; write <<: *name")
            merged = block | merged
        return merged | found


def doubtful_commas(listed: str) -> str | None:
    """A message if commas in a list of numbers may be decimal commas or thousands separators."""
    listed = re.sub("#.*", "", listed).strip()
    groups = re.split(r",\s+", listed)
    pairs = [group for group in groups if re.fullmatch(r"-?[0-9]+,[0-9]+(\.[0-9]+)?", group)]
    padded = re.search(r"(?<![0-9])[0-9]+,0[0-9]+", listed)
    if not (padded or (pairs and len(groups) > 1)):
        return None
    remedy = "write numbers like 1000.5, with a comma and a space between them"
    return f"{shown(padded[0] if padded else pairs[0])} may be one number or two; {remedy}"


def _kind(event: Any) -> str:
    return type(event).__name__.removesuffix("Event")


def _line(event: Any) -> int:
    return event.start_mark.line + 1
