"""The column that names what failed, or how."""

import re

import numpy as np

from wearout.inputs.logs.clock import Clock
from wearout.inputs.logs.columns import unused
from wearout.inputs.logs.machines import folded
from wearout.inputs.logs.remarks import some
from wearout.inputs.logs.vocabulary import describes_a_failure, is_no_failure, words
from wearout.inputs.spelling import shown
from wearout.inputs.tables.column import Column

# The likeliest first.
_NAMES = (
    r"(failure|fault|root|failed)?(cause|mode|component)(code|id|no)?",
    r"(failure|fault|problem|damage|defect)(code|type|class|category)?|(failure|fault)?reason(code)?|subsystem|part",
)
_MOST_CAUSES = 40  # A column with more is free text, unless they repeat.


def cause_column(clock: Clock, failed: np.ndarray) -> Column | None:
    """The one that the user named, or else one that plainly is a cause. `failed` are the places of the failure rows."""
    if clock.options.cause:
        if column := clock.roles.get("cause"):
            _say(column, failed, clock)
        return column
    asked = [question.column for question in clock.remarks.questions]
    free = [
        c for c in unused(clock.table, clock.roles, clock.options) if describes_a_failure(c.name) and c not in asked
    ]
    for column in (c for names in _NAMES for c in free if re.fullmatch(names, "".join(words(c.name)))):
        if 1 < len(np.unique(column.labels[0][failed])) <= max(_MOST_CAUSES, len(failed) / 2):
            return column
    return None


def _say(column: Column, failed: np.ndarray, clock: Clock) -> None:
    clock.remarks.understood.append(f"The column {shown(column.name)} names the cause.")
    if others := list(filter(is_no_failure, column.take(failed).labels[1] if len(failed) else ())):
        clock.remarks.warnings.append(
            f"Rows with the cause {some(others)} count as failures. If they are none, leave them out with the option "
            f"failure, as in {column.name}!={others[0]}."
        )


def causes_in(column: Column | None, failed: np.ndarray) -> tuple[np.ndarray, tuple[str, ...]]:
    """Each failure's index into the causes, and those, as first spelt. Letter case sets none apart."""
    if not column or not len(failed):
        return np.zeros(len(failed), int), ()
    codes, texts = column.labels
    _, first, cause = np.unique(folded(column)[failed], return_index=True, return_inverse=True)
    return cause, tuple(texts[code] for code in codes[failed[first]])
