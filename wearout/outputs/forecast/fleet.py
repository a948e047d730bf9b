"""The result of `forecast` for the machines in service, with its text and its picture."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from wearout.analyses.forecast.next_failure import INTERVAL
from wearout.analyses.forecast.spares import around
from wearout.analyses.machines.futures import Futures
from wearout.outputs.answer import Answer, Details, Table
from wearout.outputs.evidence import forecast_doubts, log_rows
from wearout.outputs.figures import BLUE, dress, literal, new_figure
from wearout.outputs.machines import Roster
from wearout.outputs.result import Result
from wearout.outputs.tables import strict_json
from wearout.outputs.wording import Units, between, number, rough, whole
from wearout.policies import Scenario

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_MOST_ROWS = 20
_TOTALS = ("expected_failures", "interval", "spares", "cost", "cost_interval")


@dataclass(frozen=True, eq=False, repr=False)
class FleetForecast(Result):
    """The failures, cost and spares of each machine in service, and of all together. `print` it to read it in words.

    Attributes
    ----------
    expected_failures, cost : float
        The means for the fleet. `interval` and `cost_interval` hold 90% of the futures.
    assets : list of dict
        The same for each machine, with its `running_time`. `horizon` is the mean of those.

    Examples
    --------
    >>> import wearout
    >>> runs, costs = {"process": "power_law", "shape": 2, "scale": 1}, {"replacement": 5000, "repair": 800}
    >>> ahead = wearout.forecast({"uptime": runs, "costs": costs, "age_so_far": 3}, 1, in_service=True)
    >>> isinstance(ahead, wearout.FleetForecast), round(ahead.expected_failures, 6)
    (True, 7.0)
    """

    scenario: Scenario
    horizon: float
    service_level: float
    _roster: Roster
    _futures: Futures
    _with_fit: np.ndarray  # Whether each machine's futures include the error of the fit.
    _inputs: list[Path]
    _lengths: np.ndarray  # Each machine's running time.
    _calendar: str | None  # The horizon, if it was given as a calendar time.

    expected_failures = property(lambda self: self._total["expected_failures"])
    interval = property(lambda self: self._total["interval"])
    spares = property(lambda self: self._total["spares"])
    cost = property(lambda self: self._total["cost"])
    cost_interval = property(lambda self: self._total["cost_interval"])
    fits = property(lambda self: self._roster.fits)
    _means = property(lambda self: self._futures.expected)

    def _figures(self, failures: np.ndarray, cost: np.ndarray, *futures: np.ndarray) -> list[dict[str, Any]]:
        levels = [*INTERVAL, self.service_level]
        low, high, spares = np.quantile(futures[0][:, 0], levels, axis=0, method="inverted_cdf").astype(int)
        cheap, dear = np.quantile(futures[1][:, 0], INTERVAL, axis=0)
        if self._with_fit.any():
            (low, high), cheap, dear = around(failures, low, high), np.minimum(cheap, cost), np.maximum(dear, cost)
        columns = failures, np.column_stack([low, high]).astype(int), spares, cost, np.column_stack([cheap, dear])
        return [dict(zip(_TOTALS, row, strict=True)) for row in zip(*(one.tolist() for one in columns), strict=True)]

    @cached_property
    def _total(self) -> dict[str, Any]:
        parts = self._means.failures[0], self._means.cost[0], self._futures.failures, self._futures.cost
        return self._figures(*(one.sum(axis=-1, keepdims=True) for one in parts))[0]

    @cached_property
    def assets(self) -> list[dict[str, Any]]:
        figures = self._figures(
            self._means.failures[0], self._means.cost[0], self._futures.failures, self._futures.cost
        )
        rows = zip(self._roster.rows(), self._lengths.tolist(), figures, strict=True)
        return [row | {"running_time": length} | more for row, length, more in rows]

    @cached_property
    def warnings(self) -> list[str]:
        found = self._roster.warnings(self.scenario, self._roster.reached(self._means.failures[0]))
        if self._roster.fits and not self._with_fit.all():
            whose = "that are not from the log" if self._with_fit.any() else "here"
            found.append(f"For the machines {whose} the intervals cover chance only, and not the error of the fit.")
        return [*found, *self._doubts]

    @property
    def _doubts(self) -> list[str]:
        """Why the figures may be too low, or rough."""
        found = []
        if (piled := np.mean(self._futures.cut_short)) > 0.02:
            found.append(
                f"In {piled:.0%} of the futures some machine's failures pile up, under this model. "
                "They were cut short, so the upper ends and the spares may be too low."
            )
        if self.cost - np.median(self._futures.cost.sum(axis=2)) > 2 * np.ptp(self.cost_interval) > 0:
            found.append("The mean cost comes from rare and very dear futures, and is rough; go by its interval.")
        if len(self._futures.cost) * (1 - self.service_level) < 5:
            found.append("The spares are rough: too few futures were drawn for so high a level.")
        return found

    def to_dict(self) -> dict[str, Any]:
        """Strict JSON."""
        fits = {"fits": {key: fit.summary() for key, fit in self.fits.items()}} if self.fits else {}
        keys = ("horizon", "service_level", *_TOTALS, "assets")
        return strict_json({key: getattr(self, key) for key in keys} | fits | {"warnings": self.warnings})

    def to_frame(self) -> "pd.DataFrame":
        """One row for each machine."""
        import pandas as pd

        frame = pd.DataFrame(list(map(dict, self.assets)))
        for name, column in (("failures", "interval"), ("cost", "cost_interval")):
            frame[[f"{name}_low", f"{name}_high"]] = list(map(list, frame.pop(column)))
        return frame

    @property
    def _worst(self) -> list[dict[str, Any]]:
        return sorted(self.assets, key=lambda row: -row["expected_failures"])[:_MOST_ROWS]

    @property
    def _headline(self) -> str:
        units, size = Units(self.scenario.time_unit), len(self.assets)
        span = (self._calendar or "").removeprefix("1 ") or f"{units.duration(number(self.horizon, 12))} of running"
        whom = f"the {size:,} machines in service" if size > 1 else "the machine in service"
        return f"Expect {self._rough(self.expected_failures)} failures of {whom} in the next {span}."

    def _rough(self, value: float) -> str:
        return rough(value, 2 if self.fits else 3)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the machines that will fail most, each with its interval."""
        ax, rows = ax or new_figure().subplots(), self._worst
        low, high = np.transpose([row["interval"] for row in rows])
        ax.hlines(range(len(rows)), low, high, BLUE, alpha=0.4, linewidth=5)
        ax.plot([row["expected_failures"] for row in rows], range(len(rows)), "o", color=BLUE)
        ax.set_yticks(range(len(rows)), [literal(row["asset"], 24) for row in rows], fontsize=9)
        ax.set(xlim=(0, None), ylim=(len(rows) - 0.5, -0.5))
        dress(ax, "Failures: the mean, and the 90% prediction interval", "", self._headline)
        return ax

    def _short(self) -> Answer:
        units, level = Units(self.scenario.time_unit, self.scenario.money_unit), f"{100 * self.service_level:.10g}%"
        money = f" ({units.money})" * bool(units.money)
        cells = [["Machine", f"Age ({units.times})", "So far", "Failures", "90% interval", "Spares", f"Cost{money}"]]
        for row in self._worst:
            figures = number(row["age"], 3), whole(row["failures_so_far"]), self._rough(row["expected_failures"])
            interval = "{:,} to {:,}".format(*row["interval"])
            cells.append([row["asset"], *figures, interval, f"{row['spares']:,}", self._rough(row["cost"])])
        some = f"Shown: the {_MOST_ROWS} that will fail most." * (len(self.assets) > _MOST_ROWS)
        replaced, repaired = self._means.forced.any(), np.any(self._means.failures > self._means.forced)
        work = f"{'repairs, ' * bool(repaired)}replacements at a failure" if replaced else "repairs"
        cost = f"{units.amount(self._rough(self.cost))} of {work} and running"
        interval = "The 90% prediction interval is {:,} to {:,} failures.".format(*self.interval)
        rows = [
            ("Cost", f"About {cost}; the 90% interval is {between(*self.cost_interval)}."),
            ("Spares", f"Stock {self.spares:,} for all, one for each failure; that is enough in {level} of cases."),
            *log_rows(self.fits),
        ]
        doubts = forecast_doubts(self.fits, self.expected_failures, self._roster.reached(self._means.failures[0]))
        return Answer(self._headline, interval, rows, [Table(cells, note=some)], [*self._doubts, *doubts])

    def _rest(self) -> Details:
        lengths = " to ".join(dict.fromkeys(number(end) for end in (self._lengths.min(), self._lengths.max())))
        error = "They include the error of the fit. " * bool(self._with_fit.all())
        rows = [
            ("In service", self._roster.census),
            ("Running", f"{Units(self.scenario.time_unit).duration(lengths)} for each machine"),
            ("Intervals", f"{error}They take every repair at its mean price."),
            ("Machines", "--output and --json give all of them." * (len(self.assets) > _MOST_ROWS)),
        ]
        return Details(rows, notes=self.warnings)

    def __repr__(self) -> str:
        return f"<FleetForecast: {len(self._roster.names):,} assets, expected_failures={self.expected_failures:.6g}>"
