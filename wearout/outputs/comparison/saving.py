"""What a rule is worth: its saving against current practice or, where none is known, the cost of missing it."""

import math
from typing import TYPE_CHECKING

from wearout.analyses.decisions import decision_of
from wearout.analyses.sensitivity import MISSED_BY, Miss, misses
from wearout.outputs.comparison.practice import logged_practice
from wearout.outputs.policy_wording import term
from wearout.outputs.rule_text import MANY_FAILURES
from wearout.outputs.wording import DOWN, number, ordinal
from wearout.solvers.optimum import allowed_gap

if TYPE_CHECKING:
    from wearout.outputs.comparison.result import Comparison, Option
    from wearout.outputs.solution.result import Solution


def worth(comparison: "Comparison", option: "Option", digits: int = 4) -> tuple[bool, str]:
    """Whether the words are about a saving, and the words."""
    stand_in = comparison["nth_failure" if comparison._repairs else "age"]
    solution, current = option.solution or stand_in.solution, comparison.baseline
    if current.name == "current":
        said = "" if option is current else versus(comparison, option, current, "current practice", digits)
        if said and solution and (fit := solution.fits.get("uptime")):
            reach = (one.solution.repairs_per_cycle if one.solution else None for one in (option, current))
            if any(repairs is None or repairs + 1 > fit.selection.history.longest + 1e-6 for repairs in reach):
                said += " That figure is extrapolated: no unit in the log was kept so long."
        if said or option is current:
            return True, said
        return True, f"Current practice has no cost to compare with. {current.note}".strip()
    if not solution or option.cost_rate is None:
        return False, ""
    practice = logged_practice(solution, comparison["never_replace"].cost_rate) if comparison._repairs else None
    if practice and practice.cost_rate is not None:
        saving = practice.cost_rate - option.cost_rate
        if saving <= 0.005 * abs(option.cost_rate):
            return True, f"{practice.seen} By the fitted model, the advice saves nothing against that."
        # The owner's rule is known only roughly, so two digits are all that can be claimed.
        size = f"at least {number(saving, 2, DOWN)}" if practice.at_least else f"about {number(saving, 2)}"
        share = f" ({number(100 * saving / practice.cost_rate, 2)}%)" if option.cost_rate > 0 else ""
        return True, f"{practice.seen} By the fitted model, the advice saves {comparison.units.rate(size)}{share}."
    missed = _early_or_late(solution) if option.solution else ""
    return False, " ".join(filter(None, [missed, practice.seen if practice else ""]))


def ties(comparison: "Comparison", option: "Option", saving: float | None) -> bool:
    loss = (option.cost_rate or 0) + comparison.scenario.costs.reward_per_time
    return saving is not None and bool(abs(saving) <= allowed_gap(comparison.scenario, max(loss, 0)))


def in_profit(comparison: "Comparison") -> bool:
    """Whether the figures are shown as profits."""
    return ((comparison.best or comparison.baseline).cost_rate or 0) < 0


def versus(comparison: "Comparison", best: "Option", other: "Option", name: str, digits: int = 4) -> str:
    saving, share = best.against(other)
    if saving is None:
        return ""
    if ties(comparison, best, saving):
        return f"That is no better than {name}."
    size = comparison.units.rate(number(abs(saving), digits)) + (
        "" if share is None else f" ({number(abs(share), 3)}%)"
    )
    if saving < 0:
        return f"It is {size} worse than {name}" + ("." if other.eligible else ", which misses the constraint.")
    if other.name != "current":
        return f"The best rule does {size} better than {name}."
    return f"It earns {size} more than {name}." if in_profit(comparison) else f"It saves {size} against {name}."


def _early_or_late(solution: "Solution") -> str:
    def words(miss: Miss) -> str:
        way, off = "earlier" if miss.early else "later", f"{100 * MISSED_BY:.0f}%"
        rule = term(miss.key).missed[not miss.early].format(off)
        if miss.key == "n" and miss.value <= MANY_FAILURES:
            rule = f"Replacing {way}, at the {ordinal(miss.value)} failure,"
        if not miss.meets:
            return f"{rule} misses the required availability."
        extra, best = miss.cost_rate - solution.cost_rate, abs(solution.cost_rate)
        if not math.isfinite(extra):
            return ""
        if abs(extra) <= 5e-4 * best:
            return f"{rule} makes next to no difference."
        size = solution.units.rate(number(abs(extra), 2)) + (
            f" ({number(100 * abs(extra) / best, 2)}%)" if best else ""
        )
        return f"{rule} {'loses' if extra > 0 else 'may gain'} {size}."

    decision = decision_of(solution.scenario.policy, solution._optimum)
    return " ".join(filter(None, map(words, misses(solution.scenario, decision))))
