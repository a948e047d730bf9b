"""The proof that no interval and no count has a loss rate below a level.

In Dinkelbach's form a rule is no better than the level if its excess, loss - level x time, is at least 0. Bounds on the
slope of each step's excess turn its values at the ends of a span of intervals into a lower bound for the whole span.

Let c and b be the excess of a service and of a repair, and g the level less the running cost. In the first step the
replacement's excess takes the place of the first term.

- Under minimal repair, interval j of length T has m_j failures on average, and the excess c + b m_j - g T. Its slope
  rises with T, as m_j is convex. Later steps have a larger excess, as m_j rises with j.
- With restarts it is b + (c S - g U) / F, where a try lasts T with the chance S = 1 - F, and U = E min(X, T). Its slope
  is S (g (U h - F) - c h) / F^2, where the hazard h and U h - F rise with T. If runs do not grow, F rises and U falls
  from step to step. So, with repairs that get no cheaper, a positive excess stays so once c <= b.

The bound errs by the square of the span's width. Below some T the services alone make every excess positive. Above
another the failures do, or no run has a service. The same bounds on the downtime rule out spans that miss a minimum
availability.
"""

from typing import Any

import numpy as np

from wearout.numerics.arithmetic import quiet
from wearout.parameters import floats
from wearout.policies import Scenario
from wearout.policies.age.hazard import planned_loss
from wearout.policies.preventive.minimal import age_factors
from wearout.policies.preventive.walk import service_loss
from wearout.policies.renewal_reward import Prices, repair_price
from wearout.policies.service_cycles import ServiceCycles
from wearout.processes import LogLinear, PowerLaw
from wearout.processes.scaled import ScaledProcess

_PIECES = np.linspace(0, 1, 9)
_MOST_ROUNDS, _MOST_WORK = 20, 2**19


