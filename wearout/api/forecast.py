"""Failures, spares and cost over a horizon."""

import numbers
from typing import Any

import numpy as np

from wearout.analyses.decisions import decision_of
from wearout.analyses.forecast.budget.budget import budget
from wearout.analyses.forecast.failure_count.count import FailureCount, count_failures
from wearout.analyses.forecast.next_failure import next_failure
from wearout.api.arguments import whole_number
from wearout.api.documented import documented
from wearout.api.sources import Overrides, Source, fits_of, load
from wearout.errors import InputError, ParameterError
from wearout.outputs.forecast.result import Forecast, Outlook, PolicyBudget
from wearout.outputs.solution.result import Solution
from wearout.policies.scenario import Scenario
from wearout.solvers import optimise
from wearout.solvers.optimum import INFEASIBLE

PERIODS = 10


@documented(
    horizon=("float", "The running time to look ahead; calendar time for the budget."),
    tolerance=("float", "The widest that the bounds should lie apart, in failures."),
    service_level=("float", "The probability with which the spares must suffice."),
    units=("int", "How many like units share the spares."),
    mission=("float", "A running time to get through without a failure."),
    with_policy=("bool", "Add the budget under the scenario's policy. The spares are then those under the policy."),
    periods=("int", "Into how many equal parts the budget cuts the horizon."),
    returns=("Forecast", "The budget also comes unasked where the count has no mean."),
    example=">>> wearout.forecast(scenario, horizon=500, with_policy=True).spares\n8",
)
def forecast(
    scenario: Source,
    horizon: float,
    *,
    tolerance: float | None = None,
    service_level: float = 0.95,
    units: int = 1,
    mission: float | None = None,
    with_policy: bool = False,
    periods: int | None = None,
    seed: int = 0,
    overrides: Overrides = None,
) -> Forecast:
    """The failures to expect if every one is repaired, and the spares that they need."""
    if not isinstance(with_policy, bool):
        raise InputError(f"with_policy: must be True or False, not {with_policy!r}; the policy is the scenario's")
    request = Outlook(
        horizon=_within("horizon", horizon, 1e-100, 1e100, "a time above 0, in the scenario's unit"),
        service_level=_within("service_level", service_level, 1e-6, 0.999999, "above 0 and at most 0.999999, as 0.95"),
        units=whole_number("units", units, 1, 10**6),
        with_policy=with_policy,
    )
    if tolerance is not None:
        tolerance = _within("tolerance", tolerance, 1e-100, 1e100, "a number of failures above 0, such as 0.001")
    if mission is not None:
        mission = _within("mission", mission, 0, 1e100, "a running time of 0 or more, in the scenario's unit")
    parts, seed = (
        whole_number("periods", PERIODS if periods is None else periods, 1, 1000),
        whole_number("seed", seed, 0, 2**64),
    )
    source = load(scenario, overrides)
    model, fits = source.scenario, fits_of(source)
    _check_countable(model)
    done = int(model.failures_so_far or 0)
    try:
        count = count_failures(model.uptime, request.horizon, done, tolerance=tolerance, seed=seed)
    except ParameterError as error:
        if not with_policy or error.key != "horizon":
            raise
        count = _uncounted(request.horizon)
    plan, notes = None, []
    if with_policy or count.finite is not True or model.never_fails:
        try:
            plan = _plan(Solution.of(model, optimise(model), fits), request.horizon, parts, seed)
        except InputError as error:
            if with_policy:
                raise
            notes.append(f"There is no forecast under the scenario's policy. {error}.")
    elif periods is not None:
        notes.append("The periods are not used: they divide the budget, which --with-policy adds.")
    if model.policy.has_services and not model.service.inert:
        notes.append("Only the budget and its spares (--with-policy) allow for services; the other figures take none.")
    return Forecast(model, fits, request, count, next_failure(model.uptime, done, mission), plan, notes)


def _uncounted(horizon: float) -> FailureCount:
    """Replacements can keep a budget within reach where the count without them is not."""
    note = "A unit that is never replaced would have too many failures in this time to count, so that is left out."
    blank, bounds = np.full(2, np.nan), (np.zeros(2), np.full(2, np.inf))
    method: Any = "none"
    return FailureCount(np.array([0, horizon]), blank, *bounds, blank[None], method, False, None, notes=(note,))


def _plan(solution: Solution, horizon: float, periods: int, seed: int) -> PolicyBudget:
    model = solution.scenario
    if solution.outcome == INFEASIBLE:
        raise InputError(
            "constraints.min_availability: no policy meets it, so there is none to budget for. "
            "Lower it (wearout solve shows what is within reach), or give the policy its numbers"
        )
    return PolicyBudget(
        solution, budget(model, decision_of(model.policy, solution._optimum), horizon, periods, seed=seed)
    )


def _within(name: str, value: Any, low: float, high: float, expected: str) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or value < low or not value <= high:
        raise InputError(f"{name}: must be {expected}, not {value!r}")
    return float(value)


def _check_countable(scenario: Scenario) -> None:
    if scenario.batch_shape:
        raise InputError("scenario: it holds arrays; forecast one of its scenarios at a time")
    for _, runs in scenario.uptime.kinds:
        if not runs.has_distribution:
            raise InputError(
                f"uptime: the process {runs.name} gives only the mean gaps, so failures by a date cannot be counted; "
                "floor_geometric levels off in the same way and can be forecast"
            )
