"""`wearout plan`."""

import wearout
from wearout.cli.console import stopping_at_once
from wearout.cli.fleet import AssetsPath, Decimal, Encoding, Sheet, Solver, TimeLimit, table_options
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


def plan(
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
    """Find which machines to replace in which year, within each year's budget."""
    files, changes = Destinations([scenario], output, plot, force).sparing([assets]), overrides(settings)
    reading = table_options(sheet, encoding, decimal)
    with stopping_at_once():
        found = wearout.plan(scenario, assets, overrides=changes, solver=solver, time_limit=time_limit, **reading)
        found.more_budget  # noqa: B018  It solves again.
    files.sparing(found._inputs).deliver(found, as_json, {}, details)
