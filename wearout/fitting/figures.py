"""What engineers quote from a fit: the B10 life, the present MTBF, rate ratios and the bad actors."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from wearout.fitting.diagnostics.residual_checks import dispersion
from wearout.fitting.likelihood.ages import serviced_ages, virtual_ages
from wearout.fitting.likelihood.sampling import evenly, weighted_points
from wearout.fitting.model import NUMERICAL_FAULTS, Estimate, ModelFit
from wearout.fitting.population import fleet_model
from wearout.numerics.arithmetic import quiet
from wearout.numerics.roots import positive_crossing
from wearout.parameters import Flags, Numbers
from wearout.processes.age_grid import exponential_rule

_DRAWS, _MOST_TERMS = 1000, 2 * 10**6
_LIKELY = 0.9  # The probability of being worse than the rest that makes a bad actor.


@dataclass(frozen=True)
class BadActor:
    """A machine that fails more often than its age and covariates explain.

    `expected` is what an ordinary machine would have had in its place. `rate_factor` is its own multiple of the
    ordinary rate, shrunk towards 1 as far as chance may have played a part, with a 95% interval.
    """

    system: str
    failures: int
    expected: float
    rate_factor: float
    low: float
    high: float


def bad_actors(fit: ModelFit) -> list[BadActor]:
    """Worst first. A unit's factor has a gamma posterior, of shape 1/v + n and rate 1/v + L."""
    if not (fit.peak and fit.peak.frailty > 1e-9):
        return []
    history, (seen, expected) = fit.peak.surface.history, fit.peak.by_unit
    shape, rate, system = seen + 1 / fit.peak.frailty, expected + 1 / fit.peak.frailty, history.system[history.sharing]
    bad = np.flatnonzero((special.gammaincc(shape, rate) > _LIKELY) & (np.diff(system, append=-1) != 0))
    bad = bad[np.argsort(-shape[bad] / rate[bad], kind="stable")]
    low, high = (special.gammaincinv(shape[bad], share) / rate[bad] for share in (0.025, 0.975))
    columns = seen[bad].astype(int), expected[bad], shape[bad] / rate[bad], low, high
    return list(map(BadActor, (history.names[n] for n in system[bad]), *(column.tolist() for column in columns)))


@quiet
def quoted_figures(fit: ModelFit, at: np.ndarray | None) -> tuple[Estimate, Estimate]:
    """The B10 life and the present MTBF, with 95% intervals that hold for this model. What is not known is NaN."""
    found = fit.peak and weighted_points(fit.peak, np.random.default_rng(0), dispersion(fit))
    points = found and found[0][evenly(found[1], np.arange(len(found[1])), _DRAWS)]

    def estimate(figure: Any) -> Estimate:
        value = np.nan
        try:
            value, drawn = float(np.ravel(figure(fit, None, at))[0]), figure(fit, points, at) if found else [np.nan]
        except NUMERICAL_FAULTS:
            return Estimate(value)
        low, high = np.quantile(drawn, [0.025, 0.975], method="nearest").tolist()
        return Estimate(value, np.nan, min(low, value), max(high, value))

    return estimate(_b10_life), estimate(_present_mtbf)


def _b10_life(fit: ModelFit, points: np.ndarray | None, at: np.ndarray | None) -> np.ndarray:
    """The running time by which a tenth of new units have had their first failure."""
    model = fleet_model(fit, points, at)

    def failed(time: np.ndarray) -> Flags:
        def of(one: Any) -> np.ndarray:
            return one.cdf(1.0, time) if one.independent else -np.expm1(-one.cumulative_hazard(time))

        return sum(share * of(one) for share, one in model.kinds) > 0.1

    return np.asarray(positive_crossing(failed, model.batch_shape))


def _present_mtbf(fit: ModelFit, points: np.ndarray | None, at: np.ndarray | None) -> np.ndarray:
    """One over the mean of the machines' failure rates at the end of their records.

    Under minimal repair a machine's rate is its intensity, as in Crow's instantaneous MTBF. Otherwise it is one over
    the mean of the run that it is in.
    """
    if fit.peak is None:
        return np.array(np.nan)
    history = fit.peak.surface.history
    rows = history.record_ends
    if points is None:
        return 1 / np.mean(_rates(fit, fit.peak.point[None], rows, at), axis=1)
    # The draws take some of the machines, and give the figure as a multiple of that at the peak.
    some = rows[np.unique(np.linspace(0, len(rows) - 1, 40).astype(int))]
    if history.serviced or not (fit.model and (fit.model.independent or fit.model.as_bad_as_old)):
        points = points[:: max(len(points) * len(history.gap) // _MOST_TERMS, 2)]
    rates = np.mean(_rates(fit, np.vstack([fit.peak.point, points]), some, at), axis=1)
    return _present_mtbf(fit, None, at) * rates[0] / rates[1:]


def _rates(fit: ModelFit, points: np.ndarray, rows: np.ndarray, at: np.ndarray | None) -> Numbers:
    """For points on axis 0, the rates of the machines whose records end with these rows."""
    surface, history = fit.peak.surface, fit.peak.surface.history
    model, factors = surface.model(points.T[..., None]), fit.peak.own_factors[rows] * np.ones((len(points), 1))
    if surface.coefficients:
        values = history.covariates.values if at is None else at
        factors = factors * np.exp(surface.log_factors(points, values[history.system[rows]]))
    if model.as_bad_as_old and not history.serviced:
        return factors * model.hazard((history.age + history.gap)[rows])
    if model.independent:
        k, place = np.unique(history.k[rows] + history.failed[rows], return_inverse=True)
        return factors ** (1 if model.rate_exponent is None else model.rate_exponent) / model.mean(k)[..., place]
    if history.serviced:
        last = np.append(history.stretches.starts[1:], 0)[rows] - 1
        ages, runs = serviced_ages(model, history.stretches)[..., last], history.stretches.length[last]
    else:
        ages, runs = virtual_ages(model, history)[..., rows], history.gap[rows]
    if model.as_bad_as_old:
        return factors * model.hazard(ages + runs)
    ages = np.where(history.failed[rows], model.next_age(ages, runs), ages)
    return 1 / sum(
        weight * model.gap_after(ages, node / factors) for node, weight in zip(*exponential_rule(0.25), strict=True)
    )
