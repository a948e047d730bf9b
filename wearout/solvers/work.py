"""Long work in fixed chunks, on one core, several, or a Dask cluster. How it is spread never changes a result.

So where workers are lost, what they finished is kept, and this computer does the rest. joblib's Dask backend
would wait for ever for a cluster that has lost them, so a cluster is asked directly.
"""

import copy
import ctypes
import logging
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any, Self

from wearout.errors import InputError, Notice, WorkLost
from wearout.progress import Progress, stop_if_cancelled
from wearout.progress import progress as counting
from wearout.silence import silenced

# In seconds: for the scheduler to answer, for a first worker, for one to come back, and for a result to arrive.
_ANSWER, _FIRST_WORKER, _COMEBACK, _TRANSFER = 10.0, 30.0, 10.0, 30.0

Results = Generator[tuple[int, Any], None, None]  # Each with the place of its chunk, as they come.


@dataclass
class Work:
    """`jobs` is the number of cores, or -1 for all. `scheduler` is a Dask address. `progress` wraps the chunks."""

    jobs: int = 1
    scheduler: str | None = None
    progress: Progress = iter
    _losses: list[str] = field(default_factory=list, init=False, repr=False)  # Shared with its copies.

    def __post_init__(self) -> None:
        if not isinstance(self.jobs, Integral) or not (self.jobs == -1 or 1 <= self.jobs <= 1024):
            raise InputError(f"jobs: {self.jobs!r} is no number of cores; give one from 1 up, or -1 for all")
        if self.scheduler and self.jobs != 1:
            raise InputError("jobs: a cluster has its own workers; give either jobs or a scheduler")
        if self.scheduler:  # Only now can the address be at fault. Whatever fails later is a loss.
            _check_cluster(self.scheduler)

    def doing(self, label: str) -> Self:
        """The same workers, for a stage with a name of its own."""
        other = copy.copy(self)
        other.progress = counting(label)
        return other

    def map(
        self, function: Callable[[Any], Any], chunks: Sequence[Any], kept: dict[int, Any] | None = None
    ) -> list[Any]:
        """`kept` gathers the results by their place, for a caller who wants them even after WorkLost."""
        finished = {} if kept is None else kept
        calls = {place: _Call(function, place, chunk) for place, chunk in enumerate(chunks)}
        with closing(self._results(calls)) as results:
            for _ in (counting("Working") if self.progress is iter else self.progress)(chunks):
                stop_if_cancelled()
                place, result = next(results)
                finished[place] = result
        return [finished[place] for place in calls]

    def _results(self, calls: "dict[int, _Call]") -> Results:
        if not calls or (not self.scheduler and (self.jobs == 1 or len(calls) < 2)):
            yield from (call() for call in calls.values())
            return
        left = dict(calls)
        if not self._losses:
            spread = _on_cluster(self.scheduler, calls) if self.scheduler else _on_cores(self.jobs, calls)
            try:
                with closing(spread):
                    for place, result in spread:
                        del left[place]
                        yield place, result
            except WorkLost as loss:
                self._losses.append(str(loss))
                text = f"{loss}. What was finished is kept, and one core of this computer does the rest."
                warnings.warn(text, Notice, stacklevel=1)
        # One at a time, to need less memory; and in another process, so that this one lives to tell of it.
        for place, call in left.items():
            try:
                yield from _on_cores(2, {place: call})
            except WorkLost:
                raise WorkLost(
                    f"{self._losses[0]}. The process that took over the work was stopped too, so it is not finished. "
                    "Free some memory, or use a computer that has more, and run it again."
                ) from None


@dataclass(frozen=True)
class _Call:
    """One object, because Dask would take the tuples inside a chunk for tasks."""

    function: Callable[[Any], Any]
    place: int
    chunk: Any

    def __call__(self) -> tuple[int, Any]:
        return self.place, self.function(self.chunk)


