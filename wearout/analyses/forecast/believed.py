"""The forecast of a unit whose model is from a log: over the draws of its belief, which like units all share."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import interpolate, special

from wearout.analyses.forecast.failure_count.result import FailureCount, most_failures, too_many_failures
from wearout.analyses.forecast.next_failure import NextFailure, of_survival
from wearout.analyses.forecast.spares import Demand
from wearout.analyses.machines.ahead import ABSURD
from wearout.analyses.machines.draws import Evidence, drawn, usual_count
from wearout.analyses.machines.expected import Group
from wearout.analyses.machines.futures import Futures, futures
from wearout.analyses.machines.state import held, of_figures
from wearout.fitting.population import fleet_model
from wearout.numerics.arithmetic import quiet
from wearout.policies import Costs, Scenario
from wearout.policies.stopping import Rule
from wearout.processes.paths import hazard_ahead

_PERIODS, _STEPS = 20, 5  # The curve has so many steps in each period, within which failures are spread evenly.
_STANDARD_ERRORS = 4
_MANY, _IN_A_PERIOD = 2**10, 100  # Units, and failures.
_LONGEST = 1e-3  # The share of the next runs that count as no longer than the rest.


class Rates(NamedTuple):
    """The mean count of one unit in each future, and the variance of a unit's count about it, over that mean."""

    means: np.ndarray
    dispersion: float


@dataclass(frozen=True, eq=False)
class Believed:
    """The scenario's unit, which is kept by a rule with no planned replacement."""

    group: Group
    evidence: Evidence
    upkeep: Rule
    seed: int

    @classmethod
    @quiet
    def of(cls, scenario: Scenario, upkeep: Rule, evidence: Evidence, seed: int) -> "Believed":
        age, done, history = scenario.age_so_far, scenario.failures_so_far, evidence.history
        upkeep = replace(upkeep, interval=float(evidence.interval(scenario, upkeep.interval)))
        counted = done is not None or not age or upkeep.n == 1
        if done is None:
            done = 0 if counted else usual_count(history, age or 0)
        unpriced = Scenario(uptime=scenario.uptime, costs=Costs(replacement=0), preventive=scenario.preventive)
        unit = of_figures(replace(unpriced, age_so_far=age, failures_so_far=done), np.zeros(1, int), upkeep.interval)
        return cls(Group(replace(unit, limit=upkeep.n, counted=counted), evidence), evidence, upkeep, seed)

    def serviced(self, scenario: Scenario) -> Scenario:
        """With the likeliest model that feels the log's services, in place of one that was chosen for its advice."""
        fits = [one.fit for one in self.evidence.models if one.fit.peak.surface.history.serviced]
        return (
            replace(scenario, uptime=fleet_model(fits[0], at=self.evidence.at))
            if fits and not self.evidence.named
            else scenario
        )

    def _futures(self, horizon: float, periods: int = 1, copies: int = 1) -> Futures:
        found = futures([self.group], np.array([horizon / periods]), self.seed, periods, copies)
        if np.any(found.expected.present >= ABSURD) and not self.evidence.named:
            raise too_many_failures()
        return found

    @quiet
    def count(self, horizon: float, central: FailureCount | None) -> FailureCount:
        """A named process keeps the mean of `central`, its count at the maximum likelihood."""
        found, times = self._futures(horizon, _PERIODS), np.linspace(0, horizon, _PERIODS * _STEPS + 1)
        steps = np.random.default_rng(self.seed).multinomial(found.failures[..., 0].astype(int), [1 / _STEPS] * _STEPS)
        counts = np.pad(steps.reshape(len(steps), -1).cumsum(axis=1), ((0, 0), (1, 0)))
        errors, most = counts.std(axis=0) / np.sqrt(len(counts)), min(counts.max() + 1, most_failures(times))
        counts = np.where(found.cut_short[:, None] & (counts == counts[:, -1:]), most, np.minimum(counts, most))
        tallies = np.transpose([np.bincount(column, minlength=most + 1) for column in counts.T])
        at_least = np.cumsum(tallies[::-1], axis=0)[-2::-1] / len(counts)
        if central:
            return replace(central, probabilities=at_least)
        if at_least[-1, -1] > 0.5:
            raise too_many_failures()
        mean = interpolate.pchip_interpolate(times[::_STEPS], np.append(0, found.expected.failures.cumsum()), times)
        bounds = np.maximum(mean - _STANDARD_ERRORS * errors, 0), mean + _STANDARD_ERRORS * errors
        return FailureCount(times, mean, *bounds, at_least, "simulation", False, True, float(errors[-1]))

    @quiet
    def of_units(self, horizon: float, units: int, mean: float) -> Demand:
        """Where they are too many to follow, their luck about each future's mean is gamma. `mean` is one unit's."""
        found = self._futures(horizon, int(np.fmin(1 + mean / _IN_A_PERIOD, _PERIODS)), units)
        counts = found.failures.sum(axis=1)
        totals = counts.sum(axis=1)
        if counts.shape[1] < units:
            means, dispersion = _rates(counts, found.cut_short)
            totals = np.round(np.random.default_rng(self.seed).gamma(units * means / dispersion, dispersion))
        return Demand.of_sample(np.where(found.cut_short, np.inf, totals))

    @quiet
    def widened(self, demand: Demand, life: float) -> Demand:
        """A demand under a policy, times the doubt about the mean count in one `life` of running."""
        found = self._futures(life, copies=_MANY)
        means = _rates(found.failures[:, 0], found.cut_short).means[~found.cut_short]
        return demand.times(means / means.mean(), np.random.default_rng(self.seed)) if means.any() else demand

    @quiet
    def next_failure(self, central: NextFailure) -> NextFailure:
        """Of a unit that is not serviced. A Gauss rule averages over its factor, as if that were lognormal."""
        scores, weights = special.roots_hermitenorm(7)
        runs = []
        for model in self.evidence.models:
            draws = drawn(self.group.machines, None, self.evidence, model, np.array([central.median]))
            draw, node = np.indices((len(model.points), len(scores))).reshape(2, -1)
            fleet = model.fleet_variance(central.median) @ model.drift.weight
            variance = np.log1p(draws.spread[draw, 0]) + fleet[draw]
            luck = np.exp(np.sqrt(variance) * scores[node] - variance / 2)
            some = draws.batch(draw, 0 * draw, (model.drift.level @ model.drift.weight)[draw], luck)
            start = held(some.runs, some.state.failures + 1, some.state.virtual + some.state.run, some.steady)
            runs.append((model.weight * weights[node] / weights[node].sum(), some.runs, start))

        def survival(x: np.ndarray) -> np.ndarray:
            x = np.asarray(x, float)[..., None]
            return np.asarray(sum(np.exp(-np.fmin(hazard_ahead(one, *at, x), 700)) @ share for share, one, at in runs))

        found = of_survival(survival, central.number, central.mission, 201, _LONGEST)
        return replace(found, mean=central.mean) if self.evidence.named else found


def _rates(counts: np.ndarray, cut_short: np.ndarray) -> Rates:
    """From a few like units in each future, on axis 1. Their means are shrunk by as much as their own luck adds."""
    means, followed = counts.mean(axis=1), counts[~cut_short]
    if not followed.any() or counts.shape[1] < 2:
        return Rates(means, 1.0)
    mean, within = followed.mean(), followed.var(axis=1, ddof=1).mean()
    real = np.fmax(1 - within / counts.shape[1] / followed.mean(axis=1).var(), 0)
    return Rates(mean + np.sqrt(real) * (means - mean), max(within / mean, 1e-9))
