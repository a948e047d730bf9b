"""Figures that a model allows, but that are nearly always a slip of the pen or of the unit."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from wearout.inputs.scenario.document import MAX_DEPTH
from wearout.inputs.spelling import below, dotted
from wearout.parameters import require
from wearout.processes import Mix, Process

_PRICE = (
    r"costs\.\w+(\.start|\.slope|\.values)?|repair_quote|overhaul\.cost|plan\.budget|fleet\.replacement_budget_per_time"
)
_MEAN = r"(uptime|repair_time)\.(.+\.)?(mean|median|scale|distribution\.value)"
_TIME = r"uptime|repair_time|replacement_time|age_so_far|policy\.(age|interval|s)|plan\.period|costs\.\w+\.ages"
_IN_RANGE = r"(\.(\d+|low|high|mean|median))?"
_AMOUNT = re.compile(rf"(sweep\.|uncertainty\.)?(new_model\.)?({_PRICE}|{_MEAN}|{_TIME}){_IN_RANGE}")
_THOUSANDS = re.compile(r"(?<![0-9.])[1-9][0-9]*(\.[0-9]{3})*\.000(?![0-9.eE])")
_LUMP = re.compile(
    r"(new_model\.)?costs\.(\w*replacement|repair|preventive|resale)(\.start)?"
    r"|repair_quote|overhaul\.cost|plan\.budget(\.\d+)?"
)
_THREE_DECIMALS = re.compile(r"[1-9][0-9]{0,2}\.[0-9]{3}")
_HUNDREDS = re.compile(r"[1-9][0-9]{2,}(\.[0-9]{0,2})?")
_MOST_GROWTH = 2


def thousands_points(value: Any, path: str = "", strict: bool = False) -> Iterator[tuple[str, str]]:
    """The path and the fault of each amount in the typed text whose point may mark thousands.

    That is a price or time that ends in `.000`, and a price such as `12.500` beside one that is not in thousands;
    if `strict`, beside any.
    """
    texts = dict(_texts(value, path))
    lumps = {place: text.strip() for place, text in texts.items() if _LUMP.fullmatch(place)}
    in_units = strict or any(map(_HUNDREDS.fullmatch, lumps.values()))
    for place, text in texts.items():
        found = _THOUSANDS.search(text) if _AMOUNT.fullmatch(place) else None
        if not found and in_units and place in lumps:
            found = _THREE_DECIMALS.fullmatch(lumps[place])
        if found:
            typed = found[0]
            decimal = typed.rstrip("0").removesuffix(".") if typed.endswith("0") else f"{typed}0"
            small = f", or else {decimal}" * (typed.count(".") == 1)
            yield place, f"{typed} can be misread; write {typed.replace('.', '')} if the point marks thousands{small}"


def _texts(value: Any, path: str) -> Iterator[tuple[str, str]]:
    if isinstance(value, Mapping | list) and path.count(".") < MAX_DEPTH and not path.endswith(".data"):
        for key, item in value.items() if isinstance(value, Mapping) else enumerate(value):
            yield from _texts(item, below(path, dotted(key)))
    elif isinstance(value, str):
        yield path, value


def require_sane_factor(runs: Process, path: str = "uptime") -> None:
    """Refuse a percentage in place of a factor."""
    if isinstance(runs, Mix):
        for place, kind in enumerate(runs.mix):
            require_sane_factor(kind.process, f"{path}.mix.{place}")
    elif isinstance(factor := getattr(runs, "factor", None), float | np.ndarray):
        cause = f"makes each run over {_MOST_GROWTH} times as long as the last"
        require(factor <= _MOST_GROWTH, f"{path}.factor", f"{cause}; write 90% as 0.9")
