"""The forecast for the machines in service."""

from typing import Any

import numpy as np

from wearout.analyses.machines.ahead import Ahead, ahead
from wearout.analyses.machines.prediction import futures, futures_for, logged_futures
from wearout.api.fleet import opened
from wearout.api.sources import Overrides, Source, fits_of
from wearout.inputs.in_service import read_in_service
from wearout.outputs.forecast.fleet import FleetForecast
from wearout.outputs.machines import Roster


def forecast_in_service(
    scenario: Source, assets: Any, horizon: float, level: float, seed: int, overrides: Overrides
) -> FleetForecast:
    base, reload = opened(scenario, overrides)
    fleet = read_in_service(base, assets, reload)
    size = len(fleet.names)
    count, means, with_fit = futures_for(size), np.zeros((5, 1, size)), np.zeros(size, bool)
    drawn = np.zeros((2, count, size))
    for place, group in enumerate(fleet.groups):
        length, systems = np.full(len(group.assets), horizon), fleet.systems[group.assets]
        means[..., group.assets], found = ahead(group, length, 0 * length, 1, size), None
        if systems[0] >= 0:  # Every group meets the same models, in the same order.
            found = logged_futures(base.fits["uptime"].selection, group, systems, length, count, seed, place)
        with_fit[group.assets] = found is not None
        found = futures(group, length, count, np.random.default_rng([seed, place])) if found is None else found
        drawn[..., group.assets] = found[:, np.arange(count) * found.shape[1] // count]
    roster = Roster(fleet.names, fleet.groups, fits_of(base), fleet.warnings)
    return FleetForecast(base.scenario, horizon, level, roster, Ahead(*means), drawn, with_fit, fleet.files)
