"""A column that may sort the rows into kinds or states, of which only some are failures."""

import re

import numpy as np

from wearout.errors import Remedy
from wearout.inputs.logs.columns import mostly_numbers
from wearout.inputs.logs.conditions import parts
from wearout.inputs.logs.events import condition_for
from wearout.inputs.logs.machines import could_name_machines
from wearout.inputs.logs.remarks import Question, some, tally
from wearout.inputs.logs.suspects.context import Suspects, holds_labels
from wearout.inputs.logs.vocabulary import FAILURE, describes_a_failure, is_no_failure, names_a_group, names_a_state
from wearout.inputs.tables.column import Column
from wearout.inputs.tables.numbers import is_number

# With more values than these, a column whose name does not say so is free text, or a measure.
_MOST_KINDS, _MOST_CODES = 40, 6


def check_kinds(log: Suspects) -> None:
    """Stop at a column whose labels differ among the rows that would count as failures.

    Once the user has picked the failures, only labels that plainly are none raise the question again.
    """
    options, events = log.clock.options, log.rows.events
    if options.event and "event" not in log.rows.roles:
        return
    picked = bool(options.failure or options.event or events.muted.any() or log.one_each)
    failed = (events.kind == FAILURE) & ~events.marked & log.timed
    conditions = [*(options.preventive or ()), *(options.replacement or ()), *(options.censored or ())]
    partly_used = [log.rows.table.find(parts(text, log.rows.table)[0]) for text in conditions if not options.failure]
    columns = [c for c in dict.fromkeys([*log.columns, *partly_used]) if c and c not in log.rows.roles.values()]

    def answered(column: Column) -> bool:
        pooled = options.system and "system" not in log.rows.roles and could_name_machines(column)
        return picked or bool(pooled or (options.count and mostly_numbers(column)))

    found = [c for c in columns if failed.any() and _sorts_rows(c.take(failed), log.system[failed], answered(c))]
    if not found:
        return
    column, *others = sorted(found, key=lambda column: not names_a_state(column.name))
    log.ask(
        Question(column, "failure", condition_for(column, failed)),
        f"may tell failures from planned work, cancelled orders or other rows, and holds {tally(column, failed)}"
        + f". The same may hold for {some([other.name for other in others])}" * bool(others),
        f". Name the failures with the option failure, as in {condition_for(column, failed)}, or set the option event "
        "to none if every row is one. The option preventive names the services",
        Remedy("failure", column=column.name),
        Remedy("preventive", column=column.name),
    )


def _sorts_rows(column: Column, system: np.ndarray, answered: bool) -> bool:
    named = names_a_state(column.name)
    if not named and len(column.head(2000).labels[1]) > _MOST_KINDS:
        return False
    codes, texts = column.labels
    if len(texts) < 2:
        return False
    if any(map(is_no_failure, texts)) or sum(bool(re.fullmatch("(?i)[a-z]?pm[0-9]+", text)) for text in texts) > 1:
        return not all(map(is_no_failure, texts))
    if answered or describes_a_failure(column.name) or names_a_group(column.name):
        return False
    if len(np.unique(system * len(texts) + codes)) == len(np.unique(system)):
        return False  # It describes the machines.
    coded = all(map(is_number, filter(None, texts)))
    return named or (holds_labels(column) and len(texts) <= (_MOST_CODES if coded else _MOST_KINDS))
