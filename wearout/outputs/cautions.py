"""What every verb must pass on about a scenario's prices, processes and logs, the most threatening first."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from wearout.outputs.threats import Caution, Threat, ranked
from wearout.parameters import Flags, Numbers
from wearout.policies.scenario import Scenario
from wearout.processes import Process

if TYPE_CHECKING:
    from wearout.outputs.fit.result import Fit


_FAR_LIMIT = (
    "In this model the runs grow without end, so in the long run failures cost nothing. No machine improves for ever: "
    "do not budget on that figure, but on a forecast of the years that you care about."
)


def scenario_warnings(
    scenario: Scenario, fits: "dict[str, Fit]", failures: float | None = None, intervals: Numbers = np.nan
) -> list[str]:
    """`failures` is how many the advised rule lets a unit reach, and `intervals` those between its services, if known.

    For a batch: whatever holds for any of its scenarios, and what the processes of the first warn of.
    """
    found = [caution for caution, holds in _conditional(scenario, fits, failures, intervals) if np.any(holds)]
    return ranked([*found, *_of_processes(scenario.take(0))])


def warnings_of_each(
    scenario: Scenario, fits: "dict[str, Fit]", failures: np.ndarray, intervals: np.ndarray
) -> list[tuple[str, ...]]:
    """The warnings of each scenario of a batch, flattened. Scenarios with the same warnings share one tuple.

    `intervals` are those between the advised services, or NaN.
    """
    shape, size = scenario.batch_shape, math.prod(scenario.batch_shape)
    found = [
        pair
        for pair in _conditional(scenario, fits, failures.reshape(shape), intervals.reshape(shape))
        if np.any(pair[1])
    ]
    always = [caution for caution, holds in found if np.all(holds)]
    sometimes = [(caution, holds) for caution, holds in found if not np.all(holds)]
    codes = np.zeros(shape, int)
    for bit, (_, holds) in enumerate(sometimes):
        codes += holds * 2**bit

    def texts(code: int, row: int) -> tuple[str, ...]:
        held = [caution for bit, (caution, _) in enumerate(sometimes) if code >> bit & 1]
        return tuple(ranked([*always, *held, *_of_processes(scenario.take(row))]))

    rows = codes.ravel().tolist()
    # A process warns about one model at a time, so a batch is taken apart only if one of its own can warn.
    if any(p.batch_shape and type(p).warnings is not Process.warnings for p in (scenario.uptime, scenario.repair_time)):
        return list(map(texts, rows, range(size)))
    shared = {code: texts(code, 0) for code in set(rows)}
    return [shared[code] for code in rows]


def _of_processes(one: Scenario) -> list[Caution]:
    return [(Threat.ODD_MODEL, text) for text in (*one.uptime.warnings("run"), *one.repair_time.warnings("repair"))]


def _conditional(
    scenario: Scenario, fits: "dict[str, Fit]", failures: Numbers | None, intervals: Numbers
) -> Iterator[tuple[Caution, Flags]]:
    """Each warning with where in the batch it holds."""
    repair_time = scenario.repair_time.mean(1)
    yield from _of_prices(scenario, repair_time == 0)
    yield from _of_services(scenario)
    if failures is not None and np.isinf(failures).any():
        with np.errstate(all="ignore"):
            growing = np.isinf(scenario.uptime.limit)
        yield (Threat.EXTRAPOLATION, _FAR_LIMIT), np.isinf(failures) & growing
    if not fits:
        return
    from wearout.outputs.fit import cautions as of_fit  # Only now, as it loads all the fitting.

    for fit in fits.values():
        for caution in of_fit.cautions(fit):
            yield caution, True
        if failures is not None:
            yield from of_fit.beyond_the_log(fit, failures)
    if "uptime" in fits and fits["uptime"].preventive:
        from wearout.outputs.fit.services import in_scenario

        yield from in_scenario(fits["uptime"], scenario, intervals)
    if "uptime" in fits and "repair_time" not in fits:
        yield from of_fit.downtime(fits["uptime"], repair_time)


def _of_services(scenario: Scenario) -> Iterator[tuple[Caution, Flags]]:
    q = scenario.preventive.q
    if not scenario.policy.has_services:
        text = "This rule has no services, so what is given about them is not used; the policy preventive has."
        yield (Threat.DETAIL, text), scenario.prices_services or q is not None
    elif scenario.independent and q is not None:
        text = (
            "On independent runs a service starts the present run afresh, so the share that it leaves (preventive.q) "
            "is not used, and services may look better than they are. The processes power_law and kijima take it."
        )
        yield (Threat.WRONG_MEAN, text), (q > 0) & (q < 1)


def _of_prices(scenario: Scenario, instant: Flags) -> Iterator[tuple[Caution, Flags]]:
    """Prices that multiply nothing, and repairs that cost nothing. `instant` is where repairs take no time."""
    costs, policy = scenario.costs, scenario.policy
    count, by_age = policy.values.get("n"), policy.goes_by_age(scenario.uptime)
    aged = by_age or (policy.is_planned and not policy.has_services)
    repairs = np.bool_(not scenario.never_fails) if count is None or isinstance(count, str) else count > 1
    timed = costs.repair_per_time + costs.reward_per_time > 0
    swift, prompt = scenario.replacement_time == 0, scenario.preventive.time * policy.has_services == 0
    missing = {
        "Repairs are free here, which favours repairing for ever. Give the price of a repair (costs.repair), or have "
        "the first failure end the unit's life (policy.n: 1).": (
            repairs & costs.free_repairs & (instant | ~timed) & (costs.replacement + costs.planned > 0)
        ),
        "The price of time under repair (costs.repair_per_time) adds nothing, as repairs take no time here. Say how "
        "long a repair takes (repair_time).": repairs & instant & (costs.repair_per_time > 0),
        "The price of time under replacement (costs.replacement_per_time) adds nothing, as a replacement takes no "
        "time here. Say how long it takes (replacement_time).": swift & (costs.replacement_per_time > 0),
        "The required availability (constraints.min_availability) is met by any rule, as neither repairs nor "
        "replacements take any time here.": swift & instant & prompt & (scenario.constraints.min_availability > 0),
    }
    unused = {
        "A rule that replaces at a failure never pays the price of a planned replacement "
        "(costs.planned_replacement is not used). The policy age does, and may cost less.": (
            costs.planned_replacement is not None and not aged
        ),
        "A rule that repairs every failure until the planned age pays only the price of a planned replacement "
        "(costs.replacement is not used).": (by_age and (costs.planned != costs.replacement) & (costs.replacement > 0)),
        "A rule that replaces at the first failure never pays the price of a repair (costs.repair is not used).": (
            ~repairs & (not scenario.never_fails) & ~np.asarray(costs.free_repairs)
        ),
        "Without uptime the machine never fails, so it never pays the price of a repair (costs.repair is not used).": (
            scenario.never_fails and ~np.asarray(costs.free_repairs)
        ),
        "A rule that replaces at the first failure never pays for time under repair (costs.repair_per_time is not "
        "used).": ~repairs & (costs.repair_per_time > 0),
    }
    yield from (((Threat.MISSING_COST, text), holds) for text, holds in missing.items())
    yield from (((Threat.DETAIL, text), holds) for text, holds in unused.items())
