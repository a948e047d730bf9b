"""What is done to a machine besides repairs, whether or not a replacement is planned."""

from typing import TYPE_CHECKING

import numpy as np

from wearout.parameters import Numbers
from wearout.policies import Scenario
from wearout.solvers import optimise

if TYPE_CHECKING:
    from wearout.fitting.history import History

NEEDS_COUNT = "is missing, and policy.n replaces a unit by that count; add it, as a key or as a column"


def given_limit(scenario: Scenario) -> Numbers:
    """The failure at which the policy replaces, where the user has fixed one."""
    count = scenario.policy.values.get("n")
    return np.inf if count is None or isinstance(count, str) else count


def in_first_run(scenario: Scenario) -> bool:
    """Whether the unit in service is known to have reached its age without a failure."""
    done = scenario.failures_so_far
    return bool(scenario.age_so_far) and bool(given_limit(scenario) == 1 if done is None else done == 0)


def logged_interval(scenario: Scenario, log: "History | None") -> float:
    """The usual running between the log's services; infinite if it has none that act."""
    if log is None or not log.services or scenario.service.inert:
        return np.inf
    from wearout.fitting.service_effect import usual_interval  # It brings in the fitting code.

    return usual_interval(log, scenario.independent)


def service_interval(scenario: Scenario, log: "History | None", *, advised: bool) -> Numbers:
    """The policy's, or else the log's. One that is left to the solver comes before the log's only if `advised`."""
    policy, logged = scenario.policy, logged_interval(scenario, log)
    only_advice = "interval" in policy.searched and not advised
    if not policy.has_services or scenario.service.inert or (only_advice and logged < np.inf):
        return logged
    found = optimise(scenario).parameters
    return np.where(np.isnan(found["interval"]) | (found["services"] == 0), np.inf, found["interval"])
