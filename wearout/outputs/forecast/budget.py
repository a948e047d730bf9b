"""A budget as JSON, a table, text and a plot. `units` is the number of like units, which multiplies every figure."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from wearout.analyses.forecast.budget.amounts import COLUMNS
from wearout.analyses.forecast.budget.budget import Budget
from wearout.outputs.answer import Table
from wearout.outputs.figures import BLUE, GREY, dress
from wearout.outputs.forecast.diagnostic_text import worded
from wearout.outputs.wording import UP, Units, number, rough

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


def budget_totals(budget: Budget, units: int, labels: Units, digits: int = 3) -> tuple[str, str]:
    """Such as "27 failures and 3 replacements", and "a cost of 312,000 EUR"."""

    def counted(mean: float, noun: str) -> str:
        amount = "no" if mean < 0.005 else rough(mean, 2 if mean < 100 else digits)
        return f"{amount} {noun}{'s' * (amount != '1')}"

    cost = units * budget.cost.sum()
    money = labels.amount(rough(abs(cost), digits))
    *events, last = (counted(units * getattr(budget, key).sum(), key[:-1]) for key in _columns(budget)[:-2])
    return f"{', '.join(events)} and {last}", f"{'a profit' if cost < 0 else 'a cost'} of {money}"


def budget_table(budget: Budget, units: int, labels: Units, digits: int = 4) -> Table:
    """With its totals."""
    table = _table(budget, units)
    spans = [f"{number(a, 6)} to {number(b, 6)}" for a, b in zip(table["start"], table["end"], strict=True)]
    keys = [key for key in _columns(budget) if key != "downtime" or budget.downtime.any()]
    units_of = {"downtime": f" ({labels.times})", "cost": f" ({labels.money})" * bool(labels.money)}
    # A count needs no more than three decimals.
    errors = [max(units * budget.errors[key].max(), 0.001 * (key not in units_of)) for key in keys]
    columns = [_cells(table[key], error, digits) for key, error in zip(keys, errors, strict=True)]
    rows = list(map(list, zip([*spans, "Total"], *columns, strict=True)))
    if (more := len(spans) - _MOST_ROWS + 2) > 2:
        rows = [*rows[: _MOST_ROWS - 4], [f"({more:,} more)", *["..."] * len(keys)], *rows[-3:]]
    head = [f"Period ({labels.times})", *(key.capitalize() + units_of.get(key, "") for key in keys)]
    note = "These are means: any one period will vary." + " A negative cost is a profit." * bool(budget.cost.min() < 0)
    return Table([head, *rows], note=note)


def budget_method(budget: Budget, units: int) -> str:
    errors = {key: number(units * budget.total_errors[key], 2, UP) for key in _columns(budget)}
    if budget.method == "simulation":
        each = ", ".join(f"{key} {error}" for key, error in errors.items())
        return f"Simulated: the means of {budget.histories:,} histories. The standard errors of the totals: {each}."
    spares = f" The spares come from {budget.histories:,} simulated histories." * (budget.at_least is not None)
    return f"Worked out on a lattice; the numerical error of the total cost is estimated at {errors['cost']}.{spares}"


def _cells(values: np.ndarray, error: float, digits: int) -> list[str]:
    """A column and its total, rounded alike: to so many digits of the largest, or fewer if the error is larger."""
    largest = np.abs(values).max()
    if not 1e-5 < max(largest, error) < 1e14:
        return [number(value) for value in (*values, values.sum())]
    places = -math.floor(math.log10(max(largest / 10 ** (digits - 1), error)))
    return [f"{round(value, places) + 0.0:,.{max(places, 0)}f}" for value in (*values, values.sum())]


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
