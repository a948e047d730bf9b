"""The policy preventive, in its two forms."""

import math
from dataclasses import field

import numpy as np

from wearout.parameters import (
    COUNT,
    POSITIVE,
    Domain,
    Flags,
    NumberAutoOrNever,
    NumberOrAuto,
    Numbers,
    parameter,
    require,
)
from wearout.policies.policy import Policy, Values
from wearout.policies.rules import NthFailure
from wearout.policies.stopping import Rule
from wearout.processes import Process


class Preventive(Policy):
    """Service at an interval, and replace after so many services or, on independent runs, at the n-th failure.

    Parameters
    ----------
    interval : float, array_like or "auto", default "auto"
        The running time between services. Above 0.
    services : int, array_like, "auto" or "never", default "auto"
        How many a unit gets; it is replaced in place of the next. At least 0.
    n : int, array_like, "auto" or "never", default "auto"
        On independent runs: the failure at which to replace. At least 1.

    Examples
    --------
    >>> from wearout import Preventive
    >>> policy = Preventive(interval=9000, services=5)
    """

    name = "preventive"
    is_planned = has_services = True
    interval: NumberOrAuto = parameter(POSITIVE, "the running time between services", "auto", auto=True)
    services: NumberAutoOrNever = parameter(
        Domain(0, whole=True),
        "how many a unit gets; it is replaced in place of the next",
        "auto",
        auto=True,
        never=True,
    )
    n: NumberAutoOrNever = parameter(
        COUNT, "on independent runs: the failure at which to replace", "auto", auto=True, never=True
    )
    on_any_runs: bool = field(default=False, repr=False)  # One model's answer is also tried on the others.

    def check(self) -> None:
        given = [name for name in ("services", "n") if not isinstance(getattr(self, name), str)]
        both = len(given) == 2 and self.services is not None and self.n is not None
        require(not both, "n", "cannot be given with services; keep the one by which a unit is replaced")
        if len(given) == 1:
            self.__dict__["n" if given == ["services"] else "services"] = None

    @property
    def freed(self) -> Policy:
        return Preventive()

    def require_suits(self, runs: Process) -> None:
        kinds = [one for _, one in runs.kinds]
        mixed = "cannot service a mix of independent runs and of a virtual age; use one sort of process for all kinds"
        require(len({one.independent for one in kinds}) == 1, "policy", mixed)
        # The user cannot know which form a log will lead to.
        if self.on_any_runs or kinds[0].service or self.counts_failures(runs) == kinds[0].independent:
            return
        wrong, right = ("services", "n, the failure") if kinds[0].independent else ("n", "services, the services")
        sort = "independent runs" if kinds[0].independent else "a process with a virtual age"
        require(False, f"policy.{wrong}", f"does not apply to {sort}; give policy.{right} after which to replace")

    def counts_failures(self, runs: Process) -> bool:
        """Whether it takes the form in which a repair restarts the interval, and the n-th failure ends a life."""
        if isinstance(self.n, str) or (self.n is None and self.services is None):
            return runs.kinds[0][1].independent
        return self.n is not None

    def goes_by_age(self, runs: Process) -> bool:
        return not self.counts_failures(runs)

    def planned_age(self, values: Values) -> Numbers:
        return (values["services"] + 1) * values["interval"]

    def ever_replaces(self, values: Values) -> Flags:
        return ~(np.isnan(values["services"]) & np.isnan(values["n"]))

    def stopping_rule(self, values: Values) -> Rule:
        interval, services, n = (
            math.inf if values[key] is None else float(values[key]) for key in self.parameter_names
        )
        restarts = None if n == services == math.inf else n < math.inf
        return Rule(n=n, age=(services + 1) * interval, interval=interval, restarts=restarts)

    def decided(self, values: Values) -> Policy:
        if np.isnan(values["interval"]).all():
            return NthFailure(n=values["n"])
        counts = {key: None if np.isnan(values[key]).all() else values[key] for key in ("services", "n")}
        return Preventive(interval=values["interval"], **counts, on_any_runs=True)

    @property
    def reaches_never(self) -> bool:
        return "interval" in self.searched and not any(np.ndim(v) or isinstance(v, float) for v in self.values.values())
