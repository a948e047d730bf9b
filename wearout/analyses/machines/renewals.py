"""What lies ahead of units that are replaced at their first failure, from the renewal equation.

On a grid, the replacements in each cell are m = f + m * g, where f is the chance that the unit in service fails there,
g that of a new one so many cells on, and * a convolution. A replacement is put at the middle of its cell.
"""

import numpy as np
from scipy import fft

from wearout.analyses.machines.state import Machines, held
from wearout.analyses.machines.stops import change_loss, running_cost
from wearout.processes.paths import hazard_ahead

_CELLS_IN_A_LIFE, _MOST_CELLS = 32, 256  # The second is for one period.
_WRAPPED = 1e-10  # The share of a series that the transform folds back on its start.


def cells_needed(machines: Machines, length: np.ndarray) -> int:
    """In each period; 0 where a unit outlives a failure, is serviced, or lasts too small a part of a period."""
    if not (np.all(machines.limit == 1) and np.isinf(machines.interval).all()):
        return 0
    life = sum(share * runs.mean(1) for share, runs in machines.successors.kinds)
    cells = np.ceil(_CELLS_IN_A_LIFE * np.max(length / life))
    return int(max(cells, 1)) if cells <= _MOST_CELLS else 0


def renewals(machines: Machines, length: np.ndarray, rate: np.ndarray, periods: int, cells: int) -> np.ndarray:
    """The fields of `Ahead`. Arrays have the cells, or their edges, on axis 0 and the units on axis 1."""
    scenario, state, runs, count = machines.scenario, machines.state, machines.runs, periods * cells
    resale, steps, zeros = scenario.costs.curves.resale, np.arange(count + 1.0)[:, None], np.zeros(len(length))
    edges, new_edges = steps * length / cells, np.maximum(steps - 0.5, 0) * length / cells
    k, start = held(runs, state.failures + 1, state.virtual + state.run, machines.steady)
    kinds = [(1.0, runs)] if machines.successors.by_position else machines.successors.kinds

    def survival(runs, k, start, times):  # type: ignore[no-untyped-def]
        return np.vstack([1 + zeros, np.exp(-hazard_ahead(runs, *np.broadcast_arrays(k, start, times[1:])))])

    def one_life(alive: np.ndarray, ages: np.ndarray) -> list[np.ndarray]:
        """In each cell: the failures, the running cost, what a failed unit fetches, and the worth at the end."""
        failed, width = -np.diff(alive, axis=0), np.diff(ages, axis=0)
        running = (alive[1:] + failed / 2) * running_cost(scenario, ages[:-1], width, zeros)
        return [failed, running, failed * resale.at(ages[1:] - width / 2), alive[1:] * resale.at(ages[1:])]

    old = one_life(survival(runs, k, start, edges), state.age + edges)
    new = one_life(np.sum([share * survival(one, 1.0, 0.0, new_edges) for share, one in kinds], axis=0), new_edges)
    size = fft.next_fast_len(2 * count, real=True)
    damping = _WRAPPED ** (steps[:-1] / size)

    def transformed(series: np.ndarray) -> np.ndarray:
        return np.asarray(fft.rfft(series * damping, size, axis=0))

    replaced = transformed(old[0]) / (1 - transformed(new[0]))
    failures, running, fetched, worth = (
        first + fft.irfft(replaced * transformed(later), size, axis=0)[:count] / damping if later.any() else first
        for first, later in zip(old, new, strict=True)
    )
    failures = np.maximum(failures, 0)
    cost = running - fetched + failures * (scenario.costs.replacement + change_loss(scenario))
    present = cost * np.exp(-rate * (edges[:-1] + edges[1:]) / 2)
    sums = np.reshape([present, cost, failures, failures], (4, periods, cells, -1)).sum(axis=2)
    return np.concatenate([sums, worth[None, cells - 1 :: cells]])
