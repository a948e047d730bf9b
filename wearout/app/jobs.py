"""Long work in the background, one piece at a time. A new piece calls off the one before."""

import itertools
import queue
import threading
import traceback
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

from wearout.progress import Cancelled, Watch, stop_if_cancelled

Event = dict[str, Any]
_FAULT = (
    "Wearout has met a fault of its own. What you typed is kept. The window in which you started the page shows more; "
    "please report that."
)


@dataclass(eq=False)
class Job:
    """`events` grows while the work goes on. An event with the key `doing` names the step that is under way."""

    number: int
    steps: Callable[[], Iterable[Event]]
    watch: Watch = field(default_factory=Watch)
    events: list[Event] = field(default_factory=list)
    doing: str = "Waiting"
    state: str = "running"

    def run(self) -> None:
        state = "done"
        try:
            with self.watch:
                stop_if_cancelled()
                for event in self.steps():
                    stop_if_cancelled()
                    if "doing" in event:
                        self.doing = event["doing"]
                    else:
                        self.events.append(event)
        except Cancelled:
            state = "cancelled"
        except MemoryError:
            self.events.append({"error": "There is not enough memory for this; use a smaller log."})
        except Exception:
            traceback.print_exc()
            self.events.append({"error": _FAULT})
        self.state = state

    def news(self, seen: int) -> dict[str, Any]:
        state, stage = self.state, next(iter(self.watch.stages), None)  # The state first, so that no event is missed.
        share = stage.done / stage.total if stage and stage.total > 1 else None
        return {"state": state, "doing": self.doing, "share": share, "events": self.events[seen:]}


class Jobs:
    """One thread does it all, as matplotlib and the fits' caches are not made to be shared."""

    def __init__(self) -> None:
        self.latest: Job | None = None
        self._numbers, self._waiting = itertools.count(1), queue.SimpleQueue[Job | None]()
        self._thread = threading.Thread(target=self._work, daemon=True)
        self._thread.start()

    def start(self, steps: Callable[[], Iterable[Event]]) -> Job:
        self.cancel()
        self.latest = Job(next(self._numbers), steps)
        self._waiting.put(self.latest)
        return self.latest

    def cancel(self) -> None:
        if self.latest:
            self.latest.watch.cancel()

    def stop(self) -> None:
        """Wait a little for the work to let go of its files, which Windows would not remove otherwise."""
        self.cancel()
        self._waiting.put(None)
        self._thread.join(1)

    def _work(self) -> None:
        for job in iter(self._waiting.get, None):
            assert job is not None
            job.run()
