"""Replacement at the n-th failure: the weights are 1 up to n, so the sums are running totals."""

import numpy as np
from scipy.special import exprel

from wearout.numerics.arithmetic import times
from wearout.parameters import Flags, Numbers, floats
from wearout.policies.discounting import DiscountedRemainder, discounted_steps, for_ever
from wearout.policies.nth_failure.ageing import Ageing
from wearout.policies.remainder import Remainder
from wearout.policies.renewal_reward import Amounts, steps, term_limit
from wearout.policies.scenario import Scenario

LAST_COUNT = 2.0**53  # Floats cannot count further.


class Counting:
    """Walks n = 1, 2, ... in growing blocks, for a flat batch of scenarios. Lam's C(N) is loss / time.

    After `exact` terms it strides, letting the middle step of each stride stand for all of it. Under a minimum
    availability a second walk, of the downtime, keeps in step. The first `done` steps are left out of the sums.
    A `coarse` walk takes the laws of the age on fewer points, so that the difference measures their error.
    """

    def __init__(
        self, scenario: Scenario, size: int, exact: int | None = None, done: float = 0.0, coarse: bool = False
    ) -> None:
        self.scenario = scenario
        self.active = np.arange(size)
        self.exact = min(term_limit(scenario), exact or 2**53)
        self.done = done
        self.totals = Amounts(*np.zeros((4, size)))
        self.meets: Numbers = True  # Which n of the last block meet the constraints.
        self._log_discounts = np.zeros((len(scenario.kinds), size)) if scenario.discounted else None
        self._ageing = [Ageing(kind, size, done, coarse) for _, kind in scenario.kinds] if scenario.costs.by_age else []
        self._downtime = Counting(scenario.downtime, size, self.exact, done) if scenario.constrained else None

    @property
    def strided(self) -> bool:
        return self.done > self.exact

    def advance(self, last: Numbers | None = None, reach: float = 0) -> tuple[np.ndarray, Amounts]:
        """The next values of n, and their sums with n on axis 0.

        Steps after `last` weigh nothing. A caller that knows how far it must `reach` gets there in fewer blocks.
        """
        size = len(self.active)
        if self.done < self.exact:
            wanted = max(self.done, 128 if size < 16 and self.exact > 2**13 else 32)
            wanted = min(np.ceil(reach - self.done), max(wanted, 2048)) if reach > self.done else wanted
            count, stride = min(wanted, max(32, 2**17 // size), self.exact - self.done), 1.0
        else:
            count = min(max(self.exact // 512, 64), max(64, 2**17 // size))
            stride = max(1.0, self.done // max(self.exact // 512, 64))
        ends = self.done + stride * np.arange(1.0, count + 1)[:, None]
        block = self._steps(ends - (stride - 1) / 2, stride)
        for ageing, (share, kind) in zip(self._ageing, self.scenario.kinds, strict=False):
            block[0] = block[0] + times(share, ageing.steps(kind, ends, stride))
        if last is not None:
            weight = np.clip(last - (ends - stride), 0, stride)
            block = [np.where(weight > 0, weight * amount, 0) for amount in block]
        elif stride > 1:
            block = [stride * amount for amount in block]
        sums = Amounts(*(np.cumsum(new, axis=0) + old for new, old in zip(block, self.totals, strict=True)))
        self.totals = Amounts(*(floats(amount)[-1] for amount in sums))
        self.done = float(ends[-1, 0])
        if self._downtime:
            standing = self._downtime.advance(reach=reach)[1]
            self.meets = standing.loss <= self.scenario.allowed_downtime * standing.time
        return ends[:, 0], sums

    def _steps(self, k: np.ndarray, stride: float) -> list[Numbers]:
        if self._log_discounts is None:
            return list(steps(self.scenario, k))
        total: Numbers = 0
        for so_far, (share, kind) in zip(self._log_discounts, self.scenario.kinds, strict=True):
            own, _, fade = discounted_steps(kind, k)
            after = so_far + stride * np.cumsum(fade, axis=0)
            weight = share * np.exp(np.vstack([so_far, after[:-1]])) * exprel(stride * fade) / exprel(fade)
            total = total + np.array([weight * own.loss, weight * own.time, weight * own.uptime])
            so_far[:] = after[-1]
        return [*floats(total), np.ones_like(k)]

    def remainder(self) -> Remainder | DiscountedRemainder:
        age = np.min([ageing.earliest for ageing in self._ageing], axis=0) if self._ageing else 0.0
        plain = Remainder.after(self.scenario, self.done, age)
        if self._log_discounts is None:
            return plain
        stretches = [
            for_ever(kind, self.done, age).scaled(share * discount, share * discount)
            for discount, (share, kind) in zip(np.exp(self._log_discounts), self.scenario.kinds, strict=True)
        ]
        return DiscountedRemainder(stretches, plain.endless, plain.last_availability)

    def ruled_out(self) -> tuple[Flags, Flags, Flags]:
        """Whether the constraints rule out all later n, surely rule out never replacing, and may rule it out."""
        if not self._downtime:
            return False, False, False
        rest, sums, allowed = self._downtime.remainder(), self._downtime.totals, self.scenario.allowed_downtime
        later, (low, high) = rest.lower_bound(sums.loss, sums.time) > allowed, rest.limit(sums.loss, sums.time)
        return later, later | (low > allowed), ~(high <= allowed)

    def keep(self, wanted: np.ndarray) -> None:
        """Go on with these of the active scenarios only."""
        if wanted.any() and not wanted.all():
            self.scenario = self.scenario.take(np.flatnonzero(wanted), wanted.shape)
            for ageing in self._ageing:
                ageing.keep(wanted)
            self.totals = Amounts(*(floats(amount)[wanted] for amount in self.totals))
            if self._log_discounts is not None:
                self._log_discounts = self._log_discounts[:, wanted]
            if self._downtime:
                self._downtime.keep(wanted)
        self.active = self.active[wanted]
