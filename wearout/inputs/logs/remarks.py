"""What the reader tells the user about a log."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from wearout.inputs.spelling import shown


@dataclass
class Remarks:
    """`skipped` counts the rows that gave no failure, start or end, by a reason that can follow their number."""

    understood: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    skipped: Counter[str] = field(default_factory=Counter)


def counted(count: int | np.integer, noun: str) -> str:
    return f"{count:,} {noun}{'s' * bool(count != 1)}"


def some(texts: Sequence[str], most: int = 5) -> str:
    """The first few of a user's names or words."""
    return ", ".join(map(shown, texts[:most])) + (f" and {len(texts) - most:,} more" if len(texts) > most else "")
