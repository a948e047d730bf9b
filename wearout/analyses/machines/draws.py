"""Machines as each draw of a belief has them: their states, and the factors on their failure rates."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from wearout.analyses.machines.state import Machines, State, of_figures, of_log, with_factors
from wearout.fitting.belief.belief import Belief
from wearout.fitting.belief.periods import counted_back
from wearout.fitting.belief.present import Present, present
from wearout.fitting.belief.weighing import belief_of, weigh
from wearout.fitting.history import History
from wearout.fitting.likelihood.maximum import takes_factors
from wearout.fitting.selection import Selection
from wearout.fitting.service_effect import usual_interval
from wearout.parameters import Numbers
from wearout.policies import Scenario


@dataclass(frozen=True, eq=False)
class Evidence:
    """What a log says of the future. `at` has the covariates of a unit that is not in it, if they are given."""

    history: History
    models: list[Present]
    dispersion: float
    named: bool
    at: np.ndarray | None

    @classmethod
    def of(cls, selection: Selection, *, as_they_are: bool = False) -> Self | None:
        """None where nothing can be drawn, as from a fit by least squares.

        Made-up dates can pass wear off as a drift that a new unit shares. So they serve only to forecast the machines
        in service `as_they_are`.
        """
        belief = _belief_ahead(selection, as_they_are)
        models = present(belief)
        return cls(selection.history, models, belief.dispersion, belief.named, selection.at) if models else None

    def interval(self, scenario: Scenario, otherwise: Numbers) -> Numbers:
        """Between services. Those of the log go on if any of its models feels them, unless the policy fixes others."""
        fixed = scenario.policy.has_services and "interval" not in scenario.policy.searched
        return otherwise if self.named or fixed or self.logged_interval == np.inf else self.logged_interval

    @property
    def logged_interval(self) -> float:
        """As the likeliest model that feels the services has it."""
        return next((one for one in map(_interval_under, self.models) if one < np.inf), np.inf)


def _belief_ahead(selection: Selection, may_count_back: bool) -> Belief:
    """A log with no dates may be weighed again, as if all its records ended on one day.

    With dates, a falling curve may have traded places with a rising calendar. A new unit would get the top of both,
    which no machine was seen to have, so such a curve goes on at the present rate.
    """
    history, request = selection.history, selection.request
    if selection.named or history.dates is not None or history.longest < 2:
        return replace(selection.belief, components=[one.lasting for one in selection.belief.components])
    if not may_count_back or _ended_by_failures(history):
        return selection.belief
    dated = replace(history, dates=counted_back(history))
    return belief_of(weigh(dated, selection.subject, request.frailty), request.wears)


def _ended_by_failures(history: History) -> bool:
    """Whether many records stop at a failure, or their counts are far more alike than Poisson counts would be.

    The last stretch of such records is full of failures by design, and not because of its date.
    """
    counts = np.bincount(history.system, history.counts)
    at_failure = np.mean(history.failed[history.record_ends]) * (not history.grouped)
    return bool(at_failure > 0.2 or counts.var() < counts.mean() / 2)


def _interval_under(model: Present) -> float:
    surface = model.fit.peak.surface
    return usual_interval(surface.history, surface.kind.independent) if surface.history.serviced else np.inf


@dataclass(frozen=True, eq=False)
class Drawn:
    """Arrays have draws on axis 0 and machines on axis 1. The factors leave out the fleet's drift."""

    machines: Machines
    model: Present
    state: State
    mean: np.ndarray  # Of the factor, over the time ahead.
    spread: np.ndarray  # Its variance over the square of that.
    fresh: np.ndarray | None  # The factor of a successor, unless it inherits that of its position.
    steady: np.ndarray
    own: np.ndarray  # The part of the mean that is the machine's alone.

    @property
    def level(self) -> np.ndarray:
        """The mean of the fleet's drift, for each draw."""
        return np.asarray(self.model.drift.level @ self.model.drift.weight)

    @property
    def first(self) -> Machines:
        """One unit, which shows what kind of process they follow, with the upkeep of all."""
        one = self.batch(np.zeros(1, int), np.zeros(1, int), 1.0)
        return replace(self.machines, runs=one.runs, successors=one.successors)

    def take(self, rows: np.ndarray) -> "Drawn":
        names = [name for name, value in vars(self).items() if isinstance(value, np.ndarray)]
        arrays = {name: getattr(self, name)[:, rows] for name in names}
        return replace(self, machines=self.machines.take(rows), state=self.state.take(rows), **arrays)

    def renewed(self) -> "Drawn":
        """With a new unit in each machine's place. It levels off where the old one does, or it would gain for ever."""
        zeros = np.zeros(self.mean.shape)
        new = replace(self, machines=self.machines.renewed, state=State(*[zeros] * 5), own=1 + zeros)
        model = self.machines.scenario.new_model
        factor = model.failure_rate if model and model.failure_rate is not None else 1
        if self.fresh is None:
            return replace(new, mean=factor * self.mean)
        fresh = factor * self.fresh
        return replace(new, mean=fresh, fresh=fresh, spread=np.maximum(self.model.frailty[:, None], 1e-12) + zeros)

    def fading(self, length: np.ndarray, periods: int, known: int) -> np.ndarray:
        """The failures in each period over those at the mean factor, which is that of the `known` first periods.

        The factor of a position is held, as it must be the same for the unit there and for a new one.
        """
        if self.fresh is None or known == periods:
            return np.ones((periods, 1))
        own, power = self.own.mean(axis=0), self.first.runs.rate_exponent if self.first.runs.independent else None
        later = 1 + (own - 1) * np.exp(-np.arange(periods)[:, None] * length / self.model.memory)
        return np.asarray((later / own) ** (1 if power is None else np.mean(power)))

    def batch(self, draw: np.ndarray, machine: np.ndarray, fleet: Any, own: Any = 1.0) -> Machines:
        """One unit for each of these pairs, with these further factors."""
        fit = self.model.fit
        runs = successors = fit.peak.surface.model(self.model.points.T).take(draw)
        if takes_factors(fit.process, fit.family):
            # On runs that scatter very widely, a small factor would stretch them beyond the range of floats.
            model, least = runs, 1e-12 ** (1 / np.maximum(1 if runs.rate_exponent is None else runs.rate_exponent, 1))
            runs = successors = with_factors(model, np.clip(self.mean[draw, machine] * fleet * own, least, 1 / least))
            if self.fresh is not None:
                successors = with_factors(model, np.clip(self.fresh[draw, machine] * fleet, least, 1 / least))
        state = State(*(values[draw, machine] for values in self.state))
        return replace(
            self.machines.take(machine),
            runs=runs,
            successors=successors,
            state=state,
            steady=self.steady[draw, machine],
        )


