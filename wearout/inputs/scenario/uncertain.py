"""The scenario's `uncertainty` block, and the list of its numbers that a sensitivity analysis varies."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from wearout.analyses.sensitivity import Input
from wearout.inputs.scenario.batch import numeric_paths
from wearout.inputs.scenario.parts import FAILED, PartReader
from wearout.inputs.scenario.schema import inline_key
from wearout.inputs.spelling import number, shown, word
from wearout.parameters import Domain, keys_of
from wearout.policies import Scenario
from wearout.processes import Distribution

_NO_INPUTS = ("tolerance", "age_so_far", "repair_quote", "overhaul.", "policy.", "fleet.", "plan.")
_FORMS = "write a range such as [2000, 4000], or a distribution such as {family: lognormal, sigma: 0.3, median: 3000}"


@dataclass(frozen=True)
class Uncertain:
    """A range, in which every value is as likely, or a distribution. Called with chances, it gives their quantiles."""

    law: tuple[float, float] | Distribution
    whole: bool = False

    def __call__(self, probabilities: np.ndarray) -> Any:
        if isinstance(self.law, Distribution):
            with np.errstate(all="ignore"):
                values = self.law.quantile(probabilities, 1 - probabilities)
        else:
            low, high = self.law[0] - self.whole / 2, self.law[1] + self.whole / 2
            values = low + (high - low) * probabilities
        return np.round(values) if self.whole else values


def is_law(value: Any) -> bool:
    """Whether this is what a path is given, and not a further step of the path."""
    keys = {word(name) for name in value} if isinstance(value, Mapping) else None
    return keys is None or "family" in keys or (keys == {"low", "high"} and not any(map(_is_list, value.values())))


def _is_list(value: Any) -> bool:
    return isinstance(value, list | tuple) or np.ndim(value) > 0


def read_uncertain(reader: PartReader, given: Any, path: str, domain: Domain) -> tuple[Any, Any]:
    """The plain values and the Uncertain, or FAILED twice with the fault recorded."""
    block = reader.block(given, path) if isinstance(given, Mapping) else {}
    if "family" in block or hasattr(given, "ppf") or isinstance(given, Distribution):
        values, law = reader.part(Distribution, given, path)
        return (FAILED, FAILED) if law is FAILED else (values, Uncertain(law, domain.whole))
    ends = given.split(":") if isinstance(given, str) else given
    if block:
        ends = [block["low"], block["high"]]
    if not isinstance(ends, list | tuple | np.ndarray) or len(ends) != 2:
        return reader.refuse(path, f"cannot be {shown(given)}; {_FORMS}")
    try:
        low, high = map(number, ends)
    except ValueError as error:
        return reader.refuse(path, str(error))
    if low > high:
        return reader.refuse(path, f"runs from {low:g} down to {high:g}; put the lower end first")
    if low < domain.low or high > domain.high:
        return reader.refuse(path, f"reaches outside what this input can be, which is {domain}; narrow it")
    return [low, high], Uncertain((low, high), domain.whole)


def varied_inputs(scenario: Scenario) -> list[Input]:
    """Every number that describes the machine or its costs. Counts and listed values have no slope, and stay out."""
    found, known = [], dict(numeric_paths(scenario))
    for path, domain in known.items():
        *steps, key = path.split(".")
        owner = _at(scenario, steps)
        value = _at(owner, [key])
        if path == "preventive.q" and scenario.policy.has_services:  # It may come from the log.
            value = None if scenario.independent or scenario.service.inert else scenario.service.q
        if not isinstance(value, float) and f"{path}.distribution.value" in known:
            value = value.distribution.value
        named_above = path.endswith(".distribution.value") and path.removesuffix(".distribution.value") in known
        unused = value == 0 and (path in ("discount_rate", "constraints.min_availability") or key in ("low", "frailty"))
        beside = path.startswith(_NO_INPUTS) or {"values", "ages", "classes"} & set(steps)
        unused = unused or (scenario.never_fails and path.startswith(("repair_time", "costs.repair")))
        unused = unused or ("preventive" in path and not scenario.policy.has_services)
        if isinstance(value, float) and not (domain.whole or named_above or unused or beside):
            random_rate = steps[-1:] in (["ratio"], ["factor"]) and key not in ("a", "b", "shape", "sigma")
            is_ratio = key.startswith(("ratio", "factor")) or random_rate or getattr(owner, "form", "") == "geometric"
            found.append(Input(path, float(value), domain, float(is_ratio)))
    return found


def _at(node: Any, steps: list[str]) -> Any:
    for step in steps:
        if isinstance(node, tuple):
            node = node[int(step)]
        else:
            inline = inline_key(node.__class__)
            node = vars(getattr(node, inline) if inline and step not in keys_of(type(node)) else node)[step]
    return node
