"""Each machine as it is now: from the end of its record in a log, or from its age and its count of failures."""

from dataclasses import dataclass, fields, is_dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from wearout.analyses.upkeep import NEEDS_COUNT, given_limit
from wearout.fitting.likelihood.ages import serviced_ages, virtual_ages
from wearout.fitting.likelihood.terms import residuals
from wearout.fitting.model import ModelFit
from wearout.parameters import Numbers, require
from wearout.policies import Costs, Scenario
from wearout.policies.preventive.minimal import age_factors
from wearout.processes import Process
from wearout.processes.heterogeneous import Heterogeneous, ordinary
from wearout.processes.service import Service


class State(NamedTuple):
    """One element for each machine. `virtual` and `run` are as `Process.after_stop` has them."""

    age: np.ndarray
    failures: np.ndarray
    virtual: np.ndarray
    run: np.ndarray
    since_service: np.ndarray

    @classmethod
    def new(cls, size: int) -> Self:
        return cls(*np.zeros((5, size)))

    def take(self, rows: Any) -> "State":
        return State(*(values[..., rows] for values in self))


@dataclass(frozen=True, eq=False)
class Machines:
    """A batch. `runs` is each one's own process, and `successors` that of the units that will take its place."""

    scenario: Scenario  # For all but the runs.
    runs: Process
    successors: Process
    state: State
    assets: np.ndarray  # Their numbers in the fleet.
    interval: Numbers = np.inf  # Between services.
    limit: Numbers = np.inf  # The failure at which a unit is replaced, whatever is planned.
    counted: bool = True  # Whether the failures so far are known.
    steady: Numbers = np.inf  # The run, or for dependent runs the virtual age, from which the rate changes no more.
    successor_costs: Costs | None = None  # Unless a new unit pays what the present one does.
    other_reading: bool = False  # Whether their successors follow the `differences` that the log does not have.
    new_limit: Numbers = np.inf  # The `limit` of the scenario's new model, which it has only if that is the better.

    def take(self, rows: np.ndarray) -> "Machines":
        shape = self.assets.shape
        runs, successors = (part.take(rows, shape) for part in (self.runs, self.successors))
        interval, limit, steady, new_limit = (
            np.broadcast_to(one, shape)[rows] for one in (self.interval, self.limit, self.steady, self.new_limit)
        )
        scenario, state = self.scenario.take(rows, shape), self.state.take(rows)
        costs = self.successor_costs and self.successor_costs.take(rows, shape)
        rest = interval, limit, self.counted, steady, costs, self.other_reading, new_limit
        return Machines(scenario, runs, successors, state, self.assets[rows], *rest)

    @property
    def renewed(self) -> "Machines":
        scenario = replace(self.scenario, costs=self.successor_costs) if self.successor_costs else self.scenario
        same = replace(self, scenario=scenario, runs=self.successors, state=State.new(len(self.assets)))
        if not (model := scenario.new_model):
            return same
        runs, limit = model.runs(self.successors), self.new_limit
        limit = limit if model.uptime else np.maximum(limit, self.limit)
        return replace(
            same, scenario=scenario.challenger, runs=runs, successors=runs, limit=limit, successor_costs=None
        )

    @property
    def dearer_by(self) -> Numbers:
        """What their successors cost more to buy than the same again."""
        return self.scenario.challenger.costs.planned - self.scenario.costs.planned


def distinct(machines: Machines, *figures: Numbers) -> tuple[np.ndarray, np.ndarray]:
    """One row for each set of machines that are alike in all, these figures too; and each machine's set."""

    def arrays(value: Any) -> list[np.ndarray]:
        if is_dataclass(value):
            value = [getattr(value, one.name) for one in fields(value)]
        if isinstance(value, list | tuple):
            return [array for part in value for array in arrays(part)]
        return [value] if isinstance(value, np.ndarray) and value.shape == machines.assets.shape else []

    scenario = replace(machines.scenario, age_so_far=None, failures_so_far=None)  # The state has them.
    table = np.array(arrays([replace(machines, scenario=scenario, assets=0 * machines.assets), figures]), float)
    rows = np.ascontiguousarray(table.T).view(f"V{8 * len(table)}")[:, 0]
    return np.unique(rows, return_index=True, return_inverse=True)[1:]


