"""How well renewal fits if every gap begins at the same virtual age, which gives Kijima's shapes without a trend."""

import math

import numpy as np

from wearout.fitting.history import History
from wearout.numerics.arithmetic import quiet
from wearout.numerics.newton import maximise

_LOG_AGES = np.array([-12, -9, -6, -4, -2, 0.0])  # In mean gaps.
_ENOUGH = 1e-3  # Of log-likelihood. Only a test reads it.


@quiet
def fixed_age_height(history: History, shape: float) -> float:
    """The highest log-likelihood of a Weibull truncated at some age v, from near this shape b.

    The cumulative hazard of a gap x is c ((1 + x/v)^b - 1), and the best c is the failures over its sum at c = 1.
    """
    mean, failures = history.gap.mean(), history.failures

    def values(points: np.ndarray) -> np.ndarray:
        shapes, ages = np.exp(points.T)
        logs = np.log1p(history.gap / (mean * ages[:, None]))
        level = failures / np.expm1(shapes[:, None] * logs).sum(axis=1)
        found = failures * (np.log(level * shapes / (mean * ages)) - 1) + (shapes - 1) * (logs @ history.failed)
        return np.where(np.isfinite(found), found, -np.inf)

    starts = np.column_stack([np.full(len(_LOG_AGES), math.log(shape)), _LOG_AGES])
    found = maximise(values, starts[[np.argmax(values(starts))]], lambda points: np.zeros(len(points), bool), _ENOUGH)
    return found[1] if found else -math.inf
