"""`wearout report`."""

from pathlib import Path
from typing import Annotated

import typer

import wearout
from wearout.cli.console import say
from wearout.cli.options import Jobs, ScenarioPath, Scheduler, Settings, number_or_text, overrides
from wearout.progress import progress

Target = Annotated[
    Path | None,
    typer.Option("--output", "-o", metavar="FILE", help="The HTML file. Default: the scenario's name, with .html."),
]
Assets = Annotated[Path | None, typer.Option("--assets", metavar="TABLE", help="An asset table, for a fleet plan.")]
Horizon = Annotated[
    str | None,
    typer.Option("--horizon", metavar="TIME", help="The budget's, such as '5 years'. Default: about two cycles."),
]


def report(
    scenario: ScenarioPath,
    output: Target = None,
    assets: Assets = None,
    horizon: Horizon = None,
    settings: Settings = None,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
) -> None:
    """Write one HTML file for the people who decide.

    To report on a failure log, name it in the scenario: `uptime: {data: log.csv}`.
    """
    target = output or scenario.parent / f"{scenario.stem}.html"
    written = wearout.report(
        scenario,
        target,
        assets=assets,
        horizon=None if horizon is None else number_or_text(horizon),
        overrides=overrides(settings),
        jobs=jobs,
        scheduler=scheduler,
        progress=progress("Working"),
    )
    say(f"Wrote {written}")
