"""What a plan and a forecast both say of the machines in service."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from wearout.analyses.upkeep import given_limit, logged_interval
from wearout.numerics.arithmetic import quiet
from wearout.outputs.cautions import scenario_warnings
from wearout.outputs.wording import Units, number, ordinal
from wearout.parameters import Numbers
from wearout.policies import Scenario

if TYPE_CHECKING:
    from wearout.analyses.machines.state import Machines
    from wearout.fitting.history import History
    from wearout.outputs.fit.result import Fit

_MUCH_DOWNTIME = 0.1
_UNSERVICED = ("The machines in the log were serviced", "This rule has no services")
# These are about a rule for the long run, which neither verb follows.
_OF_RULES = ("A rule that", "The required availability")


@dataclass(frozen=True)
class Roster:
    names: list[str]
    groups: "list[Machines]"
    fits: "dict[str, Fit]"
    notes: list[str]

    def each(self, figure: Any) -> np.ndarray:
        """A figure of each group's machines, for all the assets."""
        found = np.zeros(len(self.names))
        for group in self.groups:
            found[group.assets] = figure(group)
        return found

    def rows(self) -> list[dict[str, Any]]:
        ages = self.each(lambda one: one.state.age).tolist()
        counts = self.each(lambda one: one.state.failures if one.counted else -1).tolist()
        limits = self.each(lambda one: one.limit).tolist()
        return [
            {
                "asset": name,
                "age": age,
                "failures_so_far": int(count) if count >= 0 else None,
                "failure_limit": int(limit) if limit < np.inf else None,
            }
            for name, age, count, limit in zip(self.names, ages, counts, limits, strict=True)
        ]

    @property
    def census(self) -> str:
        """Who is in service, if it is the log that says so."""
        census = self.fits["uptime"]._census if "uptime" in self.fits else None
        return str(census) if census and self.names == census.running else ""

    def reached(self, failures: np.ndarray) -> float:
        """The most failures that a unit is expected to get to, if each machine has so many more."""
        counts = self.each(lambda one: one.state.failures) + failures
        return float(np.max(np.minimum(counts, self.each(lambda one: one.limit))))

    def warnings(self, scenario: Scenario, reached: float) -> list[str]:
        """`reached` is the most failures that a unit is expected to get to."""
        found = [*self.notes]
        for group in self.groups[:50]:
            found += [
                text for text in scenario_warnings(group.scenario, self.fits, reached) if not text.startswith(_OF_RULES)
            ]
        limits, intervals = (self.each(lambda one, name=name: getattr(one, name)) for name in ("limit", "interval"))
        unasked = np.isinf(self.each(lambda one: given_limit(one.scenario)))
        if len(limits := np.unique(limits[unasked & (limits < np.inf)])):
            when = f"its {ordinal(limits[0])} failure" if len(limits) == 1 else "its failure_limit"
            found.append(
                f"In this model failures or repair times could grow without end, so a unit is replaced at {when} "
                "at the latest, and the figures include that. The key policy.n sets another limit."
            )
        if len(intervals := intervals[intervals < np.inf]):
            found = [*without_unserviced(found), services_note(scenario, self.fits, float(np.median(intervals)))]
        if np.any(self.each(_down_share) > _MUCH_DOWNTIME):
            found.append(
                "Repairs take a large share of the time. It is priced, but the machines are taken to age through it, "
                "so these figures have too many failures for a calendar period."
            )
        return list(dict.fromkeys(found))


def log_of(fits: "dict[str, Fit]") -> "History | None":
    return fits["uptime"].selection.history if "uptime" in fits else None


def without_unserviced(warnings: list[str]) -> list[str]:
    """Leaves out those that say that services are not allowed for."""
    return [text for text in warnings if not text.startswith(_UNSERVICED)]


def services_note(scenario: Scenario, fits: "dict[str, Fit]", interval: float) -> str:
    logged = not scenario.policy.has_services or interval == logged_interval(scenario, log_of(fits))
    source = "as in the log" if logged else "the policy's interval"
    every = Units(scenario.time_unit).duration(number(interval, 3))
    free = " Their price is left out, as costs.preventive gives none." * (not scenario.prices_services)
    return f"The machines are taken to be serviced about every {every} ({source}).{free}"


@quiet
def _down_share(machines: "Machines") -> Numbers:
    """Of the next repair and run."""
    if not machines.scenario.has_downtime or machines.scenario.never_fails:
        return 0.0
    k = np.minimum(machines.state.failures + 1, 100)
    return machines.scenario.repair_time.mean(k) / machines.scenario.uptime.mean(k)
