"""A scenario's prices."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from wearout.parameters import NON_NEGATIVE, Flags, Number, Numbers, Parameters, keys_of, parameter, require
from wearout.policies.curve import Curve

NumberOrCurve = Any


class Curves(NamedTuple):
    """The prices that may change, each as a curve."""

    repair: Curve
    running: Curve
    resale: Curve


class _Omitted(int):
    """The 0 of a price that is left out, as against a 0 that is meant."""


class Costs(Parameters):
    """What failures, replacements and running cost, and what running and a used unit bring in.

    Parameters
    ----------
    replacement : float or array_like
        Price of one replacement. At least 0.
    planned_replacement : float or array_like, optional
        Price of one at a planned age, if it is another. At least 0.
    repair : float, array_like or Curve, default 0
        Price of one repair. At least 0.
    repair_per_time : float or array_like, default 0
        Cost per time unit under repair. At least 0.
    replacement_per_time : float or array_like, default 0
        Cost per time unit under replacement. At least 0.
    reward_per_time : float or array_like, default 0
        Earnings per time unit while running. At least 0.
    running : float, array_like or Curve, optional
        Cost per time unit of running. At least 0.
    resale : float, array_like or Curve, optional
        Price that a unit fetches when it is replaced. At least 0.
    preventive : float or array_like, optional
        Price of one service. At least 0.

    Examples
    --------
    >>> from wearout import Costs
    >>> costs = Costs(replacement=5000, repair=800)
    """

    replacement: Number = parameter(NON_NEGATIVE, "price of one replacement")
    planned_replacement: Number = parameter(NON_NEGATIVE, "price of one at a planned age, if it is another", None)
    repair: NumberOrCurve = parameter(NON_NEGATIVE, "price of one repair", _Omitted(), or_part=Curve)
    repair_per_time: Number = parameter(NON_NEGATIVE, "cost per time unit under repair", 0)
    replacement_per_time: Number = parameter(NON_NEGATIVE, "cost per time unit under replacement", 0)
    reward_per_time: Number = parameter(NON_NEGATIVE, "earnings per time unit while running", 0)
    running: NumberOrCurve = parameter(NON_NEGATIVE, "cost per time unit of running", None, or_part=Curve)
    resale: NumberOrCurve = parameter(
        NON_NEGATIVE, "price that a unit fetches when it is replaced", None, or_part=Curve
    )
    preventive: Number = parameter(NON_NEGATIVE, "price of one service", None)

    states_repair = True

    def __post_init__(self) -> None:
        self.__dict__["states_repair"] = not isinstance(self.repair, _Omitted)
        super().__post_init__()

    def check(self) -> None:
        for name in keys_of(type(self)):
            if (price := getattr(self, name)) is not None:
                require(first(price) < 1e50, name, "is too large to add up safely; use a larger money unit")
        for name in Curves._fields:
            if isinstance(curve := getattr(self, name), Curve):
                _check_form(name, curve)
        if self.resale is not None:
            self._check_resale(self.curves.resale)

    def _check_resale(self, resale: Curve) -> None:
        keys = {f"values.{place}": resale.scale * value for place, value in enumerate(resale.values or ())}
        keys = keys or {"start" * isinstance(self.resale, Curve): resale.start}
        for name in ("replacement", "planned_replacement"):
            if (price := getattr(self, name)) is not None:
                cause = f"is above the price of a new unit (costs.{name}), so every replacement would make a profit"
                remedy = "lower it, or give the full price, with nothing taken off for the old unit"
                for key, value in keys.items():
                    require(value <= price, f"resale.{key}".rstrip("."), f"{cause}; {remedy}")

    @property
    def planned(self) -> Numbers:
        return self.replacement if self.planned_replacement is None else self.planned_replacement

    @cached_property
    def curves(self) -> Curves:
        return Curves(*map(Curve.of, (self.repair, self.running, self.resale)))

    @cached_property
    def by_age(self) -> bool:
        """Whether some price changes with the age."""
        return any(isinstance(price, Curve) and price.by_age for price in (self.repair, self.running, self.resale))

    @property
    def by_count(self) -> bool:
        return isinstance(self.repair, Curve) and self.repair.by_count

    @cached_property
    def has_running(self) -> bool:
        return self.running is not None and bool(self.curves.running.by_age or np.any(first(self.running)))

    @property
    def free_repairs(self) -> Flags:
        if not isinstance(self.repair, Curve):
            return self.repair == 0
        with np.errstate(all="ignore"):
            return self.repair.between(0.0, np.inf)[1] == 0

    @cached_property
    def bends(self) -> list[Numbers]:
        """The ages at which some price's slope jumps."""
        return [bend for curve in self.curves for bend in curve.bends]


def first(price: Any) -> Numbers:
    """What a number, a curve or a price that is left out comes to for a new unit."""
    return price.first if isinstance(price, Curve) else 0.0 if price is None else price


def _check_form(name: str, curve: Curve) -> None:
    require(curve.factor is None or name == "repair", f"{name}.factor", "goes by repairs; use slope, growth or a table")
    if name == "resale":
        cause = "is above 0, so an old unit would come to fetch more than a new one costs; give it a minus sign"
        for key in ("slope", "growth"):
            require(getattr(curve, key) is None or getattr(curve, key) <= 0, f"resale.{key}", cause)
    elif curve.slope is not None:
        age = f" at the age {-curve.start / curve.slope:.4g}" if not curve.batch_shape and curve.slope < 0 else ""
        remedy = "for a price that falls, use a growth below 0, or a table, which is level after its last age"
        require(curve.slope >= 0, f"{name}.slope", f"turns the price negative{age}; {remedy}")