def _on_cores(jobs: int, calls: dict[int, _Call]) -> Results:
    from joblib import Parallel, delayed

    parallel = Parallel(min(jobs, max(len(calls), 2)), return_as="generator_unordered", max_nbytes=None)
    results = None
    try:
        with _deaf_to_ctrl_c():
            results = parallel(delayed(call)() for call in calls.values())
        for result in results:  # noqa: UP028  `yield from` would close it, with a warning.
            yield result
    except (BrokenExecutor, MemoryError):
        raise WorkLost("A worker process was stopped, perhaps for lack of memory") from None
    finally:
        if results is not None:
            with warnings.catch_warnings(action="ignore"):  # That tasks were left undone.
                results.close()


@contextmanager
def _deaf_to_ctrl_c() -> Iterator[None]:
    """Workers that start now stay so. Each would print a traceback, and this process stops them anyway."""
    ours = threading.current_thread() is threading.main_thread() and signal.getsignal(signal.SIGINT)
    before = signal.signal(signal.SIGINT, signal.SIG_IGN) if ours else None
    _ignore_console(True)
    try:
        yield
    finally:
        _ignore_console(False)
        if before:
            signal.signal(signal.SIGINT, before)


def _ignore_console(ignore: bool) -> None:
    """On Windows a new process inherits this setting, and not how signals are handled."""
    if sys.platform == "win32":
        ctypes.windll.kernel32.SetConsoleCtrlHandler(None, ignore)


def _on_cluster(address: str, calls: dict[int, _Call]) -> Results:
    try:
        with _client(address) as client:
            yield from _gathered(client, address, [client.submit(call, pure=False) for call in calls.values()])
    except (InputError, WorkLost):
        raise
    except Exception as error:  # If the fault is in the work itself, it comes up again on this computer.
        from distributed import KilledWorker
        from distributed.client import ClosedClientError

        if isinstance(error, KilledWorker):
            raise WorkLost(f"The workers at {address} keep being stopped, perhaps for lack of memory") from None
        if isinstance(error, OSError | CancelledError | ClosedClientError):
            raise WorkLost(f"The connection to the scheduler at {address} was lost") from None
        raise WorkLost(f"The cluster at {address} could not do the work ({error!r:.200})") from None


def _gathered(client: Any, address: str, futures: list[Any]) -> Results:
    """Results are fetched as they come, since they would be lost with their worker."""
    asked = staffed = time.monotonic()
    while futures:
        stop_if_cancelled()
        for future in [future for future in futures if future.done()]:
            with suppress(TimeoutError):  # Its worker has just gone, and another may yet do it again.
                yield future.result(_TRANSFER)
                futures.remove(future)
                continue
            break
        if client.status != "running":
            raise ConnectionError
        if time.monotonic() - asked > 0.25:
            workers, asked = client.nthreads(callback_timeout=_TRANSFER), time.monotonic()
            staffed = asked if workers else staffed
            if asked - staffed > _COMEBACK:  # Dask itself would wait for ever.
                raise WorkLost(f"The cluster at {address} has lost all its workers")
        time.sleep(0.01)


def _check_cluster(address: str) -> None:
    try:
        import distributed  # noqa: F401
    except ImportError:
        raise InputError("scheduler: this needs Dask; install Wearout with its extra: pip install '.[dask]'") from None
    try:
        with _client(address) as client:
            start = time.monotonic()
            while not (workers := client.nthreads()) and time.monotonic() - start < _FIRST_WORKER:
                stop_if_cancelled()
                time.sleep(0.1)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"scheduler: cannot reach {address} ({error}); check the address") from None
    if not workers:
        raise InputError(f"scheduler: {address} has no workers; start one with `dask worker`")


@contextmanager
def _client(address: str) -> Iterator[Any]:
    from distributed import Client

    with silenced(logging.CRITICAL + 1, "distributed.client"):  # It would log tracebacks for a loss that we word.
        client = Client(address, timeout=_ANSWER, set_as_default=False)
        try:
            yield client
        finally:
            with suppress(Exception):
                client.close(timeout=2)
