"""Where a fleet's records really end, if a few stray rows come long after the rest."""

from dataclasses import dataclass

import numpy as np
from scipy.special import betainc

from wearout.inputs.tables.units import SECONDS

_DAY = SECONDS["day"]
_MOST_STRAYS = 20
_RECENT = 30  # So many rows before a day give the pace at that day.
_THIN = 0.1  # Strays come at less than this share of the pace before them.
_LUCK = 1e-4  # The chance of so thin an end, below which it is taken for strays.


@dataclass(frozen=True)
class Activity:
    """The dated rows of a whole file: each one's machine, its date in seconds, and whether a new unit was fitted."""

    system: np.ndarray
    date: np.ndarray
    renewed: np.ndarray

    def last(self, until: float) -> tuple[float, bool]:
        """The last date but for strays, and whether the time from then to `until` is too quiet for chance.

        A busy machine's retirement thins the rows too. So k rows are strays only if they are too few for their own
        machines, or for the fleet without its k busiest. The pace of a unit that has been replaced is left out.
        A machine's rows of one day count as one.
        """
        order = np.lexsort((self.renewed, self.system, self.date // _DAY))
        system, day, renewed = self.system[order], self.date[order] // _DAY, self.renewed[order]
        distinct = np.append((np.diff(system) != 0) | (np.diff(day) != 0), True)[: len(day)]
        system, day, renewed = system[distinct], day[distinct], renewed[distinct]
        least, last_day = _LUCK, np.inf
        days, final = np.unique(day), max(until // _DAY, day[-1])
        for strays in range(min(_MOST_STRAYS, len(day) // 10) + 1):
            kept = len(day) - strays
            cut, machines = day[kept - 1], system[:kept]
            usual = np.diff(days[days <= cut][-_RECENT - 1 :]).max(initial=0)
            if (day[kept] if strays else final) - cut <= 2 * usual:
                continue
            latest = np.zeros(system.max() + 1, int)
            np.maximum.at(latest, machines, np.arange(len(machines)))
            rows = np.bincount(machines, day[:kept] >= (day[0] + cut) / 2, len(latest))
            others = ~np.isin(machines, np.argsort(-rows, kind="stable")[:strays])
            for witnesses in (np.isin(machines, system[kept:]), others):
                before = day[:kept][witnesses & ~renewed[latest][machines]]
                if (chance := chance_of_so_few(before, cut, strays + (final > day[-1]), final)) < least:
                    least, last_day = chance, cut
        return float(np.fmax.reduce(self.date[self.date // _DAY <= last_day], initial=np.nan)), least < _LUCK


def chance_of_so_few(before: np.ndarray, cut: float, count: int, final: float) -> float:
    """That it takes from `cut` until `final` for `count` more rows, at the pace of the days `before`.

    After m rows in a time T, a constant but unknown rate gives fewer than k in a further time s with probability
    I(T / (T + s); m, k), the incomplete beta function. A lull like an earlier one, as in a season, is no surprise.
    """
    if len(before) < 2:
        return 1.0
    recent, tail = before[-_RECENT - 1 :], final - cut
    rows, time = len(recent) - 1, cut - recent[0] + 1
    lull = np.diff(before)[before[1:] >= (before[0] + before[-1]) / 2].max()
    if tail <= 2 * lull or count > _THIN * tail * rows / time:
        return 1.0
    return float(betainc(rows, count, time / (time + tail)))
