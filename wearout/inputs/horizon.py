"""How far to look ahead: a running time, or a calendar time in which each machine runs its own yearly use."""

import numbers
import re
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from wearout.errors import InputError
from wearout.inputs import ScenarioFile
from wearout.inputs.spelling import number, shown
from wearout.inputs.tables.units import SECONDS, clock_unit, plural, unit_named, unit_ratio

_CALENDAR = ("day", "week", "month", "year")
_EXPECTED = "must be a time above 0, in the scenario's unit, or a calendar time such as '1 year' or '90 days'"


@dataclass(frozen=True)
class Horizon:
    """So many of a `unit`, which is None for the scenario's own."""

    amount: float
    unit: str | None = None

    def __str__(self) -> str:
        return f"{self.amount:,.10g} {self.unit if self.amount == 1 else plural(self.unit or '')}"

    @property
    def is_calendar(self) -> bool:
        """Hours and miles are running, as a meter counts them."""
        return self.unit in _CALENDAR

    def of_machines(self, source: ScenarioFile, yearly_use: np.ndarray) -> np.ndarray:
        """Each one's running time. Where its yearly use is NaN, it runs the mean of the others'."""
        unit = source.scenario.time_unit
        if self.is_calendar:
            known = ~np.isnan(yearly_use)
            usual = yearly_use[known].mean() if known.any() else self._usual_year(source)
            return np.where(known, yearly_use, usual) * self.amount * SECONDS[str(self.unit)] / SECONDS["year"]
        ratio = unit_ratio(self.unit, unit or "") if self.unit else 1
        if ratio is None:
            counts = f"counts in {plural(unit)}" if unit else "names no unit of time (units.time)"
            raise InputError(f"horizon: is {self}, but the scenario {counts}; give a plain number in its unit")
        return np.full(len(yearly_use), self.amount * ratio)

    def of_one(self, source: ScenarioFile) -> float:
        """The running time of a unit that is used like the log's fleet."""
        return float(self.of_machines(source, np.full(1, np.nan))[0])

    def _usual_year(self, source: ScenarioFile) -> float:
        log, unit = source.fits["uptime"].log if "uptime" in source.fits else None, source.scenario.time_unit
        if log and (known := ~np.isnan(log.record.yearly_use)).any():
            running = known & log.record.in_service
            return float(log.record.yearly_use[running if running.any() else known].mean())
        if year := calendar_year(unit, dated=bool(log and log.kind == "dates")):
            return year
        cause, remedy = f"how many {plural(unit or '')} a machine runs in a year is not known", ""
        if not unit:
            cause, remedy = "the unit of time has no name", "name it, as in units: {time: day}; or "
        raise InputError(
            f"horizon: {self} is a calendar time, but {cause}; {remedy}give the running time as a plain number, add "
            "dates to the log's meter readings, or forecast an asset table with a column yearly_use"
        )


def read_horizon(given: Any) -> Horizon:
    """A number, or text such as `6 months`."""
    amount, unit = given, None
    if isinstance(given, str) and (found := re.fullmatch(r"\s*([0-9.,]+)\s*([^\W\d_]+)\.?\s*", given)):
        with suppress(ValueError):
            amount = number(found[1]) if (unit := unit_named(found[2])) else given
    if isinstance(amount, bool) or not isinstance(amount, numbers.Real) or not 1e-100 <= float(amount) <= 1e100:
        raise InputError(f"horizon: {_EXPECTED}, not {shown(given) if isinstance(given, str) else repr(given)}")
    return Horizon(float(amount), unit)


def calendar_year(unit: str | None, dated: bool) -> float | None:
    """A year in this unit, if it is the calendar's. Hours and less are a meter's, unless they come from dates."""
    clock = clock_unit(unit or "")
    return SECONDS["year"] / SECONDS[clock] if clock and (dated or clock in _CALENDAR) else None
