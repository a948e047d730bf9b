"""The `wearout` command: one thin file for each verb.

A verb imports the numerical layers inside its function, so that `--help` stays instant.
"""

import errno
import gc
import io
import os
import signal
import sys
from importlib import import_module
from typing import Annotated

import typer

import wearout
from wearout.cli.console import CLOSED_PIPE, interrupt, reporting_bad_input, say, silence
from wearout.cli.page import page

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
app.command("app")(reporting_bad_input(page, status=False))
_VERBS = "init history fit solve compare simulate sweep sensitivity fleet plan report forecast processes schema"
for verb in _VERBS.split():
    module = import_module(f"wearout.cli.{verb}")
    app.command(cls=getattr(module, "WithLogOptions", None))(reporting_bad_input(getattr(module, verb)))


def _show_version(asked: bool) -> None:
    if asked:
        reporting_bad_input(say)(f"wearout {wearout.__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """When to stop repairing a machine and replace it, what that costs, and how sure the answer is.

    Start with `wearout app`, for a page in your browser, or with `wearout init pump.yaml`.
    """


def _tune_process() -> None:
    """For many small arrays in a short life. A program that imports Wearout keeps its own settings."""
    if not {"OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"} & os.environ.keys():
        os.environ["OPENBLAS_NUM_THREADS"] = "1"  # The matrices are too small to repay threads.
    gc.set_threshold(50_000)
    bytes(30 * 2**20)  # Once so large a block is freed, glibc stops handing every array back to the system.


def _can_print() -> bool:
    try:
        print(flush=True)
    except OSError:
        return False
    return True


def main() -> None:
    _tune_process()
    os.environ["MPLBACKEND"] = "agg"  # A notebook hands down its own, which need not be installed here.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, interrupt)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Windows would write a file or a pipe in its own code page.
            encoding = None if stream.isatty() or os.environ.get("PYTHONIOENCODING") else "utf-8"
            # A console that lacks a character of the user's text still shows the answer.
            stream.reconfigure(encoding=encoding, errors="backslashreplace")
    try:
        app(prog_name="wearout")
    except OSError as error:  # Typer prints the help itself.
        if error.errno in CLOSED_PIPE and not _can_print():
            silence(sys.stdout)
            sys.exit(1)  # As Typer does where it knows a closed pipe.
        if error.errno != errno.ENOSPC:
            raise
        silence(sys.stdout)
        say(f"cannot go on ({error.strerror}); make room on the disk", aside=True)
        sys.exit(2)
    finally:
        gc.freeze()  # Or Python spends up to a second on freeing what the system takes back anyway.
