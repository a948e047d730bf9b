"""The whole question: a machine, its costs and a replacement rule."""

from dataclasses import replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from wearout.errors import ParameterError
from wearout.parameters import (
    FRACTION,
    NON_NEGATIVE,
    POSITIVE,
    Domain,
    Flags,
    Floats,
    Number,
    Numbers,
    Parameters,
    given,
    keys_of,
    parameter,
    require,
)
from wearout.policies.costs import Costs
from wearout.policies.new_model import NewModel
from wearout.policies.policy import Policy
from wearout.policies.rules import Age, NthFailure
from wearout.policies.service_rule import Preventive
from wearout.processes import Process
from wearout.processes.heterogeneous import ordinary
from wearout.processes.never_fails import NeverFails
from wearout.processes.service import INERT, RESTART, Service

NO_UPTIME = (
    "is missing; add it (the runs between failures). Only with costs.running or costs.resale may it be left out, for a "
    "machine that never fails"
)


class Constraints(Parameters):
    """What a policy must achieve to be chosen.

    Parameters
    ----------
    min_availability : float or array_like, default 0
        The least share of the time that the machine must run. From 0 to 1.

    Examples
    --------
    >>> from wearout import Constraints
    >>> constraints = Constraints(min_availability=0.9)
    """

    min_availability: Number = parameter(FRACTION, "the least share of the time that the machine must run", 0)


class FleetLimits(Parameters):
    """What all the assets of a fleet share.

    Parameters
    ----------
    replacement_budget_per_time : float or array_like, optional
        The most to spend on replacements, per time. At least 0.
    repair_crews : float or array_like, optional
        The most units under repair, on average. At least 0.
    min_availability : float or array_like, optional
        The least mean availability of the fleet. From 0 to 1.

    Examples
    --------
    >>> from wearout import FleetLimits
    >>> limits = FleetLimits(repair_crews=2)
    """

    replacement_budget_per_time: Number = parameter(NON_NEGATIVE, "the most to spend on replacements, per time", None)
    repair_crews: Number = parameter(NON_NEGATIVE, "the most units under repair, on average", None)
    min_availability: Number = parameter(FRACTION, "the least mean availability of the fleet", None)


class Planning(Parameters):
    """The periods of a replacement plan, and what may be spent in each.

    Parameters
    ----------
    periods : int or array_like, optional
        How many; by default 10, or one for each budget. From 1 to 120.
    period : float or array_like, optional
        The running time in each; by default a year. Above 0.
    budget : float or list of float, optional
        The most to spend on replacements in each period. At least 0.
    end : {"continue", "stop"}, default "continue"
        Whether the fleet runs on after the plan, or is sold.

    Examples
    --------
    >>> from wearout import Planning
    >>> planning = Planning(periods=5, budget=500_000)
    """

    periods: Number = parameter(Domain(1, 120, whole=True), "how many; by default 10, or one for each budget", None)
    period: Number = parameter(POSITIVE, "the running time in each; by default a year", None)
    budget: tuple[Numbers, ...] | None = parameter(
        NON_NEGATIVE, "the most to spend on replacements in each period", None, many=True, or_one=True
    )
    end: str = parameter(("continue", "stop"), "whether the fleet runs on after the plan, or is sold", "continue")

    def check(self) -> None:
        listed = len(self.budget or ())
        cause = f"lists {listed} amounts for {np.max(self.periods or 0):.0f} periods"
        fits = listed < 2 or self.periods is None or self.periods == listed
        require(fits, "budget", f"{cause}; give one for each period, or one number for all")

    @property
    def budgets(self) -> np.ndarray:
        """Of each period; infinite for none."""
        given = np.array(self.budget or [np.inf], float)
        return given + np.zeros(int(self.periods or (len(given) if len(given) > 1 else 10)))


class Overhaul(Parameters):
    """An overhaul that is on offer now for the unit in service.

    Parameters
    ----------
    cost : float or array_like
        Its price, with the repair in hand. At least 0.
    q : float or array_like, optional
        The share of the age and failures that it leaves; by default it acts as the log's services do. From 0 to 1.

    Examples
    --------
    >>> from wearout import Overhaul
    >>> offer = Overhaul(cost=60_000, q=0.4)
    """

    cost: Number = parameter(NON_NEGATIVE, "its price, with the repair in hand")
    q: Number = parameter(
        FRACTION, "the share of the age and failures that it leaves; by default it acts as the log's services do", None
    )


