"""A backtest as JSON and in words."""

from typing import TYPE_CHECKING, Any

import numpy as np

from wearout.analyses.forecast.next_failure import INTERVAL
from wearout.analyses.machines.backtest import backtest
from wearout.errors import InputError
from wearout.fitting.selection import Selection
from wearout.outputs.tables import strict_json
from wearout.outputs.wording import number

if TYPE_CHECKING:
    from wearout.outputs.fit.result import Fit

_MOST_ROWS = 10
_FAR_OUT, _MATTERS = 0.01, 0.15  # The chance of a total so far off, and the share by which it is off.
_WORSE_TIMES, _WORSE_BY = 1.2, 6  # Of the deviance.


def backtest_dict(selection: Selection) -> dict[str, Any]:
    """With only a `reason` where it cannot be done."""
    try:
        found = backtest(selection)
    except InputError as error:
        return {"reason": str(error).split("\n")[0]}
    ends = np.quantile(found.futures, INTERVAL, axis=0, method="inverted_cdf").astype(int)
    totals, observed, forecast = found.futures.sum(axis=1), found.observed.sum(), found.forecast.sum()
    ours, constant = found.deviance(found.forecast), found.deviance(found.constant)
    far = (
        min(np.mean(totals <= observed), np.mean(totals >= observed)) < _FAR_OUT
        and abs(forecast / observed - 1) > _MATTERS
    )
    interval = np.quantile(totals, INTERVAL, method="inverted_cdf").astype(int)
    far = far or not interval[0] / 2 <= observed <= 2 * interval[1]
    columns = {
        "hidden": found.hidden,
        "observed": found.observed.astype(int),
        "forecast": found.forecast,
        "interval": ends.T,
    }
    columns = {"system": np.array(selection.history.names)[found.systems], **columns, "constant_rate": found.constant}
    return strict_json(
        {
            "observed": int(observed),
            "forecast": forecast,
            "interval": interval,
            "constant_rate": found.constant.sum(),
            "deviance": ours,
            "constant_rate_deviance": constant,
            "coverage": np.mean((found.observed >= ends[0]) & (found.observed <= ends[1])),
            "poor": bool(far or ours > _WORSE_TIMES * constant + _WORSE_BY),
            "machines": [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)],
        }
    )


def backtest_text(found: dict[str, Any]) -> str:
    if "reason" in found:
        return f"None: {found['reason']}."
    text = (
        "With the last quarter of each record hidden, the model forecast {} failures (90% interval {:,} to {:,}), a "
        "constant rate {}, and there were {:,}."
    ).format(number(found["forecast"], 3), *found["interval"], number(found["constant_rate"], 3), found["observed"])
    if len(found["machines"]) == 1:
        return text
    errors = number(found["deviance"], 3), number(found["constant_rate_deviance"], 3)
    return (
        text
        + " Machine by machine, the model's error (Poisson deviance) is {} against {}".format(*errors)
        + f" for the constant rate, and {found['coverage']:.0%} lie within their intervals."
    )


def backtest_table(found: dict[str, Any]) -> list[list[str]]:
    """The machines that the forecast missed most."""
    rows = sorted(found.get("machines", ()), key=lambda row: -abs(row["observed"] - row["forecast"]))[:_MOST_ROWS]
    cells = [
        [
            row["system"],
            f"{row['observed']:,}",
            number(row["forecast"], 3),
            "{:,} to {:,}".format(*row["interval"]),
            number(row["constant_rate"], 3),
        ]
        for row in rows
    ]
    return [["Furthest off", "Happened", "Forecast", "90% interval", "Constant rate"], *cells] if len(cells) > 1 else []


def backtest_warnings(fit: "Fit") -> list[str]:
    if not (found := fit.backtest).get("poor"):
        return []
    forecast, constant = (number(found[key], 3) for key in ("forecast", "constant_rate"))
    worse = found["deviance"] > _WORSE_TIMES * found["constant_rate_deviance"] and len(found["machines"]) > 1
    return [
        f"The model does badly in a backtest: it forecast {forecast} failures for the last quarter of the log, a "
        f"constant rate {constant}, and there were {found['observed']:,}"
        + ", and it does worse than that rate machine by machine" * worse
        + ". Something may have changed at the plant, so treat its forecasts with care."
    ]
