"""Where the segments of a threshold geometric process start: one regression for each place that is tried."""

from itertools import pairwise
from typing import Any

import numpy as np

from wearout.fitting.history import History
from wearout.fitting.likelihood.coordinates import Free
from wearout.fitting.likelihood.recipes import Recipe, Values
from wearout.fitting.likelihood.regression import Regression, regress
from wearout.processes import Segment

SHORTEST_SEGMENT = 3


def segmented(history: History, family: str, segments: int) -> tuple[list[float], Recipe, Regression, bool]:
    """The starts of the later segments, the recipe with those, their regression, and whether every place was tried.

    With several, each in turn moves to its best place until none moves, from even spacing and from adding them singly.
    """
    places = np.arange(SHORTEST_SEGMENT + 1.0, history.longest - SHORTEST_SEGMENT + 2)
    most = max(2**19 // len(history.k), 12)

    def moved(others: list[float]) -> list[float]:
        free = places[(np.abs(places[:, None] - others) >= SHORTEST_SEGMENT).all(axis=1)]
        while len(free):
            tried = free[np.unique(np.linspace(0, len(free) - 1, min(most, len(free))).round().astype(int))]
            sets = np.sort(np.column_stack([np.tile(others, (len(tried), 1)), tried]))
            chunks = np.array_split(sets, min(len(tried), 1 + len(tried) * len(history.k) // 2**16))
            best = int(np.argmax(np.concatenate([_fitted(history, family, one).log_likelihood for one in chunks])))
            if len(tried) == len(free):
                return sets[best].tolist()
            free = free[(free >= tried[max(best - 1, 0)]) & (free <= tried[min(best + 1, len(tried) - 1)])]
        return others

    added: list[float] = []
    for _ in range(segments - 1):
        added = moved(added)
    found = [added] if len(added) == segments - 1 else []
    if segments > 2:
        found.append((1.0 + np.arange(1, segments) * history.longest // segments).tolist())
        for place, starts in enumerate(found):
            for turn in range(4 * len(starts)):
                starts = moved(np.delete(starts, turn % len(starts)).tolist())
            found[place] = starts
    starts = (
        found[int(np.argmax(_fitted(history, family, np.array(found)).log_likelihood))] if len(found) > 1 else found[0]
    )
    return starts, _recipe(starts), _fitted(history, family, np.array([starts])), len(places) <= most


def _fitted(history: History, family: str, starts: np.ndarray) -> Regression:
    """For each row of starts."""
    k, edges = history.k, [1.0, *starts.T[..., None], np.inf]
    columns: list[Any] = [1.0]
    for number, (start, stop) in enumerate(pairwise(edges)):
        inside = (k >= start) & (k < stop)
        columns += [inside, inside * (start - k)][number == 0 :]
    return regress(family, np.log(history.gap), np.stack(np.broadcast_arrays(*columns), axis=1), history.failed)


def _recipe(starts: list[float]) -> Recipe:
    names = [("ratio",), *[("multiplier", "ratio")] * len(starts)]

    def keys(values: Values) -> dict[str, Any]:
        parts = enumerate(zip([1, *starts], names, strict=True))
        return {
            "segments": [Segment(start=s, **{k: values[f"segments.{n}.{k}"] for k in own}) for n, (s, own) in parts]
        }

    return Recipe([Free(f"segments.{n}.{key}") for n, own in enumerate(names) for key in own], keys)
