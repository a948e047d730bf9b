"""The errors that bad input and lost workers raise, and the warning that Wearout gives."""

from typing import Any


class InputError(ValueError):
    """Bad input. The message names the place, the cause and the remedy."""


class ParameterError(InputError):
    """One value that a model cannot take.

    `key` is its dotted path below the object that refused it, so that a reader can find its line.
    `refused` marks the elements at fault where parameters are arrays, so that a sweep can go on without them.
    """

    def __init__(self, key: str, reason: str, refused: Any = True) -> None:
        super().__init__(key, reason, refused)
        self.key, self.reason, self.refused = key, reason, refused

    def __str__(self) -> str:
        return f"{self.key}: {self.reason}"


class WorkLost(RuntimeError):
    """The processes that did the work were stopped, through no fault of the input.

    From a sweep, `finished` is the table of the rows that were solved, or None.
    """

    finished: Any = None


class Notice(UserWarning):
    """Something about this computer or its cluster, which changes no result."""
