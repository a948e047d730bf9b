"""A budget as JSON, a table, text and a plot. `units` is the number of like units, which multiplies every figure."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from wearout.analyses.forecast.budget.amounts import COLUMNS
from wearout.analyses.forecast.budget.budget import Budget
from wearout.outputs.figures import BLUE, GREY, dress
from wearout.outputs.forecast.diagnostic_text import worded
from wearout.outputs.wording import UP, Units, aligned, number, paragraph

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_MOST_ROWS = 24


def _columns(budget: Budget) -> list[str]:
    return [key for key in COLUMNS if key != "services" or np.any(budget.services > 0)]


def _table(budget: Budget, units: int) -> dict[str, np.ndarray]:
    error = "standard_error" if budget.method == "simulation" else "error"
    return {
        "period": np.arange(1, len(budget.ends) + 1),
        "start": np.append(0, budget.ends[:-1]),
        "end": budget.ends,
        **{key: units * getattr(budget, key) for key in _columns(budget)},
        **{f"{key}_{error}": units * budget.errors[key] for key in _columns(budget)},
    }


def budget_dict(budget: Budget, units: int) -> dict[str, Any]:
    """Strict JSON. Where there is no budget, `total` is null and `periods` is empty."""
    table, keys, total, rows = _table(budget, units), _columns(budget), None, []
    if budget.finite:
        rows = [dict(zip(table, row, strict=True)) for row in zip(*(c.tolist() for c in table.values()), strict=True)]
        figures = [float(table[key].sum()) for key in keys] + [units * budget.total_errors[key] for key in keys]
        total = dict(zip(list(table)[3:], figures, strict=True))
    return {
        "method": budget.method,
        "finite": budget.finite,
        "total": total,
        "periods": rows,
        "notes": worded(budget.diagnostics),
    }


def budget_frame(budget: Budget, units: int) -> "pd.DataFrame":
    """One row for each period."""
    import pandas as pd

    return pd.DataFrame(_table(budget, units))


def budget_totals(budget: Budget, units: int, labels: Units) -> tuple[str, str]:
    """Such as "27 failures and 3 replacements", and "a cost of 312,000 EUR"."""

    def counted(mean: float, noun: str) -> str:
        amount = "no" if mean < 0.005 else number(mean, 2)
        return f"{amount} {noun}{'s' * (amount != '1')}"

    cost = units * budget.cost.sum()
    money = f"{number(float(f'{abs(cost):.3g}'))} {labels.money or ''}".strip()
    *events, last = (counted(units * getattr(budget, key).sum(), key[:-1]) for key in _columns(budget)[:-2])
    return f"{', '.join(events)} and {last}", f"{'a profit' if cost < 0 else 'a cost'} of {money}"


def budget_lines(budget: Budget, units: int, labels: Units) -> list[str]:
    """The table with its totals, how it was worked out, and the notes."""
    notes = [paragraph(note) for note in worded(budget.diagnostics)]
    if not budget.finite:
        return notes
    table = _table(budget, units)
    spans = [f"{number(a, 6)} to {number(b, 6)}" for a, b in zip(table["start"], table["end"], strict=True)]
    keys = [key for key in _columns(budget) if key != "downtime" or budget.downtime.any()]
    columns = [_cells(table[key], units * budget.errors[key]) for key in keys]
    *rows, total = map(list, zip([*spans, "Total"], *columns, strict=True))
    if len(rows) > _MOST_ROWS:
        rows = [*rows[: _MOST_ROWS - 4], [f"({len(rows) - _MOST_ROWS + 2:,} more)", *["..."] * len(keys)], *rows[-2:]]
    money = f" ({labels.money})" if labels.money else ""
    units_of = {"downtime": f" ({labels.times})", "cost": money}
    head = [f"Period ({labels.times})", *(key.capitalize() + units_of.get(key, "") for key in keys)]
    error = [number(units * budget.total_errors[key], 2, UP) for key in keys]
    if budget.method == "simulation":
        foot = [total, ["Standard error", *error]]
        how = f"Simulated: the means of {budget.histories:,} histories, with the standard errors of the totals."
    else:
        foot = [total]
        how = f"Worked out on a lattice; the numerical error of the total cost is estimated at {error[-1]}."
    how += " These are means: what happens in any one period will vary around them."
    if (budget.cost < 0).any():
        how += " A negative cost is a profit."
    return [*aligned([head, *rows, *foot]), "", paragraph(how), *notes]


def _cells(values: np.ndarray, errors: np.ndarray) -> list[str]:
    """A column and its total with the same decimals: four digits of the largest, or fewer if its error is larger."""
    largest = np.abs(values).max()
    if not largest or not 1e-5 < largest < 1e14:
        return [number(value) for value in (*values, values.sum())]
    decimals = max(0, -math.floor(math.log10(max(largest / 1000, errors.max()))))
    return [f"{round(value, decimals) + 0.0:,.{decimals}f}" for value in (*values, values.sum())]


def plot_budget(budget: Budget, units: int, labels: Units, ax: "Axes") -> None:
    """Each period's mean cost as a bar."""
    from matplotlib.ticker import FuncFormatter

    x_label, whose = f"Calendar time ({labels.times})", "one unit" if units == 1 else f"{units:,} units"
    if not budget.finite:
        dress(ax, x_label, "Cost per period", worded(budget.diagnostics)[0])
        ax.set(xlim=(0, budget.ends[-1]), yticks=[])
        return
    width, profit = budget.ends[0], budget.cost.sum() < 0
    word, heights = ("Profit", -units * budget.cost) if profit else ("Cost", units * budget.cost)
    middles, few = budget.ends - width / 2, len(heights) <= 60
    if few:
        ax.bar(middles, heights, 0.9 * width, color=BLUE)
    else:
        ax.stairs(heights, np.append(0, budget.ends), fill=True, color=BLUE)
    if budget.method == "simulation" and few:
        ax.errorbar(middles, heights, 2 * units * budget.errors["cost"], fmt="none", ecolor="black", linewidth=1)
    ax.axhline(0, color=GREY, linewidth=0.8)
    ax.set_xlim(0, budget.ends[-1])
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter(FuncFormatter(lambda value, _: number(value, 6)))
    simulated = " (simulated" + ", with two standard errors" * few + ")" if budget.method == "simulation" else ""
    dress(
        ax,
        x_label,
        f"{word} per period" + (f" ({labels.money})" if labels.money else ""),
        f"Mean {word.lower()} per period for {whose}{simulated}",
        "In all: {}, at {}".format(*budget_totals(budget, units, labels)),
    )
