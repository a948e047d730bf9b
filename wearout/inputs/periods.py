"""A plan's periods, and what an asset table says about them."""

import datetime
import re
from dataclasses import dataclass

import numpy as np

from wearout.errors import InputError
from wearout.inputs.assets import own_numbers
from wearout.inputs.horizon import calendar_year
from wearout.inputs.in_service import PresentFleet
from wearout.inputs.spelling import word
from wearout.parameters import POSITIVE
from wearout.policies import Scenario


@dataclass(frozen=True)
class Periods:
    """`usual` is the running time in a period, and `lengths` each asset's own. `years` name them, if they are years."""

    usual: float
    lengths: np.ndarray
    labels: list[str]
    years: int | None  # The first.


def read_periods(scenario: Scenario, fleet: PresentFleet, count: int) -> Periods:
    given, known = scenario.plan.period if scenario.plan else None, ~np.isnan(fleet.yearly_use)
    year = calendar_year(scenario.time_unit, dated=fleet.day is not None)
    if given is None and not known.any() and year is None:
        raise InputError(
            "plan.period: is missing, and the running time in a year is not known; give it in the scenario's unit, as "
            "in plan: {period: 6000}, or give each asset a yearly_use"
        )
    a_years_use = np.mean(fleet.yearly_use[known]) if known.any() else year or 0
    usual = float(a_years_use if given is None else given)
    tabled = bool(fleet.table and fleet.table.table.find("yearly_use"))
    lengths = np.where(known & (given is None or tabled), fleet.yearly_use, usual)
    if not (fleet.day and (given is None or tabled or (year and abs(given / year - 1) < 0.01))):
        return Periods(usual, lengths, [str(n) for n in range(1, count + 1)], None)
    start = fleet.day + datetime.timedelta(days=46)  # A log that ends near New Year gives calendar years.
    whole, first = start.timetuple().tm_yday <= 92, start.year
    first = first if whole else fleet.day.year
    return Periods(
        usual, lengths, [f"{y}" if whole else f"{y}/{(y + 1) % 100:02}" for y in range(first, first + count)], first
    )


def read_pins(fleet: PresentFleet, periods: Periods, decimal: str | None) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each asset's pinned period or -1, its barred periods, and its latest age. Periods count from 0 here."""
    size, count = len(fleet.names), len(periods.labels)
    if fleet.table is None:
        return np.full(size, -1), np.zeros((count, size), bool), np.full(size, np.inf)
    table, spelled = fleet.table.table, {str(n + 1): n for n in range(count)}
    if periods.years:
        spelled |= {str(periods.years + n): n for n in range(count)} | {
            label: n for n, label in enumerate(periods.labels)
        }
    span = f"1 to {count}" + f", or {periods.labels[0]} to {periods.labels[-1]}" * bool(periods.years)

    def listed(name: str, remedy: str) -> np.ndarray:
        if not (column := table.find(name)):
            return np.zeros((count, size), bool)
        codes, texts = column.labels
        found, bad = np.zeros((count, len(texts)), bool), np.zeros(len(texts), bool)
        for place, text in enumerate(texts):
            typed = [re.sub(r"\.0$", "", part) for part in re.split(r"[\s,;]+", text) if part]
            typed = list(spelled) if word(text) == "all" and name == "not_in" else typed
            bad[place] = not set(typed) <= spelled.keys() or (name == "replace_in" and len(typed) > 1)
            found[[spelled[part] for part in typed if part in spelled], place] = True
        column.refuse(bad[codes], f"is no period of the plan; {remedy}")
        return found[:, codes[fleet.rows]]

    pinned = listed("replace_in", f"write one from {span}")
    barred = listed("not_in", f"write all, or some from {span}, with spaces between them")
    latest = own_numbers(table, "latest_age", POSITIVE, np.inf, decimal)[fleet.rows]
    return np.where(pinned.any(axis=0), pinned.argmax(axis=0), -1), barred, latest
