"""How the fleet and each machine stand now, given each draw of a belief. docs/forecast.md has the same priors.

A draw's failure rate is multiplied by three things, all found from the failures seen against those that it expects:

- Its level over the whole log, which is drawn afresh given the draw's other parameters, and so is in doubt only once.
- The fleet's drift: a random walk of its log over the periods. Only the contrast between now and the whole log is used.
- Each unit's own factor, with a mean of 1 and a correlation exp(-t / memory) between times t apart.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from wearout.fitting.belief.belief import Belief, Component
from wearout.fitting.belief.periods import Periods, into_periods
from wearout.fitting.cohorts import Newest, like_the_newest
from wearout.fitting.likelihood.terms import counts_of
from wearout.fitting.model import ModelFit
from wearout.numerics.arithmetic import quiet
from wearout.numerics.rows import spread_over

# The priors, with their weights. Times are in lengths of a usual record.
# The standard deviation of the log rate's change over that time. Many plants are steady, and a few change threefold.
WALKS = {0.0: 0.3, 0.2: 0.3, 0.4: 0.25, 0.8: 0.12, 1.6: 0.03}
UNSEEN = 0.6  # A further walk ahead, of changes that a steady past, or one put down to age, gives no sign of.
MEMORIES = (np.inf, 3.0, 1.0, 1 / 3)  # Equally likely: a bad site stays bad, but a bad part is found and changed.
# A log cannot show how far wear goes on beyond a machine's own state and the bulk of the fleet's failures. The further
# rise of the log rate is exponential, so the rate doubles as often as not. No owner lets it pass the runaway.
BULK, FURTHER_RISE, RUNAWAY = 0.9, 1.0, np.log(20)

_TERMS, _FEWEST_DRAWS, _MOST_DRAWS = 2**22, 8, 512
_NEGLIGIBLE = 0.005  # A model's weight.
_STRAY = 6  # Median deviations, which is four standard deviations.
_FURTHEST, _HALVINGS = 1000, 12


class Drift(NamedTuple):
    """With an element for each of the `WALKS`. Variances are of the log rate."""

    weight: np.ndarray
    level: np.ndarray  # The rate now over that of the whole log, with draws on axis 0.
    variance: np.ndarray  # Of that level.
    walk: np.ndarray  # The variance that one record's length adds.
    unseen: float = 0.0  # What it adds besides in the future.


@dataclass(frozen=True, eq=False)
class Present:
    """One model's draws, which are on axis 0 of each array. Axis 1 has the log's machines."""

    fit: ModelFit
    weight: float
    points: np.ndarray
    level: np.ndarray
    drift: Drift
    sway: np.ndarray  # How far the drift moves each draw's hazard, against the mean draw's.
    own: np.ndarray  # The mean of each machine's factor now, without its covariates.
    own_variance: np.ndarray
    frailty: np.ndarray  # The variance of the factor of a machine that is not known.
    memory: float
    bulk: np.ndarray  # The run, or for dependent runs the virtual age, up to which the log shows the rate.
    rise: np.ndarray  # How much further the log rate can rise, in a column.
    record: float  # The running in a usual record, and in a period.
    period: float
    newest: Newest | None  # Where the frailties go with the install dates.

    def fleet_variance(self, length: float) -> np.ndarray:
        """Of the log of the fleet's mean factor over so much running, by draw and kind of drift.

        The mean of a walk has a third of the variance of its end. It is not taken to roam further than in one record.
        """
        walk = (self.drift.walk + self.drift.unseen) * min(length / self.record, 1) / 3
        return np.outer(self.sway**2, self.drift.variance + walk)

    def steady(self, reached: np.ndarray) -> np.ndarray:
        """The run or virtual age from which each machine's rate changes no more, for those that have `reached` these.

        An improvement stops at once, and wear when it has used up the `rise`.
        """
        model = self.fit.peak.surface.model(self.points.T[..., None])

        def log_rate(at: np.ndarray) -> np.ndarray:
            return np.asarray(-model.log_mean(np.floor(at)) if model.independent else np.log(model.hazard(at)))

        low = np.maximum(reached, self.bulk[:, None])
        first, high = log_rate(low), _FURTHEST * low
        for _ in range(_HALVINGS):
            middle = np.sqrt(low * high)
            rise = log_rate(middle) - first
            goes_on = (rise >= 0) & (rise < self.rise)
            low, high = np.where(goes_on, middle, low), np.where(goes_on, high, middle)
        return np.asarray(np.floor(low) if model.independent else low)

    def faded(self, mean: np.ndarray, variance: np.ndarray, length: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The mean and variance of factors over so much running, from those now."""
        kept, frailty = special.exprel(-length / self.memory), self.frailty[:, None]
        return 1 + kept * (mean - 1), frailty * _averaged(length / self.memory) + kept**2 * (variance - frailty)


