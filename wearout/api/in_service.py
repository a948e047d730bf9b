"""The machines in service, each with the model and the log that speak for it."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from wearout.analyses.machines.draws import Evidence
from wearout.analyses.machines.expected import Group
from wearout.analyses.upkeep import given_limit
from wearout.errors import InputError
from wearout.inputs import ScenarioFile
from wearout.inputs.assets import Reload
from wearout.inputs.in_service import PresentFleet, read_in_service
from wearout.solvers.work import Work

if TYPE_CHECKING:
    from wearout.inputs.scenario.log_fit import LogFit


def in_service(base: ScenarioFile, assets: Any, reload: Reload, **options: Any) -> tuple[PresentFleet, list[Group]]:
    """With the log option `by`, a machine has the model of its class, unless that has none."""
    fleet, fit = read_in_service(base, assets, reload, **options), base.fits.get("uptime")
    groups, pooled, notes = list[Group](), np.ones(len(fleet.names), bool), list[str]()
    for name, own in (fit.classes(Work()) if fit else {}).items():
        found = own if isinstance(own, str) else _of_class(base, own, fleet, assets, reload, options)
        if isinstance(found, str):
            notes.append(f"The class {name} has no model of its own, and is given that of all the machines: {found}")
            continue
        for group in found:
            groups.append(group)
            pooled[group.machines.assets] = False
    if pooled.any():
        groups += _only(_with_evidence(fleet, base, options.get("advised", True)), pooled)
    return replace(fleet, warnings=[*fleet.warnings, *notes]), groups


def _of_class(
    base: ScenarioFile, fit: "LogFit", fleet: PresentFleet, assets: Any, reload: Reload, options: dict[str, Any]
) -> list[Group] | str:
    """The fleet's machines that are of this class, or why its model cannot be used."""

    def with_class(source: ScenarioFile) -> ScenarioFile:
        return source.with_runs(fit) if source.fits.get("uptime") is base.fits["uptime"] else source

    members = np.isin(fleet.names, fit.history.names) & (fleet.systems >= 0)
    if not members.any():
        return []
    try:
        source = with_class(base)
        own = read_in_service(source, assets, lambda cells: with_class(reload(cells)), **options)
    except InputError as error:
        return str(error)
    places = {name: place for place, name in enumerate(fleet.names)}
    numbers = np.array([places[name] for name in own.names])
    return _only(
        [
            one.numbered(numbers[one.machines.assets])
            for one in _with_evidence(own, source, options.get("advised", True))
        ],
        members,
    )


def _only(groups: list[Group], wanted: np.ndarray) -> list[Group]:
    return [one.take(rows) for one in groups if len(rows := np.flatnonzero(wanted[one.machines.assets]))]


def _with_evidence(fleet: PresentFleet, base: ScenarioFile, advised: bool) -> list[Group]:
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
                known[id(fit)] = Evidence.of(fit.selection, as_they_are=not advised)
            evidence = known[id(fit)]
        if evidence and not evidence.named:  # Its wear levels off, so it needs no limit but the user's.
            limit, interval = given_limit(machines.scenario), machines.interval
            if not (advised and machines.scenario.policy.has_services):
                interval = evidence.interval(machines.scenario, interval)
            machines = replace(machines, limit=limit + 0.0 * systems, interval=interval + 0.0 * systems)
        groups.append(Group(machines, evidence, systems if systems[0] >= 0 else None))
    return groups
