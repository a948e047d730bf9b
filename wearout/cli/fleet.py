"""`wearout fleet`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import wearout
from wearout.cli.console import stopping_at_once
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

AssetsPath = Annotated[
    Path | None, typer.Argument(metavar="[ASSETS]", help="The asset table. Default: the machines of the log.")
]
Solver = Annotated[str, typer.Option("--solver", metavar="NAME", help="Another Pyomo solver.")]
TimeLimit = Annotated[float, typer.Option("--time-limit", metavar="SECONDS", help="Settle for the best plan by then.")]
Sheet = Annotated[str | None, typer.Option("--sheet", metavar="NAME", help="The worksheet that holds the table.")]
Encoding = Annotated[str | None, typer.Option("--encoding", metavar="NAME", help="The table's text encoding.")]
Decimal = Annotated[str | None, typer.Option("--decimal", metavar=".|,", help="The table's decimal mark.")]


def fleet(
    scenario: ScenarioPath,
    assets: AssetsPath = None,
    settings: Settings = None,
    solver: Solver = "highs",
    time_limit: TimeLimit = 60,
    sheet: Sheet = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    details: WithDetails = False,
    as_json: AsJson = False,
    output: TablePath = None,
    plot: PlotPath = None,
    force: Force = False,
) -> None:
    """Plan a fleet under a shared budget and shared repair crews."""
    files = Destinations([scenario], output, plot, force).sparing([assets])
    reading = table_options(sheet, encoding, decimal)
    changes = overrides(settings)
    with stopping_at_once():
        plan = wearout.fleet(
            scenario, assets, overrides=changes, solver=solver, time_limit=time_limit, constrain=None, **reading
        )
    files.sparing(plan._inputs).deliver(plan, as_json, {}, details)


def table_options(sheet: str | None, encoding: str | None, decimal: str | None) -> dict[str, Any]:
    return {"sheet": sheet, "encoding": encoding, "decimal": {"comma": ",", "point": "."}.get(decimal or "", decimal)}
