"""A plan as a timeline, and its spending."""

from typing import TYPE_CHECKING

import numpy as np

from wearout.outputs.figures import BLUE, GREY, SKY, VERMILION, dress, literal, new_figure
from wearout.outputs.plan.text import headline
from wearout.outputs.wording import number

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from wearout.outputs.plan.result import ReplacementPlan

_MOST_ROWS = 30


def draw_plan(plan: "ReplacementPlan", figure: "Figure") -> None:
    rows = min(len(plan.assets), _MOST_ROWS)
    if not rows:
        plot_timeline(plan, figure.subplots())
        return
    figure.set_figheight(3.6 + 0.2 * rows)
    top, bottom = figure.subplots(2, 1, sharex=True, height_ratios=[0.8 + 0.2 * rows, 1.7])
    plot_timeline(plan, top).set_xlabel("")
    _plot_spending(plan, bottom)


def plot_timeline(plan: "ReplacementPlan", ax: "Axes | None" = None) -> "Axes":
    ax, count = ax or new_figure().subplots(), len(plan._labels)
    assets = sorted(
        plan.assets, key=lambda row: (min(row["replace_in"], default=count + 1), -(row["cost_of_waiting"] or 0))
    )
    replaced = [row for row in assets if row["replace_in"]]
    assets, which = (replaced, " that are replaced") if len(assets) > len(replaced) >= _MOST_ROWS else (assets, "")
    shown = [assets[n] for n in np.linspace(0, len(assets) - 1, min(len(assets), _MOST_ROWS)).round().astype(int)]
    for place, row in enumerate(shown):
        starts = [0, *(period - 1 for period in row["replace_in"]), count]
        ax.barh(place, np.diff(starts), 0.6, starts[:-1], color=[GREY, *[SKY] * len(row["replace_in"])], alpha=0.6)
        ax.plot(starts[1:-1], [place] * len(row["replace_in"]), "D", color=VERMILION, markersize=6)
    for label, colour in (("the unit in service", GREY), ("a new unit", SKY)):
        ax.fill_between([], [], color=colour, alpha=0.6, lw=0, label=label)
    ax.plot([], [], "D", color=VERMILION, markersize=6, label="replacement")
    ax.set_yticks(range(len(shown)), [literal(row["asset"], 24) for row in shown], fontsize=8)
    ax.set(ylim=(len(shown) - 0.4, -0.6) if shown else (1, 0), xlim=(-0.15, count))
    some = f"{len(shown)} of the {len(assets):,} machines{which}, first to last" * (len(shown) < len(plan.assets))
    dress(ax, "Period", "", None if shown else headline(plan), some or "When each machine is replaced" * bool(shown))
    _periods(plan, ax)
    ax.grid(False)
    ax.legend(
        frameon=False,
        fontsize=8,
        ncols=3,
        loc="upper center",
        bbox_to_anchor=(0.5, 0 if ax.get_shared_x_axes().get_siblings(ax)[1:] else -0.15),
    )
    return ax


def _periods(plan: "ReplacementPlan", ax: "Axes") -> None:
    places = np.arange(len(plan._labels))[:: -(-len(plan._labels) // 10)]
    ax.set_xticks(places + 0.5, [plan._labels[n] for n in places], fontsize=9)


def _plot_spending(plan: "ReplacementPlan", ax: "Axes") -> None:
    from matplotlib.ticker import FuncFormatter

    middles = np.arange(len(plan.periods)) + 0.5
    spent, unplanned, budgets = (
        np.array([row[key] for row in plan.periods], float) for key in ("spent", "unplanned_cost", "budget")
    )
    if unplanned.any():  # Side by side, as only the planned ones are held against the budget.
        ax.bar(middles - 0.2, spent, 0.4, color=BLUE, label="spent as planned")
        ax.bar(middles + 0.2, unplanned, 0.4, color=GREY, label="unplanned, outside the budget")
    else:
        ax.bar(middles, spent, 0.8, color=BLUE, label="spent")
    if np.isfinite(budgets).any():
        ax.hlines(budgets, middles - 0.5, middles + 0.5 * (not unplanned.any()), VERMILION, label="budget")
    ax.set_ylim(0, 1.35 * np.nanmax([*spent, *unplanned, *budgets, 1e-9]))
    ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: number(value, 6)))
    ax.legend(frameon=False, fontsize=8, ncols=3, loc="upper right")
    dress(ax, "Period", "Replacements" + (f" ({plan.scenario.money_unit})" if plan.scenario.money_unit else ""))
    _periods(plan, ax)
