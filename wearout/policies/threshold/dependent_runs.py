"""Replacement after a run shorter than s, when runs depend on each other through a virtual age.

A run that is reached is then not a typical run: the weights and the running times both come from the recursion.
"""

from dataclasses import dataclass
from typing import cast

import numpy as np

from wearout.numerics.arithmetic import annuity_factor
from wearout.parameters import floats, require
from wearout.policies.remainder import Remainder
from wearout.policies.renewal_reward import HUGE, Amounts, Prices, repair_price
from wearout.policies.scenario import Scenario
from wearout.policies.threshold.short_runs import ShortRuns
from wearout.processes.process import Process
from wearout.processes.virtual_age import VirtualAge

MOST_IN_A_ROW = 8  # The recursion's matrix grows with the square of it.
_MOST_RUNS, _MOST_AT_ONCE = 2.0**36, 1e7
_ENDLESS = Amounts(np.inf, np.inf, np.inf, np.nan)


@dataclass(frozen=True)
class EstimatedCycle:
    """The cycle under one threshold. Where its sums did not settle, they are infinite."""

    s: float
    rate: float
    low: float
    high: float
    cycle: Amounts

    @property
    def settled(self) -> bool:
        return bool(np.isfinite(self.cycle.time))


class DependentRuns:
    """The loss rate of any threshold, for one scenario of which some kind of unit has dependent runs."""

    def __init__(self, scenario: Scenario, consecutive: float = 1) -> None:
        too_many = f"can be at most {MOST_IN_A_ROW} where runs depend on each other; use the policy nth_failure"
        require(consecutive <= MOST_IN_A_ROW, "policy.consecutive", too_many)
        self.scenario, self.consecutive = scenario, int(consecutive)

    def estimate(self, s: float) -> EstimatedCycle:
        """The loss rate, with bounds from the difference between two grids."""
        fine = self.on_grid(s)
        coarse = self.on_grid(s, coarse=True)
        error = 2 * abs(fine.rate - coarse.rate) + fine.rate * (1e-9 + 2 * self.scenario.repair_time.accuracy)
        return EstimatedCycle(s, fine.rate, max(fine.low - error, 0), fine.high + error, self.on_the_clock(fine))

    def on_the_clock(self, found: EstimatedCycle) -> Amounts:
        """The cycle without discounting."""
        if not self.scenario.discounted:
            return found.cycle
        return DependentRuns(self.scenario.downtime, self.consecutive).on_grid(found.s).cycle

    def excess_downtime(self, found: EstimatedCycle) -> float:
        """Above 0 where the constraints rule this threshold out, or it may never end a cycle."""
        if not self.scenario.constrained:
            return -1.0
        cycle = self.on_the_clock(found)
        return float(np.nan_to_num(1 - cycle.uptime / cycle.time - self.scenario.allowed_downtime, nan=1))

    def on_grid(self, s: float, coarse: bool = False) -> EstimatedCycle:
        """The loss rate on one grid, whose own error is left out."""
        shares, kinds = zip(*self.scenario.kinds, strict=True)
        parts = [self._of_kind(kind, s, coarse) for kind in kinds]
        if unsettled := [n for n, part in enumerate(parts) if not part.settled]:
            # Sooner or later a unit of one of these kinds stays for ever, or as good as that.
            kept = [n for n in unsettled if _may_stay(kinds[n].uptime, s)] or unsettled
            rate = float(np.average([parts[n].rate for n in kept], weights=[shares[n] for n in kept]))
            low, high = min(parts[n].low for n in unsettled), max(parts[n].high for n in unsettled)
            return EstimatedCycle(s, rate, low, high, _ENDLESS)
        return _settled(s, Amounts(*np.dot(shares, np.array([list(part.cycle) for part in parts]))))

    def _of_kind(self, kind: Scenario, s: float, coarse: bool) -> EstimatedCycle:
        if not kind.independent:
            return _by_recursion(kind, s, self.consecutive, coarse)
        costs = ShortRuns(kind.unconstrained, self.consecutive)
        known = costs.evaluate(s, lambda c: c.known_to(1e-12), most_terms=2**16)[0]
        settled = bool(known.known_to(1e-7))
        if not settled and known.time < HUGE:
            # Runs that grow slowly leave the tail without a bound, though the sums have long stopped changing.
            early = costs.evaluate(s, lambda c: c.known_to(1e-12), most_terms=known.terms // 8)[0]
            unchanged = np.allclose([early.loss, early.time], [known.loss, known.time], rtol=1e-10, atol=0)
            settled = bool(unchanged and early.terms < known.terms)
        cycle = Amounts(known.loss, known.time, known.uptime, known.runs) if settled else _ENDLESS
        return EstimatedCycle(s, float(known.estimate), float(known.low), float(known.high), cycle)


def _may_stay(runs: Process, s: float) -> bool:
    """Whether the runs may never fall below s, and not merely seldom."""
    return bool(np.isinf(runs.limit) or runs.cdf_bounds(np.float64(1), s)[1] == 0)


def _by_recursion(scenario: Scenario, s: float, consecutive: int, coarse: bool) -> EstimatedCycle:
    uptime, prices, rate = cast(VirtualAge, scenario.uptime), Prices.of(scenario), scenario.discount_rate
    # Gaps or prices that grow without limit can make up for a tiny weight.
    grows = (np.isinf(uptime.limit + scenario.repair_time.limit) and not rate) or scenario.costs.by_count
    most = min(_MOST_RUNS, scenario.most_terms)
    if not grows and scenario.repair_time.repeats(1) and (found := _at_once(scenario, s, consecutive, coarse)):
        return found
    least_weight = 1e-100 if grows else np.inf
    # One repair stands for all in a stride, so strides must start late if repairs change fast.
    change = np.abs(np.diff(scenario.repair_time.log_mean(np.array([256.0, 512.0]))))
    change += 256 * abs(floats(scenario.costs.curves.repair.log_factor))
    exact = (256 if change < 1e-3 else 1024 if change < 1 else 4096) // (2 if coarse else 1)

    sums, before, faded = (
        np.array([prices.replacement, annuity_factor(scenario.replacement_time, rate), 0, 0]),
        np.inf,
        0.0,
    )
    for k, stride, (reached, running) in (uptime.coarse_grid if coarse else uptime.grid).walk(
        s, rate, consecutive, exact
    ):
        middle = np.maximum(k + (stride - 3) / 2, 1)
        repair = scenario.repair_time.discounted_mean(middle, rate) if rate else scenario.repair_time.mean(middle)
        repair = np.where(k > 1, np.minimum(repair, HUGE), 0)
        fade = np.maximum(np.log1p(-np.minimum(rate * repair, 1)), -700)
        faded_by = faded + stride * np.cumsum(fade)
        weights = reached * np.exp(faded_by - fade * (stride + 1) / 2)
        down, up = weights @ repair, running @ np.exp(faded_by - fade * (stride - 1) / 2)
        loss = (weights * repair_price(scenario, middle))[k > 1].sum() + prices.repair_time * down + prices.running * up
        loss -= rate * prices.replacement * (down + up)
        block = np.array([loss, np.exp(-rate * scenario.replacement_time) * (down + up), up, weights.sum()])
        sums += block
        share = np.nanmax(np.abs(block / sums))
        if reached[-1] == 0 or (share < 1e-14 and abs(reached[-1]) < least_weight):
            break
        overflows = repair[-1] >= HUGE or not sums[1] < HUGE
        if overflows or k[-1] > most:
            if share < 1e-11 and (block[1] < before or not overflows):
                break
            return _unsettled(scenario, s, sums, k[-1])
        before, faded = block[1], faded_by[-1]
    return _settled(s, Amounts(*sums))


def _settled(s: float, cycle: Amounts) -> EstimatedCycle:
    rate = floats(cycle.loss / cycle.time)
    return EstimatedCycle(s, rate, rate, rate, cycle)


def _at_once(scenario: Scenario, s: float, consecutive: int, coarse: bool) -> EstimatedCycle | None:
    """Where all repairs are alike, one linear system gives the sums. None if a cycle is too long to trust it."""
    uptime, prices, rate = cast(VirtualAge, scenario.uptime), Prices.of(scenario), float(scenario.discount_rate)
    repair = scenario.repair_time.discounted_mean(np.float64(1), rate) if rate else scenario.repair_time.mean(1)
    grid = uptime.coarse_grid if coarse else uptime.grid
    repairs, up = grid.totals(float(s), rate, consecutive, max(1 - rate * float(repair), 0))
    if not (0 <= repairs < _MOST_AT_ONCE and 0 < up < HUGE):
        return None
    down, waiting = repairs * repair, scenario.replacement_time
    loss = prices.replacement * (1 - rate * (down + up)) + prices.repair * repairs
    time = annuity_factor(waiting, rate) + np.exp(-rate * waiting) * (down + up)
    return _settled(s, Amounts(loss + prices.repair_time * down + prices.running * up, time, up, 1 + repairs))


def _unsettled(scenario: Scenario, s: float, sums: np.ndarray, done: float) -> EstimatedCycle:
    """The cycle may never end, so the rate lies between that of the runs so far and that of never replacing."""
    so_far = sums[0] / sums[1]
    low, high = (so_far, np.inf) if scenario.discounted else Remainder.after(scenario, done).limit(sums[0], sums[1])
    rate = (low + high) / 2 if np.isfinite(high) else so_far
    return EstimatedCycle(s, floats(rate), np.fmin(so_far, low), np.fmax(so_far, high), _ENDLESS)
