"""`wearout sweep`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import wearout
from wearout.cli.console import say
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
    overrides,
)
from wearout.errors import InputError, WorkLost
from wearout.outputs.tables import json_text, records
from wearout.progress import progress

# A longer table is printed only if it goes to no file.
_SCREENFUL = 60

Variations = Annotated[
    list[str] | None,
    typer.Option(
        "--vary",
        metavar="PATH=VALUES",
        help="An input and its values: costs.repair=10:90:5 (from, to, how many) or costs.repair=10,20,50. "
        "Repeat it for a grid. Default: the scenario's sweep block.",
    ),
]


def sweep(
    scenario: ScenarioPath,
    vary: Variations = None,
    settings: Settings = None,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
    as_json: AsJson = False,
    output: TablePath = None,
    plot: PlotPath = None,
    force: Force = False,
) -> None:
    """See how the best policy and its cost change with the inputs."""
    from wearout.inputs import parse_variation

    files = Destinations([scenario], output, plot, force)
    axes: dict[str, Any] = {}
    for path, values in map(parse_variation, vary or ()):
        if path in axes:
            raise InputError(f"--vary {path}: given twice; list all its values in one --vary")
        axes[path] = values
    try:
        table = wearout.sweep(
            scenario,
            axes or None,
            overrides=overrides(settings),
            jobs=jobs,
            scheduler=scheduler,
            progress=progress("Solving"),
        )
    except WorkLost as error:
        if error.finished is not None:
            _deliver(error.finished, Destinations([scenario], output, force=force), as_json)
        raise
    _deliver(table, files, as_json)


def _deliver(table: Any, files: Destinations, as_json: bool) -> None:
    from wearout.outputs.sweep.table import sweep_book, sweep_summary, sweep_text

    files = files.sparing(map(Path, table.attrs["logs"]))
    if as_json:
        say(json_text(records(table)))
    else:
        say(sweep_summary(table) if (files.table or files.plot) and len(table) > _SCREENFUL else sweep_text(table))
    files.write(lambda: table, lambda: sweep_book(table), lambda figure: wearout.plot_sweep(table, figure))
