"""A Monte Carlo check of a policy's cost."""

from typing import Any

from wearout.analyses.simulation import run_cycles
from wearout.api.arguments import whole_number
from wearout.api.sources import Overrides, Source, fits_of, load
from wearout.errors import InputError
from wearout.outputs.simulation.doubts import endless
from wearout.outputs.simulation.result import Simulation
from wearout.outputs.solution.result import Solution
from wearout.policies.scenario import Scenario
from wearout.policies.stopping import Rule
from wearout.progress import Progress
from wearout.solvers import optimise
from wearout.solvers.optimum import INFEASIBLE, NEVER_REPLACE

MOST_CYCLES = 10**9


def simulate(
    scenario: Source,
    *,
    cycles: int | None = None,
    seed: int = 0,
    overrides: Overrides = None,
    progress: Progress = iter,
) -> Simulation:
    """Play the scenario's policy out on random units. A policy with `auto` values is solved first.

    Parameters
    ----------
    scenario : path, mapping or Scenario
        A scenario file, a mapping with its keys, or a Scenario.
    cycles : int, optional
        How many lives to draw: 100,000 by default, or fewer where each holds hundreds of failures.
    seed : int, default 0
        The same seed gives the same result.
    overrides : mapping, optional
        Values to change in the scenario, by dotted path, as in `{"costs.replacement": 4000}`.
    progress : callable, optional
        Wraps the list of things to do, as `tqdm` does.

    Returns
    -------
    Simulation
        The simulated cost beside the formula's.

    Raises
    ------
    InputError
        For bad input, with the place, the cause and the remedy.

    Examples
    --------
    >>> import wearout
    >>> runs = {"process": "geometric", "ratio": 1.05, "distribution": {"family": "weibull", "shape": 2, "mean": 100}}
    >>> scenario = {"uptime": runs, "costs": {"replacement": 5000, "repair": 800}}
    >>> wearout.simulate(scenario, cycles=2000).agrees
    True
    """
    cycles = None if cycles is None else whole_number("cycles", cycles, 2, MOST_CYCLES)
    seed = whole_number("seed", seed, 0, 2**128)
    source = load(scenario, overrides)
    source.require_one_model("simulate")
    source.require_complete()
    source.require_service_price()
    model, fits = source.scenario, fits_of(source)
    _check_drawable(model)
    parameters = dict(model.policy.values)
    solution, refusal = None, ""
    if model.policy.searched:
        solution = Solution.of(model, optimise(model), fits)
        _check_answer(solution)
        parameters |= {key: solution.parameters[key] for key in model.policy.searched}
    else:
        # A given rule can be simulated even where it misses a constraint, or has no formula.
        try:
            solution = Solution.of(model.unconstrained, optimise(model.unconstrained), fits)
        except InputError as error:
            refusal = str(error)
    if solution and endless(solution) and not model.discounted:
        raise InputError(
            "policy: this rule may never end a cycle, or ends it so late that the mean cycle is infinite, so no "
            "average of simulated cycles settles. Use a rule that replaces sooner, or wearout solve for the cost"
        )
    tally = run_cycles(model, _rule(model, parameters), cycles, seed, progress)
    return Simulation.of(model, parameters, tally, seed, solution, refusal, fits)


def _check_drawable(scenario: Scenario) -> None:
    if scenario.batch_shape:
        raise InputError("scenario: it holds arrays; simulate one of its scenarios at a time")
    for key in ("uptime", "repair_time"):
        for _, process in getattr(scenario, key).kinds:
            if not process.has_distribution:
                raise InputError(
                    f"{key}: the process {process.name} gives only the mean gaps, so there is nothing to draw from; "
                    "floor_geometric levels off in the same way and can be simulated"
                )


def _check_answer(solution: Solution) -> None:
    fix = " and ".join(f"policy.{key}" for key in solution.scenario.open_choices)
    if solution.outcome == NEVER_REPLACE:
        raise InputError(
            "policy: the best choice is never to replace, so no cycle ever ends and there is none to simulate. "
            f"To simulate a rule that does replace, give {fix} a number"
        )
    if solution.outcome == INFEASIBLE:
        raise InputError(
            "constraints.min_availability: no policy meets it, so there is none to simulate. "
            f"Lower it (wearout solve shows what is within reach), or give {fix} a number"
        )


def _rule(scenario: Scenario, parameters: dict[str, Any]) -> Rule:
    """A limit that does not apply, such as the age when running to failure, is left out."""
    rule = scenario.policy.stopping_rule(parameters)
    if rule == Rule(consecutive=rule.consecutive, interval=rule.interval):
        raise InputError(f"policy: no {scenario.policy.name} rule that ends a cycle was found; give its keys numbers")
    return rule
