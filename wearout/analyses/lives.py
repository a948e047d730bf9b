"""Random lives under a rule, stop by stop. The Monte Carlo check and the budget both follow these."""

import math
from typing import NamedTuple

import numpy as np

from wearout.analyses.upkeep import in_first_run
from wearout.numerics.tolerances import ONE_GAP_REACHES
from wearout.parameters import Numbers
from wearout.policies.scenario import Scenario
from wearout.policies.stopping import Rule
from wearout.processes.paths import rest_of_run

# The kinds of stop. An overdue unit was past its rule's count from the start.
REPAIR, AT_FAILURE, OVERDUE, PLANNED, SERVICE = range(5)


class Stops(NamedTuple):
    """Rows are stops and columns are units. Where a life has ended, `started` is false and no time passes."""

    started: np.ndarray
    ended: np.ndarray
    kinds: np.ndarray
    young: np.ndarray  # The running age at which the run before the stop began.
    runs: np.ndarray
    waits: np.ndarray  # Of a repair or a service.
    k: np.ndarray  # The number of the failure, or of the next one.


class Lives:
    """Units of one kind, new at first."""

    def __init__(self, scenario: Scenario, rule: Rule, count: int, random: np.random.Generator) -> None:
        self.scenario, self.rule, self._random = scenario, rule, random
        self.age, self.failures, self._streak, self._run_state, self._repair_state = np.zeros((5, count))
        self._restarts = scenario.uptime.independent if rule.restarts is None else rule.restarts
        self._gap = np.full(count, np.nan)  # What is left of a run that is under way, once it has been drawn.
        self._run, self._since_failure = np.zeros((2, count))
        self._due = np.full(count, rule.interval, float)

    @property
    def serviced(self) -> bool:
        return self.rule.interval < math.inf

    def present_runs(self, units: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The state of each, as `Process.after_stop` has it, and its running until the next service."""
        return self._run_state[units], self._run[units], self._due[units]

    def advance(self, units: np.ndarray, depth: int) -> Stops:
        """At most so many more stops of these units."""
        if self.serviced:
            return self._one_stop(units, self.rule)
        done = self.failures[units[0]]
        k = np.arange(done + 1, done + 1 + max(1, min(depth, self.rule.n - done)))[:, None]
        runs, waits = (np.minimum(gaps, 1e200) for gaps in self._gaps(units, k))
        ages = self.age[units] + np.add.accumulate(runs)
        due, ended, streaks = self.rule.follow(k, runs, ages, self._streak[units])
        started, young = ~before_each(ended, False), before_each(ages, self.age[units])
        runs = np.where(started, np.where(due, self.rule.longest(k, young), runs), 0)
        self.age[units], self._streak[units], self.failures[units] = ages[-1], streaks[-1], k[-1, 0]
        kinds = np.where(due, PLANNED, np.where(ended, AT_FAILURE, REPAIR))
        return Stops(started, ended, kinds, young, runs, np.where(ended, 0, waits), np.broadcast_to(k, runs.shape))

    def _gaps(self, units: np.ndarray, k: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        runs, self._run_state[units] = self.scenario.uptime.next_gaps(k, self._run_state[units], self._random)
        if (under_way := ~np.isnan(self._gap[units])).any():
            runs[0, under_way], self._gap[units] = self._gap[units[under_way]], np.nan
        waits, self._repair_state[units] = self.scenario.repair_time.next_gaps(
            k, self._repair_state[units], self._random
        )
        return runs, waits

    def _one_stop(self, units: np.ndarray, rule: Rule, until: float = math.inf) -> Stops:
        """The next failure or service of each unit. Nothing happens to one that first reaches the age `until`."""
        process, service, random = self.scenario.uptime, self.scenario.service, self._random
        k, young, due, gap = self.failures[units] + 1, self.age[units], self._due[units], self._gap[units]
        due = np.minimum(due, rule.age - young)  # A planned age need not fall on a service.
        virtual, run, fresh = self._run_state[units], self._run[units], np.isnan(gap)
        gap[fresh] = process.next_gap(k[fresh], (virtual + run)[fresh], random, (int(fresh.sum()),))[0]
        failed = gap < due * ONE_GAP_REACHES
        stops = young + np.minimum(gap, due) <= until
        runs, failed = np.where(stops, np.minimum(gap, due), until - young), failed & stops
        planned = ~failed & (young + runs >= rule.age * (1 - 1e-9))
        whole_run = self._since_failure[units] + runs
        streak = np.where(whole_run < rule.s * ONE_GAP_REACHES, self._streak[units] + 1, 0)
        last = (k >= rule.n) | (streak >= rule.consecutive) | (rule.replaces(k, whole_run) if rule.replaces else False)
        self._since_failure[units], self._streak[units[failed]] = np.where(failed, 0, whole_run), streak[failed]
        ended, waits = planned | (failed & last), np.full(len(units), service.time)
        broken = units[failed]
        waits[failed], self._repair_state[broken] = self.scenario.repair_time.next_gap(
            k[failed], self._repair_state[broken], random, broken.shape
        )
        after = process.after_stop(service, virtual, run + runs, failed)
        self._run_state[units], self._run[units] = (
            np.where(stops, *pair) for pair in zip(after, (virtual, run + runs), strict=True)
        )
        self._gap[units] = np.where(failed | (stops & (not service.inert)), np.nan, gap - runs)
        self._due[units] = np.where(stops & (~failed | self._restarts), rule.interval, due - runs)
        self.age[units], self.failures[units] = young + runs, k - 1 + failed
        kinds = np.select([planned, ended, failed], [PLANNED, AT_FAILURE, REPAIR], SERVICE)
        return Stops(*(row[None] for row in (stops, ended, kinds, young, runs, np.where(ended, 0, waits), k)))

    def live_through(self, units: np.ndarray, failures: int, age: float | None, block: int) -> None:
        """Give these units a past, in which they were serviced but not replaced. `block` is the most gaps at a time."""
        if age and self.scenario.uptime.independent and in_first_run(self.scenario):
            self._run_unfailed(units, age)
        elif self.serviced:
            by_age, going, kept = age is not None and not self._restarts, units, Rule(interval=self.rule.interval)
            while (
                going := going[
                    self.age[going] < (age or 0) * (1 - 1e-12) if by_age else self.failures[going] < failures
                ]
            ).size:
                self._one_stop(going, kept, age if age is not None and by_age else math.inf)
        else:
            for start in range(0, failures, depth := max(1, block // units.size)):
                k = np.arange(start + 1.0, min(start + depth, failures) + 1)[:, None]
                self.age[units] += self._gaps(units, k)[0].sum(axis=0)
            if age is not None and not self.scenario.uptime.independent:  # The drawn past is stretched to fit.
                self._run_state[units] = self._run_state[units] * age / self.age[units] if failures else age

    def _run_unfailed(self, units: np.ndarray, age: float) -> None:
        """On independent runs: the first is under way, since new or since the last service."""
        since = math.fmod(age, self.rule.interval)
        run, hazard = age if self.scenario.service.inert else since, self._random.standard_exponential(len(units))
        self._gap[units] = rest_of_run(self.scenario.uptime, np.float64(1), np.float64(run), hazard)
        self.age[units], self._since_failure[units] = age, age
        self._run[units], self._due[units] = run, self.rule.interval - since


def before_each(after: np.ndarray, start: Numbers) -> np.ndarray:
    """What held before each step, from what held after it."""
    return np.concatenate([np.broadcast_to(start, (1, after.shape[1])), after[:-1]])
