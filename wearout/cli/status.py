"""A line on the terminal that shows how long a command has worked, and how far it has got."""

import contextlib
import os
import shutil
import sys
import threading
import time
from collections.abc import Iterator, Sequence

from wearout.progress import Stage, Watch

_PATIENCE, _PAUSE = 1.0, 0.2  # seconds
_BAR = 20


def status_text(stages: Sequence[Stage], seconds: float) -> str:
    stage = next((stage for stage in stages if stage.total > 1), None)
    if stage is None:
        return f"{stages[0].label if stages else 'Working'}... {seconds:.0f} s"
    bar = "#" * (_BAR * stage.done // stage.total)
    return f"{stage.label} [{bar:-<{_BAR}}] {stage.done:,} of {stage.total:,}, {seconds:.0f} s"


class _Line:
    """Drawn without escape codes, so a command that is killed leaves the terminal as it was. rich hides the cursor."""

    def __init__(self) -> None:
        self.lock = threading.RLock()
        self.terminal, self.width, self.length = -1, 0, 0

    def show(self, text: str) -> None:
        with self.lock, contextlib.suppress(OSError):
            if text or self.length:
                text = text[: self.width - 1]
                os.write(self.terminal, f"\r{text:<{self.length}}\r".encode())
                self.length = len(text)


_LINE = _Line()


@contextlib.contextmanager
def cleared() -> Iterator[None]:
    """Keep the line out of the way of what is printed."""
    with _LINE.lock:
        _LINE.show("")
        yield


@contextlib.contextmanager
def showing_status() -> Iterator[None]:
    """On standard error, if that is a terminal, once the work takes long."""
    if not (sys.stderr and sys.stderr.isatty()):
        yield
        return
    start, over = time.monotonic(), threading.Event()

    def tick() -> None:
        over.wait(_PATIENCE - _PAUSE)
        while not over.wait(_PAUSE):
            with _LINE.lock:
                _LINE.show("" if over.is_set() else status_text(watch.stages, time.monotonic() - start))

    _LINE.terminal = os.dup(sys.stderr.fileno())  # Pyomo redirects the original while it solves.
    _LINE.width = shutil.get_terminal_size().columns
    try:
        with Watch() as watch:
            threading.Thread(target=tick, daemon=True).start()
            yield
    finally:
        over.set()
        with cleared():
            os.close(_LINE.terminal)
