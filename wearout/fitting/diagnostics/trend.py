"""Tests for a trend in the failure times of one life or many. Each life is compared only with itself."""

from dataclasses import replace

import numpy as np
from scipy import special

from wearout.fitting.diagnostics.outcome import LEVEL, Check
from wearout.fitting.history import History

_FEWEST = 3
_ONLY_COUNTS = "the log has only counts"
_TOO_FEW = "too few failures of the same unit"


def _informative(history: History) -> np.ndarray:
    """The failures of each row. One that ends the observation says nothing about a trend."""
    if history.grouped:
        return history.counts
    telling = history.failed.astype(int)
    telling[history.lasts] = 0
    return telling


def _laplace_statistic(history: History) -> float:
    """Without a trend, each failure's age is a draw from the ages at which its unit was watched."""
    oldest = (history.age + history.gap).max()
    gap, life, counts = history.gap / oldest, history.life, _informative(history)
    middle, watched = history.age / oldest + gap / 2, np.bincount(life, gap)
    apart = middle - (np.bincount(life, gap * middle) / watched)[life]
    within = 0 if history.grouped else gap
    variances = np.bincount(life, gap * (apart**2 + within**2 / 12)) / watched
    return counts @ (apart + within / 2) / np.sqrt(counts @ variances[life])


def _rate_words(rising: bool) -> tuple[str, str]:
    return f"The failure rate {'rises' if rising else 'falls'} with age.", "No evidence that the failure rate changes."


def laplace(history: History) -> Check:
    """Sum of (t - mean age watched) over its standard deviation. Above 0, failures come ever faster."""
    label = "laplace", "Laplace trend test"
    if _informative(history).sum() < _FEWEST or len(history.gap) == len(history.starts):
        return Check.skipped(*label, _TOO_FEW)
    score = _laplace_statistic(history)
    return Check.judged(*label, score, 2 * special.ndtr(-abs(score)), *_rate_words(score > 0))


def mil_hdbk_189(history: History) -> Check:
    """2 sum of ln(end / t), which in a Poisson process is chi-squared with two degrees of freedom for each term."""
    label, watched = ("mil_hdbk_189", "MIL-HDBK-189 trend test"), replace(history, unwatched=None)
    if history.grouped:
        return Check.skipped(*label, _ONLY_COUNTS)
    times = watched.age + watched.gap  # On a clock that stops while the unit is not watched.
    fractions = (times / times[history.lasts][history.life])[_informative(history) > 0]
    if len(fractions) < _FEWEST:
        return Check.skipped(*label, _TOO_FEW)
    total = abs(2 * np.log(fractions).sum())
    below, above = special.chdtr(2 * len(fractions), total), special.chdtrc(2 * len(fractions), total)
    return Check.judged(*label, total, 2 * min(below, above), *_rate_words(below < above))


def lewis_robinson(history: History) -> Check:
    """Laplace's statistic over the gaps' coefficient of variation, which allows any renewal process.

    That form fails for many short lives, and for a few very regular gaps and an unfinished one. There the same sum is
    taken over the whole gaps alone, and divided by its exact standard deviation under shuffling within each life.
    """
    label = "lewis_robinson", "Lewis-Robinson trend test"
    if history.grouped:
        return Check.skipped(*label, _ONLY_COUNTS)
    history = history.whole_gaps
    life, k, gaps = (values[history.failed] for values in (history.life, history.k, history.gap))
    size = np.bincount(life)[life]
    if np.sum(k > 1) < _FEWEST:
        return Check.skipped(*label, _TOO_FEW)
    gaps = gaps / gaps.mean()
    deviations = gaps - np.bincount(life, gaps)[life] / size
    if np.abs(deviations).max() < 1e-9:
        return Check.skipped(*label, "each unit's gaps are all the same, so there is no trend")
    if len(history.starts) == 1 and (not history.censored or np.sum(deviations**2) >= 4):
        score = _laplace_statistic(history) / gaps.std(ddof=1)
    else:
        score = -np.sum(k * deviations) / np.sqrt(np.sum(size * (size + 1.0) * deviations**2) / 12)
    found = f"The gaps get {'shorter' if score > 0 else 'longer'} from one failure to the next."
    return Check.judged(*label, score, 2 * special.ndtr(-abs(score)), found, "No evidence of a trend in the gaps.")


def trend_checks(history: History) -> list[Check]:
    """All three. The first two also react to parts that age but are repaired as good as new, so alone they say less."""
    rates, gaps = [laplace(history), mil_hdbk_189(history)], lewis_robinson(history)
    caveat = " Lewis-Robinson does not confirm a trend in the gaps, so this alone is weak evidence of one."
    alone = [rate.p_value < LEVEL and not gaps.p_value < LEVEL and not history.grouped for rate in rates]
    return [*(replace(r, conclusion=r.conclusion + caveat * a) for r, a in zip(rates, alone, strict=True)), gaps]
