"""The forecast for the machines in service."""

from dataclasses import replace
from typing import Any

import numpy as np

from wearout.analyses.machines.ahead import ABSURD
from wearout.analyses.machines.draws import Evidence
from wearout.analyses.machines.futures import Group, futures
from wearout.analyses.machines.stops import MOST_STOPS
from wearout.analyses.upkeep import given_limit
from wearout.api.fleet import opened
from wearout.api.sources import Overrides, Source, fits_of
from wearout.errors import InputError
from wearout.inputs import ScenarioFile
from wearout.inputs.in_service import PresentFleet, read_in_service
from wearout.inputs.spelling import shown
from wearout.outputs.forecast.fleet import FleetForecast
from wearout.outputs.machines import Roster


def forecast_in_service(
    scenario: Source, assets: Any, horizon: float, level: float, seed: int, overrides: Overrides
) -> FleetForecast:
    base, reload = opened(scenario, overrides)
    fleet = read_in_service(base, assets, reload, advised=False)
    groups = _with_evidence(fleet, base)
    found = futures(groups, np.full(len(fleet.names), horizon), seed)
    if (lost := found.expected.present[0] >= ABSURD).any():
        raise InputError(
            f"horizon: {shown(fleet.names[lost.argmax()])} may fail over {MOST_STOPS:,} times in it, too often to "
            "follow; look less far ahead"
        )
    with_fit = np.zeros(len(fleet.names), bool)
    for group in groups:
        with_fit[group.machines.assets] = group.evidence is not None
    roster = Roster(fleet.names, [group.machines for group in groups], fits_of(base), fleet.warnings)
    return FleetForecast(base.scenario, horizon, level, roster, found, with_fit, fleet.files)


def _with_evidence(fleet: PresentFleet, base: ScenarioFile) -> list[Group]:
    """Each group with the log of its model, unless the asset table states another."""
    groups, known = [], dict[int, Evidence | None]()
    for machines in fleet.groups:
        scenario, source, systems = base.scenario, base, fleet.systems[machines.assets]
        if fleet.table:
            row = fleet.rows[machines.assets[0]]
            _, scenario, source = next(batch for batch in fleet.table.batches if row in batch[0])
        evidence = None
        if (fit := source.fits.get("uptime")) and scenario.uptime is source.scenario.uptime:
            if id(fit) not in known:
                known[id(fit)] = Evidence.of(fit.selection)
            evidence = known[id(fit)]
        if evidence and not evidence.named:  # Its wear levels off, so it needs no limit but the user's.
            limit, interval = given_limit(machines.scenario), evidence.interval(machines.scenario, machines.interval)
            machines = replace(machines, limit=limit + 0.0 * systems, interval=interval + 0.0 * systems)
        groups.append(Group(machines, evidence, systems if systems[0] >= 0 else None))
    return groups
