"""The forms in which a verb takes its scenario: a path, a mapping or a Scenario."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from wearout.errors import InputError
from wearout.inputs import ScenarioFile, read_scenario
from wearout.inputs.scenario.source import refuse_slips
from wearout.outputs.census import Census
from wearout.parameters import keys_of
from wearout.policies.scenario import Scenario

if TYPE_CHECKING:
    from wearout.fitting.model import ModelFit
    from wearout.inputs.logs.record import Record
    from wearout.outputs.fit.result import Fit

Source = str | os.PathLike[str] | Mapping[str, Any] | Scenario | ScenarioFile
Overrides = Mapping[str, Any] | None


def load(source: Source, overrides: Overrides = None, earlier: ScenarioFile | None = None) -> ScenarioFile:
    """The checked scenario, with `overrides` ({dotted path: value}) applied. `earlier` lends its fits."""
    if overrides is not None and not isinstance(overrides, Mapping):
        raise InputError(f"overrides: give a mapping such as {{'costs.repair': 50}}, not {overrides!r}")
    if isinstance(source, ScenarioFile):  # Read already, by a verb that calls others.
        return source
    if not isinstance(source, Scenario):
        read = read_scenario(source, overrides, earlier)
        reused = earlier and earlier.fits.get("uptime") is read.fits.get("uptime")
        return read if reused and not read.scenario.policy.has_services else hedged(read)
    if not overrides:
        refuse_slips(source, {})
        return ScenarioFile(source, path=None, values={}, sweep={})
    labels = {"name": source.name, "units": {"time": source.time_unit, "money": source.money_unit}}
    return read_scenario({key: getattr(source, key) for key in keys_of(Scenario)} | labels, overrides)


def hedged(source: ScenarioFile) -> ScenarioFile:
    """With the model that stands for its log's belief at these prices."""
    fit = source.fits.get("uptime")
    if fit is None or source.scenario.batch_shape or (fit.selection.named and len(fit.selection.request.variants) < 2):
        return source
    if source.never_repaired:
        return source
    from wearout.analyses.representative import out_of_reach, representative

    def using(source: ScenarioFile, model: "ModelFit") -> ScenarioFile:
        return source if model is fit.chosen else source.with_runs(replace(fit, selection=fit.selection.using(model)))

    belief, found = fit.selection.belief, using(source, representative(source.scenario, fit.selection))
    serviced = found.fits["uptime"].chosen.peak.surface.history.serviced  # A steady model would drop their effect.
    if source.scenario.policy.has_services or serviced or belief.steady is None:
        return found
    if belief.chance_of_wear > 0.5 and out_of_reach(found.scenario, fit.history):
        found = using(source, belief.steady)
    if (prices := found.logged_prices) and prices.form and out_of_reach(found.scenario, fit.history):
        level = replace(found.scenario.costs, repair=prices.mean.value)
        return replace(found, scenario=replace(found.scenario, costs=level))
    return found


def _census(record: "Record") -> Census:
    gone = ~record.in_service
    retired = dict(zip(record.names_of(gone), record.last_day[gone].tolist(), strict=True))
    return Census(record.names_of(record.in_service), retired, record.day)


def fits_of(source: ScenarioFile) -> "dict[str, Fit]":
    """The scenario's fits as results, by key."""
    if not source.fits:
        return {}
    from wearout.api.fit import described

    nouns = {"uptime": "run", "repair_time": "repair"}
    used = source.logged_prices is not None
    running = work.running_cost(source.fits["uptime"].history) if (work := source.planned_work) else None
    return {
        key: replace(described(fit, nouns[key]), prices_used=used, _running=running, _census=_census(fit.log.record))
        for key, fit in source.fits.items()
    }