class _Excess:
    """The excess of each step. Its methods give arrays with a row for each span and a column for each step."""

    def __init__(self, scenario: Scenario, level: float, last_loss: float) -> None:
        self.scenario, self.prices, self.level = scenario, Prices.of(scenario), level
        self.runs: Any = scenario.uptime
        self.gain = level - self.prices.running  # Of a time unit of running.
        self.service = service_loss(scenario) - level * scenario.preventive.time
        self.replacement = last_loss - level * scenario.replacement_time

    def repair(self, k: Any) -> Any:
        standing = (self.prices.repair_time - self.level) * self.scenario.repair_time.mean(k)
        return repair_price(self.scenario, k) + standing

    def steps(self, interval: np.ndarray, count: int) -> np.ndarray:
        """The excess of so many, and a last figure: if that is at least 0, so is the excess of every later step."""
        raise NotImplementedError

    def slopes(self, low: np.ndarray, high: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
        raise NotImplementedError


class _Minimal(_Excess):
    """The failures of an interval are convex in its length, and rise from one interval to the next."""

    def holds(self) -> bool:
        known = type(self.runs) in (PowerLaw, LogLinear) and self.runs.hazard_rises
        return bool(
            known and self.scenario.repair_time.identical and not self.scenario.costs.by_count and self.repair(1) >= 0
        )

    def span(self) -> tuple[float, float]:
        """Beyond it every cycle has an excess: below, from its services alone, and above, from its failures."""
        least, ladder = min(self.service, self.replacement), self.runs.age_at(4.0 ** np.arange(-4, 60))
        failing = self.repair(1) * np.minimum(self.runs.cumulative_hazard(ladder) / ladder, self.runs.hazard(ladder))
        return floats(least / self.gain), np.where(failing >= self.gain, ladder, np.inf).min()

    def steps(self, interval: np.ndarray, count: int) -> np.ndarray:
        j = np.arange(count + 1.0)
        failures = np.minimum(self.runs.hazard_over(age_factors(self.scenario.service, j) * interval, interval), 1e200)
        return np.where(j > 0, self.service, self.replacement) + self.repair(1) * failures - self.gain * interval

    def slopes(self, low: np.ndarray, high: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
        start, length = age_factors(self.scenario.service, np.arange(count + 1.0)), np.array([low, high])
        rises = (start + 1) * self.runs.hazard((start + 1) * length) - start * self.runs.hazard(start * length)
        least, most = self.repair(1) * rises - self.gain
        return np.nan_to_num(least, nan=floats(-self.gain), posinf=1e200), np.nan_to_num(
            most, nan=np.inf, posinf=np.inf
        )


class _Restarts(_Excess):
    """A step's excess is its repair's, plus (c S - g U) / F: c for a service, g for running, and U = E min(X, T)."""

    def holds(self) -> bool:
        scenario, one = self.scenario, np.float64(1)
        runs = isinstance(self.runs, ScaledProcess) and self.runs.hazard_rises and self.runs.order(one)[0]
        least, most = scenario.repair_time.growth(one)
        slower = (least == most == 0) or scenario.repair_time.mean(1) == scenario.repair_time.limit == 0
        slower = slower or (least >= 0 and self.prices.repair_time >= self.level)
        return bool(runs and slower and scenario.costs.curves.repair.log_factor >= 0)

    def span(self) -> tuple[float, float]:
        """Below it, services alone give every step an excess. Above it, a run has none, to within rounding."""
        least = min(self.service, self.replacement, self.repair(np.float64(1)))
        return floats(least / self.gain), floats(self.runs.gap_at(np.float64(1), 1.0, np.exp(-60)))

    def _parts(self, interval: np.ndarray, count: int) -> tuple[np.ndarray, ...]:
        k = np.arange(1.0, count + 2)
        price = np.where(k > 1, self.repair(np.maximum(k - 1, 1)), self.replacement)
        # A repair that is cheaper than a service can make later steps cheaper, but not below this.
        service = np.where(k > count, np.minimum(self.service, price), self.service)
        spent = self.runs.gap_hazard(k, interval)
        return price, service, np.exp(-spent), -np.expm1(-spent), self.runs.limited_mean(k, interval, 0.0)

    def steps(self, interval: np.ndarray, count: int) -> np.ndarray:
        price, service, lasts, fails, uptime = self._parts(interval, count)
        return price + (service * lasts - self.gain * uptime) / np.maximum(fails, 1e-200)

    def slopes(self, low: np.ndarray, high: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
        """The slope is S (g (U h - F) - c h) / F^2, where the hazard h and U h - F rise with the interval."""
        length, k = np.array([low, high]), np.arange(1.0, count + 2)
        _, service, lasts, fails, uptime = self._parts(length, count)
        base, shrinkage = self.runs.distribution, self.runs.base_value(k, 1.0)
        hazard = np.minimum(np.nan_to_num(np.exp(base.log_hazard(length * shrinkage)) * shrinkage, nan=np.inf), 1e100)
        pull = self.gain * (uptime * hazard - fails) - service * hazard[::-1]
        corners = pull[:, None] * lasts / np.maximum(fails, 1e-100) ** 2
        return corners.min(axis=(0, 1)), corners.max(axis=(0, 1))


def has_closed_form(scenario: Scenario, cycles: ServiceCycles) -> bool:
    return len(scenario.kinds) == 1 and not (cycles.sampled or scenario.discounted or scenario.costs.by_age)


@quiet
def none_below(scenario: Scenario, cycles: ServiceCycles, level: float, steps: float) -> bool:
    """Whether that is proved, for the choices that the policy leaves open. The best rule has so many `steps`."""

    def excess(of: Scenario, level: float) -> Any:
        if cycles.by_age:
            return _Minimal(of, level, floats(planned_loss(of)))
        return _Restarts(of, level, floats(Prices.of(of).replacement))

    cost = excess(scenario, level)
    down = excess(scenario.downtime, scenario.allowed_downtime) if scenario.constrained else None
    if not (cost.holds() and cost.gain > 0 and cost.service >= 0):
        return False
    down = down if down and down.holds() else None
    low, high = cost.span() if "interval" in scenario.policy.searched else [scenario.policy.values["interval"]] * 2
    if not (low > 0 and high < np.inf):
        return False
    edges = np.geomspace(low, max(low, high), 2 + int(4 * np.log2(max(high / low, 1))))
    spans, fixed = np.array([edges[:-1], edges[1:]])[..., None], cycles.steps not in (None, np.inf)
    count = int(steps) if fixed else int(2 * steps + 8) if steps < np.inf else 32

    def proved(spans: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return _proved(_bounds(cost, spans, count), down and _bounds(down, spans, count), cycles.steps)

    for _ in range(_MOST_ROUNDS):
        if spans.shape[1] * count > _MOST_WORK:
            break
        cycle, later = proved(spans)
        if not (spans := spans[:, ~(cycle & later)]).size:
            return True
        # Where even a span's end needs more steps, it is no use to cut it.
        shallow = (
            np.zeros(spans.shape[1], bool) if later.all() else ~(proved(spans[[0, 0]])[1] & proved(spans[[1, 1]])[1])
        )
        ends = spans[0, ~shallow] + (spans[1] - spans[0])[~shallow] * _PIECES
        spans = np.hstack([spans[:, shallow], np.reshape([ends[:, :-1], ends[:, 1:]], (2, -1, 1))])
        count *= 4 if shallow.any() else 1
    return False


def _bounds(excess: _Excess, spans: np.ndarray, count: int) -> np.ndarray:
    """Over each span: lower bounds on the excess of cycles of 1 to `count` steps, and on that of the later steps."""

    def summed(steps: Any) -> np.ndarray:
        return np.concatenate([np.cumsum(steps[..., :-1], axis=-1), steps[..., -1:]], axis=-1)

    (left, right), width = summed(excess.steps(spans, count)), spans[1] - spans[0]
    least, most = map(summed, excess.slopes(spans[0], spans[1], count))
    return np.asarray(np.fmax(left + np.minimum(least, 0) * width, right - np.maximum(most, 0) * width))


def _proved(cost: np.ndarray, down: np.ndarray | None, steps: float | None) -> tuple[np.ndarray, np.ndarray]:
    """For each span: whether the listed cycles are all dear or stand too long, and whether the longer ones are."""
    down = np.full(cost.shape, -1.0) if down is None else down
    each, sure = (cost >= 0) | (down > 0), np.ones(len(cost), bool)
    if steps is not None:
        return (each[:, -2], sure) if steps < np.inf else (sure, each[:, -1])
    # Downtime may be priced in at any multiplier, as a rule that meets the constraint can only gain by that.
    multiplier = np.where(down[:, -1] > 0, np.maximum(-cost[:, -1] / down[:, -1], 0) * (1 + 1e-9), 0)[:, None]
    later = (cost[:, -2:] + multiplier * down[:, -2:] >= 0).all(axis=1) | (down[:, -2:] > 0).all(axis=1)
    return np.asarray(each[:, :-1].all(axis=1)), later
