"""Whether the machines' own failure rates go with their install dates, and what a new unit's then is.

A unit's count is Poisson about L exp(a + b x) z. L is what the model expects of an ordinary unit at its ages, so wear
is not counted twice. x is its install date, from -1 for the oldest to 0 for the newest. z is the rest of its frailty.

The trend is used if it is likelier than none, from prior odds of 1 to 2. A new unit gets its value at the last install
date and, where differences stay with the position, also its place's multiple against that trend.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from wearout.fitting.history import History
from wearout.fitting.model import ModelFit
from wearout.fitting.shrinkage import negative_binomial

# The priors: the chance of a trend, and the standard deviations of a and b. Fourfold in all is then common.
_CHANCE, _LEVEL, _TREND = 1 / 3, 10.0, 1.5
_LEFT = np.array([1e-3, 0.05, 0.15, 0.3, 0.5, 0.75, 1, 1.4])[:, None]  # The variance of z, over the frailty's.
_NO_TREND, _SAME_DATE = 1e-6, 1e-3  # The second is in years.


class Newest(NamedTuple):
    """The frailty of a new unit in each machine's place: exp(a) as a fresh draw, and exp(a) z by position."""

    fresh: np.ndarray
    by_position: np.ndarray

    def frailty(self, fresh_draws: bool) -> np.ndarray:
        return self.fresh if fresh_draws else self.by_position


def newest_at_peak(fit: ModelFit) -> Newest | None:
    if not (fit.peak and fit.peak.frailty):
        return None
    seen, expected = fit.peak.by_unit
    return like_the_newest(fit.peak.surface.history, seen, expected, fit.peak.frailty)


def like_the_newest(history: History, seen: np.ndarray, expected: np.ndarray, frailty: float) -> Newest | None:
    """From the counts of each unit with a frailty. None unless a trend is likelier than not."""
    if frailty < 1e-6 or (installed := _installed(history)) is None or np.ptp(installed) < _SAME_DATE:
        return None
    design = np.column_stack([np.ones(len(installed)), (installed - installed.max()) / np.ptp(installed)])
    variance = frailty * _LEFT
    flat, _, _ = _regression(seen, expected, design, variance, _NO_TREND)
    evidence, newest, means = _regression(seen, expected, design, variance, _TREND)
    if special.logsumexp(evidence) - special.logsumexp(flat) + special.logit(_CHANCE) <= 0:
        return None
    left = (1 + variance * seen) / (1 + variance * means)
    unit = np.searchsorted(history.sharing, history.record_ends, side="right") - 1
    weights = special.softmax(evidence) * newest
    return Newest(np.full(len(unit), weights.sum()), (weights @ left)[unit])


def _installed(history: History) -> np.ndarray | None:
    """Of each unit with a frailty, from its age at its own pace. A place with several has their mean, by running."""
    if history.dates is None:
        return None
    begin, end = history.dates.T
    pace = np.bincount(history.life, end - begin) / np.bincount(history.life, history.gap)
    dates = (begin - history.age * pace[history.life]) * history.gap
    return np.asarray(np.add.reduceat(dates, history.sharing) / np.add.reduceat(history.gap, history.sharing))


def _regression(
    seen: np.ndarray, expected: np.ndarray, design: np.ndarray, variance: np.ndarray, trend: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each variance, on axis 0: Laplace's log evidence, exp(a), and the mean counts. By Newton's method."""
    precision, point = np.array([_LEVEL, trend]) ** -2, np.zeros((len(variance), 2))
    for _ in range(50):
        means = np.maximum(expected, 1e-300) * np.exp(point @ design.T)
        score = ((seen - means) / (1 + variance * means)) @ design - precision * point
        weights = means * (1 + variance * seen) / (1 + variance * means) ** 2
        information = (weights[:, None] * design.T) @ design + np.diag(precision)
        step = np.linalg.solve(information, score[..., None])[..., 0]
        if np.abs(step).max() < 1e-6:
            break
        point += step / np.maximum(np.abs(step).max(axis=1, keepdims=True), 1)
    occam = point**2 @ precision + np.linalg.slogdet(information)[1] - np.log(precision).sum()
    return negative_binomial(seen, means, variance).sum(axis=1) - occam / 2, np.exp(point[:, 0]), means
