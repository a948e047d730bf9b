"""The candidate policies of all assets, with what each costs and uses."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Self

import numpy as np

from wearout.parameters import Index, Numbers

# The rows of `measures`, each for one unit and per time.
COST, BUDGET, CREWS, DOWNTIME = range(4)
_MOST_PARAMETERS = 3


@dataclass(frozen=True)
class Columns:
    """Candidates along the last axis. `values` are a policy's parameters, NaN where it has none.

    A candidate that is not `real` stands for all the later counts of its asset: none of them measures less.
    """

    asset: np.ndarray
    values: np.ndarray
    measures: np.ndarray
    real: np.ndarray

    @classmethod
    def of(cls, asset: Numbers, values: Sequence[Numbers], measures: Sequence[Numbers], real: bool = True) -> Self:
        """From arrays that broadcast, without the candidates that cannot be used."""
        values = [*values, *[np.nan] * (_MOST_PARAMETERS - len(values))]
        asset, *columns = (np.ravel(a) for a in np.broadcast_arrays(asset, *values, *measures))
        parts = np.array(columns[: len(values)], float), np.array(columns[len(values) :], float)
        menu = cls(asset, *parts, np.full(len(asset), real))
        return menu[(np.abs(menu.measures) < 1e150).all(axis=0)]

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """In order of asset."""
        order = np.argsort(np.concatenate([part.asset for part in parts]), kind="stable")
        return cls(*(np.concatenate([getattr(part, f.name) for part in parts], -1)[..., order] for f in fields(cls)))

    def __getitem__(self, which: Index) -> Self:
        return type(self)(*(getattr(self, item.name)[..., which] for item in fields(self)))

    @cached_property
    def starts(self) -> np.ndarray:
        return np.flatnonzero(np.diff(self.asset, prepend=-1))

    def cheapest(self, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each asset's cheapest candidate at these weights of the measures, and what each candidate costs more."""
        priced = weights @ self.measures
        priced -= np.minimum.reduceat(priced, self.starts)[self.asset]
        best = np.flatnonzero(priced == 0)
        return best[np.diff(self.asset[best], prepend=-1) > 0], priced

    def least(self, weights: np.ndarray) -> np.ndarray:
        """Each asset's lowest weighted sum."""
        return np.minimum.reduceat(weights @ self.measures, self.starts)
