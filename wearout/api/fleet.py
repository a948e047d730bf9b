"""A policy for each asset of a fleet, under limits that they share."""

from collections.abc import Callable
from numbers import Real
from typing import Any

from wearout.api.sources import Overrides, Source, load
from wearout.errors import InputError
from wearout.inputs.assets import read_assets
from wearout.outputs.fleet.result import FleetPlan, described_model
from wearout.solvers.fleet.programme import Settings, check_solver


def fleet(
    scenario: Source,
    assets: Any,
    *,
    overrides: Overrides = None,
    solver: str = "highs",
    time_limit: float = 60,
    constrain: Callable[[Any], object] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> FleetPlan:
    """Choose one policy for each asset so that the total cost rate is least, within the scenario's `fleet` limits.

    `assets` is a text file, a workbook or a DataFrame. `time_limit` bounds the search, in seconds. `constrain` is
    called with the Pyomo model before it is solved, and may add constraints to it.
    """
    if isinstance(time_limit, bool) or not isinstance(time_limit, Real) or not 0 < float(time_limit) < 1e9:
        raise InputError(f"time_limit: must be a number of seconds above 0, not {time_limit!r}")
    if decimal not in (None, ".", ","):
        raise InputError(f"decimal: must be '.' or ',', not {decimal!r}")
    if solver != "highs":
        check_solver(str(solver))
    base = load(scenario, overrides)
    if base.scenario.batch_shape:
        raise InputError("scenario: it holds arrays; give the values that differ in the asset table")

    logs = base.logs

    def reload(cells: Any) -> Any:
        source = load(scenario, {**(overrides or {}), **cells}, base)
        logs.extend(source.logs)  # An asset may have a log of its own.
        return source

    problem, table, warnings = read_assets(assets, base, reload, sheet=sheet, encoding=encoding, decimal=decimal)
    hook = constrain and (lambda programme: constrain(described_model(problem, programme)))
    settings = Settings(solver, float(time_limit), hook)
    plan = problem.plan(settings)
    nearest = problem.nearest_limits(settings) if plan.chosen is None and not plan.timed_out else {}
    return FleetPlan(base.scenario, problem, plan, nearest, warnings, [path for path in (table.path, *logs) if path])
