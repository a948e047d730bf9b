"""The errors that bad input and lost workers raise, and the warning that Wearout gives."""

from typing import Any, NamedTuple


class Remedy(NamedTuple):
    """An option of a log that may settle an error, with one possible `value`, or None if the user must supply it.

    `column` is the one whose words the option has to sort.
    """

    option: str
    value: str | None = None
    column: str | None = None


class InputError(ValueError):
    """Bad input. The message names the place, the cause and the remedy."""

    remedies: tuple[Remedy, ...] = ()
    faults: tuple[tuple[str, str], ...] = ()  # Of a scenario: each one's dotted path and its reason.
    advice = ""  # The end of the message, which puts the remedies into words.

    @property
    def cause(self) -> str:
        """The message without the advice, for those who offer the remedies themselves."""
        return str(self).removesuffix(self.advice)

    def advising(self, advice: str, *remedies: Remedy) -> "InputError":
        """With the `advice` added to its message."""
        error = InputError(f"{self}{advice}")
        error.advice, error.remedies = self.advice + advice, (*self.remedies, *remedies)
        return error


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
