"""Rows that are sorted by group, and their neighbours."""

import numpy as np


def opens(group: np.ndarray) -> np.ndarray:
    """Whether each row is the first of its group."""
    found = np.ones(len(group), bool)
    found[1:] = group[1:] != group[:-1]
    return found


def closes(group: np.ndarray) -> np.ndarray:
    """Whether each row is the last of its group."""
    return next_row(opens(group))


def row_before(values: np.ndarray) -> np.ndarray:
    """Each row gets the value of the one before, and the first that of the last."""
    return np.roll(values, 1)


def next_row(values: np.ndarray) -> np.ndarray:
    """Each row gets the value of the next, and the last that of the first."""
    return np.roll(values, -1)


def spread_over(size: int, count: int) -> np.ndarray:
    """So many places among `size`, evenly spread."""
    return ((np.arange(count) + 0.5) * size / max(count, 1)).astype(int)
