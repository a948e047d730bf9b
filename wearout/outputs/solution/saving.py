"""What a rule saves: against what its owner does or, as nobody follows a straw man, against a near miss."""

import math
from typing import TYPE_CHECKING

from wearout.analyses.decisions import decision_of
from wearout.analyses.sensitivity import MISSED_BY, Miss, misses
from wearout.outputs.policy_wording import term
from wearout.outputs.practice import logged_practice
from wearout.outputs.rule_text import MANY_FAILURES
from wearout.outputs.wording import joined, ordinal, rough

if TYPE_CHECKING:
    from wearout.outputs.solution.result import Solution

SLIGHT = 0.001  # A share of the cost that is not worth a word.


def gain(solution: "Solution", other: float, digits: int = 2) -> str:
    """Against a rule of that cost rate, such as "12 EUR per day (8%)"."""
    if math.isinf(saved := other - solution.cost_rate):
        return "without limit"
    share = f" ({rough(100 * saved / other, 2)}%)" if solution.cost_rate > 0 and saved < 0.99 * other else ""
    return solution.units.rate(rough(saved, digits)) + share


def saving_text(solution: "Solution", never: float | None) -> str:
    """`never` is the cost rate of never replacing."""
    if solution.cost_rate is None or not math.isfinite(solution.cost_rate):
        return ""
    least = solution.cost_rate + SLIGHT * abs(solution.cost_rate)
    if (practice := logged_practice(solution, never)) and practice.cost_rate is not None:
        saved = f"{'at least' if practice.at_least else 'about'} {gain(solution, practice.cost_rate)}"
        return f"{practice.seen} The rule saves {saved if practice.cost_rate > least else 'nothing'} against that."
    near = misses(solution.scenario, decision_of(solution.scenario.policy, solution._optimum))

    def size(other: float) -> str:
        """For a log, so small a difference is known only roughly."""
        shares = solution.fits and solution.cost_rate > 0
        return f"{rough(100 * (1 - solution.cost_rate / other), 1)}%" if shares else gain(solution, other)

    gains = [
        f"{size(miss.cost_rate)} against {_missed(miss, (solution.counted_failure or 0) <= MANY_FAILURES)}"
        for miss in near
        if miss.meets and least < miss.cost_rate < math.inf
    ]
    return joined(practice.seen if practice else "", f"The rule saves {', and '.join(gains)}." * bool(gains))


def _missed(miss: Miss, by_count: bool) -> str:
    if miss.key == "n" and by_count:
        return f"replacing at the {ordinal(miss.value)} failure"
    return term(miss.key).missed[not miss.early].format(f"{MISSED_BY:.0%}").lower()
