"""The result of `history`."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from wearout.analyses.history.ledger import Ledger
from wearout.analyses.history.totals import Lacking, failures_of
from wearout.errors import InputError
from wearout.outputs.answer import Answer, Details
from wearout.outputs.figures import new_figure
from wearout.outputs.history import plot, text
from wearout.outputs.result import Result
from wearout.outputs.tables import strict_json
from wearout.outputs.wording import Units

if TYPE_CHECKING:
    import pandas as pd

_KEYS = "failures cost left_out time_unit machines years ages causes kinds understood warnings"


@dataclass(frozen=True, eq=False, repr=False)
class LogHistory(Result):
    """The sums of a log's failure rows. A cost is at face value, and None where the log has no prices.

    Attributes
    ----------
    machines, years, ages, causes : list of dict
        The failures and their cost in each. Without dates, a machine's `first` and `last` are running times.
    kinds : list of dict
        The rows of each kind, where the log leaves open which of them are failures.
    left_out : int
        How many of the `failures` a fit does not count.

    Examples
    --------
    >>> import wearout
    >>> wearout.history([[410, 350], [280]]).failures
    3
    """

    failures: int
    cost: float | None
    left_out: int
    machines: list[dict[str, Any]]
    years: list[dict[str, Any]]
    ages: list[dict[str, Any]]
    causes: list[dict[str, Any]]
    kinds: list[dict[str, Any]]
    time_unit: str | None
    understood: list[str]
    warnings: list[str]
    files: list[Path]
    _ledger: Ledger
    _units: Units
    _spans: np.ndarray
    _lacking: Lacking
    _halves: tuple[float, float, float] | None
    _unread: bool  # Whether the log has prices that could not be read.

    def failures_of(self, asset: str) -> list[dict[str, Any]]:
        """One machine's failure rows in order, each with its date, age, failures, cost and cause."""
        if str(asset) not in (names := self._ledger.assets.name.tolist()):
            raise InputError(f"the log has no machine {asset!r}; give the asset of one of the history's machines")
        return failures_of(self._ledger, names.index(str(asset)))

    def to_dict(self) -> dict[str, Any]:
        return {key: strict_json(getattr(self, key)) for key in _KEYS.split()}

    def to_frame(self) -> "pd.DataFrame":
        return self._sheets()["Machines"]

    def _sheets(self) -> "dict[str, pd.DataFrame]":
        import pandas as pd

        return {key.title(): pd.DataFrame(list(rows)) for key in text.TABLES if (rows := getattr(self, key))}

    @property
    def _basis(self) -> Units:
        return self._units

    def plot(self, ax: Any = None) -> Any:
        """Every machine's failures along the calendar, or without dates along the running time."""
        return plot.timeline(self._ledger, self._spans, self._units, ax or new_figure().subplots())

    def draw(self, figure: Any) -> Any:
        if not self.causes:
            return self.plot(figure.subplots())
        figure.set_figheight(7.5)
        above, below = figure.subfigures(2, height_ratios=(3, 2))
        plot.pareto(self.causes, self._units, below.subplots())
        return self.plot(above.subplots())

    def _short(self) -> Answer:
        return text.short(self)

    def _rest(self) -> Details:
        return text.rest(self)
