"""A column that names the machines, in a log that was read as if none or another did."""

import re

import numpy as np

from wearout.errors import Remedy
from wearout.inputs.logs.columns import first_labels, mostly_numbers
from wearout.inputs.logs.machines import holds_codes, in_blocks
from wearout.inputs.logs.remarks import some, tally
from wearout.inputs.logs.suspects.context import LUCK, Suspects, holds_labels, repeats
from wearout.inputs.logs.values import probability_of_order
from wearout.inputs.logs.vocabulary import (
    describes_a_failure,
    is_failure_word,
    is_no_failure,
    names_a_group,
    names_a_state,
    names_an_aside,
    rank,
    words,
)
from wearout.inputs.spelling import shown
from wearout.inputs.tables.column import Column


def check_machines(log: Suspects) -> None:
    """Stop if an unused column seems to name the machines."""
    if log.clock.options.system:
        return
    if named := log.rows.roles.get("system"):
        return _check_named(log, named)
    other, case = ("rows", "each row is one unit") if log.one_each else ("none", "all rows are one machine")
    for column in filter(repeats, log.columns):
        if cause := _why_machines(log, column):
            raise log.stop(
                column,
                f"seems to name the machines, since {cause}. It holds {tally(column)}",
                f"; set the option system to {column.name}, or to {other} if {case}",
                *_systems(column.name, other),
            )
    return _check_life_table(log) if log.one_each else None


def check_unnamed(log: Suspects) -> None:
    """Before all rows are taken for one machine's, ask about any column of labels."""
    if log.clock.options.system or "system" in log.rows.roles or log.one_each:
        return
    for column in log.rows.table.columns:
        if rank(column.name, "system") == 0 and column.empty.all():
            raise log.stop(
                column,
                "is empty; name the machine in every row",
                ", or set the option system to none",
                *_systems("none"),
            )
    found = [
        column
        for column in filter(holds_labels, log.columns)
        if not (describes_a_failure(column.name) or names_a_state(column.name))
        and not any(is_no_failure(text) or (len(text) > 1 and is_failure_word(text)) for text in column.labels[1])
        and not (log.clock.options.count and mostly_numbers(column))
    ]
    if found:
        column, *others = sorted(found, key=lambda column: names_an_aside(column.name) or names_a_group(column.name))
        raise log.stop(
            column,
            f"may name the machines, and holds {tally(column)}",
            f"; set the option system to {column.name}"
            + f", or to whichever of {some([other.name for other in others])} names them" * bool(others)
            + ". If all rows are one machine, set the option system to none, and with it the option event to none if "
            "they are all failures",
            *_systems(column.name, *(other.name for other in others), "none"),
        )


def _systems(*answers: str) -> list[Remedy]:
    return [Remedy("system", answer) for answer in answers]


def _why_machines(log: Suspects, column: Column) -> str:
    group, aside = column.labels[0], names_an_aside(column.name)
    if log.ended[:-1].any():
        closing = log.at_the_extreme(group, np.fmax, False) | log.at_the_extreme(group, np.fmax, True)
        ends = np.bincount(group, log.ended)
        apart = ends.max() == 1 and ends.sum() > 1 and closing[log.ended].all()
        return "the rows of each of its values close with one end" * bool(apart)
    if log.gaps is not True and not (aside and log.clock.dated) and log.order_within(log.system) is None:
        probability = log.order_within(group)
        if probability is not None and probability < (LUCK if aside or log.clock.dated else 5 * LUCK):
            return "the times are jumbled, but in order for each of its values"
    if aside:
        return ""
    if log.gaps is not False and in_blocks(column) and not names_a_group(column.name):
        return "the rows of each of its values stand together" * (len(group) >= 6)
    return "its values look like tags" * holds_codes(column)


def _check_named(log: Suspects, named: Column) -> None:
    """`System` and `Item` are as often the part that failed, and two sites may number their machines alike."""
    vague = words(named.name) in (["system"], ["item"]) and all(
        len(text) > 2 and not re.search("[0-9]", text) for text in first_labels(named)
    )
    for column in log.columns if vague else ():
        tagged = holds_codes(column) and not names_an_aside(column.name) and repeats(column, 1)
        finer = len(np.unique(log.system * len(column.labels[1]) + column.labels[0])) > log.system.max() + 1
        if (tagged and (finer or len(column.labels[1]) == 1)) or (rank(column.name, "system") in (0, 1, 2) and finer):
            raise log.stop(
                column,
                f"may name the machines, and {shown(named.name)} only the part that failed",
                f"; set the option system to {column.name} or to {named.name}",
                *_systems(column.name, named.name),
            )
    if log.gaps is not False or log.clock.dated or not log.columns or log.order_within(log.system) is not None:
        return
    for column in filter(repeats, log.columns):
        probability = log.order_within(log.system * len(column.labels[1]) + column.labels[0])
        if probability is not None and probability < LUCK**2 and not names_an_aside(column.name):
            raise log.stop(
                column,
                f"the times of each {shown(named.name)} are jumbled, but in order for each value here, as if "
                "machines shared a name",
                f"; set the option system to {column.name} or to {named.name}, or pick one value with the option where",
                *_systems(column.name, named.name),
                Remedy("where"),
            )


def _check_life_table(log: Suspects) -> None:
    values, ended, column = log.clock.values, log.ended, log.clock.column
    first = np.roll(ended, 1)
    rising = (np.diff(values)[~first[1:]] >= 0).all() and (np.diff(values) < 0).any()
    if (
        ended[-1]
        and rising
        and (~ended).sum() > 1
        and probability_of_order(first, values) < 5 * LUCK
        and (~first & ~ended).any()
    ):
        raise log.stop(
            column,
            "the times rise to each end and then begin again, as if machines followed each other without names; "
            "add a column that names them",
            ", or set the option system to rows if each row is one unit",
            *_systems("rows"),
        )
