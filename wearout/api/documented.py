"""The docstrings of the verbs, which share many of their parameters."""

import inspect
import textwrap
from collections.abc import Callable
from typing import Any, TypeVar

from wearout.docstrings import entry, with_sections

Verb = TypeVar("Verb", bound=Callable[..., Any])

_SHARED = {
    "scenario": ("path, mapping or Scenario", "A scenario file, a mapping with its keys, or a Scenario."),
    "overrides": ("mapping", 'Values to change in the scenario, by dotted path, as in `{"costs.replacement": 4000}`.'),
    "seed": ("int", "The same seed gives the same result."),
    "jobs": ("int", "How many cores to spread the work over. It does not change the result."),
    "scheduler": ("str", "The address of a Dask cluster to spread the work over."),
    "progress": ("callable", "Wraps the list of things to do, as `tqdm` does."),
}
_SCENARIO = """\
>>> runs = {"process": "geometric", "ratio": 1.05, "distribution": {"family": "weibull", "shape": 2, "mean": 100}}
>>> scenario = {"uptime": runs, "costs": {"replacement": 5000, "repair": 800}}
"""


def documented(returns: tuple[str, str], example: str, **own: tuple[str, str]) -> Callable[[Verb], Verb]:
    """Add the numpydoc sections. `returns` and each parameter are a type and a meaning."""

    def decorate(verb: Verb) -> Verb:
        entries = []
        for name, one in inspect.signature(verb).parameters.items():
            kind, meaning = (_SHARED | own)[name]
            stars, optional = "**" * (one.kind is one.VAR_KEYWORD), ", optional" * (one.default is not one.empty)
            entries.append(entry(f"{stars}{name} : {kind}{optional}", textwrap.fill(meaning, 110)))
        verb.__doc__ = with_sections(
            verb.__doc__ or "",
            Parameters="\n".join(entries),
            Returns=entry(*returns),
            Raises=entry("InputError", "For bad input, with the place, the cause and the remedy."),
            Examples=">>> import wearout\n" + _SCENARIO * ("(scenario" in example) + example,
        )
        return verb

    return decorate
