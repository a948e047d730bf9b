"""Replacement after short runs. For one in a row, the weights are w_k = P(X_1 >= s) ... P(X_(k-1) >= s)."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from wearout.numerics.arithmetic import times
from wearout.parameters import Index, floats
from wearout.policies.discounting import highest_rate, lowest_rate
from wearout.policies.renewal_reward import Amounts, rounding, term_limit
from wearout.policies.scenario import Scenario
from wearout.policies.threshold.run_weights import RunWeights


@dataclass(frozen=True)
class Cycles:
    """What is known of the cycle under each of several thresholds.

    With d_k = c_k - level t_k, `surplus` is at most sum(w_k max(d_k, 0)) and `deficit` at least
    sum(w_k max(-d_k, 0)). Both fall as s grows, which is what the certificate uses.
    """

    s: np.ndarray
    low: np.ndarray  # The loss rate lies from low to high, rounding apart. High is inf if s is not allowed.
    high: np.ndarray
    loss: np.ndarray  # The four sums, or as much of them as is sure.
    time: np.ndarray
    uptime: np.ndarray
    runs: np.ndarray
    surplus: np.ndarray
    deficit: np.ndarray
    doubtful_deficit: np.ndarray  # The part of the deficit that only bounds the tail.
    slack: np.ndarray  # How far sum(w_k d_k) may lie above surplus - deficit.
    terms: np.ndarray
    unsure: np.ndarray  # By what share the time and the runs may exceed what is sure of them.
    downtime_surplus: np.ndarray  # The same two sums for the downtime, at the level that the constraints allow.
    downtime_deficit: np.ndarray

    def __getitem__(self, index: Index) -> Self:
        return type(self)(*(getattr(self, item.name)[index] for item in fields(self)))

    def merged(self, other: Self) -> Self:
        """Both, in order of s."""
        both = type(self)(*(np.append(getattr(self, f.name), getattr(other, f.name)) for f in fields(self)))
        return both[np.argsort(both.s, kind="stable")]

    @property
    def estimate(self) -> np.ndarray:
        return np.fmin(np.fmax(self.loss / self.time, self.low), self.high)

    def known_to(self, precision: float) -> np.ndarray:
        return self.high <= self.low * (1 + precision)


class ShortRuns:
    """Bordes and Mercier's c(s) for one scenario with independent gaps, summed over its kinds of unit."""

    def __init__(self, scenario: Scenario, consecutive: float = 1) -> None:
        self.scenario, self.consecutive = scenario, int(consecutive)
        self._shares = np.array([share for share, _ in scenario.kinds])
        self._kinds = [RunWeights(kind, self.consecutive) for _, kind in scenario.kinds]
        # With more than one short run in a row, each term is a turn of a Python loop.
        self.term_limit = min(term_limit(scenario) // 2, 2**53 if consecutive == 1 else 2**16)
        # Identical runs share one discounted probability for a whole block of terms.
        efforts = [kind.uptime.discounting_effort // (20 if kind.uptime.identical else 1) for _, kind in scenario.kinds]
        effort = max(efforts) if scenario.discounted else 1
        self.work_left = min(30 * term_limit(scenario), 2**28 // effort)  # In probabilities to work out.

    def evaluate(
        self,
        s: ArrayLike,
        enough: Callable[[Cycles], np.ndarray],
        level: float = 0.0,
        first_terms: int = 24,
        most_terms: float = np.inf,
    ) -> Cycles:
        """Add terms for each s until `enough` is content with what is known of it."""
        s = np.atleast_1d(np.asarray(s, float))
        found = np.zeros((len(fields(Cycles)), len(s)))
        active, sums, done = np.arange(len(s)), np.zeros((6, len(s))), 0
        states = np.zeros((len(self._kinds), self.consecutive, len(s)))
        states[:, 0] = self._shares[:, None]
        while len(active):
            count = min(max(first_terms - done, done // 2, 8), max(2**20 // len(active), 8))
            for state, kind in zip(states, self._kinds, strict=True):
                block, weights, state[:] = kind.advance(s[active], state, done, count)
                margin = block[0] - level * block[1]
                sums += np.vstack([block, np.maximum(margin, 0), np.maximum(-margin, 0)]) @ weights
                self.work_left -= count * (len(active) + 100 * (self.consecutive > 1))
            done += count
            cycles = self._enclose(s[active], sums, states.sum(axis=1), done, level)
            found[:, active] = [getattr(cycles, item.name) for item in fields(cycles)]
            going = ~enough(cycles) & states.any(axis=(0, 1)) & ~np.isnan(sums[1])
            going &= done < min(most_terms, self.term_limit)
            active, states, sums = active[going], states[..., going], sums[:, going]
        return self._within_constraints(Cycles(*found), most_terms) if self.scenario.constrained else Cycles(*found)

    def truncated_rate(self, s: float, terms: int) -> float:
        """The loss rate from so many terms alone, with no bounds and no constraints; NaN if they are too few."""
        sums, state = np.zeros(2), np.zeros((self.consecutive, 1))
        for share, kind in zip(self._shares, self._kinds, strict=True):
            state[0] = share
            block, weights, _ = kind.advance(np.array([s]), state, 0, terms)
            sums += block[:2] @ weights[:, 0]
            if not weights[-1, 0] * block[1, -1] * terms < 1e-13 * sums[1]:
                return np.nan
        return sums[0] / sums[1]

    def _enclose(self, s: np.ndarray, sums: np.ndarray, weights: np.ndarray, done: int, level: float) -> Cycles:
        rests = [kind.rest(s, weight, done, level) for kind, weight in zip(self._kinds, weights, strict=True)]
        stretches, error = [rest.stretch for rest in rests], rounding(self.scenario, done)
        least, most = (
            Amounts(*map(sum, zip(sums[:4], *(getattr(rest, side) for rest in rests), strict=True)))
            for side in ("least", "most")
        )
        low = np.fmax(least.loss / most.time, lowest_rate(sums[0], sums[1], stretches))
        high = np.fmin(most.loss / least.time, highest_rate(sums[0], sums[1], stretches))
        if np.isinf(least.time).any():
            # The kinds whose cycle may never end then have all the weight.
            lows = np.min([np.where(np.isinf(rest.most.time), rest.limit[0], np.inf) for rest in rests], axis=0)
            highs = np.max([np.where(np.isinf(rest.most.time), rest.limit[1], 0) for rest in rests], axis=0)
            known = np.isinf(least.time) & ~np.isnan(lows + highs)
            low, high = np.where(known, (lows, highs), (low, high))

        doubtful = sum(rest.deficit for rest in rests)
        surplus = sums[4] + sum(times(max(one.least_rate - level, 0), one.least_time) for one in stretches)
        lost, nothing = np.isnan(sums[1]), np.zeros(len(s))
        return Cycles(
            s,
            np.where(lost, 0, low),
            np.where(lost, np.inf, high),
            floats(least.loss),
            floats(least.time),
            floats(least.uptime),
            floats(least.runs),
            surplus=np.where(lost, 0, surplus * (1 - error)),
            deficit=np.where(lost, np.inf, (sums[5] + doubtful) * (1 + error)),
            doubtful_deficit=nothing + doubtful,
            slack=most.loss - level * least.time - (surplus - sums[5] - doubtful),
            terms=nothing + done,
            unsure=np.where(np.isinf(least.time), 0, np.maximum(most.time / least.time, most.runs / least.runs) - 1),
            downtime_surplus=nothing,
            downtime_deficit=nothing,
        )

    def at_zero(self, level: float) -> Cycles:
        """At s = 0 no weight is smaller than under any threshold, so no deficit is larger."""
        most_terms = self.term_limit // (16 if self.scenario.constrained else 1)
        return self.evaluate(
            0, lambda c: c.doubtful_deficit <= 1e-9 * np.minimum(c.deficit, 1e300), level, 24, most_terms
        )

    @cached_property
    def _downtime(self) -> "tuple[ShortRuns, float]":
        downtime = ShortRuns(self.scenario.downtime, self.consecutive)
        downtime.term_limit = min(downtime.term_limit, 2**18)
        return downtime, downtime.at_zero(self.scenario.allowed_downtime).deficit[0]

    def _within_constraints(self, cycles: Cycles, most_terms: float) -> Cycles:
        (downtime, worst), allowed = self._downtime, self.scenario.allowed_downtime

        def enough(c: Cycles) -> np.ndarray:
            return (c.surplus > worst) | (np.isfinite(c.slack) & (c.slack <= 1e-12 * allowed * c.time))

        downtime.work_left = self.work_left  # Both sums draw on one budget.
        standing = downtime.evaluate(cycles.s, enough, allowed, most_terms=most_terms)
        self.work_left = downtime.work_left
        high = np.where(standing.high <= allowed, cycles.high, np.inf)
        return replace(cycles, high=high, downtime_surplus=standing.surplus, downtime_deficit=standing.deficit)
