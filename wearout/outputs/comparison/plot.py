"""A comparison as bars, the best on top."""

import math
from typing import TYPE_CHECKING

from wearout.outputs import figures
from wearout.outputs.comparison.saving import in_profit
from wearout.outputs.comparison.text import against, distinct, figure, headline, reference, rival_name, unproved

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from wearout.outputs.comparison.result import Comparison


def plot_comparison(comparison: "Comparison", ax: "Axes | None" = None, rules: bool = True) -> "Axes":
    """Without `rules`, each bar has only its policy's name."""
    ax = ax or figures.new_figure().subplots()
    sign, label = figures.cost_axis(in_profit(comparison), comparison.units.rate_label)
    other, shown = reference(comparison), [(option, sign * (option.cost_rate or 0)) for option in distinct(comparison)]
    # One ruinous rule would flatten all the others, so its bar is cut off.
    reach = 6 * sorted(abs(value) for _, value in shown)[(len(shown) - 1) // 2] if shown else 0
    for place, (option, value) in enumerate(shown):
        colour = figures.VERMILION if option is comparison.best else figures.SKY
        colour = figures.GREY if option is other and option is not comparison.best else colour
        length = math.copysign(min(abs(value), reach or math.inf), value)
        look = {"color": colour} if option.eligible else {"facecolor": "none", "edgecolor": colour, "hatch": "///"}
        ax.barh(place, length, 0.6, **look)  # type: ignore[arg-type]
        words = [figure(comparison, option), against(comparison, option).replace(" as much", "")]
        flags = ["bar cut off" * (length != value), "not certified" * unproved(comparison, option)]
        text = "\n".join(", ".join(filter(None, line)) for line in (words, flags) if any(line))
        ax.annotate(text, (max(length, 0), place), (5, 0), textcoords="offset points", va="center", fontsize=9)
    ticks = [
        option.label + f"\n{figures.literal(f'replace {option.rule}', 40)}" * (rules and option.rule != "never")
        for option, _ in shown
    ]
    ax.set_yticks(range(len(shown)), ticks, fontsize=9)
    ax.invert_yaxis()
    low, high = ax.get_xlim()
    ax.set_xlim(low, max(high, 0) + 0.45 * (high - low))
    figures.dress(ax, label, "")
    if other:
        ax.set_xlabel(f"{figures.literal(label, 50)}\nPercentages are against {rival_name(comparison)}")
    title = [figures.literal(line, 60) for line in (comparison.scenario.name, headline(comparison)) if line]
    ax.set_title("\n".join(title), loc="left", fontsize=11)
    ax.grid(False, axis="y")
    return ax
