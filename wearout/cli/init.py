"""`wearout init`."""

from pathlib import Path
from typing import Annotated

import typer

from wearout.cli.console import say, typed
from wearout.outputs.files import write_file


def init(
    file: Annotated[Path, typer.Argument(help="The file to create. It is never overwritten.")] = Path("scenario.yaml"),
) -> None:
    """Write a commented starter scenario that solves as it is."""
    from wearout.inputs import starter_text

    write_file(file, starter_text().encode(), overwrite=False)
    say(f"Wrote {file}. Put your own figures in it, then run: wearout solve {typed(file)}")
