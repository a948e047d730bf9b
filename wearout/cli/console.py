"""Printing, and how a command ends when something is wrong."""

import contextlib
import errno
import functools
import os
import re
import shlex
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from typing import Any, TextIO

import typer

from wearout.cli.status import cleared, showing_status
from wearout.errors import InputError, Notice, WorkLost

CLOSED_PIPE = (errno.EPIPE, errno.EINVAL)  # The second is how Windows says it.
# Control characters in a user's text would be commands to the terminal.
_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def say(text: str, *, aside: bool = False) -> None:
    """Print a result. An `aside` goes to standard error, to keep it out of what is piped on."""
    stream = sys.stderr if aside else sys.stdout
    if stream is None:  # Closed by the caller.
        return
    try:
        with cleared():
            print(_CONTROLS.sub("?", text), file=stream, flush=True)
    except OSError as error:
        silence(stream)
        if error.errno not in CLOSED_PIPE and not aside:
            raise InputError(f"cannot print the result ({error.strerror}); send it elsewhere") from None


def typed(path: os.PathLike[str]) -> str:
    """A path as it is typed in a command. Double quotes are the only ones that cmd.exe knows."""
    text = os.fspath(path)
    if re.fullmatch(r"[\w@+:./-]+", text.replace(os.sep, "/")):
        return text
    return f'"{text}"' if os.name == "nt" or not re.search(r'["$`\\!]', text) else shlex.quote(text)


def silence(stream: TextIO) -> None:
    """Give up on a stream that failed. Python flushes it once more on exit, and would complain then."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def interrupt(*_: object) -> None:
    """Ctrl-C lets the work tidy up, but does not wait long for a solver or a cluster."""
    timer = threading.Timer(1.5, _leave)
    timer.daemon = True
    timer.start()
    raise KeyboardInterrupt


def _leave(*_: object) -> None:
    from multiprocessing import active_children

    for worker in active_children():
        worker.terminate()
    os._exit(130)


@contextlib.contextmanager
def stopping_at_once() -> Iterator[None]:
    """Let Ctrl-C end the process, during work in a solver that would not notice it. Write no file meanwhile."""
    ours = threading.current_thread() is threading.main_thread()
    if not ours or signal.getsignal(signal.SIGINT) not in (signal.default_int_handler, interrupt):
        yield
        return
    # Windows' own way of ending a process does not give the exit code 130.
    before = signal.signal(signal.SIGINT, _leave if sys.platform == "win32" else signal.SIG_DFL)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)


@contextlib.contextmanager
def _plain_notices() -> Iterator[None]:
    """Each once, and without the line of code that Python would add."""
    usual, said = warnings.showwarning, set()

    def show(message: Any, category: type[Warning], *place: Any, **more: Any) -> None:
        if category is not Notice:
            with cleared():
                usual(message, category, *place, **more)
        elif str(message) not in said:
            said.add(str(message))
            say(f"Warning: {message}", aside=True)

    with warnings.catch_warnings(action="always", category=Notice):
        warnings.showwarning = show
        yield


def reporting_bad_input(command: Callable[..., Any], status: bool = True) -> Callable[..., None]:
    """Make a command show its progress, and end without a traceback: with 2 for bad input, and 3 for lost work."""

    @functools.wraps(command)
    def run(*args: Any, **options: Any) -> None:
        try:
            with showing_status() if status else contextlib.nullcontext(), _plain_notices():
                command(*args, **options)
        except WorkLost as error:
            say(str(error), aside=True)
            raise typer.Exit(3) from None
        except InputError as error:
            say(str(error), aside=True)
            raise typer.Exit(2) from None
        except MemoryError:
            say("there is not enough memory for this; use a smaller table, or fewer points or samples", aside=True)
            raise typer.Exit(2) from None
        except (RuntimeError, ImportError) as error:
            if isinstance(error.__cause__, KeyboardInterrupt):  # Ctrl-C in the middle of an import comes wrapped.
                raise KeyboardInterrupt from None
            raise

    return run
