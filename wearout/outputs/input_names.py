"""A plain name for every path of a scenario, such as "price of a repair" for costs.repair."""

import math
import re
from typing import Any

from wearout.outputs.wording import Units, number
from wearout.parameters import Parameters, keys_of
from wearout.policies import Scenario
from wearout.processes import Distribution, Process, RateCurve, Renewal
from wearout.processes.heterogeneous import Heterogeneous

_NOUNS = {"uptime": "run", "repair_time": "repair"}
# Where the declared meaning explains a key but does not name it.
_NAMES = {
    "uptime": "length of the runs",
    "repair_time": "length of a repair",
    "replacement_time": "length of a replacement",
    "discount_rate": "discount rate",
    "constraints": "required availability",
    "constraints.min_availability": "required availability",
    "costs.planned_replacement": "price of a planned replacement",
    "fleet.min_availability": "required availability of the fleet",
    "fleet.repair_crews": "number of repair crews",
    "fleet.replacement_budget_per_time": "budget for replacements",
    "failures_so_far": "number of failures so far",
    "age_so_far": "age so far",
    "repair_quote": "quote for the repair",
    "overhaul.cost": "price of the overhaul",
    "overhaul.q": "share of the age that the overhaul leaves",
    "costs.running": "running cost",
    "costs.resale": "resale value",
    "policy.type": "kind of rule",
    "policy.n": "limit on the failures",
    "policy.s": "threshold",
    "policy.age": "planned age",
    "policy.consecutive": "number of short runs in a row",
    "policy.interval": "interval between services",
    "policy.services": "number of services",
    "preventive.q": "share of ageing that a service leaves",
    "preventive.type": "type of the services",
    "preventive.time": "length of a service",
    "plan.budget": "budget for replacements in a period",
    "plan.period": "length of a period",
    "plan.periods": "number of periods planned",
    "plan.end": "after the plan",
    "new_model.failure_rate": "new model's failure rate, as a multiple of the old",
    "units.time": "unit of time",
    "units.money": "currency",
}
_KEYS = {
    "factor": "factor from {noun} to {noun}",
    "ratio": "ratio from {noun} to {noun}",
    "sigma": "scatter",
    "q": "share of ageing that a repair leaves",
    "share": "share among new units",
    "age": "ageing",
    "sequence": "sequence",
}
_OF_CURVES = {
    "start": "{price} when new",
    "slope": "slope of the {price}",
    "growth": "growth of the {price}",
    "until": "age at which the {price} goes straight",
    "factor": "factor from one repair's price to the next",
    "scale": "level of the {price}",
    "ages": "age {place} of the {price}",
    "values": "value {place} of the {price}",
}
_ITEMS = {"mix": "kind", "segments": "stretch"}


def input_name(scenario: Scenario, path: str) -> str:
    """A noun without its article. The words come from the declared parameters, so a new family needs no entry."""
    top, *steps = path.split(".")
    if path in _NAMES:
        return _NAMES[path]
    if top == "new_model" and steps and scenario.new_model:
        return f"{input_name(scenario.challenger, '.'.join(steps))}, for the new model"
    if top in _NOUNS:
        return parameter_name(getattr(scenario, top), ".".join(steps), _NOUNS[top])
    if top == "costs" and len(steps) > 1:
        price = input_name(scenario, f"costs.{steps[0]}")
        return _OF_CURVES[steps[1]].format(price=price, place=int(steps[2]) + 1 if len(steps) > 2 else 0)
    owner = getattr(scenario, top, None) if steps else scenario
    name = _declared(owner, (steps or [top])[-1]).replace(" one ", " a ")
    return name.replace("time unit", Units(scenario.time_unit).one_time)


def parameter_name(process: Process, path: str, noun: str) -> str:
    """The name of a path within a process, whose gaps are each a `noun`."""
    *steps, key = path.split(".")
    if path.startswith("covariates."):
        return f"coefficient of {path.removeprefix('covariates.').replace('.', ' ')}"
    if path.startswith("preventive."):
        return _NAMES[path]
    if path == "frailty":
        return "difference between units"
    if isinstance(process, Heterogeneous):
        if (steps or [key])[0] in ("rate_factor", "classes"):
            return "share of a class" if key == "share" else "failure rate"
        process = process.process
    if steps == ["rates"] and isinstance(process, RateCurve):
        return f"failure rate at age {number(float(process.ages[int(key)]), 3)}"
    owner: Any = process
    whose, places = f"the {noun}s", []
    for place, step in enumerate(steps):
        if isinstance(owner, tuple):
            places.append(f"{_ITEMS.get(steps[place - 1], 'item')} {int(step) + 1}")
            owner = owner[int(step)]
            inline = next((name for name, one in keys_of(type(owner)).items() if one.inline), None)
            owner = getattr(owner, inline) if inline and key != "share" else owner
            continue
        part = getattr(owner, step, None)
        if step == "distribution":
            whose = _base(owner, part, noun)
        elif not isinstance(part, tuple):
            whose = f"the {_KEYS.get(step, step)}"
        owner = part
    name = _KEYS.get(key) or re.sub(r"\bgap", noun, _declared(owner, key))
    if isinstance(owner, Distribution) and name in ("shape", "scale"):
        name = f"{type(owner).__name__} {name}"
    # A name that is a phrase already says what it belongs to, unless that could be runs or repairs.
    if isinstance(owner, Distribution) or len(name.split()) < 3:
        name += " length" * (name in ("mean", "median") and noun in whose) + f" of {whose}"
    elif noun not in name.format(noun=noun) and noun != "run" and key != "share":
        places.append(f"{noun} times")
    return name.format(noun=noun) + f" ({', '.join(places)})" * bool(places)


def _base(process: Any, distribution: Any, noun: str) -> str:
    if isinstance(process, Renewal) or distribution is None:
        return f"the {noun}s"
    first = math.isclose(process.mean(1), Renewal(distribution=distribution).mean(1), rel_tol=1e-3)
    return f"the first {noun}" if first else f"the underlying {noun}"


def _declared(owner: Any, key: str) -> str:
    """The start of the key's declared meaning if that is a noun, or else the key in words."""
    declared = keys_of(type(owner)).get(key) if isinstance(owner, Parameters) else None
    head = re.split(r"[:;,]", declared.meaning)[0] if declared else ""
    if head.startswith(("the ", "price ", "cost ", "earnings ")):
        return head.removeprefix("the ").replace("_", " ")
    return f"parameter {key}" if len(key) == 1 else key.replace("_", " ")
