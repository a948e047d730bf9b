"""Fleets whose truth is known: their logs, and what any count really costs. It shares no code with Wearout."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import numpy as np
import pandas as pd
from scipy import integrate, optimize, special

COUNTS = np.arange(1, 3001)
_FOLLOWED, _UNITS = 400, 2000  # Where mean runs have no formula: so many runs of so many units are drawn.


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

    @property
    def levels_off(self):
        return not self.wears or (self.whole_life and self.q < 1)

    def factors(self, random, size):
        if self.two_kinds:
            return 1 + math.sqrt(self.frailty) * np.where(random.random(size) < 0.2, 2, -0.5)
        return random.gamma(1 / self.frailty, self.frailty, size) if self.frailty else np.ones(size)

    def _gap(self, age, hazard, factors):
        """The run from this virtual age, for a draw of a unit exponential."""
        return (age**self.shape + hazard / factors) ** (1 / self.shape) - age

    def gaps(self, random, factors, hazards=None):
        """Run after run of units with these factors. `hazards` are the draws for each run, if they are not free."""
        age = np.zeros(len(factors))
        for k in range(len(COUNTS)):
            gap = self._gap(age, random.standard_exponential(len(age)) if hazards is None else hazards[k], factors)
            age = self.q * (age + gap) if self.whole_life else age + self.q * gap
            short = random.random(len(age)) < self.comebacks if self.comebacks else False
            yield np.where(short, gap / 20, gap) * self.ratio**-k

    def log(self, seed):
        random = np.random.default_rng(seed)
        since, rows = np.maximum(random.uniform(*self.entry, self.units), 0), []
        time, until = np.zeros(self.units), since + self.window
        for k, gap in enumerate(self.gaps(random, self.factors(random, self.units)), 1):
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
    def times(self):
        """The mean time to each failure, of a unit whose factor is 1."""
        power, shortened = 1 / self.shape, 1 - 0.95 * self.comebacks
        if self.q == 0:
            return shortened * special.gamma(1 + power) * np.cumsum(self.ratio ** (1.0 - COUNTS))
        return shortened * special.poch(COUNTS, power) if self.q == 1 else self._drawn_times()

    def _drawn_times(self):
        """Every run gets the same even spread of luck, shuffled. Later runs go on as a power of their number."""
        random, even = np.random.default_rng(0), -np.log((np.arange(_UNITS) + 0.5) / _UNITS)
        hazards = random.permuted(np.tile(even / even.mean(), (_FOLLOWED, 1)), axis=1)
        means = np.array([gap.mean() for gap in islice(self.gaps(random, np.ones(_UNITS), hazards), _FOLLOWED)])
        late, logs = slice(_FOLLOWED // 2, _FOLLOWED), np.log(COUNTS)
        trend = np.polyfit(logs[late], np.log(means[late]), 0 if self.levels_off else 1)
        return np.cumsum(np.append(means, np.exp(np.polyval(trend, logs[_FOLLOWED:]))))

    @cached_property
    def unit_costs(self):
        """Of each count, and last of never replacing, for a unit whose factor is 1."""
        never = 500 / (self.times[-1] - self.times[-501]) if self.levels_off else np.inf
        return np.append((self.replacement + COUNTS - 1) / self.times, never)

    @cached_property
    def costs(self):
        """The same as a mean over the positions. A factor only makes a unit live faster."""
        return self.unit_costs * np.mean(self.factors(np.random.default_rng(0), 10**6) ** (1 / self.shape))

    def excess(self, count):
        """What this count, or None for never, costs more than the best, as a share of at most 1."""
        place = -1 if count is None or count > len(COUNTS) else int(count) - 1
        return min(self.unit_costs[place] / self.unit_costs.min() - 1, 1)

    def power_law_count(self, log):
        """The advice of the Crow-AMSAA model, fitted by maximum likelihood."""
        ages, since, until = (log.age[log.event == event].to_numpy() for event in ("failure", "entry", "end"))

        def misfit(shape):
            return (
                -len(ages) * np.log(shape / (np.sum(until**shape) - np.sum(since**shape))) - shape * np.log(ages).sum()
            )

        shape = optimize.minimize_scalar(misfit, bounds=(0.05, 20), method="bounded").x
        return None if shape <= 1 else max(math.ceil((self.replacement - 1) / (shape - 1)), 1)


@dataclass(frozen=True)
class LogNormalFleet(Fleet):
    """Lognormal runs with a mean of 1, whose logs scatter by 1 / `shape`. Only `ratio` makes them shorter."""

    def _gap(self, age, hazard, factors):
        return np.exp(-special.ndtri_exp(-hazard) / self.shape - 0.5 / self.shape**2) / factors ** (1 / self.shape)

    @cached_property
    def times(self):
        return (1 - 0.95 * self.comebacks) * np.cumsum(self.ratio ** (1.0 - COUNTS))


@dataclass(frozen=True)
class CurveFleet(Fleet):
    """Minimal repair at a rate that starts at 1 and grows `growth`-fold by the age `span`.

    It goes on growing exponentially, or if it `settles` it is an S-curve that is all but level from there.
    """

    shape: float = 1.0
    window: float = 1.0
    q: float = 1.0
    growth: float = 3.0
    span: float = 10.0
    settles: bool = False

    @property
    def wears(self):
        return True

    @property
    def levels_off(self):
        return self.settles

    @cached_property
    def _table(self):
        """Ages, and the failures expected by each."""
        ages = self.span * np.append(0, np.geomspace(1e-3, 1e4 if self.settles else 30, 2000))
        share = ages / self.span
        rates = self.growth ** (special.expit(8 * share - 4) if self.settles else share)
        return ages, integrate.cumulative_trapezoid(rates, ages, initial=0)

    def _gap(self, age, hazard, factors):
        ages, expected = self._table
        return np.interp(np.interp(age * factors, ages, expected) + hazard, expected, ages) / factors - age

    @cached_property
    def times(self):
        ages, expected = self._table
        shares = (np.arange(100) + 0.5) / 100
        near = np.interp(special.gammaincinv(COUNTS[:_FOLLOWED, None], shares), expected, ages).mean(axis=1)
        far = np.interp(COUNTS[_FOLLOWED - 1 :], expected, ages)
        return np.append(near, near[-1] + far[1:] - far[0])
