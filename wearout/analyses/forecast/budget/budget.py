"""Failures, replacements, downtime and cost under a rule, period by period in calendar time.

Simulation takes over from the lattice for a planned age, dependent gaps, constant runs, listed times, very long or very
regular cycles, and a lattice error above 0.1% that it can better. Without a count or a threshold, the mean is finite if
that of the runs alone, or of the repairs alone, is. It is infinite if both are infinite within times that add up to the
horizon.
"""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from wearout.analyses.decisions import Decision
from wearout.analyses.forecast.budget import renewal_equation as lattice
from wearout.analyses.forecast.budget.amounts import COLUMNS
from wearout.analyses.forecast.budget.simulation import Histories, TooManyFailuresError, simulate
from wearout.analyses.forecast.diagnostics import Code, Diagnostic
from wearout.analyses.forecast.failure_count.tail import ExplosionTime, explosion_time
from wearout.analyses.repair_limit import age_matters
from wearout.analyses.upkeep import in_first_run
from wearout.errors import InputError, ParameterError
from wearout.numerics.arithmetic import quiet
from wearout.policies import Scenario
from wearout.policies.stopping import Rule
from wearout.processes import Process

MOST_PERIODS = 10_000
_EFFORT, _EFFORT_FOR_SPARES = 1e7, 3e6  # Simulated stops: a few seconds, and about one.
_MOST_FOR_A_SECOND_OPINION = 1e5  # Stops in the horizon, up to which a lattice's budget is also simulated.
_FEWEST_FOR_SPARES = 1000  # Histories. Fewer say too little about the upper end of the count.


@dataclass(frozen=True)
class Budget:
    """Undiscounted means for one unit. A period holds what happens after its start and up to its end.

    `errors` and `total_errors` have a key for each of the columns. They are standard errors where `method` is
    "simulation", and differences between lattices where it is "lattice"; neither is a proved bound.
    Unless `finite` is true there are no figures: the columns are NaN, `method` is "none", and a diagnostic says why.
    """

    ends: np.ndarray
    failures: np.ndarray  # With those at which the unit is replaced.
    replacements: np.ndarray
    services: np.ndarray
    downtime: np.ndarray
    cost: np.ndarray  # A reward counts as a negative cost.
    method: str
    errors: dict[str, np.ndarray]
    total_errors: dict[str, float]
    diagnostics: tuple[Diagnostic, ...] = ()
    at_least: np.ndarray | None = None  # [j] is the simulated chance of at least j + 1 failures in the horizon.
    histories: int = 0  # How many were simulated.
    finite: bool | None = True  # Whether the mean number of failures is; None if that is not known.


@quiet
def budget(
    scenario: Scenario, decision: Decision, horizon: float, periods: int, seed: int = 0, interval: float = np.inf
) -> Budget:
    """From a new unit that is already paid for, or from the repair of failure `scenario.failures_so_far`.

    `interval` is that of services which go on beside a rule that has none.
    """
    _check(scenario, horizon, periods)
    rule, done = _rule(decision), int(scenario.failures_so_far or 0)
    rule = replace(rule, interval=min(rule.interval, interval))
    ends = np.linspace(0, horizon, int(periods) + 1)[1:]
    if (finite := _finite(scenario, rule, done, horizon)) is not True:
        blank = np.full((len(COLUMNS), len(ends) + 1), np.nan)
        why = Code.PILE_UP if finite is False else Code.MAY_PILE_UP
        return _budget(ends, blank, blank, "none", [(why,)], None, finite)

    notes, drawn = _assumptions(scenario, rule, done), None
    notes += [(Code.SERVICES_GO_ON,)] * bool(interval < np.inf)
    found = lattice.on_lattices(scenario, rule, done, ends) if lattice.applies(scenario, rule) else None
    if found is not None:
        means, errors = found
        coarse = np.any(errors[:, :-1] > 1e-3 * np.abs(means[:, :-1]).max(axis=1, keepdims=True) + 1e-9)
        if means[:2, -1].sum() < _MOST_FOR_A_SECOND_OPINION:
            with suppress(TooManyFailuresError):
                cuts = ends if coarse else np.unique(ends[[0, -1]])
                drawn = simulate(scenario, rule, done, cuts, seed, _EFFORT_FOR_SPARES)
        sharper = drawn and coarse and drawn.standard_errors[-1].max() < errors[-1].max()
        if not (sharper or (drawn and _like_clockwork(drawn))):
            return _budget(ends, means, errors, "lattice", [*notes, (Code.COARSE,)] if coarse else notes, drawn)
    drawn = simulate(scenario, rule, done, ends, seed, _EFFORT)
    failures, replacements = np.round(drawn.means[:2, -1] * drawn.count)
    if (failures < 30 and not scenario.never_fails) or 0 < replacements < 30:
        notes.append((Code.RARE,))
    return _budget(ends, drawn.means, drawn.standard_errors, "simulation", notes, drawn)


