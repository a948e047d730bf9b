"""The unit in service where a log speaks for it: a named machine, or one whose age and failures are given."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from wearout.analyses.in_service import InService, by_worth, in_service, judged
from wearout.analyses.machines.broken import going_on, outlook
from wearout.api.in_service import in_service as machines_in_service
from wearout.errors import InputError, ParameterError
from wearout.inputs import ScenarioFile
from wearout.inputs.periods import read_periods
from wearout.outputs.solution.result import Solution

_FEWEST_PERIODS, _USUAL_PERIODS = 8, 20  # In a life.


def unit_of_log(
    source: ScenarioFile, solution: Solution, one_model: Callable[[], InService] | None = None
) -> InService:
    """Over the log's belief. A named process with typed figures is one model, and has its own recursions."""
    scenario, fit = source.scenario, source.fits["uptime"]
    by_service = scenario.overhaul is not None and scenario.overhaul.q is None
    from_log = source.asset or by_service or not (fit.selection.named or source.never_repaired)
    # The periods of a plan cannot keep to an availability.
    if from_log and not scenario.constrained and (unit := _over_draws(source, solution)):
        return unit
    return replace(one_model() if one_model else in_service(scenario, solution._optimum), asset=source.asset)


def _over_draws(source: ScenarioFile, solution: Solution) -> InService | None:
    """None where the log gives no draws, or the figures given do not fix the unit's state."""
    scenario, history = source.scenario, source.fits["uptime"].history
    try:
        fleet, (group,) = machines_in_service(source, None, lambda _: source)
    except ParameterError:
        return None
    if not group.evidence:
        return None
    life = solution.cycle_length or _USUAL_PERIODS * history.gap.sum() / len(history.names)
    length, rate = np.array([life / _USUAL_PERIODS]), float(scenario.discount_rate)
    with suppress(InputError):  # The plan's own period, if that is known and short enough.
        periods = read_periods(scenario, fleet, 1)
        length, rate = np.minimum(periods.lengths, life / _FEWEST_PERIODS), rate * periods.usual / periods.lengths[0]
    if not (view := outlook(group, length, rate * length[0])):
        return None
    worth = partial(going_on, view)
    repaired, listed = worth(1), solution.machines_due if source.asset else None
    unit = by_worth(
        scenario, solution._optimum, repaired, source.asset, None if listed is None else source.asset in listed
    )
    if source.never_repaired:
        return unit
    usual = group.now.scenario.costs.curves.repair.at(group.now.state.age, np.maximum(group.now.state.failures, 1))
    return judged(unit, scenario, repaired, worth, float(np.mean(usual)))
