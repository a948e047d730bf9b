"""Simulated cycles as a cloud of cost against length."""

from typing import TYPE_CHECKING

import numpy as np

from wearout.analyses.tally import DrawnCycles
from wearout.outputs.figures import BLUE, SKY, VERMILION, cost_axis, dress, literal, new_figure
from wearout.outputs.simulation.text import headline, verdict
from wearout.outputs.wording import number

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from wearout.outputs.simulation.result import Simulation

_DOTS = 3000


def plot_simulation(result: "Simulation", kept: DrawnCycles, ax: "Axes | None" = None) -> "Axes":
    ax = ax or new_figure().subplots()
    units, cost, length = result.units, result.cycle_cost, result.cycle_length
    sign, label = cost_axis(cost.mean < 0, f"{units.money or 'money'} per cycle")
    # A batch lists its units kind by kind, so the first few would not be a fair sample.
    shown = np.random.default_rng(0).permutation(len(kept.cost))[:_DOTS]
    dots = f"{len(shown):,} of {result.cycles:,} cycles"
    ax.scatter(kept.length[shown], sign * kept.cost[shown], s=9, color=SKY, alpha=0.45, linewidths=0, label=dots)
    ax.plot([length.p5, length.p95], [sign * cost.mean] * 2, color=BLUE, label="the middle 90% of each")
    ax.plot([length.mean] * 2, [sign * cost.p5, sign * cost.p95], color=BLUE)
    rate = units.rate(number(sign * cost.mean / length.mean)) + " before discounting" * result.scenario.discounted
    ax.plot(length.mean, sign * cost.mean, "o", color=VERMILION, label=literal(f"the mean cycle: {rate}"))
    title = f"{headline(result)} {verdict(result)}"
    dress(ax, f"Length of the cycle ({units.times})", label, result.scenario.name, title)
    ax.legend(loc="best")
    return ax
