"""What ten years of planning cost, under one budget: `python -m benchmarks.ten_years [FLEETS] [WORDS]`.

Each year a rule picks the machines to replace, and the log grows by their failures. The choices are charged their
true expected present cost, so luck enters only through what a rule sees. Only `planned` calls Wearout.
"""

import sys
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import optimize

import wearout

YEARS, LOGGED, UNITS, OLDEST = 10, 6, 30, 16
PRICE, BOUGHT, INTEREST = 100_000, 3, 0.07  # The budget buys so many machines a year.
_TODAY, _DAYS, _DELTA = pd.Timestamp("2016-01-01"), 365.25, np.log1p(INTEREST)
_WITHIN_A_YEAR = (np.arange(24) + 0.5) / 24


@dataclass(frozen=True)
class Kind:
    """Minimal repair at a `rate` a year by the age. Each place has a gamma factor of mean 1 and this `variance`."""

    rate: Callable[[np.ndarray], np.ndarray]
    repair: float
    variance: float = 0


KINDS = {
    "steady wear": Kind(lambda age: 0.5 + 0.25 * age, 8000),
    "steady wear, machines differ": Kind(lambda age: 0.5 + 0.25 * age, 8000, 0.4),
    "late wear, machines differ": Kind(lambda age: 0.5 + (age / 8) ** 3, 8000, 0.4),
    "no wear, machines differ": Kind(lambda age: 1.5 + 0 * age, 8000, 0.4),
}


class Fleet:
    """The machines and their log as the years pass. One seed gives every rule the same start, and the same luck."""

    def __init__(self, kind: Kind, seed: int) -> None:
        self.kind, self._random, self.year = kind, np.random.default_rng(seed), -OLDEST
        self.installed = -self._random.uniform(0.1, OLDEST, UNITS)
        spread = kind.variance
        self.factor = self._random.gamma(1 / spread, spread, UNITS) if spread else np.ones(UNITS)
        self.fitted, self.repairs = self.installed.copy(), np.zeros(UNITS)
        self.rows: list[tuple[int, float, str]] = []
        while self.year < 0:
            self.run_a_year([])

    @property
    def age(self) -> np.ndarray:
        return self.year - self.fitted

    def run_a_year(self, replaced: list[int]) -> None:
        self.fitted[replaced], self.repairs[replaced] = self.year, 0
        self.rows += [(unit, self.year, "replacement") for unit in replaced]
        times = (np.arange(365) + 0.5) / 365
        ages = self.age[:, None] + times
        rates = self.factor[:, None] * self.kind.rate(np.maximum(ages, 0)) * (ages > 1 / _DAYS)
        units, days = np.nonzero(self._random.random(rates.shape) < rates / 365)
        self.repairs += np.bincount(units, minlength=UNITS) * self.kind.repair
        if self.year >= -LOGGED:
            self.rows += [(unit, self.year + times[day], "failure") for unit, day in zip(units, days, strict=True)]
        self.year += 1

    def year_cost(self, age: np.ndarray) -> np.ndarray:
        """Of each machine's repairs in a year from this age, as of that year's start."""
        flow = self.kind.rate(age[:, None] + _WITHIN_A_YEAR) * np.exp(-_DELTA * _WITHIN_A_YEAR)
        return self.kind.repair * self.factor * flow.mean(axis=1)

    def end_cost(self, age: np.ndarray) -> np.ndarray:
        """What each machine of this age will go on to cost more than a new one, with no budget."""
        discount = np.exp(-_DELTA * np.arange(151))[:, None]

        def kept(first: np.ndarray) -> np.ndarray:
            yearly = discount[:-1] * [self.year_cost(first + year) for year in range(150)]
            return np.vstack([np.zeros(UNITS), np.cumsum(yearly, axis=0)])

        new = np.min((kept(np.zeros(UNITS)) + discount * PRICE)[1:] / (1 - discount[1:]), axis=0)
        return np.min(kept(age) + discount * (PRICE + new), axis=0) - new


Rule = Callable[[Fleet], list[int]]


