"""`wearout sensitivity`."""

from typing import Annotated

import typer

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
    WithDetails,
    overrides,
)
from wearout.progress import progress

Samples = Annotated[int | None, typer.Option("--samples", metavar="N", help="The size of the uncertainty analysis.")]
Seed = Annotated[int, typer.Option("--seed", metavar="N", help="The seed of its samples.")]


def sensitivity(
    scenario: ScenarioPath,
    settings: Settings = None,
    samples: Samples = None,
    seed: Seed = 0,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
    details: WithDetails = False,
    as_json: AsJson = False,
    output: TablePath = None,
    plot: PlotPath = None,
    force: Force = False,
) -> None:
    """Find what drives the answer, how far it holds, and which decision is safest."""
    files = Destinations([scenario], output, plot, force)
    result = wearout.sensitivity(
        scenario,
        samples=samples,
        seed=seed,
        overrides=overrides(settings),
        jobs=jobs,
        scheduler=scheduler,
        progress=progress("Varying"),
    )
    files.deliver(result, as_json, result.solution.fits, details)
