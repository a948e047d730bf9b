"""Jiang's constrained least squares on the cumulative failure times (his sections 3.3, 4.2 and 5.2).

All five models put the mean time to failure j at `slope j + size curve(j, bend)`. His constraint (3.11), that the
curve ends where observation does, fixes the size. The error is then a parabola in the slope, so only the bend is
searched. Times are worked in units of the mean gap.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from wearout.fitting.history import History
from wearout.fitting.least_squares.squares import ByNumber, NoFit, censoring_notes, minimise, pooling_notes
from wearout.fitting.model import Estimate, ModelFit
from wearout.processes import PROCESSES, Constant, Distribution, Gamma

# The sign of ln(factor), and what the process calls its constant.
_SHIFTED = {"floor_geometric": (-1, "floor"), "ceiling_geometric": (-1, "ceiling"), "offset_geometric": (1, "offset")}
MODELS = (*_SHIFTED, "extended_power_law", "extended_log_linear")

_NO_TREND = "the gaps do not change in the direction that this model describes"
_BOUNDARIES = {
    "floor_geometric": ("the floor is 0, as in a geometric process", "the floor equals the shortest gap"),
    "ceiling_geometric": ("the ceiling is as low as the gaps allow", "the first gap has a mean of 0"),
    "offset_geometric": ("the first gap has a mean of 0", "the offset is 0, as in a geometric process"),
    "extended_power_law": ("a is 0, so the gaps do not level off", _NO_TREND),
    "extended_log_linear": ("a is 0, so the gaps do not level off", _NO_TREND),
}


@dataclass(frozen=True, eq=False)
class _Squares:
    process: str
    times: ByNumber
    ends: np.ndarray  # The distinct numbers of failures in a life,
    shares: np.ndarray  # and how many lives have each, over the number of all failures.
    shortest: float
    longest: float

    def parameter(self, curvature: float) -> float:
        """ln(factor), or c."""
        if self.process in _SHIFTED:
            return _SHIFTED[self.process][0] * np.exp(curvature)
        return special.expit(curvature) if self.process == "extended_power_law" else np.exp(curvature)

    def curve(self, j: np.ndarray, curvature: float) -> np.ndarray:
        value = self.parameter(curvature)
        if self.process in _SHIFTED:
            return np.expm1(j * value) / np.expm1(value)
        return j**value if self.process == "extended_power_law" else np.log1p(j / value)

    def reach(self, curvature: float) -> float:
        """The constraint is slope + size reach = 1."""
        return self.shares @ self.curve(self.ends, curvature)

    def curvatures(self) -> tuple[float, float]:
        from scipy.optimize import brentq

        last = self.ends[-1]
        if self.process not in _SHIFTED:
            return (-9, 9) if self.process == "extended_power_law" else (-9, np.log(1e5 * last))
        low = np.log(1e-5 / last)
        high = np.log(min(10, 100 / last) if self.process == "offset_geometric" else 10)

        def room(curvature: float) -> float:
            return 1 - self.longest * (1 - self.reach(curvature))

        # A ceiling above every gap, with a first gap not below 0, is possible only for a factor near enough to 1.
        if self.process == "ceiling_geometric" and room(high) < 0:
            if room(low) <= 0:
                raise NoFit("no ceiling above the longest gap meets the constraints")
            high = brentq(room, low, high)
        return low, high

    def slopes(self, reach: float) -> tuple[float, float]:
        """His (3.13), (4.5) and (5.3); no mean gap may be negative."""
        if self.process == "ceiling_geometric":
            return max(self.longest, 1), 1 / (1 - reach)
        if self.process == "offset_geometric":
            return 1 / (1 - reach), 0
        return 0, min(self.shortest, 1) if self.process == "floor_geometric" else 1

    def solve(self, times: ByNumber, curvature: float) -> tuple[float, float]:
        """The squared error, and the best slope that is allowed."""
        reach = self.reach(curvature)
        curve = self.curve(times.k, curvature) / reach
        lever = times.k - curve
        slope = np.clip(times.average(lever * (times.mean - curve)) / times.average(lever**2), *self.slopes(reach))
        return times.squared_error(curve + slope * lever), float(slope)


def _base(mean: float, sigma: float) -> Distribution:
    return Gamma(shape=(mean / sigma) ** 2, mean=mean) if sigma > 1e-6 * mean else Constant(value=mean)


def fit_jiang(history: History, process: str) -> ModelFit:
    unit = float(history.gap.sum()) / max(history.failures, 1)
    gaps, k = history.gap[history.failed], history.k[history.failed]
    times = ByNumber.of(history, (history.age[history.failed] + gaps) / unit, 2, 4)
    ends, lives = np.unique(np.bincount(history.life, history.failed), return_counts=True)
    problem = _Squares(process, times, ends, lives / history.failures, gaps.min() / unit, gaps.max() / unit)
    low, high = problem.curvatures()
    curvature, at_end = minimise(lambda curvature: problem.solve(times.coarse, curvature)[0], low, high)
    (error, slope), reach, value = (
        problem.solve(times, curvature),
        problem.reach(curvature),
        float(problem.parameter(curvature)),
    )
    first, last = (
        slope + (1 - slope) / reach * np.diff(problem.curve(np.array([0, 1, ends[-1] - 1, ends[-1]]), curvature))[::2]
    )
    if abs(last - first) < 1e-3:
        raise NoFit(_NO_TREND)
    a, size = slope * unit, float((1 - slope) / reach * unit)

    limits = zip(problem.slopes(reach), _BOUNDARIES[process], strict=True)
    doubts = [f"The fit lies on a boundary: {why}." for limit, why in limits if np.isclose(slope, limit, 1e-6, 1e-12)]
    # The ceiling's range can end at a corner of the constraints, which is a true minimum.
    if at_end and not (process == "ceiling_geometric" and len(doubts) == 2):
        name, towards = "c", "its lower limit" if curvature == low else "its upper limit"
        if process in _SHIFTED:
            name, towards = "the factor", "1" if curvature == low else "0" if value < 0 else "infinity"
        doubts.insert(
            0,
            f"There is no interior minimum: the error keeps falling as {name} goes towards {towards}. "
            "The mean gaps are those near that limit; the parameters themselves mean nothing.",
        )

    notes = censoring_notes(history, "count only towards the total time, which the curve must match")
    if process in _SHIFTED:
        sigma = float(np.std((gaps - a) * np.exp(-value * (k - 1)), ddof=1))
        if not sigma < 1e6 * abs(size):
            raise NoFit("the best curve levels off so early that it cannot account for the scatter of later gaps")
        next_sigma = sigma * float(np.exp(value * history.longest))
        values = {_SHIFTED[process][1]: abs(a), "factor": float(np.exp(value))}
        base = _base(abs(size) if process != "ceiling_geometric" else min(-size, a), sigma)
        model = PROCESSES[process](**values, distribution=base)  # type: ignore[arg-type,call-arg]
        values["distribution.mean"], family = abs(size), base.name
        notes.append("The method gives only the base's mean and sigma; the model uses a gamma distribution with both.")
    else:
        values, family = {"a": a, "b": size, "c": value}, None
        model = PROCESSES[process](**values)  # type: ignore[arg-type]
        sigma = next_sigma = float(np.std(gaps - model.mean(k), ddof=1))
    return ModelFit(
        process,
        family,
        "jiang",
        model,
        estimates={key: Estimate(number) for key, number in values.items()},
        parameter_count=3,
        failures=history.failures,
        regular=not doubts,
        notes=(*doubts, *notes, *pooling_notes(history)),
        details={
            "squared_error": error * unit * unit,
            "sigma": sigma,
            "next_gap": float(model.mean(history.longest + 1)),
            "next_gap_sigma": next_sigma,
        },
    )
