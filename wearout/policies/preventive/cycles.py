"""The cost of many intervals at once, for every count of services or failures and for never replacing."""

from typing import Any

import numpy as np

from wearout.numerics.arithmetic import over
from wearout.parameters import require
from wearout.policies.preventive import minimal, restarts
from wearout.policies.preventive.counted import CountedWalk
from wearout.policies.preventive.sampled import SampledWalk
from wearout.policies.preventive.walk import LOSS, REPAIRS, STANDING, TIME, UPTIME, Walk, only_failures_matter
from wearout.policies.scenario import Scenario

# The figures of a rule: its loss rate, its share of the time spent standing, and a cycle's length and repairs.
RATE, DOWN, LENGTH, REPAIRS_PER_CYCLE = range(4)
SETTLED = 2e-3  # The change from block to block below which a sampled cost has reached its limit.
_ENDLESS = 1e90
_MOST_GIVEN = 20_000
_HOPELESS = 1.15  # Times the best loss rate. Rules that are nearer are followed, as the scan goes by their shape.


class ServiceCycles:
    """For one scenario. `steps` is the number of intervals or failures in a cycle: infinite for never, None for any."""

    def __init__(self, scenario: Scenario) -> None:
        policy: Any = scenario.policy
        self.scenario, self.by_age = scenario, policy.goes_by_age(scenario.uptime)
        shares, self._kinds = zip(*scenario.kinds, strict=True)
        self._shares = np.array(shares, float)
        self.sampled = not all(minimal.applies(kind) or restarts.applies(kind) for kind in self._kinds)
        self.steps = self.steps_of(policy)
        self.levels_off = scenario.discounted or all(map(_levels_off, self._kinds))
        self.thinned = False  # Whether samples are small, for cycles with very many stops.
        self.cut_short = 0  # The steps beyond which a cost that was still falling was not followed.

    def steps_of(self, rule: Any) -> float | None:
        count = rule.services if self.by_age else rule.n
        return None if isinstance(count, str) else np.inf if count is None else float(count) + self.by_age

    def _walks(self, intervals: np.ndarray, apart: bool) -> list[Walk]:
        units = 2**11 // (4 if self.scenario.tolerance >= 1e-4 else 1) // (1 if apart else 2)
        units = max(units // (4 if len(self._kinds) > 2 else 1), 2**7) // (8 if self.thinned else 1)
        if self.sampled:
            walk = (
                CountedWalk
                if only_failures_matter(self.scenario) and not any(kind.independent for kind in self._kinds)
                else SampledWalk
            )
            return [walk(kind, intervals, units, apart) for kind in self._kinds]
        return [(minimal.MinimalWalk if self.by_age else restarts.RestartWalk)(k, intervals) for k in self._kinds]

    def figures(
        self, intervals: np.ndarray, steps: float | None, rival: float = np.inf, apart: bool = False
    ) -> np.ndarray:
        """On axis 1 the intervals; on axis 2 never replacing, and then cycles of 1, 2, ... steps. NaN is for unknown.

        Where `steps` is None, an interval is followed until its cost rises for good, or is far above the `rival`'s.
        """
        if steps == np.inf and self.by_age and not self.levels_off:  # No walk would find a limit.
            return np.full((4, len(intervals), 1), np.nan)
        found = self._figures(intervals, steps, rival, apart)
        if self.sampled and not self.thinned and steps not in (None, np.inf) and np.isnan(found[RATE, :, -1]).all():
            self.thinned = True
            return self._figures(intervals, steps, rival, apart)
        return found

    def _figures(self, intervals: np.ndarray, steps: float | None, rival: float, apart: bool) -> np.ndarray:
        walks, rows, blocks = self._walks(intervals, apart), np.arange(len(intervals)), []
        never, least = np.full((4, len(rows)), np.nan), np.full(len(rows), np.inf)
        counted = steps is not None and steps < np.inf
        most = int(steps or 0) if counted else min(walk.most_steps for walk in walks)
        require(
            most <= _MOST_GIVEN,
            "policy",
            f"has a cycle of more than {_MOST_GIVEN:,} steps; lower its count, or write never",
        )
        last = np.zeros((len(walks), 5, len(rows)))
        margin, guess = np.full((2, 2, len(rows)), np.nan)
        while rows.size and (done := walks[0].done) < most:
            count = min(max(done // 2, 3) if self.sampled else np.clip(done, 16, 2**10), most - done)
            sums = np.array([walk.advance(count) for walk in walks])
            blocks.append(np.full((4, len(intervals), count), np.nan))
            blocks[-1][:, rows] = found = self._of_cycles(sums)
            going = ~np.isnan(sums[..., -1]).any(axis=(0, 1))
            if not counted:
                end, start = sums[..., -1], last if done else sums[..., count // 2]
                (before, margin), (earlier, guess) = (
                    (margin, self._of_cycles(end - start)),
                    (guess, self._ever(start, end)),
                )
                settled = self._settled(walks[0].done, end, earlier, guess, walks[0].done == most)
                never[:2, rows[settled]], last = guess[:, settled], end
                going &= ~settled
            if steps is None:
                least[rows] = np.fmin(least[rows], np.fmin.reduce(self.allowed(found), axis=1))
                rival = np.fmin.reduce([rival, *least, *self.allowed(never)])
                going &= ~self._past(end, found[..., -1], before, margin, least[rows], rival)
            for walk in walks:
                walk.keep(going)
            rows, last, margin, guess = rows[going], last[..., going], margin[:, going], guess[:, going]
        if steps is None and np.any(margin[RATE] < rival):
            self.cut_short = most
        missing = np.full((4, len(intervals), (most - walks[0].done) * counted), np.nan)
        return np.concatenate([never[..., None], *blocks, missing], axis=2)

    def allowed(self, figures: np.ndarray) -> np.ndarray:
        """The loss rates, infinite where they are unknown or the rule misses the constraints."""
        meets = figures[DOWN] <= self.scenario.allowed_downtime
        return np.where(meets & (figures[RATE] < np.inf), figures[RATE], np.inf)

    def _of_cycles(self, sums: np.ndarray) -> np.ndarray:
        """From the sums of each kind. Positions renew on their own, so it is their ratios that are averaged."""
        shares = self._shares
        if not self.scenario.uptime.by_position:
            sums, shares = np.tensordot(shares, sums, 1)[None], np.ones(1)
        length = sums[:, UPTIME] + sums[:, STANDING]
        rate, down, renewals, repairs = np.tensordot(
            [sums[:, LOSS] / sums[:, TIME], sums[:, STANDING] / length, 1 / length, sums[:, REPAIRS] / length],
            shares,
            (1, 0),
        )
        return np.array([np.where(renewals > 1 / _ENDLESS, rate, np.nan), down, 1 / renewals, repairs / renewals])

    def _ever(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """The loss rate and downtime of never replacing, kind by kind, if all later steps are like these."""
        gained, rate = np.where(end[:, UPTIME, None] > _ENDLESS, end, end - start), self.scenario.discount_rate
        loss = gained[:, LOSS] / gained[:, TIME]
        if rate:
            left = 1 - rate * end[:, TIME]
            loss = rate * end[:, LOSS] + np.where(left > 1e-9, left * loss, left * rate * end[:, LOSS])
        return np.tensordot(
            [loss, over(gained[:, STANDING], gained[:, UPTIME] + gained[:, STANDING])], self._shares, (1, 0)
        )

    def _settled(self, done: int, end: np.ndarray, earlier: np.ndarray, guess: np.ndarray, at_last: bool) -> np.ndarray:
        """Whether the figures of never replacing have reached their limit."""
        scenario, tolerance = self.scenario, SETTLED if self.sampled else 1e-4 if at_last else 1e-11
        endless = (end[:, UPTIME] > _ENDLESS).all(axis=0)
        if not self.levels_off or done < 16:
            return np.asarray(endless)
        near = np.abs(guess - earlier) <= tolerance * guess
        # A table's last bend, or a process's change point, may still lie ahead.
        changing = [g for kind in self._kinds for g in (kind.uptime, kind.repair_time) if g.independent]
        level = self.by_age or all(np.isclose(gaps.mean(done), gaps.limit, 1e-3, 0) for gaps in changing)
        level = level & self._beyond_bends(end)
        if scenario.discounted:
            left = 1 - scenario.discount_rate * end[:, TIME].min(axis=0)
            level = (level & all(map(_levels_off, self._kinds))) | (left < max(tolerance / 4, 1e-9))
        return np.asarray(endless | (near[RATE] & level & (near[DOWN] | scenario.discounted)))

    def _beyond_bends(self, end: np.ndarray) -> np.ndarray:
        return np.asarray(end[:, UPTIME].min(axis=0) >= max(self.scenario.costs.bends, default=0))

    def _past(
        self, end: np.ndarray, now: np.ndarray, before: np.ndarray, margin: np.ndarray, least: np.ndarray, rival: float
    ) -> np.ndarray:
        """Whether later steps cannot help: they cost more and more, or stand still more and more."""
        rising, allowed = margin[:2] >= before[:2] * (1 - 1e-9), self.scenario.allowed_downtime
        dear = (margin[RATE] > 1.02 * least) & (now[RATE] > least) & self._beyond_bends(end)
        hopeless = np.minimum(margin[RATE], now[RATE]) > _HOPELESS * rival
        stands = rising[DOWN] & (np.minimum(margin[DOWN], now[DOWN]) > allowed)
        return np.asarray((rising[RATE] & dear) | ((rising[RATE] | np.isnan(before[RATE])) & hopeless) | stands)


def _levels_off(kind: Scenario) -> bool:
    """Whether services, or the process itself, keep the cost of late steps bounded."""
    runs, service, (price, running, _) = kind.uptime, kind.service, kind.costs.curves
    if not np.isfinite(np.asarray([kind.repair_time.limit, price.last, running.last])).all():
        return False
    if runs.independent or service.inert:
        return bool(runs.limit > 0)
    model: Any = runs
    renewed = service.q < 1 if service.type == 2 else service.q == 0 and (runs.as_bad_as_old or model.q == 0)
    return bool(renewed or runs.hazard_rises is not np.True_ or (model.type == 2 and model.q < 1 and service.q <= 1))
