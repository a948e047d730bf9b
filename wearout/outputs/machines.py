"""What a plan and a forecast both say of the machines in service."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from wearout.analyses.machines.state import Machines
from wearout.outputs.cautions import scenario_warnings
from wearout.outputs.wording import Units, number, ordinal
from wearout.policies import Scenario

if TYPE_CHECKING:
    from wearout.outputs.fit.result import Fit

# These are about a rule for the long run, which neither verb follows.
_OF_RULES = ("A rule that", "The machines in the log were serviced", "The required availability")


@dataclass(frozen=True)
class Roster:
    names: list[str]
    groups: list[Machines]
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

    def warnings(self, scenario: Scenario, reached: float) -> list[str]:
        """`reached` is the most failures that a unit is expected to get to."""
        found = [*self.notes]
        for group in self.groups[:50]:
            found += [
                text for text in scenario_warnings(group.scenario, self.fits, reached) if not text.startswith(_OF_RULES)
            ]
        limits, intervals = (self.each(lambda one, name=name: getattr(one, name)) for name in ("limit", "interval"))
        if len(limits := np.unique(limits[limits < np.inf])):
            when = f"its {ordinal(limits[0])} failure" if len(limits) == 1 else "its failure_limit"
            found.append(
                f"In this model failures could pile up without end, so a unit is replaced at {when} at the latest, and "
                "the figures include that. The key policy.n sets another limit."
            )
        if len(intervals := intervals[intervals < np.inf]):
            every = Units(scenario.time_unit).duration(number(np.median(intervals), 3))
            source = "the policy's interval" if scenario.policy.has_services else "as in the log"
            free = " Their price is left out, as costs.preventive gives none." * (not scenario.prices_services)
            found.append(f"The machines are taken to be serviced about every {every} ({source}).{free}")
        return list(dict.fromkeys(found))
