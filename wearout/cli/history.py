"""`wearout history`."""

import typer

import wearout
from wearout.cli.fit import LogPaths
from wearout.cli.fit import WithLogOptions as WithLogOptions
from wearout.cli.options import AsJson, Destinations, Force, PlotPath, TablePath, WithDetails


def history(
    context: typer.Context,
    logs: LogPaths,
    details: WithDetails = False,
    as_json: AsJson = False,
    output: TablePath = None,
    plot: PlotPath = None,
    force: Force = False,
) -> None:
    """Add up a log's failures and their cost by machine, year, age and cause, with no model."""
    files = Destinations(logs, output, plot, force)
    result = wearout.history(logs, **context.ensure_object(dict))
    files.sparing(result.files).deliver(result, as_json, {}, details)
