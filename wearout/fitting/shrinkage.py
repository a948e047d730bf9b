"""How far machines differ by a factor with a mean of 1, where the log itself must say."""

import numpy as np
from scipy import special

# The factor's variance, in a column. Half of the prior is on the first, which stands for none.
VARIANCES = np.array([1e-7, 0.01, 0.03, 0.1, 0.2, 0.4, 0.8, 1.6])[:, None]
LOG_PRIOR = np.log(np.append(0.5, np.full(len(VARIANCES) - 1, 0.5 / (len(VARIANCES) - 1))))


def over_variances(log_likelihood: np.ndarray) -> np.ndarray:
    """The posterior weight of each of the `VARIANCES`, which are on axis 0. Axis 1 has the machines."""
    return np.asarray(special.softmax(LOG_PRIOR + log_likelihood.sum(axis=1)))


def negative_binomial(seen: np.ndarray, expected: np.ndarray, variance: np.ndarray) -> np.ndarray:
    """The log-likelihood of Poisson counts whose means have a gamma factor, but for terms in the counts alone."""
    shape = 1 / variance
    ways = special.gammaln(shape + seen) - special.gammaln(shape)
    return np.asarray(ways + special.xlogy(seen, expected / (shape + expected)) - shape * np.log1p(expected * variance))