@quiet
def present(belief: Belief) -> list[Present]:
    """Empty where nothing can be drawn. A named process neither drifts nor fades."""
    used = [one for one in belief.components if one.points is not None and one.weight > _NEGLIGIBLE]
    total = sum(one.weight for one in used)
    return [_present(one, one.weight / total, belief) for one in used]


def _present(component: Component, weight: float, belief: Belief) -> Present:
    surface, points = component.fit.peak.surface, component.points
    assert points is not None
    history, dispersion = surface.history, belief.dispersion
    periods = into_periods(history, whole=belief.named)
    size = min(int(np.clip(weight * _TERMS / len(periods.cell), _FEWEST_DRAWS, _MOST_DRAWS)), len(points))
    points = points[spread_over(len(points), size)]
    expected = periods.expected(surface.model(points.T[..., None])) / dispersion
    if not belief.named:
        usable = _near_the_rest(np.log(expected.sum(axis=(1, 2))))
        points, expected, size = points[usable], expected[usable], int(usable.sum())
    model = surface.model(points.T[..., None])
    counts = counts_of(model, history) / dispersion
    if (log_factors := surface.log_factors(points)) is not None:
        expected = expected * np.exp(log_factors)[:, history.system[history.sharing], None]
    seen, frailty = periods.seen(counts), surface.variance(points)[:, 0] if surface.frailty else np.zeros(size)

    # The priors are for the count of failures. Independent Weibull runs need its factor to the power of their shape.
    renews = model.independent and history.longest > 1 and not belief.named
    power = np.ravel(getattr(model.distribution, "shape", 1.0) if renews else 1.0) + np.zeros(size)
    level, drift, memory = np.ones(size), Drift(np.ones(1), np.ones((size, 1)), *np.zeros((2, 1))), np.inf
    if not belief.named:
        level, own = _level(seen.sum(axis=-1), expected.sum(axis=-1), frailty)
        expected = expected * level[:, None, None]
        if history.longest > 1 and not history.grouped:  # A failure that ends a record was bound to be there.
            counts[history.record_ends] = 0
        of_fleet = periods.seen(counts).sum(axis=0), np.einsum("du,dup->dp", own, expected)
        drift, past = _drift(*of_fleet, periods, float(power.mean()))
        expected = expected * past
        memory = _memory(seen, expected.mean(axis=0), frailty.mean(), periods.per_record)
        frailty = frailty / _averaged(periods.per_record / memory)  # The draw's is that of a whole record's mean.
    unit = np.searchsorted(history.sharing, history.record_ends, side="right") - 1
    own, variance = (values[:, unit] for values in _filtered(seen, expected, frailty[:, None], memory)[:2])
    bulk, period = _bulk(model, periods, history.counts) + np.zeros(size), periods.running
    rise = np.full((size, 1), RUNAWAY) if belief.named else _further_rise(size, model)
    factors = level, drift, power / power.mean(), own, variance, frailty, memory * period
    record = periods.per_record * period
    newest = like_the_newest(history, seen.sum(axis=-1), expected.mean(axis=0).sum(axis=-1), frailty.mean())
    return Present(component.fit, weight, points, *factors, bulk, rise, record, period, newest)


def _near_the_rest(logs: np.ndarray) -> np.ndarray:
    """On a thin log, a normal approximation gives a few draws that expect nothing like the failures that came."""
    apart = np.abs(logs - np.median(logs))
    return np.asarray(apart <= _STRAY * np.median(apart))


