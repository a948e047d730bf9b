"""How all the prices of a log drifted with the calendar, as against the age of its units.

    ln(mean price) = machine's level + f(age) + rate x date + walk(date)

The levels are normal, f is nearly free, and the walk takes a normal step in each period. The fit is by penalised
quasi-likelihood (Breslow and Clayton 1993), whose last linear model gives the marginal likelihoods. Where all units are
of one age, f can stand in for any drift, so the readings of the calendar tie and their priors decide.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from wearout.fitting.fits import LEVEL

ORDINARY_INFLATION = 0.06  # The most in a year that is taken for inflation without proof.
_ALL_AGE = 3  # Times that. No part of so steep a rise is presumed to be inflation.
_ODDS_ON_PRESUMED = 4  # Against each other reading. Chance then overturns it in about one log of twenty.
_PERIODS = 12
# Prior standard deviations of ln(price): a step of the walk, a step of f, a free term, and the machines' levels.
_DATE_STEP, _AGE_STEP, _FREE, _LEVELS = 0.15, 0.5, 10.0, (0.03, 0.1, 0.3, 1.0)
_CLEAR = -special.ndtri(LEVEL)  # In standard errors.


class Drift(NamedTuple):
    """`to_present` multiplies each price. `rate` is the yearly rise if that is steady, and None for a walk."""

    to_present: np.ndarray
    rate: float | None


class _Terms(NamedTuple):
    """Columns of the design, and the prior standard deviation of each one's coefficient."""

    columns: np.ndarray
    spreads: np.ndarray

    def plus(self, other: "_Terms") -> "_Terms":
        return _Terms(np.hstack([self.columns, other.columns]), np.append(self.spreads, other.spreads))


class _Posterior(NamedTuple):
    log_marginal: float
    coefficients: np.ndarray
    covariance: np.ndarray
    fitted: np.ndarray

    def shows_rise(self, contrast: np.ndarray) -> bool:
        return bool(contrast @ self.coefficients > _CLEAR * np.sqrt(contrast @ self.covariance @ contrast))


class _Linear(NamedTuple):
    """A cell is one machine's repairs in one period and band of ages, with ln(price) and that figure's precision."""

    log_price: np.ndarray
    precision: np.ndarray
    machine: np.ndarray

    def posterior(self, terms: _Terms, offset: np.ndarray | float = 0.0, level: float | None = None) -> _Posterior:
        """With the machines' levels integrated out, at this standard deviation or else the likeliest."""
        if level is None:
            return max((self.posterior(terms, offset, one) for one in _LEVELS), key=lambda one: one.log_marginal)
        both = np.column_stack([terms.columns, self.log_price - offset])
        weighted, weight = both * self.precision[:, None], np.bincount(self.machine, self.precision) + level**-2
        sums = np.column_stack([np.bincount(self.machine, column) for column in weighted.T])
        products = both.T @ weighted - sums.T @ (sums / weight[:, None])
        information, score = products[:-1, :-1] + np.diag(terms.spreads**-2), products[:-1, -1]
        covariance = np.linalg.inv(information)
        coefficients = covariance @ score
        occam = np.linalg.slogdet(information)[1] + 2 * np.log(terms.spreads).sum() + np.log(weight * level**2).sum()
        levels = sums @ np.append(-coefficients, 1) / weight
        fitted = offset + terms.columns @ coefficients + levels[self.machine]
        return _Posterior((score @ coefficients - products[-1, -1] - occam) / 2, coefficients, covariance, fitted)