def _like_clockwork(drawn: Histories) -> bool:
    """Whether a long horizon keeps its beat beyond the first period, which all lattices would blur alike."""
    counts, spreads = drawn.means[:2, 0], drawn.standard_errors[:2, 0] * drawn.count**0.5
    return bool(drawn.means[0, -1] > 200 and np.any((counts > 2) & (spreads < 0.6)))


def _budget(
    ends: np.ndarray,
    means: np.ndarray,
    errors: np.ndarray,
    method: str,
    notes: list[Diagnostic],
    drawn: Histories | None,
    finite: bool | None = True,
) -> Budget:
    failures, replacements, services, downtime, cost = means[:, :-1]
    return Budget(
        ends=ends,
        failures=np.maximum(failures, 0),
        replacements=np.maximum(replacements, 0),
        services=services,
        downtime=np.maximum(downtime, 0),
        cost=cost + 0.0,
        method=method,
        errors=dict(zip(COLUMNS, errors[:, :-1], strict=True)),
        total_errors=dict(zip(COLUMNS, errors[:, -1].tolist(), strict=True)),
        diagnostics=tuple(notes),
        at_least=drawn.at_least if drawn and drawn.count >= _FEWEST_FOR_SPARES else None,
        histories=drawn.count if drawn else 0,
        finite=finite,
    )


def _check(scenario: Scenario, horizon: float, periods: int) -> None:
    if not 1e-100 < horizon < 1e100:
        raise ParameterError("horizon", "must be a length of time above 0, in the scenario's time unit")
    if not (1 <= periods <= MOST_PERIODS and periods == int(periods)):
        raise ParameterError("periods", f"must be a whole number from 1 to {MOST_PERIODS:,}")
    if scenario.batch_shape:
        raise InputError("A budget is for one scenario; give each value as one number, not as an array")
    for key in ("uptime", "repair_time"):
        for _, gaps in getattr(scenario, key).kinds:
            if not gaps.has_distribution:
                raise ParameterError(key, f"a budget needs a distribution, but {gaps.lacks_distribution}")


def _rule(decision: Decision) -> Rule:
    if decision is None:
        return Rule()
    if decision.searched:
        raise ParameterError(f"policy.{decision.searched[0]}", "a budget needs a number here; solve the scenario first")
    return decision.stopping_rule(decision.values)


def _finite(scenario: Scenario, rule: Rule, done: int, horizon: float) -> bool | None:
    """Whether the mean number of failures is finite. Failures pile up only if runs and repairs both dwindle."""
    if rule.n < np.inf or rule.s > 0 or rule.replaces:  # The last has a cost only if its cycles end.
        return True
    verdicts: list[bool | None] = []
    for _, kind in scenario.kinds:
        for start in {done, 0} if rule.age < np.inf else {done}:
            runs, repairs = _onset(kind.uptime, start + 1), _onset(kind.repair_time, start + 1)
            if rule.age < runs.finite_before or horizon < runs.finite_before + repairs.finite_before:
                continue
            fits = rule.age > runs.infinite_after and horizon > runs.infinite_after + repairs.infinite_after
            # A later unit has less than the whole horizon, so for it this proves nothing.
            verdicts.append(False if fits and start == done else None)
    if not verdicts:
        return True
    return False if False in verdicts else None


def _onset(gaps: Process, first: int) -> ExplosionTime:
    instant = not np.any(gaps.mean(np.arange(1.0, 3))) and gaps.limit == 0
    return ExplosionTime(0, 0) if instant else explosion_time(gaps, first)


def _assumptions(scenario: Scenario, rule: Rule, done: int) -> list[Diagnostic]:
    notes: list[Diagnostic] = [(Code.UNDISCOUNTED,)] if scenario.discounted else []
    if done >= rule.n:
        return [*notes, (Code.OVERDUE,)]
    if scenario.age_so_far is not None:
        if (rule.age < np.inf or age_matters(scenario)) and not in_first_run(scenario):
            notes.append((Code.FRESH_RUN,))
    elif done and rule.age < np.inf:
        notes.append((Code.AGE_DRAWN,))
    if rule.interval < np.inf and (done or scenario.age_so_far):
        notes.append((Code.SERVICED_SO_FAR,))
    if done and rule.consecutive > 1:
        notes.append((Code.LAST_RUN_NOT_SHORT,))
    if (done or in_first_run(scenario)) and len(scenario.kinds) > 1:
        notes.append((Code.SHARES_OF_NEW,))
    return notes
