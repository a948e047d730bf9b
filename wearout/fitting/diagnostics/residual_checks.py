"""Checks on a fit's residuals: whether the distribution is right, and whether the systems are alike."""

import numpy as np
from scipy import special

from wearout.fitting.diagnostics.outcome import Check
from wearout.fitting.history import History
from wearout.fitting.likelihood.terms import counts_of
from wearout.fitting.model import NUMERICAL_FAULTS, ModelFit
from wearout.parameters import floats

_FEWEST_FOR_FIT = 15
_FEWEST_FOR_SYSTEMS = 8
_SHUFFLES = 499
_MOST_SHUFFLED = 4000
_MANY_SYSTEMS = 200


def fit_residuals(history: History, fit: ModelFit | None) -> np.ndarray | None:
    """Each gap's cumulative hazard under a likelihood fit. The other methods assume no distribution to test."""
    if fit is None or fit.model is None or fit.peak is None or history.grouped:
        return None
    try:
        return np.clip(np.nan_to_num(fit.peak.residuals, nan=700), 1e-300, 700)
    except NUMERICAL_FAULTS:
        return None


def nelson_aalen(values: np.ndarray, failed: np.ndarray) -> np.ndarray:
    """The observed cumulative hazard at each of the values."""
    _, index, count = np.unique(values, return_inverse=True, return_counts=True)
    return np.cumsum(np.bincount(index, failed) / np.cumsum(count[::-1])[::-1])[index]


def _fitted_directions(fit: ModelFit, hazard: np.ndarray) -> np.ndarray:
    """How a cumulative hazard moves with the base's scale and, if it has one, its shape."""
    base = getattr(fit.model, "distribution", None)
    if base is None or base.name == "exponential":
        return hazard[None]
    value = base.from_log_survival(-hazard)
    by_scale = np.exp(np.log(value) + base.log_density(value) + hazard)
    by_shape = by_scale * (np.log(value) - np.log(base.from_log_survival(np.float64(-1))))
    return np.nan_to_num([by_scale, by_shape], posinf=0, neginf=0)


