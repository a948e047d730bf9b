"""XML within a workbook, read by lxml without entities and whatever its namespaces."""

import io
import posixpath
import zipfile
from collections.abc import Iterator
from typing import Any

from lxml import etree

Element = Any


def elements(xml: bytes, *names: str, encoding: str | None = None) -> Iterator[Element]:
    """The elements of these names as each one ends. Each is emptied once it has been seen."""
    tags = [f"{{*}}{name}" for name in names]
    events = etree.iterparse(io.BytesIO(xml), tag=tags, encoding=encoding, resolve_entities=False, remove_comments=True)
    for _, element in events if xml else ():
        yield element
        element.clear()


def name_of(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def attributes(element: Element) -> dict[str, str]:
    """Without their namespaces. Of two that differ in nothing else, the first is the standard one."""
    return {key.rpartition("}")[2]: value for key, value in reversed(element.items())}


def part(archive: zipfile.ZipFile, name: str) -> bytes:
    """A part of the archive, or nothing. Letter case and the kind of slash do not count."""
    for entry in archive.infolist():
        if entry.filename.replace("\\", "/").lstrip("/").lower() == name.lower():
            with archive.open(entry) as file:
                return file.read(entry.file_size)
    return b""


def links(archive: zipfile.ZipFile, name: str) -> dict[str, str]:
    """The name of each part that this one refers to, both by its id and by its kind, such as styles."""
    folder, file = posixpath.split(name)
    found = {}
    for link in elements(part(archive, posixpath.join(folder, "_rels", f"{file}.rels")), "Relationship"):
        target = posixpath.normpath(posixpath.join(folder, link.get("Target", "").replace("\\", "/"))).lstrip("/")
        found[link.get("Id")] = found[link.get("Type", "").rpartition("/")[2]] = target
    return found
