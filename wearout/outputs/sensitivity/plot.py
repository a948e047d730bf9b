"""The tornado chart, and the two pictures of an uncertainty analysis."""

from typing import TYPE_CHECKING

import numpy as np

from wearout.analyses.decisions import decided_values
from wearout.analyses.uncertainty import Uncertainty
from wearout.outputs import figures
from wearout.outputs.sensitivity.text import safest_rule
from wearout.outputs.wording import percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from wearout.outputs.sensitivity.result import Sensitivity

_MOST_BARS = 12


def draw_sensitivity(result: "Sensitivity", figure: "Figure") -> None:
    if not result._uncertainty:
        plot_tornado(result, figure.subplots())
        return
    figure.set_size_inches(9, 8.5)
    top, bottom = np.ravel(np.array(figure.subfigures(2, 1, height_ratios=[1.3, 1])))
    plot_tornado(result, top.subplots())
    left, right = bottom.subplots(1, 2, width_ratios=[1.6, 1])
    _plot_optima(result, result._uncertainty, left)
    _plot_worth(result, result._uncertainty, right)


def plot_tornado(result: "Sensitivity", ax: "Axes | None" = None) -> "Axes":
    ax = ax or figures.new_figure().subplots()
    solution = result.solution
    sign, label = figures.cost_axis(solution.cost_rate < 0, solution.units.rate_label)
    centre = sign * solution.cost_rate
    effects = [effect for effect in result._shown if result._moves(effect)][:_MOST_BARS][::-1]
    places = np.arange(len(effects))
    for side, (colour, name) in enumerate([(figures.BLUE, "20% less"), (figures.VERMILION, "20% more")]):
        changes = [sign * effect.cost_rate[side] - centre for effect in effects]
        ax.barh(places + 0.17 - 0.34 * side, changes, 0.34, left=centre, color=colour, label=name)
    ax.axvline(centre, color=figures.GREY, linewidth=1)
    ax.set_yticks(places, [_tick(result, e.input.path, " *" * bool(e.input.origin), 36) for e in effects], fontsize=9)
    ax.use_sticky_edges = False
    ax.legend(frameon=False, loc="lower right")
    figures.dress(ax, f"Best {label[0].lower()}{label[1:]}", "")
    title = [figures.literal(line, 60) for line in (solution.scenario.name, "What moves the answer most") if line]
    ax.set_title("\n".join(title), loc="left", fontsize=11)
    if any(effect.input.origin for effect in effects):
        ax.set_xlabel(f"{ax.get_xlabel()}\n* moved by 20% of its distance from 1")
    return ax


def _tick(result: "Sensitivity", path: str, mark: str, width: int) -> str:
    name = result._name(path)
    return figures.literal(name[0].upper() + name[1:] + mark, width)


def _plot_optima(result: "Sensitivity", found: Uncertainty, ax: "Axes") -> None:
    from matplotlib.ticker import MaxNLocator, PercentFormatter

    solution = result.solution
    key = solution.scenario.policy.parameter_names[0]
    values = decided_values(found.optima, key)
    values = values[np.isfinite(values) & (values > 0)]
    if len(values):
        top = np.quantile(values, 0.97)
        whole = key == "n" and top - values.min() < 60
        bins = np.arange(values.min() - 0.5, top + 1.5) if whole else np.histogram_bin_edges(values[values <= top], 25)
        ax.hist(
            values, list(bins), weights=np.full(len(values), 1 / found.spread.samples), color=figures.SKY, rwidth=0.9
        )
        ax.xaxis.set_major_locator(MaxNLocator(6, integer=key == "n"))
    if (safest := getattr(found.robust, key, None)) is not None:
        ax.axvline(safest, color=figures.VERMILION, linestyle="--")
    ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    never = found.spread.chance_never_replace
    title = f"Safest (dashed): {safest_rule(result, found)}"
    label = figures.parameter_label(key, solution.units.times)
    figures.dress(
        ax,
        label,
        "Share of samples where it is best",
    )
    lines = [title, *[f"Never replacing is best in {percent(never)}"] * bool(never)]
    ax.set_title("\n".join(figures.literal(line, 46) for line in lines), loc="left", fontsize=11)


def _plot_worth(result: "Sensitivity", found: Uncertainty, ax: "Axes") -> None:
    ranked = sorted(found.inputs.items(), key=lambda item: item[1].value_of_information)[-_MOST_BARS:]
    ranked = [(path, one) for path, one in ranked if one.value_of_information or one.total_order[0] > 1e-9]
    ax.barh(range(len(ranked)), [one.value_of_information for _, one in ranked], 0.6, color=figures.BLUE)
    ax.set_yticks(range(len(ranked)), [_tick(result, path, "", 20) for path, _ in ranked], fontsize=9)
    ax.locator_params(axis="x", nbins=3)
    ax.set(xlim=(0, None), ylim=(min(len(ranked) - 3.5, -0.5), len(ranked) - 0.5))
    figures.dress(ax, result.solution.units.rate_label, "", "Worth knowing")
