"""The fleet's total cost against its replacement budget."""

from typing import TYPE_CHECKING

from wearout.analyses.fleet.columns import BUDGET
from wearout.outputs import figures
from wearout.outputs.fleet.text import with_queue
from wearout.outputs.wording import number

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from wearout.outputs.fleet.result import FleetPlan


def plot_fleet(plan: "FleetPlan", ax: "Axes | None" = None) -> "Axes":
    ax = ax or figures.new_figure().subplots()
    units, budget = plan.units, plan.limits["replacement_budget_per_time"]
    wanted = float(plan._fleet.own.measures[BUDGET] @ plan._fleet.counts)
    used = next(value for value in (budget["used"], budget.get("nearest"), wanted) if value is not None)
    budgets, costs = plan._fleet.cost_against_budget(used)
    sign, label = figures.cost_axis(plan.unlimited_cost_rate < 0, units.rate_label)
    ax.plot(budgets, sign * costs, color=figures.BLUE, label="The best possible at each budget")
    ax.plot(wanted, sign * plan.unlimited_cost_rate, "o", color=figures.GREY, label="Every asset at its own best")
    if budget["limit"] is not None:
        ax.axvline(budget["limit"], color=figures.GREY, linestyle="--", linewidth=1, label="The budget")
    if plan.cost_rate is not None:
        name = "This plan, if no repair waits" if with_queue(plan) else "This plan"
        text = figures.literal(f"{name}: {units.rate(number(abs(plan.cost_rate), trim=False))}")
        ax.plot(used, sign * plan.cost_rate, "D", color=figures.VERMILION, markersize=8, label=text)
    ax.legend(frameon=False)
    title = "What the replacement budget is worth, within the other limits"
    figures.dress(
        ax,
        f"Replacement budget ({units.rate_label})",
        f"Total {label[0].lower()}{label[1:]}",
        plan.scenario.name,
        title,
    )
    return ax
