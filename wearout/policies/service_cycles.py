"""The cost of many intervals at once, for every count of services or failures and for never replacing."""

from typing import Any

import numpy as np

from wearout.numerics.arithmetic import over
from wearout.parameters import require
from wearout.policies.cycles import ENDLESS, Figures, Sums
from wearout.policies.estimates import HOPELESS, SCAN_SIZE, Estimates, standard_error
from wearout.policies.preventive import minimal, restarts
from wearout.policies.sampler import Lives
from wearout.policies.scenario import Scenario
from wearout.policies.stopping import Rule

SETTLED = 2e-3  # The change from block to block below which a sampled cost has reached its limit.
_MOST_GIVEN = 20_000


class ServiceCycles:
    """For one scenario. `steps` is the number of intervals or failures in a cycle: infinite for never, None for any."""

    def __init__(self, scenario: Scenario) -> None:
        policy: Any = scenario.policy
        self.scenario, self.by_age = scenario, policy.goes_by_age(scenario.uptime)
        shares, self._kinds = zip(*scenario.kinds, strict=True)
        self._shares = np.array(shares, float)[:, None]
        self.sampled = not all(minimal.applies(kind) or restarts.applies(kind) for kind in self._kinds)
        self.steps = self.steps_of(policy)
        self.levels_off = scenario.discounted or all(map(_levels_off, self._kinds))
        self.cut_short = 0  # The steps beyond which a cost that was still falling was not followed.

    def steps_of(self, rule: Any) -> float | None:
        count = rule.services if self.by_age else rule.n
        return None if isinstance(count, str) else np.inf if count is None else float(count) + self.by_age

    def _walks(self, intervals: np.ndarray, size: int) -> list[Any]:
        if self.sampled:
            rules = [Rule(interval=interval, restarts=not self.by_age) for interval in intervals]
            return [Lives(kind, rules, size) for kind in self._kinds]
        return [(minimal.MinimalWalk if self.by_age else restarts.RestartWalk)(k, intervals) for k in self._kinds]

    def follow(
        self, intervals: np.ndarray, steps: float | None, rival: float = np.inf, size: int = SCAN_SIZE
    ) -> Estimates:
        """A row for each interval. Column 0 is never replacing, and then come the cycles of 1, 2, ... steps.

        Where `steps` is None, an interval is followed until its cost rises for good, or is far above the `rival`'s.
        """
        scenario, rows, blocks = self.scenario, np.arange(len(intervals)), []
        never, error = Figures(*np.full((len(Figures._fields), len(rows)), np.nan)), np.zeros(len(rows))
        if steps == np.inf and self.by_age and not self.levels_off:  # No walk would find a limit.
            return Estimates(Figures(*np.array(never)[..., None]), error)
        walks, counted = self._walks(intervals, size), steps is not None and steps < np.inf
        most = int(steps or 0) if counted else min(walk.most_steps for walk in walks)
        too_many = f"has a cycle of more than {_MOST_GIVEN:,} steps; lower its count, or write never"
        require(most <= _MOST_GIVEN, "policy", too_many)

        least, stands = np.full(len(rows), np.inf), np.zeros(len(rows), bool)
        last = np.zeros((len(Sums._fields), len(walks), len(rows)))
        margin = limit = never.at(rows)
        while rows.size and (done := walks[0].done) < most:
            count = min(max(done // 2, 3) if self.sampled else np.clip(done, 16, 2**10), most - done)
            sums = np.stack([walk.advance(count) for walk in walks], axis=1)
            found = Figures.of(Sums(*sums), self._shares[..., None], scenario.uptime.by_position)
            blocks.append(np.full((len(found), len(intervals), count), np.where(stands, np.inf, np.nan)[:, None]))
            blocks[-1][:, rows] = found
            if self.sampled:
                error[rows] = standard_error(walks, self._shares[..., None], scenario.uptime.by_position)
            start, end = last if done else sums[..., count // 2], sums[..., -1]
            going, last = ~np.isnan(end).any(axis=(0, 1)), end
            if not counted:
                before, margin = margin, Figures.of(Sums(*end - start), self._shares, scenario.uptime.by_position)
                earlier, limit = limit, self._for_ever(start, end)
                settled = self._settled(done + count, Sums(*end), earlier, limit, done + count == most)
                never.rate[rows[settled]], never.downtime[rows[settled]] = limit.rate[settled], limit.downtime[settled]
                going &= ~settled
            if steps is None:
                least[rows] = np.fmin(least[rows], np.fmin.reduce(found.allowed(scenario), axis=1))
                rival = np.fmin.reduce([rival, *least, *never.allowed(scenario)])
                now = found.at(slice(None), -1)
                stands[rows] = going & self._stands_ever_more(now, before, margin)
                going &= ~(stands[rows] | self._costs_ever_more(Sums(*end), now, before, margin, least[rows], rival))
            for walk in walks:
                walk.keep(going)
            rows, last, margin, limit = rows[going], last[..., going], margin.at(going), limit.at(going)
        if steps is None and np.any(margin.rate < rival):
            self.cut_short = most
        first = np.where(stands, np.inf, never)[..., None]
        missing = np.full((len(never), len(intervals), (most - walks[0].done) * counted), np.nan)
        return Estimates(Figures(*np.concatenate([first, *blocks, missing], axis=2)), error)

    def _for_ever(self, start: np.ndarray, end: np.ndarray) -> Figures:
        """Never replacing, kind by kind, if all later steps are like those between these two Sums."""
        so_far, rate = Sums(*end), self.scenario.discount_rate
        gained = Sums(*np.where(so_far.uptime > ENDLESS, end, end - start))
        loss = gained.loss / gained.time
        if rate:
            left = 1 - rate * so_far.time
            loss = rate * so_far.loss + np.where(left > 1e-9, left * loss, left * rate * so_far.loss)
        downtime = over(gained.standing, gained.uptime + gained.standing)
        loss, downtime = np.sum(self._shares * np.array([loss, downtime]), axis=1)
        return Figures(loss, downtime, *[loss + np.nan] * 3)

    def _settled(self, done: int, end: Sums, earlier: Figures, limit: Figures, at_last: bool) -> np.ndarray:
        """Whether the figures of never replacing have reached their limit."""
        scenario, tolerance = self.scenario, SETTLED if self.sampled else 1e-4 if at_last else 1e-11
        endless = (end.uptime > ENDLESS).all(axis=0)
        if not self.levels_off or done < 16:
            return np.asarray(endless)
        near = np.isclose(earlier.rate, limit.rate, tolerance, 0) & np.isfinite(limit.rate)
        near &= scenario.discounted | np.isclose(earlier.downtime, limit.downtime, tolerance, 0)
        # A table's last bend, or a process's change point, may still lie ahead.
        changing = [g for kind in self._kinds for g in (kind.uptime, kind.repair_time) if g.independent]
        level = self.by_age or all(np.isclose(gaps.mean(done), gaps.limit, 1e-3, 0) for gaps in changing)
        level = level & self._beyond_bends(end)
        if scenario.discounted:
            left = 1 - scenario.discount_rate * end.time.min(axis=0)
            level = (level & all(map(_levels_off, self._kinds))) | (left < max(tolerance / 4, 1e-9))
        return np.asarray(endless | (near & level))

    def _beyond_bends(self, end: Sums) -> np.ndarray:
        return np.asarray(end.uptime.min(axis=0) >= max(self.scenario.costs.bends, default=0))

    def _costs_ever_more(
        self, end: Sums, now: Figures, before: Figures, margin: Figures, least: np.ndarray, rival: float
    ) -> np.ndarray:
        """`margin` is that of the last block of steps, and `before` that of the block before."""
        rising = margin.rate >= before.rate * (1 - 1e-9)
        dear = (margin.rate > 1.02 * least) & (now.rate > least) & self._beyond_bends(end)
        hopeless = np.minimum(margin.rate, now.rate) > HOPELESS * rival
        return np.asarray((rising & dear) | ((rising | np.isnan(before.rate)) & hopeless))

    def _stands_ever_more(self, now: Figures, before: Figures, margin: Figures) -> np.ndarray:
        rising = margin.downtime >= before.downtime * (1 - 1e-9)
        return np.asarray(rising & (np.minimum(margin.downtime, now.downtime) > self.scenario.allowed_downtime))


def _levels_off(kind: Scenario) -> bool:
    """Whether services, or the process itself, keep the cost of late steps bounded."""
    runs, service, (price, running, _) = kind.uptime, kind.service, kind.costs.curves
    if not np.isfinite(np.asarray([kind.repair_time.limit, price.last, running.last])).all():
        return False
    if runs.independent or service.inert or runs.bends:
        return bool(runs.limit > 0)
    model: Any = runs
    renewed = service.q < 1 if service.type == 2 else service.q == 0 and (runs.as_bad_as_old or model.q == 0)
    return bool(renewed or runs.hazard_rises is not np.True_ or (model.type == 2 and model.q < 1 and service.q <= 1))
