"""The forms in which a verb takes its scenario: a path, a mapping or a Scenario."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from wearout.errors import InputError
from wearout.inputs import ScenarioFile, read_scenario
from wearout.inputs.scenario.source import refuse_slips
from wearout.parameters import keys_of
from wearout.policies.scenario import Scenario

if TYPE_CHECKING:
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
    """Where a log shows wear: with the supported model whose advice loses least at these prices."""
    fit = source.fits.get("uptime")
    if fit is None or source.scenario.batch_shape or len(fit.selection.request.variants) == 1:
        return source
    selection = fit.selection
    if source.scenario.policy.has_services:  # The hedge compares counts of failures, which say nothing of services.
        return _taking_service(source)
    if selection.trend.direction != selection.wear:
        return source
    from wearout.analyses.model_doubt import avoiding_pile_up, safest

    best = avoiding_pile_up(source.scenario, selection)
    best = safest(source.scenario, selection) if best is fit.chosen and len(selection.supported) > 1 else best
    return source if best is fit.chosen else source.with_runs(replace(fit, selection=selection.using(best)))


def _taking_service(source: ScenarioFile) -> ScenarioFile:
    """A service that leaves a stated share of the wear needs a model with an age. Any other takes off all of it."""
    from wearout.fitting.evidence import BY_AGE
    from wearout.fitting.fits import rankable

    fit, share = source.fits["uptime"], source.scenario.preventive.q
    if share is None or not 0 < share < 1 or not source.scenario.independent or fit.selection.request.variants:
        return source
    # On a base whose failure rate falls again, a machine that is kept long enough would cost nothing.
    fits = (fit.selection.get(variant, "weibull") for variant in (BY_AGE, "kijima_1", "kijima_2"))
    best = min(filter(rankable, fits), key=lambda one: one.aicc, default=None)
    return source.with_runs(replace(fit, selection=fit.selection.using(best))) if best else source


def fits_of(source: ScenarioFile) -> "dict[str, Fit]":
    """The scenario's fits as results, by key."""
    if not source.fits:
        return {}
    from wearout.api.fit import described

    nouns = {"uptime": "run", "repair_time": "repair"}
    used = source.logged_prices is not None
    return {key: replace(described(fit, nouns[key]), prices_used=used) for key, fit in source.fits.items()}
