"""What the age adds to each step of a count, from the law of the age at each failure.

The cycle needs the curves' means at the age T_k. They are proved in two cases: straight lines on independent,
undiscounted runs need only the mean and variance of T_k, and smooth curves under minimal repair are integrated over the
gamma law of H(T_k). Otherwise the runs are added by quadrature or sampled, and a coarser pass gives the error.

The floors on later counts take each price at its least beyond an age that the unit has all but surely reached. For
independent runs that lies 9 sqrt(sum E X_j^2) below the mean of T_k, which by Maurer's inequality fails with a chance
under 1e-17.
"""

import numpy as np

from wearout.parameters import Numbers
from wearout.policies.age_costs import AgeCosts
from wearout.policies.scenario import Scenario
from wearout.processes import failure_ages
from wearout.processes.failure_ages import Law, Sums

_MOST_VALUES = 2**14  # Steps times scenarios at one time. Each has up to a few hundred ages.


def _is_straight(scenario: Scenario) -> bool:
    """Whether the mean and the variance of the age settle all its costs."""
    return not (scenario.discounted or scenario.costs.bends or any(curve.grows for curve in scenario.costs.curves))


def is_exact(scenario: Scenario) -> bool:
    """Whether the means over the age have a closed form, or are integrals of smooth functions."""
    return all(
        _is_straight(scenario) if runs.independent else runs.as_bad_as_old and not (scenario.costs.bends or runs.bends)
        for _, runs in scenario.uptime.kinds
    )


class Ageing:
    """Keeps in step with a walk over the counts, for one kind of unit in a flat batch."""

    def __init__(self, kind: Scenario, size: int, done: float, coarse: bool) -> None:
        self._recursion, self._coarse = failure_ages.Recursion(coarse), coarse
        # At the last failure: the Sums, ln of the discount over the repairs, the AgeCosts, and the earliest age.
        self._state, self._discount = np.zeros((8, size)), np.ones(size)
        if done:
            count = min(done, 4096)
            self.steps(kind, done / count * np.arange(1.0, count + 1)[:, None], done / count)
            law = self._law(kind, np.array([[done]]), Sums(*self._state[:3, None]))
            through = (law.probabilities * np.exp(-kind.discount_rate * law.ages)).sum(axis=0)[0]
            self._discount = self._discount * through * np.exp(self._state[3])

    @property
    def earliest(self) -> np.ndarray:
        """An age that units at the last failure are all but sure to have reached."""
        return self._state[7]

    def keep(self, wanted: np.ndarray) -> None:
        self._state, self._discount = self._state[:, wanted], self._discount[wanted]

    def steps(self, kind: Scenario, ends: np.ndarray, stride: float) -> np.ndarray:
        """The mean loss of a step in each of the strides that end at these counts."""
        blocks = np.array_split(ends, min(len(ends), 1 + len(ends) * self._state.shape[1] // _MOST_VALUES))
        return np.vstack([self._steps(kind, block, stride) for block in blocks]) / self._discount

    def _steps(self, kind: Scenario, ends: np.ndarray, stride: float) -> np.ndarray:
        runs, rate, k = kind.uptime, kind.discount_rate, ends - (stride - 1) / 2
        means = np.minimum(runs.mean(k), 1e100)
        variances = runs.variance(k) if runs.independent and _is_straight(kind) else 0.0
        fade: Numbers = 0.0
        if kind.discounted:
            repairs = np.where(k == 1, 0, kind.repair_time.discounted_mean(np.maximum(k - 1, 1), rate))
            fade = np.maximum(np.log1p(-np.minimum(rate * repairs, 1)), -700)
        added = np.broadcast_arrays(means, means**2, variances, fade, self._state[0])[:4]
        totals = self._state[:4, None] + stride * np.cumsum(added, axis=1)
        law = self._law(kind, ends, Sums(*totals[:3]))
        costs = [(law.probabilities * cost).sum(axis=0) for cost in AgeCosts.at(kind.costs, law.ages, rate)]
        now = np.array(np.broadcast_arrays(totals[3], *costs))
        before = np.concatenate([self._state[3:7, None], now[:, :-1]], axis=1)
        self._state = np.vstack([totals[:3, -1], now[:, -1], np.broadcast_to(law.earliest, now.shape[2])])
        (was, then), (through, at_end) = ((np.exp(one[0]), AgeCosts(*one[1:])) for one in (before, now))
        late = (stride - 1) / (2 * stride)  # The repairs of a stride lie between those at its two ends.
        running = np.exp(now[0] + late * (before[0] - now[0])) * (at_end.running - then.running)
        lost = through * at_end.replacement - was * then.replacement
        return (1 - late) * was * then.repair + late * through * at_end.repair + (running + lost) / stride

    def _law(self, kind: Scenario, k: np.ndarray, sums: Sums) -> Law:
        if kind.uptime.as_bad_as_old:
            smooth = not any(curve.corners for curve in kind.costs.curves)
            return failure_ages.under_minimal_repair(kind.uptime, k, smooth, self._coarse)
        if kind.uptime.independent and _is_straight(kind):
            # An infinite variance must show as a difference.
            finite = np.where(np.isinf(sums.variance), 0, sums.variance)
            return failure_ages.two_points(sums._replace(variance=finite) if self._coarse else sums)
        return self._recursion.law(kind.uptime, k, sums)
