"""The table that pairs each policy with its words."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from wearout.outputs.wording import Units, number, ordinal
from wearout.policies import Age, NthFailure, Policy, Preventive, Threshold
from wearout.processes import Process
from wearout.processes.service import Service

Chosen = Mapping[str, Any]
Length = Callable[[str], str]  # The parameter of this name as a time, with its unit.


class Term(NamedTuple):
    """The words for one parameter. `axis` has a place for the unit of time, and `missed` for "25%" and a direction."""

    noun: str
    axis: str
    is_time: bool = False
    missed: tuple[str, str] = ("Replacing {} earlier", "Replacing {} later")
    digits: int = 4  # The fewest in which a best value is told.


_TERMS = {
    "n": Term("choice of failure", "Replace at failure number"),
    "s": Term(
        "threshold", "Replace after a run shorter than ({})", True, ("A threshold {} longer", "A threshold {} shorter")
    ),
    "consecutive": Term("number of short runs", "Short runs in a row"),
    "age": Term("planned age", "Replace at a running time of ({})", True),
    "interval": Term(
        "interval", "Interval between services ({})", True, ("An interval {} shorter", "An interval {} longer"), 2
    ),
    "services": Term("number of services", "Services before the replacement"),
}


def term(key: str) -> Term:
    return _TERMS.get(key, Term(f"value of {key}", key))


def with_unit(key: str, units: Units) -> Callable[[str], str]:
    """What adds its unit to a figure of this parameter, if it is a time."""
    return units.duration if term(key).is_time else str


class Wording:
    """A rule, at five lengths. These words suit any policy, as they only name its parameters."""

    needless = ""  # What it means that the best rule does without the main parameter.

    def __init__(self, policy: Policy, chosen: Chosen, length: Length, independent: bool) -> None:
        self.policy, self.chosen, self.length, self.independent = policy, chosen, length, independent

    def instruction(self) -> str:
        """A whole sentence for whoever runs the machine."""
        return f"R{self.clause()[1:]}."

    def clause(self) -> str:
        return f"replace {self.when()}"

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
    needless = "Do not replace at a planned age: none is cheaper than waiting for the failure."

    def instruction(self) -> str:
        planned, n = f"after {self.length('age')} of running", self.chosen["n"]
        if n is None:
            return f"Replace {planned}, and repair every failure until then."
        return f"Replace {planned}, or at the {'first' if n == 1 else ordinal(n)} failure if that comes sooner."

    def when(self) -> str:
        return f"after {self.length('age')}{self._limit(' or at the {} failure, whichever is sooner')}"

    def short(self) -> str:
        return f"at {self.length('age')}{self._limit(' or the {} failure')}"

    def terse(self) -> str:
        if self.chosen["age"] is None:
            return self._limit("{} failure")
        return f"age {number(self.chosen['age'])}{self._limit(' or {} failure')}"

    def _limit(self, text: str) -> str:
        return text.format("first" if n == 1 else ordinal(n)) if (n := self.chosen["n"]) else ""


class ServiceWording(Wording):
    needless = "Services do not pay: no interval is cheaper than waiting for the failure."

    def instruction(self) -> str:
        if self.chosen["services"] == 0:
            lead = "Services do not pay. " * ("services" in self.policy.searched)
            return f"{lead}Replace after {self.length('interval')} of running, and repair every failure until then."
        return f"S{self.clause()[1:]}."

    def clause(self) -> str:
        if self.chosen["services"] == 0:
            return f"replace after running {self.length('interval')}, with no service"
        every = f"every {self.length('interval')}"
        if self.restarts:
            every = f"whenever {self.length('interval')} have passed since the last repair or service"
        return f"service {every}, and {f'replace {end}' if (end := self._end()) else 'never replace'}"

    def short(self) -> str:
        if self.chosen["services"] == 0:
            return f"at {self.length('interval')}, with no service"
        end = self._end().replace("in place of", "at") or "never"
        return f"{end}; service {'after' if self.restarts else 'every'} {self.length('interval')}"

    def terse(self) -> str:
        interval, services, n = (self.chosen[key] for key in ("interval", "services", "n"))
        end = f"{ordinal(n)} failure" if n else "never" if services is None else f"{ordinal(services + 1)} service"
        if interval is None or services == 0:
            return f"{end if interval is None else f'age {number(interval)}'}, no service"
        return f"{end}, interval {number(interval, 3)}"

    @property
    def restarts(self) -> bool:
        never = self.chosen["n"] is None and self.chosen["services"] is None
        return bool(self.chosen["n"] or (never and self.independent))

    def _end(self) -> str:
        if n := self.chosen["n"]:
            return "at every failure" if n == 1 else f"at the {ordinal(n)} failure"
        services = self.chosen["services"]
        return "" if services is None else f"in place of the {ordinal(services + 1)} service"


WORDINGS: dict[type, type[Wording]] = {
    Policy: Wording,
    NthFailure: CountWording,
    Threshold: ThresholdWording,
    Age: AgeWording,
    Preventive: ServiceWording,
}


def wording(policy: Policy, chosen: Chosen, length: Length = str, independent: bool = False) -> Wording:
    """`independent` says that of the runs."""
    return policy.entry_in(WORDINGS)(policy, chosen, length, independent)


def wear_acted_on(service: Service, runs: Process) -> str:
    if service.type == 2:
        return "the wear"
    return f"the wear since the last service{'' if runs.kinds[0][1].as_bad_as_old else ' or repair'}"
