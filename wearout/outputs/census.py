"""Who is in service, in words."""

import datetime
from dataclasses import dataclass, field

from wearout.outputs.wording import some_names


@dataclass(frozen=True)
class Census:
    """A log's machines on its last `day`. `retired` has the day on which each was last seen, if the log has dates."""

    running: list[str] = field(default_factory=list)
    retired: dict[str, datetime.date | None] = field(default_factory=dict)
    day: datetime.date | None = None

    def __str__(self) -> str:
        """Empty for a log of one machine."""
        running, size = len(self.running), len(self.running) + len(self.retired)
        day = f" on {self.day}" * bool(self.day)
        if size < 2:
            return ""
        if not self.retired:
            return f"{'Both' if size == 2 else f'All {size:,}'} machines of the log are in service{day}."
        names = some_names([name + f" since {last}" * bool(last) for name, last in self.retired.items()], 5)
        verb = "is" if running == 1 else "are"
        return f"{running:,} of the log's {size:,} machines {verb} in service{day}. Taken as retired: {names}."
