"""Lam's tests of a geometric process (Yin and Wu 2022, section 4.1).

In one, X2/X1, X4/X3, ... are independent and alike whatever the ratio, and so are X3/X2, X5/X4, ...
Each series gets the turning-point and the difference-sign test, with the counts added over the lives.
"""

import numpy as np
from scipy import special

from wearout.fitting.diagnostics.outcome import Check
from wearout.fitting.history import History

_FEWEST = 5


def _judge(label: tuple[str, str], events: np.ndarray, probability: float, variance: float, tied: bool) -> Check:
    if len(events) < _FEWEST:
        return Check.skipped(*label, "too few failures of the same unit")
    if tied:
        return Check.skipped(*label, "most of the ratios are equal")
    excess = events.sum() - probability * len(events)
    # A mid-p value: the count takes few values, and the plain normal tail rejects up to 12% of good logs.
    p_value = special.ndtr((np.array([-0.5, 0.5]) - abs(excess)) / np.sqrt(variance)).sum()
    found = "The gaps depend on each other, or their trend is not geometric."
    return Check.judged(*label, excess / np.sqrt(variance), p_value, found, "No evidence that the gaps are dependent.")


def _series_checks(history: History, parity: int, name: str, first: str) -> list[Check]:
    rows = np.flatnonzero(history.failed & (history.k > 1) & (history.k % 2 == parity))
    ratios, life = np.log(history.gap[rows]) - np.log(history.gap[rows - 1]), history.life[rows]
    steps, within = np.diff(ratios), np.diff(life) == 0
    ties = np.abs(steps) < 1e-9
    # Rounded times give equal ratios. Ordering those by lot keeps the counts' distribution.
    rises = np.where(ties, np.diff(np.random.default_rng(0).random(len(rows))), steps) > 0
    tied = bool(2 * np.sum(ties & within) > within.sum())
    turns = (rises[1:] != rises[:-1])[within[1:] & within[:-1]]
    size = np.bincount(life)
    turn_variance = np.sum(16 * size[size > 3] - 29) / 90 + np.sum(size == 3) * 2 / 9
    rise_variance = np.sum(size[size > 1] + 1) / 12
    return [
        _judge((f"turning_points_{name}", f"Turning points of {first}"), turns, 2 / 3, turn_variance, tied),
        _judge((f"difference_signs_{name}", f"Difference signs of {first}"), rises[within], 1 / 2, rise_variance, tied),
    ]


def independence(history: History) -> list[Check]:
    return _series_checks(history, 0, "even", "gap ratios 2/1, 4/3, ...") + _series_checks(
        history, 1, "odd", "gap ratios 3/2, 5/4, ..."
    )
