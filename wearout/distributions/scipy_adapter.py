"""The distributions of scipy.stats as our own."""

from collections.abc import Callable
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from wearout.distributions.bounded import Beta, Uniform
from wearout.distributions.distribution import Distribution
from wearout.distributions.lifetimes import Exponential, Gamma, LogLogistic, LogNormal, Pareto, Weibull
from wearout.numerics.arithmetic import quiet
from wearout.numerics.tolerances import QUADRATURE_ACCURACY
from wearout.parameters import Numbers, require

# Our twins are faster, take arrays and have every moment in closed form.
_UNSHIFTED_TWINS: dict[str, Callable[..., Distribution]] = {
    "expon": lambda scale: Exponential(mean=scale),
    "weibull_min": lambda c, scale: Weibull(shape=c, scale=scale),
    "gamma": lambda a, scale: Gamma(shape=a, scale=scale),
    "fisk": lambda c, scale: LogLogistic(shape=c, scale=scale),
    "lognorm": lambda s, scale: LogNormal(sigma=s, median=scale),
    "pareto": lambda b, scale: Pareto(shape=b, scale=scale),
}


def from_scipy(frozen: Any) -> Distribution:
    if not (hasattr(frozen, "logpdf") and (hasattr(frozen, "dist") or hasattr(frozen, "iccdf"))):
        raise TypeError(f"must be a distribution, or a frozen continuous one from scipy.stats, not {frozen!r}")
    newer = not hasattr(frozen, "dist")
    if any("Discrete" in kind.__name__ for kind in type(frozen).__mro__) or not (newer or hasattr(frozen.dist, "pdf")):
        raise TypeError("must be continuous; for a list of values use Empirical")
    if newer:
        return FrozenScipy(frozen=_OlderNames(frozen))
    names = [*(frozen.dist.shapes or "").replace(",", " ").split(), "loc", "scale"]
    given = {"loc": 0, "scale": 1, **dict(zip(names, frozen.args, strict=False)), **frozen.kwds}
    name, low = frozen.dist.name, given.pop("loc")
    if name in ("uniform", "beta"):
        high = np.add(low, given.pop("scale"))
        return (Uniform if name == "uniform" else Beta)(low=low, high=high, **given)
    if name in _UNSHIFTED_TWINS and not np.any(low):
        return _UNSHIFTED_TWINS[name](**given)
    return FrozenScipy(frozen=frozen)


class _OlderNames:
    """One of scipy's newer random variables, with the methods of a frozen distribution."""

    def __init__(self, variable: Any) -> None:
        self.variable = variable
        self.cdf, self.sf, self.logsf, self.logpdf = variable.cdf, variable.ccdf, variable.logccdf, variable.logpdf
        self.ppf, self.isf = variable.icdf, variable.iccdf
        self.mean, self.var, self.support = variable.mean, variable.variance, variable.support


class FrozenScipy(Distribution):
    """A frozen continuous scipy.stats distribution that has no twin among our own."""

    name = "scipy"
    accuracy = QUADRATURE_ACCURACY
    frozen: Any

    def check(self) -> None:
        low = self.support[0]
        require(np.ndim(low) == 0, "distribution", "this scipy distribution takes numbers here, not arrays")
        require(low >= 0, "distribution", "must be valid and never below 0; shift or truncate it")

    def _cdf(self, x: Numbers) -> Numbers:
        return self.frozen.cdf(x)

    def _survival(self, x: Numbers) -> Numbers:
        return self.frozen.sf(x)

    def log_survival(self, x: Numbers) -> Numbers:
        return self.frozen.logsf(x)

    def log_density(self, x: Numbers) -> Numbers:
        return self.frozen.logpdf(x)

    def _quantile(self, below: Numbers, above: Numbers) -> Numbers:
        # Many of scipy's distributions find the upper quantile from 1 - above, which then rounds to 1.
        upper = self.frozen.isf(above)
        upper = np.where(np.isfinite(upper), upper, self.frozen.isf(np.maximum(above, 1e-15)))
        return np.where(below < 0.5, self.frozen.ppf(below), upper)

    def log_moment(self, power: Numbers) -> Numbers:
        if np.ndim(power) == 0 and power in (1, 2):
            return np.log(self._mean if power == 1 else self._second_moment)
        low, high = self.support
        bounded = high < np.inf and (low > 0 or np.min(power) >= 0)
        require(bounded, "distribution", "this process needs all its moments; truncate it, or use one of our families")
        return self.log_moment_by_quadrature(power)

    @cached_property
    def _mean(self) -> float:
        return self._checked_moment(1, self.frozen.mean())

    @cached_property
    def _second_moment(self) -> float:
        return self._checked_moment(2, self.frozen.var() + self._mean**2) if self._mean < np.inf else np.inf

    @quiet
    def _checked_moment(self, power: int, stated: float) -> float:
        """Some of scipy's formulas give a finite number where the moment is infinite, so the tail has the last word.

        The survival function is integrated between quantiles, and beyond the last it is taken to fall as a power.
        """
        from scipy.integrate import quad

        (low, high), probabilities = self.support, 10.0 ** -np.arange(1.0, 13)
        far = self.frozen.isf(probabilities)
        far, probabilities = far[np.isfinite(far)], probabilities[np.isfinite(far)]
        tail = 0.0
        if high == np.inf and len(far) > 2 and far[-1] > far[-3]:
            index = np.log(100) / np.log(far[-1] / far[-3])
            if index <= power * (1 + 1e-3):
                return np.inf
            tail = probabilities[-1] * far[-1] ** power * power / (index - power)
        edges = np.array([low, *self.frozen.ppf([1e-6, 1e-3, 0.1, 0.5]), *far, high])
        parts = [
            quad(lambda x: power * x ** (power - 1) * self.frozen.sf(x), *ends, epsabs=0, epsrel=1e-10, full_output=1)[
                :2
            ]
            for ends in pairwise(np.unique(edges[np.isfinite(edges)]))
        ]
        body, error = np.sum(parts, axis=0)
        found, doubt = low**power + body + tail, error + tail
        if abs(stated - found) <= doubt + 1e-7 * found:
            return float(stated)
        require(
            doubt <= QUADRATURE_ACCURACY * found,
            "distribution",
            f"scipy's {'mean' if power == 1 else 'variance'} of it disagrees with its own survival function; "
            "truncate it, or use one of our families",
        )
        return float(found)

    @cached_property
    def support(self) -> tuple[Numbers, Numbers]:
        low, high = self.frozen.support()
        return np.float64(low), np.float64(high)

    def __repr__(self) -> str:
        if isinstance(self.frozen, _OlderNames):
            return repr(self.frozen.variable)
        given = [
            *map(repr, self.frozen.args),
            *(f"{key}={value!r}" for key, value in self.frozen.kwds.items()),
        ]
        return f"scipy.stats.{self.frozen.dist.name}({', '.join(given)})"
