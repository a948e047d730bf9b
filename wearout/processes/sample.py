"""The chance in a sample of units: each is a Sobol point, and its k-th coordinate decides its k-th run.

The points depend on no model and no rule. So all of these meet the same luck, and their differences are sharp.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from itertools import count
from typing import Any

import numpy as np
from scipy.special import expit

from wearout.distributions.lifetimes import Gamma
from wearout.numerics.quadrature import sobol_points
from wearout.parameters import Numbers
from wearout.processes.paths import Paths

PARTS = 16  # Of a sample. Each is evenly spread by itself, so their scatter measures the error.
_LAPS = 1024
_MOST_REPLAYED = 256
_LOGITS = 2 * np.sinh(np.linspace(-6.55, 6.55, 4096))


def coordinate(k: Numbers, size: int, second: bool = False) -> np.ndarray:
    """A uniform number for run k of each unit, with units on the last axis. `size` is a power of two.

    Later runs use the same dimensions again, shuffled within each part (Latin supercube sampling, Owen 1998). So does
    the `second` number of a run.
    """
    points, width = sobol_points(size, 1), size // PARTS
    lap, dimension = np.divmod(np.asarray(k, int) - 1, len(points))
    part, place = np.divmod(np.arange(size), width)
    shuffled = _shuffles(width)[(lap + second * _LAPS // 2) % _LAPS, place]
    return np.asarray(points[dimension, part * width + shuffled])


@lru_cache(8)
def _shuffles(width: int) -> np.ndarray:
    orders = np.tile(np.arange(width, dtype=np.int16), (_LAPS, 1))
    orders[1:] = np.random.default_rng(0).permuted(orders[1:], axis=1)
    return orders


def failure_ages(runs: Any, size: int) -> Iterator[np.ndarray]:
    """T_1, T_2, ... of units with a virtual age that are only ever repaired."""
    runs, age, virtual_age = quick_to_invert(runs), np.zeros(size), np.zeros(size)
    for k in count(1):
        run = np.minimum(runs.gap_after(virtual_age, -np.log1p(-coordinate(k, size))), 1e290)
        age, virtual_age = age + run, np.minimum(runs.next_age(virtual_age, run), 1e300)
        yield age


def virtual_ages(runs: Any, size: int, done: int, age: float) -> Numbers:
    """Of units at failure `done` with this running age. If that leaves it open, past runs are drawn to fit."""
    if runs.independent or not done:
        return 0.0
    if runs.age_per_running_time is not None:
        return runs.age_per_running_time * age
    paths, replayed = Paths(runs, size, np.random.default_rng(0)), min(done, _MOST_REPLAYED)
    past, ages = np.array([paths.draw() for _ in range(replayed)]), np.zeros(size)
    for run in past * age * replayed / done / past.sum(axis=0):
        ages = runs.next_age(ages, run)
    return ages


def quick_to_invert(runs: Any) -> Any:
    """The same process. A gamma base, whose quantiles take ten times as long as all else, gets them from a table."""
    base = getattr(runs, "distribution", None)
    if type(base) is not Gamma or base.batch_shape:
        return runs
    return replace(runs, distribution=_TabledGamma(shape=base.shape, scale=base.size))


class _TabledGamma(Gamma):
    """Straight lines between the logs of its quantiles are right to about 1e-6."""

    def _quantile(self, below: Numbers, above: Numbers) -> Numbers:
        return self.size * np.exp(np.interp(np.log(below / above), _LOGITS, _log_quantiles(float(self.shape))))


@lru_cache(8)
def _log_quantiles(shape: float) -> np.ndarray:
    return np.log(np.maximum(Gamma(shape=shape, scale=1).quantile(expit(_LOGITS), expit(-_LOGITS)), 1e-300))
