"""Why replacing pays: failures, prices or both."""

from typing import TYPE_CHECKING

import numpy as np

from wearout.outputs.wording import rough, sentence
from wearout.solvers.positions import typical

if TYPE_CHECKING:
    from wearout.outputs.solution.result import Solution

_CHANGES = 1.02  # The ratio from which a figure is said to change in a unit's life.


def reasons(solution: "Solution") -> str:
    """Each figure that gets worse, when new and at the end of an average life."""
    scenario, units, life = typical(solution.scenario), solution.units, solution.cycle_length
    if life is None or not np.isfinite([life, solution.repairs_per_cycle or 0]).all():
        return ""
    ages, prices = np.array([0, life * (solution.availability or 1)]), scenario.costs.curves
    counts = np.array([1, round(solution.repairs_per_cycle or 0) + 1], float)
    found, wears = [], False

    def change(what: str, ends: np.ndarray, unit: str) -> None:
        found.append(f"{what} from {rough(ends[0], 2)} to {rough(ends[1], 2)} {unit}".strip())

    if not scenario.never_fails:
        counts = np.minimum(counts, scenario.uptime.term_limit)
        runs, stops = (np.broadcast_to(one.mean(counts), 2) for one in (scenario.uptime, scenario.repair_time))
        if wears := bool(runs[0] > _CHANGES * runs[1]) and not scenario.policy.has_services:
            change("the time between failures falls", runs, units.times)
        if stops[1] > _CHANGES * stops[0]:
            change("a repair grows", stops, units.times)
        if (paid := np.broadcast_to(prices.repair.at(ages, counts), 2))[1] > _CHANGES * paid[0] and counts[1] > 1:
            change("a repair's price rises", paid, units.money or "")
    if (running := np.broadcast_to(prices.running.at(ages, counts), 2))[1] > _CHANGES * running[0]:
        change("the running cost rises", running, units.rate("").strip())
    text = f"In a machine's life {', '.join(found[:-1])}{', and ' * (len(found) > 1)}{found[-1]}." if found else ""
    if len(scenario.uptime.kinds) > 1 and "s" in solution.parameters:
        return f"Units differ, and a short run gives a bad one away. {text}".strip()
    if wears or scenario.never_fails:
        return text
    fit = solution.fits.get("uptime")
    if (
        scenario.policy.is_planned
        and (not found or scenario.policy.has_services)
        and not (fit and fit.chance_of_wear < 0.5)
    ):
        return f"The risk of a failure rises with age, so acting before it pays. {text}".strip()
    return sentence(f"Failures do not come faster with age. {text}".strip()) if found else ""
