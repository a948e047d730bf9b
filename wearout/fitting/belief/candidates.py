"""The models that are weighed. Each is a failure rate, about which the runs scatter as a Weibull distribution does.

That is a trend-renewal process (Lindqvist, Elvebakk and Heggland 2003): the integral of the rate over a run, its load,
has the mean 1. A rate by the count gives the geometric process or the alpha series exactly. A rate by the age is
handed on as minimal repair, which has the same mean count.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import optimize, special

from wearout.fitting.belief import priors
from wearout.fitting.belief.pieces import Pieces, cut
from wearout.fitting.belief.priors import Prior
from wearout.fitting.history import History
from wearout.fitting.likelihood.ages import serviced_ages, virtual_ages
from wearout.fitting.likelihood.coordinates import Free
from wearout.fitting.likelihood.maximum import LINEAR, kind_of
from wearout.fitting.likelihood.recipes import Recipe, curve_recipe
from wearout.fitting.likelihood.surface import SERVICE, Surface
from wearout.fitting.service_effect import readings
from wearout.parameters import Numbers

Values = dict[str, Any]  # Of the parameters that have a `Prior`, as columns.


@dataclass(frozen=True, eq=False)
class Candidate:
    """A constant rate: renewal, or with no prior for its scatter, a Poisson process."""

    name: str
    weight: float
    history: History
    priors: dict[str, Prior]
    restarts: bool = False  # Whether a service starts the run afresh.

    @cached_property
    def pieces(self) -> Pieces:
        return cut(self.history, self.restarts, np.zeros(0))

    def log_rates(self, values: Values) -> tuple[np.ndarray, Numbers]:
        """The log of each piece's load, and the sum of the log rates at the failures."""
        return np.log(self.pieces.length), 0.0

    def columns(self, age: np.ndarray) -> np.ndarray:
        """What the log rate is linear in besides, with standard normal coefficients."""
        return np.zeros((len(age), 0))

    def wear(self, values: Values, level: np.ndarray, coefficients: np.ndarray) -> np.ndarray:
        """How fast each draw wears, on a scale of this candidate's own. Above 0, it does."""
        return np.ravel(values.get("wear", np.zeros(len(coefficients))))

    @property
    def surface(self) -> Surface:
        """The process that stands for it, with the coordinates that `coordinates` gives."""
        if self.history.count is not None and not self.history.grouped:  # Only minimal repair counts them all.
            level = Recipe([Free("scale")], lambda values: values | {"shape": 1.0})
            return Surface(kind_of("power_law"), None, level, self.history)
        family = "weibull" if "scatter" in self.priors and self.keeps_scatter else "exponential"
        return Surface(kind_of("renewal"), family, Recipe([]), self.history)

    @property
    def keeps_scatter(self) -> bool:
        """Whether that process has the scatter of the runs, and not that of a Poisson process."""
        return self.history.count is None

    def coordinates(self, values: Values, level: np.ndarray, coefficients: np.ndarray) -> list[Numbers]:
        """`level` is the log of the factor on the rate."""
        if "scatter" not in values or not self.keeps_scatter:
            return [-level]
        return [np.log(values["scatter"]), -level - special.gammaln(1 + 1 / values["scatter"])]


@dataclass(frozen=True, eq=False)
class OddFirstRun(Candidate):
    """Renewal but for each first run, as where a machine's record opens long before its work does."""

    def log_rates(self, values: Values) -> tuple[np.ndarray, Numbers]:
        first, pieces = self.history.k[self.pieces.row] == 1, self.pieces
        return np.log(pieces.length) + np.log(values["first"]) * first, np.log(values["first"]) * np.sum(
            first & pieces.failed
        )


@dataclass(frozen=True, eq=False)
class ByCount(Candidate):
    """The rate in run k is a^(k-1) times the first (geometric), or k^a times (alpha series)."""

    sign: int = 1  # -1 where wear makes the gaps longer.

    @cached_property
    def _count(self) -> tuple[np.ndarray, float]:
        """What the log rate is linear in, about its mean at the failures, and that mean."""
        ((_, log_scale),) = LINEAR[self.name]
        count = -np.asarray(log_scale(self.history.k[self.pieces.row]))
        return count - (mean := count[self.pieces.failed].mean()), mean

    def log_rates(self, values: Values) -> tuple[np.ndarray, Numbers]:
        return np.log(self.pieces.length) + self.sign * values["wear"] * self._count[0], 0.0

    @property
    def surface(self) -> Surface:
        return Surface(kind_of(self.name), "weibull", Recipe([free for free, _ in LINEAR[self.name]]), self.history)

    def coordinates(self, values: Values, level: np.ndarray, coefficients: np.ndarray) -> list[Numbers]:
        slope = self.sign * values["wear"]
        return [*super().coordinates(values, level - slope * self._count[1], coefficients), slope]


