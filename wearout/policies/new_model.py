"""A model that can be bought instead of the same again."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from wearout.errors import ParameterError
from wearout.parameters import CONVERTERS, NON_NEGATIVE, Domain, Number, Parameters, given, keys_of, parameter, require
from wearout.policies.costs import Costs, NumberOrCurve
from wearout.policies.curve import Curve
from wearout.processes import Mix, Process
from wearout.processes.heterogeneous import Heterogeneous


def _as_in_costs(name: str) -> Any:
    key = keys_of(Costs)[name]
    return parameter(NON_NEGATIVE, key.meaning, None, or_part=key.or_part and Curve)


class NewCosts(Parameters):
    """The costs in which a new model differs from the old."""

    replacement: Number = _as_in_costs("replacement")
    planned_replacement: Number = _as_in_costs("planned_replacement")
    repair: NumberOrCurve = _as_in_costs("repair")
    repair_per_time: Number = _as_in_costs("repair_per_time")
    replacement_per_time: Number = _as_in_costs("replacement_per_time")
    reward_per_time: Number = _as_in_costs("reward_per_time")
    running: NumberOrCurve = _as_in_costs("running")
    resale: NumberOrCurve = _as_in_costs("resale")
    preventive: Number = _as_in_costs("preventive")


def _from_mapping(value: Any) -> NewCosts:
    if not isinstance(value, Mapping) or not value.keys() <= keys_of(NewCosts).keys():
        raise TypeError(f"must be a mapping with some of the keys {', '.join(keys_of(NewCosts))}")
    return NewCosts(**value)


CONVERTERS[NewCosts] = _from_mapping


class NewModel(Parameters):
    """A model that can be bought instead of the same again. What it leaves out is as for the old one.

    Parameters
    ----------
    failure_rate : float or array_like, optional
        Its failure rate, as a multiple of the old model's. From 1e-6 to 1000.
    uptime : Process, optional
        Its own runs between failures, in place of failure_rate.
    costs : mapping, optional
        Those of its costs that differ.

    Examples
    --------
    >>> from wearout import NewModel
    >>> offer = NewModel(failure_rate=0.5, costs={"replacement": 110_000})
    """

    failure_rate: Number = parameter(Domain(1e-6, 1000), "its failure rate, as a multiple of the old model's", None)
    uptime: Process | None = parameter(Process, "its own runs between failures, in place of failure_rate", None)
    costs: Any = parameter(NewCosts, "those of its costs that differ", NewCosts())

    def check(self) -> None:
        require(
            self.failure_rate is None or self.uptime is None, "uptime", "cannot be given with failure_rate; keep one"
        )

    def runs(self, old: Process) -> Process:
        if self.failure_rate is None or np.all(self.failure_rate == 1):
            return self.uptime or old
        try:
            return _with_rate(old, self.failure_rate)
        except ParameterError:
            cause = "needs runs that are Weibull or exponential, or minimal repair"
            raise ParameterError("failure_rate", f"{cause}; give the new model an uptime of its own") from None

    def prices(self, old: Costs) -> Costs:
        own = {name: price for name, price in given(self.costs).items() if price is not None}
        if old.planned_replacement is not None and "replacement" in own and "planned_replacement" not in own:
            missing = "is missing; the old model has one, so give the new model's too"
            require(own["replacement"] == old.replacement, "costs.planned_replacement", missing)
        try:
            return replace(old, **own)
        except ParameterError as error:
            reason = error.reason + ". It is the old model's unless you give one" * (error.key.split(".")[0] not in own)
            raise ParameterError(f"costs.{error.key}", reason, error.refused) from None


def _with_rate(runs: Process, factor: Any) -> Process:
    if isinstance(runs, Heterogeneous):
        return replace(runs, rate_factor=factor * (1 if runs.rate_factor is None else runs.rate_factor))
    if isinstance(runs, Mix):
        return replace(runs, mix=tuple(replace(kind, process=_with_rate(kind.process, factor)) for kind in runs.mix))
    return runs.with_rate(factor)
