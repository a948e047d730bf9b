"""The run that starts now: how long it lasts, and whether it gets through a mission."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from wearout.analyses.forecast.budget.simulation import lives_from
from wearout.analyses.forecast.diagnostics import Code, Diagnostic
from wearout.numerics.arithmetic import quiet
from wearout.numerics.roots import evenly, last_inside
from wearout.policies import Scenario
from wearout.policies.stopping import Rule
from wearout.processes import Process
from wearout.processes.age_grid import exponential_rule
from wearout.processes.heterogeneous import Heterogeneous
from wearout.processes.paths import hazard_ahead

INTERVAL = (0.05, 0.95)
_PASTS, _MOST_SERVICES = 256, 2000
_CERTAIN = 40  # A cumulative hazard by which a failure is as good as sure.


@dataclass(frozen=True)
class NextFailure:
    """Running time to failure `number`, from new or from the repair before it. The interval holds 90% of such runs."""

    number: int
    mean: float
    median: float
    interval: tuple[float, float]
    mission: float | None
    mission_reliability: float | None
    assumes: str = ""  # For the caller to fill with the `assumptions` in words.


@quiet
def next_failure(
    runs: Process, failures_so_far: int = 0, mission: float | None = None, age: float | None = None
) -> NextFailure:
    """Dependent runs start from the virtual `age`, if that is known."""
    k = float(failures_so_far + 1)
    if age is not None:
        return _from_age(runs.kinds, int(k), mission, np.float64(age))
    low, median, high = (_quantile(partial(runs.cdf, k), level) for level in (INTERVAL[0], 0.5, INTERVAL[1]))
    probability = None if mission is None else float(runs.survival(k, mission))
    mean = runs.mean(k)
    if isinstance(runs, Heterogeneous) and (power := runs.process.rate_exponent) is not None:
        mean = runs.process.mean(k) * runs.moment(-power)  # A few kinds would miss the units that hardly ever fail.
    return NextFailure(int(k), float(mean), median, (low, high), mission, probability)


def _from_age(kinds: list[tuple[Any, Any]], k: int, mission: float | None, age: float) -> NextFailure:
    def cdf(x: Any) -> Any:
        return sum(-share * np.expm1(-runs.hazard_over(age, x)) for share, runs in kinds)

    nodes, weights = exponential_rule(0.1)
    mean = sum(share * weights @ runs.gap_after(age, nodes) for share, runs in kinds)
    low, median, high = (_quantile(cdf, level) for level in (INTERVAL[0], 0.5, INTERVAL[1]))
    return NextFailure(
        k, float(mean), median, (low, high), mission, None if mission is None else float(1 - cdf(mission))
    )


@quiet
def next_failure_kept(scenario: Scenario, interval: float, mission: float | None, seed: int) -> NextFailure:
    """Of a unit that is serviced at this interval, or is part of the way through a run. An unknown past is drawn."""
    done, random = int(scenario.failures_so_far or 0), np.random.default_rng(seed)
    kinds = [(share, _survival(kind, interval, random)) for share, kind in scenario.kinds]

    def survival(x: Any) -> Any:
        return sum(share * one(np.asarray(x, float)) for share, one in kinds)

    return of_survival(survival, done + 1, mission)


def of_survival(
    survival: Callable[[Any], Any], number: int, mission: float | None, points: int = 4001, beyond: float = 1e-9
) -> NextFailure:
    """From the chance of running so long without a failure. The mean follows it until it is down to `beyond`."""
    levels = 1e-9, INTERVAL[0], 0.5, INTERVAL[1], 1 - beyond
    first, low, median, high, last = (_quantile(lambda x: 1 - survival(x), level) for level in levels)
    mean = last
    if 0 < last < np.inf:  # The integral of the survival, over ln x.
        x = np.geomspace(max(first, 1e-9 * last), last, points)
        mean = x[0] + np.trapezoid(x * survival(x), np.log(x))
    probability = None if mission is None else float(survival(mission))
    return NextFailure(number, float(mean), median, (low, high), mission, probability)


def _survival(kind: Scenario, interval: float, random: np.random.Generator) -> Callable[[np.ndarray], np.ndarray]:
    """The chance of running so long without a failure: the hazards of the stretches between services add up.

    Past the last stretch that is worked out, each is taken to be like it.
    """
    runs, done = kind.uptime, int(kind.failures_so_far or 0)
    k, units = np.float64(done + 1), np.arange(_PASTS if done or kind.age_so_far else 1)
    walk = lives_from(kind, Rule(interval=interval), done, kind.age_so_far, units, len(units), random)
    state: Any = np.unique(walk.present_runs(units), axis=1, return_counts=True)
    (virtual, run, due), weights = state
    starts, spent, length = [virtual + run], [np.zeros(len(due))], due
    while interval < np.inf and len(starts) < _MOST_SERVICES and (len(starts) < 2 or spent[-1].min() < _CERTAIN):
        spent.append(spent[-1] + hazard_ahead(runs, k, starts[-1], length))
        virtual, run = runs.after_stop(kind.service, virtual, run + length, False)
        starts.append(virtual + run + 0 * due)
        length = interval
    start, before, pasts = np.array(starts), np.array(spent), np.arange(len(due))

    def survival(x: np.ndarray) -> np.ndarray:
        x = x[..., None]
        services = np.where(x < due, 0, 1 + (x - due) // interval)
        row, into = np.minimum(services, len(start) - 1).astype(int), np.where(x < due, x, (x - due) % interval)
        hazard = before[row, pasts] + hazard_ahead(runs, k, start[row, pasts], into)
        hazard += np.where(services > row, (services - row) * hazard_ahead(runs, k, start[-1], interval), 0)
        return np.asarray(np.average(np.exp(-hazard), axis=-1, weights=weights))

    return survival


def _quantile(cdf: Callable[[Any], Any], level: float) -> float:
    """The least length that so large a share of runs stay within. Narrowing a grid needs no density and no scale."""

    def reached(logs: np.ndarray) -> np.ndarray:
        return cdf(np.exp(logs)) >= level - 1e-15

    log = last_inside(-700.0, [np.linspace(-690, 690, 33)], reached, lambda low, high: evenly(low, high, 31, 4e-13))
    if log is None:
        return np.inf
    return 0.0 if log < -690 else float(f"{np.exp(log):.11g}")


def assumptions(runs: Process) -> list[Diagnostic]:
    """What a count of failures alone cannot tell."""
    notes: list[Diagnostic] = []
    if len(runs.kinds) > 1:
        notes.append((Code.KIND_UNKNOWN,))
    if not all(one.independent for _, one in runs.kinds):
        notes.append((Code.AGE_UNKNOWN,))
    return notes
