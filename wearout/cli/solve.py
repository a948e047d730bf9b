"""`wearout solve`."""

import wearout
from wearout.cli.options import (
    AsJson,
    Destinations,
    Force,
    Jobs,
    PlotPath,
    ScenarioPath,
    Scheduler,
    Settings,
    TablePath,
    overrides,
)


def solve(
    scenario: ScenarioPath,
    settings: Settings = None,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
    as_json: AsJson = False,
    output: TablePath = None,
    plot: PlotPath = None,
    force: Force = False,
) -> None:
    """Find when to replace, what that costs, and how sure the answer is."""
    files = Destinations([scenario], output, plot, force)
    solution = wearout.solve(scenario, overrides=overrides(settings), jobs=jobs, scheduler=scheduler)
    files.deliver(solution, as_json, solution.fits)
