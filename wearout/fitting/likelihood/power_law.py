"""The peak of the power law's likelihood, where no service, covariate or frailty acts (Crow 1974, with late entry)."""

import math

import numpy as np

from wearout.fitting.history import History

_LEAST_SHAPE, _MOST_SHAPE = 0.05, 100.0


def power_law_peak(history: History) -> tuple[np.ndarray, float, np.ndarray | None]:
    """The point (ln shape, ln scale), its log-likelihood and its Hessian; no Hessian if it is only a place to start.

    For a shape b the best scale gives as many failures as the n that were seen. What is left is
    n ln(b / sum(until^b - since^b)) + b sum(ln t), which is concave in b, so Newton's method finds its one peak.
    Grouped counts are taken at the middle of their rows.
    """
    ends, counts, windows = history.age + history.gap, history.counts, history.windows
    oldest, total, late = ends.max(), counts.sum(), windows.age[windows.age > 0]
    mean_log = counts @ np.log((ends - history.grouped * history.gap / 2) / oldest) / total
    logs = np.log(np.concatenate((windows.age + windows.gap, late)) / oldest)
    powers = np.repeat([1.0, -1.0], [len(windows.gap), len(late)]) * [np.ones_like(logs), logs, logs**2]
    shape, settled = 1.0, False
    for _ in range(30):
        exposure, first, second = powers @ np.exp(shape * logs)
        mean, variance = first / exposure, second / exposure - (first / exposure) ** 2
        step = (1 + shape * (mean_log - mean)) / (1 + shape**2 * variance)
        moved = min(max(shape * (1 + min(max(step, -0.7), 2)), _LEAST_SHAPE), _MOST_SHAPE)
        if (settled := abs(step) < 1e-10) or moved == shape or not math.isfinite(moved):
            break
        shape = moved
    log_scale = np.log((powers[0] @ np.exp(shape * logs)) / total) / shape
    point = np.array([math.log(shape), log_scale + math.log(oldest)])
    height = total * (point[0] - point[1] + (shape - 1) * (mean_log - log_scale) - 1)
    if not settled or history.grouped:
        return point, height, None
    level = shape * (mean - log_scale)
    information = total * np.array([[1 + level**2 + shape**2 * variance, -shape * level], [-shape * level, shape**2]])
    return point, height, -information
