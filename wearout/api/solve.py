"""The best replacement policy, or the cost of a given one."""

from dataclasses import replace
from functools import partial

from wearout.api.documented import documented
from wearout.api.sources import Overrides, Source, fits_of, hedged, load
from wearout.errors import InputError
from wearout.inputs import ScenarioFile
from wearout.outputs.solution.result import Solution
from wearout.solvers import optimise


@documented(
    returns=("Solution", "A Scenario that holds arrays gives a Solution of arrays of the same shape."),
    example=">>> wearout.solve(scenario).parameters\n{'n': 13}",
)
def solve(scenario: Source, *, overrides: Overrides = None) -> Solution:
    """Find when to replace, what that costs, and how sure the answer is."""
    return solution_of(load(scenario, overrides))


def solution_of(source: ScenarioFile) -> Solution:
    solution = Solution.of(source.scenario, optimise(source.scenario), fits_of(source))
    if not source.fits or solution.is_batch:
        return solution
    from wearout.api.doubts import LogDoubts

    return replace(solution, _doubts=LogDoubts(source, solution._optimum), _classes=partial(_of_classes, source))


def _of_classes(source: ScenarioFile) -> dict[str, Solution | str]:
    """For the option `by`: each class's own answer, or why it has none."""
    found: dict[str, Solution | str] = {}
    for name, fit in source.fits["uptime"].classes.items() if "uptime" in source.fits else ():
        try:
            found[name] = fit if isinstance(fit, str) else solution_of(hedged(source.with_runs(fit)))
        except InputError as error:
            found[name] = str(error)
    return found
