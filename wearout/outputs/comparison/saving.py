"""What a rule is worth: its saving against current practice or, where none is known, the cost of missing it."""

from typing import TYPE_CHECKING

from wearout.outputs.solution.saving import saving_text
from wearout.outputs.wording import number
from wearout.solvers.optimum import allowed_gap

if TYPE_CHECKING:
    from wearout.outputs.comparison.result import Comparison, Option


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
    text = saving_text(solution, comparison["never_replace"].cost_rate if comparison._repairs else None)
    return False, text if option.solution else ""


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