class Scenario(Parameters):
    """A replacement problem. Any number in it may be an array, which makes it a batch of problems.

    Parameters
    ----------
    uptime : Process, optional
        The runs between failures; without it the machine never fails.
    repair_time : Process, default 0
        How long repairs take: a process, or a number.
    replacement_time : float or array_like, default 0
        How long a replacement takes. At least 0.
    costs : Costs
        What failures and replacements cost, and what running earns.
    preventive : Service, optional
        What a service does, and how long it takes.
    policy : Policy, optional
        When to replace.
    discount_rate : float or array_like, default 0
        The continuous interest rate, per time unit. At least 0.
    constraints : Constraints, optional
        What a policy must achieve.
    failures_so_far : int or array_like, optional
        Failures of the unit now in service. From 0 to 1e9.
    age_so_far : float or array_like, optional
        The running time of that unit. From 0 to 1e50.
    repair_quote : float or array_like, optional
        The price quoted for the repair that it needs now. At least 0.
    overhaul : Overhaul, optional
        An overhaul that is on offer for it now.
    new_model : NewModel, optional
        A model that can be bought instead of the same again.
    fleet : FleetLimits, optional
        Limits that a fleet shares; only fleet uses them.
    plan : Planning, optional
        The periods and budgets of a plan; machines are due by its periods.
    tolerance : float or array_like, default 1e-6
        The relative gap that the bounds must close to. From 1e-9 to 0.1.
    name, time_unit, money_unit : str, optional
        What the text and the plots call the machine and the units.

    Examples
    --------
    >>> from wearout import Costs, Scenario
    >>> from wearout.processes import PowerLaw
    >>> scenario = Scenario(uptime=PowerLaw(shape=2, scale=100), costs=Costs(replacement=5000, repair=800))
    """

    uptime: Process = parameter(Process, "the runs between failures; without it the machine never fails", None)
    repair_time: Process = parameter(Process, "how long repairs take: a process, or a number", 0)
    replacement_time: Number = parameter(NON_NEGATIVE, "how long a replacement takes", 0)
    costs: Costs = parameter(Costs, "what failures and replacements cost, and what running earns")
    preventive: Service = parameter(Service, "what a service does, and how long it takes", Service())
    policy: Policy = parameter(Policy, "when to replace", NthFailure())
    discount_rate: Number = parameter(NON_NEGATIVE, "the continuous interest rate, per time unit", 0)
    constraints: Constraints = parameter(Constraints, "what a policy must achieve", Constraints())
    failures_so_far: Number = parameter(Domain(0, 1e9, whole=True), "failures of the unit now in service", None)
    age_so_far: Number = parameter(Domain(0, 1e50), "the running time of that unit", None)
    repair_quote: Number = parameter(NON_NEGATIVE, "the price quoted for the repair that it needs now", None)
    overhaul: Overhaul | None = parameter(Overhaul, "an overhaul that is on offer for it now", None)
    new_model: NewModel | None = parameter(NewModel, "a model that can be bought instead of the same again", None)
    fleet: FleetLimits = parameter(FleetLimits, "limits that a fleet shares; only fleet uses them", FleetLimits())
    plan: Planning | None = parameter(
        Planning, "the periods and budgets of a plan; machines are due by its periods", None
    )
    tolerance: Number = parameter(Domain(1e-9, 0.1), "the relative gap that the bounds must close to", 1e-6)
    name: str | None = None
    time_unit: str | None = None
    money_unit: str | None = None

    # Only a variant has other values.
    most_terms = 2**53  # For searches that need a quick answer more than a proof.
    is_kind = False  # Of a fleet's units. Its best ones may hardly ever fail.

    def check(self) -> None:
        if self.uptime is None:
            require(self.costs.running is not None or self.costs.resale is not None, "uptime", NO_UPTIME)
            self.__dict__["uptime"] = NeverFails()
        if self.policy is keys_of(Scenario)["policy"].default and (self.never_fails or self.prices_services):
            self.__dict__["policy"] = Age() if self.never_fails else Preventive()
        if self.never_fails:
            unmet = "waits for failures, but without uptime the machine has none; use the policy age, with no n"
            require(self.policy.goes_by_age(self.uptime) and not self.policy.has_services, "policy", unmet)
        endless = "its mean is infinite or beyond 1e100, so there is no cost per time; use a lighter tail"
        for _, runs in self.uptime.kinds:
            first_run = runs.mean(1)
            require(first_run > 1e-100, "uptime", "the first run takes no time; give it a mean above 0")
            require(first_run < 1e100, "uptime", endless)
            if not runs.has_distribution:
                require(self.policy.counts_only, "policy", runs.lacks_distribution)
                require(not self.costs.by_age, "costs", f"cannot change with the age here: {runs.lacks_distribution}")
        require(self.repair_time.mean(1) < 1e100, "repair_time", endless)
        if len(self.repair_time.kinds) > 1:
            require(not self.repair_time.by_position, "repair_time.differences", "must be unit for repairs")
            fresh = "cannot be a mix while the differences of the runs stay with the position; set those to unit"
            require(not self.uptime.by_position, "repair_time", fresh)
        require(self.replacement_time < 1e100, "replacement_time", "is too large; use a larger time unit")
        self.policy.require_suits(self.uptime)
        if self.policy.has_services:
            self._require_services()
        if self.policy.is_planned:
            _require_no_negative_gaps(self.uptime, "uptime", "a planned age", True)
        elif self.costs.by_age:
            _require_no_negative_gaps(self.uptime, "uptime", "a price by age", True)
        if self.repair_quote is not None:
            self._require_unit_in_service("repair_quote")
        if self.overhaul is not None:
            require(not self.never_fails, "overhaul", "is weighed against a repair, which needs failures; add uptime")
            self._require_unit_in_service("overhaul")
        if self.discounted:
            for key in ("uptime", "repair_time"):
                _require_no_negative_gaps(getattr(self, key), key, "discounting", self.discount_rate > 0)
            too_high = "is so high that a first run is worth nothing; it is per time unit, so divide a yearly rate"
            slip = not (self.never_fails or self.is_kind) and self.discount_rate * ordinary(self.uptime).mean(1) >= 1e3
            require(np.logical_not(slip), "discount_rate", too_high)
            for _, gaps in (*self.uptime.kinds, *self.repair_time.kinds):
                require(gaps.has_distribution | (self.discount_rate == 0), "discount_rate", gaps.lacks_distribution)

    def variant(self, **changes: Any) -> "Scenario":
        """As `dataclasses.replace`, but it can also set `most_terms` and `is_kind`."""
        return _Variant(**given(self) | changes)

    @cached_property
    def challenger(self) -> Self:
        """The scenario of the new model alone."""
        if not (new := self.new_model):
            return self
        try:
            require(new.failure_rate is None or not self.never_fails, "failure_rate", "needs failures; add uptime")
            own: dict[str, Any] = {"uptime": new.runs(self.uptime), "costs": new.prices(self.costs)}
            own |= dict.fromkeys(("failures_so_far", "age_so_far", "repair_quote", "overhaul", "new_model"))
            return replace(self, **own)
        except ParameterError as error:
            raise ParameterError(f"new_model.{error.key}", error.reason, error.refused) from None

    def _require_services(self) -> None:
        require(self.prices_services, "costs.preventive", "is missing; add it (the price of one service)")
        unknown = (
            "is missing; say how much of the wear a service leaves, as in preventive: {q: 0.2, type: 1}, or fit a log "
            "whose services are marked (the option preventive)"
        )
        require(self.service.q is not None, "preventive.q", unknown)
        require(self.service.q < 1e3, "preventive.q", "is the share of the wear that is left; write 20% as 0.2")
        require(self.service.time < 1e100, "preventive.time", "is too large; use a larger time unit")

    @property
    def open_choices(self) -> tuple[str, ...]:
        """The keys of the policy that are searched for, and that apply to these runs."""
        unused = ("n" if self.policy.goes_by_age(self.uptime) else "services") * self.policy.has_services
        return tuple(key for key in self.policy.searched if key != unused)

    @property
    def prices_services(self) -> bool:
        return self.costs.preventive is not None

    @cached_property
    def service(self) -> Service:
        """The scenario's own figures come first, then those of its log, and then the type of its repairs."""
        given, runs = self.preventive, self.uptime.kinds[0][1]
        known = runs.service or (RESTART if runs.independent else Service())
        if runs.independent and given.q is not None:
            known = INERT if np.all(given.q >= 1) else RESTART
        if runs.independent or (given.q is None and known.inert):
            return replace(known, time=given.time)
        kind = given.type or (None if known.inert else known.type) or getattr(runs, "type", 1)
        return Service(q=known.q if given.q is None else given.q, type=kind, time=given.time)

    def _require_unit_in_service(self, key: str) -> None:
        if self.failures_so_far is None and (self.age_so_far is None or self.count_matters):
            raise ParameterError(key, "needs the unit's failures too; add failures_so_far, and count the one in hand")

    @property
    def count_matters(self) -> bool:
        """Whether a unit's future depends on its number of failures, and not on its age alone."""
        ageless = all(runs.as_bad_as_old or runs.simplest.repeats(1) for _, runs in self.uptime.take(0).kinds)
        return self.costs.by_count or not ageless or not all(g.repeats(1) for _, g in self.repair_time.take(0).kinds)

    @property
    def never_fails(self) -> bool:
        return isinstance(self.uptime, NeverFails)

    @property
    def has_plain_prices(self) -> bool:
        """Whether only failures, downtime and replacements cost anything, and always the same."""
        return not (self.costs.by_age or self.costs.by_count or self.costs.has_running)

    @cached_property
    def discounted(self) -> bool:
        return bool(self.discount_rate.any())

    @cached_property
    def constrained(self) -> bool:
        return bool(self.constraints.min_availability.any())

    @property
    def has_downtime(self) -> bool:
        """Whether any work takes time. Without that, an availability of 100% says nothing."""
        services = self.policy.has_services and np.any(self.preventive.time)
        return bool(np.any(self.repair_time.mean(1) != 0) or np.any(self.replacement_time) or services)

    @property
    def independent(self) -> bool:
        """Whether, for each kind of unit, a run says nothing about the next."""
        return all(runs.independent for _, runs in self.uptime.kinds)

    @cached_property
    def kinds(self) -> list[tuple[Numbers, "Scenario"]]:
        """Each kind of unit with its share, as a scenario without a mix."""
        pairs = [(a * b, runs, repairs) for a, runs in self.uptime.kinds for b, repairs in self.repair_time.kinds]
        if pairs[0][1:] == (self.uptime, self.repair_time):
            return [(1.0, self)]
        return [(share, self.variant(uptime=runs, repair_time=repairs, is_kind=True)) for share, runs, repairs in pairs]

    def without_repeats(self, size: int) -> tuple[Self, np.ndarray]:
        """Of a flat batch: one of each set that differs only in its policy, and the place of each among those."""
        if not self.policy.batch_shape:
            return self, np.arange(size)
        first, place = self.distinct((size,), "policy")
        return self.take(first, (size,)), place

    def distinct(self, shape: tuple[int, ...], *but: str) -> tuple[np.ndarray, np.ndarray]:
        """The first of each set of rows that differ only in these keys, and the place of each row's among those."""
        arrays = [np.broadcast_to(one, shape).ravel() for one in (np.zeros(1), *self._arrays(but))]
        _, first, place = np.unique(arrays, axis=1, return_index=True, return_inverse=True)
        return np.sort(first), np.argsort(np.argsort(first))[place.ravel()]

    @property
    def unconstrained(self) -> Self:
        return replace(self, constraints=Constraints()) if self.constrained else self

    @property
    def downtime(self) -> Self:
        """The scenario whose cost rate is this one's share of time spent standing."""
        services = self.preventive.time if self.policy.has_services else None
        standing = Costs(replacement=0, repair_per_time=1, replacement_per_time=1, preventive=services)
        return replace(self, costs=standing, discount_rate=0, constraints=Constraints())

    @property
    def allowed_downtime(self) -> Floats:
        """A hair more, so that an availability of exactly the minimum meets it."""
        return (1 - self.constraints.min_availability) * (1 + 1e-13)


class _Variant(Scenario):
    """Keeps the solvers' own settings out of the public signature."""

    most_terms: int = Scenario.most_terms
    is_kind: bool = False


def _require_no_negative_gaps(process: Process, key: str, what: str, applies: Flags) -> None:
    """Time would run backwards. Means and thresholds can live with that, but clocks cannot."""
    for _, gaps in process.kinds:
        if gaps.has_distribution and gaps.independent:
            remedy = "use a bounded distribution, such as uniform or beta, that rules them out"
            require(
                (gaps.cdf(1, 0.0) < 1e-9) | np.logical_not(applies),
                key,
                f"can give negative gaps, which {what} cannot take; {remedy}",
            )
