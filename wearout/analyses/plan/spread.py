"""How far each period's cost may lie from its mean, under a plan."""

from dataclasses import replace

import numpy as np

from wearout.analyses.machines.expected import Group
from wearout.analyses.machines.futures import futures
from wearout.numerics.arithmetic import over, quiet
from wearout.numerics.rows import spread_over

_MOST_MACHINES = 2000


@quiet
def running_costs(groups: list[Group], length: np.ndarray, origins: np.ndarray, mean: np.ndarray) -> np.ndarray:
    """All but the planned replacements, by future and period, where `mean` is that of each period.

    `origins` is as in `Network`, for the unit that runs in each period.

    Of a large fleet one machine in s is followed. If their variances sum to v and their sum has the variance V, the
    fleet's is s v + s^2 (V - v): luck adds up slowly, and what all share does not.
    """
    periods, size = origins.shape
    chosen = np.isin(np.arange(size), spread_over(size, min(size, _MOST_MACHINES)))
    followed, assets = [], np.zeros(0, int)
    for renewed, wanted in enumerate((chosen, chosen & origins.any(axis=0))):
        for group in groups:
            if len(rows := np.flatnonzero(wanted[group.machines.assets])):
                some = replace(group.take(rows), renewed=bool(renewed))
                followed.append(some.numbered(len(assets) + np.arange(len(rows))))
                assets = np.append(assets, some.machines.assets)
    cost, count = futures(followed, length[assets], 0, periods).cost, chosen.sum()
    columns = np.zeros((2, size), int)
    columns[(np.arange(len(assets)) >= count).astype(int), assets] = np.arange(len(assets))
    origins, columns = origins[:, chosen], columns[:, chosen]
    own = cost[:, np.arange(periods)[:, None] - np.maximum(origins - 1, 0), np.where(origins, columns[1], columns[0])]
    total, scale = own.sum(axis=2), size / count
    if count == size:
        return np.asarray(total)
    apart, together = own.var(axis=0).sum(axis=1), total.var(axis=0)
    variance = scale * np.minimum(apart, together) + scale**2 * np.maximum(together - apart, 0)
    return np.asarray(mean + (total - total.mean(axis=0)) * np.sqrt(over(variance, together)))
