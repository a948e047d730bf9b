"""The picture of a fit: failures against age, gaps against their number, and the residuals."""

from typing import TYPE_CHECKING, Any

import numpy as np

from wearout.fitting.diagnostics.mean_failures import (
    MOST_STEPS,
    fitted_failures,
    mean_cumulative,
    rates_by_age,
    serviced_failures,
    while_watched,
)
from wearout.fitting.diagnostics.residual_checks import fit_residuals, nelson_aalen
from wearout.fitting.history import History
from wearout.fitting.likelihood.maximum import variant_of
from wearout.fitting.model import NUMERICAL_FAULTS, ModelFit
from wearout.fitting.population import fleet_model
from wearout.fitting.prices import RepairPrices
from wearout.outputs.figures import BLUE, GREY, SKY, VERMILION, dress, literal, new_figure
from wearout.outputs.fit.prices import draw_costs
from wearout.outputs.fit.verdict import of_services
from wearout.processes import Kijima, Process

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_STYLES = ((VERMILION, "-"), (BLUE, "--"), ("#009E73", "-."), (SKY, ":"))
_MOST_POINTS = 3000


def plot_fit(
    history: History,
    fits: list[ModelFit],
    time_unit: str | None = None,
    figure: "Figure | None" = None,
    ax: "Axes | None" = None,
    prices: RepairPrices | None = None,
) -> "Figure":
    """The first fit is the chosen one, and up to three more are drawn. With `ax`, only the mean cumulative function."""
    shown = [(fit, fleet_model(fit)) for fit in fits if fit.model is not None][: len(_STYLES)]
    unit = f" ({time_unit})" if time_unit else ""
    with np.errstate(all="ignore"):
        if ax is not None:
            _draw_failures(ax, history, shown, unit)
            return ax.figure.figure
        figure = figure or new_figure()
        figure.set_size_inches(9, 7.5)
        axes = figure.subplot_mosaic("AD;BC" if prices else "AA;BC")
        if prices:
            draw_costs(axes["D"], prices, unit)
        _draw_failures(axes["A"], history, shown, unit)
        (_draw_rates if history.hides_past else _draw_gaps)(axes["B"], history, shown[:1], unit)
        (_draw_counts if history.grouped else _draw_residuals)(axes["C"], history, shown[:1])
    return figure


def _some(size: int) -> np.ndarray:
    """Evenly spread rows, no more than a picture can show."""
    return np.linspace(0, size - 1, min(size, _MOST_POINTS)).round().astype(int)


def _is_serviced(fit: ModelFit) -> bool:
    return bool(fit.peak and fit.peak.surface.history.serviced)


def _label(fit: ModelFit) -> str:
    return literal(
        variant_of(fit.model, fit.process).replace("_", " ").replace("kijima", "Kijima")
        + (f", {fit.family.replace('_', ' ').replace('weibull', 'Weibull')}" if fit.family else "")
        + of_services(fit)
    )


def _draw_failures(ax: "Axes", history: History, shown: list[tuple[ModelFit, Process]], unit: str) -> None:
    ages, counts = mean_cumulative(history)
    rows, lives, top = _some(len(ages)), len(history.starts), counts[-1]
    label = "observed" if lives == 1 else f"observed, mean of {lives:,} lives"
    ax.step(ages[rows], counts[rows], where="post", color="black", linewidth=1.2, label=label, zorder=3)
    for place, ((fit, model), (colour, dashes)) in enumerate(zip(shown, _STYLES, strict=False)):
        try:
            if _is_serviced(fit):
                (x, y), cap = serviced_failures(fit), None
            else:
                first_only = history.k.max() == 1 and not history.hides_past
                x, y, cap = fitted_failures(model, ages[-1], history.longest, first_only)
                y = while_watched(history, x, y)
        except NUMERICAL_FAULTS:  # One model that cannot be drawn leaves the others.
            continue
        label = _label(fit) + " (chosen)" * (place == 0) + (f"; counts capped at {cap:,}" if cap else "")
        ax.plot(x, y, dashes, color=colour, linewidth=1.4 if place else 2.2, label=label, zorder=2 if place else 2.5)
        top = np.fmax(top, min(np.interp(ages[-1], x, y), 2 * counts[-1]))
    ax.set(xlim=(0, 1.01 * ages[-1]), ylim=(0, 1.08 * top or 1))
    ax.legend(frameon=False, fontsize=9, loc="upper left")
    dress(
        ax,
        f"Running time since new{unit}",
        "Failures per unit" + " while watched" * (history.unwatched is not None),
        "Failures so far: a curve bending up means wear",
    )


