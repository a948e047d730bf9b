"""The arguments and options that verbs share."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

import typer

from wearout.cli.console import say
from wearout.outputs.figures import PLOT_FORMATS, write_plot
from wearout.outputs.files import check_distinct, check_target
from wearout.outputs.tables import check_table_target, json_text, write_table

ScenarioPath = Annotated[Path, typer.Argument(metavar="SCENARIO", help="The scenario file (YAML).")]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="PATH=VALUE", help="Override a value, as in costs.repair=50. Repeatable."),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
WithDetails = Annotated[bool, typer.Option("--details", help="Also print what the short answer leaves out.")]
TablePath = Annotated[
    Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write a table: .csv, .xlsx or .json.")
]
Force = Annotated[bool, typer.Option("--force", help="Replace a workbook that is not Wearout's, or --save's file.")]
PlotPath = Annotated[Path | None, typer.Option("--plot", metavar="FILE", help="Draw a plot: .png, .svg or .pdf.")]
Jobs = Annotated[int, typer.Option("--jobs", metavar="N", help="Spread the work over N cores; -1 means all.")]
Scheduler = Annotated[str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Spread it over a Dask cluster.")]


def number_or_text(typed: str) -> float | str:
    try:
        return float(typed)
    except ValueError:
        return typed


def overrides(settings: list[str] | None) -> dict[str, Any]:
    from wearout.inputs import parse_setting

    return dict(map(parse_setting, settings or ()))


@dataclass(frozen=True)
class Destinations:
    """The files that a command was asked for. They are checked at once, before any long work."""

    inputs: list[Path]
    table: Path | None = None
    plot: Path | None = None
    force: bool = False

    def __post_init__(self) -> None:
        if self.table:
            check_table_target(self.table, self.inputs, force=self.force)
        if self.plot:
            check_target(self.plot, PLOT_FORMATS, self.inputs)
        check_distinct(self.table, self.plot)

    def sparing(self, logs: Iterable[Path | None]) -> "Destinations":
        """The same files, checked against inputs that came to light only when the scenario was read."""
        return replace(self, inputs=[*self.inputs, *filter(None, logs)])

    def deliver(self, result: Any, as_json: bool, fits: Mapping[str, Any], details: bool = False) -> None:
        """Print a result and write its files, but never over the logs of its `fits`."""
        files = self.sparing(file for fit in fits.values() for file in fit.files)
        say(json_text(result.to_dict()) if as_json else result.details() if details else str(result))
        files.write(result.to_frame, result._book, result.draw)

    def write(self, to_frame: Callable[[], Any], to_book: Callable[[], Any], draw: Callable[[Any], Any]) -> None:
        if self.table:
            content = to_book() if self.table.suffix.lower() == ".xlsx" else to_frame()
            write_table(content, self.table, self.inputs, force=self.force)
            say(f"Wrote {self.table}", aside=True)
        if self.plot:
            write_plot(draw, self.plot, self.inputs)
            say(f"Wrote {self.plot}", aside=True)
