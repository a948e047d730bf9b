"""The table that pairs each policy with its words."""

from collections.abc import Callable, Mapping
from typing import Any

from wearout.outputs.wording import Units, number, ordinal
from wearout.policies import Age, NthFailure, Policy, Threshold

Chosen = Mapping[str, Any]
Length = Callable[[str], str]  # The parameter of this name as a time, with its unit.

_NOUNS = {"n": "choice of failure", "s": "threshold", "consecutive": "number of short runs", "age": "planned age"}


def parameter_noun(key: str) -> str:
    return _NOUNS.get(key, f"value of {key}")


def with_unit(key: str, units: Units) -> Callable[[str], str]:
    """What adds its unit to a figure of this parameter, if it is a time."""
    return units.duration if key in ("s", "age") else str


class Wording:
    """A rule that does replace, at four lengths. These words suit any policy, as they only name its parameters."""

    def __init__(self, policy: Policy, chosen: Chosen, length: Length) -> None:
        self.policy, self.chosen, self.length = policy, chosen, length

    def instruction(self) -> str:
        """A whole sentence for whoever runs the machine."""
        return f"Replace {self.when()}."

    def when(self) -> str:
        """What follows "replace"."""
        return f"by the policy {self.policy.name}, with {self.terse()}"

    def short(self) -> str:
        """What follows "replace", for a table of policies."""
        return f"with {self.terse()}"

    def terse(self) -> str:
        """For a table of many assets."""
        return " and ".join(f"{key} {number(value)}" for key, value in self.chosen.items())


class CountWording(Wording):
    def instruction(self) -> str:
        if (n := self.chosen["n"]) == 1:
            return "Replace at every failure; do not repair."
        repaired = "failure" if n == 2 else f"{n - 1:,} failures"
        return f"Repair the first {repaired} and replace at the {ordinal(n)}."

    def when(self) -> str:
        return "at every failure" if self.chosen["n"] == 1 else f"at the {self.terse()}"

    def short(self) -> str:
        return self.when()

    def terse(self) -> str:
        return f"{ordinal(self.chosen['n'])} failure"


class ThresholdWording(Wording):
    def instruction(self) -> str:
        run, row = self.length("s"), self.chosen["consecutive"]
        if row == 1:
            return f"Repair until a run is shorter than {run}, and replace at the failure that ends it."
        return f"Repair until {row} runs in a row are shorter than {run}, and replace at the failure that ends them."

    def when(self) -> str:
        return f"after {self._runs('a run', 'runs in a row')} shorter than {self.length('s')}"

    def short(self) -> str:
        return f"after {self._runs('a run', 'in a row')} under {self.length('s')}"

    def terse(self) -> str:
        return f"{self._runs('run', 'runs')} under {number(self.chosen['s'])}"

    def _runs(self, one: str, several: str) -> str:
        return one if self.chosen["consecutive"] == 1 else f"{self.chosen['consecutive']:.0f} {several}"


class AgeWording(Wording):
    def instruction(self) -> str:
        planned, n = f"after {self.length('age')} of running", self.chosen["n"]
        if n is None:
            return f"Replace {planned}, and repair every failure until then."
        return f"Replace {planned}, or at the {'first' if n == 1 else ordinal(n)} failure if that comes sooner."

    def when(self) -> str:
        return f"after running {self.length('age')}{self._limit(' or at the {} failure, whichever is sooner')}"

    def short(self) -> str:
        return f"at {self.length('age')}{self._limit(' or the {} failure')}"

    def terse(self) -> str:
        if self.chosen["age"] is None:
            return self._limit("{} failure")
        return f"age {number(self.chosen['age'])}{self._limit(' or {} failure')}"

    def _limit(self, text: str) -> str:
        return text.format(ordinal(self.chosen["n"])) if self.chosen["n"] else ""


WORDINGS: dict[type, type[Wording]] = {
    Policy: Wording,
    NthFailure: CountWording,
    Threshold: ThresholdWording,
    Age: AgeWording,
}


def wording(policy: Policy, chosen: Chosen, length: Length = str) -> Wording:
    return policy.entry_in(WORDINGS)(policy, chosen, length)
