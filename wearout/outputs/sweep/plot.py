"""A sweep as a picture: curves along one input, or a map of the decision over two."""

from typing import TYPE_CHECKING, Any

import numpy as np

from wearout.errors import InputError
from wearout.outputs import figures
from wearout.outputs.sweep.table import INVALID, sweep_columns, sweep_units
from wearout.outputs.wording import Units, number
from wearout.solvers.optimum import INFEASIBLE, NEVER_REPLACE, RUN_TO_FAILURE

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

# On a map, each marker of _special becomes a hatching.
_HATCHES = {"^": "///", "v": "|||", "x": "xxx", "s": "...", ">": "---", "P": "++"}
_COUNTS = ("n", "consecutive")


@figures.with_fonts
def plot_sweep(table: "pd.DataFrame", figure: "Figure | None" = None) -> "Figure":
    """Draw the table from `sweep`: the best policy and its cost along one input, or a decision map of two.

    Parameters
    ----------
    table : pandas.DataFrame
        As `sweep` returns it.
    figure : matplotlib.figure.Figure, optional
        The figure to draw on.

    Returns
    -------
    matplotlib.figure.Figure
        The picture that `wearout sweep --plot` draws.

    Examples
    --------
    >>> import wearout
    >>> scenario = {"uptime": {"process": "power_law", "shape": 2, "scale": 100}, "costs": {"replacement": 5000}}
    >>> figure = wearout.plot_sweep(wearout.sweep(scenario, {"costs.repair": [400, 800, 1200]}))
    """
    paths, keys = sweep_columns(table)
    moving = [path for path in paths if table[path].astype(str).nunique() > 1] or paths[:1]
    if len(moving) > 2:
        raise InputError(f"a plot can show one or two varied inputs, not {len(moving)}; vary fewer")
    figure = figure or figures.new_figure()
    # A count that stands at 1 beside the main parameter needs no panel.
    keys = [key for key in keys if (table[key].dropna() != (1 if key != keys[0] else 0)).any()] or keys[:1]
    (_curves if len(moving) == 1 else _decision_map)(figure, table, moving, keys)
    return figure


def _curves(figure: "Figure", table: "pd.DataFrame", paths: list[str], keys: list[str]) -> None:
    from matplotlib.ticker import MaxNLocator

    units, (path,) = sweep_units(table), paths
    figure.set_figheight(3 * (len(keys) + 1))
    axes = figure.subplots(len(keys) + 1, sharex=True)
    levels, places, words = _levels(table[path])
    order = np.argsort(places)
    table, x = table.iloc[order], levels[places[order]]
    sign, cost_label = figures.cost_axis(bool(table["cost_rate"].max() < 0), units.rate_label)
    line: dict[str, Any] = {"color": figures.BLUE, "linestyle": "none" if words else "-"}
    line |= {"marker": "o" if len(table) <= 60 else None, "markersize": 8 if words else 3}
    for ax, key in zip(axes, keys, strict=False):
        ax.plot(x, _finite(table[key]), drawstyle="steps-mid" if key in _COUNTS else "default", **line)
        if key in _COUNTS:
            ax.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        title = table.attrs.get("name") if ax is axes[0] else None
        figures.dress(ax, "", figures.parameter_label(key, units.times), title)
    axes[-1].plot(x, sign * _finite(table["cost_rate"]), **line)
    figures.dress(axes[-1], _path_label(path, units), cost_label)
    _scale(axes[-1], "x", levels, words)
    # Points with no number to draw are marked along the top edge.
    edge = {"transform": axes[0].get_xaxis_transform(), "linestyle": "none", "clip_on": False}
    for label, marked, marker, colour in _special(table):
        axes[0].plot(x[marked], np.ones(marked.sum()), marker=marker, color=colour, label=label, **edge)
    if _special(table):
        figure.legend(loc="outside lower center", ncols=4, frameon=False)


