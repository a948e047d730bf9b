"""Costs are per time on the clock, so where standing still is cheap, the cheapest rule is hardly to run."""

import numpy as np

from wearout.parameters import Flags, require
from wearout.policies import Scenario
from wearout.solvers.diagnostics import Code, note
from wearout.solvers.optimum import OPTIMAL, Optimum

_HARDLY = 0.05  # Running time, as a share of the replacement time.

NO_SHORTEST = (
    "makes the cost lowest as the planned age goes to 0, so there is no best age: replacing all the time is cheaper "
    "than running. Give a planned replacement its full price, above any resale value, or say what standing still costs "
    "with costs.reward_per_time or constraints.min_availability"
)
STANDS_STILL = (
    "is missing or too low: standing still for a replacement costs less than running, so the cheapest rule hardly "
    "lets the machine run, and there is no best age. Give downtime its price with this key or "
    "costs.replacement_per_time, or set constraints.min_availability"
)


def require_running(scenario: Scenario, found: Optimum, at_zero: Flags, applies: Flags = True) -> None:
    """Refuse the searched ages that are as good as 0, and remark on those that mostly stand."""
    waiting, running = scenario.replacement_time, found.availability * found.cycle_length
    free = applies & (found.outcome == OPTIMAL) & (scenario.constraints.min_availability == 0)
    # Runs that are short by nature are not the age's doing.
    hardly = free & (running < _HARDLY * waiting) & (running < scenario.uptime.mean(1) / 2)
    refused = hardly | (at_zero & applies)
    require(~(refused & (waiting > 0) & (scenario.costs.planned > 0)), "costs.reward_per_time", STANDS_STILL)
    require(~refused, "costs.planned_replacement", NO_SHORTEST)
    mostly = np.flatnonzero(free & (running < waiting) & (scenario.costs.reward_per_time == 0))
    found.diagnostics[mostly] |= note(Code.MOSTLY_STANDS)
