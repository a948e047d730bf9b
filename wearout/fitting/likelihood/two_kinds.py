"""How well a model fits if its units are of two kinds, as with a bad batch, which a gamma frailty does not describe."""

import math

import numpy as np
from scipy import special

from wearout.fitting.likelihood.surface import Peak, Surface
from wearout.fitting.likelihood.terms import unit_totals
from wearout.numerics.arithmetic import quiet
from wearout.numerics.newton import maximise

_SHARES, _SPREADS = np.array([0.03, 0.1, 0.25, 0.5, 0.8]), np.array([0.7, 1, 1.4])
_ENOUGH = 1e-3  # Of log-likelihood. Only a test reads it.


@quiet
def two_kinds_height(peak: Peak) -> float:
    """The highest log-likelihood, from the peak of the same model with a gamma frailty.

    A share s of the units fail e^d times as often as the rest. A unit with n failures and the cumulative intensity L
    then has ln of the mean of z^n e^(-z L) in place of -L, over its two rate factors z, whose mean is 1.
    """
    share, spread = (grid.ravel() for grid in np.meshgrid(_SHARES, _SPREADS))
    apart = spread * np.sqrt(math.log1p(peak.frailty) / (share * (1 - share)))
    starts = np.column_stack([np.tile(peak.point[:-1], (len(share), 1)), special.logit(share), apart])
    surface, dear = peak.surface, peak.surface.is_dear(peak.surface.history)
    start = starts[[np.argmax(_values(surface, starts))]]
    found = maximise(lambda points: _values(surface, points), start, surface.runs_away, _ENOUGH, dear)
    return found[1] if found else -math.inf


def _values(surface: Surface, points: np.ndarray) -> np.ndarray:
    values = np.full(len(points), -np.inf)
    for model, rows in surface.in_batches(points, surface.history):
        found, seen, exposure = unit_totals(model, surface.history, surface.log_factors(points[rows]))
        odds, apart = points[rows, -2:].T[..., None]
        good, bad = special.log_expit(-odds), special.log_expit(odds)
        low = -np.logaddexp(good, bad + apart)
        each = (share + seen * log - np.exp(log) * exposure for share, log in ((good, low), (bad, low + apart)))
        values[rows] = found + np.logaddexp(*each).sum(axis=-1)
    return np.where(np.isfinite(values), values, -np.inf)
