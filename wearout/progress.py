"""How long work shows how far it has got, and how it is called off."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextvars import ContextVar
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

# Wraps a list of steps, as `tqdm` does.
Progress = Callable[[Sequence[Any]], Iterable[Any]]


class Cancelled(BaseException):
    """The work was called off. Like Ctrl-C, it passes every handler of errors."""


@dataclass(eq=False)
class Stage:
    label: str
    total: int
    done: int = 0


class Watch:
    """Follows the work that is done inside its `with`. Another thread may read `stages`, and call `cancel`."""

    def __init__(self) -> None:
        self.stages: tuple[Stage, ...] = ()  # Those under way, the outermost first.
        self.cancelled = False

    def cancel(self) -> None:
        """The work raises Cancelled at its next step."""
        self.cancelled = True

    def __enter__(self) -> Self:
        self._token = _WATCH.set(self)
        return self

    def __exit__(self, *_: object) -> None:
        _WATCH.reset(self._token)


_WATCH: ContextVar[Watch | None] = ContextVar("watch", default=None)


def stop_if_cancelled() -> None:
    if (watch := _WATCH.get()) and watch.cancelled:
        raise Cancelled


def progress(label: str) -> Progress:
    """Counts steps for whoever is watching."""
    return partial(_counted, label)


def _counted(label: str, items: Sequence[Any]) -> Iterator[Any]:
    watch, stage = _WATCH.get() or Watch(), Stage(label, len(items))
    watch.stages += (stage,)
    try:
        for item in items:
            stop_if_cancelled()
            yield item
            stage.done += 1
    finally:
        watch.stages = tuple(other for other in watch.stages if other is not stage)
