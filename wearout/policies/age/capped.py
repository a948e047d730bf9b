"""The means of the age's costs at min(T_k, t), for every failure k before a planned age t.

A function that is straight between some ages has a mean that follows from E min(T_k, a) at those ages. Richardson's
extrapolation from whole and halved steps makes up for the curvature.
"""

import numpy as np

from wearout.policies.age.failures import ExactFailures, Failures, Rescaled
from wearout.policies.age_costs import AgeCosts
from wearout.policies.scenario import Scenario

_STEPS = 2 ** np.linspace(0, 2, 17)
_GONE = 1e-9  # A share of the units still running that is only noise, and must not meet a huge price.


class CappedCosts:
    """For one kind of unit. Each band of ages reaches four times as far as the last, and is summed once."""

    def __init__(self, scenario: Scenario, failures: ExactFailures | Rescaled, rows: int, rough: bool) -> None:
        self._scenario, self._failures, self._rows, self._rough = scenario, failures, rows, rough
        first = min(float(failures.runs.mean(1)), *scenario.costs.bends, np.inf) / 256
        self._edges, self._totals = np.array([0.0]), np.zeros((3, rows, 1))
        self._extend(first * np.array([0.25, 0.5, 1]))

    def _costs(self, ages: np.ndarray) -> np.ndarray:
        return np.array(AgeCosts.at(self._scenario.costs, ages, self._scenario.discount_rate))

    def _between(self, young: np.ndarray, old: np.ndarray, rows: int) -> np.ndarray:
        ages = np.array([young, (young + old) / 2, old])
        distinct, again = np.unique(ages[ages > 0], return_inverse=True)
        found = self._failures.at(distinct, self._rough).time[: self._rows].take(again, axis=1)
        # One more row stands for all the later failures, which do not come before these ages.
        lived = np.repeat(ages[None], min(len(found) + 1, self._rows), axis=0)
        lived[: len(found), ages > 0] = found
        costs, parts = self._costs(ages), []
        for a, b in ((0, 2), (0, 1), (1, 2)):
            running = np.nan_to_num((lived[:, b] - lived[:, a]) / (ages[b] - ages[a]), posinf=0, neginf=0)
            parts.append((costs[:, b] - costs[:, a])[:, None] * np.where(running > _GONE, np.minimum(running, 1), 0))
        return ((4 * (parts[1] + parts[2]) - parts[0]) / 3)[:, np.minimum(np.arange(rows), len(lived) - 1)]

    def _extend(self, edges: np.ndarray) -> None:
        bends = [bend for bend in self._scenario.costs.bends if self._edges[-1] < bend < edges[-1]]
        edges = np.unique([self._edges[-1], *edges, *bends])
        added = self._totals[..., -1:] + np.cumsum(self._between(edges[:-1], edges[1:], self._rows), axis=-1)
        self._edges, self._totals = np.append(self._edges, edges[1:]), np.concatenate([self._totals, added], axis=-1)

    def at(self, ages: np.ndarray, failures: Failures) -> AgeCosts:
        """The repair and the replacement count only where failure k comes before the age."""
        while self._edges[-1] < ages.max():
            self._extend(self._edges[-1] * _STEPS[1:][_STEPS[:-1] < ages.max() / self._edges[-1]])
        rows, cell = min(len(failures.probability), self._rows), np.searchsorted(self._edges, ages) - 1
        means = self._totals[:, :rows, cell] + self._between(self._edges[cell], ages, rows)
        running = 1 - failures.probability[:rows]
        failed = means - self._costs(ages)[:, None] * np.where(running > _GONE, running, 0)
        return AgeCosts(failed[0], means[1], failed[2])
