"""`wearout fit`."""

import os
from inspect import Parameter, Signature
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

import wearout
from wearout.cli.console import say, typed
from wearout.cli.options import AsJson, Destinations, Force, Jobs, PlotPath, Scheduler, TablePath
from wearout.errors import InputError
from wearout.outputs.files import check_distinct, check_target, write_file
from wearout.outputs.tables import json_text

LogPaths = Annotated[list[Path], typer.Argument(metavar="LOG...", help="The failure log: text files or workbooks.")]
Processes = Annotated[
    list[str] | None, typer.Option("--process", metavar="NAME", help="A process to fit. Repeatable. Default: auto.")
]
Families = Annotated[
    list[str] | None, typer.Option("--family", metavar="NAME", help="A base distribution. Repeatable. Default: auto.")
]
Method = Annotated[
    str | None,
    typer.Option("--method", metavar="NAME", help="likelihood (the default), least_squares, semiparametric or jiang."),
]
Sequence = Annotated[
    str | None,
    typer.Option("--sequence", metavar="FORM[:EXPONENT]", help="For extended_geometric, as in power:0.5."),
]
SavePath = Annotated[
    Path | None, typer.Option("--save", metavar="FILE", help="Write a scenario with the chosen model.")
]
Backtest = Annotated[bool, typer.Option("--backtest", help="Forecast the last quarter of the log from the rest.")]


class WithLogOptions(TyperCommand):
    """A command with a flag for each log option. They are added on use, since reading them loads numpy."""

    complete = False

    def get_params(self, ctx: Any) -> Any:
        if not self.complete:
            self.complete = True
            self.params += _log_flags()
        return super().get_params(ctx)


def _log_flags() -> list[Any]:
    """Typer makes flags only from a signature, so one is written for it. Their values gather in the context."""
    from wearout.inputs.scenario.fit_request import LOG_KEYS

    def keep(context: typer.Context, param: typer.CallbackParam, value: Any) -> None:
        if value:
            context.ensure_object(dict)[param.name] = value

    def flag(name: str, field: Any) -> Parameter:
        metavar = "|".join(field.metadata.get("choices", ["TEXT"]))
        option = typer.Option(
            f"--{name.replace('_', '-')}",
            metavar=metavar,
            help=field.metadata["help"],
            callback=keep,
            expose_value=False,
        )
        kind: Any = list[str] if "Sequence" in str(field.type) else str
        return Parameter(name, Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[kind | None, option])

    def carrier() -> None: ...

    carrier.__signature__ = Signature([flag(*item) for item in LOG_KEYS.items()])  # type: ignore[attr-defined]
    app = typer.Typer(add_completion=False, rich_markup_mode=None)
    app.command()(carrier)
    return typer.main.get_command(app).params


def fit(
    context: typer.Context,
    logs: LogPaths,
    process: Processes = None,
    family: Families = None,
    method: Method = None,
    sequence: Sequence = None,
    backtest: Backtest = False,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
    as_json: AsJson = False,
    output: TablePath = None,
    plot: PlotPath = None,
    save: SavePath = None,
    force: Force = False,
) -> None:
    """Find from a failure log whether a machine is getting worse, and which model describes it."""
    files = Destinations(logs, output, plot, force)
    if save:
        check_target(save, (".yaml", ".yml"), logs)
        check_distinct(output, plot, save)
        if os.path.exists(save) and not force:
            raise InputError(
                f"{save}: the file exists already and is left as it is; choose another name, or add --force"
            )
    options = context.ensure_object(dict)
    result = wearout.fit(
        logs, process, family, method, sequence=sequence, backtest=backtest, jobs=jobs, scheduler=scheduler, **options
    )
    files = files.sparing(result.files)
    say(json_text(result.to_dict()) if as_json else str(result))
    if save:
        write_file(save, result.to_yaml().encode(), files.inputs, overwrite=force)
        say(f"Wrote {save}. Put your own costs in it, then run: wearout solve {typed(save)}", aside=True)
    files.write(result.to_frame, result._book, lambda figure: result.plot(figure=figure))
