"""Fleets with dated logs and a register, whose truth is known. It shares no code with Wearout."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import integrate

_START, _DAYS_A_YEAR = pd.Timestamp("2015-01-01"), 365.25
_AGES = np.linspace(0, 200, 20_001)


def _dates(years: np.ndarray | float) -> np.ndarray:
    return (
        (_START + pd.to_timedelta(np.floor(np.atleast_1d(years) * _DAYS_A_YEAR), "D")).strftime("%Y-%m-%d").to_numpy()
    )


@dataclass(frozen=True)
class DatedFleet:
    """Minimal repair at a `rate` a year that goes by the age in years. A repair costs 1.

    The log covers so many `years`. At its start the machines' ages are spread evenly up to `oldest`. Halfway through,
    every machine's rate is multiplied by `step`, for good. The share `follow_ups` of the failures get a second order
    within two days.
    """

    rate: Callable[[np.ndarray], np.ndarray]
    replacement: float
    units: int = 30
    years: float = 6
    oldest: float = 8
    step: float = 1
    follow_ups: float = 0

    def uptime(self, seed: int) -> dict[str, object]:
        """The log, its register and its options, as a scenario takes them."""
        random, days = np.random.default_rng(seed), np.arange(int(self.years * _DAYS_A_YEAR))
        ages, now = random.uniform(0, self.oldest, self.units), (days + 0.5) / _DAYS_A_YEAR
        rates = self.rate(ages[:, None] + now) * np.where(now > self.years / 2, self.step, 1)
        unit, day = np.nonzero(random.random(rates.shape) < rates / _DAYS_A_YEAR)
        again = random.random(len(day)) < self.follow_ups
        unit, day = np.append(unit, unit[again]), np.append(day, day[again] + random.integers(1, 3, again.sum()))
        names, seen = np.array([f"M{number:02}" for number in range(self.units)]), day < len(days)
        log = pd.DataFrame({"asset": names[unit[seen]], "date": _dates(now[day[seen]])})
        return {
            "data": log.drop_duplicates().sort_values(["asset", "date"], ignore_index=True),
            "assets": pd.DataFrame({"asset": names, "installed": _dates(-ages)}),
            "observed_from": _dates(0)[0],
            "end": _dates(self.years)[0],
            "time_unit": "year",
        }

    def scenario(self, seed: int) -> dict[str, object]:
        return {"uptime": self.uptime(seed), "costs": {"replacement": self.replacement, "repair": 1}, "policy": "age"}

    @cached_property
    def costs(self) -> np.ndarray:
        """From now on, a year: of each planned age after 0, and last of never replacing."""
        orders = self.rate(_AGES) * self.step * (1 + self.follow_ups)
        return np.append((self.replacement + integrate.cumulative_trapezoid(orders, _AGES)) / _AGES[1:], orders[-1])

    def excess(self, age: float | None) -> float:
        """What this planned age, or None for never, costs more than the best, as a share."""
        return self.costs[-1 if age is None else np.searchsorted(_AGES[1:], age)] / self.costs.min() - 1


_MIXED = {
    "a bathtub": DatedFleet(lambda age: 2 * np.exp(-age / 0.7) + 0.4 + (age / 9) ** 4, 5, years=10, oldest=4),
    "no wear, a step up in the calendar": DatedFleet(np.ones_like, 15, step=2),
    "no wear, a step down in the calendar": DatedFleet(lambda age: 2 + 0 * age, 15, step=0.5),
    "wear, a step up in the calendar": DatedFleet(lambda age: 0.3 + 0.2 * age, 15, step=2),
    "wear, a step down in the calendar": DatedFleet(lambda age: 0.6 + 0.6 * age, 15, step=0.5),
    "wear, follow-up orders": DatedFleet(lambda age: 0.5 + 0.3 * age, 15, follow_ups=1 / 3),
    "no wear, follow-up orders": DatedFleet(lambda age: 2 + 0 * age, 15, follow_ups=1 / 3),
    "an improvement": DatedFleet(lambda age: 1 + 3 * np.exp(-age / 1.5), 15, oldest=4),
}
# Where all are new at once, a step up looks just like wear, and a step down hides it. So those are left out.
DATED = {f"{name}; mixed ages": fleet for name, fleet in _MIXED.items()} | {
    f"{name}; all new at once": replace(fleet, oldest=0)
    for name, fleet in _MIXED.items()
    if fleet.step == 1 or name == "no wear, a step down in the calendar"
}
