"""What a log cannot show, and a scenario on that log must therefore state."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from wearout.errors import ParameterError
from wearout.inputs.scenario.parts import within
from wearout.parameters import require
from wearout.policies import Age, Costs, Policy, Scenario

if TYPE_CHECKING:
    from wearout.fitting.own_prices import PlannedWork
    from wearout.fitting.prices import RepairPrices
    from wearout.inputs.scenario.log_fit import LogFit

_FREE = "write 0 if repairs are free"
_NO_PRICE = f"is missing, and no repair prices were found in the log; add the price of one repair, or {_FREE}"
_NO_PRICE_IN_LOG = f"is missing, and the log's costs add up to nothing; add the price of one repair, or {_FREE}"
_NO_REPAIRS = (
    "is missing, but the log is a life table, whose units are replaced when they fail; use the policy "
    "{type: age, n: 1}, or add the price of one repair if yours are repaired"
)
_NO_SERVICE_PRICE = (
    "is missing, but the log's machines get services that help; add the price of one service, or write "
    "policy: nth_failure for machines that get none"
)
_NO_EFFECT = (
    "is about a repair, but a life table does not show what one does. Remove it; or add costs.repair, and beside data "
    "either process: power_law (a repair leaves the unit as old as it was) or process: renewal (as good as new)"
)
_NO_SERVICES = (
    "is missing, and the log shows no service from which to learn what one does; mark the log's services (the option "
    "preventive), or say how much of the wear a service leaves, as in preventive: {q: 0.2}"
)


@dataclass(frozen=True)
class Stated:
    """What the `values` of a scenario's file add to the log of its `runs`."""

    values: Mapping[str, Any]
    runs: "LogFit"

    @property
    def repair_price(self) -> bool:
        """Whether one is written, even if it is 0."""
        costs = self.values.get("costs")
        return costs.states_repair if isinstance(costs, Costs) else isinstance(costs, dict) and "repair" in costs

    @property
    def logged_prices(self) -> "RepairPrices | None":
        """A price in the scenario wins. A life table's costs are not those of repairs."""
        prices = None if self.repair_price or self.runs.log.life_table else self.runs.prices
        return prices if prices and prices.usable else None

    def planned_work(self, scenario: Scenario) -> "PlannedWork | None":
        """That of the log, unless a running cost is written. Services that have a price are not counted again."""
        costs = self.values.get("costs")
        stated = costs.running is not None if isinstance(costs, Costs) else "running" in (costs or {})
        return None if stated else self.runs.planned_work(with_services=not scenario.prices_services)

    def prices_repairs(self, scenario: Scenario) -> bool:
        return self.repair_price or self.logged_prices is not None or bool(np.all(scenario.costs.repair_per_time > 0))

    def describes_repairs(self, scenario: Scenario) -> bool:
        """A life table shows none, so it takes a price and a named process to say what one costs and does."""
        named = bool(self.runs.selection.request.variants)
        return not self.runs.log.life_table or (named and self.prices_repairs(scenario))

    def policy(self, scenario: Scenario) -> Policy:
        """On a life table, a failure ends a life unless the scenario says otherwise."""
        policy = scenario.policy
        if self.runs.log.life_table and "policy" not in self.values and not policy.has_services:
            return Age(n=1)
        if isinstance(policy, Age) and policy.n is None and not self.describes_repairs(scenario):
            return replace(policy, n=1)
        return policy

    def require_repair_price(self, scenario: Scenario, varied: Collection[str] = ()) -> None:
        if self.repair_price or self.logged_prices or any(within(path, "costs.repair") for path in varied):
            return
        if unread := self.runs.log.unread.get("prices"):
            require(
                ~repairs(scenario.policy), "costs.repair", f"is missing, and the log's prices cannot be read. {unread}"
            )
        unpriced = _NO_PRICE_IN_LOG if self.runs.prices else _NO_PRICE
        reason = _NO_REPAIRS if self.runs.log.life_table else unpriced
        require(~repairs(scenario.policy) | (scenario.costs.repair_per_time > 0), "costs.repair", reason)

    def require_service_price(self, scenario: Scenario) -> None:
        """Without one, the default policy would drop the services in silence."""
        if "policy" in self.values or scenario.policy.has_services or not self.runs.history.services:
            return
        from wearout.fitting.service_effect import helps

        effect = self.runs.selection.effect
        if effect.shown and effect.fit and helps(effect.fit) and not scenario.service.inert:
            raise ParameterError("costs.preventive", _NO_SERVICE_PRICE)

    def require_repair_effect(self, scenario: Scenario) -> None:
        """The model of a life table would take a repaired unit to be as good as new."""
        if self.describes_repairs(scenario) or repairs(scenario.policy).any():
            return
        require(scenario.repair_quote is None, "repair_quote", _NO_EFFECT)
        require(scenario.overhaul is None, "overhaul", _NO_EFFECT)
        require(not np.any(scenario.failures_so_far), "failures_so_far", _NO_EFFECT)

    def require_service_effect(self, scenario: Scenario) -> None:
        if scenario.policy.has_services and scenario.preventive.q is None and not self.runs.history.services:
            raise ParameterError("preventive.q", _NO_SERVICES)


def repairs(policy: Policy) -> np.ndarray:
    """Whether a rule of this policy may repair a failure."""
    count = policy.values.get("n")
    return np.asarray(count is None or isinstance(count, str) or count > 1)
