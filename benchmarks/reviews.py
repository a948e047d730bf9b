"""Run a fleet on advice that is asked for again and again, and see what that costs. It shares no code with Wearout."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice

import numpy as np
import pandas as pd

from benchmarks.fleets import COUNTS, Fleet
from benchmarks.population import life_of

REVIEWS, LIVES = 10, 2
_OVERDUE = 4  # A unit is scrapped at this multiple of the best count, whatever the advice, or its failures pile up.

Adviser = Callable[[pd.DataFrame], float | None]


@dataclass
class _Unit:
    """The ages of all its failures, how many it has had, its age now, and the age from which the log covers it."""

    failures: np.ndarray
    had: int = 0
    age: float = 0.0
    since: float = 0.0

    def run(self, time: float, limit: float) -> float | None:
        """The time left over if it is replaced, which is at its first failure from the `limit` on; else None."""
        until, last = self.age + time, max(limit, self.had + 1)
        self.had = int(min(np.searchsorted(self.failures, until), last))
        self.age = self.failures[self.had - 1] if self.had == last else until
        return until - self.age if self.had == last else None

    def rows(self, name: str) -> list[tuple[str, float, str]]:
        seen = [(name, age, "failure") for age in self.failures[: self.had] if age > self.since]
        return [(name, self.since, "entry")] * bool(self.since) + seen + [(name, self.age, "end")]


def excess_with_reviews(fleet: Fleet, seed: int, advise: Adviser) -> float:
    """What the advice costs more than the best count, as a share of at most 1. Every adviser meets the same units.

    The first review comes after the fleet's window. At each, the adviser gets the whole log so far and names a
    count, or None. The operator knows each unit's count, also where it was met in mid-life.

    With the best cost rate g, a life of n failures loses price + n - 1 - g E T_n, and a life that is not over loses the
    least of that over the counts still open. Adding these up in place of the bills leaves out the luck of the runs.
    """
    random, best = np.random.default_rng([seed, 2]), fleet.unit_costs.argmin()
    scrapped = min(_OVERDUE * (best + 1), len(COUNTS))
    factors, entries = fleet.factors(random, fleet.units), np.maximum(random.uniform(*fleet.entry, fleet.units), 0)
    rate, period = fleet.unit_costs[best], LIVES * life_of(fleet) / REVIEWS
    losses = fleet.replacement + COUNTS - 1 - rate * fleet.times
    least_from = np.minimum.accumulate(losses[::-1])[::-1]
    spares: list[np.ndarray] = []  # For each generation, the failure ages by count and position.
    positions: list[list[_Unit]] = [[] for _ in factors]

    def install(place: int) -> None:
        if len(positions[place]) == len(spares):
            spares.append(np.cumsum(list(islice(fleet.gaps(random, factors), scrapped)), axis=0))
        positions[place].append(_Unit(spares[len(positions[place])][:, place]))

    def run(place: int, time: float | None, limit: float) -> None:
        while time is not None:
            if (time := positions[place][-1].run(time, min(limit, scrapped))) is not None:
                install(place)

    def lost() -> float:
        over = sum(losses[unit.had - 1] for units in positions for unit in units[:-1])
        return over + sum(least_from[units[-1].had] for units in positions)

    for place, entry in enumerate(entries):
        install(place)
        run(place, entry, np.inf)
        for unit in positions[place]:
            unit.since = unit.age
        run(place, fleet.window, np.inf)
    before = lost()
    for _ in range(REVIEWS):
        named = ((f"{place}-{life}", unit) for place, units in enumerate(positions) for life, unit in enumerate(units))
        rows = [row for name, unit in named if unit.age > unit.since for row in unit.rows(name)]
        limit = advise(pd.DataFrame(rows, columns=["system", "age", "event"])) or np.inf
        for place in range(fleet.units):
            run(place, period, limit)
    return min((lost() - before) / (rate * REVIEWS * period * np.sum(factors ** (1 / fleet.shape))), 1)
