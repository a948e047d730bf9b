"""The discount rate: written per year, and checked against the scenario's unit of time."""

import math
import re
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from wearout.inputs.spelling import number, shown
from wearout.inputs.tables.units import SECONDS, clock_unit, unit_named
from wearout.parameters import Numbers, require
from wearout.policies import Scenario
from wearout.processes.heterogeneous import ordinary

if TYPE_CHECKING:
    from wearout.inputs.logs import Log

_A_YEAR = r"(?:a|per|each|/)\s*(?:year|yr\.?|y|a|annum)|p\.?\s*a\.?|yearly|annual(?:ly)?"
YEARLY = rf"^\s*([-+]?[0-9.,]+)\s*(?:%|per\s*cent)\s*(?:{_A_YEAR}|per\s+([0-9.]+))\s*$"
_MOST_PER_RUN = 10  # A first run would then be worth e^-10 of its price.


def is_yearly(value: Any) -> bool:
    """Whether this is a rate such as `8% a year`, or `8% per 2000` where a year is so much running."""
    return isinstance(value, str) and bool(re.match(YEARLY, value, re.IGNORECASE))


@dataclass(frozen=True)
class Year:
    """A year's `length` in the scenario's `unit`; None where it is not known."""

    unit: str | None
    length: float | None

    @classmethod
    def of(cls, unit: str | None, log: "Log | None") -> Self:
        """A meter counts only part of the year, so a log that shows how much goes before the calendar."""
        if log and not np.isnan(log.record.yearly_use).all():
            return cls(unit, float(np.nanmean(log.record.yearly_use)))
        clock = _clock(unit)
        return cls(unit, SECONDS["year"] / SECONDS[clock] if clock else None)

    def rate(self, typed: Any) -> float:
        """The continuous rate per time unit, or a ValueError. p% a year is ln(1 + p / 100) a year."""
        found = re.match(YEARLY, typed, re.IGNORECASE) if isinstance(typed, str) else None
        if not found:
            if isinstance(typed, str) and re.search(rf"%|\s({_A_YEAR})$", typed, re.IGNORECASE):
                raise ValueError(f"cannot read {shown(typed)}; write it like 8% a year, or as a number per time unit")
            return number(typed)
        percent = number(found[1])
        if not 0 <= percent <= 100:
            raise ValueError(f"{shown(typed)} is {'below 0' if percent < 0 else 'over 100% a year'}; check it")
        per_year = math.log1p(percent / 100)
        if found[2]:
            if (running := number(found[2])) <= 0:
                raise ValueError(f"{shown(typed)} is for no time at all; give the running time in a year")
            return per_year / running
        if self.length is None:
            cause = f"how many {self.unit} make a year is not known" if self.unit else "the unit of time has no name"
            remedy = "" if self.unit else "name it, as in units: {time: day}, or "
            raise ValueError(f"is per year, but {cause}; {remedy}give a year's running, as in {percent:g}% per 2000")
        return per_year / self.length

    def require_sane(self, rate: Numbers, scenario: Scenario) -> None:
        """Refuse what is nearly always a yearly rate, or a percentage, taken per time unit."""
        highest = float(np.max(rate))
        if self.length and (clock := _clock(self.unit)):
            percent = 100 * highest if highest < 1 else highest
            percent = percent if percent <= 100 else 8
            remedy = f"write a yearly rate like {percent:g}% a year, or {math.log1p(percent / 100) / self.length:.3g}"
            require(rate * self.length <= 1, "discount_rate", f"is over 100% a year, as it is per {clock}; {remedy}")
        elif highest and not scenario.never_fails:
            per = f"counts per unit of time ({self.unit})" if self.unit else "counts per unit of time"
            remedy = "divide a yearly rate by a year's running"
            if self.length:
                remedy = "write a yearly rate like 8% a year"
            elif not self.unit:
                remedy += ", or name the unit (units.time) and write it like 8% a year"
            with np.errstate(all="ignore"):
                per_run = rate * ordinary(scenario.uptime).mean(1)
            cause = f"is so high that a first run is worth nothing, as it {per}"
            require(per_run <= _MOST_PER_RUN, "discount_rate", f"{cause}; {remedy}")


def _clock(unit: str | None) -> str | None:
    found = clock_unit(unit or "") or unit_named(unit or "")
    return found if found in SECONDS else None
