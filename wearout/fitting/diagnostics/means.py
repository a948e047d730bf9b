"""Whether a fitted model's mean gap is that of the data. Every cost per time rests on that mean.

A likelihood can be won by the many short gaps, with a tail far beyond the longest one seen.
"""

import math

import numpy as np

from wearout.fitting.history import History
from wearout.fitting.model import LIKELIHOOD, ModelFit
from wearout.numerics.arithmetic import quiet
from wearout.processes import Process

_MOST_MEANS = 24
# With more than this share outlasting the longest gap, the data only set a floor under the mean.
_OPEN_TAIL = 0.2
_TAIL_ALLOWED = 8  # How many times the longest gap those that censoring hides may go on to last.
_LEAST_ERROR = math.log(1.1)


@quiet
def mean_against_data(history: History, fit: ModelFit) -> tuple[float, float]:
    """The model's mean as a multiple of the observed one, and how many standard errors lie between them.

    The observed mean is Kaplan and Meier's, of the gaps without their trend.
    """
    values = _relative_gaps(history, fit)
    if values is None:
        return 1.0, 0.0
    order = np.lexsort((~history.failed, values)) if history.censored else np.argsort(values)
    values, failed = values[order], history.failed[order]
    hazards = failed / np.arange(len(values), 0, -1)
    survival = np.cumprod(np.append(1, 1 - hazards))
    shares = -np.diff(survival)
    least = shares @ values + survival[-1] * values[-1]
    # The share that outlasts the longest gap, and the part of it that is only there because gaps were cut short.
    beyond = np.exp(-hazards.sum())
    hidden = beyond - np.exp(-np.sum(1 / np.arange(1, len(values) + 1)))
    observed = least if least > 1 else min(least + _TAIL_ALLOWED * hidden * values[-1], 1)
    if not 0 < observed < math.inf:
        return math.inf if observed == 0 else 0.0, math.inf
    if observed < 1 and beyond > _OPEN_TAIL:
        return 1.0, 0.0
    # With censoring the longest gaps stand for many, so fewer failures count.
    scatter = np.linalg.norm(shares * (values - observed)) / observed
    error = max(float(scatter), _LEAST_ERROR)
    return float(1 / least), float(abs(np.log(observed)) / error)


def _relative_gaps(history: History, fit: ModelFit) -> np.ndarray | None:
    """Each gap over its fitted mean. None under minimal repair, whose fit matches the count of failures."""
    model = fit.model
    assert model is not None
    if history.grouped or history.unwatched is not None:  # The log does not hold whole gaps.
        return None
    if not model.independent or (fit.peak and (history.serviced or len(fit.peak.point) > len(fit.peak.surface.own))):
        base = getattr(model, "distribution", None)
        if base is None:
            return None
        # The gap that a new unit would have had, with the same luck.
        return base.from_log_survival(-np.clip(fit.peak.residuals, 1e-300, 700)) / base.average
    last = history.k.max()
    k = np.unique(np.append(np.geomspace(1, last, _MOST_MEANS), np.linspace(1, last, _MOST_MEANS)).round())
    # A change point is a jump, which must not be smoothed over.
    jumps = [part.start - step for part in getattr(model, "segments", ())[1:] for step in (0, 1)]
    k = np.union1d(k, jumps)
    means = np.exp(np.interp(history.k, k, model.log_mean(k)))
    # Least squares matches the total, and may leave a single mean near 0.
    return history.gap / (means if fit.method == LIKELIHOOD else means.mean())


@quiet
def maximum_percentage_error(history: History, model: Process) -> float:
    """The largest |T_k - E T_k| / T_k over the failure times T_k, in percent (Lam 2007, section 5).

    NaN where the failures' numbers are not known.
    """
    if history.grouped or history.unwatched is not None or history.serviced or history.longest > model.term_limit:
        return math.nan
    times, k = (history.age + history.gap)[history.failed], history.k[history.failed]
    return float(100 * np.abs(model.total_time(k) / times - 1).max())
