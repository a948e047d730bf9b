"""The models that a log cannot tell apart: draws from every supported process, in proportion to its weight."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from wearout.errors import ParameterError
from wearout.fitting.bootstrap import ENOUGH, FEWEST_DRAWS, Spread, refitted, tends_to
from wearout.fitting.diagnostics.residual_checks import dispersion
from wearout.fitting.evidence import SHRINKING
from wearout.fitting.fits import RENEWAL
from wearout.fitting.likelihood.maximum import variant_of
from wearout.fitting.likelihood.sampling import evenly, weighted_points
from wearout.fitting.model import ModelFit
from wearout.fitting.population import fleet_model
from wearout.fitting.prices import RepairPrices
from wearout.fitting.selection import Selection
from wearout.numerics.arithmetic import quiet
from wearout.parameters import Parameters
from wearout.processes import PowerLaw, Process
from wearout.processes.heterogeneous import Heterogeneous, ordinary

LIKELY = 0.1
_KINDS = 3  # Their error is far below the scatter of the draws.
_PICKS, _FEWEST, _MOST_STEPS = 1000, 3, 30


@dataclass(frozen=True)
class Plausible:
    """Batches of models, each of one form, numbered through.

    `picks` has each number as often as it is likely, and `sources` says which supported process each pick is for.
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

    Runs that grow without end, or repairs that dwindle, would make the long run free. The log gives no ground for
    following a chance improvement for ever, so such draws count as no trend, unless the chosen model itself goes there.
    """
    chosen, random = selection.chosen, np.random.default_rng(seed)
    free = np.inf if selection.wear == SHRINKING else 0.0
    barred = np.nan if chosen.model is None or chosen.model.limit == free else free
    if chosen.peak is None:
        history = selection.history.from_failures.as_new
        batch = refitted(
            history, chosen, affordable(selection.model_of(chosen)), seed, spread, barred, selection.request.sequence
        )
        return Plausible([batch], np.arange(_size(batch)), np.zeros(_size(batch), int)) if batch else None
    batches: list[Process] = []
    own, level, lost = [], [], 0.0  # For each source: its picks, and how many more it has of no trend.
    level_fit = next((fit for fit, _ in selection.supported if fit.process == RENEWAL), None)
    for fit, weight in selection.supported:
        count = 0 if fit is level_fit else affordable(selection.model_of(fit))
        # A slow model of little weight would take most of the time, and hardly move the interval.
        wanted = count > FEWEST_DRAWS or (count and (weight >= LIKELY or fit is chosen))
        batch = drawn(selection, fit, max(round(weight * count), _FEWEST), random) if wanted else None
        lost += (1 if fit is chosen else weight) * bool(wanted and batch is None)
        kept = np.flatnonzero(~np.broadcast_to(tends_to(batch, barred), _size(batch))) if batch else np.arange(0)
        size = round(weight * _PICKS) * (batch is not None or fit is level_fit)
        own.append(
            sum(map(_size, batches)) + spread_over(len(kept), round(size * len(kept) / _size(batch)) if batch else 0)
        )
        level.append(size - len(own[-1]))
        batches += [batch.take(kept)] if batch and len(kept) else []
    plain = (level_fit or selection.get(RENEWAL, chosen.family or "exponential")) if sum(level) else None
    poisson = level_fit is None and chosen.family is None and not selection.history.services
    if plain and (batch := _of_no_trend(selection, plain, poisson, sum(level) / _PICKS, affordable, random)):
        first = sum(map(_size, batches))
        own = [
            np.append(picks, first + spread_over(_size(batch), more)) for picks, more in zip(own, level, strict=True)
        ]
        batches.append(batch)
    else:
        lost += sum(level) / _PICKS
    picks, sources = np.concatenate(own), np.repeat(np.arange(len(own)), list(map(len, own)))
    return Plausible(batches, picks, sources) if len(picks) and lost <= 1 - ENOUGH else None


def _of_no_trend(
    selection: Selection,
    fit: ModelFit,
    poisson: bool,
    share: float,
    affordable: Callable[[Process], int],
    random: np.random.Generator,
) -> Process | None:
    """Beside minimal repair alone, no trend is a constant rate. As a power law, its costs by age have a closed form."""
    if fit.model is None:
        return None
    form: Callable[[Process], Process] = _as_power_law if poisson else lambda model: model
    count = max(round(share * affordable(form(selection.model_of(fit)))), _FEWEST)
    batch = drawn(selection, fit, count, random, free_shape=not poisson)
    return batch and form(batch)


def _as_power_law(model: Process) -> Process:
    process = PowerLaw(shape=1, scale=ordinary(model).mean(1))
    return replace(model, process=process) if isinstance(model, Heterogeneous) else process


def spread_over(size: int, count: int) -> np.ndarray:
    """So many places among `size`, evenly spread."""
    return ((np.arange(count) + 0.5) * size / max(count, 1)).astype(int)


@quiet
def drawn(
    selection: Selection, fit: ModelFit, count: int, random: np.random.Generator, free_shape: bool = True
) -> Process | None:
    """A batch of so many, spread evenly from the shortest lives to the longest."""
    fit = with_free_shape(selection, fit) if free_shape else fit
    if fit.model is None or not (found := weighted_points(fit.peak, random, dispersion(fit))):
        return None
    points, weights = found
    while weights.sum() >= ENOUGH:
        try:
            lives = _lifetime(
                fleet_model(fit, points, selection.at), min(max(selection.history.longest, 3), _MOST_STEPS)
            )
            batch = fleet_model(fit, points[evenly(weights, np.argsort(lives), count)], selection.at)
            return replace(batch, count=_KINDS) if isinstance(batch, Heterogeneous) and batch.by_position else batch
        except ParameterError as error:
            allowed = ~np.broadcast_to(error.refused, len(points))
            points, weights = points[allowed], weights[allowed]
    return None


def with_free_shape(selection: Selection, fit: ModelFit) -> ModelFit:
    """An exponential base that merely was not rejected must not pass for known."""
    if fit.family != "exponential" or selection.request.families or selection.history.hides_past:
        return fit
    other = selection.get(variant_of(fit.model, fit.process), "weibull")
    return other if other.model is not None and other.regular else fit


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