@dataclass(frozen=True, eq=False)
class ByAge(Candidate):
    """The rate is (v / usual v)^(shape - 1) at the virtual age v: the power law, Kijima's type 1, or a unit's life."""

    keeps_scatter = False

    def _shape(self, values: Values) -> np.ndarray:
        return np.asarray(values["shape"] if "shape" in values else 1 + values["wear"])

    def _usual_age(self, values: Values) -> Numbers:
        """Near that of a failure, so that the level and the shape hardly depend on each other."""
        age, gap = np.exp(self.history.mean_log_age), self.history.gap.mean()
        share = values.get("q", 1.0) * values.get("service", 1.0)
        return share * age + np.maximum(1 - share, 0) * min(gap, age)

    def log_rates(self, values: Values) -> tuple[np.ndarray, Numbers]:
        pieces, shape, usual = self.pieces, self._shape(values), self._usual_age(values)
        start = self._virtual_ages(values)
        log_end = np.log((start + pieces.length) / usual)
        gained = -np.expm1(-shape * np.log1p(pieces.length / start))
        at_failures = (shape - 1) * log_end[..., pieces.failed].sum(axis=-1, keepdims=True)
        return shape * log_end + np.log(gained * usual / shape), at_failures

    def _virtual_ages(self, values: Values) -> np.ndarray:
        history, pieces = self.history, self.pieces
        if "q" not in values and "service" not in values:
            return pieces.age
        ones = np.ones_like(self._shape(values))
        model = self.surface.model([ones, ones, *self._shares(values)])
        if history.serviced:
            return serviced_ages(model, history.stretches)[..., pieces.stretch] + pieces.offset
        return virtual_ages(model, history)[..., pieces.row] + pieces.age - history.age[pieces.row]

    def _shares(self, values: Values) -> list[Numbers]:
        service = [SERVICE.coordinate(np.minimum(values["service"], SERVICE.high))] if "service" in values else []
        return [np.log(values["q"]), *service] if "q" in values else service

    def wear(self, values: Values, level: np.ndarray, coefficients: np.ndarray) -> np.ndarray:
        return np.ravel(self._shape(values) - 1 - priors.LEAST_WEAR * ("shape" in values))

    @cached_property
    def surface(self) -> Surface:
        if self.name == "power_law":
            return Surface(kind_of("power_law"), None, Recipe([Free("shape"), Free("scale")]), self.history)
        kijima = Recipe([Free("q")], lambda values: values | {"type": 1})
        return Surface(kind_of(self.name), "weibull", kijima if "q" in self.priors else Recipe([]), self.history)

    def coordinates(self, values: Values, level: np.ndarray, coefficients: np.ndarray) -> list[Numbers]:
        shape, log_usual = self._shape(values), np.log(self._usual_age(values))
        return [np.log(shape), (np.log(shape) - level + (shape - 1) * log_usual) / shape, *self._shares(values)]


@dataclass(frozen=True, eq=False)
class FreeCurve(Candidate):
    """The log rate is straight between knots, and takes a normal step from each to the next."""

    step: float = 0.0
    keeps_scatter = False

    @cached_property
    def _knots(self) -> np.ndarray:
        """The last is not left to the one oldest machine: some of all the running lies beyond it."""
        history = self.history

        def beyond(age: float) -> float:
            return float(np.clip(history.age + history.gap - age, 0, history.gap).sum() / history.gap.sum())

        return np.asarray(priors.KNOTS * optimize.brentq(lambda age: beyond(age) - priors.BEYOND, 0, history.oldest))

    @cached_property
    def pieces(self) -> Pieces:
        halves = np.interp(np.arange(1, 2 * len(self._knots) - 1) / 2, np.arange(len(self._knots)), self._knots)
        return cut(self.history, self.restarts, halves)

    def columns(self, age: np.ndarray) -> np.ndarray:
        def steps(age: np.ndarray) -> np.ndarray:
            return np.asarray(np.clip((age[:, None] - self._knots[:-1]) / np.diff(self._knots), 0, 1))

        centred = steps(age) - steps(np.exp([self.history.mean_log_age]))
        return np.column_stack([self.step * centred, priors.CURVE_SLOPE * centred.sum(axis=1)])

    def wear(self, values: Values, level: np.ndarray, coefficients: np.ndarray) -> np.ndarray:
        """The last rate is set against that at half the age. One that has levelled off wears if youth saves more
        than the one failure that regular runs could save.
        """
        logs = level + coefficients @ self.columns(self._knots).T
        last, mean = np.exp(logs[:, -1]), np.trapezoid(np.exp(logs), priors.KNOTS)
        levelled = np.where((last - mean) * self._knots[-1] > 1, np.log(last / mean), -np.inf)
        return np.asarray(np.maximum(logs[:, -1] - logs[:, priors.KNOTS == 0.5][:, 0], levelled) - priors.LEAST_WEAR)

    @property
    def surface(self) -> Surface:
        history = self.history
        return Surface(
            kind_of("rate_curve"), None, curve_recipe(self._knots, history.failures / history.gap.sum()), history
        )

    def coordinates(self, values: Values, level: np.ndarray, coefficients: np.ndarray) -> list[Numbers]:
        return list((level + coefficients @ self.columns(self._knots).T).T[..., None])


