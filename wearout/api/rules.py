"""The kinds of rule that suit a scenario, each at its best."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from wearout.api.sources import fits_of
from wearout.errors import InputError, ParameterError
from wearout.inputs import ScenarioFile
from wearout.outputs.comparison.result import REFUSED, SAME_AS_COUNTING, Comparison, Option
from wearout.outputs.practice import logged_services
from wearout.outputs.solution.result import Solution
from wearout.outputs.solution.text import counting_suffices
from wearout.policies import Age, NthFailure, Policy, Preventive, Scenario, Threshold
from wearout.progress import Progress
from wearout.solvers import optimise
from wearout.solvers.never_replacing import never_replacing

_POLICIES: dict[str, Policy] = {
    "every_failure": NthFailure(n=1),
    "nth_failure": NthFailure(),
    "threshold": Threshold(),
    "short_runs": Threshold(consecutive="auto"),
    "age": Age(),
    "age_and_count": Age(n="auto"),
}
_ONLY_TWO = (
    "Only two in a row were tried, as more take long where the age matters; "
    "the policy {type: threshold, consecutive: auto} tries more."
)
_MANY_FAILURES = 100  # In a life. A threshold on a sample of units follows the longest, which has ten times as many.
_NOT_TRIED = (
    "It was not tried, as that takes long where prices change with the age and a unit fails so often; "
    "the policy threshold tries it."
)


def comparison_of(
    source: ScenarioFile,
    progress: Progress = iter,
    finish: Callable[[Solution], Solution] = lambda solution: solution,
    only_promising: bool = False,
) -> Comparison:
    """`finish` completes each solution. `only_promising` leaves out the slow kinds that have no reason to win."""
    base, fits = source.scenario, fits_of(source)
    if base.batch_shape:
        raise InputError("scenario: it holds arrays; compare one of its scenarios, or sweep over the policy")
    source.require_complete()
    source.require_service_price()
    if base.never_fails:
        policies = {"age": _POLICIES["age"]}
    elif source.never_repaired:
        policies = {"every_failure": _POLICIES["every_failure"], "age": Age(n=1)}
    else:
        policies = dict(_POLICIES)
        source.require_complete(replace(base, policy=NthFailure()))
    if (
        "short_runs" in policies
        and (base.costs.by_age or not base.independent)
        and repr(base.policy) != repr(policies["short_runs"])
    ):
        policies["short_runs"] = Threshold(consecutive=2)
    if base.prices_services and not (base.never_fails or source.never_repaired):
        policies["preventive"] = Preventive()
    if only_promising:
        policies = {name: policy for name, policy in policies.items() if _is_promising(policy, base)}
    elif repr(base.policy) not in map(repr, policies.values()) or not base.policy.searched:
        policies["own" if base.policy.searched else "current"] = base.policy
    options: list[Option] = []
    for name, policy in progress(list(policies.items())):
        slow = isinstance(policy, Threshold) and repr(policy) != repr(base.policy) and _has_long_lives(base, options)
        options.append(Option(name, policy.name, note=_NOT_TRIED) if slow else _option(name, source, policy, fits))
    if "preventive" in policies and "current" not in policies and (logged := logged_services(base, fits)):
        option = _option("current", source, logged[0], fits)
        options.append(replace(option, note=f"{logged[1]} {option.note}".strip()))
    if not source.never_repaired:
        options.append(_never_replacing(base))
    options = [replace(one, solution=finish(one.solution)) if one.solution else one for one in options]
    comparison = Comparison.of(base, options, [])
    # What holds for the model holds for every row, so it is said once.
    speakers = [
        *(one for one in options if one.name == "preventive"),
        comparison.best or comparison.baseline,
        *(one for one in options if one.name == "nth_failure"),
        *options,
    ]
    solution = next((option.solution for option in speakers if option.solution), None)
    if solution is None:
        raise InputError(options[0].note)
    return replace(comparison, warnings=solution.model_warnings[0])


def _is_promising(policy: Policy, base: Scenario) -> bool:
    """A threshold gains on a count by telling units apart, and an age with a count by the planned price."""
    if isinstance(policy, Threshold):
        return len(base.uptime.kinds) > 1 and not base.uptime.by_position
    return len(policy.searched) < 2 or policy.has_services or bool(base.costs.planned < base.costs.replacement)


def _has_long_lives(base: Scenario, options: list[Option]) -> bool:
    """Whether prices go by age, and the best count among these options is high."""
    counting = next((option.solution for option in options if option.name == "nth_failure"), None)
    return bool(base.costs.by_age and counting and (counting.parameters.get("n") or 0) > _MANY_FAILURES)


def _never_replacing(base: Scenario) -> Option:
    try:
        return Option.of("never_replace", base, never_replacing(base))
    except ParameterError as error:
        return Option("never_replace", None, note=_refusal(error))


def _option(name: str, source: ScenarioFile, policy: Policy, fits: dict[str, Any]) -> Option:
    base = source.scenario
    if name == "short_runs" and counting_suffices(base):
        return Option(name, policy.name, note=SAME_AS_COUNTING)
    try:
        scenario = replace(base, policy=policy)
        source.require_complete(scenario)
        found = optimise(scenario)
    except ParameterError as error:
        return Option(name, policy.name, note=_refusal(error))
    option = Option.of(name, scenario, found, Solution.of(scenario, found, fits))
    if name == "short_runs" and "consecutive" not in policy.searched:
        return replace(option, note=f"{option.note} {_ONLY_TWO}".strip())
    return option


def _refusal(error: ParameterError) -> str:
    return f"{REFUSED} ({error})."
