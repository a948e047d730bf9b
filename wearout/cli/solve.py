"""`wearout solve`."""

from typing import Annotated, Any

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

Asset = Annotated[str | None, typer.Option("--asset", metavar="NAME", help="Advise on this machine of the log.")]
Quote = Annotated[
    str | None, typer.Option("--quote", metavar="PRICE", help="The price of the repair that it needs now.")
]


def solve(
    scenario: ScenarioPath,
    settings: Settings = None,
    asset: Asset = None,
    quote: Quote = None,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
    details: WithDetails = False,
    as_json: AsJson = False,
    output: TablePath = None,
    plot: PlotPath = None,
    force: Force = False,
) -> None:
    """Find when to replace, what that costs, and how sure the answer is."""
    files = Destinations([scenario], output, plot, force)
    changes: dict[str, Any] = overrides([*(settings or ()), *[f"repair_quote={quote}"] * (quote is not None)])
    if asset is not None:  # A name stays text, even if it looks like a number.
        changes["asset"] = asset
    solution = wearout.solve(scenario, overrides=changes, jobs=jobs, scheduler=scheduler)
    files.deliver(solution, as_json, solution.fits, details)
