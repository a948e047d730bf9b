"""Points drawn in proportion to the likelihood, by importance sampling with a t proposal that adapts in turns.

That is the posterior under a flat prior on the coordinates, which for a scale and a shape is the reference prior.
"""

import numpy as np

from wearout.fitting.likelihood.coordinates import Free
from wearout.fitting.likelihood.surface import Peak
from wearout.numerics.arithmetic import quiet

_FREEDOM = 5
_PROPOSALS, _FEWEST_EFFECTIVE = 3000, 40
_MOST_TERMS = 10**6  # Rows times proposals in one round.
_NEARLY_NORMAL = 1500  # Failures.
_BEYOND_STARTS = 3  # Where the likelihood levels off, a flat prior must end somewhere.


@quiet
def weighted_points(
    peak: Peak, random: np.random.Generator, dispersion: float = 1
) -> tuple[np.ndarray, np.ndarray] | None:
    """Points in rows and their weights; None if too few carry weight. `dispersion` divides the log-likelihood."""
    if peak.draws is not None:
        return peak.draws, np.full(len(peak.draws), 1 / len(peak.draws))
    surface, centre = peak.surface, peak.point
    low, high = _prior_range(peak)
    loose = ~(np.diag(peak.covariance) < 16)
    covariance = (
        np.where(loose | loose[:, None], np.diag(np.where(high - low < 2, 0.3, 4) * loose), peak.covariance)
        * dispersion
    )
    if surface.history.failures > _NEARLY_NORMAL * dispersion and not loose.any():
        normal = random.standard_normal((_PROPOSALS // 2, len(centre))) @ _root(covariance).T
        points = centre + np.vstack([normal, -normal])
        points = points[surface.valid_models(points, np.arange(len(points)))[1]]
        return points, np.full(len(points), 1 / len(points))
    size = int(np.clip(_MOST_TERMS // surface.terms_on(surface.history), 400, _PROPOSALS))
    for done, share in enumerate((4, 4, 1, 1)):
        unit = random.standard_normal((size // share, len(centre)))
        unit /= np.sqrt(random.chisquare(_FREEDOM, (len(unit), 1)) / _FREEDOM)
        points = centre + unit @ _root(covariance).T
        logs = np.where(
            ((points > low) & (points < high)).all(axis=1), surface.values(points, None, dispersion), -np.inf
        )
        logs += (_FREEDOM + len(centre)) / 2 * np.log1p((unit**2).sum(axis=1) / _FREEDOM)
        if not np.isfinite(logs.max()):
            return None
        weights = np.exp(logs - logs.max())
        weights /= weights.sum()
        if done >= 2 and weights @ weights < 1 / _FEWEST_EFFECTIVE:
            return points[weights > 0], weights[weights > 0]
        # Few effective points say little about the shape, so the old proposal keeps a part.
        trust = 1 / (1 + 3 * len(centre) * (weights @ weights))
        centre = trust * weights @ points + (1 - trust) * centre
        covariance = trust * (weights * (points - centre).T) @ (points - centre) + (1 - trust) * covariance
    return None


def _root(covariance: np.ndarray) -> np.ndarray:
    """The symmetric root of the correlations. The axes alone have signs that differ from computer to computer."""
    errors = np.sqrt(np.diag(covariance))
    values, axes = np.linalg.eigh(covariance / np.outer(errors, errors))
    return errors[:, None] * (axes * np.sqrt(np.maximum(values, 1e-14))) @ axes.T


def _prior_range(peak: Peak) -> tuple[np.ndarray, np.ndarray]:
    def ends(free: Free, at_peak: float) -> tuple[float, float]:
        if len(free.starts) < 2 or free.squared:
            return free.span
        tried = np.append(free.coordinate(np.array(free.starts)), at_peak)
        return tried.min() - _BEYOND_STARTS, tried.max() + _BEYOND_STARTS

    low, high = np.transpose(list(map(ends, peak.surface.parameters, peak.point)))
    return low, high


def evenly(weights: np.ndarray, order: np.ndarray, count: int) -> np.ndarray:
    """The rows that split the weight into equal parts along `order`: systematic resampling."""
    totals = np.cumsum(weights[order])
    return order[np.searchsorted(totals, (np.arange(count) + 0.5) / count * totals[-1])]
