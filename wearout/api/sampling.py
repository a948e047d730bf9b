"""A scenario's variants, and those that its own logs make plausible."""

from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

from wearout.errors import ParameterError
from wearout.inputs import ScenarioFile
from wearout.inputs.scenario import batch
from wearout.inputs.scenario.parts import within
from wearout.policies import Scenario
from wearout.processes.heterogeneous import ordinary
from wearout.solvers.batches import Variations, is_quick
from wearout.solvers.positions import stand_in
from wearout.solvers.searches import search_for
from wearout.solvers.work import Work

if TYPE_CHECKING:
    from wearout.fitting.plausible import Plausible

# Searches among variants need the best point more than a tight proof, and polishing finds that in any case.
_VARIANT_TOLERANCE = 1e-4
PRICE = "costs.repair"
DRAWS = {1024: 1000, 64: 100, 16: 24}  # For an interval, by what is affordable. Fewer would not span 90%.


@dataclass(frozen=True)
class Variants:
    """Builds a batch from columns. A column named for a key in `refits` holds the numbers of those models."""

    scenario: Scenario
    refits: "dict[str, Plausible]"

    @classmethod
    def of(cls, scenario: Scenario, refits: "dict[str, Plausible] | None" = None) -> "Variants":
        tolerance = scenario.tolerance if is_quick(scenario) else max(scenario.tolerance, _VARIANT_TOLERANCE)
        return cls(replace(scenario, tolerance=tolerance), refits or {})

    def sorts(self, columns: Variations) -> Any:
        """A number that is the same for the variants that can stand in one batch."""
        return sum(100**place * one.batch_of(columns[key]) for place, (key, one) in enumerate(self.refits.items()))

    def __call__(self, columns: Variations) -> Scenario:
        models: dict[str, Any] = {
            key: self.refits[key].take(rows) for key, rows in columns.items() if key in self.refits
        }
        numbers = {path: values for path, values in columns.items() if path not in self.refits}
        if PRICE in models:
            models["costs"] = replace(self.scenario.costs, repair=models.pop(PRICE))
        scenario = replace(self.scenario, **models) if models else self.scenario
        return stand_in(batch.varied(scenario, numbers)) if "uptime" in models else batch.varied(scenario, numbers)


def affordable(scenario: Scenario) -> int:
    """About how many variants are solved in a few seconds."""
    return 1024 if is_quick(scenario) else search_for(scenario).pace(scenario)


def plausible_models(source: ScenarioFile, count: int, seed: int, work: Work) -> "dict[str, Plausible]":
    """For each fitted key, and the price, that allows it, up to `count` of the models that its log leaves open."""
    if not source.fits:
        return {}
    from wearout.analyses.representative import too_slow
    from wearout.fitting.plausible import Plausible, plausible

    scenario, prices = source.scenario, None
    if source.logged_prices and not any(within(path, PRICE) for path in source.uncertainty):
        prices = Plausible.of_prices(source.logged_prices)
        slowest = max(prices.batches, key=lambda curve: curve.by_age)
        scenario = replace(scenario, costs=replace(scenario.costs, repair=slowest.take(len(slowest.start) - 1)))

    def how_many(key: str, model: Any) -> int:
        try:
            own = stand_in(replace(scenario, **{key: model}))
        except ParameterError:
            return 0
        if too_slow(own) and ordinary(own.uptime).name != ordinary(source.scenario.uptime).name:
            return 0
        # Quick searches take a while too if each model needs a recursion, or each of its kinds a search.
        recursion = any(not (one.independent or one.as_bad_as_old) or one.slow_probabilities for _, one in model.kinds)
        slow = recursion or (model.by_position and ordinary(model).rate_exponent is None)
        return min(count, DRAWS[16 if slow else affordable(own)])

    found: dict[str, Plausible | None] = {
        key: plausible(fit.selection, partial(how_many, key), seed + place, work.map)
        for place, (key, fit) in enumerate(source.fits.items())
    }
    return {key: models for key, models in (found | {PRICE: prices}).items() if models}
