"""The spread of the best policy over samples, as JSON and in words."""

import math
from typing import TYPE_CHECKING, Any

from wearout.analyses.uncertainty import LEVEL, Spread
from wearout.outputs.policy_wording import term, with_unit
from wearout.outputs.rule_text import MANY_FAILURES, told_in
from wearout.outputs.wording import Units, between, digits_known, number, ordinal, percent, rough
from wearout.policies import Policy

if TYPE_CHECKING:
    from wearout.outputs.solution.result import Solution


def spread_dict(spread: Spread, policy: Policy) -> dict[str, Any]:
    """Intervals and medians of what was searched for. An open end becomes None in JSON."""

    def plain(key: str) -> list[float]:
        whole = policy.is_whole(key)
        return [int(value) if whole and math.isfinite(value) else value for value in spread.parameters[key]]

    points = {key: plain(key) for key in policy.searched} | {"cost_rate": list(spread.cost_rate)}
    return {
        "samples": spread.samples,
        "level": LEVEL,
        "interval": {key: values[::2] for key, values in points.items()},
        "median": {key: values[1] for key, values in points.items()},
        "chance_never_replace": spread.chance_never_replace,
        "chance_infeasible": spread.chance_infeasible,
    } | ({"chance_no_services": spread.chance_no_services} if policy.has_services else {})


def spread_text(spread: Spread, policy: Policy, units: Units) -> str:
    """Such as "the best failure to replace at is from the 6th to the 14th, and the cost from 2.1 to 3.4 per hour"."""
    parts = [_parameter_range(key, *spread.parameters[key][::2], units) for key in policy.searched[:1]]
    low, _, high = spread.cost_rate
    if not math.isnan(low):
        noun, ends = ("profit", (-high, -low)) if high < 0 else ("cost", (low, high))
        parts.append(f"the {noun} is from {number(ends[0], 3)} to {units.rate(number(ends[1], 3))}")
    text = ", and ".join(filter(None, parts))
    chances = {
        "services do not pay": spread.chance_no_services * policy.has_services,
        "replacing never pays": spread.chance_never_replace,
        "no policy meets the constraints": spread.chance_infeasible,
    }
    return "; ".join([text, *(f"{what} in {percent(chance)} of cases" for what, chance in chances.items() if chance)])


def _parameter_range(key: str, low: float, high: float, units: Units) -> str:
    if math.isnan(low) or low == math.inf or high == 0:
        return ""
    if key == "n":
        last = "never" if high == math.inf else f"the {ordinal(high)}"
        return "the best failure to replace at is " + (last if low == high else f"from the {ordinal(low)} to {last}")
    noun, unit = term(key).noun, with_unit(key, units)
    say = number if key == "consecutive" else (lambda value: unit(number(value, 3)))
    return f"the best {noun} is from {say(low) if low else 'none'} to {'none' if high == math.inf else say(high)}"


def interval_text(solution: "Solution", spread: Spread | None = None) -> str:
    """The 90% intervals of a log's rule and cost, each as the short answer tells it."""
    if not (spread := spread or solution._spread):
        return "No interval could be worked out." * bool(solution._no_interval)
    units, parts = solution.units, []
    for key in solution.scenario.policy.searched[:1] * (not solution._only_repairs):
        low, _, high = spread.parameters[key]
        by_age = key == "age" or (key == "n" and (solution.counted_failure or 0) > MANY_FAILURES)
        if by_age:
            (low, _, high), key = spread.life if key == "n" else spread.parameters[key], "age"
        size, shown = (
            told_in(solution.parameters.get("age") or solution.cycle_length or 0, units) if by_age else (1, units)
        )
        if math.isnan(low) or low == math.inf or not high:
            continue
        if key == "n":
            last = "never" if high == math.inf else f"the {ordinal(high)}"
            parts.append(f"the {ordinal(low)} failure" + f" to {last}" * (high > low))
            continue
        span = with_unit(key, shown)(between(low / size, high / size) if high < math.inf else rough(low / size, 2))
        parts.append(f"{'age' if by_age else term(key).noun} {span}{' to never' * (high == math.inf)}")
    low, _, high = spread.cost_rate
    if math.isfinite(high - low):
        noun, (low, high) = ("profit", (-high, -low)) if high < 0 else ("cost", (low, high))
        parts.append(f"{noun} {between(low, high, digits_known(solution.cost_rate or 0, low, high))}")
    return f"90% interval: {'; '.join(parts)}." * bool(parts)
