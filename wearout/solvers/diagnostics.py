"""What a solver has to say beside its figures, as codes with values. `outputs` puts them into words."""

from enum import IntEnum, auto
from typing import Any, NamedTuple

import numpy as np

from wearout.parameters import Flags


class Code(IntEnum):
    """In the order in which they are told."""

    # Why an answer is not certified.
    REFUSED = auto()
    UNPROVED_PROCESS = auto()
    DISCOUNTED_BY_RECURSION = auto()
    NOT_RULED_OUT = auto()
    GAP_OPEN = auto()
    STILL_FALLING = auto()
    STRIDED = auto()
    NO_TAIL_BOUNDS = auto()
    AGES_ESTIMATED = auto()
    SAMPLED = auto()
    RECURSION = auto()
    SUMMED = auto()
    SCANNED = auto()
    FALLING_AT_SHORTEST = auto()
    ROWS_CUT_SHORT = auto()
    STEPS_CUT_SHORT = auto()
    POSITIONS = auto()
    POSITIONS_SEARCHED = auto()
    NO_BEST = auto()
    NEVER_COSTS_MORE = auto()
    NEVER_COSTS_TIMES = auto()
    NEVER_MISSES = auto()
    NEAR_THE_LIMIT = auto()
    NEAREST_TRIED = auto()
    NEVER_NEARLY_AS_GOOD = auto()
    LIMIT_NOT_REACHED = auto()

    # Anything else to know.
    MISSES = auto()
    HIGHEST_AVAILABILITY = auto()
    HIGHEST_WITHOUT_RULE = auto()
    MOSTLY_STANDS = auto()
    SMALL_SAVING = auto()
    UNREACHED = auto()
    FREE_REPAIRS = auto()
    AT_THE_END = auto()
    EVERY_FAILURE = auto()
    AS_COUNTING = auto()
    COUNT_INSTEAD = auto()
    MAY_NEVER_END = auto()
    EVER_SHORTER = auto()
    AT_LEAST = auto()
    RARELY_ENDLESS = auto()


class Diagnostic(NamedTuple):
    code: Code
    values: tuple[Any, ...]


# A set, because numpy holds it as one element and joins and compares a million of them quickly.
Diagnostics = frozenset[Diagnostic]
NONE: Diagnostics = frozenset()


def note(code: Code, *values: Any) -> Diagnostics:
    return frozenset([Diagnostic(code, values)])


def noted(condition: Flags, code: Code, otherwise: Diagnostics | np.ndarray = NONE) -> np.ndarray:
    """For each element of a batch."""
    return np.where(condition, np.array(note(code)), np.asarray(otherwise))


def values_of(diagnostics: Diagnostics, code: Code) -> tuple[Any, ...] | None:
    """None where the code is not among them."""
    return next((one.values for one in diagnostics if one.code is code), None)
