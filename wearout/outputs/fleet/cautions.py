"""A fleet's warnings: about the queue for crews, and about its assets' prices, processes and logs."""

from typing import TYPE_CHECKING, Any

import numpy as np

from wearout.analyses.fleet.queueing import Queue
from wearout.outputs.cautions import scenario_warnings
from wearout.outputs.wording import number, percent
from wearout.parameters import keys_of
from wearout.policies import Costs, Scenario
from wearout.policies.costs import first

if TYPE_CHECKING:
    from wearout.outputs.fleet.result import FleetPlan


def queue_warning(queues: list[Queue]) -> str:
    """`queues` run from the fleet's own crews to as many as make the queue harmless."""
    if not queues or queues[0].harm < 1:
        return ""
    first, last = queues[0], queues[-1]
    text = (
        f"Repairs would queue for a crew, and the rules are not chosen for that. With {first.crews:,} crew"
        f"{'s' * (first.crews != 1)}, an estimated {number(first.waiting, 2)} units would be waiting on average, and "
        f"availability would fall to about {percent(first.availability)}."
    )
    return text + f" With {last.crews:,} crews the queue would hardly matter." * last.negligible


def asset_warnings(plan: "FleetPlan") -> list[str]:
    """Each is said once, with the assets that it is about unless it is about all."""
    fleet, chosen = plan._fleet, plan._plan.chosen
    logs = [tuple((key, *fit.files) for key, fit in fits.items()) for fits in plan._fits]
    furthest: dict[Any, float] = {}  # The most failures that the plan asks of each log.
    if chosen is not None and any(logs):
        reached = np.zeros(len(fleet.names))
        np.fmax.at(reached, chosen.asset, fleet.failures_reached(chosen))
        for log, group in zip(logs, fleet.groups, strict=True):
            furthest[log] = max(furthest.get(log, 0), float(reached[group.assets].max()))
    about: dict[str, list[np.ndarray]] = {}
    ranks: dict[str, int] = {}  # So that each asset's gravest comes before the lesser ones of any.
    for log, fits, group in zip(logs, plan._fits, fleet.groups, strict=True):
        for rows in _alike(group.scenario, len(group.assets)):
            one = group.scenario.take(rows[0], group.assets.shape)
            serviced = chosen is not None and one.policy.has_services
            intervals = (
                chosen.values[0, np.isin(chosen.asset, group.assets[rows]) & (chosen.values[1] != 0)]
                if chosen and serviced
                else np.nan
            )
            for rank, text in enumerate(scenario_warnings(one, fits, furthest.get(log), intervals)):
                ranks[text] = min(rank, ranks.get(text, rank))
                about.setdefault(text, []).append(group.assets[rows])
    return [
        _naming(text, np.sort(np.concatenate(about[text])), fleet.names)
        for text in sorted(ranks, key=ranks.__getitem__)
    ]


def _alike(scenario: Scenario, size: int) -> list[np.ndarray]:
    """The rows of a batch, sorted by which of their prices and downtimes are 0."""
    prices = [first(price) for key in keys_of(Costs) if (price := getattr(scenario.costs, key)) is not None]
    values = (*prices, scenario.replacement_time, scenario.repair_time.mean(1), scenario.constraints.min_availability)
    sorts = np.zeros(size, int) + sum(2**place * (value == 0) for place, value in enumerate(values))
    return [np.flatnonzero(sorts == sort) for sort in np.unique(sorts)]


def _naming(text: str, assets: np.ndarray, names: list[str]) -> str:
    if len(assets) == len(names):
        return text
    more = f" and {len(assets) - 3:,} more" if len(assets) > 3 else ""
    return f"For {', '.join(names[asset] for asset in assets[:3])}{more}: {text}"