def drawn(
    machines: Machines, systems: np.ndarray | None, evidence: Evidence, model: Present, length: np.ndarray
) -> Drawn:
    """`systems` are the machines' numbers in the log, if they are in it. `length` is all the running ahead."""
    frailty, fresh_draws = model.frailty[:, None], evidence.history.fresh_draws != machines.other_reading
    if not evidence.named and machines.scenario.preventive.q is None:
        as_logged = machines.interval == evidence.logged_interval
        machines = replace(machines, interval=np.where(as_logged, _interval_under(model), machines.interval))
    if systems is None:
        state, own, variance = _of_figures(machines, evidence.history, model)
        log_factors = model.fit.peak.surface.log_factors(model.points, evidence.at)
        classes = np.ones((1, 1)) if log_factors is None else np.exp(log_factors)
        factor, square = ((classes**power).mean(axis=1, keepdims=True) for power in (1, 2))
    else:
        logged, kept = of_log(model.fit, evidence.history, model.points), machines.state.age > 0
        state, known = State(*(kept * values[:, systems] for values in logged.state)), kept | (not fresh_draws)
        own, variance = (
            np.where(known, model.own[:, systems], 1),
            np.where(known, model.own_variance[:, systems], frailty),
        )
        factor = logged.factor[:, systems]
        square = factor**2
    own, variance = model.faded(own, variance, length)
    spread = np.maximum((1 + variance / own**2) * square / factor**2 - 1, 1e-12)
    factor = model.level[:, None] * factor + 0 * own
    fresh = factor if fresh_draws else None
    if systems is not None and model.newest:
        later = model.newest.frailty(fresh_draws)[systems]
        fresh, own = factor * later, np.where(machines.state.age > 0, own, later)
    steady = np.full(own.shape, np.inf) if evidence.named else model.steady(_reached(machines, state, model))
    return Drawn(machines, model, state, factor * own, spread, fresh, steady, own)


def _reached(machines: Machines, state: State, model: Present) -> np.ndarray:
    """Each one's run or virtual age. The present level is that of the last period, so an age is its middle."""
    runs: Any = model.fit.model
    if runs.independent:
        return state.failures + 1
    by_age = runs.as_bad_as_old & np.isinf(machines.interval) & (model.period < model.record)
    return np.asarray(state.virtual + state.run - by_age * model.period / 2)


def usual_count(history: History, age: Any) -> Any:
    """The failures by this age at the log's mean rate, for a unit whose own are not known."""
    return np.round(age * history.failures / history.gap.sum())


def _of_figures(machines: Machines, history: History, model: Present) -> tuple[State, np.ndarray, np.ndarray]:
    """The states, and the mean and variance of the frailties."""
    shape, age = (len(model.points), len(machines.assets)), machines.state.age
    draw, machine = np.indices(shape).reshape(2, -1)
    runs: Any = model.fit.peak.surface.model(model.points.T).take(draw)
    done = machines.state.failures if machines.counted else usual_count(history, age)
    some = machines.take(machine)
    scenario = replace(some.scenario, uptime=runs, age_so_far=age[machine], failures_so_far=done[machine])
    state = State(
        *(np.reshape(values + 0.0 * draw, shape) for values in of_figures(scenario, draw, some.interval).state)
    )
    frailty = model.frailty[:, None] + np.zeros(shape)
    if not (runs.as_bad_as_old and machines.counted and np.isinf(machines.interval).all()):
        return state, np.ones(shape), frailty
    rate = 1 + frailty * model.level[:, None] * runs.cumulative_hazard(age[machine]).reshape(shape)
    return state, (1 + frailty * done) / rate, frailty * (1 + frailty * done) / rate**2
