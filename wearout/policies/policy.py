"""What every policy offers.

Parameters named n, s, consecutive or age must mean what they do in `Rule`; `planned_age`, `ever_replaces` and `decided`
say what other numbers mean. Fleets and the advice for a unit in service refuse a planned policy unless it has services,
or its parameters are age and n.

A new sort of limit is a new field of `Rule`: follow it in `policies.sampler` and `analyses.lives`, and rule it out in
`analyses.forecast.budget.renewal_equation`.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from typing import ClassVar, TypeVar

import numpy as np

from wearout.parameters import Flags, Numbers, Parameters, keys_of, require
from wearout.policies.stopping import Rule
from wearout.processes import Process

Entry = TypeVar("Entry")
Values = Mapping[str, Numbers]


class Policy(Parameters, ABC):
    """When to replace. A number is held fixed; "auto" is searched for."""

    name: ClassVar[str]
    counts_only: ClassVar[bool] = False  # Whether it goes by the number of failures alone, so that means suffice.
    is_planned: ClassVar[bool] = False  # Whether it acts between failures too, by the clock.
    has_services: ClassVar[bool] = False
    later: ClassVar[int] = 1  # 1 if a larger main parameter replaces later, and -1 if sooner.

    @abstractmethod
    def stopping_rule(self, values: Values) -> Rule:
        """What a simulation follows, with these numbers for the parameters. None is for a limit that does not apply."""

    @property
    def parameter_names(self) -> tuple[str, ...]:
        """The main one comes first."""
        return tuple(keys_of(type(self)))

    @property
    def values(self) -> Values:
        return {name: getattr(self, name) for name in self.parameter_names}

    @property
    def searched(self) -> tuple[str, ...]:
        """The keys left to the solver."""
        return tuple(name for name in self.parameter_names if isinstance(getattr(self, name), str))

    @property
    def freed(self) -> "Policy":
        """With its main number left to the solver."""
        return replace(self, **{self.parameter_names[0]: "auto"})

    def is_whole(self, name: str) -> bool:
        return bool(keys_of(type(self))[name].accepts.whole)

    def decided(self, values: Values) -> "Policy":
        """The rule that a search's answer stands for. NaN is for a limit that does not apply."""
        return type(self)(**{key: None if np.isnan(value).all() else value for key, value in values.items()})

    @property
    def reaches_never(self) -> bool:
        """Whether never replacing is among the choices. A given number, such as a latest age, rules it out."""
        return bool(self.searched) and not self.fixes_count

    @property
    def limits_count(self) -> bool:
        """Whether it replaces at the n-th failure at the latest."""
        return self.values.get("n") is not None

    @property
    def fixes_count(self) -> bool:
        return self.limits_count and "n" not in self.searched

    def goes_by_age(self, runs: Process) -> bool:
        """Whether the running time alone decides when a unit with these runs is replaced."""
        return self.is_planned and not self.limits_count

    def planned_age(self, values: Values) -> Numbers:
        """The running time at which the rules with these numbers replace as planned; NaN where they do not."""
        return values.get("age", np.nan)

    def ever_replaces(self, values: Values) -> Flags:
        """For the numbers of answers, with NaN for a limit that does not apply."""
        return ~np.isnan(np.array(list(values.values()))).all(axis=0)

    def require_suits(self, runs: Process) -> None:
        """Refuse, with `require`, runs that it cannot be applied to."""

    def require_known_plan(self, purpose: str) -> None:
        """For work that reads a plan from the parameters, and so knows only services, or an `age` with an `n`."""
        known = not self.is_planned or self.has_services or self.parameter_names == ("age", "n")
        require(known, "policy", f"{self.name} has a plan that {purpose} cannot follow; use the policy age")

    def span(self, runs: Process) -> tuple[float, float]:
        """The lowest and the highest value of the main parameter that a scan should try, both above 0."""
        raise TypeError(f"{type(self).__name__} has no search; give it a span, or a line in SEARCHES")

    def later_rules(self, first_run: float) -> "list[Policy]":
        """Rules among its choices that replace ever later, given the mean of the first run."""
        return []

    def entry_in(self, table: Mapping[type, Entry]) -> Entry:
        """Its line of a table, or that of the nearest class that it extends."""
        return next(table[kind] for kind in type(self).__mro__ if kind in table)
