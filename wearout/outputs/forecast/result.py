"""The result of `forecast`."""

import math
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from wearout.analyses.forecast.budget.budget import Budget
from wearout.analyses.forecast.failure_count.count import FailureCount, lower_bound_of_lemma
from wearout.analyses.forecast.next_failure import INTERVAL, NextFailure
from wearout.analyses.forecast.spares import Demand, around
from wearout.outputs.answer import Answer, Details
from wearout.outputs.forecast.budget import budget_dict, budget_frame
from wearout.outputs.forecast.text import forecast_answer, forecast_details, forecast_warnings
from wearout.outputs.result import Result
from wearout.outputs.solution.result import Solution, plain
from wearout.outputs.tables import strict_json
from wearout.outputs.wording import Units
from wearout.policies.scenario import Scenario
from wearout.policies.stopping import Rule

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from wearout.outputs.fit.result import Fit

_ASKED = ("horizon", "failures_so_far")
_MEAN = ("expected_failures", "bounds", "finite", "certified", "method", "standard_error")
_COUNT = ("median", "interval", "at_least", "units", "all_units", "service_level", "with_policy", "spares")


@dataclass(frozen=True)
class Outlook:
    horizon: float
    service_level: float
    units: int
    with_policy: bool


@dataclass(frozen=True)
class PolicyBudget:
    """The scenario's policy, and one unit's budget under it."""

    solution: Solution
    budget: Budget

    def demand(self, units: int) -> Demand | None:
        """With the model taken as true."""
        if self.budget.at_least is None:
            return None
        return Demand.of(self.budget.at_least).with_mean(float(self.budget.failures.sum())).of_units(units)


@dataclass(frozen=True)
class Shared:
    """The demands of all units together, which share the doubt that their log leaves."""

    unreplaced: Demand | None
    under_policy: Demand | None
    named: bool  # Then that doubt is only about the parameters.