def _scatter_gaps(ax: "Axes", history: History, values: np.ndarray) -> None:
    """Values against the gap's number, on a log scale. Lives are spread sideways, not to hide each other."""
    from matplotlib.ticker import MaxNLocator

    random = np.random.default_rng(0)
    rows = random.permutation(len(values))[:_MOST_POINTS]
    k = history.k[rows] + random.uniform(-0.25, 0.25, len(rows)) * (len(history.starts) > 1)
    size, alpha = (18, 0.8) if len(rows) < 300 else (6, 0.35)
    sample = f" (sample of {len(rows):,})" * (len(rows) < len(values))
    for failed, marker, colour, label in ((True, "o", BLUE, "failure" + sample), (False, "^", GREY, "unfinished")):
        here = history.failed[rows] == failed
        if here.any():
            ax.scatter(k[here], values[rows][here], size, colour, marker=marker, alpha=alpha, lw=0, label=label)
    ax.set_yscale("log")
    ax.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))


def _legend_below(ax: "Axes") -> None:
    ax.legend(frameon=False, fontsize=9, loc="upper center", bbox_to_anchor=(0.5, -0.2), ncols=3, columnspacing=0.8)


def _draw_gaps(ax: "Axes", history: History, chosen: list[tuple[ModelFit, Process]], unit: str) -> None:
    _scatter_gaps(ax, history, history.age + history.gap if history.survivors else history.gap)
    for fit, _ in chosen:
        model: Any = fit.model
        last = min(history.k.max(), MOST_STEPS) if isinstance(model, Kijima) else history.k.max()
        k = np.unique(np.linspace(1, last, 200).round())
        try:
            means = model.mean(k)
        except NUMERICAL_FAULTS:
            continue
        visible = (means > history.gap.min() / 100) & (means < history.gap.max() * 100)
        ax.plot(
            k,
            np.where(visible, means, np.nan),
            color=VERMILION,
            marker="_" if last == 1 else "",
            label="fitted mean" + ", average unit" * fit.frail + ", unserviced" * _is_serviced(fit),
        )
    _legend_below(ax)
    dress(ax, "Gap number", f"Gap{unit}", "Gaps between failures")


def _draw_rates(ax: "Axes", history: History, chosen: list[tuple[ModelFit, Process]], unit: str) -> None:
    """Where the gaps' numbers are not known."""
    from matplotlib.ticker import MaxNLocator

    edges, rates = rates_by_age(history)
    ax.scatter((edges[1:] + edges[:-1]) / 2, rates, 24, BLUE, lw=0, label="observed", zorder=3)
    for fit, _ in chosen:
        if fit.peak and fit.peak.surface.history.hides_past:
            ages = np.linspace(edges[0], edges[-1], 200)[1:]
            totals = (
                serviced_failures(fit)
                if _is_serviced(fit)
                else fitted_failures(fleet_model(fit), edges[-1], history.longest)
            )
            ax.plot(
                ages, np.interp(ages, totals[0], np.gradient(totals[1], totals[0])), color=VERMILION, label="fitted"
            )
    ax.set_ylim(bottom=0)
    ax.xaxis.set_major_locator(MaxNLocator(5))
    _legend_below(ax)
    dress(ax, f"Running time since new{unit}", "Failures per unit and time", "Failure rate by age")


def _draw_counts(ax: "Axes", history: History, chosen: list[tuple[ModelFit, Process]]) -> None:
    rows, expected = _some(len(history.gap)), chosen[0][0].peak.residuals
    ax.plot([0, expected.max()], [0, expected.max()], color=VERMILION, label="perfect fit", zorder=1)
    ax.scatter(expected[rows], history.counts[rows], 18, BLUE, alpha=0.6, lw=0, label="count", zorder=2)
    _legend_below(ax)
    dress(ax, "Fitted failures", "Observed failures", "Counts: a good fit scatters about the line")


def _draw_residuals(ax: "Axes", history: History, chosen: list[tuple[ModelFit, Process]]) -> None:
    if not chosen or not history.failures:
        ax.set_axis_off()
        return
    fit, model = chosen[0]
    residuals = fit_residuals(history, fit)
    if residuals is None:
        means = model.mean(history.k)
        _scatter_gaps(ax, history, np.where(means > 1e-6 * history.gap.min(), history.gap / means, np.nan))
        ax.axhline(1, color=VERMILION)
        _legend_below(ax)
        dress(ax, "Gap number", "Gap / fitted mean", "Residuals: a good fit shows no drift")
        return
    # Cox and Snell's plot, turned into chances so that the few longest gaps do not fill it.
    hazards = residuals, nelson_aalen(residuals, history.failed)
    fitted, seen = (-np.expm1(-np.sort(values[history.failed]))[_some(history.failures)] for values in hazards)
    top = 1.03 * max(fitted[-1], seen[-1])
    ax.plot([0, top], [0, top], color=VERMILION, label="perfect fit", zorder=1)
    ax.scatter(fitted, seen, 18 if len(seen) < 300 else 4, BLUE, lw=0, label="failure", zorder=2)
    _legend_below(ax)
    dress(ax, "Fitted chance of a shorter gap", "Observed share", "Residuals: a good fit follows the line")
