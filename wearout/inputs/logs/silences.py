"""Whether a stretch with no record is too long for chance: after a machine's last row, or before the log's first."""

from enum import Enum
from typing import NamedTuple

import numpy as np

from wearout.inputs.logs.lives import Entries

# A retirement takes this many gaps, since a few short ones come in any burst, and a silence well beyond the longest.
_FEWEST_GAPS, _MANY_GAPS, _BEYOND_LONGEST = 5, 10, 2
_FALSE_RETIREMENTS = 1e-3  # The share of fleets with a constant rate in which any running machine is taken as retired.
_HARMLESS = 0.15  # An empty beginning below this share of the recorded time invents little wear.
_MOST_STRAYS = 5
_POSSIBLE, _SHOWN = 4.6, 7  # Log-likelihood ratios that full records exceed in about 1% and 0.1% of logs.


def fell_silent(entries: Entries, end: np.ndarray) -> np.ndarray:
    """The machines whose silence, from their last row to `end`, is too long for their own failure rate.

    After m gaps in a time T, a constant but unknown rate leaves a further time s empty with probability
    (T / (T + s))^m. Some machine of a large fleet is always unlucky, so that is multiplied by the fleet's size.
    Failures in bursts say less, so m is divided by the fleet's mean of -ln(gap / its machine's mean gap), over Euler's
    constant, which is that mean at a constant rate. A variance would hang on the few longest gaps.
    """
    size = len(end)
    last = np.full(size, np.nan)
    np.fmax.at(last, entries.system, entries.value)
    system, moment = entries.system[entries.failed], entries.value[entries.failed]
    order = np.lexsort((moment, system))
    system, gap = system[order][1:], np.diff(moment[order]) * (np.diff(system[order]) == 0)
    gaps, total, longest = np.bincount(system, gap > 0, size), np.bincount(system, gap, size), np.zeros(size)
    np.maximum.at(longest, system, gap)
    silence = np.maximum(np.nan_to_num(end - last), 0)
    many = gaps >= _FEWEST_GAPS
    if not many.any():
        return many
    counts = many[system] & (gap > 0)
    relative = gap[counts] * gaps[system[counts]] / total[system[counts]]
    bursts = max(-float(np.log(relative).mean()) / np.euler_gamma, 1)
    unlikely = gaps / bursts * np.log1p(silence / np.where(many, total, 1)) > np.log(size / _FALSE_RETIREMENTS)
    # A new unit may be quiet for far longer than the worn one that it replaced.
    fitted = np.full(size, -np.inf)
    np.maximum.at(fitted, entries.system[entries.renewed], entries.value[entries.renewed])
    since = np.bincount(entries.system, entries.failed & (entries.value > fitted[entries.system]), size)
    longest = np.where(since > 0, longest, longest.max())
    # With a handful of gaps, the silence must be long for the fleet as well.
    long = (gaps >= _MANY_GAPS) | (silence > 3 * (total + silence).sum() / gaps.sum())
    return many & unlikely & long & (silence > _BEYOND_LONGEST * longest)


class Lateness(Enum):
    NONE, POSSIBLE, SHOWN = range(3)


def lateness(entries: Entries, start: np.ndarray, end: np.ndarray, begin: float) -> Lateness:
    """Whether the records seem to begin only at `begin`, the first of them, and not where the machines `start`.

    Wear alone leaves the first years quiet. So a power law is fitted twice, to the ages since `start` and to those
    since `begin`. If the records are whole, the second fit gains about one standard exponential in log-likelihood.
    """
    ages = _Ages(entries, start, end)
    count, unseen = len(ages.at), ages.exposure(-np.inf) - (seen := ages.exposure(begin))
    if count < 3 or unseen <= _HARMLESS * seen:
        return Lateness.NONE
    gain = ages.power_law(begin).log_likelihood - ages.power_law(-np.inf).log_likelihood
    if gain > _SHOWN or (unseen > seen and count >= 8):
        return Lateness.SHOWN
    steady = count * np.log1p(unseen / seen) if seen else np.inf  # The same gain, under a constant rate.
    return Lateness.POSSIBLE if gain > _POSSIBLE or (unseen > seen and steady > _POSSIBLE) else Lateness.NONE


def after_strays(entries: Entries, start: np.ndarray, end: np.ndarray, begin: float) -> float | None:
    """Where the records begin in earnest, if a few rows from `begin` on come far too thinly for the rest.

    The power law from `begin` is set against one from a later row, with a rate of their own for the strays. Each of
    those adds about one standard exponential to the gain.
    """
    ages, best, found = _Ages(entries, start, end), 0.0, None
    moments = np.sort(entries.value[~entries.started & ~entries.ended])
    for strays, dense in enumerate(moments[1 : 1 + min(_MOST_STRAYS, len(moments) // 10)], 1):
        thin = ages.exposure(begin) - ages.exposure(dense)
        if thin <= _HARMLESS * ages.exposure(dense) or np.sum(ages.moment >= dense) < 3:
            continue
        count, later = np.sum(ages.moment < dense), ages.power_law(dense, begin)
        of_strays = count * (np.log(max(count, 1) * ages.scale / thin) - 1)  # At their own constant rate.
        gain = later.log_likelihood + of_strays - ages.power_law(begin).log_likelihood - _SHOWN - strays
        if gain > best and count < later.earlier_failures:
            best, found = gain, float(dense)
    return found


class _PowerLawFit(NamedTuple):
    log_likelihood: float
    earlier_failures: float


class _Ages:
    """The failures of the machines whose `start` and `end` are known, by their moments and ages."""

    def __init__(self, entries: Entries, start: np.ndarray, end: np.ndarray) -> None:
        known = end > start
        failed = entries.failed & (entries.value > start[entries.system]) & (entries.value <= end[entries.system])
        self.start, self.oldest = start[known], (end - start)[known]
        self.moment, self.at = entries.value[failed], (entries.value - start[entries.system])[failed]
        self.scale = self.oldest.max(initial=1)

    def _age_at(self, moment: float) -> np.ndarray:
        return np.clip(moment - self.start, 0, self.oldest)

    def exposure(self, since: float) -> float:
        return float((self.oldest - self._age_at(since)).sum())

    def power_law(self, since: float, before: float = -np.inf) -> _PowerLawFit:
        """The best one from `since` on, with the failures that it expects from `before` until then."""

        def mean(moment: float, shape: float) -> float:
            return float(((self._age_at(moment) / self.scale) ** shape).sum())

        logs = np.log(self.at[self.moment >= since] / self.scale)
        fits = []
        for shape in np.geomspace(0.2, 30, 120):
            rate = len(logs) / max(mean(np.inf, shape) - mean(since, shape), 1e-300)
            fits.append((len(logs) * (np.log(rate * shape) - 1) + (shape - 1) * logs.sum(), rate, shape))
        log_likelihood, rate, shape = max(fits)
        return _PowerLawFit(log_likelihood, rate * (mean(since, shape) - mean(before, shape)))
