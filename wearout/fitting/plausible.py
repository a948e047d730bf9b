"""A belief's draws as batches of processes, as many as a scenario can afford to solve."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from wearout.errors import ParameterError
from wearout.fitting.belief.belief import Component
from wearout.fitting.belief.named import named_belief
from wearout.fitting.belief.weighing import REPAIRS, merged
from wearout.fitting.bootstrap import ENOUGH, FEWEST_DRAWS, Spread, refitted, tends_to
from wearout.fitting.fits import RENEWAL
from wearout.fitting.population import fleet_model
from wearout.fitting.prices import RepairPrices
from wearout.fitting.selection import Selection
from wearout.numerics.arithmetic import quiet
from wearout.numerics.rows import spread_over
from wearout.parameters import Parameters
from wearout.processes import Process
from wearout.processes.heterogeneous import Heterogeneous, ordinary

LIKELY = 0.1
_KINDS = 3  # Their error is far below the scatter of the draws.
_PICKS, _FEWEST, _MOST_STEPS = 1000, 3, 30


@dataclass(frozen=True)
class Plausible:
    """Batches of models, each of one form, numbered through.

    `picks` has each number as often as it is likely, and `sources` says which component each pick is for.
    """

    batches: list[Any]  # Processes, or curves of the price.
    picks: np.ndarray
    sources: np.ndarray

    @classmethod
    def of_prices(cls, prices: RepairPrices) -> Self:
        picks = np.arange(sum(map(_size, prices.plausible)))
        return cls(prices.plausible, picks, 0 * picks)

    def batch_of(self, rows: np.ndarray) -> np.ndarray:
        return np.searchsorted(np.cumsum(list(map(_size, self.batches))), rows, side="right")

    def take(self, rows: np.ndarray) -> Any:
        """Models of one batch."""
        place = int(self.batch_of(rows[:1])[0])
        return self.batches[place].take(rows - sum(map(_size, self.batches[:place])))

    @quiet
    def by_trend(self) -> Self:
        """So that neighbouring picks are alike, as neighbouring values of any other input are."""
        if not isinstance(self.batches[0], Process):
            return self
        trends = [
            np.ravel(np.log(_lifetime(one, 10) / _lifetime(one, 1))) + np.zeros(_size(one)) for one in self.batches
        ]
        return self.at(np.argsort(np.concatenate(trends)[self.picks], kind="stable"))

    def at(self, places: np.ndarray) -> Self:
        return replace(self, picks=self.picks[places], sources=self.sources[places])


def _size(batch: Parameters) -> int:
    return int(np.prod(batch.batch_shape))


@quiet
def plausible(
    selection: Selection, affordable: Callable[[Process], int], seed: int, spread: Spread | None = None
) -> Plausible | None:
    """Each process gets its share of as many models as are `affordable` of its kind. None if too many cannot be drawn.

    A named process may have runs that grow without end, or repairs that dwindle, which would make the long run free.
    Such draws count as no trend, unless the fitted model itself goes there.
    """
    chosen, free = selection.chosen, 0.0 if selection.subject == REPAIRS else np.inf
    barred = np.nan if chosen.model is None or chosen.model.limit == free else free
    if chosen.peak is None:
        history, count = selection.history.from_failures.as_new, affordable(selection.model_of(chosen))
        batch = refitted(history, chosen, count, seed, spread, barred, selection.request.sequence)
        return Plausible([batch], np.arange(_size(batch)), np.zeros(_size(batch), int)) if batch else None
    parts, levelled, lost = [], 0.0, 0.0
    forms = [one.lasting for one in selection.belief.components]
    counts = {one: affordable(selection.model_of(one.fit)) for one in forms}
    # The slow forms of one process go as one. If even that has little weight, it would hardly move the interval.
    slow = merged([one for one in forms if 0 < counts[one] <= FEWEST_DRAWS])
    slow = [one for one in slow if one.weight >= LIKELY / 2 or one.fit.process == chosen.process]
    for one in [one for one in forms if counts[one] > FEWEST_DRAWS] + slow:
        count = affordable(selection.model_of(one.fit))
        if (batch := _drawn(selection, one, count)) is None:
            lost += one.weight
            continue
        kept = np.flatnonzero(~np.broadcast_to(tends_to(batch, barred), _size(batch)))
        levelled += one.weight * (1 - len(kept) / _size(batch))
        parts += [(batch.take(kept), one.weight * len(kept) / _size(batch))] if len(kept) else []
    if levelled and (plain := selection.get(RENEWAL, chosen.family or "exponential")).model:
        one = replace(named_belief([(plain, plain)], False).components[0], weight=levelled)
        batch = _drawn(selection, one, affordable(selection.model_of(plain)))
        parts += [(batch, levelled)] if batch else []
    if not parts or lost > 1 - ENOUGH:
        return None
    batches = [batch for batch, _ in parts]
    firsts = np.cumsum([0, *map(_size, batches)])
    own = [
        first + spread_over(_size(b), round(weight * _PICKS)) for first, (b, weight) in zip(firsts, parts, strict=False)
    ]
    return Plausible(batches, np.concatenate(own), np.repeat(np.arange(len(own)), list(map(len, own))))


def _drawn(selection: Selection, one: Component, affordable: int) -> Process | None:
    """Its share of the affordable models, spread evenly from the shortest lives to the longest."""
    points, failures = one.points, min(max(selection.history.longest, 3), _MOST_STEPS)
    while points is not None and one.points is not None and len(points) >= ENOUGH * len(one.points):
        try:
            order = np.argsort(_lifetime(fleet_model(one.fit, points, selection.at), failures))
            rows = order[spread_over(len(order), max(round(one.weight * affordable), _FEWEST))]
            batch = fleet_model(one.fit, points[rows], selection.at)
            return replace(batch, count=_KINDS) if isinstance(batch, Heterogeneous) and batch.by_position else batch
        except ParameterError as error:
            points = points[~np.broadcast_to(error.refused, len(points))]
    return None


def _lifetime(model: Any, failures: int) -> np.ndarray:
    """Roughly the running time to this failure, without a recursion or an integral."""
    model = ordinary(model)
    if model.independent:
        return np.asarray(model.total_time(failures))
    total, age = 0.0, np.float64(0)
    for _ in range(failures):
        gap = model.gap_after(age, 1.0)
        total, age = total + gap, model.next_age(age, gap)
    return np.asarray(total)
