"""The count where more happens than repairs: services, a replacement at the n-th failure, or a run under way."""

from dataclasses import replace
from functools import partial

import numpy as np

from wearout.analyses.forecast.budget.simulation import drawn_kinds, lives_from
from wearout.analyses.forecast.failure_count.count import against_tolerance, countable_kinds, without_truncated_sums
from wearout.analyses.forecast.failure_count.dependent import simulated_count
from wearout.analyses.forecast.failure_count.result import FailureCount, most_failures, too_many_failures
from wearout.analyses.forecast.failure_count.tail import ExplosionTime, explosion_time
from wearout.analyses.lives import AT_FAILURE, REPAIR
from wearout.analyses.upkeep import in_first_run
from wearout.numerics.arithmetic import quiet
from wearout.numerics.tolerances import LONG_SUM_WITHIN
from wearout.policies import Scenario
from wearout.policies.stopping import Rule
from wearout.progress import stop_if_cancelled

_POINTS = 101


def only_repairs(scenario: Scenario, rule: Rule) -> bool:
    """Whether the failures come as those of a unit that begins a run now, and is only ever repaired."""
    (_, runs), *others = scenario.uptime.kinds
    as_good_as_new = not others and runs.simplest.repeats(1)
    under_way = in_first_run(scenario) and any(one.independent for _, one in scenario.uptime.kinds)
    return rule.interval == np.inf and (rule.n == np.inf or as_good_as_new) and not under_way


@quiet
def count_kept(scenario: Scenario, rule: Rule, horizon: float, seed: int, tolerance: float | None) -> FailureCount:
    """The failures of the scenario's unit and of its successors in `horizon` of running, by simulation."""
    done, times = int(scenario.failures_so_far or 0), np.linspace(0, horizon, _POINTS)
    kinds = countable_kinds(scenario.uptime, horizon, done + 1)
    services = (horizon + (scenario.age_so_far or 0)) / rule.interval
    if services > most_failures(times):
        raise too_many_failures()
    onset = ExplosionTime(np.inf, np.inf)
    if rule.n == np.inf:
        onsets = [explosion_time(runs, done + 1) for _, runs in kinds]
        onset = ExplosionTime(min(one.finite_before for one in onsets), min(one.infinite_after for one in onsets))
    chances = partial(_chances, scenario, rule, times, np.random.default_rng(seed))
    count = simulated_count(chances, times, bool(onset.finite(times)[-1]), done + services, 1)
    return against_tolerance(without_truncated_sums(count, onset), tolerance)


def _chances(
    scenario: Scenario, rule: Rule, times: np.ndarray, random: np.random.Generator, units: int, most: int
) -> np.ndarray:
    """Life after life, until each unit's place has run for the whole time or has had the `most` failures."""
    done, ends = int(scenario.failures_so_far or 0), times * LONG_SUM_WITHIN
    age: float | None = scenario.age_so_far
    clock, count, table = np.zeros(units), np.zeros(units, int), np.zeros((most, len(times)))
    going, drawn = np.ones(units, bool), drawn_kinds(scenario, units, random)
    while going.any():
        own = replace(rule, n=max(rule.n, done + 1))  # A unit that is past the count goes at its next failure.
        for place, (_, kind) in enumerate(scenario.kinds):
            owners = np.flatnonzero(going & (drawn == place))
            lives = np.arange(len(owners))
            walk = lives_from(kind, own, done, age, lives, len(lives), random)
            while lives.size:
                stop_if_cancelled()
                stops, these = walk.advance(lives, 1), owners[lives]
                clock[these] += np.maximum(stops.runs[0], 1e-300)
                inside = clock[these] <= ends[-1]
                failed = these[inside & np.isin(stops.kinds[0], (REPAIR, AT_FAILURE))]
                np.add.at(table, (count[failed], np.searchsorted(ends, clock[failed])), 1)
                count[failed] += 1
                going[these] = inside & (count[these] < most)
                lives = lives[going[these] & ~stops.ended[0]]
        done, age = 0, None
        drawn = drawn if scenario.uptime.by_position else drawn_kinds(scenario, units, random)
    return np.cumsum(table[: count.max() + 1], axis=1) / units
