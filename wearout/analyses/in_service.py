"""What to do with the unit now in service, from its number of failures, its age and a quote for its repair."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from wearout.analyses.repair_limit import MOST_RUNS, Continuation, age_matters, best_further_steps, continuation
from wearout.numerics.arithmetic import quiet, times
from wearout.parameters import Numbers, floats
from wearout.policies import Scenario
from wearout.processes import Process
from wearout.solvers.mixed_limits import best_within_reach
from wearout.solvers.optimum import INFEASIBLE, NEVER_REPLACE, Optimum
from wearout.solvers.positions import typical

REPLACE_NOW, CONTINUE, KEEP_REPAIRING, NO_RULE = "replace_now", "continue", "keep_repairing", "no_rule"


@dataclass(frozen=True)
class InService:
    """Means from the end of the unit's last repair. None where its failures alone do not tell.

    A unit that has reached the rule's count is taken to stand at that failure, and its repair is among those left.
    """

    failures_so_far: int | None
    action: str
    repairs_left: float | None = None
    running_time_left: float | None = None
    running_time_range: tuple[float, float] | None = None  # From the worst kind of unit to the best.
    typical_age: float | None = None  # Under a planned age: the mean running time up to so many failures.
    age_so_far: float | None = None
    goes_by_age: bool = False  # Whether the action and what is left follow from that age.
    repair_limit: float | None = None  # The most that is worth paying for the repair of its last failure.
    repair_quote: float | None = None
    cheaper: str | None = None  # At that quote: "repair", "overhaul" or "replace".
    cheaper_by: float | None = None  # Than the next best.
    overhaul_limit: float | None = None
    asset: str | None = None
    repair_limit_interval: tuple[float, float] | None = None  # 90%, over a log's belief.
    chance_of_other: float | None = None  # That another choice is the cheapest.


def counted_failure(optimum: Optimum) -> int | None:
    """The failure at which the rule always replaces, if it comes down to counting."""
    chosen = {key: values[0] for key, values in optimum.parameters.items()}
    if "s" in chosen:
        row = chosen["consecutive"]
        # A threshold that no run reaches makes every run short.
        return int(row) if chosen["s"] == np.inf or optimum.repairs_per_cycle[0] < row - 1 + 1e-9 else None
    return int(chosen["n"]) if [key for key, value in chosen.items() if np.isfinite(value)] == ["n"] else None


@quiet
def in_service(scenario: Scenario, optimum: Optimum) -> InService:
    """For one scenario that has `failures_so_far` or `age_so_far`."""
    scenario.policy.require_known_plan("the advice for a unit in service")
    scenario, level = typical(scenario), best_within_reach(optimum) + scenario.costs.reward_per_time
    done, age, quote = scenario.failures_so_far, scenario.age_so_far, scenario.repair_quote
    if scenario.policy.has_services and np.isfinite(optimum.parameters["interval"][0]):
        return _with_given(_serviced(scenario, optimum), scenario)
    unit, further, worth = _by_count(scenario, optimum), None, partial(continuation, scenario, optimum, floats(level))
    asked = done or age is not None or quote is not None or scenario.overhaul
    if asked and np.isfinite(level) and not scenario.never_fails:
        further = worth(1)
    if age is not None and unit.action not in (NO_RULE, KEEP_REPAIRING):
        unit = _by_age(scenario, optimum, further) or unit
    unit = _with_given(unit, scenario)
    return judged(unit, scenario, further, worth, _usual_price(scenario)) if further else unit


@quiet
def by_worth(
    scenario: Scenario, optimum: Optimum, further: Continuation, asset: str | None, due: bool | None
) -> InService:
    """For a unit of a log, which is `due` if a plan says so, and else if no waiting gains.

    A rule that the user fixed is an order. Where the best rule agrees for a unit of average kind, its figures stand.
    """
    scenario.policy.require_known_plan("the advice for a unit in service")
    scenario = typical(scenario)
    serviced = scenario.policy.has_services and np.isfinite(optimum.parameters["interval"][0])
    ruled = _serviced(scenario, optimum) if serviced else _by_count(scenario, optimum)
    if not serviced and scenario.age_so_far is not None and ruled.action != KEEP_REPAIRING:
        ruled = _by_age(scenario, optimum, None) or ruled
    if due is None:
        due = further.running_time == 0 and (scenario.policy.is_planned or further.limit < _usual_price(scenario))
    if not asset and (not scenario.policy.searched or due == (ruled.action == REPLACE_NOW)):
        return _with_given(ruled, scenario)
    unit = InService(None, CONTINUE, running_time_left=further.running_time or None, goes_by_age=True)
    if due:
        unit = InService(None, REPLACE_NOW, 0, 0.0, goes_by_age=True)
    elif further.running_time is None and ruled.action == KEEP_REPAIRING:
        unit = InService(None, KEEP_REPAIRING)
    return replace(_with_given(unit, scenario), asset=asset)


@quiet
def by_level(scenario: Scenario, optimum: Optimum, level: float, keep_for: float | None) -> InService:
    """For a unit whose successors lose `level` per time, which is less than under any rule for its own model.

    `keep_for` is the best further running, where the policy plans an age.
    """
    scenario, unit = typical(scenario), InService(None, REPLACE_NOW, 0, 0.0, goes_by_age=True)
    worth = partial(continuation, scenario, optimum, level)
    further = None if scenario.policy.has_services else worth(1)
    usual = _usual_price(scenario)
    if keep_for:
        unit = InService(None, CONTINUE, None, keep_for, goes_by_age=True)
    elif keep_for is None and further and further.runs and further.limit > usual:
        unit = InService(None, CONTINUE, max(round(further.runs) - 1, 0), further.running_time, goes_by_age=True)
    unit = _with_given(unit, scenario)
    return judged(unit, scenario, further, worth, usual) if further and not scenario.never_fails else unit


def judged(
    unit: InService,
    scenario: Scenario,
    repaired: Continuation,
    worth: Callable[[float | None], Continuation | None],
    usual_price: float,
) -> InService:
    """With the limits, and the cheapest choice. `worth(q)` is W after work that leaves q, and `repaired` that at 1.

    Over replacing now, a repair gains W - quote, and an overhaul W(q) - its cost. Beside an overhaul, a repair with no
    quote has its usual price.
    """
    unit, offer = replace(unit, repair_limit=repaired.limit), scenario.overhaul
    if repaired.draws is not None:
        low, high = np.quantile(repaired.draws, [0.05, 0.95], weights=repaired.weights, method="inverted_cdf")
        ends = min(float(low), repaired.limit), max(float(high), repaired.limit)
        unit = replace(unit, repair_limit_interval=ends)
    quote = usual_price if unit.repair_quote is None else unit.repair_quote
    choices = {"repair": (repaired, quote)}
    if offer and (overhauled := worth(offer.q)):
        choices["overhaul"] = overhauled, float(offer.cost)
        unit = replace(unit, overhaul_limit=max(overhauled.limit - max(repaired.limit - quote, 0), 0))
    elif unit.repair_quote is None:
        return unit
    gains = {"replace": 0.0} | {name: after.limit - price for name, (after, price) in choices.items()}
    best, second, *_ = sorted(gains, key=lambda name: -gains[name])
    unit = replace(unit, cheaper=best, cheaper_by=gains[best] - gains[second])
    if repaired.draws is not None:
        drawn = [0 * repaired.draws, *(np.asarray(after.draws) - price for after, price in choices.values())]
        others = np.argmax(drawn, axis=0) != list(gains).index(best)
        unit = replace(unit, chance_of_other=float(np.average(others, weights=repaired.weights)))
    if best == "replace":
        return replace(unit, action=REPLACE_NOW, repairs_left=0, running_time_left=0.0)
    if best == "overhaul":
        action = CONTINUE if unit.action == REPLACE_NOW else unit.action
        return replace(unit, action=action, repairs_left=None, running_time_left=None, running_time_range=None)
    if unit.action == REPLACE_NOW:
        return replace(unit, action=CONTINUE, repairs_left=1, running_time_left=None)
    return unit


def _usual_price(scenario: Scenario) -> float:
    done, age = max(int(scenario.failures_so_far or 0), 1), scenario.age_so_far
    if age is None and scenario.costs.curves.repair.by_age:
        age = floats(scenario.uptime.total_time(min(done, 2**14)))
    return float(scenario.costs.curves.repair.at(age or 0.0, done))


def _with_given(unit: InService, scenario: Scenario) -> InService:
    done, age, quote = (
        None if value is None else float(value)
        for value in (scenario.failures_so_far, scenario.age_so_far, scenario.repair_quote)
    )
    if done is None and not unit.goes_by_age:
        unit = replace(unit, repairs_left=None, running_time_left=None, running_time_range=None)
    return replace(unit, failures_so_far=None if done is None else int(done), age_so_far=age, repair_quote=quote)


def _serviced(scenario: Scenario, optimum: Optimum) -> InService:
    """Its past services are not known, so the rule is applied as it stands."""
    chosen = {key: values[0] for key, values in optimum.parameters.items()}
    done, age = None if scenario.failures_so_far is None else int(scenario.failures_so_far), scenario.age_so_far
    if not scenario.policy.ever_replaces(chosen):
        return InService(done, KEEP_REPAIRING)
    if age is not None and np.isfinite(left := float(scenario.policy.planned_age(chosen) - age)):
        return InService(done, CONTINUE if left > 0 else REPLACE_NOW, None, max(left, 0), goes_by_age=True)
    if done is None or np.isnan(chosen["n"]):
        return InService(done, CONTINUE)
    return InService(done, CONTINUE if done < chosen["n"] else REPLACE_NOW, max(int(chosen["n"]) - 1 - done, 0))


def _by_age(scenario: Scenario, optimum: Optimum, further: Continuation | None) -> InService | None:
    """None where the age adds nothing to the count."""
    age, done = float(scenario.age_so_far), scenario.failures_so_far or 0
    replaced = InService(None, REPLACE_NOW, 0, 0.0, goes_by_age=True)
    if np.isfinite(planned := optimum.parameters.get("age", [np.nan])[0]):
        if age >= planned or done >= optimum.parameters["n"][0]:
            return replaced if age >= planned else None
        return InService(None, CONTINUE, running_time_left=float(planned - age), goes_by_age=True)
    # A count that the user fixed is an order.
    if not (age_matters(scenario) and scenario.policy.searched and further and further.runs and age):
        return None
    if further.limit < _usual_price(scenario):
        return replaced
    return InService(None, CONTINUE, round(further.runs) - 1, float(further.running_time or 0), goes_by_age=True)


def _by_count(scenario: Scenario, optimum: Optimum) -> InService:
    done, uptime = int(scenario.failures_so_far or 0), scenario.uptime
    chosen = {key: values[0] for key, values in optimum.parameters.items()}
    if optimum.outcome[0] == INFEASIBLE:
        return InService(done, NO_RULE)
    if optimum.outcome[0] == NEVER_REPLACE or np.isnan(list(chosen.values())).all():
        return InService(done, KEEP_REPAIRING)
    n, kinds = counted_failure(optimum), uptime.kinds
    if done >= (n or chosen.get("n", np.inf)):
        more = repairs_worth_making(scenario, done, best_within_reach(optimum) + scenario.costs.reward_per_time)[0]
        if np.isinf(more):
            return InService(done, KEEP_REPAIRING)
        left = [_running_time(runs, done, done + int(more)) for _, runs in kinds]
        mean = sum(share * time for (share, _), time in zip(kinds, left, strict=True))
        return _known(done, int(more), mean, left) if more else InService(done, REPLACE_NOW, 0, 0.0)
    new = optimum.repairs_per_cycle[0], optimum.availability[0] * optimum.cycle_length[0]
    if n:
        left = [_running_time(runs, done, n) for _, runs in kinds]
        mean = sum(share * time for (share, _), time in zip(kinds, left, strict=True))
        return _known(done, n - 1 - done, mean if done else new[1], left)
    if "s" in chosen and scenario.independent:
        repairs, left = np.transpose(
            [_until_short(runs, done, chosen["s"], chosen["consecutive"]) for _, runs in kinds]
        )
        # Which kinds get this far depends on the rule that was followed until now, so they are not averaged.
        means = (repairs[0], left[0]) if len(kinds) == 1 else (np.nan, np.nan)
        means = means if done else new
        return _known(done, means[0], means[1], left)
    if not done:
        return _known(done, *new, [])
    age = _running_time(uptime, 0, done) if "age" in chosen else np.nan
    return InService(done, CONTINUE, typical_age=_finite(age))


def repairs_worth_making(scenario: Scenario, done: Numbers, loss_rate: Numbers) -> np.ndarray:
    """For a flat batch of units that stand at failure `done`: how many repairs pay; infinite if they never stop to."""
    steps, gain = best_further_steps(scenario, done, loss_rate)
    return np.where(gain > 0, steps, 0)


def _finite(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None


def _known(done: int, repairs: float, time: Numbers, by_kind: "list[float] | np.ndarray") -> InService:
    spread = (float(min(by_kind)), float(max(by_kind))) if len(by_kind) > 1 and np.isfinite(by_kind).all() else None
    return InService(
        done, CONTINUE, repairs if isinstance(repairs, int) else _finite(repairs), _finite(floats(time)), spread
    )


def _running_time(runs: Process, done: int, last: int) -> float:
    """The mean of runs done + 1 to last together."""
    if last - done > runs.term_limit or (last > runs.term_limit and not runs.independent):
        return np.nan
    return float(np.sum(runs.mean(np.arange(done + 1.0, last + 1))))


def _until_short(runs: Process, done: int, s: float, consecutive: float) -> tuple[float, float]:
    """The mean repairs and running time to come, if the last run was not short. NaN where the sums do not settle."""
    state, reached, time = np.zeros(int(consecutive)), 0.0, 0.0
    state[0] = 1
    for start in range(done + 1, done + min(MOST_RUNS, runs.term_limit), 128):
        k = np.arange(start, start + 128.0)
        weights = np.empty(len(k))
        for i, long in enumerate(floats(runs.survival(k, s))):
            weights[i] = state.sum()
            state[1:] = state[:-1] * (1 - long)
            state[0] = weights[i] * long
        terms = floats(times(weights, runs.mean(k)))
        reached, time = reached + weights.sum(), time + terms.sum()
        if weights[-1] < 1e-13 and terms[-1] <= 1e-13 * time:
            return reached - 1, time
    return np.nan, np.nan
