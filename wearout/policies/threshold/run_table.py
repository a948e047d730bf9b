"""The probabilities of the first runs under many thresholds, where each would be an integral.

They are interpolated where the tenth difference puts the error below a twentieth of the allowance for an integral.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from wearout.numerics.interpolation import Function, in_log_steps
from wearout.parameters import Numbers
from wearout.processes.process import Process

_ROWS, _TABLED = 8, 128  # Runs that are worked out together, and in all. Few thresholds reach later ones.
_STEP = 0.06

Probability = Callable[[Numbers, Numbers], Numbers]


class RunTable:
    """`probability(k, s)`, by polynomials through its logarithm. They keep well within the process's own accuracy."""

    def __init__(self, runs: Process, probability: Probability) -> None:
        self._probability, self._span = probability, runs.first_gap_landmarks(np.array([1e-5, 10.0]))
        self._blocks: list[Function] = [
            in_log_steps(partial(self._logs, first + np.arange(_ROWS)[:, None]), _STEP, runs.accuracy / 20)
            for first in np.arange(1.0, _TABLED, _ROWS)
        ]

    def _logs(self, k: np.ndarray, s: np.ndarray) -> np.ndarray:
        return np.log(self._probability(k, s))

    def __call__(self, k: np.ndarray, s: np.ndarray) -> Numbers:
        """For a column of consecutive runs, and a row of thresholds."""
        first, last, usual = int(k[0, 0]) - 1, int(k[-1, 0]), (s > self._span[0]) & (s < self._span[1])
        if last > _TABLED or not usual.any():
            return self._probability(k, s)
        found = np.empty((len(k), len(s)))
        logs = np.vstack([block(s[usual]) for block in self._blocks[first // _ROWS : -(-last // _ROWS)]])
        found[:, usual] = np.exp(np.minimum(logs[first % _ROWS :][: len(k)], 0))
        if not usual.all():
            found[:, ~usual] = self._probability(k, s[~usual])
        return found


def tabled(runs: Process) -> tuple[Probability, Probability]:
    """Its survival and its cdf. Variants of a scenario share the tables."""
    if not (runs.slow_probabilities and runs.has_density):
        return runs.survival, runs.cdf
    return runs.shared("run tables", lambda: (RunTable(runs, runs.survival), RunTable(runs, runs.cdf)))
