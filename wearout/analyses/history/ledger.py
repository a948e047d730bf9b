"""Every failure row of a log as it was written, also those that a fit leaves out."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np


class Failures(NamedTuple):
    """One element for each failure row, by machine and in order of time."""

    machine: np.ndarray
    number: np.ndarray  # Of the failures that the row stands for.
    cost: np.ndarray  # At face value; NaN where the row has none.
    day: np.ndarray  # NaT where the row has none.
    running: np.ndarray  # The machine's running time, through all its replacements.
    age: np.ndarray  # Of the unit that failed.
    cause: np.ndarray  # An index into the ledger's causes.
    run: np.ndarray  # Which of its machine's rows in the History it ends; -1 if no watched running leads up to it.

    def take(self, which: np.ndarray) -> "Failures":
        return Failures(*(part[which] for part in self))


class Assets(NamedTuple):
    """One element for each machine. `days` and `running` have two columns, for its first and its last row."""

    name: np.ndarray
    watched: np.ndarray  # Whether it has running time on record, and so is in the History.
    age: np.ndarray
    in_service: np.ndarray
    days: np.ndarray
    running: np.ndarray


class Kind(NamedTuple):
    kind: str
    rows: int
    failures: int  # As they were counted.
    cost: float


@dataclass(frozen=True)
class Unsettled:
    """A column that may tell failures from other rows. The `option` settles it, with a `condition` like this one."""

    column: str
    option: str
    condition: str
    kinds: tuple[Kind, ...] = ()


@dataclass(frozen=True, eq=False)
class Ledger:
    """`calendar` says that dates time the failures, and `zone` is the seconds by which they are ahead of UTC."""

    assets: Assets
    failures: Failures
    calendar: bool
    zone: float
    cause_column: str | None
    causes: tuple[str, ...]
    unsettled: Unsettled | None

    @property
    def dated(self) -> bool:
        return not np.isnat(self.assets.days).all()

    def of_machines(self, names: tuple[str, ...]) -> Self:
        chosen = set(names)
        wanted = np.array([name in chosen for name in self.assets.name.tolist()])
        failures = self.failures.take(wanted[self.failures.machine])
        failures = failures._replace(machine=(np.cumsum(wanted) - 1)[failures.machine])
        return replace(self, assets=Assets(*(part[wanted] for part in self.assets)), failures=failures)
