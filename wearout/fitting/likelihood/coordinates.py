"""Parameters as coordinates without limits, so that searches and intervals stay within each one's range.

Wald's intervals come from the observed information on these log or logit scales. Except on an exponential base, they
use Student's distribution on the failures less the parameters, widened by the root of the failures over that number. A
standard error above 8 on such a scale means a boundary or no identification, and gives no interval.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf, nan

import numpy as np
from scipy import special

from wearout.fitting.model import Estimate
from wearout.parameters import Numbers, floats
from wearout.processes import DISTRIBUTIONS, Distribution

# A standard error this large on the log scale spans a factor of millions.
_FLAT = 8


@dataclass(frozen=True)
class Free:
    """A parameter to fit, between `low` and `high`, and the values to start from.

    `spike` marks an end, -1 or 1, at which the likelihood can rise without limit. A parameter without limits is its
    coordinate times `unit`. A `squared` one is the square of it, or `high` times that of its sine, so that the ends of
    its range are points like any other.
    """

    path: str
    starts: Sequence[float] = ()
    low: float = 0
    high: float = inf
    spike: int = 0
    unit: float = 1
    squared: bool = False

    def value(self, coordinate: Numbers) -> Numbers:
        if self.squared:
            return coordinate**2 if self.high == inf else self.high * np.sin(coordinate) ** 2
        if self.low == -inf:
            return coordinate * self.unit if self.high == inf else self.high - np.exp(coordinate)
        if self.high == inf:
            return self.low + np.exp(coordinate)
        return self.low + (self.high - self.low) * special.expit(coordinate)

    @property
    def span(self) -> tuple[float, float]:
        """The coordinates that give each value once."""
        return (0, inf if self.high == inf else np.pi / 2) if self.squared else (-inf, inf)

    def coordinate(self, value: Numbers) -> Numbers:
        if self.squared:
            return np.sqrt(value) if self.high == inf else np.arcsin(np.sqrt(np.divide(value, self.high)))
        if self.low == -inf:
            return np.divide(value, self.unit) if self.high == inf else np.log(np.subtract(self.high, value))
        above = np.subtract(value, self.low)
        return np.log(above) if self.high == inf else special.logit(above / (self.high - self.low))

    def estimate(self, coordinate: float, error: float, ends: Sequence[float]) -> Estimate:
        """`ends` are the coordinates of the interval."""
        slope = (self.value(coordinate + 1e-6) - self.value(coordinate - 1e-6)) / 2e-6
        low, high = np.sort(self.value(np.clip(ends, *self.span))).tolist()
        return Estimate(float(self.value(coordinate)), float(abs(floats(slope)) * error), low, high)


_BASE_KEYS = {"exponential": ("mean",), "lognormal": ("sigma", "median")}


def base_parameters(family: str | None) -> list[Free]:
    """The base distribution's parameters: its shape, if it has one, and then its scale."""
    return [Free(f"distribution.{key}") for key in _BASE_KEYS.get(family, ("shape", "scale"))] if family else []


def base_map(family: str, size: int) -> np.ndarray:
    """The matrix that takes a regression's point to the coordinates of `base_parameters`, and leaves the rest."""
    matrix = np.eye(size)
    matrix[0, 0], matrix[1, 0] = -1 if family == "lognormal" else 1, -(family == "gamma")
    return matrix[1:] if family == "exponential" else matrix


def base_distribution(family: str, values: dict[str, Numbers]) -> Distribution:
    return DISTRIBUTIONS[family](**{free.path.split(".")[1]: values[free.path] for free in base_parameters(family)})


def covariance_from(hessian: np.ndarray) -> np.ndarray:
    """The inverse of the information, with an infinite variance for whatever the likelihood does not pin down."""
    curvature = -np.diag(hessian)
    firm = np.flatnonzero(curvature > _FLAT**-2)
    covariance = np.diag(np.full(len(curvature), inf))
    block = np.ix_(firm, firm)
    units = np.outer(curvature[firm], curvature[firm]) ** -0.5
    if np.isfinite(hessian[block]).all():
        curvatures, axes = np.linalg.eigh(-hessian[block] * units)
        covariance[block] = (axes / np.maximum(curvatures, 1e-30)) @ axes.T * units
    return covariance


def reach_of(parameters: Sequence[Free], failures: int) -> float:
    """The standard errors to each end of a 95% interval, widened as in least squares for what was fitted."""
    if parameters[0].path == "distribution.mean":  # An exponential base has no scatter to estimate.
        return float(special.ndtri(0.975))
    spare = failures - len(parameters)
    return float(special.stdtrit(spare, 0.975) * np.sqrt(failures / spare))


def estimates(
    parameters: Sequence[Free], point: np.ndarray, covariance: np.ndarray, failures: int
) -> tuple[dict[str, Estimate], list[str]]:
    """The parameters with Wald's 95% intervals on the coordinates, and a note on each that has none."""
    reach = np.array([-1, 1]) * reach_of(parameters, failures)
    found, edges, loose = {}, list[str](), list[str]()
    for free, coordinate, error in zip(parameters, point, np.sqrt(np.diag(covariance)), strict=True):
        firm = error < _FLAT or free.squared
        error = error if error < _FLAT else nan
        ends = free.span if free.span[1] < inf and np.isnan(error) else coordinate + reach * error
        found[free.path] = free.estimate(coordinate, error, ends)
        if not firm:
            lowest, highest = (free.coordinate(pick(free.starts)) if free.starts else nan for pick in (min, max))
            at_edge = (free.low > -inf or free.high < inf) and (coordinate < lowest - 3 or coordinate > highest + 3)
            (edges if at_edge else loose).append(free.path)
    notes = [f"The fit lies on a boundary: {path} is at the end of its range." for path in edges]
    if loose:
        notes.append(f"The model is not identifiable from this log: other values of {', '.join(loose)} fit as well.")
    return found, notes
