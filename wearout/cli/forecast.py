"""`wearout forecast`."""

from pathlib import Path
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
    number_or_text,
    overrides,
)
from wearout.cli.simulate import Seed

Horizon = Annotated[
    str, typer.Option(metavar="TIME", help='How far to look: a running time, or a calendar time such as "1 year".')
]
Tolerance = Annotated[
    float | None, typer.Option(metavar="GAP", help="How many failures apart the bounds may lie, as in 0.001.")
]
Level = Annotated[float, typer.Option(metavar="CHANCE", help="The chance that the spares must be enough.")]
Units = Annotated[int, typer.Option(metavar="N", help="How many such units share the spares and the budget.")]
Mission = Annotated[
    float | None, typer.Option(metavar="TIME", help="Give the chance of running this long without a failure.")
]
WithPolicy = Annotated[
    bool, typer.Option("--with-policy", help="Add the budget under the scenario's policy, and stock spares for that.")
]
Periods = Annotated[int | None, typer.Option(metavar="N", help="How many equal periods the budget has. Default: 10.")]
InService = Annotated[bool, typer.Option("--in-service", help="Forecast each machine of the log as it is now.")]
Assets = Annotated[Path | None, typer.Option("--assets", metavar="TABLE", help="Do so for the machines of this table.")]


def forecast(
    scenario: ScenarioPath,
    horizon: Horizon,
    tolerance: Tolerance = None,
    service_level: Level = 0.95,
    units: Units = 1,
    mission: Mission = None,
    with_policy: WithPolicy = False,
    periods: Periods = None,
    in_service: InService = False,
    assets: Assets = None,
    seed: Seed = 0,
    settings: Settings = None,
    details: WithDetails = False,
    as_json: AsJson = False,
    output: TablePath = None,
    plot: PlotPath = None,
    force: Force = False,
) -> None:
    """Forecast failures, spares and cost over a horizon."""
    files = Destinations([scenario], output, plot, force).sparing([assets])
    result = wearout.forecast(
        scenario,
        number_or_text(horizon),
        tolerance=tolerance,
        service_level=service_level,
        units=units,
        mission=mission,
        with_policy=with_policy,
        periods=periods,
        seed=seed,
        in_service=in_service,
        assets=assets,
        overrides=overrides(settings),
    )
    files.deliver(result, as_json, result.fits, details)
