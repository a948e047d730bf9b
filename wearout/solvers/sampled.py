"""The sampler's figures, as costs for a scan and as an answer with bounds.

The scatter between 16 parts of the sample gives the standard error. The long lives of a threshold get fewer units than
usual, and an answer whose bounds would lie over 0.2% away gets more.
"""

from collections.abc import Callable, Mapping

import numpy as np

from wearout.errors import ParameterError
from wearout.parameters import Numbers, require
from wearout.policies import Scenario
from wearout.policies.age_costs import MOST_ERROR, RESTS_ON_FREAKS
from wearout.policies.cycles import Figures
from wearout.policies.estimates import ANSWER_SIZE, MOST_STEPS, SCAN_SIZE, estimate
from wearout.policies.renewal_reward import Amounts
from wearout.policies.stopping import Rule
from wearout.solvers.diagnostics import Code, Diagnostics, note
from wearout.solvers.optimum import EVALUATED, Optimum
from wearout.solvers.scan import BY_SAMPLE, RuleCosts

STANDARD_ERRORS = 4
_UNSEEN = 2e-5  # Of the cost, for what all parts of the sample share: the rarest lives are left out.
_WANTED = 2e-3  # Of the cost. Wider bounds call for a larger sample, if the cycle is short enough.
_MOST_WORK = 2**23  # Runs.


def scan_size(scenario: Scenario, size: int = ANSWER_SIZE) -> int:
    """For an answer on `size` units. A rule that just meets a constraint must be judged on that very sample."""
    return size if scenario.constrained else size * SCAN_SIZE // ANSWER_SIZE


def sampled_costs(
    scenario: Scenario,
    rule_at: Callable[[float], Rule],
    usual: float,
    most: int,
    open_count: bool = False,
    size: int = ANSWER_SIZE,
) -> RuleCosts:
    def table(values: np.ndarray, rival: float | None) -> np.ndarray:
        found = estimate(scenario, [rule_at(value) for value in values], scan_size(scenario, size), most, rival)
        return found.figures.allowed(scenario)[:, : None if open_count else 1]

    return RuleCosts(table, BY_SAMPLE, 4, usual)


def sampled_optimum(
    scenario: Scenario,
    rule: Rule,
    parameters: Mapping[str, Numbers],
    outcome: str,
    too_long: ParameterError,
    most: int = MOST_STEPS,
    size: int = ANSWER_SIZE,
) -> Optimum:
    """The answer for one rule. `too_long` is raised if its lives cannot be followed to their end."""
    while True:
        found = estimate(scenario, [rule], size, most)
        figures = found.figures.at(slice(None), 0)
        error = STANDARD_ERRORS * found.error + _UNSEEN * figures.rate
        size *= 8
        if not (error > _WANTED * figures.rate and size * (figures.repairs + 16) < _MOST_WORK):
            break
    grows = any(curve.grows_for_ever and curve.growth > 0 for curve in scenario.costs.curves) and rule.age == np.inf
    if np.isnan(figures.rate) and not grows:
        raise too_long
    require(error[0] <= MOST_ERROR * figures.rate[0], "costs", RESTS_ON_FREAKS)
    return optimum_of(scenario, figures, error, parameters, outcome, note(Code.SAMPLED))


def optimum_of(
    scenario: Scenario,
    figures: Figures,
    error: np.ndarray,
    parameters: Mapping[str, Numbers],
    outcome: str,
    status: Diagnostics,
) -> Optimum:
    """A rule that a search chose met the constraints there, whatever a larger sample makes of its last digits."""
    downtime = figures.downtime if outcome == EVALUATED else np.minimum(figures.downtime, scenario.allowed_downtime)
    cycle = Amounts(np.nan, figures.length, np.nan, figures.repairs + 1)
    bounds = np.maximum(figures.rate - error, 0), figures.rate + error
    return Optimum.from_loss_rates(scenario, outcome, parameters, figures.rate, bounds, cycle, 1 - downtime, status)
