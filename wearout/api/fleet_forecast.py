"""The forecast for the machines in service."""

from typing import Any

import numpy as np

from wearout.analyses.machines.ahead import ABSURD
from wearout.analyses.machines.futures import futures
from wearout.analyses.machines.stops import MOST_STOPS
from wearout.api.fleet import opened
from wearout.api.in_service import in_service
from wearout.api.sources import Overrides, Source, fits_of
from wearout.errors import InputError
from wearout.inputs.horizon import Horizon
from wearout.inputs.spelling import shown
from wearout.outputs.forecast.fleet import FleetForecast
from wearout.outputs.machines import Roster


def forecast_in_service(
    scenario: Source, assets: Any, horizon: Horizon, level: float, seed: int, overrides: Overrides
) -> FleetForecast:
    base, reload = opened(scenario, overrides)
    base.require_one_model("forecast")
    fleet, groups = in_service(base, assets, reload, advised=False)
    lengths = horizon.of_machines(base, fleet.yearly_use)
    found = futures(groups, lengths, seed)
    if (lost := found.expected.present[0] >= ABSURD).any():
        raise InputError(
            f"horizon: {shown(fleet.names[lost.argmax()])} may fail over {MOST_STOPS:,} times in it, too often to "
            "follow; look less far ahead"
        )
    with_fit = np.zeros(len(fleet.names), bool)
    for group in groups:
        with_fit[group.machines.assets] = group.evidence is not None
    roster = Roster(fleet.names, [group.machines for group in groups], fits_of(base), fleet.warnings)
    usual = lengths.mean() if np.ptp(lengths) else lengths[0]
    calendar = str(horizon) if horizon.is_calendar else None
    return FleetForecast(base.scenario, float(usual), level, roster, found, with_fit, fleet.files, lengths, calendar)
