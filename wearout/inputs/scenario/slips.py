"""Figures that a model allows, but that are nearly always a slip of the pen or of the unit."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from wearout.inputs.scenario.document import MAX_DEPTH
from wearout.inputs.spelling import below, dotted
from wearout.parameters import require
from wearout.processes import Mix, Process

_PRICE = r"costs\.\w+(\.start|\.slope|\.values)?|repair_quote|plan\.budget|fleet\.replacement_budget_per_time"
_MEAN = r"(uptime|repair_time)\.(.+\.)?(mean|median|scale)"
_IN_RANGE = r"(\.(\d+|low|high|mean|median))?"
_AMOUNT = re.compile(rf"(sweep\.|uncertainty\.)?({_PRICE}|{_MEAN}){_IN_RANGE}")
_THOUSANDS = re.compile(r"(?<![0-9.])[1-9][0-9]*(\.[0-9]{3})*\.000(?![0-9.eE])")
_MOST_GROWTH = 2


def thousands_points(value: Any, path: str = "") -> Iterator[tuple[str, str]]:
    """The path and the fault of each price or mean in the typed text that ends in `.000`."""
    if isinstance(value, Mapping | list) and path.count(".") < MAX_DEPTH and not path.endswith(".data"):
        for key, item in value.items() if isinstance(value, Mapping) else enumerate(value):
            yield from thousands_points(item, below(path, dotted(key)))
    elif isinstance(value, str) and _AMOUNT.fullmatch(path) and (found := _THOUSANDS.search(value)):
        typed = found[0]
        small = f", or else {typed.removesuffix('.000')}" * (typed.count(".") == 1)
        yield path, f"{typed} can be misread; write {typed.replace('.', '')} if the point marks thousands{small}"


def require_sane_factor(runs: Process, path: str = "uptime") -> None:
    """Refuse a percentage in place of a factor."""
    if isinstance(runs, Mix):
        for place, kind in enumerate(runs.mix):
            require_sane_factor(kind.process, f"{path}.mix.{place}")
    elif isinstance(factor := getattr(runs, "factor", None), float | np.ndarray):
        cause = f"makes each run over {_MOST_GROWTH} times as long as the last"
        require(factor <= _MOST_GROWTH, f"{path}.factor", f"{cause}; write 90% as 0.9")
