"""A scenario with the file and the logs that it came from."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from operator import attrgetter
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from wearout.errors import InputError
from wearout.inputs.scenario import batch
from wearout.inputs.scenario.interest import Year
from wearout.inputs.scenario.omissions import Stated, repairs
from wearout.inputs.scenario.slips import require_sane_factor
from wearout.inputs.spelling import dotted
from wearout.parameters import require
from wearout.policies import Scenario
from wearout.processes import Process

if TYPE_CHECKING:
    from wearout.fitting.own_prices import PlannedWork
    from wearout.fitting.prices import RepairPrices
    from wearout.inputs.scenario.log_fit import LogFit
    from wearout.inputs.scenario.uncertain import Uncertain

_DOWNTIME_MATTERS = (
    "costs.repair_per_time",
    "costs.reward_per_time",
    "constraints.min_availability",
    "fleet.repair_crews",
    "fleet.min_availability",
)
_NO_SHARE = (
    "is missing; say what share of the unit's age and failures the overhaul leaves, as in q: 0.4, or fit a log whose "
    "overhauls are marked as services (the option preventive)"
)
_CONSTANT_REPAIR = ("repair_time", "repair_time.distribution.value")


@dataclass(frozen=True)
class ScenarioFile:
    """A scenario with what its file says. `values` is a plainly spelled mapping that reads back the same.

    `fits` holds the log and the fit of each key whose process came from `data`.
    """

    scenario: Scenario
    path: Path | None
    values: dict[str, Any]
    sweep: dict[str, list[Any]]
    fits: "dict[str, LogFit]" = field(default_factory=dict)
    uncertainty: "dict[str, Uncertain]" = field(default_factory=dict)

    @property
    def asset(self) -> str | None:
        """The machine of the log that is the unit in service. The scenario has its age and failures."""
        return self.values.get("asset")

    def without_unit(self) -> "ScenarioFile":
        """With nothing about one unit in service."""
        scenario = replace(self.scenario, age_so_far=None, failures_so_far=None, repair_quote=None, overhaul=None)
        return replace(self, scenario=scenario, values=self.values | {"asset": None})

    @property
    def logs(self) -> list[Path]:
        """The files that the fits were read from."""
        return [file for fit in self.fits.values() for file in fit.log.files]

    @property
    def logged_prices(self) -> "RepairPrices | None":
        """Those of the log of the runs, if the scenario takes them."""
        return _logged_prices(self.values, self.fits)

    @property
    def planned_work(self) -> "PlannedWork | None":
        """That of the log of the runs, if it gives the scenario its running cost."""
        return Stated(self.values, self.fits["uptime"]).planned_work(self.scenario) if "uptime" in self.fits else None

    @property
    def never_repaired(self) -> bool:
        """Whether the log is a life table, and neither the policy nor a stated repair says that units are repaired."""
        if "uptime" not in self.fits:
            return False
        described = Stated(self.values, self.fits["uptime"]).describes_repairs(self.scenario)
        return not (described or repairs(self.scenario.policy).any())

    def require_complete(self, scenario: Scenario | None = None, varied: Collection[str] = ()) -> None:
        """Refuse to cost a rule that a missing price or effect would favour. `scenario` is a variant of its own."""
        if (own := scenario or self.scenario).new_model and own.new_model.uptime:
            require_sane_factor(own.challenger.uptime, "new_model.uptime")
        if self.scenario.overhaul and self.scenario.overhaul.q is None and "overhaul.q" not in varied:
            require("uptime" in self.fits and bool(self.fits["uptime"].history.services), "overhaul.q", _NO_SHARE)
        if "uptime" in self.fits:
            stated = Stated(self.values, self.fits["uptime"])
            stated.require_service_effect(scenario or self.scenario)
            stated.require_repair_price(scenario or self.scenario, varied)
            stated.require_repair_effect(scenario or self.scenario)

    def require_one_model(self, verb: str) -> None:
        cause = f"{verb} is for one model, and only solve, sweep, plan and report weigh a new one"
        require(self.scenario.new_model is None, "new_model", f"{cause}; for the old model, set new_model to none")

    def require_service_price(self) -> None:
        """For the verbs whose rule decides on services. Plans and forecasts go on with those of the log."""
        if "uptime" in self.fits:
            Stated(self.values, self.fits["uptime"]).require_service_price(self.scenario)

    def batch(self, columns: Mapping[str, Any]) -> Scenario:
        """As `varied`, for a source that is `varying` these paths already."""
        scenario = batch.varied(self.scenario, columns)
        refuse_slips(scenario, self.fits)
        self.require_complete(scenario, [*map(dotted, columns)])
        return scenario

    def with_runs(self, fit: "LogFit") -> "ScenarioFile":
        """With another fit of the runs, and the downtime of its log where the scenario gives none."""
        scenario, fits = replace(self.scenario, uptime=fit.model), self.fits | {"uptime": fit}
        if self.logged_prices and fit.log is not self.fits["uptime"].log and not _logged_prices(self.values, fits):
            raise InputError("none of its repairs has a price; give one with costs.repair")
        if self.planned_work:  # Another class of machines may have none.
            scenario = replace(scenario, costs=replace(scenario.costs, running=None))
        scenario = priced(scenario, self.values, fits)
        if "repair_time" in self.values or fit.log is self.fits["uptime"].log:
            return replace(self, scenario=scenario, fits=fits)
        return replace(self, scenario=replace(scenario, repair_time=Process.coerce(0)), fits={"uptime": fit}).varying(
            ()
        )

    def varied(self, columns: Mapping[str, Any]) -> Scenario:
        """The batch with these equally long arrays at their dotted paths.

        Values out of range raise a ParameterError, whose `refused` marks them.
        """
        return self.varying(columns).batch(columns)

    def varying(self, paths: Iterable[str]) -> "ScenarioFile":
        """The scenario in which to vary these paths.

        Where it gives no repair time, it takes the one in the log of its runs if downtime matters to it or to a path.
        """
        if "uptime" not in self.fits or "repair_time" in self.values:
            return self
        paths, scenario = {*map(dotted, paths), *self.uncertainty}, self.scenario
        values = (attrgetter(path)(scenario) for path in _DOWNTIME_MATTERS)
        matters = any(np.any(value) for value in values) or not paths.isdisjoint(_DOWNTIME_MATTERS)
        used = bool(np.any(scenario.repair_time.mean(1)))
        if used == ((used or matters) and paths.isdisjoint(_CONSTANT_REPAIR)):
            return self
        found, fits = None if used else self.fits["uptime"].downtime, {"uptime": self.fits["uptime"]}
        repair_time: Any = found or 0
        if found and not isinstance(found, float):
            fits["repair_time"], repair_time = found, found.model
        return replace(self, scenario=replace(scenario, repair_time=repair_time), fits=fits)


def refuse_slips(scenario: Scenario, fits: "dict[str, LogFit]") -> None:
    """For the figures that a user gives. Those that an analysis draws or moves are no slips."""
    year_of(scenario, fits).require_sane(scenario.discount_rate, scenario)
    if "uptime" not in fits:
        require_sane_factor(scenario.uptime)


def year_of(scenario: Scenario, fits: "dict[str, LogFit]") -> Year:
    return Year.of(scenario.time_unit, fits["uptime"].log if "uptime" in fits else None)


def priced(scenario: Scenario, values: Mapping[str, Any], fits: "dict[str, LogFit]") -> Scenario:
    """With the prices that the scenario leaves to its log."""
    if "uptime" not in fits:
        return scenario
    stated, costs = Stated(values, fits["uptime"]), scenario.costs
    if prices := stated.logged_prices:
        costs = replace(costs, repair=prices.price)
    if work := stated.planned_work(scenario):
        costs = replace(costs, running=work.running_cost(stated.runs.history))
    return scenario if costs is scenario.costs else replace(scenario, costs=costs)


def _logged_prices(values: Mapping[str, Any], fits: "dict[str, LogFit]") -> "RepairPrices | None":
    return Stated(values, fits["uptime"]).logged_prices if "uptime" in fits else None
