"""A log's repair prices: their verdict, their warnings, their figures and their picture."""

import math
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from wearout.fitting.diagnostics.mean_failures import windows
from wearout.fitting.model import Estimate
from wearout.fitting.prices import FALLING, RISING, STEADY, RepairPrices
from wearout.outputs.curve_text import curve_words
from wearout.outputs.fit.verdict import p_value_text
from wearout.outputs.threats import Caution, Threat
from wearout.outputs.wording import Units, number

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from wearout.outputs.fit.result import Fit

_FEW = 30
_DOMINATES = 0.25  # Of all that was spent.


@dataclass(frozen=True)
class PriceFit:
    """What a log says of the price of a repair. `scenario` can stand under `costs.repair`."""

    repairs: int
    total: float
    mean: Estimate
    trend: str
    p_value: float
    verdict: str
    parameters: dict[str, Estimate]
    scenario: dict[str, float] | float | None

    @classmethod
    def of(cls, prices: RepairPrices, units: Units) -> "PriceFit":
        count, total = int(prices.counts.sum()), prices.paid
        if not prices.usable:
            verdict = "The log's costs add up to 0 or less, so they give no price for a repair."
            return cls(count, total, Estimate(*[math.nan] * 4), "unknown", math.nan, verdict, {}, None)
        block = prices.curve or prices.mean.value
        findings = prices.trend, prices.p_values[prices.trend == FALLING], _verdict(prices, units) + _drift(prices)
        return cls(count, total, prices.mean, *findings, prices.estimates, block)

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


def _verdict(prices: RepairPrices, units: Units) -> str:
    mean, (rise, fall) = prices.mean, prices.p_values
    interval = "" if math.isnan(mean.low) else f" (95% interval {number(mean.low, 3)} to {number(mean.high, 3)})"
    text = f"A repair cost {number(mean.value)} on average{interval}."
    if prices.trend == RISING:
        return (
            f"Repairs get dearer, by more than chance explains ({p_value_text(rise)}): the price is "
            f"{curve_words(prices.price, units)}. {text}"
        )
    if prices.trend == FALLING:
        return f"{text} Repairs got cheaper with age ({p_value_text(fall)}), but the price is held level."
    if prices.trend != STEADY:
        return f"{text} There are too few prices to tell whether they rise."
    most = prices.most_rise
    still = f" The oldest units' repairs could still cost {number(most, 2)} times a new one's." * (1.05 < most < 100)
    return f"{text} No clear evidence that repairs get dearer ({p_value_text(rise)}).{still}"


def _drift(prices: RepairPrices) -> str:
    if not (drift := prices.drift):
        return ""
    if drift.rate:
        taken = (
            f"A rise of {number(100 * drift.rate, 2)}% a year was taken for inflation, which a new unit does not escape"
        )
    else:
        times = number(float(drift.to_present[np.argmax(np.abs(np.log(drift.to_present)))]), 2)
        taken = f"Prices changed with the date for young and old units alike, to {times} times what they once were"
    return f" {taken}, so all these prices are at the level of the last repair. The option inflation sets a known rate."


def price_cautions(fit: "Fit") -> Iterator[Caution]:
    prices = fit._prices()
    if prices is None or not prices.usable:
        return
    if fit.prices_used is False:
        if prices.trend == RISING:
            text = (
                "The log's repairs get dearer with age, but the scenario's own price is used. To go by the log, leave "
                "the price of a repair (costs.repair) out."
            )
            yield Threat.BETTER_MODEL, text
        return
    stated = any("inflation a year" in text for text in fit.understood)
    if prices.trend == RISING and prices.history.dates is None and not stated:
        text = (
            "Inflation looks like wear: if repairs got dearer only as all prices did, a new unit would be no cheaper "
            "to repair. Give the log a column of dates to take that out, or put its prices in one year's money."
        )
        yield Threat.DOUBTFUL_TREND, text
    if (share := prices.amounts.max() / prices.amounts.sum()) > _DOMINATES and len(prices.amounts) > 10:
        text = (
            f"One repair, at {number(prices.amounts.max())}, makes up {min(share, 1):.0%} of all the costs, so the "
            "price of a repair is uncertain. Check that it was no replacement or slip of the pen."
        )
        yield Threat.WRONG_MEAN, text
    elif len(prices.amounts) < _FEW:
        yield Threat.LITTLE_DATA, f"With only {len(prices.amounts)} prices, a rare dear repair may well be missing."


def draw_costs(ax: "Axes", prices: RepairPrices, unit: str) -> None:
    """The mean cumulative cost, as Nelson's estimate, beside what the fitted price makes of the same repairs."""
    from wearout.outputs.figures import BLUE, VERMILION, dress

    since, until = windows(prices.history)
    order = np.argsort(prices.age, kind="stable")
    ages = prices.age[order]
    watched = np.maximum(np.searchsorted(since, ages) - np.searchsorted(until, ages), 1)
    watched = watched * len(ages) / np.count_nonzero(prices.history.failed)  # For the repairs with no price.
    rows = np.unique(np.linspace(0, len(ages), 3000).round().astype(int))
    curves = [("observed", prices.amounts, "black", "-")]
    curves += [("at a rising price", prices.fitted(prices.price), VERMILION, "-")] * bool(prices.form)
    curves += [("at the mean price", prices.fitted(prices.mean.value), BLUE, "--")]
    for label, amounts, colour, dashes in curves:
        total = np.cumsum(np.append(0, amounts[order] / watched))
        ax.step(np.append(since[0], ages)[rows], total[rows], dashes, where="post", color=colour, lw=1.3, label=label)
    ax.legend(frameon=False)
    dress(ax, f"Running time{unit}", "Cost per unit", "Mean cumulative cost of repairs")