def calendar_drift(
    amounts: np.ndarray, counts: np.ndarray, machine: np.ndarray, age: np.ndarray, date: np.ndarray, rises: bool
) -> Drift | None:
    """For repairs in order within each machine. `rises` says that the prices as they stand were found to rise."""
    years = np.ptp(date)
    if not years or np.ptp(amounts / counts) <= 1e-12 * np.abs(amounts).max():
        return None
    when, old = (date - date.min()) / years, (age - age.min()) / (np.ptp(age) or 1)
    period, band = (np.minimum(share * _PERIODS, _PERIODS - 1).astype(int) for share in (when, old))
    _, first, cell = np.unique((machine * _PERIODS + period) * _PERIODS + band, return_index=True, return_inverse=True)
    repairs = np.bincount(cell, counts)
    cell_when, cell_old = (np.bincount(cell, counts * share) / repairs for share in (when, old))

    constant, walk = _free(np.ones(len(repairs))), _steps(cell_when, _DATE_STEP)
    by_age = constant.plus(_free(cell_old)).plus(_steps(cell_old, _AGE_STEP))
    linear = _linearised(amounts, counts, cell, machine[first], by_age.plus(walk))

    trend = linear.posterior(constant.plus(_free(cell_when)), level=max(_LEVELS))
    shown = rises or trend.shows_rise(np.array([0, 1]))
    seen, most = shown * max(trend.coefficients[1], 0), np.log1p(ORDINARY_INFLATION) * years
    # Inflation does not explain a far steeper rise. Its part tapers off, so that the answer has no jump.
    presumed = np.clip((_ALL_AGE * most - seen) / (_ALL_AGE - 1), 0, min(seen, most))
    rises_tried, rise = [presumed, 0, min(seen, most)], min(seen, most)
    marginals = np.array([linear.posterior(by_age, one * cell_when).log_marginal for one in rises_tried])
    marginals[0] += np.log(_ODDS_ON_PRESUMED)
    walking = linear.posterior(by_age.plus(walk), rise * cell_when)
    if marginals.max() >= walking.log_marginal:
        rise = rises_tried[marginals.argmax()]
        return Drift(np.exp(rise * (1 - when)), float(np.expm1(rise / years))) if rise else None

    older = linear.precision * (cell_old - np.average(cell_old, weights=linear.precision))
    if not walking.shows_rise(np.append(older @ by_age.columns, np.zeros(_PERIODS))):
        # Or the error of the walk would be left over in every machine, and pass for age.
        walking = linear.posterior(constant.plus(_free(cell_when)).plus(walk), level=max(_LEVELS))
        rise = walking.coefficients[1]
    knots = np.linspace(0, 1, _PERIODS + 1)
    path = rise * knots + np.append(0, np.cumsum(walking.coefficients[-_PERIODS:]))
    return Drift(np.exp(path[-1] - np.interp(when, knots, path)), None)


def _free(column: np.ndarray) -> _Terms:
    return _Terms(column[:, None], np.array([_FREE]))


def _steps(share: np.ndarray, spread: float) -> _Terms:
    """A random walk from 0 to 1, straight within each period."""
    return _Terms(np.clip(share[:, None] * _PERIODS - np.arange(_PERIODS), 0, 1), np.full(_PERIODS, spread))


def _linearised(
    amounts: np.ndarray, counts: np.ndarray, cell: np.ndarray, machine: np.ndarray, terms: _Terms
) -> _Linear:
    """Poisson's working response about the fit of these terms.

    The dispersion is from the differences between neighbouring repairs, or from the cells if dear ones come in spells.
    """
    amounts = amounts * counts.sum() / amounts.sum()
    paid, repairs = np.maximum(np.bincount(cell, amounts), 0), np.bincount(cell, counts)
    least = np.mean(np.diff(amounts / counts) ** 2 / (1 / counts[1:] + 1 / counts[:-1])) + 1e-6
    log_mean = np.zeros(len(paid))
    for _ in range(30):
        expected = repairs * np.exp(log_mean)
        linear = _Linear(log_mean + paid / expected - 1, expected / least, machine)
        step = linear.posterior(terms, level=max(_LEVELS)).fitted - log_mean
        if (longest := np.abs(step).max()) < 1e-3:
            break
        log_mean += step / max(longest, 1)
    dispersion = max(least, np.mean((paid - expected) ** 2 / expected))
    return linear._replace(precision=expected / dispersion)
