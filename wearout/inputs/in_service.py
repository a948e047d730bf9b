"""The machines in service: those of the scenario's log, those of an asset table, or the scenario's one unit."""

import datetime
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from wearout.analyses.machines.state import Machines, State, of_figures, of_log, with_factors
from wearout.analyses.switch import Contest
from wearout.analyses.upkeep import given_limit, service_interval
from wearout.errors import InputError
from wearout.fitting.cohorts import newest_at_peak
from wearout.inputs import ScenarioFile
from wearout.inputs.assets import AssetTable, Reload, own_numbers, read_asset_table
from wearout.inputs.logs.remarks import counted, some
from wearout.inputs.own_costs import at_own_prices
from wearout.numerics.arithmetic import quiet
from wearout.parameters import POSITIVE, Numbers, require
from wearout.policies import NthFailure, Scenario
from wearout.processes.heterogeneous import ordinary
from wearout.solvers import optimise

PLAN_COLUMNS = ("replace_in", "not_in", "latest_age", "yearly_use")
_MOST_UNITS = 10**6
_LATEST_LIMIT = 1000


@dataclass(frozen=True)
class PresentFleet:
    """`systems` is each asset's number in the scenario's log, or -1; `rows` its row of the table, if there is one."""

    names: list[str]
    groups: list[Machines]
    systems: np.ndarray
    yearly_use: np.ndarray  # NaN where not known.
    warnings: list[str]
    day: datetime.date | None = None
    table: AssetTable | None = None
    rows: Any = None
    files: list[Path] = field(default_factory=list)


@quiet
def read_in_service(
    base: ScenarioFile,
    assets: Any,
    reload: Reload,
    *,
    advised: bool = True,
    other_reading: bool = False,
    **options: Any,
) -> PresentFleet:
    """`advised` is as for `service_interval`, and `other_reading` as `Machines` has it."""
    fit, warnings = base.fits.get("uptime"), list[str]()
    record = fit.log.record if fit else None
    logged, running = (list(record.names), record.names_of(record.in_service)) if record else ([], [])
    table = rows = None
    if assets is not None and base.asset:
        raise InputError("asset: names one machine, and the asset table lists its own; remove one of the two")
    if base.asset:
        base.require_complete()
        names = [base.asset]
    elif assets is not None:
        table = read_asset_table(assets, base, reload, PLAN_COLUMNS, **options)
        if table.counts.sum() > _MOST_UNITS:
            raise InputError(f"{table.table.source}: has over {_MOST_UNITS:,} units; plan them in parts")
        rows = np.repeat(np.arange(len(table.names)), table.counts.astype(int))
        copies = np.arange(len(rows)) - np.searchsorted(rows, rows) + 1
        names = [table.names[row] + f" #{n}" * bool(table.counts[row] > 1) for row, n in zip(rows, copies, strict=True)]
        warnings += table.warnings
        if left_out := sorted(set(running) - set(names)):
            warnings.append(f"Left out, as the asset table does not list them: the log's machines {some(left_out)}.")
    else:
        base.require_complete()
        one_unit = base.scenario.age_so_far is not None or base.scenario.failures_so_far is not None
        logged = [] if one_unit else logged
        names = running if logged else [base.scenario.name or "the unit"]
        if logged and (gone := sorted(set(logged) - set(running))):
            warnings.append(f"Left out as no longer in service: {counted(len(gone), 'machine')}, {some(gone)}.")
        if not names:
            raise InputError("uptime.data: no machine of the log is still in service; give an asset table")
    places = {name: place for place, name in enumerate(logged)}
    systems, groups = np.array([places.get(name, -1) for name in names]), []
    for own_rows, scenario, source in table.batches if table else [(np.zeros(1, int), base.scenario, base)]:
        members = np.flatnonzero(np.isin(rows, own_rows)) if rows is not None else np.arange(len(names))
        at = np.searchsorted(own_rows, rows[members]) if table and rows is not None else 0 * members
        told = (scenario.age_so_far is not None and not base.asset) or scenario.uptime is not source.scenario.uptime
        systems[members] = np.where(told or source.fits.get("uptime") is not fit, -1, systems[members])
        done = table.failures[own_rows] if table else np.full(1, np.nan)
        for from_log in (True, False):
            for counted_ in (True, False):
                which = ((systems[members] >= 0) == from_log) & (np.isnan(done[at]) != counted_)
                if which.any():
                    with table.blaming(own_rows[at[which]]) if table else nullcontext():
                        own = scenario.take(at[which], own_rows.shape)
                        own = replace(own, failures_so_far=done[at[which]]) if counted_ else own
                        in_log = systems[members[which]] if from_log else None
                        groups += _by_model(_machines(own, source, members[which], in_log, advised, other_reading), own)
    unknown = [
        names[n]
        for one in groups
        if one.scenario.age_so_far is None and one.scenario.failures_so_far is None
        for n in one.assets
        if systems[n] < 0
    ]
    if unknown:
        warnings.append(f"Taken as new, as no log and no age_so_far says otherwise: {some(unknown)}.")
    if any(one.scenario.new_model for one in groups):
        warnings.append("Planned replacements buy the new model wherever it is the better.")
        if any(one.scenario.new_model and np.any(one.limit < np.inf) for one in groups):
            warnings[-1] += " An old unit that first reaches a failure limit is taken to get the old model."
    uses = dict(zip(record.names, record.yearly_use, strict=True)) if record else {}
    use = np.array([uses.get(name, np.nan) for name in names])
    if table:
        given = own_numbers(table.table, "yearly_use", POSITIVE, np.nan, options.get("decimal"))[rows]
        use = np.where(np.isnan(given), use, given)
    sources = [base, *(source for *_, source in table.batches)] if table else [base]
    files = [
        path for path in (base.path, table and table.table.path, *(log for one in sources for log in one.logs)) if path
    ]
    return PresentFleet(names, groups, systems, use, warnings, record.day if record else None, table, rows, files)


