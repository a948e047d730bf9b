"""Every machine's failures along the calendar, and what each cause cost."""

from typing import Any

import numpy as np

from wearout.analyses.history.ledger import Ledger
from wearout.analyses.history.totals import Rows
from wearout.outputs.figures import BLUE, GREY, SKY, dress, literal
from wearout.outputs.wording import Units

_MOST_NAMED, _MOST_DRAWN, _MOST_CAUSES = 45, 150, 10
_FURTHEST = 200_000  # Days from 1970. With its margins, the axis then stays within the years that matplotlib draws.


def timeline(ledger: Ledger, spans: np.ndarray, units: Units, ax: Any) -> Any:
    """A line for each machine, or where there are too many, a shade for each group of them."""
    from matplotlib.dates import ConciseDateFormatter, date2num

    assets, failures, size = ledger.assets, ledger.failures, len(ledger.assets.name)
    dated, x = ledger.dated, failures.running
    if dated:
        spans = np.clip(spans, -_FURTHEST, _FURTHEST)  # A misread meter can put a machine's birth before any calendar.
        x, spans = date2num(failures.day), spans + date2num(np.datetime64(0, "D"))
    row = (
        np.arange(size)
        if size <= _MOST_NAMED
        else np.argsort(np.lexsort(np.round(spans.T[::-1]) if dated else spans.T))
    )
    x, failures = x[~np.isnan(x)], failures.take(~np.isnan(x))
    key, cost = "", np.maximum(np.nan_to_num(failures.cost), 0)
    if size > _MOST_DRAWN and len(x):
        bins = 80, np.linspace(-0.5, size - 0.5, 51)
        shades = ax.hist2d(x, row[failures.machine], bins, weights=failures.number, cmin=1, cmap="YlGnBu", vmin=0)[3]
        ax.figure.colorbar(shades, ax=ax, label="Failures").locator.set_params(integer=True)
    else:
        ax.hlines(row, *spans.T, color=np.where(assets.in_service, SKY, GREY), linewidth=0.8, zorder=1)
        weight, room = cost if cost.any() else failures.number, min(1, 20 / size)
        area = room * (6 + 300 * weight / weight.max()) if len(x) and np.ptp(weight) else 6 + 20 * room
        colours = np.where(assets.in_service, BLUE, GREY)[failures.machine]
        ax.scatter(x, row[failures.machine], area, colours, alpha=0.5, linewidths=0, rasterized=len(x) > 2000)
        key = f"A dot's area shows {'the cost' if cost.any() else 'how many'}. " * bool(np.ndim(area))
        key += "Grey machines are no longer in service." * (not assets.in_service.all())
    if size <= _MOST_NAMED:
        ax.set_yticks(row, [literal(name[:30]) for name in assets.name], fontsize=min(10, 240 / size))
    if dated:
        ax.xaxis_date()
        ax.xaxis.set_major_formatter(ConciseDateFormatter(ax.xaxis.get_major_locator()))
    ax.set_ylim(size - 0.5, -0.5)
    order = f"Machines, by {'first' if dated else 'last'} record" * (size > _MOST_NAMED)
    dress(ax, "" if dated else f"Running time ({units.times})", order, "The failures of each machine", key)
    return ax


def pareto(causes: Rows, units: Units, ax: Any) -> None:
    key, shown = "failures" if causes[0]["share"] is None else "cost", causes[:_MOST_CAUSES]
    bars = ax.barh(range(len(shown)), [row[key] for row in shown], color=BLUE)
    ax.bar_label(bars, [f" {row[key] / sum(one[key] for one in causes):.0%}" for row in shown])
    ax.set_yticks(range(len(shown)), [literal((row["cause"] or "(not given)")[:30]) for row in shown])
    ax.xaxis.set_major_formatter("{x:,.10g}")
    ax.invert_yaxis()
    label = key.title() + f" ({units.money})" * bool(units.money and key == "cost")
    dress(ax, label, "", f"{key.title()} by cause" + f": the top {len(shown)} of {len(causes):,}" * (shown != causes))
