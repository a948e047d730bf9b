"""Where runs do not get shorter, theory says when no rule can beat repairing for ever. For one scenario.

Let L be the loss rate of repairing for ever. A planned replacement loses p - L w more than that, where w is its
time, and all it can gain is a new run for an old one. That is worth at most one failure, c - L y, and nothing if
the hazard never rises (Wald's identity; with discounting, one step of policy improvement).
"""

import numpy as np

from wearout.numerics.arithmetic import annuity_factor
from wearout.policies import Scenario
from wearout.policies.age.hazard import planned_loss
from wearout.policies.renewal_reward import Prices
from wearout.processes.virtual_age import VirtualAge


def running_is_cheap(scenario: Scenario) -> bool:
    """Whether more running time, with no more failures, never raises a cycle's cost rate."""
    return not scenario.costs.by_age and not (scenario.costs.has_running and scenario.has_downtime)


def prices_stay(scenario: Scenario) -> bool:
    return running_is_cheap(scenario) and not scenario.costs.by_count


def _renews(scenario: Scenario) -> bool:
    """Whether every repair leaves the unit as new, and is like the one before."""
    return len(scenario.kinds) == 1 and all(one.simplest.repeats(1) for one in (scenario.uptime, scenario.repair_time))


def never_wears(scenario: Scenario) -> bool:
    """Whether the argument applies. Without discounting, the runs may also grow."""
    if len(scenario.kinds) > 1 or not scenario.repair_time.simplest.repeats(1) or not prices_stay(scenario):
        return False
    runs = scenario.uptime
    grows = np.isinf(runs.limit) or (runs.independent and runs.growth(np.float64(1))[0] >= 0)
    return _renews(scenario) or bool(grows and not scenario.discounted)


def no_age_pays(scenario: Scenario, forever: float) -> bool:
    """For a scenario that never wears, with the loss rate of repairing for ever."""
    prices, rate, repairs = Prices.of(scenario), scenario.discount_rate, scenario.repair_time
    repair = repairs.discounted_mean(np.float64(1), rate) if scenario.discounted else repairs.mean(1)
    gain = prices.repair + (prices.repair_time - forever) * repair
    rises = scenario.uptime.hazard_rises
    if _renews(scenario) and rises is not None and not rises:
        gain = 0
    return bool(
        forever == 0 or planned_loss(scenario) - forever * annuity_factor(scenario.replacement_time, rate) >= gain
    )


def levels_off(scenario: Scenario) -> float | None:
    """The running time from which all runs are about alike, if that comes soon and the repairs are alike too."""
    if len(scenario.kinds) == 1 and scenario.repair_time.simplest.repeats(1) and prices_stay(scenario):
        for k in (1, 4, 8, 16, 24, 32, 64):
            least, most = scenario.uptime.mean_range(np.float64(k))
            if 0 < most <= least * (1 + 1e-5) < np.inf:
                return float(scenario.uptime.total_time(k))
    return None


def age_only_helps(scenario: Scenario) -> bool:
    """Under a hazard that never rises, an older unit with the same luck has every failure later. So replacing cannot
    pay if it is no cheaper than a repair, and neither takes time.
    """
    runs, prices = scenario.uptime, Prices.of(scenario)
    if not (isinstance(runs, VirtualAge) and runs.has_kijima_ages and runs.hazard_rises is not None):
        return False
    dearer = scenario.has_plain_prices and prices.replacement >= prices.repair
    return bool(dearer and not (runs.hazard_rises or scenario.has_downtime))
