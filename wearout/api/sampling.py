"""A scenario's variants, and those that its own logs make plausible."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from wearout.analyses.uncertainty import FEWEST_SAMPLES, Spread
from wearout.inputs import ScenarioFile
from wearout.inputs.scenario import batch
from wearout.policies import Scenario
from wearout.processes import Process
from wearout.solvers.batches import Variations, is_quick, optimise_rows
from wearout.solvers.optimum import Optimum
from wearout.solvers.searches import search_for
from wearout.solvers.work import Work

# Searches among variants need the best point more than a tight proof, and polishing finds that in any case.
_VARIANT_TOLERANCE = 1e-4
_FEWEST_DRAWN = 24  # Enough for an interval even if a few have no fit.


@dataclass(frozen=True)
class Variants:
    """Builds a batch from columns. A column named for a key in `refits` holds rows of that batch of models."""

    scenario: Scenario
    refits: dict[str, Process]

    @classmethod
    def of(cls, scenario: Scenario, refits: dict[str, Process] | None = None) -> "Variants":
        tolerance = scenario.tolerance if is_quick(scenario) else max(scenario.tolerance, _VARIANT_TOLERANCE)
        return cls(replace(scenario, tolerance=tolerance), refits or {})

    def __call__(self, columns: Variations) -> Scenario:
        models: dict[str, Any] = {
            key: self.refits[key].take(rows) for key, rows in columns.items() if key in self.refits
        }
        numbers = {path: values for path, values in columns.items() if path not in self.refits}
        scenario = replace(self.scenario, **models) if models else self.scenario
        return batch.varied(scenario, numbers)


def affordable(scenario: Scenario) -> int:
    """About how many variants are solved in a few seconds."""
    return 1024 if is_quick(scenario) else search_for(scenario).pace(scenario)


def bootstrap(source: ScenarioFile, count: int, seed: int, work: Work) -> dict[str, Process]:
    """For each fitted key that can be refitted, a batch of up to `count` plausible models."""
    from wearout.fitting.bootstrap import refits_in_batches, refitted

    found = {}
    for place, (key, fit) in enumerate(source.fits.items()):
        gaps = len(fit.history.gap)
        most = (
            max(4 * 10**6 // gaps, 40) if refits_in_batches(fit.chosen) else np.clip(20_000 // gaps, _FEWEST_DRAWN, 200)
        )
        # Runs that grow without end, or repairs that dwindle, would make the long run free.
        free = np.inf if key == "uptime" else 0.0
        sequence = fit.selection.request.sequence
        if models := refitted(fit.history, fit.chosen, int(min(count, most)), seed + place, work.map, free, sequence):
            found[key] = models
    return found


def fitted_spread(source: ScenarioFile, answer: Optimum) -> Spread | str:
    """The answers that the logs cannot tell apart from `answer`, or why no honest interval can be made."""
    from wearout.fitting.bootstrap import ENOUGH_REFITS

    work, scenario = Work(), source.scenario
    if not all(fit.chosen.model and fit.chosen.model.has_distribution for fit in source.fits.values()):
        return "the model gives only mean times, so no logs can be drawn from it"
    refits = bootstrap(source, {1024: 1000, 64: 100, 16: _FEWEST_DRAWN}[affordable(scenario)], 0, work)
    if refits.keys() != source.fits.keys():
        return "the model too often could not be fitted again to logs drawn from it"
    rows = np.arange(min(models.batch_shape[0] for models in refits.values()))
    found = optimise_rows(Variants.of(scenario, refits), dict.fromkeys(refits, rows), work)
    spread = Spread.of(found)
    if spread.samples < max(FEWEST_SAMPLES, ENOUGH_REFITS * len(rows)):
        return "too many of the models that the log allows cannot be solved"
    if spread.cost_rate[0] == 0:
        return "the cost can fall to 0 in the long run of this model, which no log can show"
    if not spread.holds(answer, scenario.policy.searched[:1]):
        return "logs drawn from the model do not lead back to this answer, so the fit may be biased"
    return spread
