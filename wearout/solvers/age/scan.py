"""A scan over all planned ages that closes in on the lowest dips. It proves nothing about what lies between."""

from dataclasses import dataclass

import numpy as np

from wearout.numerics.minima import lowest_dips, zoomed
from wearout.parameters import floats
from wearout.policies.age.cycles import AgeCycles
from wearout.policies.age.hazard import planned_loss
from wearout.policies.renewal_reward import Amounts, Prices
from wearout.processes import Process
from wearout.solvers.no_wear import prices_stay

_PER_BAND = 48
_STANDING = 1e-8  # An availability.
_RESOLUTION = 1e-9  # Relative. Where a constraint binds, the cost is not level, so the age needs many digits.


@dataclass(frozen=True)
class Scan:
    ages: np.ndarray
    rates: np.ndarray
    cut_short: bool  # Later ages have too many failures to follow.

    @property
    def at_start(self) -> bool:
        return bool(np.isfinite(self.rates[0]) and self.rates[0] <= self.rates.min() * (1 + 1e-9))

    @property
    def at_end(self) -> bool:
        return bool(np.isfinite(self.rates[-1]) and self.rates[-1] <= self.rates.min())

    @property
    def only_falls(self) -> bool:
        return bool(np.all(self.rates[1:] < self.rates[:-1]))

    @property
    def settled(self) -> bool:
        """Whether the cost has not fallen over the last doubling of the age."""
        late = self.rates[self.ages >= self.ages.max(initial=0) / 2]
        return bool(len(late) > 1 and np.isfinite(late).all() and np.all(late[1:] >= late[:-1] * (1 - 1e-9)))


def scan(cycles: AgeCycles, usual_cycle: float) -> Scan:
    """Bands of ages, each four times the last, until a planned age changes nothing or the cost has long risen."""
    means = [float(runs.mean(1)) for runs in cycles.failures]
    unit, scenario, one = min(means) * np.sqrt(1.1), cycles.scenario, np.float64(1)
    # Where each run is shorter and each repair longer than the last, a cost that has turned upward stays up.
    steady = len(scenario.kinds) == 1 and scenario.uptime.growth(one)[1] <= 0 <= scenario.repair_time.growth(one)[0]
    steady = steady and prices_stay(scenario)
    rise = 1.002 if steady else 1.2

    # Where runs scatter widely, units are out of step after a few failures, and the cost has no more ripples.
    scattered = steady and cycles.n == np.inf and _scatter(scenario.uptime) > 1.4
    ripples = 4 if scattered else np.inf

    def band(number: float, width: float = 1) -> tuple[np.ndarray, np.ndarray, bool, Amounts]:
        ages = unit * 4.0 ** np.linspace(number - width, number, round(width * _PER_BAND) + 1)
        ages = np.union1d(ages[1:], cycles.marks(ages[0], ages[-1]))
        costed = cycles.at(ages)
        return ages[costed.followed], costed.rate[costed.followed], not costed.followed.all(), costed.cycle

    ages, rates, cut_short = np.empty(0), np.empty(0), False
    for number in range(60):
        for part in (2 / 3, 1 / 3, 0) if number > 0 and scattered else (0,):  # Late ages are the dear ones.
            more, costs, cut_short, cycle = band(number - part, 1 / 3 if number > 0 and scattered else 1)
            ages, rates = np.append(ages, more), np.append(rates, costs)
            turned = not cut_short and np.max(cycle.runs) > ripples and rise * rates.min() < costs[-1]
            # Once the unit hardly runs at all, every later age costs what standing under repair does.
            if steady and np.any(floats(cycle.uptime / cycle.time)[: len(more)] < _STANDING):
                cut_short, turned = False, True
            if cut_short or turned:
                break
        if cut_short or turned:
            break
        if cycles.rows == 1:
            enough = ages[-1] > cycles.landmarks.max()
        elif np.isfinite(usual_cycle):
            flat = steady and np.isfinite(costs).all() and np.ptp(costs[-_PER_BAND // 4 :]) < 1e-7 * costs[-1]
            enough = ages[-1] > (2 if flat and cycles.n != np.inf else 16) * max(usual_cycle, *means)
        else:
            enough = ages[-1] > 16 * max(means) and (costs.min() > rise * rates.min() or ages[-1] > 1e4 * max(means))
            enough = enough and ages[-1] > 4 * max(scenario.costs.bends, default=0)  # A table may fall again.
        if enough:
            break
    for number in range(-1, -24, -1):
        if len(rates) and (_floor(cycles, ages[0]) > rates.min() or (rates[0] > 2 * rates.min() and number < -3)):
            break
        more, costs, *_ = band(number)
        ages, rates = np.append(more, ages), np.append(costs, rates)
    return Scan(ages, rates, cut_short)


def _floor(cycles: AgeCycles, age: float) -> float:
    """No earlier age has a lower loss rate: its cycle is no longer, and must pay for a replacement."""
    scenario, resale = cycles.scenario, cycles.scenario.costs.curves.resale
    if not scenario.has_downtime:
        length = age
    else:  # A searched limit may be higher at an earlier age, and the cycle longer for it.
        length = floats(cycles.at(np.array([age]), n=cycles.n or cycles.rows).cycle.time)[0]
    price = min(planned_loss(scenario), Prices.of(scenario).replacement) + resale.first - resale.between(0, age)[1]
    return float(price * np.exp(-scenario.discount_rate * length) / length)


def _scatter(runs: Process) -> float:
    """The upper quartile of the first run over the lower."""
    upper, lower = runs.first_gap_landmarks(-np.log([0.25, 0.75]))[:2]
    return float(upper / lower) if runs.has_density else 1.0


def lowest(cycles: AgeCycles, found: Scan) -> float:
    """The best age near the three lowest dips of the scan."""
    level = not (cycles.scenario.constrained or cycles.jumps or cycles.scenario.needs_bounds)
    resolution = 1e-3 if level else _RESOLUTION

    def between(low: float, high: float) -> np.ndarray:
        jumps = cycles.marks(low, high) if cycles.jumps else np.empty(0)
        return np.append(np.linspace(low, high, 32), jumps) if high - low > resolution * high else np.empty(0)

    dips = [dip for dip in lowest_dips(found.rates) if found.rates[dip] <= 1.05 * found.rates.min()]
    return min(zoomed(lambda ages: cycles.at(ages).rate, found.ages, dip, between) for dip in dips)[1]
