"""Profile-likelihood intervals, by Newton's method on all their ends at once (Venzon and Moolgavkar 1988)."""

import numpy as np
from scipy import special

from wearout.fitting.likelihood.surface import Peak
from wearout.fitting.model import Estimate, ModelFit
from wearout.numerics.arithmetic import quiet
from wearout.numerics.newton import derivatives, uphill

SHORT_LOG = 200  # Failures. Beyond this, Wald's intervals are as good.
_STRIDES = np.array([1, 0.3, 0.05, 0])
_OPEN = 25  # So far from the peak, an end is open.


def estimates_of(fit: ModelFit) -> dict[str, Estimate]:
    """The fit's parameters, with profile intervals if its log is short. An end that is not found stays Wald's."""
    if fit.peak is None or fit.peak.draws is not None or fit.failures > SHORT_LOG or not fit.regular:
        return fit.estimates
    surface, found = fit.peak.surface, dict(fit.estimates)
    ends = profile_ends(fit.peak, _drop(fit))
    for place, free in enumerate(surface.parameters):
        if not (surface.coefficients and place in surface.levels):  # That one is told for other covariates.
            wald = found[free.path]
            low, high = free.value(np.clip(ends[:, place], *free.span)).tolist()
            low, high = (high, low) if free.value(1.0) < free.value(0.0) else (low, high)
            low, high = wald.low if np.isnan(low) else low, wald.high if np.isnan(high) else high
            found[free.path] = Estimate(wald.value, wald.standard_error, low, high)
    return found


def _drop(fit: ModelFit) -> float:
    """How far the log-likelihood falls to the end of a 95% interval, by the F distribution that the tests use."""
    if fit.family == "exponential":
        return float(special.ndtri(0.975) ** 2 / 2)
    spare = fit.failures - fit.parameter_count + 1
    return float(fit.failures * np.log1p(special.stdtrit(spare, 0.975) ** 2 / spare) / 2)


@quiet
def profile_ends(peak: Peak, drop: float) -> np.ndarray:
    """For each coordinate, the two values at which the profile has fallen by `drop`; NaN if not found."""
    values, size = peak.surface.values, len(peak.point)
    place, way = np.tile(np.arange(size), 2), np.repeat([-1.0, 1.0], size)
    rows, held = np.arange(2 * size), np.eye(size)[place]
    widths = np.array([np.diff(free.span)[0] for free in peak.surface.parameters])
    errors = np.minimum(np.sqrt(np.minimum(np.diag(peak.covariance), 4)), widths / 8)
    top = values(peak.point[None])[0]
    # Each end is approached from inside, since the ridge of the likelihood is easily lost beyond it.
    inner, slope = (
        np.tile(peak.point, (2 * size, 1)),
        np.nan_to_num(peak.covariance[place] / np.diag(peak.covariance)[place, None]),
    )
    slope[rows, place] = 1
    inner_root, step, ends = np.zeros(2 * size), errors[place] * np.sqrt(drop), np.full(2 * size, np.nan)
    goal, going = np.sqrt(2 * drop), rows
    for _ in range(40):
        step = np.minimum(step, widths[place] / 8)
        points = inner[going] + (way * step)[going, None] * slope[going]
        points, heights = _on_ridge(peak, points, held[going], errors)
        root = np.sqrt(np.maximum(2 * (top - heights), 0))
        rise = (root - inner_root[going]) / step[going]
        done, inside = np.abs(root - goal) < 1e-4, root < goal
        ends[going[done]] = points[done, place[going[done]]]
        moved = going[inside]
        slope[moved] = (points[inside] - inner[moved]) / (way * step)[moved, None]
        inner[moved], inner_root[moved] = points[inside], root[inside]
        wanted = np.where(rise > 0, (goal - inner_root[going]) / rise, np.inf)
        step[going] = np.where(inside, np.minimum(wanted, 2 * step[going]), np.maximum(wanted, step[going] / 5))
        reached, spans = inner[going, place[going]], np.array([peak.surface.parameters[j].span for j in place[going]])
        opened = np.abs(reached - peak.point[place[going]]) > _OPEN * np.maximum(errors[place[going]], 1)
        opened |= (reached < spans[:, 0]) | (reached > spans[:, 1])
        ends[going[opened]] = way[going[opened]] * np.inf
        if not len(going := going[~(done | opened)]):
            break
    return ends.reshape(2, size)


def _on_ridge(peak: Peak, points: np.ndarray, held: np.ndarray, errors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The highest points, and their heights, with the `held` coordinate of each left as it is."""
    values, free = peak.surface.values, 1 - held
    heights, rows = values(points), np.arange(len(points))
    for _ in range(12):
        gradient, hessian = derivatives(values, points, heights, np.broadcast_to(1e-3 * errors, points.shape))
        step = uphill(gradient * free, hessian * free[:, None] * free[:, :, None] - held[:, None] * held[:, :, None])
        trials = points[:, None] + _STRIDES[:, None] * (step * free)[:, None]
        reached = values(trials.reshape(-1, points.shape[1])).reshape(len(points), -1)
        points, gain, heights = trials[rows, reached.argmax(axis=1)], reached.max(axis=1) - heights, reached.max(axis=1)
        if not (gain > 1e-5).any():
            break
    return points, heights
