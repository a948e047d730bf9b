"""When a rule ends a unit's life, told from the unit's own history. It uses no cost formula."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from wearout.numerics.tolerances import ONE_GAP_REACHES


@dataclass(frozen=True)
class Rule:
    """Replace at failure `n`, at running time `age`, or after `consecutive` runs in a row shorter than `s`.

    Or else at failure k after this run, if `replaces(k, run)` says so. With none of these, never replace.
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

    def is_due(self, ages: np.ndarray) -> np.ndarray:
        """Whether these running times have reached the planned age."""
        return (ages >= self.age * ONE_GAP_REACHES) & (self.age < math.inf)

    def follow(self, k: np.ndarray, runs: np.ndarray, ages: np.ndarray, streak: np.ndarray) -> tuple[np.ndarray, ...]:
        """Whether the planned age is reached, whether the life has ended, and the short runs in a row, after each run.

        Rows are the failures `k`, and columns are units, each with `streak` short runs in a row before the first.
        """
        due, streaks = self.is_due(ages), np.zeros((len(k), 1))
        if self.s > -math.inf:
            streaks = k - np.maximum.accumulate(np.where(runs < self.s * ONE_GAP_REACHES, k[0] - 1 - streak, k))
        ends = due | (k >= self.n) | (streaks >= self.consecutive)
        ends = np.logical_or.accumulate(ends | self.replaces(k, runs) if self.replaces else ends)
        return due, ends, np.broadcast_to(streaks, ends.shape)