def scatter(history: History, prior: Prior) -> dict[str, Prior]:
    return {} if history.grouped else {"scatter": prior}


def of_runs(history: History) -> list[Candidate]:
    """Where the counts of failures are not known, the power law gets the weight of the models that need them."""
    inert, *acting = readings(history)
    by_count = history.count is None and not history.grouped and _shows_counts(history)
    by_age = priors.POWER_LAW + (priors.KIJIMA + priors.GEOMETRIC + priors.ALPHA_SERIES) * (not by_count)

    def found(history: History) -> list[Candidate]:
        about_runs, about_age = scatter(history, priors.SCATTER), scatter(history, priors.SCATTER_BY_AGE)
        service = {"service": priors.SERVICE_Q} if history.serviced else {}
        kijima = {"wear": priors.KIJIMA_SHAPE_ABOVE_ONE, "q": priors.KIJIMA_Q} | service
        restarts = history.serviced
        return [
            Candidate("renewal", priors.RENEWAL, history, about_runs, restarts),
            ByAge("power_law", by_age, history, {"wear": priors.SHAPE_ABOVE_ONE} | about_age | service),
            ByAge("kijima", priors.KIJIMA, history, kijima),
            ByCount("geometric", priors.GEOMETRIC, history, {"wear": priors.LOG_RATIO} | about_runs, restarts),
            ByCount("alpha_series", priors.ALPHA_SERIES, history, {"wear": priors.EXPONENT} | about_runs, restarts),
        ][: None if by_count else 2]

    plain = [Candidate("constant", priors.CONSTANT, inert, {}), *found(inert), *_curves(inert, priors.SCATTER_BY_AGE)]
    if by_count:
        odd = {"first": priors.FIRST_RATE, "scatter": priors.SCATTER}
        plain.append(OddFirstRun("renewal", priors.ODD_FIRST_RUN, inert, odd))
    if not acting:
        return plain
    # Only minimal repair tells the types of service apart, or feels those in the time that the log hides.
    serviced = [one for one in found(acting[0]) if one.name != "power_law"]
    serviced += [replace(found(way)[1], weight=by_age / len(acting)) for way in acting]
    odds = priors.SERVICES_ACT / (1 - priors.SERVICES_ACT)
    return plain + [replace(one, weight=one.weight * odds) for one in serviced]


def of_life_table(history: History) -> list[Candidate]:
    history = readings(history)[0]
    life = ByAge("renewal", 1 - priors.CONSTANT - priors.FREE_CURVE, history, {"shape": priors.LIFE_SHAPE})
    return [Candidate("constant", priors.CONSTANT, history, {}), life, *_curves(history, None)]


def of_repairs(history: History) -> list[Candidate]:
    about, slower = {"scatter": priors.SCATTER}, priors.SLOWER_REPAIRS
    steady = Candidate("renewal", 1 - slower, history, about)
    trends = {"geometric": priors.LOG_RATIO, "alpha_series": priors.EXPONENT} if _shows_counts(history) else {}
    return [
        steady,
        *(ByCount(name, slower / 2, history, {"wear": one} | about, sign=-1) for name, one in trends.items()),
    ]


def _curves(history: History, prior: Prior | None) -> list[Candidate]:
    about, weight = scatter(history, prior) if prior else {}, priors.FREE_CURVE / len(priors.CURVE_STEPS)
    return [FreeCurve("rate_curve", weight, history, about, step=step) for step in priors.CURVE_STEPS]


def _shows_counts(history: History) -> bool:
    """Whether some unit ran on after a failure, and none had time for failures that the log hides."""
    hidden = history.unwatched is not None and history.unwatched.max() > history.gap.mean() / 1000
    return bool(history.k.max() > 1 and not hidden)
