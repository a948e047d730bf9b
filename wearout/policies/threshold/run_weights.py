"""One kind of unit under the threshold rule: the weights of its steps, and bounds on all that follow them.

Let p be a lower bound on the chance that each run after the first M is shorter than s. Then w_(M+1+j) <= w_(M+1)
(1 - p)^j, so the remaining weights add up to at most w_(M+1) / p (Bordes and Mercier 2013, Proposition 4.4). For means
x_k that grow by at most a factor g a step, the remaining running time is at most w_(M+1) x_(M+1) / (1 - (1 - p) g). An
upper bound on the chance gives lower bounds. Where a family gives no bounds, the sums end at a weight of 1e-40.

With m short runs in a row, the state is the number of them so far, and w_k is the chance of any state. It still falls
as s grows. Any m runs end the cycle with a chance of at least p^m, which bounds the tail.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from wearout.numerics.arithmetic import times
from wearout.parameters import Numbers, floats
from wearout.policies.discounting import Stretch, discounted_steps, for_ever
from wearout.policies.remainder import Remainder
from wearout.policies.renewal_reward import HUGE, Amounts, rounding, steps
from wearout.policies.scenario import Scenario
from wearout.policies.threshold.run_table import tabled
from wearout.processes.process import Tail

_LEAST_WEIGHT = 1e-300
_NEGLIGIBLE_WEIGHT = 1e-40


@dataclass(frozen=True)
class Rest:
    """Bounds on the sums over the remaining steps."""

    stretch: Stretch
    least: Amounts
    most: Amounts
    deficit: Numbers  # At least the sum of w_k max(level t_k - c_k, 0).
    limit: tuple[Numbers, Numbers]  # Of the loss rate, should the cycle never end.


def has_tail_bounds(scenario: Scenario) -> bool:
    """Whether the families bound the means of all late gaps, and the probabilities of late runs."""
    means = all(gaps.overrides("growth", "tail") for _, gaps in (*scenario.uptime.kinds, *scenario.repair_time.kinds))
    return means and all(runs.overrides("order", "cdf_bounds") for _, runs in scenario.uptime.kinds)


class RunWeights:
    """The state is the probability of having come so far with 0, 1, ... short runs in a row, times the discount."""

    def __init__(self, scenario: Scenario, consecutive: int) -> None:
        self.scenario, self.consecutive = scenario, consecutive
        self._bounded = has_tail_bounds(scenario)
        self._survival, self._cdf = tabled(scenario.uptime)
        self._steps = np.empty((6, 0))
        self._remainders: dict[int, tuple[Remainder, Stretch | None]] = {}

    def advance(self, s: np.ndarray, state: np.ndarray, done: int, count: int) -> tuple[np.ndarray, ...]:
        """The next steps as four rows, their weights under each s, and the state after them."""
        uptime, k = self.scenario.uptime, np.arange(done + 1.0, done + count + 1)[:, None]
        block = self._block(done, count)
        if self.scenario.discounted:
            distinct = k[:1] if uptime.identical else k
            long = block[4, :, None] * uptime.discounted_survival(distinct, s, self.scenario.discount_rate)
        else:
            long = self._survival(k, s)
        if self.consecutive == 1:
            weights = np.cumprod(np.vstack([state, long]), axis=0)
            return block[:4], weights[:-1], self._faded(weights[-1:], weights)
        short = np.maximum(block[5, :, None] - long, 0) if self.scenario.discounted else self._cdf(k, s)
        weights, state = np.empty(long.shape), state.copy()
        for weight, stays, goes_on in zip(weights, long, floats(short), strict=True):
            np.add.reduce(state, out=weight)
            state[1:] = state[:-1] * goes_on
            state[0] = weight * stays
        return block[:4], weights, self._faded(state, weights)

    def _faded(self, state: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """A weight that fades away is rounded up, not to 0: growing gaps might still make up for it.

        Where nothing bounds the late gaps no sum would then ever close, so it is dropped, and nothing is proved.
        """
        if not self._bounded:
            return np.where(state.sum(axis=0) < _NEGLIGIBLE_WEIGHT, 0, state)
        dead = state.sum(axis=0) < _LEAST_WEIGHT
        if dead.any():
            state[0, dead & ((weights > 0) & (weights < 1e-200)).any(axis=0)] = _LEAST_WEIGHT
        return state

    def _block(self, done: int, count: int) -> np.ndarray:
        known = self._steps.shape[1]
        if known < done + count:
            k = np.arange(known + 1.0, max(done + count, 2 * known) + 1)[:, None]
            own, through_repair, fade = (
                discounted_steps(self.scenario, k)
                if self.scenario.discounted
                else (steps(self.scenario, k), k**0, 0 * k)
            )
            self._steps = np.hstack([self._steps, np.hstack([*own, through_repair, np.exp(fade)]).T])
        return self._steps[:, done : done + count]

    def rest(self, s: np.ndarray, weight: np.ndarray, done: int, level: float) -> Rest:
        """Bordes and Mercier's Proposition 4.4, for a next step of this weight."""
        if done not in self._remainders:
            discounted = for_ever(self.scenario, done) if self.scenario.discounted else None
            self._remainders[done] = Remainder.after(self.scenario, done), discounted
        plain, discounted = self._remainders[done]
        most, least = plain_sums(self.scenario, s, plain, done, self.consecutive)
        least, most = (Amounts(*(times(weight, amount) for amount in side)) for side in (least, most))
        if discounted:
            time = np.minimum(most.time, weight * discounted.most_time)
            stretch = Stretch(discounted.least_rate, discounted.most_rate, 0, time)
            least = Amounts(np.minimum(stretch.least_rate, 0) * time, 0, 0, 0)
            # Growing repairs leave the plain loss unbounded, but not the discounted one.
            loss = np.fmin(most.loss, times(np.maximum(stretch.most_rate, 0), time))
            most = Amounts(loss, time, most.uptime, most.runs)
        else:
            stretch = Stretch(plain.least_rate, plain.most_rate, least.time, most.time)
        deficit = times(max(level - stretch.least_rate, 0), most.time)
        if not discounted and plain.least_rate_without_excess >= level:
            deficit = np.minimum(deficit, times(level * weight, plain.run.excess))
        return Rest(stretch, least, most, deficit, plain.last_rates)