def of_figures(scenario: Scenario, assets: np.ndarray, interval: Numbers) -> Machines:
    """From `age_so_far` and `failures_so_far`. A unit that has failed is taken to have just been repaired."""
    runs, zeros = scenario.uptime, np.zeros(len(assets))
    done, age = (None if given is None else given + zeros for given in (scenario.failures_so_far, scenario.age_so_far))
    if done is None and np.all(given_limit(scenario) == 1):  # It would be gone if it had failed.
        done = zeros
    one: Any = ordinary(runs.kinds[0][1] if not isinstance(runs, Heterogeneous) else runs)
    by_age = one.as_bad_as_old or (not one.independent and one.type == 1) or one.identical
    need = "is missing, and in this model a unit's future depends on it; add it, as a key or as a column"
    require(
        done is not None or age is None or (by_age and not scenario.costs.by_count) or age == 0, "failures_so_far", need
    )
    if done is None and age is not None:
        require(np.isinf(given_limit(scenario)) | (age == 0), "failures_so_far", NEEDS_COUNT)
    if age is None:
        age = (
            zeros if done is None or not done.any() else (done > 0) * ordinary(runs).total_time(np.clip(done, 1, 2**14))
        )
    fresh, count = (age == 0) if done is None else (done == 0), zeros if done is None else done
    virtual, run, since = zeros, np.where(fresh | one.as_bad_as_old, age, 0), np.fmod(age, interval)
    if not (one.independent or one.as_bad_as_old):  # The runs so far are taken to have been alike.
        share = age_factors(Service(q=one.q, type=one.type), np.maximum(count, 1)) / np.maximum(count, 1)
        virtual = np.where(fresh, 0, share * age)
    if np.all(interval < np.inf) and not scenario.service.inert:
        services = np.floor(age / interval)
        left = zeros if one.independent else age_factors(scenario.service, services) * interval
        virtual, run = left, np.minimum(run, since) if one.independent else since
    own = runs
    if isinstance(runs, Heterogeneous) and one.as_bad_as_old and done is not None and not runs.classes:
        typical = replace(runs, frailty=0).typical()
        own = typical.with_rate((1 + runs.frailty * count) / (1 + runs.frailty * typical.cumulative_hazard(age)))  # type: ignore[attr-defined]
    state, successors = State(age, count, virtual, run, since), own if runs.by_position else runs
    return Machines(scenario, own, successors, state, assets, interval, counted=done is not None or not age.any())


class Logged(NamedTuple):
    """With points of the likelihood on axis 0 and a log's machines on axis 1.

    A machine's frailty has a gamma posterior with this `shape` and `rate`, which are infinite where there is none.
    """

    state: State
    factor: np.ndarray  # Of its covariates.
    shape: np.ndarray
    rate: np.ndarray

    @property
    def own_factor(self) -> np.ndarray:
        return np.asarray(self.factor * np.where(np.isinf(self.shape), 1, self.shape / self.rate))


def of_log(fit: ModelFit, history: Any, points: np.ndarray | None = None) -> Logged:
    """At the end of each machine's record; by default at the likelihood's peak."""
    peak, model = fit.peak, fit.model
    true_age = (history.age + history.gap)[history.record_ends]  # A model of gaps may have taken late entries as new.
    if peak:
        history, points = peak.surface.history, peak.point[None] if points is None else points
        model = peak.surface.model(points.T[..., None])
    rows, parts = history.record_ends, history.stretches
    ones, last = np.ones((1 if points is None else len(points), len(rows))), np.append(parts.starts[1:], 0)[rows] - 1
    age, failed = (history.age + history.gap)[rows], history.failed[rows] & (not history.grouped)
    serviced = np.maximum.accumulate(np.where(parts.serviced, np.arange(len(parts.row)), -1))[last]
    since = age - np.where(serviced >= parts.first[last], (parts.age + parts.length)[serviced], 0)
    run = parts.length[last] if history.serviced else age if history.survivors else history.gap[rows]
    aging: Any = model
    virtual = 0 * ones
    in_first_run = history.survivors and not history.serviced  # Then `run` holds all of the age, with the entry's.
    if not (aging.independent or in_first_run):
        virtual = (
            serviced_ages(model, parts)[..., last] if history.serviced else virtual_ages(model, history)[..., rows]
        )
        if aging.as_bad_as_old:  # A service of type 1 acts on all the running since the last.
            virtual, run = virtual + run - (since if history.serviced else age), since if history.serviced else age
    after = aging.after_stop(None, virtual, run, True)
    virtual, run = (np.where(failed, new, old) for new, old in zip(after, (virtual, run), strict=True))
    seen = np.add.reduceat(history.counts, history.starts)[history.life[rows]]
    count = seen if aging.as_bad_as_old else history.k[rows] - 1 + failed
    state = State(*(values * ones for values in (true_age, count, np.maximum(virtual, 0), run, since)))
    if not peak:
        return Logged(state, ones, np.inf * ones, np.inf * ones)
    log_factors = peak.surface.log_factors(points)
    factor = ones if log_factors is None else np.exp(log_factors)[:, history.system[rows]]
    if not peak.surface.frailty:
        return Logged(state, factor, np.inf * ones, np.inf * ones)
    unit, prior = (
        np.searchsorted(history.sharing, rows, side="right") - 1,
        1 / np.maximum(peak.surface.variance(points), 1e-9),
    )
    expected = factor * np.add.reduceat(residuals(aging, history), history.sharing, axis=-1)[..., unit]
    return Logged(state, factor, prior + peak.by_unit[0][unit], prior + expected)


def held(runs: Process, k: np.ndarray, start: np.ndarray, steady: Numbers) -> tuple[np.ndarray, np.ndarray]:
    """The number of a run and its start, as far as they still change the failure rate."""
    return (np.minimum(k, steady), start) if runs.independent else (k, np.minimum(start, steady))


def with_factors(model: Process, factor: np.ndarray) -> Process:
    return model if np.all(factor == 1) else model.with_rate(factor)
