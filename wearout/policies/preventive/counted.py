"""Services on sampled units with a virtual age, where only their mean number of failures matters.

No price, downtime or scale of time enters that number, so variants of a scenario share it.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from wearout.numerics.recent import recent
from wearout.parameters import Numbers, identity
from wearout.policies.preventive.sampled import (
    FAILURES,
    HAZARD,
    INTERVAL,
    MOST_WORK,
    OVERHEAD,
    PLACE,
    RUN,
    VIRTUAL,
    SampledWalk,
)
from wearout.policies.scenario import Scenario

_KEPT = 32


class CountedWalk(SampledWalk):
    def __init__(self, scenario: Scenario, intervals: np.ndarray, units: int, apart: bool) -> None:
        super().__init__(scenario, intervals, units, apart)
        (self._runs, scale), self._walked = scenario.uptime.unscaled, 0
        self._state[INTERVAL] = np.repeat([float(f"{one / scale:.12g}") for one in intervals], units)
        key = identity(self._runs), identity(replace(self.service, time=0)), units
        self._known = recent("counted failures", key, dict[Any, list[float]], _KEPT)

    def steps(self, count: int) -> tuple[np.ndarray, Numbers]:
        state, end = self._state, self.done + count
        rows = [self._known.setdefault(tuple(row), []) for row in state[[INTERVAL, PLACE], :: self._units].T]
        while min(map(len, rows)) < end and self._work < MOST_WORK:
            if self._walked:
                state[VIRTUAL], state[RUN] = self._runs.after_stop(self.service, state[VIRTUAL], state[RUN], False)
            for row, mean in zip(rows, self._through_interval().reshape(-1, self._units).mean(axis=1), strict=True):
                if len(row) == self._walked and not np.isnan(mean):
                    row.append(mean)
            self._walked += 1
        failures = np.array([(row + [np.nan] * end)[self.done : end] for row in rows])
        return self.of_failures(failures), self.last_loss

    def _through_interval(self) -> np.ndarray:
        """The cumulative hazard that each unit meets; NaN where it could not be followed."""
        runs: Any = self._runs
        virtual, run, done, left, place, due = (
            self._state[row] for row in (VIRTUAL, RUN, FAILURES, HAZARD, PLACE, INTERVAL)
        )
        met, going, start = np.zeros(len(due)), np.arange(len(due)), virtual + run
        while going.size and self._work < MOST_WORK:
            self._work += going.size + OVERHEAD
            before, hazard = runs.cumulative_hazard(start), left[going]
            spent = runs.cumulative_hazard(start + due) - before
            failed = np.flatnonzero(~(spent <= hazard))
            spent[failed], ran = hazard[failed], due.copy()
            ran[failed] = np.fmin(np.fmax(runs.age_at((before + spent)[failed]) - start[failed], 0), due[failed])
            met[going] += spent
            run[going] += ran
            left[going] = hazard - spent
            going, due = going[failed], (due - ran)[failed]
            virtual[going], run[going] = age, since = runs.after_stop(self.service, virtual[going], run[going], True)
            done[going] += 1
            left[going], start = self._hazard_after(done[going].astype(int), place[going].astype(int)), age + since
        met[going] = np.nan
        return met