def plain_sums(scenario: Scenario, s: np.ndarray, rest: Remainder, done: int, consecutive: int) -> Iterator[Amounts]:
    """The most, and then the least, that the steps after `done` add if the next has the weight 1. Undiscounted.

    No step ends the cycle more often than a run is short; `consecutive` short ones always do.
    """
    rarest, commonest = scenario.uptime.cdf_bounds(np.float64(done + 1), s)
    short, rarest = rarest, np.minimum(rarest**consecutive, np.where(np.isinf(s), 1, 1 - 2e-16))
    error, prices = rounding(scenario, 0), rest.cheapest

    def side(runs: Numbers, summed: Callable[[Tail], Numbers]) -> Amounts:
        run, repair = summed(rest.run), summed(rest.repair)
        loss = summed(rest.price) if rest.price else times(prices.repair, runs)
        loss = loss + times(prices.repair_time, repair) + times(prices.running, run)
        return Amounts(loss, run + repair, run, runs)

    def least(tail: Tail) -> Numbers:
        # Cut as the steps are: only a sum that diverges may be infinite.
        tail = replace(tail, log_first=np.minimum(tail.log_first, np.log(HUGE)), low=np.minimum(tail.low, HUGE))
        return np.maximum(times(tail.low, 1 / commonest), _geometric_sum(tail, commonest, tail.growth_low, -error))

    def most(tail: Tail) -> Numbers:
        within_span = consecutive * np.exp(times(consecutive - 1, np.maximum(tail.growth_high, 0)))
        growing = times(within_span, _geometric_sum(tail, rarest, consecutive * tail.growth_high, error))
        if consecutive > 1 and np.isinf(growing).any():
            lasting = _geometric_sum(tail, _lasting_stop(short, consecutive), tail.growth_high, error) / (1 - short)
            growing = np.fmin(growing, lasting)
        return np.minimum(np.minimum(times(tail.high, consecutive / rarest), tail.total), growing)

    yield side(consecutive / rarest, most)
    yield side(1 / commonest, least)


def _lasting_stop(short: Numbers, consecutive: int) -> Numbers:
    """An h such that j more runs pass without a short row with a probability of at most (1 - h)^j / (1 - short).

    1 - h tends from above to the largest root of x^m (1 - x) = (1 - short) short^m, the rate at which they fade.
    """
    stop = 0 * short
    for _ in range(12):
        stop = (1 - short) * (short / (1 - stop)) ** consecutive
    return stop


def _geometric_sum(tail: Tail, stop: Numbers, growth: Numbers, error: Numbers) -> Numbers:
    """The sum of x_k ((1 - stop) e^growth)^j over j >= 0, rounded the way of `error`."""
    fade = np.log1p(-stop)
    step = np.where(stop == 1, -np.inf, fade * (1 - error) + growth * (1 + np.sign(growth) * error))
    return times(np.exp(tail.log_first), np.where(step < 0, -1 / np.expm1(step), np.inf))
