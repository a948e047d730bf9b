"""The sections of a numpydoc docstring, for those that are built from declarations."""

import inspect
import re
import textwrap

_TOP_LEVEL = "Age Constraints Costs Curve FleetLimits NthFailure Planning Preventive Scenario Service Threshold"


def with_sections(docstring: str, **sections: str) -> str:
    parts = (f"{title}\n{'-' * len(title)}\n{text}" for title, text in sections.items() if text)
    return "\n\n".join([inspect.cleandoc(docstring), *parts])


def entry(head: str, meaning: str) -> str:
    return f"{head}\n{textwrap.indent(meaning, '    ')}"


def example_call(name: str, arguments: str) -> str:
    """A doctest that builds a public class, with the imports that it needs."""
    call = f"{name}({arguments})"
    names, lines = sorted(set(re.findall(r"([A-Z]\w+)\(", call))), []
    for module, is_top in (("wearout", True), ("wearout.processes", False)):
        if here := [name for name in names if (name in _TOP_LEVEL.split()) == is_top]:
            lines.append(f">>> from {module} import {', '.join(here)}")
    return "\n".join([*lines, f">>> example = {call}"])
