"""Fleets whose truth is known: their logs, and what any count really costs. It shares no code with Wearout."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import optimize, special

COUNTS = np.arange(1, 3001)


@dataclass(frozen=True)
class Fleet:
    """Weibull runs of scale 1. A repair keeps the share `q` of the run's ageing, and divides later runs by `ratio`.

    Each unit is watched for `window`, from an age drawn evenly from `entry`, or from new if that is below 0.
    `frailty` is the variance of its rate.
    """

    units: int
    shape: float
    window: float
    q: float = 0.0
    ratio: float = 1.0
    frailty: float = 0.0
    entry: tuple[float, float] = (0.0, 0.0)
    replacement: float = 10.0  # In repairs.
    whole_life: bool = False  # Whether a repair acts on all the ageing so far, as in Kijima's type 2.
    two_kinds: bool = False  # Whether, in place of a gamma frailty, a fifth of the units are bad.
    comebacks: float = 0.0  # The share of runs that last a twentieth as long, as after a repair that does not hold.

    @property
    def wears(self):
        return self.ratio > 1 or (self.q > 0 and self.shape > 1)

    def _factors(self, random, size):
        if self.two_kinds:
            return 1 + math.sqrt(self.frailty) * np.where(random.random(size) < 0.2, 2, -0.5)
        return random.gamma(1 / self.frailty, self.frailty, size) if self.frailty else np.ones(size)

    def _gaps(self, random, factors):
        age = np.zeros(len(factors))
        for k in range(len(COUNTS)):
            gap = (age**self.shape + random.standard_exponential(len(age)) / factors) ** (1 / self.shape) - age
            age = self.q * (age + gap) if self.whole_life else age + self.q * gap
            short = random.random(len(age)) < self.comebacks if self.comebacks else False
            yield np.where(short, gap / 20, gap) * self.ratio**-k

    def log(self, seed):
        random = np.random.default_rng(seed)
        since, rows = np.maximum(random.uniform(*self.entry, self.units), 0), []
        time, until = np.zeros(self.units), since + self.window
        for k, gap in enumerate(self._gaps(random, self._factors(random, self.units)), 1):
            time = time + gap
            if self.ratio > 1 and k == 25:  # Runs that shrink so fast would pile up: the unit is scrapped.
                until = np.minimum(until, time)
            rows += [(unit, time[unit], "failure") for unit in np.flatnonzero((time > since) & (time <= until))]
            if (time >= until).all():
                break
        rows += [(unit, age, "entry") for unit, age in enumerate(since) if age]
        rows += [(unit, age, "end") for unit, age in enumerate(until)]
        return pd.DataFrame(sorted(rows, key=lambda row: row[:2]), columns=["system", "age", "event"])

    @cached_property
    def costs(self):
        """Of each count, and last of never replacing: the mean over positions."""
        first, power = special.gamma(1 + 1 / self.shape), 1 / self.shape
        if self.q == 0:
            times = first * (1 - 0.95 * self.comebacks) * np.cumsum(self.ratio ** (1.0 - COUNTS))
        elif self.q == 1:
            times = special.poch(COUNTS, power)
        else:
            times = np.cumsum([gap.mean() for gap in self._gaps(np.random.default_rng(0), np.ones(20_000))])
        levels_off = not self.wears or (self.whole_life and self.q < 1)
        never = 500 / (times[-1] - times[-501]) if levels_off else np.inf
        pace = np.mean(self._factors(np.random.default_rng(0), 10**6) ** power)
        return pace * np.append((self.replacement + COUNTS - 1) / times, never)

    def excess(self, count):
        """What this count, or None for never, costs more than the best, as a share of at most 1."""
        place = -1 if count is None or count > len(COUNTS) else int(count) - 1
        return min(self.costs[place] / self.costs.min() - 1, 1)

    def power_law_count(self, log):
        """The advice of the Crow-AMSAA model, fitted by maximum likelihood."""
        ages, since, until = (log.age[log.event == event].to_numpy() for event in ("failure", "entry", "end"))

        def misfit(shape):
            return (
                -len(ages) * np.log(shape / (np.sum(until**shape) - np.sum(since**shape))) - shape * np.log(ages).sum()
            )

        shape = optimize.minimize_scalar(misfit, bounds=(0.05, 20), method="bounded").x
        return None if shape <= 1 else max(math.ceil((self.replacement - 1) / (shape - 1)), 1)


FLEETS = {
    "geometric wear, 20 new units": Fleet(20, 2, 5, ratio=1.1),
    "minimal repair, 10 new units": Fleet(10, 2, 3.2, q=1),
    "mild wear (shape 1.35), 20 new units": Fleet(20, 1.35, 5.5, q=1),
    "Kijima 1, 8 new units": Fleet(8, 2.5, 6, q=0.3),
    "60 units with about one failure each": Fleet(60, 2, 1, q=1),
    "wear, 30 units that differ": Fleet(30, 2, 2.5, q=1, frailty=0.5),
    "no wear, 30 units that differ": Fleet(30, 1, 6, frailty=0.5),
    "40 units met in mid-life": Fleet(40, 2, 1, q=1, entry=(0.5, 4)),
    "60 that differ, met in mid-life": Fleet(60, 2, 1, q=1, frailty=0.5, entry=(0.5, 4)),
    "geometric wear, 30 units that differ": Fleet(30, 1.5, 4, ratio=1.15, frailty=0.3, replacement=5),
    "geometric wear, wide scatter, 15 units": Fleet(15, 1, 8, ratio=1.08, replacement=20),
    "geometric wear, 30 units, a fifth of repairs do not hold": Fleet(30, 3, 4, ratio=1.1, comebacks=0.2),
    "steep minimal repair, 3 units": Fleet(3, 3, 2.7, q=1, replacement=25),
    "Kijima 2, 12 units": Fleet(12, 2.5, 4, q=0.9, whole_life=True, replacement=4),
    "Kijima 1, 40 units that differ": Fleet(40, 2, 4, q=0.15, frailty=0.5),
    "Kijima 1, a fifth of 40 units are bad": Fleet(40, 1.5, 4, q=0.3, frailty=1, two_kinds=True),
    "no wear, regular runs, 20 units": Fleet(20, 2.5, 5),
    "no wear, a fifth of 40 units are bad": Fleet(40, 1.5, 4, frailty=1, two_kinds=True),
    "no wear, a fifth of 200 units are bad": Fleet(200, 1.5, 4, frailty=1, two_kinds=True),
    "no wear, 100 units, a fifth of repairs do not hold": Fleet(100, 3, 3, comebacks=0.2),
    "no wear, bursts, 30 units in mid-life": Fleet(30, 0.7, 10, entry=(10, 40)),
    "no wear, regular runs, half met in mid-life": Fleet(40, 2.5, 3, entry=(-6, 6)),
    "no wear, 60 units with one failure each": Fleet(60, 1.6, 1.2),
    "no wear, 25 scattered gaps of 1 unit": Fleet(1, 0.7, 32),
    "thin: minimal repair, 1 unit": Fleet(1, 2, 4, q=1),
    "thin: geometric wear, 2 units": Fleet(2, 1.5, 5, ratio=1.1),
    "thin: slight wear, a fifth of 40 units are bad": Fleet(40, 2, 3, ratio=1.05, frailty=1, two_kinds=True),
    "thin: no wear, 1 unit": Fleet(1, 1.5, 14),
}
