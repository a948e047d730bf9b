"""The cost around the best choice: its curve, and the range that is nearly as good. One scenario at a time."""

import numpy as np

from wearout.numerics.arithmetic import quiet
from wearout.parameters import floats
from wearout.policies import Scenario
from wearout.solvers.mixed_limits import best_within_reach
from wearout.solvers.optimise import optimise
from wearout.solvers.optimum import NEARLY, NEVER_REPLACE, OPTIMAL, Optimum
from wearout.solvers.positions import near_positions, position_curve, simplified, typical
from wearout.solvers.searches import rates_of, search_for


@quiet
def near_optimal(scenario: Scenario, optimum: Optimum) -> tuple[float, float] | None:
    """The unbroken range of the parameter around the best whose cost is within 1% of it."""
    main = optimum.parameters[scenario.policy.parameter_names[0]][0]
    if optimum.outcome[0] != OPTIMAL and not (optimum.outcome[0] == NEVER_REPLACE and np.isfinite(main)):
        return None
    cost = best_within_reach(optimum)
    dearest = max(cost + NEARLY * abs(cost), optimum.cost_rate[0]) + scenario.costs.reward_per_time
    if (scenario := simplified(scenario)).uptime.by_position and not search_for(scenario).stands_alone:
        return near_positions(optimise, rates_of, scenario, optimum, floats(dearest))
    return search_for(scenario).near(scenario, optimum, floats(dearest))


@quiet
def cost_curve(scenario: Scenario, optimum: Optimum) -> tuple[np.ndarray, np.ndarray]:
    """Values of the parameter from well below to well above the chosen one, and their cost rates."""
    _, high = near_optimal(scenario, optimum) or (0, 0)
    search, reach = search_for(scenario), high if np.isfinite(high) else 0
    values, costs = search.curve(scenario if search.stands_alone else typical(scenario), optimum, reach)
    if search.stands_alone or not simplified(scenario).uptime.by_position:
        return values, costs
    best = optimum.parameters[scenario.policy.parameter_names[0]]
    values = (
        values
        if scenario.policy.counts_only
        else np.union1d(values[4 :: len(values) // 12 + 1], best[np.isfinite(best)])
    )
    return values, position_curve(optimise, rates_of, scenario.unconstrained, optimum, values)
