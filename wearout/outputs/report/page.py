"""The page around the report's sections."""

import re
from collections.abc import Collection
from dataclasses import asdict
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

from wearout.outputs.answer import Answer, Details
from wearout.outputs.files import without_folders
from wearout.outputs.report.parts import Section, WhatIf

if TYPE_CHECKING:
    from jinja2 import Environment


def rendered(template: str, **values: Any) -> str:
    """A template of the report or of the app. Whatever comes from a user stays text."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f]", " ", _templates().get_template(template).render(**values))


@cache
def _templates() -> "Environment":
    from jinja2 import Environment, PackageLoader, PrefixLoader, StrictUndefined

    folders = {"report": "outputs/report", "app": "app/templates"}
    loader = PrefixLoader({name: PackageLoader("wearout", folder) for name, folder in folders.items()})
    return Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)


def page(
    name: str | None,
    answer: Answer,
    sections: list[Section],
    what_if: WhatIf | None,
    details: Details,
    source: str,
    files: Collection[Path],
) -> str:
    """`files` are those that were read, whose folders stay out of it."""
    rows = [(label, without_folders(text, files)) for label, text in details.rows]
    notes = [without_folders(text, files) for text in details.notes]
    return rendered(
        "report/page.html",
        name=name or "Replacement decision",
        answer=answer,
        sections=sections,
        what_if=what_if and asdict(what_if),
        details=Details(rows, details.tables, notes).text(),
        source=source,
        version=version("wearout"),
    )
