"""Quadrature rules over whole distributions."""

from collections.abc import Callable
from functools import lru_cache
from math import prod

import numpy as np

from wearout.errors import ParameterError
from wearout.numerics.arithmetic import quiet
from wearout.parameters import Numbers

_TAIL_FOLDS = 36
GAMMA_TAIL = float(np.exp(-_TAIL_FOLDS))
_ROWS = 256  # At a time, so that the arrays stay in the processor's cache.
# Gauss's rule on (0, 1), with the nodes that twelve digits take over the whole span of a gamma law.
_NODES, _WEIGHTS = np.add(np.polynomial.legendre.leggauss(44), [[1], [0]]) / 2


@quiet
def integrate_unit(
    integrand: Callable[[Numbers, Numbers], Numbers],
    shape: tuple[int, ...],
    reach: float = 4,
    floor: Numbers = 1e-20,
) -> np.ndarray:
    """Integrate integrand(u, 1 - u) over (0, 1) for all elements of `shape` at once; nodes lie on axis 0.

    This is the tanh-sinh rule of Takahasi and Mori (1974). Unlike scipy's, it hands over 1 - u without
    rounding, which upper tails need. Each halving of the step about doubles the correct digits, so two steps
    that agree to 1e-9 leave the finer one far inside QUADRATURE_ACCURACY. `reach` 4 comes within 1e-37 of the
    ends, and 6 within 1e-275.
    """
    at_once = max(1, 2**20 // max(1, prod(shape)))

    def total(nodes: np.ndarray) -> Numbers:
        found = np.zeros(shape)
        for start in range(0, len(nodes), at_once):
            node = nodes[start : start + at_once].reshape(-1, *[1] * len(shape))
            odds = np.exp(np.pi * np.sinh(node))
            rest = 1 / (1 + odds)
            weight = np.pi * np.cosh(node) * odds * rest * rest
            found += (weight * integrand(odds * rest, rest)).sum(axis=0)
        return found

    step = 1 / 8
    value = step * total(np.arange(-reach, reach + step / 2, step))
    for _ in range(7):
        finer = (value + step * total(np.arange(-reach + step / 2, reach, step))) / 2
        settled = (np.abs(finer - value) <= 1e-9 * np.abs(finer) + floor) | np.isinf(finer)
        if settled.all():
            return np.asarray(finer)[()]
        value, step = finer, step / 2
    raise ParameterError(
        "distribution",
        "an integral over it does not settle, so no figure could be trusted; "
        "use a smoother distribution or less extreme parameters",
    )


def gauss_nodes(values: np.ndarray, masses: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """So many values and masses with the same first 2 count moments as those on the last axis.

    This is Stieltjes's recurrence, and then the eigenvalue problem of Golub and Welsch (1969).
    """
    values, masses = np.broadcast_arrays(values, masses / masses.sum(axis=-1, keepdims=True))
    centre = (masses * values).sum(axis=-1, keepdims=True)
    spread = np.sqrt((masses * (values - centre) ** 2).sum(axis=-1, keepdims=True)) + 1e-12 * np.abs(centre)
    scaled, jacobi = (values - centre) / spread, np.zeros((*values.shape[:-1], count + 1, count + 1))
    before, now = np.zeros(values.shape), np.sqrt(masses)
    for j in range(count):
        jacobi[..., j, j] = (scaled * now**2).sum(axis=-1)
        after = (scaled - jacobi[..., j, j, None]) * now - jacobi[..., j, j - 1, None] * before
        jacobi[..., j + 1, j] = np.linalg.norm(after, axis=-1)
        before, now = now, after / np.maximum(jacobi[..., j + 1, j, None], 1e-6)
    nodes, vectors = np.linalg.eigh(jacobi[..., :count, :count])
    ends = values.min(axis=-1, keepdims=True), values.max(axis=-1, keepdims=True)
    return np.clip(centre + spread * nodes, *ends), vectors[..., 0, :] ** 2


def gamma_rule(shape: Numbers, points: int = 241, reach: float = 40) -> tuple[np.ndarray, np.ndarray]:
    """Values of ln z and their masses on the last axis, for a gamma distribution with a mean of 1.

    This is the trapezoid rule in a stretched ln z. It leaves out a probability of about e^-reach at each end.
    """
    shape = np.asarray(shape)[..., None]
    scale, spread = np.minimum(shape**-0.5, 1), np.sqrt(2.025 * reach / shape) + reach / shape
    low, high = np.arcsinh(-spread / scale), np.arcsinh(np.log1p(spread) / scale)
    stretched = low + (high - low) * np.linspace(0, 1, points)
    logs = scale * np.sinh(stretched)
    # The series keeps the digits that the difference loses where the shape is huge.
    below = np.where(np.abs(logs) < 1e-4, -(logs**2) / 2 * (1 + logs / 3), logs - np.expm1(logs))
    masses = np.exp(shape * below) * np.cosh(stretched)
    return logs, masses / masses.sum(axis=-1, keepdims=True)


def gamma_span(shape: Numbers) -> tuple[Numbers, Numbers]:
    """Values that a gamma variable of scale 1 falls below, and above, with a probability under GAMMA_TAIL each.

    The tails are sub-Gaussian below and sub-gamma above (Boucheron, Lugosi and Massart 2013, section 2.4).
    """
    spread = np.sqrt(2 * _TAIL_FOLDS * shape)
    return np.maximum(shape - spread, 0), shape + spread + _TAIL_FOLDS


_OnPieces = Callable[[np.ndarray, np.ndarray, np.ndarray], Numbers]


@quiet
def gamma_mean(
    function: _OnPieces,
    shape: np.ndarray,
    low: Numbers,
    high: Numbers,
    cuts: np.ndarray,
    log_weight: _OnPieces | None = None,
) -> np.ndarray:
    """For each row, the mean of a function of a gamma variable that lies between `low` and `high`.

    The function need only be smooth between the `cuts`, which rise along axis 0: each piece gets Gauss's rule. It is
    called with the values, nodes on axis 0, and with the row and the piece of each column. So is `log_weight`, which
    tilts the law.
    """
    edges, found = np.vstack([low, np.clip(cuts, low, high), high]), np.empty(len(shape))
    for first in range(0, len(shape), _ROWS):
        row, piece = np.nonzero(np.diff(edges[:, first : first + _ROWS], axis=0).T > 0)
        starts, rows = np.flatnonzero(np.diff(row, prepend=-1)), first + row
        left, centre = edges[piece, rows], shape[rows]
        width = edges[piece + 1, rows] - left
        values = left + width * _NODES[:, None]
        logs = (centre - 1) * np.log(values / centre) - (values - centre)
        if log_weight:
            logs += log_weight(values, rows, piece)
            logs -= np.maximum.reduceat(logs.max(axis=0), starts)[row]
        density = np.exp(logs)
        totals = (width * (_WEIGHTS @ part) for part in (density * function(values, rows, piece), density))
        found[first : first + _ROWS] = np.divide(*(np.add.reduceat(total, starts) for total in totals))
    return found


@lru_cache(16)
def sobol_points(size: int, samples: int) -> np.ndarray:
    """Scrambled samples of this size side by side, with a row for each of 32 dimensions."""
    from scipy.stats import qmc

    return np.vstack([qmc.Sobol(32, bits=40, rng=seed).random(size) for seed in range(samples)]).T.copy()


def borrowed_point(point: np.ndarray, lap: np.ndarray, size: int) -> np.ndarray:
    """The point whose coordinates this one goes on with, once it has used all its dimensions `lap` times.

    The size is a power of two, as that of any Sobol sample.
    """
    return np.asarray((point * (2 * 97 * lap + 1) + 61 * lap) & (size - 1))