def cost_of(rule: Rule, kind: Kind, seed: int) -> float:
    fleet, total = Fleet(kind, seed), 0.0
    for year in range(YEARS):
        replaced, age = rule(fleet), fleet.age
        assert len(replaced) <= BOUGHT
        age[replaced] = 0
        total += np.exp(-_DELTA * year) * (PRICE * len(replaced) + fleet.year_cost(age).sum())
        fleet.run_a_year(replaced)
    return total + np.exp(-_DELTA * YEARS) * fleet.end_cost(fleet.age).sum()


def oldest_first(fleet: Fleet) -> list[int]:
    return np.argsort(-fleet.age)[:BOUGHT].tolist()


def seventy_percent(fleet: Fleet) -> list[int]:
    """Those whose repairs since new have reached 70% of the price, the dearest first."""
    return [int(unit) for unit in np.argsort(-fleet.repairs)[:BOUGHT] if fleet.repairs[unit] >= 0.7 * PRICE]


def planned(fleet: Fleet) -> list[int]:
    """The first year of a plan for the years that are left, from the log and the register alone."""

    def dates(years: object) -> list[str]:
        return list((_TODAY + pd.to_timedelta(np.floor(np.array(years) * _DAYS), "D")).strftime("%Y-%m-%d"))

    units, times, events = zip(*fleet.rows, strict=True)
    uptime = {
        "data": pd.DataFrame({"asset": [f"M{unit}" for unit in units], "date": dates(times), "event": events}),
        "assets": pd.DataFrame({"asset": [f"M{unit}" for unit in range(UNITS)], "installed": dates(fleet.installed)}),
        "observed_from": dates([-LOGGED])[0],
        "end": dates([fleet.year])[0],
    }
    scenario = {
        "units": {"time": "year"},
        "uptime": uptime,
        "costs": {"replacement": PRICE, "repair": fleet.kind.repair},
        "discount_rate": _DELTA,
        "plan": {"periods": YEARS - fleet.year, "budget": BOUGHT * PRICE},
    }
    return [int(row["asset"][1:]) for row in wearout.plan(scenario).replace_now]


def least_cost(kind: Kind, seed: int) -> float:
    """Of the best plan for the true rates: an integer programme over each machine's lives.

    Node 0 is the present unit, node k a new one in year k - 1, and the last node the end.
    """
    fleet, end = Fleet(kind, seed), YEARS + 1
    arcs, costs = [(i, j) for i in range(end) for j in range(i + 1, end + 1)], []
    for i, j in arcs:
        first, age = max(i - 1, 0), np.zeros(UNITS) if i else fleet.age
        cost = sum(np.exp(-_DELTA * year) * fleet.year_cost(age + year - first) for year in range(first, j - 1))
        closing = fleet.end_cost(age + YEARS - first) if j == end else np.full(UNITS, PRICE)
        costs.append(cost + np.exp(-_DELTA * (j - 1)) * closing)
    leaves, enters = (np.array(nodes) == np.arange(end)[:, None] for nodes in zip(*arcs, strict=True))
    starts = np.tile(np.arange(end) == 0, UNITS)
    paths = optimize.LinearConstraint(np.kron(np.eye(UNITS), 1.0 * leaves - enters), starts, starts)
    budget = optimize.LinearConstraint(np.tile(enters, UNITS), ub=BOUGHT)
    return optimize.milp(np.transpose(costs).ravel(), integrality=1, constraints=[paths, budget]).fun


if __name__ == "__main__":
    fleets, words = int((sys.argv[1:] or [10])[0]), " ".join(sys.argv[2:])
    print("| above the cost of knowing the truth | `plan` | oldest first | repairs reach 70% |\n|---|---|---|---|")
    for name, kind in KINDS.items():
        if words in name:
            least = sum(least_cost(kind, seed) for seed in range(fleets))
            rules = planned, oldest_first, seventy_percent
            totals = [sum(cost_of(rule, kind, seed) for seed in range(fleets)) for rule in rules]
            print(f"| {name} | {' | '.join(f'{total / least - 1:.1%}' for total in totals)} |", flush=True)