def _machines(
    scenario: Scenario,
    source: ScenarioFile,
    assets: np.ndarray,
    systems: np.ndarray | None,
    advised: bool,
    other_reading: bool,
) -> Machines:
    if scenario.repair_quote is not None or scenario.overhaul:  # They are for one decision, and no part of its future.
        scenario = replace(scenario, repair_quote=None, overhaul=None)
    for _, runs in scenario.uptime.kinds:
        require(runs.has_distribution, "uptime", runs.lacks_distribution)
    log = source.fits["uptime"].history if "uptime" in source.fits else None
    interval = service_interval(scenario, log, advised=advised) + np.zeros(len(assets))
    if systems is None:
        found = of_figures(scenario, assets, interval)
    else:
        fit = source.fits["uptime"]
        logged, model = of_log(fit.chosen, fit.history), fit.chosen.model
        assert model is not None
        kept = ~fit.log.record.renewed[systems]
        fresh = fit.history.fresh_draws != other_reading
        later = (logged.factor if fresh else logged.own_factor)[0, systems]
        if newest := newest_at_peak(fit.chosen):
            later = (logged.factor[0] * newest.frailty(fresh))[systems]
        runs, successors = (
            with_factors(model, one) for one in (np.where(kept, logged.own_factor[0, systems], later), later)
        )
        found = Machines(
            scenario, runs, successors, State(*(kept * one[0, systems] for one in logged.state)), assets, interval
        )
        found = at_own_prices(replace(found, other_reading=other_reading), source, systems)
    return replace(found, limit=_failure_limit(scenario, len(assets)))


def _by_model(machines: Machines, scenario: Scenario) -> list[Machines]:
    """Only those for which it is the better keep the new model, by their `scenario` as `solve` has it."""
    if not scenario.new_model:
        return [machines]
    better = np.broadcast_to(Contest.of(scenario).better, machines.assets.shape)
    old = replace(machines, scenario=replace(machines.scenario, new_model=None))
    if not better.any():
        return [old]
    cause = "is the better, but a plan cannot yet buy it at the failure that policy.n fixes"
    require(np.isinf(given_limit(scenario)), "new_model", f"{cause}; use solve, or leave n out")
    new = replace(machines, new_limit=_failure_limit(scenario.challenger, len(better)))
    return [new] if better.all() else [old.take(np.flatnonzero(~better)), new.take(np.flatnonzero(better))]


def _failure_limit(scenario: Scenario, size: int) -> Numbers:
    """The policy's own count. Without one: twice the best, where failures could pile up or repairs grow for ever."""
    if np.all((given := given_limit(scenario)) < np.inf):
        return given + np.zeros(size)
    endless = np.all(np.broadcast_arrays(*(runs.endless for _, runs in ordinary(scenario.uptime).kinds)), axis=0)
    endless = endless & (scenario.repair_time.identical or bool(np.all(scenario.repair_time.limit < np.inf)))
    if np.all(endless):
        return np.inf
    counting = replace(scenario.unconstrained, uptime=ordinary(scenario.uptime), policy=NthFailure(), tolerance=1e-3)
    best = optimise(counting).parameters["n"]
    count = np.fmin(np.maximum(2 * best, best + 5), _LATEST_LIMIT)
    return np.where(endless, np.inf, count) + np.zeros(size)
