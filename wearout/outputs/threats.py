"""The order in which warnings are given."""

from collections.abc import Iterable
from enum import IntEnum, auto


class Threat(IntEnum):
    """The kinds of warning, from the one that does most harm to a decision to the one that does least."""

    MISSING_COST = auto()
    WRONG_MEAN = auto()
    MISREAD_LOG = auto()
    DOUBTFUL_TREND = auto()
    BETTER_MODEL = auto()
    EXTRAPOLATION = auto()
    LITTLE_DATA = auto()
    ODD_MODEL = auto()
    FAILED_CHECK = auto()
    DOWNTIME = auto()
    DETAIL = auto()


Caution = tuple[Threat, str]


def ranked(cautions: Iterable[Caution]) -> list[str]:
    return list(dict.fromkeys(text for _, text in sorted(cautions, key=lambda caution: caution[0]) if text))