def _decision_map(figure: "Figure", table: "pd.DataFrame", paths: list[str], keys: list[str]) -> None:
    from matplotlib import collections, colormaps, colors, patches, ticker

    units = sweep_units(table)
    (xs, across, x_words), (ys, up, y_words) = (_map_levels(table[path]) for path in paths)

    def cells(values: np.ndarray) -> np.ma.MaskedArray:
        grid = np.full((ys.size, xs.size), np.nan)
        grid[up, across] = values
        return np.ma.masked_invalid(grid)

    figure.set_figheight(1.2 + 4 * len(keys))
    edges = _edges(xs), _edges(ys)
    legend = {}
    for ax, key in zip(figure.subplots(len(keys), squeeze=False).flat, keys, strict=True):
        chosen, palette = cells(_finite(table[key])), colormaps["cividis"]
        if chosen.count():
            low, high = chosen.min(), chosen.max()
            norm: Any = colors.LogNorm() if high > 30 * low > 0 else colors.Normalize()
            ticks = None
            if key in _COUNTS and high - low < 25:
                norm = colors.BoundaryNorm(np.arange(low - 0.5, high + 1), palette.N)
                ticks = ticker.MaxNLocator(integer=True, min_n_ticks=1)
            mesh = ax.pcolormesh(*edges, chosen, cmap=palette, norm=norm, rasterized=True)
            label = figures.literal(figures.parameter_label(key, units.times))
            figure.colorbar(mesh, ax=ax, label=label, ticks=ticks, format="{x:,g}").ax.minorticks_off()
            if xs.size <= 16 and ys.size <= 16:
                for row, column in np.argwhere(~np.ma.getmaskarray(chosen)):
                    value = chosen[row, column]
                    ink = "white" if np.mean(mesh.to_rgba(value)[:3]) < 0.5 else "black"
                    text = number(value, 3 if xs.size > 8 else 4)
                    ax.text(xs[column], ys[row], text, color=ink, ha="center", va="center", fontsize=8)
        for label, marked, marker, colour in _special(table):
            look: dict[str, Any] = {"hatch": _HATCHES[marker], "edgecolor": colour, "linewidth": 0}
            corners = edges[0][across[marked, None] + [0, 1, 1, 0]], edges[1][up[marked, None] + [0, 0, 1, 1]]
            ax.add_collection(collections.PolyCollection(list(np.dstack(corners)), facecolor="none", **look))
            legend[label] = patches.Patch(facecolor="none", **look)
        figures.dress(ax, *(_path_label(path, units) for path in paths), table.attrs.get("name"))
        ax.grid(False)
        _scale(ax, "x", xs, x_words)
        _scale(ax, "y", ys, y_words)
    if legend:
        figure.legend(legend.values(), legend, loc="outside lower center", ncols=4, frameon=False)


def _special(table: "pd.DataFrame") -> list[tuple[str, np.ndarray, str, str]]:
    """The kinds of point that need a mark of their own: label, rows, marker and colour."""
    invalid = table["outcome"] == INVALID
    always = table["s"] == np.inf if "s" in table else np.zeros(len(table))
    if "consecutive" in table:
        always &= table["consecutive"].fillna(0).to_numpy(int) == 1
    kinds = [
        ("Run to failure", table["outcome"] == RUN_TO_FAILURE, ">", figures.BLUE),
        ("Availability out of reach", table["outcome"] == INFEASIBLE, "P", figures.GREY),
        ("Never replace", table["outcome"] == NEVER_REPLACE, "^", figures.SKY),
        ("Replace at every failure", always, "v", figures.BLUE),
        ("Invalid input", invalid, "x", figures.GREY),
        ("Not certified", ~table["certified"] & ~invalid, "s", figures.VERMILION),
    ]
    return [(label, np.asarray(rows), marker, colour) for label, rows, marker, colour in kinds if rows.any()]


def _finite(column: "pd.Series") -> np.ndarray:
    values = column.to_numpy(float, na_value=np.nan)
    return np.where(np.isfinite(values), values, np.nan)


def _levels(column: "pd.Series") -> tuple[np.ndarray, np.ndarray, list[str]]:
    """The distinct positions along an axis, each row's place among them, and their names if not numbers."""
    if column.dtype.kind in "iuf" and np.isfinite(column).all():
        return *np.unique(column.to_numpy(float), return_inverse=True), []
    places, words = column.map(str).factorize()
    return np.arange(len(words), dtype=float), places, list(words)


def _map_levels(column: "pd.Series") -> tuple[np.ndarray, np.ndarray, list[str]]:
    """As _levels, but a few numbers get cells of one size, so that uneven spacing leaves no sliver."""
    levels, places, words = _levels(column)
    if words or levels.size > 8:
        return levels, places, words
    return np.arange(levels.size, dtype=float), places, [number(level, 6) for level in levels]


def _logarithmic(levels: np.ndarray) -> bool:
    """Whether the values are spaced more nearly by equal factors than by equal steps."""
    if levels.size < 3 or levels[0] <= 0 or levels[-1] < 20 * levels[0]:
        return False
    steps, factors = np.diff(levels), np.diff(np.log(levels))
    return factors.max() / factors.min() < steps.max() / steps.min()


def _edges(levels: np.ndarray) -> np.ndarray:
    """The borders of cells centred on `levels`."""
    centres = np.log(levels) if _logarithmic(levels) else levels
    padded = np.pad(centres, 1, mode="reflect", reflect_type="odd")
    edges = (padded[1:] + padded[:-1]) / 2
    return np.exp(edges) if _logarithmic(levels) else edges


def _scale(ax: Any, side: str, levels: np.ndarray, words: list[str]) -> None:
    if words:
        getattr(ax, f"{side}axis").set_ticks(levels, [figures.literal(word, 20) for word in words])
    elif _logarithmic(levels):
        ax.set(**{f"{side}scale": "log"})


def _path_label(path: str, units: Units) -> str:
    """A scenario path, with its unit where the path makes that certain."""
    first, last = path.split(".")[0], path.split(".")[-1]
    unit = None
    if first == "costs":
        unit = units.rate_label if last.endswith("_per_time") else units.money
    elif path in ("repair_time", "replacement_time", "policy.s", "policy.age") or (
        path == f"{first}.distribution.{last}" and last in ("mean", "scale", "median", "low", "high", "value")
    ):
        unit = units.times
    return f"{path} ({unit})" if unit else path
