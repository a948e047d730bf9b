"""The warnings of a short answer: what could change the decision, and what it would then be."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

from wearout.outputs.rule_text import brief_rule
from wearout.outputs.wording import chance_text, rough
from wearout.policies import Curve

if TYPE_CHECKING:
    from wearout.outputs.solution.result import Solution

_MATTERS = 0.05  # The share by which the advice must cost more than the best rule.
_LIKELY = 0.1  # The weight from which another model is heard.


@dataclass(frozen=True)
class Turn:
    """Under the `premise`, `other` is the answer, and the `advice` costs the share `excess` more than that."""

    premise: str
    advice: "Solution"
    other: "Solution"
    excess: float

    def __str__(self) -> str:
        loss = f"{rough(100 * self.excess, 2)}%" if self.excess < 1 else "far"
        return f"{self.premise}, {brief_rule(self.other)}; the advice would cost {loss} more."


def turn_texts(turns: Iterable[Turn]) -> list[str]:
    return [str(one) for one in turns if one.excess > _MATTERS and brief_rule(one.other) != brief_rule(one.advice)]


def model_turns(solution: "Solution") -> Iterator[Turn]:
    """Of the likely models of the log: the one that keeps units longest, and the one that replaces them soonest."""
    leaders = [one for one in solution._doubts.leaders if one.weight >= _LIKELY] if solution._doubts else []
    others = {one: solution.of(solution.scenario, one.optimum, solution.fits) for one in leaders}
    for later in (True, False):
        side = [one for one in leaders if (_life(others[one]) > _life(solution)) == later and one.excess > _MATTERS]
        if not side:
            continue
        first, chance = side[0], sum(one.weight for one in side)
        premise = f"wear is {'milder' if later else 'faster'} than it looks"
        if solution._only_repairs or not first.wears:
            premise = "there is wear after all" if first.wears else "there is no wear"
            chance = abs((not first.wears) - solution.fits["uptime"].chance_of_wear)
        yield Turn(f"If {premise} ({chance_text(chance)} likely)", solution, others[first], first.excess)


def _life(solution: "Solution") -> float:
    return math.inf if solution._only_repairs else solution.cycle_length or math.inf


def beyond_text(solution: "Solution") -> str:
    """A unit's marginal cost is below g until its best life, so if it rose no further, keeping it would be best."""
    from wearout.outputs.fit.cautions import beyond_the_log

    fit, costs = solution.fits.get("uptime"), solution.scenario.costs
    stated = (costs.running, costs.resale, None if fit and fit.prices_used else costs.repair)
    if not fit or solution.repairs_per_cycle is None or any(isinstance(price, Curve) for price in stated):
        return ""
    beyond = any(holds for _, holds in beyond_the_log(fit, solution.repairs_per_cycle + 1))
    text = "No machine in the log was kept so long. If they get no worse than it shows, keep repairing."
    return text * bool(beyond and math.isfinite(_life(solution)) and not fit._life_table)
