"""`wearout solve`."""

import wearout
from wearout.cli.console import say
from wearout.cli.options import AsJson, Destinations, PlotPath, ScenarioPath, Settings, TablePath, overrides
from wearout.outputs.tables import json_text


def solve(
    scenario: ScenarioPath,
    settings: Settings = None,
    as_json: AsJson = False,
    output: TablePath = None,
    plot: PlotPath = None,
) -> None:
    """Find when to replace, what that costs, and how sure the answer is."""
    files = Destinations([scenario], output, plot)
    solution = wearout.solve(scenario, overrides=overrides(settings))
    files = files.sparing(file for fit in solution.fits.values() for file in fit.files)
    say(json_text(solution.to_dict()) if as_json else str(solution))
    files.write(solution.to_frame, lambda figure: solution.plot(figure.subplots()))
