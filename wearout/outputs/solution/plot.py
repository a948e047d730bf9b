"""The cost curve, with the answer and the range within 1% of it."""

import math
from typing import TYPE_CHECKING

import numpy as np

from wearout.outputs import figures
from wearout.outputs.rule_text import decision
from wearout.outputs.wording import number
from wearout.solvers.optimum import EVALUATED, INFEASIBLE, RUN_TO_FAILURE

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from wearout.outputs.solution.result import Solution


def plot_solution(solution: "Solution", ax: "Axes | None" = None) -> "Axes":
    from matplotlib.ticker import MaxNLocator

    values, costs = (np.asarray(array, float) for array in solution.cost_curve())
    shown = np.isfinite(values) & np.isfinite(costs)
    values, costs = values[shown], costs[shown]
    ax = ax or figures.new_figure().subplots()
    key, chosen = next(iter(solution.parameters.items()))
    units, best = solution.units, solution.cost_rate
    known = best is not None and math.isfinite(best)
    profit = best < 0 if known else solution.outcome == INFEASIBLE and bool((costs < 0).any())
    sign, y_label = figures.cost_axis(profit, units.rate_label)
    y_label += ", discounted" * solution.scenario.discounted

    dots = key == "n" and values.size <= 60
    ax.plot(values, sign * costs, color=figures.BLUE, marker="o" if dots else None, markersize=4)
    if key == "n":
        ax.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))

    if solution.near_optimal and values.size:
        margin = 0.3 if key == "n" else 0
        low, high = np.clip(solution.near_optimal, values.min(), values.max())
        if low < high or chosen == low:
            label = "Within 1% of the best"
            ax.axvspan(low - margin, high + margin, color=figures.SKY, alpha=0.25, lw=0, label=label)
    if solution.constraint_cost and math.isfinite(solution.constraint_cost):
        free = best - solution.constraint_cost
        label = figures.literal(f"Without the constraint: {units.rate(number(abs(free), trim=False))}")
        ax.axhline(sign * free, color=figures.GREY, linestyle=":", label=label)
    if known:
        label = figures.literal(f"{_answer_name(solution)}: {units.rate(number(abs(best), trim=False))}")
        if chosen is None or math.isinf(chosen):
            ax.axhline(sign * best, color=figures.VERMILION, linestyle="--", label=label)
        else:
            ax.plot(chosen, sign * best, "D", color=figures.VERMILION, markersize=8, label=label)
        _zoom(ax, costs, best, sign)
        ax.legend(frameon=False)
    title = decision(solution) + ("" if solution.certified or solution.fits else " NOT CERTIFIED.")
    x_label, row = figures.parameter_label(key, units.times), solution.parameters.get("consecutive") or 1
    x_label = x_label.replace("a run", f"{row} runs in a row") if row > 1 else x_label
    figures.dress(ax, x_label, y_label, solution.scenario.name, title)
    return ax


def _answer_name(solution: "Solution") -> str:
    if solution.outcome == EVALUATED:
        return "The given rule"
    if solution._only_repairs:
        return "Never replacing"
    if solution.outcome == RUN_TO_FAILURE:
        return "Running to failure"
    return "Best" if solution.certified or solution.fits else "Best found"


def _zoom(ax: "Axes", costs: np.ndarray, best: float, sign: int) -> None:
    """Cut off the steep ends of the curve, which would flatten the part that matters."""
    if costs.size:
        floor = min(best, costs.min())
        reach = max(0.6 * abs(floor), 2 * (np.median(costs) - floor), 1.3 * (best - floor))
        if reach > 0 and costs.max() > floor + reach:
            ax.set_ylim(*sorted([sign * (floor - 0.08 * reach), sign * (floor + reach)]))