def pearson(fit: ModelFit) -> tuple[float, int]:
    """Pearson's statistic for grouped counts, and its degrees of freedom. Small means are pooled."""
    history, means = fit.peak.surface.history, fit.peak.residuals
    cell = np.minimum((np.cumsum(means) - means) // 3, max(means.sum() // 3 - 1, 0))
    cell = np.unique(cell, return_inverse=True)[1]
    seen, expected = np.bincount(cell, history.counts), np.bincount(cell, means)
    return float(np.sum((seen - expected) ** 2 / expected)), len(seen) - fit.parameter_count


def dispersion(fit: ModelFit) -> float:
    """How much more the counts vary than a Poisson model allows, as in bursts; 1 for any other model.

    Under the model, the squares of the gaps' martingale residuals add up to the number of failures. In a renewal
    process they add up to that times the squared coefficient of variation, which is also the variance of its counts.
    """
    if not (fit.peak and fit.model and (fit.model.as_bad_as_old or fit.family == "exponential")):
        return 1.0
    history = fit.peak.surface.history
    if history.grouped:
        statistic, freedom = pearson(fit)
    else:
        counts = counts_of(fit.model, history)
        statistic, freedom = np.sum((counts - fit.peak.residuals) ** 2), counts.sum()
    return float(np.fmax(statistic / freedom, 1)) if freedom > 1 else 1.0


def _bands(history: History, residuals: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
    """Edges between which equally many failures are expected, each residual's band, and that number."""
    bands = int(np.clip(history.failures**0.45, 4, 20))
    ordered = np.append(0, np.sort(residuals))
    exposure = np.cumsum(ordered) + ordered * np.arange(len(ordered))[::-1]
    edges = np.interp(np.linspace(0, exposure[-1], bands + 1)[1:-1], exposure, ordered)
    return edges, np.searchsorted(edges, residuals), exposure[-1] / bands


def goodness_of_fit(history: History, fit: ModelFit | None, residuals: np.ndarray | None) -> Check:
    """A chi-squared test of the failures seen against those expected, in bands of the residuals.

    A gap adds to a band's expectation the hazard that it ran through there, so an unfinished one counts as far as it
    went. What refitting the base's parameters could explain is projected out, at one degree of freedom each.
    """
    label = "goodness_of_fit", "Goodness of fit"
    if history.grouped and fit and fit.peak:
        statistic, freedom = pearson(fit)
        if freedom < 2:
            return Check.skipped(*label, "there are too few counts")
        found = "The counts stray further from the fitted model than chance explains."
        return Check.judged(
            *label, statistic, special.chdtrc(freedom, statistic), found, "The counts agree with the model."
        )
    if fit is None or residuals is None:
        return Check.skipped(*label, "it needs a distribution fitted by likelihood")
    if history.failures < _FEWEST_FOR_FIT:
        return Check.skipped(*label, f"it needs {_FEWEST_FOR_FIT} failures")
    if np.ptp(history.gap[history.failed]) <= 1e-9 * history.gap.max():
        return Check.skipped(*label, "the gaps are all the same")
    edges, band, expected = _bands(history, residuals)
    bands = len(edges) + 1
    misses = (np.bincount(band, history.failed, bands) - expected) / np.sqrt(expected)

    stopped = np.bincount(band, minlength=bands)
    passed = len(band) - np.cumsum(stopped)[:-1]
    moves = [
        np.bincount(band, at_ends, bands) + np.diff(passed * at_edges, prepend=0, append=0)
        for at_ends, at_edges in zip(_fitted_directions(fit, residuals), _fitted_directions(fit, edges), strict=True)
    ]
    directions = np.transpose(moves)
    statistic = np.sum((misses - directions @ np.linalg.lstsq(directions, misses, rcond=None)[0]) ** 2)
    return Check.judged(
        *label,
        statistic,
        special.chdtrc(bands - len(moves), statistic),
        "The gaps do not scatter as the fitted model says, even allowing for its fitted parameters.",
        "No evidence against the fitted distribution, allowing for its fitted parameters.",
    )


def _likeness(surprises: np.ndarray, first: np.ndarray) -> np.ndarray:
    """The standardised sum of each gap's surprise times those before it in its system, which begins at `first`."""
    before = np.cumsum(surprises, -1) - surprises
    products = surprises * (before - before[..., first])
    return np.nan_to_num(products.sum(-1) / np.sqrt(np.sum(products**2, -1)))


def systems_differ(history: History, fit: ModelFit | None, residuals: np.ndarray | None) -> Check:
    """Whether the gaps of one system err on the same side of the fit: a score test for a random level of each.

    A gap's surprise is its failure less its cumulative hazard. That hazard comes from the ranks of the residuals, so
    a wrong base distribution does no harm. Chance is found by shuffling the surprises among the systems.
    """
    label = "systems_differ", "Differences between systems"
    _, system, sizes = np.unique(history.system, return_inverse=True, return_counts=True)
    if len(sizes) == 1:
        return Check.skipped(*label, "the log has one system")
    if history.grouped or (fit and fit.frail):
        why = "the log has only counts" if history.grouped else "the model allows for them"
        return Check.skipped(*label, why)
    if history.failures < _FEWEST_FOR_SYSTEMS or np.sum(sizes > 1) < 2:
        return Check.skipped(*label, "too few systems have more than one gap, or too few failures")
    if np.ptp(history.gap[history.failed]) <= 1e-9 * history.gap.max():
        return Check.skipped(*label, "the gaps are all the same")
    if residuals is None:
        means = fit.model.mean(np.arange(1, history.k.max() + 1)) if fit and fit.model else None
        residuals = history.gap if means is None else history.gap / floats(means)[history.k.astype(int) - 1]
    hazards = nelson_aalen(residuals, history.failed)
    surprises = (history.failed - hazards)[np.argsort(system, kind="stable")]
    first = np.repeat(np.cumsum(sizes) - sizes, sizes)
    score = float(_likeness(surprises, first))
    if len(surprises) <= _MOST_SHUFFLED:
        shuffled = np.random.default_rng(0).permuted(np.tile(surprises, (_SHUFFLES, 1)), axis=1)
        p_value = (1 + np.sum(_likeness(shuffled, first) >= score - 1e-9)) / (_SHUFFLES + 1)
    elif len(sizes) >= _MANY_SYSTEMS:
        p_value = special.ndtr(-score)
    else:  # A few long histories: the log-rank chi-squared.
        seen, expected = np.bincount(system, history.failed), np.bincount(system, hazards)
        p_value = special.chdtrc(len(sizes) - 1, np.nansum(2 * (seen - expected) ** 2 / (seen + expected)))
    return Check.judged(
        *label,
        score,
        p_value,
        "The systems differ by more than chance. Pooling them can look like wear: fit like systems together.",
        "No evidence that the systems differ.",
    )