@dataclass(frozen=True, eq=False, repr=False)
class Forecast(Result):
    """The failures to expect. `print` it to read it in words.

    `spares`, `all_units` and `budget` are for all the units together, and the rest for one. Only `budget`, and
    `spares` if `with_policy`, know of planned replacements and calendar time. The rest is in running time, with the
    services, and with a replacement only at a failure that `policy.n` fixes.

    Attributes
    ----------
    expected_failures : float or None
        The mean count, if it is known to be finite.
    spares : int or None
        How many suffice at the service level.

    Examples
    --------
    >>> import wearout
    >>> runs = {"process": "power_law", "shape": 2, "scale": 100}
    >>> scenario = {"uptime": runs, "costs": {"replacement": 5000, "repair": 800}}
    >>> ahead = wearout.forecast(scenario, horizon=300)
    >>> isinstance(ahead, wearout.Forecast), round(ahead.expected_failures, 6)
    (True, 9.0)
    """

    scenario: Scenario
    fits: "dict[str, Fit]"
    _request: Outlook
    _count: FailureCount
    next_failure: NextFailure
    _plan: PolicyBudget | None
    _notes: list[str]
    _from_age: bool = False
    _upkeep: Rule = field(default_factory=Rule)  # The services and the failure limit that the count allows for.
    _shared: Shared | None = None

    horizon = property(lambda self: self._request.horizon)
    service_level = property(lambda self: self._request.service_level)
    units = property(lambda self: self._request.units)
    with_policy = property(lambda self: self._request.with_policy)
    failures_so_far = property(lambda self: self.next_failure.number - 1)
    finite = property(lambda self: None if self._count.finite is None else bool(self._count.finite))
    certified = property(lambda self: bool(self._count.certified))
    method = property(lambda self: self._count.method)
    standard_error = property(lambda self: plain(float(self._count.standard_error)))
    at_least = property(lambda self: self._count.at_least, doc="The chances of at least 1, 2, ... failures.")

    @property
    def counted(self) -> bool:
        """False where only the budget could be found. The figures without replacement then mean nothing."""
        return self.method != "none"

    @property
    def _plan_leads(self) -> bool:
        """Whether the budget comes first: it was asked for, or never replacing has no mean to give."""
        return bool(self._plan and (self.with_policy or self._plan.budget.finite))

    @property
    def labels(self) -> Units:
        return Units(self.scenario.time_unit, self.scenario.money_unit)

    @property
    def expected_failures(self) -> float | None:
        """The mean count: infinite where `finite` is False, and None where that is not known."""
        return plain(float(self._count.expected[-1]))

    @property
    def bounds(self) -> tuple[float, float]:
        return float(self._count.lower[-1]), float(self._count.upper[-1])

    @cached_property
    def _one(self) -> Demand:
        return Demand.of(self._count.at_least, self._count.beyond) if self.counted else Demand(0, np.zeros(1))

    @cached_property
    def _all(self) -> Demand:
        return (self._shared and self._shared.unreplaced) or self._one.of_units(self.units)

    @cached_property
    def _under_policy(self) -> Demand | None:
        if self._shared:
            return self._shared.under_policy
        return self._plan.demand(self.units) if self._plan else None

    def _interval(self, demand: Demand, units: int) -> tuple[float, float]:
        low, high = map(demand.quantile, INTERVAL)
        if not (self._shared and self.finite and math.isfinite(high)):
            return low, high
        first, last = around(units * self._count.expected[-1], low, high)
        return int(first), int(last)

    @property
    def median(self) -> float:
        return self._one.quantile(0.5) if self.counted else math.nan

    @property
    def interval(self) -> tuple[float, float]:
        """One unit's count lies in it with a chance of at least 90%."""
        return self._interval(self._one, 1) if self.counted else (math.nan, math.nan)

    @property
    def all_units(self) -> dict[str, Any]:
        if not self.counted:
            return dict.fromkeys(("expected_failures", "median", "interval"))
        mean = None if self.expected_failures is None else self.expected_failures * self.units
        return {
            "expected_failures": mean,
            "median": self._all.quantile(0.5),
            "interval": self._interval(self._all, self.units),
        }

    @property
    def spares(self) -> float | None:
        """The least stock that meets the service level, at one spare a failure; infinite if none is known to."""
        demand = self._under_policy if self.with_policy else self._all
        return demand.quantile(self.service_level) if demand else None

    @property
    def solution(self) -> Solution | None:
        """The policy that the budget follows."""
        return self._plan.solution if self._plan else None

    @cached_property
    def budget(self) -> dict[str, Any] | None:
        """As in the JSON."""
        if not self._plan:
            return None
        rule = {key: getattr(self._plan.solution, key) for key in ("policy", "outcome", "parameters")}
        spares = self._under_policy.quantile(self.service_level) if self._under_policy else None
        return strict_json(rule | budget_dict(self._plan.budget, self.units) | {"spares": spares})

    @cached_property
    def curve(self) -> dict[str, np.ndarray]:
        """One unit's failures by each running time: the mean with its bounds, and the count's quantiles."""
        count, levels = self._count, {"p5": INTERVAL[0], "median": 0.5, "p95": INTERVAL[1]}
        mean = {"expected_failures": count.expected, "lower_bound": count.lower, "upper_bound": count.upper}
        return {"time": count.times, **mean, **{name: count.quantiles(level) for name, level in levels.items()}}

    @cached_property
    def warnings(self) -> list[str]:
        return forecast_warnings(self)

    def lemma_lower_bound(self, shortest: float) -> float:
        """Bordes and Mercier's lower bound (Lemma 4.3) on a new unit's mean count, with their c as `shortest`."""
        return lower_bound_of_lemma(self.scenario.uptime, self.horizon, shortest)

    def to_dict(self) -> dict[str, Any]:
        """Strict JSON, in which whatever is infinite or does not apply is None."""
        result = {key: getattr(self, key) for key in (*_ASKED, *_MEAN, *_COUNT)}
        result |= {"next_failure": asdict(self.next_failure), "budget": self.budget, "curve": self.curve}
        if self.fits:
            result["fits"] = {key: fit.summary() for key, fit in self.fits.items()}
        return strict_json(result | {"warnings": self.warnings})

    def to_frame(self) -> "pd.DataFrame":
        """The curve, or the budget's periods if `with_policy`."""
        import pandas as pd

        if self._plan and self.with_policy:
            return budget_frame(self._plan.budget, self.units)
        return pd.DataFrame(self.curve)

    def _sheets(self) -> "dict[str, pd.DataFrame]":
        if self._plan and self._plan_leads:
            return {"Periods": budget_frame(self._plan.budget, self.units)}
        return super()._sheets()

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the curve with its prediction band, and the observed failures if the runs were fitted."""
        from wearout.outputs.forecast.plot import plot_forecast

        return plot_forecast(self, ax)

    def draw(self, figure: "Figure | None" = None) -> "Figure":
        """Draw the curve, and the budget if there is one."""
        from wearout.outputs.forecast.plot import draw_forecast

        return draw_forecast(self, figure)

    def _short(self) -> Answer:
        return forecast_answer(self)

    def _rest(self) -> Details:
        return forecast_details(self)

    def __repr__(self) -> str:
        mean = math.nan if self.expected_failures is None else self.expected_failures
        proof = "certified" if self.certified else "NOT CERTIFIED"
        return f"<Forecast: horizon={self.horizon:g}, expected_failures={mean:.6g}, spares={self.spares}, {proof}>"
