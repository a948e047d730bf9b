"""Whether a stretch with no record is too long for chance: after a machine's last row, or before the log's first."""

from enum import Enum

import numpy as np

from wearout.inputs.logs.lives import Entries

# A retirement takes this many gaps, since a few short ones come in any burst, and a silence well beyond the longest.
_FEWEST_GAPS, _MANY_GAPS, _BEYOND_LONGEST = 5, 10, 2
_FALSE_RETIREMENTS = 1e-3  # The share of fleets with a constant rate in which any running machine is taken as retired.
_HARMLESS = 0.15  # An empty beginning below this share of the recorded time invents little wear.
_POSSIBLE, _SHOWN = 3, 7  # Log-likelihood ratios that full records exceed in about 5% and 0.1% of logs.


def fell_silent(entries: Entries, end: np.ndarray) -> np.ndarray:
    """The machines whose silence, from their last row to `end`, is too long for their own failure rate.

    After m gaps in a time T, a constant but unknown rate leaves a further time s empty with probability
    (T / (T + s))^m. Some machine of a large fleet is always unlucky, so that is multiplied by the fleet's size.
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
    unlikely = gaps * np.log1p(silence / np.where(many, total, 1)) > np.log(size / _FALSE_RETIREMENTS)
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
    known = end > start
    failed = entries.failed & known[entries.system] & (entries.value <= end[entries.system])
    ages = (entries.value - start[entries.system])[failed]
    ages, oldest = ages[ages > 0], (end - start)[known]
    unseen = np.clip(begin - start[known], 0, oldest)
    seen = (oldest - unseen).sum()
    if len(ages) < 3 or unseen.sum() <= _HARMLESS * seen:
        return Lateness.NONE
    scale, count = oldest.max(), len(ages)
    logs = np.log(ages / scale).sum()

    def log_likelihood(since: np.ndarray, shape: float) -> float:
        exposure = max(((oldest / scale) ** shape - (since / scale) ** shape).sum(), 1e-300)
        return count * np.log(shape / exposure) + (shape - 1) * logs

    whole, late = (max(log_likelihood(since, s) for s in np.geomspace(0.2, 30, 120)) for since in (0 * unseen, unseen))
    if late - whole > _SHOWN or (unseen.sum() > seen and count >= 8):
        return Lateness.SHOWN
    return Lateness.POSSIBLE if late - whole > _POSSIBLE or unseen.sum() > seen else Lateness.NONE
