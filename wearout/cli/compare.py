"""`wearout compare`."""

import wearout
from wearout.cli.console import say
from wearout.cli.options import AsJson, Destinations, PlotPath, ScenarioPath, Settings, TablePath, overrides
from wearout.cli.progress import progress
from wearout.outputs.tables import json_text


def compare(
    scenario: ScenarioPath,
    settings: Settings = None,
    as_json: AsJson = False,
    output: TablePath = None,
    plot: PlotPath = None,
) -> None:
    """Set every policy at its best side by side, and beside what you do now."""
    files = Destinations([scenario], output, plot)
    result = wearout.compare(scenario, overrides=overrides(settings), progress=progress("Comparing"))
    solutions = [option.solution for option in result.policies if option.solution]
    files = files.sparing(file for fit in solutions[0].fits.values() for file in fit.files)
    say(json_text(result.to_dict()) if as_json else str(result))
    files.write(result.to_frame, lambda figure: result.plot(figure.subplots()))
