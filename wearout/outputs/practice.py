"""What a log shows its owner doing, which is the only thing besides a given rule that a saving is claimed against."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from wearout.errors import ParameterError
from wearout.outputs.wording import Units, number, ordinal
from wearout.parameters import floats
from wearout.policies import Age, NthFailure, Policy, Preventive, Scenario
from wearout.solvers import optimise

if TYPE_CHECKING:
    from wearout.fitting.history import History
    from wearout.outputs.fit.result import Fit
    from wearout.outputs.solution.result import Solution

_FEWEST_REPLACED = 3
_NEAR, _MOST = 0.25, 0.75  # A habit is where this share of the lives ends so near the median.
_WELL_PAST = 1.5


@dataclass(frozen=True)
class Practice:
    """`seen` says what the log shows. `cost_rate` is None where no saving can be claimed, and `seen` says why."""

    seen: str
    cost_rate: float | None = None
    at_least: bool = False  # The owner replaces later still, which costs more.


def logged_practice(advice: "Solution", never: float | None) -> Practice | None:
    """None if there is no log or it shows nothing of the kind. `never` is the cost rate of never replacing."""
    if "uptime" not in advice.fits or advice.fits["uptime"].preventive:  # Services that have no price.
        return None
    history, scenario = advice.fits["uptime"].selection.history, advice.scenario
    last, replaced = history.lasts, _replaced(history)
    advised = math.inf if advice.repairs_per_cycle is None else advice.repairs_per_cycle + 1
    if replaced.sum() >= _FEWEST_REPLACED and (habit := _habit(history, last, replaced, advice.units)):
        rule, seen = habit
        if advised > history.longest + 1e-6:
            return Practice(
                f"{seen} No saving is claimed against that, as no unit in it was kept as long as is advised."
            )
        cost = _cost(scenario, rule)
        if cost is None and isinstance(rule, Age):  # Shrinking runs need a limit; no unit in the log reached this.
            cost = _cost(scenario, replace(rule, n=history.longest + 1))
        return Practice(seen, cost)
    # Every unit was repaired at each failure before its last run.
    kept = int(history.k[last].min())
    if kept >= max(_WELL_PAST * advised, advised + 2):
        seen = f"The log shows {'every' if len(last) > 1 else 'the'} unit still kept after {kept - 1:,} failures."
        later = np.unique(np.geomspace(kept, max(kept, history.longest), 4).round())
        costs = [_cost(scenario, NthFailure(n=n)) for n in later]
        if costs[0] is not None and all(cost is None or cost >= costs[0] for cost in (*costs, never)):
            return Practice(seen, costs[0], at_least=True)
    if replaced.any():
        return Practice("The log shows replacements, but no regular count or age to claim a saving against.")
    return None


def logged_services(scenario: Scenario, fits: "dict[str, Fit]") -> tuple[Policy, str] | None:
    """The log's usual interval, with its usual replacement or else the best one, and what to say of that."""
    if not (services := fits["uptime"].preventive if "uptime" in fits else None) or not services.usual_interval > 0:
        return None
    history, units = fits["uptime"].selection.history, Units(scenario.time_unit)
    interval, replaced = float(f"{services.usual_interval:.3g}"), _replaced(history)
    seen = f"The log shows {services.count:,} services, usually after {units.duration(number(interval))}."
    habit = _habit(history, history.lasts, replaced, units) if replaced.sum() >= _FEWEST_REPLACED else None
    if habit is None:
        return Preventive(
            interval=interval
        ), f"{seen} It shows no usual replacement, so the best for that interval is taken."
    rule, values = habit[0], habit[0].values
    count = {"services": max(round(floats(values["age"] / interval)) - 1, 0)} if rule.is_planned else {"n": values["n"]}
    return Preventive(interval=interval, **count), f"{seen} {habit[1]}"


def _replaced(history: "History") -> np.ndarray:
    """For each life."""
    return np.append(np.diff(history.system[history.lasts]) == 0, False)


def _habit(history: "History", last: np.ndarray, replaced: np.ndarray, units: Units) -> tuple[Policy, str] | None:
    """Replacing at a failure shows a count, and replacing a unit that still ran shows an age."""
    at_failure = history.failed[last]
    counts = at_failure[replaced].mean() > 0.5
    if counts and history.unwatched is not None:  # Failures before the records are not counted.
        return None
    reached = (history.k if counts else history.age + history.gap)[last]
    usual = float(np.quantile(reached[replaced], 0.5, method="lower"))
    follows = replaced & (np.abs(reached - usual) <= _NEAR * usual) & (at_failure == counts)
    # A unit that is still in service speaks against the habit once it is past it.
    if follows.sum() < _MOST * (replaced | (reached > (1 + _NEAR) * usual)).sum():
        return None
    when = f"at the {ordinal(usual)} failure" if counts else f"after {units.duration(number(usual, 3))} of running"
    seen = f"The log shows {replaced.sum():,} replacements, usually {when}."
    return NthFailure(n=usual) if counts else Age(age=usual), seen


def _cost(scenario: Scenario, rule: Policy) -> float | None:
    try:
        cost = float(optimise(replace(scenario.unconstrained, policy=rule)).cost_rate[0])
    except ParameterError:
        return None
    return cost if math.isfinite(cost) else None
