"""The picture of a forecast: failures against running time, and the budget."""

from typing import TYPE_CHECKING

import numpy as np

from wearout.outputs.figures import BLUE, SKY, VERMILION, dress, new_figure
from wearout.outputs.forecast.budget import plot_budget
from wearout.outputs.forecast.text import start, upkeep

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from wearout.fitting.history import History
    from wearout.outputs.forecast.result import Forecast


def draw_forecast(result: "Forecast", figure: "Figure | None" = None) -> "Figure":
    figure = figure or new_figure()
    if result._plan and result.counted:
        figure.set_size_inches(8, 8.4)
        budget, curve = figure.subplots(2)[:: 1 if result._plan_leads else -1]
        plot_forecast(result, curve)
        plot_budget(result._plan.budget, result.units, result.labels, budget)
    else:
        plot_forecast(result, figure.subplots())
    return figure


def plot_forecast(result: "Forecast", ax: "Axes | None" = None) -> "Axes":
    ax, curve = ax or new_figure().subplots(), result.curve
    if result._plan and not result.counted:
        plot_budget(result._plan.budget, result.units, result.labels, ax)
        return ax
    times, mean = curve["time"], curve["expected_failures"]
    counts = np.concatenate([curve[key] for key in ("p5", "median", "p95")])
    top = counts[np.isfinite(counts)].max(initial=1)
    if result.finite:
        top = max(top, mean[-1])
    # What is infinite leaves by the top edge.
    low, median, high = (np.minimum(curve[key], 100 * top) for key in ("p5", "median", "p95"))
    ax.fill_between(times, low, high, step="mid", color=SKY, alpha=0.3, lw=0, label="90% prediction interval")
    ax.step(times, median, where="mid", color=BLUE, linewidth=1.2, label="median")
    if np.isfinite(mean[1:]).any():
        ax.plot(times, np.where(np.isfinite(mean), mean, np.nan), color=VERMILION, linewidth=2.2, label="mean")
    if fit := result.fits.get("uptime"):
        top = max(top, _draw_observed(ax, fit.selection.history, result.failures_so_far, result.horizon))
    ax.set(xlim=(0, result.horizon), ylim=(0, 1.08 * top))
    ax.locator_params(axis="y", integer=True)
    ax.legend(frameon=False, fontsize=9, loc="upper left")
    remark = "For comparison: failures" if result._plan_leads else "Failures"
    title = f"{remark} of one unit that is {upkeep(result)}{' (simulated)' * (result.method == 'simulation')}"
    dress(ax, f"Running time from {start(result)} ({result.labels.times})", "Failures", result.scenario.name, title)
    return ax


def _draw_observed(ax: "Axes", history: "History", done: int, horizon: float) -> float:
    """Nelson's estimate of the failures per unit after failure `done`, as far as any life was watched. Its top."""
    if history.grouped or history.unwatched is not None:  # The time since a given failure is not known.
        return 0
    lives = [rows[history.k[rows] > done] for rows in np.split(np.arange(len(history.gap)), history.starts[1:])]
    clocks = [(np.cumsum(history.gap[rows]), history.counts[rows]) for rows in lives if len(rows)]
    if not clocks:
        return 0
    ends = np.sort([ages[-1] for ages, _ in clocks])
    times = np.sort(np.concatenate([np.repeat(ages, counts) for ages, counts in clocks]))
    times = times[times <= horizon]
    counts = np.cumsum(np.append(0, 1 / (len(ends) - np.searchsorted(ends, times))))
    label = "observed" if len(ends) == 1 else f"observed, mean of {len(ends):,} lives"
    x, y = [0, *times, min(ends[-1], horizon)], [*counts, counts[-1]]
    ax.step(x, y, where="post", color="black", linewidth=1.2, label=label, zorder=3)
    return counts[-1]
