"""When a rule ends a unit's life, told from the unit's own history. It uses no cost formula."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from wearout.numerics.tolerances import ONE_GAP_REACHES
from wearout.parameters import require


@dataclass(frozen=True)
class Rule:
    """Replace at failure `n`, at running time `age`, or after `consecutive` runs in a row shorter than `s`.

    Or else at failure k after this run, if `replaces(k, run)` says so. With none of these, never replace.
    Once run `n` has lasted for `last_run`, the unit is replaced as planned, as it is at `age`.
    Service after every `interval` of running. If `restarts`, a repair starts that count again; None leaves it to the
    runs, for which it does so if they are independent.
    """

    n: float = math.inf
    age: float = math.inf
    s: float = -math.inf
    consecutive: float = 1
    replaces: Callable[[np.ndarray, np.ndarray], np.ndarray] | None = None
    interval: float = math.inf
    restarts: bool | None = None
    last_run: float = math.inf

    def __post_init__(self) -> None:
        if self.last_run < math.inf:
            require(self.n < math.inf, "policy", "limits its last run, but does not say which that is; give it an n")
            serviced = "limits its last run, which cannot be followed beside services; use the policy preventive"
            require(self.interval == math.inf, "policy", serviced)
            if self.n == 1:  # A first run may be under way, and then its age counts.
                self.__dict__.update(age=min(self.age, self.last_run), last_run=math.inf)

    def longest(self, k: np.ndarray, young: np.ndarray) -> np.ndarray:
        """How long run k, begun at the running time `young`, may last before the planned replacement."""
        return np.minimum(self.age - young, np.where(k >= self.n, self.last_run, math.inf))

    def is_due(self, k: np.ndarray, runs: np.ndarray, ages: np.ndarray) -> np.ndarray:
        """Whether runs k, which end at these running times, reach the planned replacement."""
        due = (ages >= self.age * ONE_GAP_REACHES) & (self.age < math.inf)
        return due | ((k >= self.n) & (runs >= self.last_run * ONE_GAP_REACHES)) if self.last_run < math.inf else due

    def follow(self, k: np.ndarray, runs: np.ndarray, ages: np.ndarray, streak: np.ndarray) -> tuple[np.ndarray, ...]:
        """Whether the plan's time is reached, whether the life has ended, and the short runs in a row, after each run.

        Rows are the failures `k`, and columns are units, each with `streak` short runs in a row before the first.
        """
        due, streaks = self.is_due(k, runs, ages), np.zeros((len(k), 1))
        if self.s > -math.inf:
            streaks = k - np.maximum.accumulate(np.where(runs < self.s * ONE_GAP_REACHES, k[0] - 1 - streak, k))
        ends = due | (k >= self.n) | (streaks >= self.consecutive)
        ends = np.logical_or.accumulate(ends | self.replaces(k, runs) if self.replaces else ends)
        return due, ends, np.broadcast_to(streaks, ends.shape)
