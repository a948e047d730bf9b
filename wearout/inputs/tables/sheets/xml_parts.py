"""XML within a workbook, read without entities and whatever its namespaces."""

import posixpath
import zipfile
from collections.abc import Iterator
from typing import AnyStr
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from wearout.inputs.tables.sheets.sheet import Unreadable

_CHUNK = 2**16


def elements(xml: AnyStr, *names: str) -> Iterator[Element]:
    """The elements of these names as each one ends, with no prefixes. Each is emptied once it has been seen."""
    builder, parser = TreeBuilder(), expat.ParserCreate()
    ended: list[Element] = []

    def start(name: str, attributes: dict[str, str]) -> None:
        # Of two attributes that differ only in their prefix, the first is the standard one.
        builder.start(
            name.rpartition(":")[2], {key.rpartition(":")[2]: attributes[key] for key in reversed(attributes)}
        )

    def end(name: str) -> None:
        if (element := builder.end(name.rpartition(":")[2])).tag in names:
            ended.append(element)

    def refuse(*_: object) -> None:
        raise Unreadable("declares XML entities, which are not read; open it in a spreadsheet and save it as .xlsx")

    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, builder.data
    parser.EntityDeclHandler = refuse
    for at in range(0, len(xml) + 1, _CHUNK):
        parser.Parse(xml[at : at + _CHUNK], at + _CHUNK > len(xml))
        for element in ended:
            yield element
            element.clear()
        ended.clear()


def part(archive: zipfile.ZipFile, name: str) -> bytes:
    """A part of the archive, or nothing. Letter case and the kind of slash do not count."""
    for entry in archive.infolist():
        if entry.filename.replace("\\", "/").lstrip("/").lower() == name.lower():
            with archive.open(entry) as file:
                return file.read(entry.file_size)
    return b""


def links(archive: zipfile.ZipFile, name: str) -> dict[str, tuple[str, str]]:
    """The kind and the name of each part that this one refers to, by its id."""
    folder, file = posixpath.split(name)
    xml = part(archive, posixpath.join(folder, "_rels", f"{file}.rels"))
    found = {}
    for link in elements(xml, "Relationship") if xml else ():
        target = posixpath.normpath(posixpath.join(folder, link.get("Target", "").replace("\\", "/")))
        found[link.get("Id", "")] = link.get("Type", "").rpartition("/")[2], target.lstrip("/")
    return found


def linked(archive: zipfile.ZipFile, name: str, kind: str) -> bytes:
    """The part of this kind that the workbook refers to, or else the one of the usual name."""
    usual = posixpath.join(posixpath.dirname(name), kind + posixpath.splitext(name)[1])
    return part(archive, dict(links(archive, name).values()).get(kind, usual))
