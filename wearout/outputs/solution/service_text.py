"""What a solution says of services, beside its rule."""

from typing import TYPE_CHECKING

from wearout.outputs.policy_wording import wear_acted_on, wording
from wearout.outputs.wording import Units, number
from wearout.policies import Scenario

if TYPE_CHECKING:
    from wearout.outputs.solution.result import Solution


def service_text(scenario: Scenario, units: Units) -> str:
    """The effect in words, so that a share left that was meant as a share taken off stands out."""
    if not scenario.policy.has_services:
        return ""
    service, wear = scenario.service, wear_acted_on(scenario.service, scenario.uptime)
    share = f"{number(100 * abs(1 - service.q), 3)}%"
    if service.inert or service.q == 1:
        effect = "takes off none of the wear"
    elif scenario.independent:
        effect = "starts the present run afresh"
    else:
        effect = f"takes off {share} of {wear}" if service.q < 1 else f"adds {share} to {wear}"
    return f"each {effect}" + f", and takes {units.duration(number(service.time))}" * bool(service.time)


def round_interval_text(solution: "Solution") -> str:
    if not (rule := solution.round_interval):
        return ""
    units, best, scenario = solution.units, solution.cost_rate, solution.scenario
    words = wording(scenario.policy, rule, lambda key: units.duration(number(rule[key])), scenario.independent)
    extra = 100 * (rule["cost_rate"] - best) / abs(best) if best else 0
    verb, way = ("earns", "less") if rule["cost_rate"] < 0 else ("costs", "more")
    change = f"{number(extra, 2)}% {way}" if extra >= 0.01 else "next to the same"
    return f"{words.clause()}: that {verb} {units.rate(number(abs(rule['cost_rate']), trim=False))}, {change}"
