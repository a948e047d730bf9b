"""The interval that a planner would write down in place of the best one."""

from contextlib import suppress
from dataclasses import replace
from typing import cast

import numpy as np

from wearout.errors import ParameterError
from wearout.policies import Preventive, Scenario
from wearout.solvers import Optimum, optimise
from wearout.solvers.optimum import INFEASIBLE

_LEADS = np.array([1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 9])
_DAYS = np.array([7, 14, 21, 30, 45, 60, 90, 120, 180, 270, 365, 545, 730])


def round_interval(scenario: Scenario, best: Optimum) -> Optimum | None:
    """At the nearest round figure that meets the constraints, with its own best count. None without services."""
    if not scenario.policy.has_services or "interval" not in scenario.policy.searched:
        return None
    interval = best.parameters["interval"][0]
    if np.isnan(interval) or best.parameters["services"][0] == 0:
        return None
    figures = np.outer(10.0 ** (np.floor(np.log10(interval)) + np.arange(-1, 2)), _LEADS).ravel()
    if (scenario.time_unit or "").lower().removesuffix("s") == "day" and _DAYS[0] < interval < _DAYS[-1]:
        figures = _DAYS
    for figure in figures[np.argsort(np.abs(np.log(figures / interval)))[:3]]:
        with suppress(ParameterError):
            found = optimise(
                replace(scenario, policy=replace(cast(Preventive, scenario.policy), interval=float(f"{figure:.3g}")))
            )
            if found.outcome[0] != INFEASIBLE and 1 - found.availability[0] <= scenario.allowed_downtime:
                return found
    return None
