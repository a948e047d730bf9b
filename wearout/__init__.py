"""When to stop repairing a machine and replace it, what that costs, and how sure the answer is."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from wearout import policies as policies
    from wearout import processes as processes
    from wearout.api.compare import compare as compare
    from wearout.api.fit import fit as fit
    from wearout.api.fleet import fleet as fleet
    from wearout.api.forecast import forecast as forecast
    from wearout.api.history import history as history
    from wearout.api.plan import plan as plan
    from wearout.api.report import report as report
    from wearout.api.sensitivity import sensitivity as sensitivity
    from wearout.api.simulate import simulate as simulate
    from wearout.api.solve import solve as solve
    from wearout.api.sweep import sweep as sweep
    from wearout.errors import InputError as InputError
    from wearout.errors import WorkLost as WorkLost
    from wearout.outputs.comparison.result import Comparison as Comparison
    from wearout.outputs.fit.result import Fit as Fit
    from wearout.outputs.fleet.result import FleetPlan as FleetPlan
    from wearout.outputs.forecast.fleet import FleetForecast as FleetForecast
    from wearout.outputs.forecast.result import Forecast as Forecast
    from wearout.outputs.history.result import LogHistory as LogHistory
    from wearout.outputs.plan.result import ReplacementPlan as ReplacementPlan
    from wearout.outputs.sensitivity.result import Sensitivity as Sensitivity
    from wearout.outputs.simulation.result import Simulation as Simulation
    from wearout.outputs.solution.result import Solution as Solution
    from wearout.outputs.sweep.plot import plot_sweep as plot_sweep
    from wearout.policies.costs import Costs as Costs
    from wearout.policies.curve import Curve as Curve
    from wearout.policies.new_model import NewModel as NewModel
    from wearout.policies.rules import Age as Age
    from wearout.policies.rules import NthFailure as NthFailure
    from wearout.policies.rules import Threshold as Threshold
    from wearout.policies.scenario import Constraints as Constraints
    from wearout.policies.scenario import FleetLimits as FleetLimits
    from wearout.policies.scenario import Overhaul as Overhaul
    from wearout.policies.scenario import Planning as Planning
    from wearout.policies.scenario import Scenario as Scenario
    from wearout.policies.service_rule import Preventive as Preventive
    from wearout.processes.service import Service as Service

    __version__: str

# Each name is imported on first use, so that `wearout --help` loads no numerical library.
_HOMES = {
    "Age": "policies.rules",
    "Comparison": "outputs.comparison.result",
    "Constraints": "policies.scenario",
    "Costs": "policies.costs",
    "Curve": "policies.curve",
    "Fit": "outputs.fit.result",
    "FleetForecast": "outputs.forecast.fleet",
    "FleetLimits": "policies.scenario",
    "FleetPlan": "outputs.fleet.result",
    "Forecast": "outputs.forecast.result",
    "InputError": "errors",
    "LogHistory": "outputs.history.result",
    "NewModel": "policies.new_model",
    "NthFailure": "policies.rules",
    "Overhaul": "policies.scenario",
    "Planning": "policies.scenario",
    "Preventive": "policies.service_rule",
    "ReplacementPlan": "outputs.plan.result",
    "Scenario": "policies.scenario",
    "Sensitivity": "outputs.sensitivity.result",
    "Service": "processes.service",
    "Simulation": "outputs.simulation.result",
    "Solution": "outputs.solution.result",
    "Threshold": "policies.rules",
    "WorkLost": "errors",
    "compare": "api.compare",
    "fit": "api.fit",
    "fleet": "api.fleet",
    "forecast": "api.forecast",
    "history": "api.history",
    "plan": "api.plan",
    "plot_sweep": "outputs.sweep.plot",
    "report": "api.report",
    "sensitivity": "api.sensitivity",
    "simulate": "api.simulate",
    "solve": "api.solve",
    "sweep": "api.sweep",
}
_MODULES = ("policies", "processes")
__all__ = list(_HOMES)


def _lazy(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version(__name__)
    if name in _MODULES:
        return import_module(f"wearout.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'wearout' has no attribute {name!r}")
    globals()[name] = getattr(import_module(f"wearout.{_HOMES[name]}"), name)
    return globals()[name]


if not TYPE_CHECKING:  # A type checker that saw this would accept any misspelt name.
    __getattr__ = _lazy


def __dir__() -> list[str]:
    return [*_HOMES, *_MODULES, "__version__"]
