"""When to replace, and what a cycle then costs."""

from wearout.policies.at_failure import AtFailure
from wearout.policies.costs import Costs
from wearout.policies.curve import Curve
from wearout.policies.policy import Policy
from wearout.policies.rules import Age, NthFailure, Threshold
from wearout.policies.scenario import Constraints, Scenario
from wearout.policies.service_rule import Preventive
from wearout.policies.stopping import Rule

POLICIES: dict[str, type[Policy]] = {kind.name: kind for kind in (NthFailure, Threshold, Age, Preventive)}

__all__ = [
    "POLICIES",
    "Age",
    "AtFailure",
    "Constraints",
    "Costs",
    "Curve",
    "NthFailure",
    "Policy",
    "Preventive",
    "Rule",
    "Scenario",
    "Threshold",
]
