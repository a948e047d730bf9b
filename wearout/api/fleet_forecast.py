"""The forecast for the machines in service."""

from typing import Any

import numpy as np

from wearout.analyses.machines.ahead import ABSURD, Ahead, ahead
from wearout.analyses.machines.prediction import futures, futures_for, logged_futures, most_failures
from wearout.analyses.machines.stops import MOST_STOPS
from wearout.api.fleet import opened
from wearout.api.sources import Overrides, Source, fits_of
from wearout.errors import InputError
from wearout.inputs.in_service import read_in_service
from wearout.inputs.spelling import shown
from wearout.outputs.forecast.fleet import FleetForecast
from wearout.outputs.machines import Roster


def forecast_in_service(
    scenario: Source, assets: Any, horizon: float, level: float, seed: int, overrides: Overrides
) -> FleetForecast:
    base, reload = opened(scenario, overrides)
    fleet = read_in_service(base, assets, reload, advised=False)
    size = len(fleet.names)
    means, with_fit, lengths = np.zeros((5, 1, size)), np.zeros(size, bool), np.full(size, horizon)
    for group in fleet.groups:
        means[..., group.assets] = ahead(group, lengths[group.assets], np.zeros(len(group.assets)), 1, size)
    expected = Ahead(*means)
    if (lost := expected.present[0] >= ABSURD).any():
        raise InputError(
            f"horizon: {shown(fleet.names[lost.argmax()])} may fail over {MOST_STOPS:,} times in it, too often to "
            "follow; look less far ahead"
        )
    count, most = futures_for(expected.failures), most_failures(expected.failures)
    drawn = np.zeros((2, count, size))
    for place, group in enumerate(fleet.groups):
        length, systems, found = lengths[group.assets], fleet.systems[group.assets], None
        if systems[0] >= 0:  # Every group meets the same models, in the same order.
            found = logged_futures(base.fits["uptime"].selection, group, systems, length, count, most, seed, place)
        with_fit[group.assets] = found is not None
        found = futures(group, length, count, most, np.random.default_rng([seed, place])) if found is None else found
        drawn[..., group.assets] = found[:, np.arange(count) * found.shape[1] // count]
    roster = Roster(fleet.names, fleet.groups, fits_of(base), fleet.warnings)
    return FleetForecast(base.scenario, horizon, level, roster, expected, drawn, with_fit, fleet.files)
