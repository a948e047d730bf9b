"""A comparison as bars, the best on top."""

import math
from typing import TYPE_CHECKING

from wearout.outputs import figures
from wearout.outputs.comparison.saving import in_profit
from wearout.outputs.comparison.text import difference, distinct, headline, reference
from wearout.outputs.wording import number

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from wearout.outputs.comparison.result import Comparison


def plot_comparison(comparison: "Comparison", ax: "Axes | None" = None, rules: bool = True) -> "Axes":
    """Without `rules`, each bar has only its policy's name."""
    ax = ax or figures.new_figure().subplots()
    sign, label = figures.cost_axis(in_profit(comparison), comparison.units.rate_label)
    costs = [(option, option.cost_rate) for option in distinct(comparison) if option.cost_rate is not None]
    other = reference(comparison)
    shown = [(option, sign * cost) for option, cost in costs if math.isfinite(cost)]
    # One ruinous rule would flatten all the others, so its bar is cut off.
    reach = 6 * sorted(abs(value) for _, value in shown)[(len(shown) - 1) // 2] if shown else 0
    for place, (option, value) in enumerate(shown):
        colour = figures.VERMILION if option is comparison.best else figures.SKY
        colour = figures.GREY if option is other and option is not comparison.best else colour
        length = math.copysign(min(abs(value), reach or math.inf), value)
        look = {"color": colour} if option.eligible else {"facecolor": "none", "edgecolor": colour, "hatch": "///"}
        ax.barh(place, length, 0.6, **look)  # type: ignore[arg-type]
        words = [number(value, trim=False)]
        share = difference(comparison, option)[1]
        if option is not other and share is not None and length == value:
            words.append(f"{abs(share):,.1f}% {'worse' if share < 0 else 'better'}" if round(share, 1) else "the same")
        flags = {"bar cut off": length != value, "misses the constraint": not option.eligible}
        second = [flag for flag, holds in (flags | {"not certified": not option.certified}).items() if holds]
        text = "\n".join(filter(None, [", ".join(words), ", ".join(second)]))
        ax.annotate(text, (max(length, 0), place), (5, 0), textcoords="offset points", va="center", fontsize=9)
    ticks = [
        option.label + f"\n{figures.literal(f'replace {option.rule}', 40)}" * (rules and option.rule != "never")
        for option, _ in shown
    ]
    ax.set_yticks(range(len(shown)), ticks, fontsize=9)
    ax.invert_yaxis()
    low, high = ax.get_xlim()
    ax.set_xlim(low, max(high, 0) + 0.36 * (high - low))
    figures.dress(ax, label, "")
    if other:
        rival = "current practice" if other.name == "current" else "the best rule"
        ax.set_xlabel(f"{figures.literal(label, 50)}\nPercentages are against {rival}")
    title = [figures.literal(line, 60) for line in (comparison.scenario.name, headline(comparison)) if line]
    ax.set_title("\n".join(title), loc="left", fontsize=11)
    ax.grid(False, axis="y")
    return ax
