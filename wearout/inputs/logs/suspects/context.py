"""The unused columns of a log, and what they are judged against."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wearout.errors import InputError, Remedy
from wearout.inputs.logs.clock import Clock
from wearout.inputs.logs.columns import mostly_numbers, unused
from wearout.inputs.logs.conditions import parts
from wearout.inputs.logs.filters import Rows
from wearout.inputs.logs.remarks import Question
from wearout.inputs.logs.values import probability_of_order
from wearout.inputs.logs.vocabulary import END, names_a_measure, names_a_period
from wearout.inputs.spelling import shown, word
from wearout.inputs.tables.column import Column, as_text
from wearout.inputs.tables.dates import holds_dates

LUCK = 0.01  # A pattern that chance gives more often than this is not held against a column.
SAMPLE = 4000


@dataclass(frozen=True)
class Suspects:
    """`system` is each row's machine as read so far, and `one_each` says that the log was taken for a life table."""

    rows: Rows
    clock: Clock
    system: np.ndarray
    one_each: bool

    @cached_property
    def columns(self) -> list[Column]:
        filtered = {word(parts(condition, self.rows.table)[0]) for condition in self.clock.options.where or ()}
        filtered |= {word(question.column.name) for question in self.clock.remarks.questions}
        found = unused(self.rows.table, self.rows.roles, self.clock.options)
        return [column for column in found if column.sample() and word(column.name) not in filtered]

    @cached_property
    def timed(self) -> np.ndarray:
        return ~np.isnan(self.clock.values)

    @cached_property
    def ended(self) -> np.ndarray:
        return self.rows.events.kind == END

    @cached_property
    def gaps(self) -> bool | None:
        """Whether the clock holds gaps; None while that is open."""
        roles, values = self.rows.roles, self.clock.options.values
        if self.clock.dated or values:
            return not self.clock.dated and values == "gaps"
        if roles["clock"] is roles.get("gap"):
            return True
        return None if roles["clock"] is roles.get("unclear") else False

    def at_the_extreme(self, group: np.ndarray, reduce: np.ufunc, by_place: bool) -> np.ndarray:
        key = np.where(self.timed, np.arange(len(group)) if by_place else self.clock.values, np.nan)
        extreme = np.full(group.max() + 1, np.nan)
        reduce.at(extreme, group, key)
        return key == extreme[group]

    @cached_property
    def _by_place(self) -> bool:
        return self.gaps is True or (self.gaps is None and self.order_within(self.system) is None)

    @cached_property
    def first(self) -> np.ndarray:
        return self.at_the_extreme(self.system, np.fmin, self._by_place)

    @cached_property
    def last(self) -> np.ndarray:
        return self.at_the_extreme(self.system, np.fmax, self._by_place)

    def stop(self, column: Column, reason: str, advice: str, *remedies: Remedy) -> InputError:
        """With what was odd about the file, such as hidden rows, as the question may make no sense without it."""
        odd = [f". {warning.removesuffix('.')}" for warning in self.rows.table.warnings]
        facts, hints = ("".join(one for one in odd if ("the option " in one) == hint) for hint in (False, True))
        if facts:  # The advice no longer follows on from the reason.
            advice = re.sub(r"^[;,](?: or)? (\w)", lambda start: f". {start[1].upper()}", advice)
        error = InputError(f"{column.source}, column {shown(column.name)}: {reason}{facts}")
        return error.advising(advice + hints, *remedies)

    def ask(self, question: Question, reason: str, advice: str, *remedies: Remedy) -> None:
        """Which rows are failures. All of them may be."""
        error = self.stop(question.column, reason, advice, *remedies, Remedy("event", "none"))
        self.clock.remarks.ask(question, error)

    def order_within(self, group: np.ndarray) -> float | None:
        """The chance of times that only rise, or only fall, within each group; None if they do not."""
        order = np.argsort(group[self.timed], kind="stable")
        values, first = self.clock.values[self.timed][order], np.diff(group[self.timed][order], prepend=-1) != 0
        steps = np.diff(values)[~first[1:]]
        return probability_of_order(first, values) if (steps >= 0).all() or (steps <= 0).all() else None


def repeats(column: Column, fewest: int = 2) -> bool:
    """Whether the column has a few values, each in several rows. A sample rules out most columns cheaply."""
    head = column.take(np.arange(min(len(column.rows), SAMPLE))) if len(column.rows) > SAMPLE else column
    if len(head.labels[1]) > 0.95 * len(head.rows):
        return False
    return fewest <= len(column.labels[1]) <= 0.7 * len(column.rows) and not column.empty.any()


def holds_labels(column: Column) -> bool:
    """Whether the cells are words or whole numbers that repeat, under a name that is no measure's."""
    if names_a_measure(column.name) or names_a_period(column.name) or holds_dates(column):
        return False
    if mostly_numbers(column) and not all(as_text(cell).replace(" ", "x").isalnum() for cell in column.sample()):
        return False
    head = column.head(SAMPLE)
    repeating = len(head.labels[1]) <= 0.95 * len(head.rows) or bool(column.empty.any())
    return repeating and 1 < len(column.labels[1]) < len(column.rows)
