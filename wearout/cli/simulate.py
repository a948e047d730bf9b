"""`wearout simulate`."""

from typing import Annotated

import typer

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

Cycles = Annotated[
    float | None,
    typer.Option(metavar="N", help="How many cycles to simulate. Default: 100000, or fewer if they are very long."),
]
Seed = Annotated[int, typer.Option(metavar="N", help="Where the random numbers start; one seed gives one result.")]


def simulate(
    scenario: ScenarioPath,
    cycles: Cycles = None,
    seed: Seed = 0,
    settings: Settings = None,
    details: WithDetails = False,
    as_json: AsJson = False,
    output: TablePath = None,
    plot: PlotPath = None,
    force: Force = False,
) -> None:
    """Check the cost by playing the policy out on random units, and see how cycles vary."""
    files = Destinations([scenario], output, plot, force)
    count = int(cycles) if cycles is not None and cycles.is_integer() else cycles  # So that 1e6 can be typed.
    result = wearout.simulate(
        scenario,
        cycles=count,  # type: ignore[arg-type]
        seed=seed,
        overrides=overrides(settings),
        progress=progress("Simulating"),
    )
    files.deliver(result, as_json, result.fits, details)
