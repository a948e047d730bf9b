"""A scenario's prices and other inputs, in words and with their units."""

import re
from collections.abc import Collection, Iterator
from typing import Any

import numpy as np

from wearout.outputs.answer import Row, filled
from wearout.outputs.curve_text import curve_words
from wearout.outputs.input_names import input_name
from wearout.outputs.wording import Units, number, sentence
from wearout.outputs.workbook.columns import header
from wearout.parameters import Parameters, given, keys_of
from wearout.policies import Curve, Scenario
from wearout.processes import Constant, Renewal

_MOST = 120  # Figures of a list.
_UNTOLD = ("tolerance", "preventive.type")
_MARKS = {
    "{rate}": r".*(_per_time|costs\.running(\.start)?)",
    "{money}": r"(new_model\.)?costs\.\w+(\.start)?|repair_quote|overhaul\.cost|plan\.budget",
    "{per}": "discount_rate",
    "{share}": r".*min_availability",
    "{time}": r".*(time|age_so_far|\.period|policy\.(age|s|interval))|.*(time|\d|distribution)\.(mean|median|scale)",
}
_PROCESSES = {"uptime": ("Runs between failures", "run"), "repair_time": ("Repair times", "repair")}


def input_words(scenario: Scenario, path: str) -> str:
    """As `column_words` has them."""
    mark = next((mark for mark, paths in _MARKS.items() if re.fullmatch(paths, path)), "")
    return sentence(input_name(scenario, path))[:-1] + mark


def input_rows(scenario: Scenario, varied: Collection[str] = ()) -> list[Row]:
    """All that is not at its default or `varied`. The prices come first, and each process takes one row."""
    units, rows = Units(scenario.time_unit, scenario.money_unit), {"": list[Row]()}
    one = scenario.take(0) if scenario.batch_shape else scenario
    stated = sorted(_stated(scenario), key=lambda row: not row[0].startswith("costs"))
    for path, value in stated:
        if path not in _UNTOLD and not any(f"{path}.".startswith(f"{axis}.") for axis in varied):
            label, mark = re.split(r"(?={|$)", input_words(one, path))[:2]
            process = top if (top := path.split(".")[0]) in _PROCESSES and top != path else ""
            text = _value(value, mark, units, 4 if process else 5)
            if path == "discount_rate":
                text = f"{_value(value, '{share}', units, 4)} per {units.one_time}, compounded continuously"
            text += ", except as varied" * any(axis.startswith(f"{path}.") for axis in varied)
            if not (process and isinstance(value, tuple)):  # Such a list says less than the process's own words.
                rows.setdefault(process, []).append((label, text))
    for key, (label, noun) in _PROCESSES.items():
        if any(path.startswith(f"{key}.") for path, _ in stated):
            gist = [] if varied or scenario.batch_shape else [sentence(getattr(scenario, key).describe(noun))]
            rows[""].append((label, " ".join([*gist, *(f"{name}: {text}." for name, text in rows.get(key, ()))])))
    return filled(rows[""])


def _stated(part: Parameters, within: str = "") -> Iterator[tuple[str, Any]]:
    for name, key in keys_of(type(part)).items():
        value, path = given(part)[name], within if key.inline else f"{within}.{name}".lstrip(".")
        if isinstance(value, Renewal) and isinstance(value.distribution, Constant):
            value = value.distribution.value
        if isinstance(value, Parameters) and not isinstance(value, Curve):
            yield from _stated(value, path)
        elif isinstance(value, tuple) and any(isinstance(one, Parameters) for one in value):
            for place, one in enumerate(value):
                yield from _stated(one, f"{path}.{place}")
        elif value is not None and not np.array_equal(value, key.default):
            yield path, value


def _value(value: Any, mark: str, units: Units, digits: int) -> str:
    if isinstance(value, str):
        return value.replace("_", " ")
    if isinstance(value, Curve) and value.batch_shape:
        return "several curves"
    if isinstance(value, Curve):
        table = value.ages and f": {_value(value.values, '', units, 5)} at {_value(value.ages, '{time}', units, 5)}"
        return header(curve_words(value, units) + (table or "") + mark, units)
    figures = [number(100 * one) + "%" if mark == "{share}" else number(one, digits) for one in np.ravel(value)[:_MOST]]
    text = "; ".join(figures) + "; ..." * (np.size(value) > _MOST)
    return {"{rate}": units.rate, "{money}": units.amount, "{time}": units.duration}.get(mark, str)(text)
