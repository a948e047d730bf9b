"""The replacement rules, as a person would state them."""

from typing import ClassVar

from wearout.parameters import COUNT, POSITIVE, Domain, NumberOrAuto, Parameters, keys_of, parameter


class Policy(Parameters):
    """When to replace. A number is held fixed; "auto" is searched for."""

    name: ClassVar[str]

    @property
    def parameter_names(self) -> tuple[str, ...]:
        """The main one comes first."""
        return tuple(keys_of(type(self)))

    @property
    def searched(self) -> tuple[str, ...]:
        """The keys left to the solver."""
        return tuple(name for name in self.parameter_names if isinstance(getattr(self, name), str))


class NthFailure(Policy):
    """Repair the first n - 1 failures and replace at the n-th (Lam 1988)."""

    name = "nth_failure"
    example = "n=9"
    n: NumberOrAuto = parameter(COUNT, "the failure at which to replace", "auto", auto=True)


class Threshold(Policy):
    """Replace at the failure that ends so many runs in a row shorter than s (Bordes and Mercier 2013, 4.3 and 5)."""

    name = "threshold"
    example = 's="auto", consecutive=2'
    s: NumberOrAuto = parameter(POSITIVE, "a run shorter than this is too short", "auto", auto=True)
    consecutive: NumberOrAuto = parameter(
        Domain(1, 1000, whole=True), "how many short runs in a row it takes", 1, auto=True
    )


class Age(Policy):
    """Replace as planned at an operating age, or at the n-th failure if that comes sooner."""

    name = "age"
    example = 'age="auto", n=10'
    age: NumberOrAuto = parameter(POSITIVE, "the running time at which to replace as planned", "auto", auto=True)
    n: NumberOrAuto = parameter(
        COUNT, "the failure at which to replace if it comes sooner; none by default", None, auto=True
    )


POLICIES: dict[str, type[Policy]] = {kind.name: kind for kind in (NthFailure, Threshold, Age)}
