"""What the reader tells the user about a log."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from wearout.errors import InputError
from wearout.inputs.spelling import shown
from wearout.inputs.tables.column import Column


class Question(NamedTuple):
    """A column that may tell failures from other rows, and an option with a condition that would settle it."""

    column: Column
    option: str
    condition: str


@dataclass
class Remarks:
    """`skipped` counts the rows that gave no failure, start or end, by a reason that can follow their number.

    `unread` says why the log's "repairs" or "prices" could not be read. That stops only an answer that needs them.
    `other_readings` has the options of each reading that a warning leaves open, by words that start with "If".
    A reader that `asks` stops where it cannot tell which rows are failures; any other keeps its `questions`.
    """

    understood: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    skipped: Counter[str] = field(default_factory=Counter)
    unread: dict[str, str] = field(default_factory=dict)
    other_readings: dict[str, dict[str, str]] = field(default_factory=dict)
    asks: bool = True
    questions: list[Question] = field(default_factory=list)

    def ask(self, question: Question, error: InputError) -> None:
        if self.asks:
            raise error
        self.questions.append(question)


def counted(count: int | np.integer, noun: str) -> str:
    return f"{count:,} {noun}{'s' * bool(count != 1)}"


def some(texts: Sequence[str], most: int = 5) -> str:
    """The first few of a user's names or words."""
    return ", ".join(map(shown, texts[:most])) + (f" and {len(texts) - most:,} more" if len(texts) > most else "")


def tally(column: Column, rows: np.ndarray | None = None, most: int = 12) -> str:
    """The values in these rows, each with its count."""
    codes, texts = column.labels
    counts = np.bincount(codes if rows is None else codes[rows], minlength=len(texts))
    order = [code for code in np.argsort(-counts, kind="stable") if counts[code]]
    listed = (
        f"{shown(texts[code]) if texts[code] else 'empty'} ({counted(counts[code], 'row')})" for code in order[:most]
    )
    return ", ".join(listed) + f" and {len(order) - most:,} more" * (len(order) > most)
