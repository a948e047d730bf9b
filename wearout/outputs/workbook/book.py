"""What a workbook holds: the answer and its inputs, then the tables, then the notes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from wearout.outputs.answer import Answer, Details, Row, filled
from wearout.outputs.wording import Units
from wearout.outputs.workbook.inputs import input_rows
from wearout.policies import Scenario

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Book:
    """With no `answer`, the tables come first. `words` are for columns that only this book has."""

    tables: "Mapping[str, pd.DataFrame]"
    units: Units = field(default_factory=Units)
    name: str | None = None
    answer: Sequence[Row] = ()
    inputs: Sequence[Row] = ()
    notes: Sequence[Row] = ()
    words: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, answer: Answer, rest: Details, tables: "Mapping[str, pd.DataFrame]", basis: Scenario | Units) -> "Book":
        warnings = [("Warning", text) for text in answer.warnings]
        first = filled([("Answer", answer.decision), ("", answer.rule), *answer.rows, *warnings, *answer.asides])
        notes = filled([*rest.rows, *(("Note", text) for text in rest.notes)])
        if isinstance(basis, Units):
            return cls(tables, basis, None, first, (), notes)
        return cls(tables, Units(basis.time_unit, basis.money_unit), basis.name, first, input_rows(basis), notes)
