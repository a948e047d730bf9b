"""All that a scenario's logs leave open about its answer. Each part is worked out on first use."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from wearout.analyses.look_again import LookAgain, look_again
from wearout.analyses.representative import Leader, leaders
from wearout.analyses.uncertainty import FEWEST_SAMPLES, Spread
from wearout.api.sampling import DRAWS, Variants, plausible_models
from wearout.fitting.bootstrap import ENOUGH
from wearout.fitting.plausible import LIKELY, Plausible
from wearout.inputs import ScenarioFile
from wearout.numerics.rows import spread_over
from wearout.solvers import optimise
from wearout.solvers.batches import INVALID, optimise_rows
from wearout.solvers.optimum import Optimum
from wearout.solvers.positions import is_exact, stand_in
from wearout.solvers.work import Work


@dataclass(frozen=True, eq=False)
class LogDoubts:
    _source: ScenarioFile
    _answer: Optimum
    _work: Work

    @cached_property
    def leaders(self) -> list[Leader]:
        runs = self._source.fits.get("uptime")
        return leaders(self._source.scenario, runs.selection, self._answer) if runs else []

    @cached_property
    def look_again(self) -> LookAgain | None:
        if self._source.never_repaired or isinstance(self.spread, str):
            return None
        return look_again(self._source.scenario, self.spread, self._source.fits["uptime"].history)

    @cached_property
    def spread(self) -> Spread | str:
        """The answers that the logs cannot tell apart from this one, or why no honest interval can be made."""
        work, scenario, fits = self._work.doing("Finding the interval"), self._source.scenario, self._source.fits
        if not all(fit.model.has_distribution for fit in fits.values()):
            return "the model gives only mean times, so no logs can be drawn from it"
        models = plausible_models(self._source, max(DRAWS.values()), 0, work)
        if not fits.keys() <= models.keys():
            return "the log pins the model down too loosely for plausible ones to be drawn"
        runs, *others = models.values()
        each = [runs, *(_paired(runs, other, seed) for seed, other in enumerate(others))]
        rows, again = np.unique([one.picks for one in each], axis=1, return_inverse=True)
        found = optimise_rows(Variants.of(scenario, models), dict(zip(models, rows, strict=True)), work)
        found, keys, sources = self._rescaled(found)[again.ravel()], scenario.policy.searched[:1], each[0].sources
        # A process that the policy does not suit, as ever shorter runs do not suit an age, has no say.
        sizes = np.bincount(sources)
        heard = (np.bincount(sources, found.outcome != INVALID) >= ENOUGH * sizes)[sources]
        if heard.sum() < max(FEWEST_SAMPLES, LIKELY * len(sources)):
            return "too many of the models that the log allows cannot be solved"
        spread = Spread.of(found[heard])
        if spread.cost_rate[0] == 0:
            return "the cost can fall to 0 in the long run of this model, which no log can show"
        if not spread.holds(self._answer, keys) and not all(fit.chosen.peak for fit in fits.values()):
            return "logs drawn from the model do not lead back to this answer, so the fit may be biased"
        # No candidate is quite right, so the interval takes in that of each likely one.
        for source in np.unique(sources[heard & (sizes[sources] >= LIKELY * len(sources))]):
            spread = spread.widened(Spread.of(found[sources == source]))
        return replace(spread.widened(Spread.of(self._answer)), samples=rows.shape[1])

    def _rescaled(self, found: Optimum) -> Optimum:
        """Where a typical unit stood in for the positions, its costs are put right by its error at the answer."""
        scenario = self._source.scenario
        if (simpler := stand_in(scenario)) is scenario or is_exact(scenario):
            return found
        reward = scenario.costs.reward_per_time
        typical = optimise(Variants.of(simpler).scenario).cost_rate[0] + reward
        if not 0 < typical < np.inf:
            return found
        factor = (self._answer.cost_rate[0] + reward) / typical
        return replace(found, cost_rate=(found.cost_rate + reward) * factor - reward) if np.isfinite(factor) else found


def _paired(runs: Plausible, other: Plausible, seed: int) -> Plausible:
    """Each model of the runs gets one of the others by lot, so that there are no more pairs to solve than models."""
    models, again = np.unique(runs.picks, return_inverse=True)
    return other.at(np.random.default_rng(seed).permutation(spread_over(len(other.picks), len(models)))[again])