def _level(seen: np.ndarray, expected: np.ndarray, frailty: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A draw of the factor c on each draw's rate, and each unit's mean frailty z = (1 + v n) / (1 + v c L).

    At its most likely, the sum of c L z is that of n. About that it is gamma, with the information as its shape.
    """
    level, frailty = seen.sum() / expected.sum(axis=1, keepdims=True), frailty[:, None]
    for _ in range(12):
        own = (1 + frailty * seen) / (1 + frailty * level * expected)
        information = np.sum(own * level * expected / (1 + frailty * level * expected), axis=1, keepdims=True)
        step = np.clip((seen.sum() - np.sum(own * level * expected, axis=1, keepdims=True)) / information, -1, 1)
        level = level * np.exp(step)
    luck = special.gammaincinv(information, _even_shares(len(level), 5**0.5 / 2 + 0.5)) / information
    level = level * luck / luck.mean()
    return level[:, 0], (1 + frailty * seen) / (1 + frailty * level * expected)


def _even_shares(size: int, step: float) -> np.ndarray:
    """A column of evenly spaced shares. An irrational `step` deals them evenly to draws that are in order of wear."""
    return (np.argsort(np.argsort(np.arange(size) * step % 1))[:, None] + 0.5) / size


def _drift(seen: np.ndarray, expected: np.ndarray, periods: Periods, power: float) -> tuple[Drift, np.ndarray]:
    """From the fleet's counts by period, with each period's mean factor. `expected` has draws on axis 0.

    The log factors are normal with a flat common level, so Laplace's method gives their evidence. It is solved for the
    mean draw, and is linear in how far the others lie from that.
    """
    usual, ago = expected.mean(axis=0), np.append(np.arange(periods.count) + 0.5, 0) / periods.per_record
    seen, usual = np.append(seen, 0), np.append(usual, 0)  # The present is one more period, with no running.
    apart = np.nan_to_num(np.log(np.pad(expected, ((0, 0), (0, 1))) / usual), posinf=0, neginf=0)
    walks = np.square(power * np.array(list(WALKS)))
    evidence, levels, variances, pasts = [], [], [], []
    for walk in walks:
        prior = 100 + walk * np.minimum.outer(ago, ago)
        logs, identity = np.zeros(len(ago)), np.eye(len(ago))
        for _ in range(30):  # Newton's method, in a form that does not invert the prior, which may be singular.
            mean = usual * np.exp(logs)
            covariance = np.linalg.solve(identity + prior * mean, prior)
            step = covariance @ (seen - mean + mean * logs) - logs
            logs = logs + step / max(np.abs(step).max(), 1)
            if np.abs(step).max() < 1e-6:
                break
        volume = np.linalg.slogdet(identity + prior * mean)[1]
        evidence.append(seen @ logs - mean.sum() - (logs @ (seen - mean) + volume) / 2)
        contrast, each = (ago == 0) - mean / mean.sum(), np.exp(logs - (apart * mean) @ covariance)
        levels.append(each[:, -1] * expected.sum(axis=1) / np.sum(each[:, :-1] * expected, axis=1))
        variances.append(max(contrast @ covariance @ contrast, 0))
        pasts.append(np.exp(logs[:-1]) * usual.sum() / mean.sum())
    weights = special.softmax(evidence + np.log(list(WALKS.values())))
    return Drift(weights, np.transpose(levels), np.array(variances), walks, (power * UNSEEN) ** 2), weights @ np.array(
        pasts
    )


def _memory(seen: np.ndarray, expected: np.ndarray, frailty: float, per_record: float) -> float:
    """In periods: that whose rate of fading is the mean over the evidence."""
    if not frailty or seen.shape[-1] == 1:
        return np.inf
    memories = per_record * np.array(MEMORIES)
    evidence = []
    for memory in memories:
        _, _, shape, rate = _filtered(seen, expected, frailty / _averaged(per_record / memory), memory, all_steps=True)
        own = special.gammaln(shape + seen) - special.gammaln(shape) - seen * np.log(rate + expected)
        evidence.append(np.sum(own - shape * np.log1p(expected / rate)))  # Negative binomial.
    return float(1 / (special.softmax(evidence) @ (1 / memories)))


def _filtered(seen: np.ndarray, expected: np.ndarray, frailty: Any, memory: float, *, all_steps: bool = False) -> Any:
    """The mean and variance of each unit's factor now; with `all_steps`, also its gamma prior in each period.

    In a period the counts update a gamma. Between periods its moments go back towards 1 and `frailty`.
    """
    frailty, kept, priors = np.maximum(frailty, 1e-12), np.exp(-0.5 / memory), []
    mean = np.ones(expected.shape[:-1])
    variance = frailty * mean
    for period in reversed(range(seen.shape[-1])):
        mean, variance = 1 + kept * (mean - 1), frailty + kept**2 * (variance - frailty)
        shape, rate = mean**2 / variance, mean / variance
        priors += [(shape, rate)] * all_steps
        shape, rate = shape + seen[:, period], rate + expected[..., period]
        mean, variance = 1 + kept * (shape / rate - 1), frailty + kept**2 * (shape / rate**2 - frailty)
    return mean, variance, *(np.stack(column[::-1], axis=-1) for column in zip(*priors, strict=True))


def _averaged(x: Any) -> Any:
    """The variance of a factor's mean over x memories, as a share of that at one time: 2 (x - 1 + e^-x) / x^2."""
    return special.hyp1f1(1, 3, -x)


def _bulk(model: Any, periods: Periods, counts: np.ndarray) -> np.ndarray:
    """The run, or the virtual age, by which the `BULK` of the failures had come."""
    failed = periods.ends_row & (counts[periods.row] > 0)
    ends = periods.history.k[periods.row] if model.independent else periods.starts(model) + periods.length
    return np.asarray(np.quantile(ends[..., failed], BULK, axis=-1, method="higher"))


def _further_rise(size: int, model: Any) -> np.ndarray:
    """A free curve says nothing beyond its ages, and its last turn is the least sure."""
    shares = _even_shares(size, 2**0.5)
    return np.asarray(np.minimum(-FURTHER_RISE * np.log(shares), RUNAWAY) * (model.name != "rate_curve"))
