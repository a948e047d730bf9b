"""`wearout compare`."""

import wearout
from wearout.cli.options import (
    AsJson,
    Destinations,
    Force,
    PlotPath,
    ScenarioPath,
    Settings,
    TablePath,
    WithDetails,
    overrides,
)
from wearout.progress import progress


def compare(
    scenario: ScenarioPath,
    settings: Settings = None,
    details: WithDetails = False,
    as_json: AsJson = False,
    output: TablePath = None,
    plot: PlotPath = None,
    force: Force = False,
) -> None:
    """Set every policy at its best side by side, and beside what you do now."""
    files = Destinations([scenario], output, plot, force)
    result = wearout.compare(scenario, overrides=overrides(settings), progress=progress("Comparing"))
    files.deliver(result, as_json, next(option.solution.fits for option in result.policies if option.solution), details)
