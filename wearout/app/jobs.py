"""Long work in the background, one piece at a time. A new answer calls off the last, but never a file being written."""

import itertools
import queue
import threading
import traceback
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

from wearout.progress import Cancelled, Watch, stop_if_cancelled

Event = dict[str, Any]
_MOST_KEPT = 20
FAULT = (
    "Wearout has met a fault of its own. What you typed is kept. The window in which you started the page shows more; "
    "please report that."
)


@dataclass(eq=False)
class Job:
    """`events` grows while the work goes on. An event with the key `doing` names the step that is under way."""

    number: int
    steps: Callable[[], Iterable[Event]]
    writes: bool = False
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
            self.events.append({"error": FAULT})
        self.state = state

    def news(self, seen: int) -> dict[str, Any]:
        state, stage = self.state, next(iter(self.watch.stages), None)  # The state first, so that no event is missed.
        share = stage.done / stage.total if stage and stage.total > 1 else None
        return {"state": state, "doing": self.doing, "share": share, "events": self.events[seen:]}


class Jobs:
    """One thread does it all, as matplotlib and the fits' caches are not made to be shared."""

    def __init__(self) -> None:
        self.recent: dict[int, Job] = {}
        self._numbers, self._waiting = itertools.count(1), queue.SimpleQueue[Job | None]()
        self._thread = threading.Thread(target=self._work, daemon=True)
        self._thread.start()

    def start(self, steps: Callable[[], Iterable[Event]], writes: bool = False) -> Job:
        if not writes:
            self.cancel(writing=False)
        job = Job(next(self._numbers), steps, writes)
        self.recent = {
            number: one
            for number, one in self.recent.items()
            if one.state == "running" or number > job.number - _MOST_KEPT
        } | {job.number: job}
        self._waiting.put(job)
        return job

    def cancel(self, writing: bool = True) -> None:
        for job in self.recent.values():
            if writing or not job.writes:
                job.watch.cancel()

    def stop(self) -> None:
        """Wait a little for the work to let go of its files, which Windows would not remove otherwise."""
        self.cancel()
        self._waiting.put(None)
        self._thread.join(1)

    def _work(self) -> None:
        while job := self._waiting.get():
            job.run()
