"""The replacement rules, as a person would state them."""

import numpy as np

from wearout.numerics.arithmetic import two_digits
from wearout.parameters import COUNT, POSITIVE, Domain, NumberOrAuto, floats, parameter
from wearout.policies.policy import Policy, Values
from wearout.policies.stopping import Rule
from wearout.processes import Process

_LONGEST_ROW = 1000
_DOUBLINGS = 2.0 ** np.arange(40)


class _Limits(Policy):
    """A policy whose parameters are limits of `Rule`."""

    def stopping_rule(self, values: Values) -> Rule:
        return Rule(**{key: float(v) for key, v in values.items() if v is not None})  # type: ignore[arg-type]


class NthFailure(_Limits):
    """Repair the first n - 1 failures and replace at the n-th (Lam 1988).

    Parameters
    ----------
    n : int, array_like or "auto", default "auto"
        The failure at which to replace. At least 1.

    Examples
    --------
    >>> from wearout import NthFailure
    >>> policy = NthFailure(n=9)
    """

    name = "nth_failure"
    counts_only = True
    n: NumberOrAuto = parameter(COUNT, "the failure at which to replace", "auto", auto=True)


class Threshold(_Limits):
    """Replace at the failure that ends so many runs in a row shorter than s (Bordes and Mercier 2013, 4.3 and 5).

    Parameters
    ----------
    s : float, array_like or "auto", default "auto"
        A run shorter than this is too short. Above 0.
    consecutive : int, array_like or "auto", default 1
        How many short runs in a row it takes. From 1 to 1000.

    Examples
    --------
    >>> from wearout import Threshold
    >>> policy = Threshold(s="auto", consecutive=2)
    """

    name = "threshold"
    later = -1
    s: NumberOrAuto = parameter(POSITIVE, "a run shorter than this is too short", "auto", auto=True)
    consecutive: NumberOrAuto = parameter(
        Domain(1, _LONGEST_ROW, whole=True), "how many short runs in a row it takes", 1, auto=True
    )

    def decided(self, values: Values) -> Policy:
        """Where every run is short, the rule only counts."""
        if np.ndim(values["s"]) == 0 and (values["s"] == np.inf or values["consecutive"] > _LONGEST_ROW):
            return NthFailure(n=values["consecutive"])
        return super().decided(values)

    def span(self, runs: Process) -> tuple[float, float]:
        """From a threshold that ends hardly any cycle soon, to one that hardly any run reaches."""
        ladder, k = runs.mean(1) * 2 ** np.arange(-40, 12, 0.125), np.array([[1.0], [16.0]])
        short = runs.cdf(k, ladder)
        low = np.searchsorted(
            floats(short).max(axis=0) ** (1 if "consecutive" in self.searched else self.consecutive), 1e-4
        )
        high = np.searchsorted(floats(short)[0], 1 - 1e-7)
        return ladder[max(min(int(low), int(high)) - 1, 0)], ladder[min(int(high), len(ladder) - 1)]

    def later_rules(self, first_run: float) -> list[Policy]:
        if "s" not in self.searched:
            return [Threshold(s=self.s, consecutive=row) for row in _DOUBLINGS[_DOUBLINGS <= _LONGEST_ROW]]
        row = 1 if "consecutive" in self.searched else self.consecutive
        return [Threshold(s=two_digits(s), consecutive=row) for s in first_run / _DOUBLINGS]


class Age(_Limits):
    """Replace as planned at an operating age, or at the n-th failure if that comes sooner.

    Parameters
    ----------
    age : float, array_like or "auto", default "auto"
        The running time at which to replace as planned. Above 0.
    n : int, array_like or "auto", optional
        The failure at which to replace if it comes sooner; none by default. At least 1.

    Examples
    --------
    >>> from wearout import Age
    >>> policy = Age(age="auto", n=10)
    """

    name = "age"
    is_planned = True
    age: NumberOrAuto = parameter(POSITIVE, "the running time at which to replace as planned", "auto", auto=True)
    n: NumberOrAuto = parameter(
        COUNT, "the failure at which to replace if it comes sooner; none by default", None, auto=True
    )

    @property
    def reaches_never(self) -> bool:
        return "age" in self.searched and (self.n is None or "n" in self.searched)

    def later_rules(self, first_run: float) -> list[Policy]:
        return [Age(age=two_digits(age)) for age in first_run * _DOUBLINGS]
