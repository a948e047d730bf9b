"""What a solution says of a new model."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from wearout.analyses.switch import price_of
from wearout.outputs.rule_text import short_rule
from wearout.outputs.wording import number, rough

if TYPE_CHECKING:
    from wearout.outputs.solution.result import Solution


def switch_text(solution: "Solution") -> str:
    """Which model to buy, and so which the rule is for."""
    if not (switch := solution.switch):
        return ""
    units, better = solution.units, solution._old_units is not None
    if switch.saving is None:
        why = "only it meets the constraint" if better else "the new one does not meet the constraint"
    elif not switch.saving:
        why = "the new one costs the same"
    else:
        amount = _known(solution, abs(switch.saving), units.rate)
        why = f"it saves {amount}" if switch.saving > 0 and better else f"the new one costs {amount} more"
        why = why if better or switch.saving < 0 else "the new one costs about the same"
        why += ", with the interest on the prices" * solution.scenario.discounted
    if better:
        return f"Buy the new model: {why}."
    return f"Buy the old model again: {why}."


def switch_rows(solution: "Solution") -> list[tuple[str, str]]:
    if not (switch := solution.switch) or not solution._contest:
        return []
    new, old = solution._contest.new.scenario, solution._old_units
    if switch.break_even_price is not None:
        most = _known(solution, float(switch.break_even_price), solution.units.amount, 4)
        worth = f"It is worth at most {most}, and costs {solution.units.amount(number(float(price_of(new))))}."
    elif solution._contest.new.ignores_price:
        worth = "It would be kept for ever, so its price does not count. Give a rate of interest to weigh that."
    else:
        worth = f"No price was found at which it {'stops paying' if old else 'would pay'}."
    if not old:
        return [("New model", worth)]
    worth += " Its figures are taken as certain, and have no interval." * bool(solution.fits)
    if switch.age is None:
        when = "Keep them: the saving does not pay for giving up one that you own."
    elif not switch.age:
        when = "Even an unused one should give way at once."
        when += " One that has lost its first value may be worth keeping; give its age." * bool(
            solution._contest.old.scenario.costs.by_age and not solution.in_service
        )
    else:
        age = _known(solution, switch.age, solution.units.duration)
        when = f"Each should give way after {age} of running."
        if not old.parameters.get("age"):
            when = f"Replace each by the new model {short_rule(old)}; on average, after {age} of running."
    return [("New model", worth), ("Old units", when)]


def _known(solution: "Solution", value: float, in_unit: Callable[[str], str], digits: int = 3) -> str:
    """A log gives no more than two digits."""
    return f"about {in_unit(rough(value, 2))}" if solution.fits else in_unit(number(value, digits))
