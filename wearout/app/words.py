"""The reader's messages and remedies in the page's words, which are its fields' labels."""

import re
from typing import Any

from markupsafe import Markup, escape

from wearout.app.fields import CHOICES, FIELDS, KINDS, OPTION_LABELS, label
from wearout.errors import Remedy

_ANSWERS = {
    ("event", "none"): "Every row is a failure",
    ("complete", "true"): "No export is missing",
    ("system", "none"): "All rows are one machine",
    ("system", "rows"): "Each row is a machine",
    ("system", "columns"): "Each column is a machine",
}
_KEYS = "|".join(re.escape(name) for name in sorted(FIELDS, key=len, reverse=True) if {*name} & {*"._"})
_OPTIONS = "|".join(sorted(OPTION_LABELS, key=len, reverse=True))
_NAMED = re.compile(rf"\b(?:[Tt]he )?[Oo]ptions? ({_OPTIONS})\b(?: and ({_OPTIONS})\b)?|(?<![\w.'])({_KEYS})(?![\w'])")


def worded(text: str, unit: str | None = None) -> Markup:
    """Each option or key in it becomes a link to its field."""

    def link(name: str) -> Markup:
        if name not in FIELDS:
            return escape("the register")
        return Markup('<a href="#{0}" data-field="{0}">{1}</a>').format(name, label(name, unit))

    text, pieces, done = text.replace(" (the option assets)", ""), [], 0
    for found in _NAMED.finditer(text):
        names = [found[3]] if found[3] else [f"uptime.{option}" for option in found.groups()[:2] if option]
        pieces += [escape(text[done : found.start()]), Markup(" and ").join(map(link, names))]
        done = found.end()
    return Markup().join([*pieces, escape(text[done:])])


def button(remedy: Remedy) -> tuple[str, dict[str, Any]]:
    """The text and the edit for a remedy that has a value."""
    option, value = remedy.option, str(remedy.value)
    if option == "assets":
        title = value.rpartition("#")[2]
        return f"The register is the sheet {title}", {"do": "register_sheet", "value": title}
    if option == "sheet":
        text = f"The log is the sheet {value}"
    elif option == "time_unit":
        text = f"They are in {value}s"
    elif option in KINDS:
        text = f"{KINDS[option]}: rows with {value}"
    elif value in dict(FIELDS[f"uptime.{option}"].choices):
        text = CHOICES[value]
    else:
        text = f"{OPTION_LABELS[option]}: {'no column says that' if value == 'none' else value}"
    return _ANSWERS.get((option, value), text), {"do": "option", "name": option, "value": value}
